"""Rippability, materials, porosity and moduli from velocities."""

from __future__ import annotations

from ...core.base.errors import RockheadError
from ...core.base.table import Table
from ...core.physics import elasticity, materials, rippability
from ...core.tools.columns import schema_of
from ...core.tools.options import RockOptions
from ...core.tools.schemas import NON_RIPPABLE, PROPERTIES
from .. import compat
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..layers.result_layers import read_results
from ..styles.results import style_non_rippable, style_rippability


def _read(job: Job, name: str) -> tuple[Table, str]:
    source = job.source(name)
    if source is None:
        raise RockheadError("Give the layers or the stations of an inversion.")
    schema = schema_of(source.fields().names())
    results = read_results({schema: source}, job.context.transformContext(), job.feedback)
    return results[schema], results.crs


class DeriveRockProperties(Algorithm):
    ID = "rock_properties"
    TITLE = "Rock properties and rippability"
    GROUP = "interpret"
    HELP = f"""
        Turns each layer's velocity into a rippability class, likely materials, porosity and, with
        density and S-wave velocity, elastic moduli. It also gives the depth to non-rippable
        ground, as stations that can be gridded.

        Vs is that of any S-wave inversion; else that which surface waves measured, above their
        depth of investigation; else from your Vp/Vs ratios. The field vs_source says which.

        Rippability follows the two velocities below, and no manufacturer's chart.
        {rippability.CAVEAT}

        Each relation gives a null, with a warning, outside its range. Materials: 100 to 7000 m/s.
        Wyllie's porosity: saturated, consolidated rock, from 0 to
        {elasticity.MOST_WYLLIE_POROSITY:g}. Gardner's density, used if you give none: saturated
        sedimentary rock of {elasticity.GARDNER_M_S[0]:g} to {elasticity.GARDNER_M_S[1]:g} m/s.
        Moduli: Vp/Vs of 1.42 or more; they are dynamic, and higher than static ones.

        The water table is flagged at {materials.WATER_TABLE_RULE}. Weathered rock can look the
        same.
    """

    def declare(self) -> None:
        self.add_source(
            "INPUT",
            "Layers or stations",
            "From an inversion. Layers are better: stations give only bedrock and the average "
            "overburden.",
            [compat.POINTS],
        )
        self.add_options(RockOptions)
        self.add_source(
            "S_WAVES",
            "S-wave layers or stations",
            "From a second inversion, of S-wave picks with the same spread and geophone names.",
            [compat.POINTS],
            optional=True,
            advanced=True,
        )
        self.add_table_output(
            NON_RIPPABLE,
            "Stations whose depth_m is that of non-rippable ground, ready to grid.",
            style=style_non_rippable,
        )
        self.add_table_output(
            PROPERTIES,
            "A point for each layer under each geophone.",
            style=style_rippability,
            visible=False,
        )

    def execute(self, job: Job) -> None:
        from ...core.tools.properties import rock_properties

        options = job.options(RockOptions)
        table, crs = _read(job, "INPUT")
        s_waves = None if job.value("S_WAVES") is None else _read(job, "S_WAVES")[0]
        for output in rock_properties(table, options, s_waves, job.feedback):
            job.write_table(output, crs)
