"""Landslides: Hazus's classes for the chance, and Jibson 2007 for the displacement."""

from dataclasses import dataclass

import numpy as np

from ..core import feedback
from ..core.errors import QuakelinesError
from ..core.records import Result
from ..core.sources import LayerLike, TableLike
from ..core.tool import tool
from . import units
from .inputs import Hazard, RasterLike, Surface, classes, open_shaking, open_surface, require_within
from .liquefaction import cell_values, check_cover, grid_for, magnitude_of
from .rasters import RasterData
from .units import LARGEST_PGD_CM

_CLASS_NAMES = ["none", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X"]
_CRITICAL_G = np.array([np.inf, 0.60, 0.50, 0.40, 0.35, 0.30, 0.25, 0.20, 0.15, 0.10, 0.05])
_SHARE = np.array([0, 0.01, 0.02, 0.03, 0.05, 0.08, 0.10, 0.15, 0.20, 0.25, 0.30])
_MAGNITUDES = (5.3, 7.6)


@dataclass
class Landslide(Result):
    """The chance of sliding and, where it happens, the displacement in cm."""

    probability: RasterData
    pgd: RasterData


def jibson_cm(critical_g: np.ndarray, pga_g: np.ndarray, magnitude: float) -> np.ndarray:
    """Equation 7: the displacement of a rigid block. There is none until the PGA passes the critical one."""
    ratio = np.minimum(critical_g / np.maximum(pga_g, 1e-30), 1)
    return np.asarray(10 ** (-2.71 + 0.424 * magnitude) * (1 - ratio) ** 2.335 * ratio**-1.478)


@tool
def landslide(
    hazard: Hazard,
    slope_class: RasterLike | None = None,
    slope_class_zones: LayerLike | None = None,
    slope_class_field: str | None = None,
    *,
    critical_acceleration: RasterLike | None = None,
    magnitude: float | None = None,
    cell_size: float = 25.0,
    settings: TableLike | None = None,
) -> Landslide:
    """The chance that the ground slides, and how far it then moves.

    Parameters
    ----------
    hazard
        Only its shaking is used, as PGA.
    slope_class, slope_class_zones, slope_class_field
        Hazus's landslide susceptibility, from 0 (none) to 10, as a raster; or polygons with those numbers or
        the numerals I to X.
    critical_acceleration
        Or a raster of the PGA in g at which each slope starts to slide.
    magnitude
        None takes the one that the shaking raster states.
    cell_size
        In metres, over zones. A raster keeps its own cells.
    settings
        A table of assumptions (name, value), for whatever is not given here.

    Returns
    -------
    The rasters ``probability`` and, in cm, ``pgd``: a ``Hazard``'s ``landslide`` and ``landslide_pgd``.

    Examples
    --------
    In Hazus, a fifth of the ground of class VIII can slide.

    >>> import numpy as np, quakelines as ql
    >>> town = ql.sample_data()
    >>> hills = town.susceptibility.assign(slope="VIII")
    >>> result = ql.landslide(ql.Hazard(town.pga), None, hills, "slope", cell_size=200)
    >>> float(np.nanmax(result.probability.cells))
    0.2
    """
    read = classes({name: number for number, name in enumerate(_CLASS_NAMES)})
    classed = open_surface("slope_class", slope_class, slope_class_zones, slope_class_field, read=read)
    measured = open_surface("critical acceleration", critical_acceleration)
    slopes = classed or measured
    if slopes is None or (classed and measured):
        raise QuakelinesError("Give just one of SLOPE_CLASS, SLOPE_CLASS_ZONES and CRITICAL_ACCELERATION.")
    shaking = open_shaking(hazard)
    magnitude = magnitude_of(shaking, magnitude)
    if not _MAGNITUDES[0] <= magnitude <= _MAGNITUDES[1]:
        feedback.warn(f"Jibson's model is for magnitudes 5.3 to 7.6, and is used here at {magnitude:g}.")
    grid = grid_for(slopes, cell_size)
    values, motion = cell_values(slopes, grid), cell_values(shaking.surface, grid)
    critical_g = _of_classes(values, slopes) if classed else _as_measured(values, slopes)
    check_cover(critical_g, motion, slopes.label, shaking.surface)
    if shaking.measure != "PGA":
        feedback.info(units.conversion_note(shaking.measure, "PGA"))
    moved_cm = jibson_cm(
        critical_g, units.convert(shaking.checked(motion), shaking.measure, "PGA"), magnitude
    )
    if (moved_cm > LARGEST_PGD_CM).any():
        feedback.warn(
            f"Displacements of up to {np.nanmax(moved_cm):,.0f} cm are held at {LARGEST_PGD_CM:,.0f}."
        )
    share = np.interp(critical_g, _CRITICAL_G[:0:-1], _SHARE[:0:-1])
    chance = np.where(np.isnan(moved_cm), np.nan, share * (moved_cm > 0))
    feedback.warn(
        "Landslides move by Jibson 2007, on Hazus's share of the area for each class. Published models of "
        "the "
        "displacement differ tenfold."
    )
    tags = {"MAGNITUDE": f"{magnitude:g}", "MODEL": "Hazus and Jibson 2007"}
    return Landslide(
        probability=RasterData(grid, chance, "Probability", tags),
        pgd=RasterData(grid, np.minimum(moved_cm, LARGEST_PGD_CM), "cm", tags),
    )


def _of_classes(values: np.ndarray, slopes: Surface) -> np.ndarray:
    known = ~np.isnan(values)
    if (wrong := known & ~np.isin(values, range(len(_CLASS_NAMES)))).any():
        raise QuakelinesError(
            f"The value {values[wrong][0]:g} in {slopes.label} is no landslide class. Reclassify it to "
            "0 (none) and 1 to 10 (the most susceptible), or declare it as no data."
        )
    return np.where(known, _CRITICAL_G[np.nan_to_num(values).astype(int)], np.nan)


def _as_measured(values: np.ndarray, slopes: Surface) -> np.ndarray:
    require_within(values, 10, slopes, "a critical acceleration in g", "Give it in g")
    least = _CRITICAL_G[-1]
    if (weaker := values < least * (1 - 1e-6)).any():  # The displacement has no bound as it nears zero.
        feedback.warn(
            f"{weaker.sum():,} cells of {slopes.label} are under {least:g} g, Hazus's weakest class, and are "
            "taken as that. If 0 stands for flat ground, declare it as no data."
        )
    return np.asarray(np.maximum(values, least))
