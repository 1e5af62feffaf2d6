"""The vertical traces of three-component records whose headers do not say which they are."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats
from ..base.feedback import Feedback
from ..reading.records.placement import PlacedRecord
from ..reading.records.traces import HORIZONTAL
from .hum import without_hum
from .onsets import find_roughly
from .options import COMPONENTS, PickingOptions

_MOST_RECORDS_COMPARED = 5
# The first motion is measured over this many rise times.
_FIRST_MOTION_RISES = 2
# One component has to be this many times as strong as the others to be told from them.
_PLAINLY_STRONGER = 1.2


def verticals(
    records: Sequence[PlacedRecord], options: PickingOptions, feedback: Feedback
) -> list[PlacedRecord]:
    """One spread's records, with one trace for each geophone. The user is told which was taken."""
    _note_named_components(records, feedback)
    counts = [_component_count(each) for each in records]
    chosen = {}
    for count in sorted(set(counts) - {1}):
        own = [each for each, has in zip(records, counts, strict=True) if has == count]
        chosen[count] = _choose(own, count, options, feedback)
    return [
        each.take(slice(chosen.get(count, 0), None, count))
        for each, count in zip(records, counts, strict=True)
    ]


def _note_named_components(records: Sequence[PlacedRecord], feedback: Feedback) -> None:
    taken = [each.file.traces["component"][each.channels - 1] for each in records]
    if any((own == HORIZONTAL).all() for own in taken):
        feedback.warning(
            f"{records[0].spread}: The headers say that the geophones were horizontal. They were "
            "picked all the same, but their first breaks may be late, or be shear waves."
        )
    elif any(HORIZONTAL in file.traces["component"] for file in {each.file for each in records}):
        feedback.info(f"{records[0].spread}: The traces of horizontal geophones were left out.")


def _component_count(record: PlacedRecord) -> int:
    """2 or 3 if every geophone has that many traces, and otherwise 1."""
    counts = np.unique(record.geophones_m, return_counts=True)[1]
    return int(counts[0]) if len(counts) > 1 and set(counts) in ({2}, {3}) else 1


def _choose(
    records: Sequence[PlacedRecord], count: int, options: PickingOptions, feedback: Feedback
) -> int:
    """Head waves come up steeply, so they move the vertical geophone most."""
    start = (
        f"{records[0].spread}: The records are {'three' if count == 3 else 'two'}-component, with "
        f"{count} traces for each geophone"
    )
    if options.vertical_trace in COMPONENTS[:count]:
        feedback.info(f"{start}. The {options.vertical_trace} was taken as the vertical.")
        return COMPONENTS.index(options.vertical_trace)
    shares = []
    for record in records[:: -(-len(records) // _MOST_RECORDS_COMPARED)]:
        feedback.check()
        shares.append(_shares_of_first_motion(record, count))
    usual = np.median(seen, axis=0) if len(seen := np.vstack(shares)) else np.ones(count)
    best = int(np.argmax(usual))
    if usual[best] > _PLAINLY_STRONGER * np.sort(usual)[-2]:
        reason = "as its first arrivals are the strongest"
    else:
        best = int(np.argmax(_PLAINLY_STRONGER * usual >= usual.max()))
        reason = "though its first arrivals are no stronger than another's"
    feedback.warning(
        f"{start}, and do not say which is vertical. The {COMPONENTS[best]} was taken, {reason}. "
        f"If that is wrong, set {PickingOptions.named('vertical_trace')}."
    )
    return best


def _shares_of_first_motion(placed: PlacedRecord, count: int) -> Floats:
    """A row for each of the farther geophones that show an onset, and a column for each trace."""
    parts = [placed.take(slice(first, None, count)) for first in range(count)]
    offsets_m = np.abs(parts[0].geophones_m - placed.shot_m)
    records = [without_hum(each.read()) for each in parts]
    found = [find_roughly(each, offsets_m) for each in records]
    onset_ms = np.min([np.where(each.visible, each.flank_ms, np.inf) for each in found], axis=0)
    is_seen = np.isfinite(onset_ms)
    if not is_seen.any():
        return np.empty((0, count))
    # Near the shot, the direct wave travels level and moves the in-line geophone most.
    rows = is_seen & (offsets_m >= np.median(offsets_m[is_seen]))
    rise_ms = max(found, key=lambda each: np.sum(each.flank_ms == onset_ms)).rise_ms
    rises = np.arange(-0.5, _FIRST_MOTION_RISES, 0.25)
    times_ms = np.where(is_seen, onset_ms, 0)[:, None] + rise_ms * rises
    sizes = np.column_stack([each.resampled(times_ms, rise_ms / 4).std(axis=1) for each in records])
    return sizes[rows] / (sizes[rows].sum(axis=1, keepdims=True) + 1e-300)
