"""The best works within a budget, and whether they pay."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import QuakelinesError, require_range
from ..core.records import Result
from ..core.sources import LayerLike, TableLike
from ..core.tool import tool
from ..damage.facilities import FacilityModel
from ..damage.options import PipeModel
from ..damage.register import material_named
from ..hazard.attenuation import Attenuation
from ..hazard.inputs import Hazard, stated_deviations
from ..hazard.liquefaction import Soils
from ..hazard.scenario import CELL_SIZE_M, Site
from ..hydraulics.gauge import DAYS_A_YEAR
from ..hydraulics.options import Hydraulics
from ..hydraulics.repairs import Crews
from ..hydraulics.restoration import ISOLATION_HOURS
from ..reliability.correlation import Variation
from ..reliability.method import Method, Solver
from ..reliability.own_deviations import with_deviations
from ..reliability.sampling import SEED
from ..reliability.system import Rules
from .conditions import Condition
from .costs import Prices, link_costs
from .event_shaking import explain_events, ground_of, variation_for
from .events import read_events
from .judge import Judge
from .left_out import warn_of_what_is_left_out
from .losses import money_for
from .measures import (
    CONNECTED,
    DAYS,
    MOST_SAMPLES,
    Operation,
    PlanMeasure,
    PlanStage,
    hydraulic_samples,
    say_when_the_power_fails,
    with_usual_samples,
)
from .outlook import Outlook, outlook_of
from .payback import Saving, ladder
from .plan_tables import Programme, model_table
from .planner import Planner, planner_of
from .project_value import Economics
from .projects import project_numbers
from .set_up import Inputs, set_up
from .study import quake_on
from .works import works_of

FACILITY_GAIN = 30.0
PROJECT_GAP_M = 200.0
PROJECT_KM = 5.0
_SAMPLES = 20_000
_JUDGING_RUNS = 30  # There are four, but the search needs most of the time that Auto allows.


@dataclass
class RetrofitPlan(Result):
    """Service is a share: of the demand, or for days without water, of a year's water.

    Days are of the whole service. The two rules spend the same budget.
    """

    links: Any
    nodes: Any
    works: pd.DataFrame
    curve: pd.DataFrame
    total_cost: float
    service_before: float
    service_after: float
    service_se: float
    service_most_repairs: float
    service_largest_first: float
    method_used: str
    measure_used: str
    samples_used: int
    gain: float
    gain_se: float
    days_before: float
    days_after: float
    people: float
    person_days_saved: float
    new_links: Any
    projects: pd.DataFrame
    models: pd.DataFrame
    payback: pd.DataFrame
    npv: float
    bcr: float
    bcr_low: float
    bcr_high: float
    break_even_years: float | None
    best_budget: float | None


@tool
def plan_retrofit(
    links: LayerLike,
    nodes: LayerLike,
    hazard: Hazard = Hazard(),
    budget: float | None = None,
    model: PipeModel = PipeModel(),
    new_material: str = "ERDI",
    cost_per_km: float | None = None,
    *,
    measure: PlanMeasure = "Demand connected",
    stage: PlanStage = "Auto",
    cost_table: TableLike | None = None,
    cost_field: str | None = None,
    facility_cost: float | None = None,
    facility_gain: float = FACILITY_GAIN,
    generator_cost: float | None = None,
    new_links: LayerLike | None = None,
    critical_weight: float = 1.0,
    critical_field: str | None = None,
    name_field: str | None = None,
    locked_in: Condition | None = None,
    ruled_out: Condition | None = None,
    project_gap: float = PROJECT_GAP_M,
    project_km: float = PROJECT_KM,
    other_models: bool = True,
    scenarios: TableLike | None = None,
    faults: LayerLike | None = None,
    attenuation: Attenuation = Attenuation(),
    site: Site = Site(),
    soils: Soils = Soils(),
    cell_size: float = CELL_SIZE_M,
    economics: Economics = Economics(),
    hydraulics: Hydraulics = Hydraulics(),
    crews: Crews = Crews(),
    isolation_hours: float = ISOLATION_HOURS,
    method: Method = "Auto",
    samples: int = _SAMPLES,
    seed: int = SEED,
    facility_model: FacilityModel = FacilityModel(),
    rules: Rules = Rules(),
    variation: Variation = Variation(),
    scheduler: str | None = None,
    settings: TableLike | None = None,
) -> RetrofitPlan:
    """Choose the works that gain most service for a budget, and make the case for the money.

    Parameters
    ----------
    links, nodes
        After ``pipe_damage``.
    hazard, model, facility_model
        Only to override what the layers carry.
    budget, cost_per_km, cost_table, cost_field, facility_cost, generator_cost
        In one currency. A pipe's cost is from its field, else by diameter from the table, else the
        one rate, else a default by diameter. Facilities and generators are chosen only if priced.
    new_material, facility_gain, new_links
        What pipes are replaced with; percent more resistance on top of anchoring; lines that may be built.
    measure, stage, hydraulics, crews, isolation_hours
        What is gained, and how the network is run. The stage is for the first instant alone.
    critical_weight, critical_field, name_field
        How many times a critical site's demand counts in the choice; and the nodes' fields.
    locked_in, ruled_out
        Conditions in SQL on the links or the nodes.
    project_gap, project_km
        Pipes within these metres along the network are one project, of up to so many km.
    other_models
        Whether to judge and choose under the other damage models too.
    scenarios, faults, attenuation, site, soils, cell_size
        Several earthquakes by their rates in place of the one, as in ``annual_risk``.
    economics
        The value of service, the costs of repair, and the rates.
    method, samples, seed, rules, variation, scheduler, settings
        As in ``connectivity``. Left alone, a hydraulic measure's samples suit the network's size.

    Returns
    -------
    The layers with ``selected``, tables of ``works``, ``projects``, ``models`` and ``payback``, and figures.
    The nodes have their days without water, or else their service, before and after the works.

    Examples
    --------
    >>> import quakelines as ql
    >>> town = ql.sample_data()
    >>> built = ql.build_network(town.pipes, town.sources, town.demands)
    >>> links = ql.pipe_damage(built.links, ql.Hazard(town.pgv)).pipes
    >>> plan = plan_retrofit(links, built.nodes, budget=2e5, samples=640, other_models=False)
    >>> plan.total_cost <= 2e5 and plan.service_after > plan.service_before
    True
    """
    if budget is None:
        raise QuakelinesError("Give a BUDGET.")
    require_range("BUDGET", budget, 0)
    is_one = scenarios is None and faults is None
    events = read_events(scenarios, faults)
    if is_one:
        variation = with_deviations(variation, stated_deviations(hazard), "the shaking")
    variation = variation_for(events, attenuation, variation)
    operation = Operation(hydraulics, crews, stage, isolation_hours)
    inputs = Inputs(links, nodes, new_links, model, facility_model, rules, variation, operation, seed)
    if samples > MOST_SAMPLES:
        feedback.warn(
            f"SAMPLES is cut to {MOST_SAMPLES:,}, since each plan's samples are kept to be compared."
        )
        samples = MOST_SAMPLES
    meter, _ = set_up(inputs, measure, samples)
    study, effort = meter.study, 0
    if meter.gauge is not None:
        usual = hydraulic_samples(meter.measure, len(study.network.links))
        if samples == _SAMPLES:
            meter = with_usual_samples(meter, usual)
        effort = int(np.clip(meter.samples, usual // 4, usual * 4))
    material = material_named(new_material, study.now.register.table, "NEW_MATERIAL")
    link_cost = link_costs(study, Prices(cost_per_km, cost_table, cost_field, facility_cost), material)
    works = works_of(meter, material, link_cost, facility_cost, facility_gain, generator_cost)
    money = money_for(economics, meter, hydraulics, crews)
    with feedback.stage(0, 0.03):
        if is_one:
            outlook = Outlook([quake_on(study, hazard)], np.ones(1), economics.annual_rate, is_one=True)
        else:
            ground = ground_of(study, attenuation, site, soils, cell_size)
            explain_events(ground, events)
            warn_of_what_is_left_out(ground, events, site)
            say_when_the_power_fails(meter)
            outlook = outlook_of(ground, events)
    solver = Solver(method, meter.samples, scheduler, _JUDGING_RUNS * len(outlook.quakes))
    judge = Judge(
        meter, works, outlook, money, seed, scheduler, solver if meter.measure == CONNECTED else None
    )
    planner = planner_of(judge, budget, locked_in, ruled_out, critical_field, critical_weight, effort)
    with feedback.quiet():
        names = np.append(study.network.link_ids, study.network.node_names(name_field))
    result = _planned(planner, budget, names, (project_gap, project_km), other_models)
    result.basis = outlook.quakes[0].basis
    return result


def _planned(
    planner: Planner, budget: float, names: np.ndarray, grouping: tuple[float, float], other_models: bool
) -> RetrofitPlan:
    judge, works = planner.judge, planner.judge.works
    with feedback.stage(0.03, 0.4):
        order = planner.choose() if budget > 0 else np.zeros(0, int)
    ranked = np.append(np.flatnonzero(planner.locked), order)
    # Summed in another order, the costs may pass the budget by a rounding error.
    ranked = ranked[np.cumsum(works.cost[ranked]) <= budget * (1 + 1e-12)]
    chosen, total = np.isin(np.arange(len(works.cost)), ranked), min(float(works.cost[ranked].sum()), budget)
    project = project_numbers(works.study.network, works.element[ranked], *grouping)
    with feedback.stage(0.4, 0.65):
        by_rule = [planner.spending(turns, planner.left) for turns in planner.rules]
        before, after, *rivals = judge.verdicts([planner.nothing, chosen, *by_rule])
    with feedback.stage(0.65, 0.72):
        curve = planner.curve(order, before, [after, *rivals])
    saving = Saving(judge, total, before, after)
    with feedback.no_progress():
        payback = ladder(
            saving,
            planner.minor,
            budget,
            partial(planner.works_for, order),
            planner.luck(order, before, after),
        )
    savings: dict[str, Saving] = {works.study.model.options.model: saving}
    votes = None
    with feedback.stage(0.8, 1):
        if other_models and len(ranked):
            savings, votes = planner.under_each_model(chosen, saving)
    programme = Programme(judge, ranked, project, votes, names)
    links, nodes, new_links = programme.layers(before, after)
    ratios = [*saving.ratio_limits(), *(one.ratio for one in savings.values())]
    gain, gain_se = after.gain_over(before)
    result = RetrofitPlan(
        links=links,
        nodes=nodes,
        works=programme.works,
        curve=curve,
        total_cost=total,
        service_before=before.service,
        service_after=before.service + gain,
        service_se=after.error,
        service_most_repairs=before.service + rivals[0].gain_over(before)[0],
        service_largest_first=before.service + rivals[1].gain_over(before)[0],
        method_used=judge.solver.used if judge.solver else "Monte Carlo",
        measure_used=judge.meter.measure,
        samples_used=judge.meter.samples,
        gain=gain,
        gain_se=gain_se,
        days_before=before.loss.service_days,
        days_after=after.loss.service_days,
        people=judge.money.people,
        person_days_saved=saving.days * judge.money.people,
        new_links=new_links,
        projects=programme.projects(),
        models=model_table(savings, judge.money.people),
        payback=payback,
        npv=saving.worth() - total,
        bcr=saving.ratio,
        bcr_low=float(np.min(ratios)),
        bcr_high=float(np.max(ratios)),
        break_even_years=saving.break_even_years() if total > 0 else None,
        best_budget=float(payback["cost"][payback["npv"].idxmax()]) if budget > 0 else None,
    )
    _tell(result, budget)
    return result


def _tell(plan: RetrofitPlan, budget: float) -> None:
    if budget == 0:
        feedback.warn("The budget is zero, so nothing is selected.")
    services = plan.service_before, plan.service_after, plan.service_most_repairs, plan.service_largest_first
    if plan.measure_used == DAYS:
        what, error = "cut the days without water", f"{DAYS_A_YEAR * plan.gain_se:.2g}"
        before, after, *rules = (f"{DAYS_A_YEAR * (1 - service):.2f}" for service in services)
    else:
        what, error = f"raise the {plan.measure_used.lower()}", f"{plan.gain_se:.4f}"
        before, after, *rules = (f"{service:.4f}" for service in services)
    feedback.info(
        f"{len(plan.works):,} works in {len(plan.projects):,} projects, for {plan.total_cost:,.0f}, {what} "
        "from "
        f"{before} to {after} (the change ± {error}). The same money gives {rules[0]} by most repairs per km "
        f"first, and {rules[1]} by largest pipe first."
    )
    if plan.total_cost > 0:
        feedback.info(
            f"Each unit spent returns {plan.bcr:.2f}, or {plan.bcr_low:.2f} to {plan.bcr_high:.2f} over the "
            "samples "
            f"and the models. Spending pays best up to about {plan.best_budget:,.0f}."
        )
