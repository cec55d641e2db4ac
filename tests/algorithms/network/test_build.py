import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

import quakelines as ql
from quakelines.algorithms.network.snap import cluster
from support import lines, one_km, points, public, raster, topology_recovered, warnings_of

MAIN = [(0, 0), (100, 0)]


def shape_of(result):
    return len(result.links), len(result.nodes), result.components


@pytest.mark.parametrize(
    ("courses", "expected"),
    [
        pytest.param([MAIN, [(100.4, 0), (200, 0)]], (2, 3, 1), id="a gap within the tolerance"),
        pytest.param([MAIN, [(100.6, 0), (200, 0)]], (2, 4, 2), id="a gap beyond it"),
        pytest.param([MAIN, [(50, 0.3), (50, 50)]], (3, 4, 1), id="a tee that falls short"),
        pytest.param([MAIN, [(50, -0.3), (50, 50)]], (3, 4, 1), id="a tee that overshoots"),
        pytest.param([MAIN, [(50, 0), (50, 50)], [(50, 0), (50, -50)]], (4, 5, 1), id="tees from both sides"),
        pytest.param([MAIN, [(50, -50), (50, 50)]], (2, 4, 2), id="a crossing"),
        pytest.param([MAIN, [(0, 0), (50, 30), (100, 0)]], (2, 2, 1), id="twins"),
        pytest.param([MAIN, [(100, 0), (150, 30), (150, -30), (100.2, 0)]], (2, 2, 1), id="a ring"),
        pytest.param(
            [MAIN, [(100, 0), (100.2, 0)], [(100.2, 0), (200, 0)]],
            (3, 4, 1),
            id="a pipe shorter than the tolerance",
        ),
        pytest.param(
            [MAIN, [(50, 0), (50, 0.3)], [(50, 0.3), (50, 50)]], (4, 5, 1), id="a short stub on a main"
        ),
        pytest.param(
            [[(0, 0), (100, 0), (100, 50), (50, 50), (50, 0.1)]], (2, 2, 1), id="a pipe that ends on itself"
        ),
        pytest.param([MAIN, [(0, 0), (20, 0.4)], [(20, 0.4), (20, 50)]], (3, 4, 1), id="a narrow fork"),
        pytest.param(
            [[(0, 0), (20, 0)], [(40, 0), (20, 0)], [(0, 0), (20, 0), (60, 40)]],
            (4, 4, 1),
            id="a tee on an overlap",
        ),
        pytest.param(
            [shapely.MultiLineString([MAIN, [(0, 9), (100, 9)]])], (2, 4, 2), id="parts that do not touch"
        ),
        pytest.param([[(0, 0, 5), (100, 0, 7)], [(50, 0, 9), (50, 50, 9)]], (3, 4, 1), id="heights"),
    ],
)
@pytest.mark.parametrize(
    "crs", [None, "EPSG:4326", "EPSG:3857", "+proj=tmerc +lon_0=139 +ellps=WGS84 +units=us-ft"]
)
def test_topology_in_any_crs(courses, expected, crs):
    pipes = lines(*courses)
    result = ql.build_network(pipes.to_crs(crs) if crs else pipes, tolerance=0.5)
    assert shape_of(result) == expected
    assert result.length_km * 1000 == approx(pipes.length.sum(), abs=0.5)
    assert result.links["link_id"].is_unique
    assert result.nodes["demand"].sum() == approx(result.length_km)
    places = result.nodes.set_index("node_id").geometry
    for end, field in ((0, "from_node"), (-1, "to_node")):
        assert (
            shapely.distance(
                shapely.get_point(result.links.geometry.values, end), places[result.links[field]].values
            ).max()
            == 0
        )


def test_crossings_join_when_asked():
    pipes = lines(MAIN, [(50, -50), (50, 50)], [(0, -50), (100, 50)], [(80, -0.05), (80, 9)])
    assert shape_of(ql.build_network(pipes, join_crossings=True)) == (8, 9, 1)


def test_a_loop_that_comes_back_to_its_main_joins_it_but_a_pipe_alongside_does_not():
    main = [(0, 0), (1000, 0)]
    loop, alongside = [(0, 0), (0, 300), (500, 300), (500, 0.02)], [(0, 0), (500, 0.02)]
    assert [len(ql.build_network(lines(main, other)).links) for other in (loop, alongside)] == [3, 2]


def test_a_row_of_close_ends_does_not_collapse():
    x = 0.4 * np.arange(20)
    widths = pd.Series(x).groupby(cluster(np.column_stack([x, 0 * x]), 0.5)).agg(np.ptp)
    assert 0 < widths.max() <= 1


