"""Service day by day, as the tanks drain and the crews work through the damage."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..core import feedback, limits
from ..core.batches import run_batches, spans
from ..core.errors import QuakelinesError, require_positive, require_range
from ..core.fields import with_noted_results
from ..core.records import Result, stamp
from ..core.sources import LayerLike, TableLike
from ..core.tool import tool
from ..damage.kinds import say_that_tanks_run_dry
from ..damage.register import links_that_are_pipes
from ..network.demand_units import PEOPLE
from ..network.graph import Network, marked_critical, read_network
from ..reliability.correlation import Variation
from ..reliability.importance import ways_of
from ..reliability.sampling import SEED, require_samples, standard_error
from ..reliability.system import Rules, System, read_chances, system_of
from ..reliability.valves import say_how_breaks_are_shut
from .epanet.switches import DAY
from .field_units import stated_demand_units
from .join import layer_diameters, water_of
from .known import KnownDamage, known_damage
from .leaks import LeakSampler
from .ledger import Course, NodeSums
from .normal import normal_connection, normal_flow
from .options import Hydraulics
from .outages import facility_days
from .rare_outages import warn_of_luck
from .recovery import NEVER, Recovery, recover_batch
from .repairs import Crews
from .restoration_tables import Frames, curve_table, read_time, tank_table
from .sampler import expected_leaks, leak_sampler
from .water import Water

RestorationMeasure = Literal["Hydraulic serviceability", "Demand connected"]
BreakState = Literal["Valved off", "Open"]
ISOLATION_HOURS = 12.0
_MOST_SAMPLES = 20_000


@dataclass
class Restoration(Result):
    """Service is a share of the undamaged network's. ``demand_days_lost`` is in days of all of it.

    Two people with half their water for a day are one of ``person_days_lost``. ``water_lost`` is in m³.
    """

    curve: pd.DataFrame
    nodes: Any
    days_to_50: float
    days_to_90: float
    days_to_full: float
    days_to_repair: float
    demand_days_lost: float
    demand_days_lost_se: float
    unconverged: int
    people: float | None
    person_days_lost: float | None
    person_days_lost_se: float | None
    water_lost: float | None
    fire_met: float | None
    tanks: Any
    undamaged: float | None
    _frames: Frames = field(repr=False)

    @cached_property
    def timeline(self) -> Any:
        """Each demand node's service in each span of time, with its start and end."""
        found = self._frames.timeline()
        stamp(found, self.history)
        return found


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
    isolation_hours: float = ISOLATION_HOURS,
    damage: TableLike | None = None,
    earthquake_time: str | None = None,
    rules: Rules = Rules(),
    variation: Variation = Variation(),
    scheduler: str | None = None,
    settings: TableLike | None = None,
) -> Restoration:
    """Follow each sample in one simulation, from the earthquake until all is mended.

    Parameters
    ----------
    links, nodes
        A network after ``pipe_damage``, whose links have ``leaks`` and ``p_fail``, unless ``damage`` is
        given.
    crews
        Who mends the damage, how fast, and in which order.
    hydraulics
        The EPANET model, or the heads, elevations, tanks and demands from which one is made.
    measure
        "Hydraulic serviceability", or "Demand connected", which needs no hydraulic data.
    samples, seed
        Earthquakes to simulate, and their seed. Four times as many halve the standard error.
    breaks, isolation_hours
        A break is "Valved off" after running for this many hours, or left "Open" until it is mended.
    damage
        In place of sampling, a table of ``link_id``, ``area_cm2``, and optionally ``kind``, ``node_id`` and
        ``days``.
    earthquake_time
        Such as "2024-01-01 16:10". It only dates the timeline.
    rules, variation
        How unknown values, one-way links and valves are read; and how the shaking varies.
    scheduler
        The address of a Dask cluster that you trust. None runs on this machine.
    settings
        A table of assumptions (name, value), for whatever is not given here.

    Returns
    -------
    ``days_to_50``, ``days_to_90``, ``days_to_full`` and ``days_to_repair``, as means over the samples;
    ``demand_days_lost`` and ``person_days_lost``, each with its ``_se``; ``people``; ``water_lost`` in m³;
    ``fire_met``; the count of ``unconverged``; the table ``curve``; and the layers ``nodes`` (with
    ``days_out``), ``tanks`` and ``timeline``. ``undamaged`` is the share of the demand met with no damage.

    Examples
    --------
    Four workers, who each mend half a break a day, need half a day for one.

    >>> import pandas as pd, quakelines as ql
    >>> links = pd.DataFrame([{"from_node": "A", "to_node": "B", "length_m": 1000, "diameter": 300}])
    >>> nodes = pd.DataFrame({"node_id": ["A", "B"], "role": ["source", "demand"], "demand": [0, 1]})
    >>> links, nodes = links.assign(link_id="P"), nodes.assign(head_m=[50, None], elev_m=0)
    >>> broken = pd.DataFrame({"link_id": ["P"], "area_cm2": [700], "kind": ["break"]})
    >>> round(ql.restoration(links, nodes, ql.Crews(crews=1), damage=broken).days_to_repair, 2)
    0.5
    """
    crews.check()
    require_samples(samples)
    require_range("ISOLATION_HOURS", isolation_hours, 0, 24 * 365)
    limits.refuse_above(_MOST_SAMPLES, samples, "SAMPLES", "Each is a whole course of repairs: take fewer.")
    began, is_hydraulic = read_time(earthquake_time, hydraulics.hour), measure.startswith("Hydraulic")
    network = read_network(
        links, nodes, rules.one_way_field, need_demand=not is_hydraulic, is_hydraulic=is_hydraulic
    )
    if damage is None:
        system = system_of(network, read_chances(network, rules.unknown), rules, seed, variation)
    else:
        system = system_of(network, np.zeros(len(network.links) + len(network.nodes)), rules, seed)
    water = _water(system, hydraulics, rules.unknown if damage is None else None) if is_hydraulic else None
    diameter = water.diameter_mm if water else _diameters(network, hydraulics)
    sampler: LeakSampler | KnownDamage
    if damage is None:
        sampler = leak_sampler(system, diameter, expected_leaks(network.links, rules.unknown), variation)
    else:
        is_pipe = water.is_pipe & (water.link >= 0) if water else links_that_are_pipes(network.links)
        sampler = known_damage(
            damage, system, diameter, is_pipe, whole_bore_breaks=True, usual_days=crews.facility_days
        )
    job = recovery_of(system, sampler, diameter, crews, water, shut_after(breaks, isolation_hours))
    if water and breaks == "Valved off":
        assumed = ", which is assumed" if isolation_hours == ISOLATION_HOURS else ""
        feedback.info(f"Breaks run for {isolation_hours:g} hours until they are found and shut{assumed}.")
        if not system.isolation:
            say_how_breaks_are_shut(network)
    if damage is not None and not job.facilities.deviation[sampler.draw(range(1))[0].isolated].any():
        samples = 1  # Nothing is left to chance.
    courses, sums = [], NodeSums.empty(len(job.normal.weight))
    with feedback.stage(0.05, 1):
        for batch, batch_sums in run_batches(
            recover_batch, job, spans(samples, 2 if water else 16), scheduler
        ):
            courses += batch
            sums.add(batch_sums)
    if damage is None:
        days = np.array([course.people_days for course in courses]) / job.normal.weight.sum()
        warn_of_luck(job, system, days, scheduler)
    return _summary(network, job, courses, sums, people_per_unit(network, hydraulics, job), began)


