"""Results that are made in QGIS, without the engine, and the layouts that Export map gives them."""

import importlib

from qgis.core import (
    QgsExpression,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsProject,
)

from in_qgis import TEMPORARY, memory_layer

RESULTS = ("demand", "dem_lps", "p_connect", "r_q", "days_out", "selected", "priority")


def module(name):
    return importlib.import_module(f"quakelines_checkout.plugin.{name}")


def dressed(layer, style, tool="connectivity", settings=None, **figures):
    step = {"tool": tool, "version": "1", "settings": settings or {}, "figures": figures, "warnings": []}
    step["rests_on"] = {"links": {"earthquake": "Loma Prieta, Magnitude 6.9"}}
    module("layers.records").record(layer, "Result", [step])
    module("cartography.styles").apply_style(layer, style)
    module("cartography.styles").add_named_styles(layer)
    return layer


def nodes(side=2, r_q=0.2, days_out=12.0):
    """A grid of 100 m, all well connected. The first is the plan's first work."""
    fields = "".join(f"&field={name}:double" for name in RESULTS)
    rows = [
        (
            f"Point ({500_000 + n % side * 100} {n // side * 100})",
            "<i>A",
            "demand",
            1,
            1,
            0.99,
            r_q,
            days_out,
            int(n == 0),
            1,
        )
        for n in range(side * side)
    ]
    return dressed(memory_layer(f"Point?crs=EPSG:32610&field=name&field=role{fields}", *rows), "p_connect")


def plan():
    definition = "LineString?crs=EPSG:32610&field=selected:integer&field=priority:integer"
    return dressed(memory_layer(definition, ("LineString (500000 0, 500100 0)", 1, 2)), "works")


def layout_items(layers, **parameters):
    import processing
    from qgis.core import QgsProcessingContext

    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    given = {"LAYERS": layers, "ADD_TO_PROJECT": True, "OUTPUT": TEMPORARY, "DPI": 30, **parameters}
    processing.run("quakelines:export_map", given, context=context)
    layout = QgsProject.instance().layoutManager().layouts()[-1]
    kinds = (QgsLayoutItemLabel, QgsLayoutItemLegend, QgsLayoutItemMap, QgsLayoutItemScaleBar)
    return {item.id(): item for item in layout.items() if isinstance(item, kinds)}


def evaluated(layer, template):
    context = layer.createExpressionContext()
    context.setFeature(next(layer.getFeatures()))
    return QgsExpression.replaceExpressionText(template, context)
