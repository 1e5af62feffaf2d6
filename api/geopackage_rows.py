"""Filling a layer of a GeoPackage through SQLite, which is many times as fast as Fiona."""

import sqlite3
import struct
from contextlib import closing
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from ..core.base.arrays import Floats
from ..core.base.table import NO_INTEGER, GeometryKind, Table

_WKB_TYPES = {"point": 1, "line": 2, "polygon": 3}
_WKB_Z = 1000
# Little-endian, with an envelope in x and y.
_FLAGS = 0b011
_GEOMETRY = "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name = ?"
_FIELDS = "SELECT name FROM pragma_table_info(?) WHERE NOT pk"
_SYSTEM = """SELECT column_name, z, definition FROM gpkg_geometry_columns
    JOIN gpkg_spatial_ref_sys USING (srs_id) WHERE table_name = ?"""
_EXTENT = "UPDATE gpkg_contents SET min_x = ?, max_x = ?, min_y = ?, max_y = ? WHERE table_name = ?"


def can_fill_layers() -> bool:
    """Whether Python's SQLite has the R-tree that a layer's spatial index is."""
    with closing(sqlite3.connect(":memory:")) as database:
        return ("ENABLE_RTREE",) in database.execute("PRAGMA compile_options").fetchall()


def is_laid_out(table: Table, crs: str, path: Path) -> bool:
    """Whether the GeoPackage has a layer for this table already, with its fields and its CRS."""
    if not path.is_file():
        return False
    with closing(sqlite3.connect(path)) as database:
        names = [row[0] for row in database.execute(_FIELDS, [table.schema.name])]
        placed = database.execute(_SYSTEM, [table.schema.name]).fetchone() if names else None
    if [name for name in names if not placed or name != placed[0]] != list(table.columns):
        return False
    if placed is None:
        return table.schema.geometry == "none"
    return bool(placed[1]) == table.schema.geometry.endswith("_z") and _are_one(placed[2], crs)


@lru_cache(maxsize=4)
def _are_one(stored: str, crs: str) -> bool:
    try:
        return bool(CRS(stored).equals(CRS(crs), ignore_axis_order=True))
    except CRSError:
        return False


def fill_layer(table: Table, path: Path) -> None:
    """Put a table's rows into the layer that GDAL has made for it, in place of any there."""
    name = table.schema.name
    columns = {each.name: _cells(table[each.name], each.kind) for each in table.schema.fields}
    with closing(sqlite3.connect(path)) as database, database:
        if table.schema.geometry != "none":
            column, system = database.execute(_GEOMETRY, [name]).fetchone()
            columns[column] = _indexed_shapes(table, system, database)
        database.execute(" ".join(["DELETE FROM", _quoted(name)]))
        database.execute("DELETE FROM sqlite_sequence WHERE name = ?", [name])
        listed = ", ".join(map(_quoted, columns))
        marks = ", ".join("?" * len(columns))
        statement = " ".join(["INSERT INTO", _quoted(name), f"({listed}) VALUES ({marks})"])
        database.executemany(statement, zip(*columns.values(), strict=True))


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _cells(values: np.ndarray, kind: type) -> list[Any]:
    """SQLite itself stores NaN as null."""
    cells = values.tolist()
    return [None if each == NO_INTEGER else each for each in cells] if kind is int else cells


def _indexed_shapes(table: Table, system: int, database: sqlite3.Connection) -> list[bytes | None]:
    """The rows' geometries. The database gets their extent, and what its index's triggers call."""
    shapes = [_shape(table.schema.geometry, vertices, system) for vertices in table.geometry]
    database.create_function("ST_IsEmpty", 1, lambda shape: 0)
    for place, function in enumerate(("ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY")):
        database.create_function(function, 1, lambda shape, at=place: _envelope(shape)[at])
    if len(boxes := np.array([_envelope(shape) for shape in shapes if shape])):
        least, most = boxes.min(axis=0).tolist(), boxes.max(axis=0).tolist()
        database.execute(_EXTENT, [least[0], most[1], least[2], most[3], table.schema.name])
    return shapes


def _envelope(shape: bytes) -> tuple[float, ...]:
    return struct.unpack_from("<4d", shape, 8)


def _shape(kind: GeometryKind, vertices: Floats, system: int) -> bytes | None:
    """A GeoPackage's geometry: a header, the envelope and ISO WKB."""
    plain, has_z = kind.removesuffix("_z"), kind.endswith("_z")
    axes = np.asarray(vertices[:, : 2 + has_z], dtype="<f8")
    if not (len(axes) and np.isfinite(axes[:, :2]).all()):
        return None
    if plain == "polygon" and (axes[0] != axes[-1]).any():
        axes = np.vstack([axes, axes[:1]])
    counts = {"point": (), "line": (len(axes),), "polygon": (1, len(axes))}[plain]
    x, y = axes[:, 0].tolist(), axes[:, 1].tolist()
    header = struct.pack("<2sBBi4d", b"GP", 0, _FLAGS, system, min(x), max(x), min(y), max(y))
    outline = struct.pack(f"<BI{len(counts)}I", 1, _WKB_TYPES[plain] + _WKB_Z * has_z, *counts)
    return header + outline + (axes[:1] if plain == "point" else axes).tobytes()
