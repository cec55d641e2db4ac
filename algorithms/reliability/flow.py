"""Shibata's flow reliability: the expected maximum flow over the undamaged one."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..core import feedback
from ..core.batches import run_batches
from ..core.errors import QuakelinesError
from ..core.fields import find_field, with_noted_results, with_results
from ..core.layers import label
from ..core.options import Carried
from ..core.records import Result
from ..core.sources import LayerLike, TableLike
from ..core.tool import tool
from ..core.values import filled_numbers, name_rows
from ..network.demand_units import in_demand_units
from ..network.graph import Graph, Network
from .correlation import Variation
from .max_flow import allot_words
from .method import Method
from .randomness import ALL, LANES, NONE
from .sampling import SAMPLES, SEED, Moments, share_error, word_batches
from .search import reach
from .system import Failures, Rules, System, read_system

_AUTO_WORK, _EXACT_WORK = 2e7, 2e10  # States times links.


@dataclass(frozen=True)
class FlowOptions(Carried):
    """The fields that limit flow, in the units of the demand. None looks for an obvious name.

    Parameters
    ----------
    capacity_field
        Of the links: the most that each carries.
    supply_field
        Of the nodes: the most that each source gives. Without it sources are unlimited.

    Examples
    --------
    >>> import pandas as pd, quakelines as ql
    >>> links = pd.DataFrame([{"from_node": "A", "to_node": "B", "length_m": 1000, "p_fail": 0.1, "mw": 0.4}])
    >>> nodes = pd.DataFrame({"node_id": ["A", "B"], "role": ["source", "demand"], "demand": [0, 1]})
    >>> round(ql.flow_reliability(links, nodes, ql.FlowOptions(capacity_field="mw")).normal_flow, 6)
    0.4
    """

    capacity_field: str | None = None
    supply_field: str | None = None


@dataclass(frozen=True)
class FlowNetwork:
    graph: Graph
    twin: np.ndarray  # The arc that runs the other way.
    capacity: np.ndarray  # Of each arc.
    supply: np.ndarray

    def flows(self, works: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each sample's total, and the sums that ``allot_words`` makes."""
        graph, sums = self.graph, np.zeros((2, self.graph.node_count))
        reached = np.array([reach(graph.outward, graph.is_source, word) for word in works])
        totals = allot_words(
            graph.incidence,
            self.twin,
            self.capacity,
            self.supply,
            graph.demand,
            works,
            reached,
            weights,
            sums,
        )
        return totals, sums

    @cached_property
    def normal(self) -> np.ndarray:
        """Each node's flow with no damage."""
        works = np.full((1, self.graph.link_count + self.graph.node_count), ALL)
        return np.asarray(self.flows(works, np.ones(1))[1][0] * self.graph.demand)


def flow_network(graph: Graph, capacity: np.ndarray, supply: np.ndarray) -> FlowNetwork:
    _, to_node, by_link = graph.incidence
    pairs = np.argsort(by_link, kind="stable").reshape(-1, 2)
    twin = np.empty(len(by_link), np.int32)
    twin[pairs] = pairs[:, ::-1]
    against = graph.one_way[by_link] & (to_node != graph.head[by_link])
    # Nothing need carry more than all the demand, and finite numbers keep the sums exact.
    most = graph.demand.sum()
    return FlowNetwork(
        graph, twin, np.where(against, 0, np.minimum(capacity[by_link], most)), np.minimum(supply, most)
    )


def read_limits(network: Network, options: FlowOptions) -> tuple[np.ndarray, np.ndarray]:
    """The links' capacities and the nodes' supplies. A source with no limit has an infinite one."""
    links, nodes, is_source = network.links, network.nodes, network.graph.is_source
    capacity_field = find_field(links, options.capacity_field, "CAPACITY_FIELD")
    supply_field = find_field(nodes, options.supply_field, "SUPPLY_FIELD")
    if capacity_field is None and supply_field is None:
        raise QuakelinesError(
            f"Choose CAPACITY_FIELD: what each link of {label(links)} can carry, in the units of the demand."
        )
    if capacity_field is None:
        feedback.warn("No CAPACITY_FIELD is chosen, so only the sources limit the flow.")
    capacity = filled_numbers(links, capacity_field, 0) if capacity_field else np.full(len(links), np.inf)
    supply = in_demand_units(nodes, supply_field) if supply_field else np.full(len(nodes), np.inf)
    if (open_ended := np.isnan(supply) & is_source).any():
        feedback.warn(
            f"These sources have no {supply_field}, and are taken as unlimited: "
            f"{name_rows(nodes, open_ended)}."
        )
    return capacity, np.where(is_source, np.where(np.isnan(supply), np.inf, supply), 0)


