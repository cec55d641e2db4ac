"""Expected repairs and failure probabilities of pipes, power lines and telephone trunks."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..core import feedback
from ..core.fields import RESULTS_ON_LINKS, made_by, notes, with_results
from ..core.layers import read_layer
from ..core.records import DEVIATIONS, SHAKING_MODEL, Result, carry
from ..core.sources import LayerLike, TableLike
from ..core.study import MODEL_FIELD, model_text
from ..core.tool import tool
from ..core.values import key, or_null, some
from ..hazard import units
from ..hazard.inputs import Hazard, earthquake_name, shaking_tags, stated_deviations
from . import carried, pumps, response
from .assumptions import Assumptions
from .causes import cause_fields, crossings_layer, link_ids
from .comparison import comparison_of, fit_of, range_of
from .exposure import SLIVER_M, Exposure, expose
from .factors import read_factors
from .models import RATE_MODELS, Damage, DamageModel
from .options import PipeModel
from .register import Register, read_register


@dataclass(frozen=True)
class Assessed:
    """Pipes with all that their damage depends on, so that it can be worked out again."""

    frame: gpd.GeoDataFrame
    exposure: Exposure
    register: Register
    model: DamageModel

    @cached_property
    def plants(self) -> pumps.Pumps | None:
        """The pumps, if they can fail."""
        return pumps.read_pumps(self.frame, self.model.options)

    @cached_property
    def damage(self) -> Damage:
        found = self.model.damage(self.exposure, self.register)
        return replace(found, p_pump=self.plants.p_fail(self.exposure)) if self.plants else found

    @cached_property
    def assumptions(self) -> Assumptions:
        return Assumptions(self.frame, self.exposure, self.register, self.model, self.damage)

    def basis(self, earthquake: str, chosen: np.ndarray | slice = slice(None)) -> dict[str, Any]:
        repairs = float(np.nansum(self.damage.repairs[chosen]))
        return {"earthquake": earthquake, "model": self.model.options.model, "repairs": repairs}

    def explain(self) -> None:
        self.assumptions.explain()
        pumps.explain_pumps(self.frame, self.plants, self.exposure, self.model.options)

    def pump_fields(self) -> dict[str, pd.Series]:
        if self.plants is None:
            return {}
        return {pumps.FIELD: pd.Series(self.plants.state_text(self.exposure), dtype="str")}

    def response_fields(self) -> dict[str, pd.Series]:
        options = self.model.options
        counts = {"response": "repairs" if options.model in RATE_MODELS else "breaks"}
        if options.model == "Ground strain" and options.strain_limit is not None:
            counts["resp_minor"] = "repairs"
        texts = {name: self._response_text(count) for name, count in counts.items()}
        if self.plants:
            for text in texts.values():
                text[self.plants.rows] = self.plants.response_text(self.exposure)
        return {name: pd.Series(text, dtype="str") for name, text in texts.items()}

    def _response_text(self, count: str) -> np.ndarray:
        options, exposure = self.model.options, self.exposure
        if options.model in RATE_MODELS and (law := self.model.laws[options.model, "shaking"]).threshold == 0:
            per_km = exposure.covered_mean(self.damage.shaking.repairs) * self.register.is_pipe
            return response.power_text(options.shaking_break_share, law.exponent, per_km)
        rates = (
            self.model.shaking_rates(exposure, self.register, float(np.exp(step))) for step in response.STEPS
        )
        per_km = np.column_stack([exposure.covered_mean(getattr(rate, count)) for rate in rates])
        share = options.shaking_break_share if options.model in RATE_MODELS else 1
        return response.curve_text(share, per_km * self.register.is_pipe[:, None])


def assess_pipes(frame: gpd.GeoDataFrame, hazard: Hazard, model: PipeModel) -> Assessed:
    register, ready = read_register(frame, model), DamageModel(model)
    assessed = Assessed(frame, expose(frame, hazard, stated_m=register.stated_m), register, ready)
    assessed.explain()
    if hazard.fault_offset is not None and hazard.fault_trace is None:
        feedback.warn("FAULT_OFFSET is not used, since there is no FAULT_TRACE. Give the fault's line.")
    named = register.table.materials + (list(ready.curves.curves) if model.model == "Fragility table" else [])
    in_use = {key(name) for name in {*register.code, *register.material, *read_factors(None).materials, ""}}
    if unused := [name for name in named if key(name) not in in_use]:
        feedback.warn(
            f"No pipe is of {some(unused)}, so those rows of your tables have no effect. Check the spelling."
        )
    return assessed


@dataclass
class PipeDamage(Result):
    """``segments``, ``crossings``, ``comparison`` and ``codes`` are worked out when first read."""

    pipes: gpd.GeoDataFrame
    total_repairs: float
    total_breaks: float
    total_leaks: float
    length_km: float
    _assessed: Assessed = field(repr=False)
    fewest_repairs: float = np.nan
    most_repairs: float = np.nan
    matching_factor: float | None = None
    _fit: pd.DataFrame | None = field(default=None, repr=False)

    @cached_property
    def segments(self) -> gpd.GeoDataFrame:
        """Each stretch of pipe along which the hazard is the same, with its damage but for crossings."""
        return _segments(self._assessed)

    @cached_property
    def crossings(self) -> gpd.GeoDataFrame | None:
        """A point wherever a pipe crosses the fault's trace. None if no trace was given."""
        return crossings_layer(self._assessed.frame, self._assessed.exposure, self._assessed.register)

    @property
    def causes(self) -> dict[str, float]:
        """The expected repairs from each cause that was given."""
        return {cause: float(np.nansum(each)) for cause, each in self._assessed.assumptions.causes.items()}

    @cached_property
    def comparison(self) -> pd.DataFrame:
        """Expected repairs under each model that applies, by material and diameter."""
        return comparison_of(self._assessed, self._fit)

    @cached_property
    def codes(self) -> pd.DataFrame:
        """The codes found and how each was read. Edited, it serves as material map and as joint map."""
        register = self._assessed.register
        materials = register.materials.as_map("material", register.is_pipe)
        both = pd.concat([materials, register.joints.as_map("joint", register.is_pipe)], ignore_index=True)
        return both[["code", "material", "joint", "meaning", "features", "note"]]


