"""The peaks of an image, linked from frequency to frequency into ridges that can be waves.

The work is in wavenumber, where every peak has about one width. A ridge's slope there is one over
its group velocity, which tells a wave in the ground from an alias, an echo or noise.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..base.arrays import Booleans, Floats, Integers
from ..physics.air_wave import AIR_M_S
from .gathers import FREQUENCIES_HZ, FREQUENCY_STEP
from .image import Image

# In points, of which an octave has 24.
LEAST_POINTS = 7
_MOST_SKIPPED = 2
_TREND_POINTS = 5
_AIR_POINTS = 10
# A peak must stand this many standard deviations above noise, and most of a ridge the second.
_PEAK_OVER_NOISE, _RIDGE_OVER_NOISE = 3.0, 5.0
_LEAST_COHERENCE = 0.08
# A side lobe has 5 % of the power of its peak, and more where two of them add.
_SIDE_LOBE_SHARE = 0.15
# Ground that changes along the spread gives a peak shoulders, up to this share of it. They reach
# this many peak widths plus this share of its wavenumber.
_SHOULDER_SHARE, _SHOULDER_WIDTHS, _SHOULDER_REACH = 0.5, 1.5, 0.1
# Noise is alike over one cycle in the signal's length, so a ridge must span several such bands.
_LEAST_BANDS = 3.0
_LEAST_SUMMED_COHERENCE = 2.0
# Nearer than this to the alias wavenumber, fast waves and the side lobes of their aliases appear.
SHORTEST_WAVELENGTH_SPACINGS = 1.15
# Phase velocity over group velocity. It is 1 without dispersion, and high just above hard rock.
_STEEPNESS = (0.6, 6.0)
_AIR_SHARE, _AIR_FLATNESS = 0.045, 0.025
# A blow makes next to no sound below this.
_LOWEST_AIR_HZ = 15.0


@dataclass(frozen=True, eq=False)
class Ridge:
    """Peaks at rising frequencies. `rows` index FREQUENCIES_HZ, and wavenumbers are in rad/m."""

    rows: Integers
    wavenumbers: Floats

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def frequency_hz(self) -> Floats:
        """The frequency of each point."""
        return FREQUENCIES_HZ[self.rows]

    @property
    def velocity_m_s(self) -> Floats:
        """The phase velocity of each point."""
        return 2 * np.pi * self.frequency_hz / self.wavenumbers

    @property
    def steepness(self) -> float:
        """Phase velocity over group velocity, which is d(ln k) / d(ln f), from end to end."""
        if len(self) < 2:
            return 1.0
        rise = np.log(self.wavenumbers[-1] / self.wavenumbers[0])
        return float(rise / (FREQUENCY_STEP * (self.rows[-1] - self.rows[0])))

    def take(self, points: slice | Booleans) -> Ridge:
        """Some of its points."""
        return Ridge(self.rows[points], self.wavenumbers[points])

    def carried_to(self, rows: Integers | int) -> Floats:
        """Its wavenumber at any frequencies. Past either end, it keeps the trend that it had."""
        first, last = (
            np.clip(self.take(part).steepness, 1, _STEEPNESS[1])
            for part in (slice(_TREND_POINTS), slice(-_TREND_POINTS, None))
        )
        ratio = FREQUENCIES_HZ[rows] / FREQUENCIES_HZ[np.clip(rows, self.rows[0], self.rows[-1])]
        steepness = np.where(ratio < 1, first, last)
        return np.interp(rows, self.rows, self.wavenumbers) * (1 + steepness * (ratio - 1))

    def read(self, image: Image, values: Floats) -> Floats:
        """One of the image's arrays, along the ridge."""
        return values[self.rows, np.rint(self.wavenumbers / image.wavenumbers[1]).astype(int)]


def find_ridges(image: Image) -> tuple[list[Ridge], list[Ridge]]:
    """The ridges of waves in the ground, and those of the air wave."""
    ground, air = [], []
    for linked in _link(image):
        if len(linked) < LEAST_POINTS:
            continue
        is_air = _is_air_wave(linked)
        cuts = {0, len(linked), *(np.flatnonzero(np.diff(is_air)) + 1), *_steps_up(linked, image)}
        for start, stop in pairwise(sorted(cuts)):
            part = linked.take(slice(start, stop))
            if is_air[start]:
                air.append(part)
            elif _is_wave(part, image):
                ground.append(part)
    return ground, air


