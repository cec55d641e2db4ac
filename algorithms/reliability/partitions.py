"""The compiled steps of the exact method.

A row packs four bits for each boundary node: FED if it is joined to a source, DEAD if it has
failed, and otherwise the number of its group, counted from 1 in order of first appearance.
Row a of one table is paired with the first ``reach[a]`` rows of the other: all, unless bounds will do.
"""

import numpy as np

from ..core.kernels import kernel

FED, DEAD = 0, 15
_EMPTY = -1
_SECOND = 16  # Added to the second table's groups, to tell them from the first's.

# Where each shared node lies in the two tables, and each kept node (16 and up: in the second).
Layout = tuple[np.ndarray, np.ndarray, np.ndarray]


@kernel
def _failed_among(rows: np.ndarray, places: np.ndarray) -> np.ndarray:
    found = np.zeros(len(rows), np.int32)
    for row in range(len(rows)):
        for bit in range(len(places)):
            found[row] |= ((rows[row] >> 4 * places[bit]) & 15 == DEAD) << bit
    return found


@kernel
def _slot(keys: np.ndarray, row: int) -> int:
    mask = len(keys) - 1
    slot = ((row * -0x61C8864680B583EB) >> 32) & mask
    while keys[slot] != row and keys[slot] != _EMPTY:
        slot = (slot + 1) & mask
    return slot


@kernel
def _hashed(rows: np.ndarray, room: int) -> tuple[np.ndarray, np.ndarray]:
    size = 8
    while size < 2 * room:
        size *= 2
    keys, number = np.full(size, _EMPTY, np.int64), np.empty(size, np.int32)
    for position in range(len(rows)):
        slot = _slot(keys, rows[position])
        keys[slot], number[slot] = rows[position], position
    return keys, number


@kernel
def _merge(
    first: int, second: int, in_first: np.ndarray, in_second: np.ndarray, kept: np.ndarray, work: np.ndarray
) -> int:
    """The row that two rows make, or _EMPTY if it has more groups than numbers.

    Leaves each group's parent in work[:32], and its new number in work[32:].
    """
    for group in range(32):
        work[group], work[32 + group] = group, -1
    work[_SECOND + FED], work[_SECOND + DEAD], work[32 + FED], work[32 + DEAD] = FED, DEAD, FED, DEAD
    for shared in range(len(in_first)):
        one, other = (first >> 4 * in_first[shared]) & 15, _SECOND + ((second >> 4 * in_second[shared]) & 15)
        while work[one] != one:
            one = work[one]
        while work[other] != other:
            other = work[other]
        work[max(one, other)] = min(one, other)
    row, groups = 0, 0
    for place in range(len(kept)):
        at = kept[place]
        group = (first >> 4 * at) & 15 if at < _SECOND else _SECOND + ((second >> 4 * (at - _SECOND)) & 15)
        while work[group] != group:
            group = work[group]
        is_new = work[32 + group] < 0
        groups += is_new
        work[32 + group] = groups if is_new else work[32 + group]
        row |= work[32 + group] << 4 * place
    return row if groups < DEAD else _EMPTY


@kernel
def join(
    first: np.ndarray,
    first_p: np.ndarray,
    second: np.ndarray,
    second_p: np.ndarray,
    layout: Layout,
    reach: np.ndarray,
    most_rows: int,
) -> tuple[np.ndarray, np.ndarray]:
    """The rows and probabilities of two tables together; none if there would be too many."""
    first_failed, second_failed = _failed_among(first, layout[0]), _failed_among(second, layout[1])
    rows = np.empty(max(len(first), len(second)) * 2, np.int64)
    p, count, work = np.zeros(len(rows)), 0, np.empty(64, np.int8)
    keys, number = _hashed(rows[:0], len(rows))
    for a in range(len(first)):
        if count + reach[a] > len(rows):
            if count > most_rows:
                return rows[:0], p[:0]
            rows, p = np.concatenate((rows, rows)), np.concatenate((p, np.zeros(len(p))))
            keys, number = _hashed(rows[:count], len(rows))
        count = _join_one(
            first[a],
            first_p[a],
            first_failed[a],
            second[: reach[a]],
            second_p,
            second_failed,
            layout,
            work,
            keys,
            number,
            rows,
            p,
            count,
        )
    return rows[:count].copy(), p[:count].copy()


@kernel
def _join_one(
    row: int,
    chance: float,
    failed: int,
    second: np.ndarray,
    second_p: np.ndarray,
    second_failed: np.ndarray,
    layout: Layout,
    work: np.ndarray,
    keys: np.ndarray,
    number: np.ndarray,
    rows: np.ndarray,
    p: np.ndarray,
    count: int,
) -> int:
    in_first, in_second, kept = layout
    for b in range(len(second)):
        if failed == second_failed[b]:
            merged = _merge(row, second[b], in_first, in_second, kept, work)
            if merged == _EMPTY:
                continue
            slot = _slot(keys, merged)
            if keys[slot] == _EMPTY:
                keys[slot], number[slot], rows[count] = merged, count, merged
                count += 1
            p[number[slot]] += chance * second_p[b]
    return count


@kernel
def _group_counts(rows: np.ndarray, width: int) -> np.ndarray:
    found = np.zeros(len(rows), np.int8)
    for row in range(len(rows)):
        for place in range(width):
            group = (rows[row] >> 4 * place) & 15
            if group != DEAD:
                found[row] = max(found[row], group)
    return found


@kernel
def hand_down(
    first: np.ndarray,
    first_p: np.ndarray,
    second: np.ndarray,
    second_p: np.ndarray,
    layout: Layout,
    reach: np.ndarray,
    widths: tuple[int, int],
    joined: np.ndarray,
    outside: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """What the rest of the network does for each of two tables, from what it does for their join.

    ``outside[row, g]`` is the probability that the rest agrees with the row on which nodes have
    failed, and joins group g to a source. Column FED has only the first condition.
    """
    in_first, in_second, kept = layout
    first_failed, second_failed = _failed_among(first, in_first), _failed_among(second, in_second)
    first_groups, second_groups = _group_counts(first, widths[0]), _group_counts(second, widths[1])
    for_first, for_second = np.zeros((len(first), widths[0] + 1)), np.zeros((len(second), widths[1] + 1))
    keys, number = _hashed(joined, len(joined))
    work = np.empty(64, np.int8)
    for a in range(len(first)):
        for b in range(reach[a]):
            if first_failed[a] != second_failed[b]:
                continue
            merged = _merge(first[a], second[b], in_first, in_second, kept, work)
            if merged == _EMPTY:
                continue
            row = number[_slot(keys, merged)]
            for group in range(first_groups[a] + 1):
                root = group
                while work[root] != root:
                    root = work[root]
                if work[32 + root] >= 0:
                    for_first[a, group] += second_p[b] * outside[row, work[32 + root]]
            for group in range(second_groups[b] + 1):
                root = _SECOND + group
                while work[root] != root:
                    root = work[root]
                if work[32 + root] >= 0:
                    for_second[b, group] += first_p[a] * outside[row, work[32 + root]]
    return for_first, for_second
