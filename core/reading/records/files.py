"""Finding records among files and folders, and opening them. Content decides what they are."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

from ...base.errors import RockheadError
from ...base.files import PathLike
from ..formats.cells import natural_key
from ..formats.detect import holds_layers
from ..formats.text import opened, read_bytes
from . import seg2, segy, segy_header
from .traces import RecordFile, unsupported

# SU comes before SEG-Y, whose few marks an SU file's samples could happen to imitate.
_FORMATS = (
    (seg2.matches, seg2.read),
    (segy.matches_su, segy.read_su),
    (segy_header.matches, segy.read),
)
_START_BYTES = segy.LONGEST_SU_TRACE_BYTES + segy_header.TRACE_HEADER_BYTES
_SUFFIXES = (".sg2", ".seg2", ".sgy", ".segy", ".seg", ".su")
# SEG-D starts with a tape label, or with a file number and a format code in decimal digits.
_SEG_D = re.compile(
    r"[0-9a-f]{8}53443.2e|(\d{4}|ffff)(80(15|22|24|36|38|42|44|48|58|80)|00(15|48|58))\d{14}"
)
_MINISEED = re.compile(rb"[\d ]{5}\d[DRQM][ \0][\w ]{12}[\x07\x08]|MS\x03")


def open_record(path: PathLike) -> RecordFile:
    """The headers of a SEG-2, SEG-Y or SU file. `read` then gives its samples."""
    path = Path(path)
    with opened(path) as file:
        start, size = file.read(_START_BYTES), path.stat().st_size
        for matches, read in _FORMATS:
            if matches(start, size):
                return read(file, start, size)
    if name := _other_format(start):
        raise unsupported(path, f"is {name}")
    raise RockheadError(
        f"{path.name} is {'not a SEG-2, SEG-Y or SU record' if size else 'empty'}. Export it from "
        "the seismograph's software in one of those formats."
    )


def _other_format(start: bytes) -> str:
    """The name of a seismograph's format that is known but not read, or ""."""
    if b"\0" not in start[:4096]:
        return ""
    if _SEG_D.match(start[:16].hex()):
        return "SEG-D"
    return "miniSEED" if _MINISEED.match(start) else ""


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
    is_named_so = path.suffix.lower() in _SUFFIXES and not is_text
    is_read = any(matches(start, size) for matches, _ in _FORMATS)
    return is_read or is_named_so or bool(_other_format(start))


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
