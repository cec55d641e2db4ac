"""Results of different earthquakes, models or runs are never told as one."""

import json
import re

import pytest

import quakelines as ql
from quakelines.algorithms.core.records import KEY, history_of
from quakelines.algorithms.report.basis import Basis
from quakelines.algorithms.report.findings import amount
from quakelines.algorithms.report.sorting import sort_results
from quakelines.algorithms.report.wording import in_words
from support import DATA, lines, points, raster, warnings_of

HAZUS = ql.PipeModel("Hazus")


@pytest.fixture(scope="module")
def street():
    pipes = lines([(0, 0), (0, 1000)], [(0, 1000), (0, 2000)], material="CI", diameter=150)
    return ql.build_network(pipes, points((0, 0), kind="steel tank"), points((0, 2000), demand=1.0))


@pytest.fixture
def quake(tmp_path):
    def hazard(pgv, name=None):
        return ql.Hazard(raster(tmp_path / f"{pgv}.tif", pgv, units="PGV cm/s"), earthquake=name)

    return hazard


def study(street, hazard, model=HAZUS):
    links = ql.pipe_damage(street.links, hazard, model).pipes
    return [links, ql.connectivity(links, street.nodes).nodes]


def sorted_out(layers):
    """Each set's name, with its kinds of result."""
    return {one.name: set(one.found) - {"links", "nodes"} for one in sort_results(layers)}


def cells(html, name):
    return re.findall(r'number">([^<]*)<', re.search(rf"<tr><td>{re.escape(name)}</td>.*", html)[0])


def boxes(html):
    return re.findall(r'<div class="answer">(.*?)</div>', html, re.DOTALL)


def as_of_release_1_0_0(frame, warning=None):
    steps = [
        {name: value for name, value in step.items() if name not in ("basis", "rests_on")}
        for step in history_of(frame)
    ]
    steps[-1]["warnings"] = [warning] if warning else []
    frame = frame.copy()
    frame.attrs[KEY] = json.dumps(steps)
    return frame


def test_one_earthquake_is_named_at_the_top(street, quake):
    html = ql.report(study(street, quake(60, "Near"))).html
    assert "Earthquake: <b>Near</b>. Damage model: <b>Hazus</b>." in html
    assert len(boxes(html)) == 1
    assert "<h3>" not in html


def test_two_earthquakes_stand_side_by_side(street, quake):
    near, far = study(street, quake(90, "Near <1>")), study(street, quake(40, "Far"))
    result = ql.report([near[0], far[1], near[1], far[0]])
    shares = [f"{(1 - links['p_fail']).prod():.1%}" for links, _ in (near, far)]
    assert cells(result.html, "Demand connected") == shares
    for box, name, (links, _) in zip(boxes(result.html), ("Near &lt;1&gt;", "Far"), (near, far), strict=True):
        assert f"<h3>{name}, Hazus</h3>" in box
        assert box.count("Expect about") == box.count("cut off from") == 1
        assert f"{amount(links['repairs'].sum())} repairs" in box
    assert re.search(r"<h2>Service</h2>\s*<h3>Near.*<h3>Far", result.html, re.DOTALL)
    assert [line.split(",")[0] for line in result.summary.splitlines()] == ["Near <1>", "Far"]
    assert warnings_of(result) == ""


def test_the_figures_decide_and_not_the_names(street, quake):
    first = study(street, quake(60, "A"))
    assert list(sorted_out([first[0], study(street, quake(60, "B"))[1]])) == ["A, Hazus"]
    assert list(sorted_out(first + study(street, quake(61, "A")))) == ["A, Hazus (1)", "A, Hazus (2)"]
    by_ala = study(street, quake(60, "A"), ql.PipeModel())
    assert list(sorted_out(first + by_ala)) == ["A, Hazus", "A, ALA 2001"]
    assert Basis("A", "Hazus", 10).agrees_with(Basis("B", "Hazus", 10.0005))
    assert not Basis("A", "Hazus", 10).agrees_with(Basis("A", "Hazus", 10.002))
    assert not Basis("A", "Hazus", 10).agrees_with(Basis("A", "ALA 2001", 10))


def test_facilities_under_other_shaking_are_another_earthquake(street, quake):
    links, _ = study(street, quake(60, "A"))
    tanks = ql.FacilityModel("kind")
    same, other = (
        ql.facility_damage(street.nodes, hazard, tanks).facilities
        for hazard in (quake(60, "A"), quake(120, "B"))
    )
    connected = ql.connectivity(links, same).nodes
    assert list(sorted_out([links, same, connected])) == ["A, Hazus"]
    assert sorted_out([links, other, connected]) == {
        "A, Hazus": {"damage", "facilities", "connectivity"},
        "B": {"facilities"},
    }


def test_a_second_earthquake_on_the_layers_of_the_first_is_one_study(street, quake):
    links, nodes = street.links, street.nodes
    for hazard in (quake(60, "A"), quake(90, "B")):
        links = ql.pipe_damage(links, hazard, HAZUS).pipes
        nodes = ql.facility_damage(nodes, hazard, ql.FacilityModel("kind")).facilities
        facilities, connected = nodes, ql.connectivity(links, nodes)
        ranked = ql.criticality(links, connected.nodes, samples=64)
        links, nodes = ranked.links, ranked.nodes
    assert list(sorted_out([links, nodes, facilities, connected.nodes])) == ["B, Hazus"]


