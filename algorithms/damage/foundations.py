"""Hazus's damage to a facility from the failure of the ground under it."""

import geopandas as gpd
import numpy as np
import pandas as pd

from ..core import feedback
from ..core.layers import label
from ..core.lines import mid_points, single_parts
from ..core.options import said
from ..core.values import name_rows, numbers
from ..hazard import units
from ..hazard.cut import values_at
from ..hazard.inputs import Hazard, open_surface
from .fragility import normal_cdf
from .ground import centimetres, failure_surfaces, read_displacement, read_landslide, read_liquefaction

FIELDS = ["p_gnd_ext", "p_gnd_comp"]
# The median in inches, and the lognormal deviation.
SPREAD, SETTLEMENT, LANDSLIDE = (60.0, 1.2), (10.0, 1.2), (10.0, 0.5)
_COMPLETE_SHARE = 0.2


def exceeded(moved_cm: np.ndarray, curve: tuple[float, float]) -> np.ndarray:
    median_in, deviation = curve
    return normal_cdf(np.log(np.maximum(moved_cm / units.CM_PER_INCH, 1e-300) / median_in) / deviation)


def ground_damage(frame: gpd.GeoDataFrame, hazard: Hazard, needed: np.ndarray) -> np.ndarray | None:
    """The chances of at least extensive damage and of complete damage, as [feature, 2]; None with no maps."""
    surfaces = failure_surfaces(hazard) | {"settlement": open_surface("settlement", hazard.pgd_settlement)}
    given = {name: surface for name, surface in surfaces.items() if surface is not None}
    if not given and hazard.pgd_value is None:
        return None
    parts, row, _ = single_parts(frame)
    places, first = mid_points(parts), np.flatnonzero(np.diff(row, prepend=-1))
    values = {name: values_at(surface, places, frame.crs) for name, surface in given.items()}
    for name, found in values.items():
        if (gaps := needed & np.logical_or.reduceat(np.isnan(found), first)).any():
            feedback.warn(
                f"{gaps.sum():,} facilities ({name_rows(frame, gaps)}) lie where {given[name].label} has no "
                "data, which is taken as no ground failure."
            )
    spread_cm = read_displacement(hazard, given.get("pgd"), values.get("pgd"), len(row))
    if "pgd" in given and not said(hazard, "pgd_units") and not units.stated_length(given["pgd"].units):
        feedback.warn(
            f"The units of {given['pgd'].label} are not stated, and are taken as cm. Choose PGD_UNITS."
        )
    p_landslide, slide_cm = read_landslide(hazard, given, values)
    liquefied, slid = np.zeros((2, len(row)))
    if spread_cm is not None:
        liquefied = exceeded(spread_cm, SPREAD)
    if "settlement" in given:  # Both come of one liquefaction, so the worse counts.
        settled_cm = centimetres(values["settlement"], given["settlement"])
        liquefied = np.maximum(liquefied, exceeded(settled_cm, SETTLEMENT))
    elif spread_cm is not None:
        feedback.warn(
            "Under facilities the displacement is taken as lateral spread. Settlement of the same size does "
            "more harm: give it as PGD_SETTLEMENT."
        )
    has_moved = spread_cm is not None or "settlement" in given
    if "liquefaction" in given and not has_moved:
        feedback.warn("With no displacement, liquefaction does no harm to facilities. Give PGD or PGD_VALUE.")
        if slide_cm is None:
            return None
    elif "liquefaction" in given:
        liquefied = liquefied * read_liquefaction(values["liquefaction"], given["liquefaction"], hazard)[0]
    elif has_moved:
        feedback.warn("No LIQUEFACTION is given, so the displacement under facilities is taken as certain.")
    if slide_cm is not None:
        slid = p_landslide * exceeded(slide_cm, LANDSLIDE)
    worst = np.maximum.reduceat(states_reached(liquefied, slid), first)
    feedback.info(
        f"Ground failure alone is expected to do extensive damage or worse to {worst[needed, 0].sum():.2f} "
        f"facilities of {label(frame)}."
    )
    return np.asarray(worst)


def states_reached(liquefied: np.ndarray, slid: np.ndarray) -> np.ndarray:
    """From the chance of harm by each cause: those of at least extensive, and of complete damage."""
    return np.column_stack([either(liquefied, slid), either(_COMPLETE_SHARE * liquefied, slid)])


def either(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The chance of one or both of two independent events."""
    return np.asarray(one + (1 - one) * other)


def carried_ground(nodes: pd.DataFrame) -> np.ndarray | None:
    """What Facility damage found, if it was given any ground failure."""
    if not all(name in nodes and nodes[name].notna().any() for name in FIELDS):
        return None
    return np.asarray(np.nan_to_num(np.column_stack([numbers(nodes, name, 0, 1) for name in FIELDS])))
