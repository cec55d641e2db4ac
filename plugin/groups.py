"""Parameters that several tools share, each declared once."""

from __future__ import annotations

from .parameters import Choice, Field, Layer, Number, Parameter, Point, Raster, Table, Text, rare

PIPES = Layer("PIPES", "Pipes", "Lines in any CRS: pipes, power lines or telephone trunks.")
LINKS = Layer(
    "LINKS",
    "Links",
    "From Build network or Import EPANET model, with from_node and to_node.",
    kinds="lines table",
)
DAMAGED_LINKS = Layer(
    "LINKS",
    "Links with p_fail",
    "Links after Pipe damage, or with a p_fail of your own (0 to 1).",
    kinds="lines table",
)
NODES = Layer(
    "NODES",
    "Nodes",
    "The nodes made with the links. A node with a p_fail can fail too.",
    kinds="points table",
)
METHOD = Choice("METHOD", "Method", "Auto is exact where that is quick, and otherwise samples and says so.")
SAMPLES = Number(
    "SAMPLES", "Samples", "Earthquakes to simulate. Four times as many halve the standard error."
)
SEED = Number("SEED", "Random seed", "One seed gives one result, on any number of cores.", advanced=True)
SCHEDULER = Text(
    "SCHEDULER",
    "Dask scheduler",
    "Address of a cluster that you trust, such as tcp://host:8786. Empty runs on this machine.",
    advanced=True,
)
RANDOM = [SAMPLES, SEED, SCHEDULER]
NAME_FIELD = Field(
    "NAME_FIELD",
    "Name of each site",
    "Field of the nodes that names sources and critical sites.",
    True,
    of="NODES",
)
CRITICAL_FIELD = Field(
    "CRITICAL_FIELD",
    "Critical site",
    "Yes-or-no field of the nodes that marks hospitals, refuges and the like.",
    True,
    of="NODES",
)
ORIGIN = [
    Point(
        "EPICENTRE",
        "Epicentre",
        "Click on the map, or give longitude,latitude [EPSG:4326]. Leave empty to use a fault.",
    ),
    Layer(
        "FAULT",
        "Fault line",
        "The surface trace of the rupture, in place of an epicentre.",
        kinds="lines points",
    ),
]
WAVE_SPEED = Number("WAVE_SPEED", "Wave speed (m/s)", "Ground strain is PGV over this speed.", advanced=True)
CAPACITY_COV = Number(
    "CAPACITY_COV",
    "Spread of the capacity",
    "Coefficient of variation of a Gaussian capacity, as a ratio.",
    advanced=True,
)
SHAKING_MODEL = Choice(
    "SHAKING_MODEL",
    "Shaking model",
    "Si and Midorikawa suits magnitudes 5.8 to 8.3 within 300 km; Esteva, distances over 15 km.",
)
DEPTH = Number("DEPTH", "Focal depth (km)", "Depth of the focus below ground, in km.")
ATTENUATION = [
    SHAKING_MODEL,
    DEPTH,
    *rare(
        Choice(
            "EVENT_TYPE",
            "Type of earthquake",
            "Crustal, or on a subduction interface, or in the slab. For Si and Midorikawa.",
        ),
        Number(
            "FAULT_TOP",
            "Depth of the fault's top (km)",
            "0 km is a rupture that reaches the surface. For Si and Midorikawa.",
        ),
    ),
    Raster(
        "SITE",
        "Site amplification or Vs30",
        "Factors on the shaking, or Vs30 in m/s. Without it the shaking is that on firm ground.",
    ),
    Choice(
        "SITE_UNITS",
        "Site raster holds",
        "Vs30 becomes a factor over ground with Vs 600 m/s, for PGV and PGA alike.",
    ),
]
NETWORK_POINTS = [
    Layer(
        "SOURCES",
        "Sources",
        "Plants, tanks, wells or substations that feed the network.",
        kinds="points polygons",
    ),
    Layer(
        "DEMANDS",
        "Demand points",
        "Customers or districts. Without them, demand follows the length of pipe.",
        kinds="points polygons",
    ),
    Field(
        "DEMAND_FIELD",
        "Demand",
        "In any one unit: L/s, people, MW. Points on one node are added up.",
        of="DEMANDS",
    ),
    Number(
        "TOLERANCE",
        "Snapping tolerance (m)",
        "Pipe ends within this many metres of each other, or of a pipe, are joined.",
    ),
    Number(
        "ATTACH_DISTANCE",
        "Attach points within (m)",
        "Sources and demands farther than this many metres from the network are reported and left out.",
        True,
    ),
]


def zones(name: str, label: str, values: str) -> list[Parameter]:
    return [
        Layer(
            f"{name}_ZONES",
            f"{label} as zones",
            "Polygons in place of the raster. Pipes are cut at their true borders.",
            True,
            "polygons",
        ),
        Field(f"{name}_FIELD", f"{label} of each zone", values, True, f"{name}_ZONES"),
    ]


def _band(name: str, label: str) -> Parameter:
    return Number(f"{name}_BAND", f"{label} band", "The raster's band to read, from 1.", advanced=True)


