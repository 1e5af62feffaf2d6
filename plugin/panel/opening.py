"""What the panel reads of a run in the background: its results, and its survey document."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from qgis.core import QgsCoordinateTransformContext, QgsProject

from ...core.base.errors import RockheadError
from ...core.base.feedback import Feedback
from ...core.figures.sections.site import SiteResults
from ...core.workflow.document import Document
from ...core.workflow.folder import ResultsFolder
from ...core.workflow.found_edits import document_of_tables
from ...core.workflow.updating import reasons_to_update
from ...processing.host import QgisHost
from ...processing.layers.runs import Run
from ...processing.stages.drawing import site_reader


@dataclass(frozen=True)
class Standing:
    """A run's document, the one that it was `made_from`, and why it is stale, if it is.

    `folder` is None for layers that no results folder holds. `problem` is why nothing can be
    edited, if that is so.
    """

    folder: ResultsFolder | None
    document: Document
    made_from: Document
    stale: tuple[str, ...] = ()
    problem: str = ""


def standing_of(home: Path, context: QgsCoordinateTransformContext) -> Standing:
    """How a results folder stands now. Call it in the background."""
    try:
        folder = ResultsFolder(home, QgisHost(context))
        made_from = folder.provenance.document if folder.provenance else Document()
        return Standing(folder, folder.document, made_from, tuple(reasons_to_update(folder)))
    except RockheadError as error:
        return Standing(None, Document(), Document(), problem=str(error))


def run_reader(run: Run) -> Callable[[Feedback], tuple[SiteResults, Standing]]:
    """Take a run's layers as they are now, to be read later in any one thread."""
    context = QgsProject.instance().transformContext()
    read_site, home = site_reader(run, context), run.home

    def read(feedback: Feedback) -> tuple[SiteResults, Standing]:
        site = read_site(feedback)
        if home is not None:
            standing = standing_of(home, context)
        else:
            document = document_of_tables(site.results)
            standing = Standing(None, document, document)
        site = replace(
            site, stale=standing.stale, presentation=standing.document.section_presentation
        )
        site.prepare()
        return site, standing

    return read
