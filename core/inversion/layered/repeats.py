"""Picks that repeat one shot point into one geophone, merged into a single measurement.

Repeated blows cross the same ground and are picked with the same habit, so their errors are mostly
shared. Counted apart, they would pass for very exact picks, and call for layers that are not there.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Integers
from ...model.spread import Spread

# Shots this close, along the ground and in depth, are at one shot point.
_SAME_POINT_M = 0.05
# Two blows' triggers are compared only if they share this many geophones.
_FEWEST_SHARED = 3


@dataclass(frozen=True, eq=False)
class MergedPicks:
    """`rows` has one pick to stand for each measurement, whose time and error are medians.

    By shot: `leader` is the shot whose static it shares, and `trigger_ms` how much later it is.
    """

    rows: Integers
    time_ms: Floats
    error_ms: Floats
    leader: Integers
    trigger_ms: Floats

    @classmethod
    def of(cls, spread: Spread) -> MergedPicks:
        """Merge the picks that are turned on. Those pinned to different layers stay apart."""
        picks = spread.picks
        leader, trigger_ms = _blows(spread)
        rows = np.flatnonzero(picks.used)
        keys = np.column_stack([leader[picks.shot], picks.geophone, picks.layer])[rows]
        key = np.ravel_multi_index(tuple(keys.T), keys.max(axis=0) + 1)
        _, first, group = np.unique(key, return_index=True, return_inverse=True)
        time_ms = picks.time_ms[rows] - trigger_ms[picks.shot[rows]]
        return cls(
            rows=rows[first],
            time_ms=np.maximum(_medians(time_ms, group), 0.01),
            error_ms=_medians(picks.error_ms[rows], group),
            leader=leader,
            trigger_ms=trigger_ms,
        )


def _blows(spread: Spread) -> tuple[Integers, Floats]:
    """Each shot's leader, and its trigger time after the median of the blows at its point."""
    shots, picks = spread.shots, spread.picks
    leader, trigger_ms = np.arange(len(shots)), np.zeros(len(shots))
    places_m = np.column_stack([shots.points, shots.buried_m])
    together = (np.abs(places_m[:, None] - places_m) < _SAME_POINT_M).all(axis=2)
    repeated = np.flatnonzero(together.sum(axis=1) > 1)
    if not len(repeated):
        return leader, trigger_ms
    # Filled in order of time, so that the order of the rows does not decide between repeats.
    rows = np.flatnonzero(picks.used)[np.argsort(-picks.time_ms[picks.used])]
    time_ms = np.full((len(shots), len(spread.geophones)), np.nan)
    time_ms[picks.shot[rows], picks.geophone[rows]] = picks.time_ms[rows]
    for shot in repeated:
        for earlier in np.flatnonzero((together[shot] & (leader == np.arange(len(shots))))[:shot]):
            later_ms = time_ms[shot] - time_ms[earlier]
            if np.isfinite(later_ms).sum() >= _FEWEST_SHARED:
                leader[shot], trigger_ms[shot] = earlier, np.nanmedian(later_ms)
                break
    _, point = np.unique(leader, return_inverse=True)
    return leader, trigger_ms - _medians(trigger_ms, point)[point]


def _medians(values: Floats, group: Integers) -> Floats:
    """The median of each group, leaving out NaN unless that is all there is."""
    ordered = values[np.lexsort((values, group))]
    sizes = np.bincount(group)
    starts = np.cumsum(sizes) - sizes
    known = np.maximum(np.bincount(group, np.isfinite(values)).astype(int), 1)
    return (ordered[starts + (known - 1) // 2] + ordered[starts + known // 2]) / 2
