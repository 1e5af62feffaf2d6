"""Find the layers that belong to one run, in a project and in the files beside them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import chain, count
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsProviderRegistry, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QStandardPaths

from ...core.base.table import Schema
from ...core.figures.options import may_be_bedrock
from ...core.mapping.products.geotiff import TITLE_TAG
from ...core.model.extra_schemas import RECORDS, TRACE_PICKS
from ...core.model.folder import raster_path
from ...core.model.map_schemas import (
    BOREHOLE_TIES,
    CROSS_VALIDATION,
    FAULTS,
    MAIN_RASTERS,
    VS30,
    WELL_SITES,
)
from ...core.model.result_tables import EXTRA_SCHEMAS, MAIN_SCHEMAS
from ...core.model.schemas import FIT, SPREAD, SPREADS, STATIONS
from ...core.model.stored import DOCUMENT_FILE, RESULTS_FILE, match_fields, required_fields
from ..framework.destinations import source_place, survey_of
from ..framework.loading import OUTPUT_PROPERTY, RUN_PROPERTY, SURVEY_PROPERTY
from .inputs import table_in
from .rasters import recorded

SPREAD_SCHEMAS = tuple(each for each in (*MAIN_SCHEMAS, *EXTRA_SCHEMAS) if SPREAD in each.fields)
_OF_SITE = tuple(each for each in EXTRA_SCHEMAS if each not in SPREAD_SCHEMAS)
SITE_SCHEMAS = (BOREHOLE_TIES, FAULTS, CROSS_VALIDATION, WELL_SITES, *_OF_SITE)
_DRAWN_RASTERS = (*MAIN_RASTERS, VS30)
# A user's own borehole table shares a few field names with ours, but not this share of them.
_LEAST_SHARE = 0.5
_MOST_EXPECTED_FIELDS = 20


@dataclass(eq=False)
class Run:
    """Tables by schema. Those that are not in the project are opened from its GeoPackage.

    `inputs` are the project's layers that it was made from, such as "picks", where they are known.
    """

    key: str
    tables: dict[Schema, QgsVectorLayer]
    loaded_rasters: dict[str, QgsRasterLayer] = field(default_factory=dict)
    inputs: dict[str, QgsMapLayer] = field(default_factory=dict)

    @property
    def rasters(self) -> dict[str, QgsRasterLayer]:
        """Those in the project, or else those beside the GeoPackage, by name.

        The latter are opened anew each time. Do not keep them: Windows locks a file that is open.
        """
        if self.loaded_rasters or not (geopackage := self.geopackage):
            return self.loaded_rasters
        options = QgsRasterLayer.LayerOptions(False)
        options.skipCrsValidation = True
        paths = [raster_path(geopackage.parent, kind.name) for kind in _DRAWN_RASTERS]
        layers = [QgsRasterLayer(str(at), at.name, "gdal", options) for at in paths if at.is_file()]
        return {name: layer for layer in layers if (name := _raster_name(layer))}

    @property
    def is_whole(self) -> bool:
        """Whether it has the least that a section is drawn from."""
        return STATIONS in self.tables and SPREADS in self.tables

    @property
    def layer_ids(self) -> set[str]:
        """The ids of all its layers, inputs included."""
        groups = self.tables.values(), self.loaded_rasters.values(), self.inputs.values()
        return {layer.id() for group in groups for layer in group}

    @property
    def geopackage(self) -> Path | None:
        """The GeoPackage that holds one of its main tables under the usual name, if any does."""
        for schema in filter(self.tables.__contains__, MAIN_SCHEMAS):
            path, name = file_of(self.tables[schema])
            if path and path.suffix.lower() == ".gpkg" and name.lower() == schema.name:
                return path
        return None

    @property
    def home(self) -> Path | None:
        """Its GeoPackage, if that holds all its main tables, and so can have a survey document."""
        geopackage, main = self.geopackage, (STATIONS, SPREADS, FIT)
        places = [file_of(self.tables[each]) for each in main if each in self.tables]
        if geopackage is None or places == [(geopackage, each.name) for each in main]:
            return geopackage
        # Some outputs of a run into a folder may have been saved elsewhere too.
        return geopackage if geopackage.with_name(DOCUMENT_FILE).is_file() else None

    @property
    def title(self) -> str:
        """Words that tell it from other runs."""
        layer = self.tables.get(SPREADS, next(iter(self.tables.values())))
        path = file_of(layer)[0]
        return f"{layer.name()} ({f'{path.parent.name}/{path.name}' if path else 'temporary'})"


def file_of(layer: QgsMapLayer) -> tuple[Path | None, str]:
    """A layer's file, and its name within it."""
    place = source_place(layer.providerType(), layer.source())
    return (place.path, place.layer) if place else (None, "")


