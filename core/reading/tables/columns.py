"""A table's columns by what they mean."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.errors import RockheadError
from ..formats.cells import Ids, Numbers, parse_flags, parse_ids, parse_numbers, text_of
from ..formats.names import read_heading, words_of
from ..formats.sheet import Sheet
from ..log import Log, some_of
from ..options import AUTOMATIC, METRES_PER_UNIT, BoreholeOptions, named, refusal

_FLAG_ROLES = ("used", "reached", "reverse", "local")
DISTANCE_ROLES = ("geophone_chainage", "geophone_x", "chainage", "x", "offset")
_POSITION_ROLES = (*DISTANCE_ROLES, "shot_chainage", "shot_x")


def named_headings(explicit: str) -> list[str]:
    """The headings that an option lists."""
    return [name.strip().casefold() for name in explicit.split(";") if name.strip()]


def find_column(headers: Sequence[str], role: str, explicit: str = "") -> int | None:
    """The place of the column named by `explicit`, or else of the best match for the role."""
    folded = [header.strip().casefold() for header in headers]
    for name in named_headings(explicit):
        if name in folded:
            return folded.index(name)
    headings = enumerate(map(read_heading, headers))
    ranked = [(heading.rank, place) for place, heading in headings if heading.role == role]
    return min(ranked)[1] if ranked else None


def position_unit(headers: Sequence[str]) -> str:
    """The one unit, m or ft, that the headings of positions name; otherwise "automatic"."""
    units = {each.unit for each in map(read_heading, headers) if each.role in _POSITION_ROLES}
    units &= {"m", "ft"}
    return units.pop() if len(units) == 1 else AUTOMATIC


def taken_as_metres() -> RockheadError:
    """The warning for chainages of no stated unit. Feet would more than treble every depth."""
    taken = "No unit is given for chainages, so they were taken as metres."
    return refusal(taken, {"they are feet": {"length_unit": "ft"}})


class Columns:
    """Reads each column once. A bad cell is an error only for the rows that hold it.

    `explicit` maps options such as "time_column" to headings. `length_unit` is that of lengths
    whose heading names none.
    """

    def __init__(
        self, sheet: Sheet, explicit: Mapping[str, str], log: Log, length_unit: str = AUTOMATIC
    ) -> None:
        self.sheet = sheet
        self.length_unit = length_unit
        self._explicit = explicit
        self.log = log
        self.used: dict[str, int] = {}
        self.units: dict[str, str] = {}
        self._places: dict[str, int | None] = {}
        self._numbers: dict[str, Numbers] = {}
        self._ids: dict[str, Ids] = {}
        self._codes: dict[str, Integers] = {}
        self._filled: dict[str, bool] = {}
        for note in sheet.notes:
            # Without the file's name, the same note on many files is said once.
            text = note.removeprefix(f"{sheet.name}: ")
            if text == note:
                log.info(note)
            else:
                log.info(text[0].upper() + text[1:], sheet.name)

    def of(self, sheet: Sheet) -> Columns:
        """Another table, read by the same options."""
        return Columns(sheet, self._explicit, self.log, self.length_unit)

    def renamed(self, headings: Mapping[int, str]) -> Columns:
        """The table with some columns taken for something else, which is logged."""
        for at, name in headings.items():
            note = f"The column {self.sheet.headers[at]!r} was read as {name.split()[0]}."
            self.log.info(note, self.sheet.name)
        return self.of(self.sheet.renamed(headings))

    def named_for(self, role: str) -> list[int]:
        """The places of the columns that the user named for a role."""
        names = named_headings(self._explicit.get(f"{role}_column", ""))
        return [at for at, name in enumerate(self.sheet.headers) if name.casefold() in names]

    def is_named(self, at: int) -> bool:
        """Whether the user named this column for any role."""
        return any(at in self.named_for(name.removesuffix("_column")) for name in self._explicit)

    def headings_used(self) -> dict[str, str]:
        """The heading of each column that has been read, by role."""
        return {role: name for role, at in self.used.items() if (name := self.sheet.as_written(at))}

    def unused(self) -> list[str]:
        """The headings of the columns that hold something, and have not been read."""
        columns = enumerate(zip(self.sheet.headers, self.sheet.cells, strict=True))
        unread = (column for at, column in columns if at not in self.used.values())
        return [name for name, cells in unread if name and any(map(text_of, cells))]

    def place(self, role: str) -> int | None:
        """The column for a role. One that the user named for another role is not taken."""
        if role not in self._places:
            option = f"{role}_column"
            others = [text for name, text in self._explicit.items() if name != option]
            own = self._explicit.get(option, "")
            taken = set(named_headings(";".join(others))) - set(named_headings(own))
            headers = ["" if name.casefold() in taken else name for name in self.sheet.headers]
            self._places[role] = find_column(headers, role, own)
        return self._places[role]

    def first_of(self, *roles: str) -> str:
        """The first of these roles whose column is there and not wholly blank, or ""."""
        for role in roles:
            if role not in self._filled:
                place = self.place(role)
                cells = () if place is None else self.sheet.cells[place]
                self._filled[role] = any(map(text_of, cells))
            if self._filled[role]:
                return role
        return ""

    def has(self, role: str) -> bool:
        """Whether the table has a column for the role."""
        return self.place(role) is not None

    def heading(self, role: str) -> str:
        """The column's heading as written."""
        return self.sheet.headers[self._required(role)]

    def unit(self, role: str) -> str:
        """The unit that a column of numbers names in its cells or its heading, or ""."""
        if not self.has(role):
            return ""
        return self.parsed(role).unit or read_heading(self.heading(role)).unit

    def has_length_unit(self, role: str) -> bool:
        """Whether the column, or else the user, says what unit its lengths are in."""
        return self.unit(role) in METRES_PER_UNIT or self.length_unit != AUTOMATIC

    def missing(self, what: str, *options: str) -> RockheadError:
        """The error for a column that is needed and not found."""
        headings = filter(None, map(self.sheet.as_written, range(len(self.sheet.headers))))
        found = some_of(headings, 12) or "none"
        own = BoreholeOptions().values()
        names = [BoreholeOptions.named(name) if name in own else named(name) for name in options]
        return RockheadError(
            f"{self.sheet.name} has no column for {what}, or its layout is not known. Its headings "
            f"are: {found}. Rename the column, or give its heading in {' and '.join(names)}."
        )

    def _required(self, role: str) -> int:
        place = self.place(role)
        if place is None:
            raise self.missing(role.replace("_", " "), f"{role}_column")
        return place

    def _cells(self, role: str) -> np.ndarray:
        place, heading = self._required(role), self.heading(role)
        self.used[role] = place
        twins = [
            cells
            for name, cells in zip(self.sheet.headers, self.sheet.cells, strict=True)
            if name.casefold() == heading.casefold()
        ]
        if any(list(map(text_of, twin)) != list(map(text_of, twins[0])) for twin in twins[1:]):
            raise RockheadError(
                f"{self.sheet.name} has {len(twins)} different columns headed {heading!r}. "
                "Rename or remove those that are not meant."
            )
        plain = (role, f"{role}_{read_heading(heading).unit}")
        if heading not in self.sheet.written and "_".join(words_of(heading)) not in plain:
            meaning = role.replace("_", " ").replace("station", "the id")
            self.log.info(f"The column {heading!r} was read as {meaning}.", self.sheet.name)
        return self.sheet.cells[place]

    def ids(self, role: str) -> Ids:
        """A whole column of ids."""
        if role not in self._ids:
            self._ids[role] = parse_ids(self._cells(role), as_spelled=role == "spread")
        return self._ids[role]

    def parsed(self, role: str) -> Numbers:
        """A whole column of numbers, or of yes and no as 1 and 0, with its bad cells marked."""
        if role not in self._numbers:
            parse = parse_flags if role in _FLAG_ROLES else parse_numbers
            self._numbers[role] = parse(self._cells(role))
            if self._numbers[role].note:
                note = f"In the column {self.heading(role)!r}, {self._numbers[role].note}."
                self.log.info(note, self.sheet.name)
        return self._numbers[role]

    def numbers(self, role: str, rows: Integers) -> Floats:
        """The values in some rows; NaN where blank, or where there is no such column."""
        if not self.has(role):
            return np.full(len(rows), np.nan)
        parsed = self.parsed(role)
        bad = rows[parsed.bad[rows]]
        if len(bad):
            expected = "true or false" if role in _FLAG_ROLES else "a number"
            raise self.wrong(role, bad[0], f"is not {expected}. Correct it, or leave it empty")
        return parsed.values[rows]

    def metres_per_unit(self, role: str, otherwise: str = "") -> float:
        """The factor for a length: by its heading, or else `otherwise`, or the table's unit."""
        stated = (self.unit(role), otherwise, self.length_unit, "m")
        unit = next(each for each in stated if each in METRES_PER_UNIT)
        if self.has(role):
            self.units[role] = unit
        if unit == "ft" and self.has(role):
            self.log.info(f"The column {self.heading(role)!r} was read as feet.", self.sheet.name)
        return METRES_PER_UNIT[unit]

    def metres(self, role: str, rows: Integers, otherwise: str = "") -> Floats:
        """Lengths in some rows, in metres."""
        return self.numbers(role, rows) * self.metres_per_unit(role, otherwise)

    def text(self, role: str, row: int) -> str:
        """One cell as text; "" where there is no such column."""
        if not self.has(role):
            return ""
        return text_of(self.sheet.cells[self.used.setdefault(role, self._required(role))][row])

    def wrong(self, role: str, row: int, fault: str) -> RockheadError:
        """The error for one cell."""
        heading = self.sheet.as_written(self._required(role))
        cell = f"{self.text(role, row)[:40]!r} in the column {heading!r}"
        return RockheadError(f"{self.sheet.where(row)}: {cell} {fault}.")

    def codes(self, role: str) -> Integers:
        """Each row's id as a code. One written once above blanks (merged cells) fills them."""
        if role not in self._codes:
            self._codes[role] = self._filled_down(role)
        return self._codes[role]

    def _filled_down(self, role: str) -> Integers:
        codes = self.ids(role).codes
        filled = np.flatnonzero(codes >= 0)
        if len(filled) in (0, len(codes)) or filled[0] or np.any(np.diff(codes[filled]) == 0):
            return codes
        note = f"Blank cells in the column {self.heading(role)!r} took the value above them."
        self.log.info(note, self.sheet.name)
        return codes[filled[np.cumsum(codes >= 0) - 1]]

    def rows_by(self, role: str) -> dict[str, Integers]:
        """The rows under each id of a column, in order of appearance."""
        labels, codes = self.ids(role).labels, self.codes(role)
        if len(labels) == 1:
            return {labels[0]: np.arange(len(codes))}
        order = np.argsort(codes, kind="stable")
        blank, *groups = np.split(order, np.searchsorted(codes[order], np.arange(len(labels))))
        if len(blank):
            self.log.warning(
                f"Rows left out for having nothing in the column {self.heading(role)!r}, the first "
                f"being row {self.sheet.rows[blank[0]]}",
                self.sheet.name,
                len(blank),
            )
        return dict(zip(labels, groups, strict=True))
