"""The whole chain in one call."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from .assessment import Assessment
from .core import feedback
from .core.errors import QuakelinesError
from .core.options import changed
from .core.records import Result
from .core.sources import LayerLike, PathLike, TableLike
from .core.tool import StoppedPartWay, tool
from .damage.facilities import FacilityModel, facility_damage
from .damage.options import PipeModel
from .damage.pipes import pipe_damage
from .damage.pumps import with_pumps_as_facilities
from .hazard.inputs import Hazard, stated_deviations
from .hazard.shakemap import ShakeMapDeviations, import_shakemap
from .hydraulics.model_network import network_of_model, with_tags_as_materials
from .hydraulics.options import Hydraulics
from .hydraulics.repairs import Crews
from .hydraulics.restoration import ISOLATION_HOURS, restoration
from .hydraulics.serviceability import HYDRAULIC_SAMPLES, serviceability
from .network.build import ATTACH_DISTANCE_M, TOLERANCE_M, build_network
from .reliability.connectivity import connectivity
from .reliability.correlation import Variation
from .reliability.method import Method
from .reliability.own_deviations import with_deviations
from .reliability.sampling import SAMPLES, SEED
from .reliability.system import Rules
from .report.backdrop import Backdrop
from .report.districts import read_districts, read_streets
from .report.report import TITLE
from .retrofit.budget_plan import FACILITY_GAIN, PROJECT_GAP_M, PROJECT_KM, plan_retrofit
from .retrofit.criticality import criticality
from .retrofit.measures import CONNECTED, DAYS
from .retrofit.project_value import Economics

# Courses times links, and the fewest. A large network's many repairs make each course much like the next.
_COURSE_WORK, _FEWEST_COURSES = 75_000, 12


@dataclass
class _SoFar(Result):
    links: Any
    nodes: Any
    problems: Any


@contextmanager
def _keeping(links: Any, nodes: Any, problems: Any) -> Iterator[None]:
    """If the step fails, the user still gets these layers."""
    try:
        yield
    except QuakelinesError as reason:
        raise StoppedPartWay(str(reason), _SoFar(links, nodes, problems)) from None


def _courses(hydraulic_samples: int, links: int) -> int:
    courses = max(hydraulic_samples // 8, 1)
    if hydraulic_samples != HYDRAULIC_SAMPLES:
        return courses
    return min(courses, max(_COURSE_WORK // links, _FEWEST_COURSES))


@tool
def assess(
    pipes: LayerLike | None = None,
    sources: LayerLike | None = None,
    hazard: Hazard = Hazard(),
    model: PipeModel = PipeModel(),
    demands: LayerLike | None = None,
    demand_field: str | None = None,
    *,
    shakemap: PathLike | None = None,
    shakemap_deviations: ShakeMapDeviations = "Leave out",
    crs: str | None = None,
    pipe_data: TableLike | None = None,
    budget: float | None = None,
    new_material: str = "ERDI",
    cost_per_km: float | None = None,
    cost_table: TableLike | None = None,
    facility_cost: float | None = None,
    generator_cost: float | None = None,
    cost_field: str | None = None,
    facility_gain: float = FACILITY_GAIN,
    critical_weight: float = 1.0,
    locked_in: str | None = None,
    ruled_out: str | None = None,
    project_gap: float = PROJECT_GAP_M,
    project_km: float = PROJECT_KM,
    other_models: bool = True,
    economics: Economics = Economics(),
    tolerance: float = TOLERANCE_M,
    attach_distance: float = ATTACH_DISTANCE_M,
    id_field: str | None = None,
    from_field: str | None = None,
    to_field: str | None = None,
    node_id_field: str | None = None,
    facility_model: FacilityModel = FacilityModel(),
    hydraulics: Hydraulics = Hydraulics(),
    crews: Crews = Crews(),
    isolation_hours: float = ISOLATION_HOURS,
    method: Method = "Auto",
    samples: int = SAMPLES,
    hydraulic_samples: int = HYDRAULIC_SAMPLES,
    seed: int = SEED,
    rules: Rules = Rules(),
    variation: Variation = Variation(),
    title: str = TITLE,
    background: LayerLike | None = None,
    districts: LayerLike | None = None,
    district_field: str | None = None,
    scheduler: str | None = None,
    settings: TableLike | None = None,
) -> Assessment:
    """Network, damage, connectivity and criticality; with heads and elevations, service over time too.

    Parameters
    ----------
    pipes, sources, demands, demand_field, tolerance, attach_distance
        As in ``build_network``. Distances are in metres.
    id_field, from_field, to_field, node_id_field
        As there too, for a network that is joined by ids.
    crs, pipe_data
        As in ``import_epanet``. With these, the hydraulics' ``epanet_model`` stands for the pipes, sources
        and demands. Its tags are the materials, if they read as such and ``pipe_data`` has none.
    hazard, shakemap
        The earthquake; and a USGS download to use as its shaking.
    shakemap_deviations
        As in ``import_shakemap``.
    model, facility_model
        The sources can fail only if the facility model has a ``class_field`` or a ``default_class``. A
        model's pumps then fail too, as small pumping plants unless ``pump_class`` says otherwise.
    hydraulics, crews, isolation_hours, hydraulic_samples
        As in ``serviceability`` and ``restoration``, which follows an eighth as many samples. Left
        alone, that is fewer on a large network.
    budget, new_material, cost_per_km, cost_table, facility_cost, generator_cost, economics
        With a budget, ``plan_retrofit`` chooses the works, by days without water if the data allow it.
        The weak points are then ranked by the same measure.
    cost_field, facility_gain, critical_weight, locked_in, ruled_out, project_gap, project_km, other_models
        As there too.
    title, background, districts, district_field
        For the report and the map, as in ``report``.
    method, samples, seed, rules, variation, scheduler, settings
        As in ``connectivity``.

    Returns
    -------
    The ``links`` and ``nodes`` with all their results, the headline figures, the ``plan``, and the
    report as ``html``. If it must stop, the error's ``result`` holds the layers made so far.

    Examples
    --------
    >>> from quakelines import sample_data
    >>> town = sample_data()
    >>> hazard = Hazard(town.pgv)
    >>> result = assess(town.pipes, town.sources, hazard, demands=town.demands, hydraulic_samples=16)
    >>> result.serviceability < result.demand_served < 1
    True
    """
    # Read first, so that a wrong layer is refused before the long steps.
    backdrop = Backdrop(streets=read_streets(background), districts=read_districts(districts, district_field))
    at_facilities = hazard
    if shakemap is not None:
        if hazard.has_shaking:
            raise QuakelinesError("Both a SHAKEMAP and SHAKING are given. Clear one.")
        usgs = import_shakemap(shakemap, shakemap_deviations=shakemap_deviations)
        hazard = changed(
            hazard, shaking=usgs.pgv or usgs.pga or usgs.mmi, shaking_units="Auto", shaking_band=1
        )
        at_facilities = changed(hazard, shaking=usgs.pga or hazard.shaking)
    variation = with_deviations(variation, stated_deviations(hazard), "the shaking")
    common: dict[str, Any] = {"seed": seed, "rules": rules, "variation": variation, "scheduler": scheduler}
    with feedback.stage(0, 0.1):
        if pipes is None and hydraulics.epanet_model is not None and sources is None and demands is None:
            network = network_of_model(hydraulics.epanet_model, crs, pipe_data)
            model = with_tags_as_materials(model, network.links)
        elif pipes is None or sources is None:
            raise QuakelinesError("Give both PIPES and SOURCES, or else an EPANET_MODEL with no layers.")
        elif pipe_data is not None:
            raise QuakelinesError(
                "PIPE_DATA is for an EPANET_MODEL with no layers. Join it to the PIPES instead."
            )
        else:
            summed = (hydraulics.fire_field, hydraulics.volume_field, hydraulics.supply_field)
            network = build_network(
                pipes,
                sources,
                demands,
                demand_field,
                tolerance,
                attach_distance=attach_distance,
                id_field=id_field,
                from_field=from_field,
                to_field=to_field,
                node_id_field=node_id_field,
                sum_fields=",".join(filter(None, summed)),
            )
    links, nodes, problems = network.links, network.nodes, network.problems
    with feedback.stage(0.1, 0.2), _keeping(links, nodes, problems):
        model = with_pumps_as_facilities(model, facility_model, links)
        damage = pipe_damage(links, hazard, model)
    links = damage.pipes
    if facility_model.class_field or facility_model.default_class:
        with _keeping(links, nodes, problems):
            nodes = facility_damage(nodes, at_facilities, facility_model).facilities
    elif "p_fail" not in nodes:
        feedback.warn(
            "The sources are taken never to fail. Choose CLASS_FIELD to let tanks and plants be damaged too."
        )
    with feedback.stage(0.2, 0.35), _keeping(links, nodes, problems):
        connected = connectivity(links, nodes, method, samples, **common)
    links, nodes, end = connected.links, connected.nodes, 1.0 if budget is None else 0.6
    others, served, restored, plan = [damage.comparison], None, None, None
    with feedback.stage(0.35, 0.45), _keeping(links, nodes, problems):
        try:
            served = serviceability(
                links,
                nodes,
                hydraulics,
                "Breaks open" if rules.valves is None else "Breaks valved off",
                hydraulic_samples,
                **common,
            )
        except QuakelinesError as reason:
            if hydraulics.epanet_model is not None:
                raise
            feedback.warn(
                f"Serviceability and restoration are left out, since the data do not allow them. {reason}"
            )
    if served:
        with (
            feedback.stage(0.45, end - 0.1),
            feedback.listening(info=lambda _: None),
            _keeping(links, served.nodes, problems),
        ):
            restored = restoration(
                links,
                served.nodes,
                crews,
                hydraulics,
                samples=_courses(hydraulic_samples, len(links)),
                isolation_hours=isolation_hours,
                **common,
            )
        nodes, others = restored.nodes, [*others, served.zones, served.distribution, restored.curve]
        if len(restored.tanks):
            others.append(restored.tanks)
    by_water: dict[str, Any] = {
        "hydraulics": hydraulics,
        "crews": crews,
        "isolation_hours": isolation_hours,
        **common,
    }
    by_water["measure"] = DAYS if served and budget is not None else CONNECTED
    effort: dict[str, Any] = {"samples": samples}
    if by_water["measure"] == DAYS:  # Left alone, each tool suits its samples to the network.
        effort = {} if hydraulic_samples == HYDRAULIC_SAMPLES else {"samples": max(hydraulic_samples // 8, 2)}
    with feedback.stage(end - 0.1, end), _keeping(links, nodes, problems):
        ranked = criticality(links, nodes, **effort, **by_water)
    links, nodes = ranked.links, ranked.nodes
    if budget is not None:
        if facility_cost is not None and "fac_class" not in nodes:
            feedback.warn("FACILITY_COST has no effect, since no facility can fail. Choose CLASS_FIELD.")
        with feedback.stage(end, 1), _keeping(links, nodes, problems):
            plan = plan_retrofit(
                links,
                nodes,
                budget=budget,
                model=model,
                new_material=new_material,
                cost_per_km=cost_per_km,
                cost_table=cost_table,
                facility_cost=facility_cost if "fac_class" in nodes else None,
                generator_cost=generator_cost,
                cost_field=cost_field,
                facility_gain=facility_gain,
                critical_weight=critical_weight,
                locked_in=locked_in,
                ruled_out=ruled_out,
                project_gap=project_gap,
                project_km=project_km,
                other_models=other_models,
                economics=economics,
                method=method,
                facility_model=facility_model,
                **effort,
                **by_water,
            )
        links, nodes = plan.links, plan.nodes
        others += [plan.works, plan.curve, plan.projects, plan.models, plan.payback]
    return Assessment(
        links=links,
        nodes=nodes,
        problems=problems,
        restoration=restored.curve if restored else None,
        total_repairs=damage.total_repairs,
        total_breaks=damage.total_breaks,
        demand_served=connected.demand_served,
        serviceability=served.serviceability if served else None,
        days_to_90=restored.days_to_90 if restored else None,
        person_days_lost=restored.person_days_lost if restored else None,
        tanks=restored.tanks if restored else None,
        plan=plan,
        works=plan.works if plan else None,
        projects=plan.projects if plan else None,
        total_cost=plan.total_cost if plan else None,
        person_days_saved=plan.person_days_saved if plan else None,
        bcr=plan.bcr if plan else None,
        _restored=restored,
        _others=others,
        _hazard=hazard,
        _title=title,
        _backdrop=backdrop,
        _unit_system=hydraulics.unit_system,
    )
