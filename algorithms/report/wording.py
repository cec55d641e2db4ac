"""Settings as sentences. One that has none here is still told, by its label."""

import re
from typing import Any

from ..core.catalogue import label_of, rows_of
from .provenance import setting_in_units, setting_text

# In the order in which they are told. Each needs all its settings, and each setting is told once.
# {name} is the value and its label's unit; after a colon may come "share" or "years".
_SENTENCES = (
    "The earthquake has magnitude {magnitude}.",
    "Its shaking is worked out by {shaking_model}, with the focus {depth} deep.",
    "The earthquake is called “{earthquake}”.",
    "The shaking is from {shaking}.",
    "The chance of liquefaction is from {liquefaction}.",
    "The ground's displacement is from {pgd}.",
    "Ground that liquefies moves {pgd_value}.",
    "The coordinates are in {crs}.",
    "Pipe ends are joined within {tolerance}, and sources and demands within {attach_distance}.",
    "The damage model is {model}.",
    "A pipe of unknown material is taken as {default_material}.",
    "Breaks are {shaking_break_share:share} of the repairs from shaking, and {ground_break_share:share} of "
    "those from ground failure.",
    "The hydraulics are those of {epanet_model}.",
    "A demand is met in full at a pressure of {required_pressure}.",
    "The network is followed for {duration_hours}.",
    "Breaks run for {isolation_hours} before they are shut.",
    "The repairs are done by {crews} crews of {crew_size}.",
    "A failed facility is out for {facility_days} days.",
    "The budget is {budget}.",
    "Pipes are replaced with {new_material}.",
    "Strengthening a facility costs {facility_cost}.",
    "The earthquake comes once in {annual_rate:years} years.",
    "The works last {service_life}.",
    "A person's day of service is worth {person_day_value}.",
    "Later amounts are discounted at {discount_rate}.",
    "The chance of an outage is for {years}.",
    "The figures rest on {samples} samples.",
    "The random seed is {seed}.",
)
# For values that read badly in those. An empty one goes without saying.
_OF_VALUE: dict[tuple[str, Any], str] = {
    ("failure_state", "Slight"): "A facility is out of service with any damage.",
    ("failure_state", "Moderate"): "A facility is out of service with moderate damage or worse.",
    ("failure_state", "Extensive"): "A facility is out of service with extensive damage or worse.",
    ("failure_state", "Complete"): "A facility is out of service only with complete damage.",
    ("stage", "Breaks open"): "The breaks are still open.",
    ("stage", "Breaks valved off"): "The breaks are valved off.",
    ("duration_hours", 0): "The pressure is that of one instant.",
    ("breaks", "Valved off"): "",
    ("breaks", "Open"): "Breaks run until they are mended.",
    ("measure", "Demand connected"): "Service is the demand that stays joined to a source.",
    ("measure", "Flow reliability"): "Service is the flow that the links can still carry.",
    ("measure", "Hydraulic serviceability"): "Service is the demand that the pressure meets.",
    ("measure", "Days without water"): "Service is measured in days without water.",
    ("repair_order", "Most demand restored"): "Repairs that restore most demand come first.",
    ("repair_order", "Trunk first"): "Trunk mains are repaired first.",
    ("repair_order", "Largest leak first"): "The largest leaks are repaired first.",
    ("discount_rate", 0): "Later amounts are not discounted.",
    ("discounting", "Continuous"): "Amounts fall due all through the year.",
    ("discounting", "At each year's end"): "Amounts fall due at each year's end.",
    ("annual_rate", 0): "The earthquake's annual rate is zero.",
    ("method", "Monte Carlo"): "",
    ("method", "Exact"): "The result is exact, and not sampled.",
    ("other_models", False): "The other damage models are not tried.",
}
_PLACE = re.compile(r"\{(\w+)(?::(\w+))?\}")
_FILES = ("Layer", "Raster", "Table", "File", "_LayerOrTable")


def in_words(tool: str, settings: dict[str, Any], names: list[str]) -> str:
    """``names`` are to be told. The other ``settings`` may complete their sentences."""
    special = [name for name in names if (name, settings[name]) in _OF_VALUE]
    left = [name for name in names if name not in special]
    said = [sentence for name in special if (sentence := _OF_VALUE[name, settings[name]])]
    for sentence in _SENTENCES:
        needed = [name for name, _ in _PLACE.findall(sentence)]
        if set(needed) & set(left) and set(needed) <= settings.keys():
            filled = _PLACE.sub(lambda found: _value(tool, found[1], settings[found[1]], found[2]), sentence)
            said.append(_in_the_singular(filled))
            left = [name for name in left if name not in needed]
    return " ".join([*said, *_by_label(tool, {name: settings[name] for name in left})])


def _value(tool: str, name: str, value: Any, form: str | None = None) -> str:
    if form == "share":
        return f"{100 * value:g}%"
    if form == "years":
        return f"{1 / value:,.5g}"
    label, text = setting_in_units(label_of(name, tool), value)
    if isinstance(value, str):
        return f"“{text}”" if _kind(tool, name) in _FILES and not value.startswith("a raster of ") else text
    text = f"{value:,}" if type(value) is int and name != "seed" and text == str(value) else text
    unit = "hours" if name == "isolation_hours" else _parts(label)[1]
    return text + ("" if unit[:1] in ("", "%") else " ") + unit


def _in_the_singular(sentence: str) -> str:
    return re.sub(r"(?<![\d.,])1 (crew|day|hour|year|sample)s\b", r"1 \1", sentence)


def _parts(label: str) -> tuple[str, str]:
    """Its words, to stand inside a sentence, and the unit that it ends in."""
    found = re.fullmatch(r"(.*) \((.+)\)", label)
    words, unit = found.groups() if found else (label, "")
    return (words[0].lower() + words[1:] if words.split()[0].istitle() else words), unit


def _kind(tool: str, name: str) -> str:
    rows = rows_of(name, tool) or rows_of(name)
    return rows[0]["kind"] if rows else ""


def _by_label(tool: str, settings: dict[str, Any]) -> list[str]:
    """The files in one sentence, the fields in another, and then the rest."""
    files, fields, said = [], [], []
    for name, value in settings.items():
        words, _ = _parts(label := label_of(name, tool))
        if _kind(tool, name) in _FILES:
            files.append(f"the {words} from {_value(tool, name, value)}")
        elif _kind(tool, name) == "Field":
            fields.append(f"“{setting_text(value)}” for the {words}")
        elif isinstance(value, bool):
            said.append(f"“{label}” is {'on' if value else 'off'}.")
        else:
            shown_label, text = setting_in_units(label, value)
            said.append(f"“{shown_label}” is set to {text}.")
    grouped = [f"It takes {_listed(files)}."] if files else []
    if fields:
        grouped.append(f"It reads the field{'s' * (len(fields) > 1)} {_listed(fields)}.")
    return grouped + said


def _listed(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
