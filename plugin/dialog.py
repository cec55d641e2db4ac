"""Processing's own dialog, mended so that it asks for what is needed and sends only what was typed."""

from __future__ import annotations

from typing import Any

from processing.gui.AlgorithmDialog import AlgorithmDialog
from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProject, QgsVectorLayer
from qgis.PyQt.QtWidgets import QAbstractSpinBox, QComboBox, QLineEdit, QWidget
from qgis.utils import iface

from .parameters.kinds import Choice, Field, Number, Text
from .parameters.signatures import REQUIRED
from .parameters.unset import LEAVE_UNSET, as_set_before
from .tool import Tool

_FIELDS_OF = {"LINKS": {"from_node", "to_node"}, "NODES": {"node_id", "role"}}


def tool_dialog(tool: Tool, algorithm: QgsProcessingAlgorithm, parent: QWidget | None) -> AlgorithmDialog:
    dialog = AlgorithmDialog(algorithm.create({LEAVE_UNSET: True}), parent=parent)
    panel = dialog.mainWidget()
    for parameter in tool.parameters:
        default = tool.argument(parameter).default
        if isinstance(parameter, Field) and parameter.name in tool.shown and default is None:
            panel.wrappers[parameter.name].wrappedLabel().setText(f"{parameter.label} [optional field]")
        if parameter.name not in tool.shown or default in (None, REQUIRED):
            continue
        wrapper = panel.wrappers[parameter.name]
        if isinstance(parameter, (Number, Text)):
            wrapper.wrappedLabel().setText(parameter.label)
            _show_when_empty(wrapper.wrappedWidget(), as_set_before(default))
        elif isinstance(parameter, Choice) and parameter.optional:
            wrapper.wrappedLabel().setText(parameter.label)
            _drop_not_selected(wrapper.wrappedWidget(), as_set_before(default))
    for names in tool.one_needed_of:
        _name_the_alternatives(tool, {name: panel.wrappers[name] for name in names.split()})
    for parameter in tool.parameters:
        if parameter.name in _FIELDS_OF and parameter.name in tool.shown:
            _open_on_a_network(panel.wrappers[parameter.name], _FIELDS_OF[parameter.name])
    for output in tool.outputs:
        if tool.place(output.name) == "advanced":  # Processing ignores that flag on an output.
            wrapper = panel.wrappers[output.name]
            panel.addParameterLabel(wrapper.parameterDefinition(), wrapper.wrappedLabel())
            panel.addParameterWidget(wrapper.parameterDefinition(), wrapper.wrappedWidget())
    return dialog


def _show_when_empty(widget: QWidget, text: str) -> None:
    if isinstance(widget, QAbstractSpinBox):
        widget.setSpecialValueText(text)
    elif isinstance(widget, QLineEdit):
        widget.setPlaceholderText(text)


def _drop_not_selected(widget: QWidget, no_choice: str) -> None:
    """QGIS puts it first in an optional list, where ours already has an entry for no choice."""
    if isinstance(widget, QComboBox) and widget.findText(no_choice) == 1:
        widget.removeItem(0)


def _name_the_alternatives(tool: Tool, wrappers: dict[str, Any]) -> None:
    """In place of "[optional]". Those under Advanced are pointed to, since a list of all reads badly."""
    labels = {name: wrapper.parameterDefinition().description() for name, wrapper in wrappers.items()}
    main = {name: label.split(" (")[0] for name, label in labels.items() if tool.place(name) == "main"}
    for name, wrapper in wrappers.items():
        others = " or ".join(label for other, label in main.items() if other != name)
        if name not in main:
            hints = [f"in place of {next(iter(main.values()))}"] * bool(main)
        else:
            hints = [f"or give {others}"] * bool(others) + ["or see Advanced"] * (len(main) < len(labels))
        wrapper.wrappedLabel().setText(labels[name] + (f" [{', '.join(hints)}]" if hints else ""))


def _open_on_a_network(wrapper: Any, fields: set[str]) -> None:
    """On the active layer if it has these fields, or else the top one that has. QGIS takes any layer."""
    project = QgsProject.instance()
    active = [iface.activeLayer()] if iface else []
    for layer in [*active, *(node.layer() for node in project.layerTreeRoot().findLayers())]:
        if isinstance(layer, QgsVectorLayer) and fields <= set(layer.fields().names()):
            context = QgsProcessingContext()
            context.setProject(project)
            wrapper.setParameterValue(layer.id(), context)
            return
