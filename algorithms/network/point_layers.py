"""Reading the sources, demands and facilities: as layers of their own, or as one layer with roles."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ..core import feedback
from ..core.errors import QuakelinesError
from ..core.fields import existing, find_field, require_field
from ..core.geodesy import project
from ..core.layers import has_shape, label, read_layer, require_crs
from ..core.lines import mid_points, single_parts
from ..core.sources import LayerLike, as_source
from ..core.tables import MissingColumnError, read_table
from ..core.values import identifiers, name_rows, numbers, typed
from .amounts import amounts
from .points import Points
from .roles import known_roles, read_roles

_TABLES = {".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods"}


@dataclass(frozen=True)
class PointReader:
    crs: CRS  # Of the pipes.
    plane: CRS
    by_ids: bool  # Whether the pipes name their nodes.
    demand_field: str | None
    node_id_field: str | None
    sum_fields: Sequence[str]

    def read(
        self, given: dict[str, LayerLike | None], node_layer: LayerLike | None, role_field: str | None
    ) -> list[Points]:
        if self.node_id_field and not self.by_ids:
            raise QuakelinesError(
                "NODE_ID_FIELD needs the pipes to name their nodes. Choose FROM_FIELD and TO_FIELD too, "
                "or clear it to attach the points by their places."
            )
        frames = {kind: self._frame(value, kind) for kind, value in given.items() if value is not None}
        found = [self._of_one_kind(frame, kind) for kind, frame in frames.items()]
        if node_layer is not None:
            frames["node"] = self._frame(node_layer, "node")
            found += self._by_role(frames["node"], role_field)
        if self.node_id_field and frames and not any(points.ids.any() for points in found):
            first = next(iter(frames.values()))
            field = require_field(first, self.node_id_field, "Choose one of these for NODE_ID_FIELD.")
            raise QuakelinesError(f"In {label(first)}, {field} is empty. Fill it in, or clear NODE_ID_FIELD.")
        for name in self.sum_fields:
            if not any(existing(frame, name) for frame in frames.values()):
                raise QuakelinesError(f"No layer of points has a field “{name}”. Correct SUM_FIELDS.")
        return sorted(found, key=lambda points: [*given, "junction"].index(points.kind))

    def _frame(self, value: LayerLike, kind: str) -> Any:
        if isinstance(value, pd.DataFrame) or Path(as_source(value).path).suffix.lower() not in _TABLES:
            frame = read_layer(value, kind)
        elif self.by_ids:
            table = self._table(value, kind)
            frame = typed(table).set_axis(table.index)
            frame.attrs = table.attrs
            if field := self._id_field(frame, kind):
                frame[field] = table[field]  # As text, since node 1.10 is not node 1.1.
        else:
            frame = read_layer(value, kind)
        if _is_drawn(frame):
            require_crs(frame)
        elif not self._id_field(frame, kind):
            raise QuakelinesError(
                f"There is no geometry in {label(frame)}. Choose a layer of points, or attach its rows by "
                "id with NODE_ID_FIELD, FROM_FIELD and TO_FIELD."
            )
        return frame

    def _table(self, value: LayerLike, kind: str) -> pd.DataFrame:
        """The header is found by the name of its id column."""
        refusals = []
        for name in [self.node_id_field] if self.node_id_field else _obvious_ids(kind):
            try:
                return read_table(value, f"{kind} table", [name])
            except MissingColumnError as error:
                refusals.append(error)
        raise QuakelinesError(f"{refusals[0]} Name the column of node ids as NODE_ID_FIELD.")

    def _id_field(self, frame: pd.DataFrame, kind: str) -> str | None:
        if self.node_id_field or not self.by_ids:
            return existing(frame, self.node_id_field) if self.node_id_field else None
        if _is_drawn(frame):  # A plain id may be the points' own numbering.
            return existing(frame, "node_id") if kind == "node" else None
        return existing(frame, *_obvious_ids(kind))

    def _of_one_kind(self, frame: Any, kind: str) -> Points:
        """A layer of all the nodes may be given as the sources and as the demands alike."""
        field = existing(frame, "role")
        roles = known_roles(frame, field) if field else np.full(len(frame), "")
        is_mixed = (roles == "source").any() and (roles == "demand").any() and (roles != "").all()
        if not is_mixed or kind == "facility":
            return self._points(frame, kind, self._demand(frame) if kind == "demand" else None, kind)
        points = self._with_role(frame.drop(columns=field), roles, kind, kind)
        feedback.warn(f"By the field “{field}”, only some features of {label(frame)} count as {kind}s.")
        return points

    def _by_role(self, frame: Any, role_field: str | None) -> list[Points]:
        field = find_field(frame, role_field, "ROLE_FIELD") or require_field(
            frame, "role", "Choose the one that says source, demand or junction as ROLE_FIELD."
        )
        roles = read_roles(frame, field)
        frame = frame.drop(columns=field) if field.lower() == "role" else frame
        with feedback.quiet():
            has_demand = (roles == "demand").any() or (self._demand(frame, roles).clip(0) > 0).any()
        kinds = {*roles, "demand"} if has_demand else set(roles)
        found = [self._with_role(frame, roles, kind, "node") for kind in sorted(kinds)]
        return [points for points in found if len(points.frame)]

    def _with_role(self, frame: Any, roles: np.ndarray, kind: str, layer: str) -> Points:
        chosen = roles == kind
        if kind != "demand":
            return self._points(frame[chosen].drop(columns="demand", errors="ignore"), kind, None, layer)
        demand = self._demand(frame, roles)
        chosen |= demand > 0  # Most models keep their demand on nodes that they call junctions.
        is_repeat = (roles != kind) if layer == "node" else (roles == "source")
        return self._points(frame[chosen], kind, demand[chosen], layer, is_repeat[chosen])

    def _demand(self, frame: Any, roles: np.ndarray | None = None) -> np.ndarray:
        counts = np.ones(len(frame), bool) if roles is None else roles == "demand"
        field = find_field(frame, self.demand_field, "DEMAND_FIELD")
        if field is None:
            feedback.warn(f"No DEMAND_FIELD is chosen, so each point of {label(frame)} counts as 1.")
            shapes = frame.geometry.values if _is_drawn(frame) else np.full(len(frame), None)
            many = np.where(shapely.get_type_id(shapes) == 4, shapely.get_num_geometries(shapes), 1)
            return np.asarray(counts * np.maximum(many, 1.0))
        demand = numbers(frame, field)
        is_supply = (demand < 0) & (False if roles is None else roles == "source")
        numbers(frame[~is_supply], field, 0)
        if (unknown := np.isnan(demand) & counts).any():
            feedback.warn(
                f"In {label(frame)}, {field} is NULL ({name_rows(frame, unknown)}). "
                "That demand is unknown, and is left out of the totals."
            )
        return demand

    def _points(
        self,
        frame: Any,
        kind: str,
        demand: np.ndarray | None,
        layer: str,
        is_repeat: np.ndarray | None = None,
    ) -> Points:
        """Each part of a feature is a point. Polygons, such as tanks, count as a point inside each."""
        field = self._id_field(frame, layer)
        ids = identifiers(frame[field]) if field else np.full(len(frame), "", object)
        if field:
            feedback.info(f"The {kind} points of {label(frame)} attach to the node named in “{field}”.")
        row, share = np.arange(len(frame)), np.ones(len(frame))
        xy = np.full((len(frame), 2), np.nan)
        if _is_drawn(frame):
            parts, row, share = single_parts(frame)
            # By way of the pipes' CRS, as QGIS draws them.
            xy = project(project(mid_points(parts), frame.crs, self.crs), self.crs, self.plane)
            if (share < 1).any():
                frame = self._shared_out(frame, row, share, kind)
        # The demand and the id come back as the node's own.
        own = ["demand"] * (demand is not None and self.demand_field in (None, "demand"))
        own += [field] if field and field.lower() == "node_id" else []
        with feedback.quiet():
            demand_field = None if demand is None else find_field(frame, self.demand_field, "DEMAND_FIELD")
        return Points(
            kind,
            frame,
            xy,
            np.zeros(len(row)) if demand is None else demand[row] * share,
            np.full(len(row), -1),
            np.full(len(row), np.nan),
            ids[row],
            np.zeros(len(row), bool) if is_repeat is None else is_repeat[row],
            own,
            demand_field,
        )

    def _shared_out(self, frame: Any, row: np.ndarray, share: np.ndarray, kind: str) -> Any:
        divided = amounts(frame, [*self.sum_fields, *filter(None, [self.demand_field])])
        several = np.bincount(row) > 1
        shared = f" A feature's {', '.join(divided)} is shared equally among points, or by area." * bool(
            divided
        )
        feedback.warn(
            f"{several.sum():,} features of {label(frame)} have several parts ({name_rows(frame, several)}), "
            f"and each part counts as a {kind} of its own.{shared}"
        )
        return frame.iloc[row].assign(**{name: values[row] * share for name, values in divided.items()})


def _obvious_ids(kind: str) -> list[str]:
    return ["node_id", "node", "id"] if kind == "node" else ["node_id", "node"]


def _is_drawn(frame: pd.DataFrame) -> bool:
    return isinstance(frame, gpd.GeoDataFrame) and bool(has_shape(frame).any())
