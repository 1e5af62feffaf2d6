"""Geometry that a text table holds as WKT, as QGIS and geopandas write it."""

import re
from dataclasses import replace
from typing import Any

from ...base.errors import RockheadError
from ...base.polyline import edges_of
from .cells import text_of
from .sheet import Sheet, part_of, shape_kind

_HEADINGS = ("wkt", "geometry", "geom", "wkt_geom", "the_geom")
_START = re.compile(r"(?i)(multi)?(point|linestring|polygon)")


def with_shapes(sheet: Sheet, shapes: list[Any]) -> Sheet:
    """A table with a shapely geometry, or None, for each row."""
    parts = [tuple(part_of(vertices) for _, vertices in edges_of(shape)) for shape in shapes]
    types = {shape.geom_type for shape, own in zip(shapes, parts, strict=True) if own}
    return replace(sheet, kind=shape_kind(types, sheet.name), shapes=parts) if types else sheet


def with_written_shapes(sheet: Sheet) -> Sheet:
    """A table with the geometry in its WKT column, if it has one."""
    for heading, cells in zip(sheet.headers, sheet.cells, strict=True):
        if heading.casefold() in _HEADINGS and any(_START.match(text_of(cell)) for cell in cells):
            return with_shapes(sheet, [_load(sheet, row, cell) for row, cell in enumerate(cells)])
    return sheet


def _load(sheet: Sheet, row: int, cell: Any) -> Any:
    from shapely import errors, wkt

    try:
        return wkt.loads(text_of(cell)) if text_of(cell) else None
    except (errors.ShapelyError, ValueError) as error:
        raise RockheadError(
            f"{sheet.where(row)}: {text_of(cell)[:40]!r} is not a geometry. Correct it."
        ) from error
