"""The plugin's own icons."""

from pathlib import Path

from qgis.PyQt.QtGui import QIcon

_FOLDER = Path(__file__).resolve().parents[1] / "icons"


def icon_path(name: str) -> str:
    """The file of icons/NAME.svg."""
    return str(_FOLDER / f"{name}.svg")


def icon(name: str) -> QIcon:
    """The icon icons/NAME.svg."""
    return QIcon(icon_path(name))
