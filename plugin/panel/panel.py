"""The panel's content: the open spread or drawn line, tied to the map and to its edits."""

from __future__ import annotations

import html
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from qgis.core import Qgis
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import QEvent, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent
from qgis.PyQt.QtWidgets import QApplication, QWidget

from ...core.base.arrays import Floats
from ...core.base.errors import RockheadError
from ...core.base.options import reword
from ...core.figures.sections.section import CrossSection
from ...core.figures.sections.site import SiteResults
from ...core.figures.sections.whole_line import spreads_of_line, whole_line_section
from ...core.figures.units import UNITS
from ...core.model.result_tables import ResultTables
from ...core.model.schemas import STATIONS
from ...processing.layers.runs import Run
from ..dispersion.view import DispersionView
from ..dispersion.words import TURN_ON
from ..records import finding
from ..records.view import RecordsView
from ..widgets import Paragraph, stack
from . import exporting, shown
from .banner import Banner
from .boreholes import edit_borehole
from .controls import Controls
from .editor import Editor, ask_for_rippability
from .edits import History
from .map_link import MapLink
from .plots import Plots
from .pointer import Pointer
from .scrolling import SectionScroller
from .session import Session
from .survey_commands import SurveyCommands
from .view_state import PanelView, Saved

_EMPTY = (
    "The result layers are empty. Clear their filters, or if they were temporary layers, which a "
    "project does not keep, run the inversion again."
)
_SPREADS_IN_VIEW = 4
_NO_SHEAR = "There are no shear velocities here, so the section is coloured as usual."
_NO_SHEAR_ON_LINES = "Shear velocity is drawn for one spread at a time."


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
        self.controls = Controls(self, iface.iconSize(True))
        self.plots = Plots(self, iface.iconSize(True))
        self.canvas, self.records = self.plots.canvas, self.plots.records
        self.dispersion = self.plots.dispersion
        self.scroller = SectionScroller(self.canvas, self)
        self._opening = QTimer(self, singleShot=True, timeout=self._open_selected)
        self.editor = Editor(self.controls, self.canvas)
        self.map = MapLink(iface.mapCanvas(), self)
        self.banner = Banner(self, partial(self.controls.commanded.emit, "update"))
        self.read_out = Paragraph(self)
        self.pointer = Pointer(self.plots, self.controls, self.editor, self.map, self.read_out)
        above, below = (self.controls.bars, *self.banner.parts), (self.scroller, self.read_out)
        stack(self, *above, self.plots, *below, growing=[self.plots])
        self._connect()
        self._connect_side_views()

    def _connect(self) -> None:
        controls, editor = self.controls, self.editor
        controls.commanded.connect(lambda name: self._guarded(lambda: self._command(name)))
        controls.view_chosen.connect(lambda name, value: self.set_view(**{name: value}))
        controls.model_chosen.connect(partial(self._edit, editor.set_model))
        controls.pin_chosen.connect(partial(self._edit, editor.pin))
        controls.spreads.activated.connect(self._open_place)
        self.plots.legend_shown.connect(controls.settings["legend", True].setChecked)
        self.canvas.pick_clicked.connect(self._on_pick_click)
        self.canvas.share_changed.connect(lambda share: self.set_view(section_share=share))
        self.canvas.depth_placed.connect(partial(self._edit, editor.place_depth))
        self.banner.headline.restyled.connect(self._on_restyle)
        self.map.clicked.connect(self._on_map_click)
        self.map.drawn.connect(self.open_line)
        self.map.drilled.connect(lambda *place: self._guarded(partial(self._edit_hole, *place)))
        for name, tool in self.map.tools.items():
            tool.setAction(controls.commands[name])

    def _connect_side_views(self) -> None:
        records, dispersion = self.records, self.dispersion
        records.picked.connect(partial(self._edit, self.editor.repick))
        records.wanted.connect(self._find_records)
        dispersion.edited.connect(partial(self._edit, History.change_points))
        dispersion.remedy_chosen.connect(self._get_curves)
        dispersion.picture_wanted.connect(lambda: self._guarded(self._save_curves))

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
        self.plots.forget()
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
        self.plots.focus()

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
        if "records" in values or "dispersion" in values:
            self.plots.focus()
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
    def _is_one_spread(self) -> bool:
        return self.line is None and not self._whole_line

    @property
    def _shows_records(self) -> bool:
        return self.plots.side is self.records

    def _tick(self) -> None:
        self.controls.tick(self.view.values())
        self.controls.commands["depth"].setChecked(self.view.options.vertical_axis == "depth")

    def resizeEvent(self, event: Any) -> None:
        if self.plots.share_room():
            self.refresh()

    def _on_restyle(self, is_dark: bool) -> None:
        self.canvas.set_dark(is_dark)
        self._show_side()

    def _on_pick_click(self) -> None:
        """Where the record would take the plot's place, a double click must have time to land."""
        if not self.view.dispersion:
            self._opening.start(0 if self._shows_records else QApplication.doubleClickInterval())

    def _open_selected(self) -> None:
        history, picks = self.editor.history, list(self.canvas.selected)
        if history is not None and len(history.reading.traces) and len(picks) == 1:
            if not self._shows_records:
                self.set_view(records=True)
            self.records.open_pick(picks[0])

    def _find_records(self) -> None:
        self.plots.focus()
        if self.session is not None:
            finding.find_records(self, self.session, self.name, self._tell)
            self.refresh()

    def _get_curves(self, remedy: str) -> None:
        self.plots.focus()
        if remedy == TURN_ON:
            self._edit(self.editor.set_model, "surface_waves", "on")
        else:
            self.controls.commanded.emit("update")

    def _save_curves(self) -> None:
        if self.session is not None:
            exporting.save_curves(self.dispersion, self.session, self._tell)

    def _show_side(self) -> None:
        section, theme = self.canvas.section, self.canvas.plot.theme
        self.canvas.mark_shot(None)
        self.canvas.mark_window(None)
        if self.session is None or section is None:
            return
        if self.plots.side is self.dispersion:
            self.dispersion.canvas.legend = self.view.legend
            waves = shown.spread_waves(section, self.editor.history, self.view)
            self.dispersion.show_spread(waves, theme)
        elif self._shows_records:
            self.records.canvas.legend = self.view.legend is not False
            near, units = finding.near_folders(self.run), UNITS[self.view.options.units]
            self.records.show_spread(section.results, near, units, theme)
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
        self.banner.show_standing(session)
        self.controls.bars.setEnabled(site is not None and bool(site.names))
        if session is None or site is None or not site.names:
            problem = (
                session.problem if session and not session.is_reading else "Reading the results…"
            )
            self._show_notice(problem or _EMPTY)
            return
        self.name = self.name if self.name in site.names else site.names[0]
        is_one_spread, document = self._is_one_spread, session.standing.document
        self.controls.enable(discard_all=document.has_work, restore=bool(document.discarded))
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
        self.pointer.show_selection()
        # After the drawing, which a busy thread beside it would slow.
        if is_one_spread:
            session.solve(self.name)

    def _list_spreads(self, session: Session, site: SiteResults) -> None:
        place = site.names.index(self.name)
        self.controls.list_spreads(site, set(session.edits()), place if self.line is None else -1)
        self.controls.enable(
            previous=place > 0 or self.line is not None,
            next=place + 1 < len(site.names) or self.line is not None,
        )

    def _section(self, site: SiteResults) -> CrossSection:
        if self.line is not None:
            section, self.view = shown.drawn_section(site, self.run, self.line, self.view)
            return section
        if names := self._whole_line:
            return whole_line_section(site, names, self.view.options)
        history = self.editor.history
        section = site.section(self.name, self.view.options, history.shown() if history else None)
        self.controls.settings["checkerboard", True].setVisible(section.has_checkerboard)
        # Once for each spread, so that no edit flips the picture.
        if self.view.flatten_hills and self._axis_chosen_for != self.name:
            axis = "depth" if section.has_thin_cover else "elevation"
            self.view, self._axis_chosen_for = self.view.changed({"vertical_axis": axis}), self.name
        return shown.as_viewed(section, self.view)

    def _show(self, section: CrossSection, site: SiteResults) -> None:
        view, history = self.view, self.editor.history
        self._tick()
        side: RecordsView | DispersionView | None = None
        if view.records and history is not None:
            side = self.records
        elif view.dispersion and self._is_one_spread:
            side = self.dispersion
        lacks_shear = view.shear and not section.has_shear
        lead = (_NO_SHEAR if self._is_one_spread else _NO_SHEAR_ON_LINES) * lacks_shear
        units = UNITS[view.options.units]
        self.banner.show_status(section, history, units, lead=lead, is_steady=side is not None)
        self.plots.show_plots(side)
        is_solved = history is None or isinstance(history.outcome, ResultTables)
        self.controls.enable(save=is_solved and section.is_drawable)
        self.canvas.set_dark(self.banner.headline.is_dark())
        self.canvas.plot.screen_share = view.section_share
        has_picks = view.records or (view.travel_times and not section.shows_shear)
        range_m_s = shown.colour_range_m_s(site, section)
        self.canvas.show_section(section, view.options, range_m_s, has_picks, view.legend)
        self._show_side()
        if self._saved_zoom:
            self.canvas.set_view(*self._saved_zoom)
            self._saved_zoom = None

    def _show_notice(self, text: str) -> None:
        self.banner.clear_status()
        self.read_out.say("")
        self.controls.enable(save=False)
        self.plots.show_notice(text)

    def _edit(self, change: Callable[..., Any], *details: Any) -> None:
        if (history := self.editor.history) is not None:
            before = history.current
            self._guarded(lambda: change(history, *details))
            if history.current != before and self.session is not None:
                self.session.note_edit()
            self.refresh()

    def _command(self, name: str) -> None:
        self._opening.stop()
        self.plots.focus()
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
        elif name == "set_depths":
            self.pointer.show_selection()
        elif name == "whole":
            self.canvas.reset_view()
        elif self.session is not None:
            SurveyCommands(
                parent=self,
                iface=self._iface,
                tell=self._tell,
                session=self.session,
                view=self.view,
                name=self.name,
                section=self.canvas.section,
                is_one_spread=self._is_one_spread,
                pointed_at=self.editor.pointed_at,
                pointed_note=self.pointer.note,
            ).run(name)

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
        own = self.plots.action_for(event)
        return self.controls.action_for(event) if own is None else own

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
