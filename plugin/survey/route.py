"""A route among a survey's files: trying its alignment and design, and measuring it after a run."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import Qgis
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

from ...core.base.errors import RockheadError
from ...core.base.feedback import Feedback
from ...core.corridor.options import USUAL_ROCK_SLOPE, USUAL_SOIL_SLOPE, CorridorOptions
from ...core.corridor.route import RouteInputs, try_route
from ...core.figures.units import counted
from ...core.model.spread import Spread
from ...core.model.stored import RESULTS_FILE
from ...core.physics.rippability import RippabilityOptions
from ...core.reading.formats.sheet import Sheet
from ...core.reading.georeferencing.crs import Geo
from ...core.reading.log import Problem
from ...core.reading.options import ReadingOptions, named
from ...core.reading.understanding import Understanding
from ...processing.algorithms.corridor import outputs_in
from ..background_run import run_at_once
from ..widgets import button

ROUTE_OPTIONS = {
    name: option
    for name, option in CorridorOptions.by_name().items()
    if name not in RippabilityOptions.by_name()
}
# What an empty box stands for.
PLACEHOLDERS = {
    "start_chainage": "such as 12+300; or else the alignment's own, or 0",
    "rock_slope": f"{USUAL_ROCK_SLOPE:g} horizontal to 1 vertical; in a trench, 0",
    "soil_slope": f"{USUAL_SOIL_SLOPE:g} horizontal to 1 vertical; in a trench, 0",
    "trench_depth_m": "in place of design levels",
}
# A survey this near to an alignment's own coordinates is in its CRS.
_NEAR_M = 1000.0


def _spreads(found: Understanding) -> list[Spread]:
    spreads = found.survey.spreads if found.survey else ()
    return [each for each in spreads if isinstance(each, Spread)]


def understand_with_route(
    understand: Callable[[ReadingOptions], Understanding],
    options: ReadingOptions,
    given: RouteInputs,
    geo: Geo,
) -> Understanding:
    """A trial reading, with what is wrong with the route, and what was understood of it."""
    found = understand(options)
    if not options.local_coordinates and (crs := _crs_from_alignment(found, given.alignment)):
        found = understand(replace(options, crs=crs))
        taken = (
            f"The survey has no CRS, and lies along the alignment, so {named('crs')} is that one's."
        )
        found = replace(found, problems=[Problem(taken, False), *found.problems])
    return _with_route_tried(found, given, geo)


def _crs_from_alignment(found: Understanding, alignment: Sheet | None) -> str:
    """The alignment's CRS, if the survey has none and its coordinates lie along the alignment."""
    spreads = _spreads(found)
    if not (spreads and alignment and alignment.crs) or (found.survey and found.survey.crs):
        return ""
    vertices = [part[:, :2] for shape in alignment.shapes for part in shape]
    if not vertices:
        return ""
    middle, line = spreads[0].geophones.points.mean(axis=0), np.vstack(vertices)
    # Degrees are near any site grid.
    is_projected = np.abs(line).max() > _NEAR_M
    is_beside = (middle > line.min(axis=0) - _NEAR_M) & (middle < line.max(axis=0) + _NEAR_M)
    return alignment.crs if is_projected and is_beside.all() else ""


def _with_route_tried(found: Understanding, given: RouteInputs, geo: Geo) -> Understanding:
    if found.survey is None or not (spreads := _spreads(found)):
        return found
    points = np.vstack([each.geophones.points for each in spreads])
    ground_m = np.concatenate([each.geophones.ground_m for each in spreads])
    notes, problems = list(found.notes), list[Problem]()
    heard = Feedback(info=notes.append, warning=lambda text: problems.append(Problem(text, False)))
    try:
        try_route(given, points, ground_m, found.survey.crs, geo, heard)
    except RockheadError as error:
        problems.append(Problem(str(error), True, error.offers))
    return replace(found, notes=notes, problems=[*found.problems, *problems])


def measure_route(iface: QgisInterface, folder: Path, parameters: Mapping[str, Any]) -> str:
    """Make the corridor of a folder's results, into it. Returns the reason for a failure, or ""."""
    outputs = outputs_in(folder)
    given = {**parameters, **outputs, "STATIONS": f"{folder / RESULTS_FILE}|layername=stations"}
    QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        values, warnings = run_at_once("corridor", given, {"QUANTITIES": outputs["QUANTITIES"]})
    except RockheadError as error:
        return f"The results are ready, but the route could not be measured. {error}"
    finally:
        QApplication.restoreOverrideCursor()
    text = "The long section is ready."
    if values["ROCK_M3"] is not None:
        text = f"{values['ROCK_M3']:,.0f} m³ of rock, {values['SOIL_M3']:,.0f} m³ of soil."
    message = iface.messageBar().createMessage("Rockhead", text)
    for title, name in (("Sheets", "SHEETS"), ("Quantities", "SPREADSHEET")):
        show = partial(QDesktopServices.openUrl, QUrl.fromLocalFile(outputs[name]))
        message.layout().addWidget(button(title, show))
    if warnings:
        message.layout().addWidget(
            button(counted(len(warnings), "Warning"), partial(_show, iface, warnings))
        )
    level = Qgis.MessageLevel.Warning if warnings else Qgis.MessageLevel.Success
    # After QGIS's own word that the task has ended, which would hide it.
    QTimer.singleShot(0, partial(iface.messageBar().pushWidget, message, level, 0))
    return ""


def _show(iface: QgisInterface, warnings: list[str]) -> None:
    box = QMessageBox(iface.mainWindow(), windowTitle="Rockhead", text="\n\n".join(warnings))
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
