"""Mains hum, taken out by subtraction, since a notch filter would ring and blur the onsets."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..model.record import Record

_MAINS_HZ, _HARMONICS = (50, 60), (1, 3)
# The mains' frequency wanders, so its phase holds only for about this long around the shot.
_WINDOW_MS = (-200, 500)
_CALM_MS = 40
_MOST_POWER_LEFT = 0.3


def without_hum(record: Record) -> Record:
    """Sines are fitted where each trace is quiet, and kept only if they are most of its noise."""
    times_ms = record.times_ms
    own = slice(*np.searchsorted(times_ms, _WINDOW_MS))
    if (own.stop - own.start) * record.interval_ms < 2 * _CALM_MS:
        return record
    motion = record.samples[:, own].astype(float)
    motion -= np.median(motion[:, ::4], axis=1, keepdims=True)
    motion /= (scale := np.abs(motion).max(axis=1, keepdims=True) + 1e-30)
    power = uniform_filter1d(motion**2, round(_CALM_MS / record.interval_ms))
    weight, samples = 1 / (power + 1e-12), record.samples.copy()
    for mains_hz in _MAINS_HZ:
        angle = np.outer(times_ms, _HARMONICS) * (2 * np.pi * mains_hz / 1000)
        sines = np.hstack([np.sin(angle), np.cos(angle)])
        products = (sines[own, :, None] * sines[own, None, :]).reshape(-1, 16)
        right = (weight * motion) @ sines[own]
        sizes = np.einsum(
            "tij,tj->ti", np.linalg.pinv((weight @ products).reshape(-1, 4, 4)), right
        )
        left = motion - sizes @ sines[own].T
        before, after = (np.sum((weight * each) ** 2, axis=1) for each in (motion, left))
        hums = after < _MOST_POWER_LEFT * before
        samples[hums] -= (sizes * scale)[hums] @ sines.T
    return replace(record, samples=samples)
