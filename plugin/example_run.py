"""Map the example survey in a background task, and show the result."""

from __future__ import annotations

import html
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateTransform,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
)
from qgis.gui import QgisInterface

from ..core.base.errors import RockheadError
from ..processing.example import load_example
from ..processing.framework.loading import load_results


class _LastError(QgsProcessingFeedback):
    """Keeps the reason for a failure."""

    reason = "It was cancelled."

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.reason = error


def unused_folder() -> Path:
    """A new folder in the user's profile, so that an edited copy is never overwritten."""
    home = Path(QgsApplication.qgisSettingsDirPath()) / "rockhead"
    return next(path for number in count(1) if not (path := home / f"example-{number}").exists())


class ExampleRun:
    """One run. It needs nothing of the Processing plugin."""

    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        self._task: QgsProcessingAlgRunnerTask | None = None
        self._geophones_id = ""
        # The task borrows these, so they must outlive it.
        self._context, self._feedback = QgsProcessingContext(), _LastError()
        self._algorithm = QgsApplication.processingRegistry().createAlgorithmById(
            "rockhead:map_bedrock"
        )

    @property
    def running(self) -> bool:
        """Whether the task has started and not yet ended."""
        return self._task is not None

    def start(self, folder: Path) -> None:
        """Load the survey into the project, and start to map it into `folder`."""
        project = QgsProject.instance()
        was_empty = not project.count()
        try:
            parameters = load_example(folder, project)
        except RockheadError as error:
            self._say(str(error), Qgis.MessageLevel.Critical)
            return
        self._geophones_id = parameters["GEOPHONES"]
        if was_empty:
            project.setCrs(project.mapLayer(self._geophones_id).crs())
        self._zoom_to_survey()
        self._context.setProject(project)
        self._task = QgsProcessingAlgRunnerTask(
            self._algorithm, parameters, self._context, self._feedback
        )
        self._task.executed.connect(self._finish)
        project.cleared.connect(self._feedback.cancel)
        QgsApplication.taskManager().addTask(self._task)
        self._say("Mapping the example survey, which is synthetic.", Qgis.MessageLevel.Info)

    def abandon(self) -> None:
        """Stop the task and wait for it, without touching the window again."""
        if self._task is not None:
            self._task.executed.disconnect(self._finish)
            self._task.cancel()
            self._task.waitForFinished()
            self._task = None

    def _finish(self, succeeded: bool, _outputs: dict[str, Any]) -> None:
        self._task = None
        if not succeeded:
            reason = f"The example was not mapped. {self._feedback.reason}"
            self._say(reason, Qgis.MessageLevel.Warning)
            return
        load_results(self._context, self._feedback)
        self._zoom_to_survey()

    def _zoom_to_survey(self) -> None:
        project, canvas = QgsProject.instance(), self._iface.mapCanvas()
        layer = project.mapLayer(self._geophones_id)
        if layer is None:
            return
        transform = QgsCoordinateTransform(layer.crs(), project.crs(), project)
        canvas.setExtent(transform.transformBoundingBox(layer.extent().scaled(1.35)))
        canvas.refresh()

    def _say(self, text: str, level: Qgis.MessageLevel) -> None:
        self._iface.messageBar().pushMessage("Rockhead", html.escape(text), level)
