"""How far apart the clocks of two blows at one place are, by their first breaks.

Ground roll is far stronger, but is no guide: it changes as the plate beds in, and its cycles are so
alike that it fits almost as well a cycle out.
"""

from __future__ import annotations

import numpy as np
from scipy.signal import fftconvolve

from ..base.arrays import Floats
from ..model.record import Record
from .onsets import Onsets

_LEAST_CORRELATION = 0.6
_LONGEST_LAG_MS = 250.0
# The window about each first break, in rise times. Its quiet start tells one cycle from the next.
_LEAD_RISES, _TAIL_RISES, _STEPS_IN_RISE = 4, 5, 6
_LEAST_TRACES = 3
# Most triggers are sound, so a lag under a rise time wins if it fits nearly as well as the best.
_NEARLY = 0.9
_WHOLE_RECORD_MS, _WHOLE_RECORD_SAMPLES = (0.0, 400.0), 2048


def lag_between_blows_ms(first: Record, onsets: Onsets, second: Record) -> float | None:
    """How much later the second's arrivals are, or None if the two are not alike.

    `onsets` are the first's. Where noise hides them, blows can only be taken on their own clocks.
    """
    if onsets.visible.sum() >= min(_LEAST_TRACES, len(first)):
        lags_ms, correlation = _correlation_of_first_breaks(first, onsets, second)
        # A blow of the other polarity is not alike, though it may seem so half a cycle out.
        best = int(np.argmax(np.abs(correlation)))
        is_peak = np.diff(np.sign(np.diff(correlation, prepend=1, append=1))) < 0
        prompt = correlation * is_peak * (np.abs(lags_ms) < onsets.rise_ms)
        if prompt.max() > _NEARLY * abs(correlation[best]):
            best = int(np.argmax(prompt))
        if abs(correlation[best]) >= _LEAST_CORRELATION:
            return _peak_ms(lags_ms, correlation, best) if correlation[best] > 0 else None
    return 0.0 if _correlation_as_recorded(first, second) >= _LEAST_CORRELATION else None


def _correlation_of_first_breaks(
    first: Record, onsets: Onsets, second: Record
) -> tuple[Floats, Floats]:
    """Lags, and at each the mean of the traces' correlations. Clearer onsets count for more."""
    step_ms = onsets.rise_ms / _STEPS_IN_RISE
    lead, tail = _LEAD_RISES * _STEPS_IN_RISE, _TAIL_RISES * _STEPS_IN_RISE
    reach = int(_LONGEST_LAG_MS / step_ms)
    flank_ms = onsets.flank_ms[:, None]
    template = _in_band(first, flank_ms + step_ms * np.arange(-lead, tail), onsets.rise_ms)
    searched_ms = flank_ms + step_ms * np.arange(-lead - reach, tail + reach)
    searched = _in_band(second, searched_ms, onsets.rise_ms)

    def sliding(series: Floats, window: Floats) -> Floats:
        return fftconvolve(series, window[:, ::-1], "valid", axes=1)

    energy = np.maximum(sliding(searched**2, np.ones_like(template)), 1e-12)
    own_energy = np.sum(template**2, axis=1, keepdims=True) + 1e-12
    each_trace = sliding(searched, template) / np.sqrt(energy * own_energy)
    noise = np.mean(template[:, : lead - _STEPS_IN_RISE] ** 2, axis=1)
    signal = np.mean(template[:, lead:] ** 2, axis=1)
    weight = onsets.visible * (signal / (signal + 10 * noise + 1e-30)) ** 2
    return step_ms * np.arange(-reach, reach + 1), weight @ each_trace / (weight.sum() + 1e-30)


def _in_band(record: Record, times_ms: Floats, rise_ms: float) -> Floats:
    """The change in motion over a rise time, which leaves out both drift and hiss. At most 1."""
    half_ms = rise_ms / 2
    before, after = (record.resampled(times_ms + by_ms, half_ms) for by_ms in (-half_ms, half_ms))
    inside = (times_ms - rise_ms >= record.start_ms) & (times_ms + rise_ms <= record.end_ms)
    change = (after - before) * inside
    return change / (np.abs(change).max(axis=1, keepdims=True) + 1e-300)


def _peak_ms(lags_ms: Floats, correlation: Floats, best: int) -> float:
    """The top of the parabola through the best lag and its neighbours."""
    if not 0 < best < len(lags_ms) - 1:
        return float(lags_ms[best])
    before, top, after = correlation[best - 1 : best + 2]
    steps = (before - after) / (2 * min(before - 2 * top + after, -1e-12))
    return float(lags_ms[best] + steps * (lags_ms[1] - lags_ms[0]))


def _correlation_as_recorded(first: Record, second: Record) -> float:
    """The mean correlation of the loudest traces, with no lag."""
    times_ms, step_ms = np.linspace(*_WHOLE_RECORD_MS, _WHOLE_RECORD_SAMPLES, retstep=True)
    loudest = np.argsort(np.ptp(first.samples, axis=1))[-max(len(first) // 4, 3) :]

    def normalised(record: Record) -> Floats:
        inside = (times_ms >= record.start_ms) & (times_ms <= record.end_ms)
        motion = record.resampled(np.tile(times_ms, (len(record), 1)), float(step_ms))[loudest]
        motion = inside * (motion - (motion @ inside / max(inside.sum(), 1))[:, None])
        return motion / (np.linalg.norm(motion, axis=1, keepdims=True) + 1e-300)

    return float(np.mean(np.sum(normalised(first) * normalised(second), axis=1)))
