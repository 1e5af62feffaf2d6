"""rockhead:map_bedrock."""

from __future__ import annotations

from ...core.base.errors import RockheadError
from ...core.inversion.options import InversionOptions
from ...core.mapping.from_survey import EARLIER_MAP_KEPT, geophone_points, why_unmapped
from ...core.mapping.options import MapOptions
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..stages import gridding, inverting, picking, reading
from ..stages.map_outputs import deliver
from ..styles.results import stations_by_quality


class MapBedrock(Algorithm):
    ID = "map_bedrock"
    TITLE = "Map bedrock"
    GROUP = ""
    HELP = """
        Turns picks or records into a map of depth to bedrock, in one step.

        It inverts every spread, grids the time to bedrock and the velocity above it, and
        multiplies them into depth. Boreholes are compared with the seismic depths, and the
        sections and the map are tied to them. This is 'Invert spreads' followed by the gridding.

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
        from ...core.mapping.pipeline import map_surface

        options, map_options = job.options(InversionOptions), job.options(MapOptions)
        survey = inverting.read_or_pick(job, job.feedback.part(0, 0.05))
        inputs = gridding.map_inputs(job, survey.crs, geophone_points(survey), map_options)
        work = job.feedback.part(0.05, 0.8)
        results = inverting.run_inversion(job, survey, options, inputs.boreholes, work)
        try:
            surface = map_surface(results, map_options, inputs, job.feedback.part(0.8, 0.96))
        except RockheadError as error:
            _keep_tables(job, why_unmapped(error, results))
            return
        job.outputs.restyle("STATIONS", style=stations_by_quality)
        deliver(job, surface, job.feedback.part(0.96, 0.98))
        job.set_value("MAPPED", 1)


def _keep_tables(job: Job, reason: str) -> None:
    """Warn rather than fail where there are tables to keep: QGIS loads nothing of a failed run."""
    if job.outputs.holds_earlier_map():
        raise RockheadError(f"{reason}\n{EARLIER_MAP_KEPT}")
    if not job.outputs.has_tables():
        raise RockheadError(f"{reason}\nTo get the tables without a map, ask for them as outputs.")
    job.feedback.warning(f"{reason}\nOnly the tables of the inversion are written.")
    job.set_value("MAPPED", 0)
