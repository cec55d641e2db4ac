"""An earthquake's damage and lost service as a Loss."""

from ..hydraulics.repairs import Crews
from .study import Assets, Case
from .value import Economics, Loss


def loss_of(case: Case, assets: Assets, lost_share: float, money: Economics, crews: Crews) -> Loss:
    """Service comes back evenly over the time that the crews need, as in Koike's Fig. 10."""
    facilities = case.system.p[len(case.leaks) :]
    days = money.restoration_days
    if days is None:
        days = (
            float(crews.work_days(case.breaks, case.leaks, assets.register.diameter_mm).sum()) / crews.crews
        )
        days = max(days, crews.facility_days * bool(facilities.any()))
    cost = (
        money.leak_cost * case.leaks.sum()
        + money.break_cost * case.breaks.sum()
        + money.facility_repair_cost * facilities.sum()
    )
    return Loss(float(cost), max(lost_share, 0) * days / 2, days)
