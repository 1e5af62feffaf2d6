"""rockhead:pick_first_breaks."""

from __future__ import annotations

from ...core.model.extra_schemas import UNUSABLE
from ...core.picking.options import GeometryOptions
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
        from ...core.base.memo import NoMemo
        from ...core.picking.edited_tables import keep_edits, with_added_columns
        from ...core.workflow.document import Document
        from ...core.workflow.reading import InputReader
        from ..host import QgisHost
        from ..stages.requesting import request_of

        request = request_of(job)
        document = Document(inputs=request.inputs, options=request.options)
        reader = InputReader(document, QgisHost(job.context.transformContext()), NoMemo())
        traces, records = reader.pick(job.feedback.part(0, 0.98))
        if (earlier := request.edited_picks) is not None:
            traces = with_added_columns(keep_edits(traces, earlier, job.feedback), earlier)
        picking.write_picking(job, traces, records)
        job.set_value("PICK_COUNT", int(traces["used"].sum()))
        job.set_value("FAILED_COUNT", int(sum(records["status"] == UNUSABLE)))
