"""One spread's records, a shot at a time. It reports new picks, and changes nothing itself."""

from __future__ import annotations

import html
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QSize, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QWidget

from ...core.base.arrays import Floats, Integers
from ...core.base.errors import RockheadError
from ...core.base.options import reword
from ...core.figures.records.plot import RecordPlot
from ...core.figures.records.shots import PickedShot, picked_shots
from ...core.figures.records.traces import RecordDisplay, filter_fault
from ...core.figures.theme import Theme
from ...core.figures.units import UNITS, Units, number
from ...core.model.extra_schemas import RECORDS, TRACE_PICKS
from ...core.model.record import Record
from ...core.model.result_tables import ResultTables
from ...core.model.schemas import FIT
from ...core.picking.keys import PickKey, doubtful_traces, fit_rows, pick_keys
from ...core.picking.onsets import snap_to_onsets
from ..panel.words import pick_words
from ..widgets import Notice, button, column, row, stack
from .canvas import RecordCanvas
from .controls import RecordControls

_GAIN_STEP, _GAINS = 1.5, (0.1, 1000)
_HINT = "Click or draw across traces to pick. Shift selects, Ctrl pans, scrolling zooms."
_NO_RECORDS = (
    "These results were made from picks alone. To see the picks on their traces and edit them, "
    "choose the folder of this spread's SEG-2, SEG-Y or SU files."
)


