"""rockhead:map_bedrock."""

from __future__ import annotations

from ...core.inversion.options import InversionOptions
from ...core.mapping.from_survey import geophone_points, mapping_after_inversion
from .. import gridding, inverting, reading
from ..algorithm import Algorithm
from ..job import Job
from ..styles import stations_by_quality


class MapBedrock(Algorithm):
    ID = "map_bedrock"
    TITLE = "Map bedrock"
    GROUP = ""
    HELP = """
        Turns first-break picks into a map of depth to bedrock, in one step.

        It inverts every spread, grids the time to bedrock and the velocity above it, and
        multiplies them into depth. Boreholes are compared with the seismic depths, and the
        surface is then tied to them. This is 'Invert spreads' followed by the gridding.

        Before you drill, look at the uncertainty raster and at the sections (Plugins > Rockhead >
        Sections), and read the message of every doubtful spread.
    """

    def declare(self) -> None:
        reading.add_survey_parameters(self)
        reading.add_borehole_parameters(self)
        inverting.add_inversion_parameters(self)
        gridding.add_map_parameters(self)
        self.make_advanced("LAYER_COUNT", "FAULTS")
        inverting.add_inversion_outputs(self)
        gridding.add_map_outputs(self)

    def gather(self, job: Job) -> None:
        self._dem = reading.gather_dem(job)
        self._rasters = gridding.gather_map(job)

    def execute(self, job: Job) -> None:
        options = job.options(InversionOptions)
        survey = reading.read_survey(job, self._dem, job.feedback.part(0, 0.05))
        mapping = gridding.prepare_map(job, self._rasters, survey.crs, geophone_points(survey))
        results = inverting.run_inversion(
            job, survey, options, mapping.inputs.boreholes, job.feedback.part(0.05, 0.8)
        )
        job.outputs.restyle("STATIONS", style=stations_by_quality)
        with mapping_after_inversion(results):
            mapping.run(results, job.feedback.part(0.8, 0.98))
