"""The groups of an AGS3 or AGS4 file, as rows of text. No flaw in one row spoils another."""

from __future__ import annotations

import codecs
import csv
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ..formats.text import Text, decode, read_bytes

_START = re.compile(r'(?i)\s*"?(GROUP"?\s*[,;\t]\s*"?|\*\*\??)([A-Z0-9]{3,4})"?[,;\t\s"]*$')
_AGS4_ROW = re.compile(r'(?i)\s*"?(GROUP|HEADING|UNIT|TYPE|DATA)"?\s*[,;\t]')
_AGS3_ROW = re.compile(r'\s*("[^"]{1,60}"\s*[,;\t]|"?\*|"?<[A-Z]+>)')
# A file may have this many lines of title above its first group.
_MOST_TITLE_LINES, _START_BYTES = 30, 5000
_CONTROL_BYTES = bytes(set(range(32)) - set(b"\t\n\r"))


def is_ags(text: Text) -> bool:
    """Whether a file opens a group, as AGS of any version does, at its start or under a title."""
    return any(map(_START.match, text.lines[:_MOST_TITLE_LINES]))


def read_any_text(path: Path, encoding: str = "") -> Text:
    """As `read_text`, but an AGS file is not refused for a stray byte that was pasted into it."""
    content = read_bytes(path)
    plain = content.removeprefix(codecs.BOM_UTF8)
    if is_ags(Text(path.name, plain[:_START_BYTES].decode("latin-1").splitlines())):
        content = plain.translate(None, _CONTROL_BYTES)
    return decode(path.name, content, encoding)


class Row(NamedTuple):
    """A row's values and units by heading. `extra` counts values beyond, or short of, those."""

    line: int
    values: dict[str, str]
    units: dict[str, str]
    extra: int

    def text(self, heading: str) -> str:
        """A value; "" if the group has no such heading."""
        return self.values.get(heading, "").strip()


@dataclass
class Group:
    """`name` is the file's with the group's, for messages."""

    name: str
    headings: list[str] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)

    def where(self, row: Row) -> str:
        """A row's place, for a message."""
        return f"{self.name}, row {row.line}"


def read_groups(text: Text, wanted: Collection[str]) -> dict[str, Group]:
    """The wanted groups, empty where the file has none. The others are not even parsed."""
    groups = {name: Group(f"{text.name} ({name})") for name in wanted}
    starts = [
        (number, found)
        for number, line in enumerate(text.lines)
        if len(line) < 400 and (found := _START.match(line))
    ]
    ends = [number for number, _ in starts[1:]] + [len(text.lines)]
    for (start, found), end in zip(starts, ends, strict=True):
        if (group := groups.get(found[2].upper())) is not None:
            is_ags3 = found[1].startswith("*")
            lines = list(_whole_lines(text.lines[start + 1 : end], start + 2, is_ags3))
            (_read_ags3 if is_ags3 else _read_ags4)(_Block(group, lines))
    return groups


def _whole_lines(lines: list[str], first: int, is_ags3: bool) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers. One broken within a value is mended."""
    starts_row = (_AGS3_ROW if is_ags3 else _AGS4_ROW).match
    number, parts, is_open = 0, list[str](), False
    for at, line in enumerate(lines, first):
        if not line.strip(' \t,;"') and not (is_open and '"' in line):
            continue
        if is_open and not starts_row(line):
            parts.append(line)
        else:
            if parts:
                yield number, " ".join(parts).strip()
            number, parts, is_open = at, [line], False
        is_open ^= line.count('"') % 2 == 1
    if parts:
        yield number, " ".join(parts).strip()


class _Block:
    """One appearance of a group, which has its own headings and units."""

    def __init__(self, group: Group, lines: list[tuple[int, str]]) -> None:
        self.group, self.lines = group, lines
        self.headings: list[str] = []
        self.units: dict[str, str] = {}
        first = lines[0][1] if lines else ""
        self.separator = next((mark for mark in first if mark in ",;\t"), ",")

    def cells(self, line: str, expected: int = 0) -> list[str]:
        """A stray quotation mark, as for inches, misleads only the first way of reading."""
        try:
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        except csv.Error:
            cells = []
        if len(cells) != expected and line.startswith('"'):
            between_quotes = line.rstrip(self.separator)[1:].removesuffix('"')
            parts = between_quotes.split(f'"{self.separator}"')
            if len(parts) == expected or not cells:
                return [part.replace('""', '"') for part in parts]
        return cells or [""]

    def add_headings(self, cells: list[str]) -> None:
        self.headings += [cell.strip(' "*?').upper() for cell in cells]
        while self.headings and not self.headings[-1]:
            self.headings.pop()
        self.group.headings = list(dict.fromkeys(filter(None, self.group.headings + self.headings)))

    def set_units(self, cells: list[str]) -> None:
        self.units = dict(zip(self.headings, map(str.strip, cells), strict=False))

    def add_row(self, line: int, cells: list[str]) -> None:
        count = len(self.headings)
        extra = len(cells) - count if len(cells) < count or any(cells[count:]) else 0
        values = dict(zip(self.headings, cells, strict=False))
        self.group.rows.append(Row(line, values, self.units, extra))


def _read_ags4(block: _Block) -> None:
    """Each row starts with a word that says what it is."""
    for number, line in block.lines:
        kind, *cells = block.cells(line, len(block.headings) + 1)
        kind = kind.strip(' "').upper()
        if kind == "HEADING":
            block.headings = []
            block.add_headings(cells)
        elif kind == "UNIT":
            block.set_units(cells)
        elif kind != "TYPE" and (cells or kind == "DATA"):
            is_unmarked = kind != "DATA" and len(cells) + 1 == len(block.headings)
            block.add_row(number, block.cells(line) if is_unmarked else cells)


def _read_ags3(block: _Block) -> None:
    """Headings start with a star, and may fill several lines. <CONT> carries on the row above."""
    lines, rows, is_heading = iter(block.lines), block.group.rows, True
    for number, line in lines:
        is_heading = is_heading and (not block.headings or line.lstrip('"').startswith("*"))
        if is_heading:
            block.add_headings(block.cells(line))
            continue
        count = len(block.headings)
        cells = block.cells(line, count)
        # A long row may be wrapped after a comma, as headings are.
        while line.endswith(f'"{block.separator}') and len(cells) <= count and cells[-1] == "":
            if len(cells) == count or (more := next(lines, None)) is None:
                break
            line += more[1]
            cells = block.cells(line, count)
        kind = cells[0].strip().upper()
        if kind == "<UNITS>":
            block.set_units(["", *cells[1:]])
        elif kind != "<CONT>":
            block.add_row(number, cells)
        elif rows:
            for heading, cell in zip(block.headings[1:], cells[1:], strict=False):
                rows[-1].values[heading] = rows[-1].values.get(heading, "") + cell
