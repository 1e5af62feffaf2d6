"""Tables in text or on a worksheet: the separator, the heading row and the rows below it."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np

from ..errors import RockheadError
from ..feedback import SILENT, Feedback
from .cells import cells_of, is_number, text_of
from .limits import MOST_CELLS, check_limit
from .names import read_heading, unit_of
from .sheet import Sheet
from .text import Text

_HEAD_ROWS = 60
_CHUNK_ROWS = 20_000
_SPACES = ""

Row = tuple[int, Sequence[Any]]


def read_delimited(text: Text, feedback: Feedback = SILENT) -> Sheet:
    """The table in a CSV, TSV or space-separated file."""
    separator = _find_separator(text.lines)
    widest = max(line.count(separator or " ") for line in text.lines[: _HEAD_ROWS * 2]) + 1
    check_limit(widest * len(text.lines) if separator else widest, MOST_CELLS, "cells", text.name)
    try:
        sheet = _read_rows(text.name, _split(text.lines, separator), feedback)
    except csv.Error as error:
        raise RockheadError(
            f"{text.name} cannot be read as a table ({error}). Look for a stray quotation mark."
        ) from error
    return replace(sheet, notes=text.notes + sheet.notes)


def find_headings(sheet: Sheet, feedback: Feedback = SILENT) -> Sheet:
    """Put right a table whose headings another program took for data, as under a title."""
    made_up = [bool(re.fullmatch(r"(?i)(field_?|unnamed: )\d+|", name)) for name in sheet.headers]
    is_numbered = sheet.headers == tuple(map(str, range(len(sheet.headers))))
    if sheet.kind != "none" or not (any(made_up) or is_numbered) or _score(sheet.headers) > 1:
        return sheet
    top = [
        "" if invented or is_numbered else name
        for name, invented in zip(sheet.headers, made_up, strict=True)
    ]
    body = zip(sheet.rows.tolist(), zip(*sheet.cells, strict=True), strict=True)
    return _read_rows(sheet.name, chain([(0, top)], body), feedback)


def _find_separator(lines: list[str]) -> str:
    filled = (line[:2000] for line in lines if line.strip() and not line.startswith("#"))
    sample = list(islice(filled, _HEAD_ROWS * 2))
    # The later lines are data, whatever stands above the table.
    sample = sample[len(sample) // 2 :]
    common = [mark for mark in ";\t|," if 2 * sum(mark in line for line in sample) > len(sample)]
    if not common:
        return _SPACES
    if common[0] == ",":
        return "," if _share_of_numbers(sample, ",") >= _share_of_numbers(sample, None) else _SPACES
    is_aligned = len({line.count("\t") for line in sample}) > 1
    if common[0] == "\t" and is_aligned and len({len(line.split()) for line in sample}) == 1:
        return _SPACES
    return common[0]


def _share_of_numbers(lines: list[str], separator: str | None) -> float:
    rows = [line.replace('"', "").split(separator) for line in lines]
    cells = [cell for row in rows if len(row) > 1 for cell in row if cell.strip()]
    return sum(map(is_number, cells)) / max(len(cells), 1)


def _split(lines: list[str], separator: str) -> Iterator[Row]:
    if separator == _SPACES:
        for number, line in enumerate(lines, 1):
            # A unit in brackets belongs to the heading before it.
            joined = re.sub(r" (?=[(\[])", "", line) if number <= _HEAD_ROWS else line
            yield (
                number,
                re.findall(r'(?<=")[^" ][^"]*(?=")|[^\s"]+', joined)
                if '"' in line
                else joined.split(),
            )
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    last = 0
    for row in reader:
        if reader.line_num > last + _HEAD_ROWS or (
            reader.line_num == len(lines) > last + 1 and not lines[-1]
        ):
            raise csv.Error(f"the cell that starts in row {last + 1} never ends")
        last = reader.line_num
        yield last, row


def _read_rows(name: str, rows: Iterable[Row], feedback: Feedback) -> Sheet:
    filled = (row for row in rows if any(map(text_of, row[1])))
    head = list(islice(filled, _HEAD_ROWS))
    start, headers = _find_header(head)
    above = head[: start - bool(headers)]
    title = " ".join(filter(None, (text_of(cell) for _, row in above for cell in row)))
    if headers and start < len(head) and _holds_units(head[start][1]):
        units = [*map(text_of, head[start][1]), *[""] * len(headers)]
        headers = [f"{header} {unit}".strip() for header, unit in zip(headers, units, strict=False)]
        start += 1
    repeated = list(head[len(above)][1]) if headers else None
    headers = headers or [""] * max((len(_trim(row)) for _, row in head[start:]), default=0)
    body = (
        row
        for row in chain(head[start:], filled)
        if row[1] != repeated and not _is_comment(row[1][0])
    )
    numbers, columns = _gather(name, body, len(headers), feedback)
    notes = (f"{name}: the text above the table was passed over.",) if above else ()
    return Sheet(name, tuple(headers), columns, numbers, title=title, notes=notes)


def _is_comment(cell: Any) -> bool:
    """ "#3" may be an id and "#N/A" a value, so a comment needs a space or a word after the sign."""
    return isinstance(cell, str) and cell[:1] == "#" and not re.match(r"#(\d|N/A)", cell)


def _gather(name: str, body: Iterator[Row], width: int, feedback: Feedback) -> tuple[Any, Any]:
    """Row numbers and columns. Taking rows a chunk at a time keeps the memory small."""
    numbers: list[int] = []
    columns: list[list[Any]] = [[] for _ in range(width)]
    while chunk := list(islice(body, max(1, min(_CHUNK_ROWS, 10 * _CHUNK_ROWS // (width or 1))))):
        feedback.check()
        numbers += [number for number, _ in chunk]
        check_limit(len(numbers) * width, MOST_CELLS, "cells or more", name)
        rows = [row if len(row) == width else _fit(name, at, row, width) for at, row in chunk]
        for column, cells in zip(columns, zip(*rows, strict=True), strict=True):
            shared: dict[Any, Any] = {}
            column += map(shared.setdefault, cells, cells)
    return np.array(numbers, dtype=int), tuple(cells_of(column) for column in columns)


def _fit(name: str, number: int, row: Sequence[Any], width: int) -> list[Any]:
    cells = _trim(row)
    if len(cells) > width:
        raise RockheadError(
            f"{name}, row {number} has {len(cells)} values, but the table has {width} columns. "
            "Look for a decimal comma in a comma-separated file, or a missing heading."
        )
    return cells + [""] * (width - len(cells))


def _trim(row: Sequence[Any]) -> list[Any]:
    cells = list(row)
    while cells and not text_of(cells[-1]):
        cells.pop()
    return cells


def _score(row: Sequence[Any]) -> int:
    """How many different things a row's cells would mean as headings."""
    return len({read_heading(text_of(cell)).role for cell in row[:200]} - {""})


