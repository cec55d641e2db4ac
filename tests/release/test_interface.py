"""The functions, settings, results and fields that programs rely on."""

import csv
import dataclasses
import inspect
import typing
from functools import cached_property

import quakelines as ql
from headless import ROOT
from promises import assert_kept


def _signature(name, item):
    hints = inspect.get_annotations(item)
    for place, argument in enumerate(inspect.signature(item).parameters.values()):
        where = "by name" if argument.kind is argument.KEYWORD_ONLY else f"at {place}"
        default = argument.default
        shown = f"{type(default).__name__}()" if dataclasses.is_dataclass(default) else repr(default)
        yield f"{name}({argument.name}) {where} " + (
            "required" if default is argument.empty else f"= {shown}"
        )
        if typing.get_origin(hints.get(argument.name)) is typing.Literal:
            yield from (
                f"{name}({argument.name}) may be {choice}" for choice in typing.get_args(hints[argument.name])
            )
    if dataclasses.is_dataclass(result := hints.get("return")):
        lazy = [part for part, value in vars(result).items() if isinstance(value, cached_property)]
        parts = [*(field.name for field in dataclasses.fields(result)), *lazy]
        yield from (f"{name}().{part}" for part in parts if part[0] != "_")


def test_the_python_api():
    facts = list(ql.__all__)
    for name in ql.__all__:
        if inspect.isfunction(item := getattr(ql, name)) or dataclasses.is_dataclass(item):
            facts += _signature(name, item)
    facts += [f"charts.{name}" for name in vars(ql.charts) if name.endswith("_chart")]
    assert_kept("api.txt", facts)


def test_the_fields():
    with (ROOT / "resources" / "fields.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["name"] for row in rows if len(row["name"]) > 10] == []
    assert_kept(
        "fields.txt",
        [f"{row['name']} {tool}".strip() for row in rows for tool in row["added_by"].split() or [""]],
    )
