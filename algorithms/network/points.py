"""Sources, demands and facilities: from the user's points to the fields of the nodes."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS

from ..core import feedback
from ..core.errors import QuakelinesError
from ..core.fields import existing, find_field
from ..core.geodesy import project
from ..core.layers import has_shape, label, read_layer, require_crs
from ..core.lines import mid_points
from ..core.sources import LayerLike
from ..core.values import name_rows, numbers
from .graph import marked_critical


@dataclass
class Points:
    kind: str  # source, demand or facility
    frame: gpd.GeoDataFrame
    xy: np.ndarray  # On the plane; NaN for a feature with no place.
    demand: np.ndarray
    node: np.ndarray
    distance_m: np.ndarray


def read_points(value: LayerLike, kind: str, plane: CRS, demand_field: str | None) -> Points:
    """Polygons, such as tanks and census tracts, count as a point inside each."""
    frame = read_layer(value, kind)
    if not isinstance(frame, gpd.GeoDataFrame) or not has_shape(frame).any():
        raise QuakelinesError(f"There is no geometry in {label(frame)}. Choose a layer of points.")
    require_crs(frame)
    demand = np.zeros(len(frame))
    if kind == "demand":
        field = find_field(frame, demand_field, "DEMAND_FIELD")
        if field is None:
            feedback.warn(f"No DEMAND_FIELD is chosen, so each point of {label(frame)} counts as 1.")
        demand = np.ones(len(frame)) if field is None else numbers(frame, field, 0)
        if np.isnan(demand).any():
            feedback.warn(
                f"In {label(frame)}, {field} is NULL ({name_rows(frame, np.isnan(demand))}). "
                "That demand is unknown, and is left out of the totals."
            )
        if field == "demand":
            frame = frame.drop(columns=field)  # It comes back as the node's own.
    xy = project(mid_points(frame), frame.crs, plane)
    return Points(kind, frame, xy, demand, np.full(len(frame), -1), np.full(len(frame), np.nan))


def node_fields(layers: list[Points], count: int) -> pd.DataFrame:
    """Each node's fields. Of several points on one node, the first to fill a field gives it."""
    tables: list[pd.DataFrame] = []
    for points in layers:
        table = pd.DataFrame(points.frame).drop(columns=["geometry", "fid"], errors="ignore")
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
        order = np.lexsort((-np.nan_to_num(points.demand), ~marked_critical(table)))
        order = order[points.node[order] >= 0]
        tables.append(table.iloc[order].set_axis(points.node[order]))
    _warn_of_shared_nodes([points for points in layers if points.kind != "demand"])
    if not tables:
        return pd.DataFrame(index=range(count))
    stacked = pd.concat(tables)
    fields = stacked.groupby(level=0).first().reindex(range(count)).reset_index(drop=True)
    # Every point on a node must survive, and a bare junction does.
    for name in filter(None, (existing(fields, "p_fail"), existing(fields, "p_damage"))):
        chance = numbers(stacked, name, 0, 1)
        given = np.concatenate([np.full(len(table), name in table) for table in tables])
        survives = np.ones(count)
        np.multiply.at(survives, stacked.index[given], 1 - chance[given])
        fields[name] = 1 - survives
    return fields


def _warn_of_shared_nodes(layers: list[Points]) -> None:
    taken = pd.Series([node for points in layers for node in points.node.tolist() if node >= 0], dtype=int)
    for points in layers:
        if (shared := np.isin(points.node, taken[taken.duplicated()])).any():
            feedback.warn(
                f"Points of {label(points.frame)} share a node with another source or facility "
                f"({name_rows(points.frame, shared)}). It takes the head, capacity and class of the first, "
                "and only that one is damaged. Move them apart."
            )


def node_demand(points: Points, count: int) -> np.ndarray:
    """The sum at each node; NULL where the only demand there is unknown."""
    attached = points.node >= 0
    node, demand = points.node[attached], points.demand[attached]
    total = np.bincount(node, np.nan_to_num(demand), count)
    return np.where((np.bincount(node, np.isnan(demand), count) > 0) & (total == 0), np.nan, total)


def report_unattached(points: Points, reach: float) -> None:
    lost = points.node < 0
    if not lost.any():
        return
    known = points.distance_m[lost][np.isfinite(points.distance_m[lost])]
    nearest = f" The nearest of them is {known.min():,.1f} m away." if len(known) else ""
    if lost.all():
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
