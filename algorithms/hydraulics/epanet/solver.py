"""Pressure-driven flow in a damaged network, with the EPANET project kept between samples."""

import queue
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import reading
from . import toolkit as en
from .additions import NewPipe, Split
from .damaged import DamagedModel
from .state import Solution, State
from .switches import Positions

# Trials, damping limit, status checks every and until. Each is tried if the one before fails.
# The first gives up early: a solution that is still unsettled then has a valve that flaps.
# Rare checks settle pumps and empty tanks that shut each other off, and cost others a few trials more.
_RARE_CHECKS = (60, 0.0, 20, 500)
_SETTINGS = [
    (30, 0.0, 5, 30),
    (100, 1.0, 5, 100),
    _RARE_CHECKS,
    (200, 0.01, 2, 10),
    (200, 0.1, 2, 30),
    (500, 0.0, 20, 500),
    (500, 1.0, 5, 100),
]
_ONCE_IT_FLAPS = [_RARE_CHECKS, _RARE_CHECKS, _SETTINGS[1], *_SETTINGS[3:]]  # The second starts afresh.
_BALANCE_SHARE, _BALANCE_LPS = 0.005, 0.05
_AT_REST_LPS = 0.01
_MOST_RULE_TURNS, _MOST_KICKS = 5, 3


