"""What to tell a user whose QGIS lacks a Python library."""

from __future__ import annotations

import sys
from importlib.util import find_spec

LIBRARIES = ("scipy", "shapely", "matplotlib")
# matplotlib imports some of these only when it first writes a PDF or a PNG.
_PARTS_OF_MATPLOTLIB = ("PIL", "cycler", "dateutil", "fontTools", "kiwisolver", "pyparsing")


def missing_libraries() -> list[str]:
    """Those that Rockhead needs and cannot find."""
    return [name for name in LIBRARIES if not _can_find(name)]


def advice(missing: list[str]) -> str:
    """How to get these libraries on this system."""
    packages = [f"python3-{name}" for name in missing]
    if sys.platform == "win32":
        how = f"Run OSGeo4W Setup, choose Advanced Install and tick {', '.join(packages)}"
    elif sys.platform == "darwin":
        how = "Update QGIS to the newest long-term release from qgis.org"
    else:
        how = f"Install with your package manager, such as: sudo apt install {' '.join(packages)}"
    return (
        f"Rockhead needs {' and '.join(missing)}, which this QGIS's Python cannot import. "
        f"{how}. Then restart QGIS."
    )


def advice_for(error: ImportError) -> str | None:
    """Advice if this error is about one of the libraries, and otherwise None."""
    library = (error.name or "").partition(".")[0]
    library = "matplotlib" if library in _PARTS_OF_MATPLOTLIB else library
    return advice([library]) if library in LIBRARIES else None


def _can_find(name: str) -> bool:
    try:
        return find_spec(name) is not None
    except (ImportError, ValueError):
        return False
