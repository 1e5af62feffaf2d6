"""An AGS3 or AGS4 file's holes: their places, strata, weathering and water."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from ...base.errors import RockheadError
from ..formats.cells import id_key, number_of
from ..formats.text import Text
from ..log import Log, some_of
from ..options import METRES_PER_UNIT, BoreholeOptions
from ..tables.columns import named_headings
from .ags_groups import Group, Row, read_groups
from .ags_places import Place, Places, metres_per
from .intervals import headings_by_option
from .logs import Flaws, Grade, Interval, LoggedHoles
from .weathering import weathering_of_grade

_GROUPS = ("LOCA", "HOLE", "GEOL", "WETH", "ABBR", "WSTG", "WSTD", "WSTK", "HORN")
# In the order in which they speak for a stratum that has no description.
_CODES = ("GEOL_LEG", "GEOL_GEO2", "GEOL_GEOL", "GEOL_FORM", "GEOL_BGS")
# The standard's legend codes, for a file that does not list its own. Soils go by the hundred.
_LEGEND_HUNDREDS = {2: "CLAY", 3: "SILT", 4: "SAND", 5: "GRAVEL", 6: "PEAT", 7: "COBBLES"}
_LEGENDS = {
    101: "TOPSOIL",
    102: "MADE GROUND",
    103: "ASPHALT",
    104: "CONCRETE",
    105: "WOOD",
    108: "BRICKWORK",
    730: "BOULDERS",
    731: "BOULDERS",
    801: "MUDSTONE",
    802: "SILTSTONE",
    803: "SANDSTONE",
    804: "LIMESTONE",
    805: "CHALK",
    806: "COAL",
    807: "BRECCIA",
    808: "CONGLOMERATE",
    **dict.fromkeys((809, 810, 811), "IGNEOUS ROCK"),
    **dict.fromkeys((812, 813, 814), "METAMORPHIC ROCK"),
    815: "PYROCLASTIC",
    816: "GYPSUM or ROCK SALT",
    817: "SHALE",
    818: "IRONSTONE",
    819: "SLATE",
    997: "Undetermined",
    998: "No recovery",
    999: "VOID",
}
# A hole within 10° of the vertical overstates depth by under 2 %.
_LEAST_INCLINATION_DEG = 80
# The types of hole that are dug, and so go straight down.
_PITS = ("TP", "IP", "OP", "TT", "HP", "HDP")
# Some programs write 999 or the like for a water level that is not known.
_NO_DEPTH_M = 300.0


class AgsFile:
    """Holes are under the keys of their ids. Messages name the file's own groups and headings."""

    def __init__(self, text: Text, options: BoreholeOptions, log: Log) -> None:
        self.name, self._options, self._log = text.name, options, log
        self._groups = groups = read_groups(text, _GROUPS)
        # AGS4's LOCA and LOCA_ID are AGS3's HOLE and HOLE_ID.
        is_ags3 = bool(groups["HOLE"].headings) or "HOLE_ID" in groups["GEOL"].headings
        self._prefix = "HOLE" if is_ags3 and not groups["LOCA"].rows else "LOCA"
        self._holes, self._strata = groups[self._prefix], groups["GEOL"]
        self._meanings = {
            (row.text("ABBR_HDNG").strip("*?").upper(), row.text("ABBR_CODE").upper()): meaning
            for row in groups["ABBR"].rows
            if (meaning := row.text("ABBR_DESC"))
            and meaning.upper() not in ("UNDEFINED", row.text("ABBR_CODE").upper())
        }
        for note in text.notes:
            log.info(note)
        self.inclined = self._inclined_holes()

    @property
    def holes_name(self) -> str:
        """The file's name with that of its group of holes."""
        return self._holes.name

    @property
    def headings(self) -> list[str]:
        """Those that the options for a log's columns may name."""
        return self._strata.headings

    def places(self, flaws: Flaws) -> Iterator[tuple[str, list[Place], str]]:
        """Each row's hole, its places as `Places.of` gives them, and where the row is."""
        self._require(self._holes, self._prefix, "holes")
        reader = Places(self._holes, self._prefix, self._meaning)
        for hole, row in self._rows(self._holes):
            places, faults = reader.of(row)
            if faults and all(each.is_local for each in places):
                flaws.add(hole, faults[0])
            else:
                yield hole, places, self._holes.where(row)

    def no_positions(self) -> str:
        """What to say if no hole has any."""
        pairs = (("NATE", "NATN"), ("LAT", "LON"), ("LOCX", "LOCY"))
        headings = ", or ".join(f"{self._prefix}_{a} and {self._prefix}_{b}" for a, b in pairs)
        return f"{self._holes.name} has no positions. Fill in {headings}"

    def logged_holes(self) -> LoggedHoles:
        """The strata, with their grades of weathering."""
        group, found = self._strata, LoggedHoles(self._strata.name, self._log)
        self._require(group, "GEOL", "strata")
        top = self._heading("log_top_column", "GEOL_TOP", "each stratum's top")
        base = self._heading("log_base_column", "GEOL_BASE", "each stratum's base")
        described = self._description_heading()
        by_hole: dict[str, list[tuple[float, float, str, Row]]] = {}
        for hole, row in self._rows(group):
            try:
                ends_m = self._depth_m(group, row, top), self._depth_m(group, row, base)
            except RockheadError as error:
                found.flaws.add(hole, str(error))
            else:
                by_hole.setdefault(id_key(hole), []).append((*ends_m, hole, row))
        for rows in by_hole.values():
            for top_m, base_m, hole, row in _with_blanks_filled(rows):
                interval = Interval(top_m, base_m, row.text(described), self._codes(row))
                found.add(hole, interval, group.where(row))
        if self.inclined and not found.holes:
            raise RockheadError(
                f"{self.name} logs only holes that are not vertical: "
                f"{some_of(self.inclined.values())}. Give their depths to bedrock in a table."
            )
        self._add_grades(found)
        return found.finish()

    def water_depths_m(self) -> dict[str, float]:
        """Each hole's shallowest strike, at the level to which it had risen when last read."""
        readings = []
        for name, strike, minutes, level in (
            ("WSTG", "WSTG_DPTH", "", "WSTG_DPTH"),
            ("WSTD", "WSTG_DPTH", "WSTD_NMIN", "WSTD_POST"),
            ("WSTK", "WSTK_DEP", "", "WSTK_DEP"),
            ("WSTK", "WSTK_DEP", "WSTK_NMIN", "WSTK_POST"),
        ):
            group = self._groups[name]
            for hole, row in self._rows(group):
                strike_m, level_m = (self._water_m(group, row, each) for each in (strike, level))
                waited = number_of(row.text(minutes)) if minutes else -1
                waited = 0 if waited is None or math.isnan(waited) else waited
                # A rise to exactly 0 after no time at all is a row that was never filled in.
                if math.isfinite(strike_m + level_m) and (level_m or waited > 0):
                    readings.append((strike_m, -waited, level_m, id_key(hole)))
        return {key: max(level_m, 0) for _, _, level_m, key in sorted(readings, reverse=True)}

    def _require(self, group: Group, name: str, holds: str) -> None:
        if not group.rows:
            raise RockheadError(
                f"{self.name} lists no {holds}: it has no data in a {name} group. Export it again "
                f"with the groups {self._prefix} and GEOL."
            )
        if not self._id_heading(group):
            raise RockheadError(
                f"{group.name} has no heading {self._prefix}_ID, for the hole's name. Its headings "
                f"are: {some_of(group.headings, 12) or 'none'}. Export the file again."
            )

    def _id_heading(self, group: Group) -> str:
        names = [*named_headings(self._options.borehole_column), "loca_id", "hole_id"]
        return next((name.upper() for name in names if name.upper() in group.headings), "")

    def _named_rows(self, group: Group) -> Iterator[tuple[str, Row]]:
        heading = self._id_heading(group)
        return ((row.text(heading), row) for row in group.rows if row.text(heading))

    def _rows(self, group: Group) -> list[tuple[str, Row]]:
        """The rows of the vertical holes, each with its hole's name."""
        rows = list(self._named_rows(group))
        if group is self._holes or group is self._strata:
            heading = self._id_heading(group)
            self._log.warning(
                f"{group.name}: rows left out for having nothing under {heading}",
                count=sum(any(row.values.values()) for row in group.rows) - len(rows),
            )
            if ragged := [str(row.line) for _, row in rows if row.extra]:
                self._log.warning(
                    f"{group.name}: these rows have too few or too many values, and were read from "
                    f"the left: {some_of(ragged)}. Look for a missing comma or quotation mark."
                )
        return [(hole, row) for hole, row in rows if id_key(hole) not in self.inclined]

    def _heading(self, option: str, usual: str, what: str) -> str:
        """The heading of GEOL that the user named, or else the standard's, or else one like it."""
        headings = self._strata.headings
        named = [each.upper() for each in named_headings(getattr(self._options, option))]
        alike = headings_by_option(headings).get(option, "")
        if found := next((each for each in (*named, usual, alike) if each in headings), ""):
            return found
        raise self._missing(option, usual, what)

    def _missing(self, option: str, usual: str, what: str) -> RockheadError:
        return RockheadError(
            f"{self._strata.name} has nothing under {usual}, for {what}. Its headings are: "
            f"{some_of(self.headings, 20)}. Give the right one in {BoreholeOptions.named(option)}."
        )

    def _description_heading(self) -> str:
        """The heading of the descriptions; empty where the strata have only codes."""
        rows = self._strata.rows
        filled = [each for each in self.headings if any(row.text(each) for row in rows)]
        named = [each.upper() for each in named_headings(self._options.description_column)]
        alike = headings_by_option(filled).get("description_column", "")
        found = next((each for each in (*named, "GEOL_DESC", alike) if each in filled), "")
        if found and found not in (*named, "GEOL_DESC"):
            self._log.info(f"{self._strata.name}: {found} was read as the strata's description.")
        if not found and not set(filled) & set(_CODES):
            raise self._missing("description_column", "GEOL_DESC", "the strata's descriptions")
        return found

    def _meaning(self, heading: str, code: str) -> str:
        """What the file's abbreviations say of a code, or else the code itself."""
        if meaning := self._meanings.get((heading, code.upper())):
            return meaning
        if heading == "GEOL_LEG" and re.fullmatch(r"[0-9]{3}", code):
            return _LEGENDS.get(int(code)) or _LEGEND_HUNDREDS.get(int(code) // 100, code)
        # Codes may be joined, as in 803+801.
        if "+" in code:
            return " and ".join(self._meaning(heading, each.strip()) for each in code.split("+"))
        return code

    def _codes(self, row: Row) -> tuple[tuple[str, str], ...]:
        codes = ((heading, row.text(heading)) for heading in _CODES)
        return tuple((code, self._meaning(heading, code)) for heading, code in codes if code)

    def _depth_m(self, group: Group, row: Row, heading: str) -> float:
        """NaN where it is blank."""
        text, unit = row.text(heading), row.units.get(heading, "")
        value, size_m = number_of(text.removesuffix("+").removesuffix("m")), metres_per(unit)
        if value is None:
            raise RockheadError(
                f"{group.where(row)}: {text[:40]!r} under {heading} is not a number. Correct it."
            )
        if math.isnan(size_m):
            raise RockheadError(
                f"{group.name}: the unit of {heading} is {unit[:20]!r}. Give m, ft, cm or mm."
            )
        if not size_m:
            # A unit is often written under only one of a top and a base.
            other = re.sub("(TOP|BASE)$", lambda end: {"TOP": "BASE"}.get(end[0], "TOP"), heading)
            size_m = metres_per(row.units.get(other, ""))
        return value * (size_m if size_m > 0 else METRES_PER_UNIT[self._options.borehole_unit])

    def _water_m(self, group: Group, row: Row, heading: str) -> float:
        """A word such as "dry" gives no level, and costs nothing else."""
        try:
            depth_m = self._depth_m(group, row, heading)
        except RockheadError as error:
            if re.search(r"\d", row.text(heading)):
                self._log.warning(f"{error} Until then, that water level is left out.")
            return math.nan
        return depth_m if abs(depth_m) < _NO_DEPTH_M else math.nan

    def _add_grades(self, found: LoggedHoles) -> None:
        group, flaws, unknown = self._groups["WETH"], Flaws(self._log), []
        heading = "WETH_GRAD" if "WETH_GRAD" in group.headings else "WETH_WETH"
        for hole, row in self._rows(group):
            grade, logged = row.text(heading), found.holes.get(id_key(hole))
            if (
                logged is None
                or not re.search(r"\w", grade)
                or grade.upper() in ("NA", "N/A", "NR")
            ):
                continue
            scheme = f"{row.text('WETH_SCH')} {self._meaning('WETH_SCH', row.text('WETH_SCH'))}"
            weathering = weathering_of_grade(self._meaning(heading, grade), scheme)
            if (weathering := weathering or weathering_of_grade(grade, scheme)) is None:
                unknown.append(grade)
                continue
            try:
                top_m, base_m = (
                    self._depth_m(group, row, f"WETH_{end}") for end in ("TOP", "BASE")
                )
            except RockheadError as error:
                flaws.add(hole, str(error))
            else:
                logged.grades.append(Grade(top_m, base_m, weathering))
        flaws.report("Until then, that grade is left out.", "Grades are also left out of")
        if unknown:
            self._log.warning(
                f"{group.name}: these grades under {heading} are not known, so the descriptions "
                f"alone were used there: {some_of(unknown)}."
            )

    def _inclined_holes(self) -> dict[str, str]:
        """The names of the holes that are not vertical. Inclination is from the horizontal."""
        angles_deg, heading = [], f"{self._prefix}_INCL"
        for group, own in ((self._holes, heading), (self._groups["HORN"], "HORN_INCL")):
            for hole, row in self._named_rows(group):
                text = row.text(own)
                if (angle_deg := number_of(text.rstrip("°º"))) is not None:
                    angles_deg += [(hole, angle_deg)] * math.isfinite(angle_deg)
                elif not text.lower().startswith("v"):
                    self._log.warning(
                        f"{group.where(row)}: {text[:40]!r} under {own} is not a number, so "
                        f"borehole {hole} was taken to be vertical."
                    )
        # Programs write 0 where nobody gave an angle, so it means level only beside other angles.
        holes = self._named_rows(self._holes)
        pits = {hole for hole, row in holes if row.text(f"{self._prefix}_TYPE").upper() in _PITS}
        angles_deg = [(hole, deg) for hole, deg in angles_deg if deg or hole not in pits]
        if angles_deg and not any(deg for _, deg in angles_deg):
            self._log.warning(
                f"{self.name} gives its holes an inclination of 0, which is level. They were taken "
                "to be vertical. Leave out any that are not."
            )
            return {}
        steepness = math.sin(math.radians(_LEAST_INCLINATION_DEG)) - 1e-9
        found = {
            id_key(hole): hole
            for hole, deg in angles_deg
            if abs(math.sin(math.radians(deg))) < steepness
        }
        if found:
            self._log.warning(
                f"Boreholes left out for not being vertical: {some_of(found.values())}."
            )
        return found


def _with_blanks_filled(
    rows: list[tuple[float, float, str, Row]],
) -> Iterator[tuple[float, float, str, Row]]:
    """A hole's rows, in any order. A blank top or base is the nearest that is given."""
    tops_m, bases_m = [row[0] for row in rows], [row[1] for row in rows]
    for top_m, base_m, hole, row in rows:
        if math.isnan(top_m) and math.isnan(base_m):
            continue
        if math.isnan(top_m):
            top_m = max((each for each in bases_m if each < base_m), default=0.0)
        if math.isnan(base_m):
            base_m = min((each for each in tops_m if each > top_m), default=top_m)
        yield top_m, base_m, hole, row
