"""What every public function shares: its settings are completed and checked, and its run is recorded."""

import dataclasses
import functools
import inspect
import typing
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, Literal, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from . import customary, feedback, records, resolving
from .errors import QuakelinesError
from .layers import read_layer
from .records import Result, Step
from .settings import entries_for
from .sources import TableLike, as_source
from .text_files import code_page

P = ParamSpec("P")
R = TypeVar("R", bound=Result)
_is_inside: ContextVar[bool] = ContextVar("is_inside", default=False)
_usual: ContextVar[TableLike | None] = ContextVar("usual", default=None)


class StoppedPartWay(QuakelinesError):
    """``result`` holds the layers that were made, which the message points to."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


@contextmanager
def usual_settings(table: TableLike | None) -> Iterator[None]:
    """A table for every tool in the block, which ranks below a tool's own."""
    token = _usual.set(table)
    try:
        yield
    finally:
        _usual.reset(token)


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
        if (described := records.described(value)) is not None:
            found[name] = described
        elif dataclasses.is_dataclass(value):
            found |= _settings(type(value), vars(value))
    return found


def _completed(
    function: Callable[..., Any], given: dict[str, Any], until_done: ExitStack
) -> tuple[dict[str, Any], list[resolving.Slot], str | None]:
    """With what the tables and the layers say, and any system of units that is known by now.

    Tools that make the damage inherit nothing.
    """
    layers = {}
    if "links" in given and "nodes" in given:
        with records.unrecorded():
            layers = {name: read_layer(given[name], name[:-1]) for name in ("links", "nodes")}
        for name, frame in layers.items():
            if not isinstance(given[name], pd.DataFrame):
                frame.attrs["title"] = as_source(given[name]).name
    given, name = given | layers, function.__name__
    slots = list(resolving.slots_of(function, given))
    with records.unrecorded():
        entries = entries_for(name, _usual.get(), given.get("settings"))
    study = resolving.study_in(layers)
    in_table = entries["encoding"].text if "encoding" in entries else None
    encoding = given.get("encoding") or in_table or study.get("encoding")
    until_done.enter_context(code_page(encoding and str(encoding)))
    resolving.resolve(slots, name, entries, study)
    system = resolving.resolve_units(slots, name, entries, study, given.get("layers"))
    return resolving.arguments_of(slots, function, given), slots, system


def _step(function: Callable[..., Any], settings: dict[str, Any], result: Result, warned: list[str]) -> Step:
    figures = {
        name: value.item() if isinstance(value, np.number) else value
        for name, value in vars(result).items()
        if (isinstance(value, int | float | np.number) and value == value) or name.endswith("_used")
    }
    parameters = inspect.signature(function).parameters
    usual = _settings(
        function, {name: one.default for name, one in parameters.items() if one.default is not one.empty}
    )
    return {
        "format": records.FORMAT,
        "tool": function.__name__,
        "version": records.version(),
        "settings": settings | ({"samples": figures["samples_used"]} if "samples_used" in figures else {}),
        "chosen": [name for name, value in settings.items() if usual.get(name) != value],
        "figures": figures,
        "warnings": warned,
        **({"basis": result.basis} if result.basis else {}),
    }


def _rests_on(steps: list[Step], nodes: Any) -> Step:
    """The links' basis and the nodes' expected failures, as this run found them.

    The order of the steps does not tell: links and nodes each keep the other's earlier ones.
    """
    bases = [step.get("basis") for step in steps if step["tool"] == "pipe_damage"]
    failures = None
    for step in records.history_of(nodes) if isinstance(nodes, pd.DataFrame) else []:
        if step["tool"] == "facility_damage":
            failures = step.get("figures", {}).get("expected_failures")
        elif "rests_on" in step:
            failures = step["rests_on"]["failures"]
    return {"links": bases[-1] if bases else None, "failures": failures}


def tool(function: Callable[P, R]) -> Callable[P, R]:
    """A tool that another calls is given all its settings, and so looks nothing up."""

    @functools.wraps(function)
    def run(*args: P.args, **kwargs: P.kwargs) -> R:
        signature, is_outermost = inspect.signature(function), not _is_inside.get()
        given, slots = dict(signature.bind_partial(*args, **kwargs).arguments), list[resolving.Slot]()
        warned: list[str] = []
        chosen_system: str | None = None

        def unit_system() -> str:
            """A tool that has no links and nodes learns it as it reads its layers."""
            return chosen_system or str(notes.study.get(customary.STUDY_KEY, customary.METRIC))

        def as_read(text: str) -> str:
            """Only on the way out, so that a record's warnings suit a report in either system."""
            with customary.shown_in(unit_system() if is_outermost else customary.METRIC):
                return customary.message_in_units(text)

        def tell(text: str) -> None:
            outer.info(as_read(text))

        def warn_once(text: str) -> None:
            if text not in warned:
                warned.append(text)
                outer.warn(as_read(text))

        def finish(result: Result) -> None:
            step = _step(function, settings, result, warned)
            if "links" in given:
                step["rests_on"] = _rests_on(notes.steps, given.get("nodes"))
            result.history = [*notes.steps, step]
            result.study = resolving.study_after(slots, notes.study) | notes.carried
            if is_outermost and unit_system() == customary.US:
                step["settings"] |= {customary.SETTING: customary.US}
            if chosen_system and customary.SETTING not in settings:
                result.study[customary.STUDY_KEY] = chosen_system
            for part in vars(result).values():
                if isinstance(part, pd.DataFrame):
                    records.stamp(part, result.history, result.study)

        token = _is_inside.set(True)
        until_done = ExitStack()
        try:
            with feedback.listening(info=tell, warn=warn_once) as outer, records.noting() as notes:
                if is_outermost:
                    given, slots, chosen_system = _completed(function, given, until_done)
                call, notes.said = signature.bind(**given), frozenset(given)
                call.apply_defaults()
                settings = _settings(function, call.arguments)
                notes.settings = frozenset(settings)
                result = function(*call.args, **call.kwargs)
        except QuakelinesError as error:
            error.args = (as_read(str(error)), *error.args[1:])
            if isinstance(error, StoppedPartWay) and error.result is not None:
                finish(error.result)
            raise
        else:
            finish(result)
        finally:
            _is_inside.reset(token)
            until_done.close()
        records.pass_up(result.history, notes.carried)
        return result

    return run
