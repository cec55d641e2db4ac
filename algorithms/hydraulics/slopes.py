"""What one more leak or break would cost, on every pipe at once, from one of EPANET's solutions.

The network is made linear about that solution, and one solve tells how the water used falls with a draw
at each node. Damage is no small change, so three things are not left linear: a hole's flow is limited
by the pressure that it leaves; a node's use is taken over the whole fall in pressure; and what a break
cuts off is lost outright. These figures steer the search and rank the pipes. EPANET judges the plan.
"""

import numpy as np

from ..core.kernels import kernel
from ..reliability.importance import at_stake, ways_of
from . import sparse
from .epanet import reading
from .epanet import toolkit as en
from .epanet.solver import Solver
from .epanet.state import Solution
from .leaks import bore_m2, orifice_coefficient, through_half_a_pipe

LEAK, OPEN, SHUT = range(3)  # The rows of the result: a leak, an open break, and a break that is shut off.
_FALLS_M = np.array([1.0, 4.0, 16.0, 64.0])
_PINNED = 1e7  # L/s for a metre: the conductance to ground of a node whose head is fixed.
# Friction is taken as at no less than these m/s, since damage stirs up pipes that were at rest.
_LEAST_SPEEDS = np.array([0.15, 0.8])  # For leaks, and for open breaks.
_BRISK_LPS = 25.0  # A flow that, sent round another way, raises its pipes to the second of those speeds.
_SPREAD = 0.6  # The fall at the customers that matter, over that at the hole.


class Slopes:
    def __init__(self, solver: Solver, hole_m2: np.ndarray, weight: np.ndarray) -> None:
        """``hole_m2`` is each of the model's links' mean leak, and ``weight`` scales each node's use."""
        layout = self.layout = solver.layout
        self.weight, links = weight, np.arange(len(layout.link_ids))
        self.pattern = sparse.pattern_of(len(layout.node_ids), layout.tail, layout.head)
        self.ways = ways_of(solver.net.graph)
        diameter_m = np.maximum(layout.diameter_mm, 10) / 1000
        length = np.where(layout.is_pipe, layout.length_m, 10 * diameter_m)
        roughness = np.where(layout.is_pipe, np.nan_to_num(layout.hazen_williams, nan=120), 120)
        self.resistance = 10.667 * length / (1000 * roughness) ** 1.852 / diameter_m**4.871
        self.bore_lps = 1000 * bore_m2(diameter_m * 1000)
        pipes, self.side = links[layout.is_pipe], np.zeros(len(links))
        self.side[pipes] = through_half_a_pipe(bore_m2(layout.diameter_mm[pipes]), layout, pipes)
        self.hole = np.minimum(orifice_coefficient(hole_m2), 2 * self.side)
        self.middle_m = solver.net.cuts.middle_m

    def losses_lps(self, solver: Solver, solution: Solution) -> np.ndarray:
        """As [kind, link], for the solution that the solver still holds."""
        net, project, layout, cuts = solver.net, solver.project, self.layout, solver.net.cuts
        flows, heads = (
            project.values("link", en.FLOW) * project.lps,
            project.values("node", en.HEAD) * project.metres,
        )
        status, head = project.values("link", en.STATUS), heads[cuts.node]
        is_open = reading.open_links(status, net.passable, cuts.pipes, cuts.last)
        wet = net.reached(is_open, net.fed, net.has_water | net.demands.has_inflow)
        asked = solution.demand_lps * self.weight
        works = np.concatenate([is_open, wet])
        cut_off = at_stake(self.ways, net.has_water | net.demands.has_inflow, solution.share * asked, works)
        emitted = np.maximum(project.values("node", en.EMITTER_FLOW), 0) * project.lps * net.is_leak
        inner = len(cuts.elevation_m)
        np.add.at(emitted, cuts.has_outlet, emitted[inner - len(cuts.has_outlet) : inner])
        outlets = emitted[:inner] / 2 / np.maximum(heads[:inner] - cuts.elevation_m, 0.2)
        pressure = np.where(wet & ~net.is_store, head - layout.elevation_m, -1.0)
        links = len(is_open)
        is_active = (project.values("link", en.LINK_STATE)[:links] == en.REGULATING) & is_open
        found = _losses(
            self.pattern,
            (layout.tail, layout.head, layout.link_kind, is_open, is_active),
            (self.resistance, self.bore_lps, self.hole, self.side, self.middle_m),
            (cuts.pipes, cuts.near, cuts.far, cuts.last, outlets, cuts.junctions),
            flows,
            (head, pressure, wet, solution.demand_lps, asked),
            cut_off[:links],
            solver.required_m,
        )
        return np.asarray(found * ~(net.state.shut | net.state.severed))


