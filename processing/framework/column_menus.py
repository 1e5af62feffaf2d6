"""A menu of the chosen tables' headings in each column parameter of a dialog.

The parameters stay text: one may name a column in each of several tables, and QGIS's own chooser
serves one layer, whose fields are wrong wherever a title stands above the headings.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingUtils, QgsProject
from qgis.PyQt.QtWidgets import QLineEdit, QMenu

from ...core.base.errors import RockheadError
from ...core.reading import sources
from ...core.reading.options import BoreholeOptions
from ..layers.inputs import QgisGeo, plain_file

_SURVEY_TABLES = ("PICKS", "FILES", "GEOPHONES", "GEOPHONE_TABLE", "SHOTS", "SHOT_TABLE", "LINES")


def add_column_menus(wrappers: Mapping[str, Any]) -> None:
    """`wrappers` are the dialog's, by parameter."""
    for name, wrapper in wrappers.items():
        box = wrapper.wrappedWidget() if name.endswith("_COLUMN") else None
        if isinstance(box, QLineEdit):
            tables = ["BOREHOLES"] if name.lower() in BoreholeOptions().values() else _SURVEY_TABLES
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
