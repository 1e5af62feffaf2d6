"""Files for mapping tests, written with geopandas and rasterio rather than by the product."""

import geopandas as gpd
import numpy as np
import pyproj
import rasterio
from rasterio.transform import Affine
from shapely.affinity import translate

from rockhead.api.tables import write_layer
from support.surfaces import CRS, ORIGIN


def results_file(folder, results):
    path = folder / "inverted.gpkg"
    for table in results.tables.values():
        write_layer(table, results.crs, path)
    return path


def features(shapes, crs=CRS, **columns):
    """Shapes given in metres from the origin, as a layer in any CRS."""
    placed = [translate(shape, *ORIGIN) for shape in shapes]
    return gpd.GeoDataFrame(columns, geometry=placed, crs=CRS).to_crs(crs)


def saved(frame, path):
    frame.to_file(path, driver="GPKG")
    return path


def raster_in_degrees(path, function):
    """`function` of metres from the origin, on cells that are not square; NaN becomes nodata."""
    west, south = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True).transform(*(ORIGIN - 60))
    transform = Affine(4e-5, 0, west, 0, -3e-5, south + 80 * 3e-5)
    longitude, latitude = transform * np.meshgrid(np.arange(90) + 0.5, np.arange(80) + 0.5)
    x, y = pyproj.Transformer.from_crs(4326, CRS, always_xy=True).transform(longitude, latitude)
    values = function(x - ORIGIN[0], y - ORIGIN[1])
    with rasterio.open(
        path, "w", "GTiff", 90, 80, 1, "EPSG:4326", transform, "float32", -1
    ) as file:
        file.write(np.nan_to_num(values, nan=-1).astype("float32"), 1)
    return path


def hillside(x, y):
    """Ground that rises to the east, with a hole in it."""
    return np.where(np.hypot(x - 35, y - 85) < 12, np.nan, 100 + x / 20)


def cells(path):
    with rasterio.open(path) as file:
        return file.read(1, masked=True).filled(np.nan)
