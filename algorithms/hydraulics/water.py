"""The layers tied to their hydraulic model."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import QuakelinesError, require_positive, require_range
from ..core.fields import existing, find_field, made_by
from ..core.layers import label
from ..core.values import identifiers, name_rows, numbers, some
from ..damage.diameters import read_diameters
from ..damage.fragility import expected_count
from ..network.graph import Network
from ..reliability.correlation import Variation
from ..reliability.system import System, settle_unknown, vary
from . import from_layers
from .layout import Layout
from .leaks import Drawn, LeakSampler, bore_m2, type_shares
from .options import Hydraulics
from .solver import Model, Solution, Solver, State
from .toolkit import read_inp


@dataclass(frozen=True)
class Water:
    """``link`` and ``node`` give each feature's number in the model, or −1. Flows are in L/s."""

    model: Model
    link: np.ndarray
    node: np.ndarray
    diameter_mm: np.ndarray
    is_pipe: np.ndarray
    demand_lps: np.ndarray  # Of the layer's nodes.
    model_demand_lps: np.ndarray
    outside_lps: np.ndarray  # The demand of layer nodes that EPANET does not solve.
    outside_is_source: np.ndarray
    demand_times: float = 1.0

    @property
    def total_lps(self) -> float:
        return float(self.model_demand_lps.sum() + self.outside_lps.sum())

    def with_demand(self, times: float) -> "Water":
        scaled = ("demand_lps", "model_demand_lps", "outside_lps", "demand_times")
        return replace(self, **{name: getattr(self, name) * times for name in scaled})

    def state(self, solver: Solver, drawn: Drawn, *, valved_off: bool) -> State:
        broken, failed = drawn.breaks > 0, drawn.failed
        shut = broken & (valved_off | ~self.is_pipe)
        if valved_off:
            shut, failed = np.split(drawn.isolated, [len(broken)])
        area = np.where(broken, bore_m2(self.diameter_mm), drawn.leak_area_m2)
        state = replace(solver.undamaged(), demand_times=self.demand_times)
        known, placed = self.link >= 0, self.node >= 0
        state.area_m2[self.link[known]], state.severed[self.link[known]], state.shut[self.link[known]] = (
            area[known],
            broken[known],
            shut[known],
        )
        state.failed[self.node[placed]] = failed[placed]
        return state

    def at_nodes(self, values: np.ndarray) -> np.ndarray:
        return np.where(self.node >= 0, values[self.node], 0)

    def served(self, solution: Solution, failed: np.ndarray) -> tuple[np.ndarray, float]:
        """Each layer node's share of its demand, and the whole network's."""
        outside = self.outside_is_source & ~failed
        share = np.where(self.outside_is_source, outside, self.at_nodes(solution.share))
        return share, float(
            solution.share @ self.model_demand_lps + outside @ self.outside_lps
        ) / self.total_lps


def water_of(
    system: System, options: Hydraulics, unknown: str | None, new_links: np.ndarray | None = None
) -> Water:
    """``unknown`` is the rule for model pipes that the links lack; None where that does not matter."""
    require_range("REQUIRED_PRESSURE", options.required_pressure, 0.2, 500)
    require_range("HOUR", options.hour, 0, 24 * 31)
    require_positive("LITRES_PER_PERSON", options.litres_per_person)
    if options.total_demand is not None:
        require_positive("TOTAL_DEMAND", options.total_demand)
    network = system.network
    if options.epanet_model is None:
        return _from_layers(network, options)
    return _from_model(network, options, unknown, new_links)


def _numbers_in(model_ids: np.ndarray, ids: np.ndarray) -> np.ndarray:
    return np.asarray(pd.Index(model_ids, dtype=object).get_indexer(pd.Index(ids, dtype=object)))


def layer_diameters(links: pd.DataFrame, field: str | None, units: str) -> np.ndarray:
    """In mm. Pipe damage has already read them, in whatever units they had."""
    if field is None and "diam_mm" in links:
        return numbers(links, "diam_mm", 0)
    found = read_diameters(links, find_field(links, field, "DIAMETER_FIELD"), units)
    if "diam_mm" in links and np.nanmedian(np.append(np.abs(found - numbers(links, "diam_mm")), 0)) > 1:
        feedback.warn(
            "These diameters differ from those that Pipe damage read (diam_mm). Check DIAMETER_UNITS, "
            "or clear DIAMETER_FIELD."
        )
    return found


