"""How much demand hangs on each element, for all elements in one pass over each sample.

A working element carries the demand of the nodes that it dominates: those whose every route from
a source passes through it. A failed one withholds the demand that its repair would reach.
"""

from dataclasses import dataclass

import numpy as np

from ..core.batches import run_batches
from ..core.kernels import kernel
from ..network.graph import Graph
from .randomness import LANES, in_lane
from .sampling import word_batches
from .search import Arcs
from .system import Failures

# The arcs both ways, and for each whether flow may leave by it and whether it may come in by it.
Ways = tuple[Arcs, np.ndarray, np.ndarray]


def ways_of(graph: Graph) -> Ways:
    _, to_node, by_link = graph.incidence
    two_way, to_head = ~graph.one_way[by_link], to_node == graph.head[by_link]
    return graph.incidence, two_way | to_head, two_way | ~to_head


@kernel
def _depth_first(
    ways: Ways, is_source: np.ndarray, works: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each node's number from 1 (0 if not reached), and by number its node and its parent."""
    (first, to_node, by_link), leaves, _ = ways
    count, links = len(is_source), len(works) - len(is_source)
    number, node_of, parent = (
        np.zeros(count, np.int32),
        np.zeros(count + 1, np.int32),
        np.zeros(count + 1, np.int32),
    )
    next_arc, seen = first[:-1].copy(), 0
    for source in range(count):
        if not is_source[source] or not works[links + source] or number[source]:
            continue
        seen += 1
        number[source], node_of[seen], at = seen, source, seen
        while at:
            node = node_of[at]
            if next_arc[node] == first[node + 1]:
                at = parent[at]
                continue
            arc = next_arc[node]
            next_arc[node] += 1
            other = to_node[arc]
            if number[other] == 0 and leaves[arc] and works[by_link[arc]] and works[links + other]:
                seen += 1
                number[other], node_of[seen], parent[seen], at = seen, other, at, seen
    return number, node_of[: seen + 1], parent[: seen + 1]


@kernel
def _dominators(
    ways: Ways,
    is_source: np.ndarray,
    works: np.ndarray,
    number: np.ndarray,
    node_of: np.ndarray,
    parent: np.ndarray,
) -> np.ndarray:
    """Each number's nearest dominator, by Semi-NCA. Number 0 is a root that feeds the sources."""
    (first, to_node, by_link), _, enters = ways
    count = len(node_of)
    semi, ancestor, path = np.arange(count).astype(np.int32), parent.copy(), np.empty(count, np.int32)
    best = semi.copy()
    for at in range(count - 1, 0, -1):
        node = node_of[at]
        lowest = 0 if is_source[node] else parent[at]
        for arc in range(first[node], first[node + 1]):
            other = number[to_node[arc]]
            if other == 0 or not enters[arc] or not works[by_link[arc]]:
                continue
            depth, step = 0, other
            while step > at and ancestor[step] > at:
                path[depth], step = step, ancestor[step]
                depth += 1
            for back in range(depth - 1, -1, -1):
                step = path[back]
                best[step], ancestor[step] = min(best[step], best[ancestor[step]]), ancestor[ancestor[step]]
            lowest = min(lowest, best[other])
        semi[at] = best[at] = lowest
    dominator = parent.copy()
    for at in range(1, count):
        while dominator[at] > semi[at]:
            dominator[at] = dominator[dominator[at]]
    return dominator


@kernel
def _carried(
    ways: Ways, is_source: np.ndarray, weight: np.ndarray, works: np.ndarray, found: np.ndarray
) -> np.ndarray:
    """Set what each working element carries. Returns the nodes' numbers."""
    (first, to_node, by_link), _, enters = ways
    number, node_of, parent = _depth_first(ways, is_source, works)
    dominator = _dominators(ways, is_source, works, number, node_of, parent)
    count, links = len(node_of), len(works) - len(is_source)
    below, size = np.zeros(count), np.ones(count, np.int32)
    for at in range(count - 1, 0, -1):
        below[at] += weight[node_of[at]]
        below[dominator[at]] += below[at]
        size[dominator[at]] += size[at]
    # Numbered so that what a node dominates follows it in one run.
    place, free = np.zeros(count, np.int32), np.ones(count, np.int32)
    for at in range(1, count):
        place[at] = free[dominator[at]]
        free[dominator[at]] += size[at]
        free[at] = place[at] + 1
    for at in range(1, count):
        node = node_of[at]
        found[links + node] = below[at]
        feeds, feed = (2 if is_source[node] else 0), 0
        for arc in range(first[node], first[node + 1]):
            other = number[to_node[arc]]
            if (
                other
                and enters[arc]
                and works[by_link[arc]]
                and not place[at] <= place[other] < place[at] + size[at]
            ):
                feeds, feed = feeds + 1, by_link[arc]
        if feeds == 1:
            found[feed] = below[at]
    return number


@kernel
def _withheld(
    ways: Ways,
    is_source: np.ndarray,
    weight: np.ndarray,
    works: np.ndarray,
    number: np.ndarray,
    two_way: bool,
    found: np.ndarray,
) -> None:
    """Set what each failed element withholds."""
    (first, to_node, by_link), leaves, enters = ways
    count, links = len(is_source), len(works) - len(is_source)
    beyond, visit, queue = np.full(count, -1.0), np.full(count, -1, np.int32), np.empty(count, np.int32)
    for start in range(count):
        if number[start]:
            continue
        alive = works[links + start]
        needed = is_source[start]
        for arc in range(first[start], first[start + 1]):
            needed |= enters[arc] and number[to_node[arc]] > 0 and (alive or works[by_link[arc]])
        if not needed:
            continue
        if beyond[start] < 0:
            queue[0], visit[start], done, size, total = start, start, 0, 1, 0.0
            while done < size:
                node = queue[done]
                done += 1
                total += weight[node]
                for arc in range(first[node], first[node + 1]):
                    other = to_node[arc]
                    if (
                        leaves[arc]
                        and visit[other] != start
                        and not number[other]
                        and works[by_link[arc]]
                        and works[links + other]
                    ):
                        queue[size], visit[other] = other, start
                        size += 1
            for node in queue[: size if two_way and alive else 1]:
                beyond[node] = total
        if not alive:
            found[links + start] = beyond[start]
            continue
        for arc in range(first[start], first[start + 1]):
            if enters[arc] and number[to_node[arc]]:
                found[by_link[arc]] = beyond[start]


@kernel
def at_stake(ways: Ways, is_source: np.ndarray, weight: np.ndarray, works: np.ndarray) -> np.ndarray:
    """For each element in one state: the weight served if it works, less that served if not."""
    found = np.zeros(len(works))
    _withheld(
        ways,
        is_source,
        weight,
        works,
        _carried(ways, is_source, weight, works, found),
        bool(ways[1].all()),
        found,
    )
    return found


@kernel
def _tally(
    ways: Ways, is_source: np.ndarray, weight: np.ndarray, words: np.ndarray, count: int
) -> np.ndarray:
    sums = np.zeros((words.shape[1], 2, 2))
    for sample in range(count):
        works = in_lane(words[sample // LANES], sample % LANES)
        stake = at_stake(ways, is_source, weight, works)
        for element in range(len(works)):
            sums[element, int(works[element]), 0] += stake[element]
            sums[element, int(works[element]), 1] += stake[element] ** 2
    return sums


@dataclass(frozen=True)
class Importance:
    """In shares of the whole demand: what each element's sure failure loses, and its removal gains."""

    lost: np.ndarray
    gained: np.ndarray
    gained_se: np.ndarray
    birnbaum: np.ndarray


def _batch(job: tuple[Graph, Ways, Failures, int], words: range) -> np.ndarray:
    graph, ways, failures, samples = job
    count = min(len(words) * LANES, samples - words.start * LANES)
    return _tally(ways, graph.is_source, graph.demand / graph.demand.sum(), failures.survivals(words), count)


def sample_importance(
    graph: Graph, failures: Failures, samples: int, scheduler: str | None = None
) -> Importance:
    batches = word_batches(samples, max(1, min(16, 10_000 // max(graph.link_count, 1))))
    sums = (
        sum(
            run_batches(_batch, (graph, ways_of(graph), failures, samples), batches, scheduler),
            np.zeros((1, 2, 2)),
        )
        / samples
    )
    (failed, failed_square), (working, working_square) = sums.transpose(1, 2, 0)
    birnbaum = failed + working

    def error(mean: np.ndarray, square: np.ndarray) -> np.ndarray:
        return np.asarray(np.sqrt(np.maximum(square - mean**2, 0) / max(samples - 1, 1)))

    if failures.varying is not None:
        return Importance(working, failed, error(failed, failed_square), birnbaum)
    # An independent element's stake does not depend on its own state, so every sample counts.
    p = failures.p
    return Importance(
        (1 - p) * birnbaum, p * birnbaum, p * error(birnbaum, failed_square + working_square), birnbaum
    )
