"""One sample from the earthquake until all is mended: when each repair is done, and who has water."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np

from ..core import feedback, limits
from ..network.graph import Graph
from ..reliability.importance import Ways
from ..reliability.search import reached_nodes
from .course import Span, Timetable, follow
from .epanet.solver import Solver
from .epanet.state import Solution, State
from .epanet.switches import DAY
from .leaks import Drawn, Sampler, bore_m2, orifice_coefficient
from .ledger import Course, Ledger, NodeSums, rates_of
from .normal import Normal
from .outages import FacilityDays
from .repairs import Crews, finishing_days
from .water import Water

NEVER = 2**62
_REFILL_DAYS = 30  # The most that is followed after the last repair, while tanks fill again.
_MOST_DAYS = 20_000
_LATER_STEPS = 6  # How much longer a step is after the first days.


@dataclass(frozen=True)
class Recovery:
    """All that a sample needs. With no ``water``, service is being joined to a source."""

    graph: Graph
    ways: Ways
    keys: np.ndarray
    diameter_mm: np.ndarray
    sampler: Sampler
    crews: Crews
    facilities: FacilityDays
    normal: Normal
    water: Water | None = None
    shut_after: int = 0  # Seconds until the breaks are valved off.

    def mended_after(self, solver: Solver | None, drawn: Drawn, sample: int) -> np.ndarray:
        """Seconds for each link and then each node; 0 for the undamaged."""
        links = self.graph.link_count
        waits = ~self.facilities.is_facility[:links]
        for_crews = replace(drawn, breaks=drawn.breaks * waits, leaks=drawn.leaks * waits)
        relief = self._relief(solver, drawn)
        days = finishing_days(
            for_crews, self.crews, self.diameter_mm, self.graph, self.ways, self.keys, relief
        )
        days = np.append(days, np.zeros(self.graph.node_count))
        out = np.flatnonzero(
            np.append(drawn.breaks + drawn.leaks > 0, drawn.failed) & self.facilities.is_facility
        )
        days[out] = np.maximum(self.facilities.draw(out, self.keys, sample), 1 / DAY)
        limits.refuse_above(_MOST_DAYS, days.max(), "Days of repairs", "Raise CREWS or the crews' rates.")
        return np.ceil(days * DAY - 1e-3).astype(np.int64)

    def _relief(self, solver: Solver | None, drawn: Drawn) -> np.ndarray:
        """The water that each damaged link loses or holds back, times the share that pressure lacks."""
        if self.water is None or solver is None or self.crews.repair_order != "Most demand restored":
            return np.zeros(self.graph.link_count)
        valved_off = self.shut_after < NEVER
        solution = solver.solve(self.water.state(drawn, NEVER, valved_off=valved_off))
        fed = reached_nodes(self.graph, ~drawn.isolated)
        lacking = 1 - solution.share @ self.water.model_mean_lps / (fed @ self.graph.demand or 1)
        # Leaks that the pressure bears at first still drain the tanks.
        lacking = max(lacking, 0.01)
        hole = np.where(drawn.breaks > 0, 0 if valved_off else bore_m2(self.diameter_mm), drawn.leak_area_m2)
        lost = orifice_coefficient(hole) * np.sqrt(self.normal.link_pressure_m)
        return np.asarray(lacking * (lost + self.normal.link_flow_lps * (drawn.breaks > 0)))

    def course(self, solver: Solver | None, drawn: Drawn, sample: int, sums: NodeSums) -> Course:
        """Adds the sample's nodes to ``sums``."""
        water, ledger = self.water, Ledger(self.normal, sums)
        if water is None or solver is None:
            mended = self.mended_after(None, drawn, sample)
            spans = self._connections(drawn, mended)
        else:
            solver.prepare([water.state(drawn, valved_off=False)])
            mended = self.mended_after(solver, drawn, sample)
            spans = self.flows(water, solver, drawn, mended)
            is_drained = water.drained(solver, drawn.failed)
            ledger.spilt_m3 = float(solver.net.tanks.volume_m3(solver.net.tanks.start) @ is_drained)
        last = int(max(mended.max(), *((water.power_seconds, water.fire_seconds) if water else (0,))))
        for span in spans if last else ():
            if ledger.add(span, settled_from=last + DAY * (water is not None)):
                break
        return ledger.course(mended, drawn.breaks + drawn.leaks)

    def flows(
        self,
        water: Water,
        solver: Solver,
        drawn: Drawn,
        mended: np.ndarray,
        more: Callable[[Solution, int], np.ndarray] | None = None,
    ) -> Iterator[Span]:
        """``more`` gives further rates, which follow the ledger's."""

        def state_at(seconds: int) -> State:
            return water.state(
                drawn.without(mended <= seconds), seconds, valved_off=seconds >= self.shut_after
            )

        def measure(solution: Solution, seconds: int) -> np.ndarray:
            overflow = solver.net.tanks.overflow_lps(solution.tank_inflow_lps)
            flows = solution.supplied_lps, solution.leak_lps.sum(), solution.lost_lps, overflow
            fire_lps = solver.net.state.fire_lps
            rates = rates_of(self.normal, seconds, solution.share, solution.demand_lps, fire_lps, flows)
            return rates if more is None else np.append(rates, more(solution, seconds))

        events = {0, water.power_seconds, water.fire_seconds, *mended.tolist()}
        if self.shut_after < mended.max():
            events.add(self.shut_after)
        end = max(events) + _REFILL_DAYS * DAY
        timetable = Timetable(
            sorted(events),
            state_at,
            end,
            water.step_seconds,
            water.drained(solver, drawn.failed),
            later_step=_LATER_STEPS * water.step_seconds,
        )
        return follow(solver, timetable, measure)

    def _connections(self, drawn: Drawn, mended: np.ndarray) -> Iterator[Span]:
        cuts = mended[np.append(drawn.breaks > 0, drawn.failed)]
        events, nothing = sorted({0, *cuts.tolist()}), np.zeros(0)
        for start, end in zip(events, [*events[1:], int(mended.max()) + 1], strict=True):
            share = 1.0 * reached_nodes(self.graph, ~drawn.without(mended <= start).isolated)
            rates = rates_of(
                self.normal, start, share, self.graph.demand, np.zeros(len(share)), (np.nan,) * 4
            )
            yield Span(start, end, rates, 0.0, (nothing, nothing))


def recover_batch(job: Recovery, samples: range) -> tuple[list[Course], NodeSums]:
    sums = NodeSums.empty(job.normal.share.shape[1])
    with feedback.quiet(), ExitStack() as held:
        solver = held.enter_context(job.water.model.solver()) if job.water else None
        drawn = job.sampler.draw(samples)
        return [
            job.course(solver, one, sample, sums) for one, sample in zip(drawn, samples, strict=True)
        ], sums