def _from_layers(network: Network, options: Hydraulics) -> Water:
    if not network.graph.demand.any():
        raise QuakelinesError(
            f"There is no demand in {label(network.nodes)}. Fill it in, or give an EPANET_MODEL."
        )
    diameter = layer_diameters(network.links, options.diameter_field, options.diameter_units)
    missing = ~(diameter > 0)
    if missing.all():
        raise QuakelinesError(f"There are no diameters in {label(network.links)}. Choose DIAMETER_FIELD.")
    if missing.any():
        diameter = np.where(missing, np.median(diameter[~missing]), diameter)
        feedback.warn(
            f"{missing.sum():,} links have no diameter ({name_rows(network.links, missing)}), "
            f"and take the median, {diameter[missing][0]:g} mm."
        )
    demand = from_layers.demand_lps(network, options)
    model = Model(
        from_layers.inp_text(network, diameter, demand, options),
        "the model made from the layers",
        options.required_pressure,
    )
    with model.solver() as solver:
        link = _numbers_in(solver.layout.link_ids, from_layers.epanet_ids(network.link_ids, "L"))
        node = _numbers_in(solver.layout.node_ids, from_layers.epanet_ids(network.node_ids, "N"))
        outside = demand * ((node < 0) | network.graph.is_source)
        return Water(
            model,
            link,
            node,
            diameter,
            np.ones(len(link), bool),
            demand,
            solver.demand_lps,
            outside,
            network.graph.is_source,
        )


def _from_model(
    network: Network, options: Hydraulics, unknown: str | None, new_links: np.ndarray | None
) -> Water:
    assert options.epanet_model is not None  # nosec B101
    name, graph = f"“{Path(options.epanet_model).name}”", network.graph
    if existing(network.links, "link_id") is None:
        raise QuakelinesError(
            f"There is no link_id in {label(network.links)} to join to {name}. Use Import EPANET model."
        )
    added = np.flatnonzero([] if new_links is None else new_links)
    ends = network.node_ids[graph.tail], network.node_ids[graph.head]
    new_pipes = tuple(
        (network.link_ids[n], ends[0][n], ends[1][n], network.length_m[n], network.links["diam_mm"].iloc[n])
        for n in added
    )
    model = Model(read_inp(options.epanet_model), name, options.required_pressure, options.hour, new_pipes)
    with model.solver() as solver:
        layout, demand = solver.layout, solver.demand_lps
    link = _numbers_in(layout.link_ids, network.link_ids)
    if (link < 0).all():
        raise QuakelinesError(
            f"No link_id of {label(network.links)} ({some(network.link_ids, 3)}) is in {name} "
            f"({some(layout.link_ids, 3)}). "
            "Make the layers with Import EPANET model, or give Build network the model's ids as ID_FIELD."
        )
    if (link < 0).any():
        feedback.warn(
            f"{(link < 0).sum():,} links are not in {name} ({some(network.link_ids[link < 0])}), "
            "so their damage has no effect."
        )
    absent = layout.is_pipe & ~np.isin(np.arange(len(layout.link_ids)), link)
    if absent.any() and unknown is not None:
        listed = some(layout.link_ids[absent])
        which = f"{absent.sum():,} pipes of {name} are not in {label(network.links)} ({listed})"
        if unknown != "Never fail":
            raise QuakelinesError(
                f"{which}, so their damage is unknown. Add them, or set UNKNOWN to “Never fail”."
            )
        feedback.warn(f"{which}. They are taken never to fail, so the result is a bound.")
    if not demand.sum() > 0:
        raise QuakelinesError(f"There is no demand in {name} at hour {options.hour:g}. Choose another HOUR.")
    times = 1.0 if options.total_demand is None else options.total_demand / demand.sum()
    node = _match_nodes(network, layout, link)
    feedback.info(f"At hour {options.hour:g} the demand of {name} is {demand.sum():,.4g} L/s.")
    nothing = np.zeros(len(node))
    at_nodes = np.where(node >= 0, demand[node] * times, np.nan)
    return Water(
        model,
        link,
        node,
        layout.diameter_mm[link],
        layout.is_pipe[link],
        at_nodes,
        demand * times,
        nothing,
        nothing > 0,
        times,
    )


