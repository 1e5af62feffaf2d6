"""Rasters in and out, with rasterio."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import RasterioError
from rasterio.transform import Affine
from rasterio.windows import Window

from ..core.base.arrays import Floats
from ..core.base.errors import RockheadError
from ..core.base.feedback import SILENT, Feedback
from ..core.base.files import PathLike, replacing
from ..core.mapping.products import geotiff
from ..core.mapping.sources import as_source, sampler, whole_raster
from ..core.model.raster import Raster, Sampler
from ..core.reading.georeferencing.dem import Dem
from .reading import GEO, open_dem

# A path, an open rasterio dataset, or a Raster.
RasterSource = Any


def read_raster(source: RasterSource) -> Raster:
    """The whole first band of a file or an open dataset, with NaN for nodata."""
    if isinstance(source, Raster):
        return source
    with _cells(source) as cells:
        raster = whole_raster(cells)
    with nullcontext(source) if hasattr(source, "tags") else rasterio.open(source) as dataset:
        tags, unit = dataset.tags(), dataset.units[0] or ""
    title, settings = tags.get(geotiff.TITLE_TAG, ""), tags.get(geotiff.SETTINGS_TAG, "")
    return replace(raster, title=title, unit=unit, settings=settings)


def raster_sampler(source: RasterSource, crs: str, factor: float = 1.0) -> Sampler:
    """Values of a raster, times `factor`, at points in `crs`. Only the cells needed are read."""
    if isinstance(source, Raster):
        return sampler(as_source(source), crs, GEO, factor)

    def sample(points: Floats) -> Floats:
        with _cells(source) as cells:
            return sampler(cells, crs, GEO, factor)(points)

    # A file that cannot be opened is then refused now, not after the work that comes first.
    sample(np.empty((0, 2)))
    return sample


def write_raster(raster: Raster, path: PathLike, feedback: Feedback = SILENT) -> None:
    """Write a compressed GeoTIFF. An earlier file is replaced only once the new one is whole."""
    frame = raster.frame
    layout = {
        "width": frame.columns,
        "height": frame.rows,
        "count": 1,
        "dtype": "float32",
        "crs": raster.crs or None,
        "transform": Affine.from_gdal(*frame.geotransform),
        "nodata": geotiff.NODATA,
    }
    with replacing(path) as staged:
        geotiff.check_suffix(staged)
        try:
            with rasterio.open(staged, "w", "GTiff", **layout, **geotiff.CREATION_OPTIONS) as file:
                file.update_tags(**geotiff.tags(raster))
                file.set_band_unit(1, raster.unit)
                file.set_band_description(1, raster.label)
                for row, values in geotiff.strips(raster, feedback):
                    file.write(values, 1, window=Window(0, row, frame.columns, len(values)))
            _check_cells(staged, raster, feedback.part(1, 1))
        except RasterioError as error:
            raise OSError(str(error)) from error


def _check_cells(path: Path, raster: Raster, feedback: Feedback) -> None:
    """The last tiles are written on closing, where rasterio raises no error."""
    with rasterio.open(path) as file:

        def read(row: int, height: int) -> bytes:
            return bytes(file.read(1, window=Window(0, row, file.width, height)).tobytes())

        if not geotiff.reads_back(raster, read, feedback):
            raise OSError("it does not read back whole")


@contextmanager
def _cells(source: RasterSource) -> Iterator[Dem]:
    with open_dem(source) as cells:
        if cells is None:
            raise RockheadError("No raster is given. Give a path or an open rasterio dataset.")
        yield cells
