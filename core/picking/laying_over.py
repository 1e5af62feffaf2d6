"""Picks that were made elsewhere, laid over the records that they were made from."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.errors import RockheadError
from ..base.table import Table
from ..model.extra_schemas import LAID_OVER, UNUSABLE
from ..model.spread import Spread, Survey
from ..reading.records.geometry import GEOMETRY_FILE
from .record_files import rows_of_record
from .surveying import with_blows

# A pick belongs to a trace whose stations are within this share of a spacing of its own.
_MATCH_SHARE = 0.3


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
    rows = max(candidates, key=merit)
    return _nearest_blows(spread, rows, traces["time_ms"])


def _nearest_blows(spread: Spread, rows: Integers, times_ms: Floats) -> Integers:
    """Where a shot and geophone have several picks, a trace takes the one nearest to its own."""
    picks, rows = spread.picks, rows.copy()
    for trace in np.flatnonzero((rows >= 0) & (picks.blow[rows] > 1) & np.isfinite(times_ms)):
        row = rows[trace]
        alike = (picks.shot == picks.shot[row]) & (picks.geophone == picks.geophone[row])
        rows[trace] = np.where(alike, np.abs(picks.time_ms - times_ms[trace]), np.inf).argmin()
    return rows


def laid_over(spread: Spread, traces: Table, records: Table) -> tuple[Table, Table, str]:
    """The tables of a picking, with a spread's picks in place of its own, and how well they agree.

    Of several spreads of records, the one whose times agree best is taken.
    """
    picks = spread.picks
    traces, rows, misses_ms = _best_fitting(spread, traces)
    records = records.of_spread(traces["spread"][0])
    records = records.take(records["status"] != UNUSABLE).with_columns(status=LAID_OVER, message="")
    for row, shift_ms in enumerate(records["shift_ms"].tolist()):
        # Other pickers mostly leave a bad trigger in their times.
        own_ms = misses_ms[rows_of_record(traces, records, row)]
        if np.nansum(np.abs(own_ms - shift_ms)) < np.nansum(np.abs(own_ms)):
            records["start_ms"][row] += shift_ms
            records["shift_ms"][row] = 0
    has_pick = rows >= 0
    values: dict[str, Any] = {
        "spread": spread.name,
        "edited": False,
        "used": has_pick & picks.used[rows],
        "time_ms": np.where(has_pick, picks.time_ms[rows], np.nan),
        "error_ms": np.where(has_pick, picks.error_ms[rows], np.nan),
    }
    for role, stations, places in (
        ("shot", spread.shots, picks.shot),
        ("geophone", spread.geophones, picks.geophone),
    ):
        own_ids = (stations.ids[place] for place in places[rows[has_pick]])
        ids = dict(zip(traces[role][has_pick], own_ids, strict=True))
        values[role] = [
            ids.get(each, "" if each in stations.ids else each) for each in traces[role]
        ]
    words = (
        f"{len(set(rows[has_pick])):,} of {len(picks):,} picks were laid over their records. They "
        f"typically differ from Rockhead's own by {np.nanmedian(np.abs(misses_ms)):.1f} ms."
    )
    records = records.with_columns(spread=spread.name)
    return with_blows(traces.with_columns(**values), records, Survey((spread,))), records, words


def _best_fitting(spread: Spread, traces: Table) -> tuple[Table, Integers, Floats]:
    """One spread's traces, the pick of each, and by how much that is later than its own."""
    fitting = []
    for each in map(traces.of_spread, traces.rows_by_spread):
        rows = match_to_traces(spread, each)
        misses_ms = np.where(rows >= 0, spread.picks.time_ms[rows] - each["time_ms"], np.nan)
        if 2 * np.isfinite(misses_ms).sum() > min(len(spread.picks), len(each)):
            fitting.append((each, rows, misses_ms))
    if not fitting:
        raise RockheadError(
            f"The shots and geophones of these records are not where those of {spread.name} are. "
            f"Choose its own records, or put a {GEOMETRY_FILE} in their folder."
        )
    return min(fitting, key=lambda each: np.nanmedian(np.abs(each[2])))
