"""Geometry from a table: a row for each trace, or an observer's log with a row for each record."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.errors import RockheadError
from ..formats.cells import id_key
from ..formats.names import read_heading, unit_of, words_of
from ..formats.sheet import Sheet
from ..log import Log, some_of
from ..options import ReadingOptions
from ..tables.columns import Columns, taken_as_metres
from .placement import PlacedRecord, split_records
from .traces import RecordFile, geophone_numbers

_OWN_HEADINGS = {
    "file": "file filename record recordname ffid fichier datei archivo fichero",
    "channel": "channel chan ch trace canal kanal canale spur",
    "first_geophone": "firstgeophone firstreceiver geophone1 firstchannel",
    "edited": "edited",
}
_MORE_PLACES = ("shot_z", "geophone_z", "shot_depth")
_FORMS = (
    "Give the columns file, channel, shot_m and geophone_m; or file, shot_m, first_geophone_m and "
    "spacing_m."
)


def trace_columns(sheet: Sheet, options: ReadingOptions, log: Log) -> Columns:
    """A table's columns, with "file" and "channel", and with "shot" and "geophone" as chainages."""
    headings: dict[str, str] = {}
    for header in sheet.headers:
        words, meaning = words_of(header), read_heading(header)
        key = "".join(words[:-1] if len(words) > 1 and unit_of(words[-1]) else words)
        role = next((role for role, names in _OWN_HEADINGS.items() if key in names.split()), "")
        station, _, part = meaning.role.partition("_")
        is_place = part in ("chainage", "x") or (not part and meaning.unit)
        if not role and station in ("shot", "geophone") and is_place:
            role = station
        if role:
            headings.setdefault(f"{role}_column", header)
    # A bare "shot" or "geophone" holds ids, which must never be taken for metres.
    ids = [each for each in sheet.headers if read_heading(each).role in ("shot", "geophone")]
    headings["id_column"] = ";".join(ids)
    return Columns(sheet, headings, log, options.units.length_unit)


def file_key(name: str) -> tuple[str, ...]:
    """A file's folders and name, however a table spells them."""
    parts = PurePosixPath(name.replace("\\", "/")).parts
    return tuple(id_key(part) for part in parts if part != "..")


