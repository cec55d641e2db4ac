"""The maps that must choose among the results, or draw several of them together."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from ..hydraulics.gauge import DAYS_A_YEAR
from ..retrofit.measures import CONNECTED, DAYS, INSTANT
from .findings import day_count, measure_of, percent, weighted_mean
from .items import Item, Maker
from .maps import MOST_NUMBERS, draw_problems, draw_works

# The most telling first: a node can stay connected and yet be dry. Each with its style, weight and caption.
_TELLING = {
    "days_out": ("days_out", "demand", "Where people go without water, and for how long."),
    "serviceability": ("r_q", "dem_lps", "Where the pressure falls short of the demand."),
    "flow": ("r_flow", "demand", "Where the flow falls short."),
    "connectivity": ("p_connect", None, "Where the supply may be cut off."),
    "damage": ("p_fail", None, "Where pipes may break."),
}
# For each of a plan's measures: the style, the start of its two fields' names, and what they hold.
_WITH_WORKS = {
    DAYS: ("days_out", "out", "Days without water"),
    INSTANT: ("r_q", "srv", "The demand met"),
    CONNECTED: ("p_connect", "srv", "The chance of staying connected"),
}
_DAYS_SPARED: dict[str, Any] = {"title": "Days without water spared", "breaks": [0.1, 0.5, 2, 10], "unit": ""}


def most_telling(makers: list[Maker]) -> list[Item]:
    """One result for all the sets that have it, so that their maps compare."""
    counts = {kind: sum(_told(make, kind) is not None for make in makers) for kind in _TELLING}
    kind = max(counts, key=lambda kind: counts[kind])
    style, _, caption = _TELLING[kind]
    items: list[Item] = []
    for make in makers:
        if (layer := _told(make, kind)) is not None:
            shaken = replace(make, backdrop=replace(make.backdrop, liquefaction=None))
            name = f"{make.findings.name}. " if len(makers) > 1 else ""
            items += shaken.map_of(layer, style, name + caption, is_half=counts[kind] > 1)
    return items


def _told(make: Maker, kind: str) -> Any:
    """The features to draw. None if most are unknown, since a lesser result then tells more."""
    if (layer := make.drawable(kind)) is None:
        return None
    field, weight, _ = _TELLING[kind]
    layer = layer[layer[weight] > 0] if weight else layer
    return layer if len(layer) and layer[field].notna().mean() >= 0.5 else None


def liquefaction(make: Maker) -> Iterator[Item]:
    """Its own map if that is given, and otherwise what it did to the pipes."""
    if (pipes := make.drawable("damage")) is None:
        return
    if make.backdrop.liquefaction is not None:
        yield from make.map_of(pipes, "p_fail", "The same pipes, over the chance of liquefaction.")
    elif "rep_liq" in pipes:
        pipes = pipes[(pipes["rep_liq"] > 0) & (pipes["length_m"] > 0)]
        rates = pipes.assign(rr_per_km=1000 * pipes["rep_liq"] / pipes["length_m"])
        yield from make.map_of(rates, "rr_per_km", "The repairs from liquefaction or other displacement.")


def _planned(make: Maker, *kinds: str) -> Any:
    """The plan's links and nodes as one layer."""
    frames = [frame for kind in kinds if (frame := make.drawable(kind)) is not None]
    fields = ["selected", "priority", "p_before", "p_after", "diam_mm", "role", "geometry"]
    parts = [frame.filter(fields) for frame in frames]
    parts = [part if part.crs == parts[0].crs else part.to_crs(parts[0].crs) for part in parts]
    return pd.concat(parts, ignore_index=True) if parts else None


def works(make: Maker) -> Iterator[Item]:
    if (planned := _planned(make, "selection", "new_links", "node_selection")) is None:
        return
    chosen = planned[(planned["selected"] == 1) & planned["priority"].notna()]
    which = f"the first {MOST_NUMBERS} " if len(chosen) > MOST_NUMBERS else ""
    caption = f"The works selected, {which}numbered by priority."
    if make.drawable("node_selection") is None:
        caption += " Facilities are shown only if the plan's nodes are among the layers."
    yield from make.drawing(chosen, draw_works, caption)


def before_and_after(make: Maker) -> Iterator[Item]:
    planned = _planned(make, "selection", "new_links", "node_selection")
    if planned is not None and (planned["selected"] == 1).any():
        yield from _service_with_works(make) or _failures_with_works(make)
    yield from _with_best_plan(make)


def _pair(make: Maker, layer: Any, style: str, prefix: str, shown: str) -> list[Item]:
    items: list[Item] = []
    for when in ("before", "after"):
        field, caption = f"{prefix}_{when}", f"{shown} {when} the works."
        if "demand" in layer and layer[field].notna().any():
            mean = weighted_mean(layer, field, "demand")
            caption += f" The mean is {day_count(mean) if style == 'days_out' else percent(mean)}."
        items += make.map_of(layer, style, caption, is_half=True, field=field)
    return items


def _service_with_works(make: Maker) -> list[Item]:
    """In the plan's own measure."""
    if (nodes := make.drawable("node_selection")) is None:
        return []
    measure = DAYS if "out_after" in nodes else measure_of(make.findings.plan_run())
    style, prefix, shown = _WITH_WORKS[measure]
    if f"{prefix}_after" not in nodes:
        return []
    nodes = nodes[nodes["demand"] > 0]
    # The pair's classes are those of every other map, and are too wide to show a small gain.
    change = nodes[f"{prefix}_after"] - nodes[f"{prefix}_before"]
    gained, look = (-change, _DAYS_SPARED) if measure == DAYS else (change, {})
    gains = make.map_of(nodes.assign(node_gain=gained), "plan_gain", "Who gains from the works.", **look)
    return [*_pair(make, nodes, style, prefix, shown), *gains]


def _failures_with_works(make: Maker) -> list[Item]:
    """For a plan whose nodes are not among the layers, or are of a release that gave them no service."""
    planned = _planned(make, "selection", "node_selection")
    if planned is None or "p_after" not in planned:
        return []
    if "role" in planned:  # Of the nodes, only those that can fail.
        planned = planned[planned["role"].isna() | (planned["p_before"] > 0)]
    return _pair(make, planned, "p_fail", "p", "The chance of failure")


def _with_best_plan(make: Maker) -> Iterator[Item]:
    best, nodes = make.findings.best_plan(), make.drawable("plan_nodes")
    if best is None or nodes is None:
        return
    nodes = nodes[nodes["plan"] == best["plan"]]
    in_days = measure_of(make.findings.step("plans", "compare_retrofits")) == DAYS
    if in_days:
        nodes = nodes.assign(**(1 - nodes[["now", "with_plan"]]) * DAYS_A_YEAR)
    style, look = ("days_out", {}) if in_days else ("r_q", {"title": "Expected service"})
    for field, caption in (("now", "As it is now."), ("with_plan", f"With the plan “{best['plan']}”.")):
        yield from make.map_of(nodes, style, caption, is_half=True, field=field, **look)


def problems(make: Maker) -> list[Item]:
    bare = replace(make, backdrop=replace(make.backdrop, shaking=None, liquefaction=None))
    caption = "Where to check the data. These are faults in the drawing, and not earthquake damage."
    return list(bare.drawing(make.drawable("problems"), draw_problems, caption))
