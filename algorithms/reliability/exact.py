"""Exact connectivity of every node at once: tables up the decomposition, then their outsides down.

Where the tables are too large, their least likely pairs of rows can be left out. Each result is then a
lower bound, and adding the probability of all that was left out gives an upper one.
"""

from dataclasses import dataclass, replace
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
_FEW_ROWS = 64  # So small a table is not worth pruning.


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


def _likeliest_first(table: _Table) -> _Table:
    order = np.argsort(-table.p, kind="stable")
    return _Table(table.nodes, table.rows[order], table.p[order])


def _reach(first_p: np.ndarray, second_p: np.ndarray, spare: float) -> np.ndarray:
    """For each first row, how many second rows to pair it with, so that at most ``spare`` is left out.

    ``second_p`` must fall from row to row.
    """
    beyond = np.append(np.cumsum(second_p[::-1])[::-1], 0)
    found = np.full(len(first_p), len(second_p))
    # A search on the log of the least probability that a pair may have.
    low, high = -80.0, 0.0
    for _ in range(12):
        middle = (low + high) / 2
        with np.errstate(divide="ignore", over="ignore"):
            tried = np.searchsorted(-second_p, -np.exp(middle) / first_p, "right")
        if first_p @ beyond[tried] <= spare:
            found, low = tried, middle
        else:
            high = middle
    return found


def exact_connectivity(
    graph: Graph, p: np.ndarray, order: Decomposition, most_pairs: float, most_apart: float = 0.0
) -> Outcome:
    """For links that carry both ways and elements that fail independently with ``p``.

    With ``most_apart``, the results are lower bounds, no further than that from the upper ones.
    """
    tables, cases = _leaves(graph, p, order.links)
    steps, pairs, rows_kept, apart = [], 0, 0, 0.0
    # Each join may leave out in proportion to its cost. The rest is for rows with too many groups.
    spares, done = 0.95 * most_apart * order.shares, np.cumsum(order.shares)
    for step, ((a, b), kept) in enumerate(zip(order.joins, order.boundaries, strict=True)):
        if b >= 0 and len(tables[a].rows) > len(tables[b].rows):
            a, b = b, a
        is_pruned = most_apart > 0 and b >= 0 and len(tables[b].rows) > _FEW_ROWS
        first, second = tables[a], tables[b] if b >= 0 else _NOTHING
        if is_pruned:
            reach = _reach(first.p, second.p, spares[step])
        else:
            reach = np.full(len(first.rows), len(second.rows))
        pairs += int(reach.sum())
        if pairs > most_pairs or rows_kept > MOST_ROWS:
            raise TooMeshedError
        layout = _layout(first.nodes, second.nodes, kept)
        joined = _Table(
            kept, *join(first.rows, first.p, second.rows, second.p, layout, reach, _MOST_ROWS_IN_TABLE)
        )
        if len(joined.rows) == 0:
            raise TooMeshedError
        if most_apart > 0 and len(joined.rows) > _FEW_ROWS:
            joined = _likeliest_first(joined)
        if most_apart > 0 and b < 0:
            apart = max(apart, 1 - float(joined.p.sum()))
        tables.append(joined)
        rows_kept += len(joined.rows)
        steps.append((a, b, first, second, layout, reach))
        feedback.progress(0.4 * done[step])
    if apart > most_apart:
        raise TooMeshedError

    outside: dict[int, np.ndarray] = {}
    left = pairs
    for a, b, first, second, layout, reach in reversed(steps):
        joined = tables.pop()
        known = outside.pop(len(tables)) if b >= 0 else np.ones((1, 1))
        widths = len(first.nodes), len(second.nodes)
        outside[a], outside[b] = hand_down(
            first.rows, first.p, second.rows, second.p, layout, reach, widths, joined.rows, known
        )
        left -= int(reach.sum())
        feedback.progress(1 - 0.6 * left / pairs)
    return replace(_read_off(graph, p, order.links, cases, outside), bounds_apart=apart)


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
