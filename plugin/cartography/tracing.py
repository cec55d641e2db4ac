"""The hazard where service areas cover it: ground failure as dots, and shaking as the edges of its classes.

Each is read from a picture of its layer, so rasters and zones in any CRS and units are traced alike.
"""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsLayoutItemMap,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMapRendererCustomPainterJob,
    QgsMapSettings,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsPointXY,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor, QImage, QPainter

from ...algorithms.report.legend import classes
from .styles import Rule

TRACED_KEY = "quakelines/traced"  # The style of the hazard that a layer was traced from.
_PIXEL_MM, _MOST_PIXELS = 0.5, 1000  # Along a side, for a template of any size.
_DOT_EVERY = 4  # Pixels.
_DOT_MM = (0.35, 0.55, 0.75, 1.0)  # For each class above the lowest, which has no dot.
_SHORTEST_EDGE = 30  # Pixels. Shorter ones would be taken for pipes.
_PALE_GREEN, _GREEN, _BROWN = "#b9dac8", "#4d9474", "#7a6434"


@dataclass(frozen=True)
class Picture:
    """Each pixel's colour as ARGB, by row and then column."""

    rows: list[list[int]]
    settings: QgsMapSettings

    def place(self, column: float, row: float) -> QgsPointXY:
        frame, size = self.settings.visibleExtent(), self.settings.mapUnitsPerPixel()
        return QgsPointXY(frame.xMinimum() + column * size, frame.yMaximum() - row * size)

    def in_classes(self, style: dict[str, Any]) -> list[list[int]]:
        """-1 where the colour is none of ours: there is no data, or the user has restyled the layer."""
        numbers = {QColor(one.colour).rgba(): number for number, one in enumerate(classes(style))}
        return [[numbers.get(colour, -1) for colour in row] for row in self.rows]

    def layer_of(self, kind: str, name: str, shapes: list[tuple[QgsGeometry, str]]) -> QgsVectorLayer:
        layer = QgsVectorLayer(f"{kind}?field=label:string", name, "memory")
        layer.setCrs(self.settings.destinationCrs())
        features = [QgsFeature(layer.fields()) for _ in shapes]
        for feature, (shape, label) in zip(features, shapes):
            feature.setGeometry(shape)
            feature.setAttributes([label])
        layer.dataProvider().addFeatures(features)
        layer.updateExtents()
        return layer


def picture_of(layers: list[QgsMapLayer], view: QgsLayoutItemMap) -> Picture:
    width, height = view.rect().width(), view.rect().height()
    pixel = max(_PIXEL_MM, max(width, height) / _MOST_PIXELS)
    size = QSize(max(round(width / pixel), 1), max(round(height / pixel), 1))
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(view.crs())
    settings.setOutputSize(size)
    settings.setOutputDpi(25.4 / pixel)
    settings.setExtent(view.extent())
    settings.setBackgroundColor(QColor(0, 0, 0, 0))
    for flag in (QgsMapSettings.Flag.Antialiasing, QgsMapSettings.Flag.DrawLabeling):
        settings.setFlag(flag, False)
    image = QImage(size, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    painter = QPainter(image)
    try:
        QgsMapRendererCustomPainterJob(settings, painter).renderSynchronously()
    finally:
        painter.end()
    pixels = memoryview(image.constBits().asstring(image.sizeInBytes())).cast("I").tolist()
    return Picture([pixels[at : at + size.width()] for at in range(0, len(pixels), size.width())], settings)


def dots(hazard: Picture, cover: Picture, style: dict[str, Any]) -> QgsVectorLayer | None:
    """Larger for a higher class, and only where the hazard is covered."""
    numbers, labels = hazard.in_classes(style), [one.label for one in classes(style)]
    shapes = [
        (QgsGeometry.fromPointXY(hazard.place(column + 0.5, row + 0.5)), labels[numbers[row][column]])
        for turn, row in enumerate(range(0, len(numbers), _DOT_EVERY - 1))
        for column in range(turn % 2 * _DOT_EVERY // 2, len(numbers[row]), _DOT_EVERY)
        if numbers[row][column] > 0 and cover.rows[row][column]
    ]
    if not shapes:
        return None
    layer, root = hazard.layer_of("Point", "Where areas cover it", shapes), Rule(None)
    for label, size in reversed(list(zip(labels[1:], _DOT_MM))):
        # Pale within, since dark dots would hide the worst pipes.
        look = {"color": _PALE_GREEN, "size": str(size), "outline_color": _GREEN, "outline_width": "0.09"}
        dot = QgsMarkerSymbol.createSimple(look)
        root.appendChild(Rule(dot, 0, 0, f"label = '{label}'", label))
    layer.setRenderer(QgsRuleBasedRenderer(root))
    return layer


def edges(hazard: Picture, cover: Picture, style: dict[str, Any]) -> QgsVectorLayer | None:
    """Those that pass under the cover, each labelled with the value at which the higher class starts."""
    numbers, labels = hazard.in_classes(style), [one.label for one in classes(style)]
    steps: dict[int, list[list[QgsPointXY]]] = defaultdict(list)
    for row, column in itertools.product(range(1, len(numbers)), range(1, len(numbers[0]))):
        own = numbers[row][column]
        for other, across in ((numbers[row - 1][column], 1), (numbers[row][column - 1], 0)):
            if own != other and min(own, other) >= 0:
                ends = [QgsPointXY(column, row), QgsPointXY(column + across, row + 1 - across)]
                steps[max(own, other)].append(ends)
    shapes = []
    for number, of_class in steps.items():
        for line in QgsGeometry.fromMultiPolylineXY(of_class).mergeLines().asGeometryCollection():
            corners = [(int(one.x()), int(one.y())) for one in line.asPolyline()]
            if len(corners) > _SHORTEST_EDGE and any(cover.rows[y - 1][x - 1] for x, y in corners):
                places = [hazard.place(one.x(), one.y()) for one in line.simplify(1.0).asPolyline()]
                start = re.sub(r" to [\d.]+| or more", "", labels[number])
                shapes.append((QgsGeometry.fromPolylineXY(places), start))
    if not shapes:
        return None
    layer = hazard.layer_of("LineString", "Edge of a class", shapes)
    look = {"line_color": _BROWN, "line_width": "0.25", "use_custom_dash": "1", "customdash": "1.2;0.8"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple(look | {"capstyle": "flat"})))
    _label_along(layer)
    return layer


def _label_along(layer: QgsVectorLayer) -> None:
    text = QgsTextFormat()
    text.setSize(6.5)
    text.setColor(QColor(_BROWN).darker(130))
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(0.5)
    text.setBuffer(halo)
    labels = QgsPalLayerSettings()
    labels.fieldName, labels.priority, labels.repeatDistance = "label", 0, 90
    labels.placement = QgsPalLayerSettings.Placement.Line
    labels.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)