def test_a_plan_for_another_model_is_set_apart_from_the_damage_in_its_own_links(street, quake):
    links, nodes = study(street, quake(90, "A"))
    same, other = (
        ql.plan_retrofit(links, nodes, quake(90, "A"), 6e5, model, samples=64)
        for model in (HAZUS, ql.PipeModel("Isoyama 2000"))
    )
    assert list(sorted_out([nodes, same.links, same.works])) == ["A, Hazus"]
    apart = {"A, Hazus": {"damage", "connectivity"}, "A, Isoyama 2000": {"selection", "works"}}
    assert sorted_out([nodes, other.links, other.works]) == apart
    warning = "The p_fail of 2 links in “links” differs from that worked out here by Isoyama 2000."
    old = [
        as_of_release_1_0_0(nodes),
        *(as_of_release_1_0_0(one, warning) for one in (other.links, other.works)),
    ]
    assert sorted_out(old) == apart
    assert len(sorted_out([old[0], as_of_release_1_0_0(same.links)])) == 1


def test_nodes_that_have_been_through_two_earthquakes_keep_them_apart(street, quake):
    links, nodes = study(street, quake(60, "A"))
    stronger = ql.pipe_damage(links, quake(90, "B"), HAZUS).pipes
    both = ql.criticality(stronger, nodes, samples=64).nodes
    assert sorted_out([both]) == {"A, Hazus": {"connectivity"}, "B, Hazus": {"critical_nodes"}}


def test_two_runs_on_one_earthquake_are_both_shown(street, quake):
    links, nodes = study(street, quake(90, "A"))
    small, large = (
        ql.plan_retrofit(links, nodes, quake(90, "A"), sum_, HAZUS, cost_per_km=5e5, samples=64)
        for sum_ in (6e5, 2e6)
    )
    html = ql.report([small.works, large.works]).html
    assert cells(html, "Cost of the works") == ["500,000", "1,000,000"]
    assert cells(html, "Budget") == ["600,000", "2,000,000"]
    sets = sort_results([small.works, large.curve, large.works, small.curve])
    assert [one.get("budget") is small.curve for one in sets] == [True, False]


def test_a_filtered_copy_is_said_to_be_left_out(street, quake):
    links, _ = study(street, quake(60))
    assert "the second left out" in warnings_of(ql.report([links, links.head(1)]))


def test_a_layer_with_no_record_joins_one_earthquake_but_does_not_choose_among_two(street, quake):
    (links, nodes), (other, _) = study(street, quake(60, "A")), study(street, quake(90, "B"))
    nodes.attrs = {}
    assert "hold no record of it" in ql.report([links, nodes]).html
    assert sorted_out([links, nodes, other])["Earthquake not recorded"] == {"connectivity"}


def test_shaking_goes_only_under_its_own_earthquake(street, quake):
    layers = [study(street, quake(pgv, name))[0] for pgv, name in ((60, "A"), (90, "B"))]

    def pictures(hazard):
        return re.findall(r'base64,([^"]+)"', ql.report(layers, hazard=hazard).html)

    bare, shaken = pictures(ql.Hazard()), pictures(quake(90, "B"))
    assert [one == other for one, other in zip(bare, shaken, strict=True)] == [True, False] * 2
    assert "left off the maps" in warnings_of(ql.report(layers, hazard=quake(30, "C")))


def test_warnings_and_settings_use_the_labels_of_the_dialogs(quake):
    network = ql.build_network(lines([(0, 0), (0, 1000)], material="CI", diameter=150))
    html = ql.report([ql.pipe_damage(network.links, quake(60)).pipes]).html
    assert "SOURCES" in warnings_of(network)
    assert "SOURCES" not in html
    assert "<b>Build network</b>" in html
    assert "Pipe ends are joined within 0.1 m" in html
    assert "Breaks are 20% of the repairs from shaking" in html


def test_a_setting_with_no_sentence_of_its_own_is_still_told():
    settings = {"crews": 1, "crew_size": 3, "head_field": "H", "valves": "gates.shp", "time_step": 30.0}
    assert in_words("restoration", settings, list(settings)) == (
        "The repairs are done by 1 crew of 3. It takes the valves from “gates.shp”. "
        "It reads the field “H” for the head of each source. “Time step (minutes)” is set to 30."
    )


def test_the_results_of_release_1_0_0_beside_new_ones(damaged_town, town):
    stored = DATA.parent / "release-1.0.0" / "results.gpkg"
    if not stored.exists():
        pytest.skip("the results of release 1.0.0 are not in ../shared")
    old = f"{stored}|layername=links"
    assert "Earthquake: <b>earthquake_pgv</b>" in ql.report([old, damaged_town[0]]).html
    weaker = ql.pipe_damage(damaged_town[0], ql.Hazard(town.pgv, earthquake="Shaking alone"))
    assert cells(ql.report([old, weaker.pipes]).html, "Repairs")[0] == "26"
