"""Plan a survey for the ground that is expected."""

from __future__ import annotations

from ...core.reading.schemas import GEOPHONES, PICKS
from ...core.tools.design.options import DesignOptions
from ...core.tools.schemas import DESIGN, EXPECTED_LAYERS, STAKED_SHOTS
from .. import compat
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..styles.results import style_geophones, style_staked_shots

_NUMBERS = {
    "SPACING_M": "Geophone spacing (m)",
    "LENGTH_M": "Spread length (m)",
    "RECORD_MS": "Record length (ms)",
    "DEPTH_ERROR_M": "Depth error to expect (m)",
}


class DesignSurvey(Algorithm):
    ID = "design_survey"
    TITLE = "Design a survey"
    GROUP = "prepare"
    HELP = """
        Recommends the spread length, spacing, record length and shots for the layers that you
        expect, and stakes them out along lines on the map.

        Each line is covered by spreads end to end, with seven shots each: two far, two at the
        ends, one central and two intermediate. It warns of hidden layers, velocity reversals and
        layers that fall between geophones.

        The synthetic picks are for level, uniform layers, and can be inverted as they are. The
        depth error comes from inverting them with noise, so it is the least to expect.
    """

    def declare(self) -> None:
        self.add_source(
            "LINES",
            "Lines",
            "Where the survey is to run, in any CRS. Leave it empty for one spread in local "
            "coordinates.",
            [compat.LINES],
            optional=True,
        )
        self.add_options(DesignOptions)
        self.add_table_output(
            STAKED_SHOTS, "A point for each shot, with its role.", style=style_staked_shots
        )
        self.add_table_output(GEOPHONES, "A point for each geophone.", style=style_geophones)
        self.add_table_output(PICKS, "Synthetic first-break times in ms.")
        self.add_table_output(DESIGN, "The layout, amplitude loss, depth error and warnings.")
        self.add_table_output(
            EXPECTED_LAYERS, "Each layer's critical and crossover distance, and whether it shows."
        )
        self.add_file_output(
            "PLOT",
            "Time-distance plot",
            "Direct, reflected and head waves, over the layout.",
            "PNG files (*.png);;PDF files (*.pdf);;SVG files (*.svg)",
        )
        for name, title in _NUMBERS.items():
            self.add_number_output(name, title)

    def execute(self, job: Job) -> None:
        from ...core.tools.design.survey import design_survey

        options, lines = job.options(DesignOptions), job.sheet("LINES")
        design = design_survey(lines, job.geo, options, job.feedback.part(0, 0.9))
        for table in design.tables:
            job.write_table(table, design.crs)
        if (path := job.output_path("PLOT")) is not None:
            from ...core.figures.design import design_figure
            from ...core.figures.saving import write_figure

            write_figure(design_figure(design.plan), path)
        summary = next(table for table in design.tables if table.schema == DESIGN)
        for name in _NUMBERS:
            job.set_value(name, float(summary[name.lower()][0]))
