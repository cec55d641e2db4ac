"""Plan retrofit."""

from ..parameters import damage, network, retrofit, service
from ..parameters.kinds import Field, Layer, Number, Selection, Switch, added
from ..parameters.outputs import Output, figure
from ..tool import Tool

TOOL = Tool(
    "retrofit.budget_plan:plan_retrofit",
    "Plan retrofit for a budget",
    "Retrofit",
    "optimise, prioritise, renewal, replace, capital plan",
    """Finds the works that spare the most days without water for your budget, and says whether they pay.
    Use it to draw up a programme of pipes, facilities, generators and new links, grouped into projects.

    The links carry their earthquake and their models. Give scenarios or faults, under Advanced, to plan
    for several earthquakes. Layers that version 1.0.0 stored need Pipe damage once more. Costs by diameter
    or by field, and the value of a day's water, go in the settings table.

    The gain is measured on fresh samples, under each damage model, and beside two usual rules: most
    repairs per km first, and largest pipe first.

    The default amounts are in US dollars of 2023, with FEMA's value of a person's day without water.
    Give your own costs, and the earthquake's annual rate, before you rely on the money.""",
    [
        network.ASSESSED_LINKS,
        network.NODES,
        Number(
            "BUDGET",
            "Budget",
            "In the currency of the costs. It is never exceeded.",
            unit="currency",
            needed=True,
        ),
        retrofit.NEW_MATERIAL,
        *retrofit.COSTS,
        Layer(
            "NEW_LINKS",
            "New pipes that may be built",
            "Candidates, as lines from node to node, with material and diameter as in the links.",
        ),
        *damage.hazard_and_model("LINKS"),
        Field(
            "COST_FIELD",
            "Cost of each link",
            "Of replacing the whole link. It overrides the other costs.",
            of="LINKS",
        ),
        Number(
            "FACILITY_GAIN",
            "Gain in a facility's resistance (%)",
            "In percent, on top of anchoring it.",
            unit="%",
        ),
        Number(
            "CRITICAL_WEIGHT",
            "Weight of critical sites",
            "How many times their demand counts in the choice.",
            unit="ratio",
        ),
        network.CRITICAL_FIELD,
        network.NAME_FIELD,
        Selection(
            "LOCKED_IN",
            "Work that must be done",
            "An expression on the links or on the nodes.",
            of="LINKS NODES",
        ),
        Selection(
            "RULED_OUT",
            "Work that may not be done",
            "An expression on the links or on the nodes.",
            of="LINKS NODES",
        ),
        Number(
            "PROJECT_GAP",
            "Gap within a project (m)",
            "Works within this many metres of each other, along the network, are one project.",
            unit="m",
            optional=True,
        ),
        Number(
            "PROJECT_KM",
            "Longest project (km)",
            "The most pipe in one project.",
            unit="km",
            optional=True,
        ),
        Switch(
            "OTHER_MODELS",
            "Try the other damage models",
            "Gives the plan's gain under each, and the works that all three would choose. It takes longer.",
            optional=True,
        ),
        network.METHOD,
        retrofit.SAMPLES,
        network.SEED,
        network.SCHEDULER,
        *retrofit.STUDY,
        *added(retrofit.MEASURE, *retrofit.EARTHQUAKES, *service.hydraulics(), *retrofit.OVER_TIME),
        *added(retrofit.ANNUAL_RATE, *retrofit.MONEY, *retrofit.INSURANCE, *retrofit.REPAIRS),
    ],
    [
        Output(
            "OUTPUT",
            "Retrofit plan",
            "lines",
            "links",
            "All the links, with selected, priority, project and rep_cost.",
            "works",
            "always",
        ),
        *retrofit.works_and_projects("usual"),
        Output(
            "CHART",
            "Chart",
            "chart",
            "curve",
            "Service against spending, beside the two rules.",
            chart="budget_chart",
        ),
        Output(
            "OUTPUT_NODES",
            "Facilities in the plan",
            "points",
            "nodes",
            "All the nodes, with selected and priority, and their service before and after the works.",
            "node_works",
        ),
        Output(
            "CURVE",
            "Service against spending",
            "table",
            "curve",
            "The chart's numbers, which are sampled.",
            need="rare",
        ),
        Output(
            "OUTPUT_NEW_LINKS",
            "New pipes in the plan",
            "lines",
            "new_links",
            "The candidates, if any are given, with selected and priority.",
            "works",
        ),
        Output(
            "MODELS",
            "The plan under each damage model",
            "table",
            "models",
            "Its gain with the error, and its benefit-cost ratio.",
        ),
        Output(
            "PAYBACK",
            "Payback at other budgets",
            "table",
            "payback",
            "Gain, benefit-cost ratio and net present value, for smaller and larger sums.",
        ),
        *retrofit.PLAN_FIGURES,
        figure("BCR_LOW", "The ratio's least, over the samples and the models"),
        figure("BCR_HIGH", "The ratio's most"),
        figure("NPV", "Net present value"),
        figure("BREAK_EVEN_YEARS", "Longest return period at which it pays (years)"),
        figure("BEST_BUDGET", "Budget beyond which more does not pay"),
        retrofit.MEASURE_USED,
        figure("DAYS_BEFORE", "Days without water now"),
        figure("DAYS_AFTER", "Days without water with the plan"),
        figure("PEOPLE", "People served"),
        figure("GAIN", "Gain in service (a share; for days, of a year's water)"),
        figure("GAIN_SE", "Its standard error"),
        figure("SERVICE_BEFORE", "Service now"),
        figure("SERVICE_AFTER", "Service with the plan"),
        figure("SERVICE_SE", "Its standard error"),
        figure("SERVICE_MOST_REPAIRS", "With most repairs per km first"),
        figure("SERVICE_LARGEST_FIRST", "With largest pipe first"),
        figure("METHOD_USED", "Method used", "text"),
    ],
    main="""LINKS NODES BUDGET MEASURE NEW_MATERIAL COST_PER_KM FACILITY_COST ANNUAL_RATE SETTINGS OUTPUT
    OUTPUT_NODES WORKS PROJECTS CHART""",
    advanced="""NEW_LINKS GENERATOR_COST POWER_OUTAGE_HOURS LOCKED_IN RULED_OUT CRITICAL_WEIGHT STAGE
    POPULATION DISCOUNT_RATE DISCOUNTING SCENARIOS FAULTS SHAKING SHAKING_UNITS MODEL OTHER_MODELS SAMPLES
    OUTPUT_NEW_LINKS MODELS PAYBACK CURVE""",
)
