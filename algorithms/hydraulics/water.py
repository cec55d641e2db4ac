"""The layers tied to their hydraulic model."""

from dataclasses import dataclass, replace

import numpy as np

from ..core import feedback
from ..core.errors import QuakelinesError
from .epanet.solver import Model, Solver
from .epanet.state import Solution, State, undamaged_state
from .leaks import Drawn, bore_m2
from .options import Hydraulics


@dataclass(frozen=True)
class Water:
    """``link`` and ``node`` give each feature's number in the model, or −1. Flows are in L/s.

    ``store`` is the number of the tank or reservoir that a node stands for, or else its own. ``feed`` is
    that of what a power cut stops there, or −1: a plant's clearwell goes on giving its water.
    """

    model: Model
    options: Hydraulics
    model_links: int
    link: np.ndarray
    node: np.ndarray
    store: np.ndarray
    feed: np.ndarray
    diameter_mm: np.ndarray
    is_pipe: np.ndarray
    model_demand_lps: np.ndarray  # At the hour of the earthquake.
    model_mean_lps: np.ndarray
    outside_lps: np.ndarray  # The demand of layer nodes that EPANET does not solve.
    outside_is_source: np.ndarray
    unplaced: float = 0.0  # What to report for a node that is not in the model.
    demand_times: float = 1.0
    unpowered: np.ndarray | None = None  # Over the links and then the nodes.
    fire_lps: np.ndarray | None = None
    absent: np.ndarray | None = None  # New links that are not built.

    @property
    def total_lps(self) -> float:
        return float(self.model_demand_lps.sum() + self.outside_lps.sum())

    @property
    def demand_lps(self) -> np.ndarray:
        return self.demand_at_nodes(self.model_demand_lps)

    @property
    def mean_lps(self) -> np.ndarray:
        return self.demand_at_nodes(self.model_mean_lps)

    @property
    def step_seconds(self) -> int:
        return round(self.options.time_step * 60)

    @property
    def power_seconds(self) -> int:
        return 0 if self.unpowered is None else round(self.options.power_outage_hours * 3600)

    @property
    def fire_seconds(self) -> int:
        return 0 if self.fire_lps is None else round(self.options.fire_hours * 3600)

    def demand_at_nodes(self, model_lps: np.ndarray) -> np.ndarray:
        return np.asarray(np.where(self.node >= 0, model_lps[self.node], self.unplaced) + self.outside_lps)

    def with_demand(self, times: float) -> "Water":
        scaled = ("model_demand_lps", "model_mean_lps", "outside_lps", "demand_times")
        return replace(self, **{name: getattr(self, name) * times for name in scaled})

    def undamaged(self, seconds: int | None = None) -> State:
        """With the power cut and the fires of that time since the earthquake, if one is given."""
        state = undamaged_state(self.model_links, len(self.model_mean_lps), self.demand_times)
        if self.absent is not None:
            state.shut[self.link[self.absent]] = True
        if seconds is not None and self.unpowered is not None and seconds < self.power_seconds:
            links, nodes = np.split(self.unpowered, [len(self.link)])
            state.shut[self.link[links & (self.link >= 0)]] = True
            state.failed[self.feed[nodes & (self.feed >= 0)]] = True
        if seconds is not None and self.fire_lps is not None and seconds < self.fire_seconds:
            state.fire_lps[self.node[self.node >= 0]] = self.fire_lps[self.node >= 0]
        return state

    def state(self, drawn: Drawn, seconds: int = 0, *, valved_off: bool) -> State:
        broken, failed = drawn.breaks > 0, drawn.failed
        shut = broken & (valved_off | ~self.is_pipe)
        if valved_off:
            shut, failed = np.split(drawn.isolated, [len(broken)])
        area = np.where(broken, bore_m2(self.diameter_mm), drawn.leak_area_m2)
        state, known = self.undamaged(seconds), self.link >= 0
        state.area_m2[self.link[known]] = area[known]
        state.severed[self.link[known]] = broken[known]
        state.shut[self.link[shut & known]] = True
        state.failed[self.node[failed & (self.node >= 0)]] = True
        return state

    def drained(self, solver: Solver, failed: np.ndarray) -> np.ndarray:
        """Which of the model's tanks lose their water when these nodes fail."""
        return np.isin(solver.net.tanks.nodes, self.store[failed])

    def fires_met(self, at_nodes: np.ndarray | None) -> float | None:
        """The share of all the fires' flow, from each one's share."""
        if at_nodes is None or self.fire_lps is None or np.isnan(at_nodes).all():
            return None
        known = ~np.isnan(at_nodes)
        share = float(np.average(at_nodes[known], weights=self.fire_lps[known]))
        feedback.info(f"The fires get {share:.1%} of the water that they need.")
        return share

    def at_nodes(self, values: np.ndarray) -> np.ndarray:
        return np.where(self.node >= 0, values[self.node], 0)

    def served(self, solution: Solution, failed: np.ndarray) -> tuple[np.ndarray, float]:
        """Each layer node's share of its demand, and the L/s that the whole network uses."""
        outside = self.outside_is_source & ~failed
        share = np.where(self.outside_is_source, outside, self.at_nodes(solution.share))
        return share, float(solution.share @ solution.demand_lps + outside @ self.outside_lps)


def undamaged_service(water: Water) -> tuple[np.ndarray, float, Solution]:
    """Each node's share and the network's, with a warning if the network falls short by itself."""
    with water.model.solver() as solver:
        state = water.undamaged()
        solver.prepare([state])
        solution = solver.solve(state)
    share, used = water.served(solution, np.zeros(len(water.node), bool))
    warn_of_shortfall(water, used / water.total_lps, not solution.converged, is_over_time=False)
    return share, used / water.total_lps, solution


def warn_of_shortfall(water: Water, served: float, doubt: float, *, is_over_time: bool) -> None:
    """Of the undamaged network. ``doubt`` is the share of the time in which it did not converge."""
    if doubt > 0.1:
        raise QuakelinesError(
            f"Even with no damage, {water.model.name} does not converge. Check it in EPANET."
        )
    if served < 0.999:
        message = (
            f"With no damage at all the network meets only {served:.1%} of its demand at "
            f"{water.model.required_m:g} m of pressure, so that much is not the earthquake's doing. Check "
            + ("that the tanks can refill, the supplies' limits, " if is_over_time else "")
            + "the heads, elevations, diameters, demand units and REQUIRED_PRESSURE."
        )
        if served == 0:
            raise QuakelinesError(message)
        feedback.warn(message)
