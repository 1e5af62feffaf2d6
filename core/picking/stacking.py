"""Repeated blows at one place, lined up and summed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from ..base.arrays import Floats
from ..base.feedback import Feedback
from ..model.record import Record
from ..reading.records.placement import PlacedRecord

_LEAST_CORRELATION = 0.6
_COMPARED_SAMPLES = 4096
_COMPARED_MS = (-100.0, 400.0)
# A blow is compared with this many of the latest stacks at its place.
_MOST_COMPARED = 3


@dataclass(frozen=True, eq=False)
class Blow:
    """A record in a stack, whose arrivals are `lag_ms` after the stack's."""

    placed: PlacedRecord
    lag_ms: float = 0.0


@dataclass(frozen=True, eq=False)
class Stack:
    """Blows of one shot. They are read each time, so that a survey need not fit in memory."""

    blows: tuple[Blow, ...]

    @property
    def placed(self) -> PlacedRecord:
        """The first blow, whose geometry they all share."""
        return self.blows[0].placed

    def read(self) -> Record:
        """Their mean, on the stack's clock."""
        pairs = ((blow.placed.read(), blow.lag_ms) for blow in self.blows)
        return stacked([replace(each, start_ms=each.start_ms - lag_ms) for each, lag_ms in pairs])

    def turned_round(self) -> Stack:
        """The same, with the channels running the other way."""
        return Stack(tuple(replace(each, placed=each.placed.turned_round()) for each in self.blows))


def stacked(blows: Sequence[Record]) -> Record:
    """The mean of blows on one clock, with the first's sign. A noisier trace counts for less."""
    first = blows[0]
    if len(blows) == 1:
        return first
    total, weights = np.zeros(first.samples.shape), np.zeros((len(first), 1))
    for record in blows:
        inside_ms = np.clip(first.times_ms, record.start_ms, record.end_ms)
        motion = record.resampled(np.broadcast_to(inside_ms, total.shape), first.interval_ms)
        motion -= motion.mean(axis=1, keepdims=True)
        size = motion.std(axis=1, keepdims=True)
        usual = np.median(size[size > 0]) if size.any() else 1.0
        weight = np.divide(usual, size, out=np.zeros_like(size), where=size > 0) ** 2
        motion *= weight / usual
        total += motion * (-1 if np.sum(motion * first.samples) < 0 else 1)
        weights += weight
    return replace(first, samples=(total / np.maximum(weights, 1e-30)).astype(np.float32))


def stack_blows(records: Sequence[PlacedRecord], feedback: Feedback) -> list[Stack]:
    """Records with one geometry are stacked only if they look alike, as headers are often stale."""
    stacks: list[list[Blow]] = []
    by_place: dict[tuple[float, bytes], list[list[Blow]]] = {}
    for placed in records:
        feedback.check()
        others = by_place.setdefault((placed.shot_m, placed.geophones_m.tobytes()), [])
        for blows in reversed(others[-_MOST_COMPARED:]):
            lag_ms, correlation = _best_lag(blows[0].placed.read(), placed.read())
            if abs(correlation) >= _LEAST_CORRELATION:
                blows.append(Blow(placed, lag_ms))
                break
        else:
            stacks.append([Blow(placed)])
            others.append(stacks[-1])
    return [_centred(blows) for blows in stacks]


def _centred(blows: Sequence[Blow]) -> Stack:
    """The stack keeps the clock of its middle blow, so that one bad trigger does not move it."""
    middle_ms = sorted(blow.lag_ms for blow in blows)[(len(blows) - 1) // 2]
    return Stack(tuple(replace(blow, lag_ms=blow.lag_ms - middle_ms) for blow in blows))


def _best_lag(first: Record, second: Record) -> tuple[float, float]:
    """How much later the second's arrivals are, and the loudest traces' correlation at that lag."""
    times_ms, step_ms = np.linspace(*_COMPARED_MS, _COMPARED_SAMPLES, retstep=True)
    loudest = np.argsort(np.ptp(first.samples, axis=1))[-max(len(first) // 4, 3) :]

    def spectra(record: Record) -> Floats:
        inside = (times_ms >= record.start_ms) & (times_ms <= record.end_ms)
        record = replace(record, samples=record.samples[loudest])
        motion = record.resampled(np.tile(times_ms, (len(record), 1)), float(step_ms))
        motion = inside * (motion - (motion @ inside / max(inside.sum(), 1))[:, None])
        motion /= np.linalg.norm(motion, axis=1, keepdims=True) + 1e-300
        return fft.rfft(motion, 2 * _COMPARED_SAMPLES)

    correlation = fft.irfft(np.mean(spectra(second) * spectra(first).conj(), axis=0))
    best = int(np.argmax(np.abs(correlation)))
    lag = (best + _COMPARED_SAMPLES) % len(correlation) - _COMPARED_SAMPLES
    return float(lag * step_ms), float(correlation[best])
