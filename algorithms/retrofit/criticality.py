"""Which links and facilities matter most."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core import feedback, records
from ..core.errors import QuakelinesError
from ..core.fields import with_results
from ..core.records import Result
from ..core.sources import LayerLike, TableLike
from ..core.tool import tool
from ..damage.fragility import expected_count
from ..hydraulics.gauge import DAYS_A_YEAR, Gauge, Trial
from ..hydraulics.options import Hydraulics
from ..hydraulics.outages import facility_days
from ..hydraulics.repairs import Crews
from ..hydraulics.restoration import ISOLATION_HOURS
from ..hydraulics.sampler import expected_leaks
from ..network.graph import read_network
from ..reliability.correlation import Variation
from ..reliability.importance import at_stake, sample_importance, ways_of
from ..reliability.sampling import SAMPLES, SEED
from ..reliability.system import Rules, System, read_chances, system_of
from .measures import (
    CONNECTED,
    Operation,
    PlanMeasure,
    PlanStage,
    fall_back,
    gauge_of,
    hydraulic_samples,
    point_out_the_better_measure,
    say_usual_samples,
)


@dataclass
class Criticality(Result):
    links: Any
    nodes: Any
    largest_gain: float
    measure_used: str
    samples_used: int


@tool
def criticality(
    links: LayerLike,
    nodes: LayerLike,
    samples: int = SAMPLES,
    seed: int = SEED,
    *,
    measure: PlanMeasure = "Demand connected",
    stage: PlanStage = "Auto",
    hydraulics: Hydraulics = Hydraulics(),
    crews: Crews = Crews(),
    isolation_hours: float = ISOLATION_HOURS,
    rules: Rules = Rules(),
    variation: Variation = Variation(),
    scheduler: str | None = None,
    settings: TableLike | None = None,
) -> Criticality:
    """Rank every link and facility by the service gained if it is never damaged.

    Parameters
    ----------
    links, nodes
        With ``p_fail``; for a hydraulic measure, after ``pipe_damage``.
    measure, stage, hydraulics, crews, isolation_hours
        As in ``plan_retrofit``, whose search rests on the same figures.
    samples, seed, rules, variation, scheduler, settings
        As in ``connectivity``. Left alone, a hydraulic measure's samples suit the network's size.

    Returns
    -------
    The ``links`` and ``nodes`` with ``gain``, a share of the measure, and for days without water
    ``gain_days``. A pipe's hydraulic gain is an estimate from the slopes of EPANET's solutions.
    ``loss_alone`` is the share of the demand that is cut off if it alone fails, and ``loss_quake`` the
    fall in the demand connected if it is sure to fail in the earthquake.

    Examples
    --------
    >>> links = pd.DataFrame({"from_node": ["a"], "to_node": ["b"], "p_fail": 0.2})
    >>> nodes = pd.DataFrame({"node_id": ["a", "b"], "role": ["source", "demand"], "demand": [0, 1]})
    >>> round(criticality(links, nodes, 64).largest_gain, 6)
    0.2
    """
    network = read_network(links, nodes, rules.one_way_field, is_hydraulic=measure != CONNECTED)
    system, gauge = system_of(network, read_chances(network, rules.unknown), rules, seed, variation), None
    if measure != CONNECTED:
        operation, absent = (
            Operation(hydraulics, crews, stage, isolation_hours),
            np.zeros(len(network.links), bool),
        )
        try:
            gauge, _ = gauge_of(system, measure, operation, variation, rules.unknown, absent)
        except QuakelinesError as reason:
            fall_back(reason, measure, hydraulics)
    elif not records.was_said("measure"):
        point_out_the_better_measure(network, hydraulics)
    graph = system.graph
    with feedback.stage(0.05, 0.2 if gauge else 0.95):
        found = sample_importance(graph, system.failures, max(samples, 2000) if gauge else samples, scheduler)
    alone = at_stake(
        ways_of(graph), graph.is_source, graph.demand / graph.demand.sum(), np.ones(len(found.lost), bool)
    )
    columns = {
        "loss_alone": alone,
        "loss_quake": found.lost,
        "gain": found.gained,
        "gain_se": found.gained_se,
    }
    if system.isolation:
        columns = _from_segments(system, columns)
    count = network.graph.link_count
    if gauge is not None:
        trial = Trial(system, expected_leaks(network.links, rules.unknown), np.zeros(len(system.p), bool))
        if samples == SAMPLES:
            say_usual_samples(samples := hydraulic_samples(measure, count))
        with feedback.stage(0.2, 0.95):
            columns |= _by_water(gauge, trial, samples, scheduler)
    columns["crit_rank"] = pd.Series(columns["gain"]).rank(method="min", ascending=False).to_numpy(int)
    best = int(np.argmax(columns["gain"]))
    with feedback.quiet():
        name = np.append(network.link_ids, network.node_names(None))[best]
    most = (
        f"{columns['gain_days'][best]:.3g} days"
        if "gain_days" in columns
        else f"{columns['gain'][best]:.2%} of the demand"
    )
    feedback.info(f"Most is gained by securing {name}: {most}.")
    return Criticality(
        with_results(
            network.links, "criticality", {name: values[:count] for name, values in columns.items()}
        ),
        with_results(
            network.nodes, "criticality", {name: values[count:] for name, values in columns.items()}
        ),
        float(columns["gain"][best]),
        measure if gauge else CONNECTED,
        samples,
    )


def _by_water(gauge: Gauge, trial: Trial, samples: int, scheduler: str | None) -> dict[str, np.ndarray]:
    p, links = trial.system.p, len(trial.leaks)
    with feedback.stage(0, 0.6):
        stakes = gauge.stakes(trial, gauge.slopes(trial, np.ones(len(p) - links)), samples, scheduler)
    counts = gauge.harm(trial, expected_count(p[:links]))
    gain, error = (
        np.pad((values * counts).sum(axis=0), (0, len(p) - links)) for values in (stakes.means, stakes.errors)
    )
    with feedback.quiet():
        facilities = np.flatnonzero(facility_days(trial.system.network, p > 0, 0).is_facility & (p > 0))
    if len(facilities):
        each = max(samples // len(facilities), samples // 8, 2)
        with feedback.no_progress():
            found = (
                gauge.facility_stakes(trial, facilities, each, scheduler)
                * gauge.exposure_days(trial)[facilities, None]
            )
        gain[facilities], error[facilities] = found.mean(axis=1), found.std(axis=1, ddof=1) / np.sqrt(each)
    return {"gain": gain, "gain_se": error} | ({"gain_days": gain * DAYS_A_YEAR} if gauge.recovery else {})


def _from_segments(system: System, columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """A link's failure shuts the segment where it breaks; securing it removes only its own part."""
    entries = system.failures.gather.tocoo()
    segment, element, share = entries.row, entries.col, entries.data
    p = system.failures.p[segment]
    rest = -np.expm1(-np.maximum(expected_count(p) - share * expected_count(system.p)[element], 0))
    removed = np.divide(p - rest, p, out=np.zeros(len(p)), where=p > 0)
    return {
        name: np.bincount(
            element, values[segment] * (removed if name.startswith("gain") else share), len(system.p)
        )
        for name, values in columns.items()
    }
