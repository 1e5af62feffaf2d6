"""The one way from inputs to a `Survey`, for Processing, the API and the command line alike."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.arrays import Integers
from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..model.spread import FailedSpread, Spread, Survey
from .draft import Draft
from .formats.cells import id_key, parse_list
from .formats.headless import with_listed_headings
from .formats.limits import MOST_ROWS, check_limit
from .formats.sheet import TABLE, PickFile, Sheet
from .formats.text import read_bytes
from .georeferencing.crs import Geo
from .georeferencing.dem import Dem
from .georeferencing.geometry import as_bare_profile, finish
from .georeferencing.locator import Locator
from .log import some_of
from .options import LINES, ReadingOptions, named, refusal
from .sources import WITH_STATIONS, Source, load_picks, load_sheet, split_source
from .tables.arranging import arranged
from .tables.catalogue import Catalogue, best_key
from .tables.columns import named_headings
from .tables.joining import join, overlapping
from .tables.labels import spread_of_shot_file
from .tables.matching import Part, draft_spread
from .tables.pick_table import PickTable

NO_PLACE = (
    "The survey has no place on the map, so its results are in local coordinates. To map it, give "
    f"{LINES}, or {named('start_point')} and {named('end_point')}, with their CRS."
)


@dataclass(frozen=True)
class Inputs:
    """Picks in any layout; stations as points, lines or tables; lines to lay chainages on.

    `watch` is handed the locator, by which a caller can learn what was read and met.
    """

    picks: Sequence[Source]
    geophones: Source | None = None
    shots: Source | None = None
    lines: Sequence[Source] = ()
    dem: Dem | None = None
    project_crs: str = ""
    watch: Callable[[Locator], None] = lambda _: None


@dataclass
class _Entry:
    """A spread and the rows that hold its picks, or the reason that it has none."""

    name: str
    parts: list[tuple[PickTable, Integers]] = field(default_factory=list)
    problem: RockheadError | None = None


def read_survey(
    inputs: Inputs, geo: Geo, options: ReadingOptions | None = None, feedback: Feedback = SILENT
) -> Survey:
    """A spread with bad data is a FailedSpread. If none can be read, RockheadError is raised."""
    locator = Locator(options or ReadingOptions(), geo, inputs.dem, feedback, inputs.project_crs)
    inputs.watch(locator)
    try:
        spreads = _read_spreads(inputs, locator)
        for _, columns in locator.tables if any(isinstance(s, Spread) for s in spreads) else []:
            if unused := columns.unused():
                locator.log.info(f"Columns not used: {some_of(unused, 12)}.", columns.sheet.name)
    finally:
        locator.log.flush()
    failed = [spread for spread in spreads if isinstance(spread, FailedSpread)]
    if len(failed) == len(spreads):
        reasons = [f"Spread {spread.name}: {spread.reason}" for spread in failed[:5]]
        heading = f"None of the {len(failed)} spreads can be read.\n" * (len(failed) > 1)
        error = RockheadError(heading + "\n".join(reasons))
        error.offers = next((each.offers for each in locator.log.problems if each.is_error), {})
        raise error
    good = [spread for spread in spreads if isinstance(spread, Spread)]
    feedback.info(
        f"Read {sum(len(spread.picks) for spread in good):,} picks on {len(good)} of "
        f"{len(spreads)} spreads."
    )
    if not locator.crs:
        feedback.warning(NO_PLACE)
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

    def load(source: Source, role: str) -> Sheet:
        sheet = load_sheet(source, role, locator.geo, options.encoding, feedback)
        return with_listed_headings(sheet, options.station_columns, "station_columns")

    geophones = None if inputs.geophones is None else load(inputs.geophones, "geophone")
    shots = None if inputs.shots is None else load(inputs.shots, "shot")
    lines = [load(each, "line") for each in inputs.lines]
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
    # PyRefra's station files are read with their picks, and may be selected along with them.
    picks = [s for s in sources if not (isinstance(s, str) and s.lower().endswith(".geo"))]
    unique = list(dict.fromkeys(picks or sources))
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
            name = source.stem if isinstance(source, Sheet) else split_source(source)[0].stem
            files.append(_Entry(name, problem=error))
            continue
        for file in loaded:
            if file.layout != TABLE:
                locator.log.info(f"Read as: {file.layout}.", file.picks.name)
        files += loaded
        count = sum(len(file.picks) for file in files if isinstance(file, PickFile))
        check_limit(count, MOST_ROWS, "picks or more", "The survey")
    return files


def _list_spreads(
    files: Sequence[PickFile | _Entry], catalogue: Catalogue, locator: Locator
) -> list[_Entry]:
    """Spreads in the order of the geophones, and then of the picks."""
    tables = [_open(file, len(files) == 1, locator) for file in files]
    names = catalogue.spread_names
    entries = {key: _Entry(name) for key, name in names.items() if catalogue.has_geophone_points}
    sets = _sets([table for table in tables if isinstance(table, PickTable)], locator)
    for table in tables:
        if isinstance(table, _Entry):
            name = _unused_name(table.name, entries)
            entries[id_key(name)] = replace(table, name=name)
            continue
        for key, (name, rows) in table.spreads.items():
            if not key:
                name = _name_for(table, catalogue, entries, sets, locator)
            name = names.get(id_key(name), name)
            entries.setdefault(id_key(name), _Entry(name)).parts.append((table, rows))
    idle = [name for key, name in names.items() if key not in entries]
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
        return _Entry(file.picks.stem, problem=error)


def _sets(tables: Sequence[PickTable], locator: Locator) -> dict[PickTable, str | None]:
    """What each file of one shot has in common with the others of its spread, if it has others."""
    ones = [table for table in tables if "" in table.spreads and table.has_one_shot]
    names = {table: spread_of_shot_file(table.stem) for table in ones}
    counts: Counter[str | None] = Counter(names.values())
    if ones and not any(table.chainage_column["shot"] for table in ones):
        listed = len(parse_list(locator.options.layout.shot_chainages))
        if listed == len(ones) == len(counts) > 1:
            return dict.fromkeys(tables) | dict.fromkeys(ones, "")
        names = {} if listed == 1 else names
    return {table: names[table] if counts[names.get(table)] > 1 else None for table in tables}


def _name_for(
    table: PickTable,
    catalogue: Catalogue,
    taken: dict[str, _Entry],
    sets: dict[PickTable, str | None],
    locator: Locator,
) -> str:
    """The spread of picks that name none: that of the geophones, or else the file's name."""
    names = catalogue.spread_names
    if catalogue.has_geophone_points and names:
        key = best_key(names, table.stem) or (next(iter(names)) if len(names) == 1 else None)
        if key is None and len(sets) == 1:
            raise table.columns.missing(
                f"the spread, one of {some_of(names.values())}", "spread_column"
            )
        return names[key] if key else table.stem
    if sets[table] is not None and locator.options.join != "never":
        name = sets[table] or "shots"
        joined = "Files of one shot each were joined as one spread."
        locator.log.warning(refusal(joined, {"they are separate": {"join": "never"}}), name)
        return name
    if len(names) == 1 and len(sets) == 1:
        return next(iter(names.values()))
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
                f"No table has the column {text!r} that {named(option)} names. The "
                f"headings are: {some_of(sorted(locator.headings_seen - {''}), 20)}."
            )


