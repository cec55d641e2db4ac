"""The least that a user could do: read the pipes, sample each raster at their mid-points, write them."""

import sys

import geopandas as gpd
import rasterio
from rasterio.transform import rowcol

source, target, *rasters = sys.argv[1:]
pipes = gpd.read_file(source)
middles = pipes.interpolate(0.5, normalized=True)
for number, path in enumerate(rasters):
    with rasterio.open(path) as file:
        places = middles.to_crs(file.crs)
        pipes[f"value_{number}"] = file.read(1)[rowcol(file.transform, places.x, places.y)]
pipes.to_file(target)
