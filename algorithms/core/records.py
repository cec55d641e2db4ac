"""The record that travels with each result: which tools made it, from what, with which warnings.

It is JSON text in ``frame.attrs`` and in a GeoPackage's layer metadata: a list of steps, oldest
first, each with ``format``, ``tool``, ``version``, ``settings``, ``chosen`` (the names of the
settings that are not defaults), ``figures``, ``warnings`` and, if it worked out damage, ``basis``.
A step that read a network has ``rests_on``: its links' basis and its nodes' expected failures.
On links and nodes the list starts with one more entry, whose ``study`` is described in study.py.
"""

import configparser
import dataclasses
import functools
import json
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

KEY = "quakelines"
FORMAT = 2
SHAKING_MODEL = "Shaking.model"  # In the links' study: the model that their shaking stated.
DEVIATIONS = "Shaking.deviations"  # In the links' study: those that their shaking stated.
ROOT = Path(__file__).resolve().parents[2]

Step = dict[str, Any]


class Result:
    """Base of what the tools return. ``history`` holds the steps that led to it."""

    history: list[Step]
    study: dict[str, Any]
    basis: dict[str, Any] | None = None  # The earthquake, the model and their expected repairs.


@dataclasses.dataclass
class Notes:
    """What a running tool has gathered: its inputs' steps and study, and what it adds to that."""

    steps: list[Step] = dataclasses.field(default_factory=list)
    study: dict[str, Any] = dataclasses.field(default_factory=dict)
    carried: dict[str, Any] = dataclasses.field(default_factory=dict)
    said: frozenset[str] = frozenset()  # The arguments that did not take their defaults.
    settings: frozenset[str] = frozenset()  # Those that have a value, with the settings objects' fields.


_notes: ContextVar[Notes | None] = ContextVar("notes", default=None)


@functools.cache
def version() -> str:
    plugin = configparser.ConfigParser()
    if plugin.read(ROOT / "metadata.txt", encoding="utf-8"):
        return plugin["general"]["version"]
    return metadata.version("quakelines")


def history_of(frame: pd.DataFrame) -> list[Step]:
    return steps_of(frame.attrs.get(KEY))


def _entries(record: str | None) -> list[dict[str, Any]]:
    try:
        entries = json.loads(record or "[]")
    except ValueError:
        return []  # Someone else's text under our key must not stop a run.
    return [entry for entry in entries if isinstance(entry, dict)] if isinstance(entries, list) else []


def steps_of(record: str | None) -> list[Step]:
    return [entry for entry in _entries(record) if "tool" in entry]


def study_of(record: str | None) -> dict[str, Any]:
    return next((entry["study"] for entry in _entries(record) if isinstance(entry.get("study"), dict)), {})


def domains_of(record: str | None) -> dict[str, Any]:
    return next((one["domains"] for one in _entries(record) if isinstance(one.get("domains"), dict)), {})


def inherit(record: str | None) -> None:
    """Count this input's history as part of the running tool's."""
    if (notes := _notes.get()) is not None:
        pass_up(steps_of(record), {})
        notes.study = study_of(record) | notes.study  # The nodes are read first, and win.


def pass_up(steps: list[Step], carried: dict[str, Any]) -> None:
    """To the tool that is running, if one is."""
    if (notes := _notes.get()) is not None:
        notes.steps[:] = _merged(notes.steps, steps)
        notes.carried |= carried


def _merged(known: list[Step], more: list[Step]) -> list[Step]:
    """The past that both share stays first, so that the last run of a tool is also its latest."""
    shared = 0
    while shared < min(len(known), len(more)) and known[shared] == more[shared]:
        shared += 1
    later = more[shared:]
    return [*known[:shared], *(step for step in known[shared:] if step not in later), *later]


def was_said(name: str) -> bool:
    """Whether the running tool was given this argument, by its caller, a table or the layers."""
    return (notes := _notes.get()) is not None and name in notes.said


def has_setting(name: str) -> bool:
    return (notes := _notes.get()) is not None and name in notes.settings


def carry(key: str, packed: Any) -> None:
    """Put this in the study of the running tool's layers."""
    pass_up([], {key: packed})


@contextmanager
def _taking(notes: Notes | None) -> Iterator[Any]:
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)


def noting() -> AbstractContextManager[Notes]:
    return _taking(Notes())


def unrecorded() -> AbstractContextManager[None]:
    """Tools called in the block are no part of the calling tool's history."""
    return _taking(None)


def study_entry(frame: pd.DataFrame, study: dict[str, Any]) -> dict[str, Any] | None:
    """Only links and nodes carry it. It may hold the whole hydraulic model, and tables get passed around."""
    is_links = "from_node" in frame or "haz_code" in frame
    is_nodes = ("node_id" in frame and "role" in frame) or "fac_class" in frame
    other = "FacilityModel." if is_links else "PipeModel."
    kept = {key: value for key, value in study.items() if not key.startswith(other)}
    for key in (DEVIATIONS, SHAKING_MODEL):
        if not (is_links and kept.get(key)):  # On the nodes they would outlast the links' earthquake.
            kept.pop(key, None)
    if not (is_links or is_nodes):
        return None
    if domains := frame.attrs.get("domains"):  # The fields keep their codes, so later tools need the names.
        return {"format": FORMAT, "study": kept, "domains": domains}
    return {"format": FORMAT, "study": kept} if kept else None


def stamp(frame: pd.DataFrame, history: list[Step], study: dict[str, Any] | None = None) -> None:
    """``geometry_type`` stays: it says what kind of layer an empty frame makes."""
    kept = {name: value for name, value in frame.attrs.items() if name in ("geometry_type", "domains")}
    entry = study_entry(frame, study or {})
    frame.attrs = {KEY: json.dumps([entry, *history] if entry else history, ensure_ascii=False), **kept}


def described(value: Any) -> Any:
    """A setting as JSON can hold it. Files go by their names alone, since results get passed on."""
    if isinstance(value, pd.DataFrame):
        return value.attrs.get("title", f"{len(value)} rows")
    if isinstance(value, os.PathLike):
        return value.name if hasattr(value, "name") else Path(value).name
    if isinstance(value, tuple | list):
        return ", ".join(str(described(part)) for part in value)
    if hasattr(value, "cells"):
        return f"a raster of {value.units}"
    if isinstance(value, np.number):
        return value.item()
    return value if isinstance(value, bool | int | float | str) else None
