"""Which settings the appendix tells, step by step."""

from typing import Any

from ..core.catalogue import rows_of, title_of
from ..core.records import Step
from .findings import Findings
from .provenance import is_worth_showing, unless_all
from .wording import in_words

_MONEY = "model measure service_life person_day_value discount_rate discounting seed"
# The defaults that a reader most needs.
_ALWAYS_SHOWN = {
    "scenario_shaking": "shaking_model depth",
    "build_network": "tolerance attach_distance",
    "pipe_damage": "model default_material shaking_break_share ground_break_share",
    "facility_damage": "failure_state",
    "connectivity": "method samples seed",
    "flow_reliability": "method samples seed",
    "criticality": "measure seed",
    "serviceability": "stage duration_hours required_pressure samples seed",
    "restoration": "crews crew_size repair_order breaks isolation_hours facility_days measure samples seed",
    "compare_retrofits": f"{_MONEY} annual_rate",
    "plan_retrofit": f"{_MONEY} annual_rate new_material",
    "annual_risk": f"{_MONEY} shaking_model years",
}
_OF_ONE_RUN = ("samples", "method", "measure", "stage")  # Which say nothing of the next step.
_NOT_OF_THE_STUDY = ("unit_system", "scheduler")


def steps_behind(sets: list[Findings]) -> list[tuple[str, str, str]]:
    """Each run once: its tool, the results that rest on it unless all do, and its settings in words."""
    names: dict[tuple[str, str], list[str]] = {}
    for findings in sets:
        told: dict[str, Any] = {}
        for step in findings.history:
            if step["tool"] != "assess" and (text := _settings_text(step, told)):
                names.setdefault((title_of(step["tool"]), text), []).append(findings.name)
    return [(tool, unless_all(behind, sets), text) for (tool, text), behind in names.items()]


def _is_default(name: str, value: Any, tool: str) -> bool:
    return any(row["default"] == str(value) for row in rows_of(name, tool))


def _without_effect(step: Step) -> list[str]:
    settings, names = step.get("settings", {}), list(_NOT_OF_THE_STUDY)
    if step.get("figures", {}).get("method_used") == "Exact":
        names += ["samples", "seed"]
    if settings.get("breaks") == "Open" or settings.get("measure") == "Demand connected":
        names.append("isolation_hours")
    if settings.keys() & {"scenarios", "faults"}:
        names.append("annual_rate")
    return names


def _settings_text(step: Step, told: dict[str, Any]) -> str:
    """Those that were chosen or are most needed, but for what is ``told`` already, which it adds to."""
    tool, settings = step["tool"], dict(step.get("settings", {}))
    figures = step.get("figures", {})
    settings |= {
        name: figures[f"{name}_used"] for name in ("method", "measure") if figures.get(f"{name}_used")
    }
    # A hazard has no default, so the record counts all its fields as chosen.
    shown = [name for name in step.get("chosen", []) if not _is_default(name, settings.get(name), tool)]
    shown += _ALWAYS_SHOWN.get(tool, "").split()
    news = {
        name: value
        for name, value in settings.items()
        if name in shown and told.get(name) != value and value not in ("", "Auto")
        if _has_a_name(name, value, tool) and name not in _without_effect(step)
    }
    told |= {name: value for name, value in news.items() if name not in _OF_ONE_RUN}
    return in_words(tool, settings, list(news))


def _has_a_name(name: str, value: Any, tool: str) -> bool:
    """The pipes are named where they come in, and not each time that they are handed on."""
    return is_worth_showing("" if tool == "build_network" else name, value)
