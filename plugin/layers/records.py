"""A result's record (inputs, settings, warnings, version) on its QGIS layer."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsRasterLayer, QgsVectorLayer

_HISTORY = "quakelines/history"


def record(
    layer: QgsMapLayer, title: str, history: list[dict[str, Any]], study: dict[str, Any] | None = None
) -> None:
    """Readable under Layer Properties > Metadata, and as JSON for later tools, which inherit the study."""
    layer.setCustomProperty(_HISTORY, json.dumps([study, *history] if study else history, ensure_ascii=False))
    metadata = layer.metadata()
    metadata.setTitle(title)
    metadata.setAbstract(
        f"{title}, made by Quakelines {history[-1]['version']}. History lists the inputs and settings."
    )
    metadata.setHistory([_describe(step) for step in history])
    layer.setMetadata(metadata)


def _describe(step: dict[str, Any]) -> str:
    settings = ", ".join(f"{name.upper()}={value}" for name, value in step["settings"].items())
    return " ".join([f"quakelines:{step['tool']} {step['version']}: {settings}.", *step["warnings"]])


def recorded_steps(layer: QgsMapLayer) -> list[dict[str, Any]]:
    """The record without its entry for the study."""
    return [entry for entry in json.loads(history_text(layer) or "[]") if "tool" in entry]


def is_of_us_study(layer: QgsMapLayer) -> bool:
    """Whether the run that made it was in US customary units."""
    return any(step["settings"].get("unit_system") == "US customary" for step in recorded_steps(layer)[-1:])


def history_text(layer: QgsMapLayer) -> str | None:
    text = layer.customProperty(_HISTORY)
    # A layer given by its path comes without its style, which holds the record.
    if not text and layer.providerType() == "ogr":
        text = QgsVectorLayer(layer.source(), "", "ogr").customProperty(_HISTORY)
    elif not text and layer.providerType() == "gdal" and Path(layer.source()).with_suffix(".qml").is_file():
        text = QgsRasterLayer(layer.source()).customProperty(_HISTORY)
    return str(text) if text else None
