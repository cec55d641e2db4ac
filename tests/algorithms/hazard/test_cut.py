"""The cut is exact: it agrees with polygon overlay, and does not depend on how things are drawn."""

import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from pytest import approx
from shapely.ops import substring

import quakelines as ql
from support import CRS, lines, one_km, raster

HAZUS = ql.PipeModel("Hazus")


def repairs(pipes, hazard):
    return ql.pipe_damage(pipes, hazard, HAZUS).pipes["repairs"].to_numpy()


def random_case(seed, folder, fine=1):
    """Zigzag pipes, shaking in degrees, liquefaction in UTM and a rotated displacement raster."""
    generator = np.random.default_rng(seed)
    courses = [
        shapely.LineString(generator.uniform(-2500, 2500, (generator.integers(2, 6), 2))) for _ in range(12)
    ]

    def made(name, low, high, transform, crs):
        cells = np.kron(generator.uniform(low, high, (20, 20)), np.ones((fine, fine)))
        return raster(
            folder / f"{name}{fine}.tif", cells, transform=transform @ Affine.scale(1 / fine), crs=crs
        )

    return courses, ql.Hazard(
        made("pgv", 10, 120, Affine(0.005, 0, 138.95, 0, -0.005, 35.05), "EPSG:4326"),
        "PGV cm/s",
        made("liq", 0, 0.4, Affine(450, 0, 313_000, 0, -450, 3_879_500), "EPSG:32654"),
        pgd=made("pgd", 0, 60, Affine.rotation(25) @ Affine(500, 0, -5000, 0, -500, 5000), CRS),
    )


@pytest.mark.parametrize("seed", range(6))
def test_reversing_splitting_and_subdividing_change_nothing(tmp_path, seed):
    courses, hazard = random_case(seed, tmp_path)
    whole = repairs(lines(*courses), hazard)
    assert repairs(lines(*shapely.reverse(courses)), hazard) == approx(whole, rel=1e-9)
    assert repairs(lines(*courses), random_case(seed, tmp_path, fine=3)[1]) == approx(whole, rel=1e-9)
    cuts = np.random.default_rng(seed).random(len(courses))
    halves = [
        substring(course, *span, normalized=True)
        for course, at in zip(courses, cuts, strict=True)
        for span in ((0, at), (at, 1))
    ]
    # Split elsewhere, a pipe is reprojected at other points, which moves it by under a millimetre.
    assert repairs(lines(*halves), hazard).reshape(-1, 2).sum(axis=1) == approx(whole, rel=1e-6)


@pytest.mark.parametrize("angle", [0, 33])
def test_rasters_and_zones_agree_with_overlay(tmp_path, angle):
    generator = np.random.default_rng(angle)
    cells, transform = (
        generator.uniform(10, 100, (12, 12)),
        Affine.rotation(angle) @ Affine(400, 0, -2400, 0, -400, 2400),
    )
    squares = [
        shapely.Polygon([transform @ (c + dc, r + dr) for dc, dr in ((0, 0), (1, 0), (1, 1), (0, 1))])
        for r in range(12)
        for c in range(12)
    ]
    pipes = lines(*[shapely.LineString(generator.uniform(-1500, 1500, (2, 2))) for _ in range(10)])
    expected = [
        shapely.length(shapely.intersection(pipe, squares)) @ (1e-7 * cells.ravel() ** 2.25)
        for pipe in pipes.geometry
    ]
    assert repairs(
        pipes, ql.Hazard(raster(tmp_path / "a.tif", cells, transform=transform), "PGV cm/s")
    ) == approx(expected, rel=1e-6)
    zones = lines(*squares, pgv=cells.ravel()).to_crs("EPSG:32654")
    assert repairs(pipes, ql.Hazard(None, "PGV cm/s", shaking_zones=zones, shaking_field="pgv")) == approx(
        expected, rel=1e-5
    )


def test_a_pipe_along_a_cell_edge_or_the_rasters_border_is_counted_once(tmp_path):
    hazard = ql.Hazard(raster(tmp_path / "a.tif", [[30, 30]], west=-1000), "PGV cm/s")
    assert repairs(lines(*[[(x, 0), (x, 1000)] for x in (-1000, 0, 1000)]), hazard) == approx(
        [0.210631] * 3, rel=1e-5
    )


def test_zones_with_a_hole_an_overlap_and_roman_numerals():
    ring = shapely.box(-9, 0, 9, 1000).difference(shapely.box(-5, 200, 5, 400))
    zones = lines(ring, shapely.box(-5, 200, 5, 400), shapely.box(-9, 900, 9, 1000), mmi=["VII", "viii", "9"])
    result = ql.pipe_damage(one_km(), ql.Hazard(None, "MMI", shaking_zones=zones, shaking_field="mmi"))
    assert list(result.segments["length_m"]) == approx([200, 200, 500, 100])
    assert list(result.segments["pgv_cms"]) == approx(10 ** ((np.array([7, 8, 7, 9]) - 2.89) / 3.16))


def test_scaled_integers_in_a_chosen_band(tmp_path):
    path = raster(tmp_path / "a.tif", [[[1]], [[250]]], dtype="int16")
    with rasterio.open(path, "r+") as file:
        file.scales, file.offsets = (1, 0.1), (0, 5)
    assert repairs(one_km(), ql.Hazard(path, "PGV cm/s", shaking_band=2)) == approx([0.210631], rel=1e-5)


def test_longitudes_from_0_to_360(tmp_path):
    path = raster(tmp_path / "a.tif", [[10, 30]], transform=Affine(1, 0, 240, 0, -1, 35), crs="EPSG:4326")
    pipe = lines([(-118.5, 34.2), (-118.5, 34.21)], crs="EPSG:4326")
    assert ql.pipe_damage(pipe, ql.Hazard(path, "PGV cm/s")).pipes["pgv_cms"][0] == approx(30)


def test_only_the_cells_under_the_pipes_are_read(tmp_path):
    """This raster has ten thousand million cells."""
    profile = {
        "width": 100_000,
        "height": 100_000,
        "count": 1,
        "dtype": "float32",
        "tiled": True,
        "sparse_ok": True,
        "nodata": 0,
    }
    with rasterio.open(
        tmp_path / "a.tif", "w", crs=CRS, transform=Affine(10, 0, -5, 0, -10, 1000), **profile
    ) as file:
        file.write(np.full((1, 100, 1), 30, "float32"), window=((0, 100), (0, 1)))
    assert repairs(one_km(), ql.Hazard(tmp_path / "a.tif", "PGV cm/s")) == approx([0.210631], rel=1e-5)
