"""The one way from files and folders to records with their geometry."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback
from ...base.files import PathLike
from ..formats.cells import parse_list
from ..georeferencing.crs import Geo
from ..log import Log
from ..options import ReadingOptions
from ..sources import Source, load_sheet
from .files import list_records, open_record
from .geometry_table import GeometryTable
from .headers import GEOMETRY, from_headers, is_blank
from .placement import PlacedRecord
from .traces import RecordFile

GEOMETRY_FILE = "geometry.csv"


@dataclass(frozen=True, eq=False)
class Unusable:
    """A file that was left out, and why. One that `lacks_positions` is otherwise sound."""

    path: Path
    spread: str
    reason: str
    lacks_positions: bool = False


@dataclass(frozen=True, eq=False)
class Fieldwork:
    """Records that can be picked, and files that cannot."""

    records: list[PlacedRecord] = field(default_factory=list)
    unusable: list[Unusable] = field(default_factory=list)


def place_records(
    paths: Sequence[PathLike],
    geometry: Source | None,
    geo: Geo,
    options: ReadingOptions,
    feedback: Feedback = SILENT,
) -> Fieldwork:
    """Read the headers of files and folders. Each folder is a spread, unless the table names them.

    With no `geometry`, a folder that is given whole may have its own, in geometry.csv.
    """
    if not paths:
        raise RockheadError("No records are given. Give SEG-2, SEG-Y or SU files, or their folder.")
    found, log, listed = Fieldwork(), Log(feedback), list_records(paths)
    whole = [Path(path).resolve() for path in paths if Path(path).is_dir()]

    def load(source: Source) -> GeometryTable:
        return GeometryTable(load_sheet(source, "geometry", geo, options.encoding), options, log)

    try:
        given = None if geometry is None else load(geometry)
        if given:
            given.note_absent(listed)
        for folder, spread in _spread_names(listed).items():
            own = folder / GEOMETRY_FILE
            has_own = own.is_file() and any(map(folder.is_relative_to, whole))
            files = [path for path in listed if path.parent == folder]
            try:
                table = given or (load(str(own)) if has_own else None)
            except RockheadError as error:
                if len(files) == len(listed):
                    raise
                found.unusable.extend(Unusable(path, spread, str(error)) for path in files)
                continue
            _Folder(spread, options, log, found).place(files, table, feedback)
    finally:
        log.flush()
    return found


def _spread_names(paths: Sequence[Path]) -> dict[Path, str]:
    """Each folder's name, with those above it where that is needed to tell it from the others."""
    folders = list(dict.fromkeys(path.parent for path in paths))
    for depth in range(1, 1 + max(len(folder.parts) for folder in folders)):
        names = ["-".join(folder.parts[1:][-depth:]) or "records" for folder in folders]
        if max(Counter(name.casefold() for name in names).values()) == 1:
            return dict(zip(folders, names, strict=True))
    return {folder: f"{folder.name} ({count})" for count, folder in enumerate(folders, 1)}


class _Folder:
    """Places the files of one folder, and adds them to `found`."""

    def __init__(self, spread: str, options: ReadingOptions, log: Log, found: Fieldwork) -> None:
        self.spread, self.options, self.log, self.found = spread, options, log, found

    def place(self, paths: Sequence[Path], table: GeometryTable | None, feedback: Feedback) -> None:
        """A listed shot chainage goes with its file, though files before it cannot be read."""
        listed_m = parse_list(self.options.layout.shot_chainages)
        shots_m = dict(zip(paths, listed_m, strict=True)) if len(listed_m) == len(paths) else {}
        by_headers: dict[str, list[RecordFile]] = {}
        for path in paths:
            feedback.check()
            try:
                file, spread = open_record(path), self.spread
                if table is not None:
                    rows = table.rows_of(path)
                    if table.places_geophones:
                        self.found.records.extend(table.records(file, rows, spread))
                        said = f"Positions come from {table.name}."
                        self.log.info(said, self.found.records[-1].spread)
                        continue
                    shots_m[path], spread = table.shot_m(rows), table.spread_of(rows[0]) or spread
                by_headers.setdefault(spread, []).append(file)
            except RockheadError as error:
                if not path.exists():
                    raise
                self.found.unusable.append(Unusable(path, self.spread, str(error)))
        for spread, files in by_headers.items():
            self._by_headers(files, spread, shots_m)

    def _by_headers(
        self, files: Sequence[RecordFile], spread: str, shots_m: Mapping[Path, float]
    ) -> None:
        """A file whose own headers are blank is left out, and does not spoil the rest."""
        own_m = np.array([shots_m[each.path] for each in files]) if shots_m else None
        try:
            self.found.records.extend(from_headers(files, spread, self.options, self.log, own_m))
        except RockheadError as error:
            blank = [each for each in files if is_blank(each, with_shot=not shots_m)]
            if not 0 < len(blank) < len(files):
                self.found.unusable.extend(
                    Unusable(each.path, spread, str(error), lacks_positions=True) for each in files
                )
                return
            for each in blank:
                reason = f"{each.path.name} has no positions in its headers. Give a {GEOMETRY}."
                self.found.unusable.append(
                    Unusable(each.path, spread, reason, lacks_positions=True)
                )
            self._by_headers([each for each in files if each not in blank], spread, shots_m)