@dataclass(frozen=True)
class Model:
    """All that is needed to make a Solver, on this machine or on another."""

    text: str
    name: str
    required_m: float
    hour: float = 0.0
    new_pipes: tuple[NewPipe, ...] = ()
    splits: tuple[Split, ...] = ()
    _idle: "queue.SimpleQueue[Solver]" = field(default_factory=queue.SimpleQueue, init=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.text, self.name, self.required_m, self.hour, self.new_pipes, self.splits)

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
        self.net = net = DamagedModel(
            model.text, model.name, model.required_m, model.hour, model.new_pipes, model.splits
        )
        self.project, self.layout, self.required_m = net.project, net.layout, model.required_m
        self.is_warm = False  # Starting from the last solution's flows halves the iterations.
        self._has_moved, self._settings = False, (0, 0.0, 0, 0)
        self._attempts = _SETTINGS
        self._ordered = np.flatnonzero(net.switches.is_ordered)
        self._is_lake = self.layout.node_kind == en.RESERVOIR
        pumps = net.switches.pumps.tolist()
        is_power = [self.project.get("getpumptype", pump + 1) == en.CONSTANT_POWER for pump in pumps]
        self._power_pumps = net.switches.pumps[np.array(is_power, bool)]
        self._stalled = self._power_pumps[:0]
        self._by_rules_anyway: Positions | None = None
        if net.switches.actions:
            self.begin(net.undamaged())
            self.settle()
            self._by_rules_anyway = self._fire_rules()

    def prepare(self, states: Iterable[State]) -> None:
        """Before any of these states is solved."""
        if self.net.prepare(states):
            self.is_warm = False

    def begin(self, state: State, is_drained: np.ndarray | None = None) -> None:
        """Go back to the time of the earthquake, with this damage, and with these tanks drained."""
        net, tanks = self.net, self.net.tanks
        levels = tanks.start if is_drained is None else np.where(is_drained, tanks.lowest, tanks.start)
        net.clock.use_own_patterns()
        net.apply(state, (levels <= tanks.lowest) & (tanks.capacity_m3 > 0), is_running=False)
        if self._has_moved or is_drained is not None:
            net.switches.write(net.switches.start, self._ordered, initial=True)
            net.switches.forget_the_run()
            tanks.set_levels(levels)
        self._has_moved, self._attempts = is_drained is not None, _SETTINGS
        self.project.call("initH", 0 if self.is_warm else 10)
        net.clock.set(0)

    def will_move(self) -> None:
        """The tanks and links are about to leave their starting state."""
        self._has_moved = True

    def solve(self, state: State) -> Solution:
        """The first instant. Rules act in it where the damage makes them act differently."""
        self.begin(state)
        solution, seen = self.settle(), list[Positions]()
        while self._by_rules_anyway and solution.converged and len(seen) < _MOST_RULE_TURNS:
            seen.append(self.net.switches.read())
            fired = self._fire_rules()
            is_news = _differ(fired, seen[-1]) & (_differ(fired, self._by_rules_anyway) | (len(seen) > 1))
            if not is_news.any() or not all(_differ(fired, earlier).any() for earlier in seen):
                break
            solution = self.settle()
        return solution

    def _fire_rules(self) -> Positions:
        """EPANET looks at its rules only between steps."""
        self.net.clock.advance(self.net.clock.now + 1)
        return self.net.switches.read()

    def settle(self) -> Solution:
        """Solve the present moment."""
        for attempt, settings in enumerate(self._attempts):
            if attempt or self.net.must_restart:
                self.restart()
            for _ in range(_MOST_KICKS):
                self._stalled = self._stalled[:0]
                if self._converges(settings) and (solution := self._read()).converged:
                    self.is_warm = True
                    if settings == _RARE_CHECKS and attempt:  # The rest of this run is likely to need it too.
                        self._attempts = _ONCE_IT_FLAPS
                    return solution
                if len(self._stalled) == 0:
                    break
                self._kick(self._stalled)
        self.is_warm = False
        nothing = np.zeros(len(self.net.fed))
        return Solution(
            converged=False,
            share=1.0 * self.net.fed,
            demand_lps=(self._asked_lps() - self.net.fire_lps).clip(0),
            pressure_m=nothing,
            leak_lps=nothing,
            tank_inflow_lps=nothing[self.net.tanks.nodes],
        )

    def _kick(self, pumps: np.ndarray) -> None:
        """Stopping and starting a pump gives it its first flow again, and leaves the other flows be."""
        speeds = self.project.some_values("link", en.SETTING, pumps)
        self.project.set_values("link", en.STATUS, pumps, 0.0)
        self.project.set_values("link", en.SETTING, pumps, speeds)

    def restart(self) -> None:
        """Forget the flows, and keep the time, the tanks' water and how the links are set."""
        net, self._has_moved = self.net, True
        net.must_restart = False
        net.switches.write(net.switches.read(), self._ordered, initial=True)
        net.tanks.set_levels(net.tanks.levels())
        self.project.call("initH", 10)
        net.clock.set(net.clock.now)

    def _converges(self, settings: tuple[int, float, int, int]) -> bool:
        if settings != self._settings:
            codes, self._settings = (en.TRIALS, en.DAMP_LIMIT, en.CHECK_EVERY, en.CHECK_UNTIL), settings
            for code, value in zip(codes, settings, strict=True):
                self.project.call("setoption", code, float(value))
        return self.project.run() < en.FIRST_ERROR and self.project.trials() <= settings[0]

    def _asked_lps(self) -> np.ndarray:
        """By customers and fires. It is negative where water is put in."""
        net = self.net
        found = self.project.values("node", en.FULL_DEMAND)[: len(net.fed)] * self.project.lps
        found[net.cuts.junctions :] = 0
        return found

    def _read(self) -> Solution:
        net, project, cuts = self.net, self.project, self.net.cuts
        asked, head = self._asked_lps(), project.values("node", en.HEAD) * project.metres
        is_open = reading.open_links(project.values("link", en.STATUS), net.passable, cuts.pipes, cuts.last)
        sources = net.has_water | (asked < -1e-9)
        wet = net.reached(is_open, net.fed, sources)
        share, pressure, vacuum, used, put_in = reading.at_nodes(
            head[cuts.node], asked, self.layout.elevation_m, net.is_store, wet, self.required_m
        )
        emitted = project.values("node", en.EMITTER_FLOW) * project.lps
        seeped = project.values("node", en.LEAKAGE_FLOW) * project.lps if cuts.seepage.exists else emitted[:0]
        # EPANET stops before the flow through a pinhole has come all the way down to what its pressure gives.
        if len(holes := net.pinholes):
            above = np.maximum(head[holes] - cuts.elevation_m[holes], 0) / project.pressure_m
            emitted[holes] = np.minimum(
                emitted[holes], net.emitters[holes] * above**cuts.exponent * project.lps
            )
        leak, lost = reading.leaks(emitted, seeped, net.is_leak, net.our_part, cuts.owners, len(wet))
        if len(cuts.reliefs):
            put_in -= np.maximum(emitted[cuts.reliefs], 0) @ (net.emitters[cuts.reliefs] > 0)
        inflow = project.some_values("node", en.DEMAND, cuts.node[cuts.junctions :]) * project.lps
        flows, taken = inflow.tolist(), used + leak.sum()
        moved = taken + sum(map(abs, flows)) / 10  # Water that only passes through has its rounding too.
        is_balanced = abs(put_in - sum(flows) - taken) <= _BALANCE_SHARE * moved + _BALANCE_LPS
        siphoned = 0.0
        if vacuum.any():
            siphoned = float((share * asked.clip(0)) @ ~net.reached(is_open, wet & ~vacuum, sources))
        return Solution(
            converged=bool(is_balanced) and not self._pump_has_stalled(wet, is_open, pressure, asked),
            share=share,
            demand_lps=np.maximum(asked - net.fire_lps, 0),
            pressure_m=pressure,
            leak_lps=leak,
            tank_inflow_lps=inflow[net.tanks.nodes - cuts.junctions],
            lost_lps=lost,
            supplied_lps=float(put_in - inflow @ self._is_lake[cuts.junctions :]),
            siphoned_lps=siphoned,
        )

    def _pump_has_stalled(
        self, wet: np.ndarray, open_links: np.ndarray, pressure_m: np.ndarray, asked_lps: np.ndarray
    ) -> bool:
        """A constant-power pump can lift to any head, so it stands still only if nothing can take its water.

        EPANET can yet settle with one at rest behind a valve that closed during the iterations.
        """
        net, project, pumps = self.net, self.project, self._power_pumps
        if len(pumps):
            pumps = pumps[project.some_values("link", en.FLOW, pumps) * project.lps < _AT_REST_LPS]
        if len(pumps) == 0:
            return False
        pumps = pumps[net.passable[pumps] & wet[net.graph.tail[pumps]] & net.fed[net.graph.head[pumps]]]
        pumps = pumps[project.some_values("link", en.LINK_STATE, pumps) != en.SET_SHUT]
        if len(pumps) == 0:
            return False
        links, kind = net.graph.link_count, self.layout.link_kind
        set_m = project.values("link", en.SETTING)[:links] * project.pressure_m
        would_open = (kind == en.CHECKED_PIPE) | ((kind == en.PSV) & (set_m > 0))
        would_open |= (kind == en.PRV) & (set_m > 0) & (pressure_m[net.graph.head] < set_m - 0.1)
        ways = ((open_links & (kind != en.PRV)) | would_open) & net.passable & (kind != en.PUMP)
        outlets = np.isin(np.arange(len(wet)), net.graph.head[pumps])
        # Past a reducing valve, no head can open a check valve that holds back more than its setting.
        reached, tail, head = net.reached(ways, net.fed, outlets), net.graph.tail, net.graph.head
        is_reduced = reached & ~net.reached(ways & (kind != en.PRV), net.fed, outlets)
        elevation = self.layout.elevation_m[head]
        ceiling = (elevation + set_m)[ways & (kind == en.PRV) & reached[tail]].max(initial=-np.inf)
        ways &= ~(is_reduced[tail] & ~open_links & wet[head] & (elevation + pressure_m[head] >= ceiling))
        takes_water = (asked_lps > _AT_REST_LPS) | self._is_lake
        takes_water[net.tanks.nodes] = net.tanks.levels() < net.tanks.highest - 1e-6
        if (net.reached(ways, net.fed, outlets) & takes_water).any():
            self._stalled = pumps
        return len(self._stalled) > 0

    def flows_lps(self) -> np.ndarray:
        """In each link, as last solved."""
        return self.project.values("link", en.FLOW)[: len(self.layout.link_ids)] * self.project.lps


def _differ(one: Positions, other: Positions) -> np.ndarray:
    same_setting = (one.setting == other.setting) | (np.isnan(one.setting) & np.isnan(other.setting))
    return np.asarray((one.is_open != other.is_open) | ~same_setting)
