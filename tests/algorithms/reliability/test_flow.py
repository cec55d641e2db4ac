import networkx as nx
import numpy as np
import pytest
from pyproj import Geod
from pytest import approx
from scipy.optimize import linprog

import quakelines as ql
from support import every_state, network, public, random_network, warnings_of


def most_flow(links, nodes, link_works, node_works):
    graph, alive = nx.DiGraph(), set(nodes["node_id"][node_works])
    graph.add_nodes_from("st")
    for row in links[link_works].itertuples():
        for a, b in [(row.from_node, row.to_node), (row.to_node, row.from_node)][
            : 1 if getattr(row, "one_way", False) else 2
        ]:
            if {a, b} <= alive and a != b:
                graph.add_edge(
                    a, b, capacity=row.capacity + graph.get_edge_data(a, b, {"capacity": 0})["capacity"]
                )
    for row in nodes[node_works].itertuples():
        graph.add_edge(row.node_id, "t", capacity=row.demand)
        if row.role == "source":
            graph.add_edge("s", row.node_id, capacity=row.supply)
    return nx.maximum_flow_value(graph, "s", "t")


def test_check_value():
    edges = [("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")]
    layers = network(edges, 0.1, ["s"], demand={"t": 160}, capacity=[100, 60, 30, 70, 90])
    result = ql.flow_reliability(*layers)
    assert (result.expected_flow, result.normal_flow, result.method_used) == (
        approx(127.3887, abs=1e-4),
        approx(160),
        "Exact",
    )
    sampled = ql.flow_reliability(*layers, method="Monte Carlo", samples=50_000)
    assert sampled.flow_reliability == approx(127.3887 / 160, abs=4 * sampled.flow_reliability_se)


@pytest.mark.parametrize("seed", range(20))
def test_against_networkx_in_every_state(seed):
    links, nodes = random_network(seed, one_way=True)
    nodes["supply"] = 2.5
    result = ql.flow_reliability(links, nodes, rules=ql.Rules(one_way_field="one_way"))
    assert result.expected_flow == approx(
        sum(chance * most_flow(links, nodes, *works) for chance, *works in every_state(links, nodes))
    )
    assert result.nodes["flow_mean"].sum() == approx(result.expected_flow)


def fair_shares(links, nodes):
    """Raise the lowest share as far as it goes, hold those that can go no higher, and repeat."""
    row = {name: number for number, name in enumerate(nodes["node_id"])}
    count = len(nodes)
    into = np.zeros((count, len(links)))
    for end, sign in (("to_node", 1), ("from_node", -1)):
        np.add.at(into, (links[end].map(row), np.arange(len(links))), sign)
    # The unknowns: flows, supplies, shares, and the common level.
    balance = np.hstack([into, np.eye(count), -np.diag(nodes["demand"]), np.zeros((count, 1))])
    limits = [(-one, one) for one in links["capacity"]] + [
        (0, one) for one in nodes["supply"] * (nodes["role"] == "source")
    ]
    share = np.full(count, np.nan)

    def highest(unknown, level):
        above = np.hstack([np.zeros((count, len(limits))), -np.eye(count), np.ones((count, 1))])[
            np.isnan(share)
        ]
        bounds = limits + [(0, 1) if np.isnan(one) else (one - 1e-9, 1) for one in share] + [(level, 1)]
        return -linprog(
            -np.eye(len(bounds))[unknown], above, np.zeros(len(above)), balance, np.zeros(count), bounds
        ).fun

    while np.isnan(share).any():
        level = highest(-1, 0)
        share[
            [
                node
                for node in np.flatnonzero(np.isnan(share))
                if highest(len(limits) + node, level - 1e-9) < level + 1e-6
            ]
        ] = level
    return share


@pytest.mark.parametrize("seed", range(8))
def test_scarce_flow_is_shared_fairly_whatever_the_order(seed):
    generator = np.random.default_rng(seed)
    edges = list(nx.connected_watts_strogatz_graph(14, 2 + 2 * (seed % 2), 0.4, seed=seed).edges)
    links, nodes = network(
        edges,
        0,
        [0, 7],
        demand=dict(enumerate(generator.uniform(0.2, 3, 14))),
        capacity=generator.uniform(0.1, 3, len(edges)),
    )
    nodes["supply"] = 8.0
    expected = fair_shares(links, nodes) * nodes["demand"]
    for step in (1, -1):
        assert list(ql.flow_reliability(links[::step], nodes[::step]).nodes["flow_norm"][::step]) == approx(
            list(expected), abs=1e-5
        )


def test_the_maximum_is_reached_on_a_real_network():
    model, generator = ql.import_epanet(public("epanet/ky4.inp")), np.random.default_rng(1)
    links = model.links.assign(capacity=model.links["diameter"].fillna(400) ** 2 / 6000, one_way=0)
    nodes = model.nodes.assign(supply=15.0)
    for _ in range(5):
        works = generator.random(len(links)) > 0.1
        expected = most_flow(links, nodes, works, np.ones(len(nodes), bool))
        assert ql.flow_reliability(links.assign(p_fail=1.0 * ~works), nodes).expected_flow == approx(
            expected, rel=1e-8
        )


def test_dc_flow_divides_by_reactance():
    result = ql.flow_reliability(
        *network([(0, 2), (0, 1), (2, 1)], 0, [0], demand={2: 100}, capacity=60, reactance=[1, 1, 2])
    )
    assert list(result.links["dc_flow"]) == approx([75, 25, -25])
    assert result.links["dc_load"][0] == approx(1.25)


@pytest.mark.parametrize("kind", ["Water", "Gas", "Power"])
def test_shelby_county(kind):
    tables = public(f"shelby/{kind}Nodes.csv"), public(f"shelby/{kind}Arcs.csv")
    model = ql.network_from_tables(*tables, demand_sign="Supply is positive, demand negative")
    links = model.links.assign(p_fail=-np.expm1(-model.links["length_m"] / 1e5), capacity=model.links["u"])
    # The table's own "Length (km)" is not the distance between its nodes.
    assert list(links["length_m"]) == approx(
        [Geod(ellps="WGS84").geometry_length(line) for line in links.geometry], rel=1e-5
    )
    exact, sampled = (ql.connectivity(links, model.nodes, method) for method in ("Exact", "Monte Carlo"))
    assert sampled.demand_served == approx(exact.demand_served, abs=4 * sampled.demand_served_se)
    flow = ql.flow_reliability(links, model.nodes, ql.FlowOptions("u"))
    assert flow.normal_flow == approx(
        most_flow(links, model.nodes, np.ones(len(links), bool), np.ones(len(model.nodes), bool))
    )
    assert 0.5 < flow.flow_reliability < exact.demand_served + 0.01
    assert "unlimited" not in warnings_of(flow)
