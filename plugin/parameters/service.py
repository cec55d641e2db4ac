"""Hydraulics and crews."""

from __future__ import annotations

from . import damage
from .kinds import Choice, Field, File, Number, Parameter, Raster, Text
from .outputs import Output, figure


def hydraulics(nodes: str = "NODES", sources: str = "NODES", links: str = "LINKS") -> list[Parameter]:
    """The arguments name the layers that hold the elevations, the heads and the roughness."""
    return [
        File(
            "EPANET_MODEL",
            "EPANET model",
            "An .inp file, joined by link_id. Without it, a gravity model is made from the layers.",
            filter="EPANET (*.inp *.INP)",
        ),
        Number(
            "REQUIRED_PRESSURE",
            "Required pressure (m)",
            "Metres of water at which a demand is met in full. Below it, use follows the square root.",
            unit="m of water",
        ),
        Field(
            "HEAD_FIELD",
            "Head of each source",
            "With no model: the water level above the elevations' datum, in metres or, with US units, feet.",
            of=sources,
        ),
        Field(
            "ELEVATION_FIELD",
            "Elevation",
            "With no model: of each node, in metres or, with US units, feet.",
            of=nodes,
        ),
        Raster(
            "DEM",
            "Elevation raster (DEM)",
            "With no model: elevations for the nodes that have none.",
        ),
        Choice(
            "DEM_UNITS", "Units of the DEM", "Auto is metres. With US units you must choose.", optional=True
        ),
        Choice(
            "UNIT_SYSTEM",
            "System of units",
            "Of your heads, elevations, volumes and fire flows, and of reports and maps. A field named like "
            "head_m keeps its unit.",
            optional=True,
        ),
        Choice(
            "DEMAND_UNITS",
            "Units of the demand",
            "With no model: what the demand field holds. Left alone, a name such as population or demand_gpm "
            "tells.",
        ),
        Number(
            "LITRES_PER_PERSON",
            "Litres a person a day",
            "Normal use. It turns people into a flow; Kameda's stage III asks for 105.",
            unit="litres a person a day",
        ),
        Number(
            "TOTAL_DEMAND",
            "Total demand (L/s)",
            "Scales the demands to this sum, in L/s. Needed where demand follows pipe length.",
            unit="L/s",
        ),
        Number(
            "HOUR",
            "Hour of the model",
            "Hours from the model's start at which its tanks, pumps and demands are taken.",
            unit="hours",
        ),
        Field("ROUGHNESS_FIELD", "Roughness", "With no model: Hazen-Williams C of each link.", of=links),
        Number(
            "DEFAULT_ROUGHNESS",
            "Default roughness",
            "Hazen-Williams C for links that have none.",
            unit="Hazen-Williams C",
        ),
    ]


def over_time(nodes: str = "NODES", sources: str = "NODES") -> list[Parameter]:
    """Tanks, daily use, power cuts and fires. The arguments name the layers of the demands and sources."""
    return [
        Number(
            "TIME_STEP",
            "Time step (minutes)",
            "The longest step over time. A tank that empties, a control or a repair ends a step sooner.",
            unit="minutes",
            optional=True,
        ),
        Field(
            "VOLUME_FIELD",
            "Volume of each tank",
            "With no model: in m³ or, with US units, gallons. A source with one is a tank, which can run "
            "dry.",
            of=sources,
        ),
        Field(
            "SUPPLY_FIELD",
            "Limit of each supply",
            "With no model, over time: the most that a plant or well gives, in the units of the demand, "
            "unless it is named like supply_gpm.",
            of=sources,
        ),
        Field(
            "PATTERN_FIELD",
            "Daily pattern of each demand",
            "With no model: text such as 0.4 1.4 1.1 1.1. It overrides the daily pattern for that node.",
            of=nodes,
        ),
        Text(
            "DEMAND_PATTERN",
            "Daily pattern",
            "With no model: relative use from midnight, in 24 hours or equal blocks, as: 0.4 1.4 1.1 1.1.",
        ),
        Number(
            "POWER_OUTAGE_HOURS",
            "Power cut (hours)",
            "Pumps, plants and wells with no generator stop for this long after the earthquake.",
            unit="hours",
            optional=True,
        ),
        Field(
            "GENERATOR_FIELD",
            "Has a generator",
            "Yes-or-no field. A model's pumps are links, so a field of this name is read there too.",
            of=sources,
        ),
        Field(
            "FIRE_FIELD",
            "Fire demand",
            "L/s or, with US units, gpm, on top of a node's demand. The result fire_met is the share met.",
            of=nodes,
        ),
        Number(
            "FIRE_HOURS",
            "Fires burn for (hours)",
            "From the earthquake on. The default is assumed.",
            unit="hours",
            optional=True,
        ),
    ]


ISOLATION_HOURS = Number(
    "ISOLATION_HOURS",
    "Hours until breaks are shut (assumed)",
    "A break runs until it is found and valved off. The default is assumed; 0 shuts it at once.",
    unit="hours",
    optional=True,
)
POPULATION = Number(
    "POPULATION",
    "People served",
    "Shared among the nodes by their demand. Empty works it out from the litres a person a day.",
    unit="people",
    decimals=0,
)
FACILITY_DAYS = Number(
    "FACILITY_DAYS",
    "Days to repair a facility",
    "Days until a failed facility works again. Empty takes Hazus's times for its class and damage state.",
    unit="days",
)
PERSON_DAYS_LOST = figure("PERSON_DAYS_LOST", "Person-days without water")
FIRE_MET = figure("FIRE_MET", "Share of the fire demand met")


def tanks_and_timeline(need: str) -> list[Output]:
    return [
        Output(
            "TANKS",
            "Tanks",
            "points",
            "tanks",
            "Each tank's chance of running dry, and the hour at which it does.",
            "p_empty",
            need,
        ),
        Output(
            "TIMELINE",
            "Timeline",
            "points",
            "timeline",
            "Each demand's service in each span of time. It plays in the Temporal Controller.",
            "timeline",
            need,
        ),
    ]


DIAMETERS = [*damage.pipe_fields("LINKS")[1:]]
CREW_SIZES = [
    Number("CREWS", "Repair crews", "How many links can be worked on at once.", unit="crews"),
    Number("CREW_SIZE", "Workers in a crew", "The rates of repair are for each worker.", unit="workers"),
]
WORK_RATES = [
    Number(
        "BREAK_RATE",
        "Breaks a worker a day",
        "On pipes under 20 in (508 mm). The four rates are Hazus's.",
        unit="repairs a worker a day",
    ),
    Number(
        "LEAK_RATE", "Leaks a worker a day", "On pipes under 20 in (508 mm).", unit="repairs a worker a day"
    ),
    Number(
        "LARGE_BREAK_RATE",
        "Breaks a worker a day, large pipes",
        "On pipes of 20 in (508 mm) and more.",
        unit="repairs a worker a day",
    ),
    Number(
        "LARGE_LEAK_RATE",
        "Leaks a worker a day, large pipes",
        "On pipes of 20 in (508 mm) and more.",
        unit="repairs a worker a day",
    ),
    FACILITY_DAYS,
]
