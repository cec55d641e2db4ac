"""Where each of a tool's settings comes from: the call, the table, the layers' record, or the default."""

import dataclasses
import inspect
import typing
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from . import customary, feedback, records
from .errors import QuakelinesError
from .layers import read_layer
from .options import Carried, Options, was_said
from .settings import Entry
from .sources import TableLike, as_source
from .study import is_file_setting, model_in, pack, unpack

# Arguments outside the settings objects that describe the utility, and not one run.
_LOOSE = ["isolation_hours", "critical_field", "name_field", "zone_field", "new_material", "cost_per_km"]
_LOOSE += [
    "cost_table",
    "cost_field",
    "facility_cost",
    "facility_gain",
    "generator_cost",
    "project_gap",
    "project_km",
    "encoding",
]
_DAMAGE_MODELS = {"PipeModel": ("links", "pipe_damage"), "FacilityModel": ("nodes", "facility_damage")}
_ABSENT = object()


@dataclass
class Slot:
    """One setting: an argument, or a field of the settings object that is the argument ``owner``."""

    name: str
    owner: str | None
    key: str | None  # In the study, if it travels.
    hint: Any
    default: Any
    value: Any
    is_said: bool


def slots_of(function: Callable[..., Any], given: dict[str, Any]) -> Iterator[Slot]:
    hints = typing.get_type_hints(function)
    for name, parameter in inspect.signature(function).parameters.items():
        value = given.get(name, parameter.default)
        if isinstance(value, Options):
            of_fields, kind = typing.get_type_hints(type(value)), type(value).__name__
            for field in dataclasses.fields(value):  # type: ignore[arg-type]
                travels = isinstance(value, Carried) and field.name not in value.STAYS
                key = f"{kind}.{field.name}" if travels else None
                held, is_said = getattr(value, field.name), was_said(value, field)
                yield Slot(field.name, name, key, of_fields[field.name], field.default, held, is_said)
        elif name != "settings":
            yield Slot(
                name,
                None,
                name if name in _LOOSE else None,
                hints[name],
                parameter.default,
                value,
                name in given,
            )


def study_in(layers: dict[str, pd.DataFrame]) -> dict[str, Any]:
    """What the links and nodes carry. The nodes have been through the later tools, so they win."""
    found: dict[str, Any] = {}
    for name, frame in layers.items():
        own = records.study_of(frame.attrs.get(records.KEY))
        found |= {
            key: value
            for key, value in own.items()
            if _DAMAGE_MODELS.get(key.split(".")[0], (name,))[0] == name
        }
    for kind, (name, tool) in _DAMAGE_MODELS.items():
        if name in layers and (in_field := model_in(layers[name], tool)) is not None:
            tables = {key: value for key, value in found.items() if isinstance(value, dict)}
            found = {key: value for key, value in found.items() if not key.startswith(f"{kind}.")}
            found |= {f"{kind}.{one}": tables.get(f"{kind}.{one}", value) for one, value in in_field.items()}
            found[kind] = True  # So a setting that is not listed had its default.
    if found.get("PipeModel.material_map") is True:  # Its record is lost, but not what the map did.
        found |= {"PipeModel.material_map": None, "PipeModel.material_field": "mat_class"}
    if found.get("FacilityModel.class_map") is True:  # Likewise: fac_class holds what it did.
        found["FacilityModel.class_map"] = None
    return found


def resolve(slots: list[Slot], tool: str, entries: dict[str, Entry], study: dict[str, Any]) -> None:
    """Fill in what was not said, and tell the user where it came from and what differs."""
    taken: dict[str, dict[str, str]] = {"the settings table": {}, "the layers": {}, "the layers' shaking": {}}
    for slot in slots:
        name, entry, origin = slot.name.upper(), entries.get(slot.name), "here"
        # Dialogs open on Auto, which asks for the units. A table that gives them has answered.
        if entry and (not slot.is_said or (slot.name == "pgd_units" and slot.value == "Auto")):
            slot.value, slot.is_said, origin = entry.value(tool, slot.hint), True, "in the settings table"
            taken["the settings table"][name] = _shown(slot.value)
        elif entry and not _same(slot.value, in_table := entry.value(tool, slot.hint)):
            feedback.warn(
                f"{name} is {_shown(slot.value)} here, which overrides {_shown(in_table)} in the settings "
                "table."
            )
        kind = (slot.key or "").split(".")[0]
        earlier = study.get(slot.key or "", slot.default if study.get(kind) is True else _ABSENT)
        if earlier is _ABSENT:
            continue
        if not slot.is_said and earlier is True and is_file_setting(slot.hint):
            raise QuakelinesError(
                f"The damage on the layers was worked out with a {name}, which they have lost on the way, "
                "as they do through QGIS's own tools. Give it again."
            )
        if not slot.is_said and earlier != slot.default and earlier is not None:
            slot.value, slot.is_said = unpack(earlier, slot.hint), True
            taken["the layers"][name] = _shown(slot.value)
        elif not slot.is_said and kind not in _DAMAGE_MODELS and earlier is not None:
            slot.is_said = True  # A default that was asked for can mean more than one left unsaid.
        elif slot.is_said and not _same_as_packed(slot, earlier):
            say = feedback.warn if kind in _DAMAGE_MODELS else feedback.info
            say(
                f"{name} is {_shown(slot.value)} {origin}, and is used, but the layers were made with "
                f"{_shown(earlier)}."
            )
    for slot in _left_to_the_shaking(slots, study):
        # It is the earthquake's and not the user's, so it does not travel as a setting.
        slot.value, slot.is_said, slot.key = study[records.DEVIATIONS][slot.name], True, None
        taken["the layers' shaking"][slot.name.upper()] = _shown(slot.value)
    for source, values in taken.items():
        if values:
            feedback.info(
                f"From {source}: {'; '.join(f'{name} is {value}' for name, value in values.items())}."
            )


