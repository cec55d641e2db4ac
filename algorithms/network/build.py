"""GIS lines and points to links and nodes."""

from dataclasses import dataclass
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..core import feedback
from ..core.errors import require_range
from ..core.fields import RESULTS_ON_LINKS, existing, has_stated_lengths, made_by, with_results
from ..core.layers import label, read_layer, require_geometry
from ..core.lines import Lines, lines_of, ranks
from ..core.records import Result
from ..core.sources import LayerLike, TableLike
from ..core.tool import tool
from ..core.values import identifiers, name_rows, numbers, or_null
from . import junctions as joining
from . import named, problems, source_kinds
from .demand_units import units_field
from .graph import components, unique_names
from .junctions import Junctions
from .point_layers import PointReader
from .points import (
    Points,
    attach_by_id,
    named_places,
    node_demand,
    node_fields,
    report_unattached,
    supplied_tanks,
)
from .problems import Joined

AttachTo = Literal["Nearest node or pipe", "Nearest node"]
TOLERANCE_M = 0.1
ATTACH_DISTANCE_M = 100.0


@dataclass
class BuiltNetwork(Result):
    links: gpd.GeoDataFrame
    nodes: gpd.GeoDataFrame
    problems: gpd.GeoDataFrame
    components: int
    length_km: float
    mending_tolerance: float | None = None


@tool
def build_network(
    pipes: LayerLike,
    sources: LayerLike | None = None,
    demands: LayerLike | None = None,
    demand_field: str | None = None,
    tolerance: float = TOLERANCE_M,
    *,
    facilities: LayerLike | None = None,
    attach_distance: float = ATTACH_DISTANCE_M,
    attach_to: AttachTo = "Nearest node or pipe",
    join_crossings: bool = False,
    near_miss: float = 5.0,
    id_field: str | None = None,
    from_field: str | None = None,
    to_field: str | None = None,
    node_layer: LayerLike | TableLike | None = None,
    role_field: str | None = None,
    node_id_field: str | None = None,
    sum_fields: str | None = None,
    settings: TableLike | None = None,
) -> BuiltNetwork:
    """Join pipes into links and nodes, and attach the points. Distances are in metres, whatever the CRS.

    Parameters
    ----------
    pipes
        Lines: pipes, power lines or telephone trunks.
    sources, facilities
        Points that feed the network; and others along the way, which can fail but supply nothing.
    demands, demand_field
        Points, and their demand in any one unit, which the nodes keep if the field's name states it.
        Without them, a node's demand is the km of pipe nearest to it.
    tolerance
        Pipe ends within this distance of each other, or of a pipe, are joined.
    attach_distance
        Points farther than this from the network are reported and left out.
    attach_to
        "Nearest node or pipe", which splits the pipe under a point, or "Nearest node".
    join_crossings
        Whether lines that cross are connected.
    near_miss
        A dead end within this distance of another pipe is reported.
    id_field
        Unique ids for ``link_id``. None takes link_id, pipe_id, id or name, if one is unique.
    from_field, to_field
        The ids of each pipe's two nodes, which then give the topology in place of the geometry. A line
        may be drawn either way.
    node_layer, role_field
        All the points as one layer or table, and its field that says source, demand, facility or junction.
    node_id_field
        A field of the points with the id of their node, as in ``from_field`` and ``to_field``. They then
        attach by id, and need no geometry.
    sum_fields
        Fields to add up over the points on one node, parted by commas. Fire flows, volumes and supplies
        under their obvious names always are.
    settings
        A table of assumptions (name, value), for whatever is not given here.

    Returns
    -------
    The layers ``links``, ``nodes`` and ``problems``; the number of connected ``components``; ``length_km``;
    and, where gaps leave parts with no source, the ``mending_tolerance`` that would join them.

    Examples
    --------
    A gap of 0.5 m is closed only by a wider tolerance.

    >>> import geopandas as gpd, quakelines as ql
    >>> lines = ["LINESTRING (0 0, 100 0)", "LINESTRING (100.5 0, 200 0)"]
    >>> pipes = gpd.GeoDataFrame(geometry=gpd.GeoSeries.from_wkt(lines), crs="EPSG:6677")
    >>> ql.build_network(pipes).components, ql.build_network(pipes, tolerance=1).components
    (2, 1)
    """
    require_range("TOLERANCE", tolerance, 0, 1000)
    require_range("ATTACH_DISTANCE", attach_distance, 0)
    require_range("NEAR_MISS", near_miss, 0, 1000)
    frame = read_layer(pipes, "pipe")
    require_geometry(frame, "lines")
    pipe_ids = named.link_ids(frame, id_field)
    lines = lines_of(frame)
    by_ids = bool(from_field or to_field)
    plan = joining.plan_of(lines)
    found = [_left_out(frame, lines, pipe_ids)]
    feedback.progress(0.2)

    to_sum = [name.strip() for name in (sum_fields or "").replace(";", ",").split(",") if name.strip()]
    layers = PointReader(frame.crs, plan.plane, by_ids, demand_field, node_id_field, to_sum).read(
        {"source": sources, "facility": facilities, "demand": demands}, node_layer, role_field
    )
    given_names, backwards = np.empty(0, object), np.zeros(len(lines.owner), bool)
    if by_ids:
        ends = named.end_ids(frame, plan, from_field, to_field)
        places = named_places(layers, pd.unique(ends[ends != ""]))
        given_names, node_of_end, backwards = named.named_ends(plan, ends, places)
        junctions = joining.at_ends(plan, node_of_end)
        found.append(problems.far_from_node(plan, junctions, pipe_ids))
    else:
        junctions = joining.at_ends(plan, joining.snapped_ends(plan, tolerance))
        feedback.progress(0.35)
        joining.join_tees(plan, junctions, tolerance)
    if join_crossings:
        joining.join_crossings(plan, junctions, tolerance)
    feedback.progress(0.55)

    for points in layers:
        attach_by_id(points, given_names, junctions.nodes[:, :2], attach_distance)
        placed = np.isfinite(points.xy).all(axis=1) & (points.node < 0)
        points.node[placed], points.distance_m[placed] = joining.attach(
            plan, junctions, points.xy[placed], attach_distance, tolerance, attach_to != "Nearest node"
        )
        report_unattached(points, attach_distance)
        found.append(problems.unattached(points))
    feedback.progress(0.7)

    joined = _cut_at_stops(junctions, backwards)
    node_ids = _node_ids(junctions, given_names)
    links = _links(frame, lines, junctions, joined, pipe_ids, node_ids, move_ends=not by_ids)
    nodes = _nodes(
        lines, junctions, joined, links, node_ids, layers, [*to_sum, *filter(None, [demand_field])]
    )
    feedback.progress(0.85)

    component = components(len(nodes), joined.tail, joined.head)
    found.append(
        problems.near_misses(plan, junctions, joined, links["link_id"].to_numpy(), max(near_miss, tolerance))
    )
    found.append(problems.duplicates(plan, joined, links, tolerance))
    mending = None
    if not any(points.kind == "source" for points in layers):
        feedback.warn("No SOURCES are given. The reliability tools need a node whose role is source.")
    else:
        is_source = nodes["role"].to_numpy() == "source"
        found.append(problems.islands(junctions, joined, links, component, is_source))
        if not by_ids:
            mending = problems.advise_tolerance(
                plan, junctions, joined, links, component, is_source, tolerance
            )
    count, km = int(component.max()) + 1, float(links["length_m"].sum() / 1000)
    feedback.info(
        f"{len(links):,} links ({km:,.2f} km) and {len(nodes):,} nodes. Connected parts: {count:,}."
    )
    problem_layer = problems.problem_layer(found, plan.plane, frame.crs)
    return BuiltNetwork(
        links=links,
        nodes=nodes,
        problems=problem_layer,
        components=count,
        length_km=km,
        mending_tolerance=mending,
    )


