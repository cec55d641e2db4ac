"""The service and the loss under a set of works, over one earthquake or several."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..core import feedback
from ..hydraulics.gauge import Service
from ..reliability.method import Solver
from ..reliability.sampling import standard_error
from .losses import Money, loss_of
from .measures import Meter
from .outlook import Outlook
from .project_value import Loss
from .study import Case
from .works import Works


@dataclass(frozen=True)
class Verdict:
    """Means over the earthquakes. An exact one has no samples."""

    service: float
    samples: np.ndarray
    error: float
    loss: Loss
    nodes: np.ndarray  # The service at each; NaN where there is none to lose.

    def gain_over(self, before: "Verdict") -> tuple[float, float]:
        """And its standard error, on the samples that the two share, so that their luck cancels."""
        count = min(len(self.samples), len(before.samples))
        if count == 0:
            return self.service - before.service, float(np.hypot(self.error, before.error))
        paired = self.samples[:count] - before.samples[:count]
        paired = paired[~np.isnan(paired)]
        return float(paired.mean()), standard_error(paired, can_vary=False)


@dataclass(frozen=True)
class Judge:
    """With a ``solver``, connection is worked out by it, exactly if it can be."""

    meter: Meter
    works: Works
    outlook: Outlook
    money: Money
    seed: int
    scheduler: str | None = None
    solver: Solver | None = None
    with_losses: bool = True
    known: dict[tuple[object, ...], Verdict] = field(default_factory=dict)  # Shared by its copies.

    def on(self, samples: int) -> "Judge":
        """On the first so many of the same samples."""
        return replace(self, meter=replace(self.meter, samples=samples), solver=None)

    def verdicts(self, sets: list[np.ndarray]) -> list[Verdict]:
        found = []
        for number, chosen in enumerate(sets):
            key = (
                chosen.tobytes(),
                self.meter.samples,
                self.seed,
                self.solver and self.solver.used,
                self.with_losses,
            )
            if key not in self.known:
                with feedback.turn(number, len(sets)):
                    self.known[key] = self._verdict(chosen)
            found.append(self.known[key])
        if len({len(verdict.samples) for verdict in found}) > 1:  # The exact method gave up part way.
            return self.verdicts(sets)
        return found

    def _verdict(self, chosen: np.ndarray) -> Verdict:
        meter, weights = (
            replace(self.meter, samples=self.outlook.share_of(self.meter.samples)),
            self.outlook.weights,
        )
        services, at_nodes, losses, is_exact = [], [], [], True
        cases = self.outlook.cases(self.works, chosen, self.seed)
        for number, case in enumerate(cases):
            with feedback.turn(number, len(cases)):
                service, exactly = self._service(meter, case)
            services.append(service.samples)
            at_nodes.append(_where_known(meter, service))
            loss = (
                loss_of(meter, case, service, self.money, self.scheduler)
                if self.with_losses
                else Loss(0, 0, 0)
            )
            losses.append(list(vars(loss).values()))
            is_exact = is_exact and exactly
        samples = sum(weight * values for weight, values in zip(weights, services, strict=True))
        known = np.asarray(samples)[~np.isnan(samples)]
        return Verdict(
            service=float(known.mean()),
            samples=np.zeros(0) if is_exact else np.asarray(samples),
            error=0.0 if is_exact else standard_error(known),
            loss=Loss(*(weights @ np.array(losses)).tolist()),
            nodes=weights @ np.array(at_nodes),
        )

    def _service(self, meter: Meter, case: Case) -> tuple[Service, bool]:
        if self.solver is not None and (
            outcome := self.solver.exactly(case.system.graph, case.system.failures)
        ):
            return Service(np.array([outcome.served]), case.system.at_nodes(outcome.p_node)), True
        return meter.service(case, self.scheduler), False


def _where_known(meter: Meter, service: Service) -> np.ndarray:
    if service.outages is not None:
        return np.where(np.isnan(service.outages), np.nan, service.nodes)
    return np.where(meter.gauge.water.demand_lps > 0, service.nodes, np.nan) if meter.gauge else service.nodes
