"""What answers the mouse over the plots: the read-out, the mark on the map, and the menus."""

from __future__ import annotations

import numpy as np
from qgis.PyQt.QtCore import QObject, QPoint, QPointF, Qt

from ...core.model.annotations import Note
from ...core.model.schemas import FIT
from ..widgets import Paragraph
from .controls import Controls
from .editor import Editor
from .map_link import MapLink
from .plots import Plots
from .words import depth_words, idle_words, pick_words, place_words


class Pointer(QObject):
    """`note` is the one on which the section's menu was last opened, or that was double-clicked."""

    def __init__(
        self, plots: Plots, controls: Controls, editor: Editor, link: MapLink, read_out: Paragraph
    ) -> None:
        super().__init__(plots)
        self._plots, self._controls, self._editor = plots, controls, editor
        self._map, self._read_out = link, read_out
        self.note: Note | None = None
        plots.canvas.hovered.connect(self._on_hover)
        plots.canvas.selection_changed.connect(self.show_selection)
        plots.canvas.customContextMenuRequested.connect(self._open_menu)
        plots.canvas.depth_opened.connect(controls.commands["edit_depth"].trigger)
        plots.canvas.note_opened.connect(self._open_note)
        plots.records.canvas.customContextMenuRequested.connect(self._open_menu_of_record)
        for view in (plots.records, plots.dispersion):
            view.said.connect(self._say)

    def _say(self, words: str) -> None:
        self._read_out.say(words, may_shrink=False)

    def show_selection(self) -> None:
        """Suit the commands and the read-out to the selected picks, or the chosen depth."""
        plots, canvas = self._plots, self._plots.canvas
        self._editor.refresh()
        if shows_records := plots.side is plots.records:
            plots.records.mark(canvas.selected)
        if plots.side is None or canvas.chosen or (canvas.selected and not shows_records):
            self._on_hover(np.nan, -1)

    def _on_hover(self, chainage_m: float, pick: int) -> None:
        canvas = self._plots.canvas
        if (section := canvas.section) is None:
            return
        is_on_line = section.chainage_m[0] <= chainage_m <= section.chainage_m[-1]
        self._map.show_point(section.point_at(chainage_m) if is_on_line else None)
        tool, units = self._controls.commands["set_depths"], canvas.plot.frame.units
        sets_depths = tool.isChecked() and tool.isEnabled()
        canvas.setCursor(Qt.CursorShape.CrossCursor if sets_depths else Qt.CursorShape.ArrowCursor)
        if pick >= 0:
            self._say(pick_words(section.results[FIT], pick))
        elif canvas.chosen:
            self._say(depth_words(canvas.chosen, section.stationing, units))
        elif is_on_line:
            self._say(place_words(section, chainage_m, units))
        else:
            self._say(idle_words(len(canvas.selected), sets_depths))

    def _open_menu(self, place: QPoint) -> None:
        canvas, controls = self._plots.canvas, self._controls
        at, section = canvas.depth_at(QPointF(place)), canvas.section
        self._editor.pointed_at = at or self._editor.pointed_at
        self.note = canvas.note_at(QPointF(place))
        is_spread = section is not None and section.is_drawable and section.has_own_layers
        controls.enable(
            add_note=is_spread, edit_note=is_spread and self.note is not None, name_unit=is_spread
        )
        (controls.depths_menu if at else controls.picks_menu).popup(canvas.mapToGlobal(place))

    def _open_menu_of_record(self, place: QPoint) -> None:
        self._controls.picks_menu.popup(self._plots.records.canvas.mapToGlobal(place))

    def _open_note(self, note: Note) -> None:
        self.note = note
        self._controls.commanded.emit("edit_note")
