"""The order in which the exact method joins the links, chosen to keep its tables small.

The links are the leaves of a binary tree. A subtree's boundary is the nodes that it shares with
the rest, and its table has a row for each way that those nodes can be joined up inside it.
Eliminating nodes of least degree gives a tree decomposition, and with it every series, parallel
and dead-end reduction. Rotations of the tree then lower the cost.
"""

import heapq
import math
import random
from dataclasses import dataclass

import numpy as np

from ..network.graph import Graph

# A row holds four bits a node, and two of the sixteen values are reserved. Bounds can do without the
# rows that would need those for groups.
WIDEST, WIDEST_FOR_BOUNDS = 14, 16
_HOPELESS_WIDTH = 22
_CATALAN = [math.comb(2 * n, n) // (n + 1) for n in range(200)]
_FAILING_GROWTH = 1.45  # How a node that can fail multiplies a table's rows.
_PAIRS_PER_ROTATION = 200  # A tried rotation takes about as long as joining this many pairs of rows.
_MOST_ROTATIONS = 1_500_000


@dataclass(frozen=True)
class Decomposition:
    """Tables 0 to len(links) − 1 are the links. Join j makes the next, from two earlier or −1."""

    links: list[int]
    joins: list[tuple[int, int]]
    boundaries: list[list[int]]
    pairs: float  # The estimated pairs of rows to join.
    rows: float  # The estimated rows to keep.
    shares: np.ndarray  # Each join's share of the pairs.


class _Tree:
    widest, by_width = WIDEST, _CATALAN

    def __init__(self, boundaries: list[frozenset[int]], fed: list[bool], failing: frozenset[int]) -> None:
        self.boundary, self.fed, self.failing = list(boundaries), list(fed), failing
        self.children: list[tuple[int, int] | None] = [None] * len(fed)
        self.leaves = [1] * len(fed)
        self.rows = [self.estimate(nodes, source, 1) for nodes, source in zip(boundaries, fed, strict=True)]

    def estimate(self, boundary: frozenset[int], fed: bool, leaves: int) -> float:
        """The rows of a planar network's table; a real one has somewhat fewer."""
        width = min(len(boundary), 60)
        if width > self.widest:
            return 1e6 * 4.0**width
        return min(self.by_width[width + fed], 2.0 ** min(leaves, 60)) * _FAILING_GROWTH ** len(
            boundary & self.failing
        )

    def add(self, first: int, second: int, boundary: frozenset[int]) -> int:
        self.children.append((first, second))
        self.boundary.append(boundary)
        self.fed.append(self.fed[first] or self.fed[second])
        self.leaves.append(self.leaves[first] + self.leaves[second])
        self.rows.append(self.estimate(boundary, self.fed[-1], self.leaves[-1]))
        return len(self.rows) - 1

    def pairs(self) -> float:
        return sum(self.rows[pair[0]] * self.rows[pair[1]] for pair in self.children if pair)

    def rotate(self, top: int, coldness: float, chance: random.Random) -> None:
        """Try ((a, b), c) as ((a, c), b), and keep it by Metropolis's rule on the log of the cost."""
        inner, c = self.children[top][:: chance.choice((1, -1))]  # type: ignore[index]
        below = self.children[inner]
        if below is None:
            return
        a, b = below[:: chance.choice((1, -1))]
        boundary = (self.boundary[a] | self.boundary[c]) & (self.boundary[b] | self.boundary[top])
        fed, leaves, rows = self.fed[a] or self.fed[c], self.leaves[a] + self.leaves[c], self.rows
        joined = self.estimate(boundary, fed, leaves)
        old, new = rows[a] * rows[b] + rows[inner] * rows[c], rows[a] * rows[c] + joined * rows[b]
        if new <= old or chance.random() < (old / new) ** coldness:
            self.children[inner], self.children[top] = (a, c), (inner, b)
            self.boundary[inner], self.fed[inner], self.leaves[inner], rows[inner] = (
                boundary,
                fed,
                leaves,
                joined,
            )


class _PrunedTree(_Tree):
    """Its tables keep only their likely rows, which grow more slowly with the width."""

    widest, by_width = WIDEST_FOR_BOUNDS, [min(rows, 3**width) for width, rows in enumerate(_CATALAN)]


def decompose(
    graph: Graph, node_fails: np.ndarray, most_pairs: float, for_bounds: bool = False
) -> Decomposition | None:
    """The cheapest order found, or None if the network is far too meshed for ``most_pairs``."""
    links = np.flatnonzero(graph.tail != graph.head).tolist()
    # A source that cannot fail ties nothing together, since each of its links is fed anyway.
    sure = (graph.is_source & ~node_fails).tolist()
    ends = list(zip(graph.tail[links].tolist(), graph.head[links].tolist(), strict=True))
    boundaries = [frozenset(node for node in pair if not sure[node]) for pair in ends]
    fed = (graph.is_source[graph.tail[links]] | graph.is_source[graph.head[links]]).tolist()
    failing = frozenset(np.flatnonzero(node_fails).tolist())
    chance = random.Random(0)  # nosec B311: a fixed search order, not a secret.

    trees = []
    for order in [None, *_sweeps(graph)]:
        tree = (_PrunedTree if for_bounds else _Tree)(boundaries, fed, failing)
        if _eliminate(tree, order):
            trees.append(tree)
            if tree.pairs() < _PAIRS_PER_ROTATION * 10 * len(links):
                break
    if not trees:
        return None
    best = min(trees, key=_Tree.pairs)
    found, spent, sweeps = _ordered(best, links), 0, 10
    while (cost := found.pairs if found else math.inf) > 2 * spent * _PAIRS_PER_ROTATION + 1e6:
        movable = [
            top
            for top, pair in enumerate(best.children)
            if pair and any(len(best.boundary[c]) > 2 for c in pair)
        ]
        # Each round gains less than the last, so a plan this far off will not come within reach.
        if (
            not movable
            or spent + sweeps * len(movable) > _MOST_ROTATIONS
            or (sweeps > 40 and cost > 1e3 * most_pairs)
        ):
            break
        for sweep in range(sweeps):
            for top in movable:
                best.rotate(top, 2 + 18 * (sweep / sweeps) ** 2, chance)
        spent, sweeps = spent + sweeps * len(movable), 2 * sweeps
        if best.pairs() < cost:
            found = _ordered(best, links) or found
    return found


def _sweeps(graph: Graph) -> list[list[int]]:
    """Ranks that cross the network in one front, towards the sources and away. They suit grids."""
    first, to_node, _ = (array.tolist() for array in graph.arcs)
    order = np.flatnonzero(graph.is_source).tolist()[:1]
    rank = [graph.node_count] * graph.node_count
    rank[order[0]] = 0
    for node in order:
        for other in to_node[first[node] : first[node + 1]]:
            if rank[other] == graph.node_count:
                rank[other] = len(order)
                order.append(other)
    return [[-place for place in rank], rank]


def _eliminate(tree: _Tree, rank: list[int] | None) -> bool:
    """Join the tables at each node in turn: by least degree or, past degree 2, by ``rank``."""
    tables: dict[int, set[int]] = {}
    for table, boundary in enumerate(tree.boundary):
        for node in boundary:
            tables.setdefault(node, set()).add(table)

    def priority(node: int) -> tuple[int, int, int]:
        degree = len(frozenset().union(*(tree.boundary[table] for table in tables[node]))) - 1
        return (degree, 0, node) if rank is None or degree <= 2 else (3, rank[node], node)

    queue = [priority(node) for node in tables]
    heapq.heapify(queue)
    while queue:
        entry = heapq.heappop(queue)
        if entry[2] not in tables or entry != priority(entry[2]):
            continue
        joined, *others = sorted(tables[entry[2]], key=lambda table: (tree.rows[table], table))
        touched = tree.boundary[joined].union(*(tree.boundary[table] for table in others))
        if len(touched) > _HOPELESS_WIDTH:
            return False
        for other in others:
            both = tree.boundary[joined] | tree.boundary[other]
            for node in both:
                tables[node] -= {joined, other}
            joined = tree.add(joined, other, frozenset(node for node in both if tables[node]))
            for node in tree.boundary[joined]:
                tables[node].add(joined)
        # A dead end's node is dropped at the next join of its table, which must not look for it.
        tree.boundary[joined] -= {entry[2]}
        for node in touched:
            if node == entry[2] or not tables[node]:
                del tables[node]
            else:
                heapq.heappush(queue, priority(node))
    return not tables


def _ordered(tree: _Tree, links: list[int]) -> Decomposition | None:
    """The joins with children before parents. Each root is closed by a join with nothing."""
    if max(map(len, tree.boundary), default=0) > tree.widest:
        return None
    below = {child for pair in tree.children if pair for child in pair}
    roots = [table for table in range(len(tree.children)) if table not in below]
    downward = list(roots)
    for table in downward:
        downward.extend(tree.children[table] or ())
    inner = [table for table in reversed(downward) if tree.children[table]]
    number = {table: len(links) + place for place, table in enumerate(inner)}
    joins = [
        (number.get(a, a), number.get(b, b)) for a, b in (tree.children[table] or (0, 0) for table in inner)
    ]
    joins += [(number.get(root, root), -1) for root in roots]
    boundaries = [sorted(tree.boundary[table]) for table in inner] + [[] for _ in roots]
    costs = [math.prod(tree.rows[child] for child in tree.children[table] or ()) for table in inner]
    shares = np.array(costs + [1.0] * len(roots))
    return Decomposition(links, joins, boundaries, tree.pairs(), sum(tree.rows), shares / (shares.sum() or 1))
