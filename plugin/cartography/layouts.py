"""The print layout of a map: our own, or a user's template."""

from __future__ import annotations

import math
import textwrap
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLayoutSize,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsProcessingException,
    QgsProject,
    QgsRasterLayer,
    QgsReadWriteContext,
    QgsRectangle,
    QgsScaleBarSettings,
    QgsTextFormat,
    QgsUnitTypes,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont
from qgis.PyQt.QtXml import QDomDocument

from ...algorithms.report.legend import palette
from ..layers.records import recorded_steps
from ..paths import RESOURCES
from .results import count
from .styles import STYLE_KEY
from .tracing import TRACED_KEY

_PAGES_MM = {"A4": (297, 210), "A3": (420, 297)}
_US_PAGES_MM = {"A4": (279.4, 215.9), "A3": (431.8, 279.4)}  # Letter and Tabloid.
_MARGIN, _TITLE, _NOTE, _LEGEND_WIDTH, _LEGEND_HEIGHT = 10, 13, 14, 64, 56
_COLUMN_WIDTH, _TITLE_LETTERS = 46, 26
_LETTER_MM = 0.24  # A bold letter's width for each point of its size.
_WGS84 = QgsCoordinateReferenceSystem("EPSG:4326")


def _set_text(item: Any, points: float, *, bold: bool = False) -> None:
    """Of a label, a legend's style or a scale bar. The oldest QGIS gives some of them only a font."""
    font = QFont()
    font.setPointSizeF(points)
    font.setBold(bold)
    if hasattr(item, "setTextFormat"):
        item.setTextFormat(QgsTextFormat.fromQFont(font))
    else:
        item.setFont(font)


def _add(layout: QgsPrintLayout, item: Any, name: str, *place_mm: float) -> Any:
    layout.addLayoutItem(item)
    item.setId(name)
    item.attemptSetSceneRect(QRectF(*place_mm))
    return item


