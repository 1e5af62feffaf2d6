"""rockhead:tomography."""

from __future__ import annotations

from ...core.inversion.options import ClassicalOptions, InversionOptions
from ...core.model.extra_schemas import CELLS
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..stages import inverting, reading


class Tomography(Algorithm):
    ID = "tomography"
    TITLE = "Tomography"
    GROUP = "interpret"
    HELP = """
        Turns first-break picks into a smooth velocity section, for ground that grows faster with
        depth and has no sharp top, or as a second opinion on layers.

        It chooses its cells, start and smoothing itself. Bedrock is one velocity contour for
        neighbouring spreads: the one that you give, else the one that fits your boreholes, else the
        one that fits the layered method's depths.

        The tables are those of 'Invert spreads', so they can be mapped and reported in the same
        way. In the Sections panel, cells that no ray samples are faded, and say nothing.

        To start from records, or to add their surface waves, run 'Invert spreads' with tomography
        as its method.
    """

    def declare(self) -> None:
        reading.add_survey_parameters(self)
        self.add_options(
            InversionOptions, omit=["method", "surface_waves", *ClassicalOptions.by_name()]
        )
        reading.add_borehole_parameters(self, outcrops=True)
        inverting.add_borehole_use(self)
        self.make_advanced("LAYER_COUNT")
        self.make_prominent("BEDROCK_VELOCITY", "CHECKERBOARD")
        inverting.add_inversion_outputs(self, takes_records=False)
        self.add_file_output(
            "VTK",
            "Cells for 3D viewers",
            "The cells in map coordinates (m), with velocity (m/s) and ray coverage (m), for "
            "ParaView and the like.",
            "VTK files (*.vtk)",
            default=False,
        )

    def execute(self, job: Job) -> None:
        from ...core.inversion.tomography.tables import write_vtk
        from ..stages.running import run_survey

        results = run_survey(job, method="tomography").results
        if path := job.output_path("VTK"):
            write_vtk(results[CELLS], path, job.feedback)
