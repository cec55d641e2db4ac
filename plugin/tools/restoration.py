"""Restoration."""

from ..algorithm import Tool
from ..outputs import Output, figure
from ..parameters import Choice, Layer
from ..shared import network, service

TOOL = Tool(
    "hydraulics.restoration:restoration",
    "Restoration",
    "Service",
    "recovery, repair crews, outage duration, resilience",
    """Follows the repairs day by day, and gives the time until service is back. Use it to size the crews,
    and to see who waits longest.

    Each crew takes the next damaged link in the chosen order. The hydraulic measure needs the same data
    as Serviceability; demand connected suits any network.""",
    [
        Layer("LINKS", "Links after Pipe damage", "With leaks and p_fail.", kinds="lines table"),
        network.NODES,
        *service.CREW_SIZES,
        Choice(
            "REPAIR_ORDER",
            "Order of the repairs",
            "Most demand restored goes by the water that a day's work regains, in connection or pressure.",
        ),
        Choice(
            "MEASURE",
            "Measure of service",
            "The pressure under leakage, or only whether a node is joined to a source.",
        ),
        *service.hydraulics(),
        Choice("BREAKS", "Breaks that await repair are", "Shut off at once, or left running.", True),
        *service.WORK_RATES,
        *network.RANDOM,
        *service.DIAMETERS,
        *network.RULES,
        *network.VARIATION,
    ],
    [
        Output(
            "OUTPUT",
            "Restoration by day",
            "table",
            "curve",
            "Repairs done and service restored, with a 90% band.",
            need="always",
        ),
        Output("OUTPUT_NODES", "Days without water", "points", "nodes", "With days_out.", "days_out"),
        Output("CHART", "Chart", "chart", "curve", "The table, drawn.", chart="restoration_chart"),
        figure("DAYS_TO_50", "Days to 50% of service"),
        figure("DAYS_TO_90", "Days to 90% of service"),
        figure("DAYS_TO_FULL", "Days to full service"),
        figure("DAYS_TO_REPAIR", "Days until all is repaired"),
        figure("DEMAND_DAYS_LOST", "Days of the whole demand lost"),
        figure("DEMAND_DAYS_LOST_SE", "Its standard error"),
        figure("UNCONVERGED", "States that did not converge"),
    ],
)
