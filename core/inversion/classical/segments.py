"""Stretches of different velocity along a refractor, from bends in its velocity analysis."""

from __future__ import annotations

from itertools import combinations_with_replacement

import numpy as np

from ...arrays import Floats

MOST_CANDIDATES = 40
MOST_ROUNDS = 3
# New bends must leave no more than this share of the sum of squares, and gain this many variances.
MOST_LEFT = 0.4
LEAST_GAIN = 40.0


def segment_slopes(along_m: Floats, time_ms: Floats, noise_ms: float) -> tuple[Floats, Floats]:
    """The bends of a broken line through the times, and the slope before, between and after."""
    places_m = np.unique(along_m)[2:-2]
    places_m = places_m[:: max(1, -(-len(places_m) // MOST_CANDIDATES))]
    bends_m: tuple[float, ...] = ()
    square, slopes = _fit(along_m, time_ms, bends_m)
    pairs = [
        (places_m[first], places_m[last])
        for first, last in combinations_with_replacement(range(len(places_m)), 2)
        if last != first + 1
    ]
    for _ in range(MOST_ROUNDS):
        if not pairs or square < LEAST_GAIN * noise_ms**2 or len(along_m) < 10 + 3 * len(bends_m):
            break
        trials = [tuple(sorted({*bends_m, *pair})) for pair in pairs]
        fits = [_fit(along_m, time_ms, trial) for trial in trials]
        costs = [
            each[0] + 10 * noise_ms**2 * len(trial)
            for each, trial in zip(fits, trials, strict=True)
        ]
        best = int(np.argmin(costs))
        if fits[best][0] > min(MOST_LEFT * square, square - LEAST_GAIN * noise_ms**2):
            break
        bends_m, (square, slopes) = trials[best], fits[best]
    return np.array(bends_m), slopes


def _fit(along_m: Floats, time_ms: Floats, bends_m: tuple[float, ...]) -> tuple[float, Floats]:
    """Sum of squares and slopes; the sum is infinite if a stretch is faster than any rock."""
    design = np.column_stack(
        [np.ones(len(along_m)), along_m, *(np.maximum(along_m - bend, 0) for bend in bends_m)]
    )
    unknowns = np.linalg.lstsq(design, time_ms, rcond=None)[0]
    slopes = np.cumsum(unknowns[1:])
    square = float(np.sum((time_ms - design @ unknowns) ** 2))
    return np.inf if bends_m and slopes.min() < 0.125 else square, slopes