def shut_after(breaks: str, isolation_hours: float) -> int:
    return round(isolation_hours * 3600) if breaks == "Valved off" else NEVER


def _water(system: System, hydraulics: Hydraulics, unknown: str | None) -> Water:
    try:
        return water_of(system, hydraulics, unknown, span="Repairs")
    except QuakelinesError as error:
        if hydraulics.epanet_model:
            raise
        raise QuakelinesError(f"{error} With no hydraulic data, set MEASURE to “Demand connected”.") from None


def _diameters(network: Network, hydraulics: Hydraulics) -> np.ndarray:
    say_that_tanks_run_dry(network)
    if hydraulics.power_outage_hours or hydraulics.fire_field:
        feedback.warn("Power cuts and fires count only with the MEASURE “Hydraulic serviceability”.")
    found = layer_diameters(network.links, hydraulics.diameter_field, hydraulics.diameter_units)
    if np.isnan(found).any():
        feedback.warn(f"{np.isnan(found).sum():,} links have no diameter, and are repaired as small pipes.")
    return found


def recovery_of(
    system: System,
    sampler: LeakSampler | KnownDamage,
    diameter_mm: np.ndarray,
    crews: Crews,
    water: Water | None,
    shut_after: int,
) -> Recovery:
    network, graph = system.network, system.network.graph
    if isinstance(sampler, KnownDamage):
        is_out = np.append(sampler.drawn.breaks > 0, sampler.drawn.failed)
        unsaid = is_out & (sampler.state < 0) & np.isnan(sampler.days)
        facilities = facility_days(network, unsaid, crews.facility_days).given(sampler.state, sampler.days)
        # A pipe whose day is known does not wait for the crews.
        facilities = replace(facilities, is_facility=facilities.is_facility | ~np.isnan(sampler.days))
    else:
        facilities = facility_days(network, system.p > 0, crews.facility_days)
    if water:
        graph = replace(graph, demand=np.nan_to_num(water.mean_lps))
    return Recovery(
        graph=graph,
        ways=ways_of(graph),
        keys=system.keys,
        diameter_mm=np.nan_to_num(diameter_mm),
        sampler=sampler,
        crews=crews,
        facilities=facilities,
        normal=normal_flow(water, graph) if water else normal_connection(graph),
        water=water,
        shut_after=shut_after,
    )


