"""The hazard that a user gives, as rasters or zones, opened and checked."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import QuakelinesError
from ..core.fields import require_field
from ..core.layers import read_layer
from ..core.options import Options
from ..core.records import unrecorded
from ..core.sources import LayerLike, PathLike, as_source
from ..core.values import by_name, each_distinct, key, numbers, parse_number, tidy
from . import deviations, units
from .rasters import MemoryRaster, Raster, RasterData, open_raster
from .sites import shaking_zones_of, uniform
from .units import ShakingUnits
from .zones import Zones, zones_of

RasterLike = PathLike | RasterData
Surface = Raster | MemoryRaster | Zones
LiquefactionUnits = Literal["Probability", "Percent", "PL index"]
DisplacementUnits = Literal["cm", "m", "in", "mm", "ft", "Auto"]

_ROMAN = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"]
# Below MMI V, where nothing breaks: more often the wrong units than a weak earthquake.
_WEAK_PGV_CMS = 5.0


@dataclass(frozen=True)
class Hazard(Options):
    """One earthquake. Give each of its parts as a raster, or as zones with a field.

    A raster is a path in any CRS, or the result of another function. Zones are polygons, and pipes are cut
    at their true borders.

    Parameters
    ----------
    shaking, shaking_band, shaking_zones, shaking_field
        PGV, PGA or intensity. Bands count from 1. The zones may be points: each place takes the nearest.
    shaking_value
        Or one value everywhere, in the ``shaking_units``.
    shaking_units
        "PGV cm/s", "PGV m/s", "PGV in/s", "PGV ln(cm/s)", "PGA g", "PGA %g", "PGA cm/s2", "PGA ln(g)", "MMI"
        or "JMA". "Auto" takes those that the file states.
    liquefaction, liquefaction_band, liquefaction_zones, liquefaction_field
        The chance of liquefaction. No data means none.
    liquefaction_units
        "Probability", "Percent" or "PL index". Left unsaid, any that the file states.
    pgd, pgd_band, pgd_zones, pgd_field
        The permanent displacement where the ground fails. No data means none.
    pgd_units
        "cm", "m", "in", "mm" or "ft". Left unsaid, those that the file states, or else cm with a warning.
        "Auto" refuses a file that states none.
    pgd_value
        Or one displacement in cm, wherever the ground liquefies. With no displacement at all, liquefaction
        breaks any pipe.
    ground, ground_zones, ground_field
        Isoyama's factor Cg, from 0.4 to 3.2, or its class. Without it the ground is alluvial, 1.
    nearest_within
        Where the shaking has no data, the nearest value within this many metres is taken.
    earthquake
        Its name in reports. None takes the name of the shaking.
    fault_trace
        Lines along which the fault breaks the surface. A pipe may break at each crossing.
    fault_offset, fault_offset_field, fault_magnitude
        The offset in cm, for all the trace or for each line. Without it, Wells and Coppersmith's average for
        the magnitude, which by default is the one that the shaking states. A field's name may end in another
        unit, as ``offset_m`` does.
    landslide, landslide_pgd, landslide_pgd_value
        Rasters of the chance of sliding, from 0 to 1, and of the displacement where it happens, in the units
        that it states or else cm; or one displacement in cm. No data means none.
    pgd_settlement
        A raster of settlement where the ground liquefies, likewise in cm. It is for facilities, which take
        ``pgd`` as lateral spread.

    Examples
    --------
    >>> import quakelines as ql
    >>> town = ql.sample_data()
    >>> shaken = ql.pipe_damage(town.pipes, ql.Hazard(town.pgv))
    >>> ground_too = ql.Hazard(town.pgv, liquefaction=town.liquefaction, pgd=town.pgd)
    >>> ql.pipe_damage(town.pipes, ground_too).total_repairs > shaken.total_repairs
    True
    """

    shaking: RasterLike | None = None
    shaking_units: ShakingUnits = "Auto"
    liquefaction: RasterLike | None = None
    liquefaction_units: LiquefactionUnits = "Probability"
    pgd: RasterLike | None = None
    pgd_units: DisplacementUnits = "cm"
    pgd_value: float | None = None
    ground: RasterLike | None = None
    shaking_band: int = 1
    liquefaction_band: int = 1
    pgd_band: int = 1
    shaking_zones: LayerLike | None = None
    shaking_field: str | None = None
    liquefaction_zones: LayerLike | None = None
    liquefaction_field: str | None = None
    pgd_zones: LayerLike | None = None
    pgd_field: str | None = None
    ground_zones: LayerLike | None = None
    ground_field: str | None = None
    nearest_within: float = 0.0
    earthquake: str | None = None
    fault_trace: LayerLike | None = None
    fault_offset: float | None = None
    fault_offset_field: str | None = None
    fault_magnitude: float | None = None
    landslide: RasterLike | None = None
    landslide_pgd: RasterLike | None = None
    landslide_pgd_value: float | None = None
    pgd_settlement: RasterLike | None = None
    shaking_value: float | None = None

    @property
    def has_shaking(self) -> bool:
        return any(one is not None for one in (self.shaking, self.shaking_zones, self.shaking_value))

    def surface(self, name: str, read: Callable[[pd.DataFrame, str], np.ndarray] = numbers) -> Surface | None:
        """The part called shaking, liquefaction, pgd or ground, if it was given."""
        raster, zones, field = (getattr(self, name + end) for end in ("", "_zones", "_field"))
        if name == "shaking" and self.shaking_value is not None:
            if raster is not None or zones is not None:
                raise QuakelinesError("Both SHAKING_VALUE and a map of the shaking are given. Clear one.")
            return uniform(self.shaking_value)
        return open_surface(name, raster, zones, field, getattr(self, f"{name}_band", 1), read)


def open_surface(
    name: str,
    raster: RasterLike | None,
    zones: LayerLike | None = None,
    field: str | None = None,
    band: int = 1,
    read: Callable[[pd.DataFrame, str], np.ndarray] = numbers,
) -> Surface | None:
    parameter = name.upper()
    if raster is not None and zones is not None:
        raise QuakelinesError(f"Both {parameter} and {parameter}_ZONES are given. Clear one.")
    if isinstance(raster, RasterData):
        grid = raster.grid
        return MemoryRaster(grid.crs, grid.transform, grid.width, grid.height, raster, f"the {name} raster")
    if raster is not None:
        return open_raster(raster, name, band)
    if zones is None:
        return None
    frame = read_layer(zones, f"{name} zones")
    if not field:
        raise QuakelinesError(f"Choose {parameter}_FIELD: the field that holds each zone's value.")
    as_zones = shaking_zones_of if name == "shaking" else zones_of
    return as_zones(frame, read(frame, require_field(frame, field)))


def classes(names: Mapping[str, float]) -> Callable[[pd.DataFrame, str], np.ndarray]:
    """A reader of fields that hold these class names, or numbers."""
    known = {key(name): value for name, value in names.items()}

    def read(frame: pd.DataFrame, field: str) -> np.ndarray:
        def value_of(text: object) -> float:
            try:
                return known[key(text)] if key(text) in known else parse_number(text)
            except ValueError:
                raise QuakelinesError(
                    f"In {frame.attrs['label']}, {field} holds “{text}”. "
                    f"Use a number, or one of: {', '.join(names)}."
                ) from None

        return each_distinct(by_name(frame, field, lambda name: key(name) in known), value_of, float)

    return read


def _intensities(frame: pd.DataFrame, field: str) -> np.ndarray:
    """Numbers, Roman numerals (VIII), and JMA's classes (5-, 6強) at the middle of each."""

    def number(value: object) -> object:
        text = tidy(value).lower().removeprefix("震度")
        if text in _ROMAN:
            return _ROMAN.index(text) + 1
        jma = re.fullmatch(r"([56]) ?(-|弱|lower|\+|強|upper)", text)
        return int(jma[1]) + (0.25 if jma[2] in ("+", "強", "upper") else -0.25) if jma else value

    column = by_name(frame, field, lambda name: number(name) != name or re.fullmatch(r"[\d.]+", name))
    read = frame.assign(**{field: each_distinct(column, number)})
    read.attrs["domains"] = {}  # These are no longer codes.
    return numbers(read, field)


