"""Service day by day, as the crews work through the damage."""

from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..core import feedback, limits
from ..core.batches import run_batches, spans
from ..core.errors import QuakelinesError
from ..core.fields import with_noted_results
from ..core.records import Result, tool
from ..core.sources import LayerLike
from ..network.graph import Graph, read_network
from ..reliability.correlation import Variation
from ..reliability.importance import Ways, ways_of
from ..reliability.sampling import SEED, require_samples, standard_error
from ..reliability.search import reached_nodes
from ..reliability.system import Rules, read_chances, system_of
from .leaks import Drawn, LeakSampler, bore_m2, orifice_coefficient
from .options import Hydraulics
from .repairs import Crews, finishing_days
from .solver import Solver
from .water import Water, expected_leaks, layer_diameters, leak_sampler, undamaged_service, water_of

RestorationMeasure = Literal["Hydraulic serviceability", "Demand connected"]
BreakState = Literal["Valved off", "Open"]
_MOST_SOLUTIONS = 24  # For one sample. Between them, service is interpolated.
_MOST_SAMPLES = 20_000
_MOST_DAYS_SHOWN = 120
_FULL = 0.9999


@dataclass
class Restoration(Result):
    """Service is a share of the undamaged network's. ``demand_days_lost`` is in days of all of it."""

    curve: pd.DataFrame
    nodes: Any
    days_to_50: float
    days_to_90: float
    days_to_full: float
    days_to_repair: float
    demand_days_lost: float
    demand_days_lost_se: float
    unconverged: int


@dataclass(frozen=True)
class _Job:
    graph: Graph
    ways: Ways
    sampler: LeakSampler
    crews: Crews
    water: Water | None
    valved_off: bool
    normal: tuple[np.ndarray, np.ndarray] | None  # Each link's flow and pressure with no damage.

    def relief(self, drawn: Drawn, served: float) -> np.ndarray:
        """The water that each damaged link loses or holds back, times the share that pressure lacks."""
        if self.normal is None or self.water is None:
            return np.zeros(self.graph.link_count)
        flow, pressure = self.normal
        fed = reached_nodes(self.graph, ~drawn.isolated)
        lacking = max(1 - served * self.water.total_lps / (fed @ self.graph.demand or 1), 0)
        open_bore = 0 if self.valved_off else bore_m2(self.sampler.diameter_mm)
        lost = orifice_coefficient(np.where(drawn.breaks > 0, open_bore, drawn.leak_area_m2)) * np.sqrt(
            pressure
        )
        return np.asarray(lacking * (lost + flow * (drawn.breaks > 0)))

    def service(self, solver: Solver | None, drawn: Drawn) -> tuple[np.ndarray, float, float, bool]:
        """Each node's share, the network's, the supply needed in L/s, and whether that converged."""
        if self.water is None or solver is None:
            fed = reached_nodes(self.graph, ~drawn.isolated)
            return 1.0 * fed, float(fed @ self.graph.demand / self.graph.demand.sum()), np.nan, True
        solution = solver.solve(self.water.state(solver, drawn, valved_off=self.valved_off))
        share, served = self.water.served(solution, drawn.failed)
        return share, served, served * self.water.total_lps + solution.leak_lps.sum(), solution.converged


@dataclass(frozen=True)
class _Course:
    """One sample. Each value holds from its day until the next; the last is the undamaged one."""

    days: np.ndarray
    repaired: np.ndarray
    service: np.ndarray
    needed_lps: np.ndarray
    unconverged: int
    doubt_days: float


def _restore_one(job: _Job, solver: Solver | None, drawn: Drawn) -> tuple[_Course, np.ndarray]:
    """The sample's course, and each node's days without water."""
    sampler, links = job.sampler, job.graph.link_count
    relief = job.relief(drawn, job.service(solver, drawn)[1])
    done = finishing_days(drawn, job.crews, sampler.diameter_mm, job.graph, job.ways, sampler.keys, relief)
    days = np.unique(np.append(done, 0))
    # Closer together at first, where each repair does most; and on both sides of a facility's return.
    spread = np.rint(np.linspace(0, 1, _MOST_SOLUTIONS) ** 2 * (len(days) - 1)).astype(int)
    back = np.searchsorted(days, done[links:][drawn.failed])
    chosen = (
        np.arange(len(days))
        if len(days) <= _MOST_SOLUTIONS
        else np.unique(np.concatenate([spread, back, back - 1]))
    )
    shares, served, needed, converged = map(
        np.array,
        zip(*(job.service(solver, drawn.without(done <= days[step])) for step in chosen), strict=True),
    )
    steps, lasts = np.arange(len(days)), np.append(np.diff(days), 0)
    good = chosen[converged]
    weight = np.array([np.interp(steps, good, good == step) @ lasts for step in good])
    normal = served[-1]
    counts = drawn.breaks + drawn.leaks
    repaired = (
        np.cumsum(np.bincount(np.searchsorted(days, done[:links]), counts, len(days))) / counts.sum()
        if counts.any()
        else np.ones(len(days))
    )
    service, supply = (
        np.interp(steps, good, served[converged] / normal),
        np.interp(steps, good, needed[converged]),
    )
    doubt = float(np.interp(steps, chosen, ~converged) @ lasts)
    lost = np.maximum(1 - shares[converged] / np.where(shares[-1] > 0, shares[-1], 1), 0)
    return _Course(
        days, repaired, np.minimum(service, 1), supply, int((~converged).sum()), doubt
    ), weight @ lost


def _restore_batch(job: _Job, samples: range) -> tuple[list[_Course], np.ndarray]:
    with feedback.quiet(), ExitStack() as held:
        solver = held.enter_context(job.water.model.solver()) if job.water else None
        courses, days_out = zip(
            *(_restore_one(job, solver, drawn) for drawn in job.sampler.draw(samples)), strict=True
        )
    return list(courses), np.sum(days_out, axis=0)


