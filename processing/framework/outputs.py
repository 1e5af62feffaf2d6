"""The outputs of one run. None appears until all are whole."""

from __future__ import annotations

import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
)

from ...core.base.errors import RockheadError
from ...core.base.feedback import Feedback
from ...core.base.files import Staging, check_free
from ...core.base.table import Schema, Table
from ...core.model.folder import check_only_results, holds_map, raster_path
from ...core.model.map_schemas import BOREHOLE_TIES, CONTOURS, WELL_SITES
from ...core.model.schemas import SPREADS
from ...core.model.stored import RESULTS_FILE
from .. import compat
from ..styles.results import Style
from .destinations import Place, check_harmless, share_geopackages, survey_of, table_place
from .features import fields_of, fill_sink, qgis_crs, write_error, write_table_file
from .loading import RUN_PROPERTY, SURVEY_PROPERTY, Delivery, Look, Presenter
from .parameters import given_value

RESULTS_FOLDER = "FOLDER"
_ON_MAP = (SPREADS, CONTOURS, BOREHOLE_TIES, WELL_SITES)


@dataclass(frozen=True)
class Output:
    """A declared destination parameter."""

    kind: Literal["table", "raster", "file", "folder"]
    look: Look
    schema: Schema | None = None
    incidental: bool = False


