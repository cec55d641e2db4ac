import time

import networkx as nx
import numpy as np
import pytest
from pytest import approx
from scipy.stats import poisson

import quakelines as ql
from quakelines.algorithms.network.graph import read_network
from quakelines.algorithms.reliability.decomposition import decompose
from quakelines.algorithms.reliability.exact import exact_connectivity
from quakelines.algorithms.reliability.randomness import seeded, survivals
from support import (
    KITAURA,
    enumerated,
    every_state,
    grid_edges,
    lines,
    logged,
    network,
    points,
    public,
    random_network,
    supplied,
    warnings_of,
)

ONE_WAY = ql.Rules(one_way_field="one_way")


def chance_of(result, node):
    return result.nodes.set_index("node_id").loc[node, "p_connect"]


@pytest.mark.parametrize(
    ("edges", "source", "node", "p_node", "expected"),
    [
        (KITAURA, 7, 1, 0, 0.987313053750),
        (KITAURA, 7, 1, 0.05, 0.872389667146),
        (grid_edges(6), 0, 35, 0, 0.975644995285),
        (grid_edges(8), 0, 63, 0, 0.975661264482),
        (grid_edges(10), 0, 99, 0, 0.975661623142),
        ([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)], 0, 3, 0, 0.97848),
    ],
)
def test_check_values(edges, source, node, p_node, expected):
    layers = network(edges, 0.1, [source], p_node)
    assert chance_of(ql.connectivity(*layers, "Exact"), node) == approx(expected, abs=1e-12)
    assert chance_of(ql.connectivity(*layers, "Monte Carlo", 200_000), node) == approx(expected, abs=0.003)


def enumerated_links(links, nodes):
    """Each link's chance of being whole and supplied, and its expected supplied share."""
    row = {name: number for number, name in enumerate(nodes["node_id"])}
    tail, head = (links[end].map(row).to_numpy() for end in ("from_node", "to_node"))
    p = links["p_fail"].to_numpy()
    # The mean distance to the first break, given that there is one, by quadrature.
    x = np.linspace(0, 1, 4001)
    stub = np.array([np.trapezoid(((1 - one) ** x - (1 - one)) / one, x) if 0 < one < 1 else 0 for one in p])
    whole, share = np.zeros((2, len(links)))
    for chance, link_works, node_works in every_state(links, nodes):
        fed = supplied(links, nodes, link_works, node_works)
        ends = 1 * fed[tail] + (fed[head] & ~links["one_way"].to_numpy())
        whole += chance * (link_works & (ends > 0))
        share += chance * np.where(link_works, ends > 0, ends * stub)
    return whole, share


@pytest.mark.parametrize("seed", range(60))
def test_exact_results_against_enumeration(seed):
    links, nodes = random_network(seed)
    result, truth = ql.connectivity(links, nodes, "Exact"), enumerated(links, nodes)
    whole, share = enumerated_links(links, nodes)
    assert list(result.nodes["p_connect"]) == approx(truth, abs=1e-12)
    assert list(result.links["p_served"]) == approx(whole, abs=1e-12)
    assert result.demand_served == approx(np.average(truth, weights=nodes["demand"]))
    assert result.service_ratio == approx(np.average(share, weights=links["length_m"]), abs=1e-7)


@pytest.mark.parametrize("seed", range(30))
def test_sampled_results_with_one_way_links_against_enumeration(seed):
    links, nodes = random_network(seed, one_way=True)
    result = ql.connectivity(links, nodes, "Monte Carlo", 20_001, rules=ONE_WAY)
    assert (
        np.abs(result.nodes["p_connect"] - enumerated(links, nodes))
        <= 4.5 * result.nodes["p_conn_se"] + 1e-12
    ).all()
    ratio = np.average(enumerated_links(links, nodes)[1], weights=links["length_m"])
    assert result.service_ratio == approx(ratio, abs=4.5 * result.service_ratio_se + 1e-7)