SHAKING = [
    Raster(
        "SHAKING",
        "Shaking",
        "Raster of PGV, PGA or intensity, in any CRS. Needed unless zones are given under Advanced.",
    ),
    Choice(
        "SHAKING_UNITS",
        "Shaking units",
        "Auto uses the units that the file states, as those from Import ShakeMap do.",
    ),
    _band("SHAKING", "Shaking"),
    *zones(
        "SHAKING", "Shaking", "A number in the shaking units, a Roman numeral, or a JMA class such as 6+."
    ),
]
GROUND_FAILURE = [
    Raster(
        "LIQUEFACTION",
        "Liquefaction",
        "Raster of the chance of liquefaction, or of the PL index. No data means none.",
    ),
    Choice("LIQUEFACTION_UNITS", "Liquefaction units", "Probability is from 0 to 1, as in USGS's raster."),
    Raster(
        "PGD",
        "Ground displacement",
        "Raster of the permanent displacement where the ground fails. No data means none.",
    ),
    Choice(
        "PGD_UNITS", "Displacement units", "The units of the displacement raster or zones.", advanced=True
    ),
    Number(
        "PGD_VALUE",
        "Or one displacement (cm)",
        "Used wherever the ground liquefies. With no displacement at all, liquefaction breaks any pipe.",
    ),
    _band("LIQUEFACTION", "Liquefaction"),
    *zones("LIQUEFACTION", "Liquefaction", "A number in the liquefaction units."),
    _band("PGD", "Displacement"),
    *zones("PGD", "Displacement", "A number in the displacement units."),
    Raster(
        "GROUND",
        "Ground factor (Isoyama)",
        "Raster of Isoyama's factor Cg, from 0.4 to 3.2. Without it the ground is alluvial, 1.",
        True,
    ),
    *zones(
        "GROUND", "Ground class", "Cg, or: narrow valley, terrace, disturbed hill, alluvial, stiff alluvial."
    ),
]


def pipe_fields(of: str) -> list[Parameter]:
    return [
        Field(
            "MATERIAL_FIELD",
            "Material",
            "Codes or names, such as CI, DIP, uPVC, HDPE or 鋳鉄管. The log shows how each was read.",
            of=of,
        ),
        Field(
            "DIAMETER_FIELD",
            "Diameter",
            'Numbers in the diameter units, or text such as 8", DN150 or 150 mm.',
            of=of,
        ),
        Choice("DIAMETER_UNITS", "Diameter units", "For diameters that do not state their own."),
    ]


def pipe_model(of: str) -> list[Parameter]:
    return [
        Choice(
            "MODEL",
            "Damage model",
            "They differ by a factor of ten in strong shaking: see the comparison table of Pipe damage.",
        ),
        *pipe_fields(of),
        *rare(
            Table(
                "MATERIAL_MAP",
                "Material map",
                "Table with columns code and material, for local codes. It overrides the built-in reading.",
            ),
            Text(
                "DEFAULT_MATERIAL",
                "Default material",
                "For unknown and empty codes: CI, DI, ERDI, STEEL, AC, PVC, PE or CONCRETE.",
            ),
            Number(
                "DEFAULT_DIAMETER",
                "Default diameter (mm)",
                "For diameters that are NULL, 0, negative or unreadable, in mm.",
            ),
            Field(
                "JOINT_FIELD",
                "Joint",
                "Cement, rubber gasket, welded, screwed, riveted or restrained.",
                of=of,
            ),
            Field(
                "SOIL_FIELD",
                "Corrosive soil",
                "Corrosive or non-corrosive (or yes and no), for ALA 2001.",
                of=of,
            ),
            Field(
                "YEAR_FIELD",
                "Year laid",
                "A year or a date. Hazus takes steel from before 1935 as brittle.",
                of=of,
            ),
            Number(
                "DETERIORATION",
                "Deterioration (% in ten years)",
                "Percentage of the resistance when new that a pipe loses every ten years.",
            ),
            Number(
                "ASSESSMENT_YEAR",
                "Year of the assessment",
                "The year up to which pipes deteriorate. Empty is this year.",
            ),
            Field(
                "RESISTANCE_FIELD",
                "Resistance factor",
                "Ratio to the resistance when new: 0.7 is 30% weaker. NULL is 1.",
                of=of,
            ),
            Table(
                "FRAGILITY_TABLE",
                "Fragility table",
                "For that model: columns intensity (in the shaking's units), p_fail, "
                "and optionally material.",
            ),
            Number(
                "UNIT_LENGTH",
                "Unit length (m)",
                "The metres of line to which the table's p_fail, or a chance of liquefaction, refers.",
            ),
            Number(
                "STRAIN_CAPACITY",
                "Strain capacity",
                "For Ground strain: the mean strain at which a pipe breaks, as a ratio (0.001 is 0.1%).",
                decimals=7,
            ),
            Field(
                "STRAIN_CAPACITY_FIELD",
                "Strain capacity of each pipe",
                "As a ratio. It overrides the single value.",
                of=of,
            ),
            Number(
                "STRAIN_LIMIT",
                "Strain at first damage",
                "For Ground strain: the ratio at which leaks begin. Empty makes every failure a break.",
                decimals=7,
            ),
            CAPACITY_COV,
            WAVE_SPEED,
            Number(
                "SHAKING_BREAK_SHARE",
                "Breaks among shaking repairs",
                "Share from 0 to 1; the rest are leaks. Hazus has 0.2.",
            ),
            Number(
                "GROUND_BREAK_SHARE",
                "Breaks among ground-failure repairs",
                "Share from 0 to 1; the rest are leaks. Hazus has 0.8.",
            ),
            Table(
                "FACTOR_TABLE",
                "Own pipe factors",
                "Rows laid out as in resources/tables/pipe_factors.csv. They override it, "
                "and can add materials.",
            ),
            Table(
                "RATE_TABLE",
                "Own repair-rate laws",
                "Rows laid out as in resources/tables/repair_rates.csv. They override it.",
            ),
        ),
    ]


