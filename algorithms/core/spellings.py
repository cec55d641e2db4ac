"""The spellings of our materials, joints, soils and classes of facility."""

import functools

from .tables import built_in, read_table
from .values import key


@functools.cache
def spellings(kind: str) -> dict[str, str]:
    """Our name for the key of each."""
    table = read_table(built_in("codes.csv"), "code table", ["kind", "name", "spellings"])
    return {
        key(spelling): row["name"]
        for _, row in table[table["kind"] == kind].iterrows()
        for spelling in [row["name"], *row["spellings"].split("|")]
        if spelling
    }
