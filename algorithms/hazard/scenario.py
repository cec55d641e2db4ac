"""Shaking from a magnitude and an epicentre or a fault line."""

from dataclasses import dataclass
from typing import Literal

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from ..core import feedback
from ..core.batches import run_batches, spans
from ..core.errors import QuakelinesError, require_positive, require_range
from ..core.geodesy import WGS84
from ..core.layers import has_shape, label, read_layer, require_crs
from ..core.options import Options
from ..core.records import Result
from ..core.sources import LayerLike, TableLike
from ..core.tool import tool
from . import bssa14, deviations
from .attenuation import VS30_RANGE, WAVE_SPEED_MS, Attenuation, Vs30, ground_strain, vs30_amplification
from .cut import values_at
from .grids import bounds_of, utm_grid
from .inputs import RasterLike, open_surface, require_within
from .rasters import Grid, RasterData
from .ruptures import Rupture, rupture_of

SiteUnits = Literal["Amplification factor", "Vs30 m/s"]
CELL_SIZE_M = 250.0
_AROUND_SOURCE_M = 60_000.0
_CHUNK_CELLS = 500_000


@dataclass(frozen=True)
class Site(Options):
    """How the ground amplifies shaking. With nothing given, the shaking is that on firm ground.

    Parameters
    ----------
    site
        A raster of factors on the shaking, or of Vs30.
    site_units
        "Amplification factor", or "Vs30 m/s". BSSA14 has its own term for Vs30, and its firm ground is
        760 m/s. For the other models Vs30 becomes a factor over ground with Vs 600 m/s.
    vs30
        One Vs30 in m/s: for everywhere, or for the gaps in a raster of Vs30.

    Examples
    --------
    >>> import quakelines as ql
    >>> town = ql.sample_data()
    >>> def peak(site):
    ...     return ql.scenario_shaking(7, fault=town.fault, area=town.pipes, site=site).max_pgv
    >>> peak(ql.Site(town.amplification)) > peak(ql.Site())
    True
    """

    site: RasterLike | None = None
    site_units: SiteUnits = "Amplification factor"
    vs30: float | None = None

    def terms(self, xy: np.ndarray, crs: CRS, attenuation: Attenuation) -> Vs30 | np.ndarray:
        """What the model's ``motion`` takes for each point; NaN where the ground is unknown."""
        if attenuation.shaking_model != "BSSA14" or not self._is_vs30:
            return self.factors(xy, crs)
        return Vs30(self._vs30(xy, crs, bssa14.VS30_RANGE))

    def factors(self, xy: np.ndarray, crs: CRS) -> np.ndarray:
        """At each point; NaN where the raster has no data."""
        if self._is_vs30:
            return vs30_amplification(self._vs30(xy, crs, VS30_RANGE))
        surface = open_surface("site", self.site)
        if surface is None:
            return np.ones(len(xy))
        if self.vs30 is not None:
            raise QuakelinesError(
                "Both VS30 and a SITE raster of factors are given. Clear one, or set SITE_UNITS to Vs30 m/s."
            )
        values = values_at(surface, xy, crs)
        require_within(values, 20, surface, "an amplification factor", "Choose the right SITE_UNITS")
        return np.where(values > 0, values, np.nan)

    @property
    def _is_vs30(self) -> bool:
        return self.vs30 is not None if self.site is None else self.site_units == "Vs30 m/s"

    def _vs30(self, xy: np.ndarray, crs: CRS, valid: tuple[float, float]) -> np.ndarray:
        values = np.full(len(xy), np.nan)
        if (surface := open_surface("site", self.site)) is not None:
            values = values_at(surface, xy, crs)
            require_within(values, 5000, surface, "Vs30 in m/s", "Choose the right SITE_UNITS")
            if (values < 20).any():
                raise QuakelinesError(
                    f"The value {np.nanmin(values):g} in {surface.label} is not plausible as Vs30 in m/s. "
                    "Choose the right SITE_UNITS, or declare it as no data."
                )
        if self.vs30 is not None:
            require_range("VS30", self.vs30, 20, 5000)
            if surface is not None and np.isnan(values).any():
                feedback.warn(f"Where {surface.label} has no data, Vs30 is taken as {self.vs30:g} m/s.")
            values = np.nan_to_num(values, nan=self.vs30)
        low, high = valid
        if ((values < low) | (values > high)).any():
            feedback.warn(
                f"The site factor holds for Vs30 from {low:g} to {high:g} m/s. Values outside are held at "
                "these."
            )
        return np.asarray(np.clip(values, low, high))


