"""Numbers, flags and identifiers out of whatever a field happens to hold."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from .errors import QuakelinesError

_NOTHING = {"", "null", "none", "nan", "na", "n/a", "#n/a", "-", "<null>"}
_YES = {"1", "y", "yes", "t", "true", "x", "anchored", "critical", "はい", "有", "あり", "○"}
_NO = {"0", "n", "no", "f", "false", "unanchored", "いいえ", "無", "なし", "×"}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")
_WHOLE = re.compile(r"(-?\d+)[.,](00?|0{4,})")  # Three zeros may be a thousand.
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,.' ])\d{3}(\1\d{3})*([.,]\d+)?")


def tidy(value: object) -> str:
    """Text with full-width forms folded, spaces trimmed and NULL as the empty string."""
    if value is None or value is pd.NA or value is pd.NaT or value != value:
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    text = unicodedata.normalize("NFKC", str(value)).replace("\u2212", "-")
    return " ".join(text.replace("\u200b", "").replace("\ufeff", "").split())


def key(value: object) -> str:
    """What is compared when case, spaces and punctuation must not matter. Yet 1.1 is not 11."""
    return re.sub(r"(?<!\d)[\W_]+|[\W_]++(?!\d)", "", tidy(value).casefold())


def each_distinct(column: pd.Series, read: Callable[[Any], Any], dtype: Any = object) -> np.ndarray:
    """``read`` applied to a column, once for each different value."""
    codes, distinct = pd.factorize(column, use_na_sentinel=True)
    return np.array([*map(read, distinct), read(None)], dtype)[codes]


def domain_of(frame: pd.DataFrame, field: str) -> dict[str, str]:
    """The name of each of a field's codes, if it has a coded domain."""
    by_key = {key(name): names for name, names in frame.attrs.get("domains", {}).items()}
    names = by_key.get(key(field)) or by_key.get(key(str(field).removesuffix("_in"))) or {}
    found = {re.sub(r"^(-?\d+)\.0+$", r"\1", tidy(code)): tidy(name) for code, name in names.items()}
    return found | {tidy(code): tidy(name) for code, name in names.items()}


def by_name(frame: pd.DataFrame, field: str, is_useful: Callable[[str], object]) -> pd.Series:
    """A field with each code replaced by its name in a coded domain, where the reader can use that."""
    names = {code: name for code, name in domain_of(frame, field).items() if is_useful(name)}
    if not names:
        return frame[field]
    return pd.Series(each_distinct(frame[field], lambda code: names.get(tidy(code), code)), frame.index)


def identifiers(column: pd.Series) -> np.ndarray:
    """Ids as text, so that 7, 7.0 and " 7" are one id. NULL is the empty string."""
    if isinstance(column.dtype, pd.StringDtype):
        return np.array([text.strip() for text in column.to_numpy(object, na_value="")], object)
    return each_distinct(column, lambda value: value.strip() if isinstance(value, str) else tidy(value))


def _without_point(name: str) -> str:
    whole = _WHOLE.fullmatch(name)
    return whole[1] if whole else name


def plain_ids(ids: np.ndarray) -> np.ndarray:
    """Ids without the .0 that a spreadsheet adds, unless they tell 1.0 from 1 or from 1.1."""
    plain = each_distinct(pd.Series(ids, dtype=object), lambda name: _without_point(name or ""))
    distinct = set(plain)
    is_meant = len(distinct) < len(set(ids)) or any(re.fullmatch(r"\d+[.,]\d+", name) for name in distinct)
    return ids if is_meant else plain


def find_ids(known: np.ndarray, asked: np.ndarray) -> np.ndarray:
    """The place of each id among the known, or -1. Failing an exact match, 1.0 and 1 find each other."""
    found = pd.Index(known, dtype=object).get_indexer(pd.Index(asked, dtype=object))
    if (lost := (found < 0) & (asked != "")).any():
        places: dict[str, int] = {}
        for place, name in enumerate(map(_without_point, known)):
            places[name] = -1 if name in places else place
        found[lost] = [places.get(_without_point(name), -1) for name in asked[lost]]
    return np.asarray(found)


def parse_number(value: object, decimal: str | None = None) -> float:
    """NaN for an empty value. Raises ValueError, with the reason, for one that is not a number.

    ``decimal`` is the file's decimal mark where that is known. Without it a point is taken as
    decimal, and "1,500" is refused since it can be read in two ways.
    """
    text = tidy(value).lower()
    if text in _NOTHING:
        return float("nan")
    scale = 0.01 if text.endswith("%") else 1.0
    text = text.removesuffix("%").strip().removeprefix("'")
    grouped = _GROUPED.fullmatch(text)
    if grouped:
        mark, has_more = grouped[1], bool(grouped[2] or grouped[3])
        if not has_more and ((decimal == "?" and mark in ",.") or (decimal is None and mark == ",")):
            raise ValueError(
                f"could be {text.replace(mark, '')} or {text.replace(mark, '.')}: "
                "write it without a thousands separator, or with other than three decimals"
            )
        if has_more or mark != (decimal or "."):
            text = text.replace(mark, "")
    text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text) or abs(float(text)) == float("inf"):
        raise ValueError("is not a number: correct it, or leave it empty")
    return float(text) * scale


