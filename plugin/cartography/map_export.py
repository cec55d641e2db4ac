"""Layers to a finished map, through a QGIS print layout."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Literal

from qgis.core import (
    QgsLayoutExporter,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProcessingException,
    QgsProject,
)

from ..layers.causes import remedy
from ..layers.destinations import Destination
from ..layers.writing import scratch_file
from ..run import Run
from .footer import method_note
from .layouts import fill_layout, frame_map, layout_from_template, standard_layout
from .printing import for_print, key_of, with_areas, with_hazard_traced
from .styles import STYLE_KEY

Page = Literal["A4 landscape", "A4 portrait", "A3 landscape", "A3 portrait"]
UnitSystem = Literal["Metric", "US customary"]


def export_map(
    run: Run,
    places: list[Destination],
    layers: list[QgsMapLayer],
    title: str = "Earthquake assessment",
    note: str | None = None,
    page: Page = "A4 landscape",
    template: dict[str, Any] | None = None,
    dpi: int = 200,
    add_to_project: bool = False,
    settings: object = None,  # Already merged into the other arguments by with_settings.
    unit_system: UnitSystem = "Metric",
) -> dict[str, Any]:
    if not 30 <= dpi <= 1200:
        raise QgsProcessingException(f"{run.label('DPI')} is {dpi}. Give a value from 30 to 1200.")
    project = run.context.project()
    drawn = [layer for layer in layers if layer.isSpatial()]
    if not drawn:
        raise QgsProcessingException("None of the layers has any geometry. Tables belong in the tool Report.")
    us_units = unit_system == "US customary"
    for layer in drawn:
        if not layer.customProperty(STYLE_KEY) and not (project and project.mapLayer(layer.id())):
            layer.loadDefaultStyle()  # A layer given by its path comes without it.
        if (
            layer.customProperty(STYLE_KEY) == "timeline"
            and len(layer.uniqueValues(layer.fields().lookupField("day"), 2)) > 1
        ):
            run.feedback.pushWarning(
                f"“{layer.name()}” holds every span of time, and the last is drawn on top. "
                "Filter it to one, such as: day = 3."
            )
    drawn = for_print(drawn, us_units=us_units)
    _warn_of_missing_works(run, drawn)
    text = "\n".join(part for part in (note, method_note(drawn)) if part)

    def blank(owner: QgsProject) -> QgsPrintLayout:
        if template:
            return layout_from_template(owner, Path(template["source"]["path"]))
        return standard_layout(owner, page, len(title), us_units=us_units)

    private = QgsProject()
    layout = blank(private)
    view = frame_map(layout, drawn)
    drawn = with_hazard_traced(with_areas(drawn, view.scale()), view, us_units=us_units)
    fill_layout(layout, drawn, title, text, us_units=us_units)
    _export(layout, scratch_file(run, places[0]), dpi)
    if add_to_project and project is None:
        run.feedback.pushWarning("There is no open project to add the layout to.")
    elif add_to_project:
        kept = [
            layer if project.mapLayer(layer.id()) else project.addMapLayer(layer.clone()) for layer in drawn
        ]
        layout, taken = blank(project), [other.name() for other in project.layoutManager().layouts()]
        fill_layout(layout, kept, title, text, us_units=us_units)
        layout.setName(
            next(
                name
                for name in (title, *(f"{title} {n}" for n in range(2, len(taken) + 3)))
                if name and name not in taken
            )
        )
        project.layoutManager().addLayout(layout)
        run.feedback.pushInfo(f"The layout “{layout.name()}” is under Project > Layouts.")
    return {"parts": {places[0].output.name: {}}}


def _warn_of_missing_works(run: Run, layers: list[QgsMapLayer]) -> None:
    """A plan's facilities are in its nodes, and leave gaps in the order of its links."""
    plans = [layer for layer in layers if key_of(layer) in ("works", "node_works")]
    if not plans or any(key_of(layer) == "node_works" for layer in plans):
        return
    values = [one for layer in plans for one in layer.uniqueValues(layer.fields().lookupField("priority"))]
    numbers = {int(one) for one in values if isinstance(one, (int, float))}
    if missing := set(range(1, max(numbers, default=0))) - numbers:
        run.feedback.pushWarning(
            f"Work {min(missing)} of the plan is in none of these layers. "
            "Add “Facilities in the plan”, and any new pipes, from Plan retrofit."
        )


def _export(layout: QgsPrintLayout, path: Path, dpi: int) -> None:
    exporter, kind = (
        QgsLayoutExporter(layout),
        {".pdf": "Pdf", ".png": "Image", ".svg": "Svg"}[path.suffix.lower()],
    )
    settings = getattr(QgsLayoutExporter, f"{kind}ExportSettings")()
    settings.dpi = dpi
    if kind == "Pdf":
        settings.appendGeoreference = False
    result = getattr(exporter, f"exportTo{kind}")(str(path), settings)
    if result != QgsLayoutExporter.ExportResult.Success or not path.exists():
        too_large = result == QgsLayoutExporter.ExportResult.MemoryError
        advice = "It is too large: lower the resolution." if too_large else "Try another format."
        raise QgsProcessingException(f"The map could not be drawn. {remedy('', path, advice)}")
