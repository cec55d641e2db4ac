"""Pressure-driven flow in a damaged network, with the EPANET project kept between samples."""

import queue
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core import feedback
from ..core.errors import QuakelinesError
from ..network.graph import Graph
from ..reliability.search import reached_nodes
from . import toolkit as en
from .layout import base_demands, layout_of
from .leaks import orifice_coefficient, through_half_a_pipe
from .snapshot import move_to_hour, split_pipes
from .toolkit import Project

# Trials, damping limit, status checks every and until. Each is tried if the one before fails.
# The first gives up early: a solution that is still unsettled then has a valve that flaps.
_SETTINGS = [
    (30, 0.0, 5, 30),
    (100, 1.0, 5, 100),
    (200, 0.01, 2, 10),
    (200, 0.1, 2, 30),
    (500, 0.0, 20, 500),
    (500, 1.0, 5, 100),
]
_ACCURACY = 1e-3
_BALANCE_SHARE, _BALANCE_LPS = 0.005, 0.05
_VACUUM_M = -10.0
_AT_REST_LPS = 0.01
_CHOKED_LENGTH = 1e16  # EPANET will not close a check valve's pipe, but nothing flows through this.


@dataclass(frozen=True)
class State:
    """Damage on the model's own links and nodes.

    A ``severed`` pipe leaks from whichever side has water, and feeds nothing beyond. A ``shut`` one
    is valved off. ``node_leak`` is in L/s under 1 m of pressure.
    """

    area_m2: np.ndarray
    severed: np.ndarray
    shut: np.ndarray
    failed: np.ndarray
    node_leak: np.ndarray
    demand_times: float = 1.0


@dataclass(frozen=True)
class Solution:
    """On the model's own nodes. Where it did not converge, ``share`` is 1 wherever water could reach."""

    converged: bool
    share: np.ndarray
    pressure_m: np.ndarray
    leak_lps: np.ndarray
    siphoned_lps: float = 0.0  # Consumption whose every route passes a vacuum.


@dataclass(frozen=True)
class Model:
    """All that is needed to make a Solver, on this machine or on another."""

    text: str
    name: str
    required_m: float
    hour: float = 0.0
    new_pipes: tuple[tuple[str, str, str, float, float], ...] = ()  # Id, ends, metres and mm.
    _idle: "queue.SimpleQueue[Solver]" = field(default_factory=queue.SimpleQueue, init=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.text, self.name, self.required_m, self.hour, self.new_pipes)

    @contextmanager
    def solver(self) -> Iterator["Solver"]:
        """One for this thread alone. It is kept for the next, since making it takes many solutions' time."""
        try:
            solver = self._idle.get_nowait()
        except queue.Empty:
            solver = Solver(self)
        solver.is_warm = False  # So that a batch does not depend on which came before it.
        yield solver
        self._idle.put(solver)


