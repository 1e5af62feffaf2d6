"""The layers of the sections, in a file beside the results that follows every update of them."""

from __future__ import annotations

import sqlite3
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..base.errors import CancelledError, RockheadError
from ..base.feedback import SILENT, Feedback
from ..base.files import Staging, check_free
from ..base.packing import fingerprint
from ..base.table import Table
from ..figures.options import SectionOptions
from ..figures.sections.site import SiteResults
from ..figures.sheets import schemas
from ..figures.sheets.paging import SheetSet
from ..model.extra_schemas import TRACE_PICKS
from ..model.folder import layer_names
from ..model.map_schemas import BOREHOLE_TIES, FAULTS
from ..model.result_tables import EXTRA_SCHEMAS, MAIN_SCHEMAS, ResultTables
from .document import Document
from .folder import ResultsFolder, beside
from .host import Host

if TYPE_CHECKING:
    from ..figures.sheets.drawing import Drawing

OUTDATED = "The sections' layers and sheets are now out of date."
_WRITING_FROM = 0.7
_DRAWN_FROM = (*MAIN_SCHEMAS, *EXTRA_SCHEMAS, BOREHOLE_TIES, FAULTS)


def sections_path(folder: ResultsFolder) -> Path:
    """Where a folder keeps the layers of its sections."""
    return beside(folder.geopackage, schemas.SECTIONS_FILE)


def draw_sections(
    site: SiteResults,
    path: Path,
    host: Host,
    options: SectionOptions,
    feedback: Feedback = SILENT,
    *,
    folder: ResultsFolder | None = None,
    sheet_sets: Mapping[str, SheetSet] | None = None,
) -> None:
    """Write the layers of a site, which is that of `folder` if it has one.

    The file keeps its other layers and styles, each section's place, and other layouts' pages.
    """
    from ..figures.sheets.drawing import Drawing, draw_site

    if not any(site.section(name, options).is_drawable for name in site.names):
        raise RockheadError(
            "No spread has a section to draw. Give the results of a run that solved one."
        )
    check_free([path])
    earlier, sheet_sets = _stored_drawing(path) or Drawing(), sheet_sets or {}
    is_whole = folder is None or set(site.names) >= set(folder.results.spread_names)
    is_same_axis = options.vertical_axis == earlier.options.vertical_axis
    others = {key: own for key, own in earlier.sheet_sets.items() if key not in sheet_sets}
    drawing = Drawing(
        options=options,
        only=() if is_whole else tuple(site.names),
        sheet_sets={**others, **sheet_sets},
        placements=earlier.placements if is_same_axis else {},
        made_from="" if folder is None or site.stale else _made_from(folder.document),
    )
    drawn = draw_site(site, drawing, feedback.part(0, _WRITING_FROM))
    with Staging() as staging:
        _write(*drawn, site, staging.copy_of(path), host, feedback.part(_WRITING_FROM, 1))


def follow_results(
    results: ResultTables,
    document: Document,
    folder: ResultsFolder,
    staging: Staging,
    feedback: Feedback,
) -> list[Path]:
    """Draw a folder's sections again from results on their way to it, if it has any.

    Returns the file, if it was written. No fault of a drawing may cost the results.
    """
    path = sections_path(folder)
    try:
        if (drawing := _stored_drawing(path)) is None:
            return []
        from ..figures.sheets.drawing import draw_site

        check_free([path])
        site = SiteResults(results, presentation=document.section_presentation)
        drawing = replace(drawing, made_from=_made_from(document))
        drawn = draw_site(site, drawing, feedback, is_update=True)
    except CancelledError:
        raise
    # Such as a shape that GEOS cannot cut, for which each version of shapely has its own error.
    except Exception as error:
        feedback.warning(f"{OUTDATED} {error}")
        return []
    _write(*drawn, site, staging.copy_of(path), folder.host, feedback)
    return [path]


def follow_presentation(folder: ResultsFolder, feedback: Feedback = SILENT) -> list[Path]:
    """Draw a folder's sections again if they lack its latest notes, names or look."""
    try:
        drawing = _stored_drawing(sections_path(folder))
    except RockheadError as error:
        feedback.warning(f"{OUTDATED} {error}")
        return []
    if drawing is None or drawing.made_from == _made_from(folder.document):
        return []
    # Those that were drawn as out of date must go on saying so.
    if not drawing.made_from and folder.why_stale():
        return []
    wanted = (each for each in _DRAWN_FROM if each is not TRACE_PICKS)
    results = folder.read_tables([each for each in wanted if each.name in folder.layers])
    with Staging() as staging:
        return follow_results(results, folder.document, folder, staging, feedback)


def _made_from(document: Document) -> str:
    presentation = document.section_presentation
    return fingerprint(document.last_run, presentation.look.values(), presentation.annotations)[:16]


def _stored_drawing(path: Path) -> Drawing | None:
    if not path.is_file() or not path.stat().st_size:
        return None
    from ..figures.sheets.drawing import Drawing

    if schemas.SETTINGS.name not in layer_names(path):
        raise RockheadError(
            f"{path} is not Rockhead's, so the sections are not written to it. Rename or move it."
        )
    try:
        with closing(sqlite3.connect(path)) as database:
            rows = database.execute("SELECT settings FROM section_settings").fetchall()
        return Drawing.from_json(rows[0][0] if rows else "")
    except (sqlite3.Error, RockheadError) as error:
        raise RockheadError(
            f"{path} is damaged. {error} Delete it, and make the sheets again."
        ) from error


def _write(
    layers: list[Table],
    drawing: Drawing,
    site: SiteResults,
    staged: Path,
    host: Host,
    feedback: Feedback,
) -> None:
    tables = [*layers, Table.build(schemas.SETTINGS, 1, {"settings": drawing.to_json()})]
    for done, table in enumerate(tables):
        feedback.step(done / len(tables))
        crs = site.results.crs if table.schema is schemas.PLAN else ""
        host.write_table(table, crs, staged, SILENT)
