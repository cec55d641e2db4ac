"""How many leaks and breaks a sample has, and how large they are."""

from dataclasses import dataclass

import numpy as np

from ..core.tables import built_in, read_table
from ..core.values import filled_numbers
from ..damage.fragility import expected_count
from ..reliability.correlation import VaryingCounts
from ..reliability.randomness import LANES, kernel, uniform

DISCHARGE_COEFFICIENT, GRAVITY = 0.75, 9.81
_TYPES = ["pulled_joint", "round_crack", "wall_loss", "tear"]
_LEAK_STREAM, _TYPE_STREAM, _TYPE_STREAMS = 3, 4, 50


def orifice_coefficient(area_m2: np.ndarray) -> np.ndarray:
    """L/s under 1 m of pressure. The flow grows with the square root of the pressure."""
    return np.asarray(1000 * DISCHARGE_COEFFICIENT * area_m2 * np.sqrt(2 * GRAVITY))


def bore_m2(diameter_mm: np.ndarray) -> np.ndarray:
    return np.asarray(np.pi / 4 * (diameter_mm / 1000) ** 2)


def leak_areas_m2(diameter_mm: np.ndarray) -> np.ndarray:
    """As [pipe, type], after GIRAFFE."""
    d = diameter_mm / 1000
    return np.pi * np.column_stack(
        [0.3 * d * 0.010, 0.5 * np.radians(0.5) * d**2, (0.05 * d) ** 2, 0.3 * d * 0.012]
    )


def type_shares(material: np.ndarray) -> np.ndarray:
    """As [pipe, type]. A material that the table lacks leaks as cast iron does."""
    table = read_table(built_in("leak_types.csv"), "leak table", ["material", *_TYPES])
    row = {name: number for number, name in enumerate(table["material"])}
    return np.column_stack([filled_numbers(table, name) for name in _TYPES])[
        [row.get(name, 0) for name in material]
    ]


@kernel
def poisson_count(mean: float, drawn: float) -> int:
    """By the upper tail, so a larger mean never gives a smaller count for one random number."""
    if drawn >= mean:
        return 0
    if mean > 500:  # exp(−mean) would vanish, and the logistic is near enough to the normal here.
        return max(0, round(mean - np.sqrt(mean) * np.log(drawn / (1 - drawn)) / 1.814))
    term, tail, count = np.exp(-mean), -np.expm1(-mean), 0
    while drawn < tail and count < 1000:
        count += 1
        term *= mean / count
        tail -= term
    return count


@kernel
def poisson_counts(means: np.ndarray, keys: np.ndarray, sample: int, stream: int) -> np.ndarray:
    found = np.zeros(len(means), np.int64)
    for element in range(len(means)):
        if means[element] > 0:
            found[element] = poisson_count(means[element], uniform(keys[element], sample, stream))
    return found


@kernel
def _total_areas(
    counts: np.ndarray, areas: np.ndarray, shares: np.ndarray, keys: np.ndarray, sample: int
) -> np.ndarray:
    found = np.zeros(len(counts))
    for link in range(len(counts)):
        for leak in range(counts[link]):
            drawn, kind = uniform(keys[link], sample, _TYPE_STREAM + leak % _TYPE_STREAMS), 0
            while kind < shares.shape[1] - 1 and drawn > shares[link, kind]:
                drawn -= shares[link, kind]
                kind += 1
            found[link] += areas[link, kind]
    return found


@dataclass(frozen=True)
class Drawn:
    """One sample's damage on the layers' links and nodes."""

    breaks: np.ndarray
    leaks: np.ndarray
    leak_area_m2: np.ndarray
    failed: np.ndarray

    def without(self, mended: np.ndarray) -> "Drawn":
        """With these elements (links, then nodes) repaired."""
        links, nodes = ~mended[: len(self.breaks)], ~mended[len(self.breaks) :]
        return Drawn(self.breaks * links, self.leaks * links, self.leak_area_m2 * links, self.failed & nodes)


@dataclass(frozen=True)
class LeakSampler:
    """``p`` and ``keys`` run over the links and then the nodes."""

    p: np.ndarray
    keys: np.ndarray
    leaks: np.ndarray
    diameter_mm: np.ndarray
    shares: np.ndarray
    varying: tuple[VaryingCounts, VaryingCounts] | None = None  # Breaks, and all repairs.

    def draw(self, samples: range) -> list[Drawn]:
        """For samples of one word."""
        links, areas = len(self.leaks), leak_areas_m2(self.diameter_mm)
        failures, leaks = expected_count(self.p), self.leaks
        by_lane = [varying.counts(samples.start // LANES) for varying in self.varying or ()]
        drawn = []
        for sample in samples:
            if by_lane:
                failures, repairs = (counts[:, sample % LANES].astype(float) for counts in by_lane)
                leaks = np.maximum(repairs - failures, 0)[:links]
            # A certain failure has no expected count, and is taken as one.
            failed = np.where(self.p >= 1, 1, poisson_counts(failures * (self.p < 1), self.keys, sample, 0))
            counts = poisson_counts(leaks, self.keys, sample, _LEAK_STREAM)
            area = np.minimum(
                _total_areas(counts, areas, self.shares, self.keys, sample), bore_m2(self.diameter_mm)
            )
            drawn.append(Drawn(failed[:links], counts, area, failed[links:] > 0))
        return drawn
