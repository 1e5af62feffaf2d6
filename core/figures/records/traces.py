"""Samples as they are shown: filtered, scaled and clipped. None of it changes a pick."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats
from ...model.record import Record

# A trace is scaled by its peak in this share of the time shown, after its first break.
_SCALED_SHARE = 0.12
# Automatic gain control leaves every part of a trace loud, so it is drawn smaller to stay legible.
_AGC_RMS = 0.25
BY_FIRST_ARRIVAL, AGC, TRUE_AMPLITUDES = "first arrival", "agc", "true amplitudes"


@dataclass(frozen=True)
class RecordDisplay:
    """At a `gain` of 1, a first arrival swings by half a spacing. `clip` is in spacings.

    A cut of 0 Hz is none. `scaling` is BY_FIRST_ARRIVAL, AGC or TRUE_AMPLITUDES. `neighbours`
    shows the picks of the shots on either side.
    """

    shading: bool = False
    gain: float = 3.0
    clip: float = 0.9
    low_cut_hz: float = 0.0
    high_cut_hz: float = 0.0
    reversed_polarity: bool = False
    scaling: str = BY_FIRST_ARRIVAL
    agc_window_ms: float = 30.0
    neighbours: bool = True

    @property
    def treatment(self) -> list[str]:
        """What has been done to the traces that cannot be seen from them, such as a filter."""
        low_hz, high_hz = self.low_cut_hz, self.high_cut_hz
        words = [f"low cut {low_hz:g} Hz"] * bool(low_hz)
        if high_hz:
            words = [f"{low_hz:g}–{high_hz:g} Hz" if low_hz else f"high cut {high_hz:g} Hz"]
        if self.scaling == AGC:
            words.append(f"AGC over {self.agc_window_ms:g} ms")
        return words + [TRUE_AMPLITUDES] * (self.scaling == TRUE_AMPLITUDES)


def usual_window_ms(record: Record, picks_ms: Floats) -> tuple[float, float]:
    """From just before the shot to a few cycles after the latest first breaks."""
    picks_ms = picks_ms[picks_ms > 0]
    last_ms = max(1.5 * np.quantile(picks_ms, 0.95), picks_ms.max()) + 10 if len(picks_ms) else 200
    last_ms = float(max(min(last_ms, record.end_ms), 1.0))
    return -0.05 * last_ms, last_ms


def prepared(
    record: Record, chainage_m: Floats, picks_ms: Floats, display: RecordDisplay
) -> Record:
    """A record filtered and scaled as the display says, ready for `swings`."""
    record = band_passed(record, display)
    is_true = display.scaling == TRUE_AMPLITUDES
    record = balanced(record, chainage_m, picks_ms, one_scale=is_true)
    return with_agc(record, display.agc_window_ms) if display.scaling == AGC else record


def filter_fault(record: Record, display: RecordDisplay) -> str:
    """Why the corners that were typed do not do what they seem to, or ""."""
    nyquist_hz = 500 / record.interval_ms
    if (highest_hz := max(display.low_cut_hz, display.high_cut_hz)) >= nyquist_hz:
        return (
            f"This record holds nothing above {nyquist_hz:g} Hz, so the cut at {highest_hz:g} Hz "
            "is not applied."
        )
    if 0 < display.high_cut_hz <= display.low_cut_hz:
        return "The low cut is not below the high cut, so little passes. Lower it."
    return ""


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


def balanced(
    record: Record, chainage_m: Floats, picks_ms: Floats, *, one_scale: bool = False
) -> Record:
    """Each trace about its level before the first break, with a peak of 1 just after it.

    The peak of the whole trace is ground roll, beside which a first arrival may not show at all.
    With `one_scale`, every trace is divided by the median of those peaks, so amplitudes stay true.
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
    if one_scale and peak.any():
        peak = np.full(len(peak), np.median(peak[peak > 0]))
    scale = np.divide(1, peak, out=np.zeros(len(peak)), where=peak > 0)
    return replace(record, samples=(record.samples - level[:, None]) * scale[:, None])


def with_agc(record: Record, window_ms: float) -> Record:
    """Automatic gain control: each sample over the RMS of the window that is centred on it.

    It changes no sample's sign, so an onset stays where it is. The noise just before one shrinks.
    """
    from scipy.ndimage import uniform_filter1d

    samples = record.samples.astype(float)
    width = 2 * max(round(window_ms / record.interval_ms / 2), 1) + 1
    power = uniform_filter1d(samples**2, width, axis=1, mode="reflect")
    # The running mean has a rounding error, which silence must not be divided by.
    floor = 1e-12 * power.max(axis=1, keepdims=True) + 1e-300
    return replace(record, samples=_AGC_RMS * samples / np.sqrt(np.maximum(power, floor)))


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
