"""The dock. It finds results in the project, and keeps its state in the project file.

Nothing here needs scipy or matplotlib, so that the dock can say how to get them.
"""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProject
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QHideEvent
from qgis.PyQt.QtWidgets import QComboBox, QWidget

from ...processing.framework.loading import WATCHERS
from ...processing.layers.runs import Run, find_runs
from ...processing.libraries import advice, advice_for, missing_libraries
from ..widgets import Notice, stack
from .sheets import SheetFollower

if TYPE_CHECKING:
    from .panel import Panel
    from .session import Session

_ENTRY = ("rockhead", "dock")
# Layers arrive one by one, and get their run's tag only after they are added.
_SETTLE_MS = 100
_WINDOW_SHARE, _NARROW_PIXELS = 0.45, 340
NO_RESULTS = (
    "There are no Rockhead results in this project.\n\n"
    "To make some, choose Plugins > Rockhead > Map Bedrock, or try Map the Example Survey. "
    "If you were sent a results.gpkg, drag it onto the map."
)
_PART_OF_RESULTS = (
    "The project has only part of a run's results. Sections need its 'stations' and 'spreads' "
    "layers, and also use 'layers' and 'fit'. Add them, or run the inversion again."
)


class SectionDock(QgsDockWidget):
    """Does no work while it is closed."""

    def __init__(self, iface: QgisInterface) -> None:
        super().__init__("Rockhead Sections", iface.mainWindow())
        self.setObjectName("RockheadSectionDock")
        self._iface, self._project = iface, QgsProject.instance()
        self.panel: Panel | None = None
        self._runs: list[Run] = []
        self._known_keys: set[str] = set()
        self._saved: dict[str, Any] = {}
        self._was_opened, self._arriving = False, ""
        self._build()
        self._timer = QTimer(self, singleShot=True, interval=_SETTLE_MS, timeout=self._find_results)
        self._connections = (
            (self._project.layersAdded, self._look_again),
            (self._project.layersWillBeRemoved, self._release),
            (self._project.cleared, self._clear),
            (self._project.readProject, self._restore),
            (self._project.writeProject, self._save),
            (self.openedStateChanged, self._on_opened),
        )
        for signal, slot in self._connections:
            signal.connect(slot)
        self._saved = self._stored_state()
        WATCHERS.append(self._welcome)
        self.sheets = SheetFollower(self._project, self)

    def _build(self) -> None:
        body = QWidget(self)
        self.run_list = QComboBox(body)
        self.run_list.setToolTip("The project has the results of several runs. Choose one.")
        self.run_list.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.run_list.activated.connect(lambda place: self._open(self._runs[place]))
        self.run_list.hide()
        self.notice = Notice(body)
        self.notice.setText(NO_RESULTS)
        self._layout = stack(body, self.run_list, self.notice, growing=[self.notice])
        self.setWidget(body)

    @property
    def is_busy(self) -> bool:
        """Whether it is still looking for results, reading them or solving."""
        session = self._session
        return self._timer.isActive() or (session is not None and session.is_busy)

    @property
    def _session(self) -> Session | None:
        return None if self.panel is None else self.panel.session

    def show_spread(self, name: str | None = None) -> None:
        """Open the dock on the newest results, at this spread or else the first."""
        self.setUserVisible(True)
        self._find_results()
        if name is not None and self.panel is not None:
            self.panel.open_spread(name)

    def _welcome(self, key: str) -> None:
        """Open on a run whose layers are arriving, once they have all come."""
        self._arriving = key
        self.setUserVisible(True)
        self._look_again()

    def dispose(self) -> None:
        """Disconnect from the project, stop the tasks and take everything off the map."""
        self._timer.stop()
        WATCHERS.remove(self._welcome)
        self.sheets.dispose()
        # Layers opened from a run's files must not outlive QGIS's providers.
        self._runs = []
        if not sip.isdeleted(self._project):
            for signal, slot in self._connections:
                signal.disconnect(slot)
        if self.panel is not None:
            self.panel.dispose()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        # The toolbar's button hides the dock without closing it, which QGIS does not signal.
        if self.isHidden():
            self._on_opened(False)

    def _on_opened(self, is_open: bool) -> None:
        if is_open:
            self._look_again()
            if not self._was_opened and self._iface.mainWindow().isVisible():
                QTimer.singleShot(0, self._widen)
            self._was_opened = True
        if self.panel is not None:
            self.panel.set_on_map(is_open)

    def _widen(self) -> None:
        """QGIS gives a new dock the width of a list, which is too narrow for a section."""
        window = self._iface.mainWindow()
        if self.width() < _NARROW_PIXELS and not self.isFloating():
            width = max(int(_WINDOW_SHARE * window.width()), self.width())
            window.resizeDocks([self], [width], Qt.Orientation.Horizontal)

    def _look_again(self, *_: Any) -> None:
        if not self.isHidden():
            self._timer.start()

    def _release(self, layer_ids: list[Any]) -> None:
        """Let go of layers before they are deleted, and of files that Windows would lock."""
        if self._session and self._session.run and self._session.run.layer_ids & set(layer_ids):
            self._session.release()
        self._runs = []
        self.run_list.setEnabled(False)
        self._look_again()

    def _find_results(self) -> None:
        self._timer.stop()
        found = find_runs(self._project)
        self._runs = [run for run in found if run.is_whole]
        keys = [run.key for run in self._runs]
        new = [key for key in keys if key not in self._known_keys]
        self._known_keys = set(keys)
        self.run_list.clear()
        self.run_list.addItems([f"{place}. {run.title}" for place, run in enumerate(self._runs, 1)])
        self.run_list.setVisible(len(keys) > 1)
        self.run_list.setEnabled(True)
        if not self._runs:
            self._say(_PART_OF_RESULTS if found else NO_RESULTS)
            return
        current = self._session.key if self._session else ""
        saved = [run.key for run in self._runs if self._was_saved(run)]
        wanted = next(key for key in (self._arriving, *saved, *new, current, *keys) if key in keys)
        self._arriving = ""
        self._open(self._runs[keys.index(wanted)])

    def _was_saved(self, run: Run) -> bool:
        return bool(run.layer_ids & set(map(str, self._saved.get("layers") or ())))

    def _open(self, run: Run) -> None:
        self.run_list.setCurrentIndex(self._runs.index(run))
        if self.panel is None and not self._make_panel():
            return
        saved, self._saved = self._saved if self._was_saved(run) else {}, {}
        if self.panel is not None:
            self.notice.hide()
            self.panel.show()
            self.panel.open_run(run, saved)

    def _make_panel(self) -> bool:
        if missing := missing_libraries():
            self._say(advice(missing))
            return False
        try:
            from .panel import Panel
        except Exception as error:
            if not (advice_for(error) or isinstance(error, ImportError)):
                raise
            self._say(advice_for(error) or f"Sections cannot be drawn: {error}. Update matplotlib.")
            return False
        self.panel = Panel(self._iface, self.widget())
        self.panel.layers_changed.connect(self._look_again)
        self._layout.addWidget(self.panel, 1)
        return True

    def _say(self, text: str) -> None:
        if self.panel is not None:
            self.panel.close_run()
            self.panel.hide()
        self.notice.setText(text)
        self.notice.show()

    def _clear(self) -> None:
        self._saved, self._runs, self._known_keys = {}, [], set()
        self.run_list.hide()
        self._say(NO_RESULTS)
        if self.panel is not None:
            self.panel.close_run(forget_edits=True)

    def _stored_state(self) -> dict[str, Any]:
        """A damaged entry is as good as none: it holds nothing that the project needs."""
        try:
            return dict(json.loads(self._project.readEntry(*_ENTRY)[0] or "{}"))
        except (ValueError, TypeError):
            return {}

    def _restore(self, *_: Any) -> None:
        self._saved = self._stored_state()
        if self._saved:
            self.setUserVisible(bool(self._saved.get("open")))
        self._look_again()

    def _save(self, *_: Any) -> None:
        state = self._saved or (self.panel.state() if self.panel is not None else {})
        if state:
            self._project.writeEntry(*_ENTRY, json.dumps(state | {"open": not self.isHidden()}))