@tool
def restoration(
    links: LayerLike,
    nodes: LayerLike,
    crews: Crews = Crews(),
    hydraulics: Hydraulics = Hydraulics(),
    measure: RestorationMeasure = "Hydraulic serviceability",
    samples: int = 100,
    seed: int = SEED,
    *,
    breaks: BreakState = "Valved off",
    rules: Rules = Rules(),
    variation: Variation = Variation(),
    scheduler: str | None = None,
) -> Restoration:
    """Repair each sample's damage in the chosen order, and follow the service until all is mended.

    ``breaks`` says whether a broken pipe is shut off or runs while it waits for its crew. The days
    to 50%, 90% and full service are means over the samples.
    """
    crews.check()
    require_samples(samples)
    limits.refuse_above(_MOST_SAMPLES, samples, "SAMPLES", "Each is a whole course of repairs: take fewer.")
    is_hydraulic = measure.startswith("Hydraulic")
    network = read_network(
        links, nodes, rules.one_way_field, need_demand=not is_hydraulic, is_hydraulic=is_hydraulic
    )
    system = system_of(network, read_chances(network, rules.unknown), rules, seed, variation)
    graph, water = network.graph, None
    if is_hydraulic:
        try:
            water = water_of(system, hydraulics, rules.unknown)
        except QuakelinesError as error:
            raise QuakelinesError(
                f"{error} With no hydraulic data, set MEASURE to “Demand connected”."
            ) from None
        normal, diameter = undamaged_service(water)[0], water.diameter_mm
        graph = Graph(graph.tail, graph.head, graph.one_way, graph.is_source, np.nan_to_num(water.demand_lps))
    else:
        normal = reached_nodes(graph, np.ones(len(system.p), bool))
        diameter = layer_diameters(network.links, hydraulics.diameter_field, hydraulics.diameter_units)
        if not normal @ graph.demand > 0:
            raise QuakelinesError(
                "No demand reaches a source even with no damage. See the problems layer of Build network."
            )
        if np.isnan(diameter).any():
            feedback.warn(
                f"{np.isnan(diameter).sum():,} links have no diameter, and are repaired as small pipes."
            )
    sampler = leak_sampler(system, diameter, expected_leaks(network.links, rules.unknown), variation)
    job = _Job(
        graph,
        ways_of(graph),
        sampler,
        crews,
        water,
        breaks == "Valved off",
        _normal_state(water, graph) if water else None,
    )
    courses, days_out = [], np.zeros(graph.node_count)
    with feedback.stage(0.05, 1):
        for batch, batch_days in run_batches(
            _restore_batch, job, spans(samples, 2 if is_hydraulic else 16), scheduler
        ):
            courses += batch
            days_out += batch_days / samples
    reasons = {"no supply even with no damage": normal == 0}
    return _summary(
        courses,
        with_noted_results(
            network.nodes, "restoration", {"days_out": np.where(normal > 0, days_out, np.nan)}, reasons
        ),
    )


def _normal_state(water: Water, graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    with water.model.solver() as solver:
        pressure = water.at_nodes(solver.solve(solver.undamaged()).pressure_m)
        flow = np.where(water.link >= 0, np.abs(solver.flows_lps()[water.link]), 0) * water.demand_times
    return flow, (pressure[graph.tail] + pressure[graph.head]) / 2


def _summary(courses: list[_Course], nodes: Any) -> Restoration:
    def days_to(level: float) -> float:
        """Until service is at the level for good."""
        return float(
            np.mean(
                [
                    course.days[np.flatnonzero(np.append(True, course.service < level))[-1]]
                    for course in courses
                ]
            )
        )

    lost = np.array([(1 - course.service[:-1]) @ np.diff(course.days) for course in courses])
    last = max(course.days[-1] for course in courses)
    step = next(
        (size for size in (0.1, 0.25, 0.5, 1) if last / size <= _MOST_DAYS_SHOWN / 2),
        np.ceil(last / _MOST_DAYS_SHOWN),
    )
    days = (np.arange(np.ceil(last / step - 1e-9) + 1) * step).round(6)
    now = [np.searchsorted(course.days, days + 1e-9, "right") - 1 for course in courses]
    repaired, service, needed = (
        np.array([getattr(course, name)[at] for course, at in zip(courses, now, strict=True)])
        for name in ("repaired", "service", "needed_lps")
    )
    low, high = np.quantile(service, [0.05, 0.95], axis=0)
    curve = pd.DataFrame(
        {
            "day": days,
            "repaired": repaired.mean(axis=0),
            "service": service.mean(axis=0),
            "serv_low": low,
            "serv_high": high,
            "wt_m3day": needed.mean(axis=0) * 86.4,
        }
    )
    unconverged = sum(course.unconverged for course in courses)
    if unconverged:
        doubt = np.mean([course.doubt_days for course in courses])
        feedback.warn(
            f"{unconverged:,} states did not converge, even with safer settings, "
            "and are interpolated from those around "
            f"them. The demand-days lost may be off by up to {doubt:.3g}."
        )
    times = days_to(0.5), days_to(0.9), days_to(_FULL)
    feedback.info(
        "Days to 50%, 90% and full service: {:.1f}, {:.1f} and {:.1f}. Demand-days lost: {:.2f}.".format(
            *times, lost.mean()
        )
    )
    all_mended = float(np.mean([course.days[-1] for course in courses]))
    return Restoration(
        curve,
        nodes,
        *times,
        all_mended,
        float(lost.mean()),
        standard_error(lost, can_vary=False),
        unconverged,
    )
