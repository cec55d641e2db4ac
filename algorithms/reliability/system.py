"""A network together with the ways in which it can fail."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import QuakelinesError
from ..core.fields import existing, made_by, require_field
from ..core.layers import label
from ..core.options import Carried
from ..core.sources import LayerLike
from ..core.values import name_rows, numbers
from ..damage.fragility import expected_count
from ..hazard import units
from ..network.graph import Graph, Network, read_network
from .correlation import Variation, VaryingCounts, network_response, varying_counts
from .given_fields import warn_if_dropped
from .randomness import seeded, survivals, survivals_of_counts

if TYPE_CHECKING:
    from .valves import Isolation

Unknown = Literal["Stop", "Never fail", "Always fail"]

_SAME_EARTHQUAKE = 2.5  # The most by which a PGA is taken to differ from that implied by the PGV.


@dataclass(frozen=True)
class Rules(Carried):
    """How the layers are read as a system.

    Parameters
    ----------
    unknown
        What to do with a NULL ``p_fail``: "Stop", or take the bounds "Never fail" and "Always fail".
    one_way_field
        A yes-or-no field of the links that carry only from ``from_node`` to ``to_node``.
    valves
        Points, or a model's own valves as links. A break then takes out its whole segment.
    valve_distance
        A valve farther than this many metres from any link is reported and left out.

    Examples
    --------
    >>> import pandas as pd, quakelines as ql
    >>> links = pd.DataFrame([{"from_node": "A", "to_node": "B", "length_m": 1000, "p_fail": None}])
    >>> nodes = pd.DataFrame({"node_id": ["A", "B"], "role": ["source", "demand"], "demand": [0, 1]})
    >>> bounds = [ql.Rules(unknown="Always fail"), ql.Rules(unknown="Never fail")]
    >>> [float(ql.connectivity(links, nodes, rules=rules).demand_served) for rules in bounds]
    [0.0, 1.0]
    """

    unknown: Unknown = "Stop"
    one_way_field: str | None = None
    valves: LayerLike | None = None
    valve_distance: float = 5.0


@dataclass(frozen=True)
class Failures:
    """The chance that each of a graph's elements fails: its links, then its nodes."""

    p: np.ndarray
    keys: np.ndarray
    varying: VaryingCounts | None = None
    gather: Any = None  # With valves, the sparse matrix that sums varying counts into segments.

    def survivals(self, words: range) -> np.ndarray:
        """As [word, element], with a set bit for each sample in which the element works."""
        if self.varying is None:
            return survivals(self.p, self.keys, words.start, len(words))
        found = np.empty((len(words), len(self.p)), np.uint64)
        for row, word in enumerate(words):
            counts = self.varying.counts(word)
            found[row] = survivals_of_counts(
                counts if self.gather is None else self.gather @ counts, self.keys, word
            )
        return found


@dataclass(frozen=True)
class System:
    """``p`` runs over the network's links and nodes. With valves, ``graph`` is that of the segments."""

    network: Network
    p: np.ndarray
    seed: int
    varying: VaryingCounts | None = None
    isolation: "Isolation | None" = None

    @property
    def graph(self) -> Graph:
        return self.isolation.graph if self.isolation else self.network.graph

    @cached_property
    def keys(self) -> np.ndarray:
        return seeded(self.network.hashed_ids, self.seed)

    @cached_property
    def failures(self) -> Failures:
        if self.isolation is None:
            return Failures(self.p, self.keys, self.varying)
        from scipy.sparse import csr_array, vstack

        share, valves = self.isolation.share, self.graph.link_count
        p = np.where(share @ (self.p >= 1) > 0, 1.0, -np.expm1(-(share @ expected_count(self.p))))
        # A segment's luck is that of its elements, so it does not hang on their order.
        keys = np.zeros(len(p), np.uint64)
        entries = share.tocoo()
        np.add.at(
            keys,
            entries.row,
            pd.util.hash_array(self.keys[entries.col] ^ pd.util.hash_array(entries.data.round(9))),
        )
        repeats = pd.Series(keys).groupby(keys).cumcount().to_numpy(np.uint64)
        gather = vstack([csr_array((valves, share.shape[1])), share]).tocsr().astype(np.float32)
        keys = np.concatenate([np.zeros(valves, np.uint64), pd.util.hash_array(keys + repeats)])
        return Failures(np.concatenate([np.zeros(valves), p]), keys, self.varying, gather)

    @cached_property
    def length_m(self) -> np.ndarray:
        """Of each element of ``graph``."""
        length = np.concatenate([self.network.length_m, np.zeros(self.network.graph.node_count)])
        return (
            np.concatenate([np.zeros(self.graph.link_count), self.isolation.share @ length])
            if self.isolation
            else length
        )

    def at_nodes(self, values: np.ndarray) -> np.ndarray:
        """Values on the nodes of ``graph``, as values on the network's nodes."""
        return values[self.isolation.of_node] if self.isolation else values

    def failing(self, p: np.ndarray, varying: VaryingCounts | None = None) -> "System":
        return replace(self, p=p, varying=varying)


def read_system(
    links: LayerLike, nodes: LayerLike, rules: Rules, seed: int, variation: Variation = Variation()
) -> System:
    network = read_network(links, nodes, rules.one_way_field)
    return system_of(network, read_chances(network, rules.unknown), rules, seed, variation)


