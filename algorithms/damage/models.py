"""The damage models: from each piece's hazard to each pipe's expected repairs and breaks."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core import feedback
from ..core.errors import QuakelinesError, require_positive, require_range
from ..hazard import units
from ..hazard.attenuation import ground_strain
from . import fragility
from .exposure import SLIVER_M, Exposure
from .factors import RateLaw, read_rate_laws
from .faulting import crossing_chances
from .fragility import FragilityCurves, expected_count
from .options import PipeModel
from .register import Register

RATE_MODELS = ("ALA 2001", "Hazus", "Isoyama 2000")
_SHAKING_FACTOR = {"ALA 2001": "ala_k1", "Hazus": "hazus_k", "Isoyama 2000": "isoyama_cp"}
_ISOYAMA_CD = ([100, 200, 500], [1.6, 1.0, 0.8, 0.5])
_ISOYAMA_CL = ([5, 15], [1.0, 2.0, 2.4])


@dataclass(frozen=True)
class Rates:
    """Expected repairs and breaks per km on each piece, from one cause."""

    repairs: np.ndarray
    breaks: np.ndarray
    certain: np.ndarray | bool = False


@dataclass(frozen=True)
class Damage:
    """Expected counts on each pipe; NaN where the shaking is unknown."""

    repairs: np.ndarray
    breaks: np.ndarray
    certain: np.ndarray
    shaking: Rates
    ground: Rates  # Liquefaction and landslides.
    at_faults: np.ndarray  # The part of the breaks that is at fault crossings.
    p_holds: np.ndarray  # The chance that none of those happens.
    p_pump: np.ndarray | float = 0.0  # That a pump is out of service, which is no pipe's repair.

    def _p_any(self, count: np.ndarray) -> np.ndarray:
        """Damage along a pipe is Poisson, but a crossing breaks once or not at all."""
        along = -np.expm1(-np.maximum(count - self.at_faults, 0))
        return np.where(self.certain, 1.0, along + (1 - along) * (1 - self.p_holds) + self.p_pump)

    @property
    def leaks(self) -> np.ndarray:
        return np.asarray(np.maximum(self.repairs - self.breaks, 0))

    @property
    def p_damage(self) -> np.ndarray:
        return self._p_any(self.repairs)

    @property
    def p_fail(self) -> np.ndarray:
        return self._p_any(self.breaks)


@dataclass(frozen=True)
class DamageModel:
    """A PipeModel with its tables read."""

    options: PipeModel

    def __post_init__(self) -> None:
        require_range("SHAKING_BREAK_SHARE", self.options.shaking_break_share, 0, 1)
        require_range("GROUND_BREAK_SHARE", self.options.ground_break_share, 0, 1)
        require_positive("UNIT_LENGTH", self.options.unit_length)

    @cached_property
    def laws(self) -> dict[tuple[str, str], RateLaw]:
        require_positive("RATE_FACTOR", factor := self.options.rate_factor)
        laws = read_rate_laws(self.options.rate_table)
        return {name: replace(law, coefficient=law.coefficient * factor) for name, law in laws.items()}

    @cached_property
    def curves(self) -> FragilityCurves:
        return fragility.read_fragility(self.options.fragility_table)

    @property
    def shaking_factor(self) -> str | None:
        """The model's column of the factor table."""
        return _SHAKING_FACTOR.get(self.options.model)

    def damage(self, exposure: Exposure, register: Register) -> Damage:
        """A partly covered pipe has, where there is no data, the mean shaking rate of the rest."""
        shaking, ground = self.shaking_rates(exposure, register), self.ground_rates(exposure, register)
        km, piece_km = exposure.length_m / 1000, exposure.pieces.length_m / 1000
        repairs, breaks = (
            np.where(
                register.is_pipe, exposure.covered_mean(moved) * km + exposure.per_pipe(failed * piece_km), 0
            )
            for moved, failed in ((shaking.repairs, ground.repairs), (shaking.breaks, ground.breaks))
        )
        certain = (
            exposure.per_pipe((shaking.certain | ground.certain) & (exposure.pieces.length_m > SLIVER_M)) > 0
        )
        at_faults, p_holds = np.zeros(exposure.pipe_count), np.ones(exposure.pipe_count)
        if exposure.crossings is not None:
            chance = crossing_chances(exposure.crossings, register)
            np.add.at(at_faults, exposure.crossings.owner, chance)
            np.multiply.at(p_holds, exposure.crossings.owner, 1 - chance)
        return Damage(
            repairs=repairs + at_faults,
            breaks=breaks + at_faults,
            certain=certain & register.is_pipe & ~np.isnan(breaks),
            shaking=shaking,
            ground=ground,
            at_faults=at_faults,
            p_holds=p_holds,
        )

    def shaking_rates(self, exposure: Exposure, register: Register, times: float = 1.0) -> Rates:
        """With the ground moving ``times`` as much. More resistance acts as that much less motion."""
        owner, name = exposure.pieces.owner, self.options.model
        moved = times / register.resistance[owner]
        if name == "Fragility table":
            chance, _ = self.table_failure(exposure, register, moved)
            return self._from_chance(chance)
        pgv = units.convert(exposure.shaking, exposure.measure, "PGV") * moved
        if name == "Ground strain":
            return self._strain_rates(exposure, register, pgv)
        rate = self.laws[name, "shaking"].repairs_per_km(pgv) * register.factor(_SHAKING_FACTOR[name])[owner]
        if name == "Isoyama 2000":
            rate = rate * _isoyama_site_factors(exposure, register)
        return Rates(rate, rate * self.options.shaking_break_share)

    def table_failure(
        self, exposure: Exposure, register: Register, moved: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        intensity = units.from_base(
            units.scaled(exposure.shaking, exposure.measure, moved), exposure.shaking_units
        )
        return self.curves.failure(self.curves.curve_of(register)[0][exposure.pieces.owner], intensity)

    def ground_rates(self, exposure: Exposure, register: Register) -> Rates:
        wet, slid = self.liquefaction_rates(exposure, register), self.landslide_rates(exposure, register)
        return Rates(wet.repairs + slid.repairs, wet.breaks + slid.breaks, wet.certain)

    def liquefaction_rates(self, exposure: Exposure, register: Register) -> Rates:
        chance, pgd = exposure.p_liquefaction, exposure.pgd_cm
        if self.options.model == "Isoyama 2000":  # It is a factor on the shaking's rate.
            chance = pgd = None
        if pgd is None and chance is not None:
            return self._from_chance(chance)
        return self._displaced(exposure, register, chance, pgd)

    def landslide_rates(self, exposure: Exposure, register: Register) -> Rates:
        return self._displaced(exposure, register, exposure.p_landslide, exposure.slide_cm)

    def _displaced(
        self, exposure: Exposure, register: Register, chance: np.ndarray | None, pgd: np.ndarray | None
    ) -> Rates:
        owner = exposure.pieces.owner
        if pgd is None:
            return Rates(np.zeros(len(owner)), np.zeros(len(owner)))
        law, factor = ("ALA 2001", "ala_k2") if self.options.model == "ALA 2001" else ("Hazus", "hazus_k")
        rate = self.laws[law, "ground"].repairs_per_km(pgd / register.resistance[owner])
        rate = rate * register.factor(factor)[owner] * (1 if chance is None else chance)
        return Rates(rate, rate * self.options.ground_break_share)

    def _from_chance(self, per_unit_length: np.ndarray) -> Rates:
        """Shibata's Eq. 1, in which every failure is a break."""
        rate = expected_count(per_unit_length) * 1000 / self.options.unit_length
        return Rates(rate, rate, per_unit_length >= 1)

    def _strain_rates(self, exposure: Exposure, register: Register, pgv: np.ndarray) -> Rates:
        """Kitaura: one trial for each pipe, at its highest load, spread evenly along it."""
        options, owner = self.options, exposure.pieces.owner
        require_positive("WAVE_SPEED", options.wave_speed)
        require_range("CAPACITY_COV", options.capacity_cov, 0, 1)
        capacity = register.strain_capacity
        if not ((capacity > 0) & (capacity <= 0.5))[register.is_pipe].all():
            raise QuakelinesError(
                "The model Ground strain needs the strain at which each pipe breaks, "
                "as a ratio (0.001 is 0.1%). "
                "Give STRAIN_CAPACITY, or a STRAIN_CAPACITY_FIELD that is filled in."
            )
        load = np.zeros(exposure.pipe_count)
        strain = fragility.STRAIN_RESPONSE * ground_strain(pgv, options.wave_speed)
        np.maximum.at(load, owner, np.where(exposure.covered > 0, strain, 0))
        first_damage = (
            capacity if options.strain_limit is None else np.minimum(options.strain_limit, capacity)
        )
        km = np.maximum(exposure.length_m, SLIVER_M) / 1000
        repairs, breaks = (
            expected_count(
                fragility.load_exceeds_capacity(load, fragility.STRAIN_COV, limit, options.capacity_cov)
            )
            / km
            for limit in (first_damage, capacity)
        )
        return Rates(repairs[owner], breaks[owner])

    def explain(self, exposure: Exposure, register: Register, ground_share: str) -> None:
        """Tell the user what the model makes of the hazard that it was given."""
        name, chance, pgd = self.options.model, exposure.p_liquefaction, exposure.pgd_cm
        if exposure.measure != "PGV":
            feedback.info(units.conversion_note(exposure.measure, "PGV"))
        if (factor := self.options.rate_factor) != 1:
            scaled = "The repair rates are" if name in RATE_MODELS else "Only the rate for ground failure is"
            feedback.warn(f"{scaled} {factor:g} times as published, by RATE_FACTOR.")
        if name == "Fragility table":
            _, beyond = self.table_failure(exposure, register, 1 / register.resistance[exposure.pieces.owner])
            if (km := exposure.pieces.length_m[beyond].sum() / 1000) > SLIVER_M:
                feedback.warn(
                    f"On {km:,.2f} km the shaking is outside the range of {self.curves.label}, "
                    "whose nearest row "
                    f"is used. Extend it, and check that its intensity is in {exposure.shaking_units}."
                )
        elif self.options.fragility_table is not None:
            feedback.warn(f"FRAGILITY_TABLE is given, but the results are from MODEL, which is {name}.")
        if name == "Isoyama 2000":
            if pgd is not None:
                feedback.warn(
                    "Isoyama 2000 takes ground failure through its liquefaction factor, "
                    "so the displacement is not used."
                )
            return
        if exposure.ground_factor is not None:
            feedback.warn(f"GROUND is a factor of Isoyama 2000, and is not used by {name}.")
        if chance is not None and pgd is None:
            feedback.warn(
                "No displacement is given, so liquefaction is taken to break any pipe (Kameda), "
                "and its value is the "
                f"chance of that in {self.options.unit_length:g} m. That gives {ground_share}. Give PGD or "
                "PGD_VALUE to let the material count."
            )
        if chance is None and pgd is not None and pgd.max() > 0:
            feedback.warn(
                "No LIQUEFACTION is given, so the displacement is taken as certain wherever there is one. "
                f"That gives {ground_share}. Give LIQUEFACTION if it is only what may happen."
            )
        if exposure.units_assumed:
            feedback.warn(
                f"The units of {exposure.units_assumed} are not stated, and are taken as cm. It gives "
                f"{ground_share}. Choose PGD_UNITS."
            )
        if pgd is not None and name not in RATE_MODELS:
            feedback.info(f"{name} has no term for ground displacement, so Hazus's is used.")


def _isoyama_site_factors(exposure: Exposure, register: Register) -> np.ndarray:
    """Cd × Cg × Cl. A probability of liquefaction is the share of the ground that wholly liquefies."""
    factor = np.take(_ISOYAMA_CD[1], np.digitize(register.diameter_mm, _ISOYAMA_CD[0]))[exposure.pieces.owner]
    if exposure.ground_factor is not None:
        factor = factor * exposure.ground_factor
    if exposure.pl_index is not None:
        factor = factor * np.take(_ISOYAMA_CL[1], np.digitize(exposure.pl_index, _ISOYAMA_CL[0], right=True))
    elif exposure.p_liquefaction is not None:
        factor = factor * (1 + (_ISOYAMA_CL[1][-1] - 1) * exposure.p_liquefaction)
    return np.asarray(factor)
