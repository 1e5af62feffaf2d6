"""Checks on picks, before any inversion."""

from __future__ import annotations

from ...core.model.extra_schemas import CHECKED_SPREADS, FINDINGS
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..stages import reading
from ..styles.results import style_checked_spreads


class CheckPicks(Algorithm):
    ID = "check_picks"
    TITLE = "Check picks"
    GROUP = "prepare"
    HELP = """
        Finds faults in first-break picks and in the layout, with no model of the ground.

        It checks reciprocal times, the parallelism of neighbouring shots, trigger delays, single
        outliers, air waves, channels numbered backwards, misplaced shots, dead channels, too few
        or unreversed shots, and a spread too short. Each finding is a point that says what to do.
        An error undermines the depths; a warning is worth a second look at the records.

        It is quick enough to run before leaving the site. The inversion runs the same checks.
        Models can test RECIPROCAL_MS, the RMS difference between reciprocal times, and the counts.
    """

    def declare(self) -> None:
        reading.add_survey_parameters(self)
        self.add_table_output(FINDINGS, "A point for each finding, at its geophone or shot.")
        self.add_table_output(
            CHECKED_SPREADS,
            "A line for each spread, with its reciprocal misfit and pick noise.",
            style=style_checked_spreads,
        )
        self.add_number_output("RECIPROCAL_MS", "Reciprocal misfit (ms)")
        self.add_number_output("ERROR_COUNT", "Number of errors")
        self.add_number_output("WARNING_COUNT", "Number of warnings")

    def execute(self, job: Job) -> None:
        from ...core.checks.check import check_survey
        from ...core.checks.finding import ERROR, WARNING

        survey = reading.read_survey(job, job.feedback.part(0, 0.5))
        checked = check_survey(survey, job.feedback.part(0.5, 0.95))
        job.write_table(checked.findings, survey.crs)
        job.write_table(checked.spreads, survey.crs)
        job.set_value("RECIPROCAL_MS", checked.reciprocal_ms)
        job.set_value("ERROR_COUNT", checked.count(ERROR))
        job.set_value("WARNING_COUNT", checked.count(WARNING))
