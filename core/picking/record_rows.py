"""Rows of the tables of traces and of records."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..base.table import Table
from ..model.extra_schemas import MATCHED, RECORDS, TRACE_PICKS, UNUSABLE
from ..model.spread import Spread
from ..reading.records.geometry import Unusable
from ..reading.records.placement import PlacedRecord
from .fitting_layouts import nearest_stations


def file_row(path: Path, **values: Any) -> Table:
    """One row of RECORDS."""
    size = {"size_bytes": path.stat().st_size} if path.is_file() else {}
    return Table.build(RECORDS, 1, values | size | {"file": path.name, "path": str(path)})


def unusable_row(file: Unusable) -> Table:
    """The row of RECORDS for a file that was left out."""
    return file_row(
        file.path, spread=file.spread, record=file.path.name, status=UNUSABLE, message=file.reason
    )


def trace_rows(placed: PlacedRecord, **values: Any) -> Table:
    """A record's rows of TRACE_PICKS, in the order of its channels."""
    values |= {"file": placed.file.path.name, "record": placed.name, "channel": placed.channels}
    table = Table.build(TRACE_PICKS, len(placed.channels), {**values, **placed.places})
    return table.take(np.argsort(placed.channels))


def matched_rows(spread: Spread, records: Sequence[PlacedRecord]) -> list[Table]:
    """Both tables' rows for records that lie at a spread's chainages, with its picks on them.

    Where a shot was picked more than once, its records take those picks in turn.
    """
    picks, tables, blows = spread.picks, [], Counter[int]()
    for record in records:
        shot, geophones = nearest_stations(spread, record)
        blows[shot] += 1
        by_geophone = np.full(len(spread.geophones) + 1, -1)
        own = np.flatnonzero((picks.shot == shot) & (picks.blow <= blows[shot]))
        by_geophone[picks.geophone[own]] = own
        rows = by_geophone[geophones]
        has_pick = rows >= 0
        traces = trace_rows(
            record,
            spread=spread.name,
            shot=spread.shots.ids[shot] if shot >= 0 else f"at {record.shot_m:g} m",
            geophone=[spread.geophones.ids[each] if each >= 0 else "" for each in geophones],
            time_ms=np.where(has_pick, picks.time_ms[rows], np.nan),
            error_ms=np.where(has_pick, picks.error_ms[rows], np.nan),
            used=has_pick & picks.used[rows],
            blow=np.where(has_pick, picks.blow[rows], 1),
        )
        tables += [traces, _matched_row(spread.name, record, int(traces["used"].sum()))]
    return tables


def _matched_row(name: str, record: PlacedRecord, pick_count: int) -> Table:
    return file_row(
        record.file.path,
        spread=name,
        record=record.name,
        status=MATCHED,
        message=record.file.loss,
        shot_chainage_m=record.shot_m,
        traces=len(record.channels),
        picks=pick_count,
        blows=1,
        start_ms=round(record.file.traces["start_ms"][record.channels - 1].min(), 3),
        shift_ms=0.0,
    )
