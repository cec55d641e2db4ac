"""Compare retrofit plans."""

from ..layers.expressions import work_out_plans
from ..parameters import damage, network, retrofit
from ..parameters.kinds import Number
from ..parameters.outputs import Output, figure
from ..tool import Tool

TOOL = Tool(
    "retrofit.compare:compare_retrofits",
    "Compare retrofit plans",
    "Retrofit",
    "benefit cost, npv, strengthen, replace, koike",
    """Ranks your retrofit plans by what they gain and whether they pay. Use it when you have plans to
    choose from; Plan retrofit finds one for you.

    A plan is one or more rows of a table. The column where holds a QGIS expression, such as material =
    'CI'; target is links, facilities or new links; material, joint, anchor and gain (percent) say what is
    done. Sample town writes an example. With no plans, Koike's three are compared.

    The links carry their earthquake and their models, so the shaking need not be given again.

    Every plan meets the same simulated earthquakes, so even small differences are reliable. For
    facilities to fail, run Facility damage on the nodes first.

    The default amounts are in US dollars of 2023, with FEMA's value of a person's day without water.
    Give your own costs, and the earthquake's annual rate, before you rely on the money.""",
    [
        network.ASSESSED_LINKS,
        network.NODES,
        *retrofit.PLANS,
        *retrofit.PLAN_COSTS,
        *damage.hazard_and_model("LINKS"),
        retrofit.ANNUAL_RATE,
        *retrofit.MONEY,
        *retrofit.REPAIRS,
        Number(
            "RUNNING_COST",
            "Running cost a year",
            "In your currency. It is the same for every plan.",
            unit="currency a year",
        ),
        Number(
            "MAINTENANCE_COST",
            "Maintenance cost a year",
            "In your currency. It is the same for every plan.",
            unit="currency a year",
        ),
        Number(
            "INITIAL_COST",
            "Cost of building the network",
            "In your currency. It is the same for every plan.",
            unit="currency",
        ),
        *retrofit.INSURANCE,
        Number(
            "SAMPLES",
            "Samples",
            "Empty is 20,000 for connection, 2,000 for flow, 300 for serviceability, and 12 to 96 for days.",
            unit="count",
        ),
        network.SEED,
        network.SCHEDULER,
        *retrofit.STUDY,
        *retrofit.EVERY_MEASURE,
    ],
    [
        Output(
            "OUTPUT",
            "Retrofit plans, ranked",
            "table",
            "table",
            "Cost, repairs avoided, service, gain, benefit-cost ratio and net present value.",
            need="always",
        ),
        Output(
            "OUTPUT_NODES",
            "Gain at each node",
            "points",
            "nodes",
            "Each demand node once for each plan.",
            "plan_gain",
        ),
        Output(
            "CHART",
            "Chart",
            "chart",
            "nodes",
            "Each node's service now, against retrofitted and as first built.",
            chart="plans_chart",
        ),
        Output(
            "VALUES",
            "Project values",
            "table",
            "values",
            "Every term of Koike's project value, for each plan.",
            need="rare",
        ),
        figure("SERVICE_BEFORE", "Service with no plan"),
        figure("BEST_PLAN", "Plan ranked first", "text"),
        figure("BEST_SERVICE", "Its service"),
        figure("BEST_NPV", "Its net present value"),
        retrofit.MEASURE_USED,
    ],
    prepare=work_out_plans,
    main="LINKS NODES PLANS NEW_LINKS MEASURE ANNUAL_RATE SETTINGS OUTPUT OUTPUT_NODES CHART",
    advanced="""SERVICE_LIFE PERSON_DAY_VALUE POPULATION BENEFIT DISCOUNT_RATE DISCOUNTING STAGE
    ISOLATION_HOURS POWER_OUTAGE_HOURS CAPACITY_FIELD SUPPLY_FIELD EPANET_MODEL SHAKING SHAKING_UNITS
    LIQUEFACTION LIQUEFACTION_UNITS PGD PGD_UNITS MODEL SAMPLES VALUES""",
)
