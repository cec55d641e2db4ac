"""Quick estimates of serviceability that need no model."""

import math


def hazus_serviceability(breaks_per_km: float) -> float:
    if breaks_per_km <= 0:
        return 1.0
    return 0.5 * math.erfc(math.log(breaks_per_km / 0.1) / 0.85 / math.sqrt(2))


def tokyo_serviceability(repairs_per_km: float) -> float:
    """The share with water on the next day."""
    return 1 - 1 / (1 + 0.307 * repairs_per_km**-1.17) if repairs_per_km > 0 else 1.0