@dataclass(frozen=True)
class Shaking:
    surface: Surface
    units: str

    @property
    def measure(self) -> str:
        return units.measure_of(self.units)

    def checked(self, values: np.ndarray) -> np.ndarray:
        """Values from the surface in cm/s, g or degrees, refused if the units cannot be right."""
        label = self.surface.label
        units.require_possible(values, self.units, label)
        elsewhere = self.surface.overview()
        units.require_possible(elsewhere[(elsewhere < 0) & (elsewhere > -3)], self.units, label)
        base = units.to_base(values, self.units)
        strongest = np.fmax.reduce(base, initial=-np.inf)
        if strongest > -np.inf and units.convert(np.array(strongest), self.measure, "PGV") < _WEAK_PGV_CMS:
            feedback.warn(
                f"The strongest shaking used from {label} is {np.nanmax(values):.3g} as {self.units}, "
                "too weak to do much damage. Check SHAKING_UNITS: ShakeMap 4 rasters hold natural logs."
            )
        return base


def open_shaking(hazard: Hazard) -> Shaking:
    surface = hazard.surface("shaking", _intensities)
    if surface is None:
        raise QuakelinesError(
            "No shaking is given. Choose a SHAKING raster, or SHAKING_ZONES, or one SHAKING_VALUE."
        )
    if hazard.shaking_value is not None and hazard.shaking_units == "Auto":
        raise QuakelinesError("SHAKING_VALUE needs its units. Choose SHAKING_UNITS.")
    stated = units.stated_units(surface.units)
    if hazard.shaking_units == "Auto":
        if stated is None:
            raise QuakelinesError(
                f"The units of {surface.label} are not stated in it. Choose SHAKING_UNITS. "
                "ShakeMap 4 rasters hold PGV ln(cm/s) and PGA ln(g), and version 3.5 PGV cm/s and "
                "PGA %g; Import ShakeMap makes rasters that state their units."
            )
        feedback.info(f"The units stated in {surface.label} are {stated}.")
        return Shaking(surface, stated)
    if stated not in (None, hazard.shaking_units):
        feedback.warn(
            f"SHAKING_UNITS is {hazard.shaking_units}, and is followed, but {surface.label} "
            f"states {stated}. Choose Auto unless the file is wrong."
        )
    return Shaking(surface, hazard.shaking_units)


