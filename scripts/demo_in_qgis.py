"""Run by the QGIS desktop for `make demo`: do what a new user does, and take a picture."""

import os
import sys
import time
import traceback
from pathlib import Path

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QEvent, QEventLoop, Qt, QTimer
from qgis.PyQt.QtWidgets import QAction, QDockWidget
from qgis.utils import iface, plugins, reloadPlugin, unloadPlugin


def require(condition, failure):
    if not condition:
        raise RuntimeError(failure)


def wait_until_idle():
    """Let QGIS work until it has had nothing to do for a second."""
    idle_since = time.monotonic()
    while time.monotonic() - idle_since < 1:
        loop = QEventLoop()
        QTimer.singleShot(50, loop.quit)
        loop.exec()
        if QgsApplication.taskManager().countActiveTasks() or iface.mapCanvas().isDrawing():
            idle_since = time.monotonic()


def traces():
    """How many menu entries, docks and providers Rockhead has in the window."""
    QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    widgets = iface.mainWindow().findChildren((QAction, QDockWidget))
    named = [widget for widget in widgets if widget.objectName().startswith("Rockhead")]
    return len(named) + bool(QgsApplication.processingRegistry().providerById("rockhead"))


def install(zip_path):
    import pyplugin_installer

    # A stock QGIS on Windows has neither of the first two, and on macOS lacks the third.
    sys.modules.update(rasterio=None, geopandas=None, contourpy=None)
    pyplugin_installer.instance().installFromZipFile(zip_path)
    require("rockhead" in plugins, "The plugin did not load.")
    before = traces()
    earlier = {module for name, module in sys.modules.items() if name.startswith("rockhead.")}
    reloadPlugin("rockhead")
    require(not earlier & set(sys.modules.values()), "Reloading the plugin kept old modules.")
    require(traces() == before, "Reloading the plugin changed the window.")


def demonstrate(folder):
    window = iface.mainWindow()
    window.setGeometry(0, 0, 1600, 1000)
    window.findChild(QDockWidget, "Browser").hide()
    desktop = plugins["rockhead"].desktop
    desktop.dock.show()
    window.resizeDocks([desktop.dock], [640], Qt.Orientation.Horizontal)
    wait_until_idle()
    desktop.map_example(folder)
    wait_until_idle()
    stations = QgsProject.instance().mapLayersByName("Stations")
    require(stations and stations[0].featureCount(), "The example gave no stations.")
    iface.messageBar().clearWidgets()
    wait_until_idle()
    require(QgsProject.instance().write(str(folder / "example.qgz")), "The project was not saved.")
    picture = window.grab()
    unloadPlugin("rockhead")
    require(not traces(), "Unloading the plugin left something in the window.")
    picture.save(str(folder / "qgis.png"))


def fail(*error):
    """Stop at once: QGIS would show the error in a dialog that nobody can see."""
    traceback.print_exception(*error, file=sys.__stderr__)
    sys.__stderr__.flush()
    os._exit(1)


def main():
    sys.excepthook = fail
    install(os.environ["ROCKHEAD_ZIP"])
    demonstrate(Path(os.environ["ROCKHEAD_DEMO"]))
    QgsProject.instance().clear()
    iface.actionExit().trigger()


QTimer.singleShot(0, main)
