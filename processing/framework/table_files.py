"""Tables to vector files, through QGIS's own writer."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal
from qgis.core import QgsCoordinateTransformContext, QgsVectorFileWriter
from qgis.PyQt import sip

from ...core.base.feedback import Feedback
from ...core.base.table import Table
from ...core.model.stored import LOCAL_WKT
from .. import compat
from .features import fields_of, fill_sink, qgis_crs, write_error


def write_table_file(
    table: Table,
    crs: str,
    path: Path,
    layer: str,
    transform_context: QgsCoordinateTransformContext,
    feedback: Feedback,
) -> None:
    """Write a file, or one layer of it, and check that it reads back with every row."""
    schema = table.schema
    if path.suffix.lower() == ".gpkg":
        # Given no CRS, a GeoPackage would say that the coordinates are degrees.
        crs = crs or LOCAL_WKT
    writer = QgsVectorFileWriter.create(
        str(path),
        fields_of(schema),
        compat.WKB_TYPES[schema.geometry],
        qgis_crs(crs),
        transform_context,
        _save_options(path, layer, schema.geometry),
    )
    try:
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise write_error(schema, writer.errorMessage())
        fill_sink(writer, table, feedback)
    finally:
        # Only its destructor closes the file, and a traceback would keep it alive.
        sip.delete(writer)
    # The last rows are written on closing, where the writer reports no error.
    if len(table) and not _has_row(path, layer, len(table) - 1):
        raise write_error(schema, "it does not read back whole")


def _save_options(path: Path, layer: str, geometry: str) -> QgsVectorFileWriter.SaveVectorOptions:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.fileEncoding = "UTF-8"
    options.layerName = layer
    options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(options.driverName)
    options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(options.driverName)
    if options.driverName == "CSV" and geometry != "none":
        columns = {"point": "AS_XY", "point_z": "AS_XYZ"}.get(geometry, "AS_WKT")
        options.layerOptions = [*options.layerOptions, f"GEOMETRY={columns}"]
    if layer and path.exists():
        options.actionOnExistingFile = (
            QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        )
    return options


def _has_row(path: Path, layer: str, row: int) -> bool:
    """Seek the row itself: a GeoPackage's count is only a note, which can outlive a rollback."""
    # Not a QgsVectorLayer, whose pooled connection would keep the file open on Windows.
    try:
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        stored = dataset and (dataset.GetLayerByName(layer) if layer else dataset.GetLayer(0))
        if stored is None:
            return False
        return not stored.SetNextByIndex(row) and stored.GetNextFeature() is not None
    except RuntimeError:
        return False
