"""Each borehole's log with the rockhead that was read from it, which one click corrects."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QIcon, QPixmap
from qgis.PyQt.QtWidgets import (
    QHeaderView,
    QLineEdit,
    QRadioButton,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)
from scipy.spatial import cKDTree

from ...core.base.errors import RockheadError
from ...core.figures.sections.draw_ground import stratum_colour
from ...core.inversion.control.nearby import made_ground_near
from ...core.inversion.options import FILL_COVER, UNKNOWN_COVER
from ...core.mapping.from_survey import geophone_points
from ...core.model.boreholes import Borehole, Boreholes, Stratum
from ...core.model.spread import Spread, Survey
from ...core.reading.boreholes.collars import needs_a_look
from ...core.reading.boreholes.corrections import (
    corrections_text,
    read_corrections,
    rockhead_in_words,
    without_hole,
    written_rockhead,
)
from ...core.reading.boreholes.rockhead import ROUNDING_M, Rockhead
from ..widgets import Paragraph, button, column, row, split, stack
from .log_sticks import TO_CHECK, LogSticks

_OPTION = "rockhead_depths"
_HEADINGS = ("Rockhead at", "To (m)", "Taken as", "Description")
_FORMS = "6.5, >12 or 4 to 9"


class LogsView(QWidget):
    """The holes, nearest to the spreads first, over the strata of the one that is chosen.

    `chosen` is given the options that the user sets here: the corrections, and the kind of cover.
    """

    def __init__(self, chosen: Callable[[Mapping[str, Any]], None]) -> None:
        super().__init__()
        self._chosen = chosen
        self.holes: list[Borehole] = []
        self.to_check: set[int] = set()
        self._away_m: list[float] = []
        self._corrections: dict[str, Rockhead | None] = {}
        self._place = 0
        self.sticks, self.caption = LogSticks(self.select), Paragraph(self, rows=3)
        self.strata = _strata_table()
        self.typed = QLineEdit(placeholderText=f"Or type it, in metres: {_FORMS}")
        self.typed.returnPressed.connect(self._take_typed)
        self._as_read = button("As Read", self._forget)
        unused = button("Do Not Use", lambda: self._correct(None))
        unused.setToolTip("The log is still drawn, but its rockhead moves no depth.")
        lower = column(self.caption, self.strata, row(self.typed, unused, self._as_read))
        parts = split(Qt.Orientation.Vertical, {self.sticks: 36, lower: 64})
        self.made_ground = Paragraph(self)
        self._fill = row(self.made_ground, button("Cover Is Fill", self._choose_fill))
        stack(self, self._fill, parts, growing=[parts])

    @property
    def title(self) -> str:
        """For its tab."""
        checks = f", {len(self.to_check)} to check" * bool(self.to_check)
        return f"Boreholes ({len(self.holes)}{checks})"

    def show_holes(self, holes: Boreholes, survey: Survey, values: Mapping[str, Any]) -> None:
        """`values` are the options that they were read with. The chosen hole stays chosen."""
        name = self.holes[self._place].name if self.holes else ""
        geophones, away_m = geophone_points(survey), np.full(len(holes), np.nan)
        if len(geophones) and len(holes):
            away_m = cKDTree(geophones).query(holes.points)[0]
        order, rows = np.argsort(away_m, kind="stable"), holes.rows()
        self.holes, self._away_m = [rows[each] for each in order], away_m[order].tolist()
        with suppress(RockheadError):
            self._corrections = read_corrections(values.get(_OPTION) or "")
        self.to_check = {
            place
            for place, hole in enumerate(self.holes)
            if needs_a_look(_rockhead(hole)) and not self._is_corrected(hole)
        }
        self.sticks.show_holes(self.holes, list(map(_caption, self.holes)), self.to_check)
        self._offer_fill(holes, survey, values.get("cover"))
        names = [hole.name for hole in self.holes]
        if names:
            self.select(names.index(name) if name in names else min(self.to_check, default=0))

    def select(self, place: int) -> None:
        """Show one hole's strata."""
        self._place, hole = place, self.holes[place]
        self.sticks.select(place)
        self.typed.clear()
        self._as_read.setEnabled(self._is_corrected(hole))
        backing = TO_CHECK if place in self.to_check else None
        self.caption.say(_described(hole, self._away_m[place]), backing)
        self._show_strata(hole)

    def _show_strata(self, hole: Borehole) -> None:
        """A button at the top of each stratum, and one below the last, puts rockhead there."""
        strata, table = list(_with_gaps(hole.log)), self.strata
        table.setRowCount(0)
        table.setRowCount(len(strata) + bool(strata))
        choices = [Rockhead(each.top_m, True, each.top_m) for each in strata]
        for at, stratum in enumerate(strata):
            texts = f"{stratum.base_m:.2f}", stratum.name, stratum.description
            for place, text in enumerate(texts, 1):
                table.setItem(at, place, QTableWidgetItem(text))
            table.item(at, 2).setIcon(_swatch(stratum))
        if strata:
            foot_m = max(each.base_m for each in strata)
            choices.append(Rockhead(foot_m, False, foot_m))
            table.setItem(len(strata), 3, QTableWidgetItem("The hole did not reach bedrock."))
        current = next((at for at, each in enumerate(choices) if _is_at(hole, each)), None)
        for at, choice in enumerate(choices):
            radio = QRadioButton(f"{choice.depth_m:.2f} m" if choice.reached else "Deeper")
            radio.setStyleSheet("margin-left: 5px")
            radio.setChecked(at == current)
            radio.clicked.connect(partial(self._clicked, choice))
            table.setCellWidget(at, 0, radio)
        table.resizeRowsToContents()
        if current is not None:
            centre = QTableWidget.ScrollHint.PositionAtCenter
            table.scrollTo(table.model().index(current, 0), centre)

    def _offer_fill(self, holes: Boreholes, survey: Survey, cover: str | None) -> None:
        """While the kind of cover is unknown, made ground beside a spread suggests it."""
        spreads = [each for each in survey.spreads if isinstance(each, Spread)]
        is_unknown = cover in (None, UNKNOWN_COVER)
        found = [text for each in spreads if is_unknown and (text := made_ground_near(each, holes))]
        self._fill.setVisible(bool(found))
        if found:
            share = f"Logs show made ground beside {len(found)} of the {len(spreads)} spreads. "
            self.made_ground.say(share * (len(spreads) > 1) + found[0])

    def _choose_fill(self) -> None:
        self._chosen({"cover": FILL_COVER})

    def _is_corrected(self, hole: Borehole) -> bool:
        return len(without_hole(self._corrections, hole.name)) < len(self._corrections)

    def _clicked(self, rockhead: Rockhead, *_: Any) -> None:
        self._correct(rockhead)

    def _take_typed(self) -> None:
        if rockhead := written_rockhead(self.typed.text().strip().removesuffix("m")):
            self._correct(rockhead)
        else:
            text = f"{self.typed.text()[:40]!r} is not a depth. Write it in metres, as {_FORMS}."
            self.caption.say(text, TO_CHECK)

    def _correct(self, rockhead: Rockhead | None) -> None:
        name = self.holes[self._place].name
        self._keep(without_hole(self._corrections, name) | {name: rockhead})

    def _forget(self) -> None:
        self._keep(without_hole(self._corrections, self.holes[self._place].name))

    def _keep(self, corrections: dict[str, Rockhead | None]) -> None:
        self._corrections = corrections
        self._chosen({_OPTION: corrections_text(corrections)})


