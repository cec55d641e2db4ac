"""Many courses of repair as the tables and layers that a user gets."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import QuakelinesError
from ..network.graph import Network
from . import ledger
from .epanet.switches import DAY
from .ledger import FRAME_DAYS, ROW_DAYS, Course
from .normal import Normal
from .serviceability_tables import M3_A_DAY
from .water import Water


def curve_table(courses: list[Course], normal: Normal, people_per_unit: float) -> pd.DataFrame:
    """Each row holds the means from its day until the next. The last is the state when all is over."""
    rows = max(len(course.rates) for course in courses) + 1
    usual = ledger.normal_rates(normal)[: ledger.BELOW]
    means, service = np.zeros((rows, len(usual))), np.ones((len(courses), rows))
    repaired, stored = np.zeros(rows), np.zeros(rows)
    for course, served in zip(courses, service, strict=True):
        rates, own = np.tile(usual, (rows, 1)), len(course.rates)
        rates[:own] = course.rates
        served[:] = (1 - rates[:, ledger.SHORT] / np.maximum(rates[:, ledger.DUE], 1e-300)).clip(0)
        means += rates / len(courses)
        repaired += np.pad(course.repaired, (0, rows - own - 1), "edge") / len(courses)
        stored += np.pad(course.stored_m3, (0, rows - own - 1), "edge") / len(courses)
    low, high = np.quantile(service, [0.05, 0.95], axis=0)
    return pd.DataFrame(
        {
            "day": ROW_DAYS[:rows],
            "until": np.append(ROW_DAYS[1:rows], ROW_DAYS[rows - 1]),
            "repaired": repaired,
            "service": service.mean(axis=0),
            "serv_low": low,
            "serv_high": high,
            "people_out": means[:, ledger.PEOPLE_SHORT] * people_per_unit,
            "people_dry": means[:, ledger.PEOPLE_DRY] * people_per_unit,
            "wt_m3day": means[:, ledger.NEEDED] * M3_A_DAY,
            "src_m3day": means[:, ledger.SUPPLIED] * M3_A_DAY,
            "lost_m3day": means[:, ledger.LOST] * M3_A_DAY,
            "spill_m3d": means[:, ledger.OVERFLOW] * M3_A_DAY,
            "stored_m3": stored + 0 * normal.supply_lps,
        }
    )


def _rows_of(network: Network, rows: np.ndarray, **fields: Any) -> Any:
    """These nodes' ids, names and places, with the fields."""
    with feedback.quiet():
        names = network.node_names(None)
    frame = network.nodes.iloc[rows].filter(["geometry"]).reset_index(drop=True)
    fields = {"node_id": network.node_ids[rows], "name": names[rows], **fields}
    frame = frame.assign(**fields)[[*fields, *frame.columns]]
    frame.attrs = {"geometry_type": "Point"}
    return frame


def tank_table(courses: list[Course], network: Network, water: Water, normal: Normal) -> Any:
    """A tank that fails is empty at hour 0."""
    with water.model.solver() as solver:
        numbers = solver.net.tanks.nodes
    rows = np.flatnonzero(np.isin(water.store, numbers))
    tanks = np.searchsorted(numbers, water.store[rows])
    hours = pd.DataFrame([course.empty_hours[tanks] for course in courses], dtype=float)
    return _rows_of(
        network,
        rows,
        volume_m3=normal.stored_m3[tanks].round(3),
        p_empty=hours.notna().mean().to_numpy(),
        empty_h=np.array(
            [column.dropna().median() if column.notna().any() else np.nan for _, column in hours.items()]
        ),
        earliest_h=hours.min().to_numpy(),
    )


def read_time(text: str | None, hour: float) -> datetime.datetime:
    if not text:
        return datetime.datetime(2000, 1, 1) + datetime.timedelta(hours=hour % 24)
    try:
        return datetime.datetime.fromisoformat(text.strip()).replace(tzinfo=None)
    except ValueError:
        raise QuakelinesError(f"EARTHQUAKE_TIME is “{text}”. Write it as 2024-01-01 16:10.") from None


@dataclass(frozen=True)
class Frames:
    """``lost`` is as [frame, node]: the mean seconds of service lost."""

    network: Network
    lost: np.ndarray
    is_shown: np.ndarray
    people: np.ndarray
    last_day: float
    began: datetime.datetime

    def timeline(self) -> Any:
        """A feature for each demand node in each frame."""
        count = max(int(np.searchsorted(FRAME_DAYS, self.last_day)), 1)
        starts = FRAME_DAYS[:count]
        ends = np.minimum(FRAME_DAYS[1 : count + 1], max(self.last_day, FRAME_DAYS[1]))
        shown = np.flatnonzero(self.is_shown)
        lost = np.minimum(self.lost[:count, shown] / ((ends - starts) * DAY)[:, None], 1)
        day, until = np.repeat(starts, len(shown)), np.repeat(ends, len(shown))
        return _rows_of(
            self.network,
            np.tile(shown, count),
            day=day,
            until=until,
            service=1 - lost.ravel(),
            people_out=(lost * self.people[shown]).ravel(),
            start_time=self.began + pd.to_timedelta(day, "D"),
            end_time=self.began + pd.to_timedelta(until, "D"),
        )
