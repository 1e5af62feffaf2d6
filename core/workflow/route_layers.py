"""The layers of a corridor's sheets, in a file beside the results that follows every update."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Mapping
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..base.files import Staging, check_free
from ..base.table import Table
from ..figures.route import schemas
from ..figures.sections.site import SiteResults
from ..figures.sheets.schemas import PLAN
from ..model.folder import layer_names
from ..model.raster import Raster
from ..model.result_tables import ResultTables
from .document import Document
from .folder import ResultsFolder, beside
from .host import Host
from .routes import corridor_of, has_route

if TYPE_CHECKING:
    from ..corridor.route import Corridor
    from ..figures.route.sheets import RouteSheetSet

SHEETS_OUTDATED = "The corridor's sheets are now out of date."
EXPORTS_OUTDATED = (
    "The corridor's quantities and exported files are out of date until it is measured again."
)


def long_section_path(folder: ResultsFolder) -> Path:
    """Where a folder keeps the layers of its corridor's sheets."""
    return beside(folder.geopackage, schemas.LONG_SECTION_FILE)


def draw_route(
    corridor: Corridor,
    path: Path,
    sets: Mapping[str, RouteSheetSet],
    host: Host,
    staging: Staging,
    feedback: Feedback,
    notice: str = "",
) -> None:
    """Write the sheets of these layouts, and draw those of the file's other layouts again."""
    from ..figures.route.sheets import route_layers

    check_free([path])
    others = {key: own for key, own in _stored_sets(path).items() if key not in sets}
    sets = {**others, **sets}
    settings = {"settings": json.dumps({key: asdict(own) for key, own in sets.items()})}
    tables = route_layers(corridor, sets, notice, feedback)
    for table in (*tables, Table.build(schemas.ROUTE_SETTINGS, 1, settings)):
        crs = corridor.crs if table.schema is PLAN else ""
        host.write_table(table, crs, staging.copy_of(path), SILENT)


def _stored_sets(path: Path) -> dict[str, RouteSheetSet]:
    from ..figures.route.sheets import RouteSheetSet

    if not path.is_file() or not path.stat().st_size:
        return {}
    if schemas.ROUTE_SETTINGS.name not in layer_names(path):
        raise RockheadError(
            f"{path} is not Rockhead's, so the sheets are not written to it. Rename or move it."
        )
    try:
        with closing(sqlite3.connect(path)) as database:
            ((text,),) = database.execute("SELECT settings FROM route_settings").fetchall()
        return {key: RouteSheetSet(**own) for key, own in json.loads(text).items()}
    except (sqlite3.Error, ValueError, TypeError, AttributeError) as error:
        raise RockheadError(f"{path} is damaged. Delete it, and make the sheets again.") from error


def redraw_route(
    corridor: Corridor, folder: ResultsFolder, feedback: Feedback, notice: str = ""
) -> list[Path]:
    """Draw a folder's sheets again, if it has any, for a corridor that has just been measured."""
    if not (path := long_section_path(folder)).is_file():
        return []
    try:
        with Staging() as staging:
            draw_route(corridor, path, {}, folder.host, staging, feedback.part(1, 1), notice)
    except RockheadError as error:
        feedback.warning(f"{SHEETS_OUTDATED} {error}")
        return []
    return [path]


def follow_route(
    results: ResultTables,
    rasters: Mapping[str, Raster],
    document: Document,
    folder: ResultsFolder,
    staging: Staging,
    feedback: Feedback,
) -> list[Path]:
    """Draw a folder's long section again from results on their way to it, if it has one.

    Returns the file, if it was written. No fault of a drawing may cost the results.
    """
    path, quiet = long_section_path(folder), Feedback(is_cancelled=feedback.is_cancelled)
    if has_route(document) and document.last_run != folder.document.last_run:
        feedback.warning(EXPORTS_OUTDATED)
    if not path.is_file():
        return []
    try:
        if not has_route(document):
            raise RockheadError("They are of another survey.")
        corridor = corridor_of(SiteResults(results), rasters, document, folder.host, quiet)
        draw_route(corridor, path, {}, folder.host, staging, quiet)
    except RockheadError as error:
        feedback.warning(f"{SHEETS_OUTDATED} {error}")
        return []
    return [path]
