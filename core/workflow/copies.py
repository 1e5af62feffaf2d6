"""Copies of input tables that have no file of their own, as JSON beside the survey document."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import RockheadError
from ..base.table import Schema, Table
from ..model.stored import restore_table
from ..reading.formats.cells import cells_of
from ..reading.formats.sheet import Sheet


def sheet_to_plain(sheet: Sheet) -> dict[str, Any]:
    """All that reading takes from a sheet, fit for JSON."""
    return {
        "name": sheet.name,
        "headers": list(sheet.headers),
        "numeric": [column.dtype != object for column in sheet.cells],
        "cells": [column.tolist() for column in sheet.cells],
        "rows": sheet.rows.tolist(),
        "kind": sheet.kind,
        "shapes": [[part.tolist() for part in shape] for shape in sheet.shapes],
        "crs": sheet.crs,
    }


def write_copy(sheet: Sheet, path: Path) -> None:
    """Write a sheet so that `read_copy` gives it back."""
    text = json.dumps(sheet_to_plain(sheet), default=lambda number: number.item())
    path.write_text(text, encoding="utf-8")


def read_copy(path: Path) -> Sheet:
    """The sheet in a copy."""
    try:
        plain = json.loads(path.read_text(encoding="utf-8"))
        columns = zip(plain["cells"], plain["numeric"], strict=True)
        return Sheet(
            name=plain["name"],
            headers=tuple(plain["headers"]),
            cells=tuple(np.array(own) if numeric else cells_of(own) for own, numeric in columns),
            rows=np.array(plain["rows"], dtype=int),
            kind=plain["kind"],
            shapes=[tuple(np.array(part, float) for part in shape) for shape in plain["shapes"]],
            crs=plain["crs"],
        )
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise RockheadError(
            f"{path}, the survey's copy of an input, cannot be read ({error}). Run the survey "
            "again from its inputs."
        ) from error


def sheet_of_table(table: Table) -> Sheet:
    """One of our own tables, without its geometry, to be kept as an input."""
    return Sheet.build(table.schema.name, table.columns)


def table_of_sheet(sheet: Sheet, schema: Schema) -> Table:
    """The reverse of `sheet_of_table`."""
    columns = {name: own.tolist() for name, own in zip(sheet.headers, sheet.cells, strict=True)}
    return restore_table(schema, columns, (), sheet.name)
