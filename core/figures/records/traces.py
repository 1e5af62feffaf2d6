"""Samples as they are shown: filtered, scaled and clipped. None of it changes a pick."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats
from ...model.record import Record

# A trace is scaled by its peak in this share of the time shown, after its first break.
_SCALED_SHARE = 0.12


@dataclass(frozen=True)
class RecordDisplay:
    """At a `gain` of 1, a first arrival swings by half a spacing. `clip` is in spacings.

    A cut of 0 Hz is none.
    """

    shading: bool = False
    gain: float = 3.0
    clip: float = 0.9
    low_cut_hz: float = 0.0
    high_cut_hz: float = 0.0
    reversed_polarity: bool = False


def usual_window_ms(record: Record, picks_ms: Floats) -> tuple[float, float]:
    """From just before the shot to a few cycles after the latest first breaks."""
    picks_ms = picks_ms[picks_ms > 0]
    last_ms = max(1.5 * np.quantile(picks_ms, 0.95), picks_ms.max()) + 10 if len(picks_ms) else 200
    last_ms = float(max(min(last_ms, record.end_ms), 1.0))
    return -0.05 * last_ms, last_ms


def band_passed(record: Record, display: RecordDisplay) -> Record:
    """Through causal Butterworth filters: a zero-phase one would show motion before the onset."""
    rate_hz = 1000 / record.interval_ms
    for kind, cut_hz in (("highpass", display.low_cut_hz), ("lowpass", display.high_cut_hz)):
        if 0 < cut_hz < rate_hz / 2:
            from scipy.signal import butter, sosfilt

            sections = butter(2, cut_hz, kind, fs=rate_hz, output="sos")
            record = replace(
                record, samples=sosfilt(sections, record.samples - record.samples[:, :1])
            )
    return record


def balanced(record: Record, chainage_m: Floats, picks_ms: Floats) -> Record:
    """Each trace about its level before the first break, with a peak of 1 just after it.

    The peak of the whole trace is ground roll, beside which a first arrival may not show at all.
    """
    first_ms, last_ms = usual_window_ms(record, picks_ms)
    own = slice(*np.searchsorted(record.times_ms, [first_ms, last_ms]))
    times_ms, samples, known = record.times_ms[own], record.samples[:, own], picks_ms > 0
    guide_ms = np.full((len(record), 1), last_ms)
    if known.any():
        guide_ms[:, 0] = np.interp(chainage_m, chainage_m[known], picks_ms[known])
    before = times_ms < guide_ms
    level = np.sum(samples * before, axis=1) / np.maximum(before.sum(axis=1), 1)
    early = times_ms < guide_ms + _SCALED_SHARE * last_ms
    peak = np.max(np.abs(samples - level[:, None]) * early, axis=1, initial=0)
    scale = np.divide(1, peak, out=np.zeros(len(peak)), where=peak > 0)
    return replace(record, samples=(record.samples - level[:, None]) * scale[:, None])


def swings(
    record: Record, window_ms: tuple[float, float], count: int, display: RecordDisplay
) -> tuple[Floats, Floats]:
    """At most `count` times in a window, and a balanced record's swings at them, in spacings."""
    first_ms, last_ms = np.clip(window_ms, record.start_ms, record.end_ms)
    count = int(np.clip(4 * (last_ms - first_ms) / record.interval_ms, 2, count))
    times_ms, step_ms = np.linspace(first_ms, last_ms, count, retstep=True)
    motion = record.resampled(np.tile(times_ms, (len(record), 1)), float(step_ms))
    gain = display.gain / (-2 if display.reversed_polarity else 2)
    return times_ms, np.clip(gain * motion, -display.clip, display.clip)
