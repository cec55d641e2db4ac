"""Random numbers that depend only on the seed, the element's id and the sample's number.

So a result is the same on any number of cores and in any order of features, and two plans
for one network meet the same luck: whatever survives a sample also survives it when stronger.
"""

import numpy as np
import pandas as pd

from ..core.kernels import kernel

LANES = 64
ALL = np.uint64(0xFFFFFFFFFFFFFFFF)
NONE = np.uint64(0)
ONE = np.uint64(1)
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
# Counters for single numbers start here, clear of those that the failure words use.
_SINGLES = 1 << 62
_STREAMS = 64


def seeded(hashed_ids: np.ndarray, seed: int) -> np.ndarray:
    """Each element's key to its own random numbers."""
    return np.asarray(pd.util.hash_array(hashed_ids ^ pd.util.hash_array(np.array([str(seed)], object))))


@kernel
def bits(key: np.uint64, counter: int) -> np.uint64:
    """The SplitMix64 generator's output number ``counter`` from the state ``key``."""
    z = key + np.uint64(counter) * _GOLDEN
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel
def uniform(key: np.uint64, sample: int, stream: int) -> float:
    """A number strictly between 0 and 1."""
    return (np.int64(bits(key, _SINGLES + sample * _STREAMS + stream) >> np.uint64(12)) + 0.5) / 2.0**52


@kernel
def survivals(p_fail: np.ndarray, keys: np.ndarray, first_word: int, word_count: int) -> np.ndarray:
    """As [word, element], a set bit for each of 64 samples in which the element works.

    The 64 random numbers are compared with p together, one binary digit at a time, until each
    has differed from it: about eight random words, whatever p is.
    """
    found = np.empty((word_count, len(p_fail)), np.uint64)
    for word in range(word_count):
        counter = (first_word + word) * LANES
        for element in range(len(p_fail)):
            p = p_fail[element]
            if p <= 0 or p >= 1:
                found[word, element] = ALL if p <= 0 else NONE
                continue
            digits = np.uint64(p * 2.0**63)
            failed, tied, place = NONE, ALL, 0
            while tied and place < 60:
                for digit in range(place, place + 10):  # In tens, since a test at each is slower.
                    drawn = bits(keys[element], counter + digit)
                    of_p = NONE - ((digits >> np.uint64(62 - digit)) & ONE)
                    failed |= tied & of_p & ~drawn
                    tied &= ~(drawn ^ of_p)
                place += 10
            found[word, element] = ~failed
    return found


@kernel
def survivals_of_counts(expected: np.ndarray, keys: np.ndarray, word: int) -> np.ndarray:
    """One word for each element, from its expected failures in each sample, as [element, lane]."""
    found = np.empty(len(keys), np.uint64)
    for element in range(len(keys)):
        failed = NONE
        for lane in range(LANES):
            mean = expected[element, lane]
            if mean > 0:
                drawn = uniform(keys[element], word * LANES + lane, 0)
                if drawn < mean and drawn < -np.expm1(-mean):
                    failed |= ONE << np.uint64(lane)
        found[element] = ~failed
    return found


@kernel
def lanes_in_use(word: int, samples: int) -> np.uint64:
    left = samples - word * LANES
    return ALL if left >= LANES else (ONE << np.uint64(left)) - ONE


@kernel
def count_bits(word: np.uint64) -> int:
    word = word - ((word >> ONE) & np.uint64(0x5555555555555555))
    word = (word & np.uint64(0x3333333333333333)) + ((word >> np.uint64(2)) & np.uint64(0x3333333333333333))
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return int(np.int32((word * np.uint64(0x0101010101010101)) >> np.uint64(56)))


@kernel
def lowest_lane(word: np.uint64) -> int:
    return count_bits(~word & (word - ONE))


@kernel
def highest_lane(word: np.uint64) -> int:
    for shift in (1, 2, 4, 8, 16, 32):
        word |= word >> np.uint64(shift)
    return count_bits(word) - 1


@kernel
def in_lane(words: np.ndarray, lane: int) -> np.ndarray:
    return ((words >> np.uint64(lane)) & ONE) == ONE
