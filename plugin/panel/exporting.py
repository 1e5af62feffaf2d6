"""The panel's Export menu."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsPrintLayout, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ...core.base.errors import RockheadError
from ...core.base.files import replacing
from ...core.figures.options import FORMATS, ExportOptions, SectionOptions
from ...core.figures.sections.export import file_stems, write_section
from ...core.figures.units import counted
from ...core.model.schemas import STATIONS
from ...processing.algorithms.corridor import outputs_in
from ...processing.layers.runs import names_its_run
from ...processing.layouts import sheets
from ..dialog import open_dialog
from .canvas import SectionCanvas
from .session import Session
from .view_state import PanelView

_FILTERS = {f"{suffix.upper()} (*.{suffix})": suffix for suffix in FORMATS}
_ALGORITHM_END_MS = 300


def export(
    command: str,
    session: Session,
    canvas: SectionCanvas,
    view: PanelView,
    tell: Callable[[str, bool], None],
) -> None:
    """Save what is shown, unapplied edits included, or open the dialog of the algorithm named."""
    if command != "save":
        # A route has an exaggeration of its own, which suits all its sheets.
        shown = replace(view.options, exaggeration=None) if command == "corridor" else view.options
        _open_dialog(command, session, shown, tell)
        return
    _check_idle(session)
    section, site = canvas.section, session.site
    if section is not None and site is not None and (path := _ask_for_path(canvas, section.name)):
        suffix = path.suffix.lstrip(".")
        options = ExportOptions(
            formats=suffix, section=view.options, travel_times=view.travel_times
        )
        with replacing(path) as staged:
            write_section(section, site.range_m_s, [staged], options, notice=site.stale_notice)
        tell(f"Saved {path}. {site.stale_notice}".strip(), not site.stale)


def make_sheets(
    session: Session, view: PanelView, iface: QgisInterface, tell: Callable[[str, bool], None]
) -> None:
    """Open the dialog of the drawing sheets, and then the layout that it makes."""

    def design(layout: QgsPrintLayout) -> None:
        if not sip.isdeleted(layout):
            iface.openLayoutDesigner(layout).setAtlasPreviewEnabled(True)

    def design_afterwards(layout: QgsPrintLayout) -> None:
        QTimer.singleShot(_ALGORITHM_END_MS, lambda: design(layout))

    # An axis or an exaggeration that suits one spread in a small panel does not suit every sheet.
    axis = "elevation" if view.flatten_hills else view.options.vertical_axis
    options = replace(view.options, vertical_axis=axis, exaggeration=None)
    sheets.WATCHERS.append(design_afterwards)
    try:
        _open_dialog("section_sheets", session, options, tell)
    finally:
        sheets.WATCHERS.remove(design_afterwards)


def _check_idle(session: Session) -> None:
    if session.updater.is_busy:
        raise RockheadError("The results are being updated. Export them when that has ended.")


def _ask_for_path(parent: QWidget, name: str) -> Path | None:
    """Where to save a section; None if the user cancels."""
    dialog = QFileDialog(parent, "Save This Section", QgsProject.instance().homePath())
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(_FILTERS))
    # With the suffix added by the dialog itself, it can ask before replacing a file.
    dialog.setDefaultSuffix(FORMATS[0])
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(_FILTERS[chosen]))
    dialog.selectFile(file_stems([name])[0].replace(".", "_"))
    return Path(dialog.selectedFiles()[0]) if dialog.exec() else None


def _open_dialog(
    algorithm: str, session: Session, view: SectionOptions, tell: Callable[[str, bool], None]
) -> None:
    """Open an algorithm's dialog on the session's run, set to draw as the panel does."""
    _check_idle(session)
    if (run := session.run) is None:
        return
    if edited := len(session.edits()):
        tell(f"Edits on {counted(edited, 'spread')} are not applied, so are left out.", False)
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
        if schema is STATIONS or not names_its_run(run.tables[STATIONS])
    }
    if algorithm == "corridor" and run.home is not None:
        parameters |= outputs_in(run.home.parent)
    open_dialog(algorithm, parameters)


def is_in_project(layer: QgsMapLayer) -> bool:
    """False for a layer that was opened only to be read, from a run's GeoPackage."""
    return QgsProject.instance().mapLayer(layer.id()) is not None


def _reference(layer: QgsMapLayer) -> str:
    return str(layer.id() if is_in_project(layer) else layer.source())
