"""The damage that is known on the day after a real earthquake."""

from dataclasses import dataclass

import numpy as np

from ..core import feedback
from ..core.errors import QuakelinesError
from ..core.layers import label
from ..core.sources import TableLike
from ..core.tables import read_table
from ..core.values import each_distinct, find_ids, identifiers, key, name_rows, numbers, some
from ..damage.facilities import STATES
from ..damage.kinds import element_names
from ..network.graph import Network
from ..reliability.system import System
from .leaks import Drawn, bore_m2
from .outages import FacilityDays, facility_days


@dataclass(frozen=True)
class KnownDamage:
    """``state`` and ``days`` run over the links and then the nodes, and are −1 and NaN where not given."""

    drawn: Drawn
    state: np.ndarray
    days: np.ndarray

    def draw(self, samples: range) -> list[Drawn]:
        return [self.drawn for _ in samples]


def known_damage(
    source: TableLike,
    system: System,
    diameter_mm: np.ndarray,
    is_pipe: np.ndarray,
    *,
    whole_bore_breaks: bool,
    usual_days: float | None = None,
) -> KnownDamage:
    """Rows for one pipe add up, and of those for one facility the worst counts.

    With ``whole_bore_breaks``, a hole as wide as its pipe is a break. ``usual_days`` is FACILITY_DAYS.
    """
    network, links = system.network, len(system.network.links)
    optional = ["kind", "node_id", "days"]
    table = read_table(source, "damage table", ["link_id", "area_cm2"], optional, may_be_empty=True)
    if table.empty:
        feedback.warn(f"There are no rows in {label(table)}, so the network is solved with no damage.")

    def refuse(wrong: np.ndarray, field: str, reason: str) -> None:
        if wrong.any():
            value = identifiers(table[field])[wrong][0]
            raise QuakelinesError(
                f"In {label(table)}, {field} “{value}” ({name_rows(table, wrong)}) {reason}"
            )

    link, node = (
        find_ids(ids, identifiers(table[field]))
        for ids, field in ((network.link_ids, "link_id"), (network.node_ids, "node_id"))
    )
    kind, area = each_distinct(table["kind"], key), numbers(table, "area_cm2", 0, 1e6) / 1e4
    on_link, at_node = (identifiers(table[field]) != "" for field in ("link_id", "node_id"))
    on_link |= ~at_node
    kinds = ["leak", "break", *STATES]
    refuse(~np.isin(kind, ["", *kinds]), "kind", f"is not known. Use one of: {', '.join(kinds)}.")
    state = np.array([STATES.index(one) if one in STATES else -1 for one in kind], int)
    is_out = (link >= 0) & ~is_pipe[link] & ((kind == "break") | (state >= 0))  # A pump or a valve.
    on_pipe = on_link & ~is_out
    zeros = "Correct it; a spreadsheet may have dropped its leading zeros."
    refuse(at_node & (node < 0), "node_id", f"is no node of the network. {zeros}")
    refuse(on_pipe & ((link < 0) | ~is_pipe[link]), "link_id", f"is no pipe of the network. {zeros}")
    refuse(on_pipe & (state >= 0), "kind", "is for a facility. A pipe has a leak or a break.")
    is_wide = whole_bore_breaks & (kind == "") & (area >= 0.99 * bore_m2(diameter_mm)[link])
    is_break = on_link & (is_out | (kind == "break") | is_wide)
    is_leak = on_link & ~is_break
    if (is_leak & np.isnan(area)).any():
        raise QuakelinesError(
            f"In {label(table)}, area_cm2 is empty ({name_rows(table, is_leak & np.isnan(area))}). "
            "Fill it in, or write break in a column called kind."
        )
    if (both := on_link & at_node).any():
        feedback.warn(
            f"In {label(table)}, rows name both a link and a node ({name_rows(table, both)}). The link is "
            "damaged, and the node is out of service too, for any days given. If it only says where the "
            "damage is, clear node_id."
        )
    if (holed := ~on_link & ((kind == "leak") | (area > 0))).any():
        feedback.warn(
            f"In {label(table)}, a node with a leak ({name_rows(table, holed)}) is taken as out of service. "
            "For a leak, give its pipe's link_id."
        )
    given_days = numbers(table, "days", 0, 3650)
    rows = np.append(np.flatnonzero(is_out), np.flatnonzero(at_node))
    out = np.append(link[is_out], links + node[at_node])
    states, days = np.full(len(system.p), -1), np.full(len(system.p), np.nan)
    worst = _worst(network, out, state[rows], given_days[rows], usual_days)
    states[out[worst]], days[out[worst]] = state[rows[worst]], given_days[rows[worst]]
    np.fmax.at(days, link[on_pipe & ~at_node], given_days[on_pipe & ~at_node])
    failures = np.bincount(link[is_break & on_pipe], minlength=len(system.p))
    failures[out] = 1
    segments, struck = system.isolation.share if system.isolation else None, None
    if segments is not None:  # Where along its pipe a break lies is not known, so all its segments are shut.
        entries = segments.tocoo()
        struck = np.array([entries.col, entries.row])[:, failures[entries.col] > 0]
    drawn = Drawn(
        breaks=failures[:links],
        leaks=np.bincount(link[is_leak & (area > 0)], minlength=links),
        leak_area_m2=np.bincount(link[is_leak], area[is_leak], links).astype(float),
        failed=failures[links:] > 0,
        segments=segments,
        struck=struck,
    )
    return KnownDamage(drawn, states, days)


def _worst(
    network: Network, element: np.ndarray, state: np.ndarray, days: np.ndarray, usual_days: float | None
) -> np.ndarray:
    """The entry that keeps each facility out for longest, by its own days or by those of its state."""
    if len(set(element.tolist())) == len(element):
        return np.arange(len(element))
    usual = facility_days(network, np.zeros(len(network.links) + len(network.nodes), bool), usual_days)
    each = FacilityDays(
        usual.is_facility[element], usual.chance[element], usual.mean[element], usual.deviation[element]
    )
    order = np.lexsort((-state, -each.given(state, days).expected, element))
    _, first, counts = np.unique(element[order], return_index=True, return_counts=True)
    names = element_names(network)[element[order[first[counts > 1]]]]
    feedback.info(f"Of several rows for one facility ({some(names)}), that with the longest outage counts.")
    return np.asarray(order[first])
