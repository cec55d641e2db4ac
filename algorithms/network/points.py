"""Sources, demands and facilities: from the user's points to the fields of the nodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.domains import pooled
from ..core.errors import QuakelinesError
from ..core.fields import existing
from ..core.layers import label
from ..core.values import find_ids, name_rows, numbers, some
from .amounts import is_named_for, summed
from .graph import marked_critical
from .source_kinds import stores_and_supplies


@dataclass
class Points:
    kind: str  # source, facility, demand or junction
    frame: Any  # A row for each part of a feature.
    xy: np.ndarray  # On the plane; NaN for a feature with no place.
    demand: np.ndarray
    node: np.ndarray
    distance_m: np.ndarray
    ids: np.ndarray  # Of the node that each names; "" to attach by place.
    is_repeat: np.ndarray  # The row is among another kind's points too, which bring its fields.
    used_fields: list[str]  # Not to be copied to the nodes.
    demand_field: str | None = None


def named_places(layers: list[Points], names: np.ndarray) -> dict[str, np.ndarray]:
    places: dict[str, np.ndarray] = {}
    for points in reversed(layers):
        found = find_ids(names, points.ids)
        known = (found >= 0) & np.isfinite(points.xy).all(axis=1)
        places.update(zip(names[found[known]], points.xy[known], strict=True))
    return places


def attach_by_id(points: Points, names: np.ndarray, node_xy: np.ndarray, reach: float) -> None:
    """An id wins over the point's place."""
    points.node[:] = find_ids(names, points.ids)
    found, frame = points.node >= 0, points.frame
    points.distance_m[found] = np.hypot(*(points.xy[found] - node_xy[points.node[found]]).T)
    if (lost := (points.ids != "") & ~found).any():
        said = f"No pipe ends at node {some(points.ids[lost])}, named in {label(frame)}."
        if not found.any() and points.kind != "junction":
            raise QuakelinesError(
                f"{said} The pipes' nodes have ids such as {some(names[:3])}. Correct the ids, or choose "
                "another NODE_ID_FIELD."
            )
        feedback.warn(f"{said} Such points attach by their place, if they have one. Correct the ids.")
    if (far := points.distance_m > reach).any():
        feedback.warn(
            f"{far.sum():,} points of {label(frame)} lie over {reach:g} m from the node that they name "
            f"({name_rows(frame, far)}). The ids are followed: check them."
        )


def node_fields(layers: list[Points], count: int, sum_fields: Sequence[str]) -> pd.DataFrame:
    """Each node's fields. Of several points on one node, amounts add up, and the first gives any other."""
    tables: list[pd.DataFrame] = []
    for points in layers:
        unwanted = ["geometry", "fid", *points.used_fields]
        table = pd.DataFrame(points.frame).drop(columns=unwanted, errors="ignore")
        # Types that can hold NULL, since most nodes have no point.
        table = table.astype(
            {
                name: str(kind).title() if kind.kind == "i" else "boolean"
                for name, kind in table.dtypes.items()
                if kind.kind in "ib"
            }
        )
        earlier = {str(name).lower(): name for other in tables for name in other.columns}
        table = table.rename(columns=lambda name, known=earlier: known.get(str(name).lower(), name))
        # A hospital's name must outlast those of the houses beside it.
        # A plant's class and head outlast those of its tank, whose volume is added.
        is_tank = np.zeros(len(table), bool)
        if points.kind == "source":
            supplies = stores_and_supplies(points.frame)[1]
            is_tank = ~supplies & np.isin(points.node, points.node[supplies])
        order = np.lexsort((-np.nan_to_num(points.demand), ~marked_critical(table), is_tank))
        order = order[(points.node[order] >= 0) & ~points.is_repeat[order]]
        table.attrs = points.frame.attrs
        # Within a layer only: a tank's volume is not a customer's, and may be among the facilities too.
        tables.append(summed(table.iloc[order].set_axis(points.node[order]), sum_fields, is_tank[order]))
    _warn_of_shared_nodes([points for points in layers if points.kind in ("source", "facility")])
    if not tables:
        return pd.DataFrame(index=range(count))
    tables, domains = pooled(tables)
    stacked = pd.concat(tables)
    fields = stacked.groupby(level=0).first().reindex(range(count)).reset_index(drop=True)
    for name in [name for name in fields.columns if is_named_for(name, "FIRE_FIELD")]:
        flows = pd.concat([table.loc[~table.index.duplicated(), [name]] for table in tables if name in table])
        if not flows.index.is_unique:  # A fire is fought whichever layer it is in.
            fields[name] = summed(flows, [])[name].groupby(level=0).first()
    # Every point on a node must survive, and a bare junction does.
    for name in filter(None, (existing(fields, "p_fail"), existing(fields, "p_damage"))):
        chance = numbers(stacked, name, 0, 1)
        given = np.concatenate([np.full(len(table), name in table) for table in tables])
        survives = np.ones(count)
        np.multiply.at(survives, stacked.index[given], 1 - chance[given])
        fields[name] = 1 - survives
    fields.attrs = {"domains": domains}
    return fields


def _warn_of_shared_nodes(layers: list[Points]) -> None:
    taken = pd.Series([node for points in layers for node in points.node.tolist() if node >= 0], dtype=int)
    for points in layers:
        if (shared := np.isin(points.node, taken[taken.duplicated()])).any():
            feedback.warn(
                f"Points of {label(points.frame)} share a node with another source or facility "
                f"({name_rows(points.frame, shared)}). Volumes and supplies in one layer add up, but it "
                "takes the head, capacity and class of the first, or of a plant before a tank, and only that "
                "one is damaged. Move them apart."
            )


def supplied_tanks(layers: list[Points], count: int) -> np.ndarray:
    """The nodes at which one source point stores water and another supplies it."""
    stores, supplies, points_there = np.zeros((3, count))
    for points in layers:
        if points.kind == "source":
            placed = points.node >= 0
            kinds = (*stores_and_supplies(points.frame), placed)
            for total, is_one in zip((stores, supplies, points_there), kinds, strict=True):
                np.add.at(total, points.node[placed & is_one], 1)
    return np.asarray((stores > 0) & (supplies > 0) & (points_there > 1))


def node_demand(layers: list[Points], count: int) -> np.ndarray:
    """The sum at each node; NULL where the only demand there is unknown."""
    node = np.concatenate([points.node for points in layers])
    node, demand = node[node >= 0], np.concatenate([points.demand for points in layers])[node >= 0]
    total = np.bincount(node, np.nan_to_num(demand), count)
    return np.where((np.bincount(node, np.isnan(demand), count) > 0) & (total == 0), np.nan, total)


def report_unattached(points: Points, reach: float) -> None:
    lost = points.node < 0
    if not lost.any():
        return
    known = points.distance_m[lost][np.isfinite(points.distance_m[lost])]
    nearest = f" The nearest of them is {known.min():,.1f} m away." if len(known) else ""
    if lost.all() and points.kind != "junction":
        raise QuakelinesError(
            f"No point of {label(points.frame)} is within {reach:g} m of the pipes.{nearest} "
            "Check the CRS of both layers, or raise ATTACH_DISTANCE."
        )
    share = np.nansum(points.demand[lost]) / (np.nansum(points.demand) or 1)
    effect = f"Their demand, {share:.1%} of the total, is" if points.kind == "demand" else "They are"
    feedback.warn(
        f"{lost.sum():,} points of {label(points.frame)} have no place within {reach:g} m of the pipes "
        f"({name_rows(points.frame, lost)}).{nearest} {effect} left out: see the problems "
        "layer, or raise ATTACH_DISTANCE."
    )
