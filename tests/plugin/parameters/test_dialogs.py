"""What each dialog shows, and what it sends."""

import importlib

import pytest
from qgis.core import QgsProcessingParameterDefinition, QgsProject

from in_qgis import Designer, batch_row, memory_layer

Flag = QgsProcessingParameterDefinition.Flag


@pytest.fixture
def tools(provider):
    """Each declaration with its algorithm."""
    declared = importlib.import_module(provider.__module__).all_tools()
    return [(tool, provider.algorithm(tool.id)) for tool in declared]


def test_every_dialog_fits_a_screen(tools):
    for tool, algorithm in tools:
        shown = [one for one in algorithm.parameterDefinitions() if not one.flags() & Flag.FlagHidden]
        main = [one for one in shown if not one.flags() & Flag.FlagAdvanced]
        assert sorted(one.name() for one in shown) == sorted(tool.shown), tool.id
        assert len(main) <= 14, tool.id
        assert len(shown) <= 35, tool.id


def test_nothing_that_is_shown_depends_on_what_is_hidden(tools):
    for tool, algorithm in tools:
        for one in algorithm.parameterDefinitions():
            if one.flags() & Flag.FlagHidden:
                assert one.flags() & Flag.FlagOptional or one.defaultValue() is not None, one.name()
            else:
                assert set(one.dependsOnOtherParameters()) <= set(tool.shown), (tool.id, one.name())


def test_units_stand_right_after_their_raster(tools):
    for tool, _ in tools:
        names = [parameter.name for parameter in tool.parameters]
        for raster in {"SHAKING", "LIQUEFACTION", "PGD", "SITE"} & set(names) & set(tool.shown):
            assert names[names.index(raster) + 1] == f"{raster}_UNITS", tool.id
            assert tool.place(f"{raster}_UNITS") == tool.place(raster), tool.id


def test_every_number_has_a_unit_and_every_tool_takes_settings(tools):
    for tool, algorithm in tools:
        numbers = [one for one in tool.parameters if type(one).__name__ == "Number"]
        assert [one.name for one in numbers if not one.unit] == [], tool.id
        # Only the engine can read a table, and the sample town has nothing to set.
        assert algorithm.parameterDefinition("SETTINGS") or tool.id in ("install_engine", "sample_data")


def labels_of(dialog):
    return {name: wrapper.wrappedLabel() for name, wrapper in dialog.mainWidget().wrappers.items()}


@pytest.mark.parametrize(
    ("tool", "name", "label"),
    [
        ("assess", "SHAKING", "Shaking [or give ShakeMap download]"),
        ("assess", "SOURCES", "Sources [or give EPANET model]"),
        ("pipe_damage", "SHAKING", "Shaking [or see Advanced]"),
        ("pipe_damage", "SHAKING_VALUE", "One shaking value [in place of Shaking]"),
        ("scenario_shaking", "EPICENTRE", "Epicentre [or give Fault line]"),
        ("annual_risk", "SCENARIOS", "Scenarios [or give Faults or Event set]"),
        ("plan_retrofit", "BUDGET", "Budget"),
        ("restoration", "CREWS", "Repair crews"),
    ],
)
def test_what_is_needed_is_not_marked_optional(provider, tool, name, label):
    dialog = provider.algorithm(tool).createCustomParametersWidget(None)
    assert labels_of(dialog)[name].text() == label


def test_a_dialog_opens_on_the_links_and_nodes_among_the_layers(provider):
    layers = {
        "A road": "LineString?crs=EPSG:4326",
        "A well": "Point?crs=EPSG:4326",
        "LINKS": "LineString?crs=EPSG:4326&field=from_node:string&field=to_node:string",
        "NODES": "Point?crs=EPSG:4326&field=node_id:string&field=role:string",
    }
    QgsProject.instance().addMapLayers([memory_layer(kind, name=name) for name, kind in layers.items()])
    dialog = provider.algorithm("connectivity").createCustomParametersWidget(None)
    for name in ("LINKS", "NODES"):
        assert dialog.mainWidget().wrappers[name].parameterValue().startswith(name)


def test_every_dialog_opens(tools):
    for tool, algorithm in tools:
        dialog = algorithm.createCustomParametersWidget(None)
        assert sorted(labels_of(dialog)) == sorted(tool.shown)
        for name, wrapper in dialog.mainWidget().wrappers.items():
            definition = wrapper.parameterDefinition()
            if definition.type() == "enum":
                assert all(map(definition.checkValueIsAcceptable, definition.options())), name


def test_a_dialog_sends_only_what_was_typed(provider, damaged):
    algorithm = provider.algorithm("restoration")
    dialog = algorithm.createCustomParametersWidget(None)
    dialog.setParameters({**damaged, "SAMPLES": 3})
    sent = dialog.createProcessingParameters()
    assert (sent["SAMPLES"], sent["CREWS"], sent["ISOLATION_HOURS"]) == (3, None, None)
    assert sent["REPAIR_ORDER"] == "As set before (or else Most demand restored)"
    assert algorithm.parameterDefinition("CREWS").defaultValue() == 2


@pytest.mark.parametrize(
    "tool", ["plan_retrofit", "criticality", "compare_retrofits", "annual_risk", "assess"]
)
def test_a_dialog_opens_on_days_and_on_femas_rate_but_a_script_does_not(provider, tool):
    algorithm = provider.algorithm(tool)
    dialog = algorithm.createCustomParametersWidget(None)
    sent = {name: wrapper.parameterValue() for name, wrapper in dialog.mainWidget().wrappers.items()}
    if tool != "assess":
        assert (sent["MEASURE"], sent["SAMPLES"]) == ("Days without water", None)
        assert sent["STAGE"] == "As set before (or else Auto)"
        assert algorithm.parameterDefinition("MEASURE").defaultValue() == "Demand connected"
    if tool != "criticality":
        assert (sent["DISCOUNT_RATE"], sent["DISCOUNTING"]) == (7, "At each year's end")
        assert algorithm.parameterDefinition("DISCOUNT_RATE").defaultValue() == 0
        assert algorithm.parameterDefinition("DISCOUNTING").defaultValue() == "Continuous"


def test_the_designer_stores_no_default():
    designer = Designer()
    step = designer.model.childAlgorithm(designer.add("quakelines:restoration"))
    stored = [source.staticValue() for sources in step.parameterSources().values() for source in sources]
    assert [
        value for value in stored if value and not str(value).startswith(("As set", "<QgsProcessingOut"))
    ] == []


def test_the_designer_warns_before_it_drops_a_hidden_value(provider):
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    designer = Designer()
    step = designer.add("quakelines:pipe_damage", DETERIORATION=3, WAVE_SPEED=266)
    dialog = ModelerParametersDialog(provider.algorithm("pipe_damage").create(), designer.model, step)
    assert "sets deterioration, which" in dialog.widget.widget.algorithmItem.warning.text()


def test_the_batch_dialog_sends_no_hidden_default(tools):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    tool, algorithm = next(pair for pair in tools if pair[0].id == "plan_retrofit")
    dialog = BatchAlgorithmDialog(algorithm.create())
    row = batch_row(dialog)
    hidden = [value for name, value in algorithm.preprocessParameters(row).items() if name not in tool.shown]
    assert "DETERIORATION" in row
    assert [value for value in hidden if value not in (None, "") and "As set" not in str(value)] == []
    assert algorithm.preprocessParameters({"DETERIORATION": 0}) == {"DETERIORATION": 0}