class RecordsView(QWidget):
    """`shot` is the one on show, or None while a notice stands in its place."""

    picked = pyqtSignal(object)
    """A new time for each of some traces, by `PickKey`."""
    selected = pyqtSignal(object)
    said = pyqtSignal(str)
    opened = pyqtSignal(object)
    """The `PickedShot` that is now on show, or None."""
    wanted = pyqtSignal()
    """The user would say where the records are."""

    def __init__(self, parent: QWidget, icon_size: QSize) -> None:
        super().__init__(parent)
        self.controls, self.canvas = RecordControls(self, icon_size), RecordCanvas()
        self.notice, self.find = Notice(self), button("Find the Records…", self.wanted.emit)
        self.display, self.place = RecordDisplay(), 0
        self.shots: list[PickedShot] = []
        self.shot: PickedShot | None = None
        self._near: Sequence[Path] = ()
        self._units, self._spread = UNITS["metres"], ""
        self._selection: set[PickKey] = set()
        self._visited: set[int] = set()
        self._read: tuple[Any, Record] | None = None
        self._asking = column(row(None, self.find, None), None)
        self.notice.setAlignment(Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignBottom)
        below = self.canvas, self.notice, self._asking
        stack(self, self.controls.bar, *below, growing=below)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.controls.commanded.connect(self._command)
        self.controls.view_chosen.connect(lambda name, value: self._restyle(**{name: value}))
        self.controls.shot_chosen.connect(self.open_shot)
        for menu in (self.controls.filter_menu, self.controls.traces_menu):
            menu.aboutToHide.connect(self.setFocus)
        self.canvas.drawn.connect(self._on_drawn)
        self.canvas.chosen.connect(self._select)
        self.canvas.hovered.connect(self._on_hover)

    def show_spread(
        self, own: ResultTables, near: Sequence[Path], units: Units, theme: Theme
    ) -> None:
        """Draw a spread's results. New ones of the same spread keep the shot and the zoom."""
        if own.spread_names[0] != self._spread:
            self._spread, self.place, self.canvas.zoom = own.spread_names[0], 0, None
            self._visited = set()
        if theme is not self.canvas.plot.theme:
            self.canvas.figure.clear()
            self.canvas.plot = RecordPlot(self.canvas.figure, theme)
        self.shots, self._near, self._units = picked_shots(own), near, units
        self.controls.offer(
            [
                f"{units.chainage(shot.shot_m, shot.stationing, 1)}: {shot.name}"
                for shot in self.shots
            ]
        )
        self.open_shot(self.place)

    def open_shot(self, place: int) -> None:
        """Show a shot by its place along the line."""
        self.place = max(min(place, len(self.shots) - 1), 0)
        self.controls.shots.setCurrentIndex(self.place)
        self.controls.enable(previous=self.place > 0, next=self.place + 1 < len(self.shots))
        self.controls.show_display(self.display)
        try:
            shot, record = self._load()
        except RockheadError as error:
            self.say(reword(str(error)))
            return
        if self.shot is not None and self.shot.name != shot.name:
            self.selected.emit(set())
        # Where the layout has moved on, a zoomed view may hold no trace of this shot.
        along_m = (self.canvas.zoom or [(0, 0)])[0]
        is_seen = np.any((shot.chainage_m > along_m[0]) & (shot.chainage_m < along_m[1]))
        self.canvas.plot.show(shot, record, self.display, self._units, self.shots)
        self.canvas.arrange(self.canvas.zoom if is_seen else None)
        self.controls.shots.setToolTip(html.escape(shot.title(self._units)))
        self._set_shot(shot)
        self.mark(self._selection)

    def _load(self) -> tuple[PickedShot, Record]:
        if not self.shots:
            raise RockheadError(_NO_RECORDS)
        shot = self.shots[self.place]
        rows = shot.own[RECORDS].take(shot.records)
        key = [rows[name].tolist() for name in ("path", "start_ms")]
        key += [shot.traces["channel"].tolist(), shot.chainage_m.tolist()]
        if self._read is None or self._read[0] != key:
            self._read = key, shot.read(self._near)
        return shot, self._read[1]

    def say(self, text: str, may_find: bool = True) -> None:
        """Show words in place of a record."""
        self.notice.setText(text)
        self.find.setEnabled(may_find)
        self._set_shot(None)

    def _set_shot(self, shot: PickedShot | None) -> None:
        self.shot = shot
        if shot is None and self.canvas.hasFocus():
            self.setFocus()
        for widget in (self.notice, self._asking, self.canvas):
            widget.setVisible((widget is self.canvas) == (shot is not None))
        self.controls.bar.setEnabled(bool(self.shots))
        self.opened.emit(shot)

    def mark(self, picks: set[PickKey]) -> None:
        """Mark the traces of the selected picks."""
        self._selection = picks
        if self.shot is not None:
            self.canvas.selected = self._selected_traces(self.shot)
            self.canvas.update()
        self._on_hover(-1, np.nan)

    def _selected_traces(self, shot: PickedShot) -> Integers:
        return np.flatnonzero([key in self._selection for key in pick_keys(shot.traces)])

    def _select(self, traces: Integers) -> None:
        if self.shot is not None:
            self.selected.emit(set(pick_keys(self.shot.traces.take(traces))))

    def open_pick(self, pick: PickKey) -> None:
        """Go to a pick's trace, and select it."""
        for place, shot in enumerate(self.shots):
            if pick in (keys := pick_keys(shot.traces)):
                self.open_shot(place)
                trace = keys.index(pick)
                point = shot.chainage_m[trace], shot.traces["time_ms"][trace]
                if self.shot is not None and not self.canvas.holds(point):
                    self.canvas.arrange(None)
                self.selected.emit({pick})
                return
        self.said.emit("That pick is on none of these records.")

    def _open_doubtful(self, own: ResultTables) -> None:
        """Each pick comes once, until all have been seen."""
        rows = doubtful_traces(own).tolist()
        self._visited = self._visited if set(rows) - self._visited else set()
        if rows := [each for each in rows if each not in self._visited]:
            self._visited.add(rows[0])
            self.open_pick(pick_keys(own[TRACE_PICKS])[rows[0]])

    def _command(self, name: str) -> None:
        self.setFocus()
        if name in ("previous", "next"):
            self.open_shot(self.place + (-1, 1)[name == "next"])
        elif name in ("quieter", "louder"):
            gain = self.display.gain * _GAIN_STEP ** (-1, 1)[name == "louder"]
            self._restyle(gain=float(np.clip(gain, *_GAINS)))
        elif name == "unfiltered":
            self._restyle(low_cut_hz=0.0, high_cut_hz=0.0)
        elif name == "doubtful" and self.shots:
            self._open_doubtful(self.shots[0].own)
        elif name == "select_shot" and self.shot is not None:
            self._select(np.arange(len(self.shot.chainage_m)))
        elif name == "whole" and self.shot is not None:
            self.canvas.arrange(None)
        elif name in ("earlier", "later") and self.shot is not None and self._read:
            traces = self._selected_traces(self.shot)
            step_ms = self._read[1].interval_ms * (-1, 1)[name == "later"]
            self._pick(self.shot, traces, self.shot.traces["time_ms"][traces] + step_ms)

    def _restyle(self, **values: Any) -> None:
        self.display = replace(self.display, **values)
        self.open_shot(self.place)

    def _on_drawn(self, traces: Integers, times_ms: Floats) -> None:
        if (shot := self.shot) is None or self._read is None:
            return
        if self.controls.commands["snap"].isChecked():
            near_ms = np.full(len(shot.chainage_m), np.nan)
            near_ms[traces] = times_ms
            offsets_m = np.abs(shot.chainage_m - shot.shot_m)
            snapped_ms = snap_to_onsets(self._read[1], offsets_m, near_ms)[0][traces]
            times_ms = np.where(np.isnan(snapped_ms), times_ms, snapped_ms)
        self._pick(shot, traces, times_ms)

    def _pick(self, shot: PickedShot, traces: Integers, times_ms: Floats) -> None:
        keys, times_ms = pick_keys(shot.traces.take(traces)), np.round(times_ms, 3)
        pairs = zip(keys, times_ms.tolist(), strict=True)
        picks = {key: time_ms for key, time_ms in pairs if time_ms > 0}
        if picks:
            self.picked.emit(picks)
            self._select(traces)
        elif len(traces):
            self.said.emit("A first break cannot come before the shot.")

    def _on_hover(self, trace: int, time_ms: float) -> None:
        if (shot := self.shot) is None:
            self.said.emit("")
            return
        place = f", cursor at {number(time_ms, 2)} ms" * (trace >= 0)
        if trace < 0 and len(selected := self._selected_traces(shot)) == 1:
            trace = selected[0]
        fault = filter_fault(self._read[1], self.display) if self._read else ""
        words = fault or reword(shot.message) or _HINT
        if trace >= 0:
            traces, fit = shot.traces.take(np.array([trace])), shot.own[FIT]
            at = fit_rows(traces, fit)[0]
            pick = pick_words(fit, at) if at >= 0 else "No pick"
            words = f"{pick}. Channel {traces['channel'][0]}{place}."
        self.said.emit(words)