@kernel
def _share(pressure: float, required: float) -> float:
    return np.sqrt(min(max(pressure / required, 0.0), 1.0))


@kernel
def _spill(orifice: float, pressure: float, impedance: float) -> float:
    """The q of q = orifice √(pressure − impedance q)."""
    if pressure <= 0 or orifice <= 0:
        return 0.0
    return 2 * pressure / (impedance + np.sqrt(impedance**2 + 4 * pressure / orifice**2))


@kernel
def _at_fall(worth: np.ndarray, node: int, fall: float) -> float:
    place = min(
        max(np.log(max(fall, 1e-9) / _FALLS_M[0]) / np.log(_FALLS_M[1] / _FALLS_M[0]), 0),
        len(_FALLS_M) - 1.001,
    )
    low = int(place)
    return worth[low, node] + (place - low) * (worth[low + 1, node] - worth[low, node])


@kernel
def _linear(
    links: tuple,
    sizes: tuple,
    cuts: tuple,
    flows: np.ndarray,
    nodes: tuple,
    required: float,
    least_speed: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Each link's conductance, and each node's to ground, with the nodes inside pipes taken out."""
    tail, to, kind, is_open, is_active = links
    resistance, bore = sizes[0], sizes[1]
    cut, near, far, last, outlets, junctions = cuts
    head, pressure, wet, demand, _ = nodes
    conductance, ground = np.zeros(len(tail)), np.full(len(head), _PINNED)
    for node in range(junctions):
        if wet[node]:
            use = _share(pressure[node] + 1, required) - _share(pressure[node] - 1, required)
            ground[node] = 1e-9 + outlets[node] + demand[node] * use / 2
    for link in range(len(tail)):
        flow = max(abs(flows[link]), least_speed * bore[link])
        if not (is_open[link] and wet[tail[link]] and wet[to[link]]):
            continue
        if kind[link] == en.PUMP:
            conductance[link] = max(flows[link], 0.1) / max(head[to[link]] - head[tail[link]], 1.0)
        elif is_active[link] and kind[link] in (en.PRV, en.PSV):
            ground[to[link] if kind[link] == en.PRV else tail[link]] = _PINNED
        elif not (is_active[link] and kind[link] == en.FCV):
            conductance[link] = min(1 / (1.852 * resistance[link] * flow**0.852), 1e5)
    for row in range(len(cut)):
        link, least = cut[row], least_speed * bore[cut[row]]
        first = 2 / (1.852 * resistance[link] * max(abs(flows[link]), least) ** 0.852)
        second = 2 / (1.852 * resistance[link] * max(abs(flows[last[row]]), least) ** 0.852)
        if conductance[link] > 0:
            total = first + second + outlets[near[row]]
            conductance[link] = min(first * second / total, 1e5)
            ground[tail[link]] += first * outlets[near[row]] / total
            ground[to[link]] += second * outlets[near[row]] / total
        else:
            ground[tail[link]] += first * outlets[near[row]] / (first + outlets[near[row]])
            ground[to[link]] += second * outlets[far[row]] / (second + outlets[far[row]])
    return conductance, ground


@kernel
def _worth(
    pattern: sparse.Pattern,
    pivot: np.ndarray,
    shares: np.ndarray,
    links: tuple,
    nodes: tuple,
    required: float,
) -> np.ndarray:
    """As [size of fall, node]: the use that is lost for each L/s drawn there."""
    tail, to, kind, _, is_active = links
    _, pressure, _, _, asked = nodes
    found, slope = np.empty((len(_FALLS_M), len(asked))), np.empty(len(asked))
    regulating = np.flatnonzero(is_active & ((kind == en.PRV) | (kind == en.PSV)))
    for size in range(len(_FALLS_M)):
        fall = _FALLS_M[size]
        for node in range(len(asked)):
            slope[node] = (
                asked[node]
                * (_share(pressure[node], required) - _share(pressure[node] - fall, required))
                / fall
            )
        # What is drawn where a valve holds the head comes from its other side.
        for _ in range(3 if len(regulating) else 1):
            found[size] = sparse.solve(pattern, pivot, shares, slope)
            for link in regulating:
                held, other = (to[link], tail[link]) if kind[link] == en.PRV else (tail[link], to[link])
                slope[held] = _PINNED * found[size, other]
    return found


@kernel
def _when_parted(
    ends: tuple,
    flow: float,
    conductance: float,
    heads: tuple,
    side: float,
    worth: np.ndarray,
    most_fall: float,
) -> tuple[float, float]:
    """The loss when a link in a loop is shut, and its flow goes round; and when both its ends spill too."""
    up, down, own_up, own_down, between = ends
    rise, drop = own_up - between, own_down - between
    loose = max(1 - conductance * (rise + drop), 1e-9)
    moved = min(flow / loose, most_fall / max(drop, 1e-12))
    fall = _SPREAD * drop * moved
    shut = moved * (_at_fall(worth, down, fall) - _at_fall(worth, up, fall))
    # The network's response without the link.
    more = conductance / loose
    own_up, own_down, between = (
        own_up + more * rise**2,
        own_down + more * drop**2,
        between - more * rise * drop,
    )
    above_up, above_down = heads[0] + rise * moved, heads[1] - drop * moved
    from_up = from_down = 0.0
    for _ in range(6):
        from_up = _spill(side, above_up - between * from_down, own_up)
        from_down = _spill(side, above_down - between * from_up, own_down)
    fall = _SPREAD * max(own_down * from_down + between * from_up + drop * moved, 0.0)
    at_up, at_down = _at_fall(worth, up, fall), _at_fall(worth, down, fall)
    spilt = from_up * (at_up + more * rise * (at_up - at_down)) + from_down * (
        at_down + more * drop * (at_down - at_up)
    )
    return shut, moved * (at_down - at_up) + spilt


@kernel
def _losses(
    pattern: sparse.Pattern,
    links: tuple,
    sizes: tuple,
    cuts: tuple,
    flows: np.ndarray,
    nodes: tuple,
    cut_off: np.ndarray,
    required: float,
) -> np.ndarray:
    tail, to, _, is_open, _ = links
    _, _, hole, side, middle = sizes
    head, pressure, wet, _, _ = nodes
    found = np.zeros((3, len(tail)))
    for turn in range(len(_LEAST_SPEEDS)):
        conductance, ground = _linear(links, sizes, cuts, flows, nodes, required, _LEAST_SPEEDS[turn])
        pivot, shares = sparse.factor(pattern, conductance, ground)
        own, between = sparse.inverse(pattern, pivot, shares)
        worth = _worth(pattern, pivot, shares, links, nodes, required)
        for link in range(len(tail)):
            up, down = (
                (tail[link], to[link]) if head[tail[link]] >= head[to[link]] else (to[link], tail[link])
            )
            if not (is_open[link] and wet[up]):  # Shut by a tank or a control, yet wet at an end.
                for end in (up, down):
                    spill = (
                        _spill(side[link] if turn else hole[link], head[end] - middle[link], own[end])
                        * wet[end]
                    )
                    found[OPEN if turn else LEAK, link] += spill * _at_fall(
                        worth, end, _SPREAD * own[end] * spill
                    )
                continue
            flow, above = abs(flows[link]), (head[up] - middle[link], head[down] - middle[link])
            if turn == 0:
                impedance = (own[up] + own[down] + 2 * between[link]) / 4
                spill = _spill(hole[link], (above[0] + above[1]) / 2, impedance)
                fall = _SPREAD * impedance * spill
                found[LEAK, link] = spill * (_at_fall(worth, up, fall) + _at_fall(worth, down, fall)) / 2
            loose = 1 - conductance[link] * (own[up] + own[down] - 2 * between[link])
            if cut_off[link] > 0 or loose < 1e-6:
                spill = _spill(side[link], above[0] + own[up] * flow, own[up]) - flow
                shut = cut_off[link] - flow * worth[0, up] * (loose < 0.5)
                spilling = cut_off[link] + spill * _at_fall(worth, up, _SPREAD * own[up] * spill)
            else:
                ends = up, down, own[up], own[down], between[link]
                most_fall = max(pressure[down], 0.0) + required
                shut, spilling = _when_parted(
                    ends, flow, conductance[link], above, side[link], worth, most_fall
                )
            # The more water must go round, the faster it runs in the pipes that take it.
            brisk = min(flow / _BRISK_LPS, 1.0)
            found[SHUT, link] += shut * (brisk if turn else 1 - brisk)
            found[OPEN, link] = spilling
    return found
