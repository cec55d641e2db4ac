"""The works that a plan may choose from.

They are numbered: each link, to be replaced or else built; each node, to be strengthened; and then a
generator for each element that stops with the power.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..core import feedback
from ..core.errors import QuakelinesError, require_range
from ..damage.pumps import read_pumps
from .measures import Meter
from .study import Assets, Study


@dataclass(frozen=True)
class Works:
    study: Study
    material: str
    facility_gain: float
    cost: np.ndarray
    possible: np.ndarray
    unpowered: np.ndarray  # The element of each generator.

    @property
    def links(self) -> int:
        return len(self.study.now.absent)

    @property
    def elements(self) -> int:
        return len(self.cost) - len(self.unpowered)

    @property
    def element(self) -> np.ndarray:
        """The link or node of each work."""
        return np.append(np.arange(self.elements), self.unpowered)

    @property
    def is_renewal(self) -> np.ndarray:
        return np.pad(
            self.study.now.register.is_pipe & ~self.study.now.absent, (0, len(self.cost) - self.links)
        )

    @property
    def is_facility(self) -> np.ndarray:
        return (np.arange(len(self.cost)) >= self.links) & (np.arange(len(self.cost)) < self.elements)

    def done(self, chosen: np.ndarray) -> Assets:
        now = self.study.now
        links, nodes, generators = np.split(chosen & self.possible, [self.links, self.elements])
        old, times = now.facilities, np.where(nodes, 1 + self.facility_gain / 100, 1)
        # A new link is of the new material unless it has been drawn with its own.
        renewed = links & (~now.absent | now.register.material_assumed)
        return Assets(
            register=now.register.renewed(renewed, self.material),
            facilities=old and replace(old, anchored=old.anchored | nodes, resistance=old.resistance * times),
            absent=now.absent & ~links,
            generators=np.isin(np.arange(self.elements), self.unpowered[generators]),
        )

    def descriptions(self) -> np.ndarray:
        now, built = self.study.now, self.done(self.possible).register
        of_links = [
            f"Build {size:.0f} mm of {new}" if is_new else f"Replace {old} {size:.0f} mm with {new}"
            for old, new, size, is_new in zip(
                now.register.material, built.material, built.diameter_mm, now.absent, strict=True
            )
        ]
        of_nodes = [f"Anchor, and strengthen by {self.facility_gain:g}%"] * (self.elements - self.links)
        return np.array([*of_links, *of_nodes, *["Add a generator"] * len(self.unpowered)], object)


def works_of(
    meter: Meter,
    material: str,
    link_cost: np.ndarray,
    facility_cost: float | None,
    facility_gain: float,
    generator_cost: float | None,
) -> Works:
    study, now = meter.study, meter.study.now
    require_range("FACILITY_GAIN", facility_gain, 0, 1000)
    require_range("FACILITY_COST", facility_cost or 0, 0)
    require_range("GENERATOR_COST", generator_cost or 0, 0)
    if facility_cost is not None and now.facilities is None:
        raise QuakelinesError(
            "FACILITY_COST is given, but the nodes have no fragility curves. Run Facility damage on the "
            "nodes first."
        )
    if facility_cost is None and now.facilities is not None:
        feedback.warn("No FACILITY_COST is given, so no facility is chosen, though they can fail too.")
    if read_pumps(study.network.links, study.model.options):
        feedback.warn(
            "The model's pumps can fail, but strengthening them is not among the works. For the most that it "
            "could gain, run again with the PUMP_CLASS “none”."
        )
    nodes = np.zeros(len(study.network.nodes), bool)
    if now.facilities is not None and facility_cost is not None:
        nodes = now.facilities.can_fail
    stopped = meter.gauge.water.unpowered if meter.gauge else None
    unpowered = np.flatnonzero([] if stopped is None or generator_cost is None else stopped)
    if stopped is None and generator_cost is not None:
        feedback.warn(
            "No generator is chosen, since nothing stops with the power. That takes POWER_OUTAGE_HOURS, "
            "and a hydraulic MEASURE."
        )
    elif stopped is not None and generator_cost is None:
        feedback.warn("No GENERATOR_COST is given, so no generator is chosen, though the power fails.")
    return Works(
        study,
        material,
        facility_gain,
        cost=np.concatenate(
            [
                link_cost,
                np.full(len(nodes), facility_cost or 0.0),
                np.full(len(unpowered), generator_cost or 0.0),
            ]
        ),
        possible=np.concatenate([now.register.is_pipe, nodes, np.ones(len(unpowered), bool)]),
        unpowered=unpowered,
    )
