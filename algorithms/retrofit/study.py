"""A network whose damage can be worked out again, for any earthquake and any set of works."""

import datetime
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.fields import existing, made_by, require_field
from ..core.layers import label
from ..core.records import history_of
from ..core.values import numbers
from ..damage import carried
from ..damage.carried import exposure_for
from ..damage.exposure import Exposure
from ..damage.facilities import Facilities, FacilityModel, facility_pga, read_facilities
from ..damage.foundations import carried_ground
from ..damage.models import DamageModel
from ..damage.options import PipeModel
from ..damage.pipes import Assessed
from ..damage.pumps import links_that_are_pumps
from ..damage.register import Register, read_register, year_field
from ..hazard import units
from ..hazard.inputs import Hazard, earthquake_name
from ..hydraulics.gauge import Trial
from ..network.graph import Network
from ..reliability.correlation import Variation
from ..reliability.system import Rules, System, node_chances, settle_unknown, system_of, vary

SLIGHT_PGV_CMS = 10.0


@dataclass(frozen=True)
class Assets:
    """The pipes and facilities as a plan leaves them. ``absent`` marks new links that it does not build."""

    register: Register
    facilities: Facilities | None
    absent: np.ndarray
    generators: np.ndarray | None = None  # The links and nodes that it gives one.


@dataclass(frozen=True)
class Quake:
    exposure: Exposure
    pga_g: np.ndarray  # At each node.
    basis: dict[str, Any] | None = None
    ground: np.ndarray | None = None  # As in Facilities: it belongs to the earthquake, and not to a plan.
    has_variation: bool = False  # As in Event.
    is_slight: bool = False  # As in Trial.


@dataclass(frozen=True)
class Case:
    """One earthquake on one set of assets. Counts are 0 on absent links."""

    system: System
    leaks: np.ndarray
    breaks: np.ndarray
    assets: Assets
    is_slight: bool = False

    @property
    def of_facilities(self) -> np.ndarray:
        """The chances of the pumps and the nodes, with 0 for every other link."""
        is_pump = links_that_are_pumps(self.system.network.links)
        return np.asarray(self.system.p * np.append(is_pump, np.ones(len(self.system.network.nodes))))

    @property
    def trial(self) -> Trial:
        absent = np.pad(self.assets.absent, (0, len(self.system.p) - len(self.leaks)))
        return Trial(self.system, self.leaks, absent, self.assets.generators, is_slight=self.is_slight)


@dataclass(frozen=True)
class Study:
    base: System
    model: DamageModel
    now: Assets
    rules: Rules
    variation: Variation
    old_links: Any  # As they were given, without the new ones.

    @property
    def network(self) -> Network:
        return self.base.network

    def explained(self, exposure: Exposure) -> Assessed:
        """Today's pipes under this hazard, with the user told what the model makes of them."""
        assessed = Assessed(self.network.links, exposure, self.now.register, self.model)
        assessed.explain()
        return assessed

    def case(self, quake: Quake, assets: Assets, seed: int) -> Case:
        network, unknown = self.network, self.rules.unknown
        variation = Variation() if quake.has_variation else self.variation
        if assets.facilities is not None:
            assets = replace(assets, facilities=replace(assets.facilities, ground=quake.ground))
        assessed = Assessed(network.links, quake.exposure, assets.register, self.model)
        damage = assessed.damage
        p_link = np.where(
            assets.absent, 1.0, settle_unknown(network.links, damage.p_fail, unknown, "the damage")
        )
        p_node = self.base.p[len(p_link) :]
        if assets.facilities is not None:
            p_node = settle_unknown(
                network.nodes, assets.facilities.p_fail(quake.pga_g), unknown, "the damage"
            )
        leaks, breaks = (
            np.where(assets.absent, 0, np.nan_to_num(count)) for count in (damage.leaks, damage.breaks)
        )
        fields: dict[str, Any] = {
            "mat_class": assets.register.material,
            "breaks": breaks,
            "repairs": breaks + leaks,
            "rep_fault": damage.at_faults,
            **assessed.pump_fields(),
        }
        nodes = network.nodes
        if assets.facilities is not None:  # Their damage states decide how long they are out.
            nodes = nodes.assign(**assets.facilities.state_fields(quake.pga_g))
        if variation.ground_motions is not None:  # The fields are read against this shaking.
            exposure = quake.exposure
            fields["pgv_cms"] = exposure.covered_mean(
                units.convert(exposure.shaking, exposure.measure, "PGV")
            )
        if variation.is_on:
            fields |= assessed.response_fields()
            nodes = (
                nodes
                if assets.facilities is None
                else nodes.assign(**assets.facilities.response_fields(quake.pga_g))
            )
        network, p = (
            replace(network, links=network.links.assign(**fields), nodes=nodes),
            np.concatenate([p_link, p_node]),
        )
        system = System(network, p, seed, vary(network, p, variation, seed), self.base.isolation)
        return Case(system, leaks, breaks, assets, quake.is_slight)

    def spared(self, case: Case, *, facilities_too: bool = False) -> Case:
        """The case with no pipe damaged."""
        system = case.system
        p = case.of_facilities * (not facilities_too)
        p[: len(case.leaks)][case.assets.absent] = 1
        is_fixed = facilities_too or system.varying is None
        varying = None if is_fixed else vary(system.network, p, self.variation, system.seed)
        return Case(system.failing(p, varying), 0 * case.leaks, 0 * case.breaks, case.assets, case.is_slight)


