"""What QGIS loads: the provider, and in the desktop the menu, the toolbar and the dock."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

from qgis.core import QgsApplication

from ..processing.provider import RockheadProvider

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .desktop import Desktop


class RockheadPlugin:
    """qgis_process gives no `iface`, and calls only `initProcessing`."""

    def __init__(self, iface: QgisInterface | None) -> None:
        self._iface = iface
        self._provider: RockheadProvider | None = None
        self.desktop: Desktop | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = RockheadProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        from .desktop import Desktop
        from .dialog import make_dialog

        self.initProcessing()
        if self._provider is not None:
            self._provider.make_dialog = make_dialog
        self.desktop = Desktop(self._iface)

    def unload(self) -> None:
        if self.desktop is not None:
            self.desktop.dispose()
            self.desktop = None
        if self._provider is not None:
            # By id: when QGIS quits, the provider itself may already have been deleted.
            QgsApplication.processingRegistry().removeProvider("rockhead")
            self._provider = None
        _show_modules_to_qgis()


def _show_modules_to_qgis() -> None:
    """QGIS forgets a plugin's modules on unloading it, but only those that it saw imported.

    It watches `__import__`, which importlib bypasses, so algorithms and methods would otherwise
    survive an upgrade and run beside the new code.
    """
    package = __name__.removesuffix("plugin.plugin")
    for name in [name for name in sys.modules if name.startswith(package)]:
        __import__(name, fromlist=["__name__"])
