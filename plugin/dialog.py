"""Processing's own dialog, with likely inputs and a folder chosen, and rare outputs folded away."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtWidgets import QLineEdit, QMenu, QVBoxLayout, QWidget
from qgis.utils import isPluginLoaded

from ..core.base.errors import RockheadError
from ..core.figures.report.options import REMEMBERED, ReportOptions
from ..core.reading import sources
from ..core.reading.options import BoreholeOptions
from ..processing import compat
from ..processing.framework.outputs import RESULTS_FOLDER
from ..processing.layers.inputs import QgisGeo, open_layer, plain_file
from ..processing.layers.runs import results_folder, run_of
from ..processing.stages.job_details import firm_details

_BOREHOLE_TABLES = ("BOREHOLES", "LOGS")
_SURVEY_TABLES = ("PICKS", "FILES", "GEOPHONES", "GEOPHONE_TABLE", "SHOTS", "SHOT_TABLE", "LINES")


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
    if {"STATIONS", "FIRM"} <= wrappers.keys():
        _follow_job(wrappers)
    return dialog


def _follow_job(wrappers: dict[str, Any]) -> None:
    """Show what is remembered of the chosen results' job, in each box that the user has left."""
    options = [ReportOptions.by_name()[name] for name in REMEMBERED]
    boxes = {each: wrappers[each.parameter] for each in options if each.parameter in wrappers}
    offered = {option: option.default for option in boxes}

    def offer(*_: Any) -> None:
        from ..core.workflow.document_file import saved_document

        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        layer = open_layer(wrappers["STATIONS"].parameterValue(), context, may_load=True)
        home = run_of(layer, context.project()).home if isinstance(layer, QgsVectorLayer) else None
        document = saved_document(home.parent) if home else None
        known = firm_details() | dict(document.presentation if document else {})
        for option, box in boxes.items():
            if (box.parameterValue() or "") == offered[option]:
                offered[option] = str(known.get(option.name, option.default))
                box.setParameterValue(offered[option], context)

    wrappers["STATIONS"].widgetValueHasChanged.connect(offer)
    offer()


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


def add_column_menus(wrappers: Mapping[str, Any]) -> None:
    """Put a menu of the chosen tables' headings in each column parameter among `wrappers`.

    The parameters stay text: one may name a column in each of several tables, and QGIS's own
    chooser serves one layer, whose fields are wrong wherever a title stands above the headings.
    """
    for name, wrapper in wrappers.items():
        box = wrapper.wrappedWidget() if name.endswith("_COLUMN") else None
        if isinstance(box, QLineEdit):
            is_of_holes = name.lower() in BoreholeOptions().values()
            tables = _BOREHOLE_TABLES if is_of_holes else _SURVEY_TABLES
            inputs = [wrappers[each] for each in tables if each in wrappers]
            menu = QMenu(box)
            menu.aboutToShow.connect(partial(_fill, menu, box, inputs))
            icon = QgsApplication.getThemeIcon("/mActionOpenTable.svg")
            action = box.addAction(icon, QLineEdit.ActionPosition.TrailingPosition)
            action.setToolTip("Choose a column")
            action.triggered.connect(partial(_show, menu, box))
            box.setPlaceholderText("Found by its name")


def _show(menu: QMenu, box: QLineEdit, *_: Any) -> None:
    menu.popup(box.mapToGlobal(box.rect().bottomLeft()))


def _fill(menu: QMenu, box: QLineEdit, inputs: list[Any]) -> None:
    menu.clear()
    for wrapper in (each for each in inputs if not each.parameterDefinition().isDestination()):
        value = wrapper.parameterValue()
        headings = _headings(value[0] if isinstance(value, list) and value else value)
        if headings:
            menu.addAction(wrapper.parameterDefinition().description()).setEnabled(False)
        for heading in headings:
            action = menu.addAction("    " + heading.replace("&", "&&"))
            action.setCheckable(True)
            action.setChecked(heading in _chosen(box))
            action.triggered.connect(partial(_toggle, box, heading))
    if menu.isEmpty():
        menu.addAction("Choose a table with headings first").setEnabled(False)


def _chosen(box: QLineEdit) -> list[str]:
    return [name.strip() for name in box.text().split(";") if name.strip()]


def _toggle(box: QLineEdit, heading: str, is_on: bool) -> None:
    box.setText("; ".join([name for name in _chosen(box) if name != heading] + [heading] * is_on))


def _headings(value: Any) -> list[str]:
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    if (path := plain_file(value, context)) is not None:
        try:
            sheet = sources.load_sheet(path, "pick", QgisGeo(context.transformContext()))
        except RockheadError:
            return []
        return list(filter(None, sheet.headers))
    value = value.source.staticValue() if hasattr(value, "selectedFeaturesOnly") else value
    layer = QgsProcessingUtils.mapLayerFromString(str(value), context)
    return layer.fields().names() if hasattr(layer, "fields") else []
