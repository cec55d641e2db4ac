"""What it costs to replace each pipe."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import QuakelinesError, require_range
from ..core.fields import require_field
from ..core.layers import label
from ..core.sources import TableLike
from ..core.tables import built_in, read_table
from ..core.values import filled_numbers, identifiers, name_rows, numbers
from .study import Study

PRICES = "US dollars of 2023"
FACILITY_WORK_COST = 250_000.0  # Our own assumption.
_PER_KM, _REFERENCE_MM, _ERDI_TIMES = 600_000.0, 200.0, 1.15
DEFAULT_PIPE_COST = (
    f"the default of {_PER_KM:,.0f} a km at {_REFERENCE_MM:g} mm, which is the middle of four US cities' "
    f"plans, taken as {PRICES}. It follows the diameter, and ERDI adds 15%"
)


@dataclass(frozen=True)
class Prices:
    """The utility's own, as far as it has given them."""

    per_km: float | None
    table: TableLike | None
    field: str | None
    facility: float | None

    @property
    def has_pipes(self) -> bool:
        return not (self.per_km is None and self.table is None and self.field is None)


def relative_cost(diameter_mm: np.ndarray) -> np.ndarray:
    """Against a pipe of 200 mm. Beyond the table's widest, it grows with the diameter."""
    table = read_table(built_in("pipe_costs.csv"), "cost table", ["diameter_mm", "relative_cost"])
    sizes, costs = filled_numbers(table, "diameter_mm"), filled_numbers(table, "relative_cost")
    found = np.interp(diameter_mm, sizes, costs) * np.maximum(diameter_mm / sizes[-1], 1)
    return np.asarray(found / np.interp(_REFERENCE_MM, sizes, costs))


def default_costs(study: Study, material: np.ndarray | str) -> np.ndarray:
    """Of laying each link anew in this material."""
    per_km = (
        _PER_KM * relative_cost(study.now.register.diameter_mm) * np.where(material == "ERDI", _ERDI_TIMES, 1)
    )
    return np.asarray(per_km * study.network.length_m / 1000)


def _own_costs(study: Study, field: str) -> np.ndarray:
    """The pieces of a split pipe each carry a copy of its cost, which is paid only once."""
    links, length = study.network.links, pd.Series(study.network.length_m + 1e-12)
    own = pd.Series(numbers(links, field, 0))
    if "split_from" not in links:
        return own.to_numpy()
    pipe = identifiers(links["split_from"])
    copied = (pipe != "") & (own.groupby(pipe).transform("nunique") == 1)
    if copied.any():
        feedback.warn(
            f"{copied.sum():,} links are pieces of split pipes with one {field}, which is shared out by "
            "length. If it is each piece's own cost, delete the field split_from."
        )
    return own.where(~copied, own * length / length.groupby(pipe).transform("sum")).to_numpy()


def link_costs(study: Study, prices: Prices, material: np.ndarray | str) -> np.ndarray:
    """From the field where it is filled; else by diameter; else at the one rate; else by the default."""
    links, register = study.network.links, study.now.register
    per_km, table, field = prices.per_km, prices.table, prices.field
    own = _own_costs(study, require_field(links, field)) if field else np.full(len(links), np.nan)
    if per_km is not None:
        require_range("COST_PER_KM", per_km, 0)
    rate = np.full(len(links), np.nan if per_km is None else per_km)
    if table is not None:
        rows = read_table(table, "cost table", ["diameter_mm", "cost_per_km"])
        sizes, costs = filled_numbers(rows, "diameter_mm", 1), filled_numbers(rows, "cost_per_km", 0)
        if len(set(sizes)) < len(sizes):
            raise QuakelinesError(f"A diameter is given twice in {label(rows)}. Keep one row for each.")
        rate = np.interp(register.diameter_mm, np.sort(sizes), costs[np.argsort(sizes)])
        if (
            beyond := register.is_pipe
            & np.isnan(own)
            & ((register.diameter_mm < sizes.min()) | (register.diameter_mm > sizes.max()))
        ).any():
            feedback.warn(
                f"{beyond.sum():,} pipes have diameters outside {label(rows)}, and take its nearest row."
            )
    cost = np.where(np.isnan(own), rate * study.network.length_m / 1000, own)
    missing = np.isnan(cost) & register.is_pipe
    if missing.any() and field:
        raise QuakelinesError(
            f"In {label(links)}, {field} is empty ({name_rows(links, missing)}). Fill it in, "
            "or give COST_PER_KM for those."
        )
    if missing.any():
        feedback.warn(f"No cost of pipe is given, so it is {DEFAULT_PIPE_COST}.")
    return np.where(np.isnan(cost), default_costs(study, material), cost)
