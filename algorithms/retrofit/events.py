"""The earthquakes of an annual risk study: listed scenarios, and faults with a range of magnitudes."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from ..core import limits
from ..core.errors import QuakelinesError
from ..core.fields import existing, require_field
from ..core.geodesy import local_crs
from ..core.layers import has_shape, label, read_layer, require_crs
from ..core.sources import LayerLike, TableLike
from ..core.tables import MissingColumnError, read_table
from ..core.tool import check_choices
from ..core.values import filled_numbers, identifiers, name_rows, numbers
from ..hazard.inputs import Hazard
from ..hazard.scenario import read_origin
from .return_periods import rates_of

_MAGNITUDE_STEP = 0.2
_MOST_POSITIONS = 8
_MOST_EVENTS = 20_000
_RASTERS = ["shaking", "liquefaction", "pgd"]
_UNITS = {"units": "shaking_units", "liquefaction_units": "liquefaction_units", "pgd_units": "pgd_units"}


@dataclass(frozen=True)
class Event:
    """Its shaking comes from ``hazard``, from a field's ``motion``, or from its magnitude and ``origin``."""

    name: str
    rate: float
    magnitude: float
    origin: gpd.GeoSeries | None = None
    hazard: Hazard | None = None
    depth: float = np.nan
    has_variation: bool = False  # Its shaking is no median, so the sigmas do not apply.
    is_field: bool = False
    motion: dict[str, np.ndarray] | None = None  # At the event set's sites, once it has been read.


def read_events(scenarios: TableLike | None, faults: LayerLike | None) -> list[Event]:
    events = ([] if scenarios is None else _scenarios(scenarios)) + (
        [] if faults is None else _ruptures(faults)
    )
    limits.refuse_above(_MOST_EVENTS, len(events), "Earthquakes to simulate", "Keep the faults that matter.")
    return events


def _read_scenarios(source: TableLike) -> pd.DataFrame:
    columns = ["name", "magnitude", "lon", "lat", "depth", "pgd_value", *_RASTERS, *_UNITS]
    try:
        return read_table(source, "scenario table", ["rate"], ["return_period", *columns])
    except MissingColumnError as error:
        try:
            return read_table(source, "scenario table", ["return_period"], ["rate", *columns])
        except MissingColumnError:
            raise QuakelinesError(f"{error} Hazard maps take return_period in place of rate.") from None


def _scenarios(source: TableLike) -> list[Event]:
    """A raster's path may be given from the table's own folder."""
    table = _read_scenarios(source)
    folder = Path(source).parent if not hasattr(source, "columns") else Path()
    rate, is_map = rates_of(table)
    size = numbers(table, "magnitude", 3, 10)
    lon, lat, depth = (
        numbers(table, "lon", -360, 360),
        numbers(table, "lat", -90, 90),
        numbers(table, "depth", 0, 700),
    )
    displacement, events = numbers(table, "pgd_value", 0), []
    for row, (line, cells) in enumerate(table.iterrows()):
        name = cells["name"] or f"Line {line}"
        if cells["shaking"]:
            given = {column: folder / cells[column] for column in _RASTERS if cells[column]}
            given |= {setting: cells[column] for column, setting in _UNITS.items() if cells[column]}
            check_choices(Hazard, given)
            hazard = Hazard(**given, pgd_value=None if np.isnan(displacement[row]) else displacement[row])
            events.append(Event(name, rate[row], size[row], hazard=hazard, has_variation=is_map[row]))
        elif np.isnan(size[row] + lon[row] + lat[row]):
            raise QuakelinesError(
                f"Line {line} of {label(table)} needs either a shaking raster, or a magnitude, lon and lat."
            )
        elif given_too := [column for column in ("liquefaction", "pgd", "pgd_value") if cells[column]]:
            raise QuakelinesError(
                f"Line {line} of {label(table)} has {given_too[0]}, which goes only with a shaking raster. "
                "For a magnitude, clear it and give SUSCEPTIBILITY."
            )
        else:
            events.append(
                Event(name, rate[row], size[row], read_origin((lon[row], lat[row]), None), depth=depth[row])
            )
    return events


def magnitude_bins(lowest: float, highest: float, b_value: float) -> tuple[np.ndarray, np.ndarray]:
    """Magnitudes and their shares under Gutenberg and Richter's law, cut off at both ends."""
    edges = np.linspace(lowest, highest, max(1, round((highest - lowest) / _MAGNITUDE_STEP)) + 1)
    shares = (
        -np.diff(10 ** (-b_value * edges)) if b_value > 0 and highest > lowest else np.ones(len(edges) - 1)
    )
    return (edges[1:] + edges[:-1]) / 2, shares / shares.sum()


def _ruptures(source: LayerLike) -> list[Event]:
    """Koike's Eq. 31: each magnitude, at evenly spread places along its fault."""
    frame = read_layer(source, "fault")
    if not isinstance(frame, gpd.GeoDataFrame) or not has_shape(frame).all():
        raise QuakelinesError(
            f"Every feature of {label(frame)} needs a line or a point. Draw or delete those without."
        )
    require_crs(frame)
    remedy = "Faults need rate (a year), and either magnitude, or m_min, m_max and b_value."
    rate = filled_numbers(frame, require_field(frame, "rate", remedy), 0, 100)
    if existing(frame, "m_min") is None:
        lowest = highest = filled_numbers(frame, require_field(frame, "magnitude", remedy), 3, 10)
        slope = np.zeros(len(frame))
    else:
        lowest, highest = (
            filled_numbers(frame, require_field(frame, name, remedy), 3, 10) for name in ("m_min", "m_max")
        )
        slope = filled_numbers(frame, require_field(frame, "b_value", remedy), 0, 3)
    if (highest < lowest).any():
        raise QuakelinesError(
            f"In {label(frame)}, m_max is below m_min ({name_rows(frame, highest < lowest)}). Correct it."
        )
    field = existing(frame, "name")
    names = identifiers(frame[field]) if field else np.full(len(frame), "")
    depth = (
        numbers(frame, field, 0, 700) if (field := existing(frame, "depth")) else np.full(len(frame), np.nan)
    )
    plane = local_crs(shapely.get_coordinates(frame.geometry.values), frame.crs)
    events = []
    for row, shape in enumerate(frame.geometry.to_crs(plane)):
        trace = shapely.line_merge(shape) if shape.geom_type == "MultiLineString" else shape
        for size, share in zip(*magnitude_bins(lowest[row], highest[row], slope[row]), strict=True):
            pieces = _positions(trace, size) if existing(frame, "m_min") else [trace]
            name = f"{names[row] or f'Fault {row + 1}'} M{size:.1f}"
            events += [
                Event(
                    name,
                    rate[row] * share / len(pieces),
                    size,
                    gpd.GeoSeries([piece], crs=plane),
                    depth=depth[row],
                )
                for piece in pieces
            ]
    return events


def _positions(trace: shapely.Geometry, magnitude: float) -> list[shapely.Geometry]:
    """The rupture's length is that of Wells and Coppersmith 1994, below ground, for all kinds of slip."""
    length = 1000 * 10 ** (-2.44 + 0.59 * magnitude)
    if trace.geom_type != "LineString" or trace.length <= length:
        return [trace]
    count = min(_MOST_POSITIONS, int(np.ceil(2 * (trace.length - length) / length)))
    return [
        substring(trace, start, start + length)
        for start in (np.arange(count) + 0.5) / count * (trace.length - length)
    ]
