"""The real dock in a window of real QGIS widgets, driven by mouse and key events."""

import time

from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapCanvas, QgsMessageBar
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, QSize, Qt
from qgis.PyQt.QtGui import QMouseEvent, QWheelEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QMainWindow

from rockhead.core.base.feedback import SILENT
from rockhead.plugin.panel.dock import SectionDock
from rockhead.processing.framework.features import write_table_file
from rockhead.processing.layers.rasters import write_raster

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN, CONTROL = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ControlModifier
SHIFT = Qt.KeyboardModifier.ShiftModifier


def store(results, folder, rasters=None):
    """Write a run as the command line does, and give its GeoPackage."""
    folder.mkdir(parents=True, exist_ok=True)
    path, context = folder / "results.gpkg", QgsProject.instance().transformContext()
    for name, table in results.tables.items():
        write_table_file(table, results.crs, path, name, context, SILENT)
    for name, raster in (rasters or {}).items():
        write_raster(raster, folder / f"{name}.tif")
    return path


def add_layer(path, name):
    return QgsProject.instance().addMapLayer(QgsVectorLayer(f"{path}|layername={name}", name))


def send(widget, kind, place, button=LEFT, held=LEFT, modifiers=PLAIN):
    point = QPointF(*map(float, place))
    QgsApplication.sendEvent(widget, QMouseEvent(kind, point, point, button, held, modifiers))


class MessageBar(QgsMessageBar):
    """It drops a message after some seconds, which a busy machine may take, so the last is kept."""

    last_text = ""

    def pushMessage(self, title, text, *options):
        self.last_text = text
        super().pushMessage(title, text, *options)


class Window(QMainWindow):
    """The parts of QGIS's own window that the dock asks `iface` for."""

    def __init__(self):
        super().__init__()
        self._map, self._messages = QgsMapCanvas(self), MessageBar()
        self.setCentralWidget(self._map)
        self.dock = SectionDock(self)
        self.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.resize(1300, 800)
        self.show()
        self.resizeDocks([self.dock], [700], Qt.Orientation.Horizontal)
        self.activateWindow()

    def mainWindow(self):
        return self

    def mapCanvas(self):
        return self._map

    def messageBar(self):
        return self._messages

    def iconSize(self, docked=False):
        return QSize(16, 16)

    def dispose(self):
        self.dock.dispose()
        self.close()
        self.deleteLater()
        QgsApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    @property
    def panel(self):
        return self.dock.panel

    @property
    def plot(self):
        return self.dock.panel.canvas

    @property
    def last_message(self):
        return self._messages.last_text

    def settle(self, seconds=120):
        """Run the event loop until the dock has nothing left to do."""
        deadline = time.monotonic() + seconds
        QTest.qWait(1)
        while self.dock.is_busy:
            assert time.monotonic() < deadline
            QTest.qWait(20)
            # Lets a task's thread have the interpreter.
            time.sleep(0.005)
        QTest.qWait(1)

    def key(self, key, modifiers=PLAIN):
        QTest.keyClick(self.focusWidget() or self.plot, getattr(Qt.Key, f"Key_{key}"), modifiers)

    def press(self, command):
        """Click a toolbar button."""
        controls = self.panel.controls
        assert controls.commands[command].isEnabled(), f"{command} is greyed out"
        buttons = (
            bar.widgetForAction(controls.commands[command])
            for bar in (controls.view_bar, controls.edit_bar)
        )
        QTest.mouseClick(next(button for button in buttons if button is not None), LEFT)

    def click(self, place, modifiers=PLAIN):
        QTest.mouseClick(self.plot, LEFT, modifiers, QPoint(*(round(each) for each in place)))

    def hover(self, place):
        send(
            self.plot,
            QEvent.Type.MouseMove,
            place,
            Qt.MouseButton.NoButton,
            Qt.MouseButton.NoButton,
        )

    def drag(self, start, stop, plot=None, modifiers=PLAIN):
        plot, none = plot or self.plot, Qt.MouseButton.NoButton
        plot.setFocus()
        send(plot, QEvent.Type.MouseButtonPress, start, modifiers=modifiers)
        send(plot, QEvent.Type.MouseMove, stop, none, modifiers=modifiers)
        send(plot, QEvent.Type.MouseButtonRelease, stop, held=none, modifiers=modifiers)

    def stroke(self, start, stop=None, modifiers=PLAIN):
        """Click or drag on the record, at a chainage and a time."""
        canvas = self.panel.records.canvas
        self.drag(*canvas.pixels_on(canvas.plot.axes, [start, stop or start]), canvas, modifiers)

    def point_pixels(self, numbers):
        """Where these points are in the Dispersion view."""
        view = self.panel.dispersion
        rows = [view.waves.points["point"].tolist().index(each) for each in numbers]
        return view.canvas.point_pixels()[rows]

    def scroll(self, place, notches, plot=None):
        point, turn = QPointF(*map(float, place)), QPoint(0, 120 * notches)
        event = QWheelEvent(
            point,
            point,
            QPoint(),
            turn,
            Qt.MouseButton.NoButton,
            PLAIN,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        )
        QgsApplication.sendEvent(plot or self.plot, event)

    def click_map(self, point, button=LEFT):
        """Click at a QgsPointXY in the map's CRS."""
        pixel = self._map.getCoordinateTransform().transform(point)
        QTest.mouseClick(
            self._map.viewport(), button, PLAIN, QPoint(round(pixel.x()), round(pixel.y()))
        )
