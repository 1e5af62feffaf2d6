"""Tables to QGIS features, and to vector files through QGIS's own writer."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsLineString,
    QgsPoint,
    QgsPolygon,
    QgsVectorFileWriter,
)
from qgis.PyQt import sip

from ...core.base.arrays import Floats, batches
from ...core.base.errors import RockheadError
from ...core.base.feedback import SILENT, Feedback
from ...core.base.table import GeometryKind, Schema, Table
from ...core.model.stored import LOCAL_WKT, match_fields, nullable_values, stored_crs
from ...core.reading.formats.formulas import with_text_cells
from .. import compat

_BATCH_ROWS = 2000


def qgis_crs(wkt: str) -> QgsCoordinateReferenceSystem:
    """The working CRS for QGIS; an invalid one for local coordinates."""
    return QgsCoordinateReferenceSystem.fromWkt(wkt) if wkt else QgsCoordinateReferenceSystem()


def crs_wkt(crs: QgsCoordinateReferenceSystem) -> str:
    """A QGIS CRS as the core holds it: WKT, or "" for none."""
    return stored_crs(crs.toWkt(compat.WKT2)) if crs.isValid() else ""


def fields_of(schema: Schema) -> QgsFields:
    """A schema's columns."""
    fields = QgsFields()
    for column in schema.fields:
        fields.append(compat.make_field(column.name, column.kind))
    return fields


def features_of(table: Table, fields: QgsFields | None = None) -> list[QgsFeature]:
    """A feature for each row; with an existing layer's `fields`, others of which stay null."""
    fields = fields_of(table.schema) if fields is None else fields
    stored_names = match_fields(table.schema, fields.names())
    values = {
        stored_names.get(column.name): nullable_values(table, column)
        for column in table.schema.fields
    }
    columns = [values.get(name, [None] * len(table)) for name in fields.names()]
    features = []
    for row, attributes in enumerate(zip(*columns, strict=True)):
        feature = QgsFeature(fields)
        feature.setAttributes(list(attributes))
        if table.schema.geometry != "none" and table.geometry[row].size:
            feature.setGeometry(QgsGeometry(_shape(table.schema.geometry, table.geometry[row])))
        features.append(feature)
    return features


def fill_sink(sink: QgsFeatureSink, table: Table, feedback: Feedback = SILENT) -> None:
    """Add every row, or raise."""
    for rows in batches(len(table), _BATCH_ROWS):
        feedback.check()
        added = sink.addFeatures(features_of(table.take(rows)))
        # A data provider answers with the features too.
        if not (added[0] if isinstance(added, tuple) else added):
            raise write_error(table.schema, sink.lastError())
    if not sink.flushBuffer():
        raise write_error(table.schema, sink.lastError())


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
    if path.suffix.lower() == ".csv":
        table = with_text_cells(table)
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


def write_error(schema: Schema, reason: str) -> RockheadError:
    """The error for a table that was not written whole."""
    return RockheadError(
        f"The output '{schema.title}' cannot be written ({reason.strip()}). Check that the disk "
        "has room and that the format can hold it, or choose another place."
    )


def _shape(kind: GeometryKind, vertices: Floats) -> Any:
    axes = vertices[:, : 3 if kind.endswith("_z") else 2]
    if kind.startswith("point"):
        return QgsPoint(*axes[0].tolist())
    line = QgsLineString(*axes.T.tolist())
    if kind != "polygon":
        return line
    line.close()
    polygon = QgsPolygon()
    polygon.setExteriorRing(line)
    return polygon
