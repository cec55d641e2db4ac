"""Service under one set of works, by EPANET, and what each element's damage costs it.

Service is a share: of the demand at the first instant, or else of a year's water.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..core import feedback
from ..core.batches import run_batches, spans
from ..core.errors import QuakelinesError
from ..reliability.correlation import Variation
from ..reliability.importance import at_stake, ways_of
from ..reliability.system import System
from .cases import MainDamage
from .epanet.solver import Solver
from .epanet.state import Solution
from .epanet.switches import DAY
from .leaks import Drawn, LeakSampler, leak_areas_m2
from .ledger import PEOPLE_SHORT, NodeSums
from .outages import facility_days
from .rare_outages import Alone, Luck, luck_of
from .recovery import Recovery, recover_batch
from .sampler import leak_sampler
from .slopes import LEAK, OPEN, SHUT, Slopes
from .tally import SAMPLES_IN_BATCH, solve_batches
from .water import Water

DAYS_A_YEAR = 365.0
_MOST_SPANS = 8


@dataclass(frozen=True)
class Service:
    samples: np.ndarray  # NaN where a sample did not converge.
    nodes: np.ndarray
    outages: np.ndarray | None = None  # Over time: each node's chance of going dry at all.
    days_to_full: float = 0.0
    as_drawn: np.ndarray | None = None  # Over time: the samples before the facilities' luck is taken out.

    @property
    def mean(self) -> float:
        return float(np.nanmean(self.samples))


@dataclass(frozen=True)
class Trial:
    """Damage to be sampled. The masks run over the links and then the nodes."""

    system: System
    leaks: np.ndarray
    absent: np.ndarray  # New links that are not built.
    generators: np.ndarray | None = None  # That the works add.
    flipped: int | None = None  # A facility that fails just where it would not have.
    has_mean_days: bool = False
    is_slight: bool = False  # Too weak to cut the power or start fires.


@dataclass(frozen=True)
class Stakes:
    """The service lost to one more leak and to a break, as [kind, link]: sums over samples."""

    sums: np.ndarray
    squares: np.ndarray
    counts: np.ndarray  # Of the samples in which each link is not broken already.

    def __add__(self, other: "Stakes") -> "Stakes":
        return Stakes(self.sums + other.sums, self.squares + other.squares, self.counts + other.counts)

    def faded(self, share: float) -> "Stakes":
        return Stakes(self.sums * share, self.squares * share, self.counts * share)

    @property
    def means(self) -> np.ndarray:
        """A link that is nearly always broken leans on the mean of all."""
        usual = self.sums.sum(axis=1, keepdims=True) / max(self.counts.sum(), 1)
        lean = 0.5 * (self.counts < 2)
        return np.asarray((self.sums + lean * usual) / np.maximum(self.counts + lean, 1e-9))

    @property
    def errors(self) -> np.ndarray:
        counts = np.maximum(self.counts, 2)
        return np.asarray(np.sqrt(np.maximum(self.squares / counts - self.means**2, 0) / (counts - 1)))


@dataclass(frozen=True)
class _Sampler:
    sampler: LeakSampler
    trial: Trial

    def draw(self, samples: range) -> list[Drawn]:
        found = [drawn.without(self.trial.absent) for drawn in self.sampler.draw(samples)]
        return found if self.trial.flipped is None else [one.flipped(self.trial.flipped) for one in found]


@dataclass(frozen=True)
class Gauge:
    """With a ``recovery`` it follows whole courses, and otherwise solves the first instant."""

    water: Water
    variation: Variation
    valved_off: bool
    recovery: Recovery | None = None
    _alone: dict[bytes, dict[int, Alone]] = field(default_factory=dict)  # By the links that are absent.

    def _parts(self, trial: Trial) -> tuple[Water, _Sampler]:
        stopped = self.water.unpowered
        if stopped is not None and trial.generators is not None:
            stopped = stopped & ~trial.generators
        water = replace(self.water, absent=trial.absent[: len(trial.leaks)], unpowered=stopped)
        if trial.is_slight:
            water = replace(water, unpowered=None, fire_lps=None)
        return water, _Sampler(
            leak_sampler(trial.system, water.diameter_mm, trial.leaks, self.variation), trial
        )

    def _recovery(self, job: Recovery, trial: Trial) -> Recovery:
        water, sampler = self._parts(trial)
        system, graph = trial.system, job.graph
        days = facility_days(system.network, (system.p > 0) & ~trial.absent, job.crews.facility_days)
        if trial.has_mean_days:
            days = days.given(np.full(len(system.p), -1), days.expected)
        if trial.absent.any():  # As rings, they are no way round a break when the repairs are put in order.
            graph = replace(graph, head=np.where(trial.absent[: graph.link_count], graph.tail, graph.head))
            job = replace(job, graph=graph, ways=ways_of(graph))
        return replace(job, water=water, sampler=sampler, keys=system.keys, facilities=days)

    def service(self, trial: Trial, samples: int, scheduler: str | None = None) -> Service:
        if self.recovery is not None:
            job = self._recovery(self.recovery, trial)
            luck = Luck.none(job, samples)
            if not trial.has_mean_days:  # Such trials are paired, and solve their facility outright.
                known = self._alone.setdefault(trial.absent.tobytes(), {})
                luck = luck_of(job, trial.system, samples, known, scheduler)
            return _over_time(job, self.water, luck, scheduler)
        water, sampler = self._parts(trial)
        values, sums = [], np.zeros(len(water.node))
        for batch in solve_batches(water, MainDamage(sampler, self.valved_off), samples, scheduler):
            values.append(np.where(batch.converged, batch.served, np.nan))
            sums += batch.sums[0]
        served = np.concatenate(values)
        if np.isnan(served).all():
            raise QuakelinesError("No sample converged, even with safer settings. Check the model in EPANET.")
        return Service(served, sums / (~np.isnan(served)).sum())

    def mean_holes_m2(self, trial: Trial) -> np.ndarray:
        sampler = self._parts(trial)[1].sampler
        return np.asarray((leak_areas_m2(sampler.diameter_mm) * sampler.shares).sum(axis=1))

    def slopes(self, trial: Trial, weight: np.ndarray) -> Slopes:
        """For leaks of the size that this trial's pipes have. ``weight`` is for each of the layer's nodes."""
        water = self.water
        holes, weights = np.zeros(water.model_links), np.ones(len(water.model_mean_lps))
        holes[water.link[water.link >= 0]] = self.mean_holes_m2(trial)[water.link >= 0]
        weights[water.node[water.node >= 0]] = weight[water.node >= 0]
        with water.model.solver() as solver:
            return Slopes(solver, holes, weights)

    def stakes(self, trial: Trial, slopes: Slopes, samples: int, scheduler: str | None = None) -> Stakes:
        water, sampler = self._parts(trial)
        recovery = self.recovery and self._recovery(self.recovery, trial)
        job = _StakesJob(water, sampler, self.valved_off, slopes, recovery)
        first, *others = run_batches(
            _stakes_of, job, spans(samples, 1 if recovery else SAMPLES_IN_BATCH), scheduler
        )
        return sum(others, first)

    def harm(self, trial: Trial, breaks: np.ndarray) -> np.ndarray:
        """As [leak or break, link]: how many of each count against its stake, of these expected breaks."""
        fails = trial.system.p[: len(breaks)]
        if self.recovery is None:
            return np.array([trial.leaks * (1 - fails), fails])
        # More damage to a broken pipe does no more harm, but takes as long to mend.
        return np.array([trial.leaks * (1 - fails / 2), (fails + breaks) / 2])

    def exposure_days(self, trial: Trial) -> np.ndarray:
        """For each element: its chance of failing, times the days that it is then out if time counts."""
        if self.recovery is None:
            return trial.system.p
        return np.asarray(trial.system.p * self._recovery(self.recovery, trial).facilities.expected)

    def facility_stakes(
        self, trial: Trial, elements: np.ndarray, samples: int, scheduler: str | None
    ) -> np.ndarray:
        """As [element, sample]: the service lost for each unit of ``exposure_days``, solved outright."""
        trial = replace(trial, has_mean_days=True)
        usual, drawn = (
            self.service(trial, samples, scheduler).samples,
            _all_drawn(self._parts(trial)[1], samples),
        )
        is_out = np.array([np.append(one.breaks > 0, one.failed)[elements] for one in drawn]).T
        days = np.ones(len(trial.absent))
        if self.recovery is not None:
            days = np.maximum(self._recovery(self.recovery, trial).facilities.expected, 1e-9)
        found = np.zeros((len(elements), samples))
        for row, element in enumerate(elements.tolist()):
            flipped = self.service(replace(trial, flipped=element), samples, scheduler).samples
            found[row] = (
                np.nan_to_num(np.where(is_out[row], flipped - usual, usual - flipped)) / days[element]
            )
        return found


def _all_drawn(sampler: _Sampler, samples: int) -> list[Drawn]:
    return [drawn for batch in spans(samples, SAMPLES_IN_BATCH) for drawn in sampler.draw(batch)]


def _over_time(job: Recovery, water: Water, luck: Luck, scheduler: str | None) -> Service:
    samples = len(luck.days)
    courses, sums = [], NodeSums.empty(len(job.normal.weight))
    for batch, batch_sums in run_batches(recover_batch, job, spans(samples, 2), scheduler):
        courses += batch
        sums.add(batch_sums)
    if (doubt := np.mean([course.doubt_days for course in courses])) > 0.01:
        feedback.warn(
            f"Some steps did not converge, so the days without water may be off by up to {doubt:.1g}."
        )
    days = np.array([course.people_days for course in courses]) / job.normal.weight.sum()
    is_served = water.at_nodes(job.normal.share.max(axis=0)) > 0
    node_days = np.maximum(sums.lost.sum(axis=0) / samples / DAY + luck.node_days, 0)
    struck = np.clip(sums.struck / samples + luck.node_struck, 0, 1)
    return Service(
        samples=1 - (days + luck.days) / DAYS_A_YEAR,
        as_drawn=1 - days / DAYS_A_YEAR,
        nodes=is_served * (1 - water.at_nodes(node_days) / DAYS_A_YEAR),
        outages=np.where(is_served, water.at_nodes(struck), np.nan),
        days_to_full=float(np.mean([course.days_to[-1] for course in courses])),
    )


@dataclass(frozen=True)
class _StakesJob:
    water: Water
    sampler: _Sampler
    valved_off: bool
    slopes: Slopes
    recovery: Recovery | None

    def now(self, solver: Solver, solution: Solution, drawn: Drawn, valved_off: bool) -> np.ndarray:
        """Shares of the present demand, as [leak or break, link]."""
        water, isolation = self.water, self.sampler.trial.system.isolation
        losses = self.slopes.losses_lps(solver, solution)[[LEAK, SHUT if valved_off else OPEN]]
        found = np.where(water.link >= 0, losses[:, water.link], 0)
        if isolation and valved_off:  # A break takes its whole segment with it.
            graph, count = isolation.graph, isolation.graph.node_count
            used = water.at_nodes(solution.share * solution.demand_lps * self.slopes.weight)
            is_whole = np.bincount(drawn.struck[1], minlength=count) == 0  # type: ignore[index]
            works = np.append(np.ones(graph.link_count, bool), is_whole)
            stake = at_stake(
                ways_of(graph), graph.is_source, np.bincount(isolation.of_node, used, count), works
            )
            found[1] = np.maximum(
                found[1], (isolation.share.T @ (stake * works)[graph.link_count :])[: found.shape[1]]
            )
        return np.asarray(found / (solution.demand_lps.sum() or np.inf))


def _stakes_of(job: _StakesJob, samples: range) -> Stakes:
    water, drawn = job.water, job.sampler.draw(samples)
    found, counts = np.zeros((len(drawn), 2, len(water.link))), np.zeros(len(water.link))
    with feedback.quiet(), water.model.solver() as solver:
        states = [water.state(one, valved_off=job.valved_off and not job.recovery) for one in drawn]
        solver.prepare(states)
        for row, (sample, one, state) in enumerate(zip(samples, drawn, states, strict=True)):
            if job.recovery is not None:
                found[row] = _over_a_course(job, job.recovery, solver, one, sample) / DAYS_A_YEAR
            elif (solution := solver.solve(state)).converged:
                found[row] = job.now(solver, solution, one, job.valved_off)
            else:
                continue
            found[row] *= one.breaks == 0
            counts += one.breaks == 0
    return Stakes(found.sum(axis=0), (found**2).sum(axis=0), counts)


def _over_a_course(
    job: _StakesJob, recovery: Recovery, solver: Solver, drawn: Drawn, sample: int
) -> np.ndarray:
    """Days lost to one more repair: its own harm while it waits, and the delay to all that come after.

    The crews are taken to fit it in where that sum is least.
    """
    mended, links = recovery.mended_after(solver, drawn, sample), len(drawn.leaks)
    last = max(int(mended[:links][~recovery.facilities.is_facility[:links]].max()), 1)
    count = min(math.ceil(last / DAY), _MOST_SPANS)
    edges = np.append(np.arange(count + 1) * math.ceil(last / DAY / count), 0) * DAY
    edges[-1] = edges[-2] + DAY  # A day with every pipe mended.

    held: dict[tuple[int, int, bool], np.ndarray] = {}

    def more(solution: Solution, seconds: int) -> np.ndarray:
        """Controls cut a large model's steps into many, which share the first one's slopes."""
        is_mended, is_shut = mended <= seconds, seconds >= recovery.shut_after
        key = 2 * seconds // job.water.step_seconds, int(is_mended.sum()), is_shut
        if key not in held:
            held.clear()
            held[key] = job.now(solver, solution, drawn.without(is_mended), is_shut).ravel()
        return held[key]

    sums = np.zeros((count + 1, 1 + 2 * links))
    for span in recovery.flows(job.water, solver, drawn, mended, more):
        seconds = np.diff(np.clip(edges, span.start, span.end))
        rates = np.append(span.rates[PEOPLE_SHORT] / recovery.normal.weight.sum(), span.rates[-2 * links :])
        sums[seconds > 0] += seconds[seconds > 0, None] / DAY * rates
        if span.end >= edges[-1]:
            break
    means = sums / np.diff(edges)[:, None] * DAY
    short, harm = means[:, 0], means[:, 1:].reshape(-1, 2, links)
    waiting = np.maximum.accumulate(np.maximum(short - short[-1], 0)[::-1])[::-1]
    one = np.ones(links)
    work = np.array(
        [recovery.crews.work_days(*kind, recovery.diameter_mm) for kind in ((0 * one, one), (one, 0 * one))]
    )
    before = np.cumsum(sums[:, 1:], axis=0).reshape(-1, 2, links) - sums[:, 1:].reshape(-1, 2, links)
    return np.asarray((before + work * (harm + waiting[:, None, None] / recovery.crews.crews)).min(axis=0))
