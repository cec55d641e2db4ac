"""EPANET's heads and flows as who gets water. It is compiled, since a course reads thousands of steps."""

import numpy as np

from ...core.kernels import kernel
from ...reliability.randomness import ALL, NONE
from ...reliability.search import Outward, reach

_VACUUM_M = -10.0


@kernel
def open_links(status: np.ndarray, passable: np.ndarray, cut: np.ndarray, last: np.ndarray) -> np.ndarray:
    """A link that EPANET has closed still lets a trickle through, which is no supply."""
    found = np.empty(len(passable), np.bool_)
    for link in range(len(passable)):
        found[link] = passable[link] and status[link] > 0
    for row in range(len(cut)):
        found[cut[row]] &= status[last[row]] > 0
    return found


@kernel
def reached(outward: Outward, passable: np.ndarray, works: np.ndarray, sources: np.ndarray) -> np.ndarray:
    words = np.empty(len(passable) + len(works), np.uint64)
    for link in range(len(passable)):
        words[link] = ALL if passable[link] else NONE
    for node in range(len(works)):
        words[len(passable) + node] = ALL if works[node] else NONE
    lanes, found = reach(outward, sources, words), np.empty(len(works), np.bool_)
    for node in range(len(works)):
        found[node] = lanes[node] != NONE
    return found


@kernel
def at_nodes(
    head_m: np.ndarray,
    asked_lps: np.ndarray,
    elevation_m: np.ndarray,
    is_store: np.ndarray,
    wet: np.ndarray,
    required_m: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float, float]:
    """Each node's share and pressure, whether it is under a vacuum; and the water used and put in."""
    share, pressure, vacuum = np.zeros(len(wet)), np.zeros(len(wet)), np.zeros(len(wet), np.bool_)
    used = put_in = 0.0
    for node in range(len(wet)):
        put_in -= min(asked_lps[node], 0.0)
        if wet[node]:
            above = head_m[node] - elevation_m[node]
            pressure[node], vacuum[node] = max(above, 0.0), above < _VACUUM_M and not is_store[node]
            share[node] = (
                1.0 if is_store[node] or above >= required_m else np.sqrt(pressure[node] / required_m)
            )
            used += share[node] * max(asked_lps[node], 0.0)
    return share, pressure, vacuum, used, put_in


@kernel
def leaks(
    emitted: np.ndarray,
    seeped: np.ndarray,
    is_leak: np.ndarray,
    our_part: np.ndarray,
    owners: np.ndarray,
    nodes: int,
) -> tuple[np.ndarray, float]:
    """On the model's own nodes; and how much of it all is through the earthquake's damage."""
    found, lost = np.zeros(nodes), 0.0
    for node in range(owners.shape[1]):
        flow = max(emitted[node], 0.0) if is_leak[node] else 0.0
        lost += flow * our_part[node]
        flow += max(seeped[node], 0.0) if len(seeped) else 0.0
        found[owners[0, node]] += flow / 2
        found[owners[1, node]] += flow / 2
    return found, lost
