"""The panel's toolbars and their menus. They only report what the user chose."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QObject, QSize, Qt, pyqtSignal
from qgis.PyQt.QtGui import QIcon, QKeyEvent, QKeySequence
from qgis.PyQt.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QMenu,
    QSizePolicy,
    QToolBar,
    QToolButton,
    QWidget,
)

from ...core.figures.options import SectionOptions
from ...core.figures.sections.site import SiteResults
from ...core.inversion.options import COVERS, MOST_LAYERS
from ...core.model.schemas import METHODS, OK, SPREADS
from ...processing.compat import QAction
from ...processing.icons import icon
from ..widgets import stack

_LAYER_NUMBERS = range(1, MOST_LAYERS + 1)
_WAVE_USES = {"on": "On", "vs-only": "For Shear Velocity Only", "off": "Off"}
_KEY_MODIFIERS = (
    (Qt.KeyboardModifier.ControlModifier, "Ctrl+"),
    (Qt.KeyboardModifier.AltModifier, "Alt+"),
    (Qt.KeyboardModifier.ShiftModifier, "Shift+"),
)


def _themed(name: str) -> QIcon:
    return QgsApplication.getThemeIcon(f"/mAction{name}.svg")


class _Bars(QWidget):
    """Two toolbars, side by side where there is room: a dock at the bottom is short of height."""

    def __init__(self, parent: QWidget, *bars: QToolBar) -> None:
        super().__init__(parent)
        self._bars = bars
        self._layout = stack(self, *bars)

    def resizeEvent(self, event: Any) -> None:
        is_wide = self.width() > 1.05 * sum(bar.sizeHint().width() for bar in self._bars)
        directions = QBoxLayout.Direction
        self._layout.setDirection(directions.LeftToRight if is_wide else directions.TopToBottom)


class Commands(QObject):
    """`commands` are actions by name; `settings` are by option name and value."""

    commanded = pyqtSignal(str)
    view_chosen = pyqtSignal(str, object)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._parent = parent
        self.commands: dict[str, Any] = {}
        self.settings: dict[tuple[str, Any], Any] = {}
        self._keys: dict[str, list[Any]] = {}
        self._list = QComboBox(parent)
        self._listed: list[str] = []

    def _action(
        self, owner: Any, text: str, keys: tuple[str, ...] = (), picture: Any = None, tip: str = ""
    ) -> Any:
        """Keys are not Qt shortcuts, which would clash with QGIS's own."""
        native = (
            QKeySequence(keys[0]).toString(QKeySequence.SequenceFormat.NativeText) if keys else ""
        )
        action = QAction(picture or QIcon(), text, self._parent)
        action.setToolTip(tip)
        if keys and isinstance(owner, QMenu):
            action.setText(f"{text}\t{native}")
        elif keys:
            action.setToolTip(f"{tip or text} ({native})")
        owner.addAction(action)
        for key in keys:
            self._keys.setdefault(key, []).append(action)
        return action

    def _command(self, owner: Any, name: str, text: str, *keys: str, **looks: Any) -> Any:
        action = self.commands[name] = self._action(owner, text, keys, **looks)
        action.triggered.connect(lambda: self.commanded.emit(name))
        return action

    def _stepper(
        self, bar: QToolBar, noun: str, back: tuple[str, ...], on: tuple[str, ...]
    ) -> QComboBox:
        """A list, between the commands "previous" and "next"."""
        self._list.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self._list.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self._list.setMinimumContentsLength(3)
        self._list.setMaxVisibleItems(20)
        self._command(bar, "previous", f"Previous {noun}", *back, picture=_themed("ArrowLeft"))
        bar.addWidget(self._list)
        self._command(bar, "next", f"Next {noun}", *on, picture=_themed("ArrowRight"))
        return self._list

    def offer(self, texts: list[str]) -> None:
        """Fill the list, if it has changed."""
        if texts != self._listed:
            self._listed = texts
            self._list.clear()
            self._list.addItems(texts)
            self._list.view().setMinimumWidth(max(self._list.view().sizeHintForColumn(0), 0) + 30)

    def _menu(self, bar: QToolBar, title: str, tip: str) -> QMenu:
        return self._show_menu(bar, QMenu(title, self._parent), tip)

    def _show_menu(self, bar: QToolBar, menu: QMenu, tip: str) -> QMenu:
        menu.setToolTipsVisible(True)
        menu.menuAction().setToolTip(tip)
        bar.addAction(menu.menuAction())
        button = bar.widgetForAction(menu.menuAction())
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setStyleSheet("QToolButton { padding-right: 9px; }")
        return menu

    def _choice(
        self, menu: QMenu, signal: Any, name: str, title: str, texts: Mapping[Any, str]
    ) -> QMenu:
        choices = menu.addMenu(title)
        for value, text in texts.items():
            action = self.settings[name, value] = self._action(choices, text)
            action.setCheckable(True)
            action.triggered.connect(lambda _, value=value: signal.emit(name, value))
        return choices

    def _toggle(self, menu: Any, name: str, text: str, tip: str, *keys: str) -> None:
        action = self.settings[name, True] = self._action(menu, text, keys, tip=tip)
        action.setCheckable(True)
        action.triggered.connect(lambda checked: self.view_chosen.emit(name, checked))

    def tick(self, values: Mapping[str, Any]) -> None:
        """Tick the menu entries that have these values."""
        for (name, value), action in self.settings.items():
            if name in values and name != "legend":
                action.setChecked(values[name] == value)

    def enable(self, **enabled: bool) -> None:
        """Turn commands on or off by name."""
        for name, is_enabled in enabled.items():
            self.commands[name].setEnabled(is_enabled)

    def action_for(self, event: QKeyEvent) -> Any:
        """The action that a key stands for, an enabled one before others; or None."""
        name = QKeySequence(event.key()).toString()
        held = "".join(text for modifier, text in _KEY_MODIFIERS if event.modifiers() & modifier)
        # Some keyboards need Shift for their digits.
        found = self._keys.get(name if name.isdigit() and held == "Shift+" else held + name, [])
        return max(found, key=lambda action: action.isEnabled(), default=None)