@tool
def pipe_damage(
    pipes: LayerLike,
    hazard: Hazard,
    model: PipeModel = PipeModel(),
    *,
    observed_repairs: float | None = None,
    observed_points: LayerLike | None = None,
    settings: TableLike | None = None,
) -> PipeDamage:
    """Cut each pipe at the borders of the hazard, and add up the damage along it.

    Parameters
    ----------
    pipes
        Lines in any CRS, or the links of a network.
    hazard
        The earthquake's shaking, and any liquefaction, landslides and fault trace.
    model
        The damage model, and the fields that it reads.
    observed_repairs, observed_points
        How many repairs this earthquake really left, or a point at each. The comparison then has the
        ``rate_factor`` at which each model would match them, and ``matching_factor`` is this model's.
    settings
        A table of assumptions (name, value), for whatever is not given here.

    Returns
    -------
    ``pipes``, with expected ``repairs``, ``leaks`` and ``breaks`` and the chance ``p_fail`` of a break;
    ``total_repairs``, ``total_breaks``, ``total_leaks`` and ``length_km``;
    ``fewest_repairs`` and ``most_repairs`` over the models; the layer ``segments``;
    ``comparison``, the repairs under each model; and ``codes``, a map of the materials and joints found. The
    pipes carry the hazard and the model on to later tools. ``causes`` has the repairs from each cause, as do
    the fields ``rep_shake``, ``rep_liq``, ``rep_slide`` and ``rep_fault``; ``crossings`` is a layer.

    Examples
    --------
    Hazus expects 0.0001 × PGV^2.25 repairs on a km of brittle pipe.

    >>> import geopandas as gpd, shapely, quakelines as ql
    >>> line = shapely.LineString([(0, 0), (0, 1000)])
    >>> pipes = gpd.GeoDataFrame({"material": ["CI"], "diameter": 150}, geometry=[line], crs="EPSG:6677")
    >>> zones = gpd.GeoDataFrame({"pgv": [100]}, geometry=[line.buffer(50)], crs=pipes.crs)
    >>> hazard = ql.Hazard(shaking_zones=zones, shaking_field="pgv", shaking_units="PGV cm/s")
    >>> round(ql.pipe_damage(pipes, hazard, ql.PipeModel("Hazus")).total_repairs, 2)
    3.16
    """
    frame = read_layer(pipes, "pipe")
    with feedback.stage(0.1, 0.8):
        assessed = assess_pipes(frame, hazard, model)
    damaged, damage = damaged_pipes(assessed), assessed.damage
    repairs, breaks = float(np.nansum(damage.repairs)), float(np.nansum(damage.breaks))
    km = float(assessed.exposure.length_m.sum() / 1000)
    feedback.info(
        f"{model.model}: {repairs:,.2f} repairs are expected on {km:,.2f} km, {breaks:,.2f} of them breaks."
    )
    result = PipeDamage(damaged, repairs, breaks, repairs - breaks, km, assessed)
    result.fewest_repairs, result.most_repairs = range_of(assessed)
    result._fit = fit = fit_of(assessed, observed_repairs, observed_points)
    if fit is not None and len(own := fit.loc[fit["model"] == model.model, "rate_fac"].dropna()):
        result.matching_factor = float(own.iloc[0])
    carry(DEVIATIONS, stated_deviations(hazard))
    carry(SHAKING_MODEL, shaking_tags(hazard).get("model", ""))
    result.basis = assessed.basis(earthquake_name(hazard))
    return result


