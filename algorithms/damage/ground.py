"""The maps of ground failure, read as chances and centimetres, for pipes and facilities alike."""

import numpy as np

from ..core import feedback
from ..core.errors import QuakelinesError, require_range
from ..core.options import said
from ..hazard import units
from ..hazard.inputs import Hazard, Surface, open_surface, require_within
from ..hazard.liquefaction import probability_from_index
from ..hazard.units import LARGEST_PGD_CM

_HIGHEST = {"Probability": 1.0, "Percent": 100.0, "PL index": 100.0}


def failure_surfaces(hazard: Hazard) -> dict[str, Surface | None]:
    return {
        "liquefaction": hazard.surface("liquefaction"),
        "pgd": hazard.surface("pgd"),
        "landslide": open_surface("landslide", hazard.landslide),
        "landslide_pgd": open_surface("landslide displacement", hazard.landslide_pgd),
    }


def _units(hazard: Hazard, name: str, surface: Surface, stated: str | None) -> str:
    """Those that the user said, or else those that the file states, or else the default."""
    chosen: str = getattr(hazard, name)
    if stated and (chosen == "Auto" or not said(hazard, name)):
        feedback.info(f"The units stated in {surface.label} are {stated}.")
        return stated
    if chosen == "Auto":
        raise QuakelinesError(f"The units of {surface.label} are not stated in it. Choose {name.upper()}.")
    if stated not in (None, chosen):
        feedback.warn(
            f"{name.upper()} is {chosen}, and is followed, but {surface.label} states {stated}. "
            "Choose that unless the file is wrong."
        )
    elif not stated:
        feedback.info(f"As {name.upper()} has it, {surface.label} is read as {chosen}.")
    return chosen


def read_liquefaction(
    values: np.ndarray, surface: Surface, hazard: Hazard
) -> tuple[np.ndarray, np.ndarray | None]:
    spellings = {name.lower(): name for name in _HIGHEST} | {"%": "Percent", "pl": "PL index"}
    unit = _units(hazard, "liquefaction_units", surface, spellings.get((surface.units or "").strip().lower()))
    require_within(values, _HIGHEST[unit] * (1 + 1e-6), surface, unit, "Choose the right LIQUEFACTION_UNITS")
    values = np.nan_to_num(values)
    if unit == "PL index":
        return probability_from_index(values), values
    if unit == "Percent" and 0 < np.fmax.reduce(surface.overview(), initial=0) <= 1:
        feedback.warn(
            f"No value in {surface.label} is over 1. If it holds probabilities, change LIQUEFACTION_UNITS."
        )
    return np.minimum(values / _HIGHEST[unit], 1), None


def read_displacement(
    hazard: Hazard, surface: Surface | None, values: np.ndarray | None, count: int
) -> np.ndarray | None:
    if surface is None or values is None:
        if hazard.pgd_value is None:
            return None
        require_range("PGD_VALUE", hazard.pgd_value, 0, LARGEST_PGD_CM)
        return np.full(count, hazard.pgd_value)
    if hazard.pgd_value is not None:
        raise QuakelinesError("Both a PGD layer and PGD_VALUE are given. Clear one.")
    unit = _units(hazard, "pgd_units", surface, units.stated_length(surface.units))
    size = units.CM_PER[unit]
    require_within(
        values,
        LARGEST_PGD_CM / size,
        surface,
        f"a displacement in {unit}",
        "Choose the right PGD_UNITS",
    )
    return np.asarray(np.nan_to_num(values) * size)


def centimetres(values: np.ndarray, surface: Surface) -> np.ndarray:
    """Of a raster that has no parameter for its units. No data means none."""
    unit = units.stated_length(surface.units)
    if unit is None:
        feedback.warn(f"No unit of length is stated in {surface.label}, so it is taken as cm.")
    size = units.CM_PER[unit or "cm"]
    meaning = f"a displacement in {unit or 'cm'}"
    require_within(values, LARGEST_PGD_CM / size, surface, meaning, "Convert the raster to cm")
    return np.asarray(np.nan_to_num(values) * size)


def read_landslide(
    hazard: Hazard, given: dict[str, Surface], values: dict[str, np.ndarray]
) -> tuple[np.ndarray, np.ndarray] | tuple[None, None]:
    """The chance of sliding, and the displacement in cm where the ground does slide."""
    one_cm = hazard.landslide_pgd_value
    if "landslide_pgd" in given:
        if one_cm is not None:
            raise QuakelinesError("Both LANDSLIDE_PGD and LANDSLIDE_PGD_VALUE are given. Clear one.")
        slide_cm = centimetres(values["landslide_pgd"], given["landslide_pgd"])
    elif "landslide" not in given:
        return None, None
    elif one_cm is None:
        raise QuakelinesError(
            "LANDSLIDE is a chance, and its damage depends on how far the ground moves. Give LANDSLIDE_PGD, "
            "which the tool Landslide makes, or LANDSLIDE_PGD_VALUE in cm."
        )
    else:
        require_range("LANDSLIDE_PGD_VALUE", one_cm, 0, LARGEST_PGD_CM)
        slide_cm = np.full(len(values["landslide"]), one_cm)
    if "landslide" not in given:
        feedback.warn(
            "No LANDSLIDE is given, so the ground is taken as certain to slide wherever LANDSLIDE_PGD has a "
            "displacement. Give its chance if it is only what may happen."
        )
        return np.ones(len(slide_cm)), slide_cm
    require_within(values["landslide"], 1 + 1e-6, given["landslide"], "a chance", "Give it from 0 to 1")
    return np.minimum(np.nan_to_num(values["landslide"]), 1), slide_cm