def standard_layout(project: QgsProject, page: str, title_letters: int, *, us_units: bool) -> QgsPrintLayout:
    paper, way_up = page.split()
    is_wide = way_up == "landscape"
    width, height = (_US_PAGES_MM if us_units else _PAGES_MM)[paper][:: 1 if is_wide else -1]
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(width, height))
    inner, top, bottom = width - 2 * _MARGIN, _MARGIN + _TITLE, height - _MARGIN - _NOTE
    right, foot = (
        (width - _MARGIN - _LEGEND_WIDTH, bottom) if is_wide else (width - _MARGIN, bottom - _LEGEND_HEIGHT)
    )
    view = _add(layout, QgsLayoutItemMap(layout), "map", _MARGIN, top, right - _MARGIN, foot - top)
    view.setFrameEnabled(True)
    view.setFrameStrokeColor(QColor("#999999"))
    view.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    title = _add(layout, QgsLayoutItemLabel(layout), "title", _MARGIN, _MARGIN, inner, _TITLE)
    _set_text(title, min(max(inner / _LETTER_MM / max(title_letters, 1), 10), 17), bold=True)
    note = _add(layout, QgsLayoutItemLabel(layout), "note", _MARGIN, bottom + 2, inner, _NOTE + 4)
    _set_text(note, 8)
    note.setHAlign(Qt.AlignmentFlag.AlignLeft)

    place = (
        (right + 1, top - 2, _LEGEND_WIDTH, bottom - top)
        if is_wide
        else (_MARGIN - 2, foot + 1, inner, _LEGEND_HEIGHT)
    )
    legend = _add(layout, QgsLayoutItemLegend(layout), "legend", *place)
    legend.setColumnCount(1 if is_wide else int(inner // _COLUMN_WIDTH))
    legend.setColumnSpace(5)
    legend.setWrapString("\n")
    legend.setSymbolHeight(3)
    legend.setBackgroundEnabled(False)
    _set_text(legend.rstyle(QgsLegendStyle.Style.SymbolLabel), 8)
    _set_text(legend.rstyle(QgsLegendStyle.Style.Subgroup), 8, bold=True)
    legend.setStyleMargin(QgsLegendStyle.Style.Symbol, QgsLegendStyle.Side.Top, 1.2)

    scale = _add(layout, QgsLayoutItemScaleBar(layout), "scale", _MARGIN + 2, foot - 11, 60, 8)
    scale.setStyle("Line Ticks Up")
    scale.setNumberOfSegments(2)
    scale.setHeight(1.5)
    scale.setLabelBarSpace(1)
    scale.setBoxContentSpace(1)
    scale.setBackgroundColor(QColor(255, 255, 255, 215))
    scale.setBackgroundEnabled(True)
    _set_text(scale, 8)
    arrow = _add(layout, QgsLayoutItemPicture(layout), "north", right - 11, top + 3, 8, 14)
    arrow.setPicturePath(str(RESOURCES / "icons" / "north.svg"))
    arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)
    arrow.setLinkedMap(view)
    return layout


def layout_from_template(project: QgsProject, path: Path) -> QgsPrintLayout:
    layout, document = QgsPrintLayout(project), QDomDocument()
    is_xml = path.is_file() and document.setContent(path.read_bytes())[0]
    if (
        not is_xml
        or not layout.loadFromTemplate(document, QgsReadWriteContext())[1]
        or not _items(layout, QgsLayoutItemMap)
    ):
        raise QgsProcessingException(
            f"“{path.name}” is no layout template with a map in it. Save one with Layout > Save as Template."
        )
    return layout


def _items(layout: QgsPrintLayout, kind: type) -> list[Any]:
    return [item for item in layout.items() if isinstance(item, kind)]


def frame_map(layout: QgsPrintLayout, layers: list[QgsMapLayer]) -> QgsLayoutItemMap:
    """The largest map, zoomed to the layers."""
    view = max(_items(layout, QgsLayoutItemMap), key=lambda item: item.rect().width() * item.rect().height())
    crs, extent = _view(layout.project(), layers)
    view.setCrs(crs)
    view.zoomToExtent(extent)
    return view


def fill_layout(
    layout: QgsPrintLayout, layers: list[QgsMapLayer], title: str, note: str, *, us_units: bool
) -> None:
    """The largest map gets the layers, and the labels with the ids title and note their texts."""
    view = frame_map(layout, layers)
    view.setFollowVisibilityPreset(False)
    view.setKeepLayerSet(True)
    view.setLayers(layers)
    for label in _items(layout, QgsLayoutItemLabel):
        if label.id() in ("title", "note"):
            # A label would run [% … %] as an expression, and replace $CURRENT_DATE.
            label.setText(
                {"title": title, "note": note}[label.id()]
                .replace("[%", "[%'[%'%]")
                .replace("$", "[%char(36)%]")
            )
    for legend in _items(layout, QgsLayoutItemLegend):
        _fill_legend(legend, view, layers)
    for scale in _items(layout, QgsLayoutItemScaleBar):
        _fit_scale(scale, view, us_units=us_units)


def _view(
    project: QgsProject, layers: list[QgsMapLayer]
) -> tuple[QgsCoordinateReferenceSystem, QgsRectangle]:
    """Around the vector layers, in a CRS whose distances are true."""
    filled = [
        layer for layer in layers if not isinstance(layer, QgsRasterLayer) and layer.featureCount() != 0
    ]
    # Zones and streets may reach far beyond the network.
    ours = [
        layer
        for layer in filled
        if (layer.customProperty(STYLE_KEY) or recorded_steps(layer))
        and layer.geometryType() != QgsWkbTypes.GeometryType.PolygonGeometry
    ]
    framed = ours or filled or layers
    crs = framed[0].crs()
    if crs.isValid() and (crs.isGeographic() or crs.authid() == "EPSG:3857"):
        middle = QgsCoordinateTransform(crs, _WGS84, project).transform(framed[0].extent().center())
        crs = QgsCoordinateReferenceSystem(
            f"EPSG:{(32601 if middle.y() >= 0 else 32701) + int((middle.x() + 180) % 360 // 6)}"
        )
    boxes = [
        QgsCoordinateTransform(layer.crs(), crs, project).transformBoundingBox(layer.extent())
        for layer in framed
    ]
    extent = QgsRectangle(
        min(box.xMinimum() for box in boxes),
        min(box.yMinimum() for box in boxes),
        max(box.xMaximum() for box in boxes),
        max(box.yMaximum() for box in boxes),
    )
    return crs, extent.buffered(0.08 * max(extent.width(), extent.height()) or 100)


def _fit_scale(scale: QgsLayoutItemScaleBar, view: QgsLayoutItemMap, *, us_units: bool) -> None:

    large, small = (
        ((QgsUnitTypes.DistanceUnit.DistanceMiles, "mi"), (QgsUnitTypes.DistanceUnit.DistanceFeet, "ft"))
        if us_units
        else (
            (QgsUnitTypes.DistanceUnit.DistanceKilometers, "km"),
            (QgsUnitTypes.DistanceUnit.DistanceMeters, "m"),
        )
    )

    def longest(unit: Any) -> float:
        return float(
            view.extent().width() * QgsUnitTypes.fromUnitToUnitFactor(view.crs().mapUnits(), unit) / 8
        )

    unit, label = large if longest(large[0]) >= (0.5 if us_units else 1) else small
    power = 10 ** math.floor(math.log10(longest(unit)))
    scale.setLinkedMap(view)
    scale.setVisibility(view.crs().isValid())
    scale.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFixed)
    scale.setUnits(unit)
    scale.setUnitLabel(label)
    scale.setUnitsPerSegment(max(times * power for times in (1, 2, 5) if times * power <= longest(unit)))
    scale.update()
    if scale.hasBackground():
        scale.attemptResize(scale.minimumSize())