class GeometryTable:
    """A table that says where the traces of some files were."""

    def __init__(self, sheet: Sheet, options: ReadingOptions, log: Log) -> None:
        self.name, self._options, self._log = sheet.name, options, log
        self._columns = columns = trace_columns(sheet, options, log)
        self.is_by_trace = columns.has("channel")
        for role in ("file", "shot", *["geophone"] * self.is_by_trace):
            if not columns.has(role):
                found = some_of([name for name in sheet.headers if name], 12) or "none"
                what = "file" if role == "file" else f"{role}'s chainage"
                raise RockheadError(
                    f"{sheet.name} has no column for the {what}. "
                    f"Its headings are: {found}. {_FORMS}"
                )
        known = ("file", "channel", "shot", "geophone", "spread", *_MORE_PLACES)
        used = {columns.place(role) for role in (*known, "first_geophone", "spacing")}
        if unused := [name for at, name in enumerate(sheet.headers) if name and at not in used]:
            log.info(f"Columns not used: {some_of(unused, 12)}.", sheet.name)
        if not self.is_by_trace and self.places_geophones and not columns.has("first_geophone"):
            log.warning("It has no first_geophone_m, so channel 1 was put at 0 m.", sheet.name)
        if columns.has("first_geophone") and not self.places_geophones:
            raise RockheadError(f"{sheet.name} has no column for the spacing. {_FORMS}")
        lengths = [role for role in ("shot", "geophone", "spacing") if columns.has(role)]
        if not all(map(columns.has_length_unit, lengths)):
            log.warning(taken_as_metres(), sheet.name)
        self._rows: dict[str, list[tuple[tuple[str, ...], Integers]]] = {}
        for label, rows in columns.rows_by("file").items():
            *folders, name = file_key(label) or ("",)
            self._rows.setdefault(name, []).append((tuple(folders), rows))

    @property
    def places_geophones(self) -> bool:
        """False for a log that has only the shots, and leaves the geophones to the headers."""
        return (
            self.is_by_trace or self._columns.has("spacing") or bool(self._options.layout.spacing_m)
        )

    def rows_of(self, path: Path) -> Integers:
        """A file's rows, by its name or stem. Folders, or spreads of their names, settle ties."""
        *folders, name = file_key(path.as_posix())
        entries = self._rows.get(name) or self._rows.get(id_key(path.stem), [])
        fitting = [rows for own, rows in entries if own and own == tuple(folders[-len(own) :])]
        if not fitting:
            fitting = [rows for own, rows in entries if not own or len(entries) == 1]
        rows = np.concatenate([np.empty(0, int), *fitting])
        if self._columns.first_of("spread"):
            in_folder = [id_key(self.spread_of(row)) == folders[-1] for row in rows]
            rows = rows[in_folder] if any(in_folder) else rows
        if not len(rows):
            raise RockheadError(f"{path.name} is not in {self.name}. Add it, to use it.")
        return rows

    def spread_of(self, row: int) -> str:
        """The spread that a row names, or ""."""
        if not self._columns.first_of("spread"):
            return ""
        code = self._columns.codes("spread")[row]
        return self._columns.ids("spread").labels[code] if code >= 0 else ""

    def shot_m(self, rows: Integers) -> float:
        """The shot's chainage in a log."""
        return float(self._filled("shot", self._only(rows))[0])

    def records(self, file: RecordFile, rows: Integers, spread: str) -> list[PlacedRecord]:
        """A file's blows. `spread` is for rows that name none."""
        if self.is_by_trace:
            if file.loss:
                rows = rows[~(self._columns.numbers("channel", rows) > len(file.traces))]
            channels = self._channels(file, rows)
            geophones_m = self._filled("geophone", rows)
        else:
            channels = file.channels
            geophones_m = self._laid_out(file, self._only(rows))
            rows = np.repeat(rows, len(channels))
        places = {"shot_chainage_m": self._filled("shot", rows), "geophone_chainage_m": geophones_m}
        places |= {f"{role}_m": self._columns.metres(role, rows) for role in _MORE_PLACES}
        spreads = np.array([self.spread_of(row) or spread for row in rows], dtype=object)
        return [
            record
            for name in dict.fromkeys(spreads)
            for record in split_records(
                file,
                name,
                channels[spreads == name],
                {field: values[spreads == name] for field, values in places.items()},
            )
        ]

    def _only(self, rows: Integers) -> Integers:
        if len(rows) > 1:
            fault = "is in an earlier row too. Give each record one row, or add a channel column"
            raise self._columns.wrong("file", rows[1], fault)
        return rows

    def _filled(self, role: str, rows: Integers) -> Floats:
        values = self._columns.metres(role, rows)
        if np.isnan(values).any():
            raise self._columns.wrong(role, rows[np.isnan(values).argmax()], "is blank. Fill it in")
        return values

    def _channels(self, file: RecordFile, rows: Integers) -> Integers:
        channels, count = self._columns.numbers("channel", rows), len(file.traces)
        is_repeat = ~np.isin(np.arange(len(rows)), np.unique(channels, return_index=True)[1])
        for wrong, fault in (
            (~np.isin(channels, np.arange(count) + 1), f"is not from 1 to {count}. Correct it"),
            (is_repeat, "is in an earlier row for this file too. Remove one of them"),
        ):
            if wrong.any():
                raise self._columns.wrong("channel", rows[wrong.argmax()], fault)
        return channels.astype(int)

    def _laid_out(self, file: RecordFile, row: Integers) -> Floats:
        if np.ptp(file.traces["record"]):
            raise RockheadError(
                f"{file.path.name} holds several records, but {self.name} has one row for it. Give "
                "a row for each trace, with file, channel, shot_m and geophone_m."
            )
        has = self._columns.has
        spacing_m = (
            self._filled("spacing", row) if has("spacing") else self._options.layout.spacing_m
        )
        if not spacing_m:
            raise self._columns.wrong("spacing", row[0], "is zero. Give the geophones' spacing")
        first_m = self._filled("first_geophone", row) if has("first_geophone") else 0.0
        return first_m + spacing_m * geophone_numbers(file.traces[file.channels - 1])

    def note_absent(self, paths: Sequence[Path]) -> None:
        """Say which of the table's files were not given."""
        given = {id_key(name) for path in paths for name in (path.name, path.stem)}
        absent = [name for name in self._rows if name not in given]
        if absent:
            self._log.info(f"These files are listed but not given: {some_of(absent)}.", self.name)
