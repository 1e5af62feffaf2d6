"""The sections' layers in a project: one group, whose ticked layers the sheets show."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsLayerTreeGroup,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProject,
    QgsVectorLayer,
)

from ...core.base.errors import RockheadError
from ...core.base.files import same_file
from ...core.base.table import Schema
from ...core.figures.sheets import schemas
from ..framework.destinations import Place
from ..framework.loading import reread_replaced
from ..layers.inputs import table_in
from ..layers.runs import file_of
from ..styles.legends import present
from ..styles.results import Style
from ..styles.sections import SECTION_STYLES
from . import items

# A group and its layouts bear the same value, by which they find each other.
GROUP_PROPERTY = "rockhead/sections"
_NOT_PRINTED = {each.name for each in (schemas.AXES, schemas.PLAN, schemas.PAGES)}


class LayerSet(NamedTuple):
    """The layers of one kind of drawing, from the top down, with their styles by name."""

    title: str
    schemas: Sequence[Schema]
    styles: Mapping[str, Style]


_SECTIONS = LayerSet("Sections", schemas.SECTION_SCHEMAS, SECTION_STYLES)


def load_sections(
    path: Path, project: QgsProject, drawn: LayerSet = _SECTIONS
) -> tuple[QgsLayerTreeGroup, dict[Schema, QgsVectorLayer]]:
    """Add those of a file's layers that the project lacks, and read the others again."""
    reread_replaced(project, [Place(path)])
    layers = _loaded(path, project, drawn)
    group = _group_of(list(layers.values()), project) or _new_group(path, project, drawn.title)
    for schema in (each for each in drawn.schemas if each not in layers):
        layer = table_in(path, schema.name, schema.title)
        if not layer.isValid():
            raise RockheadError(f"QGIS cannot open {schema.name} in {path}. Delete that file.")
        if schema is not schemas.PLAN:
            layer.setCrs(QgsCoordinateReferenceSystem())
        present(layer, drawn.styles[schema.name])
        layers[schema] = project.addMapLayer(layer, False)
        node = group.insertLayer(drawn.schemas.index(schema), layer)
        node.setExpanded(False)
        node.setItemVisibilityChecked(schema not in (schemas.PLAN, schemas.PAGES))
    return group, layers


def _loaded(path: Path, project: QgsProject, drawn: LayerSet) -> dict[Schema, QgsVectorLayer]:
    by_name = {schema.name: schema for schema in drawn.schemas}
    layers: dict[Schema, QgsVectorLayer] = {}
    for layer in project.mapLayers().values():
        file, name = file_of(layer)
        if file is not None and name in by_name and same_file(file, path):
            layers.setdefault(by_name[name], layer)
    return layers


def _groups(project: QgsProject) -> list[QgsLayerTreeGroup]:
    groups = project.layerTreeRoot().findGroups(True)
    return [each for each in groups if each.customProperty(GROUP_PROPERTY)]


def _group_of(layers: list[QgsVectorLayer], project: QgsProject) -> QgsLayerTreeGroup | None:
    own = (each for each in _groups(project) if any(each.findLayer(at.id()) for at in layers))
    return next(own, None)


def _new_group(path: Path, project: QgsProject, title: str) -> QgsLayerTreeGroup:
    """Switched off, as its layers have no place on the map."""
    group = project.layerTreeRoot().addGroup(f"{title}: {path.parent.name}")
    group.setCustomProperty(GROUP_PROPERTY, path.resolve().as_posix())
    group.setItemVisibilityChecked(False)
    group.setExpanded(False)
    return group


def printed_layers(group: QgsLayerTreeGroup) -> list[QgsMapLayer]:
    """Its ticked layers, the user's own among them, whether or not the group itself is on."""
    layers = []
    for node in group.children():
        if not node.itemVisibilityChecked():
            continue
        if isinstance(node, QgsLayerTreeGroup):
            layers += printed_layers(node)
        elif (layer := node.layer()) and layer.isSpatial():
            layers += [layer] * (file_of(layer)[1] not in _NOT_PRINTED)
    return layers


def layouts_of(group: QgsLayerTreeGroup, project: QgsProject) -> list[QgsPrintLayout]:
    """Those that show a group's sections."""
    key, layouts = group.customProperty(GROUP_PROPERTY), project.layoutManager().printLayouts()
    return [each for each in layouts if each.customProperty(GROUP_PROPERTY) == key]


def show_group(layout: QgsPrintLayout, group: QgsLayerTreeGroup, *, afresh: bool = False) -> None:
    """Make a layout show a group. While the layers are the same, its legend is left alone."""
    frame, layers = items.find(layout, items.SECTION, QgsLayoutItemMap), printed_layers(group)
    if frame is None or not layers or (frame.layers() == layers and not afresh):
        return
    items.show_layers(frame, layers)
    if legend := items.find(layout, items.LEGEND, QgsLayoutItemLegend):
        items.fill_legend(legend, frame, layers)
    frame.invalidateCache()


def follow_groups(project: QgsProject) -> None:
    """Bring every layout of sections into step with its group."""
    for group in _groups(project):
        for layout in layouts_of(group, project):
            show_group(layout, group)
