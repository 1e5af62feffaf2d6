"""A table with a point or a chainage in each row: geophones, shots or GPS fixes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.errors import RockheadError
from ..draft import ROLES, Pegs
from ..formats.cells import cells_of, id_key
from ..formats.limits import MOST_STATIONS, check_limit
from ..formats.names import read_heading
from ..formats.sheet import Sheet
from ..georeferencing.dem import HIGHEST_GROUND, LOWEST_GROUND
from ..georeferencing.locator import Locator
from ..options import AUTOMATIC, METRES_PER_UNIT, named, refusal
from .columns import Columns

# Two records of one station that are closer than this agree.
SAME_PLACE_M, SAME_LEVEL_M = 0.05, 0.25
# With no elevations beside it, a column of greater depths is more likely to hold elevations.
_USUAL_BURIAL_M = {"geophone": 1.0, "shot": 30.0}
_HEADINGS_BY_WIDTH = {3: ("station", "x", "y"), 4: ("station", "x", "y", "z")}


def rows_by_spread(columns: Columns, *roles: str) -> dict[str, tuple[str, Integers]]:
    """Each spread's name and rows under its key. A table with no names has the one key ""."""
    role = columns.first_of(*roles)
    if not role:
        return {"": ("", np.arange(len(columns.sheet)))}
    return {id_key(name): (name, rows) for name, rows in columns.rows_by(role).items()}


class StationTable:
    """`role` is "geophone", "shot", or "" for fixes that need no ids."""

    def __init__(
        self,
        sheet: Sheet,
        role: str,
        locator: Locator,
        *,
        from_file: bool = False,
        beside: Sequence[str] = (),
    ) -> None:
        check_limit(len(sheet), MOST_STATIONS, "stations", sheet.name)
        if not len(sheet):
            raise RockheadError(f"{sheet.name} has no rows. Check that it is the right table.")
        if sheet.kind == "polygon":
            raise RockheadError(f"{sheet.name} holds polygons. Give points, lines or a table.")
        if sheet.kind == "none" and not any(sheet.headers):
            sheet = _with_usual_headings(sheet)
        self.name, self.role = sheet.name, role
        self._locator = locator
        self.columns = columns = locator.columns(sheet, beside)
        locator.tables.append((sheet, columns))
        self._located = locator.locate_rows(columns, may_be_local=from_file)
        roles = ("chainage", f"{role}_chainage", *([] if self._located else ["x", f"{role}_x"]))
        self._along = columns.first_of(*roles, "taped", "offset")
        if not self._located and not self._along:
            raise columns.missing("the stations' positions", "x_column", "y_column")
        self._id_role = columns.first_of(role, "station") if role else ""
        if role and not self._id_role and columns.first_of(*ROLES):
            # These are stations of the other kind, and numbering them would hide the mix-up.
            raise columns.missing(f"the {role}s' ids", f"{role}_column")
        self._z = columns.first_of("z", f"{role}_z", *([] if self._located else ["y"]))
        z = self._elevations()
        self._z_unit = locator.elevation_unit(columns, self._z, z, self._located)
        columns.units["z"] = self._z_unit
        z_m = z * METRES_PER_UNIT[self._z_unit]
        self._z_m = np.where(z_m < HIGHEST_GROUND, z_m, np.nan)
        self.spreads = rows_by_spread(columns, "spread")

    def _elevations(self) -> Floats:
        """From the field, and where that says nothing, from the geometry's Z."""
        columns, sheet = self.columns, self.columns.sheet
        z = columns.parsed(self._z).values if self._z else np.full(len(sheet), np.nan)
        if sheet.kind == "point":
            shape_z = np.array([shape[0][0, 2] if shape else np.nan for shape in sheet.shapes])
            z = np.where(np.isnan(z) | (not np.any(np.nan_to_num(z))), shape_z, z)
        return np.where(z > LOWEST_GROUND, z, np.nan)

    def places(self, rows: Integers) -> Pegs:
        """These rows as they stand, numbered from 1."""
        columns = self.columns
        pegs = replace(Pegs.counted(len(rows)), z_m=self._z_m[rows])
        if self._z:
            columns.numbers(self._z, rows)
        if self._located:
            self._check_points(rows)
            pegs = replace(pegs, points=self._located.points[rows], on_map=self._located.on_map)
        # Beside a station's coordinates its chainage is only a hint, and may be written as 1+250.
        is_hint = bool(self._located and self.role)
        if self._along and not (is_hint and columns.parsed(self._along).bad[rows].any()):
            pegs = replace(pegs, along_m=columns.metres(self._along, rows))
        has_ground = bool(np.any(np.nan_to_num(self._z_m)))
        depth = self._depth_column(has_ground)
        buried_m = burial_m(columns, depth, self.role, rows, self._z_unit, has_ground)
        return replace(pegs, buried_m=buried_m)

    def _depth_column(self, has_ground: bool) -> str:
        """Beside a geophone's elevation, a plain "depth" is more often that of bedrock."""
        role = self.columns.first_of(f"{self.role}_depth", "depth") if self.role else ""
        if role != "depth" or self.role == "shot" or not (has_ground or self._locator.dem):
            return role
        heading = self.columns.heading(role)
        if not heading.startswith("depth_m"):
            offers = {"the geophones are buried so deep": {"geophone_depth_column": heading}}
            problem = refusal(f"The column {heading!r} was not used.", offers)
            self._locator.log.warning(problem, self.name)
        return ""

    def _check_points(self, rows: Integers) -> None:
        sheet = self.columns.sheet
        if sheet.kind == "point":
            for row in rows:
                if len(sheet.shapes[row]) > 1:
                    raise RockheadError(
                        f"{sheet.where(row)} holds several points. Split them with "
                        "'Multipart to singleparts', and give each an id."
                    )
        elif self._located and np.isnan(self._located.points[rows]).any():
            for role in ("x", "y", "longitude", "latitude"):
                self.columns.numbers(role, rows)

    def pegs(self, rows: Integers, spread: str) -> Pegs:
        """One spread's stations, each once."""
        log = self._locator.log
        if not self._id_role:
            log.warning(
                f"{self.name} has no column of ids, so its {self.role}s were numbered from 1 in "
                f"row order. If that is wrong, set {named(f'{self.role}_column')}."
            )
            return replace(self.places(rows), numbered=False)
        ids = self.columns.ids(self._id_role)
        blank = ids.codes[rows] < 0
        log.info(f"Rows of {self.name} left out for having no {self.role} id", spread, blank.sum())
        rows = rows[~blank]
        labels = cells_of([ids.labels[code] for code in ids.codes[rows]])
        pegs = replace(self.places(rows), ids=labels, numbered=False)
        distinct, _ = once_each(pegs, ids.codes[rows], self.columns.sheet, rows, self.role)
        log.info(f"Repeated rows of {self.name} left out", spread, len(pegs) - len(distinct))
        return distinct


