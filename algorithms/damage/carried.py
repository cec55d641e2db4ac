"""The hazard along each pipe, kept in a field so that its damage can be worked out without the rasters.

The text is the shaking's units, a letter for each other part that there is, and the pieces, each
followed by a bar. A piece is its length in metres, its shaking and those parts, as little-endian
32-bit floats that are padded to a multiple of three bytes and written in base 64. The letter f adds
the offsets in cm at the pipe's fault crossings, and one more bar.
"""

import base64
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from ..core import feedback
from ..core.errors import QuakelinesError, require_range
from ..core.fields import made_by
from ..core.geodesy import local_crs
from ..core.layers import label
from ..core.lines import mid_points, ranks
from ..core.values import identifiers, name_rows, numbers, or_null
from ..hazard import units
from ..hazard.crossings import Crossings, one_offset
from ..hazard.cut import Pieces
from ..hazard.inputs import Hazard
from .exposure import Exposure, expose, stretched

FIELD = "haz_code"
_PARTS = {"l": "p_liquefaction", "i": "pl_index", "d": "pgd_cm", "g": "ground_factor"}
_PARTS |= {"s": "p_landslide", "m": "slide_cm"}
_FAULT = "f"
_WORDS = {"p_liquefaction": "liquefaction", "pgd_cm": "ground displacement", "ground_factor": "ground factor"}
_WORDS |= {"p_landslide": "landslide", "crossings": "fault offset"}
_NEW_STEP_M = 25.0


