"""Between picks on traces and everything else: surveys, earlier edits, and the files."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..base.table import Table
from ..model.extra_schemas import COORDINATES, LAID_OVER, SET_ASIDE, UNUSABLE
from ..model.record import Record
from ..model.result_tables import ResultTables
from ..model.schemas import FIT
from ..model.spread import FailedSpread, Spread, Survey
from ..model.tabulated import tabulated_spread
from ..reading.formats.cells import parse_flags
from ..reading.formats.sheet import Sheet
from ..reading.georeferencing.crs import Geo
from ..reading.log import Log
from ..reading.options import LayoutOptions, ReadingOptions
from ..reading.records.files import open_record
from ..reading.records.geometry import GEOMETRY_FILE
from ..reading.records.geometry_table import trace_columns
from ..reading.sources import load_sheet
from ..reading.survey import Inputs, read_survey
from .editing import changed, fit_rows

_IDS = ("shot", "geophone")
_ABOUT_TRACES = ("file", "channel", "record", "edited")
# A pick made elsewhere belongs to a trace whose stations are within this share of a spacing.
_MATCH_SHARE = 0.3
_MOST_LOST_SHARE = 1 / 3


def read_picked_survey(
    traces: Table,
    records: Table,
    inputs: Inputs,
    geo: Geo,
    options: ReadingOptions,
    feedback: Feedback = SILENT,
) -> tuple[Survey, list[Table]]:
    """`read_survey` with these as the picks; and the two tables under the survey's names and ids.

    Records that were not picked as they stood are noted in their spread's message.
    """
    # Our ids mean nothing to the user's tables of stations, so those are matched by position.
    has_stations = inputs.geophones is not None or inputs.shots is not None
    is_placed = has_stations or inputs.lines or options.start_point
    dropped = (*_ABOUT_TRACES, *_IDS * has_stations, *COORDINATES * bool(is_placed))
    columns = {name: own for name, own in traces.columns.items() if name not in dropped}
    sheet = Sheet.build("the picks", columns | {"used": traces["used"].astype(int)})
    # The spacing and shot chainages have done their work, in the records' geometry.
    options = replace(options, layout=LayoutOptions(), units=replace(options.units, time_unit="ms"))
    survey = read_survey(replace(inputs, picks=[sheet]), geo, options, feedback)
    traces, records = _renamed(traces, records, survey)
    return _with_remarks(survey, records), [traces, records]


def _renamed(traces: Table, records: Table, survey: Survey) -> tuple[Table, Table]:
    """Reading may join spreads and renumber stations, so those are known again by their picks."""
    found: dict[tuple[float, float], list[tuple[str, ...]]] = defaultdict(list)
    for spread in (each for each in survey.spreads if isinstance(each, Spread)):
        picks = spread.picks
        for shot, geophone, *key in zip(
            picks.shot, picks.geophone, picks.time_ms, picks.error_ms, strict=True
        ):
            found[tuple(key)].append(
                (spread.name, spread.shots.ids[shot], spread.geophones.ids[geophone])
            )
    names = {each.name for each in survey.spreads}
    matches = [
        [each for each in found.get(key, ()) if each[0] == name or name not in names]
        for name, key in zip(
            traces["spread"], zip(traces["time_ms"], traces["error_ms"], strict=True), strict=True
        )
    ]
    renamed = _by_vote(traces["spread"], matches, 0)
    changes: dict[str, Any] = {"spread": [renamed.get(name, name) for name in traces["spread"]]}
    for place, role in enumerate(_IDS, 1):
        stations = list(zip(traces["spread"], traces[role], strict=True))
        ids = _by_vote(stations, matches, place)
        # A station with no pick keeps its id, unless that is now another's.
        taken = {(name, own) for (name, _), own in ids.items()}
        changes[role] = [ids.get(each, "" if each in taken else each[1]) for each in stations]
    records = changed(records, spread=[renamed.get(name, name) for name in records["spread"]])
    return changed(traces, **changes), records


def _by_vote(
    keys: Iterable[Any], matches: list[list[tuple[str, ...]]], place: int
) -> dict[Any, str]:
    votes: dict[Any, Counter[str]] = defaultdict(Counter)
    for key, own in zip(keys, matches, strict=True):
        votes[key].update(each[place] for each in own)
    return {key: count.most_common(1)[0][0] for key, count in votes.items() if count}


def _with_remarks(survey: Survey, records: Table) -> Survey:
    spreads = {each.name: each for each in survey.spreads}
    for name in records.rows_by_spread:
        own = records.of_spread(name)
        spread = spreads.setdefault(name, FailedSpread(name, " ".join(_remarks(own)[:3])))
        if isinstance(spread, Spread):
            spreads[name] = remarked(spread, own)
    return replace(survey, spreads=tuple(spreads.values()))


def _remarks(records: Table) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, records["message"])))


def remarked(spread: Spread, records: Table) -> Spread:
    """A spread with what was wrong with its records among its notes and doubts."""
    lost = np.isin(records["status"], (SET_ASIDE, UNUSABLE)).sum()
    doubt = f"{lost} of its {len(records)} records could not be used. Check their geometry."
    doubts = spread.doubts + (doubt,) * bool(lost > _MOST_LOST_SHARE * len(records))
    return replace(spread, notes=spread.notes + _remarks(records)[:5], doubts=doubts)


def edited_picks(path: Path, layer: str, geo: Geo) -> str | None:
    """The source of a table that is about to be replaced, if a person has edited picks in it."""
    source = f"{path}|layername={layer}" if layer else str(path)
    try:
        sheet = load_sheet(source, "pick", geo) if path.is_file() else None
    except RockheadError:
        return None
    if sheet is None or not {"channel", "edited"} <= set(sheet.headers):
        return None
    flags = parse_flags(sheet.cells[sheet.headers.index("edited")]).values
    return source if np.any(flags == 1) else None


def keep_edits(traces: Table, earlier: Sheet, feedback: Feedback = SILENT) -> Table:
    """New picks, but for those that are marked as edited in an earlier table of them."""
    columns = trace_columns(earlier, ReadingOptions(), Log(SILENT))
    if not all(map(columns.has, ("file", "channel", "time", "edited"))):
        raise RockheadError(
            f"{earlier.name} lacks one of the columns file, channel, time_ms and edited. Give "
            "picks that Rockhead made from records."
        )
    rows: dict[tuple[str, float], list[int]] = defaultdict(list)
    for row, key in enumerate(zip(traces["file"], traces["channel"], strict=True)):
        rows[key].append(row)
    edited = np.flatnonzero(parse_flags(earlier.cells[columns.place("edited") or 0]).values == 1)
    values = {role: columns.numbers(role, edited) for role in ("channel", "time", "error", "used")}
    kept, count = changed(traces), 0
    for at, source in enumerate(edited):
        own = rows.get((columns.text("file", source), values["channel"][at]), [])
        own = [
            row
            for row in own
            if len(own) == 1 or kept["spread"][row] == columns.text("spread", source)
        ]
        kept["time_ms"][own], kept["error_ms"][own] = values["time"][at], values["error"][at]
        kept["used"][own] = values["used"][at] != 0 and values["time"][at] > 0
        kept["edited"][own], count = True, count + bool(own)
    if count < len(edited):
        raise RockheadError(
            f"{len(edited) - count} edited picks in {earlier.name} are on traces that were not "
            "picked this time, and would be lost. Give their records too, remove those rows, or "
            "write to another place."
        )
    if count:
        feedback.info(f"Edited picks kept from {earlier.name}: {count:,}.")
    return kept


def match_to_traces(spread: Spread, traces: Table) -> Integers:
    """For each of one spread's traces, its pick among some made elsewhere; -1 if it has none.

    Chainages may differ in origin and direction. Where both directions fit, times decide.
    """
    picks, reach_m = spread.picks, _MATCH_SHARE * spread.spacing_m
    pegs_m = traces["geophone_chainage_m"]
    by_pair = np.full((len(spread.shots) + 1, len(spread.geophones) + 1), -1)
    by_pair[picks.shot, picks.geophone] = np.arange(len(picks))

    def nearest(stations_m: Floats, at_m: Floats) -> Integers:
        gaps_m = np.abs(at_m[:, None] - stations_m)
        return np.where(gaps_m.min(axis=1) <= reach_m, gaps_m.argmin(axis=1), -1)

    def merit(rows: Integers) -> tuple[int, float]:
        misses_ms = np.abs(picks.time_ms[rows] - traces["time_ms"])[rows >= 0]
        return len(misses_ms), -float(np.nansum(misses_ms))

    # The picks may lack geophones at either end.
    slack_m = np.unique(pegs_m[pegs_m <= pegs_m.max() - spread.length_m + reach_m] - pegs_m.min())
    candidates = (
        by_pair[
            nearest(spread.shots.chainage_m, sign * (traces["shot_chainage_m"] - end_m) - shift_m),
            nearest(spread.geophones.chainage_m, sign * (pegs_m - end_m) - shift_m),
        ]
        for sign, end_m in ((1, pegs_m.min()), (-1, pegs_m.max()))
        for shift_m in np.union1d(slack_m, [0.0])
    )
    return max(candidates, key=merit)


def laid_over(own: ResultTables, traces: Table, records: Table) -> tuple[list[Table], str]:
    """The tables of a picking, with the picks of one spread's results in place of its own.

    Of several spreads of records, the one whose times agree best is taken. The words say how well.
    """
    name, fit = own.spread_names[0], own[FIT]
    spread, fitting = tabulated_spread(own, name), []
    for each in map(traces.of_spread, traces.rows_by_spread):
        # Rockhead's own picks are known by their ids and times, even two on one pair of stations.
        same = fit_rows(each, fit)
        is_own = (same >= 0) & (2 * np.sum(same >= 0) > len(fit))
        rows = np.where(is_own, same, match_to_traces(spread, each))
        misses_ms = np.where(rows >= 0, fit["time_ms"][rows] - each["time_ms"], np.nan)
        if 2 * np.isfinite(misses_ms).sum() > min(len(fit), len(each)):
            fitting.append((np.nanmedian(np.abs(misses_ms)), each, rows, misses_ms))
    if not fitting:
        raise RockheadError(
            f"The shots and geophones of these records are not where those of {name} are. Choose "
            f"its own records, or put a {GEOMETRY_FILE} in their folder."
        )
    usual_ms, traces, rows, misses_ms = min(fitting, key=lambda each: each[0])
    records = records.of_spread(traces["spread"][0])
    records = changed(records.take(records["status"] != UNUSABLE), status=LAID_OVER, message="")
    for row, shift_ms in enumerate(records["shift_ms"].tolist()):
        # Other pickers mostly leave a bad trigger in their times.
        own_ms = misses_ms[rows_of_record(traces, records, row)]
        if np.nansum(np.abs(own_ms - shift_ms)) < np.nansum(np.abs(own_ms)):
            records["start_ms"][row] += shift_ms
            records["shift_ms"][row] = 0
    values: dict[str, Any] = {"spread": name, "used": (rows >= 0) & fit["used"][rows]}
    for column in ("time_ms", "error_ms"):
        values[column] = np.where(rows >= 0, fit[column][rows], np.nan)
    for role in _IDS:
        ids = dict(zip(traces[role][rows >= 0], fit[role][rows[rows >= 0]], strict=True))
        values[role] = [ids.get(each, "" if each in fit[role] else each) for each in traces[role]]
    words = (
        f"{len(set(rows[rows >= 0])):,} of {len(fit):,} picks were laid over their records. They "
        f"typically differ from Rockhead's own by {usual_ms:.1f} ms."
    )
    return [changed(traces, **values), changed(records, spread=name)], words


def find_file(records: Table, row: int, near: Iterable[Path] = ()) -> Path | None:
    """A record's file where it was, or else with its own folder, in or beside one of `near`."""
    parts = PureWindowsPath(records["path"][row]).parts[1:]
    tails = [parts[-count:] for count in (2, 3, 4)]
    moved = (each.joinpath(*tail) for at in near for each in (at, at.parent) for tail in tails)
    paths = (Path(records["path"][row]), *moved)
    return next((path for path in paths if _is_file_of(path, records, row)), None)


