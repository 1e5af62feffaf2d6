"""Run inside the QGIS desktop: surveys go from a drop to a section by the mouse alone.

`surveys.json` lists, by name, the files to drop, any button to press, and any two ends to click.
What came of each is written to `outcomes.json`, beside pictures of the screen.
"""

import json

from qgis.core import Qgis, QgsPointXY, QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QPushButton
from qgis.utils import iface, unloadPlugin

from support.desktop import SCREEN, drop, load_plugin, photograph, settle


class Mouse:
    def __init__(self):
        self.clicks = 0

    def click(self, widget, place=None):
        """Only on what a user can see, without scrolling."""
        place = place or widget.rect().center()
        assert QApplication.widgetAt(widget.mapToGlobal(place)) is widget and widget.isEnabled()
        QTest.mouseClick(widget, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier, place)
        self.clicks += 1
        settle()

    def press(self, window, text):
        buttons = window.findChildren(QPushButton)
        self.click(next(each for each in buttons if each.text() == text and each.isVisible()))

    def click_map(self, point):
        canvas = iface.mapCanvas()
        pixel = canvas.getCoordinateTransform().transform(QgsPointXY(*point))
        self.click(canvas.viewport(), QPoint(round(pixel.x()), round(pixel.y())))


def open_survey(desktop, folder, name, files, buttons=(), ends=(), backdrop=None):
    project, mouse = QgsProject.instance(), Mouse()
    iface.newProject()
    settle()
    iface.messageBar().clearWidgets()
    project.setFileName(str(folder / f"{name}.qgz"))
    if backdrop:
        project.addMapLayer(QgsRasterLayer(backdrop, "Backdrop"))
    settle()
    drop(files, iface.mapCanvas().viewport())
    settle()
    window = desktop.window
    photograph(folder / f"{name}-1-dropped.png")
    assert window.isVisible() and window.frameGeometry().bottom() < SCREEN[1] - 40
    for text in buttons:
        mouse.press(window, text)
    if ends:
        mouse.press(window, "Click Its Two Ends…")
        mouse.click_map(ends[0])
        photograph(folder / f"{name}-2-placing.png")
        mouse.click_map(ends[1])
    photograph(folder / f"{name}-3-ready.png")
    mouse.press(window, "Run")
    settle()
    photograph(folder / f"{name}-4-run.png")
    assert not window.isVisible() and desktop.dock.isVisible()
    assert desktop.dock.panel.canvas.section.is_drawable
    assert Qgis.MessageLevel.Critical not in [each.level() for each in iface.messageBar().items()]
    results = window.choices.call(window.found)[1]["FOLDER"]
    return {"clicks": mouse.clicks - len(ends), "folder": results}


def drop_ordinary_layers(desktop, folder):
    example = folder / "profiles/default/python/plugins/rockhead/examples/valley"
    drop([example / "dem.tif", example / "boreholes.csv"], iface.mapCanvas().viewport())
    QTest.qWait(200)
    settle()
    assert (QgsProject.instance().count(), desktop.window) == (2, None)


def forbid_dialogs(folder):
    """One that waits for an answer would wait for ever."""

    def look():
        if (dialog := QApplication.activeModalWidget()) is not None:
            photograph(folder / "dialog.png")
            raise AssertionError(f"QGIS asks: {dialog.windowTitle()}")

    QTimer(iface.mainWindow(), interval=1000, timeout=look).start()


def main(folder):
    forbid_dialogs(folder)
    desktop, surveys = load_plugin(), json.loads((folder / "surveys.json").read_text())
    drop_ordinary_layers(desktop, folder)
    outcomes = {name: open_survey(desktop, folder, name, **own) for name, own in surveys.items()}
    desktop.open_survey()
    unloadPlugin("rockhead")
    settle()
    (folder / "outcomes.json").write_text(json.dumps(outcomes))
