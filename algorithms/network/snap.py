"""Which pipe ends are one node."""

import numpy as np
from scipy.spatial import KDTree

from .graph import components

# Ends that a file stores as one point differ by less than this after a transform.
SAME_PLACE_M = 1e-6


def cluster(xy: np.ndarray, tolerance: float, apart: np.ndarray | None = None) -> np.ndarray:
    """A group number for each point, from 0, joining points within the tolerance.

    Nearer points join first. No group grows wider than twice the tolerance, so a row of close
    points does not collapse into one, and the pairs in ``apart`` never share a group.
    """
    places, place_of = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    places = np.column_stack([places.real, places.imag])
    tolerance = max(tolerance, SAME_PLACE_M)
    pairs = KDTree(places, balanced_tree=False).query_pairs(tolerance, output_type="ndarray")
    group = components(len(places), *pairs.T)
    apart = np.empty((0, 2), int) if apart is None else place_of[apart]
    gap = np.hypot(*(places[apart[:, 0]] - places[apart[:, 1]]).T)
    apart = apart[(group[apart[:, 0]] == group[apart[:, 1]]) & (gap > SAME_PLACE_M)]

    low, high = np.full((len(places), 2), np.inf), np.full((len(places), 2), -np.inf)
    np.minimum.at(low, group, places)
    np.maximum.at(high, group, places)
    is_hard = np.hypot(*np.maximum(high - low, 0).T) > 2 * tolerance
    is_hard[group[apart[:, 0]]] = True
    in_hard = is_hard[group[pairs[:, 0]]]
    kept = _join_nearest_first(places, pairs[in_hard], apart, 2 * tolerance)
    return components(len(places), *np.concatenate([pairs[~in_hard], kept]).T)[place_of]


def _join_nearest_first(xy: np.ndarray, pairs: np.ndarray, apart: np.ndarray, widest: float) -> np.ndarray:
    members = {point: [point] for point in np.unique(pairs).tolist()}
    foes: dict[int, set[int]] = {point: set() for point in members}
    for first, second in apart.tolist():
        foes[first].add(second)
        foes[second].add(first)
    gap = np.hypot(*(xy[pairs[:, 0]] - xy[pairs[:, 1]]).T)
    kept = []
    for first, second in pairs[np.lexsort((pairs[:, 1], pairs[:, 0], gap))].tolist():
        if members[first] is members[second]:
            continue
        both = members[first] + members[second]
        if any(not foes[point].isdisjoint(members[second]) for point in members[first]):
            continue
        if np.hypot(*np.ptp(xy[both], axis=0)) <= widest:
            kept.append((first, second))
            members.update(dict.fromkeys(both, both))
    return np.array(kept, int).reshape(-1, 2)


def most_central(xy: np.ndarray, group: np.ndarray) -> np.ndarray:
    """For each group, the member nearest its mean."""
    mean = np.column_stack([np.bincount(group, axis) for axis in xy.T]) / np.bincount(group)[:, None]
    off = np.round(np.hypot(*(xy - mean[group]).T), 6)
    order = np.lexsort((xy[:, 1], xy[:, 0], off, group))
    return order[np.flatnonzero(np.diff(group[order], prepend=-1))]
