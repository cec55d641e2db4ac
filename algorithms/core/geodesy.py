"""Transforms and distances on the ellipsoid."""

import functools

import numpy as np
from pyproj import CRS, Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import StereographicConversion

WGS84 = CRS.from_epsg(4326)


@functools.lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> Transformer | None:
    if CRS(source).equals(CRS(target), ignore_axis_order=True):
        return None
    return Transformer.from_crs(CRS(source).to_2d(), CRS(target).to_2d(), always_xy=True)


def project(xy: np.ndarray, source: CRS, target: CRS) -> np.ndarray:
    """Points in another CRS; inf where they have no place in it."""
    transformer = _transformer(source.srs, target.srs)
    if transformer is None or len(xy) == 0:
        return xy
    if len(xy) == 1:  # pyproj takes a one-element array for a scalar.
        return np.array([transformer.transform(*xy[0].tolist())])
    return np.column_stack(transformer.transform(xy[:, 0], xy[:, 1]))


def earth_centred(lonlat: np.ndarray, crs: CRS = WGS84) -> np.ndarray:
    """x, y, z in metres from the earth's centre, for angles in the CRS's geodetic CRS."""
    major, minor = crs.ellipsoid.semi_major_metre, crs.ellipsoid.semi_minor_metre
    lon, lat = lonlat.T * crs.geodetic_crs.axis_info[0].unit_conversion_factor
    sine, ratio = np.sin(lat), (minor / major) ** 2
    normal = major / np.sqrt(1 - (1 - ratio) * sine**2)
    radius = normal * np.cos(lat)
    return np.column_stack([radius * np.cos(lon), radius * np.sin(lon), normal * ratio * sine])


def distance_m(lonlat: np.ndarray, crs: CRS) -> np.ndarray:
    """Geodesic distance from each point to the next."""
    step = np.diff(earth_centred(lonlat, crs), axis=0)
    chord = np.sqrt(np.einsum("ij,ij->i", step, step))
    # Under a kilometre the chord is the geodesic to one part in 10^9, and far cheaper.
    far = np.flatnonzero(chord > 1000)
    if len(far):
        degrees = np.degrees(lonlat * crs.geodetic_crs.axis_info[0].unit_conversion_factor)
        ends = (*degrees[far].T.tolist(), *degrees[far + 1].T.tolist())
        chord[far] = crs.get_geod().inv(*ends)[2]
    return np.asarray(chord)


def local_crs(xy: np.ndarray, crs: CRS) -> CRS:
    """A plane in true metres around these points: within 0.1% for 400 km from their middle."""
    known = xy[np.isfinite(xy).all(axis=1)]
    lon, lat = np.radians(project(known[:: len(known) // 1000 + 1], crs, WGS84)).T
    middle = np.degrees(np.arctan2(np.nanmedian(np.sin(lon)), np.nanmedian(np.cos(lon))))
    # Rounded, so that the plane does not depend on the order of the features.
    centre = StereographicConversion(round(np.degrees(np.median(lat)), 1), round(middle, 1))
    base = crs.geodetic_crs if crs.prime_meridian.longitude == 0 else WGS84
    return CRS(ProjectedCRS(centre, geodetic_crs=base.to_2d()).to_wkt())
