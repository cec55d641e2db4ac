"""The note under a map: the earthquake, and the method of what is drawn, from the layers' own records."""

from __future__ import annotations

import datetime
import re
from typing import Any

from qgis.core import QgsMapLayer

from ...algorithms.report.legend import palette
from ..layers.records import recorded_steps
from .styles import STYLE_KEY

_TELLING = {
    "shaking_model": "{}",
    "model": "{} model",
    "liquefaction": "with liquefaction",
    "stage": "{}",
    "measure": "{}",
}


def method_note(layers: list[QgsMapLayer]) -> str:
    said: dict[str, str] = {}
    earthquakes: dict[str, None] = {}
    made = "Made with Quakelines"
    for layer in reversed(layers):
        drawn = palette()["styles"].get(layer.customProperty(STYLE_KEY) or "", {}).get("tool")
        steps = recorded_steps(layer)
        earthquakes[_earthquake(steps)] = None
        if any(step["tool"] == drawn and "model" in step["settings"] for step in steps):
            steps = [step for step in steps if step["tool"] != "pipe_damage"]  # It worked out its own.
        for step in steps:
            made = f"Made with Quakelines {step['version']}"
            if step["tool"] in ("scenario_shaking", "pipe_damage", drawn) and (told := _told(step)):
                said[step["tool"]] = f"{step['tool'].replace('_', ' ').capitalize()}: {told}."
    # A raster may know only the magnitude of the earthquake that the pipes name in full.
    names = [one for one in earthquakes if one and sum(one.lower() in it.lower() for it in earthquakes) == 1]
    named = [f"Earthquake: {'; '.join(names)}."] if names else []
    return " ".join([*named, *said.values(), f"{made} on {datetime.date.today().isoformat()}."])


def _earthquake(steps: list[dict[str, Any]]) -> str:
    """The latest that the record names, or nothing."""
    for step in reversed(steps):
        basis = step.get("basis") or (step.get("rests_on") or {}).get("links") or {}
        if basis.get("earthquake"):
            name = str(basis["earthquake"]).replace("Magnitude ", "magnitude ")
            return re.sub("^Shaking of (.*)", r"the shaking in “\1”", name)
        known = {**step["figures"], **step["settings"]}
        if step["tool"] in ("import_shakemap", "scenario_shaking") and known.get("magnitude"):
            return f"magnitude {known['magnitude']:g}"
        shaking = known.get("shaking") if step["tool"] == "pipe_damage" else None
        if shaking and not shaking.startswith("a raster of "):
            return f"the shaking in “{shaking}”"
    return ""


def _told(step: dict[str, Any]) -> str:
    known = {**step["figures"], **step["settings"]}
    if "measure_used" in known:
        known["measure"] = known["measure_used"]
    if step["tool"] != "scenario_shaking":  # Other tools record it, though they may not use it.
        known.pop("shaking_model", None)
    if step["tool"] == "restoration" and known.get("measure") == "Hydraulic serviceability":
        known["measure"] = "by pressure and flow"
    told = [form.format(known[name]) for name, form in _TELLING.items() if known.get(name, "Auto") != "Auto"]
    if known.get("method_used") == "Exact":
        told.append("exact")
    elif known.get("method_used") == "Bounded":
        told.append("proven bounds")
    elif "seed" in known and "samples" in known:
        told.append(f"{known['samples']:,} samples, seed {known['seed']}")
    return ", ".join(told)
