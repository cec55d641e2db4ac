"""The editable tables of the repair-rate models."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.errors import QuakelinesError
from ..core.layers import label
from ..core.sources import TableLike
from ..core.tables import built_in, read_table
from ..core.values import filled_numbers, key, numbers, tidy
from .codes import recognise

_FACTORS = ["hazus_k", "ala_k1", "ala_k2", "isoyama_cp"]
_NUMBERS = ["from_diameter_mm", "laid_before", *_FACTORS]
_RATE_TERMS = ["coefficient", "exponent", "threshold", "unit_cm", "per_km"]


@dataclass(frozen=True)
class FactorTable:
    """Rows apply in order. Each sets the factors that it fills, for the pipes that meet it."""

    rows: pd.DataFrame

    @property
    def materials(self) -> list[str]:
        return list(dict.fromkeys(self.rows["material"]))

    def named(self, column: str) -> dict[str, str]:
        return {key(name): name for name in self.rows[column] if name}

    def own_name(self, text: object) -> str | None:
        return next((name for name in self.materials if key(name) == key(text)), None)

    def look_up(
        self,
        factor: str,
        material: np.ndarray,
        joint: np.ndarray,
        soil: np.ndarray,
        diameter: np.ndarray,
        year: np.ndarray,
    ) -> np.ndarray:
        found = np.full(len(material), np.nan)
        number, present = pd.factorize(material)
        for position, name in enumerate(present):
            pipes = np.flatnonzero(number == position)
            for row in self.rows[self.rows["material"] == name].dropna(subset=factor).itertuples():
                meets = ~(diameter[pipes] < row.from_diameter_mm)
                meets &= np.isnan(row.laid_before) | (year[pipes] < row.laid_before)
                for wanted, actual in ((row.joint, joint), (row.soil, soil)):
                    if wanted:
                        meets &= actual[pipes] == wanted
                found[pipes[meets]] = getattr(row, factor)
        if np.isnan(found).any():
            raise QuakelinesError(
                f"The material {material[np.isnan(found)][0]} has no {factor}. Give it one in FACTOR_TABLE, "
                "on a row with no conditions."
            )
        return found


def read_factors(own: TableLike | None) -> FactorTable:
    """The built-in rows, then the user's, which therefore win."""
    parts = []
    for source in [built_in("pipe_factors.csv"), *([] if own is None else [own])]:
        table = read_table(source, "factor table", ["material"], ["joint", "soil", *_NUMBERS])
        columns = {name: numbers(table, name, 0) for name in _NUMBERS}
        if np.isnan([columns[name] for name in _FACTORS]).all():
            raise QuakelinesError(
                f"There is no factor in {label(table)}. Add a column: {', '.join(_FACTORS)}."
            )
        names = {
            kind: [recognise(kind, text) or tidy(text) for text in table[kind]]
            for kind in ("material", "joint", "soil")
        }
        parts.append(pd.DataFrame(names | columns))
    return FactorTable(pd.concat(parts, ignore_index=True))


@dataclass(frozen=True)
class RateLaw:
    """coefficient × ((x − threshold) / unit_cm) ^ exponent, in repairs per ``per_km``."""

    coefficient: float
    exponent: float
    threshold: float
    unit_cm: float
    per_km: float

    def repairs_per_km(self, centimetres: np.ndarray) -> np.ndarray:
        above = np.maximum(centimetres - self.threshold, 0) / self.unit_cm
        return np.asarray(self.coefficient * above**self.exponent / self.per_km)


def read_rate_laws(own: TableLike | None) -> dict[tuple[str, str], RateLaw]:
    """By model and cause (shaking or ground). The user's rows replace the built-in ones."""
    laws: dict[tuple[str, str], RateLaw] = {}
    for source in [built_in("repair_rates.csv"), *([] if own is None else [own])]:
        table = read_table(source, "rate table", ["model", "cause", *_RATE_TERMS])
        terms = np.column_stack(
            [filled_numbers(table, name, 0 if name in _RATE_TERMS[:3:2] else 1e-9) for name in _RATE_TERMS]
        )
        known = {(key(model), key(cause)): (model, cause) for model, cause in laws}
        for line, model, cause, row in zip(
            table.index, table["model"], table["cause"], terms.tolist(), strict=True
        ):
            if known and (key(model), key(cause)) not in known:
                raise QuakelinesError(
                    f"Line {line} of {label(table)} is for “{model}, {cause}”. "
                    f"Use one of: {'; '.join(', '.join(pair) for pair in known.values())}."
                )
            laws[known.get((key(model), key(cause)), (model, cause))] = RateLaw(*row)
    return laws
