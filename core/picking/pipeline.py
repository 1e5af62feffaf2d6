"""Records to a table of picks, for Processing, the API and the command line alike."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.errors import RockheadError
from ..base.feedback import SILENT, Feedback
from ..base.files import PathLike
from ..base.table import Table
from ..model.record_schemas import RECORDS, TRACE_PICKS, UNUSABLE
from ..physics.materials import SLOWEST_GROUND_M_S
from ..reading.georeferencing.crs import Geo
from ..reading.georeferencing.polyline import usual_gap_m
from ..reading.options import ReadingOptions
from ..reading.records.geometry import Unusable, place_records
from ..reading.records.placement import PlacedRecord
from ..reading.sources import Source
from .options import PickingOptions
from .spread import LEAST_TRIGGER_MS, Gather, refine, runs_backwards
from .stacking import Blow, Stack, stack_blows
from .tabulate import tabulate, unusable_row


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
        gathers = _pick_spread(_readable(records, work.unusable, own), options, own)
        _check_clock(spread, gathers, feedback)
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
