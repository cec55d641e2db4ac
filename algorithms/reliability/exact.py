"""Exact connectivity of every node at once: tables up the decomposition, then their outsides down."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..core import feedback
from ..network.graph import Graph
from .decomposition import Decomposition
from .partitions import DEAD, FED, Layout, hand_down, join
from .sampling import Outcome

# Some 16 bytes a row are kept, and up to 360 for the widest table while it is in use: under 4 GB.
MOST_ROWS = 100_000_000
_MOST_ROWS_IN_TABLE = 5_000_000


class TooMeshedError(Exception):
    """The tables outgrew their estimate and the work that was allowed."""


@dataclass(frozen=True)
class _Table:
    nodes: list[int]
    rows: np.ndarray
    p: np.ndarray


_NOTHING = _Table([], np.zeros(1, np.int64), np.ones(1))

# One outcome of a link: its probability, whether it works, and the group of each end.
_Case = tuple[float, bool, int, int]


def _cases(p_link: float, ends: list[tuple[bool, float, bool]]) -> list[_Case]:
    """``ends`` has, for each: is it a source, its p_fail, and is its probability counted here."""
    options = []
    for group, (is_source, p, counted) in enumerate(ends, 1):
        alive = [(FED if is_source else group, 1 - p if counted else 1.0)]
        options.append(alive + ([(DEAD, p if counted else 1.0)] if p > 0 else []))
    cases = []
    for (first, first_p), (second, second_p), works in product(options[0], options[1], (True, False)):
        chance = 1 - p_link if works else p_link
        if chance > 0:
            one, other = (
                (min(first, second),) * 2 if works and DEAD not in (first, second) else (first, second)
            )
            cases.append((chance * first_p * second_p, works, one, 1 if other == 2 and one != 1 else other))
    return cases


def _leaves(graph: Graph, p: np.ndarray, links: list[int]) -> tuple[list[_Table], list[list[_Case]]]:
    is_source, node_p, link_p = graph.is_source.tolist(), p[graph.link_count :].tolist(), p.tolist()
    tail, head = graph.tail.tolist(), graph.head.tolist()
    tables, all_cases, counted_at = [], [], dict[int, int]()
    for link in links:
        ends = tail[link], head[link]
        cases = _cases(
            link_p[link], [(is_source[v], node_p[v], counted_at.setdefault(v, link) == link) for v in ends]
        )
        shown = [end for end, node in enumerate(ends) if node_p[node] > 0 or not is_source[node]]
        rows = [sum(case[2:][end] << 4 * place for place, end in enumerate(shown)) for case in cases]
        tables.append(
            _Table(
                [ends[end] for end in shown], np.array(rows, np.int64), np.array([case[0] for case in cases])
            )
        )
        all_cases.append(cases)
    return tables, all_cases


def _layout(first: list[int], second: list[int], kept: list[int]) -> Layout:
    shared = [node for node in first if node in second]
    return (
        np.array([first.index(node) for node in shared], np.int64),
        np.array([second.index(node) for node in shared], np.int64),
        np.array(
            [first.index(node) if node in first else 16 + second.index(node) for node in kept], np.int64
        ),
    )


def exact_connectivity(graph: Graph, p: np.ndarray, order: Decomposition, most_pairs: float) -> Outcome:
    """For links that carry both ways and elements that fail independently with ``p``."""
    tables, cases = _leaves(graph, p, order.links)
    steps, pairs, rows_kept = [], 0, 0
    for (a, b), kept in zip(order.joins, order.boundaries, strict=True):
        if b >= 0 and len(tables[a].rows) > len(tables[b].rows):
            a, b = b, a
        first, second = tables[a], tables[b] if b >= 0 else _NOTHING
        pairs += len(first.rows) * len(second.rows)
        if pairs > most_pairs or rows_kept > MOST_ROWS:
            raise TooMeshedError
        layout = _layout(first.nodes, second.nodes, kept)
        tables.append(
            _Table(kept, *join(first.rows, first.p, second.rows, second.p, layout, _MOST_ROWS_IN_TABLE))
        )
        if len(tables[-1].rows) == 0:
            raise TooMeshedError
        rows_kept += len(tables[-1].rows)
        steps.append((a, b, first, second, layout))
        feedback.progress(0.4 * min(pairs / max(order.pairs, 1), 1))

    outside: dict[int, np.ndarray] = {}
    left = pairs
    for a, b, first, second, layout in reversed(steps):
        joined = tables.pop()
        known = outside.pop(len(tables)) if b >= 0 else np.ones((1, 1))
        widths = len(first.nodes), len(second.nodes)
        outside[a], outside[b] = hand_down(
            first.rows, first.p, second.rows, second.p, layout, widths, joined.rows, known
        )
        left -= len(first.rows) * len(second.rows)
        feedback.progress(1 - 0.6 * left / pairs)
    return _read_off(graph, p, order.links, cases, outside)


def _read_off(
    graph: Graph, p: np.ndarray, links: list[int], cases: list[list[_Case]], outside: dict[int, np.ndarray]
) -> Outcome:
    p_link = p[: graph.link_count]
    p_node = graph.is_source * (1 - p[graph.link_count :])
    whole, stubs = np.zeros((2, graph.link_count))
    for leaf, link in enumerate(links):
        first_fed = second_fed = 0.0
        for (chance, works, one, other), known in zip(cases[leaf], outside[leaf].tolist(), strict=True):
            first, second = (0.0 if group == DEAD else chance * known[group] for group in (one, other))
            first_fed, second_fed = first_fed + first, second_fed + second
            if works:
                whole[link] += max(first, second)
            else:
                stubs[link] += first + second
        p_node[graph.tail[link]], p_node[graph.head[link]] = first_fed, second_fed
    p_node = p_node.clip(0, 1)
    ring = graph.tail == graph.head
    whole[ring], stubs[ring] = (
        ((1 - p_link) * p_node[graph.tail])[ring],
        (2 * p_link * p_node[graph.tail])[ring],
    )
    served = float(p_node @ graph.demand / (graph.demand.sum() or 1))
    return Outcome(p_node, np.zeros(graph.node_count), min(served, 1.0), 0.0, 0, whole.clip(0, 1), stubs)