def _draft(
    entry: _Entry, catalogue: Catalogue, is_alone: bool, locator: Locator
) -> Draft | FailedSpread:
    known = {}
    try:
        if entry.problem:
            raise entry.problem
        known = catalogue.known(entry.name, is_alone)
        if not entry.parts:
            raise RockheadError("It has no picks. Check that its name is spelled alike in them.")
        route = catalogue.route(entry.name, is_alone)
        parts = [
            Part(entry.name, table, *table.picks(rows, entry.name), known, route, locator)
            for table, rows in entry.parts
        ]
        return join(entry.name, [draft_spread(part) for part in arranged(parts)])
    except RockheadError as error:
        points = known["geophone"].pegs.points if "geophone" in known else np.empty((0, 2))
        reason = locator.log.failure(error, entry.name)
        return FailedSpread(entry.name, reason, points[np.isfinite(points).all(axis=1)])


def _join_overlapping(
    outcomes: list[Draft | FailedSpread], locator: Locator
) -> list[Draft | FailedSpread]:
    places = [at for at, outcome in enumerate(outcomes) if isinstance(outcome, Draft)]
    drafts = [outcome for outcome in outcomes if isinstance(outcome, Draft)]
    result = {at: each for at, each in enumerate(outcomes) if at not in places}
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
        return FailedSpread(draft.name, locator.log.failure(RockheadError(reason), draft.name))
    try:
        return finish(draft, locator)
    except RockheadError as error:
        reason = locator.log.failure(error, draft.name)
        return FailedSpread(draft.name, reason, draft.geophones.points)
