"""rockhead:dispersion."""

from __future__ import annotations

from ...core.model.shear_schemas import MODELLED_CURVES, UNPLACED_SOUNDINGS, VS_PROFILES
from ...core.picking.options import GeometryOptions, PickingOptions
from ...core.surface_waves.options import DispersionOptions, TraceOptions
from ...core.surface_waves.schemas import DISPERSION, DISPERSION_SPREADS, DISPERSION_WINDOWS
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..stages import picking, reading


class Dispersion(Algorithm):
    ID = "dispersion"
    TITLE = "Surface-wave dispersion"
    GROUP = "interpret"
    HELP = """
        Measures how the speed of the ground roll in SEG-2, SEG-Y or SU records changes with
        frequency, for each spread and for windows along it. It fits a profile of shear velocity
        to each curve, and gives Vs30. For a surer Vs30, give the records to an inversion, which
        knows the depth of bedrock.

        No first breaks are needed. Records should be about a second long, from geophones of 14 Hz
        or less. Positions come from the headers, or from a geometry table.

        Look at each spread's picture before relying on its curves. A point that may be on another
        mode, or whose wavelength the layout cannot resolve, is marked as not used.
    """

    def declare(self) -> None:
        picking.add_record_inputs(self)
        reading.add_options(self, GeometryOptions.declared(), main=("spacing_m", "shot_chainages"))
        self.add_options(DispersionOptions)
        self.add_options(TraceOptions)
        self.add_table_output(DISPERSION, "A row for each mode and frequency of each spread.")
        self.add_table_output(DISPERSION_WINDOWS, "The same for windows along the spreads.")
        self.add_table_output(
            DISPERSION_SPREADS, "The band of each spread's fundamental mode, and what limited it."
        )
        self.add_table_output(
            UNPLACED_SOUNDINGS,
            "Vs30 (m/s) and an indicative site class for each spread and each window.",
        )
        self.add_table_output(VS_PROFILES, "Each sounding's layers, with their Vs (m/s).")
        self.add_table_output(
            MODELLED_CURVES, "The phase velocities (m/s) that the profiles give.", default=False
        )
        self.add_folder_output(
            "PICTURES", "Folder for the pictures", "Gets each spread's image with its curves."
        )
        self.add_number_output("CURVE_COUNT", "Number of spreads that have a curve")
        self.add_number_output("FAILED_COUNT", "Number of files that could not be used")

    def execute(self, job: Job) -> None:
        from ...core.surface_waves.pipeline import measure_dispersion

        measured = measure_dispersion(
            picking.record_paths(job),
            reading.table_source(job, "GEOMETRY"),
            job.geo,
            options=job.options(DispersionOptions),
            picking=job.options(PickingOptions),
            reading=reading.reading_options(job),
            feedback=job.feedback.part(0, 0.4),
        )
        for table in (*measured.tables(), *measured.shear):
            job.write_table(table, "")
        if folder := job.output_path("PICTURES"):
            from ...core.figures.dispersion.picture import write_dispersion_figures

            write_dispersion_figures(
                measured.spreads, folder, job.feedback.part(0.4, 1), measured.shear
            )
        job.set_value("CURVE_COUNT", sum(each.has_curve for each in measured.spreads))
        job.set_value("FAILED_COUNT", len(measured.unusable))
