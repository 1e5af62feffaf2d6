"""Figures to files whose text can be searched, copied and edited."""

import io
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from ... import __version__
from ..base.errors import RockheadError
from .cutting import cut_to_frames

PICTURE_FORMATS = ("pdf", "svg", "png")
CREATOR = f"Rockhead {__version__}"
# A user's own "tight" setting would crop the page and so spoil its scale.
_SETTINGS: Any = {
    "pdf.compression": 2,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "savefig.bbox": None,
}
_SETTINGS_LOCK = threading.RLock()
_FONT_SHORTHAND = re.compile(r'(<text\b[^>]*?style="[^"]*?)font: (?:(\d+) )?([\d.]+px) ([^;"]+)')


@contextmanager
def real_text() -> Iterator[None]:
    """Write text as text. The settings are global, so two runs at once must take turns."""
    with _SETTINGS_LOCK, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        before = {name: matplotlib.rcParams[name] for name in _SETTINGS}
        matplotlib.rcParams.update(_SETTINGS)
        try:
            yield
        finally:
            matplotlib.rcParams.update(before)


def write_figure(figure: Figure, path: Path, dpi: float = 200) -> None:
    """Write to a path that is already staged, in the format of its suffix."""
    kind = path.suffix.lower().lstrip(".")
    if kind not in PICTURE_FORMATS:
        raise RockheadError(f"{path.name} is not a picture's name. End it in .pdf, .svg or .png.")
    metadata = {"Software" if kind == "png" else "Creator": CREATOR}
    with real_text():
        if kind == "svg":
            path.write_text(_plain_svg(figure, metadata), encoding="utf-8")
        else:
            figure.savefig(path, format=kind, dpi=dpi, metadata=metadata, facecolor="auto")


def _plain_svg(figure: Figure, metadata: dict[str, str]) -> str:
    """SVG that Qt draws rightly, and so QGIS: Qt knows neither clipping nor a font's shorthand."""
    text = io.StringIO()
    with cut_to_frames(figure):
        figure.savefig(text, format="svg", metadata=metadata, facecolor="auto")
    return _FONT_SHORTHAND.sub(
        lambda found: (
            f"{found[1]}font-weight: {found[2] or 400}; font-size: {found[3]}; "
            f"font-family: {found[4]}"
        ),
        text.getvalue(),
    )
