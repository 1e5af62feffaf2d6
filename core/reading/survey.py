"""The one way from inputs to a `Survey`, for Processing, the API and the command line alike."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.arrays import Integers
from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..model.spread import FailedSpread, Spread, Survey
from .draft import Draft
from .formats.cells import id_key
from .formats.detect import TABLE
from .formats.limits import MOST_ROWS, check_limit
from .formats.sheet import PickFile, Sheet
from .formats.text import read_bytes
from .georeferencing.crs import Geo
from .georeferencing.dem import Dem
from .georeferencing.geometry import as_bare_profile, finish
from .georeferencing.locator import Locator
from .log import some_of
from .options import ReadingOptions
from .sources import WITH_STATIONS, Source, load_picks, load_sheet, name_of, split_source
from .tables.catalogue import Catalogue, best_key
from .tables.columns import named_headings
from .tables.joining import join, overlapping
from .tables.matching import Part, draft_spread
from .tables.pick_table import PickTable
from .tables.wide import spread_of_shot_file


@dataclass(frozen=True)
class Inputs:
    """Picks in any layout; stations as points, lines or tables; lines to lay chainages on."""

    picks: Sequence[Source]
    geophones: Source | None = None
    shots: Source | None = None
    lines: Sequence[Source] = ()
    dem: Dem | None = None


@dataclass
class _Entry:
    """A spread and the rows that hold its picks, or the reason that it has none."""

    name: str
    parts: list[tuple[PickTable, Integers]] = field(default_factory=list)
    problem: str = ""


def read_survey(
    inputs: Inputs, geo: Geo, options: ReadingOptions | None = None, feedback: Feedback = SILENT
) -> Survey:
    """A spread with bad data is a FailedSpread. If none can be read, RockheadError is raised."""
    locator = Locator(options or ReadingOptions(), geo, inputs.dem, feedback)
    try:
        spreads = _read_spreads(inputs, locator)
    finally:
        locator.log.flush()
    failed = [spread for spread in spreads if isinstance(spread, FailedSpread)]
    if len(failed) == len(spreads):
        raise RockheadError(_all_failed(failed))
    good = [spread for spread in spreads if isinstance(spread, Spread)]
    feedback.info(
        f"Read {sum(len(spread.picks) for spread in good):,} picks on {len(good)} of "
        f"{len(spreads)} spreads."
    )
    if not locator.crs:
        feedback.warning(
            "The survey has no place on the map, so its results are in local coordinates. To map "
            "it, give a line, two end points or a GPS table, with their CRS."
        )
        if len(good) > 1 and inputs.geophones is None and not locator.options.local_coordinates:
            spreads = [
                as_bare_profile(each) if isinstance(each, Spread) else each for each in spreads
            ]
    return Survey(tuple(spreads), locator.crs)


def _read_spreads(inputs: Inputs, locator: Locator) -> list[Spread | FailedSpread]:
    options, feedback = locator.options, locator.feedback
    if not inputs.picks:
        raise RockheadError("No picks are given. Give a table or files of first-break times.")
    if options.elevation_source == "dem" and inputs.dem is None:
        raise RockheadError("Elevations are to come from the DEM, but none is given. Give one.")

    def load(source: Source | None, role: str) -> Sheet | None:
        return (
            None
            if source is None
            else load_sheet(source, role, locator.geo, options.encoding, feedback)
        )

    geophones, shots = load(inputs.geophones, "geophone"), load(inputs.shots, "shot")
    lines = [
        load_sheet(each, "line", locator.geo, options.encoding, feedback) for each in inputs.lines
    ]
    has_stations = geophones is not None and geophones.kind != "line"
    files = _load_files(inputs.picks, has_stations, locator)
    only = files[0] if len(files) == 1 else None
    if isinstance(only, PickFile) and only.layout == WITH_STATIONS and geophones is None:
        geophones, shots, files = only.geophones, shots or only.shots, [PickFile(TABLE, only.picks)]
    catalogue = Catalogue(geophones, shots, lines, locator)
    entries = _list_spreads(files, catalogue, locator)
    _check_named_columns(locator, entries)
    is_alone = sum(bool(entry.parts) for entry in entries) == 1
    drafts = []
    for done, entry in enumerate(entries):
        feedback.step(0.4 + 0.3 * done / len(entries))
        drafts.append(_draft(entry, catalogue, is_alone, locator))
    if options.join == "overlapping":
        drafts = _join_overlapping(drafts, locator)
    spreads = []
    for done, draft in enumerate(drafts):
        feedback.step(0.7 + 0.3 * done / len(drafts))
        spreads.append(draft if isinstance(draft, FailedSpread) else _finish(draft, locator))
    return spreads


def _load_files(
    sources: Sequence[Source], has_stations: bool, locator: Locator
) -> list[PickFile | _Entry]:
    """One bad file among several is a failed spread, and not the end of the run."""
    files: list[PickFile | _Entry] = []
    unique = [source for source in dict.fromkeys(sources) if not _is_station_file(source, sources)]
    for done, source in enumerate(unique):
        locator.feedback.step(0.4 * done / len(unique))
        if isinstance(source, str) and not split_source(source)[0].exists():
            read_bytes(split_source(source)[0])
        try:
            loaded = load_picks(
                source, locator.geo, locator.options, has_stations, locator.feedback
            )
        except RockheadError as error:
            if len(unique) == 1:
                raise
            files.append(_Entry(name_of(source), problem=str(error)))
            continue
        for file in loaded:
            if file.layout != TABLE:
                locator.log.info(f"Read as: {file.layout}.", file.picks.name)
        files += loaded
        count = sum(len(file.picks) for file in files if isinstance(file, PickFile))
        check_limit(count, MOST_ROWS, "picks or more", "The survey")
    return files


def _is_station_file(source: Source, sources: Sequence[Source]) -> bool:
    """PyRefra's station files are read with their picks, and may be selected along with them."""
    return (
        len(sources) > 1
        and isinstance(source, str)
        and source.lower().endswith(".geo")
        and any(
            not (isinstance(other, str) and other.lower().endswith(".geo")) for other in sources
        )
    )


