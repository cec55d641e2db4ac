"""Hazus liquefaction: probability and displacement from susceptibility classes."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..core import feedback, limits
from ..core.batches import spans
from ..core.errors import QuakelinesError, require_range
from ..core.options import Options
from ..core.records import Result
from ..core.sources import LayerLike, TableLike
from ..core.tables import built_in, read_table
from ..core.tool import tool
from ..core.values import filled_numbers
from . import units
from .cut import values_at
from .grids import utm_grid
from .inputs import Hazard, RasterLike, Shaking, Surface, classes, open_shaking, open_surface, require_within
from .rasters import Grid, RasterData
from .units import LARGEST_PGD_CM
from .zones import Zones

ClassOrder = Literal["5 is very high (Hazus)", "1 is very high"]
_FEET_PER_METRE = 1 / 0.3048
_CLASS_NAMES = ["none", "very low", "low", "moderate", "high", "very high"]
_NAMED = 100  # Added to classes given by name, which no numbering can turn round.
_OTHER_NAMES = {"N": 0, "water": 0, "VL": 1, "L": 2, "M": 3, "medium": 3, "H": 4, "VH": 5}
_CHUNK_CELLS = 500_000


@dataclass(frozen=True)
class Soils(Options):
    """How readily the ground liquefies, as a raster or as zones.

    Parameters
    ----------
    susceptibility
        A raster of classes from 0 (none) to 5.
    susceptibility_zones, susceptibility_field
        Or polygons, with those numbers or: none, very low, low, moderate, high, very high.
    class_order
        "5 is very high (Hazus)" or "1 is very high". 0 is always none.
    water_depth
        The depth to groundwater in metres. The default is Hazus's 5 feet.
    cap_spread
        Lateral spread stops at 100 in, before the factor for magnitude, where Hazus's curve ends. False
        carries its last line on, as OpenQuake does.

    Examples
    --------
    >>> import numpy as np, quakelines as ql
    >>> town = ql.sample_data()
    >>> def chance(depth):
    ...     soils = ql.Soils(None, town.susceptibility, "class", water_depth=depth)
    ...     raster = ql.liquefaction(ql.Hazard(town.pga), soils, cell_size=200).probability
    ...     return np.nanmax(raster.cells)
    >>> bool(chance(1) > chance(10))
    True
    """

    susceptibility: RasterLike | None = None
    susceptibility_zones: LayerLike | None = None
    susceptibility_field: str | None = None
    class_order: ClassOrder = "5 is very high (Hazus)"
    water_depth: float = 1.524  # Hazus's 5 feet.
    cap_spread: bool = True

    def surface(self) -> Surface | None:
        require_range("WATER_DEPTH", self.water_depth, 0, 1000)
        names = {name: number for number, name in enumerate(_CLASS_NAMES)} | _OTHER_NAMES
        read = classes({name: number + _NAMED for name, number in names.items()})
        return open_surface(
            "susceptibility",
            self.susceptibility,
            self.susceptibility_zones,
            self.susceptibility_field,
            read=read,
        )


@dataclass
class Liquefaction(Result):
    """The chance of liquefaction and, where it happens, the displacements in cm.

    ``pgd`` is the larger of ``spread`` (lateral) and ``settlement``.
    """

    probability: RasterData
    pgd: RasterData
    spread: RasterData
    settlement: RasterData


def hazus_liquefaction(
    susceptibility: np.ndarray,
    pga: np.ndarray,
    magnitude: float,
    water_depth_m: np.ndarray | float,
    cap_spread: bool = True,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Probability, lateral spread and settlement (cm), for classes 0 to 5 and PGA in g."""
    columns = ["a", "b", "p_ml", "threshold_g", "settlement_in"]
    table = read_table(built_in("liquefaction.csv"), "liquefaction table", columns)
    known = ~np.isnan(susceptibility + pga + water_depth_m)
    row = np.where(known, susceptibility, 0).astype(int)
    a, b, share, threshold, settlement = (filled_numbers(table, name)[row] for name in columns)
    for_magnitude = np.polyval([0.0027, -0.0267, -0.2055, 2.9188], magnitude)
    for_water = 0.022 * water_depth_m * _FEET_PER_METRE + 0.93
    probability = np.clip(a * pga - b, 0, 1) * share / (for_magnitude * for_water)
    duration = max(float(np.polyval([0.0086, -0.0914, 0.4698, -0.9835], magnitude)), 0)
    beyond = 0 if cap_spread else 70 * np.maximum(pga / threshold - 4, 0)
    spread = duration * (np.interp(pga / threshold, [1, 2, 3, 4], [0, 12, 30, 100]) + beyond) * (row > 0)
    blank = np.where(known, 0, np.nan)
    spread_cm = np.minimum(spread * units.CM_PER_INCH, LARGEST_PGD_CM)
    return probability + blank, spread_cm + blank, settlement * units.CM_PER_INCH + blank


