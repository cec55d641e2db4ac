"""Results as one workbook, for people who have a spreadsheet and no GIS."""

import json
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from .core import customary, limits
from .core.errors import QuakelinesError
from .core.fields import alias, has_our_note, made_by
from .core.layers import label, read_layer
from .core.records import ROOT, Result, history_of
from .core.sources import TableLike, as_source
from .core.tool import tool
from .core.xlsx import MOST_ROWS, Sheet, Workbook, sheet_name

_KEY_SHEET = "Fields"
_MAKERS = ("build_network", "nodes", "pipe_damage", "facility_damage")


@dataclass
class Tables(Result):
    workbook: Workbook


@tool
def write_workbook(
    layers: Sequence[TableLike],
    *,
    unit_system: Literal["Metric", "US customary"] = "Metric",
    settings: TableLike | None = None,
) -> Tables:
    """One Excel workbook, with a sheet for each layer or table.

    Parameters
    ----------
    layers
        Results of the other tools, or any tables. A sheet takes its layer's name, or a frame's
        ``attrs["title"]``. Geometry and coded fields are left out.
    unit_system
        "US customary" converts our columns to feet, miles, inches, psi and US gallons, as their headings
        then say. Your own columns stay as they are. If it is not given, it is that of the layers.
    settings
        A table of assumptions (name, value), for whatever is not given here.

    Returns
    -------
    ``workbook``, which ``write(path)`` saves as .xlsx. Its last sheet names the field under each heading.

    Examples
    --------
    >>> import pandas as pd
    >>> links = pd.DataFrame({"street": ["Elm"], "repairs": [0.25], "link_id": [7]})
    >>> write_workbook([links]).workbook.sheets[0].headings
    ['Link id', 'Repairs expected', 'street']
    """
    if len(layers) == 0:
        raise QuakelinesError("LAYERS is empty. Choose at least one layer or table.")
    kinds = json.loads((ROOT / "resources" / "columns.json").read_text(encoding="utf-8"))
    sheets: list[Sheet] = []
    for layer in layers:
        title = layer.attrs.get("title", "") if isinstance(layer, pd.DataFrame) else as_source(layer).name
        name = sheet_name(title, [_KEY_SHEET, *(sheet.name for sheet in sheets)])
        with customary.shown_in(unit_system):
            sheets.append(_sheet(name, read_layer(layer, may_be_empty=True), kinds))
    key = pd.DataFrame(
        (sheet.name, heading, field)
        for sheet in sheets
        for heading, field in zip(sheet.headings, sheet.table.columns, strict=True)
    )
    sheets.append(Sheet(_KEY_SHEET, key, ["Sheet", "Heading", "Field"], [None] * 3))
    return Tables(Workbook(sheets, is_letter=unit_system == customary.US))


def _sheet(name: str, frame: pd.DataFrame, kinds: dict[str, list[str]]) -> Sheet:
    """In the order of the attribute table: the id, the results, and the rest."""
    limits.refuse_above(MOST_ROWS, len(frame), f"Rows in {label(frame)}", "Filter it, to fit a sheet.")
    first = [*kinds["ids"], *kinds["leading"]]
    fields = [field for field in frame.columns if field not in ("geometry", *kinds["coded"])]
    if not fields:
        raise QuakelinesError(f"There are no fields in {label(frame)}. Leave it out.")
    results = {field for field in fields if alias(field) != field and field not in kinds["given"]}
    if "geometry" in frame or any(field in frame for field in ("link_id", "node_id")):
        fields.sort(key=lambda one: first.index(one) if one in first else len(first) + (one not in results))
    fields.sort(key=lambda field: field == "fid")
    table, headings = pd.DataFrame(frame[fields]), {field: str(alias(field)) for field in fields}
    if customary.is_us():
        # A table of the user's may have such a field as length_m too.
        is_result = history_of(frame) or any(made_by(frame, one) for one in _MAKERS)
        for field in [one for one in fields if one in results or (is_result and one in kinds["given"])]:
            table[field], headings[field] = _in_units(table[field], headings[field])
        for field, reworded in _our_texts(frame).items():
            table[field] = table[field].map(lambda one, to=reworded: to(one) if isinstance(one, str) else one)
    results |= {field for field in fields if headings[field] != str(alias(field))}
    return Sheet(
        name=name,
        table=table,
        headings=list(headings.values()),
        decimals=[_decimals(table[field]) if field in results else None for field in fields],
    )


def _in_units(values: pd.Series, metric_heading: str) -> tuple[pd.Series, str]:
    heading, factor = customary.relabelled(metric_heading)
    if factor == 1:
        return values, metric_heading
    if values.name == "diam_class":  # Such as "100 to 199".
        sizes = values.astype("str").str.replace(
            re.compile(r"\d+"), lambda found: customary.rounded(int(found[0]) * factor), regex=True
        )
        return sizes, heading
    if values.dtype.kind in "fiu" or values.isna().all():
        return values.astype(float) * factor, heading
    return values, metric_heading  # Text, which we never write there.


def _our_texts(frame: pd.DataFrame) -> dict[str, Callable[[str], str]]:
    """The fields in which we give quantities in words."""
    found: dict[str, Callable[[str], str]] = {}
    if "note" in frame and (made_by(frame, "pipe_damage") or has_our_note(frame)):
        found["note"] = customary.message_in_units
    if {"problem", "detail", "distance_m"} <= set(frame):
        found["detail"] = customary.message_in_units
    if {"work", "work_cost", "p_after"} <= set(frame):
        found["work"] = customary.work_in_units
    return found


def _decimals(values: pd.Series) -> int | None:
    """Enough for three figures of the largest."""
    if values.dtype.kind != "f":
        return None
    sizes = np.abs(values.to_numpy(float, na_value=np.nan))
    return max(3 - math.ceil(math.log10(sizes[np.isfinite(sizes)].max(initial=0) or 1)), 0)
