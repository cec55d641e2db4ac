"""What the layers alone say about time: tanks' volumes, supplies' limits and the daily use."""

from dataclasses import dataclass

import numpy as np

from ..core import feedback
from ..core.errors import QuakelinesError
from ..core.fields import existing, find_field
from ..core.layers import label
from ..core.named_units import unit_in
from ..core.values import flags, identifiers, name_rows, number_series, numbers, some
from ..damage.kinds import element_names, facility_kinds
from ..network import source_kinds
from ..network.demand_units import is_length
from ..network.graph import Network, components
from .field_units import demand_units, lps_per, metric, stated_demand_units
from .options import Hydraulics

TANK_DEPTH_M = 4.0
_ASSUMED_HOURS = 12  # Of the whole demand, shared by all the tanks.
_REFILL_TIMES = 1.5  # The mean demand, for tanks whose supply is not in the layers.


@dataclass(frozen=True)
class Sources:
    """For each node. A tank has a volume, and a supply a limit, which may be infinite; the rest is NaN."""

    volume_m3: np.ndarray
    limit_lps: np.ndarray


def source_parts(network: Network, options: Hydraulics) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nodes that store water, those that supply it, and the volumes. A plant with one does both."""
    nodes, is_source = network.nodes, network.graph.is_source
    kinds = facility_kinds(network)[len(network.links) :]
    field = find_field(nodes, options.volume_field, "VOLUME_FIELD")
    volume = metric(nodes, field, "volume", options.unit_system, 0)
    is_both = flags(nodes, existing(nodes, source_kinds.FIELD))
    is_tank = is_source & ((volume > 0) | (kinds == "tank") | is_both)
    return is_tank, is_source & (~is_tank | np.isin(kinds, source_kinds.PLANTS) | is_both), volume


def _limits_lps(
    network: Network, options: Hydraulics, demand_lps: np.ndarray, is_supply: np.ndarray
) -> np.ndarray:
    """In the unit that the field's name states, or else in the demand's. NaN where there is none."""
    nodes, demand = network.nodes, network.graph.demand
    field = find_field(nodes, options.supply_field, "SUPPLY_FIELD")
    if field is None or unit_in(field, "flow"):
        return metric(nodes, field, "flow", options.unit_system, 0)
    given = numbers(nodes, field, 0)
    if np.isnan(given[is_supply]).all():
        return given
    if options.total_demand is None or stated_demand_units(network, options):
        return given * lps_per(demand_units(network, options), options)
    remedy = "Choose DEMAND_UNITS, or end the field's name in its unit, as in supply_lps or supply_gpm."
    if is_length(nodes, demand):
        feedback.warn(f"The demand is the length of pipe, so {field} is read as L/s. {remedy}")
        return given
    if not np.isclose(times := demand_lps.sum() / demand.sum(), 1):
        feedback.warn(
            f"TOTAL_DEMAND makes the demand {times:,.4g} times as large, and {field} too, since it is in the "
            f"same units. If the limits should stay as they are: {remedy[0].lower()}{remedy[1:]}"
        )
    return np.asarray(given * times)


def read_sources(
    network: Network, options: Hydraulics, demand_lps: np.ndarray, head_m: np.ndarray, *, refill: bool
) -> Sources:
    """With ``refill``, tanks that no supply can fill get one, as they must have in normal times."""
    graph, names = network.graph, element_names(network)[len(network.links) :]
    is_tank, is_supply, volume = source_parts(network, options)
    if (unsized := is_tank & ~(volume > 0)).any():
        assumed = demand_lps.sum() * 3.6 * _ASSUMED_HOURS / is_tank.sum()
        volume = np.where(unsized, assumed, volume)
        feedback.warn(
            f"These tanks have no volume: {some(names[unsized])}. Each is assumed to hold {assumed:,.0f} m³, "
            f"its share of {_ASSUMED_HOURS} hours' demand. The days without water rest on that: give "
            "VOLUME_FIELD."
        )
    limit = _limits_lps(network, options, demand_lps, is_supply)
    limit = np.where(is_supply, np.where(np.isnan(limit), np.inf, limit), np.nan)
    if is_tank.any():
        feedback.info(
            f"Storage, full at first and assumed {TANK_DEPTH_M:g} m deep: "
            + some((f"{names[v]} ({volume[v]:,.0f} m³)" for v in np.flatnonzero(is_tank)), 12)
            + "."
        )
    if (supplies := np.flatnonzero(limit >= 0)).size:
        limits = ["no limit" if limit[v] == np.inf else f"up to {limit[v]:,.4g} L/s" for v in supplies]
        feedback.info(f"Supply: {some(map('{} ({})'.format, names[supplies], limits), 12)}.")
    part = components(graph.node_count, graph.tail, graph.head)
    highest = np.full(part.max() + 1, -np.inf)
    np.maximum.at(highest, part[supplies], head_m[supplies])
    if refill and (unfed := is_tank & (highest[part] <= head_m - TANK_DEPTH_M)).any():
        share = volume / np.maximum(np.bincount(part, np.where(unfed, volume, 0))[part], 1e-9)
        limit[unfed] = (_REFILL_TIMES * np.bincount(part, demand_lps)[part] * share)[unfed]
        feedback.warn(
            "No plant or well that is high enough to fill them is joined to these tanks: "
            f"{some(names[unfed])}. Each is assumed to be "
            f"filled at up to {_REFILL_TIMES:g} times its share of the demand, by a supply that never "
            "fails. That understates the loss: add the plants to the sources, each with the head that its "
            "pumps give."
        )
    return Sources(np.where(is_tank, volume, np.nan), limit)


def daily_patterns(network: Network, options: Hydraulics) -> tuple[np.ndarray, list[np.ndarray]]:
    """Each node's pattern by its number, and each pattern's 24 hours with a mean of 1."""
    nodes = network.nodes
    field = find_field(nodes, options.pattern_field, "PATTERN_FIELD")
    text = identifiers(nodes[field]) if field else np.full(len(nodes), "", object)
    if not options.demand_pattern and (text == "").all():
        feedback.warn("No DEMAND_PATTERN is given, so the demand is the same at every hour.")
    distinct, which = np.unique(text, return_inverse=True)
    patterns = []
    for written in distinct:
        where = "DEMAND_PATTERN"
        if written:
            where = f"In {label(nodes)}, {field} ({name_rows(nodes, text == written)})"
        values = np.array(number_series(written or options.demand_pattern or "1", where))
        if 24 % len(values) or not values.any():
            raise QuakelinesError(
                f"{where} has {len(values)} numbers. Give the relative use in each hour from midnight, or "
                "in equal blocks of hours: 24, 12, 8, 6, 4, 3 or 2 numbers, not all 0."
            )
        patterns.append(np.repeat(values / values.mean(), 24 // len(values)))
    return which, patterns
