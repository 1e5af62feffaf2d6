"""Files are written beside their place and swapped in only when all of them are whole.

A cancel, a crash or a full disk therefore leaves earlier files as they were. A killed process may
leave a hidden `.rockhead-partial-*` folder, which can be deleted.

Windows cannot rename over a file that is open. GDAL and SQLite let others write to what they hold,
so a file that QGIS has open is rewritten where it lies. One that is held against writing too, as
spreadsheets and PDF readers do, is refused by `check_free`.
"""

from __future__ import annotations

import errno
import hashlib
import os
import shutil
import sqlite3
import tempfile
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import lru_cache, partial
from itertools import count
from pathlib import Path, PurePath
from types import TracebackType
from urllib.parse import quote

from .errors import RockheadError

PathLike = str | os.PathLike[str]

# The longer wait lets the map finish drawing a layer before a finished result is given up.
_PROBE_WAIT_S, _LOCK_WAIT_S = 0.5, 5.0
_SQLITE_BUSY_OR_LOCKED = (5, 6)
_PROBE_BYTES = 65536
_SQLITE_HEADER_BYTES = 100
_CHUNK_BYTES, _LARGEST_SUMMED_BYTES = 2**20, 2**29
_EARLIER = "earlier"
_REMEDY = "Close it in other programs, check that the disk has room, or choose another place."


class Staging:
    """A set of output files that appear together when the `with` block ends without an error."""

    def __init__(self) -> None:
        self._beside: dict[Path, Path] = {}
        self._afterwards: list[Callable[[], None]] = []

    def then(self, act: Callable[[], None]) -> None:
        """Do something once the files are in place, and not if they never are."""
        self._afterwards.append(act)

    def folder(self, target: PathLike) -> Path:
        """Where to write files that belong in the folder `target`, which is made if need be."""
        place = Path(target).resolve()
        if place not in self._beside:
            # Not mkdtemp: on Windows its private permissions would follow the files out.
            beside = place / f".rockhead-partial-{uuid.uuid4().hex[:8]}"
            with _explained(place):
                beside.mkdir(parents=True)
            self._beside[place] = beside
        return self._beside[place]

    def path(self, target: PathLike) -> Path:
        """Where to write the file `target`. Files written next to that, such as a .prj, follow."""
        place = Path(target).resolve()
        _check_replaceable(place)
        return self.folder(place.parent) / place.name

    def copy_of(self, target: PathLike) -> Path:
        """Like `path`, but starting from a copy of the GeoPackage `target`, if there is one."""
        place, staged = Path(target).resolve(), self.path(target)
        if place.exists() and not staged.exists():
            with _explained(place):
                copy_database(place, staged)
        return staged

    def __enter__(self) -> Staging:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            if error is None:
                self._swap_in()
                for act in self._afterwards:
                    act()
            elif isinstance(error, OSError) and self._beside:
                raise _cannot_write(next(iter(self._beside)), error) from error
        finally:
            for beside in self._beside.values():
                shutil.rmtree(beside, ignore_errors=True)

    def _swap_in(self) -> None:
        moves = [
            (staged, place / staged.name)
            for place, beside in self._beside.items()
            for staged in sorted(beside.iterdir())
            if staged.is_file()
        ]
        for staged, target in moves:
            with _explained(target):
                _check_whole(staged)
        try:
            check_free(target for _, target in moves)
            with ExitStack() as undo:
                for staged, target in moves:
                    with _explained(target):
                        _swap(staged, target, undo)
                undo.pop_all()
        except RockheadError as error:
            # After any other failure, such as a full disk, the new files may not be whole.
            cause = error.__cause__
            if isinstance(cause, PermissionError) or "locked" in str(cause):
                raise RockheadError(f"{error}{self._set_aside()}") from error
            raise
        targets = {target for _, target in moves}
        for stale in {cache for target in targets for cache in _caches(target)} - targets:
            with suppress(OSError):
                try:
                    stale.unlink()
                except PermissionError:
                    stale.write_bytes(b"")

    def _set_aside(self) -> str:
        """Keep finished files that cannot take their places, and say where they are."""
        kept = []
        for place, beside in self._beside.items():
            shutil.rmtree(beside / _EARLIER, ignore_errors=True)
            names = (place / f"new-results-{number}" for number in count(1))
            with suppress(OSError):
                if any(beside.iterdir()):
                    kept.append(str(beside.rename(next(n for n in names if not n.exists()))))
        return f" The new results are kept in {' and '.join(kept)}." * bool(kept)


