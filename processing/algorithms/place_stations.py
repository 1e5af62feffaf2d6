"""Geophones and shots along lines."""

from __future__ import annotations

from ...core.reading.options import PlacingOptions
from ...core.reading.schemas import GEOPHONES, SHOTS
from .. import compat
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..layers.inputs import sheet_of_source
from ..stages import reading
from ..styles.results import style_geophones, style_shots


class PlaceStations(Algorithm):
    ID = "place_stations"
    TITLE = "Place geophones and shots along lines"
    GROUP = "prepare"
    HELP = """
        Makes numbered geophones and shots along each line, from its start.

        Give a count, a spacing or both, and a standard shot layout or your own shot chainages.
        Shots beyond a line's ends are placed on its extension.

        A line's own fields override the dialog where they are filled in: geophone_count, spacing,
        shot_layout, shot_chainages, start_offset and reverse. Its 'spread' field names it.
    """

    def declare(self) -> None:
        self.add_source("LINES", "Lines", "One line for each spread, in any CRS.", [compat.LINES])
        options = [option for option in PlacingOptions.declared() if option.name != "time_unit"]
        reading.add_options(self, options, main=("geophone_count", "spacing_m", "shot_chainages"))
        reading.add_dem_parameter(self)
        self.add_table_output(SHOTS, "A point for each shot.", style=style_shots)
        self.add_table_output(GEOPHONES, "A point for each geophone.", style=style_geophones)
        self.add_number_output("FAILED_COUNT", "Number of lines left out")

    def execute(self, job: Job) -> None:
        from ...core.reading.placing import place_stations

        lines = sheet_of_source(job.source("LINES"), job.feedback)
        options = job.options(PlacingOptions, crs=reading.table_crs(job))
        placed = place_stations(
            lines, job.geo, job.dem, options, job.feedback, reading.project_crs(job)
        )
        job.write_table(placed.geophones, placed.crs)
        job.write_table(placed.shots, placed.crs)
        job.set_value("FAILED_COUNT", len(placed.failed))
