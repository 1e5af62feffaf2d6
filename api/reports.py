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
from ..core.figures.options import ExportOptions, SectionOptions
from ..core.figures.report.options import ReportOptions, report_format
from ..core.figures.sections.site import SiteResults
from ..core.model.folder import results_path
from ..core.model.result_tables import ResultTables
from ..core.model.schemas import SPREADS
from ..core.workflow.document import Document
from ..core.workflow.folder import ResultsFolder
from ..core.workflow.presenting import with_job_details
from ..core.workflow.routes import corridor_for_report
from ..core.workflow.section_layers import draw_sections, sections_path
from ..core.workflow.updating import bring_up_to_date
from .host import HOST
from .results import Result, as_results, read_result
from .tables import to_frame


def report(
    result: Result | PathLike,
    path: PathLike | None = None,
    *,
    options: ReportOptions | None = None,
    feedback: Feedback = SILENT,
) -> Path:
    """Write the report of a result, or of the folder or GeoPackage that a run wrote.

    It is a Word file if `path` ends in .docx, or if that is the `format` of the options. By default
    it goes to report.pdf beside results.gpkg. Returns its path.

    A folder's results are first updated if they are stale; where that fails, the cover says so. Its
    survey document remembers the job's details and your own text, for the next report.
    """
    from ..core.figures.report.document import write_report

    options, folder = options or ReportOptions(), None
    if not isinstance(result, Result):
        folder = ResultsFolder(results_path(result), HOST)
        path = path or folder.geopackage.with_name(f"report.{options.format or 'pdf'}")
    report_format(Path(path or ""), options)
    options = with_job_details(options, folder, feedback)
    stale = _still_stale(result, feedback)
    result = result if isinstance(result, Result) else read_result(result)
    crs = result.results.crs
    for name, raster in result.rasters.items():
        if crs and raster.crs and not CRS(raster.crs).equals(CRS(crs), ignore_axis_order=True):
            raise RockheadError(
                f"{name}.tif is not in the CRS of the results, so it is from another run. Map the "
                "survey again, or remove the file."
            )
    path, near = Path(path or ""), [folder.path.resolve()] if folder else []
    site, document = _site(result, stale), document_of(result)
    corridor = corridor_for_report(site, result.rasters, document, HOST, feedback)
    with replacing(path) as staged:
        write_report(site, result.rasters, staged, options, feedback, near, corridor)
    return path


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

    site = current_site(result, feedback)
    with Staging() as staging:
        names = export_site(site, staging.folder(out), options or ExportOptions(), feedback)
    return [Path(out) / name for name in names]


def section_layers(
    result: Result | PathLike,
    path: PathLike | None = None,
    *,
    options: SectionOptions | None = None,
    feedback: Feedback = SILENT,
) -> Path:
    """Write the sections as layers of a GeoPackage, for a GIS to style, and return its path.

    They stand side by side: x is the chainage plus a section's `origin_m`, and y the elevation
    times its `exaggeration`, both of which are in the layer `section_axes`. By default the file is
    sections.gpkg in the results' folder, where every update draws it again.
    """
    site, folder = current_site(result, feedback), None
    if not isinstance(result, Result):
        folder = ResultsFolder(result, HOST)
        path = path or sections_path(folder)
    if path is None or Path(path).suffix.lower() != ".gpkg":
        raise RockheadError("The layers need a file to go to. Give a path that ends in .gpkg.")
    if site.stale:
        feedback.warning(site.stale_notice)
    draw_sections(site, Path(path), HOST, options or SectionOptions(), feedback, folder=folder)
    return Path(path)


def interface_lines(result: Result | PathLike) -> gpd.GeoDataFrame:
    """Ground, interfaces, bedrock and its interval, as lines with their elevation as Z."""
    site = current_site(result, SILENT)
    if site.stale:
        warnings.warn(site.stale_notice, stacklevel=2)
    return to_frame(site.interface_lines(), site.results.crs)


def current_site(result: Result | PathLike, feedback: Feedback) -> SiteResults:
    """The results to draw. A folder's are first updated if they are stale."""
    return _site(result, _still_stale(result, feedback))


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
    return SiteResults(
        results, stale=tuple(stale), presentation=document_of(result).section_presentation
    )


def document_of(result: Result | ResultTables | PathLike) -> Document:
    """That of the results' folder as it now stands, if they have one."""
    if isinstance(result, str | os.PathLike):
        return ResultsFolder(result, HOST).document
    origin = result.origin if isinstance(result, Result) else None
    if origin is None:
        return Document()
    if origin.geopackage is not None and origin.geopackage.is_file():
        return ResultsFolder(origin.geopackage, HOST).document
    return origin.document
