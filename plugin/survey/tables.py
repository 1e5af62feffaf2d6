"""The list of files, and the preview of one, each with drop-downs that say what it is."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from ...core.reading.formats.cells import text_of
from ...core.reading.options import BoreholeOptions, ColumnOptions
from ...core.reading.recognition import (
    BOREHOLES,
    DEM,
    INPUTS,
    LINES,
    LOGS,
    ROUTE_INPUTS,
    UNKNOWN,
    Recognised,
)
from ...core.reading.understanding import IGNORED, TableReading
from ..widgets import Choice
from .choices import OPTIONS

_NOT_USED = "(not used)"
_KINDS = {kind: kind.capitalize() for kind in (*INPUTS, *ROUTE_INPUTS)}
_KINDS |= {LINES: "Lines, GPS or topography", LOGS: "Borehole logs", DEM: "DEM", UNKNOWN: _NOT_USED}
ROLES = {
    name.removesuffix("_column"): option.label.removesuffix(" column")
    for name, option in OPTIONS.items()
    if name.endswith("_column")
} | {IGNORED: _NOT_USED}
_MOST_ROWS, _MOST_COLUMNS = 50, 60


class _Grid(QTableWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)

    def reset_to(self, row_count: int, headings: list[str]) -> None:
        self.setRowCount(0)
        self.setRowCount(row_count)
        self.setColumnCount(len(headings))
        self.setHorizontalHeaderLabels(headings)


class FileList(_Grid):
    """A row for each file or layer. `chosen` is given one's source and its new kind."""

    def __init__(self, chosen: Callable[[str, str], None]) -> None:
        super().__init__()
        self._chosen = chosen
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)

    def show_files(self, files: list[Recognised]) -> None:
        self.reset_to(len(files), ["File or layer", "Taken as"])
        row_pixels = self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(int(row_pixels * (min(len(files), 5.5) + 1.1)))
        for at, file in enumerate(files):
            layer = QgsProject.instance().mapLayer(file.source)
            name = layer.name() if layer else Path(file.source).name.replace("|layername=", ": ")
            self.setItem(at, 0, QTableWidgetItem(name))
            kinds = _KINDS | {file.kind: _KINDS.get(file.kind, f"{file.kind} {_NOT_USED}")}
            self.setCellWidget(at, 1, Choice(kinds, file.kind, partial(self._chosen, file.source)))
        self.setCurrentCell(0, 0)


class Preview(_Grid):
    """The start of a table, under a drop-down for each column."""

    def show_table(
        self, table: TableReading, kind: str, chosen: Callable[[int, str], None]
    ) -> None:
        """`chosen` is given a column's place and its new role."""
        sheet, top = table.sheet, bool(table.roles)
        headings = [name or f"Column {at + 1}" for at, name in enumerate(sheet.headers)]
        self.reset_to(top + min(len(sheet), _MOST_ROWS), headings[:_MOST_COLUMNS])
        for at, cells in enumerate(sheet.cells[:_MOST_COLUMNS]):
            for place, cell in enumerate(cells[:_MOST_ROWS], top):
                text = (
                    f"{cell:.12g}" if isinstance(cell, float) and text_of(cell) else text_of(cell)
                )
                self.setItem(place, at, QTableWidgetItem(text[:60]))
        self.resizeColumnsToContents()
        own = (BoreholeOptions if kind in (BOREHOLES, LOGS) else ColumnOptions)().values()
        offered = {role: title for role, title in ROLES.items() if f"{role}_column" in own}
        for at, role in enumerate(table.roles[:_MOST_COLUMNS]):
            # With no northing beside it, x is a distance along the line.
            role = role if "y" in table.roles or role != "x" else "chainage"
            titles = offered | {role: ROLES.get(role) or role.replace("_", " ").capitalize()}
            self.setCellWidget(0, at, Choice(titles, role, partial(chosen, at)))
            needed = self.fontMetrics().horizontalAdvance(f"{titles[role]} MMM")
            self.setColumnWidth(at, max(self.columnWidth(at), needed))
