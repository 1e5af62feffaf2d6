"""Output tables: typed, documented columns with optional geometry.

Nulls are NaN in real columns, NO_INTEGER in integer columns and "" in text columns. Coordinates
are metres in the working CRS of the run.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Integers

NO_INTEGER = -1
_NULLS: dict[type, Any] = {float: np.nan, int: NO_INTEGER, str: "", bool: False}

GeometryKind = Literal["none", "point", "point_z", "line", "line_z", "polygon"]


@dataclass(frozen=True)
class Field:
    """A column of kind float, int, str or bool."""

    name: str
    kind: type
    unit: str
    help: str


@dataclass(frozen=True)
class Schema:
    """A table's name in a GeoPackage, its title in a legend, and its columns."""

    name: str
    title: str
    geometry: GeometryKind
    fields: tuple[Field, ...]


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of one length. `geometry` has one (vertices, 2 or 3) array a row; none is empty."""

    schema: Schema
    columns: Mapping[str, NDArray[Any]]
    geometry: Sequence[Floats] = field(default=())

    @classmethod
    def build(
        cls,
        schema: Schema,
        row_count: int,
        values: Mapping[str, Any],
        geometry: Sequence[Floats] | Floats = (),
    ) -> Table:
        """Make a table. A single value fills its column, and a column not given is null.

        Points may be given as one (rows, 2 or 3) array.
        """
        unknown = set(values) - {column.name for column in schema.fields}
        if unknown:
            raise KeyError(f"{schema.name} has no field {sorted(unknown)}")
        columns = {}
        for column in schema.fields:
            dtype = object if column.kind is str else column.kind
            filled: NDArray[Any] = np.empty(row_count, dtype=dtype)
            filled[:] = values.get(column.name, _NULLS[column.kind])
            columns[column.name] = filled
        shapes = [np.atleast_2d(np.asarray(shape, dtype=float)) for shape in geometry]
        if schema.geometry != "none" and not shapes:
            shapes = [np.empty((0, 2))] * row_count
        return cls(schema, columns, shapes)

    @classmethod
    def of_rows(
        cls,
        schema: Schema,
        rows: Sequence[Mapping[str, Any]],
        geometry: Sequence[Floats] | Floats = (),
    ) -> Table:
        """Make a table from a mapping for each row. What a row does not give is null."""
        nulls = {column.name: _NULLS[column.kind] for column in schema.fields}
        names = {name for row in rows for name in row}
        values = {name: [row.get(name, nulls[name]) for row in rows] for name in names}
        return cls.build(schema, len(rows), values, geometry)

    @classmethod
    def concatenate(cls, schema: Schema, tables: Sequence[Table]) -> Table:
        """The rows of several tables of one schema, in order."""
        if not tables:
            return cls.build(schema, 0, {})
        columns = {
            column.name: np.concatenate([table[column.name] for table in tables])
            for column in schema.fields
        }
        return cls(schema, columns, [shape for table in tables for shape in table.geometry])

    def __len__(self) -> int:
        return len(self.columns[self.schema.fields[0].name])

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name]

    def with_columns(self, **values: Any) -> Table:
        """A copy of the table, with these values in place of some columns' own."""
        return Table.build(self.schema, len(self), {**self.columns, **values}, self.geometry)

    def take(self, rows: NDArray[Any] | slice) -> Table:
        """The rows at these indices, or where this mask is true."""
        indices = np.arange(len(self))[rows]
        shapes = [self.geometry[row] for row in indices] if len(self.geometry) else []
        return Table(self.schema, {name: self[name][indices] for name in self.columns}, shapes)

    def where(self, name: str, value: Any) -> Table:
        """The rows that have this value in a column."""
        return self.take(self[name] == value)

    def sorted_by(self, name: str) -> Table:
        """The rows in rising order of a column; those that tie keep their order."""
        return self.take(np.argsort(self[name], kind="stable"))

    def points(self) -> Floats:
        """Easting and northing of each row's first vertex; NaN where it has no geometry."""
        firsts = [shape[0, :2] if shape.size else (np.nan, np.nan) for shape in self.geometry]
        return np.array(firsts, dtype=float).reshape(-1, 2)

    @cached_property
    def rows_by_spread(self) -> dict[str, Integers]:
        """Row indices of each spread, in order of first appearance."""
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(self["spread"]):
            rows.setdefault(name, []).append(row)
        return {name: np.array(indices) for name, indices in rows.items()}

    def of_spread(self, name: str) -> Table:
        """The rows of one spread."""
        return self.take(self.rows_by_spread.get(name, np.empty(0, dtype=int)))
