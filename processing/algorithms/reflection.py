"""Velocity, depth and dip from reflection picks."""

from __future__ import annotations

from ...core.model.schemas import STATIONS
from ...core.tools import options
from ...core.tools.schemas import REFLECTORS
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..stages import reading
from ..styles.results import style_reflectors


class Reflection(Algorithm):
    ID = "reflection"
    TITLE = "Interpret reflection picks"
    GROUP = "interpret"
    HELP = f"""
        Fits hyperbolas to two-way reflection times, for each reflector's velocity, zero-offset
        time, depth and dip, with their errors. The stations can be gridded like those of a
        refraction survey.

        Each reflector is one plane under each spread, and needs at least
        {options.FEWEST_REFLECTIONS} picks. With several reflectors, number them from the top in a
        field of the picks called reflector or layer.

        Interval velocities are by Dix's formula. It holds for dips up to
        {options.DIX_DIP_DEG:g}° and gives a null with a warning beyond. Offsets of over
        {options.DIX_OFFSET_OVER_DEPTH:g} times the depth get a warning.
    """

    def declare(self) -> None:
        reading.add_survey_parameters(self)
        self.parameterDefinition("PICKS").setHelp(
            "Two-way reflection times in ms: a row for each pick, with the fields spread, shot, "
            "geophone, time_ms and, for several reflectors, reflector."
        )
        self.add_options(options.ReflectionOptions)
        self.add_table_output(
            REFLECTORS, "A point for each reflector of each spread.", style=style_reflectors
        )
        self.add_table_output(
            STATIONS, "The mapped reflector's depth and one-way time at each geophone."
        )

    def execute(self, job: Job) -> None:
        from ...core.tools.reflection import interpret_reflections

        chosen = job.options(options.ReflectionOptions)
        survey = reading.read_survey(job, job.feedback.part(0, 0.4))
        for table in interpret_reflections(survey, chosen, job.feedback.part(0.4, 0.95)):
            job.write_table(table, survey.crs)
