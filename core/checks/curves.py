"""Checks on the shape of travel-time curves: parallelism, air waves, placement and outliers."""

from itertools import pairwise

import numpy as np

from ..base.arrays import Floats
from ..base.statistics import median_of_known, robust_scale
from ..physics.air_wave import find_air_waves
from ..reading.formats.numeric import rise_with_offset
from .finding import ERROR, WARNING, Finding
from .gathers import Gathers

LEAST_DIVERGENCE_MS = 2.0
LEAST_NOISE_MS = 0.05
LEAST_OUTLIER_MS = 1.5


def parallelism_findings(gathers: Gathers, noise_ms: float) -> list[Finding]:
    """Neighbouring shots whose curves draw apart.

    Rays from two shots on one side cannot cross twice, so in any ground the farther shot's lag
    behind the nearer one shrinks with distance, or stays the same once both follow one refractor.
    """
    ids = gathers.spread.shots.ids
    findings = []
    for way in (1, -1):
        ahead = gathers.picked & (way * gathers.offset_m > 0)
        for far, near in pairwise(np.flatnonzero(ahead.any(axis=1))[::way].tolist()):
            shared = np.flatnonzero(ahead[far] & ahead[near])[::way]
            if len(shared) < 6:
                continue
            lag_ms = gathers.time_ms[far, shared] - gathers.time_ms[near, shared]
            lag_ms = np.sort([lag_ms[:-2], lag_ms[1:-1], lag_ms[2:]], axis=0)[1]
            rise_ms = lag_ms - np.minimum.accumulate(lag_ms)
            worst = np.argmax(rise_ms)
            rise, geophone = float(rise_ms[worst]), int(shared[worst + 1])
            scatter_ms = 6 * noise_ms + 0.025 * gathers.time_ms[far, geophone]
            if rise > max(LEAST_DIVERGENCE_MS, scatter_ms):
                message = (
                    f"The curves of shots {ids[far]} and {ids[near]} draw apart by {rise:.1f} ms "
                    f"towards geophone {gathers.spread.geophones.ids[geophone]}; they should "
                    "close or run parallel. One may be picked on a later cycle."
                )
                findings.append(Finding("parallelism", WARNING, message, far, geophone, rise))
    return findings


def air_wave_findings(gathers: Gathers) -> list[Finding]:
    """Shots with two picks or more on the air wave."""
    distance_m, picked = np.abs(gathers.offset_m), gathers.picked
    sonic = np.zeros_like(picked)
    sonic[picked] = find_air_waves(distance_m[picked], gathers.time_ms[picked])
    findings = []
    for shot in np.flatnonzero(sonic.sum(axis=1) >= 2).tolist():
        reach_m = distance_m[shot, sonic[shot]]
        message = (
            f"{len(reach_m)} picks of shot {gathers.spread.shots.ids[shot]}, out to "
            f"{reach_m.max():.1f} m, travel at the speed of sound. If they are the air wave, the "
            "soil is slower and depths come out too great: pick the ground wave or turn them off."
        )
        findings.append(Finding("air wave", WARNING, message, shot))
    return findings


def placement_findings(gathers: Gathers) -> list[Finding]:
    """Channels numbered backwards, and shots whose earliest arrivals are far from them."""
    spread = gathers.spread
    shots = np.flatnonzero(gathers.picked.sum(axis=1) >= 6).tolist()
    distance_m, times_ms = np.abs(gathers.offset_m), gathers.time_ms
    as_given = np.array([rise_with_offset(distance_m[at], times_ms[at]) for at in shots])
    mirrored = np.array([rise_with_offset(distance_m[at, ::-1], times_ms[at]) for at in shots])
    backwards = (mirrored > 0.6) & (mirrored > as_given + 0.4)
    forwards = (as_given > 0.6) & (as_given > mirrored + 0.4)
    # Far up-dip of one distant shot, times may truly fall with distance.
    sure = backwards.sum() > 1 or gathers.near_line[shots][backwards].any()
    if sure and backwards.sum() > 2 * forwards.sum():
        message = (
            "The channels seem to be numbered backwards: times fall with distance from the shots, "
            "and would rise if the geophones were in the opposite order. Reverse the geophones' "
            "numbers or the direction of the line."
        )
        return [Finding("channels backwards", ERROR, message)]
    findings = []
    for shot, correlation in zip(shots, as_given, strict=True):
        time_ms = times_ms[shot]
        earliest = int(np.nanargmin(time_ms))
        nearest = np.argsort(np.where(gathers.picked[shot], distance_m[shot], np.inf))[:3]
        far = distance_m[shot, earliest] > 4 * spread.spacing_m
        late = time_ms[nearest].min() > 2 * time_ms[earliest] + 2
        if gathers.near_line[shot] and far and late and correlation < 0.8:
            message = (
                f"Shot {spread.shots.ids[shot]} arrives first at geophone "
                f"{spread.geophones.ids[earliest]}, {distance_m[shot, earliest]:.0f} m from where "
                "it is placed. Check its position and the order of its channels."
            )
            findings.append(Finding("shot position", ERROR, message, shot, earliest))
    return findings


