"""The workflow's host inside QGIS."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateTransformContext

from ..core.base.arrays import Floats
from ..core.base.errors import RockheadError
from ..core.base.feedback import SILENT, Feedback
from ..core.base.table import Schema, Table
from ..core.mapping.products.geotiff import SETTINGS_TAG, TITLE_TAG
from ..core.mapping.sources import whole_raster
from ..core.model.migration import upgraded
from ..core.model.raster import Raster
from ..core.model.result_tables import ResultTables
from ..core.model.stored import match_fields, restore_table, stored_crs
from ..core.reading.georeferencing.dem import Dem
from ..core.workflow.inputs import Input
from .framework.features import crs_wkt, qgis_crs, write_table_file
from .layers.inputs import QgisGeo, dem_of_file
from .layers.rasters import recorded, write_raster


@dataclass(frozen=True)
class QgisHost:
    """It touches no layer of a project, so any one thread may use it."""

    context: QgsCoordinateTransformContext
    feedback: Feedback = SILENT

    @cached_property
    def geo(self) -> QgisGeo:
        return QgisGeo(self.context, self.feedback)

    def open_raster(self, given: Input) -> Dem:
        if given.opened is not None:
            return given.opened
        cells = dem_of_file(given.source, given.title)
        return replace(cells, crs=given.crs or cells.crs)

    def read_raster(self, path: Path) -> Raster:
        raster = whole_raster(dem_of_file(str(path), path.name), self.feedback)
        return replace(
            raster, title=recorded(path, TITLE_TAG), settings=recorded(path, SETTINGS_TAG)
        )

    def read_tables(self, geopackage: Path, schemas: Sequence[Schema]) -> ResultTables:
        """Through a handle of our own: QGIS shares one among layers, and it may be stale."""
        try:
            dataset = gdal.OpenEx(str(geopackage), gdal.OF_VECTOR)
            layers = [dataset.GetLayerByName(schema.name) for schema in schemas]
            systems = filter(None, (layer.GetSpatialRef() for layer in layers))
            wkt = next((stored_crs(each.ExportToWkt(["FORMAT=WKT2"])) for each in systems), "")
            tables = [
                self._read_layer(layer, schema, geopackage)
                for layer, schema in zip(layers, schemas, strict=True)
            ]
        except (RuntimeError, AttributeError) as error:
            raise RockheadError(
                f"{geopackage} cannot be read ({error}). Close it in other programs."
            ) from None
        finally:
            # Closes the file even while a traceback holds this frame.
            layers = dataset = None  # type: ignore[assignment]
        return upgraded(ResultTables({}, crs_wkt(qgis_crs(wkt))).including(tables))

    def _read_layer(self, layer: Any, schema: Schema, geopackage: Path) -> Table:
        names = [field.name for field in layer.schema]
        columns: dict[str, list[Any]] = {name: [] for name in match_fields(schema, names).values()}
        places = [(names.index(name), values) for name, values in columns.items()]
        geometry = []
        for feature in layer:
            self.feedback.check()
            for place, values in places:
                values.append(feature.GetField(place))
            if schema.geometry != "none":
                geometry.append(_vertices(feature.GetGeometryRef(), schema.geometry.endswith("_z")))
        return restore_table(
            schema, columns, geometry, f"The layer '{schema.name}' of {geopackage}"
        )

    def write_table(self, table: Table, crs: str, geopackage: Path, feedback: Feedback) -> None:
        write_table_file(table, crs, geopackage, table.schema.name, self.context, feedback)

    def write_raster(self, raster: Raster, path: Path, feedback: Feedback) -> None:
        write_raster(raster, path, feedback)


def _vertices(shape: Any, with_z: bool) -> Floats:
    width = 3 if with_z else 2
    points = (shape.GetPoints(width) if shape else None) or []
    return np.array(points, dtype=float).reshape(-1, width)
