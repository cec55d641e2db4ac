"""The layers joined to the user's EPANET model, or to one made from them."""

from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import QuakelinesError, require_positive, require_range
from ..core.fields import existing, find_field
from ..core.layers import label
from ..core.values import find_ids, name_rows, numbers, some
from ..damage.diameters import read_diameters
from ..network.graph import Network
from ..reliability.system import System
from . import from_layers
from .epanet import toolkit as en
from .epanet.inp_text import read_inp
from .epanet.layout import Layout
from .epanet.solver import Model
from .field_units import metric
from .options import Hydraulics
from .outages import unpowered
from .pieces import splits_of
from .storage import read_sources, source_parts
from .water import Water

Span = Literal["Instant", "Hours", "Repairs"]  # How long the model must run.
_CONNECTOR_DIAMETERS = 20  # A pipe no longer than this, and wider than every other, is a modeller's device.


def water_of(
    system: System,
    options: Hydraulics,
    unknown: str | None,
    new_links: np.ndarray | None = None,
    span: Span = "Instant",
) -> Water:
    """``unknown`` is the rule for model pipes that the links lack; None where that does not matter."""
    require_range("REQUIRED_PRESSURE", options.required_pressure, 0.2, 500)
    require_range("HOUR", options.hour, 0, 24 * 31)
    require_range("TIME_STEP", options.time_step, 1, 24 * 60)
    require_range("FIRE_HOURS", options.fire_hours, 0.01, 72)
    require_positive("LITRES_PER_PERSON", options.litres_per_person)
    if options.total_demand is not None:
        require_positive("TOTAL_DEMAND", options.total_demand)
    network = system.network
    if options.epanet_model is None:
        water = _from_layers(network, options, span)
    else:
        water = _from_model(network, options, unknown, new_links, span)
    with water.model.solver() as solver:
        is_inflow = water.at_nodes(solver.net.demands.has_inflow) > 0
        if span != "Instant" and (cycle := solver.net.clock.cycle):
            feedback.info(
                f"The timed controls of {water.model.name} start again every {cycle // 3600} hours."
            )
    # A model's reservoir may be a lake, and has its pumps drawn. With no model, a supply is a plant.
    is_plant = is_inflow
    if options.epanet_model is None and options.power_outage_hours:
        with feedback.quiet():
            is_tank, is_plant, _ = source_parts(network, options)
        if span == "Instant":  # No tank is empty yet.
            water = replace(water, feed=np.where(is_tank, -1, water.feed))
    stopped = unpowered(network, options, is_plant)
    return replace(water, unpowered=stopped if stopped.any() else None, fire_lps=_fires(network, options))


def _fires(network: Network, options: Hydraulics) -> np.ndarray | None:
    field = find_field(network.nodes, options.fire_field, "FIRE_FIELD")
    flows = np.nan_to_num(metric(network.nodes, field, "flow", options.unit_system, 0))
    if not flows.any():
        return None
    feedback.info(
        f"{(flows > 0).sum():,} fires draw {flows.sum():,.4g} L/s for {options.fire_hours:g} hours."
    )
    return flows


def layer_diameters(links: pd.DataFrame, field: str | None, units: str) -> np.ndarray:
    """In mm. Pipe damage has already read them, in whatever units they had."""
    if field is None and "diam_mm" in links:
        return numbers(links, "diam_mm", 0)
    found = read_diameters(links, find_field(links, field, "DIAMETER_FIELD"), units)
    if "diam_mm" in links and np.nanmedian(np.append(np.abs(found - numbers(links, "diam_mm")), 0)) > 1:
        feedback.warn(
            "These diameters differ from those that Pipe damage read (diam_mm). Check DIAMETER_UNITS, "
            "or clear DIAMETER_FIELD."
        )
    return found


