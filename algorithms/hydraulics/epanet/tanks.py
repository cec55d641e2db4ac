"""A model's tanks: their water, and their limits."""

import numpy as np

from . import toolkit as en
from .layout import Layout
from .toolkit import Project

_HAIR, _ROUNDING, _DROP_M3 = 1e-9, 1e-7, 1e-7
_CURVE_POINTS = 200


class Tanks:
    """Levels are in the model's own units. Volumes are of the water above the lowest level.

    EPANET shuts a full or empty tank only at the very limit, and refuses a level a rounding error
    beyond it. So the limits are written again, as numbers that can be set exactly.
    """

    def __init__(self, project: Project, layout: Layout) -> None:
        self.project = project
        self.nodes = np.flatnonzero(layout.node_kind == en.TANK)
        self._own_nodes = len(layout.node_ids)
        self.floor = self._read(en.ELEVATION)
        self.lowest = self._read(en.MIN_LEVEL) + _HAIR
        self.highest = self._read(en.MAX_LEVEL) - _HAIR
        self.start = np.clip(self._read(en.TANK_LEVEL), self.lowest, self.highest)
        self.can_overflow = self._read(en.CAN_OVERFLOW) > 0
        self._has_depth = self.highest > self.lowest
        self._levels = np.linspace(self.lowest, self.highest, _CURVE_POINTS)
        volumes = []
        for levels in self._levels:
            self.set_levels(levels)
            volumes.append(self._read(en.TANK_VOLUME) * project.metres**3)
        self._dead_m3, self._volumes = volumes[0], np.array(volumes) - volumes[0]
        self.capacity_m3 = self._volumes[-1]
        self._capacities = self.capacity_m3.tolist()
        for code, limit in ((en.MIN_LEVEL, self.lowest), (en.MAX_LEVEL, self.highest)):
            self.set_levels(limit)
            project.set_values("node", code, self.numbers[self._has_depth], limit[self._has_depth])
        self.set_levels(self.start)

    @property
    def numbers(self) -> np.ndarray:
        """In the project, where every junction that is added comes before them."""
        return self.nodes + (self.project.count("node") - self._own_nodes)

    def _read(self, code: int) -> np.ndarray:
        return self.project.some_values("node", code, self.numbers)

    def levels(self) -> np.ndarray:
        found = self._read(en.HEAD) - self.floor
        found = np.where(found < self.lowest + _ROUNDING, self.lowest, found)
        return np.where(found > self.highest - _ROUNDING, self.highest, found)

    def set_levels(self, levels: np.ndarray, which: np.ndarray | bool = True) -> None:
        chosen = self._has_depth & which
        self.project.set_values("node", en.TANK_LEVEL, self.numbers[chosen], levels[chosen])

    def stored_m3(self) -> np.ndarray:
        found = self._read(en.TANK_VOLUME) * self.project.metres**3 - self._dead_m3
        return np.asarray(np.minimum(np.maximum(found, 0), self.capacity_m3))

    def is_empty(self, stored_m3: np.ndarray) -> np.ndarray:
        return (stored_m3 <= _DROP_M3) & self._has_depth

    def snap(self, stored_m3: np.ndarray, inflow_lps: np.ndarray, seconds: int = 1) -> np.ndarray:
        """Put tanks at the limit that they would reach in this time. The same array if there are none."""
        soon = stored_m3 + inflow_lps * seconds / 1000
        if all(0 <= one <= most for one, most in zip(soon.tolist(), self._capacities, strict=True)):
            return stored_m3
        empties, fills = (soon < 0) & (inflow_lps < 0), (soon > self.capacity_m3) & ~self.can_overflow
        if not (empties.any() or fills.any()):
            return stored_m3
        limit, near = np.where(empties, self.lowest, self.highest), (empties | fills) & self._has_depth
        head = self._read(en.HEAD)
        self.set_levels(limit, near)
        return stored_m3 if (head == self._read(en.HEAD)).all() else self.stored_m3()

    def overflow_lps(self, inflow_lps: np.ndarray) -> float:
        if not self.can_overflow.any():
            return 0.0
        return float(np.maximum(inflow_lps, 0) @ (self.can_overflow & (self.levels() >= self.highest - 1e-6)))

    def volume_m3(self, levels: np.ndarray) -> np.ndarray:
        return _along_curves(levels, self._levels, self._volumes)

    def level_at(self, volume_m3: np.ndarray) -> np.ndarray:
        return _along_curves(volume_m3, self._volumes, self._levels)


def _along_curves(at: np.ndarray, given: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    return np.array([np.interp(one, given[:, tank], wanted[:, tank]) for tank, one in enumerate(at.tolist())])
