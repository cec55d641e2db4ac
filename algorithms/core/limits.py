"""Sizes past which input is refused at once, so that no run ends by exhausting the machine."""

from .errors import QuakelinesError

FEATURES = 5_000_000
SAMPLES = 100_000_000
PIECES = 50_000_000
RASTER_CELLS_MADE = 100_000_000
TABLE_BYTES = 200_000_000
SHAKEMAP_BYTES = 500_000_000
EPANET_BYTES = 200_000_000
TABLE_ROWS_MADE = 5_000_000


def refuse_above(limit: int, size: float, what: str, remedy: str) -> None:
    if size > limit:
        raise QuakelinesError(f"{what}: {size:,.0f}, and the limit is {limit:,}. {remedy}")