def outlier_sizes(gathers: Gathers) -> tuple[Floats, float]:
    """How late each outlier is (0 for other picks), and the typical pick error.

    An outlier leaves its own curve and also the shape of the next shots' curves. So a kink at a
    crossover, or a geophone on soft ground that is late for every shot, is not one.
    """
    along_ms = _misses_along_curve(gathers)
    across_ms = _misses_across_shots(gathers)
    # A pick less the mean of its two neighbours has 1.5 times the variance of a pick.
    noise_ms = robust_scale(along_ms[0], 0.5) / np.sqrt(1.5)
    noise_ms = max(min(noise_ms, robust_scale(across_ms, np.inf) / 2), LEAST_NOISE_MS)
    along, across = _miss_beyond_bend(gathers, along_ms), median_of_known(across_ms)
    compared = np.isfinite(across_ms).sum(axis=0) >= 2
    # With no other shot to compare, every guess along the curve must miss.
    least = np.fmin.reduce(along_ms * np.sign(along), axis=0) * np.sign(along)
    across = np.where(compared, across, np.where(np.isfinite(along_ms[0]), least, np.nan))
    limit_ms = np.maximum(LEAST_OUTLIER_MS, 4.5 * noise_ms + 0.02 * gathers.time_ms)
    found = (np.minimum(np.abs(along), np.abs(across)) > limit_ms) & (along * across > 0)
    size_ms = np.where(found, (along + across) / 2, 0.0)
    # An outlier makes its neighbours seem to miss the other way, by less.
    opposite_ms = np.fmax(*(-np.sign(size_ms) * _shifted(size_ms, 0, step) for step in (-1, 1)))
    echo = opposite_ms > np.abs(size_ms)
    return np.where(echo, 0.0, size_ms), float(noise_ms)


def outlier_findings(gathers: Gathers, size_ms: Floats) -> list[Finding]:
    """A finding for each outlier."""
    shots, geophones = gathers.spread.shots.ids, gathers.spread.geophones.ids
    findings = []
    for shot, geophone in np.argwhere(size_ms).tolist():
        size = float(size_ms[shot, geophone])
        message = (
            f"The pick of shot {shots[shot]} at geophone {geophones[geophone]} is {abs(size):.1f} "
            f"ms {'later' if size > 0 else 'earlier'} than its neighbours suggest. "
            "Pick it again or turn it off."
        )
        findings.append(Finding("outlier", WARNING, message, shot, geophone, size))
    return findings


def _shifted(values: Floats, shots: int, geophones: int) -> Floats:
    """The value that many rows and columns on; NaN beyond the edge."""
    rows, columns = values.shape
    padded = np.full((rows + 4, columns + 4), np.nan)
    padded[2:-2, 2:-2] = values
    return padded[2 + shots : 2 + shots + rows, 2 + geophones : 2 + geophones + columns]


def _misses_along_curve(gathers: Gathers) -> Floats:
    """Each pick less the line through its two neighbours, and through the two on either side."""
    time_ms, offset_m = gathers.time_ms, gathers.offset_m
    misses = []
    for first, second in ((-1, 1), (-1, -2), (1, 2)):
        first_m, second_m = _shifted(offset_m, 0, first), _shifted(offset_m, 0, second)
        first_ms, second_ms = _shifted(time_ms, 0, first), _shifted(time_ms, 0, second)
        same_side = (first_m * offset_m > 0) & (second_m * offset_m > 0) & (first_m != second_m)
        share = (offset_m - first_m) / np.where(same_side, second_m - first_m, np.nan)
        misses.append(time_ms - first_ms - share * (second_ms - first_ms))
    return np.array(misses)


def _miss_beyond_bend(gathers: Gathers, misses_ms: Floats) -> Floats:
    """What is left of a pick's miss once the curve is allowed to flatten with offset."""
    chord_ms, median_ms = misses_ms[0], median_of_known(misses_ms)
    outward_ms = np.where(gathers.offset_m > 0, misses_ms[1], misses_ms[2])
    # Curves bend most sharply near the shot, so there every guess must miss.
    is_far = np.abs(gathers.offset_m) > 3 * gathers.spread.spacing_m
    gentle = np.isfinite(misses_ms).all(axis=0) & is_far
    late_ms = np.where(gentle, median_ms, np.fmin.reduce(misses_ms, axis=0))
    early_ms = np.where(np.isfinite(chord_ms), np.fmax.reduce(misses_ms, axis=0), outward_ms)
    return np.where(median_ms > 0, np.maximum(late_ms, 0), np.minimum(early_ms, 0))


def _misses_across_shots(gathers: Gathers) -> Floats:
    """Each pick less what it would be if its curve were parallel to a nearby shot's."""
    side = np.sign(gathers.offset_m)
    misses = []
    for shots in (-2, -1, 1, 2):
        gap_ms = gathers.time_ms - _shifted(gathers.time_ms, shots, 0)
        gap_ms[side != _shifted(side, shots, 0)] = np.nan
        for step in (-1, 1):
            same_side = side == _shifted(side, 0, step)
            misses.append(np.where(same_side, gap_ms - _shifted(gap_ms, 0, step), np.nan))
    return np.array(misses)
