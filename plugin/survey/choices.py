"""What the user gave and chose. From it come the trial reading and the Processing call."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProject, QgsRasterLayer, QgsVectorLayer

from ...core.base.errors import RockheadError
from ...core.base.feedback import Feedback
from ...core.base.memo import Memo
from ...core.base.options import Option
from ...core.corridor.options import CorridorOptions
from ...core.inversion.options import InversionOptions
from ...core.mapping.options import VelocityOptions
from ...core.model.boreholes import Boreholes
from ...core.model.spread import Survey
from ...core.picking.options import PickingOptions
from ...core.reading import recognition, sources
from ...core.reading.options import BoreholeOptions, ReadingOptions
from ...core.reading.recognition import ROUTE_INPUTS, SEVERAL, Recognised, sources_by_input
from ...core.reading.survey import Inputs
from ...core.reading.understanding import Understanding, understand
from ...core.surface_waves.options import DispersionOptions
from ...core.workflow.document import Document
from ...core.workflow.document_file import saved_document
from ...core.workflow.inputs import Input
from ...core.workflow.reading import InputReader
from ...core.workflow.routes import ROUTE, RouteRequest, route_inputs
from ...processing.framework.features import crs_wkt, qgis_crs
from ...processing.host import QgisHost
from ...processing.layers.inputs import QgisGeo, dem_of_layer, plain_file, sheet_of_source
from ...processing.layers.naming import raster_input
from ...processing.layers.runs import results_folder, unused_folder
from .route import ROUTE_OPTIONS, understand_with_route

_ENTRY = ("rockhead", "survey")
_GROUPS = (ReadingOptions, BoreholeOptions, PickingOptions, DispersionOptions, InversionOptions)
_FOLDER_HELP = "Results that an earlier run left in this folder are replaced. Its edits are kept."
OPTIONS = {
    option.name: option
    for group in (*_GROUPS, VelocityOptions)
    for option in group.declared()
    if group in _GROUPS[:-1]
    or not option.advanced
    or option.name in ("borehole_use", "surface_waves")
} | {"folder": Option("folder", str, "", "Keep the results in", _FOLDER_HELP, parameter="FOLDER")}
OPTIONS |= ROUTE_OPTIONS


class Choices:
    """`given` are files, folders and layer ids. `kinds` and `values` hold the corrections.

    The methods that return work do on the main thread what no other may.
    """

    def __init__(self) -> None:
        self._project = QgsProject.instance()
        self.given: list[str] = []
        self.kinds: dict[str, str] = {}
        self.values: dict[str, Any] = {}
        self.recognised: list[Recognised] | None = None
        self.dem: QgsRasterLayer | None = None
        self.boreholes: Boreholes | None = None
        # Picking is slow, and few corrections bear on it.
        self._memo = Memo()
        # A damaged entry is as good as none: it holds nothing that the project needs.
        with suppress(ValueError, TypeError, KeyError, AttributeError):
            saved = json.loads(self._project.readEntry(*_ENTRY)[0])
            vars(self).update(self._moved(saved, self._project.readPath))

    @property
    def files(self) -> list[Recognised]:
        """What was recognised, as corrected."""
        found = self.recognised or []
        return [replace(each, kind=self.kinds.get(each.source, each.kind)) for each in found]

    def add(self, given: Sequence[str], afresh: bool) -> None:
        """Take more inputs, or `afresh` only these. All are to be recognised anew."""
        if afresh:
            self.given, self.kinds, self.values = [], {}, {}
        self.given = list(dict.fromkeys([*self.given, *filter(None, given)]))
        self.recognised = None
        self._memo = Memo() if afresh else self._memo
        if given or afresh:
            self.save()

    def choose(self, values: Mapping[str, Any]) -> None:
        """Set some options."""
        self.values |= values
        self.recognised = None if "encoding" in values else self.recognised
        self.save()

    def save(self, *_: Any) -> None:
        """Keep the choices in the project, with paths written as it writes its layers'."""
        saved = self._moved(vars(self), self._project.writePath)
        self._project.writeEntry(*_ENTRY, json.dumps(saved))

    def _moved(self, state: dict[str, Any], way: Callable[[str], str]) -> dict[str, Any]:
        def move(source: str) -> str:
            return source if self._project.mapLayer(source) else way(source)

        values = {name: value for name, value in state["values"].items() if name in OPTIONS}
        return {
            "given": list(map(move, state["given"])),
            "kinds": {move(source): kind for source, kind in state["kinds"].items()},
            "values": values | {"folder": move(values.get("folder", ""))},
        }

    def _table(self, source: str) -> sources.Source:
        layer = self._project.mapLayer(source)
        if layer is None:
            return source
        if not (isinstance(layer, QgsVectorLayer) and layer.isValid()):
            raise RockheadError(f"{layer.name()} cannot be read as a table. Choose another layer.")
        return plain_file(layer, QgsProcessingContext()) or sheet_of_source(layer)

    def recognising(self) -> Callable[[Feedback], list[Recognised]]:
        """The work of telling what each input is."""
        layers = {key: layer for key in self.given if (layer := self._project.mapLayer(key))}
        rasters = [key for key in layers if isinstance(layers[key], QgsRasterLayer)]
        tables = {key: self._table(key) for key in layers if key not in rasters}
        paths = [each for each in self.given if each not in layers]
        context, encoding = self._project.transformContext(), self.values.get("encoding", "")

        def work(feedback: Feedback) -> list[Recognised]:
            geo = QgisGeo(context, feedback)
            found = [
                recognition.recognise_table(key, sources.load_sheet(table, "", geo, encoding))
                for key, table in tables.items()
            ]
            found += [Recognised(key, recognition.DEM) for key in rasters]
            found = recognition.with_route(found + recognition.recognise(paths, geo, encoding))
            order = [*recognition.INPUTS, *ROUTE_INPUTS]
            return sorted(found, key=lambda each: [*order, each.kind].index(each.kind))

        return work

    def trial(self) -> Callable[[Feedback], Understanding]:
        """The work of reading the survey as a run would."""
        given = sources_by_input(self.files)
        groups: list[Any] = [group.from_values(self.values) for group in _GROUPS]
        for name, own in given.items():
            if len(own) > 1 and any(map(self._project.mapLayer, own)):
                raise RockheadError(f"Several hold {name}. Merge the layers, or give only files.")
        self.dem = self.boreholes = None
        for source in given.pop("dem", []):
            layer = self._project.mapLayer(source)
            dem = layer.clone() if layer else QgsRasterLayer(source, Path(source).name)
            if not (isinstance(dem, QgsRasterLayer) and dem.isValid()):
                raise RockheadError(f"{dem.name()} is not a raster, so it cannot be the DEM.")
            self.dem = dem
        inputs = {name: tuple(map(self._input, own)) for name, own in given.items()}
        if self.dem is not None:
            inputs["dem"] = (raster_input(self.dem, dem_of_layer(self.dem)),)
        document = Document(
            inputs=inputs, options=dict(self.values), project_crs=crs_wkt(self._project.crs())
        )
        context, memo = self._project.transformContext(), self._memo
        route = RouteRequest(
            inputs={name: (self._input(own),) for name, own in self.route_sources().items()},
            options=CorridorOptions.from_values(self.values),
        )

        def work(feedback: Feedback) -> Understanding:
            host = QgisHost(context, feedback)

            def read(watched: Inputs, _geo: Any, options: ReadingOptions, own: Feedback) -> Survey:
                values = {**document.options, **options.values()}
                reader = InputReader(replace(document, options=values), host, memo)
                survey = reader.read(own, watch=watched.watch).survey
                self.boreholes = reader.boreholes(survey.crs, own)
                return survey

            trying = partial(understand, Inputs([]), host.geo, feedback=feedback, read=read)
            if not route.inputs:
                return trying(groups[0])
            given = route_inputs(route.over(document), host, feedback)
            return understand_with_route(trying, groups[0], given, host.geo)

        return work

    def route_sources(self) -> dict[str, str]:
        """The alignment and the design, where there are any."""
        return {name: own[0] for name, own in sources_by_input(self.files, ROUTE_INPUTS).items()}

    def route_call(self) -> dict[str, Any]:
        """The parameters of the corridor that is to follow a run; none if there is no route."""
        sources = {name.upper(): own for name, own in self.route_sources().items()}
        chosen = {
            option.parameter: self.values[name]
            for name, option in ROUTE_OPTIONS.items()
            if self.values.get(name, option.default) != option.default
        }
        return sources | chosen if sources else {}

    def _input(self, source: str) -> Input:
        table = self._table(source)
        return Input.of_file(table) if isinstance(table, str) else Input.of_sheet(table)

    def take_up_earlier_run(self) -> None:
        """Start from the options with which these files were last run, unless some are chosen."""
        if any(self.values.values()):
            return
        with suppress(RockheadError):
            folder = results_folder("", self._sources(), self._project)
            if document := saved_document(folder):
                stored = {**document.options, **document.presentation.get(ROUTE, {})}
                own = {name: value for name, value in stored.items() if name in OPTIONS}
                self.values |= own
                self.save()

    def _sources(self) -> dict[str, Any]:
        parameters: dict[str, Any] = {}
        for name, own in sources_by_input(self.files).items():
            is_list = len(own) > 1 or name == "records"
            parameters |= {SEVERAL[name]: own} if is_list else {name.upper(): own[0]}
        return parameters

    def call_to_run(self, found: Understanding) -> tuple[str, dict[str, Any]]:
        """`call`, with only what differs from the folder's own survey document.

        An option that is given again would overrule those that single spreads have been given.
        """
        algorithm, parameters = self.call(found)
        document = saved_document(Path(parameters["FOLDER"]))
        for name, stored in document.options.items() if document else ():
            if (option := OPTIONS.get(name)) is None:
                continue
            if option.parameter not in parameters:
                parameters[option.parameter] = _as_parameter(option, option.default)
            elif name in InversionOptions.by_name() and self.values.get(name) == stored:
                del parameters[option.parameter]
        return algorithm, parameters

    def call(self, found: Understanding) -> tuple[str, dict[str, Any]]:
        """The algorithm and its parameters. A map takes several spreads that share a grid."""
        survey, options = found.survey or Survey(()), found.options
        is_mapped = len(survey.spreads) > 1 and (survey.crs or options.local_coordinates)
        algorithm, parameters = "map_bedrock" if is_mapped else "invert", self._sources()
        crs = qgis_crs(options.crs).authid() or options.crs
        for name, value in (self.values | options.values() | {"crs": crs}).items():
            if value != (option := OPTIONS[name]).default and name not in ROUTE_OPTIONS:
                parameters[option.parameter] = _as_parameter(option, value)
        folder = results_folder(algorithm, parameters, self._project)
        several = parameters.get("FILES", parameters.get("RECORDS"))
        if several and not (folder.exists() or "PICKS" in parameters):
            # A new one takes the name of the folder that they are in.
            home = Path(several[0]) if Path(several[0]).is_dir() else Path(several[0]).parent
            folder = unused_folder({"PICKS": str(home / "picks")}, self._project)
        return algorithm, {"FOLDER": str(folder)} | parameters


def _as_parameter(option: Option, value: Any) -> Any:
    return option.choices.index(value) if value in option.choices else value
