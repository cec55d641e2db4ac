"""One plan: the search for its works, and the evidence for them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.batches import run_batches
from ..core.errors import QuakelinesError, require_range
from ..damage.comparison import under_model
from ..damage.models import RATE_MODELS, DamageModel
from ..hydraulics.gauge import DAYS_A_YEAR
from .conditions import Condition, select
from .connecting import Connecting
from .judge import Judge, Verdict
from .measures import DAYS
from .payback import Saving
from .search import filled
from .steering import Steering

# The search draws from another seed, so that the samples which judge the plan did not choose it.
_SEARCH_SEED = 1_000_003
_ROUND_SHARE, _MINOR_SHARE = 4, 3  # The plan's own samples over those of a round, and of a lesser figure.


@dataclass
class Planner:
    """``left`` is the budget that the locked works leave. ``effort`` is a hydraulic search's samples."""

    judge: Judge
    locked: np.ndarray
    barred: np.ndarray
    node_weight: np.ndarray
    left: float
    effort: int

    @property
    def nothing(self) -> np.ndarray:
        return np.zeros(len(self.locked), bool)

    @cached_property
    def minor(self) -> Judge:
        """For the points of curves, and for other models."""
        samples = self.judge.meter.samples
        return self.judge.on(
            max(samples // _MINOR_SHARE, min(samples, 4)) if self.judge.meter.gauge else samples
        )

    @cached_property
    def _damage(self) -> tuple[np.ndarray, np.ndarray]:
        """Expected harm to each element, as things are and with every work done."""
        judge, found = self.judge, []
        for chosen in (self.nothing, ~self.nothing):
            cases = judge.outlook.cases(judge.works, chosen, 0)
            counts = [
                case.system.p
                + np.pad(case.leaks, (0, len(case.system.p) - len(case.leaks))) * bool(judge.meter.gauge)
                for case in cases
            ]
            found.append(judge.outlook.weights @ np.array(counts))
        return found[0], found[1]

    @cached_property
    def candidates(self) -> np.ndarray:
        works, (now, best) = self.judge.works, self._damage
        helps = np.append(
            (best < now) | np.pad(works.study.now.absent, (0, len(now) - works.links)),
            np.ones(len(works.unpowered), bool),
        )
        return np.asarray(helps & works.possible & ~self.locked & ~self.barred)

    @cached_property
    def search(self) -> Connecting | Steering:
        judge = replace(self.judge, seed=self.judge.seed + _SEARCH_SEED, solver=None, with_losses=False)
        if judge.meter.gauge is None:
            return Connecting(judge, self.candidates, self.locked, self.node_weight)
        samples = max(self.effort // _ROUND_SHARE, 2)
        return Steering(judge, judge.meter.gauge, self.candidates, self.locked, self.node_weight, samples)

    @cached_property
    def rules(self) -> list[np.ndarray]:
        """The pipes in the order of most repairs per km first, and of largest first."""
        judge, study = self.judge, self.judge.works.study
        cases = judge.outlook.cases(judge.works, self.nothing, 0)
        repairs = judge.outlook.weights @ np.array([case.leaks + case.breaks for case in cases])
        pipes = np.flatnonzero(self.candidates & judge.works.is_renewal)
        rate = (repairs / np.maximum(study.network.length_m, 1e-9))[pipes]
        return [
            pipes[np.argsort(-rate, kind="stable")],
            pipes[np.lexsort((-rate, -study.now.register.diameter_mm[pipes]))],
        ]

    def spending(self, order: np.ndarray, amount: float) -> np.ndarray:
        return np.asarray(
            filled(self.judge.works.cost, self.nothing, order, amount * (1 + 1e-12)) | self.locked
        )

    def choose(self) -> np.ndarray:
        """The works besides the locked ones, in order of priority."""
        if not self.candidates.any():
            return np.zeros(0, int)
        chosen = self.search.best(self.left, [self.spending(order, self.left) for order in self.rules])
        return self.search.in_priority(chosen)

    def works_for(self, order: np.ndarray, amount: float) -> np.ndarray:
        """For a whole budget that may be smaller or larger than the plan's."""
        amount -= self.judge.works.cost[self.locked].sum()
        if amount <= self.left or not self.candidates.any():
            return self.spending(order, amount)
        return self.search.beyond(self.spending(order, self.left), amount)

    def curve(self, order: np.ndarray, before: Verdict, at_budget: list[Verdict]) -> pd.DataFrame:
        """Service against spending, for the plan and the two rules. Hydraulic points are fewer."""
        is_hydraulic = self.judge.meter.gauge is not None
        amounts = np.linspace(0, self.left, 3 if is_hydraulic else 11) if self.left > 0 else np.zeros(1)
        solved = amounts[:-1] if is_hydraulic else amounts
        sets = [self.spending(turns, amount) for amount in solved for turns in (order, *self.rules)]
        nothing, *points = replace(self.minor, with_losses=is_hydraulic).verdicts([self.nothing, *sets])
        gains = [point.gain_over(nothing)[0] for point in points]
        if is_hydraulic and len(solved):  # Brought to the scale of the plan's own samples.
            gains[::3] = np.multiply(gains[::3], self.luck(order, before, at_budget[0]))
        gains += [verdict.gain_over(before)[0] for verdict in at_budget] * is_hydraulic
        curve = pd.DataFrame(
            before.service + np.reshape(gains, (-1, 3)), columns=["planned", "by_repairs", "by_size"]
        )
        curve.insert(0, "budget", amounts + self.judge.works.cost[self.locked].sum())
        if self.judge.meter.measure == DAYS:
            days = (1 - curve[["planned", "by_repairs", "by_size"]]) * DAYS_A_YEAR
            curve[["days_plan", "days_reps", "days_size"]] = days.to_numpy()
        return curve

    def luck(self, order: np.ndarray, before: Verdict, after: Verdict) -> float:
        """The plan's gain on all the samples, over that on the fewer ones of the lesser figures."""
        nothing, plan = self.minor.verdicts([self.nothing, self.spending(order, self.left)])
        few, every = plan.gain_over(nothing)[0], after.gain_over(before)[0]
        return every / few if few > 0 and every > 0 else 1.0

    def under(self, model: str) -> "Planner":
        judge, study = self.judge, self.judge.works.study
        study = replace(study, model=DamageModel(under_model(study.model.options, model)))
        judge = replace(
            judge, meter=replace(judge.meter, study=study), works=replace(judge.works, study=study), known={}
        )
        return replace(self, judge=judge)

    def under_each_model(self, chosen: np.ndarray, own: Saving) -> tuple[dict[str, Saving], np.ndarray]:
        """What the plan saves by each damage model, and how many of the three would choose each work."""
        name: str = self.judge.works.study.model.options.model
        savings, votes = {name: own}, chosen * int(name in RATE_MODELS)
        others = [model for model in RATE_MODELS if model != name]
        has_choice = bool(self.candidates.any())

        def judged(planner: Planner, model: str) -> tuple[Saving, np.ndarray]:
            with feedback.quiet(), feedback.no_progress():
                other = planner.under(model)
                before, after = other.minor.verdicts([self.nothing, chosen])
                can_choose = has_choice and other.candidates.any()
                picked = other.search.near(chosen, self.left) if can_choose else self.locked
                return Saving(other.minor, own.cost, before, after), picked

        # Side by side, since each has too few samples at a time to keep the cores busy.
        for model, (saving, picked) in zip(others, run_batches(judged, self, others), strict=True):
            savings[model], votes = saving, votes + picked
        return savings, votes


def planner_of(
    judge: Judge,
    budget: float,
    locked_in: Condition | None,
    ruled_out: Condition | None,
    critical_field: str | None,
    critical_weight: float,
    effort: int,
) -> Planner:
    require_range("CRITICAL_WEIGHT", critical_weight, 1)
    works, network = judge.works, judge.works.study.network
    locked, barred = (
        _selected(judge, locked_in, "LOCKED_IN") & works.possible,
        _selected(judge, ruled_out, "RULED_OUT"),
    )
    if (locked & barred).any():
        raise QuakelinesError(
            f"{(locked & barred).sum():,} works are both locked in and ruled out. "
            "Change one of the two expressions."
        )
    if works.cost[locked].sum() > budget:
        raise QuakelinesError(
            f"The work that is locked in costs {works.cost[locked].sum():,.0f}, "
            f"more than the BUDGET of {budget:,.0f}. Raise it, or lock in less."
        )
    weight = np.ones(len(network.nodes))
    if critical_weight > 1:
        weight[network.critical(critical_field)] = critical_weight
        if weight.max() == 1:
            feedback.warn(
                "No node is marked as critical, so CRITICAL_WEIGHT has no effect. Choose CRITICAL_FIELD."
            )
    planner = Planner(judge, locked, barred, weight, budget - works.cost[locked].sum(), effort)
    if not planner.candidates.any() and not locked.any():
        feedback.warn(
            f"No pipe that may be worked on would fail less as {works.material}, so nothing is selected."
        )
    return planner


def _selected(judge: Judge, condition: Condition | None, name: str) -> np.ndarray:
    """The works on the links and nodes that it selects."""
    if condition is None:
        return np.zeros(len(judge.works.cost), bool)
    chosen = select(judge.works.study.network, condition, ["links", "nodes"], name)
    if not chosen.any():
        feedback.warn(f"{name} selects nothing.")
    return np.asarray(chosen[judge.works.element])
