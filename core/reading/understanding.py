"""A trial reading of recognised files, as data that a window can show and have corrected."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..model.spread import Survey
from .georeferencing.crs import Geo
from .georeferencing.dem import Dem
from .georeferencing.locator import Locator
from .log import Problem
from .options import ReadingOptions, named
from .recognition import GEOPHONES, LINES, PICKS, SHOTS, STATIONS, Recognised
from .survey import Inputs, read_with


@dataclass(frozen=True)
class TableReading:
    """How one table was read. `columns` and `units` are by role, such as "time" or "shot_x".

    A role's column is set by the option of its name and "_column", where there is one. The
    alternatives are the table's other headings, and for a unit, the choices of its option.
    """

    name: str
    kind: str
    columns: Mapping[str, str]
    units: Mapping[str, str]
    unused: Sequence[str]


@dataclass(frozen=True, eq=False)
class Understanding:
    """`options` read the survey as it was read here. `survey` is None if no spread can be read."""

    options: ReadingOptions
    survey: Survey | None
    tables: Sequence[TableReading]
    problems: Sequence[Problem]
    other_crs: Sequence[str]


def inputs_of(files: Sequence[Recognised], dem: Dem | None = None, project_crs: str = "") -> Inputs:
    """The survey's tables among the files. `dem` is the one of that kind, opened by the caller."""

    def sources(*kinds: str) -> list[str]:
        return [each.source for each in files if each.kind in kinds]

    stations = {kind: sources(kind) or sources(STATIONS) for kind in (GEOPHONES, SHOTS)}
    for kind, own in stations.items():
        if len(own) > 1:
            raise RockheadError(f"{' and '.join(own[:2])} both hold {kind}. Give only one.")
    geophones, shots = (next(iter(own), None) for own in stations.values())
    return Inputs(sources(PICKS), geophones, shots, sources(LINES), dem, project_crs)


def understand(
    inputs: Inputs, geo: Geo, options: ReadingOptions | None = None, feedback: Feedback = SILENT
) -> Understanding:
    """Read a survey without raising for bad input. Call it again with each correction.

    Coordinates whose CRS nothing tells are read as local, so that there is a section to show.
    """
    options = options or ReadingOptions()
    locator = Locator(options, geo, inputs.dem, feedback, inputs.project_crs)
    problems, survey = locator.log.problems, None
    try:
        survey = read_with(inputs, locator)
    except RockheadError as error:
        if list(error.offers.values()) == [{"local_coordinates": True}]:
            local = understand(inputs, geo, replace(options, local_coordinates=True), feedback)
            text = f"The coordinates have no CRS. To put the survey on the map, set {named('crs')}."
            return replace(local, problems=[Problem(text, False, {}), *local.problems])
        if not any(each.is_error for each in problems):
            problems.append(Problem(str(error), True, error.offers))
    tables = [
        TableReading(own.sheet.name, kind, own.headings_used(), own.units, own.unused())
        for kind, own in locator.tables
    ]
    options = replace(options, crs=options.crs or locator.fitted_crs)
    others = dict.fromkeys([inputs.dem.crs if inputs.dem else "", inputs.project_crs])
    return Understanding(options, survey, tables, problems, [crs for crs in others if crs])