def _from_layers(network: Network, options: Hydraulics, span: Span) -> Water:
    if not network.graph.demand.any():
        raise QuakelinesError(
            f"There is no demand in {label(network.nodes)}. Fill it in, or give an EPANET_MODEL."
        )
    diameter = layer_diameters(network.links, options.diameter_field, options.diameter_units)
    missing = ~(diameter > 0)
    if missing.all():
        raise QuakelinesError(f"There are no diameters in {label(network.links)}. Choose DIAMETER_FIELD.")
    if missing.any():
        diameter = np.where(missing, np.median(diameter[~missing]), diameter)
        feedback.warn(
            f"{missing.sum():,} links have no diameter ({name_rows(network.links, missing)}), "
            f"and take the median, {diameter[missing][0]:g} mm."
        )
    demand = from_layers.demand_lps(network, options)
    sources = (
        None
        if span == "Instant"
        else read_sources(
            network, options, demand, from_layers.heads(network, options), refill=span == "Repairs"
        )
    )
    text = from_layers.inp_text(network, diameter, demand, options, sources)
    model = Model(
        text, "the model made from the layers", options.required_pressure, options.hour * bool(sources)
    )
    with model.solver() as solver:
        layout, net = solver.layout, solver.net
    node = find_ids(layout.node_ids, from_layers.epanet_ids(network.node_ids, "N"))
    store, refill = (
        find_ids(layout.node_ids, np.array([id_of(v) for v in range(len(node))]))
        for id_of in (from_layers.store_id, from_layers.refill_id)
    )
    store = np.where(store >= 0, store, node)
    is_outside = (node < 0) | (network.graph.is_source & (sources is None))
    return Water(
        model,
        options,
        model_links=len(layout.link_ids),
        link=find_ids(layout.link_ids, from_layers.epanet_ids(network.link_ids, "L")),
        node=node,
        store=store,
        feed=np.where(refill >= 0, refill, store),
        diameter_mm=diameter,
        is_pipe=np.ones(len(diameter), bool),
        model_demand_lps=net.demand_lps,
        model_mean_lps=net.demands.mean_lps,
        outside_lps=demand * is_outside,
        outside_is_source=network.graph.is_source & is_outside,
    )


def _from_model(
    network: Network, options: Hydraulics, unknown: str | None, new_links: np.ndarray | None, span: Span
) -> Water:
    assert options.epanet_model is not None  # nosec B101
    name, graph = f"“{Path(options.epanet_model).name}”", network.graph
    if existing(network.links, "link_id") is None:
        raise QuakelinesError(
            f"There is no link_id in {label(network.links)} to join to {name}. Use Import EPANET model."
        )
    added = np.flatnonzero([] if new_links is None else new_links)
    ends = network.node_ids[graph.tail], network.node_ids[graph.head]
    new_pipes = tuple(
        (network.link_ids[n], ends[0][n], ends[1][n], network.length_m[n], network.links["diam_mm"].iloc[n])
        for n in added
    )
    text = read_inp(options.epanet_model)
    splits = splits_of(network, text, name)
    model = Model(text, name, options.required_pressure, options.hour, new_pipes, splits)
    with model.solver() as solver:
        layout, demand, mean = solver.layout, solver.net.demand_lps, solver.net.demands.mean_lps
        has_emitters = solver.net.own_emitters.any()
    link = find_ids(layout.link_ids, network.link_ids)
    if (link < 0).all():
        raise QuakelinesError(
            f"No link_id of {label(network.links)} ({some(network.link_ids, 3)}) is in {name} "
            f"({some(layout.link_ids, 3)}). "
            "Make the layers with Import EPANET model, or give Build network the model's ids as ID_FIELD."
        )
    if (link < 0).any():
        feedback.warn(
            f"{(link < 0).sum():,} links are not in {name} ({some(network.link_ids[link < 0])}), "
            "so their damage has no effect."
        )
    absent = layout.is_pipe & ~np.isin(np.arange(len(layout.link_ids)), link)
    if absent.any() and unknown is not None:
        listed = some(layout.link_ids[absent])
        which = f"{absent.sum():,} pipes of {name} are not in {label(network.links)} ({listed})"
        if unknown != "Never fail":
            raise QuakelinesError(
                f"{which}, so their damage is unknown. Make the links with Import EPANET model, which has "
                "them all."
                + (
                    " The links that are not in the model may be the same pipes under other ids."
                    if (link < 0).any()
                    else " If they are left out because they cannot fail, set UNKNOWN to “Never fail”."
                )
            )
        feedback.warn(f"{which}. They are taken never to fail, so the result is a bound.")
    pumps = np.setdiff1d(np.flatnonzero(layout.link_kind == en.PUMP), link)
    if len(pumps) and unknown is not None:
        feedback.warn(
            f"Pumps of {name} ({some(layout.link_ids[pumps])}) are not in {label(network.links)}, so they "
            "are taken never to fail. Make the links with Import EPANET model, and set PUMP_CLASS."
        )
    total, when = (
        (demand.sum(), f"at hour {options.hour:g}") if span == "Instant" else (mean.sum(), "on average")
    )
    if not total > 0:
        remedy = "Choose another HOUR." if mean.any() else "Give its junctions their demands."
        if has_emitters and not mean.any():
            remedy += " Its emitters count as water lost, and not as demand."
        raise QuakelinesError(f"There is no demand in {name} {when}. {remedy}")
    times = 1.0 if options.total_demand is None else options.total_demand / total
    if options.total_demand is not None and not np.isclose(total, mean.sum(), rtol=0.01):
        feedback.warn(
            f"At one instant TOTAL_DEMAND is the demand {when}, which makes the day's mean "
            f"{mean.sum() * times:,.4g} L/s. Over time, and in counting people, it is the day's mean itself."
        )
    node = _match_nodes(network, layout, link)
    feedback.info(f"The demand of {name} is {total:,.4g} L/s {when}.")
    return Water(
        model,
        options,
        model_links=len(layout.link_ids),
        link=link,
        node=node,
        store=node,
        feed=node,
        diameter_mm=_true_diameters(layout, name)[link],
        is_pipe=layout.is_pipe[link],
        model_demand_lps=demand * times,
        model_mean_lps=mean * times,
        outside_lps=np.zeros(len(node)),
        outside_is_source=np.zeros(len(node), bool),
        unplaced=np.nan,
        demand_times=times,
    )


