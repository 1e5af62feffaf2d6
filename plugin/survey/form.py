"""A control for each option, with the problems that it settles beside it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext
from qgis.gui import (
    QgsFileWidget,
    QgsProjectionSelectionWidget,
    QgsScrollArea,
)
from qgis.PyQt.QtCore import QSignalBlocker, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QCheckBox, QLabel, QLineEdit, QWidget

from ...core.base.options import Option, reword
from ...core.model.boreholes import Boreholes
from ...core.reading.log import Problem
from ...core.reading.options import AUTOMATIC
from ...core.reading.survey import NO_PLACE
from ...core.reading.understanding import Understanding
from ...processing.framework.features import crs_wkt
from ...processing.framework.parameters import option_value, titled
from ..widgets import Choice, Paragraph, button, column, menu_button, row
from .choices import OPTIONS
from .route import PLACEHOLDERS, ROUTE_OPTIONS
from .tables import ROLES

_PLACE, _FILES, _COLUMNS = "start_point", "files", "columns"
_STRATA = "rock_strata"
# Only the user knows the kind of cover, and it can matter more than any other option.
_ALWAYS = ("cover",)
_UNSET = {"cover": "not said (unknown)", "surface_waves": "on (the default)"}
_UNITS = ("time_unit", "length_unit", "elevation_unit")
_LABEL_LETTERS, _MOST_PROBLEMS = 36, 4
_BACKINGS = {True: QColor(225, 40, 20, 70), False: QColor(240, 180, 0, 55)}
_NO_PLACE = "The survey has no place on the map. Place it, add a GPS table, or run it as it is."
_DROP_DOWNS = {
    f"{role}_column": f'the drop-downs below ("{title}")' for role, title in ROLES.items()
}


def _ticked(strata: Mapping[str, bool]) -> str:
    return "; ".join(name for name, is_rock in strata.items() if is_rock) or "none"


class _TextBox(QLineEdit):
    """Reports what was typed once it is finished, and is not overwritten before."""

    def __init__(self, chosen: Callable[[str | None], None]) -> None:
        super().__init__()
        self._chosen = chosen
        self.editingFinished.connect(self._take)

    def _take(self) -> None:
        if self.isModified():
            self.setModified(False)
            self._chosen(self.text().strip() or None)

    def put(self, value: Any) -> None:
        if not self.isModified():
            self.setText("" if value is None else str(value))


class Form(QgsScrollArea):
    """A control is shown if it bears on the survey, is set, or is named by a problem.

    Problems with the files stand at the top, and those with columns at the foot, over the preview.
    """

    def __init__(
        self, chosen: Callable[[Mapping[str, Any]], None], place: Callable[[], None]
    ) -> None:
        super().__init__()
        self._chosen, self._place = chosen, place
        self.controls: dict[str, Any] = {}
        self._setters: dict[str, Callable[[Any], None]] = {}
        self._strata: dict[str, bool] = {}
        self._places = {_FILES: column()}
        for name in dict.fromkeys(
            [_PLACE, "crs", "shot_chainages", *ROUTE_OPTIONS, *_UNITS, *OPTIONS]
        ):
            if name != "end_point" and not name.endswith("_column"):
                self._add_row(OPTIONS[name])
        self._shown: list[QWidget] = []
        self.setWidget(column(*self._places.values(), None, foot := column()))
        self._places[_COLUMNS] = foot
        self.widget().layout().setContentsMargins(5, 5, 5, 5)
        self.setWidgetResizable(True)

    def _add_row(self, option: Option) -> None:
        text = "Place on the map" if option.name == _PLACE else titled(option.label, option.unit)
        label = QLabel(text, wordWrap=True)
        label.setFixedWidth(_LABEL_LETTERS * label.fontMetrics().averageCharWidth())
        self.controls[option.name], self._setters[option.name] = self._control(option)
        self._places[option.name] = column(row(label, self.controls[option.name]))
        self._places[option.name].setToolTip(f"<p>{option.help}</p>")

    def _control(self, option: Option) -> tuple[Any, Callable[[Any], None]]:
        def choose(value: Any) -> None:
            self._chosen({option.name: option_value(option, value, QgsProcessingContext())})

        if option.name == _PLACE:
            undo = button("Take It Off", lambda: self._chosen({_PLACE: "", "end_point": ""}))
            place = button("Click Its Two Ends…", self._place)
            return row(place, undo, None), lambda value: undo.setVisible(bool(value))
        if option.name == "crs":
            box = QgsProjectionSelectionWidget()
            box.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
            box.setNotSetText("not known")
            box.crsChanged.connect(lambda crs: choose(crs_wkt(crs)))
            return box, lambda value: box.setCrs(QgsCoordinateReferenceSystem.fromWkt(value))
        if option.name == "folder":
            box = QgsFileWidget()
            box.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
            box.fileChanged.connect(choose)
            return box, box.setFilePath
        if option.name == _STRATA:
            self._rock = _TextBox(choose)
            return row(self._rock, menu_button("Tick", self._strata_menu)), self._rock.put
        if option.choices:
            unset = {None: _UNSET.get(option.name, AUTOMATIC)} if option.default is None else {}
            box = Choice(unset | {each: each for each in option.choices}, option.default, choose)
            return box, box.select
        if option.kind is bool:
            box = QCheckBox(clicked=choose)
            return box, lambda value: box.setChecked(bool(value))
        box = _TextBox(choose)
        box.setPlaceholderText(PLACEHOLDERS.get(option.name, ""))
        return box, box.put

    def show_state(
        self,
        values: Mapping[str, Any],
        found: Understanding,
        shows_all: bool,
        *,
        has_route: bool = False,
        has_records: bool = False,
    ) -> None:
        """Set every control, and put each problem under the first option that it names."""
        while self._shown:
            self._shown[-1].hide()
            self._shown.pop().deleteLater()
        units, named = (
            found.units(),
            {name for problem in found.problems for name in problem.options},
        )
        named |= {"surface_waves"} if has_records else set()
        for name, control in self.controls.items():
            value = values.get(name, OPTIONS[name].default)
            with QSignalBlocker(control):
                self._setters[name](value or found.options.crs if name == "crs" else value)
            is_wanted = name in (*_ALWAYS, *units, *named) or value != OPTIONS[name].default
            if name in ROUTE_OPTIONS:
                self._places[name].setVisible(
                    has_route and (shows_all or is_wanted or not OPTIONS[name].advanced)
                )
            else:
                self._places[name].setVisible(shows_all or is_wanted)
        for name in _UNITS:
            unit = units.get(name) if values.get(name, AUTOMATIC) == AUTOMATIC else ""
            self.controls[name].setItemText(0, f"{unit} ({AUTOMATIC})" if unit else AUTOMATIC)
        by_place: dict[str, list[Problem]] = {}
        for problem in found.problems:
            places = (_COLUMNS if name.endswith("_column") else name for name in problem.options)
            place = next(filter(self._places.__contains__, places), _FILES)
            by_place.setdefault(place, []).append(problem)
        for place, own in by_place.items():
            rest = " ".join(each.message for each in own[_MOST_PROBLEMS:][:50])
            for problem in own[:_MOST_PROBLEMS] + [Problem(rest, False)] * bool(rest):
                self._shown.append(self._box(problem))
                self._places[place].layout().addWidget(self._shown[-1])
        if found.problems and found.problems[0].is_error:
            QTimer.singleShot(0, lambda: self._shown and self.ensureWidgetVisible(self._shown[0]))

    def show_strata(self, holes: Boreholes | None) -> None:
        """Offer the strata of the logs, with those that are taken as rock ticked."""
        logs = holes.logs if holes else ()
        self._strata = dict(sorted((each.name, each.is_rock) for log in logs for each in log))
        self._rock.setPlaceholderText(_ticked(self._strata) if logs else "")
        if logs:
            self._places[_STRATA].show()

    def _strata_menu(self) -> list[tuple[str, Callable[[], None]]]:
        def toggle(name: str) -> None:
            self._chosen({_STRATA: _ticked(self._strata | {name: not self._strata[name]})})

        ticks = self._strata.items()
        return [(f"{'☐☑'[is_rock]} {name}", partial(toggle, name)) for name, is_rock in ticks]

    def _box(self, problem: Problem) -> QWidget:
        """Buttons take the place of the sentences that make the offers."""
        text, offers = problem.message.replace(NO_PLACE, _NO_PLACE), []
        for case, settings in problem.offers.items():
            text = text.partition(f" If {case}, ")[0]
            title = case[0].upper() + case[1:]
            offers.append(button(title, partial(self._chosen, settings)))
        paragraph = Paragraph(self, rows=6 if problem.is_error else 3)
        paragraph.say(reword(text, _DROP_DOWNS), _BACKINGS[problem.is_error])
        return row(paragraph, column(*offers))
