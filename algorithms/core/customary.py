"""US customary units, for what people read. Fields, records and typed numbers are always metric."""

import re
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

import pandas as pd

from .records import history_of

METRIC, US = "Metric", "US customary"
SETTING = "unit_system"
STUDY_KEY = f"Hydraulics.{SETTING}"

_GALLON_L = 3.785411784
# Each metric unit's US one, and how many of those it holds.
_US = {
    "m": ("ft", 1 / 0.3048),
    "km": ("mi", 1 / 1.609344),
    "mm": ("in", 1 / 25.4),
    "cm": ("in", 1 / 2.54),
    "cm²": ("in²", 1 / 2.54**2),
    "cm/s": ("in/s", 1 / 2.54),
    "m/s": ("ft/s", 1 / 0.3048),
    "m of pressure": ("psi", 9806.65 / 6894.757293168),
    "mm a year": ("in a year", 1 / 25.4),
    "per km": ("per mi", 1.609344),
    "a km": ("a mile", 1.609344),
    "L/s": ("gpm", 60 / _GALLON_L),
    "litres": ("gallons", 1 / _GALLON_L),
    "litres/day": ("gallons a day", 1 / _GALLON_L),
    "litres a person a day": ("gallons a person a day", 1 / _GALLON_L),
    "m³": ("million gallons", 1e-3 / _GALLON_L),
    "m³/day": ("million gallons a day", 1e-3 / _GALLON_L),
}
_NUMBER = r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[+-]\d+)?"
# What users wrote: anything in quotes, and the lists of ids that values.name_rows puts in parentheses.
_THEIRS = r"“[^”]*”|(?:\(|; )(?:link_id|node_id|id|name) [^)]*\)"
_UNITS = "|".join(re.escape(one) for one in sorted(_US, key=len, reverse=True) if "person" not in one)
_QUANTITY = re.compile(
    rf"{_THEIRS}|(?<![\w.,/-])(?:(?P<low>{_NUMBER}) to )?(?P<value>{_NUMBER}) (?P<unit>{_UNITS})(?![\w/-])"
)
_system: ContextVar[str | None] = ContextVar("system", default=None)


def system_of(history: Sequence[dict[str, Any]]) -> str:
    """That of the run which made a result."""
    settings = history[-1].get("settings") if history else None
    return US if isinstance(settings, dict) and settings.get(SETTING) == US else METRIC


@contextmanager
def shown_in(unit_system: str) -> Iterator[None]:
    token = _system.set(unit_system)
    try:
        yield
    finally:
        _system.reset(token)


def shown_as_recorded(*values: object) -> AbstractContextManager[None]:
    """In the system of these results, unless the caller has chosen one, as a report does."""
    systems = [system_of(history_of(one)) for one in values if isinstance(one, pd.DataFrame)]
    return shown_in(_system.get() or (US if US in systems else METRIC))


def is_us() -> bool:
    return _system.get() == US


def unit(metric: str) -> str:
    return _US[metric][0] if is_us() and metric in _US else metric


def converted(value: Any, metric: str) -> Any:
    return value * _US[metric][1] if is_us() and metric in _US else value


def relabelled(label: str) -> tuple[str, float]:
    """One of our labels that ends in its unit, as "Length (m)" does, and the factor for its values."""
    if is_us() and label.endswith(" per km"):
        return label.removesuffix("km") + "mile", converted(1.0, "per km")
    found = re.fullmatch(r"(.*) \((.+)\)", label)
    if not found or not is_us():
        return label, 1.0
    metric = "m of pressure" if found[2] == "m" and found[1].endswith("pressure") else found[2]
    return f"{found[1]} ({unit(metric)})", converted(1.0, metric)


def rounded(value: float, figures: int = 3) -> str:
    return f"{float(f'{value:.{figures}g}'):,.12g}"


def work_in_units(work: str) -> str:
    """As in "Replace CI 150 mm with ERDI" and "Build 150 mm of ERDI"."""
    if not is_us():
        return work
    return re.sub(
        r"\b(\d+) mm(?: of(?= )|(?= with ))",
        lambda found: f"{rounded(converted(int(found[1]), 'mm'), 2)}-inch",
        work,
    )


def message_in_units(text: str) -> str:
    """As "30 m [98.4 ft]". The metric figure stays, since the dialogs take that."""
    return _QUANTITY.sub(_with_us_figure, text) if is_us() else text


def _with_us_figure(found: re.Match[str]) -> str:
    if not found["unit"] or re.match(r" \[-?\d", found.string[found.end() :]):
        return found[0]
    name, factor = _US[found["unit"]]
    values = [float(one.replace(",", "")) * factor for one in found.group("low", "value") if one]
    if name.startswith("million ") and values[-1] < 1:
        name, values = name.removeprefix("million "), [value * 1e6 for value in values]
    return f"{found[0]} [{' to '.join(map(rounded, values))} {name}]"