class Solver:
    def __init__(self, model: Model) -> None:
        self.project = project = Project(model.text, model.name)
        self.required_m = model.required_m
        self.is_warm = False  # Starting from the last solution's flows halves the iterations.
        if (code := project.attempt("openH")) >= en.FIRST_ERROR:
            project.call("setreport", b"MESSAGES YES")
            project.attempt("openH")
            project.refuse(code, model.text, model.name)
        project.call("closeH")
        project.call("setdemandmodel", 1, 0.0, model.required_m / project.pressure_m, 0.5)
        move_to_hour(project, layout_of(project), model.hour)
        self._add_pipes(model)
        self.layout = layout = layout_of(project)
        self.pipes = np.flatnonzero(layout.is_pipe)
        self.own_leaks = project.values("node", en.EMITTER)
        if self.own_leaks.any() and abs(project.option(en.EMITTER_EXPONENT) - 0.5) > 1e-9:
            feedback.warn(
                "Leaks need an emitter exponent of 0.5, so the model's own emitters are given that too."
            )
        self.node, self.middle, self.second_half = split_pipes(project, layout, self.pipes)
        project.call("settimeparam", en.DURATION, 0)
        options = {
            en.EMITTER_EXPONENT: 0.5,
            en.BACKFLOW: 0,
            en.ACCURACY: _ACCURACY,
            en.UNBALANCED: -1,
            en.HEAD_ERROR: 0,
            en.FLOW_CHANGE: 0,
        }
        for code, value in options.items():
            project.call("setoption", code, float(value))
        self.multiplier = project.option(en.DEMAND_MULTIPLIER)
        self.controls = self._live_controls()
        self.status, self.setting, self.length = (
            project.values("link", code) for code in (en.INITIAL_STATUS, en.INITIAL_SETTING, en.LENGTH)
        )
        self.kind = np.append(layout.link_kind, np.full(len(self.pipes), en.PIPE))
        pumps = np.flatnonzero(layout.link_kind == en.PUMP).tolist()
        self.power_pumps = [
            pump for pump in pumps if project.get("getpumptype", pump + 1) == en.CONSTANT_POWER
        ]
        self.speed_patterns = {
            pump: project.get("getlinkvalue", pump + 1, en.SPEED_PATTERN, kind="d") for pump in pumps
        }
        self.is_store = layout.node_kind != en.JUNCTION
        self.emitters = np.zeros(len(layout.node_ids) + len(self.pipes))
        self.emitters[self.node] = self.own_leaks
        self.closed = np.zeros(len(self.kind), bool)

        project.call("openH")
        project.call("initH", 10)
        project.run()
        wanted = np.where(self.is_store, 0, project.values("node", en.FULL_DEMAND)[self.node] * project.lps)
        self.demand_lps, self.inflow_lps = np.maximum(wanted, 0), np.maximum(-wanted, 0)
        self.inflows = {
            node: base_demands(project, self.node[node]) for node in np.flatnonzero(wanted < 0).tolist()
        }
        one_way = np.isin(layout.link_kind, (en.CHECKED_PIPE, en.PUMP))
        self.graph = Graph(layout.tail, layout.head, one_way, self.is_store, self.demand_lps)
        can_open = (project.values("link", en.IN_CONTROL) > 0) | (project.values("link", en.STATUS) > 0)
        self.never_open = layout.is_closed & ~can_open[: len(layout.link_ids)]

    def _add_pipes(self, model: Model) -> None:
        project = self.project
        typical = (
            float(np.median(project.values("link", en.ROUGHNESS)[layout_of(project).is_pipe]))
            if model.new_pipes
            else 0.0
        )
        for name, tail, head, metres, millimetres in model.new_pipes:
            link = project.get("addlink", name.encode(), en.PIPE, tail.encode(), head.encode())
            project.call(
                "setpipedata", link, metres / project.metres, millimetres / project.millimetres, typical, 0.0
            )

    def _live_controls(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for control, row in enumerate(self.project.each("getcontrol", en.CONTROL_COUNT, "iidid"), 1):
            if self.project.get("getcontrolenabled", control):
                found.setdefault(int(row[1]) - 1, []).append(control)
        return found

    def undamaged(self) -> State:
        links, nodes = self.graph.link_count, self.graph.node_count
        return State(
            np.zeros(links),
            np.zeros(links, bool),
            np.zeros(links, bool),
            np.zeros(nodes, bool),
            np.zeros(nodes),
        )

    def solve(self, state: State) -> Solution:
        passable = ~(state.severed | state.shut | self.never_open)
        fed = reached_nodes(self.graph, np.concatenate([passable, ~state.failed]))
        self._apply(state, fed, fed)
        stalled = None
        for settings in _SETTINGS:
            if not self._converges(*settings):
                continue
            wet = self._wet(passable, fed)
            if (state.severed & (fed & ~wet)[[self.graph.tail, self.graph.head]].any(axis=0)).any():
                # A pump or valve has closed, and left a district drawing through a broken pipe.
                self._apply(state, fed, wet)
                if not (self._converges(*settings) or self._converges(*settings)):  # Warm, then cold.
                    continue
                wet = self._wet(passable, fed)
            solution = self._read(state, passable, fed, wet)
            if solution.converged and not self._pump_has_stalled(wet):
                return solution
            stalled, self.is_warm = solution if solution.converged else stalled, False
        return stalled or Solution(False, 1.0 * fed, np.zeros(len(fed)), np.zeros(len(fed)))

    def _converges(self, trials: int, damping: float, every: int, until: int) -> bool:
        for code, value in (
            (en.TRIALS, trials),
            (en.DAMP_LIMIT, damping),
            (en.CHECK_EVERY, every),
            (en.CHECK_UNTIL, until),
        ):
            self.project.call("setoption", code, float(value))
        self.project.call("initH", 0 if self.is_warm else 10)
        self.is_warm = (
            self.project.run() < en.FIRST_ERROR and self.project.get("getstatistic", 0, kind="d") <= trials
        )
        return self.is_warm

    def _wet(self, passable: np.ndarray, fed: np.ndarray) -> np.ndarray:
        """A link that EPANET has closed still lets a trickle through, which is no supply."""
        is_open = self.project.values("link", en.STATUS) > 0
        passable = passable & is_open[: self.graph.link_count]
        passable[self.pipes] &= is_open[self.second_half]
        return reached_nodes(self.graph, np.concatenate([passable, fed]))

    def _pump_has_stalled(self, wet: np.ndarray) -> bool:
        """A constant-power pump can lift to any head, so it stands still only if nothing is wanted.

        EPANET can yet settle with one at rest behind a valve that closed during the iterations.
        """
        for pump in self.power_pumps:
            flow, speed = (
                self.project.get("getlinkvalue", pump + 1, code, kind="d") for code in (en.FLOW, en.SETTING)
            )
            if (
                speed > 0
                and not self.closed[pump]
                and not self.never_open[pump]
                and wet[self.graph.tail[pump]]
                and flow * self.project.lps < _AT_REST_LPS
            ):
                return True
        return False

    def _apply(self, state: State, fed: np.ndarray, wet: np.ndarray) -> None:
        """Districts with no supply are shut link by link, since EPANET cannot solve an island."""
        project, pipes, graph = self.project, self.pipes, self.graph
        has_tail, has_head = (
            np.where(state.severed, wet[end], fed[end]) & ~state.shut for end in (graph.tail, graph.head)
        )
        area = state.area_m2 * self.layout.is_pipe
        # A pipe has one middle node, through which nothing may pass if it is broken or closed. So
        # one side of a break, and both of a closed pipe, spill at the pipe's end in place of there.
        parted, dead = state.severed & has_tail & has_head, self.never_open
        at_tail = has_tail & (dead | (parted & self.is_store[graph.head]))
        at_head = has_head & (dead | (parted & ~self.is_store[graph.head]))
        has_tail, has_head = has_tail & ~at_tail, has_head & ~at_head
        closed = np.concatenate([~(has_tail & (has_head | (area > 0))), ~has_head[pipes]])
        closed[: graph.link_count] |= state.severed & ~self.layout.is_pipe
        self._close(closed)
        to_emitter = np.sqrt(project.pressure_m) / project.lps
        emitters = np.zeros(len(self.emitters))
        node_leak = state.node_leak.copy()
        for end, spills in ((graph.tail, at_tail), (graph.head, at_head)):
            links = np.flatnonzero(spills & (area > 0))
            outlets = area[links] / (1 + dead[links])  # Its closed valve may be on either side.
            np.add.at(node_leak, end[links], through_half_a_pipe(outlets, self.layout, links))
        emitters[self.node] = (self.own_leaks + node_leak * to_emitter) * (fed & ~self.is_store)
        emitters[self.middle] = (orifice_coefficient(area) * (has_tail | has_head))[pipes] * to_emitter
        changed = np.flatnonzero(emitters != self.emitters)
        project.set_values("node", en.EMITTER, changed, emitters[changed])
        self.emitters = emitters
        project.call("setoption", en.DEMAND_MULTIPLIER, float(self.multiplier * state.demand_times))
        for node, bases in self.inflows.items():  # A forced inflow into a shut district has nowhere to go.
            for category, base in enumerate(bases, 1):
                project.call(
                    "setbasedemand",
                    self.node[node] + 1,
                    category,
                    float(base * fed[node] / state.demand_times),
                )

    def _close(self, closed: np.ndarray) -> None:
        project, changed = self.project, np.flatnonzero(closed != self.closed)
        checked, others = (
            changed[self.kind[changed] == en.CHECKED_PIPE],
            changed[self.kind[changed] != en.CHECKED_PIPE],
        )
        project.set_values(
            "link", en.LENGTH, checked, np.where(closed[checked], _CHOKED_LENGTH, self.length[checked])
        )
        project.set_values(
            "link", en.INITIAL_STATUS, others, np.where(closed[others], 0, np.minimum(self.status[others], 1))
        )
        regulating = others[~closed[others] & (self.status[others] > 1)]
        project.set_values("link", en.INITIAL_SETTING, regulating, self.setting[regulating])
        for pump in self.speed_patterns.keys() & set(changed.tolist()):  # A pattern would start it again.
            project.call(
                "setlinkvalue", pump + 1, en.SPEED_PATTERN, self.speed_patterns[pump] * (not closed[pump])
            )
        for link in self.controls.keys() & set(changed.tolist()):
            for control in self.controls[link]:
                project.call("setcontrolenabled", control, int(not closed[link]))
        self.closed = closed

    def _read(self, state: State, passable: np.ndarray, fed: np.ndarray, wet: np.ndarray) -> Solution:
        project, graph, pipes = self.project, self.graph, self.pipes
        pressure = project.values("node", en.HEAD)[self.node] * project.metres - self.layout.elevation_m
        share = np.where(self.is_store, 1, np.sqrt(np.clip(pressure / self.required_m, 0, 1))) * wet
        flows = (
            project.values("node", en.EMITTER_FLOW) * (self.emitters > 0)
            + project.values("node", en.LEAKAGE_FLOW)
        ) * project.lps
        ends = np.concatenate([graph.tail[pipes], graph.head[pipes]])
        leak = np.maximum(flows[self.node], 0) + np.bincount(
            ends, np.tile(np.maximum(flows[self.middle], 0) / 2, 2), graph.node_count
        )
        used = share * self.demand_lps * state.demand_times
        given = -project.values("node", en.DEMAND)[self.node[self.is_store]] * project.lps
        supplied = given.sum() + self.inflow_lps @ fed
        balanced = (
            abs(supplied - used.sum() - leak.sum())
            <= _BALANCE_SHARE * (used.sum() + leak.sum()) + _BALANCE_LPS
        )
        vacuum, siphoned = wet & (pressure < _VACUUM_M) & ~self.is_store, 0.0
        if vacuum.any():
            siphoned = float(used @ ~self._wet(passable, wet & ~vacuum))
        return Solution(bool(balanced), share, np.maximum(pressure, 0) * wet, leak, siphoned)

    def flows_lps(self) -> np.ndarray:
        """In each link, as last solved."""
        return self.project.values("link", en.FLOW)[: self.graph.link_count] * self.project.lps

    def as_inp(self, state: State) -> str:
        """The damaged model as EPANET 2.3 saves it."""
        if not self.solve(state).converged:
            raise QuakelinesError(
                "That sample does not converge, so it is not saved. Choose another SAVED_SAMPLE."
            )
        return self.project.saved()
