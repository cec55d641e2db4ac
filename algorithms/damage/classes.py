"""The class of each facility, from its code."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import QuakelinesError
from ..core.fields import existing, find_field
from ..core.layers import label
from ..core.records import history_of
from ..core.sources import TableLike
from ..core.values import each_distinct, flags, key, name_rows, some
from .codes import recognise
from .maps import Codes, read_codes, read_map

# Hazus's codes that stand for anchored components.
_ANCHORED = re.compile(r"(pwt|ess)[135]|(ppp|pst|epp|wls)[13]|cco1")
# A power or telephone network delivers to these, so they are often its demand points.
_SERVED = ("substation", "telephone office")


def read_classes(
    frame: pd.DataFrame,
    classes: list[str],
    field: str | None,
    class_map: TableLike | None,
    default: str | None,
) -> tuple[Codes, np.ndarray, np.ndarray]:
    """The codes; each feature's class, "none" or "" for unknown; and whether its code says anchored."""
    own = {key(name): name for name in classes}

    def known(text: str) -> str | None:
        """Hazus's code stays as it is, since it says more than the class."""
        if key(text) not in own and _ANCHORED.fullmatch(key(text)):
            return key(text).upper()
        return own.get(key(text)) or recognise("facility", text)

    def required(text: str, where: str) -> str:
        if not (found := known(text)):
            raise QuakelinesError(f"{where} cannot be “{text}”. Use one of: {', '.join(classes)}, none.")
        return found

    field = find_field(frame, field, "CLASS_FIELD")
    mapped = read_map(class_map, "class", required)
    codes = read_codes(frame, field, mapped, known)
    if "reservoir" not in mapped and "reservoir" not in own:
        codes = _with_endless_reservoirs(frame, codes)
    found, default = codes.found.copy(), default and required(default, "DEFAULT_CLASS")
    found[_plain_nodes(frame, codes, (recognise("facility", default) or "").endswith(_SERVED))] = "none"
    is_default = (found == "") & bool(default)
    found[is_default] = default
    kind = each_distinct(
        pd.Series(found), lambda name: own.get(key(name)) or recognise("facility", name) or ""
    )
    is_anchored = each_distinct(pd.Series(found), lambda name: bool(_ANCHORED.fullmatch(key(name))), bool)
    if field == "fac_class":  # Our own result, read again.
        is_anchored = flags(frame, existing(frame, "fac_anchor"))
    _explain(frame, codes, kind, is_default)
    return codes, kind, is_anchored


def model_reservoirs(frame: pd.DataFrame, codes: Codes) -> np.ndarray:
    """To EPANET a reservoir is any endless source. Its nodes are known by their record, or by its words."""
    words = each_distinct(pd.Series(codes.words), key)
    is_imported = any(step["tool"] == "import_epanet" for step in history_of(frame))
    return np.asarray((words == "reservoir") & (is_imported or (words == "junction").any()))


def _with_endless_reservoirs(frame: pd.DataFrame, codes: Codes) -> Codes:
    words = each_distinct(pd.Series(codes.words), key)
    if (endless := model_reservoirs(frame, codes)).any():
        feedback.warn(
            "A model's reservoir may be a lake, so these are taken never to fail: "
            f"{name_rows(frame, endless)}. If they are plants, wells or tanks, give “reservoir” its class "
            "in a CLASS_MAP."
        )
    elif (words == "tank").any() and (doubtful := words == "reservoir").any():
        feedback.warn(
            f"Beside others called “tank”, a reservoir ({name_rows(frame, doubtful)}) with no volume never "
            "runs dry, but it is damaged as a concrete tank. If it is a lake, give it the class “lake”."
        )
    return replace(codes, found=np.where(endless, "none", codes.found))


def _plain_nodes(frame: pd.DataFrame, codes: Codes, default_is_served: bool) -> np.ndarray:
    """On a node layer, only these are sure to be facilities: sources, and those marked."""
    role_field = existing(frame, "role") if existing(frame, "node_id") else None
    if role_field is None:
        return np.zeros(len(frame), bool)
    role, has_code = each_distinct(frame[role_field], key), codes.code != ""
    is_unsure = (codes.found == "") & (role != "source") & ~flags(frame, existing(frame, "is_fac"))
    is_plain = is_unsure & (~has_code | ((role == "demand") & (not default_is_served)))
    if (coded := is_plain & has_code).any():
        feedback.warn(
            f"Demand nodes of these kinds are taken not to be facilities, and never fail: "
            f"{some(sorted(set(codes.shown[coded])))}. A CLASS_MAP gives each its class, or “none”."
        )
    if default_is_served and (bare := is_plain & (role == "demand")).any() and "pipe_km" not in frame:
        feedback.warn(
            f"{bare.sum():,} demand nodes ({name_rows(frame, bare)}) have no class, so they never fail and "
            "do not take DEFAULT_CLASS. If they are facilities, give them a class in CLASS_FIELD."
        )
    return np.asarray(is_plain)


def _explain(frame: pd.DataFrame, codes: Codes, kind: np.ndarray, is_default: np.ndarray) -> None:
    can_fail = (kind != "") & (kind != "none")
    if not can_fail.any():
        return
    pairs = pd.Series(list(zip(codes.shown[can_fail], kind[can_fail], strict=True))).value_counts()
    for (text, name), count in pairs.items():
        feedback.info(f"Facility “{text}” is read as {name}: {count:,}.")
    feedback.info("Facilities not marked as anchored are taken as unanchored.")
    if (guessed := is_default & (codes.code != "")).any():
        feedback.warn(
            f"{guessed.sum():,} of {can_fail.sum():,} facilities have a class that is not known "
            f"({some(sorted(set(codes.shown[guessed])))}), and are taken as {kind[guessed][0]}. "
            "Give a CLASS_MAP if they are not."
        )
    if (unknown := kind == "").any():
        feedback.warn(
            f"The class of {unknown.sum():,} facilities in {label(frame)} is not known "
            f"({name_rows(frame, unknown)}), so their results are NULL. Give a CLASS_MAP or "
            "DEFAULT_CLASS, or add it in CURVE_TABLE. The class “none” never fails."
        )
