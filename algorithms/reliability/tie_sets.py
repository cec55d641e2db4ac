"""Kitaura's tie-sets: the routes between two nodes, best first."""

from collections import defaultdict

import numpy as np
from scipy.sparse import csgraph, csr_array

from ..network.graph import Graph
from .randomness import seeded, survivals

_MOST_STATES = 200_000
_WORDS = 4096


def best_routes(graph: Graph, p: np.ndarray, start: int, end: int, count: int) -> list[list[int]]:
    """The likeliest routes to survive, as elements: node, link, node… Yen's method lists no others."""
    links = np.flatnonzero(graph.tail != graph.head)
    back = links[~graph.one_way[links]]
    tail, head = graph.tail + graph.link_count, graph.head + graph.link_count
    # Each link is a vertex too, which keeps twin links apart.
    leave = np.concatenate([tail[links], links, head[back], back]).astype(np.int32)
    enter = np.concatenate([links, head[links], back, tail[back]]).astype(np.int32)
    possible = p[enter] < 1
    leave, enter = leave[possible], enter[possible]
    # The small addition keeps a sure element's arc, and puts the shorter of equal routes first.
    arcs = csr_array((1e-13 - np.log1p(-p[enter]), (leave, enter)), shape=(len(p), len(p)))
    start, end = start + graph.link_count, end + graph.link_count
    routes = []
    for before in csgraph.yen(arcs, start, end, count, return_predecessors=True)[1]:
        route = [end]
        while route[-1] != start:
            route.append(int(before[route[-1]]))
        routes.append(route[::-1])
    return routes


def any_survives(routes: list[list[int]], p: np.ndarray, seed: int) -> tuple[np.ndarray, bool]:
    """The chance that one of the first 1, 2… routes survives, and whether that is exact."""
    on_routes: dict[int, int] = defaultdict(int)
    for number, route in enumerate(routes):
        for element in route:
            on_routes[element] |= 1 << number
    # Elements on just the same routes act as one.
    works: dict[int, float] = defaultdict(lambda: 1.0)
    for element, members in on_routes.items():
        works[members] *= 1 - p[element]
    states = {(1 << len(routes)) - 1: 1.0}
    for members in sorted(works, key=int.bit_count, reverse=True):
        after: dict[int, float] = defaultdict(float)
        for alive, chance in states.items():
            after[alive] += chance * works[members]
            after[alive & ~members] += chance * (1 - works[members])
        states = {alive: chance for alive, chance in after.items() if alive and chance > 0}
        if len(states) > _MOST_STATES:
            return _sampled(works, len(routes), seed), False
    best = [(alive & -alive).bit_length() - 1 for alive in states]
    return np.cumsum(np.bincount(np.array(best, int), list(states.values()), len(routes))), True


def _sampled(works: dict[int, float], count: int, seed: int) -> np.ndarray:
    words = survivals(
        1 - np.array(list(works.values())), seeded(np.arange(len(works), dtype=np.uint64), seed), 0, _WORDS
    )
    so_far, found = np.zeros(_WORDS, np.uint64), []
    for number in range(count):
        so_far |= np.bitwise_and.reduce(words[:, [bool(members >> number & 1) for members in works]], axis=1)
        found.append(np.bitwise_count(so_far).sum() / (64 * _WORDS))
    return np.array(found)
