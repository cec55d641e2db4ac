"""Annual risk."""

from ..layers.expressions import work_out_plans
from ..parameters import damage, network, retrofit
from ..parameters.kinds import File, Number
from ..parameters.outputs import Output, figure
from ..tool import Tool

TOOL = Tool(
    "retrofit.annual_risk:annual_risk",
    "Annual risk",
    "Retrofit",
    "expected annual loss, probabilistic, event set, exceedance, faults",
    """Adds up the losses from all the earthquakes that may come, each at its annual rate. Use it to judge
    plans on more than one scenario.

    Give scenarios, faults, or an event set from OpenQuake or SimCenter. A scenario has a rate, and either a
    shaking raster (with units) or a magnitude, lon and lat. A hazard map has a return_period in place of the
    rate. A fault has a rate, and either a magnitude, or m_min, m_max and b_value. Set the two deviations
    under Advanced, or scenarios and faults have their median shaking.

    The default amounts are in US dollars of 2023, with FEMA's value of a person's day without water.""",
    [
        network.LINKS,
        network.NODES,
        *retrofit.EARTHQUAKES,
        File(
            "EVENT_SET",
            "Event set",
            "OpenQuake's gmf-data, with its sitemesh, events, ruptures and realizations beside it, or "
            "SimCenter's EventGrid.csv. Each field is an earthquake.",
            filter=network.FIELD_FILES,
        ),
        Number(
            "EVENT_SET_RATE",
            "Rate of the event set (a year)",
            "For a set with no rates of its own, such as one scenario's. Its fields share this equally.",
            unit="a year",
            decimals=6,
        ),
        Number(
            "EVENT_SET_MAGNITUDE",
            "Magnitude of the event set",
            "For liquefaction, where the set's files give none.",
            unit="moment magnitude",
        ),
        Number(
            "YEARS", "Period (years)", "The years over which the chance of an outage is given.", unit="years"
        ),
        *damage.pipe_model("LINKS"),
        *retrofit.PLANS,
        *retrofit.PLAN_COSTS,
        *retrofit.MONEY,
        *retrofit.REPAIRS,
        Number(
            "SAMPLES",
            "Samples for each earthquake",
            "Four times as many halve the standard error. Left alone, 16 for days without water.",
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
            "Annual loss",
            "table",
            "table",
            "With no plan, and with each, by net present value.",
            need="always",
        ),
        Output(
            "OUTPUT_NODES",
            "Chance of an outage",
            "points",
            "nodes",
            "With no plan: out_rate and p_outage.",
            "p_outage",
        ),
        Output(
            "CHART",
            "Chart",
            "chart",
            "curve",
            "How often each share of the service, or number of days, is lost.",
            chart="exceedance_chart",
        ),
        Output("CURVE", "Exceedance curve", "table", "curve", "The chart's numbers.", need="rare"),
        Output("EVENTS", "Each earthquake", "table", "events", "Its rate, repairs and loss.", need="rare"),
        figure("ANNUAL_LOSS", "Expected annual loss"),
        figure("ANNUAL_SERVICE_LOSS", "Expected share of service lost a year"),
        figure("ANNUAL_SERVICE_LOSS_SE", "Its standard error"),
        figure("ANNUAL_PERSON_DAYS", "Expected person-days without water a year"),
        retrofit.MEASURE_USED,
    ],
    prepare=work_out_plans,
    main="LINKS NODES SCENARIOS FAULTS EVENT_SET PLANS MEASURE SETTINGS OUTPUT OUTPUT_NODES CHART",
    advanced="""YEARS EVENT_SET_RATE MOTION_UNITS
    NEW_LINKS SHAKING_MODEL SITE SITE_UNITS SUSCEPTIBILITY SUSCEPTIBILITY_ZONES
    SUSCEPTIBILITY_FIELD SIGMA_BETWEEN SIGMA_WITHIN MODEL CAPACITY_FIELD EPANET_MODEL
    STAGE SERVICE_LIFE PERSON_DAY_VALUE POPULATION DISCOUNT_RATE DISCOUNTING SAMPLES CURVE EVENTS""",
    one_needed_of=["SCENARIOS FAULTS EVENT_SET"],
)
