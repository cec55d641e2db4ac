"""A small made-up town with its earthquake, for trying the tools."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ..core import feedback
from ..core.records import Result, unrecorded
from ..core.tool import tool
from ..hazard.grids import utm_grid
from ..hazard.inputs import Hazard
from ..hazard.liquefaction import Soils, liquefaction
from ..hazard.rasters import RasterData
from ..hazard.scenario import Site, scenario_shaking
from . import streets

# Open sea, so that nobody takes the town for a real one.
_CRS, _ORIGIN = CRS.from_epsg(32654), np.array([600_000.0, 3_750_000.0])
_MAGNITUDE = 7.0
_SITES = {(4, -1): "General Hospital", (-8, -2): "Westside School (refuge)", (3, 6): "North Park (refuge)"}
_LITRES_A_DAY, _TANK_M3 = 250, 3000.0
# Relative use in each two hours from midnight.
_HOME_USE = "0.4 0.3 0.6 1.5 1.4 1.1 1.0 1.0 1.2 1.5 1.3 0.7"
_HOSPITAL_USE = "0.7 0.7 0.8 1.1 1.3 1.3 1.2 1.2 1.1 1.0 0.8 0.8"


@dataclass
class SampleTown(Result):
    pipes: gpd.GeoDataFrame
    sources: gpd.GeoDataFrame
    demands: gpd.GeoDataFrame
    valves: gpd.GeoDataFrame
    fault: gpd.GeoDataFrame
    susceptibility: gpd.GeoDataFrame
    plans: pd.DataFrame
    pgv: RasterData
    pga: RasterData
    liquefaction: RasterData
    pgd: RasterData
    amplification: RasterData
    dem: RasterData


def _layer(records: list[dict[str, object]]) -> gpd.GeoDataFrame:
    frame = gpd.GeoDataFrame(records, crs=_CRS)
    return frame.set_geometry(
        shapely.transform(frame.geometry.values, lambda xy: (xy + _ORIGIN).round(2)), crs=_CRS
    )


@tool
def sample_data() -> SampleTown:
    """A made-up town under a magnitude 7 earthquake, the same every time.

    Returns
    -------
    The layers ``pipes`` (diameters in mm), ``sources``, ``demands`` (in L/s), ``valves``, ``fault`` and
    ``susceptibility``; the table ``plans``; and the rasters ``pgv`` (cm/s), ``pga`` (g), ``liquefaction`` (a
    chance), ``pgd`` (cm), ``amplification`` and ``dem`` (m).

    Examples
    --------
    >>> import quakelines as ql
    >>> town = ql.sample_data()
    >>> town.sources["name"].tolist()
    ['River Works', 'East Tank', 'West Tank']
    """
    generator = np.random.default_rng(7)
    graph = streets.mains(generator)
    records = streets.pipe_records(graph, generator)
    pipes = _layer(records)
    plants = {
        streets.PLANT: ("River Works", "treatment plant", 86, 160),
        streets.EAST_TANK: ("East Tank", "steel tank", 84, 45),
    }
    plants[streets.WEST_TANK] = ("West Tank", "concrete tank", 84, 45)
    sources = _layer(
        [
            {
                "name": name,
                "kind": kind,
                "anchored": "yes" if kind == "concrete tank" else "no",
                "head_m": float(head),
                "supply": float(lps),
                "volume_m3": _TANK_M3 if "tank" in kind else None,
                **_on_ground(corner),
            }
            for corner, (name, kind, head, lps) in plants.items()
        ]
    )
    homes = []
    for corner in sorted(set(graph) - set(plants)):
        people = 900 if corner in _SITES else int(generator.uniform(40, 130) * (1.7 - np.hypot(*corner) / 13))
        zone = ("West" if corner[0] <= 0 else "East") + (" north" if corner[1] >= 0 else " south")
        demand = {"people": people, "demand_lps": round(people * _LITRES_A_DAY / 86_400, 3)}
        daily_use = _HOSPITAL_USE if "Hospital" in _SITES.get(corner, "") else _HOME_USE
        homes.append(
            {
                "name": _SITES.get(corner),
                "critical": int(corner in _SITES),
                "zone": zone,
                **demand,
                "daily_use": daily_use,
                **_on_ground(corner),
            }
        )
    valves = [
        {"geometry": shapely.line_interpolate_point(pipe["geometry"], along)}
        for pipe in records
        for along in (8, -8)
        if generator.random() < 0.45
    ]
    fault = _layer(
        [
            {
                "name": "Ridge fault",
                "rate": 0.03,
                "m_min": 6.0,
                "m_max": 7.2,
                "b_value": 1.0,
                "geometry": shapely.LineString([(-21e3, -6e3), (-6.5e3, 5.5e3), (6e3, 18e3)]),
            }
        ]
    )
    grid = utm_grid(tuple(pipes.total_bounds), _CRS, 25, 1100)
    x, y = (grid.centres(np.arange(grid.width * grid.height)) - _ORIGIN).T
    soft = RasterData(
        grid, 1.1 + 0.65 * np.exp(-(((x - streets.river_x(y)) / 620) ** 2)), "amplification factor", {}
    )
    banks = _banks()
    with feedback.quiet(), unrecorded():
        shaking = scenario_shaking(_MAGNITUDE, fault=fault, area=banks, cell_size=100, site=Site(soft))
        # The amplification is of velocity; soft ground does much less to acceleration.
        pga = scenario_shaking(_MAGNITUDE, fault=fault, area=banks, cell_size=100).pga
        ground = liquefaction(Hazard(pga), Soils(susceptibility_zones=banks, susceptibility_field="class"))
    dem = RasterData(grid, streets.elevation_m(x, y), "m", {})
    demands = _layer(homes)
    return SampleTown(
        pipes=pipes,
        sources=sources,
        demands=demands,
        valves=_layer(valves),
        fault=fault,
        susceptibility=banks,
        plans=_plans(),
        pgv=shaking.pgv,
        pga=pga,
        liquefaction=ground.probability,
        pgd=ground.pgd,
        amplification=soft,
        dem=dem,
    )


def _on_ground(corner: streets.Corner) -> dict[str, object]:
    x, y = streets.place(corner)
    return {
        "elev_m": round(float(streets.elevation_m(np.array(x), np.array(y))), 1),
        "geometry": shapely.Point(x, y),
    }


def _banks() -> gpd.GeoDataFrame:
    y = np.linspace(-2200, 2200, 90)
    river, land = (
        shapely.LineString(np.column_stack([streets.river_x(y), y])),
        shapely.box(-2400, -2100, 2500, 2000),
    )
    records, inner = [], shapely.Polygon()
    for name, width in (("very high", 70), ("high", 150), ("low", 330), ("none", 5000)):
        band = river.buffer(width).intersection(land)
        records.append({"class": name, "geometry": band.difference(inner)})
        inner = band
    return _layer(records)


def _plans() -> pd.DataFrame:
    rows = [
        (
            "Renew the river crossings",
            "links",
            "diameter >= 250 AND ground = 'river bank'",
            "ERDI",
            None,
            900_000,
        ),
        ("Replace asbestos cement", "links", "material = 'AC'", "PE", None, 400_000),
        ("Strengthen the works and tanks", "facilities", "role = 'source'", None, "yes", None),
    ]
    table = pd.DataFrame(rows, columns=["plan", "target", "where", "material", "anchor", "cost_per_km"])
    return table.assign(gain=[None, None, 30.0], cost_each=[None, None, 250_000.0])
