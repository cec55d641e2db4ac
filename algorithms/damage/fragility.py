"""Failure probabilities from curves: Shibata's table, and Gaussian load against capacity."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.errors import QuakelinesError
from ..core.layers import label
from ..core.sources import TableLike
from ..core.tables import read_table
from ..core.values import each_distinct, filled_numbers, key, some
from .codes import recognise
from .register import Register

# Kitaura et al.: the load's coefficient of variation, and the response over the ground's motion.
ACCELERATION_COV, STRAIN_COV = 0.2, 0.54 * 0.2
ACCELERATION_RESPONSE, STRAIN_RESPONSE = 3.0, 2.0
# A certain failure has no finite expected count, so counts stop at that of this probability.
NEARLY_CERTAIN = 1 - 1e-9


def expected_count(probability: np.ndarray) -> np.ndarray:
    """The mean of the Poisson count that is above zero with this probability."""
    return np.asarray(-np.log1p(-np.minimum(probability, NEARLY_CERTAIN)))


def normal_cdf(z: np.ndarray) -> np.ndarray:
    from scipy.special import ndtr  # The repair-rate models run without scipy's start-up time.

    return np.asarray(ndtr(z))


def load_exceeds_capacity(
    load: np.ndarray,
    load_cov: np.ndarray | float,
    capacity: np.ndarray | float,
    capacity_cov: np.ndarray | float,
) -> np.ndarray:
    """The probability that one Gaussian exceeds another, from their means and coefficients."""
    return normal_cdf(
        (load - capacity) / np.maximum(np.hypot(load * load_cov, capacity * capacity_cov), 1e-300)
    )


@dataclass(frozen=True)
class FragilityCurves:
    """The chance that a unit length fails, against intensity, by material ("" is the default)."""

    curves: dict[str, tuple[np.ndarray, np.ndarray]]
    label: str

    def curve_of(self, register: Register) -> tuple[np.ndarray, np.ndarray]:
        """Each pipe's curve number, and whether its material had to be assumed to find one."""
        number = {name: position for position, name in enumerate(self.curves)}
        own, ours = (
            each_distinct(pd.Series(names), lambda name: number.get(key(name), -1) if name else -1, int)
            for names in (register.code, register.material)
        )
        default = number.get("", -1)
        ours = np.where(register.material_assumed & (default >= 0), -1, ours)
        # A code that is itself one of our names has been read already, perhaps through a map.
        own = np.where(~register.material_assumed & (ours >= 0), ours, own)
        found = np.where(own >= 0, own, np.where(ours >= 0, ours, default))
        if (lost := (found < 0) & register.is_pipe).any():
            raise QuakelinesError(
                f"There is no curve in {self.label} for "
                f"{some(sorted({code or 'empty' for code in register.code[lost]}))}. "
                "Add rows for these materials, or rows with no material as the default."
            )
        return found, register.material_assumed & (own < 0) & (set(self.curves) != {""})

    def failure(self, curve: np.ndarray, intensity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The chance at each intensity, and whether the table had to be held at its end for it."""
        chance, beyond = np.zeros(len(curve)), np.zeros(len(curve), bool)
        for number, (x, y) in enumerate(self.curves.values()):
            at = intensity[curve == number]
            chance[curve == number] = np.interp(at, x, y)
            margin = 1e-6 * max(abs(x[0]), abs(x[-1]))
            beyond[curve == number] = ((at < x[0] - margin) & (y[0] > 0)) | (
                (at > x[-1] + margin) & (y[-1] < 1)
            )
        return chance, beyond


def read_fragility(source: TableLike | None) -> FragilityCurves:
    if source is None:
        raise QuakelinesError(
            "The model Fragility table needs a FRAGILITY_TABLE, with columns intensity and p_fail."
        )
    table = read_table(source, "fragility table", ["intensity", "p_fail"], ["material"])
    x, y = filled_numbers(table, "intensity"), filled_numbers(table, "p_fail", 0, 1)
    names = np.array([key(recognise("material", text) or text) for text in table["material"]])
    curves = {}
    for name in dict.fromkeys(names.tolist()):
        rows = np.flatnonzero(names == name)
        rows = rows[np.argsort(x[rows], kind="stable")]
        wrong = (np.diff(y[rows]) < 0) | ((np.diff(x[rows]) == 0) & (np.diff(y[rows]) != 0))
        if wrong.any():
            raise QuakelinesError(
                f"On line {table.index[rows[1:][wrong][0]]} of {label(table)}, "
                "an intensity repeats or p_fail "
                "falls as it rises. Give each material one rising curve."
            )
        curves[name] = (x[rows], y[rows])
    return FragilityCurves(curves, label(table))
