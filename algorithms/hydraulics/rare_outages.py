"""A plant's failure is rare and long, so a few samples have too much of it or none.

What each facility's outage would cost by itself is known, and so is its mean. Adding that mean to a sample,
less the same for the outages that the sample had, leaves the expectation as it is and takes out most of
the luck: a control variate.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..core import feedback
from ..core.batches import run_batches, spans
from ..reliability.randomness import LANES
from ..reliability.system import System
from .epanet.switches import DAY
from .leaks import Drawn
from .ledger import DRY_SHARE, PEOPLE_SHORT, lost_shares
from .recovery import Recovery

_FOLLOWED_DAYS, _LAST_DAYS = 5, 2  # The loss in the last days is taken to go on.
_NOTICED_SHARE, _MANY_FAILURES = 0.2, 10
_SHAKING_WORDS = 16


@dataclass(frozen=True)
class Alone:
    """One facility's outage with nothing else damaged. Shares are of the model's nodes and of the people."""

    stored_days: float  # Until it is felt.
    share: float
    node_shares: np.ndarray


@dataclass(frozen=True)
class Luck:
    """Days to add: to each sample, for all the people; and to each of the model's nodes' mean."""

    days: np.ndarray
    node_days: np.ndarray
    node_struck: np.ndarray  # Likewise, to its chance of going dry.

    @classmethod
    def none(cls, job: Recovery, samples: int) -> "Luck":
        return cls(np.zeros(samples), *np.zeros((2, len(job.normal.weight))))


def luck_of(
    job: Recovery,
    system: System,
    samples: int,
    known: dict[int, Alone],
    scheduler: str | None,
    least_days: float = 1e-3,
) -> Luck:
    """``known`` keeps the outages that have been followed, for other trials with the same links.

    A facility that is expected to be out for under ``least_days`` is left to the samples.
    """
    luck = Luck.none(job, samples)
    if not (job.facilities.is_facility & (system.p > 0)).any():
        return luck
    chance = _chances(system)
    can_fail = job.facilities.is_facility & (chance < 1) & (chance * job.facilities.expected > least_days)
    elements = np.flatnonzero(can_fail)
    new = [element for element in elements.tolist() if element not in known]
    with feedback.no_progress():
        known.update(zip(new, run_batches(_alone, job, new, scheduler), strict=True))
    days_out = np.zeros((samples, len(elements)))
    for batch in spans(samples, LANES):
        for sample, drawn in zip(batch, job.sampler.draw(batch), strict=True):
            is_out = np.append(drawn.breaks > 0, drawn.failed)[elements]
            days_out[sample, is_out] = job.facilities.draw(elements[is_out], job.keys, sample)
    for element, days in zip(elements.tolist(), days_out.T, strict=True):
        alone = known[element]
        felt = replace(job.facilities, mean=job.facilities.mean - alone.stored_days)
        missed = chance[element] * felt.expected[element] - np.maximum(days - alone.stored_days, 0)
        unseen = chance[element] * felt.lasting[element] - (days > alone.stored_days).mean()
        luck.days[:] += alone.share * missed
        luck.node_days[:] += alone.node_shares * missed.mean()
        luck.node_struck[:] += (alone.node_shares >= 1 - DRY_SHARE) * unseen
    return luck


def warn_of_luck(job: Recovery, system: System, days: np.ndarray, scheduler: str | None) -> None:
    """For Restoration, whose curve and maps are of the samples as drawn, which lost these days."""
    is_rare = (system.p > 0) & (system.p * len(days) < _MANY_FAILURES)
    if job.water is None or not (is_rare & job.facilities.is_facility).any():
        return
    seen = float(days.mean())
    luck = luck_of(job, system, len(days), {}, scheduler, max(_NOTICED_SHARE * seen / 4, 1e-3))
    likely = max(seen + float(luck.days.mean()), 0)
    if abs(likely - seen) > max(_NOTICED_SHARE * likely, 0.01):
        feedback.warn(
            f"By luck, these {len(days):,} samples have too {'little' if likely > seen else 'much'} of the "
            f"facilities' long outages. They lose {seen:.2g} days of service, where about {likely:.2g} "
            "are to be expected. Take more samples."
        )


def _chances(system: System) -> np.ndarray:
    """Of failing, over all that the shaking may be."""
    if system.varying is None:
        return system.p
    words = [-np.expm1(-system.varying.counts(word)).mean(axis=1) for word in range(_SHAKING_WORDS)]
    return np.asarray(np.mean(words, axis=0))


def _alone(job: Recovery, element: int) -> Alone:
    assert job.water is not None  # nosec B101
    water, links = replace(job.water, unpowered=None, fire_lps=None), job.graph.link_count
    none = np.zeros(links, np.int64)
    drawn = Drawn(none, none, np.zeros(links), np.zeros(job.graph.node_count, bool)).flipped(element)
    mended = np.where(np.arange(len(job.keys)) == element, _FOLLOWED_DAYS * DAY, 0)
    all_days, last, nodes = 0.0, 0.0, np.zeros(len(job.normal.weight))
    with feedback.quiet(), water.model.solver() as solver:
        solver.prepare([water.state(drawn, valved_off=False)])
        for span in job.flows(water, solver, drawn, mended):
            share = span.rates[PEOPLE_SHORT] / job.normal.weight.sum()
            part = max(span.end - max(span.start, (_FOLLOWED_DAYS - _LAST_DAYS) * DAY), 0) / DAY / _LAST_DAYS
            all_days += share * (span.end - span.start) / DAY
            last += share * part
            nodes += lost_shares(span.rates, len(nodes)) * part
            if span.end >= _FOLLOWED_DAYS * DAY:
                break
    return Alone(max(_FOLLOWED_DAYS - all_days / last, 0) if last else 0.0, last, nodes)
