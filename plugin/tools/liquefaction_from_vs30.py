"""Liquefaction from Vs30."""

from ..parameters import hazard
from ..parameters.kinds import Layer, Number, Raster
from ..tool import Tool
from . import liquefaction

TOOL = Tool(
    "hazard.vs30_liquefaction:liquefaction_from_vs30",
    "Liquefaction from Vs30 (Zhu 2017)",
    "Hazard",
    "vs30, river, coast, lateral spread, settlement, pgd, ground failure",
    """Makes rasters of the chance of liquefaction and of the ground's displacement, from Vs30 and what
    you know of the water. Use it when you have no map of susceptibility, and give both to Pipe damage.

    Only Vs30 is needed. Rivers and coasts, the rainfall and the depth to groundwater sharpen it, and the
    log says what was taken in their place. It is a regional model, and no stand-in for boreholes.""",
    [
        *hazard.SHAKING,
        Raster("VS30_RASTER", "Vs30 raster", "Raster of the shear-wave speed of the top 30 m, in m/s."),
        Number("VS30", "One Vs30 (m/s)", "In m/s, in place of the raster or for its gaps.", unit="m/s"),
        Layer(
            "WATER_LINES",
            "Rivers and coasts",
            "Lines, or polygons of water, from which the distance is measured.",
            kinds="lines polygons",
        ),
        Number(
            "WATER_DISTANCE",
            "Distance to a river or coast (km)",
            "In km, where there are no lines and no raster. Empty is 1 km, with a warning.",
            unit="km",
        ),
        Raster("WATER_DISTANCE_RASTER", "Distance to water as a raster", "In km, in place of the lines."),
        Number("RAINFALL", "Rainfall (mm a year)", "Empty is 1,000 mm, with a warning.", unit="mm a year"),
        Raster("RAINFALL_RASTER", "Rainfall as a raster", "In mm a year. The single value fills its gaps."),
        Number("WATER_DEPTH", "Depth to groundwater (m)", "Empty is 1.524 m, with a warning.", unit="m"),
        liquefaction.WATER_DEPTH_RASTER,
        Raster("SLOPE_RASTER", "Slope raster", "Raster in degrees. Ground steeper than 5 does not liquefy."),
        Raster(
            "PGA_RASTER",
            "PGA raster",
            "For the lateral spread. It must state its units. Empty converts the PGV.",
        ),
        liquefaction.MAGNITUDE,
        Layer(
            "AREA",
            "Area to cover",
            "Usually the pipes. Empty covers the shaking.",
            kinds="lines points polygons",
        ),
        Number("CELL_SIZE", "Cell size (m)", "The side of a cell, in metres.", unit="m"),
        hazard.CAP_SPREAD,
    ],
    liquefaction.TOOL.outputs,
    main="""SHAKING SHAKING_UNITS VS30_RASTER VS30 WATER_LINES RAINFALL WATER_DEPTH MAGNITUDE AREA SETTINGS
    PROBABILITY PGD""",
    advanced="""SHAKING_ZONES SHAKING_FIELD SHAKING_VALUE PGA_RASTER WATER_DISTANCE
    WATER_DISTANCE_RASTER RAINFALL_RASTER
    WATER_DEPTH_RASTER SLOPE_RASTER CELL_SIZE CAP_SPREAD SPREAD SETTLEMENT""",
    one_needed_of=["VS30_RASTER VS30", "SHAKING SHAKING_ZONES SHAKING_VALUE"],
)
