"""The panel's content: the open spread or drawn line, tied to the map and to its edits."""

from __future__ import annotations

import html
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from qgis.core import Qgis, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeyEvent
from qgis.PyQt.QtWidgets import QApplication, QStackedWidget, QWidget

from ...core.base.arrays import Floats
from ...core.base.errors import RockheadError
from ...core.base.options import reword
from ...core.figures.sections.section import CrossSection, status_message
from ...core.figures.sections.site import SiteResults
from ...core.figures.sections.whole_line import spreads_of_line, whole_line_section
from ...core.figures.units import UNITS
from ...core.model.annotations import Note
from ...core.model.result_tables import ResultTables
from ...core.model.schemas import FIT, OK, STATIONS
from ...core.workflow.document import Document
from ...processing.layers.runs import Run
from ...processing.stages.drawing import line_section
from ..records import finding
from ..records.view import RecordsView
from ..widgets import Notice, Paragraph, button, row, split, stack
from . import annotating, exporting
from .boreholes import edit_borehole
from .canvas import SectionCanvas
from .controls import Controls
from .editor import Editor, ask_for_rippability
from .edits import History
from .map_link import MapLink
from .scrolling import SectionScroller
from .session import Session
from .view_state import PanelView, Saved
from .words import depth_words, idle_words, pick_words, standing_words, status_words

_WARNING, _NOTE = QColor(230, 159, 0, 90), QColor(0, 114, 178, 50)
_EMPTY = (
    "The result layers are empty. Clear their filters, or if they were temporary layers, which a "
    "project does not keep, run the inversion again."
)
_SPREADS_IN_VIEW = 4
_UNDO = "discarded. Discard > Restore What Was Last Discarded brings them back."
# A panel as wide or as tall as this has room for the section beside a record, or above it.
_WIDE_PIXELS, _TALL_PIXELS = 1000, 850


