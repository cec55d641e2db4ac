"""The layers as a printed map draws them. What must change is copied, and the user's own are left."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsExpression,
    QgsFillSymbol,
    QgsLayoutItemMap,
    QgsMapLayer,
    QgsRasterLayer,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QPainter

from ...algorithms.report.legend import palette
from ..layers.records import recorded_steps
from . import crowding, tracing
from .hazards import GROUND_FAILURE, SHAKING, style_hazard, style_unknown_raster
from .results import results_of
from .styles import STYLE_KEY, Rule, is_service, style_raster, style_vector
from .units import US_KEY, in_units, is_drawn_in_us_units

_AREAS = "quakelines/areas"


def key_of(layer: QgsMapLayer) -> str:
    return str(layer.customProperty(STYLE_KEY) or "")


def for_print(layers: list[QgsMapLayer], *, us_units: bool) -> list[QgsMapLayer]:
    """From the top down."""
    steps = [step for layer in layers for step in recorded_steps(layer)]
    has_plan = any(key_of(layer) == "works" for layer in layers)
    drawn = []
    for layer in layers:
        name = key_of(layer)
        if not name:
            drawn.append(_as_backdrop(layer, steps, us_units=us_units))
        elif us_units != is_drawn_in_us_units(layer) and "us" in palette()["styles"].get(name, {}):
            drawn.append(_restyled(layer, name, us_units=us_units))
        else:
            drawn.append(layer)
        if has_plan and isinstance(layer, QgsVectorLayer) and "node_works" in results_of(layer, name)[1:]:
            facilities = _restyled(layer, "node_works", us_units=us_units)
            if layer.labelsEnabled():  # Which already gives their names.
                style_vector(facilities, {**palette()["styles"]["node_works"], "named": False})
            drawn.insert(0, facilities)
    return _in_drawing_order(drawn)


def _as_backdrop(layer: QgsMapLayer, steps: list[dict[str, Any]], *, us_units: bool) -> QgsMapLayer:
    """A layer of the user's keeps its look, unless that is the grey or the one colour that QGIS gave it."""
    renderer = layer.renderer() if isinstance(layer, (QgsRasterLayer, QgsVectorLayer)) else None
    if renderer is None or renderer.type() not in ("singlebandgray", "singleSymbol"):
        return layer
    copy = layer.clone()
    if style_hazard(copy, steps, us_units=us_units):
        return copy
    if isinstance(copy, QgsRasterLayer) and copy.providerType() == "gdal":
        style_unknown_raster(copy)
        return copy
    return layer


def _restyled(layer: QgsMapLayer, name: str, *, us_units: bool) -> QgsMapLayer:
    copy, style = layer.clone(), in_units(name, us_units=us_units)
    copy.setCustomProperty(STYLE_KEY, name)
    copy.setCustomProperty(US_KEY, us_units)
    if isinstance(copy, QgsRasterLayer):
        style_raster(copy, style)
    else:
        style_vector(copy, style, crowding.crowded_from(copy))
    return copy


def with_areas(layers: list[QgsMapLayer], scale: float) -> list[QgsMapLayer]:
    """Nodes that would crowd at this scale become areas under the pipes. Their sites stay on top."""
    drawn = []
    for layer in layers:
        style = palette()["styles"].get(key_of(layer), {})
        is_ours = is_service(style) and isinstance(layer.renderer(), QgsRuleBasedRenderer)
        crowded_from = crowding.crowded_from(layer) if is_ours else 0
        if not crowded_from or (crowded_from < scale and not style.get("roles")):
            drawn.append(layer)
            continue
        points = layer.clone()
        # Blending would turn a PDF's map into a picture.
        points.setBlendMode(QPainter.CompositionMode.CompositionMode_SourceOver)
        drawn.append(points)
        if crowded_from < scale:
            drawn.append(_classes_to_areas(points, style))
    return _in_drawing_order(drawn)


def with_hazard_traced(
    layers: list[QgsMapLayer], view: QgsLayoutItemMap, *, us_units: bool
) -> list[QgsMapLayer]:
    """Over any service areas and under the pipes: the topmost ground failure, and the topmost shaking."""
    areas = [layer for layer in layers if layer.customProperty(_AREAS)]
    hazards = [
        (hazard, trace)
        for kinds, trace in ((GROUND_FAILURE, tracing.dots), (SHAKING, tracing.edges))
        for hazard in [layer for layer in layers if key_of(layer) in kinds][:1]
    ]
    if not areas or not hazards:
        return layers
    cover, at = tracing.picture_of(areas, view), layers.index(areas[0])
    traced = []
    for hazard, trace in hazards:
        style = in_units(key_of(hazard), us_units=us_units)
        if (made := trace(tracing.picture_of([hazard], view), cover, style)) is not None:
            made.setCustomProperty(tracing.TRACED_KEY, key_of(hazard))
            traced.append(made)
    return [*layers[:at], *traced, *layers[at:]]


def _classes_to_areas(nodes: QgsVectorLayer, style: dict[str, Any]) -> QgsVectorLayer:
    """Moves the classes, as the user may have changed them, to a layer of areas. The sites are left."""
    areas, sites, classes = (
        crowding.areas_around(nodes, style.get("only", "TRUE")),
        nodes.renderer().rootRule(),
        Rule(None),
    )
    for rule in sites.children():
        symbol = rule.symbol()
        if symbol and style["field"] not in QgsExpression(rule.filterExpression()).referencedColumns():
            continue
        moved = rule.clone()
        if symbol:
            colour = symbol.symbolLayer(symbol.symbolLayerCount() - 1).color().name()
            pale = crowding.tint(colour)
            look = {"color": pale, "outline_color": pale, "outline_width": "0.05"}
            hatched = {"color": colour, "style": "b_diagonal", "outline_style": "no"}
            moved.setSymbol(QgsFillSymbol.createSimple(hatched if rule.label() == "Unknown" else look))
        classes.appendChild(moved)
        sites.removeChild(rule)
    areas.setRenderer(QgsRuleBasedRenderer(classes))
    areas.setCustomProperty(STYLE_KEY, key_of(nodes))
    areas.setCustomProperty(_AREAS, True)
    nodes.setName("Sites")
    nodes.removeCustomProperty(STYLE_KEY)
    return areas


def _in_drawing_order(layers: list[QgsMapLayer]) -> list[QgsMapLayer]:
    """From the top: problems, points, lines, service areas, polygons, ground failure, and the shaking."""

    def depth(layer: QgsMapLayer) -> float:
        if key_of(layer) in GROUND_FAILURE:
            return 3
        if isinstance(layer, QgsRasterLayer):
            return 4
        if layer.customProperty(_AREAS):
            return int(QgsWkbTypes.GeometryType.LineGeometry) + 0.5
        return -1 if key_of(layer) == "problems" else int(layer.geometryType())

    return sorted(layers, key=depth)
