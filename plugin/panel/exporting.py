"""The panel's Export menu."""

from __future__ import annotations

from collections.abc import Callable, Sequence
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
from ...core.figures.dispersion.picture import window_figure
from ...core.figures.options import FORMATS, ExportOptions, SectionOptions
from ...core.figures.saving import PICTURE_FORMATS, write_figure
from ...core.figures.sections.export import file_stems, write_section
from ...core.figures.sections.section import CrossSection
from ...core.figures.units import counted
from ...core.model.schemas import STATIONS
from ...processing.algorithms.corridor import outputs_in
from ...processing.layers.runs import names_its_run
from ...processing.layouts import sheets
from ..dialog import open_dialog
from ..dispersion.view import DispersionView
from .session import Session
from .shown import colour_range_m_s
from .view_state import PanelView

_ALGORITHM_END_MS = 300


def open_algorithm(
    algorithm: str, session: Session, view: PanelView, tell: Callable[[str, bool], None]
) -> None:
    """Open the dialog of an algorithm that draws the results."""
    # A route has an exaggeration of its own, which suits all its sheets.
    shown = replace(view.options, exaggeration=None) if algorithm == "corridor" else view.options
    _open_dialog(algorithm, session, shown, tell)


def save_section(
    parent: QWidget,
    session: Session,
    section: CrossSection | None,
    view: PanelView,
    tell: Callable[[str, bool], None],
) -> None:
    """Save what is shown, unapplied edits included."""
    _check_idle(session)
    if section is None or (site := session.site) is None:
        return
    name = section.name + "_vs" * section.shows_shear
    formats = PICTURE_FORMATS if section.shows_shear else FORMATS
    if path := _ask_for_path(parent, name, "Save This Section", formats):
        suffix = path.suffix.lstrip(".")
        options = ExportOptions(
            formats=suffix, section=view.options, travel_times=view.travel_times
        )
        with replacing(path) as staged:
            range_m_s = colour_range_m_s(site, section)
            write_section(section, range_m_s, [staged], options, notice=site.stale_notice)
        tell(f"Saved {path}. {site.stale_notice}".strip(), not site.stale)


def save_curves(view: DispersionView, session: Session, tell: Callable[[str, bool], None]) -> None:
    """Save the Dispersion view's window as a picture, unapplied edits included."""
    _check_idle(session)
    spread, waves, site = view.spread, view.waves, session.site
    if spread is None or waves is None or site is None:
        return
    name = f"dispersion_{spread.name}" + f"_{waves.window.number}" * bool(waves.window.number)
    if path := _ask_for_path(view, name, "Save These Curves", PICTURE_FORMATS):
        figure = window_figure(
            spread.name, waves, spread.units, spread.stationing, site.stale_notice
        )
        with replacing(path) as staged:
            write_figure(figure, staged)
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


def _ask_for_path(parent: QWidget, name: str, title: str, formats: Sequence[str]) -> Path | None:
    """Where to save a drawing; None if the user cancels."""
    filters = {f"{suffix.upper()} (*.{suffix})": suffix for suffix in formats}
    dialog = QFileDialog(parent, title, QgsProject.instance().homePath())
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(filters))
    # With the suffix added by the dialog itself, it can ask before replacing a file.
    dialog.setDefaultSuffix(formats[0])
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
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
