"""A scroll bar that moves along a section that is zoomed in."""

from __future__ import annotations

import numpy as np
from qgis.PyQt.QtCore import QSignalBlocker, Qt
from qgis.PyQt.QtWidgets import QScrollBar, QWidget

from .canvas import SectionCanvas

_STEPS = 10_000


class SectionScroller(QScrollBar):
    """It follows the view of the canvas, and is hidden until it is wanted."""

    def __init__(self, canvas: SectionCanvas, parent: QWidget) -> None:
        super().__init__(Qt.Orientation.Horizontal, parent)
        self._canvas = canvas
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.hide()
        self.valueChanged.connect(self._move)
        canvas.view_changed.connect(self._follow)

    def _whole(self) -> tuple[float, float]:
        frame = self._canvas.plot.frame
        first, last = frame.x(frame.extent_m)
        return float(first), float(last - first)

    def _follow(self) -> None:
        (start, length), (left, right) = self._whole(), self._canvas.plot.view()[0]
        page = round(_STEPS * min((right - left) / length, 1))
        with QSignalBlocker(self):
            self.setRange(0, _STEPS - page)
            self.setPageStep(page)
            self.setSingleStep(max(page // 10, 1))
            self.setValue(round(_STEPS * (left - start) / length))

    def _move(self, value: int) -> None:
        if self._canvas.section is not None:
            (start, length), (left, right) = self._whole(), self._canvas.plot.view()[0]
            self._show(start + length * value / _STEPS, right - left)

    def show_stretch(self, middle_m: float, length_m: float) -> None:
        """Bring a chainage to the middle, at the present zoom or else with this much in view."""
        frame, (start, whole) = self._canvas.plot.frame, self._whole()
        view = self._canvas.zoomed_view()
        width = float(np.ptp(view[0]) if view else frame.x(length_m))
        if width < whole:
            left = np.clip(frame.x(middle_m) - width / 2, start, start + whole - width)
            self._show(float(left), width)

    def _show(self, left: float, width: float) -> None:
        """The view rises and falls with the ground, so that the section stays in it."""
        frame, heights = self._canvas.plot.frame, self._canvas.plot.view()[1]
        section = frame.section
        at_m = np.linspace(left, left + width, 50) / frame.units.per_metre
        depth_m = np.nan_to_num(section.at(np.fmax(section.depth_m, section.depth_lo_m), at_m))
        middle = (frame.y(0.0, at_m).max() + frame.y(depth_m, at_m).min()) / 2
        self._canvas.set_view((left, left + width), heights | {"section": (middle, middle)})
