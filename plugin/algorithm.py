"""The one Processing algorithm, which runs any tool."""

from __future__ import annotations

import html
import importlib
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
)
from qgis.PyQt.QtCore import QCoreApplication, QThread
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QWidget

from .engine.call import Stopped, call_engine
from .layers.causes import remedy
from .layers.destinations import Destination, destinations
from .layers.groups import load_as_group
from .layers.inputs import text_table, why_no_raster
from .layers.reloading import list_pictures, reload_open_layers
from .layers.stopped import deliver_so_far
from .layers.writing import Delivery, layer_name, scratch_file
from .manual import help_url
from .parameters.kinds import Choice, Table
from .parameters.signatures import REQUIRED
from .parameters.unset import LEAVE_UNSET, leave_unset
from .paths import RESOURCES
from .run import TURN, Run
from .scratch import scratch_folder
from .settings import usual_settings
from .tool import GROUPS, Tool


class Algorithm(QgsProcessingAlgorithm):
    def __init__(self, tool: Tool) -> None:
        super().__init__()
        self.tool = tool
        self.is_for_a_person = False
        self.run_title, self.model_name = tool.title, ""
        self.addresses: list[str] = []
        self.written: list[Destination] = []
        self.answer: dict[str, Any] = {}
        self.callers_context: QgsProcessingContext | None = None

    def createInstance(self) -> Algorithm:
        return Algorithm(self.tool)

    def name(self) -> str:
        return self.tool.id

    def displayName(self) -> str:
        return self.tool.title

    def group(self) -> str:
        return f"{GROUPS.index(self.tool.group) + 1}. {self.tool.group}"

    def groupId(self) -> str:
        return self.tool.group.lower()

    def tags(self) -> list[str]:
        return ["earthquake", "seismic", "lifeline", *self.tool.tags.split(", ")]

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / f"{self.groupId()}.svg")

    def shortDescription(self) -> str:
        return " ".join(self.tool.help.split()).split(". ")[0] + "."

    def shortHelpString(self) -> str:
        return "\n".join(
            html.escape(" ".join(part.split()), quote=False) for part in self.tool.help.split("\n\n")
        )

    def helpUrl(self) -> str:
        return help_url("tools", self.tool.id)

    def flags(self) -> Any:
        flags = super().flags()
        return flags | QgsProcessingAlgorithm.Flag.FlagNoThreading if self.tool.on_main_thread else flags

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        for parameter in self.tool.parameters:
            self.addParameter(parameter.define(self.tool.argument(parameter)))
        for output in self.tool.outputs:
            output.add_to(self)
        flags = QgsProcessingParameterDefinition.Flag
        flag_of = {"advanced": flags.FlagAdvanced, "hidden": flags.FlagHidden}
        for definition in self.parameterDefinitions():
            place = self.tool.place(definition.name())
            if place in flag_of:
                definition.setFlags(definition.flags() | flag_of[place])
        if configuration and configuration.get(LEAVE_UNSET):
            leave_unset(self)

    def createCustomParametersWidget(self, parent: QWidget | None = None) -> QWidget:
        from .dialog import tool_dialog  # It imports Processing's widgets, which qgis_process lacks.

        return tool_dialog(self.tool, self, parent)

    def preprocessParameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """The batch dialog alone fills in every parameter, with defaults for those that it hides."""
        names = [parameter.name for parameter in self.tool.parameters]
        if not all(name in parameters for name in names):
            return parameters
        unseen = {
            name
            for name in names
            if self.tool.place(name) == "hidden"
            and parameters[name] == self.parameterDefinition(name).defaultValue()
        }
        return {name: value for name, value in parameters.items() if name not in unseen}

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """As QGIS's, but naming the choices, and leaving text tables for the engine to read.

        A dialog lets none of these faults through, so each message also has the name that scripts use.
        """
        for parameter in self.tool.parameters:
            given, choices = parameters.get(parameter.name), self.tool.argument(parameter).choices
            if (
                isinstance(parameter, Choice)
                and isinstance(given, (str, int))
                and given not in (*self.parameterDefinition(parameter.name).options(), "")
            ):
                named = f"“{parameter.label}” ({parameter.name})"
                return False, f"{named} cannot be “{given}”. Choose from: {', '.join(choices)}."
        tables = [
            p.name
            for p in self.tool.parameters
            if isinstance(p, Table) and text_table(parameters.get(p.name))
        ]
        for definition in self.parameterDefinitions():
            given = parameters.get(definition.name())
            has_default = (
                definition.defaultValue() is not None
                or definition.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
            )
            if (
                definition.name() in tables
                or (given is None and has_default)
                or definition.checkValueIsAcceptable(given, context)
            ):
                continue
            if given is not None and definition.type() == "raster":
                named = f"“{definition.description()}” ({definition.name()})"
                return False, f"{named} cannot be “{given}”. {why_no_raster(given)}"
            reason = (
                "is needed"
                if given is None
                else f"cannot be “{given}”. Check the value, or that the file is there and whole"
            )
            return False, f"“{definition.description()}” ({definition.name()}) {reason}."
        return True, ""

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        application = QCoreApplication.instance()
        # Results are opened for a person at the toolbox, not for a model's later steps.
        in_model = context.expressionContext().hasVariable("model_name")
        self.is_for_a_person = (
            not in_model and application is not None and QThread.currentThread() == application.thread()
        )
        self.callers_context = context
        self.model_name = str(context.expressionContext().variable("model_name")) if in_model else ""
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        try:
            with TURN, scratch_folder() as scratch:
                return self._process(
                    Run(self, parameters, context, feedback or QgsProcessingFeedback(), scratch)
                )
        except OSError as error:
            place = Path(str(error.filename or tempfile.gettempdir()))
            advice = remedy(error, place, "Check that path, and run the tool again.")
            raise QgsProcessingException(f"A file could not be read or written ({error}). {advice}") from None

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        # QGIS 3.44 can lose a cached CRS's definition when the thread that first read it ends, and then
        # writes files with no CRS. So what this run's thread has cached is read again, by whoever needs it.
        QgsCoordinateReferenceSystem.invalidateCache()
        with TURN:
            reload_open_layers(context, self.written, self.answer)
        load_as_group(context, self.addresses, self.run_title, self.model_name)
        if self.is_for_a_person or self.model_name:
            list_pictures(self.written, self.model_name or self.run_title, self.icon())
        return {}

    def _process(self, run: Run) -> dict[str, Any]:
        tool, given = self.tool, {}
        for parameter in tool.parameters:
            if parameter.is_given(run):
                given[parameter.name.lower()] = parameter.value(run)
            elif tool.argument(parameter).default is REQUIRED:
                raise QgsProcessingException(f"{run.label(parameter.name)} is needed.")
        if given.get("title") and given["title"] != self.parameterDefinition("TITLE").defaultValue():
            self.run_title = f"{tool.title}: {given['title']}"
        if tool.takes_settings:
            given.update(usual_settings(run))
        places = destinations(run, tool.outputs)
        if tool.prepare:
            tool.prepare(run, given)
        if tool.room == "plugin":
            module = importlib.import_module("." + tool.function.split(":")[0], __package__)
            answer = getattr(module, tool.id)(run, places, **given)
        else:
            answer = self._ask_the_engine(run, given, places)
        values = {output.name: answer["parts"][output.name] for output in tool.outputs if output.is_value}
        self.answer = answer
        addresses = Delivery(run, answer["parts"], answer.get("history", []), [run.context]).deliver(places)
        self.written = [place for place in places if place.output.name in addresses]
        self.addresses = list(addresses.values())
        run.feedback.setProgress(100)
        return {**addresses, **values}

    def _ask_the_engine(self, run: Run, given: dict[str, Any], places: list[Destination]) -> dict[str, Any]:
        try:
            return call_engine(run, self.tool.function, given, self._wanted(run, places))
        except Stopped as stopped:
            caller = self.callers_context if self.is_for_a_person else run.context
            where = deliver_so_far(run, places, stopped.answer, caller)
            raise QgsProcessingException(f"{stopped}{where}") from None

    def _wanted(self, run: Run, places: list[Destination]) -> dict[str, dict[str, Any]]:
        wanted: dict[str, dict[str, Any]] = {
            output.name: {"part": output.part} for output in self.tool.outputs if output.is_value
        }
        for place in [place for place in places if place.output.part]:
            wanted[place.output.name] = {
                "part": place.output.part,
                "path": str(scratch_file(run, place)),
                "layer": layer_name(place),
                "for_csv": place.path is not None and place.path.suffix.lower() == ".csv",
                "chart": f"report.charts:{place.output.chart}" if place.output.chart else None,
            }
        return wanted
