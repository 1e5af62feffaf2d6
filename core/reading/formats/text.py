"""Files as lines of text, whatever their encoding."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from ...base.errors import RockheadError
from ...base.files import is_database
from ..options import named
from .limits import MOST_FILE_BYTES, MOST_ROWS, check_limit

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SQLITE_START = b"SQLite format 3\0\x10\x00\x01\x01"
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")


@dataclass(frozen=True, eq=False)
class Text:
    """A file's lines, blank ones included so that messages can count them."""

    name: str
    lines: list[str]
    notes: tuple[str, ...] = ()


def read_bytes(path: Path, count: int = -1) -> bytes:
    """A file's content, or its first `count` bytes."""
    with opened(path) as file:
        if count < 0:
            check_limit(path.stat().st_size, MOST_FILE_BYTES, "bytes", path.name)
        return file.read(count)


def read_text(path: Path, encoding: str = "") -> Text:
    """Read a text file. `encoding` applies only where the file is not Unicode."""
    return decode(path.name, read_bytes(path), encoding)


def decode(name: str, content: bytes, encoding: str = "") -> Text:
    """Lines from bytes, or an error that says what the file is instead."""
    check_limit(max(content.count(b"\n"), content.count(b"\r")) - 1, MOST_ROWS, "rows", name)
    text, notes = _decode(name, content, encoding)
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if _CONTROL.search(text):
        raise RockheadError(
            f"{name} is a binary file, not a table. If it is a SEG-2, SEG-Y or SU seismogram, give "
            "it as a record; otherwise export it as CSV."
        )
    if not text.strip():
        raise RockheadError(f"{name} is empty. Export it again, or choose another file.")
    return Text(name, text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), notes)


def _decode(name: str, content: bytes, encoding: str) -> tuple[str, tuple[str, ...]]:
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), "")
    codec = marked or _unmarked_utf16(content[:2000])
    try:
        return content.decode(codec or "utf-8"), ()
    except UnicodeError as error:
        if codec:
            raise RockheadError(
                f"{name} starts as {codec} text but is damaged or binary. Export it again."
            ) from error
    try:
        text = content.decode(encoding or "cp1252", errors="replace")
    except (LookupError, ValueError) as error:
        raise RockheadError(
            f"{named('encoding')} is {encoding!r}, which is unknown. Give a name such as cp1250."
        ) from error
    note = (
        f"{name} is not Unicode, and was read as Western European text (cp1252). "
        f"If its accents look wrong, set {named('encoding')}."
    )
    return text, () if encoding else (note,)


def _unmarked_utf16(start: bytes) -> str:
    """Mostly Latin text in UTF-16 has a zero in every other byte."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) < 0.4 * len(start) or min(even, odd) > 0.02 * len(start) or not start:
        return ""
    return "utf-16-le" if odd > even else "utf-16-be"


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """A file to read, with the system's errors put in a user's words.

    A GeoPackage shows only its first bytes, and is not really opened: see `is_database`.
    """
    try:
        if not path.is_file():
            raise RockheadError(f"There is no file {path}. Check its name and folder.")
        with BytesIO(_SQLITE_START) if is_database(path) else path.open("rb") as file:
            yield file
    except OSError as error:
        raise RockheadError(
            f"{path} cannot be opened ({error.strerror}). Close any program that is using it."
        ) from error