def test_ids_in_place_of_geometry():
    pipes = lines(MAIN, [(100, 0), (200, 0)], [(900, 0), (950, 0)], a=[1.0, 5.0, 2.0], b=["2", "6", " 7"])
    result = ql.build_network(pipes, from_field="a", to_field="b")
    assert list(zip(result.links["from_node"], result.links["to_node"], strict=True)) == [
        ("1", "2"),
        ("5", "6"),
        ("2", "7"),
    ]
    assert list(result.problems["problem"]).count("end far from its node") == 1


def test_points_attach_to_nodes_and_pipes_and_bring_their_fields():
    demands = points(
        (40, 10),
        (40, -20),
        (130, 0),
        (50, 500),
        name=["house", "Hospital", "farm", "far"],
        critical=[0, 1, 0, 0],
        use=[3, 1, 2, 4],
    )
    result = ql.build_network(lines(MAIN), points((-5, 0), head=40, p_fail=0.2), demands, "use")
    nodes = result.nodes.assign(x=result.nodes.geometry.x).sort_values("x")
    assert list(nodes["x"]) == approx([0, 40, 100], abs=1e-3)
    assert nodes[["role", "demand"]].to_numpy().tolist() == [["source", 0], ["demand", 4], ["demand", 2]]
    assert (list(nodes["p_fail"]), nodes["name"].iloc[1], str(nodes["head"].dtype)) == (
        approx([0.2, 0, 0]),
        "Hospital",
        "Int64",
    )
    assert result.problems[["problem", "feature"]].to_numpy().tolist() == [["unattached point", "far"]]
    assert "40.0% of the total" in warnings_of(result)
    assert len(ql.build_network(lines(MAIN), demands=demands, attach_to="Nearest node").links) == 1


def test_problems():
    pipes = lines(MAIN, MAIN[::-1], [(50, 2), (50, 60)], None, id=list("abcd"))
    problems = ql.build_network(pipes, points((0, 0))).problems.set_index("problem")
    assert problems["feature"].to_dict() == {
        "no geometry": "d",
        "near miss": "c",
        "duplicate": "b",
        "island with no source": "c",
    }
    assert problems.loc["near miss", "distance_m"] == approx(2)


def test_damage_is_shared_out_when_a_pipe_is_split(tmp_path):
    pipes = ql.pipe_damage(one_km(), ql.Hazard(raster(tmp_path / "a.tif", 90), "PGV cm/s")).pipes
    result = ql.build_network(pipes, demands=points((5, 250)))
    assert list(result.links["repairs"]) == approx(pipes["repairs"][0] * np.array([0.25, 0.75]))
    assert (1 - result.links["p_fail"]).prod() == approx(1 - pipes["p_fail"][0])
    assert "shared out by length" in warnings_of(result)
    sinking = ql.Hazard(tmp_path / "a.tif", "PGV cm/s", raster(tmp_path / "l.tif", 0.2), pgd_value=10)
    links = ql.build_network(ql.pipe_damage(one_km(), sinking).pipes, demands=points((5, 250))).links
    assert list(links["rep_shake"] + links["rep_liq"]) == approx(list(links["repairs"]))
    assert not [name for name in ql.build_network(result.links).links.columns if name.endswith("_in")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sources": points((9e3, 0))}, "No point of the source layer is within 100 m"),
        ({"demands": points((0, 0), demand=-1)}, "demand is -1"),
        ({"from_field": "a"}, "both FROM_FIELD and TO_FIELD"),
        ({"tolerance": -1}, "TOLERANCE is -1"),
        ({"id_field": "a"}, "empty or repeated"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ql.QuakelinesError, match=message):
        ql.build_network(one_km(2, a=1), **arguments)


def test_ky4_with_its_ends_moved():
    """docs/validation.md gives these shares."""
    path = public("ky4-gis/ky4_disconnected_pipes.geojson")
    nodes_right, joins_made = topology_recovered(ql.build_network(path, tolerance=15).links)
    assert (nodes_right > 0.96, joins_made > 0.98) == (True, True)
    by_ids = ql.build_network(path, from_field="start_node_name", to_field="end_node_name")
    assert topology_recovered(by_ids.links) == (1, 1)


def test_the_sample_town_is_one_network_with_loops_and_dead_ends(damaged_town):
    graph = ql.to_networkx(*damaged_town)
    assert nx.is_connected(graph)
    assert graph.number_of_edges() - graph.number_of_nodes() > 10
    assert sum(degree == 1 for _, degree in graph.degree) > 20
