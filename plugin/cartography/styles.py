"""Symbols, legends and field aliases, from resources/styles.json and resources/fields.csv."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsColorRampShader,
    QgsEditorWidgetSetup,
    QgsExpression,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMapLayerStyle,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor, QPainter

from ...algorithms.report.legend import classes, palette
from ..layers.records import is_of_us_study
from ..paths import resource_table
from . import crowding
from .results import map_tip, opening_style, results_of
from .units import US_KEY, in_units, is_drawn_in_us_units

Rule: Any = QgsRuleBasedRenderer.Rule
STYLE_KEY = "quakelines/style"
_NUMBERED = 20  # Works on pipes, from the first. Every facility has its number.
_WARNING_SHAPES = ("pentagon", "hexagon", "equilateral_triangle", "star", "cross_fill")
# The words that the engine reads as yes.
_IS_CRITICAL = (
    "lower(trim(to_string(critical))) IN "
    "('1', 'y', 'yes', 't', 'true', 'x', 'critical', 'はい', '有', 'あり', '○')"
)


def apply_style(layer: QgsMapLayer, name: str) -> None:
    if isinstance(layer, QgsVectorLayer):
        name = opening_style(layer, name)
    us_units = is_of_us_study(layer)
    style = in_units(name, us_units=us_units) if name in palette()["styles"] else None
    layer.setCustomProperty(STYLE_KEY, name)
    layer.setCustomProperty(US_KEY, us_units)
    if isinstance(layer, QgsRasterLayer):
        if style:
            style_raster(layer, style)
        return
    aliases = {row["name"]: row["alias"] for row in resource_table("fields.csv")}
    for index, field in enumerate(layer.fields().names()):
        if field in aliases:
            layer.setFieldAlias(index, aliases[field])
        if field in ("response", "resp_minor", "pump_state", "haz_code", "dmg_model"):
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup("Hidden", {}))
    if style is not None and layer.isSpatial():
        style_vector(layer, style, crowding.crowded_from(layer))
        if "field" in style:
            layer.setMapTipTemplate(map_tip(layer, name, us_units=us_units))
        if "time" in style:
            _play_in_time(layer, *style["time"])


def add_named_styles(layer: QgsMapLayer) -> None:
    """One for each result, under Styles in the layer's menu. A file keeps only one, so they are made anew.

    Call it after the layer has its record: a style holds that too, and would wipe it when chosen.
    """
    name, manager = layer.customProperty(STYLE_KEY), layer.styleManager()
    if not name or not isinstance(layer, QgsVectorLayer) or len(manager.styles()) > 1:
        return
    others, styles = results_of(layer, name)[1:], palette()["styles"]
    if not others:
        return
    opening, scale = QgsMapLayerStyle(), crowding.crowded_from(layer)
    opening.readFromLayer(layer)
    manager.renameStyle(manager.currentStyle(), styles[name]["title"])
    for other in others:
        layer.setCustomProperty(STYLE_KEY, other)
        style_vector(layer, in_units(other, us_units=is_drawn_in_us_units(layer)), scale)
        manager.addStyleFromLayer(styles[other]["title"])
    opening.writeToLayer(layer)


def is_service(style: dict[str, Any]) -> bool:
    """A result that every customer has, and that can so be drawn as areas."""
    return "breaks" in style and bool(style.get("roles") or "per" in style or "time" in style)


def _play_in_time(layer: QgsVectorLayer, start: str, end: str) -> None:
    """These properties are part of the style, so they are saved with it."""
    time = layer.temporalProperties()
    time.setMode(Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromFields)
    time.setStartField(start)
    time.setEndField(end)
    time.setIsActive(True)


def style_raster(layer: QgsRasterLayer, style: dict[str, Any], band: int = 1) -> None:
    ramp = QgsColorRampShader(0, style["breaks"][-1])
    ramp.setColorRampType(QgsColorRampShader.Type.Discrete)
    ramp.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(one.high, QColor(one.colour), one.label) for one in classes(style)]
    )
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
    renderer.setClassificationMin(0)
    renderer.setClassificationMax(style["breaks"][-1])
    layer.setRenderer(renderer)


def _marker(shape: str, colour: str, size: float, outline: str = "#ffffff", order: int = 0) -> QgsSymbol:
    symbol = QgsMarkerSymbol.createSimple(
        {"name": shape, "color": colour, "size": str(size), "outline_color": outline, "outline_width": "0.2"}
    )
    symbol.symbolLayer(0).setRenderingPass(order)
    return symbol


def _symbol(
    layer: QgsVectorLayer, colour: str, size: float | None = None, order: int = 0, *, unknown: bool = False
) -> QgsSymbol:
    """What matters more has the higher ``order``, and is drawn on top."""
    if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
        return (
            _marker("cross2", colour, 2, colour, order)
            if unknown
            else _marker("circle", colour, size or 2.1, order=order)
        )
    if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        return QgsFillSymbol.createSimple(
            {"color": colour, "outline_color": palette()["plain"], "outline_width": "0.1"}
        )
    dashes = {"line_style": "dot"} if unknown else {"capstyle": "round", "joinstyle": "round"}
    symbol = QgsLineSymbol.createSimple({"line_color": colour, "line_width": str(size or 0.7), **dashes})
    symbol.symbolLayer(0).setRenderingPass(order)
    if size is None and (span := _diameter_span(layer)):
        width = QgsProperty.fromExpression(f"coalesce(scale_linear({span}, 0.35, 1.9), 0.5)")
        symbol.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.Property.PropertyStrokeWidth, width)
    return symbol


def _warning_sign(gravity: int) -> QgsSymbol:
    """Told apart by shape, in a yellow and black that no result uses."""
    symbol = _marker(_WARNING_SHAPES[gravity], "#ffe600", 3.6, "#111111", gravity)
    symbol.symbolLayer(0).setStrokeWidth(0.3)
    return symbol


def _diameter_span(layer: QgsVectorLayer) -> str | None:
    """The field and its range. Before Pipe damage the unit is unknown, so the widest pipe sets the scale."""
    if "diam_mm" in layer.fields().names():
        return "diam_mm, 75, 600"
    index = layer.fields().lookupField("diameter")
    widest = layer.maximumValue(index) if index >= 0 else None
    return f"diameter, 0, {widest}" if isinstance(widest, (int, float)) and widest > 0 else None


def _class_rules(layer: QgsVectorLayer, style: dict[str, Any]) -> list[QgsRuleBasedRenderer.Rule]:
    field, size = QgsExpression.quotedColumnRef(style["field"]), style.get("size")
    only = f"({style['only']}) AND " if "only" in style else ""
    entries = [
        (
            _warning_sign(shade),
            f"{field} = {QgsExpression.quotedString(value)}",
            value.capitalize(),
        )
        for value, shade in style.get("values", {}).items()
    ]
    if "breaks" in style:
        for one in sorted(classes(style), key=lambda one: -one.emphasis):
            tests = [
                f"{field} {sign} {edge}"
                for sign, edge in ((">=", one.low), ("<", one.high))
                if abs(edge) != float("inf")
            ]
            entries.append(
                (_symbol(layer, one.colour, size, 1 + one.emphasis), " AND ".join(tests), one.label)
            )
        entries.append(
            (_symbol(layer, palette()["unknown"], size, 6, unknown=True), f"{field} IS NULL", "Unknown")
        )
    return [Rule(symbol, 0, 0, only + test, label) for symbol, test, label in entries]


def _draw_by_scale(
    layer: QgsVectorLayer, symbols: list[QgsSymbol], style: dict[str, Any], scale: int
) -> None:
    is_points = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
    if is_points and is_service(style):
        # The nodes lie over the pipes, which must show through their areas.
        layer.setBlendMode(QPainter.CompositionMode.CompositionMode_Multiply)
    for symbol in symbols:
        if not is_points and "size" not in style:
            part, key = symbol.symbolLayer(0), QgsSymbolLayer.Property.PropertyStrokeWidth
            width = part.dataDefinedProperties().property(key).expressionString() or "0.7"
            part.setDataDefinedProperty(
                key, QgsProperty.fromExpression(f"{width} * {crowding.thinning(scale)}")
            )
        elif is_points and is_service(style):
            crowding.spread_when_crowded(symbol, scale)
        elif is_points and "field" not in style:
            crowding.shrink_when_crowded(symbol, scale)


def style_vector(layer: QgsVectorLayer, style: dict[str, Any], crowded_from: int = 0) -> None:
    """Beyond the scale ``crowded_from``, if there is one, it draws more lightly."""
    layer.setLabelsEnabled(False)
    layer.setBlendMode(QPainter.CompositionMode.CompositionMode_SourceOver)
    if "field" not in style and not style.get("roles"):
        symbol = _symbol(layer, style.get("colour", palette()["plain"]), style.get("size"))
        if crowded_from and "colour" not in style:
            _draw_by_scale(layer, [symbol], style, crowded_from)
        layer.setRenderer(QgsSingleSymbolRenderer(symbol))
        return
    root = Rule(None)
    if "per" in style:  # One group for each plan, of which only the first shows at first.
        names = dict.fromkeys(feature[style["per"]] for feature in layer.getFeatures())
        for number, name in enumerate(names):
            of_plan = QgsExpression.createFieldEqualityExpression(style["per"], name)
            group = Rule(None, 0, 0, of_plan, f"{style['title']}: {name}")
            for rule in _class_rules(layer, style):
                group.appendChild(rule)
            group.setActive(number == 0)
            root.appendChild(group)
    elif "field" in style:
        # Side by side with their heading, since the Layers panel would fold a group away.
        for rule in [Rule(None, 0, 0, "", style["title"]), *_class_rules(layer, style)]:
            root.appendChild(rule)
    else:
        root.appendChild(Rule(_symbol(layer, palette()["plain"], 1.4), 0, 0, "role = 'demand'", "Demand"))
        root.appendChild(
            Rule(_symbol(layer, palette()["unknown"], 1.0), 0, 0, "role = 'junction'", "Junction")
        )
    if crowded_from:
        _draw_by_scale(
            layer, [one.symbol() for one in root.descendants() if one.symbol()], style, crowded_from
        )
    if style.get("field") == "priority":
        _number_works(layer, style)
    if "others" in style:
        root.appendChild(
            Rule(_symbol(layer, "#bdbdbd", 0.3), 0, 0, f"NOT ({style['only']})", style["others"])
        )
    if style.get("roles"):
        _mark_sites(layer, root)
    renderer = QgsRuleBasedRenderer(root)
    renderer.setUsingSymbolLevels(True)
    layer.setRenderer(renderer)


def _mark_sites(layer: QgsVectorLayer, root: QgsRuleBasedRenderer.Rule) -> None:
    """Open shapes, so that the site's own result shows through, and a name beside each."""
    marked = "role = 'source'"
    source = _marker("square", "#00ffffff", 4.2, palette()["source"], 8)
    source.symbolLayer(0).setStrokeWidth(0.7)
    root.appendChild(Rule(source, 0, 0, marked, "Source"))
    if layer.fields().lookupField("critical") >= 0:
        site = _marker("diamond", "#00ffffff", 5, "#111111", 8)
        site.symbolLayer(0).setStrokeWidth(0.45)
        root.appendChild(Rule(site, 0, 0, _IS_CRITICAL, "Critical site"))
        marked += f" OR {_IS_CRITICAL}"
    if layer.fields().lookupField("name") >= 0:
        _label(layer, f"CASE WHEN {marked} THEN name END", 3)


def _number_works(layer: QgsVectorLayer, style: dict[str, Any]) -> None:
    is_facility = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
    shown = style["only"] if is_facility else f"{style['only']} AND priority <= {_NUMBERED}"
    number = "to_string(to_int(priority))"
    if is_facility and style.get("named", True) and layer.fields().lookupField("name") >= 0:
        number += " || coalesce(' ' || name, '')"
    _label(layer, f"CASE WHEN {shown} THEN {number} END", 3 if is_facility else 1, is_number=True)


def _label(layer: QgsVectorLayer, expression: str, distance: float, *, is_number: bool = False) -> None:
    text = QgsTextFormat()
    font = text.font()
    font.setBold(is_number)
    text.setFont(font)
    text.setSize(8)
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(0.8)
    text.setBuffer(halo)
    labels = QgsPalLayerSettings()
    labels.fieldName, labels.isExpression, labels.dist = expression, True, distance
    labels.setFormat(text)
    if is_number:
        labels.priority = 10
        if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
            # Beside its middle, since a short pipe has no room for a label along it.
            labels.geometryGenerator = "line_interpolate_point($geometry, length($geometry) / 2)"
            labels.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
            labels.geometryGeneratorEnabled = True
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)
