"""Measures of shaking, their units, and the conversions between them."""

import re
from collections.abc import Callable
from typing import Literal

import numpy as np

from ..core.errors import QuakelinesError
from ..core.values import tidy

ShakingUnits = Literal[
    "Auto",
    "PGV cm/s",
    "PGV m/s",
    "PGV in/s",
    "PGV ln(cm/s)",
    "PGA g",
    "PGA %g",
    "PGA cm/s2",
    "PGA ln(g)",
    "MMI",
    "JMA",
]

G_CMS2 = 980.665
CM_PER_INCH = 2.54
LARGEST_PGD_CM = 3000.0  # The most displacement that the damage tools take as plausible.
CM_PER = {"cm": 1.0, "m": 100.0, "in": CM_PER_INCH, "mm": 0.1, "ft": 12 * CM_PER_INCH}
_LENGTH_WORDS = {
    "cm": "cm|centimet(er|re)s?",
    "m": "m|met(er|re)s?",
    "in": 'in|inch(es)?|"',
    "mm": "mm|millimet(er|re)s?",
    "ft": "ft|f(oo|ee)t|us survey foot",
}

# One unit of each, in cm/s or in g.
_SIZE = {"PGV m/s": 100.0, "PGV in/s": CM_PER_INCH, "PGA %g": 0.01, "PGA cm/s2": 1 / G_CMS2}
# Beyond anything recorded, in cm/s, g and degrees of intensity.
_POSSIBLE = {"PGV": (0.0, 1000.0), "PGA": (0.0, 6.0), "MMI": (0.0, 12.5), "JMA": (-4.0, 8.0)}
_SPELLINGS = {
    "cms": "PGV cm/s",
    "kine": "PGV cm/s",
    "pctg": "PGA %g",
    "gal": "PGA cm/s2",
    "cm/s/s": "PGA cm/s2",
    "cm/s^2": "PGA cm/s2",
}

# Worden et al. 2012: intercept and slope below the knee, the knee in log10, and the same above.
_WORDEN = {"PGV": (3.78, 1.47, 0.53, 2.89, 3.16), "PGA": (1.78, 1.55, 1.57, -1.60, 3.70)}


def measure_of(units: str) -> str:
    return units.split()[0]


def stated_units(text: str | None) -> str | None:
    """Our name for the shaking units that a file states, if they are any of ours."""
    spelt = tidy(text).lower().replace(" ", "")
    for units in ShakingUnits.__args__[1:]:  # type: ignore[attr-defined]
        if spelt in (units.lower().replace(" ", ""), units.lower().split()[-1]):
            return str(units)
    return _SPELLINGS.get(spelt)


def stated_length(text: str | None) -> str | None:
    """Likewise for a displacement."""
    spelt = tidy(text).lower().removeprefix("pgd").strip(" .()[]")
    return next((unit for unit, words in _LENGTH_WORDS.items() if re.fullmatch(words, spelt)), None)


def to_base(values: np.ndarray, units: str) -> np.ndarray:
    """PGV in cm/s, PGA in g, intensity as it is."""
    if "ln(" in units:
        return np.asarray(np.exp(np.minimum(values, 700)))
    return values * _SIZE.get(units, 1.0)


def from_base(values: np.ndarray, units: str) -> np.ndarray:
    if "ln(" in units:
        return np.asarray(np.log(np.maximum(values, 1e-300)))
    return values / _SIZE.get(units, 1.0)


def require_possible(values: np.ndarray, units: str, where: str) -> None:
    low, high = _POSSIBLE[measure_of(units)]
    base = to_base(values, units)
    # A log of −20 is no shaking that any map holds: it is an undeclared no-data value.
    wrong = (base < low) | (base > high) | (("ln(" in units) & (values < -20))
    if wrong.any():
        worst = values[wrong][np.argmax(np.abs(values[wrong]))]
        raise QuakelinesError(
            f"The value {worst:g} in {where} is not plausible as {units}. Choose the right "
            "SHAKING_UNITS (ShakeMap 4 rasters hold natural logs), or declare it as no data."
        )


def _log_size(measure: str) -> float:
    return G_CMS2 if measure == "PGA" else 1.0


def _to_mmi(values: np.ndarray, measure: str) -> np.ndarray:
    low, low_slope, knee, high, high_slope = _WORDEN[measure]
    log = np.log10(np.maximum(values * _log_size(measure), 1e-30))
    return np.where(log <= knee, low + low_slope * log, high + high_slope * log)


def _from_mmi(mmi: np.ndarray, measure: str) -> np.ndarray:
    low, low_slope, knee, high, high_slope = _WORDEN[measure]
    log = np.where(mmi <= low + low_slope * knee, (mmi - low) / low_slope, (mmi - high) / high_slope)
    return np.asarray(10**log / _log_size(measure))


def _pgv_to_jma(pgv: np.ndarray) -> np.ndarray:
    """Fujimoto and Midorikawa 2005."""
    log = np.log10(np.maximum(pgv, 1e-30))
    weak = 2.165 + 2.262 * log
    return np.where(weak < 4, weak, 2.002 + 2.603 * log - 0.213 * log**2)


def _jma_to_pgv(jma: np.ndarray) -> np.ndarray:
    root = np.sqrt(np.maximum(2.603**2 - 4 * 0.213 * (jma - 2.002), 0))
    return np.asarray(10 ** np.where(jma < 4, (jma - 2.165) / 2.262, (2.603 - root) / 0.426))


_Step = Callable[[np.ndarray], np.ndarray]
# The measures in a chain, each with the step to the next and the step back from it.
_CHAIN: dict[str, tuple[_Step, _Step]] = {
    "PGA": (lambda pga: _to_mmi(pga, "PGA"), lambda mmi: _from_mmi(mmi, "PGA")),
    "MMI": (lambda mmi: _from_mmi(mmi, "PGV"), lambda pgv: _to_mmi(pgv, "PGV")),
    "PGV": (_pgv_to_jma, _jma_to_pgv),
}
_ORDER = [*_CHAIN, "JMA"]


def convert(values: np.ndarray, source: str, target: str) -> np.ndarray:
    """One measure (PGV in cm/s, PGA in g, MMI, JMA) as another."""
    start, end = _ORDER.index(source), _ORDER.index(target)
    for measure in _ORDER[start:end]:
        values = _CHAIN[measure][0](values)
    for measure in reversed(_ORDER[end:start]):
        values = _CHAIN[measure][1](values)
    return values


def conversion_note(source: str, target: str) -> str:
    papers = [] if {source, target} == {"JMA", "PGV"} else ["Worden et al. 2012"]
    papers += ["Fujimoto and Midorikawa 2005"] if "JMA" in (source, target) else []
    return f"{source} is converted to {target} by {' and '.join(papers)}."


def scaled(values: np.ndarray, measure: str, factor: np.ndarray | float) -> np.ndarray:
    """The measure when the ground moves ``factor`` times as much."""
    if measure in ("PGV", "PGA"):
        return values * factor
    moved = convert(convert(values, measure, "PGV") * factor, "PGV", measure)
    return np.where(np.equal(factor, 1), values, moved)
