"""A gravity-fed EPANET model written from the layers alone."""

import re
from collections import defaultdict
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import QuakelinesError, require_range
from ..core.fields import find_field
from ..core.layers import label, require_crs
from ..core.lines import mid_points
from ..core.named_units import FOOT
from ..core.study import carry_table
from ..core.values import name_rows, numbers
from ..damage.register import links_that_are_pipes
from ..hazard.cut import values_at
from ..hazard.inputs import open_surface
from ..network.demand_units import is_length
from ..network.graph import Network, closed_links
from .field_units import demand_units, lps_per, metric
from .options import Hydraulics
from .storage import TANK_DEPTH_M, Sources, daily_patterns

_SHORTEST_M = 0.01
_RING_WIDENING = 2 ** (1.852 / 4.871)  # One pipe that carries as much as two side by side.
_WIDEST_RANGE_M = 1500.0
_WIDE_PIPE = "10 2000 130 0"  # Metres, mm, roughness and minor loss: next to no loss of head.
_SECTIONS = "JUNCTIONS RESERVOIRS TANKS PIPES VALVES PATTERNS COORDINATES OPTIONS END".split()  # noqa: SIM905


def epanet_ids(ids: np.ndarray, letter: str) -> np.ndarray:
    """The layer's own where EPANET allows them all, and otherwise numbers."""
    if all(re.fullmatch(r"(?!~)[!#-:<-Z\\-~]{1,31}", name) for name in ids):
        return ids
    return np.array([f"{letter}{number + 1}" for number in range(len(ids))], object)


def demand_lps(network: Network, options: Hydraulics) -> np.ndarray:
    demand = network.graph.demand
    if options.total_demand is not None:
        return np.asarray(demand * options.total_demand / demand.sum())
    if is_length(network.nodes, demand):
        raise QuakelinesError(
            "The nodes' demand is the length of pipe, which is no flow. Give TOTAL_DEMAND in L/s, "
            "to be shared out by it."
        )
    units = demand_units(network, options)
    found = demand * lps_per(units, options)
    feedback.info(f"Read as {units}, the demand adds up to {found.sum():,.4g} L/s.")
    return np.asarray(found)


def store_id(node: int) -> str:
    """Over time, of the tank or reservoir behind a source's own node."""
    return f"~store{node + 1}"


def refill_id(node: int) -> str:
    """Of the supply that fills that tank."""
    return f"~refill{node + 1}"


def inp_text(
    network: Network,
    diameter_mm: np.ndarray,
    demand: np.ndarray,
    options: Hydraulics,
    sources: Sources | None,
) -> str:
    """For one instant, ``sources`` is None and each is a reservoir. Nodes with no link are left out."""
    links, graph = network.links, network.graph
    if not links_that_are_pipes(links).all():
        raise QuakelinesError(
            f"There are pumps or valves in {label(links)}, which need their curves and settings. "
            "Give the EPANET_MODEL."
        )
    node_ids, link_ids = epanet_ids(network.node_ids, "N"), epanet_ids(network.link_ids, "L")
    head, roughness = heads(network, options), _roughness(network, options)
    elevation = _elevations(network, options, head)
    status = np.where(closed_links(links), "Closed", np.where(graph.one_way, "CV", "Open"))
    linked = np.isin(np.arange(graph.node_count), [graph.tail, graph.head])
    sections: dict[str, list[str]] = defaultdict(list)
    junctions, pattern_ids = sections["JUNCTIONS"], np.full(graph.node_count, "")
    if sources is None:
        sections["RESERVOIRS"] = [
            f"{node_ids[v]} {head[v]:.10g}" for v in np.flatnonzero(linked & graph.is_source)
        ]
    else:
        which, patterns = daily_patterns(network, options)
        pattern_ids = np.char.add("day", which.astype(str))
        for number, values in enumerate(patterns):
            sections["PATTERNS"] += [f"day{number} {value:.10g}" for value in values]
        lowest_water = head - TANK_DEPTH_M * (sources.volume_m3 > 0)
        elevation = np.where(
            graph.is_source, np.fmin(elevation, lowest_water - options.required_pressure), elevation
        )
        for v in np.flatnonzero(linked & graph.is_source).tolist():
            _add_source(sections, v, node_ids[v], head[v], elevation[v], sources)
    junctions += [
        f"{node_ids[v]} {elevation[v]:.10g} {demand[v]:.10g} {pattern_ids[v]}"
        for v in np.flatnonzero(linked & (~graph.is_source | (sources is not None)))
    ]
    pipes = sections["PIPES"]
    for link, (tail, end) in enumerate(zip(node_ids[graph.tail], node_ids[graph.head], strict=True)):
        diameter = diameter_mm[link]
        if tail == end:  # EPANET has no rings. This dead end feeds a leak at its middle just as well.
            end, diameter = f"~ring{link + 1}", diameter * _RING_WIDENING
            junctions.append(f"{end} {elevation[graph.tail[link]]:.10g} 0")
        length = max(network.length_m[link], _SHORTEST_M)
        pipes.append(
            f"{link_ids[link]} {tail} {end} {length:.10g} {diameter:.10g} {roughness[link]:.10g} 0 "
            f"{status[link]}"
        )
    xy = (
        mid_points(network.nodes)
        if isinstance(network.nodes, gpd.GeoDataFrame)
        else np.full((graph.node_count, 2), np.nan)
    )
    sections["COORDINATES"] = [
        f"{node_ids[v]} {xy[v, 0]:.12g} {xy[v, 1]:.12g}" for v in np.flatnonzero(linked & ~np.isnan(xy[:, 0]))
    ]
    sections["OPTIONS"] = ["UNITS LPS", "HEADLOSS H-W"]
    return "\n".join(line for name in _SECTIONS for line in (f"[{name}]", *sections[name]))


