"""The normal state of a power network by the DC flow method."""

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import spsolve

from ..network.graph import Graph, components


def dc_flow(graph: Graph, reactance: np.ndarray, supply: np.ndarray) -> np.ndarray:
    """The flow on each link from its tail to its head.

    In each island the sources share the load in proportion to their limits; where some have no
    limit, those share it equally. Loads are scaled down if the limits cannot meet them.
    """
    island = components(graph.node_count, graph.tail, graph.head)
    unlimited = np.isinf(supply)
    has_unlimited = np.bincount(island, unlimited) > 0
    weight = np.where(has_unlimited[island], unlimited, supply)
    offered, load = np.bincount(island, weight), np.bincount(island, graph.demand)
    met = np.where(has_unlimited, load, np.minimum(load, offered))
    injected = (
        weight * (met / np.where(offered > 0, offered, 1))[island]
        - graph.demand * (met / np.where(load > 0, load, 1))[island]
    )

    links = np.tile(np.arange(graph.link_count), 2)
    signs = np.repeat([1.0, -1.0], graph.link_count)
    incidence = csr_array(
        (signs, (links, np.append(graph.tail, graph.head))), shape=(graph.link_count, graph.node_count)
    )
    free = np.setdiff1d(np.arange(graph.node_count), np.unique(island, return_index=True)[1])
    angle = np.zeros(graph.node_count)
    if len(free):
        susceptance = (incidence.T @ diags_array(1 / reactance) @ incidence).tocsc()
        angle[free] = spsolve(susceptance[free][:, free], injected[free])
    return np.asarray(incidence @ angle / reactance)
