"""rockhead:section_sheets."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputString, QgsProcessingUtils, QgsProject

from ...core.base.errors import RockheadError
from ...core.figures.options import SectionOptions
from ...core.figures.report.options import JobDetails
from ...core.figures.sheets.options import SheetOptions
from ...core.figures.sheets.schemas import SECTIONS_FILE
from ...core.figures.units import UNITS, counted
from .. import compat
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..stages.drawing import GatheredSite, add_site_inputs
from ..stages.job_details import job_details, remember_template, with_template

if TYPE_CHECKING:
    from ...core.workflow.folder import ResultsFolder

_PICTURES_ONLY = ("rays", "residuals")


class SectionSheets(Algorithm):
    ID = "section_sheets"
    TITLE = "Make drawing sheets"
    GROUP = "deliver"
    HELP = """
    Adds the sections to the project as styled layers, and makes a print layout of them: an atlas
    page for each, at a true scale, with a legend, a key plan and a title block.

    The layers are in sections.gpkg beside the results, and every update of the results draws them
    again. The sheets show the ticked layers of their group, as you style them. Open the layout
    from Project > Layouts.

    Asked for the same paper, scale and template again, it keeps the layout with your changes, and
    fills in the job's details anew.
    """

    def flags(self) -> Any:
        """A layout may be made only on the main thread."""
        return super().flags() | compat.NO_THREADING

    def declare(self) -> None:
        add_site_inputs(self, only_the_run=True)
        self.add_options(SheetOptions)
        self.add_options(JobDetails)
        self.add_options(SectionOptions, omit=_PICTURES_ONLY)
        self.make_advanced("RIPPABLE_VELOCITY", "NOT_RIPPABLE_VELOCITY")
        self.add_file_output("SHEETS", "Sheets", "Every sheet in one PDF.", "PDF files (*.pdf)")
        self.addOutput(QgsProcessingOutputString("LAYOUT", "Name of the layout"))
        self.addOutput(QgsProcessingOutputString("SECTIONS", "GeoPackage of the sections"))
        self.add_number_output("SHEET_COUNT", "Number of sheets")

    def gather(self, job: Job) -> None:
        self._site, _ = GatheredSite.gather(job)

    def execute(self, job: Job) -> None:
        from ...core.figures.report.logo import find_logo
        from ...core.figures.sheets.paging import SheetSet
        from ...core.workflow.section_layers import draw_sections
        from ..host import QgisHost
        from ..layouts import sheets
        from ..layouts.section_group import load_sections
        from ..layouts.title_block import fill_title_block

        pdf = job.output_path("SHEETS")
        if pdf is not None and pdf.suffix.lower() != ".pdf":
            raise RockheadError(
                f"The sheets cannot go to {pdf.name}. Give a name that ends in .pdf."
            )
        options, look = with_template(job.options(SheetOptions)), job.options(SectionOptions)
        project, host = (
            job.context.project() or QgsProject(),
            QgisHost(job.context.transformContext()),
        )
        recipe, site = sheets.recipe_of(options), self._site.read(job)
        folder = self._site.folder(job)
        path = self._sections_path(folder, job)
        earlier = sheets.layout_made_by(recipe, path, project)
        layout = earlier or sheets.new_layout(options, recipe, project)
        remember_template(job.options(SheetOptions).template)
        if site.stale:
            job.feedback.warning(site.stale_notice)
        width_mm, height_mm = sheets.frame_size_mm(layout)
        paper = sheets.paper_name(layout)
        pages = SheetSet(
            width_mm=width_mm, height_mm=height_mm, paper=paper, scale=options.sheet_scale
        )
        drawing = job.feedback.part(0, 0.6)
        draw_sections(site, path, host, look, drawing, folder=folder, sheet_sets={recipe: pages})
        job.outputs.note_replaced([path])
        made = sheets.Sheets(layout, *load_sections(path, project))
        if earlier is None:
            made.link(recipe)
            sheets.add_to_project(layout, f"Sections of {path.parent.name}, {paper}", project)
        details = job_details(job, folder)
        logo = find_logo(details.logo, [path.parent], job.feedback)
        made.refresh(UNITS[look.units])
        fill_title_block(layout, details, logo, job.feedback)
        job.feedback.step(0.7)
        if pdf is not None:
            sheets.export_pdf(layout, pdf)
        for watcher in sheets.WATCHERS:
            watcher(layout)
        count = layout.atlas().count()
        for name, value in (
            ("LAYOUT", layout.name()),
            ("SECTIONS", str(path)),
            ("SHEET_COUNT", count),
        ):
            job.set_value(name, value)
        job.closing_lines.append(f"The layout '{layout.name()}' has {counted(count, 'sheet')}.")

    def _sections_path(self, folder: ResultsFolder | None, job: Job) -> Path:
        from ...core.workflow.section_layers import sections_path

        if folder is not None:
            return sections_path(folder)
        job.feedback.warning(
            "These results are in no results folder, so the sections' layers are temporary and "
            "will not follow an update. To keep them, run the survey into a folder."
        )
        return Path(QgsProcessingUtils.generateTempFilename(SECTIONS_FILE))