def numbers(frame: pd.DataFrame, field: str, low: float = -np.inf, high: float = np.inf) -> np.ndarray:
    """A field as floats, NaN where it is NULL. Text, and values outside low..high, are refused."""
    column, where = by_name(frame, field, _NUMBER.fullmatch), frame.attrs.get("label", "the layer")
    if column.dtype.kind in "iufb":
        found = column.to_numpy(float, na_value=np.nan).copy()
    else:

        def read(value: object) -> float:
            try:
                return parse_number(value, frame.attrs.get("decimal"))
            except ValueError as reason:
                place = name_rows(frame, (column == value).to_numpy(bool, na_value=False))
                raise QuakelinesError(f"In {where}, {field} “{value}” ({place}) {reason}.") from None

        found = each_distinct(column, read, float)
    wrong = (found < low) | (found > high) | np.isinf(found)
    if wrong.any():
        allowed = f"{low:g} or more" if high == np.inf else f"from {low:g} to {high:g}"
        raise QuakelinesError(
            f"In {where}, {field} is {found[wrong][0]:g} ({name_rows(frame, wrong)}). "
            f"It must be {allowed}: correct it, or make it NULL if it is unknown."
        )
    return np.asarray(found)


def filled_numbers(frame: pd.DataFrame, field: str, low: float = -np.inf, high: float = np.inf) -> np.ndarray:
    """As ``numbers``, for a field that every row needs."""
    found = numbers(frame, field, low, high)
    if np.isnan(found).any():
        raise QuakelinesError(
            f"In {frame.attrs.get('label', 'the layer')}, {field} is empty "
            f"({name_rows(frame, np.isnan(found))}). Fill it in."
        )
    return found


def typed(table: pd.DataFrame) -> pd.DataFrame:
    """A table of text with its columns of numbers as numbers. Codes with a leading zero stay text."""
    columns = {}
    for name in table.columns:
        columns[name] = table[name].to_numpy()
        if not table[name].str.match(r"0\d").any():
            try:
                columns[name] = numbers(table, name)
            except QuakelinesError:
                continue
    return pd.DataFrame(columns)


def number_series(text: str, parameter: str) -> list[float]:
    """Numbers from 0 up, parted by spaces, semicolons, or commas where those are not decimal marks."""
    words = text.split()
    # As in "0,4 1,4 1,1": with spaces between the numbers, a comma inside one is its decimal mark.
    is_decimal = ";" in text or (len(words) > 1 and all(re.fullmatch(r"\d+(,\d+)?", word) for word in words))
    parts = re.split(r"[,;\s]+", text.replace(",", ".") if is_decimal else text)
    try:
        found = [float(part) for part in parts if part]
    except ValueError:
        found = []
    if not found or not all(0 <= value < np.inf for value in found) or len(found) > 200:
        raise QuakelinesError(
            f"{parameter} is “{text}”. Give up to 200 numbers from 0 up, such as: 0.5, 1, 2."
        )
    return found


def number_list(text: str, parameter: str) -> list[float]:
    """As ``number_series``, sorted and without repeats."""
    return sorted(set(number_series(text, parameter)))


def or_null(known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Text or shapes, with None wherever they are not known."""
    return np.where(known, values, np.array(None))


def is_yes(value: object) -> bool:
    return tidy(value).casefold() in _YES


def flags(frame: pd.DataFrame, field: str | None) -> np.ndarray:
    """A yes-or-no field. NULL, or no field at all, is no."""
    if field is None:
        return np.zeros(len(frame), bool)

    def read(value: object) -> bool:
        if tidy(value).casefold() not in _YES | _NO | _NOTHING:
            raise QuakelinesError(
                f"In {frame.attrs.get('label', 'the layer')}, {field} holds “{value}”. "
                "Use yes or no (or 1 and 0, true and false)."
            )
        return is_yes(value)

    return each_distinct(by_name(frame, field, lambda name: name.casefold() in _YES | _NO), read, bool)


def some(names: Iterable[object], most: int = 5) -> str:
    """The first few of a list, for a message."""
    listed = list(names)
    more = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(map(str, listed[:most])) + more


def name_rows(frame: pd.DataFrame, chosen: np.ndarray) -> str:
    """The chosen rows as the user would look them up: by line, by id, or else by position."""
    rows = np.flatnonzero(chosen)
    if frame.index.name == "line":
        return "line " + some(frame.index[rows])
    by_key = {str(name).lower(): name for name in frame.columns}
    for candidate in ("link_id", "node_id", "id", "name", "fid"):
        if candidate in by_key and (ids := identifiers(frame[by_key[candidate]].iloc[rows])).all():
            return f"{by_key[candidate]} {some(ids)}"
    return "feature " + some(rows + 1)
