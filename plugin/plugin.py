"""What QGIS loads: the provider, and in the desktop the menu, the toolbar and the panel.

This module must run on any Python 3, so as to say which QGIS to get where that is too old.
"""

from __future__ import annotations

import gc
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog
from qgis.PyQt.QtCore import QThreadPool

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from ..processing.provider import RockheadProvider
    from .desktop import Desktop

_LEAST_PYTHON = (3, 10)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Importing makes no garbage, yet would set off a search of all QGIS's objects for some."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class RockheadPlugin:
    """qgis_process gives no `iface`, and calls only `initProcessing`."""

    def __init__(self, iface: QgisInterface | None) -> None:
        self._iface = iface
        self._provider: RockheadProvider | None = None
        self.desktop: Desktop | None = None

    def initProcessing(self) -> None:
        if refusal := _refusal():
            QgsMessageLog.logMessage(refusal, "Rockhead", Qgis.MessageLevel.Critical)
            if self._iface is None:
                print(refusal, file=sys.stderr)
        elif self._provider is None:
            from ..processing.provider import RockheadProvider

            self._provider = RockheadProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    @_collector_paused()
    def initGui(self) -> None:
        if (refusal := _refusal()) and self._iface is not None:
            self._iface.messageBar().pushMessage("Rockhead", refusal, Qgis.MessageLevel.Critical, 0)
            return
        from .desktop import Desktop

        self.initProcessing()
        if self._provider is not None:
            self._provider.make_dialog = _make_dialog
        keep_threads_alive()
        self.desktop = Desktop(self._iface)

    def unload(self) -> None:
        if self.desktop is not None:
            self.desktop.dispose()
            self.desktop = None
            # A layer among the garbage must be closed while QGIS still has its providers.
            gc.collect()
        if self._provider is not None:
            # By id: when QGIS quits, the provider itself may already have been deleted.
            QgsApplication.processingRegistry().removeProvider("rockhead")
            self._provider = None
        _show_modules_to_qgis()


def keep_threads_alive() -> None:
    """QGIS caches a CRS that a task made, but empties it when the task's idle thread expires."""
    own = QgsApplication.taskManager().findChildren(QThreadPool)
    for pool in (QThreadPool.globalInstance(), *own):
        pool.setExpiryTimeout(-1)


def _make_dialog(algorithm: Any, parent: Any) -> Any:
    from .dialog import make_dialog

    return make_dialog(algorithm, parent)


def _refusal() -> str:
    """QGIS's own version does not settle which Python it was built with."""
    if sys.version_info >= _LEAST_PYTHON:
        return ""
    return (
        f"Rockhead needs Python 3.10 or later, and this QGIS has {platform.python_version()}. "
        "Install QGIS 3.44 or later from qgis.org."
    )


def _show_modules_to_qgis() -> None:
    """QGIS forgets a plugin's modules on unloading it, but only those that it saw imported.

    It watches `__import__`, which importlib bypasses, so algorithms and methods would otherwise
    survive an upgrade and run beside the new code.
    """
    package = __name__.removesuffix("plugin.plugin")
    for name in [name for name in sys.modules if name.startswith(package)]:
        __import__(name, fromlist=["__name__"])