@pytest.mark.parametrize("seed", range(8))
def test_wide_tables_agree_with_sampling(seed):
    """Meshes too large to enumerate, with several sources and many failing nodes."""
    generator = np.random.default_rng(seed)
    edges = list(nx.random_regular_graph(4, 22, seed=seed).edges)
    layers = network(edges, generator.uniform(0.2, 0.6, 44), [0, 9], generator.choice([0, 0, 0.2], 22))
    exact, sampled = (ql.connectivity(*layers, method, 100_000).nodes for method in ("Exact", "Monte Carlo"))
    assert (np.abs(exact["p_connect"] - sampled["p_connect"]) <= 4.5 * sampled["p_conn_se"] + 1e-12).all()


@pytest.mark.parametrize("seed", range(4))
def test_bounds_hold_the_exact_answer_between_them(seed):
    generator = np.random.default_rng(seed)
    edges = list(nx.random_regular_graph(4, 26, seed=seed).edges)
    layers = network(edges, generator.uniform(0.05, 0.5, 52), [0, 9], generator.choice([0, 0, 0.2], 26))
    graph, p = read_network(*layers).graph, np.append(layers[0]["p_fail"], layers[1]["p_fail"])
    order = decompose(graph, p[52:] > 0, 1e9, for_bounds=True)
    exact, bounded = (exact_connectivity(graph, p, order, 1e9, apart) for apart in (0, 0.05))
    assert 1e-4 < bounded.bounds_apart <= 0.05
    for name in ("p_node", "p_whole"):
        short = getattr(exact, name) - getattr(bounded, name)
        assert short.min() >= -1e-12 and short.max() <= bounded.bounds_apart + 1e-12


def test_a_mesh_too_wide_to_solve_in_full_is_bounded():
    """A ring of sixteen with every chord, fed at each through a link that nearly always fails."""
    edges = [*nx.complete_graph(range(1, 17)).edges, *((0, node) for node in range(1, 17))]
    result = ql.connectivity(*network(edges, [0.001] * 120 + [0.9] * 16, [0]), "Exact")
    # The mesh parts less than once in 10^40, so it is fed unless all sixteen feeds fail.
    short = 1 - 0.9**16 - result.nodes["p_connect"].to_numpy()[1:]
    assert (result.method_used, result.bounds_apart < 1e-4) == ("Bounded", True)
    assert short.min() >= -1e-12 and short.max() <= result.bounds_apart + 1e-12


@pytest.mark.slow
def test_bwsn_is_bounded():
    model = ql.import_epanet(public("epanet/BWSN_Network_2.inp"))
    bounded, sampled = (
        ql.connectivity(model.links.assign(p_fail=0.03), model.nodes, method, 400_000)
        for method in ("Exact", "Monte Carlo")
    )
    assert bounded.bounds_apart < 1e-4
    assert bounded.demand_served == approx(sampled.demand_served, abs=1e-4 + 4 * sampled.demand_served_se)
    apart = (bounded.nodes["p_connect"] - sampled.nodes["p_connect"]).abs()
    assert (apart <= 1e-4 + 5 * sampled.nodes["p_conn_se"]).all()


def test_the_intervals_cover_the_truth_95_times_in_100():
    layers = network(KITAURA, 0.25, [7], 0.05)
    truth, covered = ql.connectivity(*layers, "Exact"), []
    for seed in range(400):
        result = ql.connectivity(*layers, "Monte Carlo", 500, seed)
        errors = [
            abs(result.nodes["p_connect"] - truth.nodes["p_connect"])[0],
            abs(result.demand_served - truth.demand_served),
        ]
        errors.append(abs(result.service_ratio - truth.service_ratio))
        covered.append(
            np.array(errors)
            <= 1.96
            * np.array([result.nodes["p_conn_se"][0], result.demand_served_se, result.service_ratio_se])
        )
    assert np.mean(covered, axis=0) == approx([0.95] * 3, abs=0.03)


