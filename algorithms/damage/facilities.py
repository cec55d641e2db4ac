"""Damage states of tanks, pumps, plants, wells, substations and telephone offices."""

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import QuakelinesError
from ..core.fields import RESULTS_ON_NODES, find_field, has_our_note, notes, with_results
from ..core.layers import has_shape, label, read_layer, require_crs
from ..core.lines import mid_points, single_parts
from ..core.options import Carried
from ..core.records import Result
from ..core.sources import LayerLike, TableLike
from ..core.study import MODEL_FIELD, model_text
from ..core.tables import built_in, read_table
from ..core.tool import tool
from ..core.values import (
    each_distinct,
    filled_numbers,
    flags,
    identifiers,
    key,
    name_rows,
    numbers,
    or_null,
    tidy,
)
from ..hazard import units
from ..hazard.cut import values_at
from ..hazard.inputs import Hazard, open_shaking
from ..hazard.nearest import with_nearest
from . import foundations, response
from .classes import model_reservoirs, read_classes
from .fragility import expected_count, load_exceeds_capacity, normal_cdf
from .maps import Codes
from .options import FailureState
from .register import read_resistance

STATES = ["slight", "moderate", "extensive", "complete"]
_SPREADS = [f"spread_{state}" for state in STATES]
STATE_FIELDS = ["p_none", "p_slight", "p_moderate", "p_extens", "p_complete"]


@dataclass(frozen=True)
class FacilityModel(Carried):
    """How facilities respond. Fields left as None are found by their obvious names, where there are any.

    Parameters
    ----------
    class_field
        Such as steel tank, pump station, treatment plant, well, substation or telephone office.
    default_class
        For facilities whose class is empty or unknown. Without it their results are NULL.
    anchored_field
        Yes or no. A facility is unanchored unless it says yes.
    failure_state
        The state from which it is out of service: "Slight", "Moderate", "Extensive" or "Complete".
    curve_table
        Rows that override resources/tables/facility_curves.csv, with medians in g.
    facility_resistance_field
        The ratio to the resistance when new: 0.7 is 30% weaker.
    class_map
        A table of ``code`` and ``class``, for local codes. Hazus's, such as PST3 or ESS2, need none.

    Examples
    --------
    >>> import quakelines as ql
    >>> town = ql.sample_data()
    >>> def failures(state):
    ...     model = ql.FacilityModel("kind", failure_state=state)
    ...     return ql.facility_damage(town.sources, ql.Hazard(town.pga), model).expected_failures
    >>> failures("Moderate") > failures("Complete")
    True
    """

    class_field: str | None = None
    default_class: str | None = None
    anchored_field: str | None = None
    failure_state: FailureState = "Extensive"
    curve_table: TableLike | None = None
    facility_resistance_field: str | None = None
    class_map: TableLike | None = None


@dataclass(frozen=True)
class Facilities:
    """One entry a feature. ``kind`` is a class, "none" for what cannot fail, or "" for unknown."""

    curves: pd.DataFrame
    kind: np.ndarray
    anchored: np.ndarray
    resistance: np.ndarray
    failure_state: int
    codes: Codes
    ground: np.ndarray | None = None  # The chances of extensive and of complete damage from its failure.

    @property
    def can_fail(self) -> np.ndarray:
        return np.asarray((self.kind != "none") & (self.kind != ""))

    def reached(self, pga_g: np.ndarray) -> np.ndarray:
        """The chance of reaching each state, as [feature, state]; NaN where it is unknown."""
        found = np.where(self.kind == "none", 0.0, np.nan)[:, None].repeat(len(STATES), axis=1)
        rows = np.flatnonzero(self.can_fail)
        curve = self.curves.loc[list(zip(self.kind[rows], self.anchored[rows].tolist(), strict=True))]
        load = (pga_g[rows] / self.resistance[rows] * curve["response_factor"].to_numpy())[:, None]
        middle, spread = curve[STATES].to_numpy(), curve[_SPREADS].to_numpy()
        chance = np.where(
            curve[["is_gaussian"]].to_numpy(bool),
            load_exceeds_capacity(load, curve[["load_cov"]].to_numpy(), middle, spread),
            normal_cdf(np.log(np.maximum(load, 1e-300) / middle) / spread),
        )
        # Curves with different spreads cross in their tails; no state is likelier than a milder one.
        found[rows] = np.minimum.accumulate(chance, axis=1)
        if self.ground is not None:  # Its failure does no damage that is less than extensive.
            found[rows] = foundations.either(found[rows], self.ground[rows][:, [0, 0, 0, 1]])
        return found

    def p_fail(self, pga_g: np.ndarray) -> np.ndarray:
        return self.reached(pga_g)[:, self.failure_state]

    def state_fields(self, pga_g: np.ndarray) -> dict[str, np.ndarray]:
        reached = self.reached(pga_g)
        in_state = -np.diff(reached, axis=1, prepend=1, append=0) + 0.0
        found = dict(zip(STATE_FIELDS, in_state.T, strict=True))
        return found | {"p_damage": reached[:, 0], "p_fail": reached[:, self.failure_state]}

    def response_fields(self, pga_g: np.ndarray) -> dict[str, pd.Series]:
        varied = np.stack([self.reached(pga_g * np.exp(step))[self.can_fail] for step in response.STEPS], 2)
        found = {}
        for name, state in (("response", self.failure_state), ("resp_minor", 0)):
            text = np.full(len(pga_g), None, object)
            text[self.can_fail] = response.curve_text(1, expected_count(varied[:, state]))
            found[name] = pd.Series(text, dtype="str")
        return found