@dataclass(frozen=True)
class _Job:
    flow: FlowNetwork
    failures: Failures
    samples: int
    enumerate_all: bool
    segments: Any  # With valves: sparse [element, element of the segments' graph].


def _flow_batch(job: _Job, words: range) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    count = min(len(words) * LANES, job.samples - words.start * LANES)
    works, weights = (
        _every_state(job.failures.p, words)
        if job.enumerate_all
        else (job.failures.survivals(words), np.ones(count))
    )
    if job.segments is not None:  # A link or a node is out if any segment that it lies in is.
        works = np.ascontiguousarray(
            np.bitwise_and.reduceat(works[:, job.segments.indices], job.segments.indptr[:-1], axis=1)
        )
    return (*job.flow.flows(works, weights[:count]), weights[:count])


def _every_state(p: np.ndarray, words: range) -> tuple[np.ndarray, np.ndarray]:
    """State s has the k-th uncertain element failed if bit k of s is set."""
    uncertain = np.flatnonzero((p > 0) & (p < 1))
    state = np.arange(words.start * LANES, words.stop * LANES)
    failed = (state >> np.arange(len(uncertain))[:, None]) & 1 == 1
    works = np.tile(np.where(p < 1, ALL, NONE), (len(words), 1))
    works[:, uncertain] = np.packbits(~failed, axis=1, bitorder="little").view("<u8").T
    return works, np.where(failed, p[uncertain, None], 1 - p[uncertain, None]).prod(axis=0)


