"""One search of the graph for 64 samples at a time, a bit each."""

import numpy as np

from ..core.kernels import kernel
from ..network.graph import Graph
from .randomness import (
    ALL,
    LANES,
    NONE,
    ONE,
    count_bits,
    highest_lane,
    lanes_in_use,
    lowest_lane,
    uniform,
)

Arcs = tuple[np.ndarray, np.ndarray, np.ndarray]
Outward = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


@kernel
def reach(outward: Outward, is_source: np.ndarray, works: np.ndarray) -> np.ndarray:
    """For each node, the samples in which it works and is joined to a working source.

    Sweeps go out from the sources and back, so that samples which took different ways round move on
    together. A queue would carry each of them across a city separately.
    """
    first, to_place, by_link, order = outward
    count = len(order)
    node_works, reached = np.empty(count, np.uint64), np.zeros(count, np.uint64)
    waiting = np.zeros(count // LANES + 1, np.uint64)  # A bit for each node with news to pass on.
    for place in range(count):
        node_works[place] = works[len(works) - count + order[place]]
        if is_source[order[place]]:
            reached[place] = node_works[place]
            waiting[place // LANES] |= ONE << np.uint64(place % LANES)
    going_out = busy = True
    while busy:
        busy = False
        for step in range(len(waiting)):
            block = step if going_out else len(waiting) - 1 - step
            while waiting[block]:
                bit = lowest_lane(waiting[block]) if going_out else highest_lane(waiting[block])
                waiting[block] ^= ONE << np.uint64(bit)
                place, busy = block * LANES + bit, True
                here = reached[place]
                for arc in range(first[place], first[place + 1]):
                    other = to_place[arc]
                    gained = here & works[by_link[arc]] & node_works[other] & ~reached[other]
                    # Written without branches, which the processor could not predict here.
                    reached[other] |= gained
                    waiting[other >> 6] |= np.uint64(gained != NONE) << np.uint64(other & 63)
        going_out = not going_out
    by_node = node_works
    for place in range(count):
        by_node[order[place]] = reached[place]
    return by_node


def reached_nodes(graph: Graph, works: np.ndarray) -> np.ndarray:
    """Which nodes have supply when the elements marked in ``works`` do."""
    return np.asarray(reach(graph.outward, graph.is_source, np.where(works, ALL, NONE)) != 0)


@kernel
def _add(lanes: np.ndarray, word: np.uint64, weight: float) -> None:
    if count_bits(word) > 12:
        for lane in range(LANES):
            lanes[lane] += weight if (word >> np.uint64(lane)) & ONE else 0.0
        return
    while word:
        lanes[lowest_lane(word)] += weight
        word &= word - ONE


@kernel
def tally_nodes(
    reached: np.ndarray, used: np.uint64, weight: np.ndarray, counts: np.ndarray, lost: np.ndarray
) -> None:
    """Count each node's supplied samples, and add up each sample's lost weight."""
    for node in range(len(reached)):
        counts[node] += count_bits(reached[node] & used)
        if weight[node] > 0:
            _add(lost, ~reached[node], weight[node])


@kernel
def tally_words(
    outward: Outward,
    is_source: np.ndarray,
    demand: np.ndarray,
    works: np.ndarray,
    first_word: int,
    samples: int,
    counts: np.ndarray,
    lost: np.ndarray,
) -> np.ndarray:
    """Search each word of ``works`` and tally its demand. Returns what was reached."""
    reached = np.empty((len(works), len(is_source)), np.uint64)
    for word in range(len(works)):
        reached[word] = reach(outward, is_source, works[word])
        tally_nodes(reached[word], lanes_in_use(first_word + word, samples), demand, counts, lost[word])
    return reached


@kernel
def tally_length(
    ends: tuple[np.ndarray, np.ndarray, np.ndarray],
    length: np.ndarray,
    stub: np.ndarray,
    works: np.ndarray,
    reached: np.ndarray,
    first_word: int,
    samples: int,
    counts: np.ndarray,
    lost: np.ndarray,
) -> None:
    """Count each link's whole and supplied samples, and its supplied stubs, as counts[0] and [1].

    Each sample's lost length takes a stub at its mean share, ``stub``.
    """
    tail, head, one_way = ends
    for word in range(len(works)):
        used, lanes = lanes_in_use(first_word + word, samples), lost[word]
        for link in range(len(tail)):
            first, second = reached[word, tail[link]], NONE if one_way[link] else reached[word, head[link]]
            broken = ~works[word, link]
            counts[0, link] += count_bits(~broken & (first | second) & used)
            counts[1, link] += count_bits(broken & first & used) + count_bits(broken & second & used)
            _add(lanes, ~(first | second), length[link])
            _add(lanes, broken & (first ^ second), length[link] * (1 - stub[link]))
            _add(lanes, broken & first & second, length[link] * (1 - 2 * stub[link]))
        for node in range(reached.shape[1]):
            if length[len(tail) + node] > 0:
                _add(lanes, ~reached[word, node], length[len(tail) + node])


@kernel
def draw_stubs(
    ends: tuple[np.ndarray, np.ndarray, np.ndarray],
    length: np.ndarray,
    stub: np.ndarray,
    p: np.ndarray,
    keys: np.ndarray,
    works: np.ndarray,
    reached: np.ndarray,
    first_word: int,
    lost: np.ndarray,
) -> None:
    """Correct the lost lengths of ``tally_length`` by placing each link's first and last break."""
    tail, head, one_way = ends
    for word in range(len(works)):
        for link in range(len(tail)):
            first, second = reached[word, tail[link]], NONE if one_way[link] else reached[word, head[link]]
            left = ~works[word, link] & (first | second) if 0 < p[link] < 1 else NONE
            while left:
                lane = lowest_lane(left)
                left &= left - ONE
                sample, breaks = (first_word + word) * LANES + lane, -np.log1p(-p[link])
                near = -np.log1p(-p[link] * uniform(keys[link], sample, 1)) / breaks
                far = min(-np.log(uniform(keys[link], sample, 2)) / breaks, 1 - near)
                if (first >> np.uint64(lane)) & ONE:
                    lost[word, lane] += length[link] * (stub[link] - near)
                if (second >> np.uint64(lane)) & ONE:
                    lost[word, lane] += length[link] * (stub[link] - far)


def mean_stub(p: np.ndarray) -> np.ndarray:
    """The mean share of a broken link that lies before its first break."""
    inner = np.clip(p, 1e-6, 1 - 1e-16)
    return np.where(p >= 1, 0.0, -1 / np.log1p(-inner) - (1 - inner) / inner)
