"""Bringing a folder's results up to date with its document and its input files."""

from __future__ import annotations

from pathlib import Path

from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..base.files import Staging
from ..base.memo import Memo
from ..model.folder import check_folder, holds_map
from ..model.map_origin import outdated_map
from ..model.map_schemas import DEPTH
from ..model.schemas import STATIONS
from .folder import ResultsFolder
from .run import Product, run_document
from .section_layers import follow_presentation
from .storing import store_product
from .work import describe_work

KEEP, DISCARD = "keep", "discard"
_STORING_FROM = 0.9


def update(
    folder: ResultsFolder, feedback: Feedback = SILENT, *, jobs: int = 1, memo: Memo | None = None
) -> tuple[Product, list[Path]]:
    """Run a folder's document and store the results. Returns them, and the files written."""
    folder.require_survey()
    check_folder(folder.geopackage, [])
    product = run_document(folder, feedback.part(0, _STORING_FROM), jobs=jobs, memo=memo)
    with Staging() as staging:
        paths = store_product(product, folder, staging, feedback.part(_STORING_FROM, 1))
    return product, paths


def update_if_stale(
    folder: ResultsFolder, feedback: Feedback = SILENT, *, jobs: int = 1
) -> tuple[Product | None, list[Path]]:
    """`update`, unless nothing has changed. New notes still reach the sections' layers."""
    folder.require_survey()
    for caveat in folder.outdated_copies():
        feedback.warning(f"{caveat} Run the survey again to take the change.")
    if reasons := reasons_to_update(folder):
        feedback.info(" ".join(reasons))
        return update(folder, feedback, jobs=jobs)
    feedback.info(f"The results in {folder.path} are up to date.")
    return None, follow_presentation(folder, feedback)


def reasons_to_update(folder: ResultsFolder) -> list[str]:
    """Why a folder's results are stale. In format 1, only its map and its tables can tell."""
    reasons = folder.why_stale()
    if reasons or folder.provenance is None:
        return reasons
    if folder.provenance.document.last_run:
        # A raster may have been deleted, or the GeoPackage sent on alone.
        is_bare = folder.document.is_mapped and not holds_map(folder.path)
        return ["The maps are missing."] * is_bare
    return list(filter(None, [outdated_map(folder.raster(DEPTH.name), folder.results[STATIONS])]))


def bring_up_to_date(
    folder: ResultsFolder, feedback: Feedback = SILENT, *, jobs: int = 1
) -> tuple[list[Path], list[str]]:
    """Before a report or an export: the files that were written, and why any are still stale."""
    if not (reasons := folder.why_stale()):
        return [], folder.outdated_copies()
    # A file that went astray must not change the depths on their way to the client.
    if lost := folder.lost_records():
        feedback.warning(f"{lost[0]} Put them back, or update the results to do without them.")
        return [], lost + reasons
    feedback.info(f"{' '.join(reasons)} The results are updated first.")
    try:
        _, paths = update(folder, feedback, jobs=jobs)
    except RockheadError as error:
        feedback.warning(f"The results could not be updated. {error}")
        return [], reasons
    folder = ResultsFolder(folder.geopackage, folder.host)
    return paths, folder.why_stale() + folder.outdated_copies()


def treat_edits(folder: ResultsFolder, treatment: str, feedback: Feedback) -> None:
    """Discard all of a folder's edits, or restore those that were last discarded, and save that."""
    folder.require_survey()
    before = folder.document
    if treatment == KEEP:
        return
    after = before.discarding_all() if treatment == DISCARD else before.restoring()
    if after is before:
        feedback.info("The survey has no edits to discard.")
        return
    folder.save(after)
    moved = (after if treatment == DISCARD else before).discarded[-1]
    annotations = [*moved.annotations, *(own for each in moved.spreads for own in each.annotations)]
    what = describe_work((each.work for each in moved.spreads), len(moved.boreholes), annotations)
    if treatment == DISCARD:
        feedback.warning(f"Discarded: {what}. Restoring the edits brings them back.")
    else:
        feedback.info(f"Restored: {what}, discarded at {moved.time}.")
