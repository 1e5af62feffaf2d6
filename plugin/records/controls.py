"""The toolbar of the Records view. It only reports what the user chose."""

from __future__ import annotations

from qgis.PyQt.QtCore import QSize, pyqtSignal
from qgis.PyQt.QtWidgets import QToolBar, QWidget

from ..panel.controls import Commands

_LOW_CUTS_HZ, _HIGH_CUTS_HZ = (5, 10, 20, 30, 50, 80), (60, 100, 150, 200, 300, 500, 1000)


class RecordControls(Commands):
    """Its keys come before those of the panel's other toolbars."""

    shot_chosen = pyqtSignal(int)

    def __init__(self, parent: QWidget, icon_size: QSize) -> None:
        super().__init__(parent)
        self.bar = bar = QToolBar(parent)
        bar.setIconSize(icon_size)
        self.shots = self._stepper(bar, "shot", ("Left",), ("Right",))
        self.shots.activated.connect(self.shot_chosen)
        self._command(bar, "doubtful", "Doubtful", "N", tip="Go to the next most doubtful pick")
        tip = "Move each new pick to the nearest onset on its trace"
        self._command(bar, "snap", "Snap", "S", tip=tip).setCheckable(True)
        self._command(bar, "quieter", "Gain −", "-", tip="Lower the gain")
        self._command(bar, "louder", "Gain +", "+", "Shift++", "=", tip="Raise the gain")
        menu, signal = self._menu(bar, "Traces", "How the traces are shown"), self.view_chosen
        self._command(menu, "whole", "All First Breaks", "Home")
        self._toggle(menu, "shading", "Shading", "Shades of grey in place of wiggles.", "V")
        self._toggle(menu, "reversed_polarity", "Reverse Polarity", "Fill the other lobes.", "P")
        clips = {0.45: "Before Traces Touch", 0.9: "At the Next Trace", 2.0: "At Two Traces"}
        self._choice(menu, signal, "clip", "Clip", clips | {5.0: "At Five Traces"})
        for name, title, cuts_hz in (
            ("low_cut_hz", "Low Cut", _LOW_CUTS_HZ),
            ("high_cut_hz", "High Cut", _HIGH_CUTS_HZ),
        ):
            self._choice(menu, signal, name, title, {0: "None"} | {f: f"{f} Hz" for f in cuts_hz})
        menu.addSeparator()
        self._command(menu, "select_shot", "Select This Shot's Picks", "Ctrl+A")
        self._command(menu, "earlier", "Selected Picks a Sample Earlier", "Up")
        self._command(menu, "later", "Selected Picks a Sample Later", "Down")
