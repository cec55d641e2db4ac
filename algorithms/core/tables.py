"""The one reader of users' tables, however they were saved."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from . import limits, records
from .errors import QuakelinesError
from .layers import read_layer
from .sources import TableLike, as_source, existing_file
from .text_files import read_text
from .values import key, some, tidy

LAYER_FORMATS = {".gpkg", ".shp", ".dbf", ".xlsx", ".xls", ".ods", ".geojson", ".sqlite", ".fgb"}
_HEADER_WITHIN = 30

Rows = list[tuple[int, list[str]]]


def built_in(name: str) -> Path:
    return records.ROOT / "resources" / "tables" / name


class MissingColumnError(QuakelinesError):
    """So that a reader can try the table under other names."""


def read_table(
    value: TableLike,
    role: str,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    may_be_empty: bool = False,
) -> pd.DataFrame:
    """A table as text cells, indexed by line number, with the named columns under those names.

    The header is the first row that holds every required name, in any case, so title rows and
    empty rows do no harm. Optional columns that are absent come back empty. Read the numbers
    with ``values.numbers``, which knows the file's decimal mark.
    """
    if isinstance(value, pd.DataFrame):
        where = f"the {role}"
        readings = {"": _frame_rows(value)}
    elif (source := as_source(value)).text is not None:
        where = f"the {role} “{source.name}”"
        readings = _text_rows(source.text, where)
    else:
        where = f"the {role} “{source.name}”"
        path = existing_file(source, role)
        limits.refuse_above(
            limits.TABLE_BYTES, path.stat().st_size, f"Bytes in {where}", "Is it the right file?"
        )
        if path.suffix.lower() in LAYER_FORMATS:
            readings = {"": _frame_rows(read_layer(source, role, may_be_empty=True))}
        else:
            readings = _text_rows(read_text(path, source.name), where)
    delimiter, header, body = _find_header(readings, required, where)
    table = _to_frame(header, body, [*required, *optional], where)
    if table.empty and not may_be_empty:
        raise QuakelinesError(f"There is a header but no rows in {where}. Add the rows.")
    decimal = _decimal_mark(table, delimiter) if delimiter else None
    table.attrs = {"label": where, "decimal": decimal}
    return table


def _cell(value: object) -> str:
    return value if isinstance(value, str) else tidy(value)


def _frame_rows(frame: pd.DataFrame) -> Rows:
    plain = pd.DataFrame(frame).drop(columns="geometry", errors="ignore").astype(object)
    rows = [plain.columns, *plain.to_numpy()]
    return [(line, [_cell(value) for value in row]) for line, row in enumerate(rows, 1)]


def _text_rows(text: str, where: str) -> dict[str, Rows]:
    """The text as read with each delimiter that it contains."""
    readings, fault = {}, None
    for delimiter in [mark for mark in ",;\t|" if mark in text] or [","]:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            readings[delimiter] = [(reader.line_num, row) for row in reader]
        except csv.Error as error:
            fault = f"Line {reader.line_num} of {where} cannot be read ({error})."
    if not readings:
        raise QuakelinesError(f"{fault} Look for a quotation mark that is not closed.")
    return readings


def _find_header(
    readings: dict[str, Rows], required: Sequence[str], where: str
) -> tuple[str, list[str], Rows]:
    wanted = {key(name) for name in required}
    best: tuple[tuple[int, int], str, list[str], Rows] = ((-1, 0), "", [], [])
    for delimiter, rows in readings.items():
        filled = [(line, row) for line, row in rows if any(tidy(cell) for cell in row)]
        for position, (_, row) in enumerate(filled[:_HEADER_WITHIN]):
            names = {key(cell) for cell in row} - {""}
            score = (len(wanted & names), len(names))
            if score > best[0]:
                best = (score, delimiter, row, filled[position + 1 :])
            if wanted <= names and len(names) > 1:
                break
    (matched, _), delimiter, header, body = best
    if matched < len(wanted):
        have = {key(cell) for cell in header}
        raise MissingColumnError(
            f"There is no column {some(name for name in required if key(name) not in have)} in "
            f"{where}. Its header row must have: {', '.join(required)}. "
            f"The nearest row found is: {some((tidy(cell)[:40] for cell in header), 12) or 'none'}."
        )
    return delimiter, header, body


def _to_frame(header: list[str], body: Rows, known: list[str], where: str) -> pd.DataFrame:
    by_key = {key(name): name for name in known}
    names = [by_key.get(key(cell), cell.strip()) for cell in header]
    while names and not names[-1]:
        names.pop()
    for name in names:
        if name and names.count(name) > 1:
            raise QuakelinesError(f"Two columns of {where} are called {name}. Remove or rename one.")
    cells, lines = [], []
    for line, row in body:
        if any(tidy(cell) for cell in row[len(header) :]):
            raise QuakelinesError(
                f"Line {line} of {where} has more cells than the header. Put quotation marks "
                "round any value that holds the separator, such as a decimal comma."
            )
        if (len(row) < len(names) and any("\n" in cell for cell in row)) or row[-1].endswith("\n"):
            raise QuakelinesError(
                f"A quotation mark at or before line {line} of {where} is not closed. Close it."
            )
        if row != header:  # Pasting two exports together repeats the header.
            cells.append([cell.strip() for cell in (row + [""] * len(names))[: len(names)]])
            lines.append(line)
    table = pd.DataFrame(cells, columns=names, index=pd.Index(lines, name="line"), dtype=object)
    table = table.loc[:, [bool(name) for name in names]]
    return table.assign(**{name: "" for name in known if name not in names})


def _decimal_mark(table: pd.DataFrame, delimiter: str) -> str | None:
    """The mark that the file's unmistakable numbers use; "?" when a guess would be needed."""
    cells = set(table.to_numpy().ravel().tolist())
    used = [
        mark
        for mark in ".,"
        if any(
            re.fullmatch(
                rf"[-+]?(0?[{mark}]\d+|\d{{4,}}[{mark}]\d+|\d+[{mark}](\d\d?|\d{{4,}}))(e.*)? ?%?", cell, re.I
            )
            for cell in cells
        )
    ]
    if len(used) == 1:
        return used[0]
    return "?" if delimiter == ";" else None