def schema_of(layer: QgsMapLayer) -> Schema | None:
    """Which result table a layer is, going by its fields."""
    if not isinstance(layer, QgsVectorLayer) or not layer.isValid():
        return None
    names = layer.fields().names()
    # Non-rippable ground and the pitfalls' depths have the fields of stations, but are not them.
    if any(name.lower().startswith(("non_rip", "apparent_m")) for name in names):
        return None
    shares = {}
    for schema in (*SPREAD_SCHEMAS, *SITE_SCHEMAS):
        found = match_fields(schema, names)
        if set(required_fields(schema)) <= set(found):
            shares[schema] = len(found) / len(schema.fields), len(found) / len(names)
    best = max(shares, key=shares.__getitem__, default=None)
    if best is None:
        return None
    # Schemas gain fields with each release, which the layers of earlier releases lack.
    expected = min(len(best.fields), _MOST_EXPECTED_FIELDS)
    return best if len(match_fields(best, names)) >= _LEAST_SHARE * expected else None


def find_runs(project: QgsProject) -> list[Run]:
    """Every run with a main table in the project, from the top of the legend down."""
    layers = _layers_of(project)
    runs = [run for run in _grouped(layers) if set(run.tables) & set(MAIN_SCHEMAS)]
    holes = next(filter(_looks_like_boreholes, layers), None) if runs else None
    for run in runs:
        _completed(run, layers)
        if holes is not None:
            run.inputs.setdefault("boreholes", holes)
    return runs


def results_folder(algorithm_id: str, parameters: Mapping[str, Any], project: QgsProject) -> Path:
    """Where a run is kept unless the user says otherwise.

    That is the folder of the project's last run on the same picks, or a nearby one that holds edits
    of them, or else a new one.
    """
    survey, known = survey_of(algorithm_id, parameters), []
    for layer in _layers_of(project):
        if (path := file_of(layer)[0]) and path.name == RESULTS_FILE:
            if layer.customProperty(SURVEY_PROPERTY) == survey:
                return path.parent
            known.append(path.parent)
    files = _pick_files(parameters, project)
    near = [_home(project), *dict.fromkeys(each.parent for each in files)]
    known += [path.parent for each in near for path in _documents_in(each)]
    edited = (each for each in dict.fromkeys(known) if _holds_edits_of(each, files))
    return next(edited, None) or unused_folder(parameters, project)


def unused_folder(parameters: Mapping[str, Any], project: QgsProject) -> Path:
    """A new folder: beside the project, or in the user's documents if the project is not saved."""
    home, name = _home(project), f"{_survey_name(parameters, project)} results"
    names = chain([name], (f"{name} {number}" for number in count(2)))
    return next(home / each for each in names if not (home / each).exists())


def _home(project: QgsProject) -> Path:
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(project.homePath() or Path(documents or Path.home(), "Rockhead"))


def _documents_in(folder: Path) -> list[Path]:
    """The survey documents in a folder and in those inside it, the latest first."""
    try:
        found = [*folder.glob(DOCUMENT_FILE), *folder.glob(f"*/{DOCUMENT_FILE}")]
        return sorted(found, key=lambda path: -path.stat().st_mtime)
    except OSError:
        return []


def _holds_edits_of(folder: Path, files: list[Path]) -> bool:
    from ...core.workflow.document_file import saved_document
    from ...core.workflow.inputs import PICK_ROLES, Input

    document = saved_document(folder) if files else None
    if document is None or not document.has_work:
        return False
    own = [each for role in PICK_ROLES for each in document.inputs.get(role, ())]
    return any(each.is_from_the_file_of(Input.of_file(path)) for each in own for path in files)


def _pick_files(parameters: Mapping[str, Any], project: QgsProject) -> list[Path]:
    given = [parameters.get(name) for name in ("PICKS", "RECORD_FOLDER")]
    given += [*(parameters.get("RECORDS") or ()), *(parameters.get("FILES") or ())]
    return [path for each in given if each and (path := _file_named(each, project))]


def _file_named(given: Any, project: QgsProject) -> Path | None:
    layer = project.mapLayer(given) if isinstance(given, str) else given
    if isinstance(given, str) and layer is None:
        return Path(given.partition("|")[0])
    return file_of(layer)[0] if isinstance(layer, QgsMapLayer) else None


def _survey_name(parameters: Mapping[str, Any], project: QgsProject) -> str:
    """The name of the picks' file, or of its folder where the file's says nothing."""
    path = _file_named(parameters.get("PICKS"), project)
    return (path and (path.parent.name if path.stem.lower() == "picks" else path.stem)) or "Survey"


def _looks_like_boreholes(layer: QgsMapLayer) -> bool:
    """A layer of the user's own that gives each named hole's depth to bedrock."""
    from ...core.reading.tables.columns import find_column

    if not isinstance(layer, QgsVectorLayer) or not layer.isValid() or schema_of(layer):
        return False
    names = layer.fields().names()
    return all(find_column(names, role) is not None for role in ("borehole", "bedrock_depth"))


