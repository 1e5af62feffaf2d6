"""The report and exported sections, without QGIS."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
from pyproj import CRS

from ..core.base.errors import RockheadError
from ..core.base.feedback import SILENT, Feedback
from ..core.base.files import PathLike, Staging, replacing
from ..core.figures.options import ExportOptions
from ..core.figures.report.options import ReportOptions
from ..core.figures.sections.site import SiteResults
from ..core.model.folder import results_path
from ..core.model.result_tables import ResultTables
from ..core.model.schemas import SPREADS
from ..core.workflow.folder import ResultsFolder
from ..core.workflow.updating import bring_up_to_date
from .host import HOST
from .results import Result, as_results, read_result
from .tables import to_frame

REPORT_FILE = "report.pdf"


def report(
    result: Result | PathLike,
    path: PathLike | None = None,
    *,
    options: ReportOptions | None = None,
    feedback: Feedback = SILENT,
) -> Path:
    """Write the PDF report of a result, or of the folder or GeoPackage that a run wrote.

    A folder's results are first updated if they are stale; where that fails, the first page says
    so. By default the report goes to report.pdf beside results.gpkg. Returns its path.
    """
    from ..core.figures.report.document import write_report

    near = []
    if not isinstance(result, Result):
        near.append(results_path(result).resolve().parent)
        path = path or results_path(result).with_name(REPORT_FILE)
    if path is None or Path(path).suffix.lower() != ".pdf":
        raise RockheadError("The report needs a file to go to. Give a path that ends in .pdf.")
    stale = _still_stale(result, feedback)
    result = result if isinstance(result, Result) else read_result(result)
    crs = result.results.crs
    for name, raster in result.rasters.items():
        if crs and raster.crs and not CRS(raster.crs).equals(CRS(crs), ignore_axis_order=True):
            raise RockheadError(
                f"{name}.tif is not in the CRS of the results, so it is from another run. Map the "
                "survey again, or remove the file."
            )
    with replacing(path) as staged:
        options = options or ReportOptions()
        write_report(_site(result, stale), result.rasters, staged, options, feedback, near)
    return Path(path)


def export_sections(
    result: Result | PathLike,
    out: PathLike,
    *,
    options: ExportOptions | None = None,
    feedback: Feedback = SILENT,
) -> list[Path]:
    """Write each solved spread's section into the folder `out`, and return the files.

    A folder's results are first updated if they are stale; where that fails, each sheet says so.
    """
    from ..core.figures.sections.export import export_site

    site = _site(result, _still_stale(result, feedback))
    with Staging() as staging:
        names = export_site(site, staging.folder(out), options or ExportOptions(), feedback)
    return [Path(out) / name for name in names]


def interface_lines(result: Result | PathLike) -> gpd.GeoDataFrame:
    """Ground, interfaces, bedrock and its interval, as lines with their elevation as Z."""
    site = _site(result, _still_stale(result, SILENT))
    if site.stale:
        warnings.warn(site.stale_notice, stacklevel=2)
    return to_frame(site.interface_lines(), site.results.crs)


def _still_stale(result: Result | ResultTables | PathLike, feedback: Feedback) -> list[str]:
    """Update a folder if need be, and say why the results to be drawn are out of date after all."""
    if isinstance(result, str | os.PathLike):
        return bring_up_to_date(ResultsFolder(result, HOST), feedback)[1]
    origin = result.origin if isinstance(result, Result) else None
    if origin is None or origin.geopackage is None or not origin.geopackage.is_file():
        return []
    folder = ResultsFolder(origin.geopackage, HOST)
    folder.provenance = origin.provenance
    return folder.why_stale()


def _site(result: Result | ResultTables | PathLike, stale: Sequence[str]) -> SiteResults:
    results = as_results(result)
    if not len(results[SPREADS]):
        raise RockheadError("The results have no 'spreads' table. Give those of an inversion.")
    return SiteResults(results, stale=tuple(stale))
