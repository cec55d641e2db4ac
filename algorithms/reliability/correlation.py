"""Shaking that varies around the map's median: one term for the event, and a correlated field."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np

from ..core import feedback
from ..core.batches import spans
from ..core.errors import QuakelinesError, require_positive, require_range
from ..core.geodesy import WGS84, earth_centred, project
from ..core.kernels import kernel
from ..core.layers import label, require_crs
from ..core.lines import mid_points
from ..core.options import Carried
from ..core.sources import PathLike
from ..core.values import name_rows
from ..damage.pumps import links_that_are_pumps
from ..damage.response import STEPS, Response, read_response
from ..network.graph import Network
from .given_fields import GivenField, given_field
from .randomness import LANES

_NEIGHBOURS = 24
# Places closer than this share of the range are one site; they correlate above 0.995.
_SITE_SHARE = 1e-3
_LOWEST, _STEP = float(STEPS[0]), float(STEPS[1] - STEPS[0])


@dataclass(frozen=True)
class Variation(Carried):
    """How the shaking varies about the map's, which makes failures go together.

    With both deviations at 0, elements fail independently under the map's shaking.

    Parameters
    ----------
    sigma_between
        The standard deviation of ln(shaking) that all places share; about 0.3 for a scenario.
    sigma_within
        That which differs from place to place; about 0.5 for a scenario.
    correlation_range
        The range b, in km, of the latter's correlation exp(−3h/b) over a distance h.
    ground_motions
        In place of those three, one scenario's fields, which the samples take in turn: OpenQuake's
        gmf-data, with its other exports beside it, or SimCenter's EventGrid.csv.
    motion_units
        Those of a SimCenter grid, as in "PGA g, PGV cm/s, PGD m".
    site_distance
        A place takes the nearest site of the fields within this many km.

    Examples
    --------
    Outcomes spread wider when the whole earthquake can be stronger or weaker.

    >>> import quakelines as ql
    >>> town = ql.sample_data()
    >>> network = ql.build_network(town.pipes, town.sources, town.demands)
    >>> links = ql.pipe_damage(network.links, ql.Hazard(town.pgv), ql.PipeModel("Hazus")).pipes
    >>> def error(variation):
    ...     result = ql.connectivity(links, network.nodes, "Monte Carlo", 640, variation=variation)
    ...     return result.demand_served_se
    >>> bool(error(ql.Variation(sigma_between=0.8)) > error(ql.Variation()))
    True
    """

    sigma_between: float = 0.0
    sigma_within: float = 0.0
    correlation_range: float = 25.7
    ground_motions: PathLike | None = None
    motion_units: str | None = None
    site_distance: float = 5.0

    STAYS = ("ground_motions",)

    @property
    def is_on(self) -> bool:
        require_range("SIGMA_BETWEEN", self.sigma_between, 0, 1)
        require_range("SIGMA_WITHIN", self.sigma_within, 0, 1)
        return self.sigma_between > 0 or self.sigma_within > 0 or self.ground_motions is not None


@dataclass(frozen=True)
class Field:
    """Vecchia's method: each site is drawn given its nearest earlier ones, so no matrix is dense."""

    variation: Variation
    seed: int
    site: np.ndarray  # Of each element.
    neighbours: np.ndarray
    weights: np.ndarray
    spread: np.ndarray

    def residuals(self, word: int) -> np.ndarray:
        """ln(shaking / median) for one word's samples, as [site, lane]."""
        generator = np.random.default_rng([self.seed % 2**63, word])
        event = generator.standard_normal(LANES, np.float32)
        field = generator.standard_normal((len(self.spread), LANES), np.float32)
        _condition(field, self.neighbours, self.weights, self.spread)
        field *= self.variation.sigma_within
        field += event * self.variation.sigma_between
        return field


@kernel
def _condition(field: np.ndarray, neighbours: np.ndarray, weights: np.ndarray, spread: np.ndarray) -> None:
    total = np.empty(LANES, np.float32)
    for site in range(len(field)):
        for lane in range(LANES):
            total[lane] = field[site, lane] * spread[site]
        for rank in range(neighbours.shape[1]):
            other, weight = field[neighbours[site, rank]], weights[site, rank]
            for lane in range(LANES):
                total[lane] += weight * other[lane]
        for lane in range(LANES):
            field[site, lane] = total[lane]


