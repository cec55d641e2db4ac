"""Local codes for materials, joints, soils and facilities, read as ours."""

import functools
import re

from ..core.tables import built_in, read_table
from ..core.values import key, tidy


@functools.cache
def _spellings(kind: str) -> dict[str, str]:
    table = read_table(built_in("codes.csv"), "code table", ["kind", "name", "spellings"])
    return {
        key(spelling): row["name"]
        for _, row in table[table["kind"] == kind].iterrows()
        for spelling in [row["name"], *row["spellings"].split("|")]
        if spelling
    }


def recognise(kind: str, text: object) -> str | None:
    """Our name for a code, in any case or width, with or without a word for "pipe" after it."""
    known = _spellings(kind)
    whole = key(text)
    bare = re.sub(r"(pipes?|管|joints?|継手)$", "", whole)
    if whole in known or bare in known:
        return known.get(whole) or known[bare]
    # "Ductile iron (DIP)" gives its name twice; it counts only if both say the same.
    halves = re.fullmatch(r"([^()]+)\(([^()]+)\)", tidy(text))
    if halves and recognise(kind, halves[1]) == recognise(kind, halves[2]):
        return recognise(kind, halves[1])
    return None
