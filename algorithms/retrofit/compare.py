"""Several retrofit plans on the same earthquake and the same random numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.records import Result
from ..core.sources import LayerLike, TableLike
from ..core.tool import tool
from ..damage.facilities import FacilityModel
from ..damage.options import PipeModel
from ..hazard.inputs import Hazard, stated_deviations
from ..hydraulics.gauge import Service
from ..hydraulics.options import Hydraulics
from ..hydraulics.repairs import Crews
from ..hydraulics.restoration import ISOLATION_HOURS
from ..reliability.correlation import Variation
from ..reliability.flow import FlowOptions
from ..reliability.own_deviations import with_deviations
from ..reliability.sampling import SEED, standard_error
from ..reliability.system import Rules
from .conditions import Condition
from .costs import Prices
from .losses import loss_of, money_for
from .measures import Measure, Operation, PlanStage
from .named_plans import AS_BUILT, NOW, Plan, as_first_built, koike_plans, read_plans
from .project_value import Economics, project_value
from .set_up import Inputs, set_up
from .study import Study, quake_on


@dataclass
class Comparison(Result):
    """``table`` is ranked by net present value, and ``nodes`` has each demand node once for each plan."""

    table: pd.DataFrame
    values: pd.DataFrame
    nodes: Any
    service_before: float
    best_plan: str
    best_service: float
    best_npv: float
    measure_used: str
    samples_used: int


@tool
def compare_retrofits(
    links: LayerLike,
    nodes: LayerLike,
    hazard: Hazard = Hazard(),
    model: PipeModel = PipeModel(),
    plans: TableLike | None = None,
    measure: Measure = "Demand connected",
    samples: int | None = None,
    seed: int = SEED,
    *,
    stage: PlanStage = "Auto",
    isolation_hours: float = ISOLATION_HOURS,
    new_links: LayerLike | None = None,
    cost_per_km: float | None = None,
    cost_table: TableLike | None = None,
    cost_field: str | None = None,
    facility_cost: float | None = None,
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
) -> Comparison:
    """Work out the damage again under each plan, and rank the plans. With none, Koike's are run.

    Parameters
    ----------
    links, nodes
        After ``pipe_damage``.
    hazard, model, facility_model
        Only to override what the layers carry.
    plans, new_links
        A table with the columns plan, target, where, material, joint, anchor, gain (percent), cost,
        cost_per_km and cost_each; and lines to build, with a field plan.
    cost_per_km, cost_table, cost_field, facility_cost
        As in ``plan_retrofit``, for works whose row of the plans has no cost.
    selections
        For the plugin, which works out QGIS expressions itself. Otherwise ``where`` is a condition in SQL.
    measure, stage, limits, hydraulics, crews, isolation_hours
        What is gained, and how the network is run. The stage is for the first instant alone.
    economics
        The value of service, the costs of repair, and the rates.
    samples, seed, rules, variation, scheduler, settings
        As in ``connectivity``. With no samples given, their number suits the measure.

    Returns
    -------
    The ranked ``table``, each plan's ``values``, and the gain at the ``nodes``. Service is a share: of
    the demand, or for days without water, of a year's water.

    Examples
    --------
    >>> import quakelines as ql
    >>> town = ql.sample_data()
    >>> built = ql.build_network(town.pipes, town.sources, town.demands)
    >>> links = ql.pipe_damage(built.links, ql.Hazard(town.pgv)).pipes
    >>> table = compare_retrofits(links, built.nodes, plans=town.plans[:2], samples=640).table
    >>> len(table), bool((table["gain"] >= 0).all())
    (3, True)
    """
    variation = with_deviations(variation, stated_deviations(hazard), "the shaking")
    operation = Operation(hydraulics, crews, stage, isolation_hours)
    inputs = Inputs(links, nodes, new_links, model, facility_model, rules, variation, operation, seed, limits)
    meter, of_plan = set_up(inputs, measure, samples)
    study = meter.study
    prices = Prices(cost_per_km, cost_table, cost_field, facility_cost)
    proposed = read_plans(study, plans, of_plan, selections, prices) or koike_plans(study, prices)
    money = money_for(economics, meter, hydraulics, crews)
    with feedback.stage(0, 0.05):
        quake = quake_on(study, hazard)
    every = [Plan(NOW, study.now), *proposed]
    services, rows, terms = [], [], []
    for number, plan in enumerate(every):
        with feedback.stage(
            0.05 + 0.95 * number / (len(every) + 1), 0.05 + 0.95 * (number + 1) / (len(every) + 1)
        ):
            case = study.case(quake, plan.assets, seed)
            services.append(meter.service(case, scheduler))
        loss = loss_of(meter, case, services[-1], money, scheduler)
        terms.append({"plan": plan.name, **project_value(money.economics, plan.cost, loss)})
        work = {
            "plan": plan.name,
            "cost": plan.cost,
            "length_km": plan.length_km,
            "facilities": plan.facility_count,
        }
        rows.append(
            work
            | {"repairs": float(case.leaks.sum() + case.breaks.sum())}
            | _gain(services[-1], services[0], plan.name)
            | {"lost_days": loss.service_days, "person_day": loss.service_days * money.people}
        )
    is_worn = (study.now.register.resistance < 1).any() or (
        study.now.facilities is not None and (study.now.facilities.resistance < 1).any()
    )
    built = (
        meter.service(study.case(quake, as_first_built(study.now), seed), scheduler)
        if is_worn
        else services[0]
    )
    values = pd.DataFrame(terms)
    table = _ranked(pd.DataFrame(rows), values["value"].to_numpy())
    best = table.iloc[0]
    feedback.info(
        f"Service is {services[0].mean:.4f} now ({AS_BUILT.lower()}, {built.mean:.4f}). "
        f"Ranked first: {best['plan']}."
    )
    layer = _node_gains(
        study,
        {plan.name: service for plan, service in zip(every, services, strict=True)},
        built,
        table["plan"],
    )
    result = Comparison(
        table,
        values,
        layer,
        services[0].mean,
        best["plan"],
        float(best["service"]),
        float(best["npv"]),
        meter.measure,
        meter.samples,
    )
    result.basis = quake.basis
    return result


def _gain(service: Service, before: Service, name: str) -> dict[str, float]:
    """Sample by sample, so that the luck which the two share cancels."""
    paired = service.samples - before.samples
    lost = np.isnan(paired)
    if lost.any():
        feedback.warn(
            f"For “{name}”, {lost.sum():,} samples did not converge. The gain's interval is widened to "
            "allow for any result of theirs."
        )
    gain, error = float(np.nanmean(paired)), standard_error(paired[~lost], can_vary=False)
    margin = 1.96 * error + 2 * lost.mean()
    return {
        "service": before.mean + gain,
        "gain": gain,
        "gain_se": error,
        "gain_low": gain - margin,
        "gain_high": gain + margin,
    }


def _ranked(table: pd.DataFrame, value: np.ndarray) -> pd.DataFrame:
    """The first row is that of doing nothing."""
    cost, npv = table["cost"].where(table["cost"] > 0), value - value[0]
    table.insert(table.columns.get_loc("repairs") + 1, "avoided", table["repairs"].iloc[0] - table["repairs"])
    table = table.assign(gain_per_m=table["gain"] / cost * 1e6, bcr=(npv + cost) / cost, npv=npv)
    table = table.sort_values("npv", ascending=False, kind="stable", ignore_index=True)
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    return table


def _node_gains(study: Study, services: dict[str, Service], built: Service, order: pd.Series) -> Any:
    network = study.network
    shown = network.graph.demand > 0 if network.graph.demand.any() else np.ones(len(network.nodes), bool)
    with feedback.quiet():
        places = network.nodes.filter(["geometry"]).assign(
            node_id=network.node_ids, name=network.node_names(None), demand=network.graph.demand
        )
    now = services[NOW].nodes
    layers = [
        places.assign(
            plan=name,
            now=now,
            with_plan=services[name].nodes,
            as_built=built.nodes,
            node_gain=services[name].nodes - now,
        )[shown]
        for name in order
        if name != NOW
    ]
    return pd.concat(layers, ignore_index=True)