def test_no_failure_seen_is_not_certainty():
    result = ql.connectivity(*network([(0, 1), (0, 2)], [1e-9, 0], [0]), "Monte Carlo", 1000)
    assert list(result.nodes["p_conn_se"] > 1e-3) == [False, True, False]
    assert result.demand_served_se > 1e-3


@pytest.mark.parametrize("p", [1e-4, 0.03, 0.5, 0.999])
def test_failures_are_drawn_at_their_rate_and_a_stronger_element_never_does_worse(p):
    keys = seeded(np.arange(500, dtype=np.uint64), 1)
    weak, strong = (survivals(np.full(500, chance), keys, 0, 200) for chance in (p, 0.7 * p))
    assert np.bitwise_count(~weak).mean() / 64 == approx(p, abs=4 * np.sqrt(p * (1 - p) / 6.4e6))
    assert not (weak & ~strong).any()


def test_one_seed_gives_one_result_on_any_cores_and_in_any_order(monkeypatch):
    links, nodes = network(grid_edges(12), 0.2, [0], 0.01)
    results = []
    for threads in (1, 2, 7):
        monkeypatch.setenv("QUAKELINES_THREADS", str(threads))
        results.append(ql.connectivity(links, nodes, "Monte Carlo", 30_000))
    assert (
        len({(result.demand_served, result.service_ratio, result.demand_served_se) for result in results})
        == 1
    )
    assert (
        ql.connectivity(links[::-1], nodes[::-1], "Monte Carlo", 30_000).nodes["p_connect"][::-1].tolist()
        == results[0].nodes["p_connect"].tolist()
    )
    assert (
        ql.connectivity(links, nodes, "Monte Carlo", 30_000, seed=2).demand_served != results[0].demand_served
    )


def test_auto_falls_back_and_exact_refuses_quickly():
    layers, started = network(grid_edges(40), 0.1, [0]), time.monotonic()
    with pytest.raises(ql.QuakelinesError, match="too meshed"):
        ql.connectivity(*layers, "Exact")
    assert time.monotonic() - started < 20
    with logged() as said:
        assert ql.connectivity(*layers, samples=64).method_used == "Monte Carlo"
    assert any("exact method is not used" in line for line in said)
    with pytest.raises(ql.QuakelinesError, match="one-way links"):
        ql.connectivity(*network([(0, 1)], 0.1, [0], one_way=True), "Exact", rules=ONE_WAY)


def test_net6_is_exact():
    model = ql.import_epanet(public("epanet/Net6.inp"))
    exact, sampled = (
        ql.connectivity(model.links.assign(p_fail=0.03), model.nodes, method, 100_000)
        for method in ("Exact", "Monte Carlo")
    )
    assert exact.demand_served == approx(sampled.demand_served, abs=4 * sampled.demand_served_se)


def test_unknown_links_stop_the_run_or_give_bounds():
    layers = network([(0, 1), (1, 2)], [0.5, np.nan], [0])
    with pytest.raises(ql.QuakelinesError, match=r"unknown for 1 features \(link_id e1\)"):
        ql.connectivity(*layers)
    best, worst = (ql.connectivity(*layers, rules=ql.Rules(rule)) for rule in ("Never fail", "Always fail"))
    assert (chance_of(best, 2), chance_of(worst, 2)) == (0.5, 0)
    assert "a bound" in warnings_of(best)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda links, nodes: (links, nodes.assign(role="demand")), "no source"),
        (lambda links, nodes: (links, nodes[:2]), "to_node “2” .* is not in the node layer"),
        (lambda links, nodes: (links.assign(p_fail=30), nodes), "p_fail is 30"),
        (lambda links, nodes: (links.drop(columns="p_fail"), nodes), "Run Pipe damage"),
        (lambda links, nodes: (links, nodes.assign(demand=0)), "no demand"),
        (lambda links, nodes: (links, nodes.assign(node_id=1)), "empty or repeated"),
        (lambda links, nodes: (links, nodes, "Auto", 0), "SAMPLES is 0"),
        (lambda links, nodes: (links, nodes, "Auto", 10**9), "the limit is 100,000,000"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ql.QuakelinesError, match=message):
        ql.connectivity(*change(*network([(0, 1), (1, 2)], 0.1, [0])))


