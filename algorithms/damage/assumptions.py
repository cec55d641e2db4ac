"""What had to be assumed about the pipes, each with the share of the repairs that rests on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..core import feedback
from ..core.fields import made_by, notes
from ..core.layers import label
from ..core.values import each_distinct, name_rows, numbers, some
from .causes import explain_causes, repairs_by_cause
from .exposure import SLIVER_M, Exposure
from .models import RATE_MODELS, Damage, DamageModel
from .register import Register

_CODES_LOGGED = 40
_LENGTHS_AGREE = 0.1


@dataclass(frozen=True)
class Assumptions:
    frame: gpd.GeoDataFrame
    exposure: Exposure
    register: Register
    model: DamageModel
    damage: Damage

    @cached_property
    def causes(self) -> dict[str, np.ndarray]:
        return repairs_by_cause(self.exposure, self.register, self.model, self.damage)

    @cached_property
    def material(self) -> np.ndarray:
        """Where a material was assumed and it matters to the result."""
        name = self.model.options.model
        moves = (self.exposure.pgd_cm, self.exposure.slide_cm, self.exposure.crossings)
        if name in RATE_MODELS or any(part is not None for part in moves):
            return self.register.material_assumed
        if name == "Fragility table":
            return self.model.curves.curve_of(self.register)[1]
        return np.zeros(len(self.frame), bool)

    @cached_property
    def diameter(self) -> np.ndarray:
        name = self.model.options.model
        matters = (name == "Isoyama 2000") | ((name == "ALA 2001") & (self.register.material == "STEEL"))
        return np.asarray(self.register.diameter_assumed & matters)

    def _unknown(self, condition: str, is_unknown: np.ndarray) -> np.ndarray:
        """Those of the pipes whose factor in this model depends on a column of the factor table."""
        rows, factor = self.register.table.rows, self.model.shaking_factor
        if factor is None:
            return np.zeros(len(self.frame), bool)
        depends = rows[condition].notna() & (rows[condition] != "") & rows[factor].notna()
        matters = pd.Series(self.register.material).isin(rows["material"][depends]).to_numpy()
        return np.asarray(is_unknown & matters & self.register.is_pipe)

    @cached_property
    def joint(self) -> np.ndarray:
        return self._unknown("joint", self.register.joint == "")

    @cached_property
    def welded(self) -> np.ndarray:
        """Steel's usual joint is its best by far, so this assumption is the one that flatters."""
        matters = self.joint | ((self.damage.at_faults > 0) & (self.register.joint == ""))
        return np.asarray(matters & (self.register.material == "STEEL"))

    @cached_property
    def no_length(self) -> np.ndarray:
        return np.asarray(
            self.exposure.is_drawn & self.register.is_pipe & (self.exposure.length_m <= SLIVER_M)
        )

    @cached_property
    def length(self) -> np.ndarray:
        is_asked = bool(self.model.options.length_field)
        return np.asarray(np.isnan(self.register.stated_m) & self.register.is_pipe & is_asked)

    @cached_property
    def borrowed_m(self) -> np.ndarray:
        """The farthest from which each pipe has taken its shaking."""
        found = np.zeros(len(self.frame))
        if self.exposure.borrowed_m is not None:
            np.fmax.at(found, self.exposure.pieces.owner, np.ceil(self.exposure.borrowed_m))
        return found

    def share(self, repairs: np.ndarray) -> str:
        part = np.nansum(repairs) / (np.nansum(self.damage.repairs) or 1)
        figure = "under 1%" if 0 < part < 0.01 else "over 99%" if 0.99 < part < 1 - 1e-9 else f"{part:.0%}"
        return f"{figure} of the repairs"

    def _say(self, rows: np.ndarray, what: str, remedy: str = "", say: Any = feedback.warn) -> None:
        if rows.any():
            repairs = self.damage.repairs[rows]
            weight = f" They have {self.share(repairs)}." if np.nansum(repairs) > 0 else ""
            say(
                f"{rows.sum():,} pipes of {label(self.frame)} "
                f"({self.exposure.length_m[rows].sum() / 1000:,.2f} km; {name_rows(self.frame, rows)}) "
                f"{what}.{weight} {remedy}".strip()
            )

    def explain(self) -> None:
        exposure, register = self.exposure, self.register
        if self.model.options.model in RATE_MODELS or self.material.any():
            self._explain_materials()
        self.model.explain(exposure, register, self.share(self.causes.get("liquefaction", np.zeros(0))))
        explain_causes(self.causes, exposure, self.model)
        self._explain_lengths()
        self._say(
            self.diameter,
            f"have no usable diameter, and are taken as {self.model.options.default_diameter:g} mm",
        )
        self._say(
            self.welded,
            "are steel with no known joint, and are taken as welded, which is the best case",
            "Riveted or screwed steel needs 2 to 9 times as many: give JOINT_FIELD, and any JOINT_MAP.",
        )
        for rows, what, parameter in (
            (self.joint & ~self.welded, "joint, and take their material's usual one", "JOINT_FIELD"),
            (self._unknown("soil", register.soil == ""), "soil, and take an average one", "SOIL_FIELD"),
            (
                self._unknown("laid_before", np.isnan(register.year)),
                "year laid, and are taken as modern",
                "YEAR_FIELD",
            ),
        ):
            self._say(rows, f"have no known {what}", f"{parameter} gives it.", feedback.info)
        if self.model.options.deterioration:
            self._say(
                np.isnan(register.year) & register.is_pipe,
                f"have no known year laid, and take the median, {np.nanmedian(register.year):.0f}",
            )
        drawn, coverage = exposure.is_drawn, exposure.coverage
        self._say(
            ~drawn & register.is_pipe, "have no line, so their results are NULL", "Draw or delete them."
        )
        self._say(
            drawn & (coverage == 0),
            "have no shaking data, so their results are NULL and the totals leave them out",
            "If they are just off its edge, NEAREST_WITHIN takes the nearest value.",
        )
        self._say(
            self.borrowed_m > 0,
            f"lie off the shaking data, and take its nearest value, up to {self.borrowed_m.max():,.0f} m "
            "away",
        )
        self._say(
            (coverage > 0) & (coverage < 1),
            "have shaking data on only a part, whose mean rate is used for the rest",
        )

    def _explain_materials(self) -> None:
        """Codes are local, so the log shows how each one was read."""
        register, assumed, km = self.register, self.material, self.exposure.length_m / 1000
        shown = register.materials.shown
        table = pd.DataFrame({"code": shown, "as": register.material, "assumed": assumed, "km": km})
        totals = table[register.is_pipe].groupby(["code", "as", "assumed"])["km"].agg(["sum", "size"])
        for (code, material, guessed), length, count in totals.nlargest(_CODES_LOGGED, "sum").itertuples():
            how = "is not known and takes the default," if guessed else "is read as"
            feedback.info(f"Material “{code}” {how} {material}: {count:,} pipes, {length:,.2f} km.")
        if assumed.any():
            codes = some(f"“{code}”" if code else "empty" for code in sorted(set(shown[assumed])))
            feedback.warn(
                f"The material of {assumed.sum():,} pipes ({km[assumed].sum():,.2f} km) in "
                f"{label(self.frame)} is not known ({codes}), and is taken as "
                f"{register.material[assumed][0]}. They have {self.share(self.damage.repairs[assumed])}. "
                "Choose MATERIAL_FIELD, give a MATERIAL_MAP, or change DEFAULT_MATERIAL."
            )

    def _explain_lengths(self) -> None:
        options, lines, where = self.model.options, self.exposure.lines, label(self.frame)
        self._say(self.length, f"have no length in {options.length_field}, and take the drawn one")
        self._say(
            self.no_length,
            "are drawn with no length, so they cannot fail",
            "If they have one, give LENGTH_FIELD.",
        )
        if lines is None:  # The hazard has come with the links, whose lengths were explained then.
            return
        drawn_m = np.bincount(lines.owner, lines.length_m, len(self.frame))
        stated_m, is_pipe = self.register.stated_m, self.register.is_pipe & self.exposure.is_drawn
        if (rows := is_pipe & ~np.isnan(stated_m)).any():
            stated, drawn = stated_m[rows].sum() / 1000, drawn_m[rows].sum() / 1000
            source, check = "the model", "Check its CRS: the drawing still places the hazard."
            if options.length_field:
                source = f"{options.length_field}, read as {options.length_units},"
                check = "Check LENGTH_UNITS and its CRS."
            text = (
                f"The lengths in {source} are used for {rows.sum():,} pipes of {where}, with "
                f"{self.share(self.damage.repairs[rows])}: {stated:,.2f} km, drawn as {drawn:,.2f} km."
            )
            if abs(stated - drawn) > _LENGTHS_AGREE * stated:
                feedback.warn(f"{text} {check}")
            else:
                feedback.info(text)
        elif made_by(self.frame, "build_network"):
            stated, drawn = np.nansum(numbers(self.frame, "length_m")) / 1000, drawn_m.sum() / 1000
            if abs(stated - drawn) > _LENGTHS_AGREE * stated:
                feedback.warn(
                    f"As drawn, {where} is {drawn:,.2f} km long, but its length_m adds up to {stated:,.2f} "
                    "km. The drawn lengths are used: check its CRS, or choose length_m as LENGTH_FIELD."
                )

    def notes(self, is_plant: np.ndarray) -> pd.Series:
        """``is_plant`` marks the pumps that can fail."""
        can_fail = self.register.is_pipe | is_plant
        register, drawn, coverage = self.register, self.exposure.is_drawn, self.exposure.coverage
        away = each_distinct(
            pd.Series(self.borrowed_m), lambda metres: f"nearest shaking taken, {metres or 0:.0f} m away"
        )
        return notes(
            len(self.frame),
            (~register.is_pipe & ~is_plant, "not a pipe, so no pipe damage"),
            (is_plant, "damaged as a pumping plant"),
            (~drawn & can_fail, "no geometry"),
            (self.no_length, "no length"),
            (self.length & drawn & ~self.no_length, "length unknown, taken as drawn"),
            (drawn & (coverage == 0) & can_fail, "no shaking data"),
            (
                (coverage > 0) & (coverage < 1),
                "shaking data on only a part, whose mean rate is used for the rest",
            ),
            (self.borrowed_m > 0, away),
            (self.material, "material unknown, taken as " + register.material),
            (
                register.diameter_assumed,
                f"diameter unknown, taken as {self.model.options.default_diameter:g} mm",
            ),
            (self.welded, "joint unknown, taken as welded"),
            (self.damage.certain, "certain to break, so the counts are a floor"),
        )