def _is_file_of(path: Path, records: Table, row: int) -> bool:
    try:
        return bool(path.stat().st_size == records["size_bytes"][row])
    except OSError:
        return False


def relocated(records: Table, folder: Path, feedback: Feedback = SILENT) -> Table:
    """The table with the paths of any lost files that are in or below a folder."""
    by_name, moved = defaultdict(list), changed(records)
    for path in folder.rglob("*"):
        feedback.check()
        by_name[path.name].append(path)
    lost = [row for row in range(len(records)) if find_file(records, row) is None]
    # Seismographs reuse names and sizes from line to line, so a file's folder must match too,
    # unless only one line is lost.
    homes = {row: PureWindowsPath(records["path"][row]).parent for row in lost}
    for row, home in homes.items():
        found = [at for at in by_name[records["file"][row]] if _is_file_of(at, records, row)]
        named = [path for path in found if path.parent.name == home.name]
        if len(found := named or found * (len(set(homes.values())) == 1)) == 1:
            moved["path"][row] = str(found[0])
    if np.array_equal(moved["path"], records["path"]):
        raise RockheadError(
            f"The lost records are not in {folder}, or more than one file there fits each. Choose "
            "the folder that holds them, under the name that it had."
        )
    return moved


def rows_of_record(traces: Table, records: Table, row: int) -> Integers:
    """A record's rows of `traces`. Spreads that were joined may have records of one name."""
    same = (traces[name] == records[name][row] for name in ("spread", "record", "shot_chainage_m"))
    return np.flatnonzero(np.logical_and.reduce(list(same)))


def read_picked(records: Table, row: int, channels: Integers, near: Iterable[Path] = ()) -> Record:
    """Some channels of one row of `records`, on its picks' clock."""
    if (path := find_file(records, row, near)) is None:
        raise RockheadError(
            f"{records['record'][row]} is no longer at {records['path'][row]}, or has changed."
        )
    return replace(open_record(path).read(channels), start_ms=float(records["start_ms"][row]))
