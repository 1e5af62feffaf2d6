"""An inversion that is tied to boreholes and outcrops, and keeps them with its results."""

from __future__ import annotations

from dataclasses import replace

from ...core.base.feedback import Feedback
from ...core.inversion.options import InversionOptions
from ...core.mapping.options import VelocityOptions
from ...core.model.boreholes import Boreholes, for_inversion, with_boreholes
from ...core.model.extra_schemas import BOREHOLE_LOGS, OUTCROP_EDGES
from ...core.model.result_tables import ResultTables
from ...core.model.schemas import CONTROL
from ...core.model.spread import Survey
from .. import compat
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from . import inverting, reading

_TABLE_HELP = {
    CONTROL: "Each borehole and known depth beside the depth (m) from the picks, with a verdict.",
    BOREHOLE_LOGS: "The boreholes as they were read: each stratum (m), and whether it is rock.",
    OUTCROP_EDGES: "The outcrops as they were read.",
}


def add_borehole_use(algorithm: Algorithm) -> None:
    """BOREHOLE_USE, for an algorithm that makes no map. Saved models may lack it."""
    option = next(each for each in VelocityOptions.declared() if each.name == "borehole_use")
    text = "With compare, boreholes and outcrops are drawn on the sections, but move no depth."
    reading.add_options(algorithm, [replace(option, help=text)])
    parameter = algorithm.parameterDefinition(option.parameter)
    parameter.setFlags(parameter.flags() | compat.OPTIONAL)


def add_outputs(algorithm: Algorithm) -> None:
    """The inversion's outputs, and the tables of what it was tied to."""
    inverting.add_inversion_outputs(algorithm)
    for schema, help_text in _TABLE_HELP.items():
        algorithm.add_table_output(schema, help_text, visible=False, incidental=True)


def run_tied(
    job: Job, survey: Survey, options: InversionOptions, holes: Boreholes | None, feedback: Feedback
) -> ResultTables:
    """Invert a survey, and send every table that `add_outputs` declared to its output."""
    use = job.options(VelocityOptions).borehole_use
    results = inverting.run_inversion(job, survey, options, for_inversion(holes, use), feedback)
    results = with_boreholes(results, holes, use, feedback)
    for schema in _TABLE_HELP:
        job.write_table(results[schema], results.crs)
    return results
