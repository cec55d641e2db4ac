"""How many leaks and breaks a sample has, and how large they are."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ..core.kernels import kernel
from ..core.tables import built_in, read_table
from ..core.values import filled_numbers
from ..damage.fragility import expected_count
from ..reliability.correlation import VaryingCounts
from ..reliability.randomness import LANES, uniform
from .epanet.layout import Layout

DISCHARGE_COEFFICIENT, GRAVITY = 0.75, 9.81
_TYPES = ["pulled_joint", "round_crack", "wall_loss", "tear"]
_LEAK_STREAM, _TYPE_STREAM, _TYPE_STREAMS = 3, 4, 50
_PLACE_STREAM, _PLACE_STREAMS = 54, 10
_REPEAT_STREAM = 2


def orifice_coefficient(area_m2: np.ndarray) -> np.ndarray:
    """L/s under 1 m of pressure. The flow grows with the square root of the pressure."""
    return np.asarray(1000 * DISCHARGE_COEFFICIENT * area_m2 * np.sqrt(2 * GRAVITY))


def through_half_a_pipe(area_m2: np.ndarray, layout: Layout, links: np.ndarray) -> np.ndarray:
    """As ``orifice_coefficient``, for holes at these pipes' middles, on the pressure at one end."""
    diameter_mm = layout.diameter_mm[links]
    # Darcy's factor at 5 m/s, which is about the speed towards a break.
    factor = np.nan_to_num(
        105.5 / layout.hazen_williams[links] ** 1.852 / (diameter_mm / 1000) ** 0.167, nan=0.02
    )
    friction = factor * layout.length_m[links] / 2 / (diameter_mm / 1000)
    jet = DISCHARGE_COEFFICIENT * area_m2 / bore_m2(diameter_mm)
    return np.asarray(orifice_coefficient(area_m2) / np.sqrt(1 + friction * jet**2))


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
    segments: Any = None  # With valves: sparse [segment, element].
    struck: np.ndarray | None = None  # With valves: the element and the segment of each failure.

    @property
    def isolated(self) -> np.ndarray:
        """The links and then the nodes that are out of service once the failures are valved off."""
        out = np.concatenate([self.breaks > 0, self.failed])
        if self.struck is None:
            return out
        return np.asarray(
            out | (np.bincount(self.struck[1], minlength=self.segments.shape[0]) @ self.segments > 0)
        )

    def flipped(self, element: int) -> "Drawn":
        """With this facility failed if it was not, and whole if it was."""
        out = np.append(self.breaks, self.failed)
        if out[element]:
            return self.without(np.arange(len(out)) == element)
        out[element] = 1
        return replace(self, breaks=out[: len(self.breaks)], failed=out[len(self.breaks) :] > 0)

    def without(self, mended: np.ndarray) -> "Drawn":
        """With these elements (links, then nodes) repaired."""
        links, nodes = ~mended[: len(self.breaks)], ~mended[len(self.breaks) :]
        left = Drawn(self.breaks * links, self.leaks * links, self.leak_area_m2 * links, self.failed & nodes)
        if self.struck is None:
            return left
        return replace(left, segments=self.segments, struck=self.struck[:, ~mended[self.struck[0]]])


class Sampler(Protocol):
    def draw(self, samples: range) -> list[Drawn]: ...


@dataclass(frozen=True)
class LeakSampler:
    """``p`` and ``keys`` run over the links and then the nodes."""

    p: np.ndarray
    keys: np.ndarray
    leaks: np.ndarray
    diameter_mm: np.ndarray
    shares: np.ndarray
    varying: tuple[VaryingCounts, VaryingCounts] | None = None  # Breaks, and all repairs.
    segments: Any = None
    # For links that cross a fault: the share that is kept of their breaks after the first.
    repeats: dict[int, float] | None = None

    @cached_property
    def _by_element(self) -> Any:
        return self.segments.tocsc()

    def _struck(self, failures: np.ndarray, sample: int) -> np.ndarray:
        """Each break falls anywhere along its link, and a certain one all along it."""
        table, found = self._by_element, []
        for element in np.flatnonzero(failures).tolist():
            parts = np.arange(table.indptr[element], table.indptr[element + 1])
            if len(parts) > 1 and self.p[element] < 1:
                parts = parts[np.argsort(table.data[parts], kind="stable")]  # Not by feature order.
                streams = _PLACE_STREAM + np.arange(min(failures[element], _PLACE_STREAMS))
                places = [uniform(self.keys[element], sample, stream) for stream in streams]
                parts = parts[np.searchsorted(np.cumsum(table.data[parts])[:-1], places)]
            found += [(element, segment) for segment in table.indices[parts]]
        return np.array(found, np.int64).reshape(-1, 2).T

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
            for link, kept in (self.repeats or {}).items():
                if failed[link] > 1:
                    rounding = uniform(self.keys[link], sample, _REPEAT_STREAM)
                    failed[link] = 1 + int((failed[link] - 1) * kept + rounding)
            counts = poisson_counts(leaks, self.keys, sample, _LEAK_STREAM)
            area = np.minimum(
                _total_areas(counts, areas, self.shares, self.keys, sample), bore_m2(self.diameter_mm)
            )
            struck = None if self.segments is None else self._struck(failed, sample)
            drawn.append(Drawn(failed[:links], counts, area, failed[links:] > 0, self.segments, struck))
        return drawn
