"""Scenario shaking."""

from dataclasses import replace

from ..parameters import hazard
from ..parameters.kinds import Layer, Number
from ..parameters.outputs import Output, figure
from ..tool import Tool

_OPENS_ON = {"SHAKING_MODEL": "BSSA14", "SITE_UNITS": "Vs30 m/s"}

TOOL = Tool(
    "hazard.scenario:scenario_shaking",
    "Scenario shaking",
    "Hazard",
    "gmpe, attenuation, fault, rupture, epicentre, magnitude, vs30, bssa14",
    """Makes rasters of median shaking from a magnitude and an epicentre or a fault line. Use it for an
    earthquake that has no ShakeMap.

    Soft ground can double the shaking, so give Vs30, as a raster or as one value. The log warns where a
    model is used outside its range. BSSA14's deviations go on to the sampling tools.

    A fault line is upright unless you give its dip and width, under Advanced. USGS's rupture.json can be
    the fault, with its own depths.""",
    [
        Number(
            "MAGNITUDE",
            "Magnitude",
            "Moment magnitude; for Esteva, Richter's.",
            unit="magnitude",
            decimals=2,
        ),
        *hazard.ORIGIN,
        Layer(
            "AREA",
            "Area to cover",
            "Usually the pipes. Empty covers 60 km around the source.",
            kinds="lines points polygons",
        ),
        Number("CELL_SIZE", "Cell size (m)", "The side of a cell, in metres.", unit="m"),
        *(replace(one, opens_on=_OPENS_ON.get(one.name)) for one in hazard.ATTENUATION),
        hazard.WAVE_SPEED,
    ],
    [
        *hazard.PEAK_MOTIONS,
        Output("MMI", "MMI", "raster", "mmi", "Modified Mercalli intensity.", "mmi", "rare"),
        Output(
            "STRAIN",
            "Ground strain",
            "raster",
            "strain",
            "PGV over the wave speed, as a ratio.",
            "strain",
            "rare",
        ),
        figure("MAX_PGV", "Highest PGV (cm/s)"),
    ],
    main="MAGNITUDE EPICENTRE FAULT AREA SHAKING_MODEL MECHANISM SITE SITE_UNITS VS30 SETTINGS PGV PGA",
    advanced="DEPTH EVENT_TYPE FAULT_TOP DIP FAULT_WIDTH CELL_SIZE MMI STRAIN",
    one_needed_of=["EPICENTRE FAULT"],
)