def field_at(km: np.ndarray, variation: Variation, seed: int) -> Field:
    """For elements at these places, given as coordinates in km."""
    from scipy.spatial import KDTree

    require_positive("CORRELATION_RANGE", variation.correlation_range)
    cell = variation.correlation_range * _SITE_SHARE
    cells, site = np.unique(np.round(km / cell), axis=0, return_inverse=True)
    # A shuffled order spreads the early sites over the area, and they carry the long-range part.
    order = np.random.default_rng(0).permutation(len(cells))
    places = cells[order] * cell
    neighbours = np.zeros((len(places), _NEIGHBOURS), np.int32)
    weights, spread = np.zeros(neighbours.shape, np.float32), np.ones(len(places), np.float32)

    def correlation(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.asarray(np.exp(-3 * np.linalg.norm(first - second, axis=-1) / variation.correlation_range))

    start = 1
    while start < len(places):
        end = min(len(places), start + start // 4 + 1)
        tree = KDTree(places[:end])
        for chunk in spans(end - start, 4096):
            rows = start + np.array(chunk)
            near = tree.query(places[rows], min(end, 2 * _NEIGHBOURS))[1]
            near = np.take_along_axis(near, np.argsort(near >= rows[:, None], axis=1, kind="stable"), 1)[
                :, :_NEIGHBOURS
            ]
            earlier = near < rows[:, None]
            among = correlation(places[near][:, :, None], places[near][:, None, :])
            among = np.where(earlier[:, :, None] & earlier[:, None, :], among, np.eye(near.shape[1]))
            with_site = correlation(places[near], places[rows][:, None]) * earlier
            solved = np.linalg.solve(among, with_site[..., None])[..., 0]
            neighbours[rows, : near.shape[1]], weights[rows, : near.shape[1]] = near, solved
            spread[rows] = np.sqrt(np.maximum(1 - (solved * with_site).sum(axis=1), 0))
        start = end
    return Field(variation, seed, np.argsort(order)[site.ravel()], neighbours, weights, spread)


@dataclass(frozen=True)
class VaryingCounts:
    """Each element's expected count in a sample: ``fixed`` + ``gain`` × its response there."""

    field: Field | GivenField
    logs: np.ndarray
    fixed: np.ndarray
    gain: np.ndarray

    def counts(self, word: int) -> np.ndarray:
        """As [element, lane]."""
        # A given field may hold no shaking at all, so the response is continued below its first step.
        lowest = -np.inf if isinstance(self.field, GivenField) else 0.0
        return _counts(self.field.residuals(word), self.field.site, self.logs, self.fixed, self.gain, lowest)


@kernel
def _counts(
    residuals: np.ndarray,
    site: np.ndarray,
    logs: np.ndarray,
    fixed: np.ndarray,
    gain: np.ndarray,
    lowest: float,
) -> np.ndarray:
    found = np.empty((len(site), LANES), np.float32)
    last = logs.shape[1] - 1
    for element in range(len(site)):
        found[element] = fixed[element]
        if gain[element] > 0:
            for lane in range(LANES):
                at = min(max((residuals[site[element], lane] - _LOWEST) / _STEP, lowest), last - 1e-9)
                step = max(int(at), 0)
                log = logs[element, step] + (at - step) * (logs[element, step + 1] - logs[element, step])
                found[element, lane] = max(fixed[element] + gain[element] * np.exp(np.float32(log)), 0.0)
    return found


def varying_counts(
    field: Field | GivenField, response: Response, at_median: np.ndarray, gain: np.ndarray
) -> VaryingCounts:
    gain = np.where(response.logs[:, -1] > -500, gain, 0)
    return VaryingCounts(field, response.logs, at_median - gain * response.at_median, gain)


def network_response(
    network: Network, variation: Variation, seed: int, *, any_damage: bool
) -> tuple[Field | GivenField, Response]:
    """The field over the links, each at its mid-point, and then the nodes."""
    if "response" not in network.links:
        raise QuakelinesError(
            f"Varying the shaking needs the response field, which {label(network.links)} lacks. "
            "Run Pipe damage on the links, or set both sigmas to 0."
        )
    places = []
    for frame in (network.links, network.nodes):
        if not isinstance(frame, gpd.GeoDataFrame):
            raise QuakelinesError(
                f"Varying the shaking needs geometry, which {label(frame)} lacks. Set both sigmas to 0."
            )
        require_crs(frame)
        places.append(earth_centred(project(mid_points(frame), frame.crs, WGS84)) / 1000)
        if (lost := ~np.isfinite(places[-1]).all(axis=1)).any():
            raise QuakelinesError(
                f"There is no geometry for {name_rows(frame, lost)} in {label(frame)}. Draw or delete it."
            )
    is_drawn = variation.ground_motions is None
    if is_drawn and network.length_m.max() > variation.correlation_range * 200 and variation.sigma_within:
        feedback.warn(
            "Some links are longer than a fifth of the correlation range, but each takes one residual, "
            "at its mid-point. Split them to let the shaking vary along them."
        )
    km = np.where(links_that_are_pumps(network.links), 1, network.length_m / 1000)
    parts = (
        read_response(network.links, km, any_damage=any_damage),
        read_response(network.nodes, np.ones(len(network.nodes)), any_damage=any_damage),
    )
    response = Response(*(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])))
    if not is_drawn:
        return given_field(network, variation, response, seed), response
    return field_at(np.concatenate(places), variation, seed), response
