"""Finding records among files and folders, and opening them. Content decides what they are."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from ...base.errors import RockheadError
from ...base.files import PathLike
from ..formats.cells import natural_key
from ..formats.detect import holds_layers
from ..formats.text import opened, read_bytes
from . import seg2, segy
from .traces import RecordFile

# SU comes before SEG-Y, whose few marks an SU file's samples could happen to imitate.
_FORMATS = ((seg2.matches, seg2.read), (segy.matches_su, segy.read_su), (segy.matches, segy.read))
_START_BYTES = segy.LONGEST_SU_TRACE_BYTES + segy.TRACE_HEADER_BYTES
_SUFFIXES = (".sg2", ".seg2", ".sgy", ".segy", ".seg", ".su")


def open_record(path: PathLike) -> RecordFile:
    """The headers of a SEG-2, SEG-Y or SU file. `read` then gives its samples."""
    path = Path(path)
    with opened(path) as file:
        start, size = file.read(_START_BYTES), path.stat().st_size
        for matches, read in _FORMATS:
            if matches(start, size):
                return read(file, start, size)
    raise RockheadError(
        f"{path.name} is {'not a SEG-2, SEG-Y or SU record' if size else 'empty'}. Export it from "
        "the seismograph's software in one of those formats."
    )


def is_record(path: Path) -> bool:
    """Whether a file is meant as a record, by its content or else by its name."""
    if not path.is_file():
        return False
    try:
        if holds_layers(path):
            return False
        start, size = read_bytes(path, _START_BYTES), path.stat().st_size
    except RockheadError:
        start, size = b"", 0
    is_text = bool(start) and b"\0" not in start[:4096]
    return any(matches(start, size) for matches, _ in _FORMATS) or (
        path.suffix.lower() in _SUFFIXES and not is_text
    )


def holds_records(sources: Iterable[object]) -> bool:
    """Whether any of these inputs is a record, or a folder with some."""
    paths = (Path(each) for each in sources if isinstance(each, str | Path))
    return any(any(map(is_record, _within(path))) for path in paths if path.suffix != ".gdb")


def list_records(paths: Iterable[PathLike]) -> list[Path]:
    """The files as given, and the records in each folder and below it, each once."""
    found: dict[Path, None] = {}
    for path in (Path(each).absolute() for each in paths):
        files = [each for each in _within(path) if not each.is_dir()]
        # A file that is named like the records beside it is a damaged one, and must be reported.
        kinds = {(each.parent, each.suffix.lower()) for each in files if is_record(each)}
        own = [
            each for each in files if each == path or (each.parent, each.suffix.lower()) in kinds
        ]
        if not own:
            raise RockheadError(
                f"{path} holds no SEG-2, SEG-Y or SU record. Choose another folder."
            )
        found.update(dict.fromkeys(each.parent.resolve() / each.name for each in own))
    return sorted(found, key=lambda path: [natural_key(part) for part in path.parts])


def _within(path: Path) -> Iterable[Path]:
    """macOS leaves a hidden twin of each file on a memory stick."""
    if not path.is_dir():
        return [path]
    return (each for each in path.rglob("*") if not each.name.startswith("."))