def earthquake_name(hazard: Hazard) -> str:
    """As given, or as the shaking states it, or else after the shaking's layer."""
    if hazard.earthquake:
        return hazard.earthquake
    if hazard.shaking_value is not None:
        return f"{hazard.shaking_units} of {hazard.shaking_value:g} everywhere"
    tags = shaking_tags(hazard)
    stated = [tags.get("event_description"), tags.get("magnitude") and f"Magnitude {tags['magnitude']}"]
    if any(stated):
        return ", ".join(filter(None, stated))
    given = hazard.shaking_zones if hazard.shaking is None else hazard.shaking
    return (
        "Unnamed earthquake"
        if given is None or isinstance(given, RasterData | pd.DataFrame)
        else f"Shaking of {as_source(given).name}"
    )


def stated_deviations(hazard: Hazard) -> dict[str, float]:
    """Those that the shaking's raster states, if any."""
    return deviations.stated_in(shaking_tags(hazard))


def shaking_tags(hazard: Hazard) -> dict[str, str]:
    with feedback.quiet(), unrecorded():
        surface = hazard.surface("shaking") if hazard.shaking is not None else None
    return surface.tags if surface else {}


def require_within(values: np.ndarray, high: float, surface: Surface, meaning: str, remedy: str) -> None:
    wrong = (values < 0) | (values > high)
    if wrong.any():
        raise QuakelinesError(
            f"The value {values[wrong][0]:g} in {surface.label} is not plausible as {meaning} "
            f"(0 to {high:g}). {remedy}, or declare it as no data."
        )
