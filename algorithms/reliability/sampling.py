"""Connectivity by Monte Carlo, and the standard errors of sampled results."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..core import limits
from ..core.batches import run_batches, spans
from ..core.errors import require_range
from ..network.graph import Graph
from . import search
from .randomness import LANES
from .system import Failures

SAMPLES = 10_000
SEED = 1
_WORDS_IN_BATCH = 32
_WORK_IN_BATCH = 5_000_000  # Words times elements.
_WORDS_IN_MEMORY = 60_000


@dataclass(frozen=True)
class Outcome:
    """Probabilities on a graph. ``samples`` is 0 where they are exact."""

    p_node: np.ndarray
    node_se: np.ndarray
    served: float
    served_se: float
    samples: int
    p_whole: np.ndarray  # That a link is unbroken and supplied.
    stubs: np.ndarray  # The expected number of supplied ends of it, when it is broken.
    ratio_se: float = 0.0
    bounds_apart: float = 0.0  # The most by which an unsampled probability can be too low.


@dataclass
class Moments:
    """A running mean and variance, fed a batch at a time."""

    count: int = 0
    mean: float = 0.0
    squares: float = 0.0

    def add(self, values: np.ndarray) -> None:
        if len(values):
            mean, total = float(values.mean()), self.count + len(values)
            self.squares += (
                float(((values - mean) ** 2).sum())
                + (mean - self.mean) ** 2 * self.count * len(values) / total
            )
            self.mean += (mean - self.mean) * len(values) / total
            self.count = total

    def error(self, *, can_vary: bool = True) -> float:
        """Samples that were all alike do not prove a certainty, so they get a share's error."""
        error = float(np.sqrt(self.squares / max(self.count - 1, 1) / max(self.count, 1)))
        return error if error > 1e-14 or not can_vary else float(share_error(np.zeros(1), self.count)[0])


def standard_error(values: np.ndarray, *, can_vary: bool = True) -> float:
    moments = Moments()
    moments.add(values)
    return moments.error(can_vary=can_vary)


def share_error(counts: np.ndarray, samples: int) -> np.ndarray:
    """Agresti and Coull's error of a sampled share, which is above zero even with no failure seen."""
    share = (counts + 2) / (samples + 4)
    return np.asarray(np.sqrt(share * (1 - share) / (samples + 4)))


def require_samples(samples: int) -> None:
    require_range("SAMPLES", samples, 1)
    limits.refuse_above(limits.SAMPLES, samples, "SAMPLES", "Take fewer.")


def word_batches(samples: int, words_in_batch: int = _WORDS_IN_BATCH) -> list[range]:
    require_samples(samples)
    return spans(-(-samples // LANES), words_in_batch)


def in_chunks(failures: Failures, words: range) -> Iterator[tuple[slice, int, np.ndarray]]:
    """A batch's survivals, few enough at a time to stay in the cache: rows, first word, words."""
    for chunk in spans(len(words), max(1, _WORDS_IN_MEMORY // len(failures.p))):
        rows = slice(chunk.start, chunk.stop)
        yield rows, words[rows].start, failures.survivals(words[rows])


@dataclass(frozen=True)
class _Job:
    graph: Graph
    failures: Failures
    samples: int
    length: np.ndarray | None
    draw_stubs: bool


@dataclass(frozen=True)
class Batch:
    node_counts: np.ndarray
    link_counts: np.ndarray
    served: np.ndarray  # The share of demand in each sample.
    ratio: np.ndarray  # Kawakami's service ratio in each sample.


def _sample_batch(job: _Job, words: range) -> Batch:
    graph, failures = job.graph, job.failures
    node_counts, link_counts = np.zeros(graph.node_count, np.int32), np.zeros((2, graph.link_count), np.int32)
    lost_demand, lost_length = np.zeros((2, len(words), LANES))
    ends = (graph.tail, graph.head, graph.one_way)
    stub = search.mean_stub(failures.p[: 0 if job.length is None else graph.link_count])
    for rows, word, works in in_chunks(failures, words):
        reached = search.tally_words(
            graph.outward,
            graph.is_source,
            graph.demand,
            works,
            word,
            job.samples,
            node_counts,
            lost_demand[rows],
        )
        if job.length is not None:
            search.tally_length(
                ends, job.length, stub, works, reached, word, job.samples, link_counts, lost_length[rows]
            )
        if job.length is not None and job.draw_stubs:
            search.draw_stubs(
                ends, job.length, stub, failures.p, failures.keys, works, reached, word, lost_length[rows]
            )
    used = job.samples - words.start * LANES
    whole_length = 1 if job.length is None else job.length.sum() or 1
    served, ratio = 1 - lost_demand / (graph.demand.sum() or 1), 1 - lost_length / whole_length
    return Batch(node_counts, link_counts, served.ravel()[:used].clip(0, 1), ratio.ravel()[:used].clip(0, 1))


def sample_batches(
    graph: Graph,
    failures: Failures,
    samples: int,
    scheduler: str | None = None,
    length: np.ndarray | None = None,
    *,
    draw_stubs: bool = False,
) -> Iterator[Batch]:
    """The links are tallied only when the elements' ``length`` is given."""
    _ = graph.outward  # Worked out once, before the threads each would.
    # A city gets smaller batches, so that progress moves and all the cores have work to the end.
    batches = word_batches(samples, int(np.clip(_WORK_IN_BATCH // len(failures.p), 4, _WORDS_IN_BATCH)))
    return run_batches(_sample_batch, _Job(graph, failures, samples, length, draw_stubs), batches, scheduler)


def can_vary(graph: Graph, failures: Failures) -> np.ndarray:
    """Which nodes have supply in some outcomes and not in others."""
    at_risk = (failures.p > 0) | (failures.varying is not None)
    return np.asarray(search.reached_nodes(graph, failures.p < 1) & ~search.reached_nodes(graph, ~at_risk))


def sample_connectivity(
    graph: Graph,
    failures: Failures,
    samples: int,
    scheduler: str | None = None,
    length: np.ndarray | None = None,
) -> Outcome:
    node_counts, link_counts = np.zeros(graph.node_count), np.zeros((2, graph.link_count))
    served, ratio = Moments(), Moments()
    for batch in sample_batches(graph, failures, samples, scheduler, length):
        node_counts += batch.node_counts
        link_counts += batch.link_counts
        served.add(batch.served)
        ratio.add(batch.ratio)
    varies = can_vary(graph, failures)
    return Outcome(
        node_counts / samples,
        share_error(node_counts, samples) * varies,
        served.mean,
        served.error(can_vary=bool((varies & (graph.demand > 0)).any())),
        samples,
        link_counts[0] / samples,
        link_counts[1] / samples,
        ratio.error(can_vary=bool(failures.p.any())),
    )