def burial_m(
    columns: Columns, role: str, station: str, rows: Integers, z_unit: str, has_ground: bool
) -> Floats:
    """Depths below ground; 0 where none is given. Where no length has a unit, that of heights."""
    if not role:
        return np.zeros(len(rows))
    is_feet = z_unit == "ft" and columns.length_unit == AUTOMATIC
    depth_m = np.nan_to_num(columns.metres(role, rows, "ft" if is_feet else ""))
    deepest_m, heading = np.abs(depth_m).max(initial=0), columns.heading(role)
    if deepest_m > _USUAL_BURIAL_M[station] and not (has_ground or columns.named_for(role)):
        alike = [name for name in columns.sheet.headers if read_heading(name).role == "shot_depth"]
        raise refusal(
            f"The column {heading!r} of {columns.sheet.name} puts {station}s up to "
            f"{deepest_m:.1f} m below ground, and no column gives their elevations.",
            {
                "it holds elevations": {"z_column": "; ".join(dict.fromkeys([heading, *alike]))},
                "they are buried so deep": {
                    f"{each}_depth_column": heading
                    for each in (ROLES if role == "depth" else [station])
                },
            },
        )
    if np.any(depth_m < 0):
        fault = f"is negative. Give depths as positive, or name elevations in {named('z_column')}"
        raise columns.wrong(role, rows[np.argmin(depth_m)], fault)
    return depth_m


def once_each(
    pegs: Pegs, codes: Integers, sheet: Sheet, rows: Integers, role: str
) -> tuple[Pegs, Integers]:
    """The first record of each id, and each record's place among those. Repeats must agree."""
    place = pegs.points if pegs.is_placed else np.column_stack([pegs.along_m, np.zeros(len(pegs))])
    order = np.argsort(np.isnan(place).any(axis=1), kind="stable")
    _, first, inverse = np.unique(codes[order], return_index=True, return_inverse=True)
    first, same = order[first], inverse[np.argsort(order)]
    apart_m = np.hypot(*(place - place[first][same]).T)
    apart_m = np.fmax(apart_m, np.abs(pegs.z_m - pegs.z_m[first][same]))
    clashes = np.flatnonzero(apart_m > SAME_PLACE_M)
    if len(clashes):
        second = clashes[0]
        raise RockheadError(
            f"{sheet.name} puts {role} {pegs.ids[second]} in two places, {apart_m[second]:.2f} m "
            f"apart (rows {sheet.rows[rows[first[same[second]]]]} and {sheet.rows[rows[second]]}). "
            "Give each its own id, or give each spread its own name in a 'spread' column."
        )
    return pegs.take(first), same


def _with_usual_headings(sheet: Sheet) -> Sheet:
    headings = _HEADINGS_BY_WIDTH.get(len(sheet.cells))
    if headings is None or sum(map(str.isdigit, set(map(id_key, sheet.cells[0])))) < len(sheet):
        raise RockheadError(
            f"{sheet.name} has no headings. Add a first row that names its columns, such as: "
            "spread, geophone, x, y, z."
        )
    note = f"{sheet.name} has no headings; its columns were read as {', '.join(headings)}."
    return replace(sheet, headers=headings, notes=(*sheet.notes, note))
