"""A trial reading of a survey, as data that a window can show and have corrected."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..model.spread import Survey
from .formats.names import read_heading
from .formats.sheet import Sheet
from .georeferencing.crs import Geo
from .georeferencing.locator import Locator
from .log import Problem
from .options import ReadingOptions, named
from .recognition import PICKS, RECORD_GEOMETRY, RECORDS, Recognised
from .survey import NO_PLACE, Inputs, read_survey
from .tables.columns import Columns, named_headings

Reader = Callable[[Inputs, Geo, ReadingOptions, Feedback], Survey]
IGNORED = "ignored"
# The name under which the picks of records are read.
PICKED_SHEET = "the picks"
_NO_CRS = f"The coordinates have no CRS. To put them on the map, set {named('crs')}."


@dataclass(frozen=True, eq=False)
class TableReading:
    """A table, with each column's role, such as "time" or IGNORED; none if its layout is fixed.

    `headings` are its own, or if it has none, those that the option `listing` would give it.
    """

    sheet: Sheet
    roles: Sequence[str] = ()
    headings: Sequence[str] = ()
    listing: str = ""

    def corrected(self, at: int, role: str, values: Mapping[str, Any]) -> dict[str, str]:
        """The options that give a column another role. `values` are those that are set so far."""
        has_shots = any(each in self.roles for each in ("shot", "shot_chainage", "shot_x"))
        may_share = role == IGNORED or (role == "time" and not has_shots)
        alike = [place for place, own in enumerate(self.roles) if own == role and place != at]
        if self.listing:
            names = dict(enumerate(self.headings)) | dict.fromkeys(alike, IGNORED) | {at: role}
            listed = (name.replace(IGNORED, "") or "-" for name in names.values())
            return {self.listing: "; ".join(listed)}
        moved, changes = {self.headings[place] for place in (at, *alike)}, {}
        for name in {*values, f"{role}_column"}:
            if name.endswith("_column"):
                own = [each for each in values.get(name, "").split("; ") if each not in moved]
                if name == f"{role}_column":
                    own += [self.headings[place] for place in sorted([at, *alike * may_share])]
                changes[name] = "; ".join(filter(None, own))
        return changes


@dataclass(frozen=True, eq=False)
class Understanding:
    """`options` read the survey as it was read here. `survey` is None if no spread can be read."""

    problems: Sequence[Problem] = ()
    notes: Sequence[str] = ()
    survey: Survey | None = None
    options: ReadingOptions = field(default_factory=ReadingOptions)
    tables: Sequence[tuple[Sheet, Columns]] = ()

    def units(self) -> dict[str, str]:
        """The units that were taken, by the options that would set them."""
        found: dict[str, dict[str, None]] = {}
        for role, unit in (each for _, own in self.tables for each in own.units.items()):
            kind = {"time": "time", "z": "elevation"}.get(role.rpartition("_")[2], "length")
            found.setdefault(f"{kind}_unit", {})[unit] = None
        return {name: " and ".join(units) for name, units in found.items()}

    def reading_of(self, file: Recognised, values: Mapping[str, Any]) -> TableReading | None:
        """Where reading never came to a column, its role is what its heading or `values` say."""
        name = file.sheet.name if file.sheet else Path(file.source).name
        own = [each for each in self.tables if each[0].name == name]
        if file.kind == RECORDS:
            own = [each for each in self.tables if each[0].name == PICKED_SHEET]
        if file.sheet is None or (own and len(own[0][0].cells) != len(file.sheet.cells)):
            return TableReading(own[0][0]) if own else None
        if file.kind == RECORD_GEOMETRY:
            return TableReading(file.sheet)
        own = own or [each for each in self.tables if each[0].headers == file.sheet.headers]
        headings = own[0][0].headers if own else file.sheet.headers
        said = [pair for _, columns in own for pair in columns.headings_used().items()]
        said += [(key[:-7], text) for key, text in values.items() if key.endswith("_column")]
        given = {heading: role for role, text in said for heading in named_headings(text)}
        roles = [
            given.get(each.casefold(), "" if own and self.survey else read_heading(each).role)
            for each in headings
        ]
        listing = "pick_columns" if file.kind == PICKS else "station_columns"
        roles = [role or IGNORED for role in roles]
        return TableReading(file.sheet, roles, headings, "" if any(file.sheet.headers) else listing)


def understand(
    inputs: Inputs,
    geo: Geo,
    options: ReadingOptions,
    feedback: Feedback = SILENT,
    read: Reader = read_survey,
) -> Understanding:
    """Read a survey without raising for bad input. Call it again with each correction.

    Coordinates whose CRS nothing tells are read as local, so that there is a section to show.
    """
    locators, survey, errors = [Locator(ReadingOptions(), geo, None, SILENT)], None, []
    notes: list[str] = []
    warnings: list[str] = []
    heard = replace(feedback, info=notes.append, warning=warnings.append)
    try:
        survey = read(replace(inputs, watch=locators.append), geo, options, heard)
    except RockheadError as error:
        as_local = replace(options, local_coordinates=True)
        if list(error.offers.values()) == [{"local_coordinates": True}] and as_local != options:
            local = understand(inputs, geo, as_local, feedback, read)
            if local.survey is not None:
                others = (each for each in local.problems if each.message != NO_PLACE)
                return replace(local, problems=[Problem(_NO_CRS, False), *others])
        errors.append(Problem(str(error), True, error.offers))
    locator = locators[-1]
    met = {each.message: each for each in locator.log.problems}
    failures = [each for each in met.values() if each.is_error]
    is_repeat = errors and failures and failures[0].message in errors[0].message
    problems = [*([] if is_repeat else errors), *failures]
    problems += [met.get(text) or Problem(text, False) for text in warnings]
    options = replace(options, crs=options.crs or locator.fitted_crs)
    return Understanding(problems, notes, survey, options, locator.tables)
