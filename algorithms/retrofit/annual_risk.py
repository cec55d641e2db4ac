"""Risk over all the earthquakes that may come (Koike's Eq. 30 and 31)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.batches import run_batches
from ..core.errors import QuakelinesError, require_positive
from ..core.fields import with_noted_results
from ..core.records import Result
from ..core.sources import LayerLike, PathLike, TableLike
from ..core.tool import tool
from ..damage.facilities import FacilityModel
from ..damage.options import PipeModel
from ..hazard.attenuation import Attenuation
from ..hazard.liquefaction import Soils
from ..hazard.scenario import CELL_SIZE_M, Site
from ..hydraulics.gauge import DAYS_A_YEAR
from ..hydraulics.options import Hydraulics
from ..hydraulics.repairs import Crews
from ..hydraulics.restoration import ISOLATION_HOURS
from ..reliability.correlation import Variation
from ..reliability.flow import FlowOptions
from ..reliability.sampling import SEED, standard_error
from ..reliability.system import Rules
from .conditions import Condition
from .costs import Prices
from .event_sets import Numbered, read_event_set
from .event_shaking import Ground, explain_events, ground_of, variation_for
from .events import Event, read_events
from .left_out import warn_of_what_is_left_out
from .losses import Money, loss_of, money_for
from .measures import (
    CONNECTED,
    DAYS,
    Measure,
    Meter,
    Operation,
    PlanStage,
    say_when_the_power_fails,
    with_usual_samples,
)
from .named_plans import NOW, Plan, read_plans
from .project_value import Economics, annual_worth
from .set_up import Inputs, set_up

_LOST_SHARES = np.array([0, 0.001, 0.002, 0.005, 0.01, 0.02, 0.03, *np.arange(1, 20) / 20]).round(4)
_LOST_DAYS = np.array([0.01, 0.1, 0.25, 0.5, 1, 2, 3, 5, 7, 10, 14, 21, 30, 45, 60, 90, 120, 180, 365])
_SAMPLES_EACH = 2000
_COURSES_EACH = 16


@dataclass
class AnnualRisk(Result):
    """``annual_loss`` is money a year, and ``annual_service_loss`` the sum of rate × share lost."""

    table: pd.DataFrame
    curve: pd.DataFrame
    events: pd.DataFrame
    nodes: Any
    annual_loss: float
    annual_service_loss: float
    annual_service_loss_se: float
    annual_person_days: float
    measure_used: str
    samples_used: int


@dataclass(frozen=True)
class _Job:
    ground: Ground
    meter: Meter
    plans: list[Plan]
    money: Money
    seed: int


@dataclass(frozen=True)
class _Struck:
    rows: list[dict[str, float]]  # One for each plan.
    exceeds: np.ndarray  # As [plan, lost share].
    node_loss: np.ndarray
    warnings: list[str]


def _levels(meter: Meter) -> np.ndarray:
    return _LOST_DAYS / DAYS_A_YEAR if meter.measure == DAYS else _LOST_SHARES


def _strike(job: _Job, numbered: tuple[int, Event]) -> _Struck:
    number, event = numbered
    study, rows, exceeds, warnings = job.meter.study, [], [], list[str]()
    with feedback.quiet(), feedback.listening(warn=warnings.append):
        try:
            quake = job.ground.quake(event)
            if event.hazard is not None:
                study.explained(quake.exposure)
            for plan in job.plans:
                case = study.case(quake, plan.assets, job.seed + number)
                service = job.meter.service(case)
                lost = 1 - service.samples[~np.isnan(service.samples)] / (job.meter.normal or 1)
                if len(lost) < len(service.samples):
                    feedback.warn(
                        f"For “{event.name}”, {len(service.samples) - len(lost):,} samples did not "
                        "converge; the others are used."
                    )
                share = job.meter.lost_share(service.mean)
                loss = loss_of(job.meter, case, service, job.money)
                counts = {
                    "repairs": float(case.leaks.sum() + case.breaks.sum()),
                    "lost": share,
                    "lost_se": standard_error(lost, can_vary=False),
                }
                rows.append(counts | {"repair": loss.repair_cost, "lost_days": loss.service_days})
                if service.as_drawn is not None:
                    lost = 1 - service.as_drawn
                exceeds.append([(lost > level + 1e-9).mean() for level in _levels(job.meter)])
                if plan is job.plans[0] and service.outages is not None:
                    node_loss = service.outages
                elif plan is job.plans[0]:
                    intact = study.spared(case, facilities_too=True)
                    normal = replace(job.meter, samples=1).service(intact).nodes
                    node_loss = np.maximum(1 - service.nodes / np.where(normal > 0, normal, np.nan), 0)
        except QuakelinesError as error:
            raise QuakelinesError(f"For the earthquake “{event.name}”: {error}") from None
    return _Struck(rows, np.array(exceeds), node_loss, warnings)


@tool
def annual_risk(
    links: LayerLike,
    nodes: LayerLike,
    scenarios: TableLike | None = None,
    faults: LayerLike | None = None,
    model: PipeModel = PipeModel(),
    years: float = 50.0,
    samples: int = _SAMPLES_EACH,
    seed: int = SEED,
    *,
    event_set: PathLike | None = None,
    event_set_rate: float | None = None,
    event_set_magnitude: float | None = None,
    attenuation: Attenuation = Attenuation(),
    site: Site = Site(),
    soils: Soils = Soils(),
    cell_size: float = CELL_SIZE_M,
    plans: TableLike | None = None,
    new_links: LayerLike | None = None,
    cost_per_km: float | None = None,
    cost_table: TableLike | None = None,
    cost_field: str | None = None,
    facility_cost: float | None = None,
    measure: Measure = "Demand connected",
    stage: PlanStage = "Auto",
    isolation_hours: float = ISOLATION_HOURS,
    economics: Economics = Economics(),
    crews: Crews = Crews(),
    facility_model: FacilityModel = FacilityModel(),
    limits: FlowOptions = FlowOptions(),
    hydraulics: Hydraulics = Hydraulics(),
    rules: Rules = Rules(),
    variation: Variation = Variation(),
    scheduler: str | None = None,
    selections: Mapping[str, Condition] | None = None,
    settings: TableLike | None = None,
) -> AnnualRisk:
    """Expected annual loss, the exceedance of lost service, and each node's outages in ``years``.

    Parameters
    ----------
    links, nodes, model, facility_model
        Layers that have been through the damage tools carry their models.
    scenarios
        A table with a ``rate`` a year, and either ``shaking`` (a raster, with ``units``) or ``magnitude``,
        ``lon`` and ``lat``. Hazard maps have a ``return_period`` in years in place of the rate.
    faults
        Lines or points with ``rate``, and either ``magnitude`` or ``m_min``, ``m_max`` and ``b_value``.
    event_set
        OpenQuake's gmf-data or SimCenter's EventGrid.csv, each field being an earthquake. ``variation`` has
        its ``motion_units`` and ``site_distance``.
    event_set_rate, event_set_magnitude
        Where its files do not say: the rate a year that its fields share, and the magnitude for liquefaction.
    years
        The period for the chance of an outage.
    attenuation, site, soils, cell_size
        How a magnitude becomes shaking and liquefaction, on cells of so many metres.
    plans, new_links, selections, measure, stage, limits, hydraulics, crews, isolation_hours, economics
        As in ``compare_retrofits``.
    cost_per_km, cost_table, cost_field, facility_cost
        As there too.
    samples, seed, rules, variation, scheduler, settings
        As in ``connectivity``. Samples are for each earthquake; left alone, 16 for days without water.

    Returns
    -------
    The ``table`` of plans, the exceedance ``curve``, the ``events``, and the ``nodes``.

    Examples
    --------
    >>> import quakelines as ql
    >>> town = ql.sample_data()
    >>> built = ql.build_network(town.pipes, town.sources, town.demands)
    >>> risk = annual_risk(built.links, built.nodes, faults=town.fault.assign(m_min=7.1), samples=64)
    >>> round(float(risk.events["rate"].sum()), 6)
    0.03
    """
    require_positive("YEARS", years)
    if economics.compensation or economics.insurance_fee:
        feedback.warn("Insurance is no part of the annual loss. Compare retrofit plans takes it in.")
    if variation.ground_motions is not None:
        raise QuakelinesError("GROUND_MOTIONS are one scenario's samples. Clear it, and give EVENT_SET.")
    listed = read_events(scenarios, faults)
    if not listed and event_set is None:
        raise QuakelinesError("Give a SCENARIOS table, a FAULTS layer or an EVENT_SET, or several of them.")
    variation = variation_for(listed, attenuation, variation)
    operation = Operation(hydraulics, crews, stage, isolation_hours)
    inputs = Inputs(links, nodes, new_links, model, facility_model, rules, variation, operation, seed, limits)
    meter, of_plan = set_up(inputs, measure, samples)
    if measure == DAYS:  # It may have fallen back on connection.
        meter = replace(meter, samples=samples)
    if meter.measure == DAYS and samples == _SAMPLES_EACH:
        meter = with_usual_samples(meter, _COURSES_EACH)
    study, network, levels = meter.study, meter.study.network, _levels(meter)
    prices = Prices(cost_per_km, cost_table, cost_field, facility_cost)
    every = [Plan(NOW, study.now), *read_plans(study, plans, of_plan, selections, prices)]
    money = money_for(economics, meter, hydraulics, crews)
    with feedback.stage(0, 0.03):
        ground = ground_of(study, attenuation, site, soils, cell_size)
    fields = None
    if event_set is not None:
        with feedback.no_progress():
            fields = read_event_set(event_set, event_set_rate, event_set_magnitude, ground, variation)
        ground = replace(ground, site_of=fields.site_of)
        study.explained(ground.quake(fields.event(0)).exposure)
    numbered = Numbered(listed, fields)
    events = numbered.events
    explain_events(ground, events)
    say_when_the_power_fails(meter)
    displaces = fields is not None and fields.has_displacement
    warn_of_what_is_left_out(ground, events, site, fields_displace=displaces)
    job = _Job(ground, meter, every, money, seed)
    rows, exceeds, outages = [], np.zeros((len(every), len(levels))), np.zeros(len(network.nodes))
    with feedback.stage(0.03, 1):
        for number, struck in enumerate(run_batches(_strike, job, numbered, scheduler)):
            event = events[number]
            rows += [
                {"plan": plan.name, "name": event.name, "rate": event.rate, "magnitude": event.magnitude}
                | row
                for plan, row in zip(every, struck.rows, strict=True)
            ]
            exceeds += event.rate * struck.exceeds
            outages += event.rate * struck.node_loss
            for warning in struck.warnings:
                feedback.warn(warning)
    by_event = pd.DataFrame(rows)
    table = _by_plan(by_event, every, money.economics, money.people)
    curve = pd.DataFrame(
        {
            "plan": np.repeat([plan.name for plan in every], len(levels)),
            "lost_over": np.tile(levels, len(every)),
            "rate": exceeds.ravel(),
        }
    )
    now = table[table["plan"] == NOW].iloc[0]
    feedback.info(f"Over {len(events):,} earthquakes, the expected annual loss is {now['eal']:,.0f}.")
    # The other measures say nothing of a node that asks for nothing.
    idle = (network.graph.demand == 0) & (meter.measure not in (CONNECTED, DAYS))
    reasons = {"no demand": idle, "no supply even with no damage": np.isnan(outages) & ~idle}
    outages[idle] = np.nan
    results = {"out_rate": outages, "p_outage": -np.expm1(-years * outages)}
    curve = curve.assign(p_period=-np.expm1(-years * curve["rate"]))
    if meter.measure == DAYS:
        curve["days_over"] = (curve["lost_over"] * DAYS_A_YEAR).round(6)
    return AnnualRisk(
        table,
        curve,
        by_event,
        with_noted_results(network.nodes, "annual_risk", results, reasons),
        now["eal"],
        now["ann_lost"],
        now["ann_se"],
        now["ann_pdays"],
        meter.measure,
        meter.samples,
    )


def _by_plan(by_event: pd.DataFrame, plans: list[Plan], money: Economics, people: float) -> pd.DataFrame:
    weighted = by_event[["repairs", "lost", "repair", "lost_days"]].mul(by_event["rate"], axis=0)
    yearly = (
        weighted.assign(variance=(by_event["rate"] * by_event["lost_se"]) ** 2)
        .groupby(by_event["plan"], sort=False)
        .sum()
    )
    benefit, income = (
        amount * yearly["lost_days"].to_numpy() / DAYS_A_YEAR for amount in (money.benefit or 0, money.income)
    )
    repair, cost = yearly["repair"].to_numpy(), np.array([plan.cost for plan in plans])
    worth = annual_worth(money, yearly["lost_days"].to_numpy(), repair)
    table = pd.DataFrame(
        {
            "plan": yearly.index,
            "cost": cost,
            "ann_repair": yearly["repairs"].to_numpy(),
            "ann_lost": yearly["lost"].to_numpy(),
            "ann_se": np.sqrt(yearly["variance"].to_numpy()),
            "ann_pdays": yearly["lost_days"].to_numpy() * people,
            "eal_repair": repair,
            "eal_serv": benefit + income,
            "eal": repair + benefit + income,
            "bcr": (worth[0] - worth) / np.where(cost > 0, cost, np.nan),
            "npv": worth[0] - worth - cost,
        }
    )
    return table.sort_values("npv", ascending=False, kind="stable", ignore_index=True)