@contextmanager
def replacing(target: PathLike) -> Iterator[Path]:
    """Give a path to write to, which becomes `target` if the block ends without an error."""
    check_free([target])
    with Staging() as staging, _explained(Path(target)):
        yield staging.path(target)


def check_free(targets: Iterable[PathLike]) -> None:
    """Refuse files that another program holds. Call it before the work that would replace them."""
    for target in map(Path, targets):
        _check_replaceable(target)
        try:
            if is_database(target):
                with closing(sqlite3.connect(target, timeout=_PROBE_WAIT_S)) as database:
                    database.execute("BEGIN IMMEDIATE")
            else:
                target.open("r+b").close()
        except (PermissionError, sqlite3.OperationalError) as error:
            raise RockheadError(
                f"{target} is locked by another program. Close it there, or choose another place."
            ) from error
        # What is missing or damaged is no obstacle.
        except (OSError, sqlite3.DatabaseError):
            continue


def is_database(path: Path) -> bool:
    """Whether a file is an SQLite database, such as a GeoPackage, sound or not.

    Only SQLite itself may look. On Linux and macOS, a process that closes a file loses all its
    locks on it, which would let other programs damage a GeoPackage that QGIS has open.
    """
    try:
        if not (path.is_file() and path.stat().st_size >= _SQLITE_HEADER_BYTES):
            return False
        # Taken as immutable, it is read without waiting for a lock or leaving a journal beside it.
        uri = f"{read_only_uri(path.resolve())}&immutable=1"
        with closing(sqlite3.connect(uri, uri=True)) as database:
            database.execute("PRAGMA schema_version")
    except (OSError, ValueError, sqlite3.OperationalError):
        return False
    except sqlite3.DatabaseError as error:
        return "not a database" not in str(error)
    return True


