"""The pictures and tables that a report's sections are made of."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from ..core.fields import alias
from ..core.layers import has_shape
from .backdrop import Backdrop
from .findings import Findings, amount, day_count, percent
from .legend import palette
from .maps import Draw, along_pipes, in_style, network_map
from .unit_system import relabelled

_SHARES = {
    "p_fail",
    "p_connect",
    "r_q",
    "r_n",
    "loss_alone",
    "gain",
    "service",
    "p_before",
    "p_after",
    "p_damage",
    "ann_lost",
    "p_empty",
    "fire_met",
}
_HEADINGS = {
    "name": "Name",
    "mat_class": "Material",
    "fac_class": "Class",
    "p_fail": "Chance of failure",
    "p_damage": "Chance of damage",
    "p_connect": "Stays connected",
    "r_q": "Demand met",
    "days_out": "Days without water",
    "hours_dry": "Hours with half or less",
    "fire_met": "Fire demand met",
    "on_day": "Day",
    "p_empty": "Chance of running dry",
    "empty_h": "Empty after (hours, median)",
    "earliest_h": "At the earliest (hours)",
    "loss_alone": "Cut off if it alone fails",
    "gain": "Gain in service",
    "service": "Service",
    "p_before": "Fails now",
    "p_after": "Fails after",
    "margin": "± (95%)",
    "day_margin": "± (95%)",
    "gain_days": "Days without water spared",
    "days_saved": "Days without water spared",
    "lost_days": "Days without water",
    "by_models": "Models that choose it",
    "works": "Works",
    "priority": "Priority",
    "district": "District",
    "repairs": "Expected repairs",
    "unknown": "Pipes of unknown damage",
    # The layers' aliases may be reworded, and these must end in their units.
    "length_m": "Length (m)",
    "length_km": "Length (km)",
    "diam_mm": "Diameter (mm)",
    "volume_m3": "Usable water at the start (m³)",
    "dem_lps": "Demand (L/s)",
    "used_lps": "Mean consumption (L/s)",
    "leak_lps": "Mean leakage (L/s)",
    "wt_m3day": "Supply needed (m³/day)",
    "lost_m3day": "Lost through the damage (m³/day)",
}
_DAYS = {"day_margin", "gain_days", "days_saved", "lost_days"}
_MOST_ROWS = 25


@dataclass(frozen=True)
class Item:
    """A picture as a data address, or a table as its headings and rows."""

    caption: str
    picture: str = ""
    headings: tuple[str, ...] = ()
    rows: tuple[tuple[tuple[str, bool], ...], ...] = ()  # Each cell's text, and whether it is a number.
    is_half: bool = False  # Of the page's width, to stand beside the next.


def _picture(caption: str, figure: Figure) -> Item:
    """Text stays text in the SVG, so the reader's own fonts draw any script."""
    svg = io.BytesIO()
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "quakelines"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return Item(caption, "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode())


def table_item(caption: str, frame: pd.DataFrame, fields: str, most_rows: int = _MOST_ROWS) -> Item:
    shown = [name for name in fields.split() if name in frame]
    labels = {name: relabelled(_HEADINGS.get(name) or alias(name)) for name in shown}
    frame = frame.assign(
        **{name: frame[name] * factor for name, (_, factor) in labels.items() if factor != 1}
    )

    def cell(name: str, value: Any) -> tuple[str, bool]:
        is_number = frame[name].dtype.kind in "fi"
        if pd.isna(value) or not is_number:
            return "–" if pd.isna(value) else str(value), is_number
        if name in _SHARES or name == "margin":
            return percent(value) if value > 0.99 else f"{value:.{2 if abs(value) < 0.1 else 1}%}", True
        if name in _DAYS:
            return day_count(value), True
        if frame[name].dtype.kind == "i" or name == "by_models":  # With a NULL, it is read as a float.
            return f"{value:,.0f}", True
        return f"{value:.2f}" if name == "bcr" else amount(value), True

    rows = tuple(
        tuple(cell(name, value) for name, value in zip(shown, row, strict=True))
        for row in frame[shown].head(most_rows).itertuples(index=False)
    )
    more = f" The first {most_rows} of {len(frame):,} are shown." if len(frame) > most_rows else ""
    return Item(
        caption + more,
        headings=tuple(text[0].upper() + text[1:] for text, _ in labels.values()),
        rows=rows,
    )


@dataclass(frozen=True)
class Maker:
    findings: Findings
    backdrop: Backdrop

    def each(self, kind: str) -> list[Any]:
        """The result, or nothing, to loop over."""
        frame = self.findings.get(kind)
        return [] if frame is None or len(frame) == 0 else [frame]

    def drawable(self, kind: str) -> Any:
        frame = self.findings.get(kind)
        is_drawable = isinstance(frame, gpd.GeoDataFrame) and has_shape(frame).any()
        return frame[has_shape(frame)] if is_drawable else None

    def map(
        self, kind: str, style: str, caption: str, only: Callable[[Any], Any] | None = None, **look: Any
    ) -> Iterator[Item]:
        if (layer := self.drawable(kind)) is not None:
            yield from self.map_of(layer if only is None else layer[only(layer)], style, caption, **look)

    def map_of(
        self, layer: Any, style: str, caption: str, *, is_half: bool = False, **changes: Any
    ) -> Iterator[Item]:
        """``changes`` are to the style."""
        field = changes.get("field", palette()["styles"][style]["field"])
        if (lines := along_pipes(layer, self.drawable("links"), field, style)) is not None:
            which = "greater" if palette()["styles"][style]["ramp"] == "benefit" else "worse"
            layer, caption = lines, f"{caption} Each pipe shows the {which} of its two ends."
        yield from self.drawing(layer, in_style(style, **changes), caption, is_half=is_half)

    def drawing(self, layer: Any, draw: Draw, caption: str, *, is_half: bool = False) -> Iterator[Item]:
        if layer is not None and len(layer):
            links, nodes = self.drawable("links"), self.drawable("nodes")
            figure = network_map(layer, draw, links, nodes, self.backdrop, is_half=is_half)
            yield replace(_picture(caption, figure), is_half=is_half)

    def chart(self, kind: str, draw: Callable[[pd.DataFrame], Figure], caption: str) -> Iterator[Item]:
        return (_picture(caption, draw(frame)) for frame in self.each(kind))
