"""Stations to rasters and contours."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsProcessingParameterField

from ...core.base.table import Table
from ...core.mapping.options import MapOptions
from ...core.mapping.sources import in_true_metres
from ...core.model.map_schemas import BEDROCK, stations_schema
from ...core.model.result_tables import ResultTables
from ...core.model.schemas import LAYERS, STATIONS
from .. import compat
from ..framework.algorithm import Algorithm
from ..framework.job import Job
from ..layers.result_layers import read_table
from ..stages.drawing import FOUND_BY_ITSELF, GatheredSite
from ..stages.gridding import add_dem, add_map_outputs, add_map_parameters, map_inputs
from ..stages.map_outputs import deliver
from ..stages.reading import add_borehole_parameters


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
        depth field instead, and ask for dip, volumes and the best places for new boreholes.
    """

    def declare(self) -> None:
        self.add_result_input(STATIONS, "The stations of an inversion, or any points with a depth.")
        add_dem(self, "Elevation is this less depth. Without it, the stations' ground is gridded.")
        add_borehole_parameters(self, outcrops=True)
        add_map_parameters(self)
        self.add_result_input(
            LAYERS,
            "The layers table of the inversion, for a layer's top, the water table or the "
            f"saturated thickness. {FOUND_BY_ITSELF}",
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
        self._found = GatheredSite.gather(job)[0].snapshots.get(LAYERS) if is_layer else None

    def execute(self, job: Job) -> None:
        from ...core.mapping.pipeline import map_surface

        depth_field = str(job.value("DEPTH_FIELD") or "")
        results = job.results(stations_schema(depth_field), required=[depth_field or "depth_m"])
        if (table := self._layers(job, results)) is not None:
            results = results.including([table])
        results = in_true_metres(results, job.geo, job.feedback)
        options = job.options(MapOptions, depth_field=depth_field)
        inputs = map_inputs(job, results.crs, results[STATIONS].points(), options)
        surface = map_surface(results, options, inputs, job.feedback.part(0, 0.92))
        deliver(job, surface, job.feedback.part(0.92, 1))

    def _layers(self, job: Job, results: ResultTables) -> Table | None:
        """The layers as they were given, or else those found for the stations' spreads."""
        given, context = job.source("LAYERS"), job.context.transformContext()
        if given is not None:
            return read_table(given, LAYERS, results.crs, context, job.feedback)
        if self._found is None:
            return None
        table = read_table(self._found, LAYERS, results.crs, context, job.feedback)
        return table.take(np.isin(table["spread"], list(results[STATIONS].rows_by_spread)))
