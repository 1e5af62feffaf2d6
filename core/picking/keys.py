"""What names a pick, and so leads from `fit` to `trace_picks` and back."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.table import Table
from ..model.extra_schemas import TRACE_PICKS
from ..model.result_tables import ResultTables
from ..model.schemas import FIT, STATIONS

# Shot, geophone and blow, within one spread. The traces of a stack share a key, and a trace with no
# pick has the key that its pick would have.
PickKey = tuple[str, str, int]


def pick_keys(picks: Table) -> list[PickKey]:
    """The key of each row of `fit` or `trace_picks`."""
    return list(zip(picks["shot"], picks["geophone"], picks["blow"].tolist(), strict=True))


def fit_rows(traces: Table, fit: Table) -> Integers:
    """Each trace's row of `fit`; -1 where it has no pick there."""
    rows = {key: row for row, key in enumerate(pick_keys(fit))}
    return np.array([rows.get(key, -1) for key in pick_keys(traces)], dtype=int)


def section_chainages_m(own: ResultTables) -> tuple[Floats, Floats]:
    """Each trace's shot and geophone on the section, whose chainage need not be the survey's."""
    fit, stations = own[FIT], own[STATIONS]
    shots_m = dict(zip(fit["shot"], fit["shot_chainage_m"], strict=True))
    geophones_m = dict(zip(stations["geophone"], stations["chainage_m"], strict=True))
    return chainages_among(own[TRACE_PICKS], shots_m, geophones_m)


def chainages_among(
    traces: Table, shots_m: Mapping[str, float], geophones_m: Mapping[str, float]
) -> tuple[Floats, Floats]:
    """The same, from the chainages of some stations by id. The others fall in line with them."""
    found_m = {
        role: np.array([known_m.get(each, np.nan) for each in traces[role]])
        for role, known_m in (("shot", shots_m), ("geophone", geophones_m))
    }
    known = np.isfinite(found_m["geophone"])
    pairs_m = traces["geophone_chainage_m"][known], found_m["geophone"][known]
    line = np.polyfit(*pairs_m, 1) if len(set(pairs_m[0])) > 1 else (1, 0)
    shot_m, geophone_m = (
        np.where(np.isnan(at_m), np.polyval(line, traces[f"{role}_chainage_m"]), at_m)
        for role, at_m in found_m.items()
    )
    return shot_m, geophone_m


def doubtful_traces(own: ResultTables) -> Integers:
    """The traces whose picks are in use and not a person's, from the most doubtful down.

    Doubt is the residual and the pick's own error, in quadrature.
    """
    traces, fit = own[TRACE_PICKS], own[FIT]
    rows = fit_rows(traces, fit)
    doubt_ms = np.hypot(*np.nan_to_num([fit["residual_ms"][rows], fit["error_ms"][rows]]))
    order = np.argsort(-doubt_ms, kind="stable")
    return order[((rows >= 0) & fit["used"][rows] & ~traces["edited"])[order]]
