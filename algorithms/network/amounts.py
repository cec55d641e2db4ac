"""Fields that add up: shared among a feature's parts, and summed over the points on one node."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import QuakelinesError
from ..core.fields import obvious_names
from ..core.values import key, numbers

_PARAMETERS = ("FIRE_FIELD", "VOLUME_FIELD", "SUPPLY_FIELD", "DEMAND_FIELD")


def is_named_for(name: str, parameter: str) -> bool:
    return key(name) in map(key, obvious_names(parameter))


def amounts(frame: pd.DataFrame, also: Sequence[str]) -> dict[str, np.ndarray]:
    """Those with an obvious name, and those in ``also``."""
    found = {}
    for name in frame.columns:
        if key(name) in map(key, also) or any(is_named_for(name, one) for one in _PARAMETERS):
            try:
                found[name] = numbers(frame, name)
            except QuakelinesError as error:  # The field may mean something else, and never be used.
                feedback.warn(f"{error} Until then, {name} is neither added up nor shared out.")
    return found


def summed(table: pd.DataFrame, also: Sequence[str], is_tank: np.ndarray | bool = False) -> pd.DataFrame:
    """A table indexed by node, with each node's totals on all its rows.

    ``is_tank`` marks the tanks that share a node with a supply, whose limit holds though they have none.
    """
    if table.index.is_unique:
        return table
    totals = {}
    for name, values in amounts(table, also).items():
        by_node = pd.Series(values, table.index).groupby(level=0)
        total = by_node.sum(min_count=1)
        if is_named_for(name, "SUPPLY_FIELD"):  # One supply with no limit leaves the node with none.
            total = total.mask(
                pd.Series(np.isnan(values) & np.logical_not(is_tank), table.index).groupby(level=0).any()
            )
        kind = table[name].dtype
        totals[name] = total.reindex(table.index).astype("Int64" if kind.kind == "i" else float).array
    return table.assign(**totals)
