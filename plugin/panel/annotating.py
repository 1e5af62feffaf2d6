"""The panel's forms for the interpreter's notes, the names of the units, and the sections' look."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QDoubleSpinBox, QWidget

from ...core.base.errors import RockheadError
from ...core.base.options import reword
from ...core.figures.options import LookOptions
from ...core.figures.sections.ground import range_of_layer, range_to_name
from ...core.figures.sections.section import CrossSection
from ...core.figures.units import Units
from ...core.model.annotations import LONGEST_NAME, Note, UnitName
from ...core.physics.materials import FASTEST_INPUT_M_S
from ...core.workflow.presenting import with_look
from ..widgets import Paragraph, button, row
from .session import Session

_REMOVED = 2
_DEEPEST_M, _FASTEST_M_S = 1000.0, 2 * FASTEST_INPUT_M_S
_UNDO = "Discard > Restore What Was Last Discarded brings it back."
_NAMING_RULE = (
    "A layer takes the name whose range holds its median velocity, so a name keeps to its ground "
    "when the spread is inverted again."
)
_CONTOUR_RULE = (
    "A contour shows where the velocity passes through it: on a tomogram, or within a layer whose "
    "velocity changes."
)


def edit_note(
    parent: QWidget,
    session: Session,
    section: CrossSection,
    units: Units,
    note: Note | None,
    place: tuple[float, float],
) -> None:
    """Open a note, or with None, ask for a new one at a chainage and a depth."""
    form = NoteForm(parent, section, units, note, place)
    answer = form.ask()
    if answer == _REMOVED and note is not None:
        session.present(
            lambda document: document.discarding((), annotations=[note]),
            f"The note is removed. {_UNDO}",
        )
    elif answer:
        session.present(lambda document: document.with_annotations([form.value()], removed=[note]))


def edit_unit_names(
    parent: QWidget,
    session: Session,
    section: CrossSection,
    units: Units,
    place: tuple[float, float] | None = None,
) -> None:
    """Open the names that bear on a section, at that of the ground at a place if one is given."""
    before = section.presentation.unit_names
    form = UnitsForm(parent, section, units)
    if place is not None:
        form.start_at(*range_to_name(section, *place))
    if form.ask():
        after = form.value()
        kept = {each.name for each in after}
        lost = [each for each in before if each.name not in kept and len(after) < len(before)]
        session.present(
            lambda document: document.discarding((), annotations=lost).with_annotations(
                after, before
            )
        )


def edit_look(parent: QWidget, session: Session, units: Units) -> None:
    """Ask for the colour range and the contours of all the survey's sections."""
    form = LookForm(parent, session.document.section_presentation.look, units)
    if form.ask():
        session.present(lambda document: with_look(document, form.value()))


class _Form(QDialog):
    """Stays open, and says why, until what is typed is a `value`."""

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent, windowTitle=title)
        self.rows = QtWidgets.QFormLayout(self)
        self.problem = Paragraph(self, rows=3)
        standard = QDialogButtonBox.StandardButton
        self.buttons = QDialogButtonBox(
            standard.Ok | standard.Cancel, accepted=self._check, rejected=self.reject
        )
        self.setMinimumWidth(55 * self.fontMetrics().averageCharWidth())

    def value(self) -> Any:
        """What the form says; RockheadError if that cannot be used."""
        raise NotImplementedError

    def _end_with(self, hint: str = "") -> None:
        if hint:
            self.rows.addRow(QtWidgets.QLabel(hint, wordWrap=True))
        self.rows.addRow(self.problem)
        self.rows.addRow(self.buttons)

    def ask(self) -> int:
        """Show it, and give its answer."""
        answer = int(self.exec())
        self.deleteLater()
        return answer

    def _check(self) -> None:
        try:
            self.value()
        except RockheadError as error:
            self.problem.say(reword(str(error)))
        else:
            self.accept()


class _Measure(QDoubleSpinBox):
    """Shows a length or a velocity in the plot's units. Left alone, it gives back what it got."""

    def __init__(
        self, given: float, limits: tuple[float, float], units: Units, per_second: bool = False
    ) -> None:
        super().__init__(suffix=f" {units.symbol}{'/s' * per_second}")
        self.setDecimals(0 if per_second else 1)
        self.setSingleStep(50 if per_second else 0.5)
        self.setRange(*(each * units.per_metre for each in limits))
        self.setValue(given * units.per_metre)
        self._given, self._shown, self._per_metre = given, self.value(), units.per_metre

    @property
    def in_metres(self) -> float:
        if self.value() == self._shown:
            return self._given
        return round(float(self.value()) / self._per_metre, 2)


def _velocity_box(velocity_m_s: float, units: Units) -> _Measure:
    return _Measure(velocity_m_s, (0, _FASTEST_M_S), units, per_second=True)


