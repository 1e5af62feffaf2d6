"""A run's layers around an update: giving them a folder, and making them show what it wrote."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from qgis.core import QgsDataProvider, QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer

from ...core.base.errors import RockheadError
from ...core.base.feedback import SILENT
from ...core.base.files import same_file
from ...core.mapping.options import MapOptions
from ...core.mapping.products.geotiff import SETTINGS_TAG
from ...core.model.extra_schemas import BOREHOLE_LOGS
from ...core.model.folder import layer_names, raster_path
from ...core.model.map_schemas import BOREHOLE_TIES, DEPTH
from ...core.model.result_tables import ResultTables
from ...core.workflow.document import Document, unusual_options
from ...core.workflow.folder import Provenance, ResultsFolder
from ...core.workflow.inputs import MAP_ROLES, RASTER_ROLES, Input, stamps_of
from ...core.workflow.origin import Origin, store_elsewhere
from ...processing.framework.destinations import Place
from ...processing.framework.loading import OUTPUT_PROPERTY, RUN_PROPERTY, reread_replaced
from ...processing.host import QgisHost
from ...processing.layers.inputs import sheet_of_source
from ...processing.layers.naming import raster_input, vector_input
from ...processing.layers.rasters import recorded
from ...processing.layers.runs import Run, file_of, schema_of, unused_folder
from ...processing.styles.legends import present
from ...processing.styles.maps import MAP_STYLES
from ...processing.styles.results import TABLE_STYLES


def own_layers(run: Run, project: QgsProject) -> list[QgsMapLayer]:
    """The project's layers that the run itself made."""
    ids = {layer.id() for layer in run.tables.values() if not layer.customProperty(RUN_PROPERTY)}
    return [
        layer
        for key, layer in project.mapLayers().items()
        if key in ids or layer.customProperty(RUN_PROPERTY) == run.key
    ]


def check_replaceable(run: Run, project: QgsProject) -> None:
    """Refuse to update results under the hands of somebody who is editing them."""
    home = run.home
    layers = [each for each in project.mapLayers().values() if home and _is_in(each, home)]
    for layer in (*layers, *own_layers(run, project)):
        if isinstance(layer, QgsVectorLayer) and layer.isEditable():
            raise RockheadError(
                f"The layer '{layer.name()}' is being edited. Save or discard those edits, then "
                "apply again."
            )


def give_folder(
    run: Run, results: ResultTables, made_from: Document, project: QgsProject
) -> ResultsFolder:
    """Store results that no folder holds, such as temporary layers, so that edits can be kept."""
    if filtered := [layer.name() for layer in run.tables.values() if layer.subsetString()]:
        raise RockheadError(
            f"The layer '{filtered[0]}' has a filter, which may hide rows that must be kept. Clear "
            "the filter, then apply again."
        )
    document = _with_own_map(made_from, run, project)
    host = QgisHost(project.transformContext())
    place = unused_folder({"PICKS": run.inputs.get("picks")}, project)
    provenance = Provenance(document, stamps_of(document.inputs), has_map=False)
    origin = Origin(provenance=provenance, document=document)
    store_elsewhere(results, {}, origin, ResultsFolder(place, host), SILENT)
    return ResultsFolder(place, host)


def _with_own_map(document: Document, run: Run, project: QgsProject) -> Document:
    """The document with the run's map, if it made one, and those of its inputs that are layers."""
    depth = run.loaded_rasters.get(DEPTH.name)
    if depth is None or depth.customProperty(RUN_PROPERTY) != run.key:
        return document
    inputs: dict[str, tuple[Input, ...]] = {}
    for role in ("dem", *MAP_ROLES):
        layer = project.mapLayer(depth.customProperty(f"rockhead/{role}") or "")
        if layer is not None and layer.isValid():
            is_raster = role in RASTER_ROLES
            given = (
                raster_input(layer) if is_raster else vector_input(layer, sheet_of_source(layer))
            )
            inputs[role] = (given,)
    options = MapOptions.from_json(recorded(depth.source(), SETTINGS_TAG)).values()
    options = {**document.options, **unusual_options(options)}
    return replace(document, inputs=inputs, options=options, is_mapped=True)


def show_update(run: Run, geopackage: Path, paths: list[Path], project: QgsProject) -> None:
    """Make every layer of a run show its folder, whose `paths` have just been written."""
    stored = layer_names(geopackage)
    for layer in own_layers(run, project):
        if source := _source_in(layer, geopackage, stored):
            # So that the layers stay one run, whatever held them together before.
            layer.setCustomProperty(RUN_PROPERTY, run.key)
            provider = "gdal" if isinstance(layer, QgsRasterLayer) else "ogr"
            crs = layer.crs()
            layer.setDataSource(source, layer.name(), provider, QgsDataProvider.ProviderOptions())
            # Or local results would take a GeoPackage's stand-in for none, which QGIS warns of.
            layer.setCrs(crs)
    reread_replaced(project, [Place(path) for path in paths])


def _source_in(layer: QgsMapLayer, geopackage: Path, stored: list[str]) -> str:
    """A layer's source in a results folder; "" if it is there already, or not at all."""
    name = str(layer.customProperty(OUTPUT_PROPERTY) or "").lower()
    if isinstance(layer, QgsRasterLayer):
        path = raster_path(geopackage.parent, name)
        return str(path) * (path.is_file() and not _is_in(layer, path))
    name = schema.name if (schema := schema_of(layer)) else name
    return Place(geopackage, name).uri * (name in stored and not _is_in(layer, geopackage))


def _is_in(layer: QgsMapLayer, path: Path) -> bool:
    own = file_of(layer)[0]
    return own is not None and same_file(own, path)


def show_boreholes(run: Run, geopackage: Path, is_mapped: bool, project: QgsProject) -> None:
    """Put the run's boreholes on the map, above its other layers, unless they are there."""
    schema = BOREHOLE_TIES if is_mapped else BOREHOLE_LOGS
    root = project.layerTreeRoot()
    for layer in project.mapLayers().values():
        if _is_in(layer, geopackage) and file_of(layer)[1] == schema.name:
            if node := root.findLayer(layer.id()):
                node.setItemVisibilityChecked(True)
            return
    layer = QgsVectorLayer(Place(geopackage, schema.name).uri, schema.title, "ogr")
    kin = [node for each in own_layers(run, project) if (node := root.findLayer(each.id()))]
    if layer.isValid():
        present(layer, (MAP_STYLES | TABLE_STYLES)[schema.name])
        if any(node.layer().customProperty(RUN_PROPERTY) for node in kin):
            layer.setCustomProperty(RUN_PROPERTY, run.key)
            layer.setCustomProperty(OUTPUT_PROPERTY, schema.name.upper())
        project.addMapLayer(layer, False)
        (kin[0].parent() if kin else root).insertLayer(0, layer).setExpanded(False)


def has_map_elsewhere(run: Run, geopackage: Path) -> bool:
    """Whether the run's map was gridded by itself, so that no update reaches it."""
    depth = run.loaded_rasters.get(DEPTH.name)
    return depth is not None and not _is_in(depth, raster_path(geopackage.parent, DEPTH.name))