def _find_header(head: list[Row]) -> tuple[int, list[str]]:
    """Where the data start, and the headings, which are none if the table is all numbers."""
    rows = [_trim(row) for _, row in head]
    if not rows:
        return 0, []
    usual_width = int(np.median([len(row) for row in rows[len(rows) // 2 :]]))
    wide = [place for place, row in enumerate(rows) if len(row) >= min(usual_width, 2)]
    full = [place for place in wide if len(rows[place]) >= usual_width]
    best = max(wide, key=lambda place: (_score(rows[place]), place in full, -place))
    is_named = _score(rows[best]) >= (1 if best in full else 2)
    if not is_named:
        best = next((place for place in full if not _is_title(rows[place], rows[-1])), full[0])
        if all(is_number(cell) or not text_of(cell) for cell in rows[best]) and text_of(
            rows[best][0]
        ):
            return best, []
    headers = [text_of(cell) for cell in head[best][1]]
    if headers[0] == "#" and len(_trim(headers)) > usual_width:
        headers = headers[1:]
    return best + 1, [headers[0].lstrip("# ") or headers[0], *headers[1:]]


def _is_title(row: Sequence[Any], last: Sequence[Any]) -> bool:
    """Above a table of numbers, a line of words with another number of cells is not its header."""
    return (
        len(row) != len(last)
        and not any(map(is_number, row[:1]))
        and len(row) > len(last)
        and all(map(is_number, last))
    )


def _holds_units(row: Sequence[Any]) -> bool:
    cells = [cell for cell in map(text_of, row) if cell.strip("-[]()")]
    return bool(cells) and all(map(unit_of, cells))
