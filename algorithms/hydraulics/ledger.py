"""A course's sums, kept in fixed spans of time so that they do not grow with its length."""

from dataclasses import dataclass

import numpy as np

from ..core.kernels import kernel
from .course import Span
from .epanet.switches import DAY
from .normal import Normal

LEVELS = (0.5, 0.9, 0.999)
DRY_SHARE = 0.5  # A node lacks service at this share of its demand or less (Paez et al. 2020).
# The rows of the curve: close together in the first days, which months without a plant must not hide.
_SPACING = [(0, 1, 0.125), (1, 3, 0.25), (3, 60, 1), (60, 200, 5), (200, 1000, 20), (1000, 21_001, 500)]
ROW_DAYS = np.concatenate([np.arange(*spacing) for spacing in _SPACING])
# The frames of the timeline, each of which starts a row.
FRAME_DAYS = np.array(
    [
        0,
        0.125,
        0.25,
        0.5,
        0.75,
        1,
        1.5,
        2,
        3,
        4,
        5,
        7,
        10,
        14,
        21,
        30,
        45,
        60,
        90,
        120,
        180,
        360,
        1000,
        21_000,
    ]
)
_ROWS, _FRAMES = ((days * DAY).astype(np.int64) for days in (ROW_DAYS, FRAME_DAYS))
# The first rates of a span. Each node's follow: its share lost, whether it is dry, and its fire's share.
DUE, SHORT, PEOPLE_SHORT, PEOPLE_DRY, SUPPLIED, NEEDED, LOST, OVERFLOW, BELOW = range(9)
_TOTALS = BELOW + len(LEVELS)


