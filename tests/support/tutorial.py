"""Runs inside the QGIS desktop: the steps of docs/tutorial.md, with a picture of each."""

from qgis.core import Qgis
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QAction, QApplication, QCheckBox
from qgis.utils import iface

from support import docked
from support.desktop import load_plugin, photograph, settle
from support.opening_surveys import Mouse


class Hands:
    """Those of the panel's tests, on the real window."""

    key, press, click = docked.Window.key, docked.Window.press, docked.Window.click
    drag, stroke = docked.Window.drag, docked.Window.stroke

    def __init__(self, panel):
        self.panel, self.plot = panel, panel.canvas
        self.focusWidget = iface.mainWindow().focusWidget

    def keys(self, *names):
        for name in names:
            self.key(name)
            settle()


def choose(text):
    next(each for each in iface.mainWindow().findChildren(QAction) if each.text() == text).trigger()
    settle()


def write_report(folder):
    shown = [each for each in QApplication.topLevelWidgets() if each.isVisible()]
    [dialog] = [each for each in shown if isinstance(each, QgsProcessingAlgorithmDialogBase)]
    dialog.setParameters(dialog.createProcessingParameters() | {"REPORT": str(folder / "r.pdf")})
    [box] = [each for each in dialog.findChildren(QCheckBox) if each.text().startswith("Append")]
    box.click()
    settle()
    photograph(folder / "6-report.png")
    dialog.runButton().click()
    settle()
    dialog.close()


def main(folder):
    desktop = load_plugin()
    choose("Open the Example Records")
    photograph(folder / "1-opened.png")
    Mouse().press(desktop.window, "Run")
    settle()
    photograph(folder / "2-run.png")
    assert Qgis.MessageLevel.Critical not in [each.level() for each in iface.messageBar().items()]
    iface.messageBar().clearWidgets()

    hands = Hands(desktop.dock.panel)
    hands.plot.setFocus()
    hands.keys("W", "Right", "Right")
    assert hands.panel.records.shot.name == "shot3.sg2"
    photograph(folder / "3-records.png")
    hands.stroke((57, 40))
    settle()
    hands.key("Z", Qt.KeyboardModifier.ControlModifier)
    hands.keys("N")
    photograph(folder / "4-doubtful.png")

    hands.keys("W", "C")
    photograph(folder / "4-dispersion.png")

    hands.keys("C", "K")
    hands.click(hands.plot.pixels_on(hands.plot.plot.axes["section"], [(42, -9.1)])[0])
    settle()
    photograph(folder / "5-known.png")
    hands.press("apply")
    settle()
    QTimer.singleShot(1000, lambda: write_report(folder))
    hands.panel.controls.commands["report"].trigger()
