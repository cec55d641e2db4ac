"""A network's linear equations, solved for every node's own response at once.

The matrix is a graph's conductances, with a leak to ground at each node. It is factored as L D Lᵀ, and
the entries of its inverse that lie on the graph follow from that (Takahashi, Fagan and Chen 1973).
"""

import heapq
from itertools import combinations

import numpy as np

from ..core.kernels import kernel

# The order of elimination; where each node's entries start, and their other nodes; for each pair of a
# node's entries, the entry that joins them; and each link's entry.
Pattern = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]


def pattern_of(count: int, tail: np.ndarray, head: np.ndarray) -> Pattern:
    """The node with the fewest neighbours goes first, which adds few entries to a thin network."""
    neighbours: list[set[int]] = [set() for _ in range(count)]
    for one, other in zip(tail.tolist(), head.tolist(), strict=True):
        neighbours[one].add(other)
        neighbours[other].add(one)
    waiting = sorted((len(around), node) for node, around in enumerate(neighbours))
    columns: dict[int, list[int]] = {}
    while waiting:
        degree, node = heapq.heappop(waiting)
        if node not in columns and degree == len(neighbours[node]):
            columns[node] = sorted(neighbours[node])
            for other in columns[node]:
                neighbours[other] = (neighbours[other] | neighbours[node]) - {node, other}
                heapq.heappush(waiting, (len(neighbours[other]), other))
    pairs = [frozenset((node, other)) for node, others in columns.items() for other in others]
    entry = {pair: number for number, pair in enumerate(pairs)}
    joins = [entry[frozenset(pair)] for others in columns.values() for pair in combinations(others, 2)]
    sizes = np.array([len(others) for others in columns.values()])
    return (
        np.array(list(columns)),
        np.append(0, np.cumsum(sizes)),
        np.array([other for others in columns.values() for other in others], np.int64),
        np.append(0, np.cumsum(sizes * (sizes - 1) // 2)),
        np.array(joins, np.int64),
        np.array(
            [entry[frozenset(ends)] for ends in zip(tail.tolist(), head.tolist(), strict=True)], np.int64
        ),
    )


@kernel
def factor(pattern: Pattern, conductance: np.ndarray, to_ground: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """D by node, and −L by entry. Only positive terms are added, so no digits are lost."""
    order, first, other, first_join, joins, of_link = pattern
    joined, ground, pivot = np.zeros(len(other)), to_ground.copy(), np.empty(len(order))
    for link in range(len(conductance)):
        joined[of_link[link]] += conductance[link]
    for place in range(len(order)):
        node, join = order[place], first_join[place]
        total = ground[node]
        for a in range(first[place], first[place + 1]):
            total += joined[a]
        pivot[node] = total
        for a in range(first[place], first[place + 1]):
            ground[other[a]] += joined[a] * ground[node] / total
            for b in range(a + 1, first[place + 1]):
                joined[joins[join]] += joined[a] * joined[b] / total
                join += 1
            joined[a] /= total
    return pivot, joined


@kernel
def solve(pattern: Pattern, pivot: np.ndarray, shares: np.ndarray, inflow: np.ndarray) -> np.ndarray:
    order, first, other, _, _, _ = pattern
    found = inflow.copy()
    for place in range(len(order)):
        for a in range(first[place], first[place + 1]):
            found[other[a]] += shares[a] * found[order[place]]
    for place in range(len(order) - 1, -1, -1):
        total = found[order[place]] / pivot[order[place]]
        for a in range(first[place], first[place + 1]):
            total += shares[a] * found[other[a]]
        found[order[place]] = total
    return found


@kernel
def inverse(pattern: Pattern, pivot: np.ndarray, shares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Its diagonal, and its entry for the two ends of each link."""
    order, first, other, first_join, joins, of_link = pattern
    own, between = np.zeros(len(order)), np.zeros(len(other))
    for place in range(len(order) - 1, -1, -1):
        join, total = first_join[place], 1 / pivot[order[place]]
        for a in range(first[place], first[place + 1]):
            between[a] += shares[a] * own[other[a]]
            for b in range(a + 1, first[place + 1]):
                between[a] += shares[b] * between[joins[join]]
                between[b] += shares[a] * between[joins[join]]
                join += 1
            total += shares[a] * between[a]
        own[order[place]] = total
    return own, between[of_link]
