"""One spread's surface waves, a window at a time. It reports edits, and changes nothing itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QSize, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QWidget

from ...core.base.chainage import Stationing
from ...core.base.table import Table
from ...core.figures.dispersion.draw_curves import places_of
from ...core.figures.dispersion.window import Window, WindowWaves, windows_of
from ...core.figures.theme import Theme
from ...core.figures.units import Units
from ...core.model.dispersion import WHOLE_SPREAD
from ...core.model.result_tables import ResultTables
from ...core.model.schemas import STATIONS
from ...core.model.tabulated import stationing_of
from ...core.model.wave_schemas import DISPERSION_POINTS
from ...core.workflow.point_edits import VELOCITY_LIMITS_M_S
from ..widgets import Notice, button, column, row, stack
from . import words
from .canvas import DispersionCanvas
from .controls import DispersionControls
from .points import along_curves, among, crest_m_s, in_every_window, numbers_of, worst_first

_NUDGE = 1.01


@dataclass(frozen=True, eq=False, kw_only=True)
class SpreadWaves:
    """A spread's results as they are on show, and how they stand.

    While it `is_solving`, they have the new edits but the earlier profiles. `refusal` is why its
    points cannot be edited, if that is so.
    """

    own: ResultTables
    name: str
    units: Units
    reads_waves: bool
    is_solving: bool
    refusal: str

    @property
    def stationing(self) -> Stationing:
        return stationing_of(self.own[STATIONS])


class DispersionView(QWidget):
    """`waves` are those on show, or None while a notice stands in their place.

    `selected` are numbers of points, which may be in any window of the spread.
    """

    edited = pyqtSignal(object)
    """The changes, as `with_point_edits` takes them."""
    selection_changed = pyqtSignal()
    said = pyqtSignal(str)
    opened = pyqtSignal(object)
    """The `Window` that is now on show, or None."""
    remedy_chosen = pyqtSignal(str)
    picture_wanted = pyqtSignal()

    def __init__(self, parent: QWidget, icon_size: QSize) -> None:
        super().__init__(parent)
        self.controls, self.canvas = DispersionControls(self, icon_size), DispersionCanvas()
        self.notice = Notice(self)
        self.remedy = button("", lambda: self.remedy_chosen.emit(self.remedy.text()))
        self.spread: SpreadWaves | None = None
        self.waves: WindowWaves | None = None
        self.selected: set[int] = set()
        self._windows: list[Window] = []
        self._number, self._last_point = WHOLE_SPREAD, 0
        self._visited: set[int] = set()
        self._asking = column(row(None, self.remedy, None), None)
        below = self.canvas, self.notice, self._asking
        stack(self, self.controls.bar, *below, growing=below)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.controls.commanded.connect(self._command)
        self.controls.window_chosen.connect(self.open_place)
        self.controls.mode_chosen.connect(lambda mode: self._set({"mode": mode}))
        self.canvas.chosen.connect(self.select)
        self.canvas.dragged.connect(self._on_drag)
        self.canvas.hovered.connect(self._on_hover)
        self.canvas.customContextMenuRequested.connect(
            lambda place: self.controls.points_menu.popup(self.canvas.mapToGlobal(place))
        )

    def show_spread(self, spread: SpreadWaves, theme: Theme) -> None:
        """New results of the same spread keep the window, the zoom and the selection."""
        if self.spread is None or self.spread.name != spread.name:
            self.forget()
        self.spread = spread
        self._windows = windows_of(spread.own, spread.name) if spread.reads_waves else []
        self.canvas.set_theme(theme)
        self.canvas.may_move = not spread.refusal
        titles = [each.title(spread.units, spread.stationing) for each in self._windows]
        self.controls.offer(titles)
        self._open_window()

    def forget(self) -> None:
        """Hold no spread, so that no point stays selected."""
        self.spread = self.waves = self.canvas.zoom = None
        self._number, self.selected, self._visited = WHOLE_SPREAD, set(), set()

    def open_place(self, place: int) -> None:
        """Show a window by its place in the list."""
        if 0 <= place < len(self._windows):
            self._number, self.selected = self._windows[place].number, set()
            self._open_window()
            self.setFocus()

    def _open_window(self) -> None:
        if (spread := self.spread) is None:
            return
        numbers = [each.number for each in self._windows]
        place = numbers.index(self._number) if self._number in numbers else 0
        self.controls.windows.setCurrentIndex(place)
        self.controls.enable(previous=place > 0, next=place + 1 < len(numbers))
        before, self.waves = self.waves, None
        if numbers:
            self.waves = WindowWaves.of_results(spread.own, spread.name, numbers[place])
        if self.waves is None:
            self._say_why_not(spread)
        else:
            self._draw(
                spread, self.waves, before is not None and before.window == self.waves.window
            )
        if self.waves is None and self.canvas.hasFocus():
            self.setFocus()
        self.canvas.setVisible(self.waves is not None)
        self.notice.setVisible(self.waves is None)
        self._asking.setVisible(self.waves is None and bool(self.remedy.text()))
        self.controls.bar.setEnabled(self.waves is not None)
        self.controls.enable(save=not spread.is_solving)
        self.opened.emit(self.waves and self.waves.window)
        self.select(self.selected)

    def _draw(self, spread: SpreadWaves, waves: WindowWaves, is_same_window: bool) -> None:
        plot = self.canvas.plot
        earlier = plot.whole if is_same_window and self.canvas.has_plot else None
        plot.show(waves, spread.units, spread.stationing)
        # An edit must not move the plot under the hand.
        plot.whole = earlier or plot.whole
        self.canvas.without_profile = words.lack_of_profile(
            spread.own, waves, is_solving=spread.is_solving
        )
        self.canvas.arrange(self.canvas.zoom)

    def _say_why_not(self, spread: SpreadWaves) -> None:
        lack = words.lack_of_curves(
            spread.own, reads_waves=spread.reads_waves, is_solving=spread.is_solving
        )
        self.notice.setText(lack.reason)
        self.remedy.setText(lack.remedy)
        upright = Qt.AlignmentFlag.AlignBottom if lack.remedy else Qt.AlignmentFlag.AlignVCenter
        self.notice.setAlignment(Qt.AlignmentFlag.AlignHCenter | upright)

    def select(self, numbers: set[int]) -> None:
        """Make these the selected points."""
        known = set[int]()
        if self.spread is not None and self.waves is not None:
            known = numbers_of(self.spread.own[DISPERSION_POINTS])
        added = numbers - self.selected
        self.selected = self.canvas.selected = numbers & known
        self._last_point = min(added) if len(added) == 1 else self._last_point
        self.controls.allow(has_selection=bool(self.selected), may_edit=self.canvas.may_move)
        self.canvas.update()
        self.selection_changed.emit()
        self._on_hover(None)

    def _command(self, name: str) -> None:
        self.setFocus()
        if (waves := self.waves) is None or self.spread is None:
            return
        place, chosen = self.controls.windows.currentIndex(), among(waves.points, self.selected)
        all_points = self.spread.own[DISPERSION_POINTS]
        commands: dict[str, Callable[[], Any]] = {
            "previous": partial(self.open_place, place - 1),
            "next": partial(self.open_place, place + 1),
            "whole": partial(self._show_all, self.spread, waves),
            "save": self.picture_wanted.emit,
            "snap": lambda: None,
            "worst": partial(self._go_to_worst, waves),
            "turn_off": partial(self._set, {"used": False}),
            "turn_on": partial(self._set, {"used": True}),
            "as_measured": partial(self._set, None),
            "faster": partial(self._move, chosen, _NUDGE, snaps=False),
            "slower": partial(self._move, chosen, 1 / _NUDGE, snaps=False),
            "to_ridge": partial(self._move, chosen, 1.0, snaps=True),
            "select_all": partial(self.select, numbers_of(waves.points)),
            "select_none": partial(self.select, set()),
            "every_window": lambda: self.select(in_every_window(all_points, chosen)),
            "point_before": partial(self._step, waves, -1, adds=False),
            "point_after": partial(self._step, waves, 1, adds=False),
            "add_before": partial(self._step, waves, -1, adds=True),
            "add_after": partial(self._step, waves, 1, adds=True),
        }
        commands[name]()

    def _show_all(self, spread: SpreadWaves, waves: WindowWaves) -> None:
        self.canvas.zoom = None
        self._draw(spread, waves, is_same_window=False)

    def _step(self, waves: WindowWaves, step: int, *, adds: bool) -> None:
        """On from the point that was last selected, or else from the end of those that are."""
        order = along_curves(waves.points)
        if places := [at for at, number in enumerate(order) if number in self.selected]:
            is_known = self._last_point in self.selected.intersection(order)
            place = order.index(self._last_point) if is_known else places[-1 if step > 0 else 0]
            self._go_to(waves, order[min(max(place + step, 0), len(order) - 1)], adds=adds)

    def _go_to_worst(self, waves: WindowWaves) -> None:
        """Each point comes once, until all have been seen."""
        order = worst_first(waves)
        self._visited = self._visited if set(order) - self._visited else set()
        if number := next((each for each in order if each not in self._visited), 0):
            self._visited.add(number)
            self._go_to(waves, number, adds=False)

    def _go_to(self, waves: WindowWaves, number: int, *, adds: bool) -> None:
        self.canvas.bring_into_view(places_of(among(waves.points, [number]))[0])
        self.select({number} | (self.selected if adds else set()))
        self._last_point = number

    def _set(self, values: dict[str, Any] | None) -> None:
        self.edited.emit(dict.fromkeys(sorted(self.selected), values))

    def _on_drag(self, ratio: float) -> None:
        if self.waves is not None:
            snaps = self.controls.commands["snap"].isChecked()
            self._move(among(self.waves.points, self.selected), ratio, snaps=snaps)

    def _move(self, points: Table, ratio: float, *, snaps: bool) -> None:
        """Only points that are on show are moved, and only in velocity."""
        velocity_m_s, image = points["velocity_m_s"] * ratio, self.canvas.plot.waves.image
        if snaps:
            velocity_m_s = list(
                map(partial(crest_m_s, image), points["frequency_hz"], velocity_m_s)
            )
        allowed_m_s = np.clip(velocity_m_s, *VELOCITY_LIMITS_M_S).tolist()
        moves = zip(points["point"].tolist(), allowed_m_s, strict=True)
        self.edited.emit({number: {"velocity_m_s": own} for number, own in moves})

    def _on_hover(self, place: QPointF | None) -> None:
        waves, spread = self.waves, self.spread
        self.said.emit("" if waves is None or spread is None else self._words(spread, waves, place))

    def _words(self, spread: SpreadWaves, waves: WindowWaves, place: QPointF | None) -> str:
        canvas, chosen = self.canvas, among(waves.points, self.selected)
        if place is not None:
            if (depth_m := canvas.depth_at(place)) is not None:
                return words.depth_words(waves, depth_m, spread.units)
            if number := canvas.point_at(place):
                return words.point_words(waves, among(waves.points, [number]), spread.units)
            if canvas.holds(logs := canvas.data_at(place)):
                return words.place_words(10 ** logs[0], 10 ** logs[1], spread.units)
        if len(self.selected) == len(chosen) == 1:
            return f"{words.point_words(waves, chosen, spread.units)} {spread.refusal}"
        if self.selected and not spread.refusal:
            return words.selection_words(len(self.selected), len(self.selected) - len(chosen))
        return spread.refusal or words.HINT
