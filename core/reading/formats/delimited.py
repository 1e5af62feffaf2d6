"""Tables in text or on a worksheet: the separator, the heading row and the rows below it."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import chain, islice
from typing import Any

import numpy as np

from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback
from .cells import cells_of, is_number, number_of, text_of
from .formulas import from_text_cells
from .limits import MOST_CELLS, check_limit
from .names import read_heading, unit_of
from .sheet import Sheet
from .text import Text

_HEAD_ROWS = 60
_CHUNK_CELLS = 2000
_LINES_IN_CELL = 10
_SPACES = ""
_MADE_UP = re.compile(r"(?i)(field_?|unnamed: )[0-9]+|")
# "#3" may be an id and "#N/A" a value, so neither starts a comment.
_REMARK = re.compile(
    r"#(?![0-9]|[A-Z/0]+[!?]|N/A)|//|%|!|```|(?i:total|totale|sum|summe|somme|suma):?$"
)
_SPOILED_NUMBER = re.compile(r"(?i)#[A-Z/0]+[!?]$|-?inf$|\S* ?[-(]?[0-9]+[.,][0-9]+[-)?]?$")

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
    if any("'" in line for line in text.lines):
        sheet = replace(sheet, cells=tuple(map(from_text_cells, sheet.cells)))
    return replace(sheet, notes=text.notes + sheet.notes)


def find_headings(sheet: Sheet, feedback: Feedback = SILENT) -> Sheet:
    """Put right a table whose headings another program took for data, as under a title."""
    sheet = replace(sheet, cells=tuple(map(from_text_cells, sheet.cells)))
    made_up = [bool(_MADE_UP.fullmatch(name)) for name in sheet.headers]
    numbers = tuple(map(str, range(len(sheet.headers))))
    is_numbered = bool(numbers) and sheet.headers == numbers
    if sheet.kind != "none" or not (any(made_up) or is_numbered) or _score(sheet.headers) > 1:
        return _without_total(sheet)
    top = [
        "" if invented or is_numbered else name
        for name, invented in zip(sheet.headers, made_up, strict=True)
    ]
    body = zip(sheet.rows.tolist(), zip(*sheet.cells, strict=True), strict=True)
    return _read_rows(sheet.name, chain([(0, top)], body), feedback)


def _without_total(sheet: Sheet) -> Sheet:
    if sheet.kind != "none" or not (sheet.cells and len(sheet) and _is_remark(sheet.cells[0][-1])):
        return sheet
    note = f"{sheet.where(-1)} was passed over as a total or a comment."
    cells = tuple(column[:-1] for column in sheet.cells)
    return replace(sheet, cells=cells, rows=sheet.rows[:-1], notes=(*sheet.notes, note))


def has_made_up_headings(sheet: Sheet) -> bool:
    """Whether the program that read the table found no headings in it."""
    return all(_MADE_UP.fullmatch(name) for name in sheet.headers)


def _find_separator(lines: list[str]) -> str:
    filled = (line[:2000] for line in lines if line.strip() and not _is_remark(line[:20]))
    sample = list(islice(filled, _HEAD_ROWS * 2))
    # The later lines are data, whatever stands above the table.
    sample = sample[len(sample) // 2 :]
    common = [mark for mark in ";\t|," if 2 * sum(mark in line for line in sample) > len(sample)]
    if not common:
        return _SPACES
    if common[0] == ",":
        could_be_decimal = not any(re.search(r"[^0-9],|,[^0-9]", line) for line in sample)
        is_spaced = _share_of_numbers(sample, None) > _share_of_numbers(sample, ",")
        return _SPACES if could_be_decimal and is_spaced else ","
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
        yield from ((number, _words(line)) for number, line in enumerate(lines, 1))
        return
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    last = 0
    for row in reader:
        spanned = reader.line_num - last
        if spanned > 1 and (spanned > _LINES_IN_CELL or row[-1].endswith("\n")):
            raise csv.Error(f"the cell that starts in row {last + 1} never ends")
        last = reader.line_num
        yield last, row


def _words(line: str) -> list[str]:
    """Quoted words are one cell, and a unit in brackets belongs to the heading before it."""
    if '"' not in line and "(" not in line and "[" not in line:
        return line.split()
    cells = re.findall(r'"([^"]*)"|(\S+(?: [(\[]\w+[)\]])?)', line)
    return [quoted or bare for quoted, bare in cells]


def _read_rows(name: str, rows: Iterable[Row], feedback: Feedback) -> Sheet:
    filled = (row for row in rows if _is_filled(row[1]))
    head = list(islice(filled, _HEAD_ROWS))
    start, headers = _find_header(head)
    above = head[: start - bool(headers)]
    title = " ".join(filter(None, (text_of(cell) for _, row in above for cell in row)))
    notes = [f"{name}: the text above the table was passed over."] if above else []
    repeated = head[len(above)][1] if headers else None
    headers = _with_row_above(headers, above[-1][1]) if headers and above else headers
    if headers and start < len(head) and _holds_units(head[start][1]):
        headers, start = _with_units(headers, head[start][1]), start + 1
    if headers and start < len(head) and _gives_shots(head[start][1]):
        headers, start = _with_row_above(headers, head[start][1]), start + 1
    widths = [len(_without_remark(row)) for _, row in head[start:] if not _is_remark(row[0])]
    headers = headers or [""] * max(widths, default=0)

    def body() -> Iterator[Row]:
        remarks = []
        for row in chain(head[start:], filled):
            if row[1] == repeated or _is_remark(row[1][0]):
                remarks.append(row[0])
            else:
                yield row
        if remarks:
            notes.append(
                f"{name}: rows passed over as comments, totals or repeated headings, the first "
                f"being row {remarks[0]}: {len(remarks)}."
            )

    numbers, columns = _gather(name, body(), len(headers), notes, feedback)
    said = tuple(dict.fromkeys(notes))
    return Sheet(name, tuple(headers), columns, numbers, title=title, notes=said)


def _is_filled(row: Sequence[Any]) -> bool:
    # Nearly every row is settled by its first cell, which saves a third of the reading time.
    starts_filled = row and isinstance(row[0], str) and row[0][-1:].isalnum()
    return bool(starts_filled) or any(map(text_of, row))


@lru_cache(maxsize=1024)
def _is_remark(cell: Any) -> bool:
    return isinstance(cell, str) and _REMARK.match(cell) is not None


def _gather(
    name: str, body: Iterator[Row], width: int, notes: list[str], feedback: Feedback
) -> tuple[Any, Any]:
    """Row numbers and columns. Small chunks spare the memory and the garbage collector."""
    numbers, blocks, count = [np.empty(0, dtype=int)], [np.empty((0, width), dtype=object)], 0
    while chunk := list(islice(body, 1 + _CHUNK_CELLS // (width or 1))):
        feedback.check()
        count += len(chunk)
        check_limit(count * width, MOST_CELLS, "cells or more", name)
        numbers.append(np.array([number for number, _ in chunk]))
        rows = (
            row if len(row) == width else _fit(name, at, row, width, notes) for at, row in chunk
        )
        cells = list(chain.from_iterable(rows))
        shared: dict[Any, Any] = {}
        blocks.append(cells_of(list(map(shared.setdefault, cells, cells))).reshape(-1, width))
    return np.concatenate(numbers), tuple(np.concatenate(blocks).T)


def _fit(name: str, number: int, row: Sequence[Any], width: int, notes: list[str]) -> list[Any]:
    cells = _trim(row)
    if len(cells) > width > 0 and not any(map(is_number, cells[:2])) and width < 4:
        # A title between two blocks of rows, cut up at its spaces.
        cells = [" ".join(map(text_of, cells))]
    if len(cells) > width and not any(map(is_number, cells[width:][:1])):
        cells = cells[:width]
        notes.append(f"{name}: remarks after the last column were passed over.")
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


def _without_remark(row: Sequence[Any]) -> list[Any]:
    """A row of numbers, less any words after them."""
    cells = _trim(row)
    words = (at for at, cell in enumerate(cells) if at > 1 and number_of(cell) is None)
    return cells[: next(words, None)]


def _gives_shots(row: Sequence[Any]) -> bool:
    """Whether a row, such as "Shot position, 0, 75", places the shot of each column."""
    is_labelled = read_heading(text_of(row[0])).role in ("shot_chainage", "shot_x")
    return is_labelled and sum(map(is_number, row)) > 1


def _with_row_above(headers: list[str], row: Sequence[Any]) -> list[str]:
    """Two rows of headings as one, where the other row says which shot each column of times is."""
    cells = [*map(text_of, row), *[""] * len(headers)]
    times = [at for at, name in enumerate(headers) if read_heading(name).role == "time"]
    if _gives_shots(row):
        length_unit = read_heading(cells[0]).unit
        times = [at for at in range(len(headers)) if is_number(cells[at])]
        cells = [f"Shot at {cell} {length_unit}".strip() for cell in cells]
    elif len(times) < 2 or sum(map(bool, cells)) < len(times) or sum(map(bool, cells[1:])) < 1:
        return headers
    merged = list(headers)
    for at in times:
        shot, unit = next(filter(None, cells[at::-1]), "time"), read_heading(headers[at]).unit
        merged[at] = f"{shot} ({unit})" if unit else shot
    return merged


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
    # A title such as "Shot 3 at x = 0" has words that score, and numbers too.
    sure = [
        place for place in full if _score(rows[place]) > 1 and not any(map(is_number, rows[place]))
    ]
    best = max(sure or wide, key=lambda place: (_score(rows[place]), place in full, -place))
    if _gives_shots(rows[best]) and rows[best + 1 :] and not any(map(is_number, rows[best + 1])):
        best += 1
    if _score(rows[best]) < (1 if best in full else 2) or is_number(rows[best][0]):
        best = _unknown_header(rows, wide, usual_width)
        if _are_numbers(rows[best]):
            return best, []
    headers = [text_of(cell) for cell in head[best][1]]
    is_mark = headers[0] in ("#", "%", "//", "!")
    if is_mark and len(_trim(headers)) > max(map(len, rows[best + 1 :]), default=0):
        headers = headers[1:]
    return best + 1, [headers[0].lstrip("#%/! ") or headers[0], *headers[1:]]


def _unknown_header(rows: list[list[Any]], wide: list[int], usual_width: int) -> int:
    """The first row as wide as the table, or the first of numbers if that comes sooner.

    A number beside words, such as "22, the shot", is a title.
    """
    for place in wide:
        row = rows[place]
        is_title = _is_remark(row[0]) or any(map(is_number, row[: 1 + (usual_width == 2)]))
        if _are_numbers(row) or (len(row) == usual_width and not is_title):
            return place
    return max(wide, key=lambda place: len(rows[place]))


def _are_numbers(row: Sequence[Any]) -> bool:
    """An empty corner marks the headings of a wide table, though they be numbers."""
    is_corner = not text_of(row[0]) and len(row) > 3
    first = [cell for cell in row[:2] if not _SPOILED_NUMBER.match(text_of(cell))]
    return not is_corner and any(map(is_number, row)) and None not in map(number_of, first)


def _holds_units(row: Sequence[Any]) -> bool:
    cells = [cell for cell in map(text_of, row) if cell.strip("-[]()")]
    return bool(cells) and all(map(unit_of, cells))


def _with_units(headers: list[str], row: Sequence[Any]) -> list[str]:
    units = [*(unit_of(text_of(cell)) for cell in row), *[""] * len(headers)]
    return [
        f"{header} ({unit})" if unit and not read_heading(header).unit else header
        for header, unit in zip(headers, units, strict=False)
    ]
