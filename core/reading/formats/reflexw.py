"""Reflexw's ASCII .PCK: seven columns without headings."""

from __future__ import annotations

from dataclasses import replace

from .sheet import PickFile, Sheet

LAYOUT = "Reflexw"


def matches(sheet: Sheet) -> bool:
    """Nothing marks the layout but its width."""
    return len(sheet.cells) == 7


def read(sheet: Sheet) -> PickFile:
    """The other columns are zero or repeat these in the one sample known, and are not used."""
    note = (
        f"{sheet.name}: column 2 was read as time, 3 as the shot's chainage and 6 as the "
        "geophone's. Elevations are not read from this layout."
    )
    picks = replace(
        sheet,
        headers=("time_ms", "shot_chainage", "geophone_chainage"),
        cells=(sheet.cells[1], sheet.cells[2], sheet.cells[5]),
        notes=(*sheet.notes, note),
    )
    return PickFile(LAYOUT, picks)
