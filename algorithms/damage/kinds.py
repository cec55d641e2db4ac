"""The broad kind of each facility of a network: tank, plant, well and so on."""

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.fields import existing, find_field
from ..core.values import by_name, each_distinct, identifiers, key, some
from ..network.graph import Network
from .codes import recognise
from .pumps import links_that_are_pumps

_KINDS = ("treatment plant", "pumping plant", "tank", "well", "substation", "telephone office", "none")


def facility_kinds(network: Network) -> np.ndarray:
    """For each link and then each node: a broad kind, "none" for a lake, or "" if it has no class."""
    nodes, links = network.nodes, network.links

    def kind_of(text: object) -> str:
        name = recognise("facility", text) or str(text or "").lower()
        return next((kind for kind in _KINDS if name.endswith(kind)), "")

    with feedback.quiet():
        fields = [existing(nodes, "fac_class"), find_field(nodes, None, "CLASS_FIELD")]
    of_nodes = np.full(len(nodes), "", object)
    for field in filter(None, fields):
        found = each_distinct(pd.Series(identifiers(by_name(nodes, field, kind_of))), kind_of)
        of_nodes = np.where(
            of_nodes == "", np.where((found == "none") & ~network.graph.is_source, "", found), of_nodes
        )
    link_type = existing(links, "link_type")
    if fields[1]:  # To EPANET, and so wherever there are tanks too, a reservoir is any endless source.
        words = each_distinct(by_name(nodes, fields[1], kind_of), key)
        if link_type or (words == "tank").any():
            is_endless = (words == "reservoir") & (of_nodes == "tank")
            if fields[0]:  # Unless the user has made it another class of tank.
                is_endless &= np.isin(identifiers(nodes[fields[0]]), ["", "concrete tank"])
            of_nodes[is_endless] = ""
    return np.append(np.where(links_that_are_pumps(links), "pumping plant", "").astype(object), of_nodes)


def element_names(network: Network) -> np.ndarray:
    with feedback.quiet():
        return np.append(network.link_ids, network.node_names(None))


def tank_sources(network: Network) -> np.ndarray:
    """By their class, or by a volume under an obvious name."""
    with feedback.quiet():
        field = find_field(network.nodes, None, "VOLUME_FIELD")
    has_volume = (
        pd.to_numeric(network.nodes[field], errors="coerce").fillna(0).to_numpy() > 0 if field else False
    )
    return np.asarray(
        network.graph.is_source & ((facility_kinds(network)[len(network.links) :] == "tank") | has_volume)
    )


def say_that_tanks_run_dry(network: Network) -> None:
    """For the measures in which any source will do."""
    if (tanks := tank_sources(network)).any():
        names = element_names(network)[len(network.links) :]
        feedback.info(
            f"A tank ({some(names[tanks])}) counts here as a source, which it is only while its water "
            "lasts. Restoration's hydraulic measure follows the tanks as they drain."
        )
