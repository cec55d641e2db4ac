"""The example models, and tools as steps of a model."""

import pytest
from osgeo import gdal
from pytest import approx
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)
from qgis.PyQt.QtGui import QImage

import headless
from in_qgis import TEMPORARY, Designer, Log, by_command, column, opened, public


@pytest.fixture
def example(provider, tmp_path):
    """Runs a model's file through qgis_process. Its outputs go by their labels."""

    def run_example(name, **parameters):
        outputs = {
            one.description(): one for one in provider.algorithm(name).destinationParameterDefinitions()
        }
        suffixes = {
            "Map": ".png",
            "Chart": ".png",
            "Shaking": ".tif",
            "Report": ".html",
            "Chance of liquefaction": ".tif",
        }
        places = {label: tmp_path / (label + suffixes.get(label, ".gpkg")) for label in outputs}
        file = headless.ROOT / "resources" / "models" / f"{name.lower().replace(' ', '_')}.model3"
        by_command(
            tmp_path / "profile",
            file,
            **parameters,
            **{outputs[label].name(): path for label, path in places.items()},
        )
        return places

    return run_example


def test_the_examples_are_in_the_toolbox_and_whole(provider):
    models = [one for one in provider.algorithms() if isinstance(one, QgsProcessingModelAlgorithm)]
    assert [model.validate() for model in models] == [(True, [])] * 4


def test_shakemap_to_map(example):
    layers = {
        name: f"{public('loma-prieta/ky4-moved.gpkg')}|layername={name.lower()}"
        for name in ("PIPES", "SOURCES", "DEMANDS")
    }
    made = example("ShakeMap to map", **layers, SHAKEMAP=public("loma-prieta/grid.xml"))
    assert sum(column(made["Pipe damage"], "length_m")) == approx(260_230, abs=10)
    assert opened(made["Connectivity"]).renderer().type() == "RuleRenderer"
    assert QImage(str(made["Map"])).width() == approx(297 / 25.4 * 200, abs=1)


def test_scenario_to_serviceability_and_restoration(example, points, town):
    made = example("Scenario to serviceability and restoration", **points, MAGNITUDE=7, FAULT=town["FAULT"])
    service = column(made["Restoration by day"], "service")
    assert service[0] < service[-1] == 1
    assert "r_q" in opened(made["Serviceability"]).fields().names()


def test_retrofit_comparison_to_report(example, points, town):
    made = example("Retrofit comparison to report", **points, SHAKING=town["PGV"], PLANS=town["PLANS"])
    plans, report = column(made["Ranked plans"], "plan"), made["Report"].read_text("utf-8")
    assert set(column(town["PLANS"], "plan")) <= set(plans)
    assert all(plan in report for plan in plans)


def test_fault_and_vs30_to_report(example, town, tmp_path):
    pipes = opened(town["PIPES"])
    box, vs30 = pipes.extent(), str(tmp_path / "vs30.tif")
    soft = gdal.GetDriverByName("GTiff").Create(vs30, 1, 1, 1, gdal.GDT_Float32)
    soft.SetGeoTransform(
        [box.xMinimum() - 5e3, box.width() + 1e4, 0, box.yMaximum() + 5e3, 0, -box.height() - 1e4]
    )
    soft.SetProjection(pipes.crs().toWkt())
    soft.GetRasterBand(1).Fill(220)
    del soft
    made = example(
        "Fault and Vs30 to report", PIPES=town["PIPES"], FAULT=town["FAULT"], MAGNITUDE=7, VS30=vs30
    )
    causes = [sum(column(made["Pipe damage"], name)) for name in ("rep_shake", "rep_liq", "rep_fault")]
    assert causes[1] > 0
    assert sum(causes) == approx(sum(column(made["Pipe damage"], "repairs")))
    assert sum(column(made["Fault crossings"], "p_fail")) == approx(causes[2])
    report = made["Report"].read_text("utf-8")
    assert all(text in report for text in ("Repairs by cause", "Liquefaction", "BSSA14", "1,000 mm a year"))


def test_a_chain_built_by_hand_runs_on_real_data():
    """These layers have no field called demand or critical."""
    layers = {
        name: f"{public('loma-prieta/ky4-moved.gpkg')}|layername={name.lower()}"
        for name in ("PIPES", "SOURCES", "DEMANDS")
    }
    designer = Designer()
    built = designer.add("quakelines:build_network", **layers)
    shaking = designer.add("quakelines:import_shakemap", INPUT=public("loma-prieta/grid.xml"))
    damage = designer.add("quakelines:pipe_damage", PIPES=(built, "LINKS"), SHAKING=(shaking, "PGV"))
    network = {"LINKS": (damage, "OUTPUT"), "NODES": (built, "NODES")}
    connected = designer.add("quakelines:connectivity", **network)
    served = designer.add("quakelines:serviceability", **network, SAMPLES=8)
    results = designer.run()
    assert 0 < results[served]["SERVICEABILITY"] < results[connected]["DEMAND_SERVED"] < 1


def test_a_number_feeds_a_later_step(damaged, connected):
    import processing

    source, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm("chain")
    first, second = (
        QgsProcessingModelChildAlgorithm(f"quakelines:{tool}") for tool in ("connectivity", "service_curve")
    )
    for child, name in ((first, "first"), (second, "second")):
        child.setChildId(name)
        for parameter, value in damaged.items():
            child.addParameterSources(parameter, [source.fromStaticValue(value)])
    second.addParameterSources("DAMAGE_RATIOS", [source.fromChildOutput("first", "DEMAND_SERVED")])
    output = QgsProcessingModelOutput("curve")
    output.setChildOutputName("OUTPUT")
    second.setModelOutputs({"curve": output})
    for child in (first, second):
        model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    name = model.destinationParameterDefinitions()[0].name()
    curve = processing.run(model, {name: TEMPORARY}, feedback=Log())[name]
    assert column(curve, "dmg_ratio") == approx([connected["DEMAND_SERVED"]])
