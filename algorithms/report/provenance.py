"""The warnings and settings behind the results, in the words of the dialogs."""

import re
from typing import Any

from ..core.catalogue import label_of, rows_of, title_of, with_labels
from ..core.records import Step
from .findings import Findings
from .unit_system import message_in_units, relabelled

_MONEY = "model measure service_life person_day_value discount_rate discounting seed"
_ALWAYS_SHOWN = {
    "scenario_shaking": "shaking_model depth",
    "build_network": "tolerance attach_distance",
    "pipe_damage": "model default_material shaking_break_share ground_break_share",
    "facility_damage": "failure_state",
    "connectivity": "method samples seed",
    "flow_reliability": "method samples seed",
    "criticality": "measure samples seed",
    "serviceability": "stage duration_hours required_pressure samples seed",
    "restoration": "crews crew_size repair_order breaks isolation_hours facility_days measure samples seed",
    "compare_retrofits": f"{_MONEY} annual_rate",
    "plan_retrofit": f"{_MONEY} annual_rate new_material",
    "annual_risk": f"{_MONEY} shaking_model years samples",
}
_PASSED_ON = ("pipes", "links", "nodes", "facilities")


def warnings_behind(sets: list[Findings]) -> list[tuple[str, str]]:
    """Each warning once, after the names of the results that it concerns, unless it concerns all."""
    names: dict[str, list[str]] = {}
    tool_of: dict[str, str] = {}
    for findings in sets:
        for step in findings.history:
            for text in step.get("warnings", []):
                names.setdefault(text, []).append(findings.name)
                tool_of[text] = step["tool"]  # The last is Assess, where that was the dialog.
    worded = {text: message_in_units(with_labels(text, tool)) for text, tool in tool_of.items()}
    return [(_unless_all(names[text], sets), shown) for text, shown in worded.items()]


def steps_behind(sets: list[Findings]) -> list[tuple[str, str, str]]:
    """Each run once: its tool, the results that rest on it unless all do, and its settings."""
    names: dict[tuple[str, str], list[str]] = {}
    for findings in sets:
        for step in findings.history:
            if step["tool"] != "assess":
                names.setdefault((title_of(step["tool"]), _settings_text(step)), []).append(findings.name)
    return [(tool, _unless_all(behind, sets), settings) for (tool, settings), behind in names.items()]


def _unless_all(names: list[str], sets: list[Findings]) -> str:
    return "" if len(set(names)) == len(sets) else "; ".join(dict.fromkeys(names))


def is_worth_showing(name: str, value: Any) -> bool:
    """Whether it can explain a difference. The layers that one tool hands to the next do not."""
    return name not in _PASSED_ON and _has_a_name(value)


def _has_a_name(value: Any) -> bool:
    return not str(value).endswith(" rows")


def setting_text(value: Any) -> str:
    if value is None:
        return "not given"
    if isinstance(value, str) and value.startswith("a raster of "):  # One that never was a file.
        return f"a map in {value.removeprefix('a raster of ')}"
    if isinstance(value, str) and re.match(r"(/|[A-Za-z]:[\\/]).*\.\w+(\|.*)?$", value):  # Folders are noise.
        path, _, layer = value.partition("|layername=")
        return re.split(r"[\\/]", path)[-1] + (f" ({layer})" if layer else "")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.10g}" if isinstance(value, float) else str(value)


def setting_in_units(label: str, value: Any) -> tuple[str, str]:
    """A setting's label and value, in the report's units."""
    label, factor = relabelled(label)
    if factor != 1 and isinstance(value, int | float):
        value = float(f"{value * factor:.4g}")
    return label, setting_text(value)


def _is_default(name: str, value: Any, tool: str) -> bool:
    return any(row["default"] == str(value) for row in rows_of(name, tool))


def _settings_text(step: Step) -> str:
    """Those that were chosen, and the defaults that a reader most needs. The layers record all."""
    tool, settings = step["tool"], step.get("settings", {})
    # A hazard has no default, so the record counts all its fields as chosen.
    shown = [name for name in step.get("chosen", []) if not _is_default(name, settings.get(name), tool)]
    shown += _ALWAYS_SHOWN.get(tool, "").split()
    return "; ".join(
        ": ".join(setting_in_units(label_of(name, tool), value))
        for name, value in settings.items()
        if name in shown and _has_a_name(value)
    )
