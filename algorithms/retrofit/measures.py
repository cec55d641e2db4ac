"""The measures of service, each giving one value for every sample."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ..core import feedback, limits
from ..core.errors import QuakelinesError, require_range
from ..core.fields import find_field
from ..hydraulics.gauge import Gauge, Service
from ..hydraulics.join import water_of
from ..hydraulics.options import Hydraulics
from ..hydraulics.repairs import Crews
from ..hydraulics.restoration import recovery_of, shut_after
from ..hydraulics.sampler import leak_sampler
from ..hydraulics.water import undamaged_service
from ..network.graph import Network
from ..reliability.correlation import Variation
from ..reliability.flow import FlowNetwork, FlowOptions, flow_batches, flow_network, normal_flow, read_limits
from ..reliability.sampling import require_samples, sample_batches
from ..reliability.search import reached_nodes
from ..reliability.system import System
from .study import SLIGHT_PGV_CMS, Case, Study

Measure = Literal["Demand connected", "Flow reliability", "Hydraulic serviceability", "Days without water"]
PlanMeasure = Literal["Demand connected", "Hydraulic serviceability", "Days without water"]
PlanStage = Literal["Auto", "Breaks open", "Breaks valved off"]
CONNECTED, INSTANT, DAYS = "Demand connected", "Hydraulic serviceability", "Days without water"
_USUAL_SAMPLES = {CONNECTED: 20_000, "Flow reliability": 2000, INSTANT: 300}
MOST_SAMPLES = 5_000_000  # Each plan's samples are kept, to be paired with the others'.
# Samples times links, and the least and most samples, where nobody has said how many.
_EFFORT = {INSTANT: (1_000_000, 200, 2000), DAYS: (24_000, 12, 96)}


@dataclass(frozen=True)
class Operation:
    """How the utility runs its network after the earthquake."""

    hydraulics: Hydraulics
    crews: Crews
    stage: str
    isolation_hours: float


@dataclass(frozen=True)
class Meter:
    """``normal`` is today's service with no earthquake, from which losses are counted."""

    measure: str
    samples: int
    normal: float
    study: Study
    flow: FlowNetwork | None = None
    normal_flow: float = 1.0  # Today's, which stays the yardstick even if new links can carry more.
    gauge: Gauge | None = None

    def lost_share(self, served: float) -> float:
        return max(1 - served / (self.normal or 1), 0)

    def service(self, case: Case, scheduler: str | None = None) -> Service:
        system = case.system
        if self.gauge is not None:
            return self.gauge.service(case.trial, self.samples, scheduler)
        if self.flow is not None:
            values, sums = [], np.zeros(system.network.graph.node_count)
            for totals, batch_sums, _ in flow_batches(system, self.flow, self.samples, scheduler):
                values.append(totals / self.normal_flow)
                sums += batch_sums[0]
            return Service(np.concatenate(values), sums / self.samples)
        values, sums = [], np.zeros(system.graph.node_count)
        for batch in sample_batches(system.graph, system.failures, self.samples, scheduler):
            values.append(batch.served)
            sums += batch.node_counts
        return Service(np.concatenate(values), system.at_nodes(sums / self.samples))


def hydraulic_samples(measure: str, links: int) -> int:
    work, least, most = _EFFORT[measure]
    return int(np.clip(work // links, least, most))


def say_usual_samples(samples: int) -> None:
    feedback.info(f"SAMPLES is at its default, which for this measure and network means {samples:,}.")


def with_usual_samples(meter: Meter, samples: int) -> Meter:
    say_usual_samples(samples)
    return replace(meter, samples=samples)


def gauge_of(
    system: System, measure: str, operation: Operation, variation: Variation, unknown: str, absent: np.ndarray
) -> tuple[Gauge, float]:
    """And the service that there is with no earthquake."""
    require_range("ISOLATION_HOURS", operation.isolation_hours, 0, 24 * 365)
    water = water_of(
        system, operation.hydraulics, unknown, absent, "Repairs" if measure == DAYS else "Instant"
    )
    water = replace(water, absent=absent)
    if measure == INSTANT:
        valved_off = (
            system.isolation is not None if operation.stage == "Auto" else "valved" in operation.stage
        )
        return Gauge(water, variation, valved_off), undamaged_service(water)[1]
    sampler = leak_sampler(system, water.diameter_mm, np.zeros(len(absent)))
    seconds = shut_after("Valved off", operation.isolation_hours)
    recovery = recovery_of(system, sampler, water.diameter_mm, operation.crews, water, seconds)
    return Gauge(water, variation, True, recovery), 1.0


def meter_for(
    study: Study, measure: str, samples: int | None, flows: FlowOptions, operation: Operation
) -> Meter:
    network, absent = study.network, study.now.absent
    graph = network.graph
    if samples is None:
        samples = _USUAL_SAMPLES.get(measure) or hydraulic_samples(measure, graph.link_count)
    require_samples(samples)
    limits.refuse_above(MOST_SAMPLES, samples, "SAMPLES", "Take fewer.")
    if measure == "Flow reliability":
        capacity, supply = read_limits(network, flows)
        today = flow_network(graph, np.where(absent, 0, capacity), supply)
        return Meter(measure, samples, 1.0, study, flow_network(graph, capacity, supply), normal_flow(today))
    if measure in (INSTANT, DAYS):
        register = study.now.register
        is_unknown = register.diameter_assumed & (operation.hydraulics.epanet_model is None)
        sized = network.links.assign(diam_mm=np.where(is_unknown, np.nan, register.diameter_mm))
        system = replace(study.base, network=replace(network, links=sized))
        gauge, normal = gauge_of(system, measure, operation, study.variation, study.rules.unknown, absent)
        return Meter(measure, samples, normal, study, gauge=gauge)
    fed = reached_nodes(graph, np.append(~absent, np.ones(graph.node_count, bool)))
    return Meter(measure, samples, float(fed @ graph.demand / graph.demand.sum()), study)


def say_when_the_power_fails(meter: Meter) -> None:
    """In a study of several earthquakes."""
    if meter.gauge is not None and (meter.gauge.water.power_seconds or meter.gauge.water.fire_seconds):
        feedback.warn(
            "The power cut and the fires are assumed to follow each earthquake whose mean PGV along the "
            f"pipes is {SLIGHT_PGV_CMS:g} cm/s or more, which is about intensity VI, and no weaker one."
        )


def fall_back(reason: QuakelinesError, measure: str, hydraulics: Hydraulics) -> None:
    """From days without water to connection, if only the layers' data are lacking."""
    if measure != DAYS or hydraulics.epanet_model is not None:
        raise reason
    feedback.warn(f"The data do not allow “{DAYS}”, so the measure is “{CONNECTED}”. {reason}")


def point_out_the_better_measure(network: Network, hydraulics: Hydraulics) -> None:
    with feedback.quiet():
        heads = hydraulics.head_field or find_field(network.nodes, None, "HEAD_FIELD")
        levels = hydraulics.elevation_field or find_field(network.nodes, None, "ELEVATION_FIELD")
    if hydraulics.epanet_model is not None or (heads and (levels or hydraulics.dem is not None)):
        feedback.warn(
            f"No MEASURE is given, so it is “{CONNECTED}”, though being connected is not having water. "
            f"These data allow a better one: set MEASURE to “{DAYS}”."
        )
