"""Fields that the user has added to a table of results, carried into the table that replaces it."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.feedback import Feedback
from ..base.table import NO_INTEGER, Field, Table
from .folder import ResultsFolder

# What tells the rows of each table apart from run to run. Others, such as contours, are all new.
_KEYS = {
    "stations": ("spread", "geophone"),
    "layers": ("spread", "geophone", "layer"),
    "spreads": ("spread",),
    "fit": ("spread", "shot", "geophone", "blow"),
    "trace_picks": ("spread", "file", "channel"),
    "records": ("spread", "record"),
    "comparison": ("spread", "geophone"),
    "borehole_ties": ("borehole",),
    "cross_validation": ("spread",),
    "line_ties": ("spread_a", "spread_b"),
    "volumes": ("name",),
}
_KINDS = {"INT": int, "REAL": float, "FLOAT": float, "DOUBLE": float, "BOOLEAN": bool}
_COLUMNS = """SELECT name, upper(type) FROM pragma_table_info(:table) WHERE NOT pk AND name NOT IN
    (SELECT column_name FROM gpkg_geometry_columns WHERE table_name = :table)"""


def with_users_fields(table: Table, folder: ResultsFolder, feedback: Feedback) -> Table:
    """A new table, with the fields and values that the user added to the folder's earlier one."""
    schema = table.schema
    if schema.name not in folder.layers or not (added := _added_fields(table, folder)):
        return table
    schema = replace(schema, fields=(*schema.fields, *added))
    if schema.name not in _KEYS:
        feedback.warning(
            f"The rows of '{schema.name}' are all made anew, so your fields in it are emptied: "
            f"{', '.join(each.name for each in added)}. Keep such notes in a copy of the layer."
        )
        return Table.build(schema, len(table), table.columns, table.geometry)
    earlier = folder.read_tables([schema])[schema]
    places = {key: row for row, key in enumerate(_keys(earlier))}
    rows = np.array([places.get(key, -1) for key in _keys(table)], dtype=int)
    carried = Table.build(schema, len(table), table.columns, table.geometry)
    for each in added:
        carried[each.name][rows >= 0] = earlier[each.name][rows[rows >= 0]]
    return carried


def _added_fields(table: Table, folder: ResultsFolder) -> list[Field]:
    with closing(sqlite3.connect(folder.geopackage)) as database:
        stored = database.execute(_COLUMNS, {"table": table.schema.name}).fetchall()
    return [
        Field(name, next((own for word, own in _KINDS.items() if word in kind), str), "", "")
        for name, kind in stored
        if name.lower() not in table.columns
    ]


def _keys(table: Table) -> list[tuple[Any, ...]]:
    columns = {name: table[name] for name in _KEYS[table.schema.name]}
    if "blow" in columns:
        # Format 1 has none.
        columns["blow"] = np.where(columns["blow"] == NO_INTEGER, 1, columns["blow"])
    return list(zip(*(own.tolist() for own in columns.values()), strict=True))