def resolve_units(
    slots: list[Slot],
    tool: str,
    entries: dict[str, Entry],
    study: dict[str, Any],
    results: Sequence[TableLike] | None,
) -> str | None:
    """The system of units, which even a tool without that setting speaks in. None if nothing says.

    ``results`` are what a report or a workbook is made of. One in US units is enough, since the setting
    may have been given only to the later tools.
    """
    slot = next((slot for slot in slots if slot.name == customary.SETTING), None)
    if slot is None:
        entry = entries.get(customary.SETTING)
        return entry.value(tool) if entry else study.get(customary.STUDY_KEY)
    if not slot.is_said and results is not None and any(map(_is_in_us_units, results)):
        slot.value, slot.is_said = customary.US, True
        feedback.info(f"From the layers: {slot.name.upper()} is {_shown(slot.value)}.")
    return str(slot.value)


def _is_in_us_units(result: TableLike) -> bool:
    try:
        record = None if isinstance(result, pd.DataFrame) else as_source(result).history
        with feedback.quiet(), records.unrecorded():
            record = record or read_layer(result, may_be_empty=True).attrs.get(records.KEY)
    except QuakelinesError:  # The tool reads it next, and words the refusal.
        return False
    return customary.system_of(records.steps_of(record)) == customary.US


def _left_to_the_shaking(slots: list[Slot], study: dict[str, Any]) -> list[Slot]:
    """The deviations that nobody has set, unless the run is of other earthquakes than the links'."""
    stated = study.get(records.DEVIATIONS)
    others = ["scenarios", "faults", "event_set", "ground_motions"]
    others += ["shaking", "shaking_zones", "shaking_value"]
    if not isinstance(stated, dict) or any(slot.name in others and slot.value is not None for slot in slots):
        return []
    unset = [slot for slot in slots if not slot.is_said and slot.key not in study]
    return [slot for slot in unset if isinstance(stated.get(slot.name), float)]


def _same(one: Any, other: Any) -> bool:
    return _shown(one) == _shown(other)


def _same_as_packed(slot: Slot, earlier: Any) -> bool:
    if not is_file_setting(slot.hint) or slot.value is None or earlier is None:
        return _same(slot.value, earlier)
    with feedback.quiet(), records.unrecorded():
        packed = pack(slot.value, slot.hint)
    return packed is None or earlier is True or packed["data"] == earlier["data"]


def _shown(value: Any) -> str:
    if value is None:
        return "none"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{value:,.10g}"
    return f"“{value['name'] if isinstance(value, dict) and 'name' in value else records.described(value)}”"


def arguments_of(slots: list[Slot], function: Callable[..., Any], given: dict[str, Any]) -> dict[str, Any]:
    found = {slot.name: slot.value for slot in slots if slot.owner is None and slot.is_said}
    for owner in dict.fromkeys(slot.owner for slot in slots if slot.owner):
        kind = type(given.get(owner, inspect.signature(function).parameters[owner].default))
        found[owner] = kind(
            **{slot.name: slot.value for slot in slots if slot.owner == owner and slot.is_said}
        )
    return given | found


def study_after(slots: list[Slot], before: dict[str, Any]) -> dict[str, Any]:
    """A tool's own settings replace the earlier ones of their kind."""
    ours = {slot.key: slot for slot in slots if slot.key}
    found = {key: value for key, value in before.items() if key not in ours and key not in _DAMAGE_MODELS}
    with feedback.quiet(), records.unrecorded():
        packed = {key: pack(slot.value, slot.hint) for key, slot in ours.items() if slot.is_said}
    return found | {key: value for key, value in packed.items() if value is not None}
