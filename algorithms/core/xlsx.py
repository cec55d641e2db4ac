"""Frames as the sheets of an Excel workbook. Text is stored as text, so no cell can be a formula."""

import html
import math
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .sources import PathLike

MOST_ROWS = 1_048_575  # Under the headings.
_MOST_LETTERS, _MOST_DECIMALS, _NAME_LETTERS = 32_767, 9, 31
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_HEAD = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
# What XML cannot hold, and text that Excel would take for its own way of writing that.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_PLAIN, _HEADING, _TEXT, _ROUNDED = range(4)  # Styles. One for each count of decimals follows the last.


@dataclass(frozen=True)
class Sheet:
    """``decimals`` is how many each column shows, or None for all."""

    name: str
    table: pd.DataFrame
    headings: list[str]
    decimals: list[int | None]


@dataclass(frozen=True)
class Workbook:
    sheets: list[Sheet]
    is_letter: bool = False  # Or else it prints on the reader's usual paper.

    def write(self, path: PathLike) -> None:
        parts = {f"worksheets/sheet{n}.xml": "worksheet" for n in range(1, len(self.sheets) + 1)}
        parts["styles.xml"] = "styles"
        listed = "".join(
            f'<sheet name="{_escaped(sheet.name)}" sheetId="{n}" r:id="rId{n}"/>'
            for n, sheet in enumerate(self.sheets, 1)
        )
        contents: dict[str, Iterable[str]] = {
            "[Content_Types].xml": [_content_types({"workbook.xml": "sheet.main", **parts})],
            "_rels/.rels": [_relations({"xl/workbook.xml": "officeDocument"})],
            "xl/workbook.xml": [
                f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><sheets>{listed}</sheets></workbook>'
            ],
            "xl/_rels/workbook.xml.rels": [_relations(parts)],
            "xl/styles.xml": [_styles()],
        }
        for n, sheet in enumerate(self.sheets, 1):
            contents[f"xl/worksheets/sheet{n}.xml"] = _sheet(sheet, self.is_letter)
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, pieces in contents.items():
                with archive.open(name, "w") as file:
                    file.write(_HEAD.encode())
                    file.writelines(piece.encode() for piece in pieces)


def sheet_name(wanted: str, taken: Iterable[str]) -> str:
    """As near as Excel allows. It keeps the name History for itself."""
    used = {"history", *(name.lower() for name in taken)}
    stem = " ".join(re.sub(r"[\x00-\x1f\[\]:*?/\\]", " ", wanted).split()).strip("' ") or "Table"
    name, number = stem[:_NAME_LETTERS].rstrip("' "), 1
    while name.lower() in used:
        number += 1
        name = f"{stem[: _NAME_LETTERS - len(str(number)) - 3]} ({number})"
    return name


def _escaped(text: str) -> str:
    return html.escape(_UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))


def _content_types(parts: dict[str, str]) -> str:
    kind = "application/vnd.openxmlformats"
    listed = "".join(
        f'<Override PartName="/xl/{name}" ContentType="{kind}-officedocument.spreadsheetml.{part}+xml"/>'
        for name, part in parts.items()
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{kind}-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{listed}</Types>'
    )


def _relations(parts: dict[str, str]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{n}" Type="{_RELATIONS}/{kind}" Target="{name}"/>'
        for n, (name, kind) in enumerate(parts.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'


def _styles() -> str:
    codes = {164 + n: f"#,##0.{'0' * n}".rstrip(".") for n in range(_MOST_DECIMALS + 1)}
    formats = "".join(f'<numFmt numFmtId="{n}" formatCode="{code}"/>' for n, code in codes.items())
    numbers = "".join(f'<xf numFmtId="{n}" fontId="0" applyNumberFormat="1"/>' for n in (49, *codes))
    font = '<sz val="11"/><name val="Calibri"/>'
    return (
        f"<styleSheet {_MAIN}><numFmts>{formats}</numFmts>"
        f"<fonts><font>{font}</font><font><b/>{font}</font></fonts>"
        '<fills><fill><patternFill patternType="none"/></fill>'
        '<fill><patternFill patternType="gray125"/></fill></fills>'
        '<borders><border/></borders><cellStyleXfs><xf numFmtId="0" fontId="0"/></cellStyleXfs>'
        '<cellXfs><xf numFmtId="0" fontId="0"/><xf numFmtId="49" fontId="1" applyFont="1" applyAlignment="1">'
        f'<alignment vertical="top" wrapText="1"/></xf>{numbers}</cellXfs>'
        '<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    )


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _cell(place: str, value: object, style: int) -> str:
    if value is None or value is pd.NA or value is pd.NaT or value != value:
        return ""
    if isinstance(value, bool | np.bool_):
        value = int(value)
    # Excel keeps 15 digits, so a longer id goes as text.
    if isinstance(value, int | np.integer) and abs(int(value)) < 10**15:
        return f'<c r="{place}" s="{style}"><v>{value}</v></c>'
    if isinstance(value, float | np.floating) and math.isfinite(value):
        return f'<c r="{place}" s="{style}"><v>{float(value)!r}</v></c>'
    text = f'<is><t xml:space="preserve">{_escaped(str(value)[:_MOST_LETTERS])}</t></is>'
    return f'<c r="{place}" s="{_HEADING if style == _HEADING else _TEXT}" t="inlineStr">{text}</c>'


def _sheet(sheet: Sheet, is_letter: bool) -> Iterator[str]:
    letters = [_letters(column) for column in range(len(sheet.headings))]
    styles = [_PLAIN if n is None else _ROUNDED + min(n, _MOST_DECIMALS) for n in sheet.decimals]
    yield (
        f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">'
        '<pane xSplit="1" ySplit="1" topLeftCell="B2" activePane="bottomRight" state="frozen"/>'
        "</sheetView></sheetViews><cols>"
    )
    for n, (_, values) in enumerate(sheet.table.items(), 1):
        longest = max((len(value) for value in values.head(200) if isinstance(value, str)), default=0)
        yield f'<col min="{n}" max="{n}" width="{min(max(longest + 2, 16), 60)}" customWidth="1"/>'
    headings = (_cell(f"{at}1", text, _HEADING) for at, text in zip(letters, sheet.headings, strict=True))
    yield f'</cols><sheetData><row r="1">{"".join(headings)}</row>'
    for n, row in enumerate(sheet.table.itertuples(index=False, name=None), 2):
        cells = (_cell(f"{at}{n}", one, style) for at, one, style in zip(letters, row, styles, strict=True))
        yield f'<row r="{n}">{"".join(cells)}</row>'
    yield "</sheetData>" + '<pageSetup paperSize="1"/>' * is_letter + "</worksheet>"
