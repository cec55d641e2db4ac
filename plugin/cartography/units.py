"""Legends in US customary units. The fields and rasters beneath them are always metric."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayer

from ...algorithms.report.legend import classes, palette

US_KEY = "quakelines/us_units"


def is_drawn_in_us_units(layer: QgsMapLayer) -> bool:
    return str(layer.customProperty(US_KEY)).lower() == "true"


def in_units(name: str, *, us_units: bool) -> dict[str, Any]:
    """The style, with round classes in US units if they are wanted. Its breaks stay in the field's units."""
    style: dict[str, Any] = palette()["styles"][name]
    if not us_units or "us" not in style:
        return style
    shown = {**style, **style["us"]}
    labels = [one.label for one in classes(shown)]
    return {**style, "breaks": [edge * shown["size_of_unit"] for edge in shown["breaks"]], "labels": labels}
