"""The choice between the exact method and sampling."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ..core import feedback
from ..core.errors import QuakelinesError
from ..network.graph import Graph
from .decomposition import Decomposition, decompose
from .exact import MOST_ROWS, TooMeshedError, exact_connectivity
from .sampling import Outcome, require_samples, sample_connectivity
from .system import Failures

Method = Literal["Auto", "Exact", "Monte Carlo"]

# Pairs of rows: a core joins about ten million a second, up and down.
_AUTO_PAIRS, _EXACT_PAIRS = 2e8, 2e10
_AUTO_LINKS, _EXACT_LINKS = 20_000, 200_000
_OVERRUN = 3
MOST_APART, _BOUNDED_PAIRS = 1e-4, 2e9
_TOO_MESHED = "the network is too meshed for its tables to fit in memory"


@dataclass
class Solver:
    """Solves ``runs`` problems by one method, planning only once for each graph and set of sources."""

    method: Method
    samples: int
    scheduler: str | None = None
    runs: int = 1
    gave_up: bool = False
    is_bounded: bool = False
    _orders: dict[tuple[int, bytes, bool], Decomposition | None] = field(default_factory=dict)

    def solve(self, graph: Graph, failures: Failures, length: np.ndarray | None = None) -> Outcome:
        found = self.exactly(graph, failures)
        return found or sample_connectivity(graph, failures, self.samples, self.scheduler, length)

    def exactly(self, graph: Graph, failures: Failures) -> Outcome | None:
        """None if it is to be sampled."""
        require_samples(self.samples)
        if self.method == "Monte Carlo" or self.gave_up:
            return None
        outcome = self._exactly(graph, failures)
        if isinstance(outcome, Outcome):
            return outcome
        if self.method == "Exact":
            raise QuakelinesError(
                f"The exact method cannot be used: {outcome}. Set METHOD to Monte Carlo or Auto."
            )
        feedback.info(f"The exact method is not used, since {outcome}. {self.samples:,} samples are drawn.")
        self.gave_up = True
        return None

    @property
    def used(self) -> str:
        if self.gave_up or self.method == "Monte Carlo":
            return "Monte Carlo"
        return "Bounded" if self.is_bounded else "Exact"

    def _exactly(self, graph: Graph, failures: Failures) -> Outcome | str:
        """The outcome, or the reason why it cannot be had."""
        if graph.one_way.any():
            return "there are one-way links"
        if failures.varying is not None:
            return "the shaking is correlated"
        asked = self.method == "Exact"
        if graph.link_count > (_EXACT_LINKS if asked else _AUTO_LINKS * 5 / (4 + self.runs)):
            return "the network is too large for it"
        outcome = self._in_full(graph, failures.p, _EXACT_PAIRS if asked else _AUTO_PAIRS / self.runs)
        if isinstance(outcome, Outcome) or not asked:
            return outcome
        return self._within_bounds(graph, failures.p) or outcome

    def _in_full(self, graph: Graph, p: np.ndarray, most_pairs: float) -> Outcome | str:
        order = self._order(graph, p, most_pairs, for_bounds=False)
        if order is None or order.rows > MOST_ROWS:
            return _TOO_MESHED
        if order.pairs > most_pairs:
            return (
                f"it would take about {order.pairs * self.runs / 1e7:,.0f} s on a network as meshed as this"
            )
        try:
            return exact_connectivity(graph, p, order, most_pairs * _OVERRUN)
        except TooMeshedError:
            return _TOO_MESHED

    def _within_bounds(self, graph: Graph, p: np.ndarray) -> Outcome | None:
        """How much can be left out depends on ``p``, so only trying tells whether it will do."""
        order = self._order(graph, p, math.inf, for_bounds=True)
        if order is None:
            return None
        try:
            outcome = exact_connectivity(graph, p, order, _BOUNDED_PAIRS, MOST_APART)
        except TooMeshedError:
            return None
        if not self.is_bounded:
            feedback.info(
                "The network is too meshed to be solved in full, so its least likely states are left out. "
                f"Each chance of supply is a lower bound, and is proven to be low by at most {MOST_APART:g}."
            )
        self.is_bounded = True
        return outcome

    def _order(
        self, graph: Graph, p: np.ndarray, most_pairs: float, for_bounds: bool
    ) -> Decomposition | None:
        node_fails = p[graph.link_count :] > 0
        key = (
            hash(graph.tail.tobytes() + graph.head.tobytes()),
            node_fails.tobytes() + graph.is_source.tobytes(),
            for_bounds,
        )
        if key not in self._orders:
            self._orders[key] = decompose(graph, node_fails, most_pairs, for_bounds)
        return self._orders[key]
