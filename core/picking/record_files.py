"""From the table of records back to their files, wherever those have gone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import numpy as np

from ..base.arrays import Integers
from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..base.files import checksum
from ..base.table import Table
from ..model.record import Record
from ..reading.records.files import open_record


def find_file(records: Table, row: int, near: Iterable[Path] = ()) -> Path | None:
    """A record's file where it was, or else with its own folder, in or beside one of `near`."""
    parts = PureWindowsPath(records["path"][row]).parts[1:]
    tails = [parts[-count:] for count in (2, 3, 4)]
    moved = (each.joinpath(*tail) for at in near for each in (at, at.parent) for tail in tails)
    paths = (Path(records["path"][row]), *moved)
    return next((path for path in paths if _is_file_of(path, records, row)), None)


def _is_file_of(path: Path, records: Table, row: int) -> bool:
    try:
        return bool(path.stat().st_size == records["size_bytes"][row])
    except OSError:
        return False


def relocated(records: Table, folder: Path, feedback: Feedback = SILENT) -> Table:
    """The table with the paths of any lost files that are in or below a folder."""
    by_name, moved = defaultdict(list), records.with_columns()
    for path in folder.rglob("*"):
        feedback.check()
        by_name[path.name].append(path)
    lost = [row for row in range(len(records)) if find_file(records, row) is None]
    # Seismographs reuse names and sizes from line to line, so a file's folder must match too,
    # unless only one line is lost.
    homes = {row: PureWindowsPath(records["path"][row]).parent for row in lost}
    for row, home in homes.items():
        found = [at for at in by_name[records["file"][row]] if _is_file_of(at, records, row)]
        named = [path for path in found if path.parent.name == home.name]
        if len(found := named or found * (len(set(homes.values())) == 1)) == 1:
            moved["path"][row] = str(found[0])
    if np.array_equal(moved["path"], records["path"]):
        raise RockheadError(
            f"The lost records are not in {folder}, or more than one file there fits each. Choose "
            "the folder that holds them, under the name that it had."
        )
    return moved


def rows_of_record(traces: Table, records: Table, row: int) -> Integers:
    """A record's rows of `traces`. Spreads that were joined may have records of one name."""
    same = (traces[name] == records[name][row] for name in ("spread", "record", "shot_chainage_m"))
    return np.flatnonzero(np.logical_and.reduce(list(same)))


def found_file(records: Table, row: int, near: Iterable[Path] = ()) -> Path:
    """`find_file`, which raises RockheadError if the file is lost."""
    if (path := find_file(records, row, near)) is None:
        raise RockheadError(
            f"{records['record'][row]} is no longer at {records['path'][row]}, or has changed."
        )
    return path


def read_picked(records: Table, row: int, channels: Integers, near: Iterable[Path] = ()) -> Record:
    """Some channels of one row of `records`, on its picks' clock."""
    record = open_record(found_file(records, row, near)).read(channels)
    return replace(record, start_ms=float(records["start_ms"][row]))


def with_checksums(traces: Table, records: Table, near: Iterable[Path] = ()) -> Table:
    """The traces, each with the checksum of its record's file if that can be found."""
    found = {}
    for row, key in enumerate(_record_keys(records)):
        if path := find_file(records, row, near):
            # The letter keeps a spreadsheet from taking it for a number.
            found[key] = f"r{checksum(path)[:12]}"
    return traces.with_columns(checksum=[found.get(key, "") for key in _record_keys(traces)])


def stack_numbers(traces: Table, records: Table) -> Integers:
    """A number for each trace that it shares with all those of its record, or of its stack."""
    numbers, left, count = {}, 0, 0
    # The blows of a stack follow one another.
    for key, blows in zip(_record_keys(records), records["blows"].tolist(), strict=True):
        if left <= 0:
            left, count = blows, count + 1
        numbers[key], left = count, left - 1
    return np.array([numbers.get(key, 0) for key in _record_keys(traces)], dtype=int)


def _record_keys(table: Table) -> list[tuple[str, str, float]]:
    return list(zip(table["spread"], table["record"], table["shot_chainage_m"], strict=True))
