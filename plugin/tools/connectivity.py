"""Connectivity."""

from ..parameters import network
from ..parameters.kinds import Switch
from ..parameters.outputs import Output, figure
from ..tool import Tool

TOOL = Tool(
    "reliability.connectivity:connectivity",
    "Connectivity",
    "Reliability",
    "reliability, monte carlo, exact, outage, service ratio, valves",
    """Gives each node its chance of staying joined to a working source. Use it for any network to see who is
    cut off; for water, Serviceability also counts the pressure that leaks drain.

    The answer is exact for most town networks, and sampled with a standard error for the rest. The service
    ratio is the share of the pipe length that is still supplied, with the stubs of broken pipes.""",
    [
        network.DAMAGED_LINKS,
        network.NODES,
        network.METHOD,
        *network.RANDOM,
        *network.RULES,
        *network.VARIATION,
        Switch(
            "DAMAGE_STATES",
            "Minor, moderate and major connectivity",
            "Koike's three states, where the links have p_damage. It doubles the time.",
        ),
        network.CRITICAL_FIELD,
        network.NAME_FIELD,
    ],
    [
        Output(
            "OUTPUT_NODES",
            "Connectivity of nodes",
            "points",
            "nodes",
            "With p_connect and its standard error.",
            "p_connect",
            "always",
        ),
        Output(
            "OUTPUT_LINKS",
            "Connectivity of links",
            "lines",
            "links",
            "With p_served, the chance of being whole and supplied.",
            "p_served",
        ),
        Output(
            "SITES", "Critical sites", "table", "sites", "By name, the least reliable first.", need="rare"
        ),
        Output(
            "DISTRIBUTION",
            "Distribution of service",
            "table",
            "distribution",
            "Of demand served and of the service ratio, in classes of 5%.",
            need="rare",
        ),
        network.DISTRIBUTION_CHART,
        figure("DEMAND_SERVED", "Share of demand served"),
        figure("DEMAND_SERVED_SE", "Standard error of demand served"),
        figure("SERVICE_RATIO", "Service ratio"),
        figure("SERVICE_RATIO_SE", "Standard error of the service ratio"),
        figure("METHOD_USED", "Method used", "text"),
        figure("BOUNDS_APART", "Most by which an unsampled chance is too low"),
    ],
    main="LINKS NODES METHOD SETTINGS OUTPUT_NODES OUTPUT_LINKS",
    advanced="""VALVES UNKNOWN SIGMA_BETWEEN SIGMA_WITHIN GROUND_MOTIONS MOTION_UNITS
    ONE_WAY_FIELD CRITICAL_FIELD NAME_FIELD SAMPLES
    SITES DISTRIBUTION CHART""",
)
