"""Give results their records: files that have moved, or those of picks made elsewhere."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ...core.base.errors import RockheadError
from ...core.base.feedback import Feedback
from ...core.base.table import Table
from ...core.model.extra_schemas import RECORD_SCHEMAS, RECORDS
from ...core.model.result_tables import ResultTables
from ...core.picking import links
from ...core.picking.options import PickingOptions
from ...core.picking.pipeline import pick_records
from ...processing.layers.inputs import QgisGeo
from ...processing.layers.result_layers import read_table
from ...processing.layers.runs import Run
from ..panel.session import Session

_Found = tuple[list[Table], str]


def near_folders(run: Run | None) -> list[Path]:
    """Records often move along with the results or the project."""
    results, home = run and run.geopackage, QgsProject.instance().homePath()
    return [Path(each) for each in (results and results.parent, home) if each]


def find_records(
    parent: QWidget, session: Session, name: str, tell: Callable[[str, bool], None]
) -> None:
    """Ask for a folder, unless the picks' own layer leads to the records, and look through it."""

    def done(found: _Found | None, error: str) -> None:
        try:
            if found is not None:
                session.link(found[0])
        except RockheadError as refusal:
            error = f"The records are shown, but will have to be found again next time. {refusal}"
        tell(error or (found[1] if found else ""), not error)
        session.changed.emit()

    if session.site is None or session.run is None:
        return
    own, inputs = session.site.results.of_spread(name), session.run.inputs
    context, work = QgsProject.instance().transformContext(), None
    if not len(own[RECORDS]) and "records" in inputs:
        layers = zip((inputs["picks"], inputs["records"]), RECORD_SCHEMAS, strict=True)
        tables = [read_table(layer, schema, "", context) for layer, schema in layers]
        work = lambda _: links.laid_over(own, *tables)  # noqa: E731
    elif folder := ask_for_folder(parent, name):
        records = session.site.results[RECORDS]
        lost = partial(_moved, records, folder)
        work = lost if len(own[RECORDS]) else partial(_laid_over, own, folder, QgisGeo(context))
    if work is not None:
        session.linker.start("Rockhead: reading the records", work, done)


def ask_for_folder(parent: QWidget, name: str) -> Path | None:
    """None if the user cancels."""
    home = QgsProject.instance().homePath()
    chosen = QFileDialog.getExistingDirectory(parent, f"The Records of {name}", home)
    return Path(chosen) if chosen else None


def _moved(records: Table, folder: Path, feedback: Feedback) -> _Found:
    moved = links.relocated(records, folder, feedback)
    return [moved], f"Records found in {folder}: {sum(moved['path'] != records['path']):,}."


def _laid_over(own: ResultTables, folder: Path, geo: QgisGeo, feedback: Feedback) -> _Found:
    """They are picked all the same, as that shows which way round the line runs."""
    picked = pick_records([folder], None, geo, PickingOptions(stack=False), feedback=feedback)
    return links.laid_over(own, *picked)
