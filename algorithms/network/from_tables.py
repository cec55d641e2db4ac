"""A network that is kept as a table of nodes and a table of arcs."""

from dataclasses import dataclass
from typing import Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..core import feedback
from ..core.errors import QuakelinesError
from ..core.fields import existing, find_field, require_field, with_results
from ..core.layers import label
from ..core.lines import lines_of
from ..core.records import Result
from ..core.sources import TableLike
from ..core.tables import read_table
from ..core.tool import tool
from ..core.values import (
    filled_numbers,
    find_ids,
    identifiers,
    key,
    name_rows,
    numbers,
    plain_ids,
    some,
    typed,
)
from .demand_units import units_field
from .graph import unique_ids
from .named import link_ids
from .roles import known_roles, read_roles

DemandSign = Literal["Demand is positive, supply negative", "Supply is positive, demand negative"]


@dataclass
class ImportedNetwork(Result):
    links: gpd.GeoDataFrame
    nodes: gpd.GeoDataFrame


@tool
def network_from_tables(
    node_table: TableLike,
    arc_table: TableLike,
    crs: str = "EPSG:4326",
    *,
    id_column: str = "id",
    x_column: str = "x",
    y_column: str = "y",
    demand_column: str = "demand",
    demand_sign: DemandSign = "Demand is positive, supply negative",
    from_column: str = "start node",
    to_column: str = "end node",
    role_column: str | None = None,
    arc_id_column: str | None = None,
    settings: TableLike | None = None,
) -> ImportedNetwork:
    """Straight links between the nodes of a table. A node that supplies is a source, limited to ``supply``.

    Parameters
    ----------
    node_table
        One row a node: id, coordinates, and a role or a demand or both.
    arc_table
        One row a link: the ids of its two nodes, and any other columns.
    crs
        That of the coordinates.
    id_column, x_column, y_column
        Of the node table. X is longitude or easting, in the units of the CRS.
    demand_column
        Demands and supplies in any one unit, with opposite signs. With roles it may have no signs, or be
        absent, and then each demand node counts as 1.
    demand_sign
        "Demand is positive, supply negative" or "Supply is positive, demand negative".
    from_column, to_column
        Of the arc table.
    role_column
        Says source, demand, facility or junction. None takes a column such as role, where the signs do not
        mark both sources and demands.
    arc_id_column
        Unique ids for ``link_id``. None takes link_id, pipe_id, id, name or arc_id, if one is unique.
    settings
        A table of assumptions (name, value), for whatever is not given here.

    Returns
    -------
    The layers ``links`` and ``nodes``.

    Examples
    --------
    >>> import pandas as pd, quakelines as ql
    >>> nodes = pd.DataFrame({"id": [1, 2], "x": [0, 0.01], "y": 0, "demand": [-5, 5]})
    >>> network = ql.network_from_tables(nodes, pd.DataFrame({"start node": [1], "end node": [2]}))
    >>> network.nodes["role"].tolist(), round(network.links["length_m"].item())
    (['source', 'demand'], 1113)
    """
    points = read_table(node_table, "node table", [id_column, x_column, y_column])
    arcs = read_table(arc_table, "arc table", [from_column, to_column])
    ids = plain_ids(unique_ids(points, id_column))
    xy = np.column_stack([filled_numbers(points, x_column), filled_numbers(points, y_column)])
    amount = existing(points, demand_column)
    if amount is None and demand_column != "demand":
        require_field(points, demand_column, "Choose one of these for DEMAND_COLUMN.")
    node_fields = {"node_id": ids, **_roles(points, amount, demand_sign, role_column)}
    node_fields |= {name: np.full(len(ids), units) for name, units in units_field([amount]).items()}
    ends = []
    for column in (from_column, to_column):
        ends.append(find_ids(ids, identifiers(arcs[column])))
        if (lost := ends[-1] < 0).any():
            raise QuakelinesError(
                f"In {label(arcs)}, {column} “{arcs[column][lost].iloc[0]}” ({name_rows(arcs, lost)}) "
                f"is not in {label(points)}. Add the node, or correct the id."
            )
    if (alone := ~np.isin(np.arange(len(ids)), ends)).any():
        feedback.warn(
            f"In {label(points)}, no arc reaches {some(ids[alone])} ({name_rows(points, alone)}), so any "
            "demand there is never served. Add the arcs, or delete the rows."
        )
    shapes = shapely.linestrings(np.stack([xy[ends[0]], xy[ends[1]]], axis=1))
    links = gpd.GeoDataFrame(typed(arcs), geometry=shapes, crs=crs)
    links.attrs = {"label": label(arcs)}
    link_fields = {
        "link_id": plain_ids(link_ids(arcs, arc_id_column, "ARC_ID_COLUMN")),
        "from_node": ids[ends[0]],
        "to_node": ids[ends[1]],
        "length_m": lines_of(links).length_m,
    }
    nodes = gpd.GeoDataFrame(
        typed(points.drop(columns=[amount] if amount else [])), geometry=shapely.points(xy), crs=crs
    )
    return ImportedNetwork(
        with_results(links, "build_network", link_fields, replacing=_repeated(arcs, link_fields)),
        with_results(nodes, "nodes", node_fields, replacing=_repeated(points, node_fields)),
    )


