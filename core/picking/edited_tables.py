"""Picks that a person has marked as edited in a table of picks on traces, such as picks.csv."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback, some_of
from ..base.table import Field, Table
from ..reading.formats.cells import id_key, parse_flags, text_of
from ..reading.formats.sheet import Sheet
from ..reading.georeferencing.crs import Geo
from ..reading.log import Log
from ..reading.options import ReadingOptions
from ..reading.records.geometry_table import trace_columns
from ..reading.sources import load_sheet

# Records under another name are the same ones if this share of their automatic picks is.
_SAME_SHARE, _SAME_MS = 0.9, 0.002
_ADDED_BY_GDAL = ("fid", "ogc_fid")


def earlier_table(path: Path, layer: str, geo: Geo) -> Sheet | None:
    """The table of picks on traces that is about to be replaced, if there is one."""
    source = f"{path}|layername={layer}" if layer else str(path)
    if not (path.is_file() and path.stat().st_size):
        return None
    try:
        sheet = load_sheet(source, "pick", geo)
    except RockheadError:
        return None
    return sheet if {"channel", "edited"} <= set(sheet.headers) else None


def keep_edits(traces: Table, earlier: Sheet, feedback: Feedback = SILENT) -> Table:
    """New picks, but for those that are marked as edited in an earlier table of them."""
    table = _EarlierPicks(earlier)
    values = {role: table.columns.numbers(role, table.edited) for role in ("time", "error", "used")}
    kept, lost, places = traces.with_columns(), [], table.places_among(traces)
    for at, row in enumerate(table.edited):
        own, time_ms = places[row], values["time"][at]
        kept["time_ms"][own], kept["error_ms"][own] = time_ms, values["error"][at]
        kept["used"][own] = values["used"][at] != 0 and time_ms > 0
        kept["edited"][own] = True
        lost += [] if own else [table.describe(row)]
    if lost:
        raise RockheadError(
            f"Edited picks in {earlier.name} are on records that were not picked this time, and "
            f"would be lost: {some_of(lost)}. Give their records too, remove those rows, or write "
            "to another place."
        )
    if len(table.edited):
        feedback.info(f"Edited picks kept from {earlier.name}: {len(table.edited):,}.")
    return kept


def with_added_columns(traces: Table, earlier: Sheet) -> Table:
    """New picks, with the columns that a person added to an earlier table of them, as text."""
    added = {
        name: cells
        for name, cells in zip(earlier.headers, earlier.cells, strict=True)
        if name and name.lower() not in {*traces.columns, *_ADDED_BY_GDAL}
    }
    fields = (*traces.schema.fields, *(Field(name, str, "", "") for name in added))
    widened = Table.build(replace(traces.schema, fields=fields), len(traces), traces.columns)
    for row, own in enumerate(_EarlierPicks(earlier).places_among(traces) if added else ()):
        for name, cells in added.items():
            widened[name][own] = text_of(cells[row])
    return widened


class _EarlierPicks:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.columns = sheet, trace_columns(sheet, ReadingOptions(), Log(SILENT))
        if not all(map(self.columns.has, ("file", "channel", "time", "edited"))):
            raise RockheadError(
                f"{sheet.name} lacks one of the columns file, channel, time_ms and edited. Give "
                "picks that Rockhead made from records."
            )
        cells = sheet.cells[self.columns.place("edited") or 0]
        flags = parse_flags(cells)
        if flags.bad.any():
            row = int(np.argmax(flags.bad))
            raise RockheadError(
                f"{sheet.where(row)}: 'edited' is {text_of(cells[row])!r}, which is neither true "
                "nor false. Write 1 or 0 there, so that the pick is not lost."
            )
        self.edited = np.flatnonzero(flags.values == 1)
        self.channels = self.columns.numbers("channel", np.arange(len(sheet)))

    def _text(self, role: str, row: int) -> str:
        return self.columns.text(role, row) if self.columns.has(role) else ""

    def _checksum(self, row: int) -> str:
        headers = self.sheet.headers
        return text_of(
            self.sheet.cells[headers.index("checksum")][row] if "checksum" in headers else ""
        )

    def describe(self, row: int) -> str:
        place = f"{self._text('file', row)} channel {self.channels[row]:g}"
        return f"{self._text('spread', row)} {place}".strip()

    def places_among(self, traces: Table) -> list[list[int]]:
        """For each row, the new traces that it is the pick of.

        Seismographs reuse file names from line to line, so a name alone proves nothing.
        """
        by_name: dict[tuple[str, float], list[int]] = defaultdict(list)
        for place, key in enumerate(zip(traces["file"], traces["channel"], strict=True)):
            by_name[key].append(place)
        named = [
            by_name.get((self._text("file", row), channel), [])
            for row, channel in enumerate(self.channels)
        ]
        alike = self._spreads_picked_alike(traces, named)
        return [self._own(row, traces, places, alike) for row, places in enumerate(named)]

    def _own(
        self, row: int, traces: Table, named: list[int], alike: set[tuple[str, str]]
    ) -> list[int]:
        spread, checksum = self._text("spread", row), self._checksum(row)

        def is_named(place: int) -> bool:
            return id_key(traces["spread"][place]) == id_key(spread)

        def is_same(place: int) -> bool:
            if (spread, traces["spread"][place]) in alike:
                return True
            if checksum:
                return bool(checksum == traces["checksum"][place])
            return is_named(place) or (not spread and len(named) == 1)

        same = list(filter(is_same, named))
        return list(filter(is_named, same)) or same

    def _spreads_picked_alike(self, traces: Table, named: list[list[int]]) -> set[tuple[str, str]]:
        """Earlier and new spreads that are the same records, renamed or with mended headers."""
        times_ms, edited = self.columns.parsed("time").values, set(self.edited.tolist())
        agreements: dict[tuple[str, str], list[bool]] = defaultdict(list)
        for row in np.flatnonzero(np.isfinite(times_ms)):
            for place in () if row in edited else named[row]:
                agrees = abs(traces["time_ms"][place] - times_ms[row]) < _SAME_MS
                agreements[self._text("spread", row), traces["spread"][place]].append(agrees)
        return {pair for pair, own in agreements.items() if np.mean(own) >= _SAME_SHARE}