def people_per_unit(network: Network, options: Hydraulics, job: Recovery) -> float:
    """Of the mean demand. NaN where the demand may be no water at all."""
    total = job.normal.weight.sum() + (job.water.outside_lps.sum() if job.water else 0)
    if options.population is not None:
        require_positive("POPULATION", options.population)
        return float(options.population / total)
    is_people = stated_demand_units(network, options) == PEOPLE
    if job.water is None and is_people and options.total_demand is not None:
        return float(options.total_demand * DAY / options.litres_per_person / total)
    if job.water is None:
        return 1.0 if is_people else np.nan
    if is_people and options.epanet_model is None and options.total_demand is None:
        return DAY / options.litres_per_person
    feedback.info(
        f"At {options.litres_per_person:g} litres a person a day, the demand is that of "
        f"{total * DAY / options.litres_per_person:,.0f} people. POPULATION overrides that."
    )
    return DAY / options.litres_per_person


def _count_unconverged(courses: list[Course]) -> int:
    steps, doubt = sum(one.unconverged for one in courses), np.mean([one.doubt_days for one in courses])
    if doubt > 0.5 * max(float(np.mean([one.days_to_repair for one in courses])), 1):
        raise QuakelinesError(
            "For most of the time the damaged network does not converge, even with safer settings. "
            "Check the model's valves and pumps in EPANET."
        )
    if steps:
        feedback.warn(
            f"{steps:,} steps did not converge, even with safer settings, and repeat the step before. "
            f"The demand-days lost may be off by up to {doubt:.3g}."
        )
    return steps


def _summary(
    network: Network, job: Recovery, courses: list[Course], sums: NodeSums, per_unit: float, began: Any
) -> Restoration:
    water, normal, samples = job.water, job.normal, len(courses)
    node = water.node if water else np.arange(len(network.nodes))
    is_served = (node >= 0) & (normal.share.max(axis=0) > 0)[node]
    known = np.where(is_served, 1 / samples, np.nan)
    people = np.where(node >= 0, normal.weight[node] * per_unit, np.nan)
    columns = {
        "days_out": sums.lost.sum(axis=0)[node] * known / DAY,
        "hours_dry": sums.dry[node] * known / 3600,
    }
    if water and water.fire_lps is not None:
        met = sums.fire[node] / samples / water.fire_seconds
        columns["fire_met"] = np.where((water.fire_lps > 0) & (node >= 0), met, np.nan)
    curve = curve_table(courses, normal, per_unit)
    lost = np.array([course.demand_days for course in courses])
    person_days = np.array([course.people_days for course in courses]) * per_unit
    times = np.mean([course.days_to for course in courses], axis=0).tolist()
    unconverged = _count_unconverged(courses)
    has_people = not np.isnan(per_unit)
    feedback.info(
        "Days to 50%, 90% and full service: {:.1f}, {:.1f} and {:.1f}.".format(*times)
        + f" Demand-days lost: {lost.mean():.2f}."
        + (f" Person-days without water: {person_days.mean():,.0f}." if has_people else "")
    )
    is_shown = is_served & ((normal.weight[node] > 0) | marked_critical(network.nodes))
    reasons = {
        "no supply even with no damage": ~is_served & ((node >= 0) | (water is None or water.unplaced == 0))
    }
    reasons["not in the EPANET model"] = ~is_served & ~reasons["no supply even with no damage"]
    return Restoration(
        curve=curve,
        nodes=with_noted_results(network.nodes, "restoration", columns, reasons),
        days_to_50=times[0],
        days_to_90=times[1],
        days_to_full=times[2],
        days_to_repair=float(np.mean([course.days_to_repair for course in courses])),
        demand_days_lost=float(lost.mean()),
        demand_days_lost_se=standard_error(lost, can_vary=False),
        unconverged=unconverged,
        people=float(normal.weight @ normal.share.any(axis=0) * per_unit) if has_people else None,
        person_days_lost=float(person_days.mean()) if has_people else None,
        person_days_lost_se=standard_error(person_days, can_vary=False) if has_people else None,
        water_lost=float(np.mean([course.lost_m3 for course in courses])) if water else None,
        fire_met=water.fires_met(columns.get("fire_met")) if water else None,
        tanks=tank_table(courses, network, water, normal) if water else None,
        undamaged=normal.served,
        _frames=Frames(network, sums.lost[:, node] / samples, is_shown, people, curve["day"].iloc[-1], began),
    )
