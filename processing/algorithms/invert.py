"""rockhead:invert."""

from __future__ import annotations

from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..stages import inverting, picking, reading


class Invert(Algorithm):
    ID = "invert"
    TITLE = "Invert spreads"
    GROUP = "interpret"
    HELP = """
        Turns picks or records into depth to bedrock, with a 90 % interval, under every geophone.

        The default method traces rays through layers under the real ground. You need not assign
        picks to layers or give a starting model. A spread that cannot be solved gets a 'failed'
        row with the reason, and the others go on. The sections are tied to any boreholes.

        Records that are long enough also give their surface waves. If you have picked them
        already, give both the picks and the records.

        Read the message of every doubtful spread, and look at its section, before you drill.
    """

    def declare(self) -> None:
        inverting.add_picks_or_records(self)
        inverting.add_inversion_parameters(self)
        reading.add_borehole_parameters(self, outcrops=True)
        inverting.add_borehole_use(self)
        inverting.add_inversion_outputs(self)
        picking.add_picking_outputs(self, incidental=True)

    def execute(self, job: Job) -> None:
        from ..stages.running import run_survey

        run_survey(job)