def _piece_bytes(letters: str) -> int:
    return -(-4 * (2 + len(letters)) // 3) * 3


def _columns(exposure: Exposure) -> dict[str, np.ndarray]:
    found = {name: getattr(exposure, name) for name in ("shaking", *_PARTS.values())}
    return {name: values for name, values in found.items() if values is not None}


def _exposure(
    owner: np.ndarray, length_m: np.ndarray, count: int, unit: str, columns: dict[str, Any]
) -> Exposure:
    pieces = Pieces(owner, np.zeros(0), np.zeros(0), length_m, np.zeros((0, len(owner))))
    parts = {name: columns.get(name) for name in _PARTS.values()}
    return Exposure(None, pieces, count, columns["shaking"], unit, **parts)


def hazard_text(exposure: Exposure) -> np.ndarray:
    columns = _columns(exposure)
    letters = "".join(letter for letter, name in _PARTS.items() if name in columns)
    table = np.column_stack([exposure.pieces.length_m, *columns.values()]).astype("<f4").view(np.uint8)
    table = np.pad(table, ((0, 0), (0, _piece_bytes(letters) - table.shape[1])))
    tails = [""] * exposure.pipe_count
    if exposure.crossings is not None:
        for pipe, offset in zip(exposure.crossings.owner, exposure.crossings.offset_cm, strict=True):
            tails[pipe] += f" {offset:.9g}"
        letters, tails = letters + _FAULT, [f"{tail.strip()}|" for tail in tails]
    text, head = base64.b64encode(table.tobytes()).decode(), f"{exposure.shaking_units}|{letters}|"
    counts = np.bincount(exposure.pieces.owner, minlength=exposure.pipe_count)
    edges = (np.append(0, np.cumsum(counts)) * (table.shape[1] // 3 * 4)).tolist()
    each = [
        f"{head}{text[start:end]}|{tail}" for (start, end), tail in zip(pairwise(edges), tails, strict=True)
    ]
    return or_null(counts > 0, np.array(each, object))


def letters_of(links: Any) -> set[str]:
    """Of the parts of the hazard that the links carry."""
    texts = identifiers(links[FIELD]) if FIELD in links else np.zeros(0, str)
    return set(next((text.split("|")[1] for text in texts if "|" in text), ""))


def _read(links: Any) -> Exposure:
    texts = identifiers(links[FIELD])
    rows = np.flatnonzero(texts != "")
    words = [text.split("|") for text in texts[rows]]
    if (
        is_cut := np.array([len(one) < 4 or len(one) != 4 + (_FAULT in one[1]) for one in words], bool)
    ).any():
        raise QuakelinesError(
            f"The hazard in {label(links)} has been cut short ({name_rows(links.iloc[rows], is_cut)}), as a "
            "Shapefile does to long text. Save Pipe damage's result as a GeoPackage, or give SHAKING again."
        )
    try:
        ((unit, letters),) = {(one[0], one[1]) for one in words}
        crossings = None
        if _FAULT in letters:
            offsets = [one[3].split() for one in words]
            crossed = np.repeat(rows, [len(each) for each in offsets])
            crossings = Crossings(crossed, np.array([cm for each in offsets for cm in each], float))
            letters = letters.replace(_FAULT, "")
        size = _piece_bytes(letters)
        data = np.frombuffer(base64.b64decode("".join(one[2] for one in words)), np.uint8).reshape(-1, size)
        table = data[:, : 4 * (2 + len(letters))].copy().view("<f4").astype(float).T
        columns = dict(zip(["shaking", *(_PARTS[letter] for letter in letters)], table[1:], strict=True))
        owner = np.repeat(rows, [len(one[2]) * 3 // 4 // size for one in words])
    except (ValueError, KeyError):
        raise QuakelinesError(
            f"The features of {label(links)} do not all carry one hazard. Run Pipe damage on them again."
        ) from None
    return replace(_exposure(owner, table[0], len(links), unit, columns), crossings=crossings)


def _shared_out(links: Any, carried: Exposure, length_m: np.ndarray) -> Crossings | None:
    """Nothing says which piece of a split pipe has the crossing, so each has it by its share of length."""
    if carried.crossings is None:
        return None
    _, pipe = np.unique(identifiers(links[FIELD]), return_inverse=True)
    piece_m = np.where(length_m < 0.999 * carried.length_m, length_m, 0)
    share = np.divide(piece_m, np.bincount(pipe, piece_m)[pipe], out=np.ones(len(links)), where=piece_m > 0)
    return replace(carried.crossings, weight=share[carried.crossings.owner])


def exposure_for(
    links: Any, hazard: Hazard, is_old: np.ndarray, stated_m: np.ndarray
) -> tuple[Exposure, bool]:
    """The given hazard, completed by what the links carry; and whether the shaking is theirs.

    Other shaking is another earthquake, which inherits no ground failure. ``is_old`` is False for new pipes.
    """
    if FIELD not in links or not made_by(links, "pipe_damage"):
        return _given_alone(links, hazard, stated_m), False
    has_ground = any(
        getattr(hazard, name + end) is not None
        for name in ("liquefaction", "pgd", "ground")
        for end in ("", "_zones")
    ) or any(part is not None for part in (hazard.landslide, hazard.landslide_pgd, hazard.fault_trace))
    given = (
        expose(links, hazard, needs_shaking=False, stated_m=stated_m)
        if hazard.has_shaking or has_ground
        else None
    )
    is_same = not hazard.has_shaking or (given is not None and _has_their_shaking(links, given, is_old))
    if given is not None and hazard.has_shaking:
        letters = letters_of(links)
        lacking = [
            _WORDS[name]
            for letter, name in (_PARTS | {_FAULT: "crossings"}).items()
            if letter in letters and name in _WORDS and getattr(given, name) is None
        ]
        if not is_same:
            left_out = (
                f" Their {' and '.join(lacking)} is left out, as it was that earthquake's." if lacking else ""
            )
            feedback.warn(
                f"The shaking given here is used, and is not that which {label(links)} carries.{left_out}"
            )
        if not (is_same and lacking):
            return given, is_same
    found = as_carried = _read(links)
    if not is_old.all():
        found = _with_new_pipes(links, found, is_old)
    # A pipe that was split since carries the whole pipe's hazard on each of its pieces.
    length_m = (
        np.where(np.isnan(stated_m), numbers(links, "length_m"), stated_m)
        if "length_m" in links
        else stated_m
    )
    found = replace(found, pieces=stretched(found.pieces, length_m))
    own = {} if given is None else _columns(given)
    if not hazard.has_shaking:
        own.pop("shaking", None)
    inherited = [
        _WORDS.get(name, name) for name in _columns(found) if name not in (*own, "pl_index", "slide_cm")
    ]
    if given is not None:
        found = replace(_overlaid(found, given, own), units_assumed=given.units_assumed)
    if hazard.landslide_pgd_value is not None and "slide_cm" not in own and found.slide_cm is not None:
        require_range("LANDSLIDE_PGD_VALUE", hazard.landslide_pgd_value, 0, units.LARGEST_PGD_CM)
        found = replace(found, slide_cm=np.full(len(found.shaking), hazard.landslide_pgd_value))
    if hazard.pgd_value is not None and "pgd_cm" not in own:
        found = replace(found, pgd_cm=np.full(len(found.shaking), hazard.pgd_value))
        inherited = [name for name in inherited if name != _WORDS["pgd_cm"]]
    crossings = given.crossings if given else None
    if crossings is None and (crossings := _shared_out(links, as_carried, length_m)) is not None:
        inherited.append(_WORDS["crossings"])
        if not is_old.all():
            feedback.warn("The new pipes are taken not to cross the fault. If they may, give FAULT_TRACE.")
        if hazard.fault_offset is not None or hazard.fault_magnitude is not None:
            crossings = replace(crossings, offset_cm=np.full(len(crossings.owner), one_offset(hazard, None)))
            inherited[-1] = "fault crossings"
    feedback.info(f"From the layers: the {', '.join(inherited)} along each pipe.")
    return replace(found, crossings=crossings), True


def _given_alone(links: Any, hazard: Hazard, stated_m: np.ndarray) -> Exposure:
    if not made_by(links, "pipe_damage"):
        if not hazard.has_shaking:
            raise QuakelinesError(
                f"There is no damage on {label(links)}. Run Pipe damage on it, or give SHAKING."
            )
        return expose(links, hazard, stated_m=stated_m)
    advice = (
        f"The hazard and the model do not travel with {label(links)}, which is from version 1.0.0 or has "
        "lost "
        f"its field {FIELD}. Run Pipe damage on it again, and they will."
    )
    if not hazard.has_shaking:
        raise QuakelinesError(f"{advice} Or give SHAKING, LIQUEFACTION, PGD and MODEL as they were then.")
    feedback.info(advice)
    return expose(links, hazard, stated_m=stated_m)


def _has_their_shaking(links: Any, given: Exposure, is_old: np.ndarray) -> bool:
    pgv = given.covered_mean(units.convert(given.shaking, given.measure, "PGV"))
    return bool(np.allclose(pgv[is_old], numbers(links, "pgv_cms")[is_old], rtol=1e-4, equal_nan=True))


def _along(exposure: Exposure) -> np.ndarray:
    """Where each piece ends, as twice its pipe's number plus the share of that pipe."""
    owner, length = exposure.pieces.owner, exposure.pieces.length_m + 1e-9
    whole = np.bincount(owner, length, exposure.pipe_count)
    within = np.cumsum(length) - (np.cumsum(whole) - whole)[owner]
    share = np.where(np.append(owner[1:] != owner[:-1], True), 1, np.minimum(within / whole[owner], 1))
    return np.asarray(2 * owner + share)


def _overlaid(carried: Exposure, given: Exposure, own: dict[str, np.ndarray]) -> Exposure:
    """Cut at the borders of both, with the given parts in place of the carried ones."""
    theirs, ours = _along(carried), _along(given)
    ends = np.union1d(theirs, ours)
    ends = ends[np.isin(ends // 2, np.intersect1d(carried.pieces.owner, given.pieces.owner))]
    owner = (ends // 2).astype(int)
    length_m = (ends - np.maximum(np.append(0, ends[:-1]), 2 * owner)) * carried.length_m[owner]
    columns = {name: values[np.searchsorted(theirs, ends)] for name, values in _columns(carried).items()}
    if "p_liquefaction" in own:
        columns.pop("pl_index", None)
    columns |= {name: values[np.searchsorted(ours, ends)] for name, values in own.items()}
    unit = (given if "shaking" in own else carried).shaking_units
    return _exposure(owner, length_m, carried.pipe_count, unit, columns)


def _with_new_pipes(links: Any, old: Exposure, is_old: np.ndarray) -> Exposure:
    """Each stretch of a new pipe has the hazard of the nearest piece of an old one."""
    shapes = np.asarray(links.geometry.to_crs(local_crs(mid_points(links), links.crs)).values)
    new, length_m = np.flatnonzero(~is_old), numbers(links, "length_m")
    counts = np.maximum(np.ceil(length_m[new] / _NEW_STEP_M), 1).astype(int)
    group, rank = ranks(counts)
    places = shapely.line_interpolate_point(shapes[new][group], (rank + 0.5) / counts[group], normalized=True)
    known = np.unique(old.pieces.owner)
    (_, nearest), away = shapely.STRtree(shapes[known]).query_nearest(
        places, return_distance=True, all_matches=False
    )
    share = np.nan_to_num(shapely.line_locate_point(shapes[known[nearest]], places, normalized=True))
    piece = np.searchsorted(_along(old), 2 * known[nearest] + share)
    feedback.warn(
        f"The new pipes take the hazard of the nearest old ones, up to {away.max():,.0f} m away. "
        "If they cross other ground, give SHAKING, LIQUEFACTION and PGD."
    )
    columns = {name: np.append(values, values[piece]) for name, values in _columns(old).items()}
    lengths = np.append(old.pieces.length_m, (length_m[new] / counts)[group])
    return _exposure(np.append(old.pieces.owner, new[group]), lengths, len(links), old.shaking_units, columns)
