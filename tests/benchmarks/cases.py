"""The networks and rasters that the benchmarks run on."""

import geopandas as gpd
import numpy as np
import shapely
from scipy.ndimage import gaussian_filter

import quakelines as ql
from support import CRS, public, raster

UTM, WEST, SOUTH = "EPSG:32654", 400_000, 3_900_000
BLOCK_M = 120


def net6():
    """On a plane where it is as long as its file says, all of cast iron."""
    model = ql.import_epanet(public("epanet/Net6.inp"))
    scale = model.links["length_m"].sum() / model.links.length.sum()
    middle = model.nodes.get_coordinates().mean().to_numpy()
    links, nodes = (
        frame.set_geometry(
            shapely.transform(frame.geometry.values, lambda xy: (xy - middle) * scale), crs=CRS
        )
        for frame in (model.links, model.nodes)
    )
    return links.assign(material="CI"), nodes


def city(pipe_count, folder):
    """A street grid of bent pipes, a source for every 10,000, and three rasters in grids of their own."""
    folder.mkdir(exist_ok=True)
    generator, side = np.random.default_rng(1), round(np.sqrt(pipe_count / 2)) + 1
    corners = np.stack(np.meshgrid(*[np.arange(side) * float(BLOCK_M)] * 2), axis=2) + np.array([WEST, SOUTH])
    corners += generator.uniform(-20, 20, corners.shape)
    starts = np.concatenate([corners[:, :-1].reshape(-1, 2), corners[:-1].reshape(-1, 2)])
    ends = np.concatenate([corners[:, 1:].reshape(-1, 2), corners[1:].reshape(-1, 2)])
    bends = (starts + ends) / 2 + generator.uniform(-8, 8, starts.shape)
    fields = {
        "material": generator.choice(["CI", "DI", "PVC", "AC", "STEEL"], len(starts)),
        "diameter": generator.choice([100, 150, 200, 300, 600], len(starts)),
    }
    shapes = shapely.linestrings(np.stack([starts, bends, ends], axis=1))
    gpd.GeoDataFrame(fields, geometry=shapes, crs=UTM).to_file(folder / "pipes.gpkg")
    places = generator.choice(corners.reshape(-1, 2), max(1, pipe_count // 10_000), replace=False)
    gpd.GeoDataFrame(geometry=shapely.points(places), crs=UTM).to_file(folder / "sources.gpkg")

    def field(name, cell, low, high, west, north, span, crs):
        count = int(span / cell) + 1
        cells = gaussian_filter(generator.random((count, count)), 2)
        cells = low + (high - low) * (cells - cells.min()) / np.ptp(cells)
        return raster(folder / f"{name}.tif", cells, cell, west, north, crs, dtype="float32", tiled=True)

    span, north = side * BLOCK_M + 1000, SOUTH + side * BLOCK_M + 500
    box = gpd.GeoSeries([shapely.box(WEST - 500, SOUTH - 500, WEST + span, north)], crs=UTM).to_crs(4326)
    west, _, east, top = box.total_bounds
    return {
        "shaking": field("pgv", 1 / 120, 20, 90, west, top, east - west, "EPSG:4326"),
        "liquefaction": field("liquefaction", 100, 0, 0.2, WEST - 500, north, span, UTM),
        "pgd": field("pgd", 250, 0, 30, WEST - 470, north, span, UTM),
    }