def probability_from_index(index: np.ndarray) -> np.ndarray:
    """Kameda's Eq. 1, on the liquefaction potential index PL."""
    return np.asarray(1 - (np.minimum(index, 15) - 15) ** 2 / 225)


@tool
def liquefaction(
    hazard: Hazard,
    soils: Soils,
    magnitude: float | None = None,
    water_depth_raster: RasterLike | None = None,
    cell_size: float = 25.0,
    *,
    settings: TableLike | None = None,
) -> Liquefaction:
    """Hazus's chance of liquefaction, and the displacement where it happens.

    Parameters
    ----------
    hazard
        Only its shaking is used, as PGA.
    soils
        The susceptibility classes, and the depth to groundwater.
    magnitude
        None takes the one that the shaking raster states.
    water_depth_raster
        Metres below ground. The depth in ``soils`` fills its gaps.
    cell_size
        In metres, over zones. A susceptibility raster keeps its own cells.
    settings
        A table of assumptions (name, value), for whatever is not given here.

    Returns
    -------
    The rasters ``probability``, and in cm ``spread`` (lateral), ``settlement`` and ``pgd``, the larger of the
    two.

    Examples
    --------
    In Hazus, no more than a quarter of the most susceptible ground liquefies.

    >>> import numpy as np, quakelines as ql
    >>> town = ql.sample_data()
    >>> soils = ql.Soils(susceptibility_zones=town.susceptibility, susceptibility_field="class")
    >>> result = ql.liquefaction(ql.Hazard(town.pga), soils, magnitude=7, cell_size=200)
    >>> bool(0 < np.nanmax(result.probability.cells) <= 0.25)
    True
    """
    shaking = open_shaking(hazard)
    magnitude = magnitude_of(shaking, magnitude)
    water_depth = soils.water_depth
    soil = soils.surface()
    if soil is None:
        raise QuakelinesError("Give a SUSCEPTIBILITY raster, or SUSCEPTIBILITY_ZONES.")
    water = open_surface("water depth", water_depth_raster)
    grid = grid_for(soil, cell_size)
    number = class_numbers(cell_values(soil, grid), soil, soils.class_order)
    motion = cell_values(shaking.surface, grid)
    depth = np.full(len(number), water_depth) if water is None else cell_values(water, grid)
    if water is not None:
        require_within(depth, 1000, water, "a depth in metres", "Give depths below ground")
        if np.isnan(depth[number > 0]).any():
            feedback.warn(f"Where {water.label} has no data, the water is taken at {water_depth:g} m.")
    check_cover(number, motion, soil.label, shaking.surface)
    if shaking.measure != "PGA":
        feedback.info(units.conversion_note(shaking.measure, "PGA"))
    pga = units.convert(shaking.checked(motion), shaking.measure, "PGA")
    depth = np.nan_to_num(depth, nan=water_depth)
    chance, spread, settlement = hazus_liquefaction(number, pga, magnitude, depth, soils.cap_spread)
    explain_cap(spread, hazus_liquefaction(number, pga, magnitude, depth, False)[1], soils.cap_spread)
    return liquefaction_rasters(grid, chance, spread, settlement, magnitude, "Hazus")


