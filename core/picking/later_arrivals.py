"""Picks that come too late to be first arrivals, by the other picks of their shot.

Where noise hides the head wave, the first thing that shows may be ground roll. But a first arrival
takes the quickest path, so it cannot be much later than the one at a neighbouring geophone plus
the time that it takes to get from there.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Booleans, Floats

# Farther out, a wave may be this many times as slow as it has been on average so far.
_MOST_SLOWING = 1.5
# A step in bedrock or a hill may add this share of the time, and a slipped cycle this many rises.
_STEP_SHARE, _SLIP_RISES = 0.25, 4
# Some picks are too early, so it takes several of them to overrule another.
_LEAST_WITNESSES = 3
_SHARE_OF_NEARER, _SHARE_OF_FARTHER = 1 / 3, 1 / 2


def are_later_arrivals(from_shot_m: Floats, time_ms: Floats, rise_ms: float) -> Booleans:
    """For each trace. `from_shot_m` is negative on one side, and `time_ms` NaN with no pick."""
    is_late = np.zeros(len(time_ms), dtype=bool)
    for side in (from_shot_m < 0, from_shot_m > 0):
        rows = np.flatnonzero(side & np.isfinite(time_ms))
        if len(rows) > _LEAST_WITNESSES:
            rows = rows[np.argsort(np.abs(from_shot_m[rows]))]
            is_late[rows] = _on_one_side(np.abs(from_shot_m[rows]), time_ms[rows], rise_ms)
    return is_late


def _on_one_side(offset_m: Floats, time_ms: Floats, rise_ms: float) -> Booleans:
    """The picks are in order of offset."""
    # A late trigger shortens every time, but not the slope from the nearest pick.
    slope = (time_ms - time_ms[0]) / np.maximum(offset_m - offset_m[0], 1e-6)
    slowness = _MOST_SLOWING * np.maximum(np.maximum(time_ms / offset_m, slope), 0)
    latest_beside_ms = time_ms + _STEP_SHARE * np.abs(time_ms) + _SLIP_RISES * rise_ms
    is_late = np.zeros(len(time_ms), dtype=bool)
    for row, (own_m, own_ms) in enumerate(zip(offset_m, time_ms, strict=True)):
        objects = own_ms > latest_beside_ms + slowness * np.maximum(own_m - offset_m, 0)
        nearer, farther = objects[:row][~is_late[:row]], objects[row + 1 :]
        is_late[row] = _overrule(nearer, _SHARE_OF_NEARER) or _overrule(farther, _SHARE_OF_FARTHER)
    return is_late


def _overrule(objects: Booleans, share: float) -> bool:
    return bool(objects.sum() >= max(_LEAST_WITNESSES, share * len(objects)))
