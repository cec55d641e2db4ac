"""What is known of each pipe, read from an asset register as it comes."""

import datetime
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import QuakelinesError, require_positive, require_range
from ..core.fields import existing, find_field, require_field
from ..core.layers import label
from ..core.tables import read_table
from ..core.values import each_distinct, key, name_rows, numbers, some, tidy
from .codes import recognise
from .diameters import read_diameters
from .factors import FactorTable, read_factors
from .options import PipeModel

_NOT_PIPES = {"pump", "valve"}
_LEAST_RESISTANCE = 0.1
_CODES_LOGGED = 40


@dataclass(frozen=True)
class Register:
    """One entry a pipe. ``code`` is the user's material and ``material`` ours."""

    table: FactorTable
    is_pipe: np.ndarray
    code: np.ndarray
    material: np.ndarray
    material_assumed: np.ndarray
    joint: np.ndarray
    soil: np.ndarray
    diameter_mm: np.ndarray
    diameter_assumed: np.ndarray
    year: np.ndarray
    resistance: np.ndarray
    strain_capacity: np.ndarray

    def factor(self, name: str) -> np.ndarray:
        return self.table.look_up(name, self.material, self.joint, self.soil, self.diameter_mm, self.year)

    def changed(self, chosen: np.ndarray, **values: Any) -> "Register":
        """The register with these entries of the chosen pipes replaced."""
        entries: dict[str, Any] = {
            name: np.where(chosen, new, getattr(self, name)) for name, new in values.items()
        }
        return replace(self, **entries)

    def renewed(self, chosen: np.ndarray, material: str) -> "Register":
        """With the chosen pipes laid anew in this material, at the same diameter."""
        return self.changed(
            chosen,
            code=material,
            material=material,
            material_assumed=False,
            joint="",
            year=np.nan,
            resistance=1.0,
        )


def links_that_are_pipes(frame: pd.DataFrame) -> np.ndarray:
    """False for the pumps and valves of an imported model."""
    field = existing(frame, "link_type")
    return (
        each_distinct(frame[field], lambda kind: key(kind) not in _NOT_PIPES, bool)
        if field
        else np.ones(len(frame), bool)
    )


def material_named(text: str, table: FactorTable, where: str) -> str:
    """A material that the user names in a setting or a table, which must be one that we know."""
    found = table.own_name(text) or recognise("material", text)
    if found is None:
        raise QuakelinesError(
            f"{where} is “{text}”, which is no known material. Use one of {', '.join(table.materials)}, "
            "or add it in FACTOR_TABLE."
        )
    return found


def read_register(frame: pd.DataFrame, model: PipeModel) -> Register:
    require_positive("DEFAULT_DIAMETER", model.default_diameter)
    table = read_factors(model.factor_table)
    is_pipe = links_that_are_pipes(frame)
    field = find_field(frame, model.material_field, "MATERIAL_FIELD")
    code = each_distinct(frame[field], tidy) if field else np.full(len(frame), "", object)
    mapped = _material_map(model, table)
    material = each_distinct(
        pd.Series(code),
        lambda text: mapped.get(key(text)) or table.own_name(text) or recognise("material", text) or "",
    )
    default = material_named(model.default_material, table, "DEFAULT_MATERIAL")
    diameter = read_diameters(
        frame, find_field(frame, model.diameter_field, "DIAMETER_FIELD"), model.diameter_units
    )
    year = _years(frame, model.year_field)
    capacity = np.full(len(frame), model.strain_capacity or np.nan)
    if model.strain_capacity_field:
        own = numbers(frame, require_field(frame, model.strain_capacity_field), 0, 0.5)
        capacity = np.where(own > 0, own, capacity)
    return Register(
        table,
        is_pipe,
        code,
        np.where(material == "", default, material),
        (material == "") & is_pipe,
        _coded(frame, model.joint_field, "joint", table.named("joint")),
        _coded(frame, model.soil_field, "soil", table.named("soil")),
        np.nan_to_num(diameter, nan=model.default_diameter),
        np.isnan(diameter) & is_pipe,
        year,
        _resistance(frame, model, year),
        capacity,
    )


