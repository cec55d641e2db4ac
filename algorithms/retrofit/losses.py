"""An earthquake's damage and lost service, in money."""

from dataclasses import dataclass, fields, replace

import numpy as np

from ..core import feedback
from ..core.errors import require_positive
from ..core.options import was_said
from ..hydraulics.field_units import demand_units, lps_per
from ..hydraulics.gauge import DAYS_A_YEAR, Service
from ..hydraulics.options import Hydraulics
from ..hydraulics.outages import facility_days
from ..hydraulics.repairs import Crews
from ..network.demand_units import PEOPLE, carried_units, is_length
from .costs import PRICES, relative_cost
from .measures import DAYS, Meter
from .project_value import Economics, Loss
from .study import Case

_PEOPLE_PER_KM, _PLAUSIBLE_PER_KM = 150.0, (3.0, 20_000.0)


@dataclass(frozen=True)
class Money:
    """``economics`` has its benefit filled in. The costs of a repair are for each link."""

    economics: Economics
    people: float
    leak_cost: np.ndarray
    break_cost: np.ndarray
    crews: Crews

    def repair_costs(self, case: Case) -> np.ndarray:
        """Expected, for each link and then each node."""
        of_links = self.leak_cost * case.leaks + self.break_cost * case.breaks
        of_facilities = self.economics.facility_repair_cost * case.of_facilities
        return np.asarray(of_facilities + np.pad(of_links, (0, len(of_facilities) - len(of_links))))


def money_for(economics: Economics, meter: Meter, hydraulics: Hydraulics, crews: Crews) -> Money:
    """Tells the user the source of each default that the money rests on."""
    economics.check()
    said = {field.name for field in fields(economics) if was_said(economics, field)}
    people = _people(meter, hydraulics, is_needed=economics.benefit is None)
    if economics.benefit is None:
        if "person_day_value" not in said:
            feedback.warn(
                f"A person's day without service is valued at {economics.person_day_value:g} US dollars of "
                f"2023, FEMA's value of lost potable water, for {people:,.0f} people. Give costs in that "
                "money. For another service or country, give PERSON_DAY_VALUE."
            )
        economics = replace(economics, benefit=people * economics.person_day_value * DAYS_A_YEAR)
    has_facilities = meter.study.now.facilities is not None or bool(meter.study.model.options.pump_class)
    names = ["leak_cost", "break_cost", *["facility_repair_cost"] * has_facilities]
    if assumed := [f"{name.upper()} {getattr(economics, name):,.0f}" for name in names if name not in said]:
        feedback.warn(
            f"These costs of repair are our own assumptions, in {PRICES}: {', '.join(assumed)}. "
            "A pipe's are for 200 mm, and follow its diameter. Give your own before you rely on the money."
        )
    if "discount_rate" not in said and economics.discount_rate == 0:
        feedback.warn("No DISCOUNT_RATE is given, so later years count in full. FEMA discounts at 7%.")
    if 0 < economics.discount_rate < 0.2:
        feedback.warn(
            f"DISCOUNT_RATE is read as {economics.discount_rate:g}% a year, which is next to none. Write 7 "
            "for seven percent; a spreadsheet stores 7% as 0.07."
        )
    if meter.measure != DAYS:
        feedback.info(
            f"The days of service lost are those of an even recovery. The measure “{DAYS}” simulates them."
        )
    elif economics.restoration_days is not None:
        feedback.warn(f"RESTORATION_DAYS has no effect, since “{DAYS}” simulates the repairs.")
    size = relative_cost(meter.study.now.register.diameter_mm)
    leak, broken = (getattr(economics, name) * (size**0 if name in said else size) for name in names[:2])
    return Money(economics, people, leak, broken, crews)


def _people(meter: Meter, options: Hydraulics, *, is_needed: bool) -> float:
    if options.population is not None:
        require_positive("POPULATION", options.population)
        return options.population
    require_positive("LITRES_PER_PERSON", options.litres_per_person)
    network, per_lps = meter.study.network, 86_400 / options.litres_per_person
    if options.total_demand is not None:  # The day's mean, though one instant's measure scales the hour's.
        return options.total_demand * per_lps
    if meter.gauge is not None:
        return float(meter.gauge.water.model_mean_lps.sum() + meter.gauge.water.outside_lps.sum()) * per_lps
    demand, km = network.graph.demand.sum(), network.length_m[~meter.study.now.absent].sum() / 1000
    is_flow = not is_length(network.nodes, network.graph.demand)
    units = demand_units(network, options) if is_flow else options.demand_units
    if units == PEOPLE:
        return float(demand)
    people = float(demand * lps_per(units, options) * per_lps)
    is_sure = "link_type" in network.links or carried_units(network.nodes) is not None  # Of its units.
    if is_flow and (is_sure or _PLAUSIBLE_PER_KM[0] * km <= people <= _PLAUSIBLE_PER_KM[1] * km):
        feedback.info(f"Read as {units}, the demand is that of {people:,.0f} people.")
        return people
    if is_needed:
        feedback.warn(
            f"The demand does not tell how many people are served, so {_PEOPLE_PER_KM:g} for each km of pipe "
            "are assumed. The money rests on that: give POPULATION."
        )
    return float(_PEOPLE_PER_KM * km)


def loss_of(meter: Meter, case: Case, service: Service, money: Money, scheduler: str | None = None) -> Loss:
    """Unless the days are simulated, service comes back evenly while the crews work (Koike's Fig. 10).

    What the failed facilities would lose by themselves then stays lost until they are back.
    """
    facilities, lost = case.of_facilities, meter.lost_share(service.mean)
    cost, crews, given_days = (
        float(money.repair_costs(case).sum()),
        money.crews,
        money.economics.restoration_days,
    )
    if meter.measure == DAYS:
        return Loss(cost, lost * DAYS_A_YEAR, service.days_to_full)
    if given_days is not None:
        return Loss(cost, lost * given_days / 2, given_days)
    work = float(crews.work_days(case.breaks, case.leaks, case.assets.register.diameter_mm).sum())
    # However few breaks are expected, whoever is cut off waits on average for at least one repair.
    days = max(work / crews.crews, 2 / (crews.break_rate * crews.crew_size))
    lasting = back_after = 0.0
    if facilities.any():
        waits = facility_days(case.system.network, facilities > 0, crews.facility_days).expected
        back_after = float(np.average(waits, weights=facilities))
        with feedback.no_progress():
            lasting = min(meter.lost_share(meter.service(meter.study.spared(case), scheduler).mean), lost)
    service_days = (lost - lasting) * days / 2 + lasting * back_after
    return Loss(cost, service_days, 2 * service_days / lost if lost else days)
