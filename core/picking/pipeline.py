"""Records to a table of picks, for Processing, the API and the command line alike."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..base.files import PathLike
from ..base.table import Table
from ..model.extra_schemas import CORRECTED, PICKED, RECORDS, SET_ASIDE, TRACE_PICKS, UNUSABLE
from ..physics.air_wave import AIR_M_S
from ..physics.materials import SLOWEST_GROUND_M_S
from ..reading.formats.cells import id_key
from ..reading.georeferencing.crs import Geo
from ..reading.georeferencing.polyline import usual_gap_m
from ..reading.options import ReadingOptions
from ..reading.records.geometry import Unusable, place_records
from ..reading.records.placement import PlacedRecord
from ..reading.sources import Source
from .components import verticals
from .onsets import far_speed_m_s, usual_unrest
from .options import PickingOptions
from .record_rows import file_row, trace_rows, unusable_row
from .spread import LEAST_TRIGGER_MS, Gather, refine, runs_backwards
from .stacking import Blow, Stack, stack_blows

# A trigger is corrected only if the other shots fix it this closely.
_MOST_SHIFT_ERROR_MS = 1.5
# A geophone this near the shot says nothing of the ground.
_AT_SHOT_M = 0.1
# Picks up to this many times as fast as sound may be on it, given their errors.
_NEAR_AIR_WAVE = 1.1


def pick_records(
    paths: Sequence[PathLike],
    geometry: Source | None,
    geo: Geo,
    options: PickingOptions | None = None,
    reading: ReadingOptions | None = None,
    feedback: Feedback = SILENT,
) -> tuple[Table, Table]:
    """The tables TRACE_PICKS and RECORDS of files and folders. A bad file is named and left out."""
    options = options or PickingOptions()
    work = place_records(paths, geometry, geo, reading or ReadingOptions(), feedback)
    by_spread: dict[str, list[PlacedRecord]] = {}
    for placed in work.records:
        if options.first_sample_ms is not None:
            placed.file.traces["start_ms"] = options.first_sample_ms
        by_spread.setdefault(placed.spread, []).append(placed)
    parts, done = [], 0
    for spread, records in by_spread.items():
        own = feedback.part(
            done / len(work.records), (done := done + len(records)) / len(work.records)
        )
        readable = _readable(records, work.unusable, own)
        gathers = _pick_spread(verticals(readable, options, own), options, own)
        _check_clock(spread, gathers, feedback)
        _check_speed(spread, gathers, feedback)
        parts += tabulate(spread, gathers, options)
    parts += [unusable_row(each) for each in work.unusable]
    traces, rows = (
        Table.concatenate(schema, [part for part in parts if part.schema is schema])
        for schema in (TRACE_PICKS, RECORDS)
    )
    _report(traces, rows, feedback)
    return traces, rows


def _readable(
    records: Sequence[PlacedRecord], unusable: list[Unusable], feedback: Feedback
) -> list[PlacedRecord]:
    kept = []
    for placed in records:
        feedback.check()
        try:
            placed.read()
            kept.append(placed)
        except RockheadError as error:
            unusable.append(Unusable(placed.file.path, placed.spread, str(error)))
    return kept


def _pick_spread(
    records: Sequence[PlacedRecord], options: PickingOptions, feedback: Feedback
) -> list[Gather]:
    stacks = (
        stack_blows(records, feedback)
        if options.stack
        else [Stack((Blow(each),)) for each in records]
    )
    gathers = []
    for done, stack in enumerate(stacks):
        feedback.step(0.4 * done / len(stacks))
        gathers.append(Gather.found_in(stack))
    if runs_backwards(gathers):
        gathers = [each.turned_round() for each in gathers]
        feedback.warning(
            f"{records[0].spread}: The channels run against the positions that were given, so they "
            "were turned round to fit the shots. If it is the shots that are listed from the wrong "
            "end, the section is mirrored: correct the geometry."
        )
    refine(gathers, feedback.part(0.4, 1))
    return gathers


def _check_clock(spread: str, gathers: Sequence[Gather], feedback: Feedback) -> None:
    """Comparing shots cannot show a wrong delay in all their headers, but the nearest traces do."""
    misses_ms: list[float] = []
    for gather in gathers:
        offsets_m, found = gather.offsets_m, gather.onsets
        near = found.visible & (offsets_m <= 1.1 * usual_gap_m(gather.stack.placed.geophones_m))
        foot_ms = found.first_breaks_ms(0)[near]
        latest_ms = 1000 * offsets_m[near] / SLOWEST_GROUND_M_S
        misses_ms.extend(foot_ms - np.clip(foot_ms, 0, latest_ms))
    if misses_ms and abs(miss_ms := np.median(misses_ms)) > LEAST_TRIGGER_MS:
        feedback.warning(
            f"{spread}: Beside the shots, waves arrive at least {abs(miss_ms):.0f} ms too "
            f"{'late' if miss_ms > 0 else 'early'}, so the delay in the records' headers seems "
            f"wrong. Set {PickingOptions.named('first_sample_ms')}, or check the shots' positions."
        )


def _check_speed(spread: str, gathers: Sequence[Gather], feedback: Feedback) -> None:
    """If noise hides every first break, the picks agree with each other on the ground roll."""
    speeds_m_s = [far_speed_m_s(each.onsets, each.offsets_m) for each in gathers]
    fastest_m_s = max(filter(np.isfinite, speeds_m_s), default=np.inf)
    if fastest_m_s < _NEAR_AIR_WAVE * AIR_M_S:
        feedback.warning(
            f"{spread}: Even the farthest picks travel at only {fastest_m_s:.0f} m/s, so they may "
            "be on ground roll or the air wave. Look for earlier arrivals in the records at a "
            "high gain. If noise hides them, stack more blows."
        )


def _report(traces: Table, records: Table, feedback: Feedback) -> None:
    pairs = zip(records["spread"], records["message"], strict=True)
    remarks = list(dict.fromkeys(f"{spread}: {message}" for spread, message in pairs if message))
    if not traces["used"].any():
        raise RockheadError("\n".join(["No first breaks could be picked.", *remarks[:5]]))
    for remark in remarks:
        feedback.warning(remark)
    if stacked := np.sum(records["blows"] > 1):
        feedback.info(f"Records that were stacked with others of the same shot: {stacked:,}.")
    feedback.info(
        f"Picked {np.isfinite(traces['time_ms']).sum():,} of {len(traces):,} traces in "
        f"{np.sum(records['status'] != UNUSABLE):,} records, with a median error of "
        f"{np.nanmedian(traces['error_ms']):.2f} ms."
    )
    feedback.step(1)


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
    return trace_rows(placed, geophone=geophones, **values)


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
    remark = f"{placed.name} {reason}" if reason else ""
    return file_row(
        placed.file.path,
        spread=placed.spread,
        record=placed.name,
        status=status,
        message=f"{remark} {placed.file.loss}".strip(),
        shot_chainage_m=placed.shot_m,
        traces=len(placed.channels),
        picks=pick_count,
        blows=len(gather.stack.blows),
        start_ms=round(start_ms, 3),
        shift_ms=round(shift_ms, 3),
    )
