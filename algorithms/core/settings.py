"""A utility's assumptions, as one table of names and values."""

import difflib
import re
import typing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from . import catalogue, feedback
from .errors import QuakelinesError
from .layers import label
from .records import Result
from .sources import TableLike, as_source
from .tables import read_table
from .values import flags, key, parse_number, tidy

_FILE_KINDS = {"Layer", "Raster", "Table", "File"}

_STEPS_OF_ASSESS = {"build_network", "pipe_damage", "facility_damage", "connectivity", "serviceability"}
_STEPS_OF_ASSESS |= {"restoration", "criticality", "plan_retrofit"}


@dataclass(frozen=True)
class Entry:
    """One row. Paths start from ``folder``."""

    name: str
    text: str
    place: str
    folder: Path
    decimal: str | None

    def value(self, tool: str, hint: Any = None) -> Any:
        """As the tool takes it. The word none clears a setting that may be empty."""
        row = (catalogue.rows_of(self.name, tool) or catalogue.rows_of(self.name))[0]
        kind, types = row["kind"], (hint, *typing.get_args(hint))
        if key(self.text) == "none" and type(None) in types:
            return None
        if kind == "Number":
            return self._number(is_whole=int in types, is_percent="%" in row["unit"] + row["label"])
        if kind == "Point":
            return self._point()
        if kind == "Switch":
            table = pd.DataFrame({self.name: [self.text]})
            table.attrs["label"] = self.place[0].lower() + self.place[1:]
            return bool(flags(table, self.name)[0])
        if kind == "Choice":
            return self._choice(row["choices"].split("|"))
        if kind in _FILE_KINDS:
            return as_source(str(self.folder / self.text.strip('"')))
        return self.text

    def suits(self, tool: str) -> bool:
        """False for a choice that only other tools offer."""
        own, every = (
            {key(choice) for row in catalogue.rows_of(self.name, of) for choice in row["choices"].split("|")}
            for of in (tool, None)
        )
        return key(self.text) in own or key(self.text) not in every or not own

    def _number(self, *, is_whole: bool, is_percent: bool) -> float:
        try:
            found = parse_number(self.text.rstrip("% ") if is_percent else self.text, self.decimal)
        except ValueError as reason:
            raise QuakelinesError(f"{self.place}: {self.name} “{self.text}” {reason}.") from None
        if found != found or (is_whole and not found.is_integer()):
            raise QuakelinesError(
                f"{self.place}: {self.name} is “{self.text}”. Give a {'whole ' * is_whole}number, or leave "
                "it empty."
            )
        return int(found) if is_whole else found

    def _point(self) -> tuple[float, float]:
        try:
            longitude, latitude = map(float, re.split(r"[,;\s]+", self.text))
        except ValueError:
            raise QuakelinesError(f"{self.place}: write {self.name} as longitude, latitude.") from None
        return longitude, latitude

    def _choice(self, choices: list[str]) -> str:
        # Signs tell some choices apart, such as PGA g and PGA %g.
        for same in (str.casefold, key):
            if len(found := [choice for choice in choices if same(choice) == same(tidy(self.text))]) == 1:
                return found[0]
        raise QuakelinesError(
            f"{self.place}: {self.name} cannot be “{self.text}”. Use one of: {', '.join(choices)}."
        )


def read_settings(source: TableLike) -> dict[str, Entry]:
    """By name, or by tool.name. A row with no value says nothing."""
    table = read_table(source, "settings table", ["name", "value"], may_be_empty=True)
    folder = Path() if isinstance(source, pd.DataFrame) else Path(as_source(source).path).parent
    known, found = {key(name): name for name in catalogue.names()}, dict[str, Entry]()
    for line, written, text in zip(table.index, table["name"], table["value"], strict=True):
        place = f"Line {line} of {label(table)}"
        if not tidy(written + text) or tidy(written).startswith("#"):
            continue
        tool, _, short = tidy(written).lower().rpartition(".")
        name = known.get(key(short))
        if name is None or (tool and not catalogue.rows_of(name, tool)):
            raise QuakelinesError(f"{place}: “{written}” is not a setting. {_nearest(short, tool)}")
        entry = Entry(name, text.removeprefix("'"), place, folder, table.attrs["decimal"])
        if tidy(text) and found.setdefault(f"{tool}.{name}".lstrip("."), entry).text != entry.text:
            raise QuakelinesError(f"{place} gives {name} a second value. Keep one.")
    return found


def _nearest(written: str, tool: str) -> str:
    if tool and (rows := catalogue.rows_of(written)):
        tools = [one for row in rows for one in row["tools"].split()]
        return f"Did you mean “{difflib.get_close_matches(tool, tools, 1, 0)[0]}.{written}”?"
    by_spelling = {catalogue.label_of(name).lower(): name for name in catalogue.names()}
    by_spelling |= {name: name for name in catalogue.names()}
    (nearest,) = difflib.get_close_matches(written, by_spelling, 1, 0)
    return f"The nearest known name is “{by_spelling[nearest]}”."


def entries_for(tool: str, *tables: TableLike | None) -> dict[str, Entry]:
    """What these tables, of which the later win, say to one tool."""
    found: dict[str, Entry] = {}
    for table in tables:
        entries = {} if table is None else read_settings(table)
        found |= {name: entry for name, entry in entries.items() if "." not in name and entry.suits(tool)}
        found |= {entry.name: entry for name, entry in entries.items() if name.startswith(f"{tool}.")}
        unused = [name for name in entries if name.rpartition(".")[0] in _STEPS_OF_ASSESS]
        if tool == "assess" and unused:
            feedback.warn(
                f"These settings are for one tool alone, and do not reach the steps of Assess: "
                f"{', '.join(unused)}. Add rows that begin “assess.”, or leave out the tool's name."
            )
    return found


@dataclass
class ToolSettings(Result):
    values: dict[str, Any]


def plans_for(
    tool_id: str, settings: TableLike | None = None, usual_settings: TableLike | None = None
) -> ToolSettings:
    """The table of plans that the settings name, if any, so that QGIS can work out its expressions."""
    entry = entries_for(tool_id, usual_settings, settings).get("plans")
    source = entry.value(tool_id, str | None) if entry else None
    result = ToolSettings(
        {"plans": {"source": {"path": source.path, "layer": source.layer}}} if source else {}
    )
    result.history = []
    return result


def settings_for(
    tool_id: str, settings: TableLike | None = None, usual_settings: TableLike | None = None
) -> ToolSettings:
    """For the tools that QGIS itself carries out."""
    entries = entries_for(tool_id, usual_settings, settings)
    values = {
        name: entry.value(tool_id) for name, entry in entries.items() if catalogue.rows_of(name, tool_id)
    }
    result = ToolSettings({name: getattr(value, "path", value) for name, value in values.items()})
    result.history = []
    return result
