"""Single picks that disagree with their neighbours."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats
from ..base.statistics import median_of_known, robust_scale
from .finding import WARNING, Finding
from .gathers import Gathers

LEAST_NOISE_MS = 0.05
LEAST_OUTLIER_MS = 1.5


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
    gentle = np.isfinite(misses_ms).all(axis=0) & (np.abs(gathers.offset_m) > 3 * gathers.spacing_m)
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