def damage(of: str) -> list[Parameter]:
    return [*SHAKING, *pipe_model(of), *GROUND_FAILURE]


def facility_model(of: str) -> list[Parameter]:
    return [
        Field(
            "CLASS_FIELD",
            "Class of facility",
            "Such as steel tank, pump station, treatment plant, well, substation or telephone office.",
            of=of,
        ),
        Text(
            "DEFAULT_CLASS",
            "Default class",
            "For facilities whose class is empty or unknown. Without it their results are NULL.",
        ),
        Field(
            "ANCHORED_FIELD",
            "Anchored",
            "Yes-or-no field. A facility is unanchored unless it says yes.",
            of=of,
        ),
        Choice(
            "FAILURE_STATE",
            "Out of service from",
            "The damage state at which a facility stops working, which gives p_fail.",
        ),
        Table(
            "CURVE_TABLE",
            "Own fragility curves",
            "Rows laid out as in resources/tables/facility_curves.csv, with medians in g.",
            True,
        ),
        Field(
            "FACILITY_RESISTANCE_FIELD",
            "Facility's resistance factor",
            "Ratio to the resistance when new: 0.7 is 30% weaker.",
            True,
            of,
        ),
    ]


UNKNOWN = Choice(
    "UNKNOWN",
    "Where p_fail is unknown",
    "Stop with a message, or run with such elements never or always failing, for the two bounds.",
    True,
)
RULES = rare(
    UNKNOWN,
    Field(
        "ONE_WAY_FIELD",
        "One-way link",
        "Yes-or-no field. Such a link carries only from from_node to to_node.",
        of="LINKS",
    ),
    Layer(
        "VALVES",
        "Valves",
        "With valves, a break takes out the whole segment that must be shut off with it.",
        kinds="points",
    ),
    Number(
        "VALVE_DISTANCE",
        "Valves within (m)",
        "A valve farther than this many metres from any link is reported and left out.",
    ),
)
VARIATION = rare(
    Number(
        "SIGMA_BETWEEN",
        "Between-event deviation",
        "Of ln(shaking), shared by all places; about 0.3 for a scenario. 0 is none.",
    ),
    Number(
        "SIGMA_WITHIN",
        "Within-event deviation",
        "Of ln(shaking), correlated in space; about 0.5 for a scenario. 0 is none.",
    ),
    Number(
        "CORRELATION_RANGE",
        "Correlation range (km)",
        "The b of exp(−3h/b), in km. Jayaram and Baker give 25.7 for PGV.",
    ),
)
FLOW = [
    Field(
        "CAPACITY_FIELD",
        "Capacity of each link",
        "The most that it carries, in the units of the demand.",
        of="LINKS",
    ),
    Field(
        "SUPPLY_FIELD",
        "Limit of each source",
        "The most that it gives, in the units of the demand. Without it sources are unlimited.",
        of="NODES",
    ),
]
PAIR = [
    Text("FROM_NODE", "From node", "The node_id or name of one end of the pair."),
    Text("TO_NODE", "To node", "The node_id or name of the other end."),
]
SOILS = [
    Raster(
        "SUSCEPTIBILITY",
        "Liquefaction susceptibility",
        "Raster of classes from 0 (none) to 5. Or give zones below.",
    ),
    Layer(
        "SUSCEPTIBILITY_ZONES",
        "Or susceptibility zones",
        "Polygons, in place of the raster.",
        kinds="polygons",
    ),
    Field(
        "SUSCEPTIBILITY_FIELD",
        "Class of each zone",
        "None, very low, low, moderate, high or very high; or the numbers.",
        of="SUSCEPTIBILITY_ZONES",
    ),
    Choice("CLASS_ORDER", "Numbered classes", "Which way the numbers run. 0 is always none."),
    Number("WATER_DEPTH", "Depth to groundwater (m)", "In metres. Hazus's default is 5 feet."),
]
TITLE = Text("TITLE", "Title", "Printed at the top, just as you type it.")
