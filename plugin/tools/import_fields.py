"""Import ground-motion fields."""

from ..parameters import network
from ..parameters.outputs import Output, figure
from ..tool import Tool

TOOL = Tool(
    "hazard.fields.medians:import_fields",
    "Import ground-motion fields",
    "Hazard",
    "openquake, gmf, simcenter, r2d, event grid, median",
    """Gives the median shaking at each site of one scenario from OpenQuake or SimCenter. Use it in the
    damage tools as their “Shaking as zones or sites”, under Advanced.

    Then give the same file to Connectivity, Serviceability or Restoration, whose samples take the fields in
    turn. A set of many earthquakes needs no import: give it to Annual risk.""",
    [network.GROUND_MOTIONS, network.MOTION_UNITS],
    [
        Output("OUTPUT", "Median shaking", "points", "sites", "With pgv_cms and pga_g.", need="always"),
        figure("FIELD_COUNT", "Number of fields"),
    ],
    main="GROUND_MOTIONS MOTION_UNITS OUTPUT",
    advanced="SETTINGS",
)
