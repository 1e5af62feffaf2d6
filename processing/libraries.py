"""What to tell a user whose QGIS lacks a Python library, or has one that does not load."""

from __future__ import annotations

import os
import platform
import site
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from traceback import walk_tb

LIBRARIES = ("scipy", "shapely", "matplotlib")
# matplotlib imports some of these only when it first writes a PDF or a PNG.
_PARTS_OF_MATPLOTLIB = ("PIL", "cycler", "dateutil", "fontTools", "kiwisolver", "pyparsing")
# By the family of a Linux: the commands that install and reinstall, and how packages' names start.
_PACKAGE_MANAGERS = {
    "debian": ("apt install", "apt install --reinstall", "python3-"),
    "fedora": ("dnf install", "dnf reinstall", "python3-"),
    "suse": ("zypper install", "zypper install --force", "python3-"),
    "arch": ("pacman -S", "pacman -S", "python-"),
}
_LONGEST_CAUSE = 200


def missing_libraries() -> list[str]:
    """Those that Rockhead needs and cannot find. None is loaded, so that QGIS starts quickly."""
    return [name for name in LIBRARIES if _location(name) is None]


def advice(missing: list[str]) -> str:
    """How to get these libraries on this system."""
    return (
        f"Rockhead needs {' and '.join(missing)}, which this QGIS's Python cannot import. "
        f"{_remedy(missing, again=False)}. Then restart QGIS."
    )


def advice_for(error: BaseException) -> str | None:
    """Advice if this error came from loading one of the libraries, and otherwise None."""
    library = _library_of(error)
    if library is None:
        return None
    location = _location(library)
    if location is None or (isinstance(error, ModuleNotFoundError) and error.name == library):
        return advice([library])
    if location.is_relative_to(site.getusersitepackages()) and not _flatpak_id():
        remedy = f"It is a copy that pip added, and may not suit this QGIS. Remove {location}"
    else:
        remedy = _remedy([library], again=True)
    cause = str(error).strip().partition("\n")[0][:_LONGEST_CAUSE] or type(error).__name__
    return (
        f"Rockhead needs {library}, which this QGIS's Python has but cannot import. {remedy}. "
        f"Then restart QGIS. The cause was: {cause}"
    )


def _library_of(error: BaseException) -> str | None:
    """An extension module that fails to load gives only its own name, such as `_fblas`.

    One built for another numpy may raise any error at all. So the library is known first by
    whose module was being run.
    """
    frames = (frame for frame, _ in walk_tb(error.__traceback__))
    names = [own.f_globals.get("__name__") for own in frames if own.f_code.co_name == "<module>"]
    if isinstance(error, ImportError):
        names += [error.name, *reversed(Path(error.path or "").parts)]
    for package in (str(name).partition(".")[0] for name in names):
        if package in LIBRARIES or package in _PARTS_OF_MATPLOTLIB:
            return package if package in LIBRARIES else "matplotlib"
    return None


def _remedy(libraries: list[str], *, again: bool) -> str:
    """How QGIS was installed matters before which system it is on."""
    names = " ".join(libraries)
    if (Path(sys.prefix) / "conda-meta").is_dir():
        force = "--force-reinstall " * again
        return f"In QGIS's conda environment, run: conda install -c conda-forge {force}{names}"
    if _flatpak_id():
        # Another numpy than the one that QGIS was built with would break QGIS's own modules.
        numpy = getattr(sys.modules.get("numpy"), "__version__", "")
        extras = f" numpy=={numpy}" * bool(numpy) + " --upgrade" * again
        pip = f"flatpak run --devel --command=pip3 {_flatpak_id()}"
        return (
            f"In a terminal, run: {pip} install --user {names}{extras} (if it says that an Sdk is "
            "not installed, get that first with flatpak install)"
        )
    if sys.platform == "win32":
        packages = ", ".join(f"python3-{name}" for name in libraries)
        step = f"set {packages} to Reinstall" if again else f"tick {packages}"
        return f"Run OSGeo4W Setup, choose Advanced Install and {step}"
    if sys.platform == "darwin":
        return (
            "Update QGIS to the newest release of 3.44, or a later one, from qgis.org: the early "
            "releases of 3.44 for macOS have no working scipy"
        )
    install, reinstall, start = _package_manager()
    packages = " ".join(start + name for name in libraries)
    return f"Use your package manager, such as: sudo {reinstall if again else install} {packages}"


def _flatpak_id() -> str:
    return os.environ.get("FLATPAK_ID", "")


def _package_manager() -> tuple[str, str, str]:
    with suppress(OSError):
        release = platform.freedesktop_os_release()
        for family in f"{release.get('ID', '')} {release.get('ID_LIKE', '')}".split():
            if family in _PACKAGE_MANAGERS:
                return _PACKAGE_MANAGERS[family]
    return _PACKAGE_MANAGERS["debian"]


def _location(name: str) -> Path | None:
    """A library's folder, found without loading it."""
    try:
        spec = find_spec(name)
    except (ImportError, ValueError):
        return None
    return None if spec is None else Path(spec.origin or "").parent
