"""Ways to run the tools in real QGIS, for the tests that QGIS's own Python runs."""

import importlib
import inspect
import time
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QCoreApplication

import headless

DATA = headless.ROOT.parent / "shared" / "data"
RELEASE = DATA.parent / "release-1.0.0"
TEMPORARY = "TEMPORARY_OUTPUT"


def public(name):
    if not (DATA / name).exists():
        pytest.skip(f"the public data {name} is not in ../shared/data")
    return DATA / name


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.said, self.warnings, self.errors, self.steps = [], [], [], []
        self.progressChanged.connect(self.steps.append)

    def pushInfo(self, text):
        self.said.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.errors.append(text)

    def pushDebugInfo(self, text):
        self.said.append(text)


def _plain(parameters):
    return {name: str(value) if isinstance(value, Path) else value for name, value in parameters.items()}


def run(tool, log=None, **parameters):
    """As a script in QGIS would. Temporary outputs come back as layers."""
    import processing

    return processing.run(f"quakelines:{tool}", _plain(parameters), feedback=log or Log())


def batch_row(dialog):
    """The first row's values, as the dialog would send them."""
    read = dialog.mainWidget().parametersForRow
    context = [dialog.processingContext()] if "context" in inspect.signature(read).parameters else []
    return read(0, *context, warnOnInvalid=False)[0]


def in_batch(tool, **parameters):
    """As a row of the batch dialog, whose other cells stay as they open. Returns the results.

    Where a dialog opens on a slower choice than a script's default, the default is put back.
    """
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    importlib.import_module("quakelines_checkout.plugin.batch").mend_batch_dialog()
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"quakelines:{tool}")
    declared = algorithm.tool.parameters if hasattr(algorithm, "tool") else []
    usual = {one.name: None for one in declared if one.opens_on is not None}
    dialog, ended = BatchAlgorithmDialog(algorithm), []
    row = batch_row(dialog) | usual | _plain(parameters)
    dialog.mainWidget().parametersForRow = lambda *_, **__: (row, True)
    summarise = dialog.createSummaryTable
    dialog.createSummaryTable = lambda *outcome: ended.extend(outcome) or summarise(*outcome)
    dialog.show()  # Later versions delete a hidden dialog when its first row ends.
    dialog.runAlgorithm()
    give_up = time.monotonic() + 300
    while not ended:  # Later versions run each row as a task.
        assert time.monotonic() < give_up
        QCoreApplication.processEvents()
        time.sleep(0.005)
    dialog.hide()
    done, failed = ended
    if failed:
        raise RuntimeError(" ".join(failed[0]["errors"]))
    return done[0]["results"]


def refusal(tool, **parameters):
    """The message of a run that must fail, which is never a traceback."""
    from qgis.core import QgsProcessingException

    log = Log()
    with pytest.raises(QgsProcessingException) as raised:
        run(tool, log, **parameters)
    message = " ".join([str(raised.value), *log.errors])
    assert "Traceback" not in message + " ".join(log.said)
    assert "fault of its own" not in message
    return message


class Task:
    """A run in a background thread, as the toolbox starts it."""

    def __init__(self, tool, **parameters):
        self.log, self.context, self.outcome = Log(), QgsProcessingContext(), None
        self.context.setProject(QgsProject.instance())
        self.algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"quakelines:{tool}")
        self.task = QgsProcessingAlgRunnerTask(self.algorithm, _plain(parameters), self.context, self.log)
        self.task.executed.connect(lambda worked, results: setattr(self, "outcome", (worked, results)))
        QgsApplication.taskManager().addTask(self.task)

    def wait(self, until=lambda: False):
        give_up = time.monotonic() + 180
        while self.outcome is None and not until():
            assert time.monotonic() < give_up
            QCoreApplication.processEvents()
            time.sleep(0.005)
        return self.outcome


class Designer:
    """A model whose steps are filled in by the model designer's own dialog."""

    def __init__(self):
        importlib.import_module("quakelines_checkout.plugin.designer").add_to_designer()
        self.model = QgsProcessingModelAlgorithm("by hand")

    def add(self, algorithm_id, **values):
        """A value (step, output) is an earlier step's output. Returns the step's id."""
        from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

        algorithm = QgsApplication.processingRegistry().createAlgorithmById(algorithm_id)
        dialog = ModelerParametersDialog(algorithm, self.model)
        step = dialog.createAlgorithm()
        for name, value in _plain(values).items():
            made = QgsProcessingModelChildParameterSource
            source = made.fromChildOutput(*value) if isinstance(value, tuple) else made.fromStaticValue(value)
            step.addParameterSources(name, [source])
        return self.model.addChildAlgorithm(step)

    def run(self):
        """Returns the results of each step."""
        import processing

        assert self.model.validate() == (True, [])
        return processing.run(self.model, {}, feedback=Log())["CHILD_RESULTS"]


def by_command(profile, tool, plugin=headless.ROOT, **parameters):
    """Through qgis_process. ``tool`` may be a model's file."""
    return headless.run_tool(tool, parameters, headless.environment(profile, plugin))


def opened(address):
    layer = address if isinstance(address, QgsVectorLayer) else QgsVectorLayer(str(address), "layer", "ogr")
    assert layer.isValid()
    return layer


def column(address, name):
    return [feature[name] for feature in opened(address).getFeatures()]


def memory_layer(definition, *rows, name="scratch"):
    """Each row is a geometry as WKT, or None, and then the attributes."""
    layer = QgsVectorLayer(definition, name, "memory")
    for shape, *values in rows:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(values)
        if shape:
            feature.setGeometry(QgsGeometry.fromWkt(shape))
        assert layer.dataProvider().addFeature(feature)
    return layer


def children():
    """The processes that this one has started and not yet reaped."""
    return [
        int(pid) for path in Path("/proc/self/task").glob("*/children") for pid in path.read_text().split()
    ]