def _match_nodes(network: Network, layout: Layout, link: np.ndarray) -> np.ndarray:
    """By id if the ids agree with the links, and otherwise by the links that meet at each node."""
    graph, known = network.graph, link >= 0
    node = _numbers_in(layout.node_ids, network.node_ids)
    ours, theirs = (
        np.sort([node[graph.tail], node[graph.head]], axis=0),
        np.sort([layout.tail[link], layout.head[link]], axis=0),
    )
    if not (ours == theirs)[:, known].all():
        feedback.info(
            "Not all the node ids are the model's, so nodes are matched by the links that meet at them."
        )
        candidates: dict[int, set[int]] = {}
        for row in np.flatnonzero(known).tolist():
            for end in (graph.tail[row], graph.head[row]):
                candidates[end] = candidates.get(end, set(theirs[:, row].tolist())) & set(
                    theirs[:, row].tolist()
                )
        settled = {next(iter(found)) for found in candidates.values() if len(found) == 1}
        by_id, node = node, np.full(graph.node_count, -1)
        for end, found in candidates.items():
            left = found if len(found) == 1 else found - settled
            node[end] = next(iter(left)) if len(left) == 1 else by_id[end] if by_id[end] in left else -1
    if (node < 0).any():
        feedback.warn(
            f"{(node < 0).sum():,} nodes are not in the model ({some(network.node_ids[node < 0])}), "
            "so their results are NULL."
        )
    return node


def expected_leaks(links: pd.DataFrame, unknown: str) -> np.ndarray:
    field = existing(links, "leaks")
    if field is None:
        feedback.warn(
            f"There is no leaks field in {label(links)}, so only the breaks of its p_fail are sampled."
        )
        return np.zeros(len(links))
    if not made_by(links, "pipe_damage"):
        feedback.warn(
            f"The field {field} of {label(links)} is not from Pipe damage, but is taken as the leaks "
            "expected in this earthquake. If it holds anything else, such as past leaks, rename it."
        )
    with feedback.quiet():  # The same links have had their p_fail reported.
        return settle_unknown(links, numbers(links, field, 0), unknown, field)


def leak_sampler(
    system: System, diameter_mm: np.ndarray, leaks: np.ndarray, variation: Variation = Variation()
) -> LeakSampler:
    network = system.network
    material = (
        identifiers(network.links["mat_class"]) if "mat_class" in network.links else np.full(len(leaks), "")
    )
    varying = None
    if system.varying is not None:
        repairs = expected_count(system.p) + np.append(leaks, np.zeros(len(network.nodes)))
        with feedback.quiet():
            of_repairs = vary(network, system.p, variation, system.seed, repairs)
        varying = (system.varying, of_repairs) if of_repairs else None
    return LeakSampler(
        system.p,
        system.keys,
        leaks,
        np.nan_to_num(diameter_mm),
        type_shares(material),
        varying,
        system.isolation.share if system.isolation else None,
    )


def undamaged_service(water: Water, absent: np.ndarray | None = None) -> tuple[np.ndarray, float, Solution]:
    """Each node's share and the network's, with a warning if the network falls short by itself."""
    with water.model.solver() as solver:
        state = replace(solver.undamaged(), demand_times=water.demand_times)
        if absent is not None:  # New links that are not yet built.
            state.shut[water.link[absent]] = True
        solution = solver.solve(state)
    if not solution.converged:
        raise QuakelinesError(
            f"Even with no damage, {water.model.name} does not converge. Check it in EPANET."
        )
    share, total = water.served(solution, np.zeros(len(water.node), bool))
    if total < 0.999:
        message = (
            f"With no damage at all the network meets only {total:.1%} of its demand at "
            f"{water.model.required_m:g} m of pressure, "
            "so that much is not the earthquake's doing. Check the heads, elevations, diameters, "
            "demand units and REQUIRED_PRESSURE."
        )
        if total == 0:
            raise QuakelinesError(message)
        feedback.warn(message)
    return share, total, solution