@dataclass
class Scenario(Result):
    """PGV in cm/s, PGA in g, MMI, and free-field ground strain."""

    pgv: RasterData
    pga: RasterData
    mmi: RasterData
    strain: RasterData
    max_pgv: float


@tool
def scenario_shaking(
    magnitude: float,
    epicentre: tuple[float, float] | None = None,
    fault: LayerLike | None = None,
    area: LayerLike | None = None,
    cell_size: float = CELL_SIZE_M,
    attenuation: Attenuation = Attenuation(),
    site: Site = Site(),
    wave_speed: float = WAVE_SPEED_MS,
    *,
    settings: TableLike | None = None,
) -> Scenario:
    """The median shaking of an earthquake of your choice.

    Parameters
    ----------
    magnitude
        Moment magnitude; for Esteva, Richter's.
    epicentre, fault
        Longitude and latitude in WGS 84; or a layer with the trace of the rupture, or a point, or planes
        whose Z is the depth in km, as in USGS's rupture.json.
    area
        A layer to cover, usually the pipes. None covers 60 km around the source.
    cell_size
        In metres.
    attenuation, site
        The shaking model with the earthquake's depth, and how the ground amplifies the shaking.
    wave_speed
        In m/s. Ground strain is PGV over this speed.
    settings
        A table of assumptions (name, value), for whatever is not given here.

    Returns
    -------
    The rasters ``pgv`` (cm/s), ``pga`` (g), ``mmi`` and ``strain``, each with ``write(path)``; and
    ``max_pgv`` in cm/s. BSSA14's rasters state its deviations, which the sampling tools then use.

    Examples
    --------
    >>> import quakelines as ql
    >>> weak, strong = (ql.scenario_shaking(size, (139.4, 35.7), cell_size=5000) for size in (6, 7))
    >>> weak.max_pgv < strong.max_pgv, strong.pgv.units
    (True, 'PGV cm/s')
    """
    require_positive("WAVE_SPEED", wave_speed)
    origin = read_origin(epicentre, fault)
    if area is None:
        grid = utm_grid(bounds_of(origin), origin.crs, cell_size, _AROUND_SOURCE_M)
    else:
        covered = read_layer(area, "area")
        require_crs(covered)
        grid = utm_grid(bounds_of(covered), covered.crs, cell_size, 2 * cell_size)
    rupture = rupture_of(origin, attenuation)
    rupture.explain()
    count, extremes = grid.width * grid.height, []
    pgv, pga, mmi = np.empty((3, count))
    chunks = spans(count, _CHUNK_CELLS)
    for chunk, (centres, distance) in zip(
        chunks, run_batches(_distances, (grid, rupture), chunks), strict=True
    ):
        cells = slice(chunk.start, chunk.stop)
        motion = attenuation.motion(magnitude, distance, site.terms(centres, grid.crs, attenuation))
        pgv[cells], pga[cells], mmi[cells] = motion["PGV"], motion["PGA"], np.clip(motion["MMI"], 1, 12)
        extremes += [distance.min(), distance.max()]
    attenuation.warn_outside_range(np.array([magnitude]), np.array(extremes))
    if np.isnan(pgv).all():
        raise QuakelinesError("The SITE raster has no data in the area. Check its place and its CRS.")
    if np.isnan(pgv).any():
        feedback.warn(
            f"The SITE raster has no data on {np.isnan(pgv).mean():.0%} of the area, so the "
            "shaking there is unknown and left as no data."
        )
    if attenuation.shaking_model != "Esteva":
        feedback.info("PGV is converted to MMI by Worden et al. 2012.")
    of_pgv = of_pga = {"MAGNITUDE": f"{magnitude:g}", "MODEL": attenuation.shaking_model}
    if attenuation.shaking_model == "BSSA14":
        _explain_bssa14(magnitude, site, is_point=rupture.is_point)
        of_pgv = of_pgv | deviations.as_tags(*bssa14.deviations(magnitude, "PGV"))
        of_pga = of_pga | deviations.as_tags(*bssa14.deviations(magnitude, "PGA"))
    return Scenario(
        pgv=RasterData(grid, pgv, "PGV cm/s", of_pgv),
        pga=RasterData(grid, pga, "PGA g", of_pga),
        mmi=RasterData(grid, mmi, "MMI", of_pgv),
        strain=RasterData(grid, ground_strain(pgv, wave_speed), "strain", of_pgv),
        max_pgv=float(np.nanmax(pgv)),
    )


