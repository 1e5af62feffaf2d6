"""Name, style and order the outputs that QGIS loads into a project."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from qgis.core import (
    QgsDataProvider,
    QgsLayerTreeGroup,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QThread

from .destinations import Place, source_place

Style = Callable[[Any], None]


@dataclass(frozen=True)
class Look:
    """How an output appears in the legend. The lowest `rank` is drawn on top."""

    title: str
    style: Style | None
    visible: bool
    rank: tuple[int, int]


@dataclass(frozen=True)
class Arrival:
    """What a run's outputs share: custom properties, and the looks of those loaded so far."""

    properties: Mapping[str, str]
    looks_by_id: dict[str, Look] = field(default_factory=dict)

    @classmethod
    def of_run(cls, input_layer_ids: Mapping[str, str]) -> Arrival:
        """Mark layers with "rockhead/run", and each input's layer id, such as "rockhead/picks"."""
        values = {**input_layer_ids, "run": uuid.uuid4().hex}
        return cls({f"rockhead/{name.lower()}": value for name, value in values.items()})


class Presenter(QgsProcessingLayerPostProcessorInterface):
    """Styles one layer on the main thread, once it is in the project."""

    def __init__(self, output: str, look: Look, project: QgsProject, arrival: Arrival) -> None:
        super().__init__()
        self._properties = {**arrival.properties, "rockhead/output": output}
        self._look, self._project, self._arrival = look, project, arrival
        # Without a Python reference this would lose its override and never fire.
        _ALIVE[:] = [other for other in _ALIVE if not sip.isdeleted(other)] + [self]

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        # QGIS hands over the project's own layer if it has one on this file already.
        reread(layer)
        if self._look.style is not None:
            self._look.style(layer)
        for key, value in self._properties.items():
            layer.setCustomProperty(key, value)
        self._arrival.looks_by_id[layer.id()] = self._look
        node = self._project.layerTreeRoot().findLayer(layer.id())
        if node is not None:
            node.setItemVisibilityChecked(self._look.visible)
            node.setExpanded(self._look.visible)
            _arrange(node.parent(), self._arrival.looks_by_id)


_ALIVE: list[Presenter] = []


def reread(layer: QgsMapLayer) -> None:
    """Make a layer show what its file holds now."""
    if isinstance(layer, QgsRasterLayer):
        # Reloading alone would keep the old extent and size.
        options = QgsDataProvider.ProviderOptions()
        layer.setDataSource(layer.source(), layer.name(), layer.providerType(), options)
    elif layer.providerType() == "ogr":
        layer.reload()
        layer.updateExtents()
    layer.triggerRepaint()


def reread_replaced(project: QgsProject | None, written: Collection[Place]) -> None:
    """Reread the project's layers whose files a run has replaced, if this thread may."""
    if project is None or project.thread() != QThread.currentThread():
        return
    for layer in project.mapLayers().values():
        source = source_place(layer.providerType(), layer.source())
        if source and any(place.replaces(source) for place in written):
            reread(layer)


def _arrange(group: QgsLayerTreeGroup, looks: dict[str, Look]) -> None:
    """Sort a run's layers, which QGIS loads in no useful order, so that no raster hides points."""
    children = group.children()
    nodes = [node for node in children if hasattr(node, "layerId") and node.layerId() in looks]
    ordered = sorted(nodes, key=lambda node: looks[node.layerId()].rank)
    # QGIS adds above the selected layer, which may be under the map of an earlier run.
    top = next(index for index, node in enumerate(children) if node in nodes or _is_map(node))
    if ordered == children[top : top + len(nodes)]:
        return
    # Insert before removing: a layer that leaves the tree altogether leaves the project.
    group.insertChildNodes(top, [node.clone() for node in ordered])
    for node in nodes:
        group.removeChildNode(node)


def _is_map(node: QgsLayerTreeNode) -> bool:
    layer = node.layer() if hasattr(node, "layer") else None
    return isinstance(layer, QgsRasterLayer) and bool(layer.customProperty("rockhead/run"))
