"""Maximum flow, shared fairly among the demands.

Many flows reach the maximum. The one chosen raises the lowest share of demand met as far as it
can go, then the next lowest, and so on. That allotment is unique (Megiddo 1974), so it cannot
depend on the order of the features. It is found by offering every node of a part the same share:
if that cannot be routed, the full links cut the part into a richer and a poorer one.
"""

import numpy as np

from ..core.kernels import kernel
from .randomness import LANES, in_lane
from .search import Arcs

_FAR = 1 << 30


@kernel
def _label(
    arcs: Arcs,
    room: np.ndarray,
    members: np.ndarray,
    spare: np.ndarray,
    tiny: float,
    far: np.ndarray,
    order: np.ndarray,
) -> int:
    """Each member's distance from a surplus, along arcs with room. Returns how many have one."""
    first, to_node, _ = arcs
    count = 0
    for node in members:
        far[node] = _FAR
        if spare[node] > tiny:
            far[node], order[count] = 0, node
            count += 1
    done = 0
    while done < count:
        node = order[done]
        done += 1
        for arc in range(first[node], first[node + 1]):
            other = to_node[arc]
            if (room[arc] > tiny) & (far[other] == _FAR):
                far[other], order[count] = far[node] + 1, other
                count += 1
    return count


@kernel
def _route(
    arcs: Arcs,
    twin: np.ndarray,
    room: np.ndarray,
    members: np.ndarray,
    spare: np.ndarray,
    tiny: float,
    far: np.ndarray,
    order: np.ndarray,
    stack: np.ndarray,
) -> int:
    """Draw flow towards the members that are short, by push and relabel. Returns as ``_label``."""
    first, to_node, _ = arcs
    while True:
        count, top = _label(arcs, room, members, spare, tiny, far, order), 0
        for node in order[:count]:  # The farthest end up on top, so that needs gather on the way.
            if spare[node] < -tiny:
                stack[top] = node
                top += 1
        if top == 0:
            return count
        relabels = count // 4 + 2
        for position in range(count - 1, -1, -1):
            stack[0], top = order[position], 1
            while top:
                top -= 1
                node = stack[top]
                while spare[node] < -tiny:
                    nearest = _FAR
                    for arc in range(first[node], first[node + 1]):
                        other, inward = to_node[arc], twin[arc]
                        if room[inward] <= tiny:
                            continue
                        if far[other] >= far[node]:
                            nearest = min(nearest, far[other])
                            continue
                        amount = min(-spare[node], room[inward])
                        room[inward] -= amount
                        room[arc] += amount
                        # A node that the sweep has passed needs a turn of its own.
                        if relabels < count // 4 + 2 and spare[other] >= -tiny > spare[other] - amount:
                            stack[top] = other
                            top += 1
                        spare[other] -= amount
                        spare[node] += amount
                        if spare[node] >= -tiny:
                            break
                    if spare[node] >= -tiny or nearest == _FAR or relabels == 0:
                        break
                    far[node] = nearest + 1
                    relabels -= 1


@kernel
def allot(
    arcs: Arcs, twin: np.ndarray, room: np.ndarray, inflow: np.ndarray, demand: np.ndarray
) -> np.ndarray:
    """The share of its demand that each node gets.

    ``room`` is what each arc can still take, and ``inflow`` is each node's supply plus what
    already flows into it. Both are used up.
    """
    first, to_node, _ = arcs
    count, tiny = len(demand), 1e-12 * demand.sum()
    members, order = np.arange(count).astype(np.int32), np.empty(count, np.int32)
    far, stack = np.empty(count, np.int32), np.empty(count + 1, np.int32)
    share, spare = np.zeros(count), inflow
    parts = [(0, count)]
    while parts:
        start, end = parts.pop()
        part = members[start:end]
        have = need = 0.0
        for node in part:
            spare[node] += share[node] * demand[node]
            have += spare[node]
            need += demand[node]
        level = min(1.0, max(have, 0.0) / need) if need > 0 else 0.0
        level = level if have > tiny * len(part) else 0.0
        for node in part:
            share[node] = level
            spare[node] -= level * demand[node]
        if level == 0 or len(part) == 1:
            continue
        rich = _route(arcs, twin, room, part, spare, tiny, far, order, stack)
        poor, short = rich, 0.0
        for node in part:
            if far[node] == _FAR:
                order[poor] = node
                poor += 1
                short -= spare[node]
        if rich == 0 or short <= tiny * len(part):
            continue
        part[:] = order[: len(part)]
        for node in part[rich:]:  # The flow over the cut is settled for good.
            for arc in range(first[node], first[node + 1]):
                if far[to_node[arc]] != _FAR:
                    room[arc] = room[twin[arc]] = 0.0
        parts.append((start + rich, end))
        if level < 1:
            parts.append((start, start + rich))
    return share


@kernel
def allot_words(
    arcs: Arcs,
    twin: np.ndarray,
    capacity: np.ndarray,
    supply: np.ndarray,
    demand: np.ndarray,
    works: np.ndarray,
    reached: np.ndarray,
    weights: np.ndarray,
    sums: np.ndarray,
) -> np.ndarray:
    """Each sample's total flow. Adds the nodes' weighted shares, and their squares, to ``sums``."""
    first, to_node, by_link = arcs
    totals, room = np.zeros(len(weights)), np.empty(len(capacity))
    for sample in range(len(weights)):
        whole, fed = (
            in_lane(works[sample // LANES], sample % LANES),
            in_lane(reached[sample // LANES], sample % LANES),
        )
        for node in range(len(demand)):
            for arc in range(first[node], first[node + 1]):
                room[arc] = capacity[arc] * (whole[by_link[arc]] & fed[node] & fed[to_node[arc]])
        share = allot(arcs, twin, room, supply * fed, demand * fed)
        for node in range(len(demand)):
            if fed[node]:
                totals[sample] += share[node] * demand[node]
                sums[0, node] += weights[sample] * share[node]
                sums[1, node] += weights[sample] * share[node] ** 2
    return totals
