"""What a layer opens on, and how it is drawn at each scale."""

import shutil

import pytest
from drawn_layers import dressed, evaluated, layout_items, module, nodes, plan
from qgis.core import (
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRasterLayer,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QSize

from in_qgis import TEMPORARY, Log, memory_layer, opened, run

KEY = "quakelines/style"


@pytest.mark.parametrize(
    ("known", "style"),
    [({}, "days_out"), ({"days_out": None}, "r_q"), ({"days_out": None, "r_q": None}, "p_connect")],
)
def test_a_layer_opens_on_its_most_telling_result(known, style):
    assert nodes(**known).customProperty(KEY) == style


def test_a_named_style_keeps_the_record():
    layer = nodes()
    assert layer.styleManager().currentStyle() == "Expected time without water"
    assert layer.styleManager().setCurrentStyle("Chance of staying connected")
    assert layer.customProperty(KEY) == "p_connect"
    assert "p_connect" in layer.renderer().rootRule().children()[1].filterExpression()
    assert module("layers.records").recorded_steps(layer)[0]["tool"] == "connectivity"


def test_a_stored_layer_gets_its_named_styles(provider, connected):
    desktop = module("desktop")
    desktop.add_to_desktop(provider)
    try:
        layer = QgsProject.instance().addMapLayer(opened(connected["OUTPUT_LINKS"]))
    finally:
        desktop.remove_from_desktop()
    assert {"Chance of failure", "Expected repairs"} < set(layer.styleManager().styles())
    assert layer.customProperty(KEY) == "p_served"


def test_the_map_tip_gives_the_results():
    layer = nodes()
    tip = evaluated(layer, layer.mapTipTemplate())
    assert tip.startswith("<b>&lt;i>A</b><br>Expected time without water: 12.00 days")
    assert "demand met: 20.0%" in tip


@pytest.mark.parametrize(("metres", "is_filled"), [(400, False), (8000, True)])
def test_crowded_nodes_run_together_on_screen(metres, is_filled):
    layer, settings = nodes(21, days_out=40.0), QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(layer.crs())
    settings.setOutputSize(QSize(300, 300))
    settings.setExtent(QgsRectangle(501_050, 1050, 501_050, 1050).buffered(metres / 2))
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    between = job.renderedImage().pixelColor(150, 150).name()
    assert between == (module("cartography.crowding").tint("#1d0740") if is_filled else "#ffffff")


def test_crowded_nodes_are_printed_as_areas_under_the_pipes():
    layer, pipes = nodes(21), plan()
    printing = module("cartography.printing")
    sites, lines, areas = printing.with_areas([layer, pipes], 100_000)
    assert (sites.name(), lines, areas.featureCount()) == ("Sites", pipes, 441)
    assert min(area.geometry().area() for area in areas.getFeatures()) == pytest.approx(100 * 100)
    assert len(printing.with_areas([layer, pipes], 5000)) == 2
    assert layer.customProperty(KEY) == "days_out"


def test_the_plans_map_numbers_its_facilities_or_says_that_they_are_missing():
    facilities, _, pipes = layout_items([plan(), nodes()])["map"].layers()
    numbers = [evaluated(one, f"[% {one.labeling().settings().fieldName} %]") for one in (facilities, pipes)]
    assert numbers == ["1", "2"]
    log = Log()
    run("export_map", log, LAYERS=[plan()], DPI=30, OUTPUT=TEMPORARY)
    assert "Work 1 of the plan is in none of these layers" in log.warnings[0]


def test_a_layer_with_nothing_to_show_has_no_legend():
    none = dressed(memory_layer("Point?crs=EPSG:32610&field=problem"), "problems")
    assert layout_items([none, plan()])["legend"].model().rowCount() == 1


def test_gains_in_days_have_their_own_classes():
    layer = memory_layer("Point?field=plan&field=node_gain:double", ("Point (0 0)", "Mains", 0.5 / 365))
    dressed(layer, "plan_gain", "compare_retrofits", measure_used="Days without water")
    classes = layer.renderer().rootRule().children()[0].children()
    drawn = [rule.label() for rule in classes if list(layer.getFeatures(rule.filterExpression()))]
    assert drawn == ["6 to 24 hours"]
    assert "spared: 0.50 days" in evaluated(layer, layer.mapTipTemplate())


def test_a_users_hazard_in_us_units(town, tmp_path):

    mine = QgsRasterLayer(shutil.copy(town["PGV"], str(tmp_path / "mine.tif")), "mine")
    QgsProject.instance().addMapLayer(mine)
    pipes = dressed(
        opened(town["PIPES"]), "pipes", "pipe_damage", {"shaking": "mine", "shaking_units": "PGV m/s"}
    )
    items = layout_items([mine, pipes], UNIT_SYSTEM="US customary")
    first = items["map"].layers()[1].renderer().shader().rasterShaderFunction().colorRampItemList()[0]
    assert (first.label, first.value) == ("Under 8 in/s", pytest.approx(0.2032))
    assert mine.renderer().type() == "singlebandgray"
    assert items["scale"].unitLabel() == "ft"
    assert items["map"].layout().pageCollection().page(0).pageSize().width() == pytest.approx(279.4)
    assert items["note"].currentText().startswith("Earthquake: Loma Prieta, magnitude 6.9. ")


def test_a_users_zones_get_our_classes_and_do_not_widen_the_map():
    shape = "Polygon ((400000 -9000, 600000 -9000, 600000 9000, 400000 -9000))"
    zones = memory_layer("Polygon?crs=EPSG:32610&field=pct:double", (shape, 15), name="soils")
    settings = {"liquefaction_zones": "soils", "liquefaction_field": "pct", "liquefaction_units": "Percent"}
    view = layout_items([zones, dressed(plan(), "pipes", "pipe_damage", settings)])["map"]
    rules = view.layers()[1].renderer().rootRule().children()[1:]
    assert [rule.label() for rule in rules if list(zones.getFeatures(rule.filterExpression()))] == [
        "10 to 20%"
    ]
    assert view.extent().width() < 1000