class NoteForm(_Form):
    """A note's words, and the place that it points to."""

    def __init__(
        self,
        parent: QWidget,
        section: CrossSection,
        units: Units,
        note: Note | None,
        place: tuple[float, float],
    ) -> None:
        super().__init__(parent, "Edit Note" if note else "Add Note")
        at_m, depth_m = (note.chainage_m, note.depth_m) if note else place
        self._spread, self._stationing = section.name, section.stationing
        self.text = QtWidgets.QPlainTextEdit(note.text if note else "", tabChangesFocus=True)
        self.text.setFixedHeight(5 * self.fontMetrics().lineSpacing())
        ends_m = section.stationing.on_line(section.chainage_m[[0, -1]])
        self.chainage = _Measure(
            section.stationing.on_line(at_m), (min(ends_m), max(ends_m)), units
        )
        self.depth = _Measure(round(max(depth_m, 0.0), 2), (0, _DEEPEST_M), units)
        self.rows.addRow(self.text)
        self.rows.addRow("Points to chainage", self.chainage)
        self.rows.addRow("Depth below ground", self.depth)
        self.remove = button("Remove", lambda: self.done(_REMOVED))
        if note is not None:
            self.buttons.addButton(self.remove, QDialogButtonBox.ButtonRole.ResetRole)
        self._end_with()

    def value(self) -> Note:
        return Note(
            spread=self._spread,
            chainage_m=round(float(self._stationing.on_spread(self.chainage.in_metres)), 2),
            depth_m=self.depth.in_metres,
            text=self.text.toPlainText().strip(),
        )


class UnitsForm(_Form):
    """A row for each name of the site and of the open spread. One that is emptied is removed."""

    def __init__(self, parent: QWidget, section: CrossSection, units: Units) -> None:
        super().__init__(parent, "Names of the Units")
        self._spread, self._units = section.name * section.has_own_layers, units
        self.lines: list[tuple[Any, _Measure, _Measure, Any]] = []
        self._grid = QtWidgets.QGridLayout()
        for column, title in enumerate(("Name (empty it to remove it)", "From", "Up to")):
            self._grid.addWidget(QtWidgets.QLabel(title), 0, column)
        self.rows.addRow(self._grid)
        for each in sorted(section.presentation.unit_names, key=lambda each: each.from_m_s):
            self.add_line(each.name, each.from_m_s, each.to_m_s, is_own=bool(each.spread))
        if not self.lines:
            self._offer_layers(section)
        self.rows.addRow(row(button("Add a Name", self._add_faster), None))
        self._end_with(_NAMING_RULE)

    def _offer_layers(self, section: CrossSection) -> None:
        """So that the user need only type a name beside each layer's velocities."""
        if section.has_own_layers and not section.has_tomogram:
            layers = range(1, len(section.top_m) + 1)
            for limits_m_s in dict.fromkeys(range_of_layer(section, each) for each in layers):
                self.add_line("", *limits_m_s)
        else:
            self._add_faster()

    def add_line(self, name: str, from_m_s: float, to_m_s: float, is_own: bool = False) -> None:
        """Add a row, with the cursor in its name."""
        text = QtWidgets.QLineEdit(name, maxLength=LONGEST_NAME, placeholderText="Not named")
        text.setMinimumWidth(28 * self.fontMetrics().averageCharWidth())
        only_here = QtWidgets.QCheckBox("This spread only", checked=is_own)
        only_here.setEnabled(bool(self._spread))
        low, high = (_velocity_box(each, self._units) for each in (from_m_s, to_m_s))
        self.lines.append((text, low, high, only_here))
        for column, widget in enumerate(self.lines[-1]):
            self._grid.addWidget(widget, len(self.lines), column)
        text.setFocus()

    def _add_faster(self) -> None:
        from_m_s = max((high.in_metres for _, _, high, _ in self.lines), default=0.0)
        self.add_line("", from_m_s, max(2 * from_m_s, 1000.0))

    def start_at(self, from_m_s: float, to_m_s: float) -> None:
        """Put the cursor in the row for these velocities, which is added if there is none."""
        middle_m_s = (from_m_s * to_m_s) ** 0.5
        for text, low, high, _ in self.lines:
            if low.in_metres <= middle_m_s < high.in_metres:
                text.setFocus()
                text.selectAll()
                return
        self.add_line("", from_m_s, to_m_s)

    def value(self) -> list[UnitName]:
        return [
            UnitName(
                name=text.text().strip(),
                from_m_s=low.in_metres,
                to_m_s=high.in_metres,
                spread=self._spread * only_here.isChecked(),
            )
            for text, low, high, only_here in self.lines
            if text.text().strip()
        ]


class LookForm(_Form):
    """Velocities are typed in the plot's units."""

    def __init__(self, parent: QWidget, look: LookOptions, units: Units) -> None:
        super().__init__(parent, "Colours and Contours")
        self._look, self._units = look, units
        self.low, self.high = (
            _velocity_box(each or 0.0, units) for each in (look.colour_from_m_s, look.colour_to_m_s)
        )
        for box in (self.low, self.high):
            box.setSpecialValueText("automatic")
        self._contours = _converted(look.velocity_contours, lambda each: each * units.per_metre)
        self.contours = QtWidgets.QLineEdit(self._contours)
        self.contours.setPlaceholderText("800, 1500, 2500   or   every 500   or   none")
        self.water = QtWidgets.QCheckBox("Mark the water table", checked=not look.hide_water_table)
        self.rows.addRow("Colours start at", self.low)
        self.rows.addRow("Colours end at", self.high)
        self.rows.addRow(f"Contours ({units.symbol}/s)", self.contours)
        self.rows.addRow(self.water)
        self._end_with(_CONTOUR_RULE)

    def value(self) -> LookOptions:
        typed = self.contours.text().strip()
        contours = _converted(typed, lambda each: each / self._units.per_metre)
        return LookOptions(
            colour_from_m_s=self.low.in_metres or None,
            colour_to_m_s=self.high.in_metres or None,
            velocity_contours=self._look.velocity_contours if typed == self._contours else contours,
            hide_water_table=not self.water.isChecked() or None,
        )


def _converted(text: str, convert: Callable[[float], float]) -> str:
    return re.sub(r"\d+\.?\d*", lambda found: f"{round(convert(float(found[0])), 1):g}", text)
