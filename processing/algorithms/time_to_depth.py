"""Any isochron raster to a depth raster."""

from __future__ import annotations

from ...core.base.errors import RockheadError
from ...core.mapping.options import ConversionOptions
from ...core.mapping.sources import whole_raster
from ...core.model import map_schemas as schemas
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..stages.gridding import add_dem, add_velocity_raster, conversion_inputs, raster_sampler
from ..stages.map_outputs import (
    add_raster_outputs,
    add_table_outputs,
    check_raster_outputs,
    deliver,
)
from ..stages.reading import add_borehole_parameters


class TimeToDepth(Algorithm):
    ID = "time_to_depth"
    TITLE = "Convert time to depth"
    GROUP = "map"
    HELP = """
        Turns a raster of one-way, two-way or delay time into a raster of depth, on the same cells.

        Give one velocity law: a constant, an average velocity raster, V0 + kz, Faust's law, or
        only boreholes, to which a law is then fitted. Boreholes are compared with the converted
        depth; then they calibrate the velocity, and the surface is bent through them.
    """

    def declare(self) -> None:
        self.add_raster(
            "ISOCHRON", "Isochron", "Time below ground, in ms, in any CRS.", optional=False
        )
        self.add_options(ConversionOptions)
        # Here the velocity is the main question, not an advanced one.
        self.make_prominent("VELOCITY_LAW", "V0")
        add_velocity_raster(self, advanced=False)
        self.add_raster(
            "REFRACTOR_RASTER",
            "Refractor velocity raster (m/s)",
            "For delay time, in place of one refractor velocity.",
            advanced=True,
        )
        add_borehole_parameters(self)
        add_dem(self, "Needed only for the elevation raster, which is this less depth.")
        add_raster_outputs(self, [schemas.DEPTH])
        add_table_outputs(self, [schemas.CONTOURS, schemas.BOREHOLE_TIES])
        add_raster_outputs(self, [schemas.ELEVATION], default=False)

    def execute(self, job: Job) -> None:
        from ...core.mapping.conversion.time_to_depth import time_to_depth

        check_raster_outputs(job)
        if job.outputs.wants("ELEVATION") and job.dem is None:
            raise RockheadError("The elevation raster needs a DEM. Give one, or skip that output.")
        isochron = whole_raster(self.rasters["ISOCHRON"], job.feedback)
        inputs = conversion_inputs(job, isochron.crs)
        refractor = raster_sampler(job, "REFRACTOR_RASTER", isochron.crs)
        options, work = job.options(ConversionOptions), job.feedback.part(0, 0.8)
        surface = time_to_depth(isochron, options, inputs, refractor, work)
        deliver(job, surface, job.feedback.part(0.8, 1))