def _distances(shared: tuple[Grid, Rupture], cells: range) -> tuple[np.ndarray, np.ndarray]:
    """The cells' centres, and their distances in km. This is most of the work, and can run on every core."""
    grid, rupture = shared
    centres = grid.centres(np.arange(cells.start, cells.stop))
    return centres, rupture.distance_km(centres, grid.crs)


def _explain_bssa14(magnitude: float, site: Site, *, is_point: bool) -> None:
    if site.site is None and site.vs30 is None:
        feedback.warn(
            "With no Vs30, the ground is taken as rock of 760 m/s. Soil can have twice the PGV: give VS30, "
            "or a SITE raster."
        )
    if is_point and magnitude >= 6.5:
        feedback.warn(
            f"A rupture of magnitude {magnitude:g} is tens of km long or more, so distances from a point "
            "understate the shaking. Give a FAULT line if you know one."
        )
    between, within = bssa14.deviations(magnitude, "PGV")
    feedback.info(
        f"BSSA14's deviations of ln PGV are {between:.3f} between events and {within:.3f} within them. "
        "Pipe damage carries them to the sampling tools."
    )


def read_origin(epicentre: tuple[float, float] | None, fault: LayerLike | None) -> gpd.GeoSeries:
    """Where the earthquake comes from."""
    if (epicentre is None) == (fault is None):
        raise QuakelinesError("Give either an EPICENTRE or a FAULT layer, and not both.")
    if epicentre is not None:
        if not (abs(epicentre[0]) <= 360 and abs(epicentre[1]) <= 90):
            raise QuakelinesError(
                f"The epicentre {epicentre[0]:g}, {epicentre[1]:g} is no longitude and latitude. "
                "Give them in that order, or add the CRS, as in 500000,3900000 [EPSG:32654]."
            )
        return gpd.GeoSeries([shapely.Point(epicentre)], crs=WGS84)
    frame = read_layer(fault, "fault")
    if not isinstance(frame, gpd.GeoDataFrame) or not has_shape(frame).any():
        raise QuakelinesError(f"There is no geometry in {label(frame)}. Choose a layer of lines.")
    require_crs(frame)
    if len(frame) > 1:
        feedback.warn(
            f"All {len(frame)} features of {label(frame)} are taken to rupture together. "
            "Select one fault to use it alone."
        )
    return frame.geometry[has_shape(frame)]


def distance_to(origin: gpd.GeoSeries, xy: np.ndarray, crs: CRS, attenuation: Attenuation) -> np.ndarray:
    """The model's distance in km from the origin to each point."""
    return rupture_of(origin, attenuation).distance_km(xy, crs)
