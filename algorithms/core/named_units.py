"""The unit that a field's name ends in, as ``head_ft`` and ``Supply (m³/h)`` do."""

import re

FOOT, _GALLON_L = 0.3048, 3.785411784
# In metres, m³ and L/s. The metric unit is first, and the US one second.
SIZES = {
    "height": {"m": 1.0, "ft": FOOT},
    "offset": {"cm": 0.01, "in": 0.0254, "m": 1.0, "ft": FOOT, "mm": 0.001},
    "volume": {"m3": 1.0, "gal": _GALLON_L / 1000, "mg": 1000 * _GALLON_L},
    "flow": {
        "L/s": 1.0,
        "US gpm": _GALLON_L / 60,
        "L/min": 1 / 60,
        "L/day": 1 / 86_400,
        "ML/day": 1e6 / 86_400,
        "m3/s": 1000.0,
        "m3/h": 1 / 3.6,
        "m3/day": 1 / 86.4,
        "US gpd": _GALLON_L / 86_400,
        "US mgd": 1e6 * _GALLON_L / 86_400,
        "cfs": 1000 * FOOT**3,
    },
}
_SPELLINGS = {
    "m": "metres meters",
    "ft": "feet",
    "in": "inch inches",
    "gal": "gallons",
    "L/s": "lps ls",
    "US gpm": "gpm",
    "L/min": "lpm",
    "L/day": "lpd",
    "ML/day": "mld",
    "m3/h": "m3hr cmh",
    "m3/day": "m3d cmd",
    "US gpd": "gpd",
    "US mgd": "mgd",
}
WORDS = {"ft": "feet", "in": "inches", "gal": "US gallons", "mg": "millions of US gallons"}
WORDS |= {"m": "metres", "US gpm": "US gallons a minute"}


def words_of(field: str) -> list[str]:
    """Those of ``demandGPM`` too."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", field).lower().replace("³", "3"))


def unit_in(field: str, quantity: str) -> str | None:
    """A key of the quantity's ``SIZES``, or None if the name states none."""
    words = words_of(field)
    known = {
        spelt: unit
        for unit in SIZES[quantity]
        for spelt in ("".join(words_of(unit)), *_SPELLINGS.get(unit, "").split())
    }
    endings = ("".join(words[-count:]) for count in (2, 1))
    return next((known[ending] for ending in endings if ending in known), None)
