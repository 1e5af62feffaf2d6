"""Raster layers in, and GeoTIFFs out, through the GDAL that QGIS itself uses."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsCoordinateTransformContext, QgsRasterLayer

from ...core.base.errors import RockheadError
from ...core.base.feedback import SILENT, Feedback
from ...core.mapping.products.geotiff import (
    CREATION_OPTIONS,
    NODATA,
    check_suffix,
    reads_back,
    strips,
    tags,
)
from ...core.mapping.sources import sampler
from ...core.model.raster import Raster, Sampler
from .inputs import QgisGeo, dem_of_layer


def layer_sampler(
    layer: QgsRasterLayer, crs: str, transform_context: QgsCoordinateTransformContext
) -> Sampler:
    """Values of a layer at points in `crs`. Make it on the main thread, and call it on any one."""
    return sampler(dem_of_layer(layer), crs, QgisGeo(transform_context))


def recorded(source: str | Path, tag: str) -> str:
    """What Rockhead wrote under a tag of a GeoTIFF; "" for any other raster."""
    try:
        dataset = gdal.Open(str(source)) if Path(source).is_file() else None
    except (RuntimeError, OSError):
        return ""
    return str((dataset and dataset.GetMetadataItem(tag)) or "")


def write_raster(raster: Raster, path: Path, feedback: Feedback = SILENT) -> None:
    """Write a compressed GeoTIFF. QGIS's own writer cannot record a unit or metadata."""
    check_suffix(path)
    # Other plugins may have switched GDAL's exceptions on, so allow for both kinds of failure.
    gdal.ErrorReset()
    try:
        written = _write(raster, path, feedback) and gdal.GetLastErrorType() < gdal.CE_Failure
        written = written and _is_whole(raster, path, feedback.part(1, 1))
        reason = gdal.GetLastErrorMsg() or "it does not read back whole"
    except RuntimeError as error:
        written, reason = False, str(error)
    if not written:
        raise RockheadError(
            f"{path.name} cannot be written ({reason}). Check that the disk has "
            "room, or choose another place."
        )


def _is_whole(raster: Raster, path: Path, feedback: Feedback) -> bool:
    dataset = gdal.OpenEx(str(path), gdal.OF_RASTER)

    def read(row: int, height: int) -> Any:
        return dataset.ReadRaster(0, row, raster.frame.columns, height)

    try:
        return dataset is not None and reads_back(raster, read, feedback)
    finally:
        # Closes the file even while a traceback holds this frame.
        dataset = None


def _write(raster: Raster, path: Path, feedback: Feedback) -> bool:
    frame, options = raster.frame, [f"{key}={value}" for key, value in CREATION_OPTIONS.items()]
    driver = gdal.GetDriverByName("GTiff")
    dataset = driver.Create(str(path), frame.columns, frame.rows, 1, gdal.GDT_Float32, options)
    if dataset is None:
        return False
    band = dataset.GetRasterBand(1)
    try:
        dataset.SetGeoTransform(frame.geotransform)
        if raster.crs:
            dataset.SetProjection(raster.crs)
        dataset.SetMetadata(tags(raster))
        band.SetNoDataValue(NODATA)
        band.SetUnitType(raster.unit)
        band.SetDescription(raster.label)
        # Bytes, as GDAL's numpy bridge is missing where it was built against another numpy.
        failed = any(
            band.WriteRaster(0, row, frame.columns, len(values), values.tobytes())
            for row, values in strips(raster, feedback)
        )
        # Here a failure can be raised. From the destructor it would be shown as a Python error.
        return not (failed or dataset.FlushCache())
    finally:
        # Closes the file even while a traceback holds this frame; Windows could not delete it.
        del band, dataset
