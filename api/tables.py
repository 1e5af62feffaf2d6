"""Result tables to and from GeoDataFrames and GeoPackages."""

import logging
import sqlite3
import warnings
from collections.abc import Collection, Iterable, Mapping
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely import wkb
from shapely.geometry import LineString, Point, Polygon

from ..core.base.arrays import Floats
from ..core.base.errors import RockheadError
from ..core.base.files import PathLike
from ..core.base.table import NO_INTEGER, GeometryKind, Schema, Table
from ..core.model.extra_schemas import SURVEY
from ..core.model.folder import STORED_SCHEMAS, layer_names, results_path
from ..core.model.migration import upgraded
from ..core.model.result_tables import ResultTables
from ..core.model.stored import LOCAL_WKT, restore_table, stored_crs
from .geopackage_rows import can_fill_layers, fill_layer, is_laid_out

_RESULT_SCHEMAS = tuple(each for each in STORED_SCHEMAS if each is not SURVEY)


def to_frame(table: Table, crs: str) -> pd.DataFrame:
    """A GeoDataFrame, or a DataFrame if the table has no geometry. Null integers are pd.NA."""
    columns: dict[str, Any] = dict(table.columns)
    for column in table.schema.fields:
        if column.kind is int:
            values = table[column.name].astype("int64")
            columns[column.name] = pd.arrays.IntegerArray(values, values == NO_INTEGER)
    if table.schema.geometry == "none":
        return pd.DataFrame(columns)
    shapes = [_shape(table.schema.geometry, vertices) for vertices in table.geometry]
    return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(shapes, crs=crs or None))


def from_frame(
    frame: pd.DataFrame, schema: Schema, required: Collection[str] | None = None, source: str = ""
) -> Table:
    """A result table from a frame, which needs only the `required` fields."""
    placed = isinstance(frame, gpd.GeoDataFrame) and schema.geometry != "none"
    geometry = [_vertices(shape, schema.geometry) for shape in frame.geometry] if placed else []
    columns = {
        str(name): _cells(frame[name])
        for name in frame.columns
        if not isinstance(frame[name], gpd.GeoSeries)
    }
    return restore_table(schema, columns, geometry, source or f"The {schema.name} table", required)


def _cells(column: pd.Series) -> Any:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fib":
        return column.to_numpy()
    return column.astype(object).where(column.notna(), None).tolist()


def from_frames(
    frames: Mapping[Schema, pd.DataFrame], required: Collection[str] | None = None, source: str = ""
) -> ResultTables:
    """Result tables from frames, all in the CRS of the first that has one."""
    crs = next(filter(None, map(_working_crs, frames.values())), "")
    tables = {
        schema.name: from_frame(
            frame.to_crs(crs) if _working_crs(frame) not in ("", crs) else frame,
            schema,
            required,
            source and f"The layer '{schema.name}' of {source}",
        )
        for schema, frame in frames.items()
    }
    return ResultTables(tables, crs)


def write_layer(table: Table, crs: str, path: Path) -> None:
    """Write or replace one layer of a GeoPackage. Raises OSError if it cannot be written whole."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(empty DataFrame|'crs' was not provided)")
        try:
            if can_fill_layers():
                if not is_laid_out(table, crs or LOCAL_WKT, path):
                    _write_layer(Table.build(table.schema, 0, {}), crs, path)
                fill_layer(table, path)
            else:
                _write_layer(table, crs, path)
            _check_rows(table, path)
        # Fiona and pyogrio each have exceptions of their own, with no common base.
        except Exception as error:
            raise OSError(str(error)) from error


def read_geopackage(place: PathLike, schemas: Iterable[Schema] = _RESULT_SCHEMAS) -> ResultTables:
    """Those of these tables that a GeoPackage, or a folder's results.gpkg, holds."""
    path = results_path(place)
    present = layer_names(path)
    systems: dict[int, Any] = {}
    frames = {each: _read_layer(path, each, systems) for each in schemas if each.name in present}
    if not frames:
        raise RockheadError(
            f"{path} has no result tables, only: {', '.join(present)}. Give a GeoPackage whose "
            "layers have the names that Rockhead gives them, such as 'stations'."
        )
    return upgraded(from_frames(frames, source=str(path)))


