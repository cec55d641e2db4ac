import networkx as nx
import numpy as np
import pytest
from pytest import approx
from scipy.stats import beta, norm

import quakelines as ql
from quakelines.algorithms.reliability.uncertainty import latin_hypercube
from support import KITAURA, enumerated, every_state, lines, network, points, random_network


def test_kitauras_43_tie_sets():
    result = ql.terminal_reliability(
        *network(KITAURA, 0.1, [7], 0.05), from_node="7", to_node="1", tie_set_count=100
    )
    routes = result.tie_sets
    assert len(routes) == 43
    assert set(routes["nodes"]) == {
        " ".join(map(str, path)) for path in nx.all_simple_paths(nx.Graph(KITAURA), 7, 1)
    }
    assert set(routes["nodes"][:3]) == {"7 5 2 1", "7 5 3 1", "7 6 2 1"}
    assert routes["p_survive"][0] == approx(0.9**3 * 0.95**4)
    assert (np.diff(routes["p_survive"]) < 1e-12).all()
    assert (result.reliability, result.estimate) == approx((0.872389667146,) * 2, abs=1e-11)
    row = result.table.set_index("node_id").loc["1"]
    assert (row["r_reliable"], row["r_vulner"]) == approx((0.987313053750, 0.872389667146), abs=1e-11)


@pytest.mark.parametrize("seed", range(15))
def test_the_table_and_the_estimate_against_enumeration(seed):
    links, nodes = random_network(seed, one_way=seed % 3 == 0)
    result = ql.terminal_reliability(
        links, nodes, samples=100_000, tie_set_count=2, rules=ql.Rules(one_way_field="one_way")
    )
    for source, rows in result.table.groupby("source_id"):
        alone = nodes.assign(role=np.where(nodes["node_id"] == int(source), "source", "demand"))
        margin = 0.007 if result.method_used == "Monte Carlo" else 1e-12
        assert list(rows["r_vulner"]) == approx(enumerated(links, alone), abs=margin)
        assert list(rows["r_reliable"]) == approx(enumerated(links, alone.assign(p_fail=0)), abs=margin)
    routes = [set(f"{row.nodes} {row.links}".split()) for row in result.tie_sets.itertuples()]
    names = np.array([*links["link_id"], *nodes["node_id"].astype(str)])
    assert result.estimate == approx(
        sum(
            chance * any(route <= set(names[np.append(*works)]) for route in routes)
            for chance, *works in every_state(links, nodes)
        )
    )


@pytest.mark.parametrize("seed", range(25))
def test_criticality_against_one_run_for_each_element(seed):
    links, nodes = random_network(seed, one_way=seed % 2)
    result = ql.criticality(links, nodes, 100_000, rules=ql.Rules(one_way_field="one_way"))

    def served(p):
        return np.average(
            enumerated(links.assign(p_fail=p[: len(links)]), nodes.assign(p_fail=p[len(links) :])),
            weights=nodes["demand"],
        )

    p, each = np.concatenate([links["p_fail"], nodes["p_fail"]]), np.eye(len(links) + len(nodes), dtype=bool)
    now, intact = served(p), served(0 * p)
    found = {
        name: [*result.links[name], *result.nodes[name]] for name in ("loss_alone", "loss_quake", "gain")
    }
    assert found["loss_alone"] == approx([intact - served(1.0 * one) for one in each], abs=1e-12)
    assert found["loss_quake"] == approx([now - served(np.where(one, 1, p)) for one in each], abs=0.006)
    assert found["gain"] == approx([served(np.where(one, 0, p)) - now for one in each], abs=0.006)


def test_what_one_element_cuts_off_in_a_large_one_way_mesh():
    graph = nx.gnm_random_graph(60, 130, seed=3, directed=True)
    links, nodes = network(list(graph.edges), 0, [0], one_way=True)
    result = ql.criticality(links, nodes, 64, rules=ql.Rules(one_way_field="one_way"))
    reached = len(nx.descendants(graph, 0))
    expected = [
        reached - len(nx.descendants(nx.restricted_view(graph, [], [edge]), 0)) for edge in graph.edges
    ]
    assert list(result.links["loss_alone"] * len(nodes)) == approx(expected)


def test_the_latin_hypercube_takes_each_quantile_once():
    values = latin_hypercube(24, 4, 1)
    np.testing.assert_allclose(
        np.sort(values, axis=0).T, [2 * beta(2, 2).ppf((2 * np.arange(1, 25) - 1) / 48) - 1] * 4, atol=1e-12
    )
    assert not np.array_equal(values[:, 0], values[:, 1])


def test_uncertainty_of_one_link_between_two_offices_by_hand():
    built = ql.build_network(
        lines([(0, 50_000), (1, 50_000)]), points((0, 50_000)), points((1, 50_000), name="B")
    )
    result = ql.uncertainty(
        built.links,
        built.nodes,
        7e-4,
        (139, 35),
        magnitudes="6.5; 7",
        vulnerable_nodes="All nodes (Kitaura)",
        to_node="B",
    )
    trials = result.trials.query("magnitude == 6.5")

    def survives(load, cov, capacity):
        return norm.cdf((capacity - load) / np.hypot(cov * load, 0.15 * capacity))

    node = survives(0.383385 * trials["node_load"], 0.2, 0.6 * trials["node_cap"])
    expected = 1 - node**2 * survives(2 * 2.85219e-4 * trials["link_load"], 0.108, 7e-4 * trials["link_cap"])
    assert list(trials["p_system"]) == approx(list(expected), abs=1e-4)
    assert (trials["node_load"].max() - 1) / (trials["link_load"].max() - 1) == approx(0.447 / 0.241)
    assert result.table["conf_50"][0] == approx(np.median(expected), abs=1e-4)
    assert (np.diff(result.table.filter(like="conf_"), axis=1) > 0).all()
    assert result.table["mean"][1] > result.table["mean"][0]
