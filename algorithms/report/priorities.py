"""What to do first, what it gains in its own measure, and whether it pays."""

from typing import Any

import pandas as pd

from ..core.records import Step
from ..core.values import some
from ..hydraulics.gauge import DAYS_A_YEAR
from ..retrofit.measures import CONNECTED, DAYS, INSTANT
from .findings import Findings, amount, day_count, measure_of, names_of, percent

SHARE_OF = {CONNECTED: "demand connected", INSTANT: "demand met by the pressure"}
MARGIN = 1.96  # Standard errors, for 95%.


def priority_sentences(findings: Findings) -> list[str]:
    run = findings.plan_run()
    if not run["figures"].get("total_cost"):
        return best_plan(findings) + weak_points(findings)
    paragraphs = [plan_gain(findings, run), _other_models(findings, run), _payback(findings, run)]
    return best_plan(findings) + [" ".join(sentences) for sentences in paragraphs if sentences]


def ranking_measure(findings: Findings, kind: str) -> str:
    """The field tells of days even where the layer has lost its record."""
    return DAYS if "gain_days" in findings.get(kind) else measure_of(findings.step(kind, "criticality"))


def best_plan(findings: Findings) -> list[str]:
    if (best := findings.best_plan()) is None:
        return []
    gains = f"adds {100 * best['gain']:.1f} points of service"
    if measure_of(findings.step("plans", "compare_retrofits")) == DAYS:
        days = best["gain"] * DAYS_A_YEAR
        gains = f"spares {day_count(days)} days without water"
        if best["lost_days"] > 0:
            gains += f" ({days * best['person_day'] / best['lost_days']:,.0f} person-days)"
    pays = (
        f"returns {best['bcr']:.2f} for each unit spent"
        if best["cost"] > 0
        else f"is worth {amount(best['npv'])}"
    )
    pays += "" if best["npv"] > 0 else ", so on these figures it does not pay"
    return [
        f"The best of the plans is “{best['plan']}”. It costs {amount(best['cost'])}, {gains}, and {pays}."
    ]


def plan_gain(findings: Findings, run: Step) -> list[str]:
    figures, measure = run["figures"], measure_of(run)
    works, projects = findings.get("works"), findings.get("projects")
    grouped = "" if projects is None else f", in {_counted(len(projects), 'project')},"
    subject = f"Works for {amount(figures['total_cost'])}{grouped}"
    if measure == DAYS:
        margin = MARGIN * figures.get("gain_se", 0) * DAYS_A_YEAR
        # On few samples, luck can outweigh a small gain.
        verb = "cut" if figures["days_after"] < figures["days_before"] else "change"
        said = [
            f"{subject} {verb} the days without water from {day_count(figures['days_before'])} to "
            f"{day_count(figures['days_after'])}.",
            f"That spares {day_count(figures['days_before'] - figures['days_after'])} ± {day_count(margin)} "
            f"days (at 95%), or {figures['person_days_saved']:,.0f} person-days.",
        ]
    else:
        said = [
            f"{subject} raise the {SHARE_OF[measure]} from "
            f"{figures['service_before']:.1%} to {figures['service_after']:.1%}."
        ]
        if figures.get("gain_se"):
            said.append(
                f"The gain is {100 * figures['gain']:.2f} ± {100 * MARGIN * figures['gain_se']:.2f} points "
                "(at 95%)."
            )
    return said + ([] if works is None else [f"Start with {', '.join(works['name'].head(3))}."])


def _other_models(findings: Findings, run: Step) -> list[str]:
    said, models, works = [], findings.get("plan_models"), findings.get("works")
    if models is not None and len(models) > 1:
        in_days = measure_of(run) == DAYS
        each = [
            f"{row.model} {day_count(row.days_saved) if in_days else f'{100 * row.gain:.2f}'}"
            for row in models.itertuples()
        ]
        said.append(
            f"By damage model, the {'days spared' if in_days else 'points gained'} are: {'; '.join(each)}."
        )
    if works is not None and "by_models" in works and works["by_models"].notna().any():
        agreed = works[works["by_models"].fillna(0) == 3]
        said.append(
            f"All three models would choose {len(agreed):,} of the {_counted(len(works), 'work')}, for "
            f"{amount(agreed['work_cost'].sum())}: {some(agreed['name'].unique(), 6)}."
            if len(agreed)
            else "No work would be chosen by all three models."
        )
    return said


def _payback(findings: Findings, run: Step) -> list[str]:
    figures, settings = run["figures"], run["settings"]
    if "bcr" not in figures:
        return []
    is_one = "scenarios" not in settings and "faults" not in settings
    if not is_one:
        how_often = "With the earthquakes at their own rates"
    elif settings["annual_rate"]:
        how_often = f"With this earthquake once in {amount(1 / settings['annual_rate'])} years"
    else:
        how_often = "With an earthquake that never comes"
    said = [
        f"Does it pay? {verdict(figures)}",
        f"{how_often}, and {settings['discount_rate']:g}% discount over {settings['service_life']:g} years, "
        f"each unit spent returns {figures['bcr']:.2f}, in a range of {figures['bcr_low']:.2f} to "
        f"{figures['bcr_high']:.2f}.",
    ]
    if years := figures.get("break_even_years"):
        which = "the earthquake" if is_one else "one of the earthquakes"
        said.append(f"It breaks even if {which} comes once in {amount(years)} years.")
    else:
        said.append("It breaks even at no return period of a year or more.")
    return said + _best_budget(figures.get("best_budget"), findings.get("payback"))


def verdict(figures: dict[str, Any]) -> str:
    if figures["bcr_low"] >= 1:
        return "Yes, on these figures."
    if figures["bcr_high"] < 1:
        return "Not on these figures."
    return "Probably, but not surely." if figures["bcr"] >= 1 else "Probably not."


def _best_budget(best: float | None, payback: pd.DataFrame | None) -> list[str]:
    if best is None:
        return []
    if best == 0:
        return ["None of the budgets tried pays."]
    if payback is not None and best >= payback["cost"].max():
        return [f"More still pays at {amount(best)}, the largest budget tried."]
    return [f"Spending more than about {amount(float(f'{best:.2g}'))} does not pay."]


def weak_points(findings: Findings) -> list[str]:
    kinds = [kind for kind in ("criticality", "critical_nodes") if findings.get(kind) is not None]
    if not kinds:
        return []
    measure = ranking_measure(findings, kinds[0])
    gains = pd.concat(
        pd.Series(frame["gain"].to_numpy(), names_of(frame) if "role" in frame else "pipe " + names_of(frame))
        for frame in map(findings.get, kinds)
    )
    if not len(top := gains[gains > 0].nlargest(3)):
        return []
    gained = (
        f"spare {day_count(top.iloc[0] * DAYS_A_YEAR)} days without water"
        if measure == DAYS
        else f"keep {percent(top.iloc[0])} more of the {SHARE_OF[measure]}"
    )
    said = f"Look first at {', '.join(top.index)}. Securing the first alone would {gained}."
    if measure != DAYS and findings.get("days_out") is not None:
        said += " That leaves out how long repairs take, so a plan by days without water may start elsewhere."
    return [said]


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"
