"""Windows' rules for open files, imitated on Linux for what Python itself does to files.

On Windows itself (`make test-windows`) nothing is imitated, and a locked file is really locked.
"""

import builtins
import io
import os
import sys
from contextlib import suppress
from pathlib import Path

import pytest

BUSY = "The process cannot access the file because it is being used by another process"
needs_links = pytest.mark.skipif(sys.platform == "win32", reason="Few users of Windows have links.")


def open_files():
    """Every file that this process has open, through GDAL and SQLite too."""
    found = set()
    for descriptor in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            found.add(descriptor.readlink())
    return found


class _HeldFiles(set):
    """Files that are opened as a spreadsheet opens them: others may only read."""

    def add(self, path):
        import _winapi

        share_reading = 1
        _winapi.CreateFile(
            str(path), _winapi.GENERIC_READ, share_reading, 0, _winapi.OPEN_EXISTING, 0, 0
        )
        super().add(path)


class Windows:
    """In a folder, no open file can be renamed or deleted, and none in `locked` can be written.

    The latter is how a spreadsheet or a PDF reader holds a file. `refused` lists what was stopped.
    """

    def __init__(self, monkeypatch, folder):
        self._folder, self.locked, self.refused = folder, set(), []
        if sys.platform == "win32":
            self.locked = _HeldFiles()
            return
        for name, count in (("replace", 2), ("rename", 2), ("unlink", 1), ("remove", 1)):
            monkeypatch.setattr(os, name, self._unless_open(getattr(os, name), count))
        for module in (io, builtins):
            monkeypatch.setattr(module, "open", self._unless_locked(module.open))

    def _refuse(self, path):
        self.refused.append(Path(path).name)
        raise PermissionError(13, BUSY, str(path))

    def _unless_open(self, act, count):
        def guarded(*arguments, **keywords):
            folder = keywords.get("dir_fd")
            for name in map(os.fsdecode, arguments[:count]):
                path = Path("" if folder is None else f"/proc/self/fd/{folder}", name).resolve()
                held = open_files() | self.locked if path.is_relative_to(self._folder) else ()
                if any(path in (each, *each.parents) for each in held):
                    self._refuse(path)
            return act(*arguments, **keywords)

        return guarded

    def _unless_locked(self, act):
        def guarded(file, mode="r", *arguments, **keywords):
            if set(mode) & set("wa+") and str(file) in map(str, self.locked):
                self._refuse(file)
            return act(file, mode, *arguments, **keywords)

        return guarded
