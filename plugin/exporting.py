"""The dock's Export menu."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProject
from qgis.PyQt.QtWidgets import QFileDialog, QWidget
from qgis.utils import isPluginLoaded

from ..core.errors import RockheadError
from ..core.figures.export import file_stems, write_section
from ..core.figures.options import FORMATS, ExportOptions, SectionOptions
from ..core.figures.section import Section
from ..core.files import replacing
from ..core.results.schemas import STATIONS
from ..processing.runs import Run

_FILTERS = {f"{suffix.upper()} (*.{suffix})": suffix for suffix in FORMATS}


def ask_for_path(parent: QWidget, name: str) -> Path | None:
    """Where to save a section; None if the user cancels."""
    dialog = QFileDialog(parent, "Save This Section", QgsProject.instance().homePath())
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(_FILTERS))
    # With the suffix added by the dialog itself, it can ask before replacing a file.
    dialog.setDefaultSuffix(FORMATS[0])
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(_FILTERS[chosen]))
    dialog.selectFile(file_stems([name])[0].replace(".", "_"))
    return Path(dialog.selectedFiles()[0]) if dialog.exec() else None


def save_section(
    section: Section,
    range_m_s: tuple[float, float],
    view: SectionOptions,
    travel_times: bool,
    path: Path,
) -> None:
    """Write what the dock shows, unapplied edits included, in the format of the path's suffix."""
    options = ExportOptions(
        formats=path.suffix.lstrip("."), section=view, travel_times=travel_times
    )
    with replacing(path) as staged:
        write_section(section, range_m_s, [staged], options)


def open_dialog(algorithm: str, run: Run, view: SectionOptions) -> None:
    """Open an algorithm's dialog on this run, set to draw as the dock does."""
    if not isPluginLoaded("processing"):
        raise RockheadError("Turn on Processing under Plugins > Manage and Install Plugins.")
    from processing import execAlgorithmDialog

    values = view.values()
    parameters: dict[str, Any] = {
        option.parameter: option.choices.index(values[option.name])
        if option.choices
        else values[option.name]
        for option in view.declared()
    }
    parameters |= {
        schema.name.upper(): _reference(layer)
        for schema, layer in run.tables.items()
        if schema is STATIONS or _in_project(layer)
    }
    execAlgorithmDialog(f"rockhead:{algorithm}", parameters)


def _in_project(layer: QgsMapLayer) -> bool:
    return QgsProject.instance().mapLayer(layer.id()) is not None


def _reference(layer: QgsMapLayer) -> str:
    return str(layer.id() if _in_project(layer) else layer.source())