@dataclass
class FacilityDamage(Result):
    facilities: gpd.GeoDataFrame
    expected_failures: float
    codes: pd.DataFrame


@tool
def facility_damage(
    facilities: LayerLike,
    hazard: Hazard,
    model: FacilityModel = FacilityModel(),
    *,
    skip_if_none: bool = False,
    settings: TableLike | None = None,
) -> FacilityDamage:
    """The chance of each damage state, and of being out of service, from the PGA at each facility.

    Parameters
    ----------
    facilities
        Points, or the nodes of a network, whose plain junctions and demands do not fail.
    hazard
        Its shaking is used, as PGA, with any liquefaction and landslides under the facilities.
    model
        The facilities' classes and curves.
    skip_if_none
        Pass a layer on as it is, with a warning, if it has no known class of facility.
    settings
        A table of assumptions (name, value), for whatever is not given here.

    Returns
    -------
    ``facilities``, with ``pga_g``, each state's chance and ``p_fail``; ``expected_failures``, the sum of
    ``p_fail``; and ``codes``, the classes found, as a class map to edit. ``p_gnd_ext`` and ``p_gnd_comp``
    are the chances of extensive and of complete damage from ground failure alone.

    Examples
    --------
    >>> import quakelines as ql
    >>> town = ql.sample_data()
    >>> result = ql.facility_damage(town.sources, ql.Hazard(town.pga), ql.FacilityModel("kind"))
    >>> 0 < result.expected_failures < len(town.sources)
    True
    """
    frame = read_layer(facilities, "facility")
    assets = read_facilities(frame, model)
    if skip_if_none and not assets.can_fail.any():
        feedback.warn(f"No feature of {label(frame)} has a known class of facility, so none can fail.")
        return FacilityDamage(frame, 0.0, assets.codes.as_map("class", np.ones(len(frame), bool)))
    if not assets.can_fail.any() and not model_reservoirs(frame, assets.codes).any():
        raise QuakelinesError(
            f"No feature of {label(frame)} has a known class of facility. Choose CLASS_FIELD, or give a "
            f"CLASS_MAP or DEFAULT_CLASS. Known: {', '.join(assets.curves.index.unique(0))}."
        )
    pga_g = facility_pga(frame, hazard, assets.can_fail)
    assets = replace(assets, ground=foundations.ground_damage(frame, hazard, assets.can_fail))
    damaged = damaged_facilities(frame, assets, pga_g, model)
    expected = float(np.nansum(damaged["p_fail"]))
    feedback.info(
        f"{expected:.2f} of {assets.can_fail.sum():,} facilities are expected to be out of service."
    )
    return FacilityDamage(damaged, expected, assets.codes.as_map("class", np.ones(len(frame), bool)))


def facility_pga(frame: gpd.GeoDataFrame, hazard: Hazard, needed: np.ndarray) -> np.ndarray:
    if not isinstance(frame, gpd.GeoDataFrame) or not has_shape(frame).any():
        raise QuakelinesError(f"There is no geometry in {label(frame)}. Choose a layer of points.")
    require_crs(frame)
    shaking = open_shaking(hazard)
    parts, row, _ = single_parts(frame)
    first = np.flatnonzero(np.diff(row, prepend=-1))
    values = values_at(shaking.surface, mid_points(parts), frame.crs)
    if hazard.nearest_within:
        values, away = with_nearest(
            shaking.surface, values, mid_points(parts), frame.crs, hazard.nearest_within
        )
        away = np.fmax.reduceat(away, first)
        if (borrowed := needed & (away > 0)).any():
            feedback.warn(
                f"{borrowed.sum():,} facilities ({name_rows(frame, borrowed)}) lie off the shaking data, and "
                f"take its nearest value, up to {np.ceil(away[borrowed].max()):,.0f} m away."
            )
    values = np.maximum.reduceat(values, first)  # Unknown if it is for any part.
    if (several := needed & (np.bincount(row) > 1)).any():
        feedback.warn(
            f"Facilities of several parts ({name_rows(frame, several)}) each count as one, under the "
            "strongest shaking of any part. To damage each part, run Multipart to singleparts first."
        )
    missing = needed & np.isnan(values)
    if missing.sum() == needed.sum() > 0:
        raise QuakelinesError(
            f"All of {label(frame)} lies outside the data of {shaking.surface.label}. Check the CRS of both."
        )
    if missing.any():
        feedback.warn(
            f"{missing.sum():,} facilities ({name_rows(frame, missing)}) have no shaking data, "
            "so their results are NULL."
        )
    if shaking.measure != "PGA":
        feedback.info(units.conversion_note(shaking.measure, "PGA"))
    return units.convert(shaking.checked(values), shaking.measure, "PGA")


