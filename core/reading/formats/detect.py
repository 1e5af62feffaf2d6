"""Which layout a file has. Extensions mislead, so its content decides.

QGIS imports this as it starts, so the readers are imported only when they are used.
"""

from pathlib import Path

from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback
from ..options import ReadingOptions
from .delimited import read_delimited
from .sheet import TABLE, PickFile, Sheet
from .text import Text, read_bytes

# Workbooks old and new, GeoPackage, shapefile and FlatGeobuf.
_LAYER_STARTS = (
    b"PK\x03\x04",
    b"\xd0\xcf\x11\xe0",
    b"SQLite format 3",
    b"\x00\x00\x27\x0a",
    b"fgb\x03",
)
_LAYER_SUFFIXES = (".dbf", ".dxf", ".geojson", ".gml", ".gpx", ".json", ".kml", ".mif", ".tab")


def holds_layers(path: Path) -> bool:
    """Whether a file is for GDAL to open, rather than plain text."""
    if path.is_dir() and path.suffix.lower() == ".gdb":
        return True
    start = read_bytes(path, 16)
    if path.suffix.lower() == ".tab" and not start.lower().startswith(b"!table"):
        return False
    return start.startswith(_LAYER_STARTS) or (
        bool(start) and path.suffix.lower() in _LAYER_SUFFIXES
    )


def unpacked_size(path: Path) -> int:
    """A file's bytes; for a workbook, which is a zip archive, those of what it holds."""
    import zipfile

    try:
        with zipfile.ZipFile(path) as archive:
            return sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return path.stat().st_size


def read_pick_text(
    text: Text, folder: Path | None, options: ReadingOptions, feedback: Feedback = SILENT
) -> PickFile:
    """Picks from text in any known layout. `folder` is searched for files that go with it."""
    from . import refrapick, seisimager, unified

    if seisimager.matches(text):
        return seisimager.read(text, feedback)
    if unified.matches(text):
        return unified.read(text, options.file_coordinates, feedback)
    if refrapick.matches(text):
        return refrapick.read(text, bool(options.layout.shot_chainages), feedback)
    return read_pick_sheet(read_delimited(text, feedback), options, folder)


def read_pick_sheet(sheet: Sheet, options: ReadingOptions, folder: Path | None = None) -> PickFile:
    """Picks from a table, with or without headings."""
    from . import headless, pyrefra

    if not len(sheet):
        raise RockheadError(f"{sheet.name} has no rows of picks. Check that it is the right table.")
    sheet = headless.with_listed_headings(sheet, options.pick_columns, "pick_columns")
    if any(sheet.headers):
        return PickFile(TABLE, sheet)
    if pyrefra.matches(sheet):
        return pyrefra.read(sheet, folder, options.file_coordinates)
    return headless.read(sheet, options)
