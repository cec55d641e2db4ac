"""Report."""

from ..parameters import hazard, network
from ..parameters.kinds import Choice, Field, Layer, Raster, Results, Text
from ..parameters.outputs import Output, figure
from ..tool import Tool

OWN_MAPS = [
    Layer(
        "BACKGROUND",
        "Background",
        "Your streets or other outlines, drawn under the report's maps.",
        kinds="lines polygons",
    ),
    Layer(
        "DISTRICTS",
        "Districts",
        "Drawn under the report's maps, with a table of the results in each.",
        kinds="polygons",
    ),
    Field(
        "DISTRICT_FIELD",
        "District name field",
        "Empty takes a field called name or district. Polygons of one name count as one district.",
        of="DISTRICTS",
    ),
]

TOOL = Tool(
    "report.report:report",
    "Report",
    "Report",
    "html, summary, print, document",
    """Writes one HTML file from any results of the other tools. Use it to hand in a study; print it from
    a browser for a PDF.

    Its first page stands alone: who goes without water, what to do, what it costs and how sure that is.
    Then come maps, charts, the plans, every warning and the settings. Results of two earthquakes stand side
    by side.""",
    [
        Results("LAYERS", "Results", "Layers and tables from the other tools, in any order."),
        network.TITLE,
        Text("NOTE", "Note", "Your own words, under the title."),
        Raster("SHAKING", "Shaking", "Drawn under the maps."),
        hazard.SHAKING[1],
        Raster("LIQUEFACTION", "Liquefaction", "Drawn under a map of the damage."),
        Choice(
            "LIQUEFACTION_UNITS",
            "Liquefaction units",
            "Probability is from 0 to 1, as in USGS's raster.",
            optional=True,
        ),
        Choice(
            "UNIT_SYSTEM",
            "System of units",
            "US customary gives feet, miles and gallons, on Letter paper.",
            optional=True,
        ),
        *OWN_MAPS,
    ],
    [
        Output("OUTPUT", "Report", "html", "html", "A single file, with its pictures inside.", need="always"),
        figure("SUMMARY", "The answer in sentences", "text"),
    ],
    main="""LAYERS TITLE NOTE SHAKING SHAKING_UNITS LIQUEFACTION LIQUEFACTION_UNITS UNIT_SYSTEM
    BACKGROUND DISTRICTS DISTRICT_FIELD OUTPUT""",
    advanced="SETTINGS",
)
