"""The same pipes under each of the damage models."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import QuakelinesError
from ..core.sources import LayerLike
from . import observed
from .models import RATE_MODELS, DamageModel
from .options import PipeModel

if TYPE_CHECKING:
    from .pipes import Assessed

RATE_COLUMNS = {"ala_2001": "ALA 2001", "hazus": "Hazus", "isoyama": "Isoyama 2000"}
_DIAMETER_CLASSES = (
    [100, 200, 300, 500],
    ["under 100", "100 to 199", "200 to 299", "300 to 499", "500 and over"],
)


def under_model(own: PipeModel, name: str) -> PipeModel:
    """RATE_FACTOR corrects one model, so the others are as published."""
    return own if name == own.model else replace(own, model=name, rate_factor=1.0)  # type: ignore[arg-type]


def repairs_under(assessed: "Assessed", name: str, factor: float | None = None) -> np.ndarray:
    own = assessed.model.options
    options = under_model(own, name)
    options = replace(options, rate_factor=factor or options.rate_factor)
    if (name, options.rate_factor) == (own.model, own.rate_factor):
        return assessed.damage.repairs
    try:
        return DamageModel(options).damage(assessed.exposure, assessed.register).repairs
    except QuakelinesError:  # The user's own materials may have factors for their own model alone.
        return np.full(len(assessed.frame), np.nan)


def range_of(assessed: "Assessed") -> tuple[float, float]:
    """The fewest and most repairs by the rate models. Lines with another model may be no water pipes."""
    if assessed.model.options.model not in RATE_MODELS:
        return np.nan, np.nan
    totals = np.array([pd.Series(repairs_under(assessed, name)).sum(min_count=1) for name in RATE_MODELS])
    return float(totals.min()), float(totals.max())


def fit_of(assessed: "Assessed", total: float | None, points: LayerLike | None) -> pd.DataFrame | None:
    if total is None and points is None:
        return None
    is_known = assessed.register.is_pipe & ~np.isnan(assessed.damage.repairs)
    counts = None if points is None else observed.counts_on(assessed.frame, points, is_known)
    if total is not None and (unknown := assessed.register.is_pipe & ~is_known).any():
        feedback.warn(
            f"{unknown.sum():,} pipes have no shaking data. Leave their repairs out of OBSERVED_REPAIRS."
        )
    models = {name: partial(repairs_under, assessed, name) for name in RATE_COLUMNS.values()}
    models = {name: repairs_at for name, repairs_at in models.items() if np.isfinite(repairs_at(1.0)).any()}
    if not models:
        raise QuakelinesError(
            "No rate model gives these pipes any repairs to compare. Check the shaking and the materials."
        )
    return observed.fit_table(models, assessed.exposure.length_m / 1000 * is_known, total, counts)


def comparison_of(assessed: "Assessed", fit: pd.DataFrame | None) -> pd.DataFrame:
    options, register = assessed.model.options, assessed.register
    names = dict(RATE_COLUMNS)
    if options.fragility_table is not None:
        names["fragility"] = "Fragility table"
    if np.isfinite(register.strain_capacity).all():
        names["strain"] = "Ground strain"
    size = np.where(register.diameter_assumed, -1, np.digitize(register.diameter_mm, _DIAMETER_CLASSES[0]))
    table = pd.DataFrame(
        {"mat_class": register.material, "diam_class": size, "length_km": assessed.exposure.length_m / 1000}
    )
    for column, name in names.items():
        table[column] = repairs_under(assessed, name)
    table = table[register.is_pipe].groupby(["mat_class", "diam_class"], as_index=False).sum(min_count=1)
    table["diam_class"] = np.take([*_DIAMETER_CLASSES[1], "unknown"], table["diam_class"])
    total = table.drop(columns=["mat_class", "diam_class"]).sum()
    feedback.info(
        "Repairs by model: "
        + ", ".join(f"{name} {total[column]:,.1f}" for column, name in names.items())
        + "."
    )
    last = [pd.DataFrame([{"mat_class": "all", "diam_class": "all", **total}])]
    last += [] if fit is None else [observed.as_comparison_rows(fit, RATE_COLUMNS)]
    return pd.concat([table, *last], ignore_index=True)
