"""Results of costly steps, under the fingerprint of what each was made from.

A memo only saves time. Whatever it lacks, or cannot read, is computed again.
"""

from __future__ import annotations

import hashlib
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .packing import UnpackableError, fingerprint, pack, unpack

_Value = TypeVar("_Value")


class Memo:
    """Starts from the file `path`, if there is one, and changes no file until `save`."""

    def __init__(self, path: Path | None = None) -> None:
        self._path = path
        self._stored: dict[str, bytes] | None = None
        self._used: dict[str, bytes] = {}

    def key(self, *made_from: Any) -> str:
        """The name of a result. It is "", which is never kept, unless these are plain data."""
        try:
            return fingerprint(_program(), *made_from)
        except UnpackableError:
            return ""

    def get(self, key: str) -> Any:
        """A result, or None."""
        if not key:
            return None
        if self._stored is None:
            self._stored = _read(self._path)
        if content := self._used.get(key) or self._stored.get(key):
            with suppress(UnpackableError):
                value, self._used[key] = unpack(content), content
                return value
        return None

    def put(self, key: str, value: Any) -> None:
        """Keep a result."""
        if key:
            with suppress(UnpackableError):
                self._used[key] = pack(value)

    def recall(self, key: str, compute: Callable[[], _Value]) -> _Value:
        """A result, which is computed and kept if it is not known."""
        if (value := self.get(key)) is None:
            self.put(key, value := compute())
        return value

    def fork(self) -> Memo:
        """A memo that knows what this does, and has used none of it."""
        other = Memo(self._path)
        if self._stored is not None:
            other._stored = self._stored | self._used
        return other

    def save(self, path: Path) -> None:
        """Leave in a file what was used or put, and nothing else."""
        try:
            _write(path, self._used)
        except sqlite3.OperationalError:
            # The disk is full, or another run is writing.
            return
        except sqlite3.DatabaseError:
            with suppress(OSError, sqlite3.Error):
                path.unlink()
                _write(path, self._used)


class NoMemo(Memo):
    """Keeps nothing, for a run that will not be repeated."""

    def key(self, *made_from: Any) -> str:
        return ""


@cache
def _program() -> str:
    """The core's own files and its libraries' versions: other code may give other numbers."""
    import scipy

    digest = hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    for path in sorted(Path(__file__).parents[1].rglob("*")):
        if path.suffix in (".py", ".json", ".npz"):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _read(path: Path | None) -> dict[str, bytes]:
    if path is None or not path.is_file():
        return {}
    try:
        with closing(sqlite3.connect(path)) as database:
            return dict(database.execute("SELECT key, content FROM steps"))
    except sqlite3.Error:
        return {}


def _write(path: Path, steps: dict[str, bytes]) -> None:
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA auto_vacuum = FULL")
        database.execute("CREATE TABLE IF NOT EXISTS steps (key TEXT PRIMARY KEY, content BLOB)")
        stored = {key for (key,) in database.execute("SELECT key FROM steps")}
        unused = [(key,) for key in stored - steps.keys()]
        database.executemany("DELETE FROM steps WHERE key = ?", unused)
        new = [(key, content) for key, content in steps.items() if key not in stored]
        database.executemany("INSERT INTO steps VALUES (?, ?)", new)
