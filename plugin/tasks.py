"""Work in a QGIS background task, of which only the newest is wanted."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsTask
from qgis.PyQt import sip

from ..core.base.errors import CancelledError, RockheadError
from ..core.base.feedback import Feedback
from ..processing.compat import QUIET_TASK
from ..processing.libraries import advice_for

_LONGEST_WAIT_MS = 10_000


class _Task(QgsTask):
    def __init__(
        self, title: str, work: Callable[[Feedback], Any], report: Callable[[_Task], None]
    ) -> None:
        super().__init__(title, QUIET_TASK)
        self._work, self._report = work, report
        self.result: Any = None
        self.error = "It was cancelled."

    def run(self) -> bool:
        try:
            self.result = self._work(Feedback(is_cancelled=self.isCanceled, warning=_log))
            self.error = ""
        except CancelledError:
            return False
        except RockheadError as error:
            self.error = str(error)
        # An exception that left this thread would take QGIS down.
        except Exception as error:
            self.error = advice_for(error) or _logged(error)
        # The panel shows the error itself; QGIS would add a bare "task failed".
        return True

    def finished(self, _succeeded: bool) -> None:
        try:
            self._report(self)
        finally:
            self.let_go()

    def let_go(self) -> None:
        """Drop the work and its result, which may hold a raster open.

        QGIS deletes a task at its leisure. Until then Windows locks the file, and a raster that is
        closed after QGIS has shut GDAL down crashes it.
        """
        self._work, self.result = lambda _: None, None


def _log(text: str) -> None:
    QgsMessageLog.logMessage(text, "Rockhead", Qgis.MessageLevel.Warning)


def _logged(error: Exception) -> str:
    QgsMessageLog.logMessage(traceback.format_exc(), "Rockhead", Qgis.MessageLevel.Critical)
    return f"An unexpected error stopped it ({error}). The Log Messages panel has the details."


class Worker:
    """`done(result, error)` is called on the main thread, unless a newer task has been started."""

    def __init__(self) -> None:
        # QGIS owns a task, but without a Python reference it would lose its overrides.
        self._alive: list[_Task] = []
        self._wanted: tuple[_Task, Callable[[Any, str], None]] | None = None

    @property
    def is_busy(self) -> bool:
        return self._wanted is not None

    def start(
        self, title: str, work: Callable[[Feedback], Any], done: Callable[[Any, str], None]
    ) -> None:
        """Cancel what is running, and run this."""
        self.cancel()
        task = _Task(title, work, self._finish)
        self._alive.append(task)
        self._wanted = task, done
        QgsApplication.taskManager().addTask(task)

    def cancel(self) -> None:
        """Stop the task, and never report it."""
        wanted, self._wanted = self._wanted, None
        if wanted and not sip.isdeleted(wanted[0]):
            wanted[0].cancel()

    def dispose(self) -> None:
        """Cancel and wait, as the code that a task runs is about to be unloaded."""
        self.cancel()
        for task in list(self._alive):
            if not sip.isdeleted(task) and task.status() == QgsTask.TaskStatus.Running:
                task.waitForFinished(_LONGEST_WAIT_MS)
            task.let_go()

    def _finish(self, task: _Task) -> None:
        self._alive.remove(task)
        if self._wanted and self._wanted[0] is task:
            done, self._wanted = self._wanted[1], None
            done(task.result, task.error)
