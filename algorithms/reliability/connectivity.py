"""The probability that each node stays joined to a source."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.fields import with_results
from ..core.records import Result
from ..core.sources import LayerLike, TableLike
from ..core.tool import tool
from ..core.values import numbers
from ..damage.fragility import expected_count
from ..damage.kinds import say_that_tanks_run_dry
from ..network.graph import Network, closed_links
from .correlation import Variation
from .distribution import BINS, distribution_table, histogram
from .method import Method, Solver
from .sampling import SAMPLES, SEED, Outcome, sample_batches
from .search import mean_stub, reached_nodes
from .system import Rules, System, node_chances, read_system, vary

_SITES_LOGGED = 30


@dataclass
class Connectivity(Result):
    """``demand_served`` and Kawakami's ``service_ratio`` are shares from 0 to 1."""

    nodes: Any
    links: Any
    sites: pd.DataFrame
    demand_served: float
    demand_served_se: float
    service_ratio: float
    service_ratio_se: float
    method_used: str
    bounds_apart: float | None  # The most by which a chance of supply is too low. None if it is sampled.
    never_supplied: float  # The share of the demand that reaches no source even with no damage.
    _system: System = field(repr=False)
    _solver: Solver = field(repr=False)

    @cached_property
    def distribution(self) -> pd.DataFrame:
        """Of both shares. It is always sampled, and places each break along its link."""
        system, solver = self._system, self._solver
        served, ratio = np.zeros((2, BINS), np.int64)
        for batch in sample_batches(
            system.graph, system.failures, solver.samples, solver.scheduler, system.length_m, draw_stubs=True
        ):
            served += histogram(batch.served)
            ratio += histogram(batch.ratio)
        return distribution_table(p_demand=served, p_ratio=ratio)


@tool
def connectivity(
    links: LayerLike,
    nodes: LayerLike,
    method: Method = "Auto",
    samples: int = SAMPLES,
    seed: int = SEED,
    *,
    rules: Rules = Rules(),
    variation: Variation = Variation(),
    damage_states: bool = True,
    critical_field: str | None = None,
    name_field: str | None = None,
    scheduler: str | None = None,
    settings: TableLike | None = None,
) -> Connectivity:
    """Each node's chance of working and reaching a working source, from the layers' ``p_fail``.

    Parameters
    ----------
    links, nodes
        A network whose links have ``p_fail``, from 0 to 1. A node with a ``p_fail`` can fail too.
    method
        "Exact", "Monte Carlo", or "Auto", which is exact where that is quick. Where the network is too
        meshed, "Exact" gives lower bounds that are proven to be within 0.0001.
    samples, seed
        Earthquakes to simulate, and their seed. Four times as many halve the standard error.
    rules, variation
        How unknown values, one-way links and valves are read; and how the shaking varies.
    damage_states
        Whether links that have ``p_damage`` also give Koike's minor, moderate and major connectivity. It
        doubles the time.
    critical_field, name_field
        Fields of the nodes: yes or no for hospitals and the like, and each site's name.
    scheduler
        The address of a Dask cluster that you trust. None runs on this machine.
    settings
        A table of assumptions (name, value), for whatever is not given here.

    Returns
    -------
    ``demand_served`` and ``service_ratio`` (of the length of pipe), as shares, each with its ``_se``;
    ``nodes`` with ``p_connect``; ``links`` with ``p_served``; the tables ``sites`` and ``distribution``; and
    ``method_used``, which is "Bounded" for such bounds, with ``bounds_apart``.

    Examples
    --------
    Twin pipes fail together with a chance of 0.1².

    >>> import pandas as pd, quakelines as ql
    >>> links = pd.DataFrame([{"from_node": "A", "to_node": "B", "length_m": 1000, "p_fail": 0.1}])
    >>> nodes = pd.DataFrame({"node_id": ["A", "B"], "role": ["source", "demand"], "demand": [0, 1]})
    >>> twins = pd.concat([links, links], ignore_index=True)
    >>> round(float(ql.connectivity(twins, nodes).demand_served), 6)
    0.99
    """
    system = read_system(links, nodes, rules, seed, variation)
    network, solver = system.network, Solver(method, samples, scheduler)
    say_that_tanks_run_dry(network)
    never = _never_supplied(network)
    with_states = damage_states and "p_damage" in network.links
    with feedback.stage(0.05, 0.55 if with_states else 0.95):
        outcome = solver.solve(system.graph, system.failures, system.length_m)
    p_connect, error = system.at_nodes(outcome.p_node), system.at_nodes(outcome.node_se)
    results = {"p_connect": p_connect, "p_conn_se": error}
    used = solver.used
    if with_states:
        with feedback.stage(0.55, 0.95):
            minor = _undamaged_route(system, solver, rules, variation)
        results |= {
            "c_minor": minor,
            "c_moderate": np.maximum(p_connect - minor, 0),
            "c_major": 1 - p_connect,
        }
    whole, share = _link_service(system, outcome)
    ratio = float(share @ network.length_m / (network.length_m.sum() or 1))
    margin = f" ± {outcome.served_se:.4f} ({samples:,} samples)" if outcome.samples else f" ({used.lower()})"
    feedback.info(f"Demand served: {outcome.served:.4f}{margin}. Service ratio: {ratio:.4f}.")
    return Connectivity(
        nodes=with_results(network.nodes, "connectivity", results),
        links=with_results(network.links, "served", {"p_served": whole, "srv_share": share}),
        sites=_sites(system, critical_field, name_field, p_connect, error),
        demand_served=outcome.served,
        demand_served_se=outcome.served_se,
        service_ratio=ratio,
        service_ratio_se=outcome.ratio_se,
        method_used=used,
        bounds_apart=None if outcome.samples else outcome.bounds_apart,
        never_supplied=never,
        _system=system,
        _solver=solver,
    )


