"""A record as the networks see it: a window of each trace, at several gains.

Training uses this same code, so any change here needs the networks trained again.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from ..base.arrays import Floats
from ..model.record import Record

WIDE_SAMPLES, CLOSE_SAMPLES = 256, 128
# A close view has this many samples before the expected onset, and this many in its first rise.
CLOSE_LEAD, SAMPLES_IN_RISE = 72, 7.0
PLANES = 9

_BLOCK = 16
_LOOK_AHEAD = 10
_LEAK = 0.98
_QUIETEST = 2e-4


@dataclass(frozen=True, eq=False)
class View:
    """`planes` is (traces, samples, PLANES). Each trace's window starts at its own time."""

    planes: Floats
    first_ms: Floats
    step_ms: float

    @property
    def times_ms(self) -> Floats:
        """The time of each sample of each trace."""
        return self.first_ms[:, None] + self.step_ms * np.arange(self.planes.shape[1])


def wide_view(record: Record, first_ms: float, last_ms: float) -> View:
    """One window for all traces. It says nothing of the geometry, which it is used to check."""
    step_ms = (last_ms - first_ms) / WIDE_SAMPLES
    return _view(record, np.full(len(record), first_ms), step_ms, WIDE_SAMPLES)


def close_view(record: Record, expected_ms: Floats, air_ms: Floats, step_ms: float) -> View:
    """Windows that line up the expected onsets, with a mark where the air wave is due."""
    view = _view(record, expected_ms - CLOSE_LEAD * step_ms, step_ms, CLOSE_SAMPLES)
    width_ms = 2 * step_ms + 0.02 * air_ms[:, None]
    view.planes[..., 7] = 1 / (1 + ((view.times_ms - air_ms[:, None]) / width_ms) ** 2)
    if len(record) > 1:
        view.planes[..., 8] = np.arcsinh(np.gradient(expected_ms) / step_ms)[:, None] / 3
    return view


def _view(record: Record, first_ms: Floats, step_ms: float, count: int) -> View:
    view = View(np.zeros((len(record), count, PLANES), np.float32), first_ms, step_ms)
    times_ms = view.times_ms
    inside = (times_ms >= record.start_ms) & (times_ms <= record.end_ms)
    motion = record.resampled(times_ms, step_ms)
    opening = np.minimum(inside.argmax(axis=1)[:, None] + np.arange(7), count - 1)
    motion -= np.median(np.take_along_axis(motion, opening, axis=1), axis=1, keepdims=True)
    motion *= inside
    peak = np.abs(motion).max(axis=1, keepdims=True) + 1e-30
    motion /= peak
    # A causal high-pass takes out drift, and leaves onsets where they are.
    steady = lfilter([1, -1], [1, -_LEAK], motion) * inside
    change = np.diff(motion, prepend=0) * inside
    ahead = np.minimum(np.arange(count) + _LOOK_AHEAD, count - 1)
    loudest_yet = np.maximum.accumulate(np.abs(steady), axis=1)[:, ahead]
    planes = (
        motion,
        steady / (loudest_yet + _QUIETEST),
        _over_noise(steady, inside),
        _over_noise(change, inside),
        inside,
        np.tanh(times_ms / (_BLOCK * step_ms)),
        np.maximum(np.log10(peak / peak.max()), -5) / 3,
    )
    for index, plane in enumerate(planes):
        view.planes[..., index] = plane
    return view


def _over_noise(motion: Floats, inside: np.ndarray) -> Floats:
    """Motion over that of the trace's quietest stretch, compressed so that weak lobes show."""
    blocks = (len(motion), -1, _BLOCK)
    power = np.where(inside, motion**2, 1.0).reshape(blocks).mean(axis=2).min(axis=1)
    return np.arcsinh((motion / (np.sqrt(power) + _QUIETEST)[:, None]).astype(np.float32)) / 4