class Outputs:
    """Collects what an algorithm makes, and delivers it to the caller's destinations."""

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        declared: Mapping[str, Output],
        parameters: dict[str, Any],
        context: QgsProcessingContext,
    ) -> None:
        self._algorithm, self._declared = algorithm, declared
        self._parameters, self._context = parameters, context
        self._looks = {name: output.look for name, output in declared.items()}
        has_folder = RESULTS_FOLDER not in declared and algorithm.parameterDefinition(
            RESULTS_FOLDER
        )
        self.folder = self._destination(RESULTS_FOLDER) if has_folder else ""
        self._destinations = {name: text for name in declared if (text := self._destination(name))}
        self._in_folder = self._places_in_folder() if self.folder else {}
        self._places = self._find_places() | self._in_folder
        self._tables: dict[str, tuple[Table, str]] = {}
        self._replaced: list[Place] = []
        self._inputs: list[Place] = []
        self.staging = Staging()
        self.values: dict[str, Any] = {}

    def wants(self, name: str) -> bool:
        """Whether the caller asked for this output."""
        return name in self._destinations or name in self._places

    def check(self, inputs: Iterable[Place]) -> None:
        """Refuse, before any work is done, destinations that would do harm or cannot be written."""
        # The settings in a folder's own spreads are read whole before a rerun replaces them.
        settings = Place(Path(self.folder) / RESULTS_FILE, SPREADS.name)
        self._inputs = [
            place
            for place in inputs
            if not (self.folder and place.layer and place.overlaps(settings))
        ]
        check_free({place.path for place in self._files().values()})
        self._check_places()

    def _files(self) -> dict[str, Place]:
        kinds = {name: output.kind for name, output in self._declared.items()}
        return {name: place for name, place in self._places.items() if kinds[name] != "folder"}

    def _check_places(self) -> None:
        check_harmless(self._files(), self._inputs)
        if self.folder:
            check_only_results(Path(self.folder) / RESULTS_FILE, self._rasters_in_folder())
        for place in self._files().values():
            self.staging.path(place.path)

    def rename_in_folder(self, stored_names: Mapping[str, str]) -> None:
        """Change what outputs are called in the results folder, where that depends on the run."""
        for name in self._in_folder.keys() & stored_names.keys():
            place, stored = self._in_folder[name], stored_names[name]
            self._places[name] = self._in_folder[name] = (
                replace(place, layer=stored)
                if place.layer
                else Place(raster_path(place.path.parent, stored))
            )
        self._check_places()

    def holds_earlier_map(self) -> bool:
        """Whether the results folder, or the place of any raster, has an earlier run's map."""
        return bool(self.folder and holds_map(Path(self.folder))) or any(
            self._declared[name].kind == "raster" and place.path.exists()
            for name, place in self._places.items()
        )

    def has_tables(self) -> bool:
        """Whether any table is waiting to be written."""
        return bool(self._tables)

    def restyle(self, name: str, title: str | None = None, style: Style | None = None) -> None:
        """Change how an output will look, where that depends on the run."""
        look = self._looks[name]
        self._looks[name] = replace(look, title=title or look.title, style=style or look.style)

    def path(self, name: str) -> Path | None:
        """Where to write a raster, a file or a folder's files; None if it is not wanted."""
        if not self.wants(name):
            return None
        place = self._places[name]
        self.values[name] = place.uri
        if self._declared[name].kind == "folder":
            return self.staging.folder(place.path)
        return self.staging.path(place.path)

    def add_table(self, name: str, table: Table, crs: str) -> None:
        """Keep a table to be written when the run ends."""
        if self.wants(name):
            self._tables[name] = table, crs

    def is_stored(self, name: str) -> bool:
        """Whether the output is in the results folder, which the workflow itself writes."""
        if name in self._in_folder:
            self.values[name] = self._in_folder[name].uri
        return name in self._in_folder

    def folder_schemas(self) -> list[Schema]:
        """The tables that outputs name in the results folder, which must be there even if empty."""
        return [
            replace(table.schema, name=self._in_folder[name].layer)
            for name, (table, _) in self._tables.items()
            if name in self._in_folder
        ]

    def note_replaced(self, paths: Iterable[Path]) -> None:
        """Say that files other than the outputs were written, so that their layers are reread."""
        self._replaced += map(Place, paths)

    def finish(self, feedback: Feedback) -> None:
        """Write the tables: files first, as what goes to a database server cannot be taken back."""
        for name in sorted(self._tables, key=lambda name: name not in self._places):
            if not self.is_stored(name):
                write = self._write_file if name in self._places else self._write_sink
                self.values[name] = write(name, *self._tables[name], feedback)
        if self._declared and not (self._replaced or any(map(self.wants, self._declared))):
            feedback.warning(
                "No output was asked for, so nothing is kept. Give a file or TEMPORARY_OUTPUT for "
                f"any of: {', '.join(self._declared)}."
            )
        if self.folder:
            self.values[RESULTS_FOLDER] = self.folder

    def written(self) -> list[Place]:
        """The files that the run made."""
        return self._replaced + [at for name, at in self._places.items() if name in self.values]

    def load_on_completion(self, input_layer_ids: Mapping[str, str]) -> None:
        """Ask QGIS to load, name and style the layers that the caller wants in a project."""
        made = [name for name in self._declared if self._has_something_to_show(name)]
        definitions = {name: each for name in made if (each := self._asks_to_load(name))}
        delivery = self._delivery(input_layer_ids, made, len(definitions) > 1)
        for name, definition in definitions.items():
            output, project = self._declared[name], definition.destinationProject
            hints = QgsProcessingUtils.LayerHint
            hint = hints.Raster if output.kind == "raster" else hints.Vector
            title = definition.destinationName or self._title(name)
            details = QgsProcessingContext.LayerDetails(title, project, name, hint)
            details.forceName = True
            details.setPostProcessor(
                Presenter(name, self._look(name, definitions), project, delivery)
            )
            self._context.addLayerToLoadOnCompletion(self.values[name], details)

    def _delivery(
        self, input_layer_ids: Mapping[str, str], made: list[str], many: bool
    ) -> Delivery:
        """Layers get each input's layer id, such as "rockhead/picks". A rerun has the same tag."""
        properties = {f"rockhead/{name.lower()}": key for name, key in input_layer_ids.items()}
        properties[SURVEY_PROPERTY] = survey_of(self._algorithm.name(), self._parameters)
        if not self.folder:
            properties[RUN_PROPERTY] = uuid.uuid4().hex
            return Delivery(properties, self._algorithm.displayName() * many, made)
        folder = Path(self.folder).resolve()
        properties[RUN_PROPERTY] = uuid.uuid5(uuid.NAMESPACE_URL, folder.as_uri()).hex
        return Delivery(properties, folder.name, made)

    def _look(self, name: str, loaded: Iterable[str]) -> Look:
        """Where a survey is mapped, only the map is on, with its contours, lines and boreholes."""
        look, schema = self._looks[name], self._declared[name].schema
        is_mapped = any(
            self._declared[each].kind == "raster" and self._looks[each].visible for each in loaded
        )
        if is_mapped and SPREADS.name.upper() in loaded and schema not in (None, *_ON_MAP):
            return replace(look, visible=False)
        return look

    def _has_something_to_show(self, name: str) -> bool:
        output = self._declared[name]
        if name not in self.values or output.kind in ("file", "folder"):
            return False
        return not output.incidental or len(self._tables[name][0]) > 0

    def _asks_to_load(self, name: str) -> QgsProcessingOutputLayerDefinition | None:
        definition = self._definition(name)
        # The batch dialog asks to load even the outputs whose cells were left empty.
        is_meant = self._given(name) or self._algorithm.parameterDefinition(name).createByDefault()
        return definition if definition and definition.destinationProject and is_meant else None

    def _definition(self, name: str) -> QgsProcessingOutputLayerDefinition | None:
        value = self._parameters.get(name)
        return value if isinstance(value, QgsProcessingOutputLayerDefinition) else None

    def _given(self, name: str) -> str:
        definition = self._definition(name)
        given = self._parameters if definition is None else {name: definition.sink}
        return str(given_value(given, name, self._context) or "")

    def _destination(self, name: str) -> str:
        text = self._given(name)
        if text != QgsProcessing.TEMPORARY_OUTPUT:
            return text
        if name in self._declared and self._declared[name].kind == "table":
            return "memory:"
        return str(self._algorithm.parameterDefinition(name).generateTemporaryDestination())

    def _places_in_folder(self) -> dict[str, Place]:
        """For the tables and rasters that are not sent anywhere lasting."""
        folder, places = Path(self.folder), {}
        for name, output in self._declared.items():
            given = self._given(name)
            if given and not given.startswith((QgsProcessing.TEMPORARY_OUTPUT, "memory:")):
                continue
            if output.schema:
                places[name] = Place(folder / RESULTS_FILE, output.schema.name, afresh=True)
            elif output.kind == "raster":
                places[name] = Place(raster_path(folder, name.lower()))
        return places

    def _rasters_in_folder(self) -> list[str]:
        return [place.path.stem for place in self._in_folder.values() if not place.layer]

    def _find_places(self) -> dict[str, Place]:
        places = {name: place for name in self._destinations if (place := self._place(name))}
        layers = {name: out.schema.name for name, out in self._declared.items() if out.schema}
        return share_geopackages(places, layers)

    def _place(self, name: str) -> Place | None:
        text, kind = self._destinations[name], self._declared[name].kind
        extension = self._algorithm.parameterDefinition(name).defaultFileExtension()
        if kind == "table":
            definition = self._definition(name)
            appends = definition is not None and definition.useRemapping()
            return None if appends else table_place(text, extension)
        if text.startswith("/vsi"):
            raise RockheadError(f"{name} is {text}, which is not on a disk. Give an ordinary path.")
        return Place(Path(text if kind == "folder" or Path(text).suffix else f"{text}.{extension}"))

    def _title(self, name: str) -> str:
        """The output's title, with the user's file or folder so that a batch's layers differ."""
        title, place = self._looks[name].title, self._places.get(name)
        if place is not None and not self._given(name):
            return f"{title}: {place.path.parent.name}"
        if place is None or name in self._in_folder or place.path.stem.upper() in (name, "RESULTS"):
            return title
        return f"{title}: {place.path.stem}"

    def _write_file(self, name: str, table: Table, crs: str, feedback: Feedback) -> str:
        place = self._places[name]
        if place.layer and not place.is_geopackage and place.path.suffix.lower() != ".sqlite":
            raise RockheadError(
                f"{place.path} cannot hold a layer named {place.layer!r}. Use a GeoPackage."
            )
        path = self.staging.copy_of(place.path) if place.layer else self.staging.path(place.path)
        write_table_file(table, crs, path, place.layer, self._context.transformContext(), feedback)
        return place.uri

    def _write_sink(self, name: str, table: Table, crs: str, feedback: Feedback) -> str:
        # Given the caller's own definition, QGIS would load even a layer that is to be left out.
        is_memory = self._destinations[name].startswith("memory:")
        sink, identifier = self._algorithm.parameterAsSink(
            {name: f"memory:{self._looks[name].title}"} if is_memory else self._parameters,
            name,
            self._context,
            fields_of(table.schema),
            compat.WKB_TYPES[table.schema.geometry],
            qgis_crs(crs),
        )
        if sink is None:
            raise write_error(table.schema, f"{self._destinations[name]} cannot be opened")
        if is_memory and not crs:
            # A memory layer that is given no CRS takes its coordinates for degrees.
            self._context.getMapLayer(identifier).setCrs(qgis_crs(""))
        fill_sink(sink, table, feedback)
        return str(identifier)
