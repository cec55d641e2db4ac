"""The page that a board reads: a few lines under each of its questions."""

import re
from typing import Any

from ..network.graph import marked_critical
from ..retrofit.measures import DAYS
from .findings import Findings, amount, measure_of, names_of, percent, weighted_mean
from .over_time import chosen_days
from .priorities import MARGIN, best_plan, plan_gain, verdict, weak_points
from .sentences import topology
from .unit_system import quantity, work_in_units

_MOST_SITES = 4
_MOST_WORKS = 3
# Shares of the demand met with no damage. Below the second, a restoration speaks for a few people only.
_SOUND, _TELLING = 0.9, 0.5
# All that a stored restoration of release 1.0.0 has in place of the figure.
_OLD_WARNING = re.compile(r"With no damage at all the network meets only ([\d.]+)%")


def first_page(findings: Findings) -> list[tuple[str, str]]:
    """Each topic that the layers can speak to, with its text."""
    topics = {
        _who(findings) if people_by_day(findings) else "Service": _service,
        "Damage": _damage,
        "Critical sites": _sites,
        "What to do": _what_to_do,
        "What it costs": _cost,
        "How sure this is": _certainty,
    }
    return [(topic, " ".join(said)) for topic, write in topics.items() if (said := write(findings))]


def _is_by_connection(findings: Findings) -> bool:
    return bool(findings.runs.get("restoration", {}).get("settings", {}).get("measure") == "Demand connected")


def _who(findings: Findings) -> str:
    return "People cut off from every source" if _is_by_connection(findings) else "People without water"


def checks(findings: Findings) -> list[str]:
    """What is wrong before any earthquake, and so puts every figure in doubt."""
    said = topology(findings)
    over_time, at_once = (_undamaged(findings, tool) for tool in ("restoration", "serviceability"))
    if not said and (least := min(over_time, at_once)) < _SOUND:
        when = "over the days that follow, " if over_time < at_once else ""
        doubt = " The days without water speak only for that part." if over_time < _TELLING else ""
        said.append(
            f"Check the network first: {when}it meets only {percent(least)} of its demand even with no "
            f"earthquake. Look at the heads, elevations and supplies.{doubt}"
        )
    return said


def _undamaged(findings: Findings, tool: str) -> float:
    """The share of the demand met with no damage."""
    if "undamaged" in (figures := _figures(findings, tool)):
        return float(figures["undamaged"])
    found = _OLD_WARNING.search(" ".join(findings.runs.get(tool, {}).get("warnings", [])))
    return float(found[1]) / 100 if found else 1


def people_by_day(findings: Findings) -> list[tuple[int, str]]:
    curve = findings.get("restoration")
    if _undamaged(findings, "restoration") < _TELLING:
        return []
    if curve is None or "people_out" not in (days := chosen_days(curve)):
        return []
    days = days[days["on_day"].isin((1, 3, 7, 14, 30, 90))]
    return [(int(row.on_day), _about(row.people_out)) for row in days.itertuples()]


def _about(count: float) -> str:
    """Three figures, since the rest are noise."""
    return f"{float(f'{count:.3g}'):,.0f}"


def _figures(findings: Findings, tool: str) -> dict[str, Any]:
    return dict(findings.runs.get(tool, {}).get("figures", {}))


def _service(findings: Findings) -> list[str]:
    said, figures = [], _figures(findings, "restoration")
    if people_by_day(findings):
        served = f"Of {_about(figures['people'])} people served. " if "people" in figures else ""
        halves = "" if _is_by_connection(findings) else "Two with half their water count as one without."
        said.append(f"{served}{halves}".strip())
    if _is_by_connection(findings):
        said.append(
            "These figures count only who is joined to a source, and take a tank never to run dry. Far more "
            "people may be without water."
        )
    if "days_to_90" in figures and _undamaged(findings, "restoration") >= _TELLING:
        said.append(f"Service is back to 90% in {amount(figures['days_to_90'])} days, on average.")
        if "person_days_lost" in figures:
            said.append(f"About {_about(figures['person_days_lost'])} person-days are lost in all.")
    elif (nodes := findings.get("serviceability")) is not None and nodes["dem_lps"].sum() > 0:
        met = percent(weighted_mean(nodes, "r_q", "dem_lps"))
        said.append(f"Before repairs, the pressure meets {met} of the demand.")
    elif (nodes := findings.get("connectivity")) is not None and nodes["demand"].sum() > 0:
        joined = percent(weighted_mean(nodes, "p_connect", "demand"))
        said.append(f"{joined} of the demand stays joined to a source. Leaks can leave far less with water.")
    return said


