"""The workflow's host without QGIS: geopandas and rasterio."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..core.base.arrays import Floats
from ..core.base.errors import RockheadError
from ..core.base.feedback import Feedback
from ..core.base.table import Schema, Table
from ..core.model.raster import Raster
from ..core.model.result_tables import ResultTables
from ..core.reading.georeferencing.crs import Geo
from ..core.reading.georeferencing.dem import Dem
from ..core.workflow.inputs import Input
from .rasters import read_raster, write_raster
from .reading import GEO, open_dem
from .tables import read_geopackage, write_layer


class _PlainHost:
    @property
    def geo(self) -> Geo:
        return GEO

    def open_raster(self, given: Input) -> Dem:
        """Its file is open only while cells are read, so nothing is left to close."""
        source = given.source if given.opened is None else given.opened

        def read(row: int, column: int, height: int, width: int) -> Floats:
            with open_dem(source) as cells:
                return _required(cells).read(row, column, height, width)

        with open_dem(source) as cells:
            return replace(_required(cells), read=read, crs=given.crs or _required(cells).crs)

    def read_raster(self, path: Path) -> Raster:
        return read_raster(path)

    def read_tables(self, geopackage: Path, schemas: Sequence[Schema]) -> ResultTables:
        return read_geopackage(geopackage, schemas)

    def write_table(self, table: Table, crs: str, geopackage: Path, feedback: Feedback) -> None:
        write_layer(table, crs, geopackage)

    def write_raster(self, raster: Raster, path: Path, feedback: Feedback) -> None:
        write_raster(raster, path, feedback)


def _required(cells: Dem | None) -> Dem:
    if cells is None:
        raise RockheadError("No raster is given. Give a path or an open rasterio dataset.")
    return cells


HOST = _PlainHost()
