"""A table of picks: its spreads, the values of its picks, and what it says of stations."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Booleans, Floats, Integers
from ...base.errors import RockheadError
from ..draft import ROLES, Pegs
from ..formats.cells import cells_of, factorise
from ..formats.headless import BARE_COLUMNS
from ..formats.limits import MOST_ROWS, check_limit
from ..formats.names import is_bare_number
from ..formats.sheet import PickFile
from ..georeferencing.dem import LOWEST_GROUND
from ..georeferencing.locator import Located, Locator
from ..options import AUTOMATIC, METRES_PER_UNIT, MILLISECONDS_PER_UNIT, named, refusal
from .columns import DISTANCE_ROLES, taken_as_metres
from .station_table import SAME_LEVEL_M, StationTable, burial_m, once_each, rows_by_spread
from .wide import GUESSED_SHOT, as_long

# Wider than any ground, but under a thousandfold, so that only one unit can fit.
_SLOWEST_M_S, _FASTEST_M_S = 30.0, 20_000.0
_UNIT_NAMES = {"ms": "milliseconds", "s": "seconds", "us": "microseconds"}
_MOST_LAYERS = 8
# What people and programs write for "no pick" where they will not write 0 or -1.
_NO_PICK = (999, 9999, 99999, 999999)


class PickTable:
    """One file or layer of picks. `own_stations` are those that a pick file lists itself."""

    def __init__(self, file: PickFile, locator: Locator) -> None:
        check_limit(len(file.picks), MOST_ROWS, "picks", file.picks.name)
        self._locator = locator
        self.columns = columns = locator.columns(as_long(locator.columns(file.picks)))
        locator.tables.append((file.picks, columns))
        self.name, self.stem = file.picks.name, file.picks.stem
        self.is_headless = file.layout == BARE_COLUMNS
        self.has_shot_column = GUESSED_SHOT not in columns.sheet.headers
        self.own_stations = {
            role: StationTable(sheet, role, locator, from_file=True)
            for role, sheet in zip(ROLES, (file.geophones, file.shots), strict=True)
            if sheet is not None
        }
        self.id_column = {
            "geophone": columns.first_of("geophone", "station"),
            "shot": columns.first_of("shot"),
        }
        self.chainage_column = {
            "geophone": columns.first_of(*DISTANCE_ROLES),
            "shot": columns.first_of("shot_chainage", "shot_x"),
        }
        for role in ROLES:
            if not self.id_column[role] and not self.chainage_column[role]:
                raise columns.missing(f"the {role}", f"{role}_column")
        self._located: dict[str, Located] = {}
        self.spreads = self._find_spreads()
        if self._ids_count_picks():
            heading = columns.heading(self.id_column["geophone"])
            locator.log.info(
                f"The column {heading!r} numbers the picks, so the geophones are known by their "
                "positions instead.",
                self.name,
            )
            self.id_column["geophone"] = ""

    def _ids_count_picks(self) -> bool:
        """Whether the column taken for geophones is a counter, such as `id` or a running `trace`.

        A geophone's id comes again wherever its position does. One headed only `id` or `no` may
        also be counting afresh for each shot, so it must keep to one position too.
        """
        ids, position = self.id_column["geophone"], self.chainage_column["geophone"]
        if not ids or not position or self.own_stations or self.columns.named_for("geophone"):
            return False
        plane = self.plane_columns("geophone")
        x, *y = (self.columns.parsed(each).values for each in plane or [position])
        places = x + 1j * sum(y)
        heading = self.columns.heading(ids)
        codes = factorise(self.columns.sheet.cells[self.columns.sheet.headers.index(heading)])[0]
        is_vague = is_bare_number(heading)
        for _, rows in self.spreads.values():
            rows = rows[np.isfinite(places[rows])]
            id_count = len(np.unique(codes[rows]))
            distinct, place = np.unique(np.round(places[rows], 3), return_inverse=True)
            if position == "offset":
                is_counter = is_vague and id_count == len(rows) and not self.has_one_shot
            else:
                pair_count = len(np.unique(codes[rows] * len(distinct) + place))
                is_counter = id_count == len(rows) > len(distinct) and not self.has_one_shot
                is_counter |= is_vague and pair_count > max(id_count, len(distinct))
            if is_counter:
                return True
        return False

    def _find_spreads(self) -> dict[str, tuple[str, Integers]]:
        """A footnote under the table has neither stations nor a time, and is not a spread."""
        times = self.columns.parsed("time")
        has_time = np.isfinite(times.values) | times.bad
        spreads = rows_by_spread(self.columns, "spread")
        if len(spreads) == 1:
            return spreads
        is_pick = has_time | self._names_stations(np.arange(len(has_time)))
        return {key: own for key, own in spreads.items() if is_pick[own[1]].any()}

    def picks(self, rows: Integers, spread: str) -> tuple[Integers, Floats]:
        """Those of a spread's rows that name their stations, and their times as written."""
        times, is_named = self._times(rows, spread), self._names_stations(rows)
        orphans = rows[~is_named & (times > 0)]
        if len(orphans):
            raise RockheadError(
                f"{self.columns.sheet.where(orphans[0])} has a time but no shot or geophone. Fill "
                "them in, or remove the row."
            )
        text = "Rows with no pick (a blank, zero or negative time)"
        self._locator.log.info(text, spread, len(times) - np.count_nonzero(times > 0))
        if not np.any(times > 0):
            raise RockheadError(
                f"{self.name} has no positive time for it in the column "
                f"{self.columns.heading('time')!r}. If that is the wrong one, set "
                f"{named('time_column')}."
            )
        return rows[is_named], times[is_named]

    def _names_stations(self, rows: Integers) -> Booleans:
        """Whether each row says which shot and which geophone."""
        is_named = np.ones(len(rows), dtype=bool)
        for role in ROLES:
            if self.id_column[role]:
                is_named &= self.codes(role)[rows] >= 0
            else:
                parsed = self.columns.parsed(self.chainage_column[role])
                # Words with no time beside them are a footnote, and not a bad position.
                is_bad = parsed.bad[rows] & np.isfinite(self.columns.parsed("time").values[rows])
                is_named &= np.isfinite(parsed.values[rows]) | is_bad
        return is_named

    def codes(self, role: str) -> Integers:
        """Every row's station as a code. Only a shot is ever written once for many rows."""
        column = self.id_column[role]
        return self.columns.codes(column) if role == "shot" else self.columns.ids(column).codes

    @property
    def has_one_shot(self) -> bool:
        """Whether the file could be one of a set with a shot in each."""
        column = self.id_column["shot"] or self.chainage_column["shot"]
        return len(self.columns.ids(column).labels) == 1

    def plane_columns(self, role: str) -> tuple[str, str] | None:
        """The columns of the stations' easting and northing, if the table has both."""
        for x, y in [(f"{role}_x", f"{role}_y"), *([("x", "y")] if role == "geophone" else [])]:
            if self.columns.has(x) and self.columns.has(y):
                return (x, y) if np.any(np.nan_to_num(self.columns.parsed(y).values)) else None
        return None

    def stations(
        self, role: str, rows: Integers, column: str, on_plane: bool, along_m: Floats | None = None
    ) -> tuple[Pegs, Integers]:
        """The stations whose positions these rows give, and each row's place among them.

        `along_m` takes the place of the column, where chainages have been worked out.
        """
        columns, z_unit = self.columns, ""
        pegs = Pegs.unplaced([""] * len(rows))
        plane = self.plane_columns(role) if on_plane else None
        located = self._locate(role, plane) if plane else None
        if located:
            pegs = replace(pegs, points=located.points[rows], on_map=located.on_map)
        else:
            at_m = columns.metres(column, rows) if along_m is None else along_m
            pegs = replace(pegs, along_m=at_m)
        place = pegs.points @ (1, 1j) if located else pegs.along_m
        z = columns.first_of(f"{role}_z", *(["z"] if role == "geophone" else []))
        if z:
            values = columns.numbers(z, rows)
            values = np.where(values > LOWEST_GROUND, values, np.nan)
            z_unit = self._locator.elevation_unit(columns, z, values, located)
            columns.units[z] = z_unit
            pegs = replace(pegs, z_m=values * METRES_PER_UNIT[z_unit])
        depth = columns.first_of(f"{role}_depth")
        pegs = replace(pegs, buried_m=burial_m(columns, depth, role, rows, z_unit, bool(z)))
        # Stations with no ids of their own go by their places.
        has_no_ids = role == "geophone" or not self.has_shot_column
        if self.id_column[role] in ("", column) if along_m is None else has_no_ids:
            _, first, same = np.unique(np.round(place, 3), return_index=True, return_inverse=True)
            rise_m = np.nan_to_num(pegs.z_m - pegs.z_m[first][same]) - pegs.buried_m
            level = np.trunc((rise_m + pegs.buried_m[first][same]) / SAME_LEVEL_M)
            if level.any():
                _, first, same = np.unique(
                    same - 1j * level, return_index=True, return_inverse=True
                )
            numbers = Pegs.counted(len(first))
            return replace(pegs.take(first), ids=numbers.ids, numbered=True), same
        codes = self.codes(role)[rows]
        pegs = replace(pegs, ids=cells_of(columns.ids(self.id_column[role]).labels)[codes])
        return once_each(pegs, codes, columns.sheet, rows, role)

    def _locate(self, role: str, plane: tuple[str, str]) -> Located:
        if role not in self._located:
            points = np.column_stack([self.columns.parsed(axis).values for axis in plane])
            # A result's fit table has no CRS of its own, and shares that of its stations.
            crs = self.columns.sheet.crs or (
                "" if self._locator.options.crs else self._locator.first_crs
            )
            unit = self._locator.plane_unit(self.columns, plane[0], crs)
            is_result = "pinned_layer" in self.columns.sheet.headers
            self._located[role] = self._locator.locate(
                points, self.name, crs, may_be_local=is_result, unit=unit
            )
        return self._located[role]

    def note_length_unit(self, column: str, spread: str) -> None:
        """Say so where chainages have no stated unit."""
        if not self.columns.has_length_unit(column):
            self._locator.log.warning(taken_as_metres(), spread)

    def _times(self, rows: Integers, spread: str) -> Floats:
        """Times as written, with NaN for a row of nines that stands far above the rest."""
        times = self.columns.numbers("time", rows)
        nines = np.isin(np.floor(times), _NO_PICK)
        others = times[~nines & (times > 0)]
        if len(others):
            nines &= times > 3 * np.quantile(others, 0.9)
            text = "Times such as 999 or 9999, which were taken to mean no pick"
            self._locator.log.warning(text, spread, nines.sum())
            return np.where(nines, np.nan, times)
        return times

    def milliseconds_per_unit(self, times: Floats, offset_m: Floats, spread: str) -> float:
        """By the option, the heading or the velocities. Only the option overrules those."""
        given, log = self._locator.options.units.time_unit, self._locator.log
        apart = offset_m > 0
        if not apart.any():
            raise RockheadError(
                "Every pick's shot and geophone are in one place on the map. Check their "
                "positions. Times down a borehole are not a refraction line."
            )
        speed_m_s = 1000 * float(np.median(offset_m[apart] / np.maximum(times[apart], 1e-30)))
        fitting = [
            unit
            for unit, factor in MILLISECONDS_PER_UNIT.items()
            if _SLOWEST_M_S <= speed_m_s / factor <= _FASTEST_M_S
        ]
        unit = self.columns.unit("time") if given == AUTOMATIC else given
        if unit not in MILLISECONDS_PER_UNIT and fitting:
            unit = fitting[0]
            log.info(
                f"Times were read as {_UNIT_NAMES[unit]}, which gives plausible velocities.", spread
            )
        unit = self.columns.units["time"] = unit if unit in MILLISECONDS_PER_UNIT else "ms"
        if unit not in fitting:
            degrees = self._locator.crs and f"{named('crs')}, as coordinates may be degrees"
            problem = refusal(
                f"Read as {_UNIT_NAMES[unit]}, the times in {self.name} give a velocity of "
                f"{speed_m_s / MILLISECONDS_PER_UNIT[unit]:,.1f} m/s, which no ground has. Check "
                f"{named('length_unit')} and {degrees or 'the columns'}.",
                {f"the times are {_UNIT_NAMES[each]}": {"time_unit": each} for each in fitting},
            )
            if given == AUTOMATIC:
                raise problem
            log.warning(problem, spread)
        return MILLISECONDS_PER_UNIT[unit]

    def errors_ms(self, rows: Integers, time_factor: float) -> Floats:
        """In the unit of the times, unless the heading names another. Zero means not given."""
        factor = MILLISECONDS_PER_UNIT.get(self.columns.unit("error"), time_factor)
        error_ms = self.columns.numbers("error", rows) * factor
        return np.where(error_ms > 0, error_ms, np.nan)

    def layers(self, rows: Integers) -> Integers:
        """The layers that picks are pinned to; 0 where they are not."""
        columns = self.columns
        if columns.has("layer") and columns.parsed("layer").bad.all():
            # Merging layers in QGIS adds a field of this name, with each source layer's name.
            self._locator.log.info(
                f"The column {columns.heading('layer')!r} holds no numbers, and was not used.",
                self.name,
            )
            return np.zeros(len(rows), dtype=int)
        layer = np.nan_to_num(columns.numbers("layer", rows))
        wrong = (layer != np.round(layer)) | (layer < -1) | (layer > _MOST_LAYERS)
        if wrong.any():
            fault = f"is not a layer. Give 1 (the direct wave) to {_MOST_LAYERS}, or leave it empty"
            raise columns.wrong("layer", rows[np.argmax(wrong)], fault)
        return np.maximum(layer, 0).astype(int)

    def used(self, rows: Integers) -> Booleans:
        """A pick is used unless it is turned off."""
        return self.columns.numbers("used", rows) != 0
