"""The Records view's toolbar. It only reports what the user chose."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from qgis.PyQt.QtCore import QSize, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QDoubleSpinBox, QLabel, QMenu, QToolBar, QWidget, QWidgetAction

from ...core.figures.records.traces import AGC, BY_FIRST_ARRIVAL, TRUE_AMPLITUDES, RecordDisplay
from ..panel.controls import Commands
from ..widgets import row

_HIGHEST_CUT_HZ = 20_000
_AGC_WINDOWS_MS = (2, 2000)
_INDENT_PIXELS = 24
_CLIPS = {
    0.45: "Before Traces Touch",
    0.9: "At the Next Trace",
    2.0: "At Two Traces",
    5.0: "At Five Traces",
}


class _NumberBox(QDoubleSpinBox):
    """A number that counts once it is entered, and is typed over rather than added to."""

    def __init__(self, unit: str, limits: tuple[float, float], step: float) -> None:
        super().__init__()
        self.setDecimals(1)
        self.setRange(*limits)
        self.setSingleStep(step)
        self.setSuffix(f" {unit}")
        self.setKeyboardTracking(False)

    def textFromValue(self, value: float) -> str:
        return f"{value:g}".replace(".", self.locale().decimalPoint())

    def keyPressEvent(self, event: Any) -> None:
        super().keyPressEvent(event)
        # Enter would go on to close the menu, in which another number may be wanted.
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            event.accept()

    def focusInEvent(self, event: Any) -> None:
        super().focusInEvent(event)
        # The click that gave it the focus would undo a selection made at once.
        QTimer.singleShot(0, self.selectAll)


class RecordControls(Commands):
    """Its keys come before those of the panel's other toolbars. `boxes` are by display option."""

    shot_chosen = pyqtSignal(int)

    def __init__(self, parent: QWidget, icon_size: QSize) -> None:
        super().__init__(parent)
        self.boxes: dict[str, QDoubleSpinBox] = {}
        self.bar = bar = QToolBar(parent)
        bar.setIconSize(icon_size)
        self.shots = self._stepper(bar, "shot", ("Left",), ("Right",))
        self.shots.activated.connect(self.shot_chosen)
        self._command(bar, "doubtful", "Doubtful", "N", tip="Go to the next most doubtful pick")
        tip = "Move each new pick to the nearest onset on its trace"
        self._command(bar, "snap", "Snap", "S", tip=tip).setCheckable(True)
        self._command(bar, "quieter", "Gain −", "-", tip="Lower the gain")
        self._command(bar, "louder", "+", "+", "Shift++", "=", tip="Raise the gain")
        self.filter_menu = self._menu(bar, "Filter", "The band of frequencies that is shown")
        self._fill_filter_menu(self.filter_menu)
        self.traces_menu = self._menu(bar, "Traces", "How the traces are shown")
        self._fill_traces_menu(self.traces_menu)

    def _fill_filter_menu(self, menu: QMenu) -> None:
        for name, label, step_hz in (
            ("low_cut_hz", "Low cut", 5),
            ("high_cut_hz", "High cut", 50),
        ):
            box = _NumberBox("Hz", (0, _HIGHEST_CUT_HZ), step_hz)
            box.setSpecialValueText("None")
            box.setToolTip("Type the corner's frequency, or 0 for none, and press Enter.")
            self._add_box(menu, name, label, box)
        self._command(menu, "unfiltered", "No Filter")

    def _fill_traces_menu(self, menu: QMenu) -> None:
        self._command(menu, "whole", "All First Breaks", "Home")
        tip = "The picks of the shot on either side, as broken lines."
        self._toggle(menu, "neighbours", "Neighbouring Shots' Picks", tip, "B")
        menu.addSeparator()
        for scaling, text, key, tip in (
            (BY_FIRST_ARRIVAL, "Scale by First Arrival", "F", "Each trace has a scale of its own."),
            (TRUE_AMPLITUDES, "True Amplitudes", "U", "All traces have one scale."),
            (AGC, "AGC", "A", "Automatic gain control: early and late are equally loud."),
        ):
            action = self.settings["scaling", scaling] = self._action(menu, text, (key,), tip=tip)
            action.setCheckable(True)
            action.triggered.connect(lambda _, own=scaling: self.view_chosen.emit("scaling", own))
        self._add_box(menu, "agc_window_ms", "AGC window", _NumberBox("ms", _AGC_WINDOWS_MS, 5))
        menu.addSeparator()
        self._toggle(menu, "shading", "Shading", "Shades of grey in place of wiggles.", "V")
        self._toggle(menu, "reversed_polarity", "Reverse Polarity", "Fill the other lobes.", "P")
        self._choice(menu, self.view_chosen, "clip", "Clip", _CLIPS)
        menu.addSeparator()
        self._command(menu, "select_shot", "Select This Shot's Picks", "Ctrl+A")
        self._command(menu, "earlier", "Selected Picks a Sample Earlier", "Up")
        self._command(menu, "later", "Selected Picks a Sample Later", "Down")

    def _add_box(self, menu: QMenu, name: str, label: str, box: QDoubleSpinBox) -> None:
        self.boxes[name] = box
        box.valueChanged.connect(lambda value: self.view_chosen.emit(name, value))
        action = QWidgetAction(menu)
        action.setDefaultWidget(row(QLabel(label), None, box))
        action.defaultWidget().layout().setContentsMargins(_INDENT_PIXELS, 2, 6, 2)
        menu.addAction(action)

    def show_display(self, display: RecordDisplay) -> None:
        """Tick the menus' entries, and fill in their boxes."""
        values = asdict(display)
        self.tick(values)
        for name, box in self.boxes.items():
            box.blockSignals(True)
            box.setValue(values[name])
            box.blockSignals(False)
        self.boxes["agc_window_ms"].setEnabled(display.scaling == AGC)
        self.enable(unfiltered=bool(display.low_cut_hz or display.high_cut_hz))
