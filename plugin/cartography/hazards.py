"""A user's own hazard layers, drawn in our classes. The results' record says what each one holds."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes

from ...algorithms.report.legend import classes
from .styles import STYLE_KEY, style_raster, style_vector
from .units import in_units

GROUND_FAILURE = ("p_liq", "pgd", "p_slide")
SHAKING = ("pgv", "pga", "mmi", "strain")
# For each input and its units: our style, and how many of the style's units make one of those.
_STYLES: dict[str, dict[str, tuple[str, float]]] = {
    "shaking": {
        "PGV cm/s": ("pgv", 1),
        "PGV m/s": ("pgv", 100),
        "PGV in/s": ("pgv", 2.54),
        "PGV ln(cm/s)": ("pgv", 1),
        "PGA g": ("pga", 1),
        "PGA %g": ("pga", 0.01),
        "PGA cm/s2": ("pga", 1 / 980.665),
        "PGA ln(g)": ("pga", 1),
        "MMI": ("mmi", 1),
    },
    "liquefaction": {"Probability": ("p_liq", 1), "Percent": ("p_liq", 0.01)},
    "landslide": {"Probability": ("p_slide", 1)},
    "pgd": {
        unit: ("pgd", cm) for unit, cm in {"cm": 1, "m": 100, "mm": 0.1, "in": 2.54, "ft": 30.48}.items()
    },
}


def style_hazard(layer: QgsMapLayer, steps: list[dict[str, Any]], *, us_units: bool) -> bool:
    """Whether it is one of the recorded hazards, in units that we have classes for."""
    names = {layer.name(), Path(layer.source().split("|")[0]).stem}
    for settings in (step["settings"] for step in reversed(steps)):
        for part, styles in _STYLES.items():
            units = settings.get(f"{part}_units", "Probability")
            if settings.get(part, settings.get(f"{part}_zones")) not in names or units not in styles:
                continue
            name, size = styles[units]
            style = in_units(name, us_units=us_units)
            breaks = [math.log(edge) if "ln(" in units else edge / size for edge in style["breaks"]]
            style = {**style, "breaks": breaks, "labels": [one.label for one in classes(style)]}
            if isinstance(layer, QgsRasterLayer):
                style_raster(layer, style, settings.get(f"{part}_band", 1))
            elif _has_zones(layer, field := settings.get(f"{part}_field") or ""):
                style_vector(layer, {**style, "field": field})
            else:
                continue
            layer.setCustomProperty(STYLE_KEY, name)
            return True
    return False


def _has_zones(layer: QgsVectorLayer, field: str) -> bool:
    index = layer.fields().lookupField(field)
    is_zones = layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
    return bool(is_zones and index >= 0 and layer.fields()[index].isNumeric())


def style_unknown_raster(layer: QgsRasterLayer) -> None:
    """Pale classes over its own range, since black would hide the pipes."""
    found = layer.dataProvider().bandStatistics(1, sampleSize=250_000)
    low, span = found.minimumValue, found.maximumValue - found.minimumValue
    if not 0 < span < math.inf:
        layer.renderer().setOpacity(0.15)
        return
    digits = 1 - math.floor(math.log10(span / 6))
    style_raster(
        layer, {"ramp": "hazard", "breaks": [round(low + span * n / 6, digits) for n in range(1, 6)]}
    )
