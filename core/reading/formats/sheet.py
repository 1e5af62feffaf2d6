"""An input table as it came, from a file, a QGIS layer or a data frame."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Floats, Integers
from ...base.errors import RockheadError
from ...base.polyline import edges_of
from .cells import cells_of, text_of

TABLE = "table"
ShapeKind = Literal["none", "point", "line", "polygon"]
# A feature's parts or rings, each (vertices, 3), with NaN for a missing Z.
Shape = tuple[Floats, ...]
_HEADINGS = ("wkt", "geometry", "geom", "wkt_geom", "the_geom")
_START = re.compile(r"(?i)(multi)?(point|linestring|polygon)")


@dataclass(frozen=True, eq=False)
class Sheet:
    """Columns of cells under headings, with a shape for each row unless `kind` is "none".

    `name` and `rows` are what the user sees in messages. Headings are "" where the table has
    none. `title` is any text above them, and `notes` say what was inferred in reading.
    `written` gives the user's own words for headings that reading has changed or made.
    """

    name: str
    headers: tuple[str, ...]
    cells: tuple[NDArray[Any], ...]
    rows: Integers
    kind: ShapeKind = "none"
    shapes: Sequence[Shape] = ()
    crs: str = ""
    title: str = ""
    notes: tuple[str, ...] = ()
    written: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def build(
        cls, name: str, columns: Mapping[str, Any], rows: Any = None, notes: Sequence[str] = ()
    ) -> Sheet:
        """A table without geometry. Its rows count from 1 unless given."""
        cells = tuple(
            column if isinstance(column, np.ndarray) else cells_of(column)
            for column in columns.values()
        )
        numbers = np.arange(1, len(cells[0]) + 1) if rows is None else np.asarray(rows, dtype=int)
        return cls(name, tuple(columns), cells, numbers, notes=tuple(notes))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def stem(self) -> str:
        """The name without a file extension."""
        path = PurePath(self.name)
        is_extension = path.suffix[1:].isalpha() and len(path.suffix) <= len(".geojson")
        return self.name.removesuffix(path.suffix) if is_extension else self.name

    def renamed(self, headings: Mapping[int, str]) -> Sheet:
        """The table with other headings at some places."""
        headers = (headings.get(at, name).strip() for at, name in enumerate(self.headers))
        written = {name.strip(): self.as_written(at) for at, name in headings.items()}
        return replace(self, headers=tuple(headers), written={**self.written, **written})

    def as_written(self, at: int) -> str:
        """A column's heading as the user knows it."""
        return self.written.get(self.headers[at], self.headers[at])

    def where(self, row: int) -> str:
        """A row's place, for a message."""
        return f"{self.name}, row {self.rows[row]}"


@dataclass(frozen=True, eq=False)
class PickFile:
    """A file of picks, with the stations that it lists itself."""

    layout: str
    picks: Sheet
    geophones: Sheet | None = None
    shots: Sheet | None = None


def part_of(vertices: Any) -> Floats:
    """Vertices with two or three coordinates as one part of a shape."""
    given = np.atleast_2d(np.asarray(vertices, dtype=float))[:, :3]
    part = np.full((len(given), 3), np.nan)
    part[:, : given.shape[1]] = given
    return part


def shape_kind(type_names: Collection[str], name: str) -> ShapeKind:
    """The one kind that a layer's geometry types, such as "MultiLineString", belong to."""
    kinds: list[ShapeKind] = ["point", "line", "polygon"]
    found = {next((kind for kind in kinds if kind in each.lower()), None) for each in type_names}
    if len(found) > 1 or None in found:
        raise RockheadError(
            f"{name} mixes kinds of geometry ({', '.join(sorted(type_names))}). Give a layer of "
            "only points or only lines."
        )
    return next(iter(found), None) or "none"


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
