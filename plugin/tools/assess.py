"""Assess a network."""

from ..parameters import damage, ground, hazard, network, retrofit, service
from ..parameters.kinds import Field, File, Number, Text, added
from ..parameters.outputs import Output, figure
from ..tool import Tool
from . import build_network, plan_retrofit, report

_OF_A_PLAN = ("FACILITY_GAIN", "CRITICAL_WEIGHT", "PROJECT_GAP", "PROJECT_KM", "OTHER_MODELS")
_BY_ID = ("ID_FIELD", "FROM_FIELD", "TO_FIELD", "NODE_ID_FIELD")

TOOL = Tool(
    "assess:assess",
    "Assess a network",
    "Start",
    "all in one, quick start, shakemap, water, report",
    """Runs the whole chain from one dialog: pipes, sources and shaking in; damage, connectivity, the weak
    points, maps and a report out. Start here, and use the single tools when you need more control.

    Give either a ShakeMap download or a shaking raster. If the sources have heads and the demands have
    elevations, it also works out the pressure under leakage, and who goes without water for how long.

    An EPANET model can stand for the pipes, sources and demands. Give its CRS under Advanced, and its
    materials as tags or as a table of pipe data.

    With a budget, it goes on to choose the works, and says whether they pay. The default amounts are in
    US dollars of 2023. Plan retrofit gives more control.

    Liquefaction, the names of your fields and their units, and streets and districts for the report are
    under Advanced. Crews, costs and other assumptions go in the settings table. For a surface rupture, use
    Pipe damage.

    Read the log and the report's warnings before you rely on the figures.""",
    [
        network.PIPES,
        *network.NETWORK_POINTS,
        network.MODEL_CRS,
        network.PIPE_DATA,
        *(one for one in build_network.TOOL.own_parameters if one.name in _BY_ID),
        File(
            "SHAKEMAP",
            "ShakeMap download",
            "grid.xml, the raster or shapefile zip, or a .flt file, in place of a shaking raster.",
            filter="ShakeMap (*.xml *.zip *.flt);;All files (*)",
        ),
        hazard.SHAKEMAP_DEVIATIONS,
        *damage.hazard_and_model("PIPES"),
        ground.SETTLEMENT,
        damage.facility_model("SOURCES")[0],
        network.TITLE,
        *damage.facility_model("SOURCES")[1:],
        *service.hydraulics("DEMANDS", "SOURCES", "PIPES"),
        *service.over_time("DEMANDS", "SOURCES"),
        service.POPULATION,
        service.ISOLATION_HOURS,
        service.FACILITY_DAYS,
        *service.CREW_SIZES,
        network.METHOD,
        *network.RANDOM,
        Number(
            "HYDRAULIC_SAMPLES",
            "Hydraulic samples",
            "Earthquakes to solve for pressure. An eighth as many are followed through their repairs; left "
            "alone, fewer on a large network.",
            unit="count",
        ),
        network.UNKNOWN,
        *network.RULES[2:],
        *network.VARIATION,
        Number(
            "BUDGET",
            "Budget for works",
            "In the currency of the costs. Empty makes no plan.",
            unit="currency",
        ),
        *added(retrofit.NEW_MATERIAL, *retrofit.COSTS, retrofit.ANNUAL_RATE),
        *added(*(one for one in plan_retrofit.TOOL.own_parameters if one.name in _OF_A_PLAN)),
        Field(
            "COST_FIELD",
            "Cost of each pipe",
            "Of replacing it whole. It overrides the other costs.",
            of="PIPES",
        ),
        Text("LOCKED_IN", "Work that must be done", "A condition in SQL on the links or on the nodes."),
        Text("RULED_OUT", "Work that may not be done", "A condition in SQL on the links or on the nodes."),
        *added(*retrofit.MONEY, *retrofit.INSURANCE),
        *report.OWN_MAPS,
    ],
    [
        Output(
            "OUTPUT_LINKS",
            "Assessed links",
            "lines",
            "links",
            "With their damage, service and criticality; with a budget, selected and project too.",
            "p_fail",
        ),
        Output(
            "OUTPUT_NODES",
            "Assessed nodes",
            "points",
            "nodes",
            "With their connectivity and, where it can be had, serviceability.",
            "p_connect",
        ),
        Output(
            "REPORT", "Report", "html", "html", "One HTML file with the answer, maps, charts and warnings."
        ),
        Output(
            "PROBLEMS",
            "Problems",
            "points",
            "problems",
            "Near misses, islands, duplicates and unattached points.",
            "problems",
        ),
        Output(
            "RESTORATION",
            "Restoration by day",
            "table",
            "restoration",
            "People without water, service restored and repairs done.",
            need="rare",
        ),
        *service.tanks_and_timeline("rare"),
        *retrofit.works_and_projects("rare"),
        Output(
            "MAP",
            "Map",
            "map",
            "map",
            "The most telling result over the shaking. Export map makes other maps.",
            need="rare",
        ),
        figure("TOTAL_REPAIRS", "Expected repairs"),
        figure("TOTAL_BREAKS", "Expected breaks"),
        figure("DEMAND_SERVED", "Share of demand connected"),
        figure("SERVICEABILITY", "Serviceability"),
        figure("DAYS_TO_90", "Days to 90% of service"),
        service.PERSON_DAYS_LOST,
        *retrofit.PLAN_FIGURES,
    ],
    main="""PIPES SOURCES DEMANDS EPANET_MODEL SHAKEMAP SHAKING SHAKING_UNITS MODEL BUDGET SETTINGS
    OUTPUT_LINKS OUTPUT_NODES REPORT""",
    advanced="""SHAKEMAP_DEVIATIONS LIQUEFACTION LIQUEFACTION_UNITS PGD PGD_UNITS
    MATERIAL_FIELD DIAMETER_FIELD DIAMETER_UNITS
    DEMAND_FIELD DEMAND_UNITS CLASS_FIELD CRS PIPE_DATA ANNUAL_RATE DISCOUNT_RATE DISCOUNTING TITLE
    BACKGROUND DISTRICTS PROBLEMS TIMELINE WORKS""",
    one_needed_of=["SHAKEMAP SHAKING", "SOURCES EPANET_MODEL", "PIPES EPANET_MODEL"],
)
