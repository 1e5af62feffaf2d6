"""The station tables and lines of a survey, looked up by spread."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...base.arrays import Integers
from ...base.errors import RockheadError
from ..formats.cells import id_key
from ..formats.sheet import Sheet
from ..georeferencing.locator import Locator
from ..georeferencing.route import Route
from ..log import some_of
from ..options import refusal
from .matching import Known
from .route_table import FixTable, LineTable, route_between
from .station_table import StationTable


def starts_with(longer: str, shorter: str) -> bool:
    """Whether one key is the other, or the other and a suffix: tl1_topo and tl1, but not tl10."""
    return longer.startswith(shorter) and not longer[len(shorter) : len(shorter) + 1].isalnum()


def best_key(keys: Iterable[str], name: str) -> str | None:
    """The key that is this name, or else the longest that starts it, or the only one it starts."""
    key, keys = id_key(name), [each for each in keys if each]
    shorter = [each for each in keys if starts_with(key, each)]
    longer = [each for each in keys if starts_with(each, key)]
    return max(shorter, key=len) if shorter else longer[0] if len(longer) == 1 else None


class Catalogue:
    """A table that names no spreads serves them all. A line that names none serves only one."""

    def __init__(
        self, geophones: Sheet | None, shots: Sheet | None, lines: Sequence[Sheet], locator: Locator
    ) -> None:
        self._locator = locator
        headings = [name for sheet in (geophones, shots) if sheet for name in sheet.headers]
        self._stations: dict[str, StationTable | LineTable] = {
            role: LineTable(sheet, locator)
            if sheet.kind == "line"
            else StationTable(sheet, role, locator, beside=headings)
            for role, sheet in (("geophone", geophones), ("shot", shots))
            if sheet is not None
        }
        kinds = [LineTable if sheet.kind == "line" else FixTable for sheet in lines]
        tables = [(kind(own, locator), own.stem) for kind, own in zip(kinds, lines, strict=True)]
        drawn = self._stations.get("geophone")
        self._lines_are_geophones = isinstance(drawn, LineTable) and not tables
        if isinstance(drawn, LineTable) and self._lines_are_geophones:
            tables = [(drawn, "")]
        self._routes: dict[str, tuple[LineTable | FixTable, Integers, str]] = {}
        for table, stem in tables:
            for key, (name, rows) in table.spreads.items():
                if (key or id_key(stem)) in self._routes:
                    raise RockheadError(f"Two tables give a line named {name or stem}. Keep one.")
                self._routes[key or id_key(stem)] = table, rows, name or stem
        options, self._ends = locator.options, None
        if options.start_point or options.end_point:
            if self._routes:
                raise RockheadError("Both a line and end points are given. Give one or the other.")
            self._ends = route_between(options.start_point, options.end_point, locator)

    @property
    def spread_names(self) -> dict[str, str]:
        """The spreads that the geophones name, by key."""
        table = self._stations.get("geophone")
        return {key: name for key, (name, _) in table.spreads.items() if key} if table else {}

    @property
    def has_geophone_points(self) -> bool:
        """Whether a table of geophones, and not only a line, is given."""
        return isinstance(self._stations.get("geophone"), StationTable)

    def known(self, spread: str, is_alone: bool) -> dict[str, Known]:
        """A spread's stations by role. `is_alone` says that the picks hold no other spread."""
        found = {}
        for role, table in self._stations.items():
            if isinstance(table, LineTable):
                if role == "geophone" and self._lines_are_geophones:
                    rows = self._route_rows(spread, is_alone)[1]
                else:
                    rows = _rows_of(table, spread, role, is_alone)
                pegs = table.vertices(rows, spread)
                if role == "geophone" and table.route(rows, spread).line.reverse:
                    pegs = replace(pegs.take(np.arange(len(pegs))[::-1]), ids=pegs.ids)
                pegs = replace(pegs, numbered=False)
                found[role] = Known(f"the line in {table.name}", pegs, vertices=True)
            else:
                pegs = table.pegs(_rows_of(table, spread, role, is_alone), spread)
                found[role] = Known(table.name, pegs, shared="" in table.spreads and not is_alone)
        return found

    def route(self, spread: str, is_alone: bool) -> Route | None:
        """The line that a spread's chainages are laid on, if there is one."""
        if self._ends is not None:
            if not is_alone and self._locator.options.join != "overlapping":
                raise refusal(
                    "Two end points can place only one spread, but there are several. Draw a line "
                    "for each.",
                    {"they share one chainage": {"join": "overlapping"}},
                )
            return self._ends
        if not self._routes:
            return None
        table, rows = self._route_rows(spread, is_alone)
        return table.route(rows, spread)

    def _route_rows(self, spread: str, is_alone: bool) -> tuple[LineTable | FixTable, Integers]:
        key = id_key(spread) if id_key(spread) in self._routes else best_key(self._routes, spread)
        may_share = is_alone or self._locator.options.join == "overlapping"
        if key is None and len(self._routes) == 1 and may_share:
            key = next(iter(self._routes))
        if key is None:
            names = some_of([name or "one with no name" for _, _, name in self._routes.values()])
            raise RockheadError(
                f"No line is named {spread}; there are only: {names}. Give its line that name in a "
                "'spread' field, or start its GPS file's name with it."
            )
        return self._routes[key][:2]


def _rows_of(table: StationTable | LineTable, spread: str, role: str, is_alone: bool) -> Integers:
    for key in (id_key(spread), ""):
        if key in table.spreads and (key or is_alone or isinstance(table, StationTable)):
            return table.spreads[key][1]
    names = some_of([name for name, _ in table.spreads.values() if name]) or "no spreads"
    raise RockheadError(
        f"{table.name} has no {role}s for it, and names only: {names}. Spell the spread's name "
        "alike in every table."
    )
