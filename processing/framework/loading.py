"""Name, style, group and order the outputs that QGIS loads into a project."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from qgis.core import (
    QgsDataProvider,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QThread

from ..styles.legends import follow_data, present
from ..styles.results import Style
from .destinations import Place, source_place
from .features import crs_wkt

RUN_PROPERTY, OUTPUT_PROPERTY = "rockhead/run", "rockhead/output"
SURVEY_PROPERTY = "rockhead/survey"
# Each is told a run's tag as its spreads arrive in a project. The desktop opens the panel by it.
WATCHERS: list[Callable[[str], None]] = []


@dataclass(frozen=True)
class Look:
    """How an output appears in the legend. The lowest `rank` is drawn on top."""

    title: str
    style: Style | None
    visible: bool
    rank: tuple[int, int]


@dataclass(frozen=True)
class Delivery:
    """What a run's outputs share: custom properties, and a group unless its name is "".

    `made` names every output that has something to show, whether or not it is to be loaded.
    """

    properties: Mapping[str, str]
    group_name: str
    made: Collection[str]
    looks_by_id: dict[str, Look] = field(default_factory=dict)


class Presenter(QgsProcessingLayerPostProcessorInterface):
    """Styles one layer on the main thread, once it is in the project."""

    def __init__(self, output: str, look: Look, project: QgsProject, delivery: Delivery) -> None:
        super().__init__()
        self._output, self._tag = output, delivery.properties[RUN_PROPERTY]
        self._look, self._project, self._delivery = look, project, delivery
        # Without a Python reference this would lose its override and never fire.
        _ALIVE[:] = [other for other in _ALIVE if not sip.isdeleted(other)] + [self]

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        # QGIS hands over the project's own layer if it has one on this file already.
        reread(layer)
        if self._look.style is not None:
            present(layer, self._look.style)
        for key, value in {**self._delivery.properties, OUTPUT_PROPERTY: self._output}.items():
            layer.setCustomProperty(key, value)
        self._delivery.looks_by_id[layer.id()] = self._look
        node = self._project.layerTreeRoot().findLayer(layer.id())
        if node is not None:
            node.setItemVisibilityChecked(self._look.visible)
            node.setExpanded(self._look.visible)
            self._arrange(self._group())
        self._project.removeMapLayers(self._outdated(layer))
        for watcher in WATCHERS if self._output == "SPREADS" else ():
            watcher(self._tag)

    def _group(self) -> QgsLayerTreeGroup:
        """The run's own, wherever the user has put it, or else a new one above any earlier map."""
        root = self._project.layerTreeRoot()
        for group in root.findGroups(True):
            if group.customProperty(RUN_PROPERTY) == self._tag:
                return group
        if not self._delivery.group_name:
            return root
        group = root.insertGroup(0, self._delivery.group_name)
        group.setCustomProperty(RUN_PROPERTY, self._tag)
        return group

    def _arrange(self, group: QgsLayerTreeGroup) -> None:
        """Sort the run's layers, which QGIS loads in no useful order, so that none hides points."""
        root, looks = self._project.layerTreeRoot(), self._delivery.looks_by_id
        nodes = list(
            filter(None, map(root.findLayer, sorted(looks, key=lambda id: looks[id].rank)))
        )
        if nodes != group.children()[: len(nodes)]:
            # Insert before removing: a layer that leaves the tree altogether leaves the project.
            group.insertChildNodes(0, [node.clone() for node in nodes])
            for node in nodes:
                node.parent().removeChildNode(node)

    def _outdated(self, layer: QgsMapLayer) -> list[str]:
        """Layers of an earlier run into the same folder, which this run did not make again."""
        return [
            key
            for key, other in self._project.mapLayers().items()
            if other.customProperty(RUN_PROPERTY) == self._tag
            and (output := other.customProperty(OUTPUT_PROPERTY))
            and (
                output not in self._delivery.made
                or (output == self._output and other.source() != layer.source())
            )
        ]


_ALIVE: list[Presenter] = []


def load_results(context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> None:
    """Load what a finished run asked for. Processing's own way differs in each version of QGIS."""
    for source, details in context.layersToLoadOnCompletion().items():
        layer = QgsProcessingUtils.mapLayerFromString(source, context, True, details.layerTypeHint)
        if layer is not None:
            details.setOutputLayerName(layer)
            details.project.addMapLayer(context.temporaryLayerStore().takeMapLayer(layer) or layer)
            details.postProcessor().postProcessLayer(layer, context, feedback)


def reread(layer: QgsMapLayer) -> None:
    """Make a layer show what its file holds now."""
    if isinstance(layer, QgsRasterLayer):
        # Reloading alone would keep the old extent and size.
        options = QgsDataProvider.ProviderOptions()
        layer.setDataSource(layer.source(), layer.name(), layer.providerType(), options)
    elif layer.providerType() == "ogr":
        layer.reload()
        # A layer that was given no CRS must not get a GeoPackage's stand-in for none.
        if layer.crs().isValid() or crs_wkt(layer.dataProvider().crs()):
            layer.setCrs(layer.dataProvider().crs())
        layer.updateExtents()
    layer.triggerRepaint()


def reread_replaced(project: QgsProject | None, written: Collection[Place]) -> None:
    """Reread the layers whose files were replaced, and fit their legends, if this thread may."""
    if project is None or project.thread() != QThread.currentThread():
        return
    for layer in project.mapLayers().values():
        source = source_place(layer.providerType(), layer.source())
        if source and any(place.replaces(source) for place in written):
            reread(layer)
            follow_data(layer, is_from_a_run=bool(layer.customProperty(RUN_PROPERTY)))
