"""A model's pumps, which are links, damaged as Hazus's pumping plants."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import QuakelinesError
from ..core.fields import existing, find_field
from ..core.layers import label
from ..core.options import changed, said
from ..core.records import carry
from ..core.values import by_name, each_distinct, identifiers, key, name_rows, or_null
from ..hazard import units
from . import foundations, response
from .codes import recognise
from .exposure import Exposure
from .facilities import STATES, Facilities, FacilityModel, read_facilities
from .fragility import expected_count
from .options import PipeModel

FIELD = "pump_state"
USUAL_CLASS = "small pumping plant"


def links_that_are_pumps(frame: pd.DataFrame) -> np.ndarray:
    field = existing(frame, "link_type")
    return each_distinct(by_name(frame, field, bool), key) == "pump" if field else np.zeros(len(frame), bool)


@dataclass(frozen=True)
class Pumps:
    """``rows`` are their numbers among the links."""

    rows: np.ndarray
    plants: Facilities

    def reached(self, exposure: Exposure, times: float = 1.0) -> np.ndarray:
        """The chance of reaching each state, as [pump, state], with the shaking ``times`` as strong."""
        pga_g = exposure.covered_mean(units.convert(exposure.shaking, exposure.measure, "PGA"))
        liquefied, slid = np.zeros((2, len(self.rows)))
        for total, chance, moved_cm, curve in (
            (liquefied, exposure.p_liquefaction, exposure.pgd_cm, foundations.SPREAD),
            (slid, exposure.p_landslide, exposure.slide_cm, foundations.LANDSLIDE),
        ):
            if moved_cm is not None:
                harm = foundations.exceeded(moved_cm, curve) * (1 if chance is None else chance)
                total += exposure.covered_mean(harm)[self.rows]
        plants = replace(self.plants, ground=foundations.states_reached(liquefied, slid))
        return plants.reached(pga_g[self.rows] * times)

    def p_fail(self, exposure: Exposure) -> np.ndarray:
        """For every link."""
        found = np.zeros(exposure.pipe_count)
        found[self.rows] = self.reached(exposure)[:, self.plants.failure_state]
        return found

    def response_text(self, exposure: Exposure) -> np.ndarray:
        """For each pump, which counts as 1 km."""
        state = self.plants.failure_state
        varied = [self.reached(exposure, float(np.exp(step)))[:, state] for step in response.STEPS]
        return response.curve_text(1, expected_count(np.column_stack(varied)))

    def state_text(self, exposure: Exposure) -> np.ndarray:
        """For ``FIELD``, on every link: the chance that a pump is out of service in each state."""
        in_state = -np.diff(self.reached(exposure), axis=1, append=0) + 0.0
        in_state[:, : self.plants.failure_state] = 0
        text = np.full(exposure.pipe_count, "", object)
        text[self.rows] = [" ".join(f"{chance:.6g}" for chance in row) for row in np.nan_to_num(in_state)]
        return or_null(text != "", text)


def read_pumps(frame: pd.DataFrame, model: PipeModel) -> Pumps | None:
    """None if there are none, or they never fail."""
    name = recognise("facility", model.pump_class) if model.pump_class else "none"
    if name != "none" and not (name or "").endswith("pumping plant"):
        raise QuakelinesError(
            f"PUMP_CLASS cannot be “{model.pump_class}”. Use {USUAL_CLASS}, larger pumping plant, one of "
            "Hazus's codes PPP1 to PPP4, or none."
        )
    rows = np.flatnonzero(links_that_are_pumps(frame))
    if name == "none" or len(rows) == 0:
        return None
    with feedback.quiet():  # Only these fields, since a link's own class or type is a pipe's.
        kept = filter(None, [existing(frame, "link_id"), find_field(frame, None, "ANCHORED_FIELD")])
        plants = frame.iloc[rows][list(kept)].assign(facility=model.pump_class)
        return Pumps(rows, read_facilities(plants, FacilityModel(failure_state=model.pump_failure_state)))


def with_pumps_as_facilities(model: PipeModel, facilities: FacilityModel, links: pd.DataFrame) -> PipeModel:
    """For a whole study: if the facilities can fail, so can the pumps, and from the same state."""
    if not (facilities.class_field or facilities.default_class) or not links_that_are_pumps(links).any():
        return model
    usual = {"pump_class": USUAL_CLASS, "pump_failure_state": facilities.failure_state}
    unsaid = {name: value for name, value in usual.items() if not said(model, name)}
    for name, value in unsaid.items():
        carry(f"PipeModel.{name}", value)
    if facilities.curve_table is not None:
        feedback.warn("CURVE_TABLE is for the nodes. The model's pumps keep Hazus's curve.")
    found: PipeModel = changed(model, **unsaid)
    return found


def explain_pumps(frame: pd.DataFrame, pumps: Pumps | None, exposure: Exposure, model: PipeModel) -> None:
    is_pump = links_that_are_pumps(frame)
    if not is_pump.any():
        return
    which = f"{is_pump.sum():,} pumps of {label(frame)} ({name_rows(frame, is_pump)})"
    if pumps is None:
        say = feedback.info if model.pump_class else feedback.warn
        say(
            f"{which} are taken never to fail from the shaking. To damage them by Hazus's curve, set "
            f"PUMP_CLASS to “{USUAL_CLASS}”."
        )
        return
    feedback.info(
        f"{which} are each damaged as a {pumps.plants.kind[0]}, {pumps.plants.anchored.sum():,} of them "
        f"anchored. {np.nansum(pumps.p_fail(exposure)):.2f} are expected to be out of service."
    )
    if exposure.measure != "PGA":
        feedback.info(f"For the pumps: {units.conversion_note(exposure.measure, 'PGA')}")


def states_given_failure(links: pd.DataFrame) -> np.ndarray:
    """From ``FIELD``, as [link, state]. A row is NaN where it does not tell."""
    found = np.full((len(links), len(STATES)), np.nan)
    for row, text in enumerate(identifiers(links[FIELD]) if FIELD in links else ()):
        if text:
            chances = pd.to_numeric(pd.Series(text.split()), errors="coerce").to_numpy(float)
            if len(chances) == len(STATES) and chances.min() >= 0 and chances.sum() > 0:
                found[row] = chances / chances.sum()
    return found
