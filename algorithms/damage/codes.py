"""Local codes for materials, joints, soils and facilities, read as ours."""

import itertools
import re

from ..core.spellings import spellings
from ..core.values import key, tidy

_LONGEST_NAME = 5
_LAYER = (
    r"(?:cement|mortar|concrete|epoxy|coal|tar|enamel|bitumen|bituminous|asphalt|zinc|tape|fusion|bonded|"
    r"glass|ceramic|plastic|polyurethane|polyethylene|polythene|poly|hdpe|pe|pvc|cipp|slip)"
)
_COVERED = r"(?:lined|lining|liner|coated|coating|wrapped|wrap|encased|encasement|sleeved|dipped)"
_LINING = re.compile(
    rf"\b{_COVERED} (?:with|in)(?:[ -]{_LAYER}\b)+|\b(?:{_LAYER}[ -]?){{0,4}}{_COVERED}\b"
    r"|(?:モルタル|エポキシ|塩ビ|硬質塩化ビニル|ポリエチレン|ポリ)?(?:粉体)?(?:ライニング|被覆)"
)
_SIZE = re.compile(
    r"(?<![^\W_])(?:dn|pn|sdr|dr|class|cl|sch|schedule|grade|type|k|[øφ])?[ .]?\d+(?:[.,/]\d+)?"
    r" ?(?:mm|inch(?:es)?|in|psi|bar)?(?![^\W_])|\b(?:class|grade|type) [a-f]\b"
)


def recognise(kind: str, text: object) -> str | None:
    """Our name for a code, in any case or width, with or without a word for "pipe" after it."""
    known = spellings(kind)
    whole = key(text)
    bare = re.sub(r"(pipes?|管|joints?|継手)$", "", whole)
    if whole in known or bare in known:
        return known.get(whole) or known[bare]
    # "Ductile iron (DIP)" gives its name twice; it counts only if both say the same.
    halves = re.fullmatch(r"([^()]+)\(([^()]+)\)", tidy(text))
    if halves and (first := recognise(kind, halves[1])) and first == recognise(kind, halves[2]):
        return first
    return _phrase(tidy(text))[0] if kind == "material" else None


def joint_in(material: object) -> str:
    """The joint that a phrase such as "Riveted steel" names, if any."""
    return _phrase(tidy(material))[1] or ("welded" if "welded" in key(material) else "")


def _phrase(text: str) -> tuple[str | None, str]:
    """The material and joint of a description. Any word that is not understood leaves it unknown."""
    text = _LINING.sub(" ", _SIZE.sub(" ", text.casefold().replace("_", " ")))
    words = re.findall(r"[^\W_]+", text)
    found: dict[str, set[str]] = {"material": set(), "joint": set(), "filler": set()}
    while words:
        # The longest name first, so that "ductile cast iron" is not cast iron.
        for count, kind in itertools.product(range(min(len(words), _LONGEST_NAME), 0, -1), found):
            spelt = "".join(words[:count])
            if name := spellings(kind).get(spelt) or spellings(kind).get(spelt.removesuffix("管")):
                found[kind].add(name)
                words = words[count:]
                break
        else:
            return None, ""
    if found["material"] == {"DI", "ERDI"}:
        found["material"] = {"ERDI"}
    if len(found["material"]) != 1:
        return None, ""
    return found["material"].pop(), found["joint"].pop() if len(found["joint"]) == 1 else ""