def names_its_run(layer: QgsVectorLayer) -> bool:
    """False for an untagged layer outside a GeoPackage: a folder may hold several runs."""
    return bool(layer.customProperty(RUN_PROPERTY)) or _family(layer).lower().endswith(".gpkg")


def run_of(stations: QgsVectorLayer, project: QgsProject | None) -> Run:
    """The run that a stations layer is from, whether or not it is in a project."""
    layers = _layers_of(project) if project else []
    key = _family(stations)
    kin = [run for run in _grouped(layers) if run.key == key and names_its_run(stations)]
    tables = kin[0].tables if kin else {}
    return _completed(Run(key, {**tables, STATIONS: stations}), layers)


def _layers_of(project: QgsProject) -> list[QgsMapLayer]:
    listed = [node.layerId() for node in project.layerTreeRoot().findLayers()]
    layers = project.mapLayers()
    return [layers[key] for key in dict.fromkeys([*listed, *layers]) if key in layers]


def _family(layer: QgsMapLayer) -> str:
    """What a run's layers share: its tag, or else their GeoPackage or folder."""
    if tag := layer.customProperty(RUN_PROPERTY):
        return str(tag)
    path, name = file_of(layer)
    if path is None:
        return "temporary"
    schema = schema_of(layer)
    is_shared = (
        path.suffix.lower() == ".gpkg"
        and schema is not None
        and name.lower() == schema.name != path.stem.lower()
    )
    return str(path if is_shared else path.parent)


def _grouped(layers: Iterable[QgsMapLayer]) -> list[Run]:
    runs: dict[str, Run] = {}
    for layer in layers:
        if schema := schema_of(layer):
            key = _family(layer)
            runs.setdefault(key, Run(key, {})).tables.setdefault(schema, layer)
    return list(runs.values())


def _completed(run: Run, layers: list[QgsMapLayer]) -> Run:
    """Add what was mapped from the run's stations, its inputs, and what lies in its files."""
    by_id = {layer.id(): layer for layer in layers if layer.isValid()}
    stations_id = run.tables[STATIONS].id() if STATIONS in run.tables else "none"
    maps = [
        each for each in by_id.values() if each.customProperty("rockhead/stations") == stations_id
    ]
    # Only the newest map, so that no two maps' rasters are mixed.
    newest = next((each for each in maps if _raster_name(each) == "depth"), None)
    kin = [each for each in maps if newest and _family(each) == _family(newest)]
    if not kin:
        kin = [each for each in by_id.values() if each.customProperty(RUN_PROPERTY) == run.key]
    for layer in kin:
        if name := _raster_name(layer):
            run.loaded_rasters.setdefault(name, layer)
        elif (schema := schema_of(layer)) in SITE_SCHEMAS:
            run.tables.setdefault(schema, layer)
    for layer in (*run.tables.values(), *kin):
        for name in ("picks", "dem", "boreholes", "faults"):
            if (found := by_id.get(layer.customProperty(f"rockhead/{name}") or "")) is not None:
                run.inputs.setdefault(name, found)
    run.inputs |= _records_of(run.inputs.get("picks"), layers)
    if geopackage := run.geopackage:
        _open_beside(run, geopackage)
    return run


def _records_of(picks: QgsMapLayer | None, layers: list[QgsMapLayer]) -> dict[str, QgsMapLayer]:
    """The table of records that was made with a layer of picks on traces, as an input."""
    is_picked = picks is not None and schema_of(picks) is TRACE_PICKS
    kin = [run for run in _grouped(layers) if run.key == _family(picks)] if is_picked else []
    return {"records": kin[0].tables[RECORDS]} if kin and RECORDS in kin[0].tables else {}


def _raster_name(layer: QgsMapLayer) -> str:
    """Which of the main rasters of bedrock, or that of Vs30, a layer is, or ""."""
    if not isinstance(layer, QgsRasterLayer) or not layer.isValid():
        return ""
    name = str(layer.customProperty(OUTPUT_PROPERTY) or Path(layer.source()).stem).lower()
    kinds = [kind for kind in _DRAWN_RASTERS if kind.name == name]
    return name if kinds and may_be_bedrock(kinds[0], recorded(layer.source(), TITLE_TAG)) else ""


def _open_beside(run: Run, geopackage: Path) -> None:
    stored = {
        each.name() for each in QgsProviderRegistry.instance().querySublayers(str(geopackage))
    }
    for schema in (*SPREAD_SCHEMAS, *SITE_SCHEMAS):
        if schema not in run.tables and schema.name in stored:
            layer = table_in(geopackage, schema.name, schema.title)
            if schema_of(layer) is schema:
                run.tables[schema] = layer