class Panel(QWidget):
    """Shows `line` if one is drawn, and otherwise the spread `name`."""

    layers_changed = pyqtSignal()

    def __init__(self, iface: QgisInterface, parent: QWidget) -> None:
        super().__init__(parent)
        self._iface = iface
        self.view = PanelView()
        self.name = ""
        self.line: Floats | None = None
        self.session: Session | None = None
        self._sessions: dict[str, Session] = {}
        self._saved_zoom: Any = None
        self._axis_chosen_for = ""
        self._is_on_map = True
        self._pointed_note: Note | None = None
        self.controls = Controls(self, iface.iconSize(True))
        self.canvas = SectionCanvas()
        self.scroller = SectionScroller(self.canvas, self)
        self.records = RecordsView(self, iface.iconSize(True))
        self._opening = QTimer(self, singleShot=True, timeout=self._open_selected)
        self.editor = Editor(self.controls, self.canvas)
        self.map = MapLink(iface.mapCanvas(), self)
        self.headline, self.message, self.read_out = (Paragraph(self, rows) for rows in (2, 3, 2))
        self.notice = Notice(self)
        self.staleness = Paragraph(self)
        self.update_button = button("Update", lambda: self._guarded(self._update))
        self._stale_row = row(self.staleness, self.update_button)
        self._lay_out()
        self._connect()

    def _lay_out(self) -> None:
        self._stack = QStackedWidget(self)
        self.notice.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._plots = split(Qt.Orientation.Horizontal, {self.canvas: 45, self.records: 55})
        self.records.hide()
        self._stack.addWidget(self._plots)
        self._stack.addWidget(self.notice)
        above = self.controls.bars, self._stale_row, self.headline, self.message
        self._stale_row.hide()
        stack(self, *above, self._stack, self.scroller, self.read_out, growing=[self._stack])

    def _connect(self) -> None:
        controls, editor = self.controls, self.editor
        controls.commanded.connect(lambda name: self._guarded(lambda: self._command(name)))
        controls.view_chosen.connect(lambda name, value: self.set_view(**{name: value}))
        controls.model_chosen.connect(partial(self._edit, editor.set_model))
        controls.pin_chosen.connect(partial(self._edit, editor.pin))
        controls.spreads.activated.connect(self._open_place)
        self.canvas.legend_shown.connect(controls.settings["legend", True].setChecked)
        self.canvas.hovered.connect(self._on_hover)
        self.canvas.selection_changed.connect(self._on_selection)
        self.canvas.customContextMenuRequested.connect(self._open_menu)
        self.canvas.pick_clicked.connect(self._on_pick_click)
        self.canvas.depth_opened.connect(controls.commands["edit_depth"].trigger)
        self.canvas.note_opened.connect(lambda note: self._guarded(partial(self._edit_note, note)))
        self.canvas.share_changed.connect(lambda share: self.set_view(section_share=share))
        self.canvas.depth_placed.connect(partial(self._edit, editor.place_depth))
        self.records.picked.connect(partial(self._edit, editor.repick))
        self.records.selected.connect(self.canvas.select)
        self.records.opened.connect(self.canvas.mark_shot)
        self.records.said.connect(lambda words: self.read_out.say(words, may_shrink=False))
        self.records.wanted.connect(self._find_records)
        self.records.canvas.customContextMenuRequested.connect(
            lambda place: controls.picks_menu.popup(self.records.canvas.mapToGlobal(place))
        )
        self.headline.restyled.connect(self._on_restyle)
        self.map.clicked.connect(self._on_map_click)
        self.map.drawn.connect(self.open_line)
        self.map.drilled.connect(lambda *place: self._guarded(partial(self._edit_hole, *place)))
        for name, tool in self.map.tools.items():
            tool.setAction(controls.commands[name])

    @property
    def site(self) -> SiteResults | None:
        return self.session.site if self.session else None

    @property
    def run(self) -> Run | None:
        return self.session.run if self.session else None

    def open_run(self, run: Run, saved: dict[str, Any]) -> None:
        """Show a run, as it was saved if that is given. Another run's edits wait for its return."""
        if self.session is None or self.session.key != run.key:
            self.close_run()
            if run.key not in self._sessions:
                self._sessions[run.key] = Session(run.key, self)
                self._sessions[run.key].changed.connect(self.refresh)
                self._sessions[run.key].layers_changed.connect(self.layers_changed)
                self._sessions[run.key].said.connect(self._tell)
        self.session = self._sessions[run.key]
        if saved:
            self._guarded(partial(self._restore, self.session, saved))
        self.session.attach(run)
        self.refresh()

    def close_run(self, forget_edits: bool = False) -> None:
        """Show nothing, and hold no layer."""
        if self.session is not None:
            self.session.stop()
        self.session = self.line = self.editor.history = None
        self._axis_chosen_for = ""
        self.canvas.forget()
        self.map.rest()
        self.controls.commands["set_depths"].setChecked(False)
        if forget_edits:
            self.name, self.view = "", PanelView()
            while self._sessions:
                session = self._sessions.popitem()[1]
                session.updater.dispose()
                session.deleteLater()

    def dispose(self) -> None:
        """Stop, and take everything off the map."""
        self.close_run(forget_edits=True)
        self.map.dispose()

    def state(self) -> dict[str, Any]:
        """What a project keeps, fit for JSON."""
        if self.session is None or self.run is None:
            return {}
        layers = [each.id() for each in self.run.tables.values() if exporting.is_in_project(each)]
        zoom, edits = self.canvas.zoomed_view(), self.session.unsaved_edits()
        return {"layers": layers} | Saved(self.name, self.line, self.view, zoom, edits).to_plain()

    def _restore(self, session: Session, plain: dict[str, Any]) -> None:
        saved = Saved.from_plain(plain)
        self.name, self.line, self.view = saved.spread, saved.line, saved.view
        self._saved_zoom = saved.zoom
        session.restore_edits(saved.edits)

    def open_spread(self, name: str) -> None:
        """Show a spread, and bring it into view on the map."""
        self.name, self.line = name, None
        self.refresh(follow=True)
        self._scroll_to_spread()
        self._focus()

    def open_line(self, line: Floats) -> None:
        """Show the section along a line, in the results' CRS, through the run's rasters."""
        self.line = line
        self.canvas.forget()
        self.refresh()

    def set_view(self, **values: Any) -> None:
        """Change how the section is drawn."""
        self.view = self.view.changed(
            {"flatten_hills": False} | values if "vertical_axis" in values else values
        )
        self._axis_chosen_for = ""
        self.refresh()
        if "whole_line" in values:
            self._scroll_to_spread()
        if "records" in values:
            self._focus()
            can_find = self.run is not None and "records" in self.run.inputs
            if can_find and self._shows_records and not self.records.shots:
                self._find_records()

    @property
    def _whole_line(self) -> list[str]:
        """The spreads that are shown as one section; none where a single one is shown."""
        if self.site is None or self.line is not None or not self.view.whole_line:
            return []
        names = spreads_of_line(self.site, self.name)
        return names if len(names) > 1 else []

    def _scroll_to_spread(self) -> None:
        if self._whole_line and self.site is not None and self.canvas.section is not None:
            along_m = self.site.results[STATIONS].of_spread(self.name)["line_chainage_m"]
            middle_m = self.canvas.section.stationing.on_spread(along_m.mean())
            self.scroller.show_stretch(middle_m, _SPREADS_IN_VIEW * np.ptp(along_m))

    @property
    def _shows_records(self) -> bool:
        return self.view.records and self.editor.history is not None

    def _focus(self) -> None:
        plot = self.records if self._shows_records else self.canvas
        (self.notice if self._stack.currentWidget() is self.notice else plot).setFocus()

    def _tick(self) -> None:
        self.controls.tick(self.view.values())
        self.controls.commands["depth"].setChecked(self.view.options.vertical_axis == "depth")

    def _share_room(self) -> None:
        is_wide = self.width() >= max(_WIDE_PIXELS, self.height())
        self._plots.setOrientation(
            Qt.Orientation.Horizontal if is_wide else Qt.Orientation.Vertical
        )
        self.records.setVisible(self._shows_records)
        self.canvas.setVisible(is_wide or self.height() >= _TALL_PIXELS or not self._shows_records)

    def resizeEvent(self, event: Any) -> None:
        was_hidden = self.canvas.isHidden()
        self._share_room()
        if was_hidden != self.canvas.isHidden():
            self.refresh()

    def _on_restyle(self, is_dark: bool) -> None:
        self.canvas.set_dark(is_dark)
        self._show_records()

    def _open_menu(self, place: QPoint) -> None:
        at, controls = self.canvas.depth_at(QPointF(place)), self.controls
        self.editor.pointed_at = at or self.editor.pointed_at
        self._pointed_note, section = self.canvas.note_at(QPointF(place)), self.canvas.section
        is_spread = section is not None and section.is_drawable and section.has_own_layers
        controls.enable(
            add_note=is_spread,
            edit_note=is_spread and self._pointed_note is not None,
            name_unit=is_spread,
        )
        (controls.depths_menu if at else controls.picks_menu).popup(self.canvas.mapToGlobal(place))

    def _on_pick_click(self) -> None:
        """Where the record would take the plot's place, a double click must have time to land."""
        self._opening.start(0 if self._shows_records else QApplication.doubleClickInterval())

    def _open_selected(self) -> None:
        history, picks = self.editor.history, list(self.canvas.selected)
        if history is not None and len(history.reading.traces) and len(picks) == 1:
            if not self._shows_records:
                self.set_view(records=True)
            self.records.open_pick(picks[0])

    def _find_records(self) -> None:
        self._focus()
        if self.session is not None:
            finding.find_records(self, self.session, self.name, self._tell)
            self.refresh()

    def _show_records(self) -> None:
        self.canvas.mark_shot(None)
        if self._shows_records and self.session is not None and self.canvas.section is not None:
            self.records.canvas.legend = self.view.legend is not False
            self.records.show_spread(
                self.canvas.section.results,
                finding.near_folders(self.run),
                UNITS[self.view.options.units],
                self.canvas.plot.theme,
            )
            if self.session.linker.is_busy:
                self.records.say("Reading the records…", may_find=False)

    def set_on_map(self, is_on_map: bool) -> None:
        """A closed panel leaves no mark on the map."""
        self._is_on_map = is_on_map
        if not is_on_map:
            self.map.rest()

    def _open_place(self, place: int) -> None:
        if self.site is not None and 0 <= place < len(self.site.names):
            self.open_spread(self.site.names[place])

    def _on_map_click(self, point: Floats, reach_m: float) -> None:
        name = self.site.nearest(point, reach_m) if self.site else None
        if name is None:
            self.read_out.say("There is no spread there. Click on one of the lines.")
        else:
            self.open_spread(name)

    def refresh(self, follow: bool = False) -> None:
        """Draw what is open, and start to solve it if its edits are not solved."""
        session, site = self.session, self.site
        self.editor.history = None
        self._tick()
        self._show_standing()
        self.controls.bars.setEnabled(site is not None and bool(site.names))
        if session is None or site is None or not site.names:
            problem = (
                session.problem if session and not session.is_reading else "Reading the results…"
            )
            self._show_notice(problem or _EMPTY)
            return
        self.name = self.name if self.name in site.names else site.names[0]
        is_one_spread = self.line is None and not self._whole_line
        self.editor.history = session.history(self.name) if is_one_spread else None
        self.scroller.setVisible(bool(self._whole_line))
        self.controls.settings["whole_line", True].setEnabled(
            self.view.whole_line or len(spreads_of_line(site, self.name)) > 1
        )
        self._list_spreads(session, site)
        self.map.set_crs(site.results.crs)
        if self._is_on_map:
            line = site.lines.get(self.name, np.empty((0, 2))) if self.line is None else self.line
            self.map.show_line(line, follow)
        try:
            self._show(self._section(site), site)
        except RockheadError as error:
            self._show_notice(str(error))
        self._on_selection()
        # After the drawing, which a busy thread beside it would slow.
        if is_one_spread:
            session.solve(self.name)

    def _show_standing(self) -> None:
        """Say so above the section while the results are stale, or cannot be edited."""
        session, text = self.session, ""
        is_updating = session is not None and session.updater.is_busy
        if session is not None and session.site is not None:
            text = standing_words(session.site.stale, session.standing.problem, is_updating)
            document = session.standing.document
            self.controls.enable(discard_all=document.has_work, restore=bool(document.discarded))
        self.staleness.say(text, _NOTE if is_updating else _WARNING)
        self.update_button.setVisible(bool(self.site and self.site.stale) and not is_updating)
        self._stale_row.setVisible(bool(text))

    def _list_spreads(self, session: Session, site: SiteResults) -> None:
        place = site.names.index(self.name)
        self.controls.list_spreads(site, set(session.edits()), place if self.line is None else -1)
        self.controls.enable(
            previous=place > 0 or self.line is not None,
            next=place + 1 < len(site.names) or self.line is not None,
        )

    def _section(self, site: SiteResults) -> CrossSection:
        if self.line is not None:
            if self.run is None:
                raise RockheadError("The layers are being read again.")
            section = line_section(
                self.run, self.line, site.results.crs, QgsProject.instance().transformContext()
            )
            if np.isnan(section.ground_m).all():
                self.view = self.view.changed({"vertical_axis": "depth"})
                section = replace(section, ground_m=np.zeros(len(section.ground_m)))
            return site.surround(section, self.view.options)
        if names := self._whole_line:
            return whole_line_section(site, names, self.view.options)
        history = self.editor.history
        section = site.section(self.name, self.view.options, history.shown() if history else None)
        self.controls.settings["checkerboard", True].setVisible(section.has_checkerboard)
        # Once for each spread, so that no edit flips the picture.
        if self.view.flatten_hills and self._axis_chosen_for != self.name:
            axis = "depth" if section.has_thin_cover else "elevation"
            self.view, self._axis_chosen_for = self.view.changed({"vertical_axis": axis}), self.name
        if not section.has_ground:
            reason = status_message(section) or "Its stations are not in the stations layer."
            raise RockheadError(f"{self.name} has no section.\n\n{reason}")
        return (
            section.checkerboard()[1]
            if self.view.checkerboard and section.has_checkerboard
            else section
        )

    def _show(self, section: CrossSection, site: SiteResults) -> None:
        view, history = self.view, self.editor.history
        self._tick()
        self._show_message(section, history)
        self._share_room()
        self._stack.setCurrentWidget(self._plots)
        is_solved = history is None or isinstance(history.outcome, ResultTables)
        self.controls.enable(save=is_solved and section.is_drawable)
        self.canvas.set_dark(self.headline.is_dark())
        self.canvas.plot.screen_share = view.section_share
        self.canvas.show_section(
            section, view.options, site.range_m_s, view.travel_times or view.records, view.legend
        )
        self._show_records()
        if self._saved_zoom:
            self.canvas.set_view(*self._saved_zoom)
            self._saved_zoom = None

    def _show_message(self, section: CrossSection, history: History | None) -> None:
        summary, words = status_words(section, history, UNITS[self.view.options.units])
        backing = None if section.summary.get("status", OK) == OK else _WARNING
        if history is not None and history.outcome is None:
            backing = _NOTE
        elif history is not None and isinstance(history.outcome, str):
            backing = _WARNING
        if self._shows_records:
            # One paragraph that never shrinks, so that the record does not move under the hand.
            both = f"{words} {summary}" if backing else f"{summary.rstrip('.')}. {words}"
            self.headline.say(both, backing, may_shrink=False)
            self.message.say("")
        else:
            self.headline.say(summary)
            self.message.say(words, backing, may_shrink=backing is not _NOTE)

    def _show_notice(self, text: str) -> None:
        self.canvas.forget()
        for label in (self.headline, self.message, self.read_out):
            label.say("")
        self.controls.enable(save=False)
        self.notice.setText(reword(text))
        self._stack.setCurrentWidget(self.notice)

    def _on_selection(self) -> None:
        self.editor.refresh()
        if self._shows_records:
            self.records.mark(self.canvas.selected)
        if not self._shows_records or self.canvas.chosen:
            self._on_hover(np.nan, -1)

    def _on_hover(self, chainage_m: float, pick: int) -> None:
        section = self.canvas.section
        if section is None:
            return
        is_on_line = section.chainage_m[0] <= chainage_m <= section.chainage_m[-1]
        self.map.show_point(section.point_at(chainage_m) if is_on_line else None)
        tool = self.controls.commands["set_depths"]
        sets_depths = tool.isChecked() and tool.isEnabled()
        self.canvas.setCursor(
            Qt.CursorShape.CrossCursor if sets_depths else Qt.CursorShape.ArrowCursor
        )
        words = idle_words(len(self.canvas.selected), sets_depths)
        if pick >= 0:
            words = pick_words(section.results[FIT], pick)
        elif self.canvas.chosen:
            words = depth_words(
                self.canvas.chosen, section.stationing, UNITS[self.view.options.units]
            )
        elif is_on_line:
            words = section.read_out(chainage_m, UNITS[self.view.options.units])

        self.read_out.say(words, may_shrink=False)

    def _edit(self, change: Callable[..., Any], *details: Any) -> None:
        if (history := self.editor.history) is not None:
            before = history.current
            self._guarded(lambda: change(history, *details))
            if history.current != before and self.session is not None:
                self.session.note_edit()
            self.refresh()

    def _command(self, name: str) -> None:
        self._opening.stop()
        self._focus()
        plain: dict[str, Callable[[], Any]] = {
            "set_depths": self._on_selection,
            "whole": self.canvas.reset_view,
            "add_note": partial(self._edit_note, None),
            "edit_note": partial(self._edit_note, self._pointed_note),
            "name_unit": partial(self._edit_unit_names, self.editor.pointed_at),
            "unit_names": partial(self._edit_unit_names, None),
            "look": self._edit_look,
            "section_sheets": self._make_sheets,
            "apply": self._apply,
            "discard_spread": self._discard_spread,
            "discard_all": partial(self._commit, Document.discarding_all, f"All edits are {_UNDO}"),
            "restore": partial(self._commit, Document.restoring, "The edits are restored."),
        }
        if name in self.editor.edits:
            self._edit(self.editor.edits[name])
        elif name in self.editor.selections:
            self.editor.select(name)
        elif name in ("previous", "next") and self.site is not None:
            step = (-1, 1)[name == "next"] * (self.line is None)
            self._open_place(self.site.names.index(self.name) + step)
        elif name in self.map.tools:
            self.map.use(self.map.tools[name], self.controls.commands[name].isChecked())
        elif name == "depth":
            is_on = self.controls.commands[name].isChecked()
            self.set_view(vertical_axis="depth" if is_on else "elevation")
        elif name == "rippability":
            self.set_view(**ask_for_rippability(self.canvas, self.view.options.rippability))
        elif name in plain:
            plain[name]()
        elif self.session is not None:
            exporting.export(name, self.session, self.canvas, self.view, self._tell)

    def _edit_note(self, note: Note | None) -> None:
        section, units = self.canvas.section, UNITS[self.view.options.units]
        if self.line is not None or self._whole_line:
            raise RockheadError("A note belongs to a spread. Open that spread by itself first.")
        if self.session is not None and section is not None:
            annotating.edit_note(self, self.session, section, units, note, self.editor.pointed_at)

    def _edit_unit_names(self, place: tuple[float, float] | None) -> None:
        section, units = self.canvas.section, UNITS[self.view.options.units]
        if self.session is None or section is None or not section.is_drawable:
            raise RockheadError("Open a spread that is solved, and then name its units.")
        annotating.edit_unit_names(self, self.session, section, units, place)

    def _edit_look(self) -> None:
        if self.session is not None:
            annotating.edit_look(self, self.session, UNITS[self.view.options.units])

    def _make_sheets(self) -> None:
        if self.session is not None:
            exporting.make_sheets(self.session, self.view, self._iface, self._tell)

    def _apply(self) -> None:
        if self.session is not None:
            self.session.apply(self.name)

    def _commit(self, change: Callable[[Document], Document], words: str) -> None:
        if self.session is not None:
            self.session.commit(change, words)

    def _update(self) -> None:
        self._commit(lambda document: document, "The results are up to date.")

    def _discard_spread(self) -> None:
        name = self.name
        self._commit(
            lambda document: document.discarding([name]), f"The edits of {name} are {_UNDO}"
        )

    def _edit_hole(self, point: Floats, reach_m: float) -> None:
        if self.session is not None:
            edit_borehole(self, self.session, point, reach_m, UNITS[self.view.options.units])

    def _guarded(self, act: Callable[[], Any]) -> None:
        try:
            act()
        except RockheadError as error:
            self._tell(str(error), False)

    def _tell(self, text: str, is_good: bool = True) -> None:
        level = Qgis.MessageLevel.Success if is_good else Qgis.MessageLevel.Warning
        self._iface.messageBar().pushMessage(
            "Rockhead", html.escape(reword(text), quote=False), level, 8 if is_good else 20
        )

    def _action_for(self, event: QKeyEvent) -> Any:
        own = self.records.controls.action_for(event) if self._shows_records else None
        return self.controls.action_for(event) if own is None or not self.records.shots else own

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and self._action_for(event) is not None:
            # Ctrl+Z and Del would otherwise go to QGIS, and act on the active layer.
            event.accept()
            return True
        if event.type() == QEvent.Type.WindowActivate and self.session is not None:
            # The user may have changed an input in another program.
            self.session.check()
        return bool(super().event(event))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        action = self._action_for(event)
        if action is None:
            super().keyPressEvent(event)
        elif action.isEnabled() and self.controls.bars.isEnabled():
            action.trigger()
