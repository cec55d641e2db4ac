"""Kameda's serviceability: how much of the demand is met while the network leaks."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import require_positive, require_range
from ..core.fields import with_noted_results
from ..core.records import Result
from ..core.sources import LayerLike, TableLike
from ..core.tool import tool
from ..core.values import number_list
from ..damage.fragility import expected_count
from ..damage.pumps import links_that_are_pumps
from ..network.graph import Network, read_network
from ..reliability.correlation import Variation
from ..reliability.distribution import distribution_table
from ..reliability.sampling import SEED
from ..reliability.system import Rules, read_chances, system_of
from ..reliability.valves import say_how_breaks_are_shut
from . import cases as damage_cases
from .cases import Case, Cases
from .epanet.saved_model import damaged_inp
from .estimates import hazus_serviceability, tokyo_serviceability
from .join import Span, water_of
from .known import known_damage
from .leaks import bore_m2
from .options import Branches, Hydraulics, Stage
from .sampler import expected_leaks, leak_sampler
from .serviceability_tables import M3_A_DAY, WHOLE_NETWORK, node_columns, zone_table
from .tally import MET, SHARE, Outcome, Tally, instant, over_time, tally_samples
from .water import Water, undamaged_service, warn_of_shortfall

HYDRAULIC_SAMPLES = 500


@dataclass(frozen=True)
class _Run:
    network: Network
    water: Water
    cases: Cases
    samples: int = 1
    scheduler: str | None = None
    seconds: int = 0


@dataclass
class Serviceability(Result):
    """Shares are from 0 to 1. ``supply_needed`` is Kameda's W_t in m³ a day, and ``leakage`` is in L/s."""

    nodes: Any
    zones: pd.DataFrame
    distribution: pd.DataFrame
    sweep: pd.DataFrame | None
    serviceability: float
    serviceability_se: float
    serviceability_low: float
    serviceability_high: float
    unconverged: int
    undamaged: float
    supply_needed: float
    p_over_capacity: float | None
    leakage: float
    hazus_estimate: float | None
    tokyo_estimate: float | None
    fire_met: float | None
    _run: _Run = field(repr=False)
    _saved_sample: int = field(repr=False)

    @cached_property
    def damaged_model(self) -> str:
        """The text of an .inp file for the sample numbered ``saved_sample``."""
        water = self._run.water
        (case,) = self._run.cases.cases(water, range(self._saved_sample - 1, self._saved_sample))
        return damaged_inp(water.model, case.state_at(0))


