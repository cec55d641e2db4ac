"""The service that there is with no earthquake, from which losses are counted."""

from dataclasses import dataclass

import numpy as np

from ..core import feedback
from ..core.errors import QuakelinesError
from ..network.graph import Graph
from ..reliability.search import reached_nodes
from .course import Timetable, follow
from .epanet.state import Solution, State
from .epanet.switches import DAY
from .water import Water, warn_of_shortfall

_LEAST_DAYS, _MOST_DAYS = 3, 120
_STEADY_SHARE = 0.002  # Of the tanks' capacity: a smaller fall from one day to the next is no trend.


@dataclass(frozen=True)
class Normal:
    """``share`` is as [hour of the day, node]: the least that it gets, or 0 in hours when it may be dry."""

    share: np.ndarray
    weight: np.ndarray  # Each node's mean demand.
    link_flow_lps: np.ndarray
    link_pressure_m: np.ndarray
    stored_m3: np.ndarray
    supply_lps: float = np.nan
    served: float | None = None  # The share of the demand that the pressure meets.


def normal_connection(graph: Graph) -> Normal:
    fed = reached_nodes(graph, np.ones(graph.link_count + graph.node_count, bool))
    if not fed @ graph.demand > 0:
        raise QuakelinesError(
            "No demand reaches a source even with no damage. See the problems layer of Build network."
        )
    nothing = np.zeros(graph.link_count)
    return Normal(np.tile(1.0 * fed, (24, 1)), graph.demand, nothing, nothing, np.zeros(0))


def normal_flow(water: Water, graph: Graph, state: State | None = None) -> Normal:
    """Follows the undamaged network for some days, and for as long as its tanks keep falling."""
    nodes, state = len(water.model_mean_lps), state or water.undamaged()
    least, sums, doubt = np.ones((24, nodes)), np.zeros(1), 0.0
    with water.model.solver() as solver:
        tanks, period = solver.net.tanks, solver.net.clock.period

        def measure(solution: Solution, _: int) -> np.ndarray:
            supply = solution.share @ solution.demand_lps + solution.leak_lps.sum()
            return np.concatenate([solution.share, solution.pressure_m, np.abs(solver.flows_lps()), [supply]])

        solver.prepare([state])
        timetable = Timetable([0], lambda _: state, _MOST_DAYS * DAY, water.step_seconds, may_skip=False)
        peaks = np.zeros(_MOST_DAYS)
        for span in follow(solver, timetable, measure):
            hours = np.arange(span.start // 3600, -(-span.end // 3600)) % 24
            least[hours] = np.minimum(least[hours], span.rates[:nodes])
            sums, doubt = (
                sums + span.rates * (span.end - span.start),
                doubt + span.doubt * (span.end - span.start),
            )
            day = span.start // DAY
            peaks[day] = max(peaks[day], span.stored_m3[0].sum())
            is_long_enough = span.end // DAY > day and span.end >= min(
                max(_LEAST_DAYS * DAY, period), 14 * DAY
            )
            if is_long_enough and peaks[day] >= peaks[day - 1] - _STEADY_SHARE * tanks.capacity_m3.sum():
                break
        stored = tanks.volume_m3(tanks.start)
    served = float(least.mean(axis=0) @ water.model_mean_lps) / (
        water.model_mean_lps.sum() + water.outside_lps.sum()
    )
    warn_of_shortfall(water, served, doubt / span.end, is_over_time=True)
    if peaks[day] < 0.25 * stored.sum():
        feedback.warn(
            f"With no damage at all, the tanks lose {1 - peaks[day] / stored.sum():.0%} of their water in "
            f"{day + 1} days. Check that the supplies are high enough and large enough to fill them."
        )
    # Pumps' cycles do not keep to the clock, so a node's worst pressure is normal at any hour.
    least = np.where(least > 0, np.where(least > 0, least, 1).min(axis=0), 0)
    means = sums / span.end
    pressure = water.at_nodes(means[nodes : 2 * nodes])
    return Normal(
        share=least,
        weight=water.model_mean_lps,
        link_flow_lps=np.where(water.link >= 0, means[2 * nodes : -1][water.link], 0),
        link_pressure_m=(pressure[graph.tail] + pressure[graph.head]) / 2,
        stored_m3=stored,
        supply_lps=float(means[-1]),
        served=served,
    )
