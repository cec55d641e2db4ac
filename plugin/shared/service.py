"""Hydraulics, crews, plans and money."""

from __future__ import annotations

from ..parameters import Choice, Field, File, Layer, Number, Parameter, Raster, Table, rare
from . import damage, network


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
        ),
        Field(
            "HEAD_FIELD",
            "Head of each source (m)",
            "With no model: the water level in metres, above the elevations' datum.",
            of=sources,
        ),
        Field("ELEVATION_FIELD", "Elevation (m)", "With no model: of each node, in metres.", of=nodes),
        Raster("DEM", "Or a DEM", "With no model: elevations in metres, for the nodes that have none."),
        Choice("DEMAND_UNITS", "Units of the demand", "With no model: what the nodes' demand field holds."),
        *rare(
            Number(
                "LITRES_PER_PERSON",
                "Litres a person a day",
                "Normal use. It turns people into a flow; Kameda's stage III asks for 105.",
            ),
            Number(
                "TOTAL_DEMAND",
                "Total demand (L/s)",
                "Scales the demands to this sum, in L/s. Needed where demand follows pipe length.",
            ),
            Number(
                "HOUR",
                "Hour of the model",
                "Hours from the model's start at which its tanks, pumps and demands are taken.",
            ),
            Field("ROUGHNESS_FIELD", "Roughness", "With no model: Hazen-Williams C of each link.", of=links),
            Number("DEFAULT_ROUGHNESS", "Default roughness", "Hazen-Williams C for links that have none."),
        ),
    ]


DIAMETERS = rare(*damage.pipe_fields("LINKS")[1:])
CREW_SIZES = [
    Number("CREWS", "Repair crews", "How many links can be worked on at once."),
    Number("CREW_SIZE", "Workers in a crew", "The rates below are for each worker."),
]
WORK_RATES = rare(
    Number(
        "BREAK_RATE", "Breaks a worker a day", "On pipes under 20 in (508 mm). The four rates are Hazus's."
    ),
    Number("LEAK_RATE", "Leaks a worker a day", "On pipes under 20 in (508 mm)."),
    Number("LARGE_BREAK_RATE", "Breaks a worker a day, large pipes", "On pipes of 20 in (508 mm) and more."),
    Number("LARGE_LEAK_RATE", "Leaks a worker a day, large pipes", "On pipes of 20 in (508 mm) and more."),
    Number(
        "FACILITY_DAYS",
        "Days to repair a facility",
        "Days until a failed facility works again. The default is a placeholder.",
    ),
)
PLANS = [
    Table(
        "PLANS",
        "Plans",
        "One row a work: plan, target, where, material, joint, anchor, gain (%), cost, cost_per_km, "
        "cost_each.",
    ),
    Layer(
        "NEW_LINKS",
        "New pipes",
        "Lines from node to node, with a field plan, and material and diameter as in the links.",
    ),
    Choice(
        "MEASURE",
        "Measure of service",
        "Flow reliability needs capacities, and serviceability the hydraulic data: see Advanced.",
    ),
]
_PLACEHOLDER = "In your currency. The default is a placeholder."
MONEY = [
    Number("SERVICE_LIFE", "Service life (years)", "The years over which the works pay back."),
    Number(
        "BENEFIT",
        "Social benefit a year",
        "What a year of the service is worth to the community. Empty is a placeholder, by length.",
    ),
    Number("DISCOUNT_RATE", "Discount rate (% a year)", "0 gives Koike's undiscounted value."),
    *rare(
        Number("INCOME", "Income a year", "In your currency. It is lost along with the service."),
        Number("LEAK_COST", "Cost of repairing a leak", _PLACEHOLDER),
        Number("BREAK_COST", "Cost of repairing a break", _PLACEHOLDER),
        Number("FACILITY_REPAIR_COST", "Cost of repairing a facility", _PLACEHOLDER),
        Number(
            "RESTORATION_DAYS",
            "Days until restoration",
            "Service comes back evenly over these days. Empty works them out from the crews.",
        ),
        Number("GROWTH", "Growth of the benefit (% a year)", "With the economy."),
        Number("BENEFIT_DECLINE", "Decline of the benefit (% a year)", "With deterioration."),
        *CREW_SIZES,
        *WORK_RATES,
    ),
]
STUDY = rare(*damage.facility_model("NODES")[2:], *network.RULES, *network.VARIATION)
OTHER_MEASURES = rare(*network.FLOW, *hydraulics())
