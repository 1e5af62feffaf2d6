"""Names that a spreadsheet would run as formulas, such as "=A1" or "-10m.sg2", kept as text.

In a CSV file they get an apostrophe in front, which reading takes off again. So does a name that
already starts with such an apostrophe, so that every name reads back as it was.
"""

import re
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from ...base.table import Table
from .cells import cells_of

_FORMULA = re.compile(r"'*(?:\s*[-=+@＝＋－＠]|[\t\r])")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")


def as_text_cell(value: Any) -> Any:
    """A value as it is written to a CSV file. Only text that is not a plain number changes."""
    return f"'{value}" if isinstance(value, str) and _needs_guard(value) else value


def with_text_cells(table: Table) -> Table:
    """A table as it is written to a CSV file."""
    texts = {
        field.name: cells_of([as_text_cell(each) for each in table[field.name]])
        for field in table.schema.fields
        if field.kind is str
    }
    return replace(table, columns={**table.columns, **texts})


def from_text_cells(column: NDArray[Any]) -> NDArray[Any]:
    """A column's values as `as_text_cell` was given them."""
    cells = column.tolist() if column.dtype == object else []
    texts = {cell for cell in cells if isinstance(cell, str)}
    plain = {text: text[1:] for text in texts if text[:1] == "'" and _needs_guard(text[1:])}
    if not plain:
        return column
    return cells_of([plain.get(cell, cell) if isinstance(cell, str) else cell for cell in cells])


def _needs_guard(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _NUMBER.fullmatch(text)
