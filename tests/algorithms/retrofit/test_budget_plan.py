import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import quakelines as ql
from quakelines.algorithms.retrofit import search
from support import lines, moved_ky4, points, raster, warnings_of

HAZUS = ql.PipeModel("Hazus")


def random_town(seed, folder):
    """Up to 14 cast-iron links with costs of their own."""
    generator = np.random.default_rng(seed)
    count = int(generator.integers(7, 11))
    graph = nx.random_labeled_tree(count, seed=seed)
    graph.add_edges_from(generator.choice(count, 2, replace=False).tolist() for _ in range(15 - count))
    xy = generator.uniform(0, 2500, (count, 2))
    pipes = lines(
        *[xy[list(edge)].tolist() for edge in graph.edges],
        price=generator.uniform(1, 5, len(graph.edges)).round(1),
    )
    built = ql.build_network(
        pipes, points(xy[0]), points(*xy[1:], demand=generator.exponential(1, count - 1) ** 2), tolerance=0
    )
    return (
        built.links,
        built.nodes,
        ql.Hazard(raster(folder / "a.tif", generator.uniform(25, 110)), "PGV cm/s"),
    )


def service_of_every_set(links, nodes, hazard):
    """By enumerating every state, and then weighting the states under every set of upgrades."""
    count, row = len(links), {name: number for number, name in enumerate(nodes["node_id"])}
    works = (np.arange(2**count)[:, None] >> np.arange(count)[::-1]) & 1 == 1
    fed = np.tile(nodes["role"] == "source", (len(works), 1))
    for _ in range(len(nodes)):
        for link, (a, b) in enumerate(
            zip(links["from_node"].map(row), links["to_node"].map(row), strict=True)
        ):
            joined = works[:, link] & (fed[:, a] | fed[:, b])
            fed[:, a] |= joined
            fed[:, b] |= joined
    service = (fed @ nodes["demand"].to_numpy() / nodes["demand"].sum()).reshape([2] * count)
    for link, p in enumerate(ql.pipe_damage(links, hazard, HAZUS).pipes["p_fail"]):
        chances = [[p, 1 - p], [1 - (1 - p) ** 0.3, (1 - p) ** 0.3]]
        service = np.moveaxis(np.tensordot(chances, service, (1, link)), 0, link)
    return works, service.ravel()


