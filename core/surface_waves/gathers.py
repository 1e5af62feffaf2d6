"""Records as spectra: one gather for each side of each shot point, with its blows stacked.

Only the differences of phase between geophones are ever used, so no record needs a true time zero.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from ..base.arrays import Booleans, Floats
from ..base.blas import matrix_product
from ..model.record import Record

Spectra = NDArray[np.complex128]

# Every curve is on these frequencies, so that spreads and windows can be compared point by point.
FREQUENCY_STEP = np.log(2) / 24
FREQUENCIES_HZ = 3 * np.exp(FREQUENCY_STEP * np.arange(137))
LEAST_TRACES = 6
# Finer samples are averaged down to about this interval, which keeps all those frequencies.
_INTERVAL_MS = 1.0
_LEAST_CYCLES = 2.0
_LEAST_SAMPLES_IN_CYCLE = 2.5
# The end of a record is faded over this share of it. The start is not, as near traces begin there.
_FADED_SHARE = 0.1
_QUIET_SHARE = 0.25
# Power is averaged over this time, and a trace is halved where that is so many times its noise.
_GATE_S, _GATE_OVER_NOISE = 0.15, 10.0


@dataclass(frozen=True, eq=False)
class Blow:
    """`spectra` has a row for each of FREQUENCIES_HZ and a column for each live geophone.

    `length_s` is how long the record goes on after the shot, and `signal_s` is how long a usual
    trace stands above its noise.
    """

    shot_m: float
    geophones_m: Floats
    spectra: Spectra
    length_s: float
    signal_s: float

    @classmethod
    def of_record(cls, record: Record, shot_m: float, geophones_m: Floats) -> Blow:
        """Dead traces are left out, and the others are brought to one strength."""
        is_live = np.isfinite(record.samples).all(axis=1)
        is_live[is_live] = np.ptp(record.samples[is_live], axis=1) > 0
        samples = _from_shot(record.samples[is_live], record.times_ms)
        spectra, signal_s = _spectra(samples, record.interval_ms)
        strength = np.linalg.norm(spectra, axis=0)
        return cls(
            shot_m=shot_m,
            geophones_m=geophones_m[is_live],
            spectra=spectra / np.where(strength > 0, strength, 1),
            length_s=samples.shape[1] * record.interval_ms / 1000,
            signal_s=signal_s,
        )

    @classmethod
    def unread(cls, shot_m: float, geophones_m: Floats, length_s: float) -> Blow:
        """Stands for a record that is too short to be worth reading."""
        silence = np.zeros((len(FREQUENCIES_HZ), len(geophones_m)), dtype=complex)
        return cls(shot_m, geophones_m, silence, length_s=length_s, signal_s=0.0)

    @property
    def offsets_m(self) -> Floats:
        """The distance of each geophone from the shot."""
        return np.abs(self.geophones_m - self.shot_m)

    def take(self, traces: Booleans) -> Blow:
        """The same, with only some geophones."""
        return replace(self, geophones_m=self.geophones_m[traces], spectra=self.spectra[:, traces])


def _from_shot(samples: Floats, times_ms: Floats) -> Floats:
    """Without the noise before time zero, but only if that is quiet, as the zero may be false."""
    first = int(np.searchsorted(times_ms, 0))
    if not len(samples) or not 0 < first < len(times_ms):
        return samples
    before, after = (part.var(axis=1, dtype=float) for part in np.split(samples, [first], axis=1))
    is_quiet = np.mean(before < _QUIET_SHARE * after) > 0.5
    return samples[:, first:] if is_quiet else samples


def _spectra(samples: Floats, interval_ms: float) -> tuple[Spectra, float]:
    """The spectra of the traces without their noise, and the length in s that is left."""
    run = max(int(_INTERVAL_MS / interval_ms + 1e-6), 1)
    count = samples.shape[1] // run
    if not len(samples) or not count:
        return np.zeros((len(FREQUENCIES_HZ), len(samples)), dtype=complex), 0.0
    motion = samples[:, : count * run].reshape(-1, count, run).mean(axis=2, dtype=float)
    motion -= motion.mean(axis=1, keepdims=True)
    interval_s = run * interval_ms / 1000
    gate = _gate(motion, interval_s)
    spectra = matrix_product(_transform(count, interval_s), (motion * gate).T.astype(complex))
    return spectra, float(np.median(gate.sum(axis=1) / (gate.max(axis=1) + 1e-30))) * interval_s


def _gate(motion: Floats, interval_s: float) -> Floats:
    """Near 1 while the waves pass, and small while a trace holds only its noise.

    It follows each trace's own power, slowly enough to leave the phases alone.
    """
    power = motion**2
    for _ in range(2):
        power = uniform_filter1d(power, max(round(_GATE_S / interval_s), 1), axis=1)
    noise = np.maximum(np.quantile(power, 0.1, axis=1, keepdims=True), 0)
    return np.maximum(power, 0) / np.maximum(power + _GATE_OVER_NOISE * noise, 1e-300)


@lru_cache(maxsize=2)
def _transform(count: int, interval_s: float) -> Spectra:
    """The Fourier transform, with zeros at frequencies that such a record cannot hold."""
    fade = np.sin(np.pi / 2 * np.minimum(np.linspace(1, 0, count) / _FADED_SHARE, 1)) ** 2
    cycles_in_sample = FREQUENCIES_HZ[:, None] * interval_s
    is_held = (cycles_in_sample * count >= _LEAST_CYCLES) & (
        cycles_in_sample * _LEAST_SAMPLES_IN_CYCLE <= 1
    )
    return is_held * fade * np.exp(-2j * np.pi * cycles_in_sample * np.arange(count))


def one_sided_gathers(blows: Sequence[Blow]) -> list[Blow]:
    """The blows of each shot point stacked, and split so that waves cross a gather one way."""
    groups: list[list[Blow]] = []
    for blow in blows:
        if group := next((each for each in groups if _is_repeat(blow, each[0])), None):
            group.append(blow)
        else:
            groups.append([blow])
    stacks = [_stacked(each) for each in groups]
    sides = [
        stack.take(way * (stack.geophones_m - stack.shot_m) > 0)
        for stack in stacks
        for way in (1, -1)
    ]
    return [side for side in sides if len(side.geophones_m) >= LEAST_TRACES]


def _is_repeat(blow: Blow, first: Blow) -> bool:
    """A channel may die between blows. If the spread has moved on, the phases cannot be matched."""
    shared = np.isin(blow.geophones_m, first.geophones_m).sum()
    return blow.shot_m == first.shot_m and bool(2 * shared > len(blow.geophones_m))


def _stacked(blows: Sequence[Blow]) -> Blow:
    """Each blow is turned in phase to match those before, which undoes any error of its trigger."""
    geophones_m = np.unique(np.concatenate([blow.geophones_m for blow in blows]))
    total = np.zeros((len(FREQUENCIES_HZ), len(geophones_m)), dtype=complex)
    for blow in blows:
        columns = np.searchsorted(geophones_m, blow.geophones_m)
        match = np.sum(total[:, columns] * blow.spectra.conj(), axis=1, keepdims=True)
        total[:, columns] += blow.spectra * np.exp(1j * np.angle(match))
    return replace(blows[0], geophones_m=geophones_m, spectra=total)