def _read_layer(path: Path, schema: Schema, systems: dict[int, Any]) -> pd.DataFrame:
    """Through SQLite, which is ten times as fast as Fiona. `systems` keeps each CRS by its id."""
    query = "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name = ?"
    with closing(sqlite3.connect(path)) as database:
        frame = pd.read_sql_query(f'SELECT * FROM "{schema.name}"', database)
        placed = schema.geometry != "none" and database.execute(query, [schema.name]).fetchone()
    if not placed:
        return frame
    column, system = placed
    if system not in systems:
        systems[system] = gpd.read_file(path, layer=schema.name, rows=1).crs
    # A GeoPackage's geometry is WKB after 8 bytes and an envelope, whose kind the flags give.
    shapes = [
        wkb.loads(blob[8 + (0, 32, 48, 48, 64)[blob[3] >> 1 & 7] :]) if blob else None
        for blob in frame.pop(column)
    ]
    return gpd.GeoDataFrame(frame, geometry=gpd.GeoSeries(shapes, crs=systems[system]))


def _check_rows(table: Table, path: Path) -> None:
    """Fiona does not raise an error that comes while it closes a layer."""
    with closing(sqlite3.connect(path)) as database:
        written = dict(database.execute("SELECT name, seq FROM sqlite_sequence"))
    if written.get(table.schema.name, 0) != len(table):
        raise OSError(f"'{table.schema.name}' does not read back whole")


def _write_layer(table: Table, crs: str, path: Path) -> None:
    """Each engine is told the geometry type, which an empty or failed result would not show."""
    schema = table.schema
    frame = to_frame(table, crs or LOCAL_WKT)
    shape = {"none": "None", "point": "Point", "line": "LineString", "polygon": "Polygon"}[
        schema.geometry.removesuffix("_z")
    ]
    has_z = schema.geometry.endswith("_z")
    if find_spec("pyogrio") is None:
        kinds = {float: "float", int: "int", str: "str", bool: "bool"}
        properties = {column.name: kinds[column.kind] for column in schema.fields}
        layout = {"geometry": "3D " * has_z + shape, "properties": properties}
        if schema.geometry == "none":
            frame = gpd.GeoDataFrame(frame, geometry=gpd.GeoSeries([None] * len(frame)))
        logging.getLogger("fiona._env").addFilter(_is_not_about_null_geometry)
        frame.to_file(path, layer=schema.name, driver="GPKG", schema=layout, engine="fiona")
    else:
        import pyogrio

        kind = None if schema.geometry == "none" else shape + " Z" * has_z
        # GDAL 3.11 and later write 1.4, on which older QGIS warns.
        pyogrio.write_dataframe(
            frame,
            path,
            layer=schema.name,
            driver="GPKG",
            geometry_type=kind,
            dataset_options={"VERSION": "1.2"},
        )


def _is_not_about_null_geometry(record: logging.LogRecord) -> bool:
    """Fiona 1.9 logs an error for each row that has no geometry, and writes it correctly."""
    return "'hGeom' is NULL" not in record.getMessage()


def _working_crs(frame: pd.DataFrame) -> str:
    crs = frame.crs if isinstance(frame, gpd.GeoDataFrame) else None
    wkt = stored_crs(crs.to_wkt()) if crs else ""
    if crs and wkt and (crs.is_geographic or crs.axis_info[0].unit_conversion_factor != 1):
        raise RockheadError(
            f"The results are in {crs.name}, which is not in metres. Reproject them to a CRS in "
            "metres, such as their UTM zone."
        )
    return wkt


def _shape(kind: GeometryKind, vertices: Floats) -> Any:
    if not vertices.size:
        return None
    axes = vertices[:, : 3 if kind.endswith("_z") else 2]
    if kind.startswith("point"):
        return Point(axes[0])
    return Polygon(axes) if kind == "polygon" else LineString(axes)


def _vertices(shape: Any, kind: GeometryKind) -> Floats:
    if shape is None or shape.is_empty:
        return np.empty((0, 2))
    parts = [getattr(part, "exterior", part) for part in getattr(shape, "geoms", [shape])]
    vertices = np.concatenate([np.asarray(part.coords, dtype=float) for part in parts])
    return vertices[:, : 3 if kind.endswith("_z") else 2]