def damaged_pipes(assessed: Assessed) -> gpd.GeoDataFrame:
    """The pipes with their damage fields."""
    frame, exposure, register, damage = assessed.frame, assessed.exposure, assessed.register, assessed.damage
    drawn = exposure.is_drawn
    length_m, coverage = np.where(drawn, exposure.length_m, register.stated_m), exposure.coverage
    rate = exposure.covered_mean(damage.shaking.repairs + damage.ground.repairs) * register.is_pipe
    results = {
        "length_m": length_m,
        "mat_class": or_null(register.is_pipe, register.material),
        "diam_mm": np.where(register.diameter_assumed | ~register.is_pipe, np.nan, register.diameter_mm),
        "pgv_cms": exposure.covered_mean(units.convert(exposure.shaking, exposure.measure, "PGV")),
        "repairs": damage.repairs,
        "leaks": damage.leaks,
        "breaks": damage.breaks,
        **cause_fields(assessed.assumptions.causes),
        "rr_per_km": np.where(
            length_m > SLIVER_M, damage.repairs * 1000 / np.maximum(length_m, SLIVER_M), rate
        ),
        "p_damage": damage.p_damage,
        "p_fail": damage.p_fail,
        "p_minor": 1 - damage.p_damage,
        "p_moderate": np.maximum(damage.p_damage - damage.p_fail, 0),
        "p_major": damage.p_fail,
        "coverage": coverage,
        **assessed.response_fields(),
        **assessed.pump_fields(),
        carried.FIELD: pd.Series(carried.hazard_text(exposure), dtype="str"),
        MODEL_FIELD: model_text(assessed.model.options, "model"),
        "note": assessed.assumptions.notes(pumps.links_that_are_pumps(frame) & bool(assessed.plants)),
    }
    ours = ["length_m"] if made_by(frame, "build_network") else []
    return with_results(frame, "pipe_damage", results, replacing=ours, outdating=RESULTS_ON_LINKS)


def _segments(assessed: Assessed) -> gpd.GeoDataFrame:
    exposure, damage, frame = assessed.exposure, assessed.damage, assessed.frame
    pieces = exposure.pieces
    owner, km = pieces.owner, pieces.length_m / 1000
    known = ~np.isnan(exposure.shaking)

    def per_km(moved: np.ndarray, failed: np.ndarray) -> np.ndarray:
        return np.asarray(np.where(known, moved, exposure.covered_mean(moved)[owner]) + failed)

    rate = per_km(damage.shaking.repairs, damage.ground.repairs)
    breaks = per_km(damage.shaking.breaks, damage.ground.breaks) * km
    columns = {
        "link_id": link_ids(frame)[owner],
        "mat_class": assessed.register.material[owner],
        "diam_mm": assessed.register.diameter_mm[owner],
        "length_m": pieces.length_m,
        "pgv_cms": units.convert(exposure.shaking, exposure.measure, "PGV"),
        "p_liq": exposure.p_liquefaction,
        "pgd_cm": exposure.pgd_cm,
        "p_slide": exposure.p_landslide,
        "slide_cm": exposure.slide_cm,
        "repairs": rate * km,
        "breaks": breaks,
        "rr_per_km": rate,
        "p_fail": np.where(damage.shaking.certain | damage.ground.certain, 1, -np.expm1(-breaks)),
        "note": notes(len(owner), (~known, "no shaking data")),
    }
    assert exposure.lines is not None  # nosec B101
    shapes = exposure.lines.between(pieces.start, pieces.end).shapes()
    given = {name: values for name, values in columns.items() if values is not None}
    segments = gpd.GeoDataFrame(given, geometry=shapes, crs=frame.crs)
    segments = segments[assessed.register.is_pipe[owner] & (pieces.length_m > SLIVER_M / 100)].reset_index(
        drop=True
    )
    segments.attrs["geometry_type"] = "LineString"
    return segments
