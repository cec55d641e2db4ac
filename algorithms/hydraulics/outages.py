"""Facilities out of service: what kind each is, how long its repair takes, and whether it needs power."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core import feedback
from ..core.errors import require_range
from ..core.fields import existing, find_field
from ..core.tables import built_in, read_table
from ..core.values import filled_numbers, flags, numbers, some
from ..damage.facilities import STATE_FIELDS, STATES
from ..damage.kinds import element_names, facility_kinds
from ..damage.pumps import states_given_failure
from ..network.graph import Network
from ..reliability.randomness import uniform
from .options import Hydraulics

_STATE_STREAM, _DAYS_STREAM = 4, 5  # A pipe's for its leaks, which a facility does not have.
_POWERED = ("treatment plant", "pumping plant", "well")
EXTENSIVE = STATES.index("extensive")


def _days_table() -> pd.DataFrame:
    spreads = [f"spread_{state}" for state in STATES]
    table = read_table(built_in("facility_days.csv"), "table of days", ["class", *STATES, *spreads])
    return pd.DataFrame({name: filled_numbers(table, name) for name in STATES + spreads}, table["class"])


@dataclass(frozen=True)
class FacilityDays:
    """As [element, state]: the chance of each damage state given a failure, and its days to repair."""

    is_facility: np.ndarray
    chance: np.ndarray
    mean: np.ndarray
    deviation: np.ndarray

    def draw(self, which: np.ndarray, keys: np.ndarray, sample: int) -> np.ndarray:
        """Normal, and cut off at zero."""
        from scipy.special import ndtri

        days = []
        for element in which.tolist():
            drawn = uniform(keys[element], sample, _STATE_STREAM)
            state = int(np.searchsorted(np.cumsum(self.chance[element])[:-1], drawn))
            z = ndtri(uniform(keys[element], sample, _DAYS_STREAM))
            days.append(max(self.mean[element, state] + self.deviation[element, state] * z, 0))
        return np.array(days)

    def given(self, state: np.ndarray, days: np.ndarray) -> "FacilityDays":
        """With these states and days, where they are not −1 and NaN."""
        chance = np.where(state[:, None] >= 0, np.eye(len(STATES))[state], self.chance)
        is_dated = ~np.isnan(days)[:, None]
        mean = np.where(is_dated, days[:, None], self.mean)
        return FacilityDays(self.is_facility, chance, mean, self.deviation * ~is_dated)

    @property
    def lasting(self) -> np.ndarray:
        """Each element's chance of being out for any time at all, if it fails."""
        from scipy.special import ndtr

        return np.asarray((self.chance * ndtr(self.mean / np.maximum(self.deviation, 1e-9))).sum(axis=1))

    @property
    def expected(self) -> np.ndarray:
        """Days for each element, if it fails."""
        from scipy.special import ndtr

        z = self.mean / np.maximum(self.deviation, 1e-9)
        cut_off = self.mean * ndtr(z) + self.deviation * np.exp(-(np.clip(z, -30, 30) ** 2) / 2) / np.sqrt(
            2 * np.pi
        )
        return np.asarray((self.chance * cut_off).sum(axis=1))


def facility_days(network: Network, can_fail: np.ndarray, given_days: float | None) -> FacilityDays:
    """By Hazus, unless ``given_days`` is. Nodes and pumps are facilities; the crews mend the rest."""
    kinds, links = facility_kinds(network), len(network.links)
    is_facility = (np.arange(len(kinds)) >= links) | (kinds != "")
    chance = np.zeros((len(kinds), len(STATES)))
    chance[:, EXTENSIVE] = 1
    if given_days is not None:
        return FacilityDays(is_facility, chance, np.full(chance.shape, given_days), np.zeros(chance.shape))
    table, names = _days_table(), element_names(network)
    has_class, has_state = np.isin(kinds, table.index), np.zeros(len(kinds), bool)
    if all(field in network.nodes for field in [*STATE_FIELDS[1:], "p_fail"]):
        chance[links:], has_state[links:] = _states_given_failure(network.nodes)
    of_pumps = states_given_failure(network.links)
    has_state[:links] = ~np.isnan(of_pumps[:, 0])
    chance[:links] = np.where(has_state[:links, None], of_pumps, chance[:links])
    if (unclassed := is_facility & can_fail & ~has_class).any():
        feedback.warn(
            f"The class of {some(names[unclassed])} is not one for which Hazus gives a time to repair, so "
            f"each takes {table.loc['other', 'extensive']:g} days, a placeholder. Give FACILITY_DAYS."
        )
    if (stateless := is_facility & can_fail & has_class & ~has_state).any():
        feedback.warn(
            f"No damage state is known for {some(names[stateless])}, so a failure is taken as extensive "
            "damage, with Hazus's time to repair it. FACILITY_DAYS overrides that."
        )
    rows = table.loc[np.where(has_class, kinds, "other")].to_numpy()
    return FacilityDays(is_facility, chance, rows[:, : len(STATES)], rows[:, len(STATES) :])


def _states_given_failure(nodes: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Failure starts at the state whose chance is p_fail. If that has been edited, it starts at extensive."""
    in_state = np.nan_to_num(np.column_stack([numbers(nodes, field) for field in STATE_FIELDS[1:]]))
    reached = np.cumsum(in_state[:, ::-1], axis=1)[:, ::-1]
    matches = np.isclose(reached, numbers(nodes, "p_fail")[:, None], rtol=1e-4, atol=1e-12)
    first = np.where(matches.any(axis=1) & ~matches[:, EXTENSIVE], matches.argmax(axis=1), EXTENSIVE)
    weight = in_state * (np.arange(len(STATES)) >= first[:, None])
    is_known = weight.sum(axis=1) > 0
    weight[~is_known, EXTENSIVE] = 1
    return weight / weight.sum(axis=1, keepdims=True), is_known


def unpowered(network: Network, options: Hydraulics, is_plant: np.ndarray) -> np.ndarray:
    """The links and then the nodes that stop with the power. ``is_plant`` decides for nodes of no class."""
    require_range("POWER_OUTAGE_HOURS", options.power_outage_hours, 0, 24 * 365)
    layers = network.links, network.nodes
    if options.power_outage_hours == 0:
        return np.zeros(sum(map(len, layers)), bool)
    kinds = facility_kinds(network)
    needs_power = np.isin(kinds, _POWERED) | (
        np.isin(kinds, ["", "tank"]) & np.append(np.zeros(len(layers[0]), bool), is_plant)
    )
    chosen = options.generator_field
    if chosen and not existing(network.links, chosen):
        find_field(network.nodes, chosen, "GENERATOR_FIELD")  # Which refuses a field that neither layer has.
    fields = [
        existing(layer, chosen) if chosen else find_field(layer, None, "GENERATOR_FIELD") for layer in layers
    ]
    stopped = needs_power & ~np.concatenate(list(map(flags, layers, fields)))
    if stopped.any():
        feedback.info(
            f"With no generator, these stop for {options.power_outage_hours:g} hours: "
            f"{some(element_names(network)[stopped], 12)}."
        )
    elif not needs_power.any():
        feedback.warn(
            "POWER_OUTAGE_HOURS has no effect, since there is no pump, and no node is a plant or a well. "
            "Give such nodes their class."
        )
    return np.asarray(stopped)
