"""Processing's own dialog, with likely inputs chosen and the seldom-used outputs folded away."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ..processing import compat


def make_dialog(algorithm: QgsProcessingAlgorithm, parent: QWidget | None) -> QWidget | None:
    """QGIS folds advanced inputs but not outputs. None leaves it to make its usual dialog."""
    names = [
        output.name()
        for output in algorithm.destinationParameterDefinitions()
        if output.flags() & compat.ADVANCED
    ]
    # These are Processing's internals, so a later QGIS may lack them.
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog

        dialog = AlgorithmDialog(algorithm, parent=parent)
        if names:
            _fold(dialog.mainWidget(), names)
        dialog.setParameters(likely_inputs(algorithm, QgsProject.instance()))
    except (ImportError, AttributeError, KeyError, TypeError):
        return None
    return dialog


def likely_inputs(algorithm: QgsProcessingAlgorithm, project: QgsProject) -> dict[str, str]:
    """For each input in plain view, the layer that bears its name, if exactly one does."""
    chosen = {}
    for parameter in algorithm.parameterDefinitions():
        kind = {"source": QgsVectorLayer, "raster": QgsRasterLayer}.get(parameter.type())
        if kind and not parameter.flags() & compat.ADVANCED:
            layers = [layer for layer in project.mapLayers().values() if isinstance(layer, kind)]
            named = [layer for layer in layers if layer.name().upper() == parameter.name()]
            if len(named) == 1 and parameter.checkValueIsAcceptable(named[0]):
                chosen[parameter.name()] = named[0].id()
    return chosen


def _fold(panel: Any, names: list[str]) -> None:
    box = QgsCollapsibleGroupBoxBasic("Advanced Outputs")
    layout = QVBoxLayout(box)
    for wrapper in (panel.wrappers[name] for name in names):
        for widget in filter(None, (wrapper.wrappedLabel(), wrapper.wrappedWidget())):
            layout.addWidget(widget)
    panel.addOutputWidget(box)
    box.setCollapsed(True)