def _list_spreads(
    files: Sequence[PickFile | _Entry], catalogue: Catalogue, locator: Locator
) -> list[_Entry]:
    """Spreads in the order of the geophones, and then of the picks."""
    tables = [_open(file, len(files) == 1, locator) for file in files]
    named = catalogue.spread_names
    entries = (
        {key: _Entry(name) for key, name in named.items()} if catalogue.has_geophone_points else {}
    )
    sets = Counter(_set_name(table) for table in tables if isinstance(table, PickTable))
    for table in tables:
        if isinstance(table, _Entry):
            name = _unused_name(table.name, entries)
            entries[id_key(name)] = replace(table, name=name)
            continue
        for key, (name, rows) in table.spreads.items():
            if not key:
                name = _name_for(table, catalogue, entries, sets, locator)
            name = named.get(id_key(name), name)
            entries.setdefault(id_key(name), _Entry(name)).parts.append((table, rows))
    idle = [name for key, name in named.items() if key not in entries]
    if idle:
        locator.log.info(f"No picks bear the name of these lines: {some_of(idle)}.")
    return list(entries.values())


def _open(file: PickFile | _Entry, is_only: bool, locator: Locator) -> PickTable | _Entry:
    if isinstance(file, _Entry):
        return file
    try:
        return PickTable(file, locator)
    except RockheadError as error:
        if is_only:
            raise
        return _Entry(file.picks.stem, problem=str(error))


def _set_name(table: PickTable) -> str | None:
    """What files of one shot each have in common."""
    is_member = "" in table.spreads and table.has_one_shot
    return spread_of_shot_file(table.stem) if is_member else None


