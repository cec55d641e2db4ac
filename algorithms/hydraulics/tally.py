"""Many hydraulic samples, summed."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..core import feedback
from ..core.batches import run_batches, spans
from ..core.errors import QuakelinesError
from ..reliability.distribution import BINS, histogram
from ..reliability.sampling import Moments, require_samples
from .cases import Cases
from .water import Water

SAMPLES_IN_BATCH = 16  # A divisor of 64, so that a batch lies in one word.


@dataclass(frozen=True)
class Batch:
    """``sums`` has a row each for the nodes' share, its square, share met in full, pressure and leak."""

    sums: np.ndarray
    converged: np.ndarray
    served: np.ndarray  # The most that it could be, for a sample that did not converge.
    needed_lps: np.ndarray
    siphoned_lps: np.ndarray


def _solve_batch(job: tuple[Water, Cases], samples: range) -> Batch:
    water, cases = job
    sums, rows = np.zeros((5, len(water.node))), []
    with feedback.quiet(), water.model.solver() as solver:
        for state, failed in cases.states(water, solver, samples):
            solution = solver.solve(state)
            share, served = water.served(solution, failed)
            if solution.converged:
                sums += [
                    share,
                    share**2,
                    share >= 1,
                    water.at_nodes(solution.pressure_m),
                    water.at_nodes(solution.leak_lps),
                ]
            rows.append(
                (
                    solution.converged,
                    served,
                    served * water.total_lps + solution.leak_lps.sum(),
                    solution.siphoned_lps,
                )
            )
    return Batch(sums, *map(np.array, zip(*rows, strict=True)))


def solve_batches(water: Water, cases: Cases, samples: int, scheduler: str | None) -> Iterator[Batch]:
    require_samples(samples)
    return run_batches(_solve_batch, (water, cases), spans(samples, SAMPLES_IN_BATCH), scheduler)


@dataclass
class Tally:
    """Means are over the samples that converged; ``bounds`` allow for the others."""

    sums: np.ndarray
    served: Moments = field(default_factory=Moments)
    needed_lps: Moments = field(default_factory=Moments)
    siphoned_lps: Moments = field(default_factory=Moments)
    counts: np.ndarray = field(default_factory=lambda: np.zeros(BINS, np.int64))
    over_capacity: int = 0
    unconverged: int = 0
    unconverged_most: float = 0.0

    @property
    def means(self) -> np.ndarray:
        return self.sums / self.served.count

    @property
    def bounds(self) -> tuple[float, float]:
        total, samples = self.served.mean * self.served.count, self.served.count + self.unconverged
        return total / samples, (total + self.unconverged_most) / samples


def tally_samples(
    water: Water, cases: Cases, samples: int, scheduler: str | None, capacity_lps: float = np.inf
) -> Tally:
    tally = Tally(np.zeros((5, len(water.node))))
    for batch in solve_batches(water, cases, samples, scheduler):
        good = batch.converged
        tally.sums += batch.sums
        tally.served.add(batch.served[good])
        tally.needed_lps.add(batch.needed_lps[good])
        tally.siphoned_lps.add(batch.siphoned_lps[good])
        tally.counts += histogram(batch.served[good])
        tally.over_capacity += int((batch.needed_lps[good] > capacity_lps).sum())
        tally.unconverged += int((~good).sum())
        tally.unconverged_most += float(batch.served[~good].sum())
    if tally.served.count == 0:
        raise QuakelinesError(
            "No sample converged, even with safer settings. Check the model's valves and pumps in EPANET."
        )
    if tally.unconverged:
        low, high = tally.bounds
        feedback.warn(
            f"{tally.unconverged:,} of {samples:,} samples did not converge, even with safer settings. "
            "The results are "
            f"from the others. Whatever those served, the serviceability lies between {low:.4f} and "
            f"{high:.4f}."
        )
    return tally
