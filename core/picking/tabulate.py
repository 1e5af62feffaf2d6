"""Picked shots as rows of the tables TRACE_PICKS and RECORDS."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.table import Table
from ..model.record_schemas import CORRECTED, PICKED, RECORDS, SET_ASIDE, TRACE_PICKS, UNUSABLE
from ..reading.formats.cells import id_key
from ..reading.records.geometry import Unusable
from ..reading.records.placement import PlacedRecord
from .onsets import usual_unrest
from .options import PickingOptions
from .spread import LEAST_TRIGGER_MS, Gather
from .stacking import Blow

# A trigger is corrected only if the other shots fix it this closely.
_MOST_SHIFT_ERROR_MS = 1.5
# A geophone this near the shot says nothing of the ground.
_AT_SHOT_M = 0.1


def tabulate(spread: str, gathers: Sequence[Gather], options: PickingOptions) -> list[Table]:
    """Geophones are numbered along the line. Every blow of a stack gets the stack's picks."""
    placed = [each.stack.placed for each in gathers]
    pegs_m = np.unique([at_m for each in placed for at_m in each.geophones_m])
    ids, parts = _shot_ids(placed), []
    unrest = usual_unrest(each.onsets for each in gathers)
    for gather in gathers:
        reason, found = _why_set_aside(gather, options), gather.onsets
        error_ms = np.hypot(found.error_ms, gather.shift_error_ms * bool(gather.shift_ms))
        both_ms = found.first_breaks_ms(unrest), error_ms
        time_ms, error_ms = np.where(found.visible, np.round(both_ms, 3), np.nan)
        used = (time_ms > 0) & (gather.offsets_m > _AT_SHOT_M) & (not reason)
        values = {"spread": spread, "time_ms": time_ms, "error_ms": error_ms, "used": used}
        for blow in gather.stack.blows:
            parts.append(_trace_rows(blow.placed, pegs_m, shot=ids[blow.placed.shot_m], **values))
            parts.append(_record_row(gather, blow, reason, int(used.sum())))
    return parts


def _shot_ids(records: Sequence[PlacedRecord]) -> dict[float, str]:
    """Each place is named after its first record, without the extension unless that is needed."""
    firsts = {each.shot_m: each for each in reversed(records)}
    stems = {
        at_m: each.file.path.stem + each.name.removeprefix(each.file.path.name)
        for at_m, each in firsts.items()
    }
    is_distinct = len(set(map(id_key, stems.values()))) == len(stems)
    return stems if is_distinct else {at_m: f"at {at_m:g} m" for at_m in firsts}


def _trace_rows(placed: PlacedRecord, pegs_m: Floats, **values: Any) -> Table:
    geophones = (np.searchsorted(pegs_m, placed.geophones_m) + 1).astype(str).tolist()
    values |= {"file": placed.file.path.name, "record": placed.name, "channel": placed.channels}
    table = Table.build(
        TRACE_PICKS, len(geophones), {**values, **placed.places, "geophone": geophones}
    )
    return table.take(np.argsort(placed.channels))


def _why_set_aside(gather: Gather, options: PickingOptions) -> str:
    if not gather.onsets.visible.any():
        return "shows no first breaks. Check that it holds a shot, and its delay."
    if gather.is_misplaced:
        return (
            f"has its shot at {gather.stack.placed.shot_m:g} m, but its arrivals are earliest at "
            f"{gather.misplaced_to_m:g} m. Its picks were turned off. Correct its position."
        )
    is_sure = options.mistriggered == "correct" and gather.shift_error_ms <= _MOST_SHIFT_ERROR_MS
    if gather.shift_ms and not is_sure:
        return f"{_triggered(gather.shift_ms)}. Its picks were turned off."
    return ""


def _triggered(shift_ms: float) -> str:
    return f"triggered {abs(shift_ms):.1f} ms {'early' if shift_ms > 0 else 'late'}"


def _record_row(gather: Gather, blow: Blow, reason: str, pick_count: int) -> Table:
    placed, shift_ms = blow.placed, gather.shift_ms + blow.lag_ms
    status = SET_ASIDE if reason else PICKED
    if not reason and abs(shift_ms) >= LEAST_TRIGGER_MS:
        status = CORRECTED
        reason = f"{_triggered(shift_ms)}. Its picks were corrected to agree with the other shots."
    start_ms = placed.file.traces["start_ms"][placed.channels - 1].min() - shift_ms
    return _file_row(
        placed.file.path, spread=placed.spread, record=placed.name, status=status,
        message=reason and f"{placed.name} {reason}", shot_chainage_m=placed.shot_m,
        traces=len(placed.channels), picks=pick_count, blows=len(gather.stack.blows),
        start_ms=round(start_ms, 3), shift_ms=round(shift_ms, 3),
    )  # fmt: skip


def unusable_row(file: Unusable) -> Table:
    """The row of RECORDS for a file that was left out."""
    return _file_row(
        file.path, spread=file.spread, record=file.path.name, status=UNUSABLE, message=file.reason
    )


def _file_row(path: Path, **values: Any) -> Table:
    size = {"size_bytes": path.stat().st_size} if path.is_file() else {}
    return Table.build(RECORDS, 1, values | size | {"file": path.name, "path": str(path)})