def _strata_table() -> QTableWidget:
    table = QTableWidget(0, len(_HEADINGS))
    table.setHorizontalHeaderLabels(_HEADINGS)
    table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    table.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
    table.setVerticalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
    table.verticalHeader().hide()
    header, letter = table.horizontalHeader(), table.fontMetrics().height()
    header.setSectionResizeMode(len(_HEADINGS) - 1, QHeaderView.ResizeMode.Stretch)
    for at, letters in enumerate((5.6, 3.4, 7.5)):
        table.setColumnWidth(at, int(letters * letter))
    header.sectionResized.connect(table.resizeRowsToContents)
    return table


def _rockhead(hole: Borehole) -> Rockhead:
    return Rockhead(hole.bedrock_depth_m, hole.reached, hole.least_depth_m, hole.remark)


def _is_at(hole: Borehole, choice: Rockhead) -> bool:
    """No button is on where rockhead is a range, so that a click on either end can settle it."""
    ends_m = (hole.least_depth_m, hole.bedrock_depth_m)
    is_there = all(abs(each - choice.depth_m) < 0.001 for each in ends_m)
    return is_there and hole.reached == choice.reached


def _with_gaps(log: tuple[Stratum, ...]) -> Iterator[Stratum]:
    logged_m = 0.0
    for stratum in log:
        if stratum.top_m > logged_m + ROUNDING_M:
            yield Stratum(logged_m, stratum.top_m, "(a gap in the log)", "not logged", False)
        yield stratum
        logged_m = max(logged_m, stratum.base_m)


def _swatch(stratum: Stratum) -> QIcon:
    square = QPixmap(12, 12)
    square.fill(QColor(stratum_colour(stratum)))
    return QIcon(square)


def _caption(hole: Borehole) -> str:
    if not hole.reached:
        return f">{hole.bedrock_depth_m:.1f} m" if hole.bedrock_depth_m else "unused"
    ends = dict.fromkeys(f"{each:.1f}" for each in (hole.least_depth_m, hole.bedrock_depth_m))
    return "–".join(ends) + " m"


def _described(hole: Borehole, away_m: float) -> str:
    place = "" if np.isnan(away_m) else f", {away_m:,.0f} m from a geophone,"
    depth = rockhead_in_words(_rockhead(hole))
    if hole.reached:
        found = f"has rockhead at {depth}."
    elif hole.bedrock_depth_m:
        found = f"did not reach rock, which is {depth} down."
    else:
        found = "moves no depth."
    return f"{hole.name}{place} {found} {hole.remark}"
