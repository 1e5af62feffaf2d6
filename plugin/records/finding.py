"""Give results their records: files that have moved, or those of picks made elsewhere."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from qgis.core import QgsCoordinateTransformContext, QgsProject
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ...core.base.errors import RockheadError
from ...core.base.feedback import Feedback
from ...core.base.table import Table
from ...core.model.extra_schemas import RECORD_SCHEMAS
from ...core.model.spread import Spread
from ...core.picking.laying_over import laid_over
from ...core.picking.options import PickingOptions
from ...core.picking.pipeline import pick_records
from ...core.picking.record_files import relocated
from ...core.workflow.document import Document
from ...core.workflow.reading import Picked
from ...core.workflow.showing import looking_in, showing
from ...processing.layers.inputs import QgisGeo
from ...processing.layers.result_layers import read_table
from ...processing.layers.runs import Run
from ..panel.session import Session

# A change to the survey document, and what to say of it.
_Found = tuple[Callable[[Document], Document], str]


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
                session.show_records(found[0])
        except RockheadError as refusal:
            error = f"The records were found, but the survey cannot keep them. {refusal}"
        tell(error or (found[1] if found else ""), not error)
        session.changed.emit()

    history = session.history(name)
    if history is None or session.run is None or session.site is None:
        return
    spread, inputs = history.reading.picks[name].spread, session.run.inputs
    context, work = QgsProject.instance().transformContext(), None
    if not len(history.reading.records) and "records" in inputs:
        layers = zip((inputs["picks"], inputs["records"]), RECORD_SCHEMAS, strict=True)
        traces, records = (read_table(layer, schema, "", context) for layer, schema in layers)
        work = partial(_laid_over, spread, lambda _: (traces, records))
    elif folder := ask_for_folder(parent, name):
        work = partial(_moved, history.reading.records, folder)
        if not len(history.reading.records):
            work = partial(_laid_over, spread, partial(_picked, folder, context))
    if work is not None:
        session.linker.start("Rockhead: reading the records", work, done)


def ask_for_folder(parent: QWidget, name: str) -> Path | None:
    """None if the user cancels."""
    home = QgsProject.instance().homePath()
    chosen = QFileDialog.getExistingDirectory(parent, f"The Records of {name}", home)
    return Path(chosen) if chosen else None


def _moved(records: Table, folder: Path, feedback: Feedback) -> _Found:
    count = sum(relocated(records, folder, feedback)["path"] != records["path"])
    return partial(looking_in, folder=folder), f"Records found in {folder}: {count:,}."


def _picked(folder: Path, context: QgsCoordinateTransformContext, feedback: Feedback) -> Picked:
    """They are picked all the same, as that shows which way round the line runs."""
    options = PickingOptions(stack=False)
    return pick_records([folder], None, QgisGeo(context), options, feedback=feedback)


def _laid_over(spread: Spread, pick: Callable[[Feedback], Picked], feedback: Feedback) -> _Found:
    traces, records, words = laid_over(spread, *pick(feedback))
    return partial(showing, picked=(traces, records)), words