def study_of(
    network: Network,
    old_links: Any,
    is_new: np.ndarray,
    model: PipeModel,
    facility_model: FacilityModel,
    rules: Rules,
    variation: Variation,
    seed: int,
) -> Study:
    """Facilities respond to the shaking only if Facility damage has been run on the nodes."""
    facilities, nodes = None, network.nodes
    if made_by(nodes, "facility_damage"):
        for name in ("pga_g", "p_fail"):
            require_field(nodes, name, "Run Facility damage on the nodes again.")
        never = np.where(nodes["p_fail"].notna(), "none", "")
        read = nodes.assign(fac_class=nodes["fac_class"].fillna(pd.Series(never))).drop(
            columns=existing(nodes, "role")
        )
        with feedback.quiet():
            facilities = read_facilities(
                read, replace(facility_model, class_field="fac_class", class_map=None)
            )
        as_found = replace(facilities, ground=carried_ground(nodes))
        differs = np.abs(as_found.p_fail(numbers(nodes, "pga_g")) - numbers(nodes, "p_fail")) > 1e-4
        if differs.any():
            feedback.warn(
                f"The p_fail of {differs.sum():,} facilities in {label(nodes)} differs from that worked "
                "out here, which is "
                "used. Give this tool the same facility settings as Facility damage had, or run that again."
            )
    p = np.concatenate([np.zeros(len(network.links)), node_chances(network, rules.unknown)])
    links = network.links
    if is_new.any() and (laid := year_field(links, model)):  # A new pipe is laid now.
        field, now = (
            require_field(links, laid),
            model.assessment_year or datetime.date.today().year,
        )
        links = links.assign(**{field: links[field].astype(object).mask(is_new, now)})
    assets = Assets(read_register(links, model), facilities, is_new)
    if model.length_field:  # Costs and varied shaking must go by the same lengths as the damage.
        stated_m = assets.register.stated_m
        length_m = np.where(np.isnan(stated_m), network.length_m, stated_m)
        network = replace(network, links=network.links.assign(length_m=length_m))
    return Study(
        system_of(network, p, rules, seed, is_new=is_new),
        DamageModel(model),
        assets,
        rules,
        variation,
        old_links,
    )


def quake_on(study: Study, hazard: Hazard) -> Quake:
    """The earthquake of a single study. Facilities keep the PGA and ground failure of Facility damage."""
    links, nodes, facilities = study.network.links, study.network.nodes, study.now.facilities
    is_old = ~study.now.absent
    exposure, is_inherited = exposure_for(links, hazard, is_old, study.now.register.stated_m)
    assessed, is_same = study.explained(exposure), False
    if made_by(links, "pipe_damage") and "p_fail" in links:
        differs = np.abs(assessed.damage.p_fail - numbers(links, "p_fail")) > 1e-4
        is_same = not differs.any()
        if differs.any():
            remedy = (
                "To match your other results, give this tool the same hazard and model as Pipe damage had, "
                "or run that again, after which the links carry both."
                if carried.FIELD not in links
                else "That is so if the hazard, the model or the links have been changed since Pipe damage."
            )
            feedback.warn(
                f"The p_fail of {differs.sum():,} links in {label(links)} differs from that worked out here "
                f"by {study.model.options.model}, which is used. {remedy}"
            )
    earlier = [step["basis"]["earthquake"] for step in history_of(links) if "basis" in step]
    is_named_before = (is_inherited or is_same) and not hazard.earthquake
    name = earlier[-1] if earlier and is_named_before else earthquake_name(hazard)
    basis = assessed.basis(name, is_old)
    if facilities is None:
        return Quake(exposure, np.full(len(nodes), np.nan), basis)
    kept = numbers(nodes, "pga_g")
    if is_inherited:
        return Quake(exposure, kept, basis, carried_ground(nodes))
    with feedback.quiet():
        implied = facility_pga(nodes, hazard, np.zeros(len(nodes), bool))
    if (differs := facilities.can_fail & (np.abs(kept - implied) > 0.01 * kept)).any():
        feedback.warn(
            f"The facilities keep the PGA that Facility damage gave them, {kept[differs].mean():.2g} g on "
            f"average, where this shaking implies {implied[differs].mean():.2g} g. If that was another "
            "earthquake, run Facility damage again."
        )
    return Quake(exposure, kept, basis, carried_ground(nodes))