def _inert(text: str) -> str:
    """A legend runs [% … %] too, and has no way to escape it but a space of no width."""
    return text.replace("[%", "[\u200b%")


def _fill_legend(legend: QgsLayoutItemLegend, view: QgsLayoutItemMap, layers: list[QgsMapLayer]) -> None:
    legend.setLinkedMap(view)
    legend.setAutoUpdateModel(False)
    model = legend.model()
    model.rootGroup().removeAllChildren()
    for layer in _in_legend_order(layers):
        node, style = (
            model.rootGroup().addLayer(layer),
            palette()["styles"].get(layer.customProperty(STYLE_KEY) or "", {}),
        )
        entries = model.layerOriginalLegendNodes(node)
        labels = [str(entry.data(0)) for entry in entries]
        kept = list(range(len(entries)))
        if isinstance(layer, QgsRasterLayer):
            kept = [number for number in kept if not labels[number].startswith("Band ")][
                :: -1 if style else 1
            ]
        elif labels and "title" in style and labels[0].startswith(style["title"]):
            kept = _shown_entries(
                layer, entries
            )  # The first is the heading, which becomes the layer's title.
            style = {"title": labels[kept.pop(0)]}
            if not kept:  # Such as the facilities of a plan that has none.
                model.rootGroup().removeChildNode(node)
                continue
        node.setCustomProperty(
            "legend/title-label", textwrap.fill(_inert(style.get("title", layer.name())), _TITLE_LETTERS)
        )
        for number in [number for number in kept if "[%" in labels[number]]:
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, number, _inert(labels[number]))
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, kept)
        if len(kept) > 1 or (kept and len(entries) > 1):
            QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Subgroup)
        model.refreshLayerLegend(node)
    if legend.id() == "legend" and legend.columnCount() == 1:
        _fit_legend(legend, view.rect().height())


def _in_legend_order(layers: list[QgsMapLayer]) -> list[QgsMapLayer]:
    """As they are drawn, but what is traced from a hazard follows it."""
    keys = [layer.customProperty(STYLE_KEY) for layer in layers]

    def place(layer: QgsMapLayer) -> float:
        hazard = layer.customProperty(TRACED_KEY)
        return keys.index(hazard) + 0.5 if hazard else layers.index(layer)

    return sorted(layers, key=place)


def _fit_legend(legend: QgsLayoutItemLegend, room_mm: float) -> None:
    """Closer lines, where it would run into the note."""
    if QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize().height() > room_mm:
        legend.setSymbolHeight(2.4)
        legend.setStyleMargin(QgsLegendStyle.Style.Symbol, QgsLegendStyle.Side.Top, 0.5)
        _set_text(legend.rstyle(QgsLegendStyle.Style.SymbolLabel), 7)


def _is_idle(layer: QgsMapLayer, rule: Any) -> bool:
    """An entry for something that is not on the map. The classes of a scale all stay."""
    is_single = rule.label() == "Unknown" or layer.customProperty(STYLE_KEY) in (
        "problems",
        "works",
        "node_works",
    )
    return bool(is_single and rule.filterExpression() and not count(layer, rule.filterExpression(), 1))


def _shown_entries(layer: QgsMapLayer, entries: list[Any]) -> list[int]:
    """Without the groups that are switched off, such as the other plans, and the idle entries."""
    rules = layer.renderer().rootRule().descendants()
    shown = [
        number
        for number, rule in enumerate(rules)
        if rule.active() and rule.parent().active() and not _is_idle(layer, rule)
    ]
    return shown if shown and len(rules) == len(entries) else list(range(len(entries)))
