"""Where lines cross a fault's trace, and how far the fault slips there."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from ..core import feedback
from ..core.errors import QuakelinesError, require_range
from ..core.fields import require_field
from ..core.geodesy import local_crs
from ..core.layers import label, read_layer, require_geometry
from ..core.lines import Lines, lines_of
from ..core.named_units import SIZES, WORDS, unit_in
from ..core.values import name_rows, numbers
from .cut import LONGEST_STEP_M
from .inputs import Hazard, Surface

LARGEST_OFFSET_CM = 3000.0
_INCH_CM = 2.54


@dataclass(frozen=True)
class Crossings:
    """One entry a crossing, in the order of the pipes."""

    owner: np.ndarray
    offset_cm: np.ndarray
    # The chance that it is on this pipe: under 1 on the pieces of one that was split afterwards.
    weight: np.ndarray | float = 1.0
    position: np.ndarray | None = None  # As in ``Lines.at``. None where it has come from the layers.


def average_offset_cm(magnitude: float) -> float:
    """Wells and Coppersmith 1994, for all types of slip."""
    return float(100 * 10 ** (-4.80 + 0.69 * magnitude))


def find_crossings(lines: Lines, hazard: Hazard, shaking: Surface | None) -> Crossings | None:
    if hazard.fault_trace is None:
        return None
    frame = read_layer(hazard.fault_trace, "fault trace")
    require_geometry(frame, "lines")
    offset_cm = np.full(len(frame), np.nan)
    if hazard.fault_offset_field:
        field = require_field(frame, hazard.fault_offset_field, "Choose one of these for FAULT_OFFSET_FIELD.")
        offset_cm = _offsets_cm(frame, field)
    if (unknown := np.isnan(offset_cm)).any():
        offset_cm = np.where(unknown, one_offset(hazard, shaking), offset_cm)
        if hazard.fault_offset_field:
            feedback.warn(
                f"There is no offset for {name_rows(frame, unknown)} of {label(frame)}, so "
                f"{offset_cm[unknown][0]:,.0f} cm is taken."
            )
    position, strand = _meetings(lines, lines_of(frame, LONGEST_STEP_M))
    if len(position) == 0:
        feedback.warn(f"No pipe crosses {label(frame)}. If some should, check its CRS.")
    # A strand that is drawn twice is crossed once, with the larger offset.
    position, place = np.unique(np.round(position, 6), return_inverse=True)
    largest = np.zeros(len(position))
    np.maximum.at(largest, place, offset_cm[strand])
    return Crossings(lines.owner[lines.part[position.astype(int)]], largest, position=position)


def _offsets_cm(frame: pd.DataFrame, field: str) -> np.ndarray:
    """A unit at the end of the field's name wins."""
    unit = unit_in(field, "offset") or "cm"
    size = 100 * SIZES["offset"][unit]
    feedback.info(f"{field} is read as {WORDS.get(unit, unit)}.")
    found = numbers(frame, field, 0, LARGEST_OFFSET_CM / size) * size
    if 0 < np.nan_to_num(found).max() < _INCH_CM:
        feedback.warn(
            f"Read as {WORDS.get(unit, unit)}, every offset in {field} is under an inch, which does next to "
            "no harm. If they are in other units, end the field's name in _m, _ft or _in."
        )
    return found


def one_offset(hazard: Hazard, shaking: Surface | None) -> float:
    if hazard.fault_offset is not None:
        require_range("FAULT_OFFSET", hazard.fault_offset, 0, LARGEST_OFFSET_CM)
        if 0 < hazard.fault_offset < _INCH_CM:
            feedback.warn(
                f"FAULT_OFFSET is {hazard.fault_offset:g} cm, under an inch, which does next to no harm. "
                "Check that it is not in metres or feet."
            )
        return hazard.fault_offset
    magnitude = hazard.fault_magnitude
    if magnitude is None:
        if shaking is None or "magnitude" not in shaking.tags:
            raise QuakelinesError(
                "The offset on FAULT_TRACE is not known, since the shaking states no magnitude. "
                "Give FAULT_OFFSET in cm, or FAULT_MAGNITUDE."
            )
        magnitude = float(shaking.tags["magnitude"])
    require_range("FAULT_MAGNITUDE", magnitude, 4, 9.5)
    offset_cm = min(average_offset_cm(magnitude), LARGEST_OFFSET_CM)
    beyond = "" if 5.6 <= magnitude <= 8.1 else " Their data run only from magnitude 5.6 to 8.1."
    feedback.warn(
        f"The fault is taken to break the surface along all its trace, by {offset_cm:,.0f} cm: Wells and "
        f"Coppersmith's average for magnitude {magnitude:g}, good to a factor of 2.3.{beyond} "
        "FAULT_OFFSET gives your own."
    )
    return offset_cm


def _meetings(lines: Lines, trace: Lines) -> tuple[np.ndarray, np.ndarray]:
    """The position of each crossing on the lines, and the row of the trace that is crossed."""
    plane = local_crs(lines.xyz[:, :2], lines.crs)

    def steps(of: Lines) -> tuple[np.ndarray, np.ndarray]:
        xy, first = of.xy_in(plane), np.flatnonzero(of.is_segment)
        ends = np.stack([xy[first], xy[first + 1]], axis=1)
        placed = np.isfinite(ends).all(axis=(1, 2))
        return first[placed], ends[placed]

    def sides(ends: np.ndarray, of: np.ndarray) -> np.ndarray:
        run, away = of[:, 1:] - of[:, :1], ends - of[:, :1]
        return np.asarray(run[..., 0] * away[..., 1] - run[..., 1] * away[..., 0])

    (pipe_step, pipe), (fault_step, fault) = steps(lines), steps(trace)
    ours, theirs = shapely.STRtree(shapely.linestrings(fault)).query(shapely.linestrings(pipe))
    pipe, fault = pipe[ours], fault[theirs]
    # A vertex on the trace counts as on one side of it, so two pipes that meet there cross it once.
    pipe_side = sides(pipe, fault)
    hit = (pipe_side[:, 0] > 0) != (pipe_side[:, 1] > 0)
    # Likewise for the trace's vertices, whichever way the pipe is drawn.
    fault_side = sides(fault, pipe) * np.where(pipe_side[:, :1] > 0, 1, -1)
    hit &= (fault_side[:, 0] > 0) != (fault_side[:, 1] > 0)
    before, after = pipe_side[hit].T
    return pipe_step[ours[hit]] + before / (before - after), trace.owner[trace.part[fault_step[theirs[hit]]]]
