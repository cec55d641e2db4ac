"""The record that travels with each result: which tools made it, from what, with which warnings.

It is JSON text in ``frame.attrs`` and in a GeoPackage's layer metadata: a list of steps, oldest
first, each with ``format``, ``tool``, ``version``, ``settings``, ``chosen`` (the names
of the settings that are not defaults), ``figures`` and ``warnings``.
"""

import configparser
import dataclasses
import functools
import inspect
import json
import os
import typing
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import metadata
from pathlib import Path
from typing import Any, Literal, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from . import feedback
from .errors import QuakelinesError

KEY = "quakelines"
FORMAT = 1
ROOT = Path(__file__).resolve().parents[2]

P = ParamSpec("P")
R = TypeVar("R", bound="Result")
Step = dict[str, Any]

_inherited: ContextVar[list[Step] | None] = ContextVar("inherited", default=None)


class Result:
    """Base of what the tools return. ``history`` holds the steps that led to it."""

    history: list[Step]


@functools.cache
def version() -> str:
    plugin = configparser.ConfigParser()
    if plugin.read(ROOT / "metadata.txt", encoding="utf-8"):
        return plugin["general"]["version"]
    return metadata.version("quakelines")


def history_of(frame: pd.DataFrame) -> list[Step]:
    return _steps(frame.attrs.get(KEY))


def _steps(record: str | None) -> list[Step]:
    try:
        steps = json.loads(record or "[]")
    except ValueError:
        return []  # Someone else's text under our key must not stop a run.
    if not isinstance(steps, list):
        return []
    return [step for step in steps if isinstance(step, dict) and "tool" in step]


def inherit(record: str | None) -> None:
    """Count this input's history as part of the running tool's."""
    _add(_inherited.get(), _steps(record))


@contextmanager
def unrecorded() -> Iterator[None]:
    """Tools called in the block are no part of the calling tool's history."""
    token = _inherited.set(None)
    try:
        yield
    finally:
        _inherited.reset(token)


def _add(steps: list[Step] | None, more: list[Step]) -> None:
    if steps is not None:
        steps[:] = [*(step for step in steps if step not in more), *more]


def stamp(frame: pd.DataFrame, history: list[Step]) -> None:
    """``geometry_type`` stays: it says what kind of layer an empty frame makes."""
    kept = {name: value for name, value in frame.attrs.items() if name == "geometry_type"}
    frame.attrs = {KEY: json.dumps(history, ensure_ascii=False), **kept}


def check_choices(owner: object, values: dict[str, Any]) -> None:
    """Refuse a value that is not among those which the owner's Literal annotation allows."""
    for name, hint in typing.get_type_hints(owner).items():
        allowed = typing.get_args(hint)
        if typing.get_origin(hint) is Literal and values.get(name, allowed[0]) not in allowed:
            raise QuakelinesError(
                f"{name.upper()} cannot be “{values[name]}”. Choose from: {', '.join(allowed)}."
            )


def _settings(owner: object, values: dict[str, Any]) -> dict[str, Any]:
    check_choices(owner, values)
    found: dict[str, Any] = {}
    for name, value in values.items():
        if (described := _described(value)) is not None:
            found[name] = described
        elif dataclasses.is_dataclass(value):
            found |= _settings(type(value), vars(value))
    return found


def _described(value: Any) -> Any:
    """A setting as JSON can hold it. Files go by their names alone, since results get passed on."""
    if isinstance(value, pd.DataFrame):
        return value.attrs.get("title", f"{len(value)} rows")
    if isinstance(value, os.PathLike):
        return value.name if hasattr(value, "name") else Path(value).name
    if isinstance(value, tuple | list):
        return ", ".join(str(_described(part)) for part in value)
    if hasattr(value, "cells"):
        return f"a raster of {value.units}"
    if isinstance(value, np.number):
        return value.item()
    return value if isinstance(value, bool | int | float | str) else None


def tool(function: Callable[P, R]) -> Callable[P, R]:
    """Check a public function's choices, and record the run on its result and the frames in it."""

    @functools.wraps(function)
    def run(*args: P.args, **kwargs: P.kwargs) -> R:
        call = inspect.signature(function).bind(*args, **kwargs)
        call.apply_defaults()
        settings = _settings(function, call.arguments)
        history: list[Step] = []
        warned: list[str] = []

        def warn_once(text: str) -> None:
            if text not in warned:
                warned.append(text)
                outer.warn(text)

        token = _inherited.set(history)
        try:
            with feedback.listening(warn=warn_once) as outer:
                result = function(*args, **kwargs)
        finally:
            _inherited.reset(token)
        parts = vars(result)
        figures = {
            name: value.item() if isinstance(value, np.number) else value
            for name, value in parts.items()
            if (isinstance(value, int | float | np.number) and value == value) or name == "method_used"
        }
        step = {"format": FORMAT, "tool": function.__name__, "version": version()}
        usual = _settings(
            function,
            {name: p.default for name, p in call.signature.parameters.items() if p.default is not p.empty},
        )
        chosen = [name for name, value in settings.items() if usual.get(name) != value]
        history.append(
            step | {"settings": settings, "chosen": chosen, "figures": figures, "warnings": warned}
        )
        for part in parts.values():
            if isinstance(part, pd.DataFrame):
                stamp(part, history)
        result.history = history
        _add(_inherited.get(), history)  # For a tool that calls this one.
        return result

    return run
