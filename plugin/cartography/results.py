"""Which results a layer holds, which of them tells most, and how a map tip words them."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsExpression, QgsFeatureRequest, QgsVectorLayer, QgsWkbTypes

from ...algorithms.report.legend import palette, style_for
from ..layers.records import recorded_steps

# From the most telling. Connection alone shows a district as safe when its pipes are whole but dry.
_SERVICE = ("days_out", "r_q", "p_connect")
_OF_NODES = (*_SERVICE, "r_flow", "p_outage", "node_works", "node_gain_days", "node_gain", "facility_p_fail")
_OF_LINKS = ("p_fail", "rr_per_km", "p_served", "works", "gain_days", "gain", "dc_load")
_NAMES = ("name", "node_id", "link_id", "feature")
# The quantities in a problem's detail, each with its US unit and the size of that.
_DETAILS = (("^Ends ([0-9.]+) m from ", "ft", 0.3048), (" links, ([0-9.]+) km$", "mi", 1.609344))


def count(layer: QgsVectorLayer, condition: str, most: int = -1) -> int:
    """Of the features that meet the condition. None do if it needs a field that the layer lacks."""
    expression = QgsExpression(condition)
    if any(layer.fields().lookupField(field) < 0 for field in expression.referencedColumns()):
        return 0
    return sum(1 for _ in layer.getFeatures(QgsFeatureRequest(expression).setLimit(most)))


def _where(name: str, state: str) -> str:
    style = palette()["styles"][name]
    return f'"{style["field"]}" IS {state} AND ({style.get("only", "TRUE")})'


def _holds(layer: QgsVectorLayer, name: str) -> bool:
    return count(layer, _where(name, "NOT NULL"), 1) > 0


def _is_mostly_known(layer: QgsVectorLayer, name: str) -> bool:
    return count(layer, _where(name, "NOT NULL")) > count(layer, _where(name, "NULL"))


def opening_style(layer: QgsVectorLayer, name: str) -> str:
    """The style that a tool asks for, or a more telling one."""
    if name in _SERVICE:
        return next((one for one in _SERVICE[: _SERVICE.index(name)] if _is_mostly_known(layer, one)), name)
    if name == "plan_gain":
        for step in recorded_steps(layer)[-1:]:
            if step["figures"].get("measure_used") == "Days without water":
                return "plan_gain_days"
    return style_for(name, layer.fields().names())


def results_of(layer: QgsVectorLayer, name: str) -> list[str]:
    """The style ``name`` first, and then those of the other results in the layer."""
    is_points = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
    family = _OF_NODES if is_points else _OF_LINKS
    if name not in family:
        return [name]
    fields = layer.fields().names()
    others = [one for one in family if one != name and style_for(one, fields) == one and _holds(layer, one)]
    return [name, *others]


def _as_text(field: str) -> str:
    """A user's text must not be read as HTML."""
    return f"replace(replace(to_string(\"{field}\"), '&', '&amp;'), '<', '&lt;')"


def _line(style: dict[str, Any], us_units: bool) -> str:
    if us_units and "us" in style:
        style = {**style, "unit": style["us"]["unit"], "times": 1 / style["us"]["size_of_unit"]}
    field, unit = style["field"], style.get("unit", "")
    if "values" in style or not unit:
        value = _as_text(field)
    else:
        times = style.get("times", 100 if unit == "%" else 1)
        value = f"format_number(\"{field}\" * {times}, {1 if unit == '%' else 2}) || '{unit}'"
    title = QgsExpression.quotedString(f"<br>{style['title']}: ")
    return f"[% if({style.get('only', 'TRUE')}, {title} || coalesce({value}, 'unknown'), '') %]"


def _us_figure(pattern: str, unit: str, size: float) -> str:
    number = f"to_real(nullif(regexp_substr(\"detail\", '{pattern}'), ''))"
    return f"[% coalesce(' [' || format_number({number} / {size}, 2) || ' {unit}]', '') %]"


def map_tip(layer: QgsVectorLayer, name: str, *, us_units: bool = False) -> str:
    """The feature's name and each of its results."""
    styles, fields = palette()["styles"], layer.fields().names()
    names = [f"nullif({_as_text(field)}, '')" for field in _NAMES if field in fields]
    lines = [_line(styles[one], us_units) for one in results_of(layer, name)]
    lines += [f"<br>[% {_as_text(field)} %]" for field in ("plan", "detail") if field in fields]
    if us_units and name == "problems":
        lines += [_us_figure(*detail) for detail in _DETAILS]
    heading = ", ".join([*names, "''"])
    return f"<b>[% coalesce({heading}) %]</b>{''.join(lines)}"