def _true_diameters(layout: Layout, name: str) -> np.ndarray:
    """Modellers join things by short pipes of huge bore, whose holes would drain a lake."""
    is_short = layout.length_m <= _CONNECTOR_DIAMETERS * layout.diameter_mm / 1000
    widest = layout.diameter_mm[layout.is_pipe & ~is_short].max(initial=0)
    is_connector = layout.is_pipe & is_short & (layout.diameter_mm > 1.5 * widest) & (widest > 0)
    if is_connector.any():
        feedback.warn(
            f"In {name}, pipes {some(layout.link_ids[is_connector])} are short, and far wider than any "
            f"main, so they are taken as connectors. They leak and break as the widest main would, "
            f"{widest:,.0f} mm."
        )
    return np.where(is_connector, widest, layout.diameter_mm)


def _match_nodes(network: Network, layout: Layout, link: np.ndarray) -> np.ndarray:
    """By id if the ids agree with the links, and otherwise by the links that meet at each node."""
    graph, known = network.graph, link >= 0
    node = find_ids(layout.node_ids, network.node_ids)
    ours, theirs = (
        np.sort([node[graph.tail], node[graph.head]], axis=0),
        np.sort([layout.tail[link], layout.head[link]], axis=0),
    )
    if not (ours == theirs)[:, known].all():
        feedback.info(
            "Not all the node ids are the model's, so nodes are matched by the links that meet at them."
        )
        candidates: dict[int, set[int]] = {}
        for row in np.flatnonzero(known).tolist():
            for end in (graph.tail[row], graph.head[row]):
                candidates[end] = candidates.get(end, set(theirs[:, row].tolist())) & set(
                    theirs[:, row].tolist()
                )
        settled = {next(iter(found)) for found in candidates.values() if len(found) == 1}
        by_id, node = node, np.full(graph.node_count, -1)
        for end, found in candidates.items():
            left = found if len(found) == 1 else found - settled
            node[end] = next(iter(left)) if len(left) == 1 else by_id[end] if by_id[end] in left else -1
    if (node < 0).any():
        feedback.warn(
            f"{(node < 0).sum():,} nodes are not in the model ({some(network.node_ids[node < 0])}), "
            "so their results are NULL."
        )
    return node
