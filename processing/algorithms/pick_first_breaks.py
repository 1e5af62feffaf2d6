"""rockhead:pick_first_breaks."""

from __future__ import annotations

from ...core.model.extra_schemas import UNUSABLE
from ...core.picking.options import GeometryOptions
from ...core.reading.options import ReadingOptions
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..stages import picking, reading


class PickFirstBreaks(Algorithm):
    ID = "pick_first_breaks"
    TITLE = "Pick first breaks"
    GROUP = "prepare"
    HELP = """
        Picks the first breaks of SEG-2, SEG-Y or SU records, as a table that is ready to invert.

        Positions come from the records' headers. Where those are empty or wrong, give a geometry
        table, or the geophone spacing and a shot chainage for each record.

        Each pick has an error, and a trace with no visible onset gets no pick. Records that
        triggered early or late, or whose shot is not where it is said to be, are named in the log.
    """

    def declare(self) -> None:
        picking.add_record_parameters(self)
        reading.add_options(self, GeometryOptions.declared(), main=("spacing_m", "shot_chainages"))
        picking.add_picking_outputs(self)
        self.add_number_output("PICK_COUNT", "Number of picks that are used")
        self.add_number_output("FAILED_COUNT", "Number of files that could not be used")

    def execute(self, job: Job) -> None:
        options = job.options(ReadingOptions, crs=reading.table_crs(job))
        traces, records = picking.run_picking(job, options, job.feedback.part(0, 0.98))
        picking.write_picking(job, traces, records)
        job.set_value("PICK_COUNT", int(traces["used"].sum()))
        job.set_value("FAILED_COUNT", int(sum(records["status"] == UNUSABLE)))
