"""The report that a client is handed, as a PDF or a Word file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback
from ...corridor.route import Corridor
from ...model.raster import Raster
from ..options import PAPERS_MM
from ..sections.site import SiteResults
from ..units import counted
from .blocks import Cover, Report
from .chapters import chapters
from .evidence import Evidence
from .logo import read_logo
from .options import ReportOptions, report_format


def write_report(
    site: SiteResults,
    rasters: Mapping[str, Raster],
    path: Path,
    options: ReportOptions,
    feedback: Feedback = SILENT,
    near: Sequence[Path] = (),
    corridor: Corridor | RockheadError | None = None,
) -> None:
    """Write to a staged path. `rasters` are any of REPORT_RASTERS, by name, in the results' CRS.

    Records and a logo that have moved are looked for in and beside the folders `near`.
    """
    if not site.names:
        raise RockheadError("The results hold no spread. Give the layers of a finished run.")
    evidence = Evidence.of(site, rasters, options, feedback.part(0, 0.06))
    evidence = replace(evidence, corridor=corridor)
    if notice := evidence.site.stale_notice:
        feedback.warning(f"{notice} Update or map them again before you send the report.")
    report = Report(
        cover=_cover(options, notice, near, feedback),
        author=options.author or options.firm,
        footer=_footer(options),
        paper_mm=PAPERS_MM[options.paper],
        has_contents=evidence.wants("contents"),
        blocks=chapters(evidence, near, feedback.part(0.06, 0.99)),
    )
    if report_format(path, options) == "docx":
        from .word import write_word

        write_word(report, path, feedback)
    else:
        from .pdf import write_pdf

        feedback.info(f"The report has {counted(write_pdf(report, path, feedback), 'page')}.")


def _cover(options: ReportOptions, notice: str, near: Sequence[Path], feedback: Feedback) -> Cover:
    details = {
        "Prepared for": options.client,
        "Job number": options.job_number,
        "Revision": options.revision,
        "Date": date.today().isoformat(),
        "Prepared by": options.author,
        "Checked by": options.checked_by,
    }
    return Cover(
        title=options.title,
        firm=options.firm,
        address=[line for line in options.firm_address.splitlines() if line.strip()],
        logo=read_logo(options.logo, near, feedback),
        details=[(label, value) for label, value in details.items() if value.strip()],
        notice=notice,
    )


def _footer(options: ReportOptions) -> str:
    """The title comes last, as it is what a long foot can best do without."""
    revision = options.revision and f"Revision {options.revision}"
    return " · ".join(filter(None, [options.firm, options.job_number, revision, options.title]))
