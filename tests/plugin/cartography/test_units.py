"""The layers of a study in US units, and the hazard that service areas would hide."""

import pytest
from drawn_layers import dressed, evaluated, layout_items, nodes, plan
from qgis.core import QgsProject, QgsRasterLayer

from in_qgis import memory_layer, opened, run

US = {"unit_system": "US customary"}


def labels(layer):
    return [rule.label() for rule in layer.renderer().rootRule().children()]


def pipes(style, settings):
    definition = "LineString?crs=EPSG:32610&field=p_fail:double&field=rr_per_km:double"
    layer = memory_layer(definition, ("LineString (500000 0, 500100 0)", 0.1, 1))
    return dressed(layer, style, "pipe_damage", settings)


def test_legends_and_tips_follow_the_record_and_fields_do_not():
    layer = pipes("p_fail", US)
    assert "Expected repairs: 1.61 per mile" in evaluated(layer, layer.mapTipTemplate())
    layer.styleManager().setCurrentStyle("Expected repairs")
    rules = layer.renderer().rootRule().children()[1:]
    drawn = [rule.label() for rule in rules if list(layer.getFeatures(rule.filterExpression()))]
    assert drawn == ["1.5 to 5 per mile"]
    assert (layer.attributeAlias(1), next(layer.getFeatures())[1]) == ("Repairs per km", 1)


@pytest.mark.parametrize(
    ("detail", "added"),
    [("Ends 3.05 m from P1", " [10.01 ft]"), ("3 links, 1.609 km", " [1.00 mi]"), ("Same as 5 m", "")],
)
def test_a_problems_tip_gains_the_us_figure(detail, added):
    layer = memory_layer("Point?field=problem&field=detail", ("Point (0 0)", "near miss", detail))
    assert evaluated(layer, dressed(layer, "problems", settings=US).mapTipTemplate()).endswith(detail + added)


def test_export_map_inherits_unless_it_is_told():
    layer = pipes("rr_per_km", US)
    assert layout_items([layer])["scale"].unitLabel() == "ft"
    items = layout_items([layer], UNIT_SYSTEM="Metric", TITLE="Metric")
    assert items["scale"].unitLabel() == "m"
    assert "3 per km or more" in labels(items["map"].layers()[0])
    assert "5 per mile or more" in labels(layer)


def test_a_table_given_to_the_first_tool_reaches_the_workbook(town, tmp_path):
    (table := tmp_path / "settings.csv").write_text("name,value\nunit_system,US customary\n")
    links = run("pipe_damage", PIPES=town["PIPES"], SHAKING=town["PGV"], SETTINGS=table, OUTPUT="memory:")
    run("write_workbook", LAYERS=[links["OUTPUT"]], OUTPUT=tmp_path / "a.xlsx")
    pipe, row = (next(opened(one).getFeatures()) for one in (links["OUTPUT"], tmp_path / "a.xlsx"))
    assert row["Length (ft)"] == pytest.approx(pipe["length_m"] / 0.3048)


def test_the_hazard_is_traced_over_the_areas(tmp_path):
    """The west of the town has 10 cm/s, and the east 30. Its south liquefies."""
    grid = "ncols 2\nnrows 1\nxllcorner 491000\nyllcorner -5000\ncellsize 10000\n10 30\n"
    (tmp_path / "pgv.asc").write_text(grid)
    town, shaking = nodes(21), QgsRasterLayer(str(tmp_path / "pgv.asc"), "pgv")
    shaking.setCrs(town.crs())
    south = "Polygon ((490000 -900, 510000 -900, 510000 500, 490000 500, 490000 -900))"
    zones = memory_layer("Polygon?crs=EPSG:32610&field=p:double", (south, 0.15), name="soils")
    settings = {"shaking": "pgv", "shaking_units": "PGV cm/s", "liquefaction_zones": "soils"}
    links = dressed(plan(), "pipes", "pipe_damage", settings | {"liquefaction_field": "p"})
    far = dressed(memory_layer("Point?crs=EPSG:32610", ("Point (508000 0)",)), "points")  # So they crowd.
    QgsProject.instance().addMapLayers([shaking, zones])
    dots, edges = layout_items([town, far, links, shaking, zones])["map"].layers()[3:5]
    assert dots.uniqueValues(0) == {"10 to 20%"}
    assert dots.extent().yMaximum() == pytest.approx(470, abs=50)
    assert dots.extent().xMaximum() == pytest.approx(502_300, abs=60)  # The areas reach 300 m.
    assert edges.uniqueValues(0) == {"20 cm/s"}
    assert edges.extent().center().x() == pytest.approx(501_000, abs=25)
