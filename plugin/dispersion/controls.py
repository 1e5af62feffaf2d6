"""The Dispersion view's toolbar."""

from __future__ import annotations

from qgis.PyQt.QtCore import QSize, pyqtSignal
from qgis.PyQt.QtWidgets import QMenu, QToolBar, QWidget

from ...core.figures.dispersion.draw_curves import MODE_NAMES
from ..panel.controls import Commands

# The commands that act on the selected points.
_EDITS = ("turn_off", "turn_on", "faster", "slower", "to_ridge", "as_measured")
_STEPS = ("point_before", "point_after", "add_before", "add_after", "every_window")


class DispersionControls(Commands):
    """With points selected, the arrows go from point to point, and not from window to window."""

    window_chosen = pyqtSignal(int)
    """A place in the list."""
    mode_chosen = pyqtSignal(int)

    def __init__(self, parent: QWidget, icon_size: QSize) -> None:
        super().__init__(parent)
        self.bar = bar = QToolBar(parent)
        bar.setIconSize(icon_size)
        # Of two commands with one key, the first to be made has it while it is enabled.
        self.points_menu = QMenu("Points", parent)
        self._fill_points_menu(self.points_menu)
        self.windows = self._stepper(bar, "window", ("Left",), ("Right",))
        self.windows.setToolTip("The whole spread, or a window of its geophones")
        self.windows.activated.connect(self.window_chosen)
        self._show_menu(bar, self.points_menu, "Click or box-select points, then choose here")
        self._command(bar, "worst", "Worst", "N", tip="Go to the next worst-fitted point")
        tip = "Put each dragged point on the crest of the nearest ridge"
        self._command(bar, "snap", "Snap", "S", tip=tip).setCheckable(True)
        self._command(bar, "whole", "All", "Home", tip="Zoom to all the curves")
        self._command(bar, "save", "Save…", tip="Save this picture as PDF, SVG or PNG")

    def _fill_points_menu(self, menu: QMenu) -> None:
        self._command(menu, "turn_off", "Turn Off", "Del", "Backspace")
        self._command(menu, "turn_on", "Turn On", "Ins", "O")
        self._command(menu, "as_measured", "Put Back as Measured", "B")
        menu.addSeparator()
        self.modes = []
        for mode, name in enumerate(MODE_NAMES):
            self.modes.append(self._action(menu, f"Give to the {name.title()}", (str(mode),)))
            self.modes[-1].triggered.connect(lambda _, mode=mode: self.mode_chosen.emit(mode))
        menu.addSeparator()
        self._command(menu, "faster", "Move 1 % Faster", "Up")
        self._command(menu, "slower", "Move 1 % Slower", "Down")
        self._command(menu, "to_ridge", "Move to the Nearest Ridge", "P")
        menu.addSeparator()
        self._command(menu, "select_all", "Select All in This Window", "Ctrl+A")
        tip = "Add the points of the same modes and frequencies in all the other windows."
        self._command(menu, "every_window", "Select These in Every Window", "A", tip=tip)
        steps = menu.addMenu("Select Along the Curve")
        self._command(steps, "point_before", "The Point Before", "Left")
        self._command(steps, "point_after", "The Point After", "Right")
        self._command(steps, "add_before", "Add the Point Before", "Shift+Left")
        self._command(steps, "add_after", "Add the Point After", "Shift+Right")
        self._command(menu, "select_none", "Select None", "Esc")

    def allow(self, *, has_selection: bool, may_edit: bool) -> None:
        """Enable the commands that need selected points."""
        self.enable(**dict.fromkeys(_STEPS, has_selection))
        for action in (*self.modes, *(self.commands[name] for name in _EDITS)):
            action.setEnabled(has_selection and may_edit)
