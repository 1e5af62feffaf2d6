"""A survey's inputs as its document names them, and what tells that one has changed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import RockheadError
from ..base.files import checksum, same_file
from ..base.packing import fingerprint
from ..reading import sources
from ..reading.formats.cells import parse_numbers
from ..reading.formats.detect import holds_layers
from ..reading.formats.pyrefra import STATION_FILES
from ..reading.formats.sheet import Sheet, part_of
from ..reading.georeferencing.crs import Geo
from ..reading.records.files import holds_records, list_records
from ..reading.records.geometry import GEOMETRY_FILE
from .copies import read_copy

# Each role is an argument of the API, a flag of the command, and in capitals a parameter.
PICK_ROLES = ("picks", "records")
SURVEY_ROLES = (*PICK_ROLES, "geometry", "geophones", "shots", "lines", "dem")
BOREHOLE_ROLES = ("boreholes", "logs", "outcrops")
MAP_ROLES = ("faults", "mask", "volume_areas", "velocity_raster", "well_area")
# These are a corridor's, which is made from the results.
ROUTE_ROLES = ("alignment", "design", "route_dem")
RASTER_ROLES = ("dem", "velocity_raster", "route_dem")
# These come from the Sections panel, and serve only to show picks on their traces.
SHOWN_TRACES, SHOWN_RECORDS, MOVED_RECORDS = "shown_traces", "shown_records", "moved_records"
SHOWING_ROLES = (SHOWN_TRACES, SHOWN_RECORDS, MOVED_RECORDS)
# No depth depends on these, so a run neither reads them nor lets go of them.
IDLE_ROLES = (*SHOWING_ROLES, *ROUTE_ROLES)
_SIDECARS = (".dbf", ".shx", ".prj", ".cpg", ".tfw", ".dat", ".map", ".mid")
_WITH_SIDECARS = (".shp", ".tab", ".mif", ".tif", ".asc")


@dataclass(frozen=True, kw_only=True)
class Input:
    """A file, one layer of a file, or a folder of records, by its absolute `source`.

    A QGIS layer may show its file under another `name`, in another `crs`, or with points made from
    two of its columns, `point_columns`. A table that has no file of its own, such as a DataFrame or
    a selection, is kept as a copy, named by `copy`; `source` is then that copy once it is stored,
    and `copy_of` any file behind it, whose stamp was `copied_stamp`.

    `opened` is a sheet or a raster that the caller has open, which a run then takes as it is.
    """

    source: str = ""
    name: str = ""
    crs: str = ""
    point_columns: tuple[str, ...] = ()
    copy: str = ""
    copy_of: str = ""
    copied_stamp: str = ""
    opened: Any = field(default=None, compare=False, repr=False)

    @classmethod
    def of_file(cls, source: str | Path, **view: Any) -> Input:
        """A path, which may end in "|layername=NAME"."""
        path, bar, layer = str(source).partition("|")
        return cls(source=f"{Path(path).absolute()}{bar}{layer}", **view)

    @classmethod
    def of_sheet(cls, sheet: Sheet, file: Path | None = None) -> Input:
        """A table to be copied. `file` is the one that it was drawn from, if any."""
        return cls(
            name=sheet.name,
            copy=fingerprint(sheet)[:16],
            copy_of=str(file or ""),
            copied_stamp=_file_stamp(file) if file else "",
            opened=sheet,
        )

    @property
    def path(self) -> Path:
        """Its file or folder."""
        return sources.split_source(self.source)[0]

    @property
    def title(self) -> str:
        """What the user calls it."""
        return self.name or self.path.name

    @property
    def is_missing(self) -> bool:
        """Whether it can no longer be read."""
        return self.opened is None and not (self.source and self.path.exists())

    @property
    def has_lost_its_records(self) -> bool:
        """For a folder of records: whether it is still there, but holds none."""
        return self.path.is_dir() and not holds_records([self.path])

    @property
    def has_outdated_copy(self) -> bool:
        """Whether the file that it is a copy of has changed since."""
        return bool(self.copy_of) and _file_stamp(Path(self.copy_of)) not in ("", self.copied_stamp)

    def stamp(self) -> str:
        """A text that changes when its content does, but not when it moves; "" if it is lost."""
        return self.copy or (_file_stamp(self.path) if self.source else "")

    def is_from_the_file_of(self, other: Input) -> bool:
        """Whether two inputs are one file, or drawn from one."""
        first, second = (each.copy_of or (not each.copy and each.path) for each in (self, other))
        return bool(first and second and same_file(first, second))

    def table(self, geo: Geo, encoding: str = "") -> sources.Source:
        """The input as the readers take it."""
        if self.opened is not None:
            return self.opened
        if self.copy:
            return read_copy(self.path)
        if not self.name:
            return self.source
        path, layer = sources.split_source(self.source)
        if holds_layers(path):
            sheet = geo.read_layer(path, layer or geo.layer_names(path)[0])
        else:
            sheet = sources.load_sheet(self.source, "", geo, encoding)
        sheet = replace(sheet, name=self.name, crs=self.crs)
        return _with_points(sheet, self.point_columns) if self.point_columns else sheet


Given = Mapping[str, tuple[Input, ...]]
Stamps = dict[str, list[str]]


def stamps_of(inputs: Given) -> Stamps:
    """The stamp of every input that bears on a depth."""
    return {
        role: [each.stamp() for each in own]
        for role, own in inputs.items()
        if role not in IDLE_ROLES
    }


def _with_points(sheet: Sheet, columns: tuple[str, ...]) -> Sheet:
    if missing := [name for name in columns if name not in sheet.headers]:
        raise RockheadError(
            f"{sheet.name} no longer has the column {missing[0]!r}. Put it back, or run again."
        )
    axes = [parse_numbers(sheet.cells[sheet.headers.index(name)]).values for name in columns]
    shapes = [(part_of(at),) if np.isfinite(at[:2]).all() else () for at in np.column_stack(axes)]
    return replace(sheet, kind="point", shapes=shapes)


def _file_stamp(path: Path) -> str:
    try:
        files = _files_of(path)
        names = [each.relative_to(path).as_posix() for each in files if path.is_dir()]
        return fingerprint(names, [checksum(each) for each in files])[:16]
    except (OSError, ValueError, RockheadError):
        return ""


def _files_of(path: Path) -> list[Path]:
    """All that is read when this is."""
    if path.suffix.lower() == ".gdb":
        return sorted(each for each in path.iterdir() if each.suffix == ".gdbtable")
    if path.is_dir():
        folder = path.resolve()
        records = [path / each.relative_to(folder) for each in list_records([folder])]
        tables = {each.parent / GEOMETRY_FILE for each in records}
        return records + sorted(filter(Path.is_file, tables))
    if path.suffix.lower() in _WITH_SIDECARS:
        return [path, *filter(Path.is_file, map(path.with_suffix, _SIDECARS))]
    # PyRefra keeps its stations beside its picks.
    return [path, *filter(Path.is_file, map(path.with_name, STATION_FILES.values()))]
