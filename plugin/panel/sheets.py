"""Keeping the drawing sheets in step with the project's legend."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer

from ...processing.layouts.section_group import follow_groups

# A layer that is dragged in the legend is added in one place before it is removed from the other.
_SETTLE_MS = 200


class SheetFollower(QObject):
    """Makes the sheets show a layer as soon as it is ticked in their group, or put into it."""

    def __init__(self, project: QgsProject, parent: QObject) -> None:
        super().__init__(parent)
        self._project, root = project, project.layerTreeRoot()
        self.timer = QTimer(self, singleShot=True, interval=_SETTLE_MS, timeout=self._follow)
        self._signals = root.visibilityChanged, root.addedChildren, root.removedChildren
        for signal in self._signals:
            signal.connect(self._wait)

    def _wait(self, *_: Any) -> None:
        self.timer.start()

    def _follow(self) -> None:
        follow_groups(self._project)

    def dispose(self) -> None:
        """Stop following."""
        self.timer.stop()
        for signal in () if sip.isdeleted(self._project) else self._signals:
            signal.disconnect(self._wait)
