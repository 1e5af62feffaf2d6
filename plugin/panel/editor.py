"""The panel's second toolbar: what each of its commands does to the open spread's history."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QDoubleSpinBox, QFormLayout, QInputDialog

from ...core.base.errors import RockheadError
from ...core.figures.units import UNITS
from ...core.inversion.options import InversionOptions
from ...core.model.boreholes import KnownDepth
from ...core.model.result_tables import ResultTables
from ...core.model.schemas import DOWN_WEIGHTED_BELOW, FIT, SPREADS
from ...core.physics.materials import FASTEST_INPUT_M_S, SLOWEST_INPUT_M_S
from ...core.physics.rippability import RippabilityOptions
from ...core.picking.keys import PickKey, pick_keys
from .canvas import SectionCanvas
from .controls import Controls
from .edits import History

_USUAL_BEDROCK_M_S = 2000.0
_USUAL_SHARE, _LEAST_USUAL_M, _LEAST_M, _DEEPEST_M = 0.05, 0.1, 0.01, 1000.0


class Editor:
    """Edits `history`, which is None where nothing can be edited. May raise RockheadError.

    `pointed_at` is the chainage and the depth at which the menu of known depths was opened.
    """

    def __init__(self, controls: Controls, canvas: SectionCanvas) -> None:
        self._controls, self._canvas = controls, canvas
        self.history: History | None = None
        self.pointed_at = (0.0, 0.0)
        self.edits: dict[str, Callable[[History], Any]] = {
            "turn_off": lambda history: self._use(history, False),
            "turn_on": lambda history: self._use(history, True),
            "undo": lambda history: history.move(-1),
            "redo": lambda history: history.move(1),
            "discard": lambda history: history.choose(history.stored),
            "compare": self._compare,
            "keep_apart": self._keep_apart,
            "name_line": self._name_line,
            "bedrock_velocity": self._ask_for_velocity,
            "add_depth": lambda history: self._ask_for_depth(history, None),
            "edit_depth": lambda history: self._ask_for_depth(history, canvas.chosen),
            "remove_depth": lambda history: self._set_depth(history, canvas.chosen, None),
        }
        self.selections: dict[str, Callable[[Any], Any]] = {
            "select_all": lambda fit: np.ones(len(fit), dtype=bool),
            "select_none": lambda fit: np.zeros(len(fit), dtype=bool),
            "select_doubted": lambda fit: fit["used"] & (fit["weight"] < DOWN_WEIGHTED_BELOW),
        }

    def select(self, name: str) -> None:
        """Select picks by one of `selections`."""
        if self._canvas.section is not None:
            fit = self._canvas.section.results[FIT]
            self._canvas.select(set(pick_keys(fit.take(self.selections[name](fit)))))

    def pin(self, history: History, layer: int) -> None:
        """Pin the selected picks to a layer, or free them with 0."""
        history.set_picks(self._canvas.selected, layer=layer)

    def set_model(self, history: History, name: str, value: Any) -> None:
        """Change one setting. Bedrock is a layer or a velocity, never both."""
        cleared = {"bedrock_velocity_m_s": None} if name == "bedrock_layer" else {}
        site = history.site_options
        # An option that the site leaves unset has a meaning too, and choosing that is no edit.
        value = site.values()[name] if value == _meanings(site)[name] else value
        history.set_options(**cleared, **{name: value})

    def repick(self, history: History, times_ms: Mapping[PickKey, float]) -> None:
        """Give some traces new picks."""
        history.change_picks({key: {"time_ms": time_ms} for key, time_ms in times_ms.items()})

    def place_depth(
        self, history: History, old: KnownDepth | None, at_m: float, depth_m: float
    ) -> None:
        """Move a known depth, or with the tool on, set a new one."""
        if old or self._controls.commands["set_depths"].isChecked():
            self._set_depth(history, old, known_depth(at_m, depth_m, old and old.tolerance_m))

    def _ask_for_depth(self, history: History, old: KnownDepth | None) -> None:
        at_m, depth_m = self.pointed_at
        if new := ask_for_depth(self._canvas, old or known_depth(at_m, max(depth_m, 0))):
            self._set_depth(history, old, new)

    def _set_depth(self, history: History, old: KnownDepth | None, new: KnownDepth | None) -> None:
        history.set_known_depth(old, new)
        self._canvas.select(set(), new)

    def _use(self, history: History, used: bool) -> None:
        history.set_picks(self._canvas.selected, used=used)

    def _compare(self, history: History) -> None:
        wanted = not history.options.classical.compare_methods
        history.set_options(compare_methods=wanted)

    def _keep_apart(self, history: History) -> None:
        history.set_options(keep_apart=not history.options.keep_apart)

    def _name_line(self, history: History) -> None:
        now = history.options.line_name or "".join(history.shown()[SPREADS]["line"])
        words = "The line that this spread is on is called"
        name, is_given = QInputDialog.getText(self._canvas, "Name the Line", words, text=now)
        if is_given:
            history.set_options(line_name=name.strip())

    def _ask_for_velocity(self, history: History) -> None:
        in_use_m_s = history.shown()[SPREADS]["least_velocity_m_s"][0]
        now_m_s = history.options.bedrock_velocity_m_s or np.nan_to_num(
            in_use_m_s, nan=_USUAL_BEDROCK_M_S
        )
        velocity_m_s = ask_for_velocity(
            self._canvas, "Bedrock is the shallowest ground of at least", now_m_s
        )
        if velocity_m_s is not None:
            history.set_options(bedrock_velocity_m_s=velocity_m_s)

    def refresh(self) -> None:
        """Enable and tick the commands to suit the history and the selection."""
        history, controls = self.history, self._controls
        has_picks = history is not None and bool(self._canvas.selected)
        canvas = self._canvas
        canvas.known = history.options.known_points if history else ()
        canvas.chosen = canvas.chosen if canvas.chosen in canvas.known else None
        for action in controls.pins:
            action.setEnabled(has_picks)
        for menu in (controls.picks_menu, controls.model_menu):
            menu.menuAction().setEnabled(history is not None)
        controls.enable(
            turn_off=has_picks,
            turn_on=has_picks,
            set_depths=history is not None and not canvas.isHidden(),
            add_depth=history is not None and not canvas.chosen,
            edit_depth=bool(canvas.chosen),
            remove_depth=bool(canvas.chosen),
            undo=history is not None and history.can_undo,
            redo=history is not None and history.can_redo,
            discard_spread=history is not None and bool(history.current),
            apply=history is not None
            and history.is_edited
            and isinstance(history.outcome, ResultTables),
        )
        if history is not None:
            options = history.options
            by_velocity = options.bedrock_velocity_m_s is not None
            values = _meanings(options)
            controls.tick(values | ({"bedrock_layer": None} if by_velocity else {}))
            controls.commands["bedrock_velocity"].setChecked(by_velocity)
            controls.commands["keep_apart"].setChecked(bool(options.keep_apart))
            controls.commands["compare"].setChecked(options.classical.compare_methods)


def _meanings(options: InversionOptions) -> dict[str, Any]:
    """Each option's value as the menus have it, where none is unset."""
    unset = {"cover": options.cover_kind, "surface_waves": options.surface_waves or "on"}
    return options.values() | unset