@tool
def serviceability(
    links: LayerLike,
    nodes: LayerLike,
    hydraulics: Hydraulics = Hydraulics(),
    stage: Stage = "Breaks open",
    samples: int = HYDRAULIC_SAMPLES,
    seed: int = SEED,
    *,
    duration_hours: float = 0.0,
    damage: TableLike | None = None,
    branches: Branches = Branches(),
    plant_capacity: float | None = None,
    demand_sweep: str | None = None,
    zone_field: str | None = None,
    saved_sample: int = 1,
    rules: Rules = Rules(),
    variation: Variation = Variation(),
    critical_field: str | None = None,
    name_field: str | None = None,
    scheduler: str | None = None,
    settings: TableLike | None = None,
) -> Serviceability:
    """Sample leaks, breaks and failed facilities, and solve pressure-driven flow for each sample.

    Parameters
    ----------
    links, nodes
        A network after ``pipe_damage``, whose links have ``leaks`` and ``p_fail``, unless ``damage`` is
        given.
    hydraulics
        The EPANET model, or the heads, elevations and demands from which one is made.
    stage
        "Breaks open", "Breaks valved off" or "Mains repaired, branches leaking".
    samples, seed
        Earthquakes to simulate, and their seed. Four times as many halve the standard error.
    duration_hours
        0 is one instant. Otherwise shares are of the volume over this time, with no repairs.
    damage
        Known leaks, as a table of ``link_id`` and ``area_cm2``, solved once in place of sampling.
    branches
        The unmapped pipes that leak in the last stage.
    plant_capacity
        In m³ a day, to be set against the supply needed.
    demand_sweep
        Other demands to try, in litres a person a day, such as "105, 200, 300".
    zone_field
        The field of the nodes by which use and leakage are added up.
    saved_sample
        The number, from 1, of the sample that goes into ``damaged_model``.
    rules, variation
        How unknown values, one-way links and valves are read; and how the shaking varies.
    critical_field, name_field
        Fields of the nodes: yes or no for hospitals and the like, and each site's name.
    scheduler
        The address of a Dask cluster that you trust. None runs on this machine.
    settings
        A table of assumptions (name, value), for whatever is not given here.

    Returns
    -------
    ``serviceability``, the share of the demand met, with ``serviceability_se`` and the bounds
    ``serviceability_low`` and ``serviceability_high`` that allow for ``unconverged`` samples; ``undamaged``,
    the share with no damage; ``leakage`` in L/s; ``supply_needed`` in m³ a day; ``p_over_capacity``;
    ``fire_met``; the quick ``hazus_estimate`` and ``tokyo_estimate``; ``nodes`` with ``r_q`` and
    ``pressure_m``; the tables ``zones``, ``distribution`` and ``sweep``; and ``damaged_model``, the text of
    an .inp file.

    Examples
    --------
    >>> import pandas as pd, quakelines as ql
    >>> links = pd.DataFrame([{"from_node": "A", "to_node": "B", "length_m": 1000, "diameter": 300}])
    >>> nodes = pd.DataFrame({"node_id": ["A", "B"], "role": ["source", "demand"], "demand": [0, 1]})
    >>> links, nodes = links.assign(link_id="P"), nodes.assign(head_m=[50, None], elev_m=0)
    >>> small, large = (pd.DataFrame({"link_id": ["P"], "area_cm2": [area]}) for area in (1, 700))
    >>> round(ql.serviceability(links, nodes, damage=small).serviceability, 3)
    1.0
    >>> ql.serviceability(links, nodes, damage=large).serviceability < 0.9
    True
    """
    require_range("SAVED_SAMPLE", saved_sample, 1)
    require_range("DURATION_HOURS", duration_hours, 0, 24 * 3650)
    if plant_capacity is not None:
        require_positive("PLANT_CAPACITY", plant_capacity)
    litres = number_list(demand_sweep, "DEMAND_SWEEP") if demand_sweep else []
    network = read_network(links, nodes, rules.one_way_field, need_demand=False, is_hydraulic=True)
    seconds = round(duration_hours * 3600)
    span: Span = "Hours" if seconds else "Instant"
    run, rates = _prepare(network, hydraulics, stage, damage, branches, rules, variation, seed, span)
    run = replace(run, samples=1 if damage is not None else samples, scheduler=scheduler, seconds=seconds)
    normal = _undamaged(run.water, seconds)
    capacity_lps = (plant_capacity or np.inf) / M3_A_DAY
    end = 0.05 + 0.95 / (1 + len(litres))
    with feedback.stage(0.05, end):
        tally = tally_samples(run.water, run.cases, run.samples, scheduler, seconds, capacity_lps)
    sweep = None
    if litres:
        with feedback.stage(end, 1):
            sites = {
                int(node): network.node_names(name_field)[node]
                for node in np.flatnonzero(network.critical(critical_field))
            }
            sweep = _sweep(run, litres, hydraulics.litres_per_person, sites).assign(
                cap_m3day=plant_capacity or np.nan
            )
    served, needed = tally.served.mean, tally.needed_lps.mean
    error = tally.served.error(can_vary=damage is None)
    leakage = tally.leakage_lps.mean
    p_over = None if plant_capacity is None else tally.over_capacity / tally.served.count
    feedback.info(
        f"Serviceability: {served:.4f} ± {error:.4f}. Leaks take {leakage:,.1f} L/s, "
        f"and {needed * M3_A_DAY:,.0f} m³ a day are needed."
    )
    hazus = None if rates is None else hazus_serviceability(rates[0])
    tokyo = None if rates is None else tokyo_serviceability(rates[1])
    if rates is not None:
        feedback.info(f"Quick estimates from the damage per km alone: Hazus {hazus:.3f}, Tokyo {tokyo:.3f}.")
    _warn_of_limits(tally, run, p_over)
    columns = node_columns(tally, normal.demand_lps, run.water.fire_lps, is_sampled=damage is None)
    reasons = {
        "no demand": normal.demand_lps == 0,
        "not in the EPANET model": np.isnan(run.water.demand_lps),
    }
    low, high = tally.bounds
    return Serviceability(
        nodes=with_noted_results(network.nodes, "serviceability", columns, reasons),
        zones=zone_table(network, zone_field, columns, run.water.mean_lps),
        distribution=distribution_table(p_service=tally.counts),
        sweep=sweep,
        serviceability=served,
        serviceability_se=error,
        serviceability_low=low,
        serviceability_high=high,
        unconverged=tally.unconverged + tally.partly_unconverged,
        undamaged=normal.served,
        supply_needed=needed * M3_A_DAY,
        p_over_capacity=p_over,
        leakage=leakage,
        hazus_estimate=hazus,
        tokyo_estimate=tokyo,
        fire_met=run.water.fires_met(columns.get("fire_met")),
        _run=run,
        _saved_sample=saved_sample,
    )