def _material_map(model: PipeModel, table: FactorTable) -> dict[str, str]:
    if model.material_map is None:
        return {}
    rows = read_table(model.material_map, "material map", ["code", "material"])
    mapped: dict[str, str] = {}
    for line, code, text in zip(rows.index, rows["code"], rows["material"], strict=True):
        material = material_named(text, table, f"The material on line {line} of {label(rows)}")
        if mapped.setdefault(key(code), material) != material:
            raise QuakelinesError(f"Line {line} of {label(rows)} gives “{code}” a second material. Keep one.")
    return mapped


def _coded(frame: pd.DataFrame, field: str | None, kind: str, own: dict[str, str]) -> np.ndarray:
    if not field:
        return np.full(len(frame), "", object)
    text = each_distinct(frame[require_field(frame, field)], tidy)
    found = each_distinct(pd.Series(text), lambda code: own.get(key(code)) or recognise(kind, code) or "")
    if (unread := (found == "") & (text != "")).any():
        feedback.warn(
            f"In {label(frame)}, these {kind} codes are not known, and count as not given: "
            f"{some(sorted(set(text[unread])))}. Known: {', '.join(sorted(set(own.values())))}."
        )
    return found


def _years(frame: pd.DataFrame, field: str | None) -> np.ndarray:
    """From years, dates or text. 0, 9999 and the like are unknown."""
    if not field:
        return np.full(len(frame), np.nan)

    def year(value: object) -> float:
        found = re.search(r"(?<!\d)(1[89]\d\d|20\d\d)(?:\d{4})?(?!\d)", tidy(value))
        return float(found[1]) if found else np.nan

    return each_distinct(frame[require_field(frame, field)], year, float)


def _resistance(frame: pd.DataFrame, model: PipeModel, year: np.ndarray) -> np.ndarray:
    require_range("DETERIORATION", model.deterioration, 0, 100)
    resistance = read_resistance(frame, model.resistance_field)
    if model.deterioration == 0:
        return resistance
    if np.isnan(year).all():
        raise QuakelinesError(
            "DETERIORATION needs the year that each pipe was laid. Choose a YEAR_FIELD that holds it."
        )
    now = model.assessment_year or datetime.date.today().year
    typical = float(np.nanmedian(year))
    if np.isnan(year).any():
        feedback.warn(
            f"The year laid is unknown for {np.isnan(year).sum():,} pipes "
            f"({name_rows(frame, np.isnan(year))}). They take the median, {typical:.0f}."
        )
    feedback.info(f"Pipes lose {model.deterioration:g}% of their resistance every ten years up to {now}.")
    decades = np.maximum(now - np.nan_to_num(year, nan=typical), 0) / 10
    return np.asarray(resistance * np.maximum(1 - model.deterioration / 100 * decades, _LEAST_RESISTANCE))


def read_resistance(frame: pd.DataFrame, field: str | None) -> np.ndarray:
    """Resistance as a ratio to that when new. NULL is as new."""
    if not field:
        return np.ones(len(frame))
    return np.asarray(np.nan_to_num(numbers(frame, require_field(frame, field), 0.01, 20), nan=1))


def report_materials(
    register: Register, length_m: np.ndarray, assumed: np.ndarray, frame: pd.DataFrame
) -> None:
    """Codes are local, so the log shows how each one was read."""
    table = pd.DataFrame(
        {"code": register.code, "as": register.material, "assumed": assumed, "km": length_m / 1000}
    )
    totals = table[register.is_pipe].groupby(["code", "as", "assumed"])["km"].agg(["sum", "size"])
    for (code, material, guessed), km, count in totals.nlargest(_CODES_LOGGED, "sum").itertuples():
        how = "is not known and takes the default," if guessed else "is read as"
        feedback.info(f"Material “{code}” {how} {material}: {count:,} pipes, {km:,.2f} km.")
    if assumed.any():
        codes = some(f"“{code}”" if code else "empty" for code in sorted(set(register.code[assumed])))
        feedback.warn(
            f"The material of {assumed.sum():,} pipes ({length_m[assumed].sum() / 1000:,.2f} km) in "
            f"{label(frame)} "
            f"is not known ({codes}), and is taken as {register.material[assumed][0]}. "
            "Choose MATERIAL_FIELD, give a MATERIAL_MAP, or change DEFAULT_MATERIAL."
        )