def system_of(
    network: Network,
    p: np.ndarray,
    rules: Rules,
    seed: int,
    variation: Variation = Variation(),
    is_new: np.ndarray | bool = False,
) -> System:
    warn_if_dropped(network)
    isolation = None
    if rules.valves is not None:
        from .valves import isolate

        isolation = isolate(
            network, rules.valves, rules.valve_distance, p[network.graph.link_count :] > 0, is_new
        )
    return System(network, p, seed, vary(network, p, variation, seed), isolation)


def vary(
    network: Network, p: np.ndarray, variation: Variation, seed: int, repairs: np.ndarray | None = None
) -> VaryingCounts | None:
    """The expected breaks behind ``p``, or else these expected repairs, as they vary with the shaking."""
    if not variation.is_on:
        return None
    field, response = network_response(network, variation, seed, any_damage=repairs is not None)
    of = "breaks" if repairs is None else "repairs"
    at_median = np.where(p >= 1, 1e30, expected_count(p) if repairs is None else repairs)
    # Where the user has edited p_fail, the response is scaled to agree with their value.
    worked_out = at_median.copy()
    if of in network.links:
        worked_out[: len(network.links)] = numbers(network.links, of, 0)
    if "rep_fault" in network.links:  # A crossing is no Poisson count, so these differ without any edit.
        crosses = np.flatnonzero(numbers(network.links, "rep_fault") > 0)
        worked_out[crosses] = at_median[crosses]
    scale = np.divide(at_median, worked_out, out=np.ones(len(p)), where=(worked_out > 0) & (p < 1))
    gain = scale * (response.break_share if of == "breaks" else 1)
    return varying_counts(
        field, response, at_median, np.where((p == 0) & (response.at_median * gain > 1e-6), 0, gain)
    )


def read_chances(network: Network, unknown: str, field: str = "p_fail") -> np.ndarray:
    """The field over the links and then the nodes."""
    links = network.links
    name = require_field(links, field, f"Run Pipe damage on the links, or add your own {field}.")
    of_links = numbers(links, name, 0, 1)
    return np.concatenate(
        [settle_unknown(links, of_links, unknown, field), node_chances(network, unknown, field)]
    )


def node_chances(network: Network, unknown: str, field: str = "p_fail") -> np.ndarray:
    """In a user's own field, a node with no value does not fail. From Facility damage, it is unknown."""
    nodes = network.nodes
    name = existing(nodes, field, "p_fail")
    if name is None:
        return np.zeros(len(nodes))
    chance = numbers(nodes, name, 0, 1)
    _warn_of_two_earthquakes(network, chance > 0)
    blank = np.isnan(chance) & (not made_by(nodes, "facility_damage"))
    if (doubtful := blank & network.graph.is_source).any():
        feedback.warn(
            f"In {label(nodes)}, sources have no {name} ({name_rows(nodes, doubtful)}), "
            "and are taken never to fail."
        )
    return settle_unknown(nodes, np.where(blank, 0, chance), unknown, name)


def _warn_of_two_earthquakes(network: Network, can_fail: np.ndarray) -> None:
    """Links and nodes are damaged by separate tools, so one may be left from another run."""
    links, nodes, graph = network.links, network.nodes, network.graph
    if not (made_by(nodes, "facility_damage") and "pga_g" in nodes and "pgv_cms" in links):
        return
    pgv = pd.Series(np.tile(numbers(links, "pgv_cms"), 2)).groupby(np.append(graph.tail, graph.head)).mean()
    implied = units.convert(pgv.reindex(range(len(nodes))).to_numpy(), "PGV", "PGA")
    own = numbers(nodes, "pga_g")
    known = can_fail & (implied > 0) & (own > 0)
    if known.any() and abs(np.median(np.log(own[known] / implied[known]))) > np.log(_SAME_EARTHQUAKE):
        feedback.warn(
            f"The facilities were damaged at {own[known].mean():.2g} g on average, where the shaking of the "
            f"pipes beside them implies {implied[known].mean():.2g} g. If those are two earthquakes, run "
            "Facility damage again."
        )


_REMEDIES = {
    "no shaking data": "Give shaking that covers them, or NEAREST_WITHIN if they are just off its edge.",
    "no geometry": "Draw or delete them, and run Pipe damage again.",
    "class of facility unknown": "Run Facility damage again with a CLASS_MAP or DEFAULT_CLASS.",
}


def _why_unknown(frame: pd.DataFrame, missing: np.ndarray) -> str:
    """Bounds are offered only for a gap in the shaking, which the user may be unable to mend."""
    noted = " ".join(frame["note"][missing].dropna().astype(str).unique()) if "note" in frame else ""
    causes = [cause for cause in _REMEDIES if cause in noted]
    text = " ".join(f"The note says “{cause}”. {_REMEDIES[cause]}" for cause in causes)
    if causes == ["no shaking data"]:
        text += " Failing that, run with UNKNOWN as “Always fail” and as “Never fail”, for the two bounds."
    return text or "Give them a value, or run the damage tool on them, with shaking that covers them."


def settle_unknown(frame: pd.DataFrame, chance: np.ndarray, unknown: str, field: str) -> np.ndarray:
    missing = np.isnan(chance)
    if not missing.any():
        return chance
    which = (
        f"In {label(frame)}, {field} is unknown for {missing.sum():,} features ({name_rows(frame, missing)})."
    )
    if unknown == "Stop":
        raise QuakelinesError(f"{which} {_why_unknown(frame, missing)}")
    feedback.warn(f"{which} They are taken to {unknown.lower()}, so the result is a bound.")
    return np.where(missing, float(unknown == "Always fail"), chance)