def _peaks(image: Image, row: int) -> Floats:
    """The wavenumbers of one frequency's peaks, each at the top of a parabola."""
    coherence = image.coherence[row]
    before, at, after = coherence[:-2], coherence[1:-1], coherence[2:]
    wavenumbers = image.wavenumbers[1:-1]
    least = max(_LEAST_COHERENCE, _SIDE_LOBE_SHARE * coherence.max())
    is_peak = (
        (at > before)
        & (at >= after)
        & (at > np.maximum(least, _PEAK_OVER_NOISE * image.noise[row, 1:-1]))
        & (wavenumbers * image.aperture_m[1:-1] >= 2 * np.pi)
        & (wavenumbers * SHORTEST_WAVELENGTH_SPACINGS <= image.alias_wavenumber)
    )
    before, at, after = before[is_peak], at[is_peak], after[is_peak]
    shift = (after - before) / (2 * (2 * at - before - after))
    peaks = wavenumbers[is_peak] + shift * image.wavenumbers[1]
    reach = _SHOULDER_WIDTHS * image.resolution(peaks) + _SHOULDER_REACH * peaks
    is_shoulder = (np.abs(peaks[:, None] - peaks) < reach) & (at[:, None] < _SHOULDER_SHARE * at)
    return peaks[~is_shoulder.any(axis=1)]


def _link(image: Image) -> list[Ridge]:
    """Each ridge takes the peak that is nearest to where it was heading. The longest go first."""
    ridges: list[Ridge] = []
    for row in range(len(FREQUENCIES_HZ)):
        peaks = _peaks(image, row)
        going = [at for at, each in enumerate(ridges) if row - each.rows[-1] <= _MOST_SKIPPED + 1]
        for at in sorted(going, key=lambda at: -len(ridges[at])):
            if not len(peaks):
                break
            ridge = ridges[at]
            expected = float(ridge.carried_to(row))
            nearest = np.abs(peaks - expected).argmin()
            slack = 0.4 * image.resolution(expected) + 0.5 * FREQUENCY_STEP * expected
            if abs(peaks[nearest] - expected) <= slack:
                ridges[at] = Ridge(
                    np.append(ridge.rows, row), np.append(ridge.wavenumbers, peaks[nearest])
                )
                peaks = np.delete(peaks, nearest)
        ridges += [Ridge(np.array([row]), np.array([peak])) for peak in peaks]
    return ridges


def _steps_up(ridge: Ridge, image: Image) -> Integers:
    """The points at which a ridge has slid onto a faster mode, too near to make a second peak."""
    span, velocity_m_s = 3, ridge.velocity_m_s
    rise = velocity_m_s[span:] / velocity_m_s[:-span] - 1
    wavenumbers = ridge.wavenumbers[span:]
    is_step = rise > 0.02 + 0.3 * image.resolution(wavenumbers) / wavenumbers
    return np.flatnonzero(is_step) + span - 1


def _is_air_wave(ridge: Ridge) -> Booleans:
    """Where it stays at the speed of sound. A wave in the ground only passes through that speed."""
    is_air, velocity_m_s = np.zeros(len(ridge), dtype=bool), ridge.velocity_m_s
    is_near = np.abs(velocity_m_s / AIR_M_S - 1) < _AIR_SHARE
    is_near &= ridge.frequency_hz > _LOWEST_AIR_HZ
    length = min(_AIR_POINTS, len(ridge))
    for start in np.flatnonzero(is_near[: len(ridge) - length + 1]):
        run = slice(start, start + length)
        trend_m_s = np.polyfit(np.linspace(0, 1, length), velocity_m_s[run], 1)[0]
        if is_near[run].all() and abs(trend_m_s) < _AIR_FLATNESS * AIR_M_S:
            is_air[run] = True
    return is_air


def _is_wave(ridge: Ridge, image: Image) -> bool:
    """Whether it is long and clear, and carries its energy away from the shot at a likely speed."""
    if len(ridge) < LEAST_POINTS or ridge.steepness < _STEEPNESS[0]:
        return False
    coherence = ridge.read(image, image.coherence)
    return bool(
        np.ptp(ridge.frequency_hz) * image.signal_s >= _LEAST_BANDS
        and coherence.sum() >= _LEAST_SUMMED_COHERENCE
        and np.median(coherence / ridge.read(image, image.noise)) >= _RIDGE_OVER_NOISE
        and not _is_alias(ridge, image)
    )


def _is_alias(ridge: Ridge, image: Image) -> bool:
    """An alias seems fast, but keeps the group velocity of the short, slow wave that it is."""
    omega = 2 * np.pi * ridge.frequency_hz
    group_slowness = np.gradient(ridge.wavenumbers, omega)
    slowness_if_alias = (ridge.wavenumbers + image.alias_wavenumber) / omega
    return bool(np.median(group_slowness / slowness_if_alias) > 0.75)
