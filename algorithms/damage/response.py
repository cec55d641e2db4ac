"""The ``response`` field: how an element's damage changes when the shaking is e^ε times the map's.

It lets the sampling tools vary the shaking from the layers alone. The text is the share of the
varying count that is breaks, followed by either

- an exponent k and the count per km at ε = 0, where the count grows as e^(kε); or
- 100 ln(count per km) at each of ``STEPS``, as whole numbers, so that a Shapefile can hold them.

A facility or a pump counts as 1 km. Where damage of any kind follows another curve than failure does,
as for a facility, that curve is in ``resp_minor``.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.errors import QuakelinesError
from ..core.layers import label
from ..core.values import identifiers, name_rows, or_null

STEPS = np.linspace(-3, 3, 41)
_LOG_RANGE = (-25.0, 20.0)


def power_text(share: float, exponent: float, per_km: np.ndarray) -> np.ndarray:
    prefix = f"{share:g} {exponent:g} "
    return np.array([f"{prefix}{rate:.7g}" if rate == rate else None for rate in per_km.tolist()], object)


def curve_text(share: float, per_km: np.ndarray) -> np.ndarray:
    """From counts per km as [element, step]."""
    logs = np.clip(np.log(np.maximum(np.nan_to_num(per_km), 1e-300)), *_LOG_RANGE)
    rows = np.rint(100 * logs).astype(int).tolist()
    text = np.array([f"{share:g} " + " ".join(map(str, row)) for row in rows], object)
    return or_null(~np.isnan(per_km[:, 0]), text)


@dataclass(frozen=True)
class Response:
    """``logs`` is ln(count) as [element, step], to be interpolated in a straight line."""

    logs: np.ndarray
    break_share: np.ndarray

    @property
    def at_median(self) -> np.ndarray:
        return np.asarray(np.exp(self.logs[:, len(STEPS) // 2].astype(float)))


def read_response(frame: pd.DataFrame, km: np.ndarray, *, any_damage: bool = False) -> Response:
    """Elements whose response is NULL do not vary."""
    field = "resp_minor" if any_damage and "resp_minor" in frame else "response"
    text = identifiers(frame[field]) if field in frame else np.full(len(frame), "", object)
    logs, share = np.full((len(frame), len(STEPS)), -np.inf, np.float32), np.zeros(len(frame))
    terms = np.array([len(entry.split()) for entry in text])
    try:
        if not np.isin(terms, (0, 3, len(STEPS) + 1)).all():
            raise ValueError
        for count in (3, len(STEPS) + 1):
            rows = terms == count
            table = np.array(" ".join(text[rows]).split(), float).reshape(-1, count)
            share[rows] = table[:, 0]
            if count == 3:
                logs[rows] = np.log(np.maximum(table[:, 2:], 1e-300)) + table[:, 1:2] * STEPS
            else:
                logs[rows] = table[:, 1:] / 100
    except ValueError:
        raise QuakelinesError(
            f"In {label(frame)}, the {field} field has been altered ({name_rows(frame, terms > 0)}). "
            "Run the damage tool again."
        ) from None
    return Response(
        np.maximum(logs + np.log(np.maximum(km, 1e-300))[:, None], -600).astype(np.float32), share
    )
