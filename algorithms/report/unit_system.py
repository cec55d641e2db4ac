"""The units that a report is read in. The layers are always metric."""

from typing import Any

from ..core.customary import converted, is_us, message_in_units, relabelled, shown_in, unit, work_in_units
from .findings import amount

__all__ = [
    "converted",
    "is_us",
    "message_in_units",
    "quantity",
    "relabelled",
    "shown_in",
    "style_in_units",
    "unit",
    "work_in_units",
]


def quantity(value: float, metric: str) -> str:
    return f"{amount(converted(value, metric))} {unit(metric)}"


def style_in_units(style: dict[str, Any]) -> dict[str, Any]:
    """The same classes, so that a map is the same picture in either system."""
    metric = style.get("unit", "").strip()
    if unit(metric) == metric:
        return style
    edges, name = [f"{converted(value, metric):.2g}" for value in style["breaks"]], unit(metric)
    middle = [f"{edges[step]} to {edges[step + 1]} {name}" for step in range(len(edges) - 1)]
    return style | {"labels": [f"Under {edges[0]} {name}", *middle, f"{edges[-1]} {name} or more"]}
