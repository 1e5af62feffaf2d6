"""Run an algorithm in a background task, as Processing's dialog does, and show the result."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsProcessing,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.gui import QgisInterface, QgsGui

from ..core.base.errors import RockheadError
from ..processing.framework.features import crs_wkt, qgis_crs
from ..processing.framework.loading import load_results


class _LastError(QgsProcessingFeedback):
    """Keeps the reason for a failure."""

    reason = "It was cancelled."

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.reason = error


class _Warnings(QgsProcessingFeedback):
    """Keeps them, to be shown."""

    def __init__(self) -> None:
        super().__init__()
        self.said: list[str] = []

    def pushWarning(self, warning: str) -> None:
        self.said.append(warning)


def run_at_once(
    name: str, parameters: dict[str, Any], loaded: dict[str, str]
) -> tuple[dict[str, Any], list[str]]:
    """Run an algorithm that needs the main thread, and return its outputs and its warnings.

    `loaded` are the destinations of the layers that are to join the project.
    """
    project, context, feedback = QgsProject.instance(), QgsProcessingContext(), _Warnings()
    context.setProject(project)
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"rockhead:{name}")
    layers = {key: QgsProcessingOutputLayerDefinition(own, project) for key, own in loaded.items()}
    try:
        outputs, _ = algorithm.run(parameters | layers, context, feedback, {}, False)
    except QgsProcessingException as error:
        raise RockheadError(str(error)) from None
    load_results(context, feedback)
    return outputs, feedback.said


class BackgroundRun:
    """One call of an algorithm, by its short id. It needs nothing of the Processing plugin."""

    def __init__(self, iface: QgisInterface, name: str, parameters: dict[str, Any]) -> None:
        self._iface, self._parameters, self._project = iface, parameters, QgsProject.instance()
        self._task: QgsProcessingAlgRunnerTask | None = None
        # The task borrows these, so they must outlive it.
        self._context, self.feedback = QgsProcessingContext(), _LastError()
        self._algorithm = QgsApplication.processingRegistry().createAlgorithmById(
            f"rockhead:{name}"
        )
        self._context.setProject(self._project)

    @property
    def running(self) -> bool:
        """Whether the task has started and not yet ended."""
        return self._task is not None

    def commands(self) -> dict[str, str]:
        """The call for Python, and for qgis_process where QGIS can word that, as from 3.24."""
        call = self._parameters, self._context
        found = {"python_command": self._algorithm.asPythonCommand(*call)}
        if hasattr(self._algorithm, "asQgisProcessCommand"):
            found["process_command"] = self._algorithm.asQgisProcessCommand(*call)[0]
        return {kind: text for kind, text in found.items() if text}

    def start(self, done: Callable[[str], Any]) -> None:
        """`done` is given the reason for a failure, or else "" once the results are loaded."""
        loaded = {
            each.name(): QgsProcessingOutputLayerDefinition(
                QgsProcessing.TEMPORARY_OUTPUT, self._project
            )
            for each in self._algorithm.destinationParameterDefinitions()
            if each.createByDefault()
        }
        self._done = done
        self._add_to_history()
        self._task = QgsProcessingAlgRunnerTask(
            self._algorithm, loaded | self._parameters, self._context, self.feedback
        )
        self._task.executed.connect(self._finish)
        self._project.cleared.connect(self.feedback.cancel)
        QgsApplication.taskManager().addTask(self._task)

    def abandon(self) -> None:
        """Stop the task and wait for it, without touching the window again."""
        if self._task is not None:
            self._task.executed.disconnect(self._finish)
            self._task.cancel()
            self._task.waitForFinished()
            self._task = None

    def _add_to_history(self) -> None:
        """Until 3.24, Processing's history was a text file in the profile."""
        entry: dict[str, Any] = {"algorithm_id": self._algorithm.id(), **self.commands()}
        if hasattr(QgsGui, "historyProviderRegistry"):
            entry["parameters"] = self._algorithm.asMap(self._parameters, self._context)
            QgsGui.historyProviderRegistry().addEntry("processing", entry)
            return
        path = Path(QgsApplication.qgisSettingsDirPath(), "processing", "processing.log")
        with suppress(OSError), path.open("a", encoding="utf-8") as file:
            print(f"ALGORITHM|~|{datetime.now():%F %T}|~|{entry['python_command']}", file=file)

    def _finish(self, succeeded: bool, outputs: dict[str, Any]) -> None:
        self._task = None
        if succeeded:
            self._load(outputs["SPREADS"])
            is_whole = outputs.get("MAPPED", 1) and not outputs["FAILED_COUNT"]
            text = "The results are ready." if is_whole else "Some results could not be made."
            level = Qgis.MessageLevel.Success if is_whole else Qgis.MessageLevel.Warning
            log, seconds = self.feedback.textLog(), 10 if is_whole else 0
            self._iface.messageBar().pushMessage("Rockhead", text, log, level, seconds)
        self._done("" if succeeded else self.feedback.reason)

    def _load(self, source: str) -> None:
        layer_of = partial(QgsProcessingUtils.mapLayerFromString, context=self._context)
        for layer in filter(None, map(layer_of, self._context.layersToLoadOnCompletion())):
            _forget_local_crs(layer)
            layer.crsChanged.connect(partial(_forget_local_crs, layer))
        spreads, canvas = layer_of(source), self._iface.mapCanvas()
        is_first = not any(layer.isSpatial() for layer in self._project.mapLayers().values())
        if is_first:
            self._project.setCrs(spreads.crs())
        load_results(self._context, self.feedback)
        if is_first or spreads.crs().isValid():
            box = canvas.mapSettings().layerExtentToOutputExtent(spreads, spreads.extent())
            canvas.setExtent(box.buffered(0.17 * max(box.width(), box.height())))
            canvas.refresh()


def _forget_local_crs(layer: Any) -> None:
    """QGIS shows an error if it tries to transform the CRS that local results are stored in."""
    if layer.crs().isValid() and not crs_wkt(layer.crs()):
        layer.setCrs(qgis_crs(""))