def test_koikes_states_count_a_shared_link_once():
    links, nodes = network([(0, 1), (1, 2), (1, 2)], 0.1, [0], p_damage=0.4)
    row = ql.connectivity(links, nodes).nodes.iloc[2]
    minor, connected = 0.6 * (1 - 0.4**2), 0.9 * (1 - 0.1**2)
    assert list(row[["c_minor", "c_moderate", "c_major"]]) == approx(
        [minor, connected - minor, 1 - connected]
    )


@pytest.mark.parametrize("sources", [[0], [0, 1]])
def test_kawakamis_formulas_for_one_link(sources):
    n = np.arange(1, 60)
    weight, ends = poisson.pmf(n, 1.5), len(sources)
    mean = ends / (n + 1)
    variance = (n if ends == 1 else 2 * (n - 1)) / ((n + 1) ** 2 * (n + 2))
    expected, square = np.exp(-1.5) + weight @ mean, np.exp(-1.5) + weight @ (variance + mean**2)
    layers = network([(0, 1)], 1 - np.exp(-1.5), sources)
    assert ql.connectivity(*layers).service_ratio == approx(expected)
    row = ql.service_curve(*layers, "1.5", 400_000).table.iloc[0]
    assert (row["mean"], row["deviation"]) == approx((expected, np.sqrt(square - expected**2)), abs=0.002)


def test_kawakamis_table_and_his_two_peaks():
    table = ql.service_curve(*network(grid_edges(5), 0, [0]), "0.1, 0.25 0.4,0.6, 1", 200_000).table
    # The check values are themselves sampled, to ± 0.003.
    assert list(table["mean"]) == approx([0.986, 0.898, 0.719, 0.427, 0.131], abs=0.006)
    assert list(table["deviation"]) == approx([0.100, 0.251, 0.355, 0.355, 0.169], abs=0.006)
    density = table.filter(like="dens_").iloc[2].to_numpy()
    assert density.mean() == approx(1)
    assert min(density[0], density[-3:].max()) > 5 * density[6:10].max()


def test_a_break_takes_out_its_segment_and_critical_sites_are_named():
    """A main of 300 m with a valve at 150 m, and branches at 100 m and 200 m."""
    pipes = lines(
        [(0, 0), (100, 0)],
        [(100, 0), (200, 0)],
        [(200, 0), (300, 0)],
        [(100, 0), (100, 50)],
        p_fail=[0.1, 0.36, 0.3, 0.5],
    )
    demands = points((100, 0), (200, 0), name=["Clinic", "School"], critical="yes")
    built = ql.build_network(pipes, points((0, 0)), demands)
    near, rules = 0.9 * 0.8 * 0.5, ql.Rules(valves=points((150, 1), (900, 0)))
    for method, margin in (("Exact", 1e-6), ("Monte Carlo", 0.005)):
        result = ql.connectivity(built.links, built.nodes, method, 200_000, rules=rules)
        assert dict(result.sites[["name", "p_connect"]].to_numpy()) == approx(
            {"Clinic": near, "School": near * 0.8 * 0.7}, abs=margin
        )
    assert "1 valves" in warnings_of(result)
    flow = ql.flow_reliability(built.links.assign(capacity=9), built.nodes, rules=rules)
    assert flow.flow_reliability == approx(near * (1 + 0.56) / 2, abs=1e-6)
    gains = ql.criticality(built.links, built.nodes, 100_000, rules=rules).links["gain"]
    assert gains[3] == approx(near * (1 + 0.56) / 2, abs=0.005)