def _left_out(frame: pd.DataFrame, lines: Lines, ids: np.ndarray) -> pd.DataFrame:
    missing = np.bincount(lines.owner, minlength=len(frame)) == 0
    if missing.any():
        feedback.warn(
            f"{missing.sum():,} features of {label(frame)} have no line ({name_rows(frame, missing)}), "
            "and are left out. Draw or delete them; the problems layer lists them."
        )
    return problems.without_geometry(ids[missing])


def _cut_at_stops(junctions: Junctions, backwards: np.ndarray) -> Joined:
    """The links of a part that is drawn backwards keep their drawing, but run as its ids do."""
    part, position, node = junctions.stop_part, junctions.stop_position, junctions.stop_node
    parts = part.max() + 1
    rank = np.ones(len(part), int)  # The first and last stops stay so, even on a line of no length.
    rank[:parts], rank[parts : 2 * parts] = 0, 2
    order = np.lexsort((position, rank, part))
    part, position, node = part[order], position[order], node[order]
    first = np.flatnonzero(part[1:] == part[:-1])
    first = first[np.lexsort((np.where(backwards[part[first]], -first, first), part[first]))]
    turned = backwards[part[first]]
    tail, head = node[first + turned], node[first + ~turned]
    return Joined(part[first], position[first], position[first + 1], tail, head)


def _node_ids(junctions: Junctions, given: np.ndarray) -> np.ndarray:
    """The user's ids, then N1, N2… from west to east, so that feature order plays no part."""
    x, y = np.round(junctions.nodes[len(given) :, :2], 3).T
    number = np.argsort(np.lexsort((y, x))) + 1
    ids = np.concatenate([given, np.array([f"N{n}" for n in number.tolist()], object)])
    return unique_names(ids) if len(given) else ids


