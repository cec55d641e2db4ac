"""One continuous simulation: tanks drain and fill, demand follows its patterns, and the damage changes."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .epanet.solver import Solver
from .epanet.state import Solution, State
from .epanet.switches import DAY

_FIRST_DAYS = 3 * DAY  # Which are always solved step by step.
_PERIODS_KEPT = 12
_DRIFT_SHARE = 0.05  # Of a tank's capacity: how far its steady rise or fall is carried on unsolved.
_WANDER_SHARE = 0.003  # Of the water used: what tanks that pumps cycle may gain or lose in a repeat.
# Tanks that are all but empty can pass their last water to and fro for ever, since EPANET rounds each
# step to whole seconds and so makes a little more. After so many brief steps in a row, a tank that is so few
# seconds from a limit is put there.
_BRIEF_STEPS, _BRIEF_SECONDS = 8, 60


@dataclass(frozen=True)
class Span:
    """From ``start`` to ``end`` in seconds, with the measure's means and each tank's m³ at both times."""

    start: int
    end: int
    rates: np.ndarray
    doubt: float  # The share of its time in which the solution did not converge.
    stored_m3: tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Timetable:
    """The damage is ``state_at(t)`` from each of the rising ``events``, the first being 0, until ``end``."""

    events: list[int]
    state_at: Callable[[int], State]
    end: int
    step: int
    is_drained: np.ndarray | None = None  # For each tank.
    may_skip: bool = True
    later_step: int | None = None  # After the first days, on demand that is averaged over it.


@dataclass(frozen=True)
class _Mark:
    """Sums up to the end of a period in which the damage did not change."""

    sums: np.ndarray
    doubt: float
    used_m3: float
    stored_m3: np.ndarray


def follow(
    solver: Solver, timetable: Timetable, measure: Callable[[Solution, int], np.ndarray]
) -> Iterator[Span]:
    """Spans that cover the time. ``measure`` turns a solution and its time into the rates wanted.

    A step that does not converge keeps the rates of the one before, and leaves the tanks as they are.
    """
    net, clock, tanks = solver.net, solver.net.clock, solver.net.tanks
    solver.begin(timetable.state_at(0), timetable.is_drained)
    solver.will_move()
    stored, rates, step, brief = tanks.stored_m3(), None, timetable.step, 0
    stops = [event for event in timetable.events[1:] if event < timetable.end]
    for stop in [*stops, timetable.end]:
        marks: deque[_Mark] = deque(maxlen=_PERIODS_KEPT)
        can_repeat = timetable.may_skip and stop - clock.now > 2 * clock.period
        sums, doubt, used_m3 = np.zeros(1), 0.0, 0.0
        while (start := clock.now) < stop:
            if timetable.later_step and step != timetable.later_step and start >= _FIRST_DAYS:
                step = timetable.later_step
                clock.average_patterns(step)
            if can_repeat and (clock.start + start) % clock.period == 0 and start >= clock.repeats_from:
                marks.append(_Mark(sums, doubt, used_m3, stored))
                if start >= _FIRST_DAYS and (span := _skip(solver, marks, stop)):
                    stored = span.stored_m3[1]
                    marks.clear()
                    yield span
                    continue
            near = _BRIEF_SECONDS if brief >= _BRIEF_STEPS else 1
            solution, stored = _solve_within_limits(solver, stored, near)
            if solution.converged or rates is None:
                rates = measure(solution, start)
            before = stored
            stored = _advance(solver, solution, min(clock.next_stop(step), stop), stored)
            seconds = clock.now - start
            brief = brief + 1 if seconds < _BRIEF_SECONDS else 0
            if can_repeat:
                sums, doubt = sums + rates * seconds, doubt + seconds * (not solution.converged)
                used_m3 += (solution.share @ solution.demand_lps + solution.leak_lps.sum()) * seconds / 1000
            yield Span(start, clock.now, rates, float(not solution.converged), (before, stored))
        if stop < timetable.end:
            net.apply(timetable.state_at(stop), tanks.is_empty(stored), is_running=True)


def _solve_within_limits(solver: Solver, stored: np.ndarray, seconds: int) -> tuple[Solution, np.ndarray]:
    """EPANET lets a tank with under a second's water in it give for a whole step, so that is emptied."""
    while True:
        solver.net.note_empty(solver.net.tanks.is_empty(stored))
        solution = solver.settle()
        snapped = solver.net.tanks.snap(stored, solution.tank_inflow_lps, seconds)
        if snapped is stored:
            return solution, stored
        stored = snapped


def _advance(solver: Solver, solution: Solution, until: int, stored: np.ndarray) -> np.ndarray:
    tanks, clock = solver.net.tanks, solver.net.clock
    if solution.converged:
        clock.advance(until)
        return tanks.snap(tanks.stored_m3(), solution.tank_inflow_lps)
    levels = tanks.levels()
    solver.restart()  # Which leaves no flow into any tank.
    clock.advance(until)
    tanks.set_levels(levels)
    return stored


def _skip(solver: Solver, marks: "deque[_Mark]", stop: int) -> Span | None:
    """Repeat the last few periods as often as they fit, if they left the tanks much as they found them."""
    tanks, clock, last = solver.net.tanks, solver.net.clock, marks[-1]
    changes = np.diff([mark.stored_m3 for mark in marks], axis=0)
    slight = 1e-4 * tanks.capacity_m3
    wanders = (changes > slight).any(axis=0) & (changes < -slight).any(axis=0)
    for periods in range(3 if wanders.any() else 1, len(marks)):
        first, seconds = marks[-1 - periods], periods * clock.period
        change = last.stored_m3 - first.stored_m3
        if abs(change[wanders].sum()) > _WANDER_SHARE * (last.used_m3 - first.used_m3):
            continue
        drift = np.where(wanders, 0, change)
        room = np.where(drift > 0, tanks.capacity_m3 - last.stored_m3, last.stored_m3)
        room = np.minimum(room, _DRIFT_SHARE * tanks.capacity_m3)
        is_moving = np.abs(drift) > 1e-7 * tanks.capacity_m3
        most = (room[is_moving] / np.abs(drift[is_moving])).min(initial=np.inf)
        if (repeats := int(min((stop - clock.now) // seconds, most))) > 0:
            start = clock.now
            tanks.set_levels(tanks.level_at(last.stored_m3 + repeats * drift), is_moving)
            clock.set(start + repeats * seconds)
            return Span(
                start,
                clock.now,
                rates=(last.sums - first.sums) / seconds,
                doubt=(last.doubt - first.doubt) / seconds,
                stored_m3=(last.stored_m3, tanks.stored_m3()),
            )
    return None
