"""Where nodes lie on the pipes: at their ends, at tees and crossings, and under attached points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from pyproj import CRS
from scipy.spatial import KDTree

from ..core.geodesy import local_crs
from ..core.lines import Lines, densified
from .snap import SAME_PLACE_M, cluster, most_central

_LONGEST_STEP_M = 200.0
_EQUALLY_NEAR_M = 1e-3


@dataclass(frozen=True)
class Plan:
    """The pipes on a plane in metres. Each vertex's Z is its position on the original lines."""

    lines: Lines
    plane: CRS
    flat: Lines

    @cached_property
    def shapes(self) -> np.ndarray:
        return self.flat.shapes()

    @cached_property
    def index(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    @cached_property
    def ends(self) -> np.ndarray:
        """x, y and position of each part's first vertex, then of each part's last."""
        return self.flat.xyz[np.concatenate([self.flat.starts[:-1], self.flat.starts[1:] - 1])]

    def nearest_on(self, part: np.ndarray, xy: np.ndarray) -> np.ndarray:
        """x, y and position of the place on each part that is nearest its point."""
        along = shapely.line_locate_point(self.shapes[part], shapely.points(xy))
        return shapely.get_coordinates(
            shapely.line_interpolate_point(self.shapes[part], along), include_z=True
        )

    def near(self, xy: np.ndarray, distance: float) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of point and part whose bounds are within the distance."""
        boxes = shapely.box(*(xy - distance).T, *(xy + distance).T)
        point, part = self.index.query(boxes)
        return point, part


def plan_of(lines: Lines) -> Plan:
    dense, position = densified(lines, _LONGEST_STEP_M)
    plane = local_crs(dense.xyz[:, :2], lines.crs)
    flat = Lines(plane, np.column_stack([dense.xy_in(plane), position]), dense.starts, dense.owner)
    return Plan(lines, plane, flat)


@dataclass
class Junctions:
    """Nodes, as x, y and position, and the stops: each place where a part meets a node."""

    nodes: np.ndarray
    stop_part: np.ndarray
    stop_position: np.ndarray
    stop_node: np.ndarray

    def add_nodes(self, places: np.ndarray) -> np.ndarray:
        self.nodes = np.concatenate([self.nodes, places])
        return np.arange(len(self.nodes) - len(places), len(self.nodes))

    def add_stops(self, part: np.ndarray, position: np.ndarray, node: np.ndarray) -> None:
        self.stop_part = np.append(self.stop_part, part)
        self.stop_position = np.append(self.stop_position, position)
        self.stop_node = np.append(self.stop_node, node)

    def meets(self, part: np.ndarray, node: np.ndarray) -> np.ndarray:
        stops = np.sort(self.stop_part.astype(np.int64) << 32 | self.stop_node)
        asked = part.astype(np.int64) << 32 | node
        return np.asarray(stops[np.minimum(np.searchsorted(stops, asked), len(stops) - 1)] == asked)

    def nearest_node(self, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        distance, node = KDTree(self.nodes[:, :2], balanced_tree=False).query(xy)
        return np.asarray(distance), np.asarray(node)


def at_ends(plan: Plan, node_of_end: np.ndarray) -> Junctions:
    nodes = plan.ends[most_central(plan.ends[:, :2], node_of_end)]
    return Junctions(nodes, np.tile(np.arange(len(plan.flat.owner)), 2), plan.ends[:, 2], node_of_end)


def snapped_ends(plan: Plan, tolerance: float) -> np.ndarray:
    """The node of each end. A pipe's own two ends join only if it is a ring, not just short."""
    count = len(plan.flat.owner)
    short = np.flatnonzero(plan.lines.length_m <= 4 * tolerance)
    return cluster(plan.ends[:, :2], tolerance, np.column_stack([short, short + count]))


def join_tees(plan: Plan, junctions: Junctions, tolerance: float) -> None:
    """Split each pipe that a node lies on, and move the node on to it."""
    tolerance = max(tolerance, SAME_PLACE_M)
    count = len(plan.flat.owner)
    end_node = junctions.stop_node[: 2 * count].reshape(2, count)
    xy = junctions.nodes[:, :2]
    node, part = plan.near(xy, tolerance)
    other = (end_node[0, part] != node) & (end_node[1, part] != node)
    node, part = node[other], part[other]
    place = plan.nearest_on(part, xy[node])
    gap = np.hypot(*(place[:, :2] - xy[node]).T)
    # A node this near a pipe's end was kept apart from it on purpose, by a short pipe between.
    by_end = [np.hypot(*(plan.ends[part + end, :2] - xy[node]).T) <= tolerance for end in (0, count)]
    chosen = (gap <= tolerance) & ~by_end[0] & ~by_end[1]
    node, part, place, gap = node[chosen], part[chosen], place[chosen], gap[chosen]

    least = np.full(len(xy), np.inf)
    np.minimum.at(least, node, gap)
    chosen = gap <= least[node] + _EQUALLY_NEAR_M
    chosen &= ~_already_tied(end_node, plan.lines.length_m <= 2 * tolerance, node, part, gap)
    chosen &= (gap <= _EQUALLY_NEAR_M) | ~_fans_out(plan, end_node, node, part, tolerance)
    _join_own_pipe(plan, junctions, end_node, tolerance)
    junctions.add_stops(part[chosen], place[chosen, 2], node[chosen])
    junctions.nodes[node[chosen]] = place[chosen]


def _already_tied(
    end_node: np.ndarray, is_short: np.ndarray, node: np.ndarray, part: np.ndarray, gap: np.ndarray
) -> np.ndarray:
    """Marks the far end of a short stub whose near end lies on the same main."""
    found = {pair: row for row, pair in enumerate(zip(node.tolist(), part.tolist(), strict=True))}
    mains: dict[int, list[int]] = {}
    for one, main in found:
        mains.setdefault(one, []).append(main)
    tied = np.zeros(len(node), bool)
    for first, second in end_node[:, is_short].T.tolist():
        for main in mains.get(first, []):
            if first != second and (second, main) in found:
                rows = found[first, main], found[second, main]
                tied[max(rows, key=lambda row: gap[row])] = True
    return tied


def _fans_out(
    plan: Plan, end_node: np.ndarray, node: np.ndarray, part: np.ndarray, tolerance: float
) -> np.ndarray:
    """Marks a node that is near a pipe only because both leave one junction at a narrow angle."""
    first, second = end_node.astype(np.int64)
    neighbours = np.concatenate([first << 32 | second, second << 32 | first])
    order, found = np.argsort(neighbours), np.zeros(len(node), bool)
    for junction in (first[part], second[part]):
        asked = node.astype(np.int64) << 32 | junction
        place = order[np.minimum(np.searchsorted(neighbours, asked, sorter=order), len(order) - 1)]
        rows = np.flatnonzero(neighbours[place] == asked)
        # A pipe that leaves the main and comes back to it is a loop, and does join.
        middle = shapely.line_interpolate_point(plan.shapes[place[rows] % len(first)], 0.5, normalized=True)
        found[rows] |= shapely.distance(middle, plan.shapes[part[rows]]) <= 2 * tolerance
    return found


def _join_own_pipe(plan: Plan, junctions: Junctions, end_node: np.ndarray, tolerance: float) -> None:
    """A dead end that curls back on to its own pipe, like a figure 6."""
    flat = plan.flat
    is_loose = np.bincount(end_node.ravel())[end_node] == 1
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(flat.xyz[:, :2], axis=0).T))])
    for loose, nodes, tip in zip(is_loose, end_node, (flat.starts[:-1], flat.starts[1:] - 1), strict=True):
        step = np.flatnonzero(flat.is_segment & loose[flat.part[:-1]])
        part = flat.part[step]
        start, run = flat.xyz[step, :2], flat.xyz[step + 1, :2] - flat.xyz[step, :2]
        offset = flat.xyz[tip[part], :2] - start
        share = np.clip((offset * run).sum(axis=1) / np.maximum((run**2).sum(axis=1), 1e-30), 0, 1)
        gap = np.hypot(*(offset - share[:, None] * run).T)
        travelled = np.abs(flat.at(step + share, along) - along[tip[part]])
        hit = np.flatnonzero((gap <= tolerance) & (travelled > 4 * tolerance + _EQUALLY_NEAR_M))
        hit = hit[np.argsort(gap[hit], kind="stable")]
        hit = hit[np.unique(part[hit], return_index=True)[1]]
        place = flat.at(step[hit] + share[hit])
        junctions.add_stops(part[hit], place[:, 2], nodes[part[hit]])
        junctions.nodes[nodes[part[hit]]] = place


