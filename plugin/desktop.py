"""Rockhead's menu, toolbar buttons and panel in the QGIS window."""

from __future__ import annotations

import html
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import Qgis, QgsProject
from qgis.gui import QgisInterface, QgsCustomDropHandler
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer

from ..core.base.errors import RockheadError
from ..processing.compat import QAction
from ..processing.icons import icon
from ..processing.libraries import advice, advice_for, missing_libraries
from .panel.dock import SectionDock

if TYPE_CHECKING:
    from .background_run import BackgroundRun
    from .survey.window import SurveyWindow

_MENU = "&Rockhead"
_LAYER_SUFFIXES = (".csv", ".xlsx", ".xls", ".ods")


class _SurveyDrops(QgsCustomDropHandler):
    """Opens a survey that is dropped on QGIS. A lone file that is a layer is loaded as well."""

    def __init__(self, opener: Callable[[list[str]], None]) -> None:
        super().__init__()
        self._opener = opener

    def handleMimeDataV2(self, data: Any) -> bool:
        from ..core.reading.recognition import holds_survey
        from ..processing.layers.inputs import QgisGeo

        paths = [path for url in data.urls() if (path := url.toLocalFile())]
        if not holds_survey(paths, QgisGeo(QgsProject.instance().transformContext())):
            return False
        # The file manager waits until this returns.
        QTimer.singleShot(0, lambda: self._opener(paths))
        return len(paths) > 1 or Path(paths[0]).suffix.lower() not in _LAYER_SUFFIXES


class Desktop:
    """Adds everything when made, and takes it all away in `dispose`."""

    def __init__(self, iface: QgisInterface) -> None:
        self._iface, self._project = iface, QgsProject.instance()
        self._actions: list[Any] = []
        self.example: BackgroundRun | None = None
        self.window: SurveyWindow | None = None
        self._drops = _SurveyDrops(self.open_survey)
        iface.registerCustomDropHandler(self._drops)
        self._project.cleared.connect(self._drop_window)
        self.dock = SectionDock(iface)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.dock.hide()

        survey = self._add_action("Open Survey…", "open_survey", self.open_survey)
        self._add_action("Map Bedrock…", "rockhead", self._open_dialog)
        sections = self._add_action("Sections", "section", lambda: None)
        sections.setCheckable(True)
        self.dock.setToggleVisibilityAction(sections)
        self._add_action("Open the Example Records", "example", self._open_example)
        self._add_action("Map the Example Survey", "example", self.map_example)
        self._add_action("Open the Example Road", "example", self._open_road)
        for action in (survey, sections):
            iface.addToolBarIcon(action)
        if missing := missing_libraries():
            self._warn(advice(missing))

    def open_survey(self, paths: list[str] | None = None) -> None:
        """Show the guided window. Files join those that it is showing, or else start a survey."""
        if missing := missing_libraries():
            self._warn(advice(missing))
            return
        try:
            from .survey.window import SurveyWindow

            self.window = self.window or SurveyWindow(self._iface)
        except Exception as error:
            if (message := advice_for(error)) is None:
                raise
            self._warn(message)
            return
        self.window.add(paths or [], afresh=bool(paths) and not self.window.isVisible())
        self.window.show()
        self.window.activateWindow()

    def _drop_window(self) -> None:
        if self.window is not None and not sip.isdeleted(self.window):
            self.window.dispose()
        self.window = None

    def _open_example(self) -> None:
        from ..processing.example import copy_records

        self._drop_window()
        self.open_survey(copy_records())

    def _open_road(self) -> None:
        from ..processing.example import copy_road

        self._drop_window()
        self.open_survey(copy_road())

    def map_example(self, folder: Path | None = None) -> None:
        """Copy the example survey into a folder, map it there, and open its first section."""
        from ..processing.example import load_example, unused_folder
        from .background_run import BackgroundRun

        if self.example is None or not self.example.running:
            parameters = load_example(folder or unused_folder(), self._project)
            self.example = BackgroundRun(self._iface, "map_bedrock", parameters)
            self.example.start(lambda reason: self._warn(reason) if reason else None)
            self._iface.messageBar().pushInfo("Rockhead", "Mapping the synthetic example survey.")

    def dispose(self) -> None:
        """Leave the window as it was found."""
        self._drop_window()
        self._iface.unregisterCustomDropHandler(self._drops)
        if not sip.isdeleted(self._project):
            self._project.cleared.disconnect(self._drop_window)
        if self.example is not None:
            self.example.abandon()
        for action in self._actions:
            self._iface.removePluginMenu(_MENU, action)
            self._iface.removeToolBarIcon(action)
            action.deleteLater()
        self.dock.dispose()
        self._iface.removeDockWidget(self.dock)
        self.dock.deleteLater()

    def _add_action(self, text: str, icon_name: str, command: Callable[[], None]) -> Any:
        def obey() -> None:
            try:
                command()
            except RockheadError as error:
                self._warn(str(error))

        action = QAction(icon(icon_name), text, self._iface.mainWindow())
        action.setObjectName("Rockhead" + "".join(filter(str.isalpha, text)))
        action.triggered.connect(obey)
        self._iface.addPluginToMenu(_MENU, action)
        self._actions.append(action)
        return action

    def _open_dialog(self) -> None:
        from .dialog import open_dialog

        open_dialog("map_bedrock")

    def _warn(self, text: str) -> None:
        level = Qgis.MessageLevel.Warning
        self._iface.messageBar().pushMessage("Rockhead", html.escape(text), level, 0)