def _damage(findings: Findings) -> list[str]:
    if (pipes := findings.get("damage")) is None:
        return []
    known, said = pipes.dropna(subset="repairs"), []
    if len(known):
        length = quantity(known["length_m"].sum() / 1000, "km")
        repairs, breaks = amount(known["repairs"].sum()), amount(known["breaks"].sum())
        said.append(f"About {repairs} repairs on {length} of pipe, of which {breaks} are breaks.")
    if len(known) < len(pipes):
        said.append(f"The damage to {len(pipes) - len(known):,} pipes is unknown, and is not counted.")
    return said


def _sites(findings: Findings) -> list[str]:
    """By the most telling result that they have."""
    measures = (
        ("days_out", "hours_dry", "Hours with half their water or less", amount),
        ("serviceability", "r_q", "Share of their demand met", percent),
        ("connectivity", "p_connect", "Chance of staying connected", percent),
    )
    for kind, field, meaning, written in measures:
        if (nodes := findings.get(kind)) is None or field not in nodes:
            continue
        sites = nodes.assign(name=names_of(nodes))[marked_critical(nodes)]
        if sites.empty:
            return ["None is marked. Give hospitals and shelters a 1 in a field named critical."]
        known = sites.dropna(subset=field).sort_values(field, ascending=field != "hours_dry")
        if known.empty:
            continue
        each = [
            f"{name}, {written(value)}" for name, value in known[["name", field]].to_numpy()[:_MOST_SITES]
        ]
        more = f" Another {len(sites) - len(each):,} are under Service." if len(sites) > len(each) else ""
        return [f"{meaning}, worst first: {'; '.join(each)}.{more}"]
    return []


def _what_to_do(findings: Findings) -> list[str]:
    run, works = findings.plan_run(), findings.get("works")
    if not run["figures"].get("total_cost"):
        unranked = "Criticality ranks the weak points, and Plan retrofit chooses the works."
        return best_plan(findings) or weak_points(findings) or ([] if run["figures"] else [unranked])
    said = plan_gain(findings, run)
    if works is None:
        return said
    first = [
        f"({row.priority:.0f}) {row.name}: {work_in_units(row.work)}"
        for row in works.head(_MOST_WORKS).itertuples()
    ]
    of_all = f"The first of {len(works):,} works are" if len(works) > _MOST_WORKS else "The works are"
    return [f"{of_all} {'; '.join(first)}.", *said[:-1]]


def _cost(findings: Findings) -> list[str]:
    said, run = [], findings.plan_run()
    figures, settings = run["figures"], run["settings"]
    if figures.get("total_cost"):
        said.append(f"The works cost {amount(figures['total_cost'])}.")
        if "bcr" in figures:
            is_one = "scenarios" not in settings and "faults" not in settings and settings.get("annual_rate")
            rate = (
                f", if this earthquake comes once in {amount(1 / settings['annual_rate'])} years"
                if is_one
                else ""
            )
            said.append(f"Each unit spent returns {figures['bcr']:.2f}{rate}. Worth it? {verdict(figures)}")
    elif (best := findings.best_plan()) is not None:
        said.append(
            f"That plan costs {amount(best['cost'])}, for a net present value of {amount(best['npv'])}."
        )
    if (loss := findings.annual_loss()) is not None:
        said.append(f"Doing nothing costs an expected {amount(loss)} a year.")
    if said:
        return [*said, "Amounts are in US dollars of 2023, unless you gave your own."]
    if figures:
        return ["The plan selects no works."]
    return ["Not known until you run Plan retrofit."] if weak_points(findings) else []


def _certainty(findings: Findings) -> list[str]:
    said = ["These are averages. Real counts of repairs often differ from them by a factor of two or more."]
    damage, pipes = findings.step("damage", "pipe_damage")["figures"], findings.get("damage")
    if "most_repairs" in damage and abs(pipes["repairs"].sum() - damage["total_repairs"]) < 0.01:
        least, most = amount(damage["fewest_repairs"]), amount(damage["most_repairs"])
        said.append(f"The damage models give from {least} to {most}.")
    error, run = _figures(findings, "restoration").get("person_days_lost_se"), findings.plan_run()
    plan = run["figures"]
    if error and people_by_day(findings):
        said.append(f"Sampling alone leaves the person-days within ± {_about(MARGIN * error)} (at 95%).")
        if measure_of(run) == DAYS and plan.get("people") and "days_before" in plan:
            said.append(f"The plan's own estimate of them is {_about(plan['days_before'] * plan['people'])}.")
    elif findings.runs.get("restoration", {}).get("settings", {}).get("samples") == 1:
        said.append("The days without water are those of a single outcome: use more samples.")
    if "bcr_low" in plan and plan.get("total_cost"):
        said.append(
            f"The return on the works may be from {plan['bcr_low']:.2f} to {plan['bcr_high']:.2f}, before "
            "any doubt about the earthquake's rate, the costs or how facilities stand up to it."
        )
    return said
