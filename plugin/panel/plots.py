"""The room under the panel's words: the section, with the records or the curves beside it."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent
from qgis.PyQt.QtWidgets import QStackedWidget, QWidget

from ...core.base.options import reword
from ..dispersion.view import DispersionView
from ..records.view import RecordsView
from ..widgets import Notice, split
from .canvas import SectionCanvas

# A panel as wide or as tall as this has room for the section beside another view, or above it.
_WIDE_PIXELS, _TALL_PIXELS = 1000, 850
# The curves come with their profile, and so need more of it.
_RECORDS_PERCENT, _CURVES_PERCENT = 55, 62


class Plots(QStackedWidget):
    """`side` is the view that is open with the section, or in its place; None if none is.

    Picks and dispersion points are never selected together, so a key has one meaning.
    """

    legend_shown = pyqtSignal(bool)
    """Whether the curves have their legend, or where they are not open, the section."""

    def __init__(self, parent: QWidget, icon_size: QSize) -> None:
        super().__init__(parent)
        self.canvas, self.notice = SectionCanvas(), Notice(self)
        self.records, self.dispersion = (
            RecordsView(self, icon_size),
            DispersionView(self, icon_size),
        )
        self.side: RecordsView | DispersionView | None = None
        self.notice.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        shares = dict.fromkeys((self.canvas, self.records, self.dispersion), 50)
        self._splitter = split(Qt.Orientation.Horizontal, shares)
        self._sized_for: QWidget | None = None
        self.records.hide()
        self.dispersion.hide()
        self.addWidget(self._splitter)
        self.addWidget(self.notice)
        self.records.selected.connect(self.canvas.select)
        self.records.opened.connect(self.canvas.mark_shot)
        self.dispersion.opened.connect(self.canvas.mark_window)
        self.dispersion.selection_changed.connect(self._on_points_selected)
        self.canvas.selection_changed.connect(self._on_picks_selected)
        self.canvas.legend_shown.connect(self._on_section_legend)
        self.dispersion.canvas.legend_shown.connect(self.legend_shown)

    def _on_section_legend(self, is_shown: bool) -> None:
        if self.side is not self.dispersion:
            self.legend_shown.emit(is_shown)

    @property
    def _has_picks_selected(self) -> bool:
        return bool(self.canvas.selected or self.canvas.chosen)

    def _on_points_selected(self) -> None:
        if self._has_picks_selected and (self.dispersion.selected or self.canvas.isHidden()):
            self.canvas.select(set())

    def _on_picks_selected(self) -> None:
        if self._has_picks_selected and self.dispersion.selected:
            self.dispersion.select(set())

    def show_plots(self, side: RecordsView | DispersionView | None) -> None:
        """Show the section, and this view with it."""
        self.side = side
        self.share_room()
        self.setCurrentWidget(self._splitter)
        if side is not self.dispersion:
            self.dispersion.selected = set()

    def show_notice(self, text: str) -> None:
        """Show words in place of every plot."""
        self.forget()
        self.notice.setText(reword(text))
        self.setCurrentWidget(self.notice)

    def forget(self) -> None:
        """Let nothing stay selected, or be selected."""
        self.side = None
        self.canvas.forget()
        self.dispersion.forget()

    def share_room(self) -> bool:
        """By the size of the whole panel. Returns whether the section came or went."""
        panel, was_hidden = self.parentWidget(), self.canvas.isHidden()
        has_curves = self.side is self.dispersion
        is_wide = panel.width() >= max(_WIDE_PIXELS, panel.height())
        self._splitter.setOrientation(
            Qt.Orientation.Horizontal if is_wide else Qt.Orientation.Vertical
        )
        for view in (self.records, self.dispersion):
            view.setVisible(view is self.side)
        self.canvas.setVisible(is_wide or panel.height() >= _TALL_PIXELS or self.side is None)
        # A split that the user has dragged stays until the other view is opened.
        if self.side not in (None, self._sized_for):
            self._sized_for, percent = (
                self.side,
                _CURVES_PERCENT if has_curves else _RECORDS_PERCENT,
            )
            self._splitter.setSizes([100 * each for each in (100 - percent, percent, percent)])
        return bool(was_hidden != self.canvas.isHidden())

    def focus(self) -> None:
        """Give the keys to what is on show."""
        plot = self.canvas if self.side is None else self.side
        (self.notice if self.currentWidget() is self.notice else plot).setFocus()

    def action_for(self, event: QKeyEvent) -> Any:
        """The side view's own action for a key, which comes before the panel's; or None."""
        if self.side is self.records and self.records.shots:
            return self.records.controls.action_for(event)
        if self.side is self.dispersion and self.dispersion.waves and not self._has_picks_selected:
            return self.dispersion.controls.action_for(event)
        return None
