"""Stations to rasters and contours."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterField

from ...core.base.table import Schema, Table
from ...core.mapping.options import MapOptions
from ...core.mapping.sources import in_true_metres
from ...core.model.extra_schemas import ANOMALIES, BOREHOLE_LOGS
from ...core.model.map_schemas import BEDROCK, stations_schema
from ...core.model.result_tables import ResultTables
from ...core.model.schemas import LAYERS, SPREADS, STATIONS
from .. import compat
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..layers.result_layers import read_table
from ..stages.drawing import FOUND_BY_ITSELF, GatheredSite
from ..stages.gridding import add_dem, add_map_outputs, add_map_parameters, map_inputs
from ..stages.map_outputs import deliver
from ..stages.reading import add_borehole_parameters

_FOR_WELL_SITES = (LAYERS, SPREADS, ANOMALIES, BOREHOLE_LOGS)


class Grid(Algorithm):
    ID = "grid"
    TITLE = "Grid stations into maps"
    GROUP = "map"
    HELP = """
        Maps depth to bedrock, its uncertainty, its elevation and its velocity from the stations of
        an inversion.

        The one-way time (isochron) and the average overburden velocity are kriged, each station
        weighted by its error, and multiplied into depth. Boreholes are first compared with the
        seismic depth; then they calibrate the velocity, and the surface is bent through them.

        Ground far from any station, or nearest to stations where bedrock was not reached, is left
        empty. Under Advanced, map the water table, the saturated thickness, any layer's top or any
        depth field instead, and ask for dip, volumes and where check holes would help most.

        Where the stations have shear velocities from surface waves, Vs30 and the cover's Vs are
        mapped too.

        Well sites are ranked by the saturated thickness that can be relied on, which is not yield.
    """

    def declare(self) -> None:
        self.add_result_input(STATIONS, "The stations of an inversion, or any points with a depth.")
        add_dem(self, "Elevation is this less depth. Without it, the stations' ground is gridded.")
        add_borehole_parameters(self, outcrops=True)
        add_map_parameters(self)
        self.add_result_input(
            LAYERS,
            "The layers table of the inversion, for a layer's top, the water table, the "
            f"saturated thickness or well sites. {FOUND_BY_ITSELF}",
            optional=True,
            advanced=True,
        )
        option = MapOptions.by_name()["depth_field"]
        field = QgsProcessingParameterField(
            option.parameter, option.label, None, "STATIONS", compat.ANY_FIELD, False, True
        )
        self.add(field, option.help, advanced=True)
        add_map_outputs(self)

    def gather(self, job: Job) -> None:
        options = job.options(MapOptions)
        is_layer = options.interface or (
            options.surface != BEDROCK and not job.value("DEPTH_FIELD")
        )
        wanted = _FOR_WELL_SITES if options.well_sites else (LAYERS,) if is_layer else ()
        found = GatheredSite.gather(job)[0].snapshots if wanted else {}
        self._found = {schema: found[schema] for schema in wanted if schema in found}

    def execute(self, job: Job) -> None:
        from ...core.mapping.pipeline import map_surface

        depth_field = str(job.value("DEPTH_FIELD") or "")
        results = job.results(stations_schema(depth_field), required=[depth_field or "depth_m"])
        results = results.including(self._companions(job, results))
        results = in_true_metres(results, job.geo, job.feedback)
        options = job.options(MapOptions, depth_field=depth_field)
        inputs = map_inputs(job, results.crs, results[STATIONS].points(), options)
        surface = map_surface(results, options, inputs, job.feedback.part(0, 0.92))
        deliver(job, surface, job.feedback.part(0.92, 1))

    def _companions(self, job: Job, results: ResultTables) -> list[Table]:
        """The tables that were found for the stations' spreads, and the layers if given."""
        context = job.context.transformContext()

        def read(source: Any, schema: Schema) -> Table:
            return read_table(source, schema, results.crs, context, job.feedback)

        found = results.including([read(source, each) for each, source in self._found.items()])
        own = found.only(results[STATIONS].rows_by_spread)
        tables = [own[schema] for schema in self._found]
        given = job.source("LAYERS")
        return tables if given is None else [*tables, read(given, LAYERS)]
