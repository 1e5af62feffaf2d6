"""rockhead:report."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ...core.base.errors import RockheadError
from ...core.base.files import same_file
from ...core.figures.options import REPORT_RASTERS, bedrock_title
from ...core.figures.report.options import ReportOptions, report_format
from ...core.mapping.products.geotiff import SETTINGS_TAG, TITLE_TAG
from ..framework.algorithm import Algorithm
from ..framework.features import qgis_crs
from ..framework.job import Job
from ..layers.inputs import dem_of_layer
from ..layers.rasters import recorded
from ..stages.drawing import FOUND_BY_ITSELF, GatheredSite, add_site_inputs
from ..stages.job_details import with_details


class Report(Algorithm):
    ID = "report"
    TITLE = "Write the report"
    GROUP = "deliver"
    HELP = """
    Writes a report for the client, as a PDF or as a Word file that you can edit: a cover, findings,
    maps, the boreholes and line ties, each spread's section and how far to trust it, any surface
    waves, the method with its limits, and the checks. It can end with the picked records.

    The cover's details and your own text are under Advanced. The job's are remembered in its
    folder and your firm's in QGIS, so a box that is left empty takes what was last given.

    Give the stations of a run. Its other layers and its rasters are found by themselves. Without
    rasters, the depth map shows the depth under each geophone. Results in a folder are first
    updated if they are out of date; where that cannot be done, the cover says so.
    """

    def declare(self) -> None:
        add_site_inputs(self)
        for kind in REPORT_RASTERS:
            label = f"{bedrock_title(kind)} ({kind.unit})"
            self.add_raster(
                kind.name.upper(), label, f"{kind.help}. {FOUND_BY_ITSELF}", advanced=True
            )
        self.add_options(ReportOptions, omit=["format"])
        self.make_advanced("RIPPABLE_VELOCITY", "NOT_RIPPABLE_VELOCITY")
        self.add_file_output(
            "REPORT",
            "Report",
            "A .pdf file, or a .docx file for Word.",
            "PDF files (*.pdf);;Word files (*.docx)",
        )

    def gather(self, job: Job) -> None:
        self._site, run = GatheredSite.gather(job)
        self._near = [path.parent for path in [run.geopackage] if path]
        given = {kind.name: job.raster(kind.name.upper()) for kind in REPORT_RASTERS}
        # Rasters that were given are never mixed with those of another map.
        layers = {name: each for name, each in given.items() if each is not None} or run.rasters
        self._sources = {name: each.source() for name, each in layers.items()}
        self._rasters = {
            name: self.rasters.get(name.upper()) or dem_of_layer(each)
            for name, each in layers.items()
            if name in given
        }

    def execute(self, job: Job) -> None:
        from ...core.figures.report.document import write_report
        from ...core.mapping.sources import whole_raster
        from ...core.workflow.document import Document
        from ...core.workflow.routes import corridor_for_report
        from ..host import QgisHost

        path, given = job.output_path("REPORT") or Path(), job.options(ReportOptions)
        report_format(path, given)
        host = QgisHost(job.context.transformContext(), job.feedback)
        options = with_details(given, job, self._site.folder(job))
        site = self._site.read(job)
        for raster in self._rasters.values():
            if raster.crs and qgis_crs(raster.crs) != qgis_crs(site.results.crs):
                raise RockheadError(
                    f"The raster '{raster.name}' is not in the CRS of the stations. Give the one "
                    "that Rockhead made from them, or warp it."
                )
        renewed, rasters = job.outputs.written(), {}
        for name, cells in self._rasters.items():
            source = self._sources[name]
            if any(same_file(source, place.path) for place in renewed):
                rasters[name] = host.read_raster(Path(source))
            else:
                title, settings = (recorded(source, tag) for tag in (TITLE_TAG, SETTINGS_TAG))
                rasters[name] = replace(
                    whole_raster(cells, job.feedback), title=title, settings=settings
                )
        folder = self._site.folder(job)
        document = folder.document if folder else Document()
        corridor = corridor_for_report(site, rasters, document, host, job.feedback)
        write_report(site, rasters, path, options, job.feedback, self._near, corridor)