@pytest.mark.parametrize("tries_every_set", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_it_reaches_98_percent_of_exhaustive_search(tmp_path, monkeypatch, seed, tries_every_set):
    if not tries_every_set:  # The search for large networks, on ones small enough to check it.
        monkeypatch.setattr(search, "ALL_SETS_UP_TO", 0)
    links, nodes, hazard = random_town(seed, tmp_path)
    budget = links["price"].sum() * (0.15 + 0.05 * seed)
    result = ql.plan_retrofit(links, nodes, hazard, budget, HAZUS, "DI", cost_field="price", samples=64)
    sets, service = service_of_every_set(links, nodes, hazard)
    chosen = result.links["selected"].to_numpy() == 1
    assert result.total_cost == approx(links["price"][chosen].sum())
    assert result.total_cost <= budget
    assert (result.service_before, result.service_after) == approx(
        (service[0], service[(sets == chosen).all(axis=1)][0])
    )
    assert np.average(result.nodes[["srv_before", "srv_after"]], 0, nodes["demand"]) == approx(
        (service[0], service[(sets == chosen).all(axis=1)][0])
    )
    assert result.service_after - service[0] >= 0.98 * (
        service[sets @ links["price"] <= budget].max() - service[0]
    )


def test_it_finds_weak_pipes_in_series_that_pay_only_together(tmp_path):
    """Four pipes in a row feed a large demand. Thirty spurs each look better alone."""
    row = [[(0, 3000 * n), (0, 3000 * (n + 1))] for n in range(4)]
    spurs = [[(0, 0), (3000 * np.cos(angle), -3000 * np.sin(angle))] for angle in np.linspace(0.1, 3, 30)]
    demands = points((0, 12_000), *[spur[1] for spur in spurs], demand=[6] + [1] * 30)
    built = ql.build_network(lines(*row, *spurs, material="CI"), points((0, 0)), demands)
    own = pd.DataFrame({"material": ["ERDI"], "hazus_k": [0.001]})
    hazard = ql.Hazard(raster(tmp_path / "a.tif", 90), "PGV cm/s")
    result = ql.plan_retrofit(
        built.links, built.nodes, hazard, 12.1, ql.PipeModel("Hazus", factor_table=own), cost_per_km=1
    )
    assert list(np.flatnonzero(result.links["selected"])) == [0, 1, 2, 3]


@pytest.mark.slow
@pytest.mark.parametrize("case", ["northridge", "loma-prieta"])
def test_it_beats_both_usual_rules_on_real_cases(case):
    built, hazard = moved_ky4(case)
    result = ql.plan_retrofit(built.links, built.nodes, hazard, 0.02 * built.length_km, HAZUS, "DI", 1)
    assert result.service_after - result.service_before > 2 * (
        max(result.service_most_repairs, result.service_largest_first) - result.service_before
    )
    assert result.works["total_cost"].iloc[-1] == approx(result.total_cost)
    assert result.curve["planned"].is_monotonic_increasing


@pytest.fixture
def fork(tmp_path):
    """Equal pipes to a large demand and to a small hospital."""
    pipes = lines([(0, 0), (0, 1000)], [(0, 0), (0, -1000)], id=["town", "hospital"], diameter=[200, 100])
    built = ql.build_network(
        pipes, points((0, 0), kind="tank"), points((0, 1000), (0, -1000), demand=[9, 1], critical=[0, 1])
    )
    return built.links, built.nodes, ql.Hazard(raster(tmp_path / "a.tif", 80), "PGV cm/s")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, ["town"]),
        ({"critical_weight": 5}, ["hospital"]),
        ({"locked_in": "id = 'hospital'"}, ["hospital"]),
        ({"ruled_out": "diameter > 150"}, ["hospital"]),
        (
            {"cost_table": pd.DataFrame({"diameter_mm": [50, 250], "cost_per_km": [1, 3]})},
            ["town", "hospital"],
        ),
        ({"cost_per_km": 0}, ["town", "hospital"]),
        ({"new_material": "AC"}, []),
    ],
)
def test_weights_locks_and_costs(fork, options, expected):
    assert (
        list(ql.plan_retrofit(*fork, 4.5, HAZUS, **({"cost_per_km": 4} | options)).works["name"]) == expected
    )


def test_a_facility_competes_with_the_pipes(fork):
    nodes = ql.facility_damage(fork[1], fork[2]).facilities
    result = ql.plan_retrofit(fork[0], nodes, fork[2], 4.5, HAZUS, cost_per_km=4, facility_cost=4)
    assert (result.links["selected"].sum(), result.nodes.query("selected == 1")["role"].tolist()) == (
        0,
        ["source"],
    )


def test_a_budget_of_zero(fork):
    result = ql.plan_retrofit(*fork, 0, HAZUS)
    assert (result.total_cost, result.service_after, result.links["selected"].sum()) == (
        0,
        result.service_before,
        0,
    )
    assert "budget is zero" in warnings_of(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": -1}, "BUDGET is -1"),
        ({"cost_per_km": -1}, "COST_PER_KM is -1"),
        ({"locked_in": "1", "cost_per_km": 4}, "more than the BUDGET"),
        ({"ruled_out": "colour = 'red'"}, "RULED_OUT: .*no such column"),
    ],
)
def test_bad_input(fork, options, message):
    with pytest.raises(ql.QuakelinesError, match=message):
        ql.plan_retrofit(*fork, **({"budget": 1} | options))