def flow_batches(
    system: System, flow: FlowNetwork, samples: int, scheduler: str | None, *, enumerate_all: bool = False
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """For each batch: the samples' total flows, the nodes' sums, and the samples' weights."""
    segments = None
    if system.isolation:
        segments = system.failures.gather.T.tocsr()
    job = _Job(flow, system.failures, samples, enumerate_all, segments)
    return run_batches(
        _flow_batch, job, word_batches(samples, max(1, min(16, 2000 // flow.graph.link_count))), scheduler
    )


@dataclass
class FlowReliability(Result):
    """Flows are in the units of the demand."""

    nodes: Any
    flow_reliability: float
    flow_reliability_se: float
    expected_flow: float
    normal_flow: float
    method_used: str
    _network: Network = field(repr=False)
    _limits: tuple[np.ndarray, np.ndarray] = field(repr=False)
    _reactance_field: str | None = field(repr=False)

    @cached_property
    def links(self) -> Any:
        """The links with their normal state by the DC flow method, which suits power networks."""
        from .dc_flow import dc_flow

        network, (capacity, supply) = self._network, self._limits
        name = find_field(network.links, self._reactance_field, "REACTANCE_FIELD")
        if name is None:
            feedback.info(
                "No REACTANCE_FIELD is chosen, so for the DC flow the reactance follows the length."
            )
        reactance = filled_numbers(network.links, name, 1e-12) if name else np.maximum(network.length_m, 1e-3)
        flow = dc_flow(network.graph, reactance, supply)
        loading = np.abs(flow) / np.where((capacity > 0) & np.isfinite(capacity), capacity, np.nan)
        if (over := loading > 1 + 1e-9).any():
            feedback.warn(
                f"In the DC flow, {over.sum():,} links carry more than their capacity "
                f"({name_rows(network.links, over)})."
            )
        return with_results(network.links, "dc_flow", {"dc_flow": flow, "dc_load": loading})


def normal_flow(flow: FlowNetwork) -> float:
    total, wanted = float(flow.normal.sum()), float(flow.graph.demand.sum())
    if total <= 0:
        raise QuakelinesError(
            "Even with no damage, nothing can flow from a source to a demand. "
            "Check the capacities and supplies."
        )
    if total < wanted * (1 - 1e-9):
        feedback.warn(
            f"With no damage the network carries {total:,.6g} of a demand of {wanted:,.6g}, "
            "and reliability is measured "
            "against that. Check that capacities, supplies and demands have the same units."
        )
    return total


@tool
def flow_reliability(
    links: LayerLike,
    nodes: LayerLike,
    limits: FlowOptions = FlowOptions(),
    method: Method = "Auto",
    samples: int = SAMPLES,
    seed: int = SEED,
    *,
    reactance_field: str | None = None,
    rules: Rules = Rules(),
    variation: Variation = Variation(),
    scheduler: str | None = None,
    settings: TableLike | None = None,
) -> FlowReliability:
    """Expected flow over normal flow, in total and for each demand node.

    Where there is not enough for all, the lowest share of demand met is made as high as it can be, then the
    next lowest.

    Parameters
    ----------
    links, nodes
        A network whose links have ``p_fail``, from 0 to 1. A node with a ``p_fail`` can fail too.
    limits
        The fields that hold the links' capacities and the sources' supplies.
    method
        "Exact", which lists every state and so suits small networks, "Monte Carlo" or "Auto".
    samples, seed
        Earthquakes to simulate, and their seed. Four times as many halve the standard error.
    reactance_field
        Of the links, in any one unit, for the DC flow. Without it reactance follows length.
    rules, variation
        How unknown values, one-way links and valves are read; and how the shaking varies.
    scheduler
        The address of a Dask cluster that you trust. None runs on this machine.
    settings
        A table of assumptions (name, value), for whatever is not given here.

    Returns
    -------
    ``flow_reliability``, a share, with ``flow_reliability_se``; ``expected_flow`` and ``normal_flow``, in the
    units of the demand; ``nodes`` with ``r_flow``; ``links`` with their normal ``dc_flow``; and
    ``method_used``.

    Examples
    --------
    Twin pipes that each carry half the demand are no safer than one.

    >>> import pandas as pd, quakelines as ql
    >>> links = pd.DataFrame([{"from_node": "A", "to_node": "B", "length_m": 1000, "p_fail": 0.1}])
    >>> nodes = pd.DataFrame({"node_id": ["A", "B"], "role": ["source", "demand"], "demand": [0, 1]})
    >>> twins = pd.concat([links, links], ignore_index=True).assign(capacity=0.5)
    >>> round(ql.flow_reliability(twins, nodes).flow_reliability, 6)
    0.9
    """
    system = read_system(links, nodes, rules, seed, variation)
    network, p = system.network, system.failures.p
    capacity_and_supply = read_limits(network, limits)
    flow = flow_network(network.graph, *capacity_and_supply)
    normal = normal_flow(flow)
    uncertain = int(((p > 0) & (p < 1)).sum())
    work = 2 ** min(uncertain, 60) * len(network.links)
    is_small = uncertain <= 26 and work <= (_EXACT_WORK if method == "Exact" else _AUTO_WORK)
    exact = method != "Monte Carlo" and system.varying is None and is_small
    if method == "Exact" and not exact:
        raise QuakelinesError(
            "Exact flow reliability lists every state of independent elements, "
            f"and {uncertain:,} can fail here"
            f"{', with correlated shaking' if system.varying else ''}. Set METHOD to Monte Carlo or Auto."
        )
    count = 2**uncertain if exact else samples
    sums, spread, total = np.zeros((2, len(network.nodes))), Moments(), 0.0
    with feedback.stage(0.05, 0.95):
        for totals, batch_sums, weights in flow_batches(system, flow, count, scheduler, enumerate_all=exact):
            sums += batch_sums
            total += float(totals @ weights)
            spread.add(totals / normal)
    mean, square = sums if exact else sums / samples
    total = total if exact else total / samples
    error = np.sqrt(np.maximum(square - mean**2, 0) / max(samples - 1, 1))
    error = np.where(error < 1e-9, share_error(np.zeros(1), samples), error) * (not exact and uncertain > 0)
    demand, usual = network.graph.demand, np.where(flow.normal > 0, flow.normal, np.nan)
    results = {
        "flow_norm": flow.normal,
        "flow_mean": mean * demand,
        "r_flow": mean * demand / usual,
        "r_flow_se": error * demand / usual,
    }
    reasons = {"no demand": demand == 0, "no flow even with no damage": (demand > 0) & np.isnan(usual)}
    frame = with_noted_results(network.nodes, "flow_reliability", results, reasons)
    used = "Exact" if exact else "Monte Carlo"
    feedback.info(
        f"Flow reliability: {total / normal:.4f} ({used}), an expected {total:,.6g} of {normal:,.6g}."
    )
    overall_error = 0.0 if exact else spread.error(can_vary=uncertain > 0)
    return FlowReliability(
        nodes=frame,
        flow_reliability=total / normal,
        flow_reliability_se=overall_error,
        expected_flow=total,
        normal_flow=normal,
        method_used=used,
        _network=network,
        _limits=capacity_and_supply,
        _reactance_field=reactance_field,
    )
