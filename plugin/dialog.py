"""Processing's own dialog, with likely inputs and a folder chosen, and rare outputs folded away."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget
from qgis.utils import isPluginLoaded

from ..core.base.errors import RockheadError
from ..processing import compat
from ..processing.framework.column_menus import add_column_menus
from ..processing.framework.outputs import RESULTS_FOLDER
from ..processing.layers.runs import results_folder


def open_dialog(algorithm: str, parameters: dict[str, Any] | None = None) -> None:
    """Open the dialog of one of Rockhead's algorithms, by its short id."""
    if not isPluginLoaded("processing"):
        raise RockheadError(
            "Turn on Processing under Plugins > Manage and Install Plugins > Installed."
        )
    compat.open_dialog(f"rockhead:{algorithm}", parameters or {})


def make_dialog(algorithm: QgsProcessingAlgorithm, parent: QWidget | None) -> QWidget | None:
    """None leaves QGIS to make its usual dialog."""
    dialog, project = compat.new_dialog(algorithm, parent), QgsProject.instance()
    if dialog is None:
        return None
    wrappers, given = compat.widget_wrappers(dialog), likely_inputs(algorithm, project)
    _fold_outputs(algorithm, dialog.mainWidget(), wrappers)
    add_column_menus(wrappers)
    # A folder that is an output like any other, as for exported sections, is made by default.
    if (folder := algorithm.parameterDefinition(RESULTS_FOLDER)) and not folder.createByDefault():
        given[RESULTS_FOLDER] = str(results_folder(algorithm.name(), given, project))
    dialog.setParameters(given)
    if RESULTS_FOLDER in given.keys() & wrappers.keys():
        _follow_picks(algorithm.name(), wrappers, given[RESULTS_FOLDER])
    return dialog


def _follow_picks(algorithm_id: str, wrappers: dict[str, Any], offered: str) -> None:
    """Offer the folder that suits the picks as they are chosen, until the user names another."""
    picks, folder = wrappers["PICKS"], wrappers[RESULTS_FOLDER]

    def offer(*_: Any) -> None:
        nonlocal offered
        shown = folder.parameterValue()
        if isinstance(shown, QgsProcessingOutputLayerDefinition):
            shown = shown.sink.staticValue()
        if shown and Path(shown) == Path(offered):
            given = {"PICKS": picks.parameterValue()}
            offered = str(results_folder(algorithm_id, given, QgsProject.instance()))
            folder.setParameterValue(offered, QgsProcessingContext())

    picks.widgetValueHasChanged.connect(offer)
    offer()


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


def _fold_outputs(algorithm: QgsProcessingAlgorithm, panel: Any, wrappers: dict[str, Any]) -> None:
    """QGIS folds advanced inputs away, but not outputs."""
    outputs = algorithm.destinationParameterDefinitions()
    names = [each.name() for each in outputs if each.flags() & compat.ADVANCED]
    if not names or not wrappers.keys() >= set(names):
        return
    box = QgsCollapsibleGroupBoxBasic("Advanced Outputs")
    layout = QVBoxLayout(box)
    for wrapper in (wrappers[name] for name in names):
        for widget in filter(None, (wrapper.wrappedLabel(), wrapper.wrappedWidget())):
            layout.addWidget(widget)
    panel.addOutputWidget(box)
    box.setCollapsed(True)