def join_crossings(plan: Plan, junctions: Junctions, tolerance: float) -> None:
    first, second = plan.index.query(plan.shapes, "crosses")
    first, second = first[first < second], second[first < second]
    points, pair = shapely.get_parts(
        shapely.intersection(plan.shapes[first], plan.shapes[second]), return_index=True
    )
    is_point = shapely.get_type_id(points) == 0
    if not is_point.any():
        return
    xy = np.tile(shapely.get_coordinates(points[is_point]), (2, 1))
    part = np.concatenate([first[pair[is_point]], second[pair[is_point]]])
    place = plan.nearest_on(part, xy)
    distance, node = junctions.nearest_node(xy)
    is_new = distance > max(tolerance, SAME_PLACE_M)
    if is_new.any():
        group = cluster(xy[is_new], tolerance)
        node[is_new] = junctions.add_nodes(place[is_new][most_central(xy[is_new], group)])[group]
    _add_new_stops(junctions, part, place[:, 2], node)


def _add_new_stops(junctions: Junctions, part: np.ndarray, position: np.ndarray, node: np.ndarray) -> None:
    new = np.flatnonzero(~junctions.meets(part, node))
    new = new[np.unique(part[new].astype(np.int64) << 32 | node[new], return_index=True)[1]]
    junctions.add_stops(part[new], position[new], node[new])


def attach(
    plan: Plan, junctions: Junctions, xy: np.ndarray, reach: float, tolerance: float, split_pipes: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The node of each point (−1 if none is within reach), and its distance from the network."""
    distance, node = junctions.nearest_node(xy)
    tolerance = max(tolerance, _EQUALLY_NEAR_M)
    away = np.flatnonzero(distance > tolerance)
    if split_pipes and len(away):
        (_, part), gap = plan.index.query_nearest(
            shapely.points(xy[away]), return_distance=True, all_matches=False
        )
        place = plan.nearest_on(part, xy[away])
        to_node, node_there = junctions.nearest_node(place[:, :2])
        distance[away] = np.minimum(gap, distance[away])
        has_node = (to_node <= tolerance) & junctions.meets(part, node_there)
        node[away[has_node]] = node_there[has_node]
        new = ~has_node & (gap <= reach)
        if new.any():
            part, place = part[new], place[new]
            # Points share a node only on one pipe: sharing across two would join the pipes.
            pair = part.astype(np.int64) << 32 | cluster(place[:, :2], tolerance)
            _, first, group = np.unique(pair, return_index=True, return_inverse=True)
            added = junctions.add_nodes(place[first])
            junctions.add_stops(part[first], place[first, 2], added)
            node[away[new]] = added[group]
    return np.where(distance <= reach, node, -1), distance
