"""Picks that a person sets on traces, kept alike in one spread's `trace_picks` and `fit`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.errors import RockheadError
from ..base.table import Table
from ..model.extra_schemas import TRACE_PICKS
from ..model.result_tables import ResultTables
from ..model.schemas import FIT, STATIONS

# Shot, geophone and time: one pair can have two picks, and rows change places when stored.
PickKey = tuple[str, str, float]
# Shot, record and channel.
TraceKey = tuple[str, str, int]
# A time and its error, which is None where the other picks have none.
HandPick = tuple[float, float | None]
_OF_SHOT = ("shot_x_m", "shot_y_m", "shot_ground_m", "shot_depth_m")


def changed(table: Table, **columns: Any) -> Table:
    """A copy of a table, with these columns in place of its own."""
    return Table.build(table.schema, len(table), {**table.columns, **columns})


def pick_keys(picks: Table) -> list[PickKey]:
    """What names each pick of `fit` or `trace_picks`."""
    times_ms = picks["time_ms"].round(4).tolist()
    return list(zip(picks["shot"], picks["geophone"], times_ms, strict=True))


def trace_keys(traces: Table) -> list[TraceKey]:
    """What names each trace, however often it is picked."""
    return list(zip(traces["shot"], traces["record"], traces["channel"].tolist(), strict=True))


def fit_rows(traces: Table, fit: Table) -> Integers:
    """Each trace's row of `fit`; -1 where it has no pick there."""
    rows = {key: row for row, key in enumerate(pick_keys(fit))}
    return np.array([rows.get(key, -1) for key in pick_keys(traces)], dtype=int)


def section_chainages_m(own: ResultTables) -> tuple[Floats, Floats]:
    """Each trace's shot and geophone on the section, whose chainage need not be the survey's."""
    traces, found_m = own[TRACE_PICKS], {}
    for role, table, column in (
        ("shot", own[FIT], "shot_chainage_m"),
        ("geophone", own[STATIONS], "chainage_m"),
    ):
        known_m = dict(zip(table[role], table[column], strict=True))
        found_m[role] = np.array([known_m.get(each, np.nan) for each in traces[role]])
    known = np.isfinite(found_m["geophone"])
    pairs_m = traces["geophone_chainage_m"][known], found_m["geophone"][known]
    line = np.polyfit(*pairs_m, 1) if len(set(pairs_m[0])) > 1 else (1, 0)
    shot_m, geophone_m = (
        np.where(np.isnan(at_m), np.polyval(line, traces[f"{role}_chainage_m"]), at_m)
        for role, at_m in found_m.items()
    )
    return shot_m, geophone_m


def repicked(own: ResultTables, picks: Mapping[TraceKey, HandPick]) -> ResultTables:
    """One spread's results with these times and errors, and nothing solved anew.

    A trace that had no pick gets a row at the end of `fit`.
    """
    traces, fit = changed(own[TRACE_PICKS]), changed(own[FIT])
    old_keys, fit_keys = pick_keys(traces), pick_keys(fit)
    given = {row: picks[key] for row, key in enumerate(trace_keys(traces)) if key in picks}
    by_pick = {old_keys[row]: pick for row, pick in given.items()}
    for table, keys in ((traces, old_keys), (fit, fit_keys)):
        for row in (row for row, key in enumerate(keys) if key in by_pick):
            table["time_ms"][row], table["error_ms"][row] = by_pick[keys[row]]
    # The blows of a stack share one new pick.
    known, keys = set(fit_keys), pick_keys(traces)
    added = {keys[row]: row for row in given if old_keys[row] not in known}
    if added:
        fit = Table.concatenate(
            FIT, [fit, *(_new_pick(own, traces, row) for row in added.values())]
        )
    return own.including([traces, fit])


def _new_pick(own: ResultTables, traces: Table, row: int) -> Table:
    stations = own[STATIONS].sorted_by("chainage_m")
    names = ("spread", "shot", "geophone", "time_ms", "error_ms")
    values = {name: traces[name][row] for name in names}
    place = stations.points()[stations["geophone"] == values["geophone"]]
    if not len(place) or not values["shot"]:
        raise RockheadError(
            f"Channel {traces['channel'][row]} of {traces['record'][row]} has no shot or no "
            "geophone in these results, so it cannot be picked. Invert the records themselves."
        )
    shot_m, geophone_m = (at_m[row] for at_m in section_chainages_m(own))
    same = own[FIT].where("shot", values["shot"])
    shot = [same[name][0] for name in _OF_SHOT] if len(same) else _on_line(stations, shot_m)
    values |= dict(zip(_OF_SHOT, shot, strict=True)) | {"offset_m": np.hypot(*place[0] - shot[:2])}
    return Table.build(
        FIT, 1, values | {"shot_chainage_m": shot_m, "geophone_chainage_m": geophone_m}
    )


def _on_line(stations: Table, at_m: float) -> list[float]:
    """A shot that had no picks stands on the line, or straight on from its end, unburied."""
    along_m, points = stations["chainage_m"], stations.points()
    beyond = (at_m - np.clip(at_m, along_m[0], along_m[-1])) / np.ptp(along_m)
    x_m, y_m = (np.interp(at_m, along_m, each) + beyond * (each[-1] - each[0]) for each in points.T)
    return [x_m, y_m, float(np.interp(at_m, along_m, stations["ground_m"])), 0.0]


def marked_traces(before: Table, traces: Table, fit: Table) -> Table:
    """Traces that are on or off as in `fit`, and `edited` wherever they differ from `before`."""
    rows = fit_rows(traces, fit)
    used = np.where(rows >= 0, fit["used"][rows], traces["used"])
    is_same = np.isclose(traces["time_ms"], before["time_ms"], rtol=0, equal_nan=True)
    return changed(traces, used=used, edited=before["edited"] | ~is_same | (used != before["used"]))


def doubtful_traces(own: ResultTables) -> Integers:
    """The traces whose picks are in use and not a person's, from the most doubtful down.

    Doubt is the residual and the pick's own error, in quadrature.
    """
    traces, fit = own[TRACE_PICKS], own[FIT]
    rows = fit_rows(traces, fit)
    doubt_ms = np.hypot(*np.nan_to_num([fit["residual_ms"][rows], fit["error_ms"][rows]]))
    order = np.argsort(-doubt_ms, kind="stable")
    return order[((rows >= 0) & fit["used"][rows] & ~traces["edited"])[order]]