def _never_supplied(network: Network) -> float:
    graph = network.graph
    fed = reached_nodes(graph, np.append(~closed_links(network.links), np.ones(graph.node_count, bool)))
    share = float(graph.demand @ ~fed / (graph.demand.sum() or 1))
    if share > 0:
        feedback.warn(
            f"{share:.2%} of the demand reaches no source even with no damage, so that much is not the "
            "earthquake's doing. Look for gaps, closed links and one-way links."
        )
    return share


def _undamaged_route(system: System, solver: Solver, rules: Rules, variation: Variation) -> np.ndarray:
    """Koike's minor state: some route has no damage at all. Routes may share links."""
    network = system.network
    with feedback.quiet():
        damaged = np.concatenate(
            [numbers(network.links, "p_damage", 0, 1), node_chances(network, rules.unknown, "p_damage")]
        )
        damaged = np.fmax(damaged, system.p)
        touched = system.failing(
            damaged, vary(network, damaged, variation, system.seed, expected_count(damaged))
        )
    return touched.at_nodes(solver.solve(touched.graph, touched.failures).p_node)


def _link_service(system: System, outcome: Outcome) -> tuple[np.ndarray, np.ndarray]:
    """Each link's chance of being whole and supplied, and its expected supplied share of length."""
    count = system.network.graph.link_count
    if system.isolation:  # A shut segment leaves no stubs.
        share = (system.isolation.share.T @ outcome.p_node)[:count]
        return share, share
    return outcome.p_whole, outcome.p_whole + outcome.stubs * mean_stub(system.p[:count])


def _sites(
    system: System,
    critical_field: str | None,
    name_field: str | None,
    p_connect: np.ndarray,
    error: np.ndarray,
) -> pd.DataFrame:
    network = system.network
    critical = network.critical(critical_field)
    names = network.node_names(name_field) if critical.any() else network.node_ids
    columns = {"name": names, "node_id": network.node_ids, "p_connect": p_connect, "p_conn_se": error}
    sites = pd.DataFrame({name: values[critical] for name, values in columns.items()})
    sites = sites.sort_values(["p_connect", "name"], ignore_index=True)
    for site in sites.head(_SITES_LOGGED).itertuples():
        feedback.info(f"{site.name} stays connected with probability {site.p_connect:.4f}.")
    return sites
