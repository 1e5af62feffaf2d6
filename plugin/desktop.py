"""Rockhead's menu, toolbar buttons and panel in the QGIS window."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import Qgis
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import Qt

from ..core.base.errors import RockheadError
from ..processing.compat import QAction
from ..processing.icons import icon
from ..processing.libraries import advice, missing_libraries
from .panel.dock import SectionDock

if TYPE_CHECKING:
    from .example_run import ExampleRun

_MENU = "&Rockhead"


class Desktop:
    """Adds everything when made, and takes it all away in `dispose`."""

    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        self._actions: list[Any] = []
        self.example: ExampleRun | None = None
        self.dock = SectionDock(iface)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.dock.hide()

        map_bedrock = self._add_action("Map Bedrock…", "rockhead", "RockheadMapBedrock")
        map_bedrock.triggered.connect(lambda: self._open_dialog())
        sections = self._add_action("Sections", "section", "RockheadSections")
        sections.setCheckable(True)
        self.dock.setToggleVisibilityAction(sections)
        example = self._add_action("Map the Example Survey", "example", "RockheadExample")
        example.triggered.connect(lambda: self.map_example())
        for action in (map_bedrock, sections):
            iface.addToolBarIcon(action)
        if missing := missing_libraries():
            self._warn(advice(missing))

    def map_example(self, folder: Path | None = None) -> None:
        """Copy the example survey into a folder, map it there, and open its first section."""
        from .example_run import ExampleRun, unused_folder

        if self.example is None or not self.example.running:
            self.example = ExampleRun(self._iface)
            self.example.start(folder or unused_folder())

    def dispose(self) -> None:
        """Leave the window as it was found."""
        if self.example is not None:
            self.example.abandon()
        for action in self._actions:
            self._iface.removePluginMenu(_MENU, action)
            self._iface.removeToolBarIcon(action)
            action.deleteLater()
        self.dock.dispose()
        self._iface.removeDockWidget(self.dock)
        self.dock.deleteLater()

    def _add_action(self, text: str, icon_name: str, object_name: str) -> Any:
        action = QAction(icon(icon_name), text, self._iface.mainWindow())
        action.setObjectName(object_name)
        self._iface.addPluginToMenu(_MENU, action)
        self._actions.append(action)
        return action

    def _open_dialog(self) -> None:
        from .dialog import open_dialog

        try:
            open_dialog("map_bedrock")
        except RockheadError as error:
            self._warn(str(error))

    def _warn(self, text: str) -> None:
        self._iface.messageBar().pushMessage("Rockhead", text, Qgis.MessageLevel.Warning, 0)
