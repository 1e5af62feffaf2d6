"""One run of an algorithm: its inputs, its feedback and its outputs."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from math import isnan
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSource,
    QgsProcessingFeedback,
    QgsRasterLayer,
)

from ...core.base.errors import RockheadError
from ...core.base.feedback import SILENT, Feedback
from ...core.base.options import OptionsType
from ...core.base.table import Schema, Table
from ...core.model.result_tables import ResultTables
from ...core.reading.formats.sheet import Sheet
from ...core.reading.georeferencing.dem import Dem
from .. import compat
from ..layers.inputs import QgisGeo, dem_of_layer, open_layer, sheet_of_source
from ..layers.result_layers import read_results
from .destinations import Place, source_place
from .outputs import Outputs
from .parameters import given_value, option_value

_LAYER_PARAMETERS = ("source", "vector", "raster", "layer", "multilayer", "file")


def core_feedback(feedback: QgsProcessingFeedback | None) -> Feedback:
    """QGIS's feedback as the core's plain callbacks."""
    if feedback is None:
        return SILENT
    return Feedback(
        progress=lambda fraction: feedback.setProgress(100 * fraction),
        is_cancelled=feedback.isCanceled,
        info=feedback.pushInfo,
        warning=feedback.pushWarning,
        detail=feedback.pushDebugInfo,
    )


def _place_of(value: Any) -> Place | None:
    if isinstance(value, QgsMapLayer):
        return source_place(value.providerType(), value.source())
    if isinstance(value, str):
        return source_place("delimitedtext" if value.startswith("file:") else "ogr", value)
    return None


@dataclass(frozen=True)
class Job:
    """Parameters that have no method here are read with `algorithm.parameterAs...`."""

    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext
    feedback: Feedback
    outputs: Outputs
    closing_lines: list[str] = field(default_factory=list)
    """What the log ends with, once every output is written."""

    def value(self, name: str) -> Any:
        """What the caller gave for a parameter; None if nothing."""
        return given_value(self.parameters, name, self.context)

    def takes(self, name: str) -> bool:
        """Whether the algorithm has such a parameter."""
        return self.algorithm.parameterDefinition(name) is not None

    @property
    def core_count(self) -> int:
        """How many cores the user lets it work on, or 0 for all."""
        from ...core.base.workers import core_count

        return min(compat.most_threads(self.context), core_count())

    def options(self, group: type[OptionsType], **fixed: Any) -> OptionsType:
        """An option group from its parameters. Those not declared take `fixed` or their default."""
        values = {
            option.name: option_value(option, self.value(option.parameter), self.context)
            for option in group.declared()
            if option.parameter in self.algorithm.options_by_parameter
        }
        return group.from_values(values | fixed)

    def source(self, name: str) -> QgsProcessingFeatureSource | None:
        """A vector input, honouring "selected features only"; None if it was left empty."""
        return self._layer(name, self.algorithm.parameterAsSource)

    def raster(self, name: str) -> QgsRasterLayer | None:
        """A raster input; None if it was left empty. Use it only in `gather`."""
        return self._layer(name, self.algorithm.parameterAsRasterLayer)

    def open_rasters(self) -> dict[str, Dem]:
        """Every raster input that was given, by its name. Call this on the main thread."""
        parameters = self.algorithm.parameterDefinitions()
        layers = {p.name(): self.raster(p.name()) for p in parameters if p.type() == "raster"}
        return {name: dem_of_layer(layer) for name, layer in layers.items() if layer}

    @property
    def dem(self) -> Dem | None:
        """The DEM input."""
        return self.algorithm.rasters.get("DEM")

    @property
    def geo(self) -> QgisGeo:
        """Transforms by the project's choices of datum shift."""
        return QgisGeo(self.context.transformContext(), self.feedback)

    def sheet(self, name: str) -> Sheet | None:
        """A vector input's features; None if it was left empty."""
        source = self.source(name)
        return None if source is None else sheet_of_source(source, self.feedback)

    def files(self, name: str) -> list[str]:
        """The paths in a list of files."""
        listed = self.value(name) and self.algorithm.parameterAsFileList(
            self.parameters, name, self.context
        )
        return list(filter(None, listed or ()))

    def results(self, *schemas: Schema, required: Collection[str] | None = None) -> ResultTables:
        """The layers declared by `add_result_input`. One that was not given reads as empty."""
        sources = {schema: self.source(schema.name.upper()) for schema in schemas}
        given = {schema: source for schema, source in sources.items() if source is not None}
        return read_results(given, self.context.transformContext(), self.feedback, required)

    def write_table(self, table: Table, crs: str, name: str = "") -> None:
        """Send a table to the output of its schema's name, or to `name`, if it is wanted."""
        self.outputs.add_table(name or table.schema.name.upper(), table, crs)

    def output_path(self, name: str) -> Path | None:
        """Where to write a raster, a file or a folder's files; None if it is not wanted."""
        return self.outputs.path(name)

    def set_value(self, name: str, value: Any) -> None:
        """Return a number or text to the caller, who is given None for NaN."""
        self.outputs.values[name] = None if isinstance(value, float) and isnan(value) else value

    def input_places(self) -> list[Place]:
        """The files that the inputs are read from."""
        return [place for _, value in self._inputs() if (place := _place_of(value))]

    def input_layer_ids(self) -> dict[str, str]:
        """The inputs that are open layers, by parameter."""
        return {name: each.id() for name, each in self._inputs() if isinstance(each, QgsMapLayer)}

    def _inputs(self) -> Iterator[tuple[str, Any]]:
        for parameter in self.algorithm.parameterDefinitions():
            if parameter.type() in _LAYER_PARAMETERS:
                value = self.value(parameter.name())
                for entry in value if isinstance(value, list) else [value]:
                    yield parameter.name(), open_layer(entry, self.context)

    def _layer(self, name: str, read: Any) -> Any:
        if self.value(name) is None:
            return None
        layer = read(self.parameters, name, self.context)
        if layer is None:
            raise RockheadError(
                f"{name} is {self.value(name)!r}, which QGIS cannot open. Check its path."
            )
        return layer
