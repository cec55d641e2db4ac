"""Plans are told in their own measure, with the case for the money."""

import copy
import re

import numpy as np
import pandas as pd
import pytest

import quakelines as ql
from quakelines.algorithms.core.records import stamp
from quakelines.algorithms.report.findings import day_count

DAYS = "Days without water"


@pytest.fixture(scope="module")
def assessed(town, town_hazard):
    with ql.listening(warn=lambda _: None):
        return ql.assess(
            town.pipes,
            town.sources,
            town_hazard,
            ql.PipeModel("Hazus"),
            town.demands,
            budget=3e5,
            facility_model=ql.FacilityModel(class_field="kind"),
            samples=640,
            hydraulic_samples=16,
        )


def test_assess_with_a_budget_tells_the_restoration_and_the_plan_as_one(assessed):
    plan, page = assessed.plan, assessed.html
    assert "each has its own column" not in page
    assert "left out" not in page
    assert "service is back to 90%" in page
    assert f"days without water from {day_count(plan.days_before)} to {day_count(plan.days_after)}" in page
    assert f"{plan.person_days_saved:,.0f} person-days" in page
    assert f"returns {plan.bcr:.2f}, in a range of {plan.bcr_low:.2f} to {plan.bcr_high:.2f}" in page
    assert f"All three models would choose {(plan.works['by_models'] == 3).sum()} of the" in page
    for caption in ("as projects", "same works under each", "larger budgets", "by the days without water"):
        assert caption in page


def test_the_first_page_sets_the_plans_loss_beside_the_restorations(assessed):
    page = assessed.html.split("The findings in full")[0]
    said = re.search(r"own estimate of them is ([\d,]+)\.", page)[1].replace(",", "")
    assert float(said) == pytest.approx(assessed.plan.days_before * assessed.plan.people, rel=0.005)
    assert "before any doubt about the earthquake" in page


def test_before_and_after_the_works_is_in_days_without_water(assessed):
    assert "Days without water before the works." in assessed.html
    assert "Who gains from the works." in assessed.html
    nodes = assessed.nodes[assessed.nodes["demand"] > 0]
    days = np.average(nodes[["out_before", "out_after"]], 0, nodes["demand"])
    assert days == pytest.approx((assessed.plan.days_before, assessed.plan.days_after), rel=0.02)


def test_the_budget_chart_is_in_days(assessed):
    (axes,) = ql.charts.budget_chart(assessed.plan.curve).axes
    assert axes.get_ylabel() == DAYS
    assert axes.lines[0].get_ydata()[0] == pytest.approx(assessed.plan.days_before)


def test_the_exceedance_chart_is_in_days():
    curve = pd.DataFrame(
        {"plan": "Do nothing", "lost_over": [0.1, 0.2], "days_over": [36.5, 73], "rate": 0.1}
    )
    assert ql.charts.exceedance_chart(curve).axes[0].lines[0].get_xdata().tolist() == [36.5, 73]


@pytest.mark.parametrize(
    ("figures", "said"),
    [
        ({"bcr_low": 1.1, "bcr": 2, "bcr_high": 3}, "Yes, on these figures."),
        ({"bcr_low": 0.9, "bcr": 2, "bcr_high": 3}, "Probably, but not surely."),
        ({"bcr_low": 0.1, "bcr": 0.5, "bcr_high": 0.9}, "Not on these figures."),
        ({"break_even_years": None}, "breaks even at no return period"),
        ({"break_even_years": 1234.5}, "breaks even if the earthquake comes once in 1,234 years"),
        ({"days_before": 2.0, "days_after": 2.1}, "change the days without water from 2.00 to 2.10"),
        ({"best_budget": 0}, "None of the budgets tried pays."),
        ({"best_budget": 1_234_567}, "more than about 1,200,000 does not pay"),
        ({"measure_used": "Hydraulic serviceability"}, "raise the demand met by the pressure from"),
    ],
)
def test_what_is_said_of_a_plan(assessed, figures, said):
    works, history = assessed.works.copy(), copy.deepcopy(assessed.plan.history)
    history[-1]["figures"] |= figures
    stamp(works, history)
    assert said in ql.report([works]).summary


def test_compared_plans_are_told_in_days(town, damaged_town):
    compared = ql.compare_retrofits(*damaged_town, plans=town.plans[:1], measure=DAYS, samples=2)
    table = compared.table
    assert ql.charts.plans_chart(compared.nodes).axes[0].get_xlabel() == "Node's days without water now"
    days = table.set_index("plan")["lost_days"]
    spared = days["Do nothing"] - days[town.plans["plan"].iloc[0]]
    assert f"spares {day_count(spared)} days without water" in ql.report([table]).summary
