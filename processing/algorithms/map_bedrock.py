"""rockhead:map_bedrock."""

from __future__ import annotations

from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..stages import gridding, inverting, picking, reading


class MapBedrock(Algorithm):
    ID = "map_bedrock"
    TITLE = "Map bedrock"
    GROUP = ""
    HELP = """
        Turns picks or records into a map of depth to bedrock, in one step.

        It inverts every spread, grids the time to bedrock and the velocity above it, and
        multiplies them into depth. Boreholes are compared with the seismic depths, and the
        sections and the map are tied to them. This is 'Invert spreads' followed by the gridding.

        Records that are long enough also give their surface waves. If you have picked them
        already, give both the picks and the records.

        For a water well, set 'Well sites to rank'. The places are ranked by the saturated thickness
        that can be relied on, which is not yield.

        Before you drill, look at the uncertainty raster and at the sections (Plugins > Rockhead >
        Sections), and read the message of every doubtful spread.
    """

    def declare(self) -> None:
        inverting.add_picks_or_records(self)
        reading.add_borehole_parameters(self, outcrops=True)
        inverting.add_inversion_parameters(self)
        gridding.add_map_parameters(self)
        self.make_advanced("METHOD", "LAYER_COUNT", "FAULTS")
        inverting.add_inversion_outputs(self)
        picking.add_picking_outputs(self, incidental=True)
        gridding.add_map_outputs(self)
        self.add_number_output("MAPPED", "1 if the map was made, 0 if only the tables were")

    def execute(self, job: Job) -> None:
        from ..stages.running import run_survey

        run_survey(job, makes_map=True)