def magnitude_of(shaking: Shaking, magnitude: float | None) -> float:
    if magnitude is None:
        if "magnitude" not in shaking.surface.tags:
            raise QuakelinesError(f"Give the MAGNITUDE: {shaking.surface.label} does not state it.")
        magnitude = float(shaking.surface.tags["magnitude"])
        feedback.info(f"The magnitude stated in {shaking.surface.label} is {magnitude:g}.")
    require_range("MAGNITUDE", magnitude, 4, 9.5)
    return magnitude


def cell_values(surface: Surface, grid: Grid) -> np.ndarray:
    """The surface at the centre of each cell."""
    found = np.empty(grid.width * grid.height)
    for chunk in spans(len(found), _CHUNK_CELLS):
        cells = np.arange(chunk.start, chunk.stop)
        found[cells] = values_at(surface, grid.centres(cells), grid.crs)
    return found


def explain_cap(spread_cm: np.ndarray, uncapped_cm: np.ndarray, is_capped: bool) -> None:
    if (held := uncapped_cm > spread_cm).any():
        feedback.warn(
            f"Lateral spread is capped at {spread_cm[held].max():,.0f} cm, where Hazus's curve ends, on "
            f"{held.sum() / (spread_cm > 0).sum():.0%} of the ground that spreads. With CAP_SPREAD off it "
            f"reaches {uncapped_cm[held].max():,.0f} cm."
        )
    elif not is_capped:
        feedback.warn(
            "CAP_SPREAD is off, so lateral spread goes on rising beyond the end of Hazus's curve, up to "
            f"{LARGEST_PGD_CM:,.0f} cm."
        )


def liquefaction_rasters(
    grid: Grid, chance: np.ndarray, spread: np.ndarray, settlement: np.ndarray, magnitude: float, model: str
) -> Liquefaction:
    tags = {"MAGNITUDE": f"{magnitude:g}", "MODEL": model}
    return Liquefaction(
        probability=RasterData(grid, chance, "Probability", tags),
        pgd=RasterData(grid, np.maximum(spread, settlement), "cm", tags),
        spread=RasterData(grid, spread, "cm", tags),
        settlement=RasterData(grid, settlement, "cm", tags),
    )


def grid_for(soil: Surface, cell_size: float) -> Grid:
    if isinstance(soil, Zones):
        return utm_grid(soil.bounds(), soil.crs, cell_size)
    limits.refuse_above(
        limits.RASTER_CELLS_MADE, soil.width * soil.height, f"Cells in {soil.label}", "Clip it."
    )
    return Grid(soil.crs, soil.transform, soil.width, soil.height)


def class_numbers(values: np.ndarray, soil: Surface, order: str) -> np.ndarray:
    named = (values >= _NAMED) & isinstance(soil, Zones)
    values = values - _NAMED * named
    wrong = ~np.isnan(values) & ~np.isin(values, range(6))
    if wrong.any():
        raise QuakelinesError(
            f"The value {values[wrong][0]:g} in {soil.label} is no susceptibility class. Reclassify it "
            "to 0 (none) and 1 (very low) to 5 (very high), or declare it as no data."
        )
    turned = ~named & (values > 0) & order.startswith("1")
    return np.where(turned, 6 - values, values)


def check_cover(number: np.ndarray, motion: np.ndarray, soil: str, shaking: Surface) -> None:
    unknown = np.isnan(motion[~np.isnan(number)])
    if unknown.all():
        raise QuakelinesError(f"There is no overlap of {soil} and {shaking.label}. Check their CRSs.")
    if unknown.any():
        feedback.warn(f"There is no shaking data on {unknown.mean():.0%} of {soil}. That part is no data.")
