"""Result tables as they come back from a file or a layer, whatever the format did to them."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.errors import RockheadError
from ..base.table import NO_INTEGER, Field, Schema, Table
from .schemas import FAILED, FORMAT_VERSION

RESULTS_FILE, DOCUMENT_FILE, MEMO_FILE = "results.gpkg", "survey.json", "survey.cache"
CURVES_FILE = "dispersion.csv"
# What a GeoPackage records for a layer with no CRS.
LOCAL_WKT = 'LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]'

_SHAPEFILE_NAME_LENGTH = 10
_TRUE, _FALSE = ("1", "1.0", "true", "t", "yes", "y"), ("0", "0.0", "false", "f", "no", "n", "")
# What makes a table recognisable. Other fields may be absent, as in results of an older version.
_REQUIRED = {
    "stations": ("spread", "geophone", "depth_m"),
    "layers": ("spread", "geophone", "layer", "top_m", "velocity_m_s"),
    "spreads": ("spread", "status"),
    "fit": ("spread", "shot", "geophone", "time_ms", "model_ms"),
}


def required_fields(schema: Schema) -> tuple[str, ...]:
    """The fields without which a stored table is not taken for one of this schema."""
    return _REQUIRED.get(schema.name, tuple(column.name for column in schema.fields[:2]))


def match_fields(schema: Schema, stored_names: Iterable[str]) -> dict[str, str]:
    """The stored name of each field that is present, in any case, or cut short by a shapefile."""
    by_lower = {name.lower(): name for name in stored_names}
    found = {}
    for column in schema.fields:
        for name in (column.name, column.name[:_SHAPEFILE_NAME_LENGTH]):
            if name.lower() in by_lower:
                found[column.name] = by_lower.pop(name.lower())
                break
    return found


def stored_crs(wkt: str) -> str:
    """The working CRS for a stored one: "" where a GeoPackage has put its stand-in for none."""
    undefined = ("undefined geographic srs", "undefined cartesian srs", "undefined srs")
    return "" if any(name in wkt[:60].lower() for name in undefined) else wkt


def restore_table(
    schema: Schema,
    columns: Mapping[str, Sequence[Any] | np.ndarray],
    geometry: Sequence[Floats],
    source: str,
    required: Collection[str] | None = None,
) -> Table:
    """A table from stored columns, whose values may be text, with None or NaN for null.

    A column that is an array must hold numbers.
    """
    names = match_fields(schema, columns)
    wanted = required_fields(schema) if required is None else required
    missing = [name for name in wanted if name not in names]
    if missing:
        raise RockheadError(
            f"{source} has no field {', '.join(missing)}. Give the '{schema.name}' table that "
            "Rockhead wrote."
        )
    values = {
        column.name: _converted(column, columns[names[column.name]], source)
        for column in schema.fields
        if column.name in names
    }
    newest = max(values.get("format_version", ()), default=FORMAT_VERSION)
    if newest > FORMAT_VERSION:
        raise RockheadError(
            f"{source} has results in format {newest}, and this version of Rockhead reads up to "
            f"format {FORMAT_VERSION}. Update Rockhead."
        )
    row_count = len(next(iter(columns.values()), geometry))
    return Table.build(schema, row_count, values, geometry if schema.geometry != "none" else ())


def solved(stations: Table) -> Table:
    """Without the stations of failed spreads, which are stored only for repairing them."""
    return stations.take(stations["quality"] != FAILED)


def nullable_values(table: Table, column: Field) -> list[Any]:
    """A column as plain Python values, with None for a null number."""
    values = table[column.name].tolist()
    if column.kind is float:
        return [value if math.isfinite(value) else None for value in values]
    if column.kind is int:
        return [None if value == NO_INTEGER else value for value in values]
    return [column.kind(value) for value in values]


def _converted(column: Field, values: Any, source: str) -> Any:
    if isinstance(values, np.ndarray):
        is_flags = column.kind is bool and np.isin(values, (0, 1)).all()
        if column.kind is float or is_flags or (column.kind is int and values.dtype.kind == "i"):
            return values
        values = values.tolist()
    if column.kind is str and set(map(type, values)) <= {str}:
        return values
    convert = {float: _real, int: _integer, str: _text, bool: _boolean}[column.kind]
    converted: list[Any] = []
    try:
        converted.extend(convert(value) for value in values)
    except (TypeError, ValueError, OverflowError) as error:
        row = len(converted)
        raise RockheadError(
            f"{source}, row {row + 1}: {column.name} is {values[row]!r}, which is not "
            f"{'true or false' if column.kind is bool else 'a number'}. Correct it, or empty it."
        ) from error
    return converted


def _real(value: Any) -> float:
    return math.nan if value is None or value == "" else float(value)


def _integer(value: Any) -> int:
    number = _real(value)
    return NO_INTEGER if math.isnan(number) else int(number)


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else str(value).removesuffix(".0")
    return "" if value is None else str(value)


def _boolean(value: Any) -> bool:
    text = _text(value).strip().lower()
    if text not in _TRUE + _FALSE:
        raise ValueError(text)
    return text in _TRUE