def _undamaged(water: Water, seconds: int) -> Outcome:
    failed = np.zeros(len(water.node), bool)
    if not seconds:
        return instant(water, undamaged_service(water)[2], failed)
    with water.model.solver() as solver:
        found = over_time(water, solver, Case(lambda _: water.undamaged(), failed), seconds)
    warn_of_shortfall(water, found.served, found.doubt, is_over_time=True)
    return found


def _prepare(
    network: Network,
    hydraulics: Hydraulics,
    stage: str,
    damage: TableLike | None,
    branches: Branches,
    rules: Rules,
    variation: Variation,
    seed: int,
    span: Span,
) -> tuple[_Run, tuple[float, float] | None]:
    """The run, and the breaks and the repairs per km that the quick estimates take."""
    km, count = network.length_m.sum() / 1000 or 1, network.graph.link_count
    if damage is not None or stage.startswith("Mains"):
        if variation.is_on:
            feedback.warn("The shaking is not varied for known damage or for branch leaks.")
        is_valved = damage is not None and stage == "Breaks valved off"
        system = system_of(
            network, np.zeros(count + len(network.nodes)), rules if is_valved else Rules(), seed
        )
        water = water_of(system, hydraulics, None, span=span)
        if damage is None:
            return _Run(network, water, damage_cases.branch_damage(system, branches, rules.unknown)), None
        is_pipe = water.is_pipe & (water.link >= 0)
        known = known_damage(damage, system, water.diameter_mm, is_pipe, whole_bore_breaks=False)
        drawn = known.drawn
        if stage != "Breaks open" and not (is_valved and drawn.breaks.any()):
            feedback.warn("The leaks of DAMAGE are solved as they are, so STAGE has no effect.")
        is_wide = (drawn.leaks > 0) & (drawn.leak_area_m2 >= 0.99 * bore_m2(water.diameter_mm))
        rates = (drawn.breaks.sum() + is_wide.sum()) / km, (drawn.breaks.sum() + drawn.leaks.sum()) / km
        return _Run(network, water, damage_cases.MainDamage(known, is_valved)), rates
    system = system_of(network, read_chances(network, rules.unknown), rules, seed, variation)
    if system.isolation and stage == "Breaks open":
        feedback.warn("VALVES has no effect while the breaks are open. Choose the STAGE “Breaks valved off”.")
    if stage == "Breaks valved off" and not system.isolation:
        say_how_breaks_are_shut(network)
    water = water_of(system, hydraulics, rules.unknown, span=span)
    leaks = expected_leaks(network.links, rules.unknown)
    cases = damage_cases.MainDamage(
        leak_sampler(system, water.diameter_mm, leaks, variation), stage == "Breaks valved off"
    )
    expected = float(expected_count(system.p[:count]) @ ~links_that_are_pumps(network.links))
    return _Run(network, water, cases), (expected / km, (expected + leaks.sum()) / km)


def _warn_of_limits(tally: Tally, run: _Run, p_over: float | None) -> None:
    siphoned = tally.siphoned_lps.mean / (run.water.total_lps or np.inf)
    if siphoned > 0.001:
        feedback.warn(
            f"{siphoned:.1%} of the demand is met only through pipes under a full vacuum, "
            "which EPANET lets flow and "
            "real pipes would not. The serviceability may be too high by about that much."
        )
    if p_over and not run.seconds:
        feedback.warn(
            f"In {p_over:.0%} of the samples, use and leaks together exceed the plants' capacity. "
            "The pressures "
            "found then hold only until the tanks run dry: DURATION_HOURS shows when."
        )


def _sweep(run: _Run, litres: list[float], normal: float, sites: dict[int, str]) -> pd.DataFrame:
    """Kameda's Fig. 5 and 6: the same samples under other demands."""
    rows, weights = [], np.nan_to_num(run.water.demand_lps)
    for number, use in enumerate(litres):
        require_positive("Each value of DEMAND_SWEEP", use)
        water = run.water.with_demand(use / normal)
        with feedback.turn(number, len(litres)):
            tally = tally_samples(water, run.cases, run.samples, run.scheduler, run.seconds)
        with feedback.quiet():
            normal_lps = _undamaged(water, run.seconds).needed_lps
        share, met = tally.means[[SHARE, MET]]
        supplies = tally.needed_lps.mean * M3_A_DAY, normal_lps * M3_A_DAY
        rows.append((WHOLE_NETWORK, use, tally.served.mean, met @ weights / (weights.sum() or 1), *supplies))
        rows += [(name, use, share[node], met[node], np.nan, np.nan) for node, name in sites.items()]
    return pd.DataFrame(rows, columns=["name", "litres_day", "r_q", "r_n", "wt_m3day", "wt_normal"])