class Controls(Commands):
    """The toolbars that are always there."""

    model_chosen = pyqtSignal(str, object)
    pin_chosen = pyqtSignal(int)

    def __init__(self, parent: QWidget, icon_size: QSize) -> None:
        super().__init__(parent)
        self.view_bar, self.edit_bar = QToolBar(parent), QToolBar(parent)
        self.bars = _Bars(parent, self.view_bar, self.edit_bar)
        for bar in (self.view_bar, self.edit_bar):
            bar.setIconSize(icon_size)
        self._fill_view_bar()
        self._fill_edit_bar()

    def _fill_view_bar(self) -> None:
        bar = self.view_bar
        self.spreads = self._stepper(
            bar, "spread", ("PgUp", "Left", "Up"), ("PgDown", "Right", "Down")
        )
        self.spreads.setToolTip("The spread shown. A dot marks edits that are not yet applied.")
        for name, text in (
            ("pick_spread", "Click a spread on the map to open it"),
            ("draw_section", "Draw a line on the map for a section; right-click to end it"),
        ):
            self._command(bar, name, text, picture=icon(name)).setCheckable(True)
        tip = "Flatten the ground, and show depth below it"
        self._command(bar, "depth", "Depth", "G", tip=tip).setCheckable(True)
        self._toggle(bar, "records", "Records", "Show the picks on their traces", "W")
        tip = "Show the surface waves' curves, and the shear velocity that they give"
        self._toggle(bar, "dispersion", "Dispersion", tip, "C")
        self._fill_view_menu(self._menu(bar, "View", "What the section shows"))
        tip = "Make drawing sheets: the sections as layers, and a print layout of them"
        self._command(bar, "section_sheets", "Sheets", picture=_themed("NewLayout"), tip=tip)
        export = self._menu(bar, "Export", "Sections and the report, as files")
        self._command(export, "save", "Save This Section…")
        self._command(export, "export_sections", "Export All Sections…")
        self._command(export, "report", "Write the Report…")
        self._command(export, "corridor", "Measure a Road or Pipeline…")

    def _fill_view_menu(self, menu: QMenu) -> None:
        declared = SectionOptions.by_name()
        self._command(menu, "whole", "Whole Section", "Home")
        menu.addSeparator()
        tip = "All the spreads of the line as one section. Turn it off to edit a spread."
        self._toggle(menu, "whole_line", "Whole Line", tip, "J")
        tip = "Colour the section by the shear velocity that surface waves give."
        self._toggle(menu, "shear", "Shear Velocity", tip, "H")
        self._toggle(menu, "travel_times", "Travel Times", "The picks and the modelled times.", "T")
        self._toggle(menu, "residuals", "Residuals", declared["residuals"].help, "E")
        self._toggle(menu, "rays", "Rays", declared["rays"].help, "R")
        self._toggle(
            menu, "other_methods", "Other Methods' Bedrock", declared["other_methods"].help, "M"
        )
        self._toggle(
            menu, "checkerboard", "Checkerboard Test", "The pattern that the test found again."
        )
        self._toggle(menu, "legend", "Legend", "What the symbols mean.", "L")
        tip = "Open a spread by depth below ground where relief would make its cover a sliver."
        self._toggle(menu, "flatten_hills", "Flatten Hillsides", tip)
        menu.addSeparator()
        signal = self.view_chosen
        for name, title in (
            ("vertical_axis", "Vertical Axis"),
            ("units", "Units"),
            ("colour_by", "Colour By"),
        ):
            texts = {value: value.capitalize() for value in declared[name].choices}
            colours = self._choice(menu, signal, name, title, texts)
        self._command(colours, "rippability", "Set the Rippability Limits…")
        self._command(menu, "look", "Colour Range and Contours…")
        self._command(menu, "unit_names", "Names of the Units…")
        steps = {None: "Automatic"} | {float(step): f"{step}×" for step in (1, 2, 3, 5, 10, 20)}
        self._choice(menu, signal, "exaggeration", "Vertical Exaggeration", steps)
        reaches = {float(reach): f"{reach} m" for reach in (5, 10, 25, 50, 100, 250)}
        self._choice(menu, signal, "borehole_reach_m", "Boreholes Within", reaches)

    def _fill_edit_bar(self) -> None:
        bar = self.edit_bar
        self.picks_menu = picks = self._menu(
            bar, "Picks", "Click or box-select picks, then choose here"
        )
        self._command(picks, "turn_off", "Turn Off", "Del", "Backspace")
        self._command(picks, "turn_on", "Turn On", "Ins", "O")
        picks.addSeparator()
        self.pins = []
        for layer in (*_LAYER_NUMBERS, 0):
            text = {0: "Unpin", 1: "Pin to Layer 1 (Direct Wave)"}.get(
                layer, f"Pin to Layer {layer}"
            )
            self.pins.append(self._action(picks, text, (str(layer),)))
            self.pins[-1].triggered.connect(lambda _, layer=layer: self.pin_chosen.emit(layer))
        picks.addSeparator()
        self._command(picks, "select_doubted", "Select the Down-weighted", "D")
        self._command(picks, "select_all", "Select All", "Ctrl+A")
        self._command(picks, "select_none", "Select None", "Esc")
        self.model_menu = model = self._menu(
            bar, "Model", "Method, layers and bedrock of this spread"
        )
        signal = self.model_chosen
        names = {name: name.upper() if name == "grm" else name.capitalize() for name in METHODS}
        self._choice(model, signal, "method", "Method", names)
        counts = {0: "Automatic"} | {count: str(count) for count in _LAYER_NUMBERS[1:]}
        self._choice(model, signal, "layer_count", "Number of Layers", counts)
        layers = {0: "Automatic"} | {layer: f"Layer {layer}" for layer in _LAYER_NUMBERS[1:]}
        bedrock = self._choice(model, signal, "bedrock_layer", "Bedrock", layers)
        self._command(bedrock, "bedrock_velocity", "By Least Velocity…").setCheckable(True)
        covers = {kind: kind.capitalize() for kind in COVERS}
        self._choice(model, signal, "cover", "Kind of Cover", covers)
        self._choice(model, signal, "surface_waves", "Use of Surface Waves", _WAVE_USES)
        self._command(model, "compare", "Compare All Methods").setCheckable(True)
        self._command(model, "keep_apart", "Keep Apart From Its Line").setCheckable(True)
        self._command(model, "name_line", "Name the Line…")
        tip = "Click on the section to set a depth to bedrock that it must honour"
        self._command(bar, "set_depths", "Known Depth", "K", tip=tip).setCheckable(True)
        text = "Click on the map to add a borehole, or to edit one that you added"
        self._command(bar, "add_borehole", text, picture=icon("add_borehole")).setCheckable(True)
        self.depths_menu = depths = QMenu(self._parent)
        self._command(depths, "add_depth", "Add a Known Depth Here…")
        self._command(depths, "edit_depth", "Edit This Known Depth…")
        self._command(depths, "remove_depth", "Remove This Known Depth", "Del", "Backspace")
        depths.addSeparator()
        self._command(depths, "add_note", "Add a Note Here…")
        self._command(depths, "edit_note", "Edit or Remove This Note…")
        self._command(depths, "name_unit", "Name This Unit…")
        self._command(bar, "undo", "Undo", "Ctrl+Z", picture=_themed("Undo"))
        self._command(bar, "redo", "Redo", "Ctrl+Shift+Z", "Ctrl+Y", picture=_themed("Redo"))
        spacer = QWidget()
        spacer.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        bar.addWidget(spacer)
        self._command(bar, "apply", "Apply").setToolTip(
            "Keep this spread's edits in the survey, and bring the tables and maps up to date"
        )
        self._command(bar, "discard", "Discard").setToolTip("Go back to what was last applied")
        more = QMenu(self._parent)
        self._command(more, "discard_spread", "Discard This Spread's Applied Edits Too")
        self._command(more, "discard_all", "Discard All Edits, Notes and Typed Boreholes")
        self._command(more, "restore", "Restore What Was Last Discarded")
        discard = bar.widgetForAction(self.commands["discard"])
        discard.setMenu(more)
        discard.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)

    def list_spreads(self, site: SiteResults, edited: set[str], place: int) -> None:
        """Fill the list, and choose a place in it; -1 for a drawn line."""
        spreads = site.results[SPREADS]
        status = dict(zip(spreads["spread"], spreads["status"], strict=True))
        texts = [
            name + f"  ({status[name]})" * (status.get(name, OK) != OK) + "  •" * (name in edited)
            for name in site.names
        ]
        texts += ["Line drawn on the map"] * (place < 0)
        self.offer(texts)
        self.spreads.setCurrentIndex(place % len(texts))
