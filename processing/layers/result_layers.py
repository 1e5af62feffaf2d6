"""Result layers back to tables."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeatureIterator,
    QgsFeatureRequest,
    QgsFeatureSource,
    QgsFields,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from ...core.base.arrays import Floats
from ...core.base.errors import RockheadError
from ...core.base.feedback import SILENT, Feedback
from ...core.base.table import Schema, Table
from ...core.model.migration import upgraded
from ...core.model.result_tables import ResultTables
from ...core.model.stored import match_fields, restore_table
from .. import compat
from ..framework.features import crs_wkt, qgis_crs


class LayerSnapshot:
    """A layer as it is now. Make it on the main thread; it may then be read on any one other."""

    def __init__(self, layer: QgsVectorLayer) -> None:
        self._features = QgsVectorLayerFeatureSource(layer)
        self._fields, self._crs, self._name = layer.fields(), layer.crs(), layer.name()

    def fields(self) -> QgsFields:
        return self._fields

    def sourceCrs(self) -> QgsCoordinateReferenceSystem:
        return self._crs

    def sourceName(self) -> str:
        return str(self._name)

    def getFeatures(self, request: QgsFeatureRequest) -> QgsFeatureIterator:
        return self._features.getFeatures(request)


def read_results(
    sources: Mapping[Schema, QgsFeatureSource],
    transform_context: QgsCoordinateTransformContext,
    feedback: Feedback = SILENT,
    required: Collection[str] | None = None,
) -> ResultTables:
    """Tables from layers or feature sources, all in the CRS of the first that has one."""
    placed = (source for schema, source in sources.items() if schema.geometry != "none")
    crs = next(filter(None, map(_working_crs, placed)), "")
    tables = {
        schema.name: read_table(source, schema, crs, transform_context, feedback, required)
        for schema, source in sources.items()
    }
    return upgraded(ResultTables(tables, crs))


def read_table(
    source: QgsFeatureSource,
    schema: Schema,
    crs: str,
    transform_context: QgsCoordinateTransformContext,
    feedback: Feedback = SILENT,
    required: Collection[str] | None = None,
) -> Table:
    """One table, moved into `crs` unless that is "". Only the `required` fields need be there."""
    request = QgsFeatureRequest()
    if crs and crs_wkt(source.sourceCrs()):
        request.setDestinationCrs(qgis_crs(crs), transform_context)
    flags = [compat.SKIP_VALIDITY_CHECKS] if isinstance(source, QgsProcessingFeatureSource) else []
    names = source.fields().names()
    columns: dict[str, list[Any]] = {name: [] for name in match_fields(schema, names).values()}
    places = [(names.index(name), values) for name, values in columns.items()]
    geometry = []
    for feature in source.getFeatures(request, *flags):
        feedback.check()
        attributes = feature.attributes()
        for place, values in places:
            values.append(compat.plain_value(attributes[place]))
        if schema.geometry != "none":
            geometry.append(_vertices(feature.geometry(), schema.geometry.endswith("_z")))
    return restore_table(schema, columns, geometry, f"The layer '{source.sourceName()}'", required)


def _working_crs(source: QgsFeatureSource) -> str:
    crs = source.sourceCrs()
    wkt = crs_wkt(crs)
    if wkt and (crs.isGeographic() or crs.mapUnits() != compat.METRES):
        raise RockheadError(
            f"The layer '{source.sourceName()}' is in {crs.authid() or crs.description()}, which "
            "is not in metres. Reproject it to a CRS in metres, such as its UTM zone."
        )
    return wkt


def _vertices(geometry: QgsGeometry, with_z: bool) -> Floats:
    points = [(point.x(), point.y(), point.z()) for point in geometry.vertices()]
    return np.array(points, dtype=float).reshape(-1, 3)[:, : 3 if with_z else 2]
