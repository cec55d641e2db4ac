"""The first page, the maps, the units and the districts."""

import base64
import re

import numpy as np
import pytest
import shapely

import quakelines as ql
from quakelines.algorithms.report import chosen_maps, first_page
from quakelines.algorithms.report.backdrop import Backdrop
from quakelines.algorithms.report.basis import Basis
from quakelines.algorithms.report.findings import Findings
from quakelines.algorithms.report.items import Maker
from quakelines.algorithms.report.maps import along_pipes
from quakelines.algorithms.report.sorting import sort_results
from quakelines.algorithms.report.unit_system import quantity, shown_in, work_in_units
from support import lines, points, raster


def drawn(html):
    """The words in its pictures."""
    pictures = [base64.b64decode(data).decode() for data in re.findall(r'base64,([^"]+)"', html)]
    return re.findall(r">([^<]+)</text>", "".join(pictures))


def maker(found):
    return Maker(Findings(found, [], "", Basis(), {}, []), Backdrop())


def test_us_units_liquefaction_and_districts(tmp_path):
    pipes = lines([(0, 0), (0, 1610)], [(0, 1610), (0, 4830)], material="CI", diameter=304.8)
    shaking, wet = raster(tmp_path / "a.tif", 50, units="PGV cm/s"), raster(tmp_path / "b.tif", 0.15)
    hazard = ql.Hazard(shaking, liquefaction=wet, pgd_value=10)
    districts = lines(*[shapely.box(-99, 0, 99, 1500)] * 2, ward=["<b>$Old$", "Under it"])
    html = ql.report(
        [ql.pipe_damage(pipes, hazard).pipes],
        hazard=hazard,
        unit_system="US customary",
        background=pipes,
        districts=districts,
        district_field="ward",
    ).html
    assert "size: letter" in html
    assert "on 3.0 mi of pipe" in html.split("</section>")[0]
    assert not re.search(r"\((k?m|mm|cm)\)", html)
    assert '<td>&lt;b&gt;$Old$</td><td class="number">1.0</td>' in html
    assert '<td>Outside the districts</td><td class="number">2.0</td>' in html
    assert "<td>Under it" not in html
    assert {"16 to 24 in/s", "10 to 20%", "Background", "&lt;b&gt;$Old$"} <= set(drawn(html))
    assert quantity(3, "km") == "3.0 km"
    with pytest.raises(ql.QuakelinesError, match="no polygons"):
        ql.report([ql.pipe_damage(pipes, hazard).pipes], districts=pipes)


def test_us_quantities():
    with shown_in("US customary"):
        assert quantity(37854.1, "m³") == "10.0 million gallons"
        assert quantity(10, "L/s") == "159 gpm"
        assert work_in_units("Replace CI 152 mm with ERDI") == "Replace CI 6-inch with ERDI"


def test_crowded_nodes_are_shown_along_the_pipes_and_unknown_stays_unknown():
    count = 400
    nodes = points(*[(x, 0) for x in range(count)], node_id=range(count), r_q=np.linspace(0, 1, count))
    nodes.loc[9, "r_q"] = np.nan
    courses = [[(x, 0), (x + 1, 0)] for x in range(count - 1)]
    links = lines(*courses, from_node=range(count - 1), to_node=range(1, count))
    shown = along_pipes(nodes, links, "r_q", "r_q")
    assert shown["r_q"][:5].tolist() == nodes["r_q"][:5].tolist()
    assert shown[shown.geom_type == "Point"]["r_q"].isna().tolist() == [True]
    assert along_pipes(nodes.head(50), links, "r_q", "r_q") is None


def test_a_facility_is_numbered_among_the_works():
    links = lines([(0, 0), (0, 900)], selected=1, priority=2)
    nodes = points((0, 0), selected=1, priority=1, role="source")
    (item,) = chosen_maps.works(maker({"selection": links, "node_selection": nodes}))
    assert {"1", "2"} <= set(drawn(item.picture + '"'))


def test_a_network_that_fails_with_no_earthquake_is_said_first():
    pipes = lines([(0, 0), (0, 500)], [(0, 500), (0, 1000)], diameter=300, p_fail=0.0, leaks=0.0)
    homes = points((0, 500), (0, 1000), demand=[1, 3], elev_m=[0, 60])  # The second is above the source.
    built = ql.build_network(pipes, points((0, 0), head_m=50), homes)
    (findings,) = sort_results([ql.restoration(built.links, built.nodes, samples=1).curve])
    (said,) = first_page.checks(findings)
    assert said.startswith("Check the network first")
    assert "only 25% of its demand" in said


def test_the_layers_of_assess_keep_the_restoration_until_another_is_run(town):
    result = ql.assess(
        town.pipes, town.sources, ql.Hazard(town.pgv), demands=town.demands, samples=64, hydraulic_samples=8
    )
    (findings,) = sort_results([result.links, result.nodes])
    assert np.allclose(findings.get("restoration")["people_out"], result.restoration["people_out"])
    assert first_page.first_page(findings)[0][0] == "People without water"
    assert "leaves out how long repairs take" in dict(first_page.first_page(findings))["What to do"]
    again = ql.restoration(result.links, result.nodes, samples=1, seed=7).nodes
    assert all(one.get("restoration") is None for one in sort_results([again]))
