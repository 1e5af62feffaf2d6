"""The report and exported sections, without QGIS."""

from __future__ import annotations

import warnings
from pathlib import Path

import geopandas as gpd
from pyproj import CRS

from ..core.base.errors import RockheadError
from ..core.base.feedback import SILENT, Feedback
from ..core.base.files import PathLike, Staging, replacing
from ..core.figures.options import ExportOptions, SectionOptions
from ..core.figures.report.options import ReportOptions, report_format
from ..core.workflow.folder import ResultsFolder
from ..core.workflow.presenting import with_job_details
from ..core.workflow.routes import corridor_for_report
from ..core.workflow.section_layers import draw_sections, sections_path
from .current import Current
from .host import HOST
from .results import Result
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
        folder = ResultsFolder(result, HOST)
        path = path or folder.geopackage.with_name(f"report.{options.format or 'pdf'}")
    report_format(Path(path or ""), options)
    options = with_job_details(options, folder, feedback)
    current = Current.in_folder(folder, feedback) if folder else Current.of(result, feedback)
    site, rasters, crs = current.site, current.rasters, current.site.results.crs
    for name, raster in rasters.items():
        if crs and raster.crs and not CRS(raster.crs).equals(CRS(crs), ignore_axis_order=True):
            raise RockheadError(
                f"{name}.tif is not in the CRS of the results, so it is from another run. Map the "
                "survey again, or remove the file."
            )
    path, near = Path(path or ""), [folder.path.resolve()] if folder else []
    corridor = corridor_for_report(site, rasters, current.document, HOST, feedback)
    with replacing(path) as staged:
        write_report(site, rasters, staged, options, feedback, near, corridor)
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

    site = Current.of(result, feedback).site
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
    current = Current.of(result, feedback)
    site, folder = current.site, current.folder
    if folder is not None:
        path = path or sections_path(folder)
    if path is None or Path(path).suffix.lower() != ".gpkg":
        raise RockheadError("The layers need a file to go to. Give a path that ends in .gpkg.")
    if site.stale:
        feedback.warning(site.stale_notice)
    draw_sections(site, Path(path), HOST, options or SectionOptions(), feedback, folder=folder)
    return Path(path)


def interface_lines(result: Result | PathLike) -> gpd.GeoDataFrame:
    """Ground, interfaces, bedrock and its interval, as lines with their elevation as Z."""
    site = Current.of(result, SILENT).site
    if site.stale:
        warnings.warn(site.stale_notice, stacklevel=2)
    return to_frame(site.interface_lines(), site.results.crs)