def _links(
    frame: gpd.GeoDataFrame,
    lines: Lines,
    junctions: Junctions,
    joined: Joined,
    pipe_ids: np.ndarray,
    node_ids: np.ndarray,
    move_ends: bool,
) -> gpd.GeoDataFrame:
    pieces = lines.between(joined.start, joined.end)
    if move_ends:
        places = lines.at(junctions.nodes[:, 2])[:, :2]
        pieces.xyz[pieces.starts[:-1], :2] = places[joined.tail]
        pieces.xyz[pieces.starts[1:] - 1, :2] = places[joined.head]
    owner = lines.owner[joined.part]
    counts = np.bincount(owner, minlength=len(frame))
    is_split = counts[owner] > 1
    ids = pipe_ids[owner]
    if is_split.any():
        ids[is_split] += "." + (ranks(counts)[1][is_split] + 1).astype(str).astype(object)
        ids = unique_names(ids)
    links = (
        frame.iloc[owner].reset_index(drop=True).set_geometry(gpd.GeoSeries(pieces.shapes(), crs=frame.crs))
    )
    weight = pieces.length_m + 1e-12
    share = weight / np.bincount(owner, weight)[owner]
    stated_m = numbers(links, "length_m") * share if has_stated_lengths(frame) else np.nan
    if is_split.any():
        links = _share_damage(links, share, int((counts > 1).sum()))
    results = {"link_id": ids, "from_node": node_ids[joined.tail], "to_node": node_ids[joined.head]}
    unchanged = [
        name for name in results if name in links and (identifiers(links[name]) == results[name]).all()
    ]
    ours = ["length_m"] if made_by(frame, "pipe_damage") else []
    earlier = (
        identifiers(links["split_from"]) if made_by(frame, "build_network") and "split_from" in links else ""
    )
    origin = np.where((earlier == "") & is_split, pipe_ids[owner], earlier)
    results |= {
        "length_m": np.where(np.isnan(stated_m), pieces.length_m, stated_m),
        "split_from": pd.Series(or_null(origin != "", origin), dtype="str"),
    }
    return with_results(
        links, "build_network", results, replacing=ours + unchanged, outdating=RESULTS_ON_LINKS
    )


def _share_damage(links: gpd.GeoDataFrame, share: np.ndarray, split_count: int) -> gpd.GeoDataFrame:
    """Give each piece its part of the pipe's damage, so that the pieces together fail as it did."""
    is_ours = made_by(links, "pipe_damage")
    counts = ("repairs", "leaks", "breaks", "rep_shake", "rep_liq", "rep_slide", "rep_fault")
    shared = {name: numbers(links, name) * share for name in counts if is_ours and name in links}
    for name in filter(None, (existing(links, "p_fail"), existing(links, "p_damage"))):
        shared[name] = 1 - (1 - numbers(links, name, 0, 1)) ** share
    if is_ours:
        shared["p_minor"], shared["p_major"] = 1 - shared["p_damage"], shared["p_fail"]
        shared["p_moderate"] = shared["p_damage"] - shared["p_fail"]
    if shared:
        feedback.warn(
            f"{split_count:,} pipes that already had damage results were split, and the damage is shared "
            "out by length. Run Pipe damage on the links to place it exactly."
        )
    return links.assign(**shared)


def _nodes(
    lines: Lines,
    junctions: Junctions,
    joined: Joined,
    links: gpd.GeoDataFrame,
    node_ids: np.ndarray,
    layers: list[Points],
    sum_fields: list[str],
) -> gpd.GeoDataFrame:
    count = len(node_ids)
    role = np.full(count, "junction", object)
    kinds = {points.kind for points in layers}

    def has(kind: str) -> np.ndarray:
        return np.isin(np.arange(count), np.concatenate([one.node for one in layers if one.kind == kind]))

    if "demand" in kinds:
        demand = node_demand(layers, count)
        role[has("demand")] = "demand"
    else:
        feedback.info("No DEMANDS are given, so each node's demand is the km of pipe nearest to it.")
        demand = np.bincount(np.append(joined.tail, joined.head), np.tile(links["length_m"], 2), count) / 2000
        role[demand > 0] = "demand"
    if "source" in kinds:
        role[has("source")] = "source"
    fields = node_fields(layers, count, sum_fields)
    fields.attrs["label"] = "the point layers"
    results: dict[str, Any] = {"node_id": node_ids, "role": role, "demand": demand}
    results |= units_field(points.demand_field for points in layers)
    if (is_both := supplied_tanks(layers, count)).any():
        results[source_kinds.FIELD] = is_both.astype(np.int32)
    if "demand" not in kinds:  # So that the hydraulic tools can tell that the demand is no flow.
        results["pipe_km"] = demand
    if "facility" in kinds:
        results["is_fac"] = has("facility").astype(np.int32)
    fields = with_results(fields, "nodes", results)
    fields = fields[[*results, *fields.columns.drop(list(results))]]
    nodes = gpd.GeoDataFrame(fields, geometry=shapely.points(lines.at(junctions.nodes[:, 2])), crs=lines.crs)
    nodes.attrs = fields.attrs
    return nodes