def rates_of(
    normal: Normal,
    seconds: int,
    share: np.ndarray,
    demand: np.ndarray,
    fire: np.ndarray,
    flows: tuple[float, ...],
) -> np.ndarray:
    """``flows`` are the supply, all leaks, the earthquake's leaks and the tanks' overflow."""
    return _rates(normal.share[seconds // 3600 % 24], normal.weight, share, demand, fire, np.array(flows))


def lost_shares(rates: np.ndarray, nodes: int) -> np.ndarray:
    return rates[_TOTALS : _TOTALS + nodes]


@kernel
def _rates(
    usual: np.ndarray,
    weight: np.ndarray,
    share: np.ndarray,
    demand: np.ndarray,
    fire: np.ndarray,
    flows: np.ndarray,
) -> np.ndarray:
    count = len(share)
    rates = np.zeros(_TOTALS + 3 * count)
    for node in range(count):
        rates[NEEDED] += share[node] * (demand[node] + fire[node])
        if fire[node] > 0:
            rates[_TOTALS + 2 * count + node] = share[node]
        if usual[node] > 0:
            lost = max(1 - share[node] / usual[node], 0.0)
            is_dry = lost >= 1 - DRY_SHARE
            rates[_TOTALS + node], rates[_TOTALS + count + node] = lost, is_dry
            rates[DUE] += usual[node] * demand[node]
            rates[SHORT] += usual[node] * demand[node] * lost
            rates[PEOPLE_SHORT] += weight[node] * lost
            rates[PEOPLE_DRY] += weight[node] * is_dry
    rates[SUPPLIED], rates[LOST], rates[OVERFLOW] = flows[0], flows[2], flows[3]
    rates[NEEDED] += flows[1]
    for number, level in enumerate(LEVELS):
        rates[BELOW + number] = rates[SHORT] > (1 - level + 1e-12) * rates[DUE]
    return rates


@dataclass
class NodeSums:
    """Seconds, summed over samples: of service lost in each frame, of being dry, and of a fire's flow met."""

    lost: np.ndarray
    dry: np.ndarray
    fire: np.ndarray
    struck: np.ndarray  # The samples in which it is ever dry.

    @classmethod
    def empty(cls, nodes: int) -> "NodeSums":
        return cls(np.zeros((len(FRAME_DAYS) - 1, nodes)), *np.zeros((3, nodes)))

    def add(self, other: "NodeSums") -> None:
        self.lost += other.lost
        self.dry += other.dry
        self.fire += other.fire
        self.struck += other.struck


@dataclass(frozen=True)
class Course:
    """One sample. ``rates`` is as [row, rate]; the next two are at the rows' edges."""

    rates: np.ndarray
    stored_m3: np.ndarray
    repaired: np.ndarray
    days_to: np.ndarray  # Each of LEVELS, for good.
    days_to_repair: float
    demand_days: float
    people_days: float  # In the units of the mean demand.
    lost_m3: float
    empty_hours: np.ndarray  # When each tank first is, or NaN.
    unconverged: int
    doubt_days: float


@kernel
def _spread(sums: np.ndarray, edges: np.ndarray, start: int, end: int, rates: np.ndarray) -> None:
    """Add the rates for this time to the spans between the edges."""
    row = np.searchsorted(edges, start, side="right") - 1
    while edges[row] < end:
        seconds = min(end, edges[row + 1]) - max(start, edges[row])
        for column in range(sums.shape[1]):
            sums[row, column] += rates[column] * seconds
        row += 1


class Ledger:
    def __init__(self, normal: Normal, nodes: NodeSums) -> None:
        self.normal, self.nodes, self.spilt_m3 = normal, nodes, 0.0
        self._sums, self._stored = np.zeros((len(_ROWS) - 1, _TOTALS)), [float(normal.stored_m3.sum())]
        self._of_nodes = np.zeros(2 * len(normal.weight))
        self._below_until = np.zeros(len(LEVELS))
        self._empty_at = np.full(len(normal.stored_m3), np.nan)
        self._end = self._unconverged = 0
        self._doubt = 0.0

    def add(self, span: Span, settled_from: int) -> bool:
        """Returns whether the course is over: a row has ended, after a day of full service."""
        start, end, rates, (before, after) = span.start, span.end, span.rates, span.stored_m3
        _spread(self._sums, _ROWS, start, end, rates)
        _spread(self.nodes.lost, _FRAMES, start, end, rates[_TOTALS:])
        self._of_nodes += rates[_TOTALS + len(self.nodes.dry) :] * (end - start)
        self._below_until[rates[BELOW:_TOTALS] > 0] = end
        self._end = end
        self._unconverged += span.doubt == 1
        self._doubt += span.doubt * (end - start)
        if start == 0:
            self._stored = [float(before.sum())]
            self._empty_at[before <= 1e-6] = np.where(self.normal.stored_m3 > 1e-6, 0, np.nan)[before <= 1e-6]
        if (emptied := (after <= 1e-6) & (before > 1e-6)).any():
            self._empty_at[emptied] = np.fmin(self._empty_at[emptied], end)
        rows = len(self._stored)
        while (edge := _ROWS[len(self._stored)]) <= end:
            self._stored.append(float(np.interp(edge, (start, end), (before.sum(), after.sum()))))
        is_full = self._below_until[-1] <= end - DAY or self._below_until[-1] == 0
        return len(self._stored) > rows and end >= settled_from and is_full

    def course(self, mended: np.ndarray, repairs: np.ndarray) -> Course:
        """``mended`` is the seconds until each element is, and ``repairs`` counts those of each link."""
        dry, fire = self._of_nodes.reshape(2, -1)
        self.nodes.dry += dry
        self.nodes.fire += fire
        self.nodes.struck += dry > 0
        rows = int(np.searchsorted(_ROWS, self._end))
        sums, totals = self._sums[:rows], self._sums.sum(axis=0)
        rates = sums / np.diff(np.minimum(_ROWS[: rows + 1], self._end))[:, None]
        if rows and self._end < _ROWS[rows]:  # The rest of the last row is as normal.
            part = (self._end - _ROWS[rows - 1]) / (_ROWS[rows] - _ROWS[rows - 1])
            rates[-1] = part * rates[-1] + (1 - part) * normal_rates(self.normal)
        done = np.bincount(np.searchsorted(_ROWS, mended[: len(repairs)]), repairs, rows + 1)
        return Course(
            rates=rates[:, :BELOW],
            stored_m3=np.array((self._stored + self._stored[-1:])[: rows + 1]),
            repaired=np.cumsum(done) / repairs.sum() if repairs.any() else np.ones(rows + 1),
            days_to=self._below_until / DAY,
            days_to_repair=float(mended.max()) / DAY,
            demand_days=float(totals[SHORT] / normal_rates(self.normal)[DUE]) / DAY,
            people_days=float(totals[PEOPLE_SHORT]) / DAY,
            lost_m3=float(totals[LOST]) / 1000 + self.spilt_m3,
            empty_hours=self._empty_at / 3600,
            unconverged=self._unconverged,
            doubt_days=self._doubt / DAY,
        )


def normal_rates(normal: Normal) -> np.ndarray:
    rates = np.zeros(_TOTALS)
    rates[DUE] = normal.share.mean(axis=0) @ normal.weight
    rates[[SUPPLIED, NEEDED]] = normal.supply_lps
    rates[[LOST, OVERFLOW]] = 0 * normal.supply_lps
    return rates