def _add_source(
    sections: dict[str, list[str]], node: int, node_id: str, head: float, ground: float, sources: Sources
) -> None:
    """Behind the node, a tank or a supply or both. A supply takes no water back, and keeps to its limit."""
    volume, limit, store, fed = sources.volume_m3[node], sources.limit_lps[node], store_id(node), node_id
    if volume > 0:
        diameter = np.sqrt(4 * volume / (np.pi * TANK_DEPTH_M))
        sections["TANKS"].append(
            f"{store} {head - TANK_DEPTH_M:.10g} {TANK_DEPTH_M} 0 {TANK_DEPTH_M} {diameter:.10g} 0"
        )
        sections["PIPES"].append(f"{store} {store} {node_id} {_WIDE_PIPE} Open")
        store = refill_id(node)
    if not limit >= 0:
        return
    if limit < np.inf:
        fed = f"~limit{node + 1}"
        sections["JUNCTIONS"].append(f"{fed} {ground:.10g} 0")
        sections["VALVES"].append(f"{fed} {fed} {node_id} 1000 FCV {limit:.10g} 0")
    sections["RESERVOIRS"].append(f"{store} {head:.10g}")
    sections["PIPES"].append(f"{store} {store} {fed} {_WIDE_PIPE} CV")


def heads(network: Network, options: Hydraulics) -> np.ndarray:
    nodes = network.nodes
    field = find_field(nodes, options.head_field, "HEAD_FIELD")
    head = metric(nodes, field, "height", options.unit_system)
    if (missing := np.isnan(head) & network.graph.is_source).any():
        raise QuakelinesError(
            f"Sources of {label(nodes)} have no head ({name_rows(nodes, missing)}). "
            "Choose HEAD_FIELD: the water level "
            "above the same datum as the elevations. Or give an EPANET_MODEL."
        )
    return head


def _roughness(network: Network, options: Hydraulics) -> np.ndarray:
    require_range("DEFAULT_ROUGHNESS", options.default_roughness, 10, 200)
    links = network.links
    field = find_field(links, options.roughness_field, "ROUGHNESS_FIELD")
    given = numbers(links, field) if field else np.full(len(links), np.nan)
    if (odd := (given > 0) & ((given < 10) | (given > 200))).any():
        raise QuakelinesError(
            f"In {label(links)}, {field} is {given[odd][0]:g} ({name_rows(links, odd)}), "
            "which is no Hazen-Williams C "
            "(10 to 200). Choose another ROUGHNESS_FIELD, or give an EPANET_MODEL."
        )
    if not (given > 0).all():
        feedback.warn(
            f"{(~(given > 0)).sum():,} links have no roughness, and take a Hazen-Williams C of "
            f"{options.default_roughness:g}."
        )
    return np.where(given > 0, given, options.default_roughness)


def _ground_levels(network: Network, options: Hydraulics) -> np.ndarray:
    """A DEM travels with the layers as a table of its values at the nodes."""
    dem: Any = options.dem
    if isinstance(dem, pd.DataFrame):
        found = pd.Series(numbers(dem, "elev_m"), dem["node_id"]).reindex(network.node_ids).to_numpy()
    else:
        if options.dem_units == "Auto" and options.unit_system != "Metric":
            raise QuakelinesError("A DEM may be in feet or, as the USGS's are, in metres. Choose DEM_UNITS.")
        require_crs(network.nodes)
        surface: Any = open_surface("DEM", dem)
        found = values_at(surface, mid_points(network.nodes), network.nodes.crs)
        found = found * (FOOT if options.dem_units == "ft" else 1)
    levels = pd.DataFrame({"node_id": network.node_ids, "elev_m": found})
    levels.attrs["title"] = "its elevations at the nodes"
    carry_table("Hydraulics.dem", levels)
    return np.asarray(found)


def _elevations(network: Network, options: Hydraulics, head: np.ndarray) -> np.ndarray:
    """From the field, then the DEM. A plain junction with neither lies between its neighbours."""
    nodes, graph = network.nodes, network.graph
    field = find_field(nodes, options.elevation_field, "ELEVATION_FIELD")
    found = metric(nodes, field, "height", options.unit_system, -500, 9000)
    if options.dem is not None:
        found = np.where(np.isnan(found), _ground_levels(network, options), found)
    if (missing := np.isnan(found) & (graph.demand > 0) & ~graph.is_source).any():
        raise QuakelinesError(
            f"{missing.sum():,} demand nodes of {label(nodes)} have no elevation "
            f"({name_rows(nodes, missing)}). "
            "Choose ELEVATION_FIELD, or give a DEM that covers them."
        )
    if (gaps := int((np.isnan(found) & ~graph.is_source).sum())) > 0:
        feedback.warn(
            f"{gaps:,} junctions have no elevation, and take the mean of their neighbours'. "
            "A DEM would do better."
        )
    here, there = np.append(graph.tail, graph.head), np.append(graph.head, graph.tail)
    while (usable := np.isnan(found[here]) & ~np.isnan(found[there])).any():
        count = np.bincount(here[usable], minlength=len(found))
        found = np.where(
            count > 0,
            np.bincount(here[usable], found[there[usable]], len(found)) / np.maximum(count, 1),
            found,
        )
    found = np.nan_to_num(found, nan=float(np.nanmin(np.append(found, head[graph.is_source]))))
    if head[graph.is_source].max() - found.min() > _WIDEST_RANGE_M:
        raise QuakelinesError(
            f"The highest head is {head[graph.is_source].max() - found.min():,.0f} m above the lowest node. "
            "Check UNIT_SYSTEM and DEM_UNITS, and that the DEM declares its no-data value."
        )
    return np.asarray(found)
