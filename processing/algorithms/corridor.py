"""rockhead:corridor."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputString, QgsProcessingUtils, QgsProject

from ...core.base.errors import RockheadError
from ...core.base.files import Staging
from ...core.corridor import schemas
from ...core.corridor.options import ALIGNMENT_HELP, DEM_HELP, DESIGN_HELP, CorridorOptions
from ...core.figures.report.options import JobDetails
from ...core.figures.route.options import DXF_FILE, LongSectionOptions, RouteSheetOptions
from ...core.figures.route.schemas import LONG_SECTION_FILE
from ...core.figures.units import counted
from .. import compat
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..stages.drawing import GatheredSite, add_site_inputs
from ..stages.job_details import job_details, remember_template, with_template
from ..styles.route import TABLE_STYLES

if TYPE_CHECKING:
    from ...core.corridor import route
    from ...core.workflow.folder import ResultsFolder

_TOTALS = {
    "soil_m3": "Soil to be cut (m³)",
    "rock_m3": "Rock to be cut (m³)",
    "rock_lo_m3": "Low end of the rock's 90 % interval (m³)",
    "rock_hi_m3": "High end of the rock's 90 % interval (m³)",
}
_TABLE_HELP = {
    schemas.QUANTITIES: "The soil and the rock in each stretch, as lines along the route.",
    schemas.LONG_SECTION: "Ground, rock and design levels along the centreline.",
    schemas.LENGTHS: "Where the formation is in rock, and where there are no data.",
    schemas.PROJECTED: "The chainage and the offset of each geophone and borehole.",
}
_SUFFIXES = {"SPREADSHEET": ".csv", "SHEETS": ".pdf", "DXF": ".dxf"}


def outputs_in(folder: Path) -> dict[str, str]:
    """The usual outputs, as files beside the results."""
    names = {
        "QUANTITIES": "quantities.gpkg",
        "SPREADSHEET": schemas.QUANTITIES_FILE,
        "SHEETS": "long-section.pdf",
        "DXF": DXF_FILE,
    }
    return {output: str(folder / name) for output, name in names.items()}


class Corridor(Algorithm):
    ID = "corridor"
    TITLE = "Measure a road, pipeline or tunnel"
    GROUP = "deliver"
    HELP = """
    Projects the results onto a route, and gives one long section in its chainage, with the soil and
    the rock to be cut in each stretch.

    Give design levels and a width for a cutting, or a depth and a width for a trench; with neither,
    only the long section is made. Rock is split into rippable, marginal and blasting, and has a
    90 % interval. Lengths with no data are left empty, and listed.

    The sheets are a print layout, with a plan strip, match lines and a band of levels; open it from
    Project > Layouts. They follow every update of the results, and the report gains a chapter. To
    renew the other outputs, run this again with the stations alone.
    """

    def flags(self) -> Any:
        """A layout may be made only on the main thread."""
        return super().flags() | compat.NO_THREADING

    def declare(self) -> None:
        add_site_inputs(self, only_the_run=True)
        self.add_source("ALIGNMENT", "Alignment", ALIGNMENT_HELP, optional=True)
        self.add_source("DESIGN", "Design levels", DESIGN_HELP, optional=True)
        self.add_options(CorridorOptions)
        self.add_raster("DEM", "DEM", DEM_HELP, advanced=True)
        for group in (RouteSheetOptions, LongSectionOptions, JobDetails):
            self.add_options(group)
        self.make_advanced("RIPPABLE_VELOCITY", "NOT_RIPPABLE_VELOCITY", "TITLE", "CLIENT")
        for schema, text in _TABLE_HELP.items():
            is_usual = schema is schemas.QUANTITIES
            self.add_table_output(schema, text, style=TABLE_STYLES[schema.name], default=is_usual)
        self.add_file_output(
            "SPREADSHEET",
            "Quantities for a spreadsheet",
            "A row for each stretch.",
            "CSV files (*.csv)",
        )
        self.add_file_output(
            "SHEETS",
            "Sheets",
            "Every sheet in one PDF. Skipped, no layout is made.",
            "PDF files (*.pdf)",
        )
        self.add_file_output("DXF", "CAD drawing", "The whole long section.", "DXF files (*.dxf)")
        for name, title in _TOTALS.items():
            self.add_number_output(name.upper(), title)
        self.addOutput(QgsProcessingOutputString("LAYOUT", "Name of the layout"))

    def gather(self, job: Job) -> None:
        self._site, self._run_layers = GatheredSite.gather(job)

    def execute(self, job: Job) -> None:
        from ...core.corridor import summary, tables
        from ...core.figures.route.dxf import write_dxf
        from ...core.workflow import routes
        from ...core.workflow.document import Document
        from ...core.workflow.folder import ResultsFolder
        from ...core.workflow.route_layers import redraw_route
        from ..host import QgisHost
        from ..stages.requesting import named_input

        paths = {name: _checked(job.output_path(name), own) for name, own in _SUFFIXES.items()}
        host, home = QgisHost(job.context.transformContext()), self._site.geopackage
        parameters = dict(zip(routes.ROUTE_ROLES, ("ALIGNMENT", "DESIGN", "DEM"), strict=True))
        inputs = {
            role: tuple(named_input(job, name, is_kept=True)) for role, name in parameters.items()
        }
        options = job.options(CorridorOptions)
        # A dialog's empty tick box must not undo what the kept corridor was given.
        options = replace(options, reverse_alignment=options.reverse_alignment or None)
        request = routes.RouteRequest(
            inputs={role: own for role, own in inputs.items() if own},
            options=options,
        )
        site = self._site.read(job)
        folder = self._site.folder(job)
        rasters = routes.map_rasters(folder) if folder else self._loose_rasters(host)
        document = request.over(folder.document if folder else Document())
        corridor = routes.corridor_of(site, rasters, document, host, job.feedback.part(0, 0.4))
        if site.stale:
            job.feedback.warning(site.stale_notice)
        job.closing_lines.extend(routes.log_corridor(corridor, job.feedback))
        for table in tables.corridor_tables(corridor):
            job.write_table(table, corridor.crs)
        totals = summary.totals(tables.quantities(corridor))
        for name in _TOTALS:
            job.set_value(name.upper(), totals[name])
        if path := paths["SPREADSHEET"]:
            tables.write_csv(tables.quantities(corridor), path)
        if path := paths["DXF"]:
            write_dxf(corridor, path, job.options(LongSectionOptions), site.stale_notice)
        if folder is not None:
            routes.keep_route(folder, request, job.feedback)
        if path := paths["SHEETS"]:
            # Opened anew, as its document now has the corridor.
            folder = ResultsFolder(home, host) if home else None
            self._print(job, corridor, folder, path, site.stale_notice)
        elif folder is not None:
            redrawn = redraw_route(corridor, folder, job.feedback, site.stale_notice)
            job.outputs.note_replaced(redrawn)

    def _loose_rasters(self, host: Any) -> dict[str, Any]:
        """The map of a run that was kept in no folder."""
        files = {name: Path(layer.source()) for name, layer in self._run_layers.rasters.items()}
        return {name: host.read_raster(path) for name, path in files.items() if path.is_file()}

    def _print(
        self,
        job: Job,
        corridor: route.Corridor,
        folder: ResultsFolder | None,
        pdf: Path,
        notice: str,
    ) -> None:
        from ...core.figures.report.logo import find_logo
        from ...core.workflow.route_layers import draw_route, long_section_path
        from ..host import QgisHost
        from ..layouts import sheets
        from ..layouts.route_sheets import RouteLayout
        from ..layouts.title_block import fill_title_block

        given, drawn = job.options(RouteSheetOptions), job.options(LongSectionOptions)
        if folder is None:
            job.feedback.warning(
                "These results are in no results folder, so the sheets' layers are temporary and "
                "will not follow an update. To keep them, run the survey into a folder."
            )
            path = Path(QgsProcessingUtils.generateTempFilename(LONG_SECTION_FILE))
        else:
            path = long_section_path(folder)
        options = with_template(given)
        made = RouteLayout.of(options, path, job.context.project() or QgsProject())
        remember_template(given.template)
        sets, host = (
            {made.recipe: made.sheet_set(options, drawn)},
            QgisHost(job.context.transformContext()),
        )
        with Staging() as staging:
            draw_route(corridor, path, sets, host, staging, job.feedback.part(0.4, 0.7), notice)
        job.outputs.note_replaced([path])
        made.show(drawn)
        details = job_details(job, folder)
        logo = find_logo(details.logo, [path.parent], job.feedback)
        fill_title_block(made.layout, details, logo, job.feedback)
        job.feedback.step(0.8)
        sheets.export_pdf(made.layout, pdf)
        job.set_value("LAYOUT", made.layout.name())
        count = counted(made.layout.atlas().count(), "sheet")
        job.closing_lines.append(f"The layout '{made.layout.name()}' has {count}.")


def _checked(path: Path | None, suffix: str) -> Path | None:
    if path is not None and path.suffix.lower() != suffix:
        raise RockheadError(f"{path.name} cannot be written. Give a name that ends in {suffix}.")
    return path
