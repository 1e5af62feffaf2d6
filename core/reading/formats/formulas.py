"""Names that a spreadsheet would run as formulas, such as "=A1" or "-10m.sg2", kept as text.

In a CSV file they get an apostrophe in front, which reading takes off again. So does a name that
already starts with such an apostrophe, so that every name reads back as it was.
"""

import re
from typing import Any

_FORMULA = re.compile(r"'*(?:\s*[-=+@＝＋－＠]|[\t\r])")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def as_text_cell(value: Any) -> Any:
    """A value as it is written to a CSV file. Only text that is not a plain number changes."""
    return f"'{value}" if isinstance(value, str) and _needs_guard(value) else value


def from_text_cell(cell: Any) -> Any:
    """The value that `as_text_cell` was given."""
    is_guarded = isinstance(cell, str) and cell.startswith("'") and _needs_guard(cell[1:])
    return cell[1:] if is_guarded else cell


def _needs_guard(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not _NUMBER.fullmatch(text)
