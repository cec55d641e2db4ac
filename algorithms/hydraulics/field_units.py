"""Heights, volumes and flows from users' fields, as metres, m³ and L/s."""

import numpy as np
import pandas as pd

from ..core import feedback, records
from ..core.named_units import SIZES, WORDS, unit_in
from ..core.options import said
from ..core.values import numbers
from ..network.demand_units import carried_units
from ..network.graph import Network
from .options import Hydraulics


def metric(
    frame: pd.DataFrame,
    field: str | None,
    quantity: str,
    unit_system: str,
    low: float = -np.inf,
    high: float = np.inf,
) -> np.ndarray:
    """A unit at the end of the field's name wins, so our own ``head_m`` is never taken for feet."""
    if field is None:
        return np.full(len(frame), np.nan)
    sizes = SIZES[quantity]
    unit = unit_in(field, quantity) or [*sizes][unit_system == "US customary"]
    if sizes[unit] != 1:
        feedback.info(f"{field} is read as {WORDS.get(unit, unit)}.")
    return np.asarray(numbers(frame, field, low / sizes[unit], high / sizes[unit]) * sizes[unit])


def stated_demand_units(network: Network, options: Hydraulics) -> str | None:
    """DEMAND_UNITS, or else what the name of the demand's field said. None if nothing says."""
    named = carried_units(network.nodes)
    # A default that an earlier tool was given is in the record, though it is not filled in.
    earlier = records.study_of(network.nodes.attrs.get(records.KEY))
    if not said(options, "demand_units") and "Hydraulics.demand_units" not in earlier:
        return named
    if named not in (None, options.demand_units):
        feedback.warn(
            f"DEMAND_UNITS is “{options.demand_units}”, and is used, but by the name of its field the demand "
            f"is in “{named}”. Check which is right."
        )
    return options.demand_units


def demand_units(network: Network, options: Hydraulics) -> str:
    """For a demand that is about to be read as water or as people."""
    stated = stated_demand_units(network, options)
    if stated is None and options.unit_system != "Metric" and "link_type" not in network.links:
        feedback.warn(
            "The units are US customary, but nothing says those of the demand, so it is read as L/s. Choose "
            "DEMAND_UNITS, or give Build network a field with a name such as demand_gpm."
        )
    return stated or options.demand_units


def lps_per(units: str, options: Hydraulics) -> float:
    """Of a unit of demand, which may be a person."""
    return SIZES["flow"].get(units, options.litres_per_person / 86_400)