def _name_for(
    table: PickTable,
    catalogue: Catalogue,
    taken: dict[str, _Entry],
    sets: Counter[str | None],
    locator: Locator,
) -> str:
    """The spread of picks that name none: that of the geophones, or else the file's name."""
    named = catalogue.spread_names
    if catalogue.has_geophone_points and named:
        key = best_key(named, table.stem) or (next(iter(named)) if len(named) == 1 else None)
        if key is None and sets.total() == 1:
            raise table.columns.missing(
                f"the spread, one of {some_of(list(named.values()))}", "spread_column"
            )
        return named[key] if key else table.stem
    common = _set_name(table)
    if common is not None and sets[common] > 1 and locator.options.join != "never":
        name = common or "shots"
        locator.log.warning(
            "Files of one shot each, named alike, were joined as one spread. To keep them apart, "
            "set joining (join) to never.",
            name,
        )
        return name
    if len(named) == 1 and sets.total() == 1:
        return next(iter(named.values()))
    return _unused_name(table.stem, taken)


def _unused_name(stem: str, taken: dict[str, _Entry]) -> str:
    """Files in different folders may share a name."""
    names = (f"{stem} ({number})" if number > 1 else stem for number in range(1, len(taken) + 2))
    return next(name for name in names if id_key(name) not in taken)


def _check_named_columns(locator: Locator, entries: Sequence[_Entry]) -> None:
    if not any(entry.parts for entry in entries):
        return
    for option, text in locator.options.columns.values().items():
        if text and not locator.headings_seen & set(named_headings(text)):
            raise RockheadError(
                f"No table has the column {text!r} that the options name ({option}). The headings "
                f"are: {some_of(sorted(locator.headings_seen - {''}), 20)}."
            )


def _draft(
    entry: _Entry, catalogue: Catalogue, is_alone: bool, locator: Locator
) -> Draft | FailedSpread:
    if entry.problem:
        return FailedSpread(entry.name, entry.problem)
    known = {}
    try:
        known = catalogue.known(entry.name, is_alone)
        if not entry.parts:
            raise RockheadError("It has no picks. Check that its name is spelled alike in them.")
        route = catalogue.route(entry.name, is_alone)
        parts = [Part(entry.name, *part, known, route, locator) for part in entry.parts]
        return join(entry.name, [draft_spread(part) for part in parts])
    except RockheadError as error:
        points = known["geophone"].pegs.points if "geophone" in known else np.empty((0, 2))
        return FailedSpread(entry.name, str(error), points[np.isfinite(points).all(axis=1)])


def _join_overlapping(
    outcomes: list[Draft | FailedSpread], locator: Locator
) -> list[Draft | FailedSpread]:
    places = [at for at, outcome in enumerate(outcomes) if isinstance(outcome, Draft)]
    drafts = [outcome for outcome in outcomes if isinstance(outcome, Draft)]
    result: dict[int, Draft | FailedSpread] = {
        at: each for at, each in enumerate(outcomes) if isinstance(each, FailedSpread)
    }
    for group in overlapping(drafts, locator.feedback) if drafts else []:
        members = [drafts[at] for at in group]
        names = [member.name for member in members]
        name = "+".join(names) if len(names) <= 3 else f"{names[0]}+...+{names[-1]}"
        result[places[group[0]]] = join(name, members)
        if len(members) > 1:
            locator.log.info(f"{some_of(names)} were joined as the profile {name}.")
    return [result[at] for at in sorted(result)]


def _finish(draft: Draft, locator: Locator) -> Spread | FailedSpread:
    if locator.crs and not draft.geophones.on_map:
        reason = "It has no place on the map, unlike the rest. Give it a line, or run it by itself."
        return FailedSpread(draft.name, reason)
    try:
        return finish(draft, locator)
    except RockheadError as error:
        return FailedSpread(draft.name, str(error), draft.geophones.points)


def _all_failed(failed: Sequence[FailedSpread]) -> str:
    reasons = [f"Spread {spread.name}: {spread.reason}" for spread in failed[:5]]
    if len(failed) == 1:
        return reasons[0]
    return "\n".join([f"None of the {len(failed)} spreads can be read.", *reasons])
