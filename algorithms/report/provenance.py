"""The warnings and settings behind the results, in the words of the dialogs."""

import re
from typing import Any

from ..core.catalogue import with_labels
from .findings import Findings
from .unit_system import message_in_units, relabelled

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
    return [(unless_all(names[text], sets), shown) for text, shown in worded.items()]


def unless_all(names: list[str], sets: list[Findings]) -> str:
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
        return f"an unsaved map ({value.removeprefix('a raster of ')})"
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
        value = float(f"{value * factor:.3g}")
    return label, setting_text(value)