def damaged_facilities(
    frame: gpd.GeoDataFrame, assets: Facilities, pga_g: np.ndarray, model: FacilityModel
) -> gpd.GeoDataFrame:
    ground = np.where(
        assets.can_fail[:, None], np.nan if assets.ground is None else assets.ground, [np.nan] * 2
    )
    results = {
        "fac_class": pd.Series(or_null(assets.can_fail, assets.kind), dtype="str"),
        "fac_anchor": pd.Series(assets.anchored, dtype="Int32").where(assets.can_fail),
        "pga_g": pga_g,
        **assets.state_fields(pga_g),
        **dict(zip(foundations.FIELDS, ground.T, strict=True)),
        **assets.response_fields(pga_g),
        MODEL_FIELD: pd.Series(or_null(assets.can_fail, np.array(model_text(model), object)), dtype="str"),
        "note": notes(
            len(frame),
            (assets.kind == "", "class of facility unknown"),
            (assets.can_fail & np.isnan(pga_g), "no shaking data"),
        ),
    }
    return with_results(
        frame,
        "facility_damage",
        results,
        replacing=["note"] * has_our_note(frame),
        outdating=RESULTS_ON_NODES,
    )


def read_facilities(frame: pd.DataFrame, model: FacilityModel) -> Facilities:
    curves = _read_curves(model.curve_table)
    codes, kind, is_anchored = read_classes(
        frame, list(curves.index.unique(0)), model.class_field, model.class_map, model.default_class
    )
    if field := find_field(frame, model.anchored_field, "ANCHORED_FIELD"):
        is_anchored = np.where(identifiers(frame[field]) == "", is_anchored, flags(frame, field))
    return Facilities(
        curves=curves,
        kind=kind,
        anchored=is_anchored,
        resistance=read_resistance(frame, model.facility_resistance_field),
        failure_state=STATES.index(model.failure_state.lower()),
        codes=codes,
    )


def _read_curves(own: TableLike | None) -> pd.DataFrame:
    """By class and anchoring. A user's row replaces the built-in one; one row may serve both ways."""
    rows: dict[tuple[str, bool], dict[str, float]] = {}
    for source in [built_in("facility_curves.csv"), *([] if own is None else [own])]:
        table = read_table(
            source,
            "curve table",
            ["class", *STATES, *_SPREADS],
            ["anchored", "shape", "response_factor", "load_cov"],
        )
        shape = each_distinct(table["shape"], key)
        if (odd := ~np.isin(shape, ["", "lognormal", "gaussian", "normal"])).any():
            raise QuakelinesError(
                f"In {label(table)}, shape must be lognormal or gaussian ({name_rows(table, odd)})."
            )
        values = pd.DataFrame({name: filled_numbers(table, name, 1e-6, 20) for name in STATES + _SPREADS})
        if (falls := (np.diff(values[STATES], axis=1) < 0).any(axis=1)).any():
            raise QuakelinesError(
                f"In {label(table)}, the medians must rise from slight to complete "
                f"({name_rows(table, falls)})."
            )
        values["is_gaussian"] = np.isin(shape, ["gaussian", "normal"])
        values["response_factor"] = np.nan_to_num(numbers(table, "response_factor", 0.01), nan=1)
        values["load_cov"] = np.nan_to_num(numbers(table, "load_cov", 0))
        spelt = {key(name): name for name, _ in rows}
        for text, way, anchored, row in zip(
            table["class"],
            table["anchored"],
            flags(table, "anchored"),
            values.to_dict("records"),
            strict=True,
        ):
            name = spelt.setdefault(key(text), tidy(text))
            rows[name, bool(anchored)] = row
            if not way or (name, not anchored) not in rows:
                rows[name, not anchored] = row
    return pd.DataFrame(list(rows.values()), index=pd.MultiIndex.from_tuples(list(rows)))
