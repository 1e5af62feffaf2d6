"""A shot's stated position against where its arrivals are earliest."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats
from ..reading.georeferencing.polyline import usual_gap_m
from .onsets import Onsets

_LEAST_TRACES = 6
# The earliest arrival may be this many spacings from the shot, and this share of the record's
# range of times before those beside the shot.
_MOST_GAPS, _MOST_SHARE = 1.75, 0.2
_FAR_OFF_GAPS = 3.0


def misplaced_to_m(shot_m: float, geophones_m: Floats, found: Onsets, loudness: Floats) -> float:
    """The chainage of the earliest arrivals, if the shot cannot be at `shot_m`; otherwise NaN."""
    at_m, time_ms = geophones_m[found.visible], found.flank_ms[found.visible]
    if len(at_m) < _LEAST_TRACES:
        return np.nan
    # One early mispick must not decide it.
    calm_ms = np.convolve(np.pad(time_ms, 1, mode="edge"), [0.25, 0.5, 0.25], "valid")
    best = int(np.argmin(calm_ms))
    spacing_m, stated_m = usual_gap_m(geophones_m), np.clip(shot_m, *geophones_m[[0, -1]])
    distance_m = np.abs(at_m - stated_m)
    beside = distance_m <= distance_m.min() + 0.6 * spacing_m
    lateness_ms = time_ms[beside].min() - calm_ms[best]
    is_away = distance_m[best] > distance_m.min() + _MOST_GAPS * spacing_m
    if not is_away or lateness_ms < max(_MOST_SHARE * np.ptp(calm_ms), 0.5 * found.rise_ms):
        return np.nan
    # An air wave can make a false earliest arrival, but not a false loudest trace.
    if beside[np.argmax(loudness[found.visible])]:
        return np.nan
    # From far off the end, waves may well come first to where bedrock is shallow, but not loudest.
    loudest_m = np.median(at_m[np.argsort(loudness[found.visible])[-3:]])
    is_far_off = abs(shot_m - stated_m) > _FAR_OFF_GAPS * spacing_m
    if is_far_off and abs(loudest_m - stated_m) < abs(loudest_m - at_m[best]):
        return np.nan
    return float(at_m[best])
