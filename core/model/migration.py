"""Tables of an older format, as the present one has them."""

from __future__ import annotations

import numpy as np

from ..base.arrays import repeat_numbers
from ..base.table import NO_INTEGER, Table
from .extra_schemas import TRACE_PICKS
from .result_tables import ResultTables
from .schemas import FIT


def upgraded(results: ResultTables) -> ResultTables:
    """Format 1 has no `blow`, and links a trace to its pick by having the same time."""
    fit, traces, tables = results[FIT], results[TRACE_PICKS], []
    if np.any(fit["blow"] == NO_INTEGER):
        tables.append(fit := fit.with_columns(blow=repeat_numbers(_pairs(fit))))
    if np.any(traces["blow"] == NO_INTEGER):
        tables.append(traces.with_columns(blow=_trace_blows(traces, fit)))
    return results.including(tables) if tables else results


def _pairs(picks: Table) -> list[tuple[str, str, str]]:
    return list(zip(picks["spread"], picks["shot"], picks["geophone"], strict=True))


def _trace_blows(traces: Table, fit: Table) -> list[int]:
    times_ms: dict[tuple[str, str, str], list[float]] = {}
    for pair, time_ms in zip(_pairs(fit), fit["time_ms"].tolist(), strict=True):
        times_ms.setdefault(pair, []).append(time_ms)
    blows = []
    for pair, time_ms in zip(_pairs(traces), traces["time_ms"].tolist(), strict=True):
        own_ms = np.array(times_ms.get(pair, []))
        # The nearest, as a time may have been changed by hand in the one table alone.
        is_picked = len(own_ms) == 1 or (len(own_ms) > 1 and np.isfinite(time_ms))
        gaps_ms = np.nan_to_num(np.abs(own_ms - time_ms))
        blows.append(1 + (int(gaps_ms.argmin()) if is_picked else len(own_ms)))
    return blows
