"""A user's EPANET model in memory, with damage put on it and taken off again."""

from collections.abc import Iterable

import numpy as np

from ...network.graph import Graph, components
from ..leaks import orifice_coefficient, through_half_a_pipe
from . import reading
from . import toolkit as en
from .additions import NewPipe, Split, add_pipes, split_pipes
from .clock import Clock
from .cuts import Cuts, Needs
from .demands import Demands
from .layout import layout_of
from .pump_power import correct_power
from .state import State, undamaged_state
from .switches import Switches
from .tanks import Tanks
from .toolkit import Project

_OPTIONS = {en.BACKFLOW: 0, en.ACCURACY: 1e-3, en.UNBALANCED: 0, en.HEAD_ERROR: 0, en.FLOW_CHANGE: 0}
_PINHOLE_LPS = 0.05  # Under a unit of pressure.
_RELIEF_ABOVE_M = 50.0  # An inflow that nobody takes spills at this much above the highest normal head.


class DamagedModel:
    def __init__(
        self,
        text: str,
        name: str,
        required_m: float,
        hour: float,
        new_pipes: tuple[NewPipe, ...],
        splits: tuple[Split, ...] = (),
    ) -> None:
        self.project = project = Project(text, name)
        if (code := project.attempt("openH")) >= en.FIRST_ERROR:
            project.call("setreport", b"MESSAGES YES")
            project.attempt("openH")
            project.refuse(code, text, name)
        project.call("closeH")
        project.call("setdemandmodel", 1, 0.0, required_m / project.pressure_m, 0.5)
        for code, value in {**_OPTIONS, en.UNBALANCED: 10}.items():
            project.call("setoption", code, float(value))
        split_pipes(project, splits)
        add_pipes(project, new_pipes)
        self.layout = layout = layout_of(project)
        correct_power(project, layout.link_kind)
        self.tanks, self.demands = Tanks(project, layout), Demands(project, layout)
        self.switches = Switches(project, layout, text)
        self.clock = Clock(project, self.switches, self.demands.patterns, self.demands.other_patterns, hour)
        self.is_store = layout.node_kind != en.JUNCTION
        self._move_to_the_earthquake(len(new_pipes))
        project.call("setoption", en.UNBALANCED, 0.0)

        one_way = np.isin(layout.link_kind, (en.CHECKED_PIPE, en.PUMP))
        self.graph = Graph(layout.tail, layout.head, one_way, self.is_store, self.demand_lps)
        self.never_open = ~self.switches.start.is_open & ~self.switches.is_ordered
        self._is_checked, self.must_restart = layout.link_kind == en.CHECKED_PIPE, False
        self._is_watched = (project.values("node", en.NODE_IN_CONTROL) > 0) & ~self.is_store
        self.own_emitters = project.values("node", en.EMITTER)
        self.emitters, self._pieces_closed = self.own_emitters, np.zeros(0, bool)
        self.cuts = Cuts(project, layout, self._highest_head_m + _RELIEF_ABOVE_M)
        self.prepare([])

    def _move_to_the_earthquake(self, new_count: int) -> None:
        """The undamaged model runs until then, without the pipes that are only planned."""
        project, switches = self.project, self.switches
        planned = len(self.layout.link_ids) - 1 - np.arange(new_count)
        project.set_values("link", en.INITIAL_STATUS, planned, 0.0)
        islands = self._islands()
        own_emitters = project.some_values("node", en.EMITTER, islands)
        project.set_values("node", en.EMITTER, islands, 1.0)  # With no outlet, their heads have no solution.
        project.call("openH")
        self.clock.run_to_start()
        project.set_values("node", en.EMITTER, islands, own_emitters)
        self.demand_lps = np.maximum(project.values("node", en.FULL_DEMAND), 0) * project.lps * ~self.is_store
        heads = np.nan_to_num(project.values("node", en.HEAD) * project.metres)
        stores = float(heads[self.is_store].max())
        self._highest_head_m = max(float(heads[heads < stores + 1000].max()), self.layout.elevation_m.max())
        if self.clock.start:
            self.tanks.start, switches.start = self.tanks.levels(), switches.read()
        project.set_values("link", en.INITIAL_STATUS, planned, 1.0)
        switches.normalise()
        switches.forget_the_run()
        self.tanks.set_levels(self.tanks.start)

    def _islands(self) -> np.ndarray:
        """The nodes that no link, even a closed one, joins to a tank or reservoir."""
        part = components(len(self.is_store), self.layout.tail, self.layout.head)
        return np.flatnonzero(~np.isin(part, part[self.is_store]))

    def undamaged(self, demand_times: float = 1.0) -> State:
        return undamaged_state(len(self.layout.link_ids), len(self.layout.node_ids), demand_times)

    def prepare(self, states: Iterable[State]) -> bool:
        """Make the nodes that these states need. Returns whether that changed the network."""
        layout, project = self.layout, self.project
        leaking, breaking, leaking_nodes = (
            np.zeros(len(of), bool) for of in (layout.tail,) * 2 + (self.is_store,)
        )
        is_damaged = False
        for state in states:
            leaking |= (state.area_m2 > 0) & ~state.shut
            breaking |= state.severed & ~state.shut
            leaking_nodes |= state.node_leak > 0
            is_damaged = is_damaged or not state.is_undamaged
        dead = (leaking | breaking) & self.never_open
        leaking_nodes[np.append(layout.tail[dead], layout.head[dead])] = True
        can_split = layout.is_pipe & ~dead
        needs = Needs(
            leaking=leaking & can_split,
            breaking=breaking & can_split,
            leaking_nodes=leaking_nodes & ~self.is_store,
            relieved_nodes=self.demands.has_inflow & is_damaged,
        )
        if self.cuts.fits(needs):
            return False
        project.call("closeH")
        self._close(np.zeros(len(layout.link_ids), bool), np.zeros(len(self._pieces_closed), bool), None)
        self._set_emitters(np.zeros(len(self.emitters)))
        self.cuts.rewire(needs)
        self.emitters = np.zeros(self.cuts.size)
        self._pieces_closed = np.zeros(self.cuts.size - len(layout.node_ids), bool)
        project.call("openH")
        return True

    def reached(self, passable: np.ndarray, works: np.ndarray, sources: np.ndarray) -> np.ndarray:
        return reading.reached(self.graph.outward, passable, works, sources)

    def _fed_with(self, is_empty: np.ndarray) -> np.ndarray:
        self._is_empty, self.has_water = is_empty, self.is_store.copy()
        self.has_water[self.tanks.nodes[is_empty]] = False
        return self.reached(self.passable, ~self.state.failed, self.has_water | self.demands.has_inflow)

    def note_empty(self, is_empty: np.ndarray) -> None:
        """In a run, which tanks are empty now."""
        if (is_empty != self._is_empty).any() and (self._fed_with(is_empty) != self.fed).any():
            self.apply(self.state, is_empty, is_running=True)

    def apply(self, state: State, is_empty: np.ndarray, *, is_running: bool) -> None:
        """``is_empty`` is for each tank. Districts with no supply are shut, as EPANET cannot solve them."""
        cuts, graph, layout = self.cuts, self.graph, self.layout
        self.state, self.passable = state, ~(state.severed | state.shut | self.never_open)
        self.fed = fed = self._fed_with(is_empty)
        has_tail, has_head = fed[graph.tail] & ~state.shut, fed[graph.head] & ~state.shut
        area, pipes = state.area_m2 * layout.is_pipe, cuts.pipes

        closed = ~(has_tail & has_head) | state.severed
        if (
            cuts.stop_seepage(
                state.shut | state.severed | ~(has_tail | has_head) | (closed & self._is_checked)
            )
            and is_running
        ):
            self.must_restart = True
        leaks, severed = area[pipes] > 0, state.severed[pipes]
        tail_side, head_side = (
            has_tail[pipes] & (leaks | ~closed[pipes]),
            has_head[pipes] & (leaks | ~closed[pipes]),
        )
        closed[pipes] = ~tail_side
        pieces, first_piece = np.zeros(len(self._pieces_closed), bool), len(closed)
        pieces[cuts.joint - first_piece] = severed | ~(tail_side | head_side)
        pieces[cuts.last - first_piece] = ~head_side
        is_fed = np.zeros(cuts.size, bool)
        is_fed[cuts.node] = fed
        is_fed[cuts.far] = head_side | (tail_side & ~severed)
        is_fed[cuts.near] = tail_side | (head_side & ~severed)
        pieces[len(pieces) - len(cuts.has_outlet) :] = ~is_fed[cuts.has_outlet]
        self._close(closed, pieces, self.clock.times if is_running else None)

        orifices, hole = np.zeros(cuts.size), orifice_coefficient(area[pipes])
        orifices[cuts.near] = hole * is_fed[cuts.near]
        orifices[cuts.far[severed]] = (hole * head_side)[severed]
        at_nodes = state.node_leak.copy()
        for end, has_end in ((graph.tail, has_tail), (graph.head, has_head)):
            if len(dead := np.flatnonzero(self.never_open & has_end & (area > 0))):
                # Its closed valve may be on either side of the hole, so half leaks from each end.
                np.add.at(at_nodes, end[dead], through_half_a_pipe(area[dead] / 2, layout, dead))
        orifices[cuts.node] = at_nodes * (fed & ~self.is_store)
        emitters = cuts.emitters_for(orifices)
        ours = emitters.copy()
        emitters[cuts.node] += self.own_emitters * fed
        self.our_part = np.divide(ours, emitters, out=ours, where=ours > 0)
        self.is_leak, self.fire_lps = emitters > 0, state.fire_lps * ~self.is_store
        self.pinholes = np.flatnonzero(self.is_leak & (emitters * self.project.lps < _PINHOLE_LPS))
        # A dry node that a control watches must have no pressure, which an open tap sees to.
        emitters[cuts.node[self._is_watched & ~fed]] = 1.0
        if not state.is_undamaged:
            emitters[cuts.reliefs] = cuts.free_outfall(self.demands.most_inflow_lps[cuts.relieved]) / 100
        self._set_emitters(emitters)
        self.demands.apply(state.demand_times, fed, self.fire_lps)

    def _close(self, closed: np.ndarray, pieces: np.ndarray, now: tuple[int, int] | None) -> None:
        self.switches.hold(closed, self.cuts.length, now)
        changed = np.flatnonzero(pieces != self._pieces_closed)
        for code in (en.INITIAL_STATUS, en.STATUS) if now else (en.INITIAL_STATUS,):
            self.project.set_values("link", code, changed + len(closed), 1.0 - pieces[changed])
        self._pieces_closed = pieces

    def _set_emitters(self, emitters: np.ndarray) -> None:
        changed = np.flatnonzero(emitters != self.emitters)
        self.project.set_values("node", en.EMITTER, changed, emitters[changed])
        self.emitters = emitters
