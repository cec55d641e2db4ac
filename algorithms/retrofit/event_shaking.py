"""Each earthquake of a set, put on the network."""

from dataclasses import dataclass, replace

import numpy as np
from pyproj import CRS

from ..core import feedback
from ..core.errors import QuakelinesError
from ..core.layers import require_geometry
from ..core.lines import mid_points
from ..damage.exposure import Exposure, expose
from ..damage.facilities import facility_pga
from ..hazard import bssa14, units
from ..hazard.attenuation import Attenuation, Vs30
from ..hazard.cut import values_at
from ..hazard.grids import bounds_of, utm_grid
from ..hazard.inputs import Hazard, Surface, open_shaking
from ..hazard.liquefaction import Soils, class_numbers, hazus_liquefaction
from ..hazard.scenario import Site, distance_to
from ..reliability.correlation import Variation
from ..reliability.own_deviations import with_deviations
from .events import Event
from .study import SLIGHT_PGV_CMS, Quake, Study


@dataclass(frozen=True)
class Ground:
    """The pipes, cut once at the cells that Scenario shaking would make."""

    study: Study
    attenuation: Attenuation
    soils: Soils
    soil: Surface | None
    exposure: Exposure
    crs: CRS
    centres: np.ndarray  # Of the cells that hold a piece of pipe or a node.
    amplification: Vs30 | np.ndarray
    cell_of: np.ndarray  # For each piece, and then each node.
    site_of: np.ndarray | None = None  # Likewise, an event set's site, or −1.

    def quake(self, event: Event) -> Quake:
        network = self.study.network
        if event.hazard is not None:
            exposure = expose(
                network.links, event.hazard, also=self.soil, stated_m=self.study.now.register.stated_m
            )
            facilities = self.study.now.facilities
            at_nodes = (
                facility_pga(network.nodes, event.hazard, facilities.can_fail) if facilities else np.empty(0)
            )
            pga = units.convert(exposure.shaking, exposure.measure, "PGA")
        elif event.motion is not None:
            count = len(self.exposure.shaking)
            here = {name: np.append(values, np.nan)[self.site_of] for name, values in event.motion.items()}
            pga, at_nodes = np.split(here["PGA"], [count])
            exposure = replace(self.exposure, shaking=here["PGV"][:count])
            if "PGD" in here:  # A field says whether the ground failed, and not how likely that is.
                moved = np.nan_to_num(here["PGD"][:count])
                exposure = replace(exposure, p_liquefaction=1.0 * (moved > 0), pgd_cm=moved)
        else:
            motion = self._model(event).motion(event.magnitude, self.distances(event), self.amplification)
            pga, at_nodes = np.split(motion["PGA"][self.cell_of], [len(self.exposure.shaking)])
            exposure = replace(self.exposure, shaking=motion["PGV"][self.cell_of[: len(pga)]])
        pgv = np.nan_to_num(units.convert(exposure.shaking, exposure.measure, "PGV"))
        is_slight = bool(pgv @ exposure.covered < SLIGHT_PGV_CMS * exposure.covered.sum())
        quake = Quake(exposure, at_nodes, has_variation=event.has_variation, is_slight=is_slight)
        if self.soil is None or exposure.p_liquefaction is not None:
            return quake
        if np.isnan(event.magnitude):
            raise QuakelinesError(
                f"Liquefaction needs the magnitude of “{event.name}”. Give it in the scenario table."
            )
        number = class_numbers(exposure.pieces.values[-1], self.soil, self.soils.class_order)
        chance, spread, settlement = map(
            np.nan_to_num,
            hazus_liquefaction(number, pga, event.magnitude, self.soils.water_depth, self.soils.cap_spread),
        )
        exposure = replace(exposure, p_liquefaction=chance, pgd_cm=np.maximum(spread, settlement))
        return replace(quake, exposure=exposure)

    def _model(self, event: Event) -> Attenuation:
        return self.attenuation if np.isnan(event.depth) else replace(self.attenuation, depth=event.depth)

    def distances(self, event: Event) -> np.ndarray:
        return distance_to(event.origin, self.centres, self.crs, self._model(event))


def ground_of(study: Study, attenuation: Attenuation, site: Site, soils: Soils, cell_size: float) -> Ground:
    links, nodes = study.network.links, study.network.nodes
    require_geometry(links, "lines")
    require_geometry(nodes, "points")
    grid, soil = utm_grid(bounds_of(links), links.crs, cell_size, 2 * cell_size), soils.surface()
    exposure = expose(links, Hazard(), grid, soil, stated_m=study.now.register.stated_m)
    if (
        soil is not None
        and (km := exposure.pieces.length_m[np.isnan(exposure.pieces.values[-1])].sum() / 1000) > 0
    ):
        feedback.warn(
            f"{km:,.1f} km of pipe lie where {soil.label} has no data, which is taken as no ground failure."
        )
    wanted = np.concatenate([exposure.shaking, values_at(grid, mid_points(nodes), nodes.crs)])
    cells, cell_of = np.unique(np.nan_to_num(wanted, nan=-1).astype(np.int64), return_inverse=True)
    centres = grid.centres(np.maximum(cells, 0))
    amplification = site.terms(centres, grid.crs, attenuation)
    (amplification.values if isinstance(amplification, Vs30) else amplification)[cells < 0] = np.nan
    return Ground(study, attenuation, soils, soil, exposure, grid.crs, centres, amplification, cell_of)


def variation_for(events: list[Event], attenuation: Attenuation, variation: Variation) -> Variation:
    """With BSSA14's own deviations, where it makes all the shaking and the user has set none."""
    if attenuation.shaking_model != "BSSA14" or not events or any(one.origin is None for one in events):
        return variation
    between, within = bssa14.deviations(max(one.magnitude for one in events), "PGV")
    return with_deviations(variation, {"sigma_between": between, "sigma_within": within}, "BSSA14")


def explain_events(ground: Ground, events: list[Event]) -> None:
    made = [event for event in events if event.origin is not None]
    if ground.study.model.options.model == "Fragility table":
        with feedback.quiet():
            units = {open_shaking(event.hazard).units if event.hazard else "PGV cm/s" for event in events}
        if len(units) > 1:
            raise QuakelinesError(
                f"The shaking comes as {' and as '.join(sorted(units))}, but a fragility table has one unit "
                "of intensity. Give every earthquake in that unit; a magnitude gives PGV cm/s."
            )
        if any(event.is_field for event in events):
            feedback.warn("An event set gives PGV, so the fragility table's intensity is read in cm/s.")
        if made:
            feedback.warn("A magnitude gives PGV, so the fragility table's intensity is read in cm/s.")
    if made:
        strongest = max(made, key=lambda event: event.magnitude)
        ground.study.explained(ground.quake(strongest).exposure)
        extremes = np.concatenate([np.percentile(ground.distances(event), [0, 100]) for event in made])
        ground.attenuation.warn_outside_range(np.array([event.magnitude for event in made]), extremes)
    medians = sum(not event.has_variation for event in events)
    if medians and not ground.study.variation.is_on:
        which = "Every earthquake" if medians == len(events) else "Each scenario and fault"
        feedback.warn(
            f"{which} has its median shaking, which understates the rare large losses. "
            "Give the two sigmas to vary it."
        )
