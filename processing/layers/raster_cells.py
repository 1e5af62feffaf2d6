"""The cells of a raster file that QGIS's provider would alter.

The provider ignores mask and alpha bands. It also warps whatever is not north-up onto other cells,
by nearest neighbour, and fills the corners with zeros.
"""

from __future__ import annotations

import numpy as np
from osgeo import gdal
from qgis.core import QgsRasterLayer

from ...core.base.arrays import Floats
from ...core.base.errors import RockheadError
from ...core.reading.georeferencing.dem import Dem
from ..framework.features import crs_wkt


def unreadable(name: str) -> RockheadError:
    """The error for cells that cannot be read."""
    return RockheadError(f"{name} cannot be read. Check that its file is whole.")


def unaltered_cells(layer: QgsRasterLayer) -> Dem | None:
    """The first band through GDAL itself; None where the provider reads it faithfully."""
    dataset = _opened(layer)
    placing = dataset and dataset.GetGeoTransform(can_return_null=True)
    if not placing or not dataset.RasterCount:
        return None
    west, across, skew, top, other_skew, down = placing
    is_masked = (
        _has_alpha(dataset) or dataset.GetRasterBand(1).GetMaskFlags() & gdal.GMF_PER_DATASET
    )
    if not (is_masked or skew or other_skew or across < 0 or down > 0):
        return None
    name = layer.name()
    ranges = [(each.min(), each.max()) for each in layer.dataProvider().userNoDataValues(1)]

    def read(row: int, column: int, height: int, width: int) -> Floats:
        cells = _valid_cells(dataset, (column, row, width, height), name)
        for low, high in ranges:
            # NaN stands for an open end.
            cells[~(cells < low) & ~(cells > high)] = np.nan
        return cells

    transform = across, skew, west, other_skew, down, top
    shape = dataset.RasterYSize, dataset.RasterXSize
    return Dem(name, crs_wkt(layer.crs()), transform, shape, read)


def _opened(layer: QgsRasterLayer) -> gdal.Dataset:
    """A handle of our own, as GDAL lets only one thread at a time use each."""
    try:
        return (
            gdal.OpenEx(layer.source(), gdal.OF_RASTER) if layer.providerType() == "gdal" else None
        )
    except RuntimeError:
        return None


def _has_alpha(dataset: gdal.Dataset) -> bool:
    last = dataset.GetRasterBand(dataset.RasterCount)
    return bool(dataset.RasterCount > 1 and last.GetColorInterpretation() == gdal.GCI_AlphaBand)


def _valid_cells(dataset: gdal.Dataset, window: tuple[int, int, int, int], name: str) -> Floats:
    def cells_of(band: gdal.Band) -> Floats:
        try:
            data = band.ReadRaster(*window, buf_type=gdal.GDT_Float64)
        except RuntimeError:
            data = None
        if data is None:
            raise unreadable(name)
        return np.frombuffer(data, dtype=float).reshape(window[3], window[2])

    band = dataset.GetRasterBand(1)
    stored, valid = cells_of(band), cells_of(band.GetMaskBand()) > 0
    # A mask band takes the place of the nodata value, and GDAL heeds only an integer alpha band.
    if band.GetNoDataValue() is not None:
        valid &= stored != band.GetNoDataValue()
    if _has_alpha(dataset):
        valid &= cells_of(dataset.GetRasterBand(dataset.RasterCount)) > 0
    return np.where(valid, stored, np.nan) * (band.GetScale() or 1) + (band.GetOffset() or 0)
