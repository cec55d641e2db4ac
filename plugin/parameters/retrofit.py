"""Plans, their measures of service, and money."""

from __future__ import annotations

from . import damage, hazard, network, service
from .kinds import Choice, Field, Layer, Number, Parameter, Table, Text
from .outputs import Output, figure

_DAYS = "Days without water"
_PRICES = "US dollars of 2023"

MEASURE = Choice(
    "MEASURE",
    "Measure of service",
    "Days without water follows the repairs. With no heads and elevations it falls back on connection.",
    opens_on=_DAYS,
)
MEASURE_USED = figure("MEASURE_USED", "Measure used", "text")
STAGE = Choice(
    "STAGE",
    "Stage",
    "For hydraulic serviceability alone. Auto has the breaks valved off where valves are given.",
    optional=True,
)
SAMPLES = Number(
    "SAMPLES",
    "Samples",
    "Earthquakes to simulate. Left alone, those of a hydraulic measure suit the network's size.",
    unit="count",
)
OVER_TIME = [STAGE, service.ISOLATION_HOURS, service.POPULATION, *service.over_time()]
REPAIRS = [*service.CREW_SIZES, *service.WORK_RATES]
STUDY = [*damage.facility_model("NODES")[2:], *network.RULES, *network.VARIATION]
# One field limits a source, for flow reliability and over time alike.
EVERY_MEASURE = [
    *network.FLOW,
    *service.hydraulics(),
    *(parameter for parameter in OVER_TIME if parameter.name != "SUPPLY_FIELD"),
]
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
    MEASURE,
]
EARTHQUAKES = [
    Table(
        "SCENARIOS",
        "Scenarios",
        "Columns name, rate (a year), and shaking and units, or magnitude, lon and lat. "
        "Hazard maps have return_period (years) in place of rate.",
    ),
    Layer(
        "FAULTS",
        "Faults",
        "Fields rate (a year), and magnitude, or m_min, m_max and b_value; optionally depth (km).",
        kinds="lines points",
    ),
    *hazard.ATTENUATION,
    *hazard.SOILS,
    Number("CELL_SIZE", "Cell size (m)", "Of the shaking made for a magnitude, in metres.", unit="m"),
]

NEW_MATERIAL = Text(
    "NEW_MATERIAL", "New material", "Such as ERDI (earthquake-resistant ductile iron), PE or DI."
)
COSTS: list[Parameter] = [
    Number(
        "COST_PER_KM",
        "Cost per km",
        "Of replacing any pipe. Empty follows the diameter from 600,000 at 200 mm, the middle of four US "
        f"cities' plans, taken as {_PRICES}; ERDI adds 15%.",
        unit="currency a km",
    ),
    Table(
        "COST_TABLE",
        "Costs by diameter",
        "Columns diameter_mm and cost_per_km, interpolated. It overrides the one cost per km.",
    ),
    Number(
        "FACILITY_COST",
        "Cost of strengthening a facility",
        "Empty leaves facilities as they are. They must have been through Facility damage or Assess.",
        unit="currency",
    ),
    Number(
        "GENERATOR_COST",
        "Cost of a generator",
        "For a pump, plant or well that stops in the power cut. Empty adds none.",
        unit="currency",
    ),
]
_UNCOSTED = "For works that have no cost in the plans."
PLAN_COSTS: list[Parameter] = [
    Number("COST_PER_KM", "Cost per km", _UNCOSTED, unit="currency a km"),
    Table("COST_TABLE", "Costs by diameter", f"Columns diameter_mm and cost_per_km. {_UNCOSTED}"),
    Field("COST_FIELD", "Cost of each link", _UNCOSTED, of="LINKS"),
    Number("FACILITY_COST", "Cost of strengthening a facility", _UNCOSTED, unit="currency"),
]
ANNUAL_RATE = Number(
    "ANNUAL_RATE",
    "Annual rate of the earthquake",
    "Times a year: 0.01 is once in 100 years.",
    unit="times a year",
    decimals=7,
)
_ASSUMED = f"The default is our own assumption, in {_PRICES}"
_OF_A_PIPE = f"{_ASSUMED}, for 200 mm, and follows the diameter. Yours holds for every pipe."
MONEY = [
    Number("SERVICE_LIFE", "Service life (years)", "The years over which the works pay back.", unit="years"),
    Number(
        "PERSON_DAY_VALUE",
        "Value of a person's day of service",
        f"The default is FEMA's for potable water, in {_PRICES} (Standard Economic Value Methodology "
        "Report, version 13).",
        unit="currency a person a day",
        optional=True,
    ),
    Number(
        "BENEFIT",
        "Social benefit a year",
        "What a year of the whole service is worth. Empty values the person-days of the people served.",
        unit="currency a year",
    ),
    Number(
        "DISCOUNT_RATE",
        "Discount rate (% a year)",
        "FEMA's is 7, and 0 gives Koike's undiscounted value. Clear it to use your settings table.",
        unit="% a year",
        opens_on=7,
    ),
    Choice(
        "DISCOUNTING",
        "Amounts fall due",
        "All through each year, or at its end as FEMA has it.",
        optional=True,
        opens_on="At each year's end",
    ),
    Number(
        "INCOME",
        "Income a year",
        "In your currency. It is lost along with the service.",
        unit="currency a year",
    ),
    Number("LEAK_COST", "Cost of repairing a leak", _OF_A_PIPE, unit="currency"),
    Number("BREAK_COST", "Cost of repairing a break", _OF_A_PIPE, unit="currency"),
    Number("FACILITY_REPAIR_COST", "Cost of repairing a facility", f"{_ASSUMED}.", unit="currency"),
    Number(
        "RESTORATION_DAYS",
        "Days until restoration",
        "Unless the days are simulated, service comes back evenly over these. Empty goes by the crews.",
        unit="days",
    ),
    Number("GROWTH", "Growth of the benefit (% a year)", "With the economy.", unit="% a year"),
    Number("BENEFIT_DECLINE", "Decline of the benefit (% a year)", "With deterioration.", unit="% a year"),
]
INSURANCE = [
    Number(
        "COMPENSATION",
        "Insured sum",
        "The most that insurance pays towards the repairs, in your currency.",
        unit="currency",
    ),
    Number("INSURANCE_RATE", "Premium (% of the insured sum)", "For the whole service life.", unit="%"),
    Number(
        "INSURANCE_FEE", "Insurer's fee", "For the whole service life, in your currency.", unit="currency"
    ),
]

PLAN_FIGURES = [
    figure("TOTAL_COST", "Cost of the plan"),
    figure("PERSON_DAYS_SAVED", "Person-days without water saved"),
    figure("BCR", "Benefit-cost ratio"),
]


def works_and_projects(need: str) -> list[Output]:
    return [
        Output(
            "WORKS",
            "Works in order of priority",
            "table",
            "works",
            "Pipes, facilities and generators, with the cost so far.",
            need=need,
        ),
        Output(
            "PROJECTS",
            "Projects",
            "table",
            "projects",
            "Neighbouring works that could be let as one contract.",
            need=need,
        ),
    ]