def _repeated(table: pd.DataFrame, fields: dict[str, np.ndarray]) -> list[str]:
    """The user's columns that say just what ours of the same name do."""
    return [
        name
        for name, values in fields.items()
        if name in table and (plain_ids(identifiers(table[name])) == values).all()
    ]


def _roles(
    points: pd.DataFrame, amount: str | None, demand_sign: DemandSign, role_column: str | None
) -> dict[str, np.ndarray]:
    """The fields role, demand and supply."""
    net = numbers(points, amount) if amount else np.full(len(points), np.nan)
    net *= 1 if demand_sign.startswith("Demand") else -1
    by_sign = {
        "role": np.select([net < 0, net > 0], ["source", "demand"], "junction"),
        "demand": np.maximum(net, 0),
        "supply": np.where(net < 0, -net, np.nan),
    }
    has_signs = (net < 0).any() and (net > 0).any()
    if has_signs and not role_column:
        field = existing(points, "role")
        if field and (odd := (known_roles(points, field) == "source") & ~(net < 0)).any():
            feedback.warn(
                f"In {label(points)}, {field} marks sources that supply nothing by {amount} "
                f"({name_rows(points, odd)}). The signs are followed: to follow the roles, give ROLE_COLUMN."
            )
        return by_sign
    field = (
        require_field(points, role_column, "Choose one of these for ROLE_COLUMN.")
        if role_column
        else find_field(points, None, "ROLE_FIELD")
    )
    # A column called type may be about something else.
    if field and (role_column or not amount or key(field) == "role" or known_roles(points, field).all()):
        return _by_role(points, read_roles(points, field), net if amount else None)
    if amount is None:
        raise QuakelinesError(
            f"There is no column demand or role in {label(points)}, which has: {some(points.columns, 20)}. "
            "Name one as DEMAND_COLUMN or ROLE_COLUMN."
        )
    return by_sign


def _by_role(points: pd.DataFrame, roles: np.ndarray, net: np.ndarray | None) -> dict[str, np.ndarray]:
    if net is None:
        feedback.warn(f"There is no demand column in {label(points)}, so each demand node counts as 1.")
        net = (roles == "demand").astype(float)
    is_source = roles == "source"
    if (odd := ~is_source & (net < 0)).any() and (~is_source & (net > 0)).any():
        raise QuakelinesError(
            f"In {label(points)}, a node that is no source has the sign of a supply "
            f"({name_rows(points, odd)}). Correct its role or its sign."
        )
    if (drawing := is_source & (net > 0) & ~odd.any()).any():
        feedback.warn(
            f"In {label(points)}, sources have a demand of their own ({name_rows(points, drawing)}). If that "
            "is what they supply, give it the opposite sign, or move it to a column called supply."
        )
    # Demands that all have the other sign show that the table has no signs, or the opposite ones.
    supplies = is_source & (np.abs(net) > 0) & ~drawing
    demand = np.where(supplies, 0, np.where(roles == "demand", np.abs(net), np.nan_to_num(np.abs(net))))
    role = np.select([is_source, (roles == "demand") | (demand > 0)], ["source", "demand"], "junction")
    fields = {"role": role, "demand": demand}
    if not existing(points, "supply"):
        fields["supply"] = np.where(supplies, np.abs(net), np.nan)
    if (roles == "facility").any():
        fields["is_fac"] = (roles == "facility").astype(np.int32)
    return fields
