"""Where each sample's damage comes from: the pipes' expected counts, branch pipes, or a known list."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import QuakelinesError, require_range
from ..core.fields import require_field
from ..core.layers import label
from ..core.sources import TableLike
from ..core.tables import read_table
from ..core.values import filled_numbers, identifiers, name_rows, numbers
from ..network.graph import Network
from ..reliability.system import System, settle_unknown
from .leaks import LeakSampler, poisson_counts
from .options import Branches
from .solver import Solver, State
from .water import Water

_BRANCH_VELOCITIES = (10.0, 30.0)


class Cases(Protocol):
    def states(self, water: Water, solver: Solver, samples: range) -> Iterator[tuple[State, np.ndarray]]:
        """Each sample's state, and which of the layer's nodes have failed in it."""


@dataclass(frozen=True)
class MainDamage:
    sampler: LeakSampler
    valved_off: bool

    def states(self, water: Water, solver: Solver, samples: range) -> Iterator[tuple[State, np.ndarray]]:
        for drawn in self.sampler.draw(samples):
            yield water.state(solver, drawn, valved_off=self.valved_off), drawn.failed


@dataclass(frozen=True)
class BranchDamage:
    """Kameda's stage III."""

    expected: np.ndarray  # Broken branch pipes at each node.
    keys: np.ndarray
    leak_lps: float  # Of one break, at the required pressure.

    def states(self, water: Water, solver: Solver, samples: range) -> Iterator[tuple[State, np.ndarray]]:
        placed = water.node >= 0
        for sample in samples:
            state = replace(solver.undamaged(), demand_times=water.demand_times)
            breaks = poisson_counts(self.expected, self.keys, sample, 1)
            state.node_leak[water.node[placed]] = breaks[placed] * self.leak_lps / np.sqrt(solver.required_m)
            yield state, np.zeros(len(placed), bool)


@dataclass(frozen=True)
class KnownDamage:
    area_m2: np.ndarray  # On the layer's links.
    count: int

    def states(self, water: Water, solver: Solver, samples: range) -> Iterator[tuple[State, np.ndarray]]:
        state = replace(solver.undamaged(), demand_times=water.demand_times)
        state.area_m2[water.link[water.link >= 0]] = self.area_m2[water.link >= 0]
        yield state, np.zeros(len(water.node), bool)


def branch_damage(system: System, branches: Branches, unknown: str) -> BranchDamage:
    for name, value in vars(branches).items():
        require_range(name.upper(), value, 0)
    require_range("BRANCH_MOST", branches.branch_most, branches.branch_least)
    network = system.network
    links, graph = network.links, network.graph
    pgv = numbers(links, require_field(links, "pgv_cms", "Run Pipe damage on the links."), 0)
    rising = np.where(network.length_m > 0, np.interp(pgv, _BRANCH_VELOCITIES, (0, 1)), 0)
    per_km = branches.branch_least + (branches.branch_most - branches.branch_least) * settle_unknown(
        links, rising, unknown, "pgv_cms"
    )
    on_link = per_km * network.length_m / 1000 * branches.branch_ratio
    expected = np.bincount(np.append(graph.tail, graph.head), np.tile(on_link / 2, 2), graph.node_count)
    feedback.info(
        f"{expected.sum():,.1f} branch pipes are expected to leak, each {branches.branch_leak:,g} litres "
        "a day."
    )
    if branches.branch_leak == Branches.branch_leak:
        feedback.warn(
            "BRANCH_LEAK is the paper's 300 litres a day for each break, "
            "which is no more than a dripping tap and looks "
            "far too small: a hole of 1 cm² under 30 m loses 157,000. Give your own figure."
        )
    return BranchDamage(expected, system.keys[graph.link_count :], branches.branch_leak / 86_400)


def known_damage(source: TableLike, network: Network, water: Water) -> KnownDamage:
    """Rows for one link add up."""
    table = read_table(source, "damage table", ["link_id", "area_cm2"], may_be_empty=True)
    area = filled_numbers(table, "area_cm2", 0, 1e6) / 1e4
    ids = identifiers(table["link_id"])
    row = pd.Index(network.link_ids, dtype=object).get_indexer(pd.Index(ids, dtype=object))
    wrong = (row < 0) | (water.link[row] < 0) | ~water.is_pipe[row]
    if wrong.any():
        raise QuakelinesError(
            f"In {label(table)}, link_id “{ids[wrong][0]}” ({name_rows(table, wrong)}) is no pipe of the "
            "network. "
            "Correct it; a spreadsheet may have dropped its leading zeros."
        )
    if table.empty:
        feedback.warn(f"There are no rows in {label(table)}, so the network is solved with no damage.")
    return KnownDamage(np.bincount(row, area, len(network.links)), int((area > 0).sum()))