def ask_for_velocity(canvas: SectionCanvas, words: str, now_m_s: float) -> float | None:
    """Ask in the units of the plot, and answer in m/s; None if the user cancels."""
    units = canvas.plot.frame.units if canvas.section is not None else UNITS["metres"]
    now, low, high = (
        value * units.per_metre for value in (now_m_s, SLOWEST_INPUT_M_S, FASTEST_INPUT_M_S)
    )
    given, accepted = QInputDialog.getDouble(
        canvas, "Rockhead", f"{words} ({units.symbol}/s):", now, low, high, 0
    )
    return given / units.per_metre if accepted else None


def ask_for_rippability(canvas: SectionCanvas, now: RippabilityOptions) -> dict[str, Any]:
    """The settings that colour by the two limits given; none if the user cancels."""
    slow_m_s = ask_for_velocity(canvas, "Rippable below", now.rippable_m_s)
    if slow_m_s is None:
        return {}
    fast_m_s = ask_for_velocity(canvas, "Not rippable from", max(now.not_rippable_m_s, slow_m_s))
    limits = {"rippable_m_s": slow_m_s, "not_rippable_m_s": fast_m_s}
    return {} if fast_m_s is None else {"colour_by": "rippability", **limits}


def known_depth(at_m: float, depth_m: float, tolerance_m: float | None = None) -> KnownDepth:
    """To the centimetre, as it is stored."""
    if depth_m < 0:
        raise RockheadError("Bedrock cannot be above the ground. Set the known depth below it.")
    tolerance_m = tolerance_m or round(max(_USUAL_SHARE * depth_m, _LEAST_USUAL_M), 1)
    return KnownDepth(*(round(each, 2) for each in (at_m, depth_m, max(tolerance_m, _LEAST_M))))


def ask_for_depth(canvas: SectionCanvas, now: KnownDepth) -> KnownDepth | None:
    """Ask in the units of the plot; None if the user cancels."""
    frame, dialog = canvas.plot.frame, QDialog(canvas, windowTitle="Known Depth to Bedrock")
    form, boxes, per_metre = QFormLayout(dialog), [], frame.units.per_metre
    stationing = frame.section.stationing
    first_m, last_m = sorted(stationing.on_line(frame.section.chainage_m[[0, -1]]))
    now = now._replace(chainage_m=stationing.on_line(now.chainage_m))
    limits_m = (first_m, last_m), (0.0, _DEEPEST_M), (_LEAST_M, _DEEPEST_M)
    titles = ("Chainage", "Depth below ground", "Give or take")
    for title, value_m, (low_m, high_m) in zip(titles, now, limits_m, strict=True):
        boxes.append(box := QDoubleSpinBox(suffix=f" {frame.units.symbol}", singleStep=0.1))
        box.setRange(low_m * per_metre, high_m * per_metre)
        box.setValue(value_m * per_metre)
        form.addRow(title, box)
    buttons = QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
    form.addRow(QDialogButtonBox(buttons, accepted=dialog.accept, rejected=dialog.reject))
    is_accepted = dialog.exec()
    dialog.deleteLater()
    at_m, *depths_m = (box.value() / per_metre for box in boxes)
    return known_depth(stationing.on_spread(at_m), *depths_m) if is_accepted else None
