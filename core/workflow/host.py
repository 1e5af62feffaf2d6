"""What the workflow needs of QGIS, or of geopandas and rasterio."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

from ..base.feedback import Feedback
from ..base.table import Schema, Table
from ..model.raster import Raster
from ..model.result_tables import ResultTables
from ..reading.georeferencing.crs import Geo
from ..reading.georeferencing.dem import Dem
from .inputs import Input


class Host(Protocol):
    """Each method raises RockheadError, or in writing OSError, where it cannot do its work."""

    @property
    def geo(self) -> Geo:
        """Coordinate systems, and the layers of files."""

    def open_raster(self, given: Input) -> Dem:
        """A raster input."""

    def read_raster(self, path: Path) -> Raster:
        """One of our own rasters, whole, with its settings."""

    def read_tables(self, geopackage: Path, schemas: Sequence[Schema]) -> ResultTables:
        """Tables that a GeoPackage is known to hold, as the present format has them."""

    def write_table(self, table: Table, crs: str, geopackage: Path, feedback: Feedback) -> None:
        """Write or replace one layer, and leave the others alone."""

    def write_raster(self, raster: Raster, path: Path, feedback: Feedback) -> None:
        """Write a GeoTIFF."""