def checksum(path: Path) -> str:
    """A text that follows a file's content, and outlasts copying or zipping it.

    A file too large to read at every run is known by its size and date instead.
    """
    status = path.stat()
    if status.st_size > _LARGEST_SUMMED_BYTES:
        return hashlib.sha256(f"{status.st_size} {int(status.st_mtime)}".encode()).hexdigest()
    if is_database(path):
        # Its latest changes may be in a log beside it, and merely opening it changes its header.
        with tempfile.TemporaryDirectory() as folder:
            copy_database(path, Path(folder, "copy"))
            return _digest(Path(folder, "copy"), _SQLITE_HEADER_BYTES)
    if status.st_size < _CHUNK_BYTES:
        return _digest(path)
    return _remembered_digest(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(maxsize=4096)
def _remembered_digest(path: Path, *_state: int) -> str:
    return _digest(path)


def _digest(path: Path, start: int = 0) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        file.seek(start)
        for chunk in iter(partial(file.read, _CHUNK_BYTES), b""):
            digest.update(chunk)
    return digest.hexdigest()


def same_file(first: PathLike, second: PathLike) -> bool:
    """Whether two paths name one file, through links or in another letter case too."""
    try:
        return Path(first).samefile(second)
    except (OSError, ValueError):
        return Path(first).resolve() == Path(second).resolve()


def read_only_uri(database: PurePath) -> str:
    """An absolute path for SQLite, which refuses the host in a Windows network share's URI."""
    place = database.as_posix()
    return f"file://{quote(os.fsencode(place if place.startswith('/') else f'/{place}'))}?mode=ro"


def _cannot_write(target: Path, error: Exception) -> RockheadError:
    reason = getattr(error, "strerror", None) or error
    return RockheadError(f"{target} cannot be written ({reason}). {_REMEDY}")


@contextmanager
def _explained(target: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise _cannot_write(target, error) from error


def _check_replaceable(target: Path) -> None:
    with _explained(target):
        if not target.exists():
            return
        if not target.is_file():
            raise RockheadError(f"{target} is not an ordinary file. Give the name of a file.")
        if not os.access(target, os.W_OK) or not target.stat().st_mode & 0o222:
            raise RockheadError(f"{target} is read-only. Make it writable, or choose another name.")


def _check_whole(staged: Path) -> None:
    """Flush to disk, and fail if the disk is full: some GDAL drivers do not report short writes."""
    with staged.open("r+b") as file:
        os.fsync(file.fileno())
    # A transaction that fills the disk is rolled back, which frees its room again.
    if is_database(staged) and shutil.disk_usage(staged.parent).free < staged.stat().st_size:
        raise OSError(errno.ENOSPC, "the disk is nearly full")
    probe = staged.with_name(".probe")
    probe.write_bytes(os.urandom(_PROBE_BYTES))
    probe.unlink()


def _swap(staged: Path, target: Path, undo: ExitStack) -> None:
    """Put a file in its place. `undo` is given what returns both to where they were."""
    if not target.exists():
        # A journal left by a deleted database would be replayed into the new one.
        for suffix in ("-wal", "-shm", "-journal"):
            target.with_name(target.name + suffix).unlink(missing_ok=True)
        staged.replace(target)
        undo.callback(target.replace, staged)
        return
    earlier = staged.parent / _EARLIER / staged.name
    earlier.parent.mkdir(exist_ok=True)
    if is_database(target) and is_database(staged) and _copied_if_sound(target, earlier):
        # Renaming would pair the new file with the old write-ahead log, if QGIS has it open, so
        # its content is replaced in one transaction.
        copy_database(staged, target)
        undo.callback(copy_database, earlier, target)
        return
    shutil.copy2(target, earlier)
    try:
        staged.replace(target)
    except PermissionError:
        with target.open("r+b") as held, staged.open("rb") as new:
            undo.callback(shutil.copyfile, earlier, target)
            shutil.copyfileobj(new, held)
            held.truncate()
    else:
        undo.callback(earlier.replace, target)
        undo.callback(target.replace, staged)


def _copied_if_sound(source: Path, destination: Path) -> bool:
    """Copy a database. False if it is damaged, so that it can be replaced like any other file."""
    try:
        copy_database(source, destination)
    except sqlite3.OperationalError:
        raise
    except sqlite3.DatabaseError:
        destination.unlink(missing_ok=True)
        return False
    return True


def copy_database(source: Path, destination: Path) -> None:
    """Replace one database's content with another's, in one transaction."""

    def give_up_if_locked(status: int, _remaining: int, _total: int) -> None:
        if status in _SQLITE_BUSY_OR_LOCKED:
            raise sqlite3.OperationalError("it is locked by another program")

    with (
        closing(sqlite3.connect(source, timeout=_LOCK_WAIT_S)) as reader,
        closing(sqlite3.connect(destination, timeout=_LOCK_WAIT_S)) as writer,
    ):
        reader.backup(writer, progress=give_up_if_locked)


def _caches(target: Path) -> list[Path]:
    """Statistics, overviews and indexes, which would describe the file that was replaced."""
    caches = [target.with_name(target.name + suffix) for suffix in (".aux.xml", ".ovr")]
    if target.suffix.lower() == ".shp":
        caches += [target.with_suffix(suffix) for suffix in (".qix", ".sbn", ".sbx", ".prj")]
    return caches
