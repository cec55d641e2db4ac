"""The units that the name of a demand field states, which the nodes keep beside their ``demand``."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import QuakelinesError
from ..core.fields import existing
from ..core.layers import label
from ..core.named_units import SIZES, unit_in, words_of
from ..core.values import identifiers, key, numbers

FIELD, PEOPLE = "dem_units", "People"
_PEOPLE = {"population", "pop", "people", "persons", "residents", "inhabitants", "人口", "給水人口"}
_ACCOUNTS = {"customers", "connections", "accounts", "households"}


def units_named(field: str) -> str | None:
    words = {word.rstrip("0123456789") for word in words_of(field)}
    if (flow := unit_in(field, "flow")) or words & {"demand", "use", "flow"}:
        return flow
    if words & _ACCOUNTS and not words & _PEOPLE:
        feedback.warn(
            f"Each of the “{field}” counts as one person. If they are households or meters, give the "
            "hydraulic tools POPULATION and TOTAL_DEMAND."
        )
    return PEOPLE if words & (_PEOPLE | _ACCOUNTS) else None


def units_field(fields: Iterable[str | None]) -> dict[str, str]:
    """For the nodes whose demand came from these fields. Empty if their names say nothing."""
    named = {field: units_named(field) for field in fields if field}
    found = set(filter(None, named.values()))
    if len(found) > 1:
        raise QuakelinesError(
            f"The demands in {' and '.join(named)} are in different units, and cannot be added up. Put them "
            "in one unit, under one name."
        )
    return {FIELD: found.pop()} if found else {}


def carried_units(nodes: pd.DataFrame) -> str | None:
    field = existing(nodes, FIELD)
    written = set(identifiers(nodes[field])) - {""} if field else set()
    known = {key(name): name for name in (*SIZES["flow"], PEOPLE)}
    found = {known.get(key(text)) for text in written}
    if len(found) > 1 or None in found:
        raise QuakelinesError(
            f"In {label(nodes)}, {field} must be the same for all nodes, and one of: "
            f"{', '.join(known.values())}. Correct it, or delete the field."
        )
    return found.pop() if found else None


def is_length(nodes: pd.DataFrame, demand: np.ndarray) -> bool:
    """Whether the demand is still the km of pipe that Build network gave each node."""
    if "pipe_km" not in nodes or not demand.any():
        return False
    return bool(np.isclose(demand, numbers(nodes, "pipe_km"))[demand > 0].mean() > 0.5)


def in_demand_units(nodes: pd.DataFrame, field: str) -> np.ndarray:
    """A field of flows, converted if both its name and the demand's state a unit of flow."""
    values, own, wanted = numbers(nodes, field, 0), unit_in(field, "flow"), carried_units(nodes)
    if own is None or own == wanted:
        return values
    if wanted is None or wanted == PEOPLE:
        feedback.warn(
            f"By its name {field} is in {own}, so the demand and the capacities are taken to be too. If they "
            "are not, convert it."
        )
        return values
    feedback.info(f"{field} is converted from {own} to the demand's {wanted}.")
    return values * SIZES["flow"][own] / SIZES["flow"][wanted]
