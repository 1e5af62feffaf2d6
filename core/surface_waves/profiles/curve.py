"""Dispersion points as the fit reads them: thinned, and with errors that allow for the model."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...base.arrays import ArrayRows, Booleans, Floats, Integers
from ...base.errors import RockheadError
from ...model.dispersion import DispersionPoints
from ..gathers import FREQUENCIES_HZ, FREQUENCY_STEP
from ..modes import LEAKY, MIXED, UNSURE_MODE

MODE_COUNT = 4
# Fewer used points than this, after thinning, say too little for a profile.
LEAST_POINTS = 2
# Points that are nearer in frequency than this share their errors, so they count as one.
_POINTS_IN_OCTAVE, _DOUBTFUL_IN_OCTAVE = 6, 3
# No level, undamped layers match real ground more closely than this share of the velocity.
_MODEL_ERROR = 0.018
# A ridge of doubtful mode is often a blend of two.
_BLEND_ERROR = 0.05
# Body waves slow the longest waves. This is the error of one that is as long as its geophones.
_NEAR_FIELD_ERROR = 0.3
# A doubtful point is checked by the sure ones if it is at most this many times as fast as they.
_CHECKED_UP_TO = 1.2


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve(ArrayRows):
    """`error` is a share of the velocity. Where a point is not `sure`, `mode` is its least."""

    frequency_hz: Floats
    velocity_m_s: Floats
    error: Floats
    mode: Integers
    sure: Booleans

    @property
    def wavelength_m(self) -> Floats:
        """Phase velocity over frequency."""
        return self.velocity_m_s / self.frequency_hz

    @property
    def band_m(self) -> tuple[float, float]:
        """The shortest and the longest wavelength of the sure points."""
        wavelength_m = self.wavelength_m[self.sure]
        return float(wavelength_m.min()), float(wavelength_m.max())

    @property
    def is_enough(self) -> bool:
        """Whether a profile can be fitted to it."""
        return bool(self.sure.sum() >= LEAST_POINTS)

    def wary_of_fast_points(self) -> Curve:
        """With large errors on the doubtful points that are far faster than any sure one.

        They feel ground that no sure point does. Unless picks say what is there, some ground can be
        found to fit them whatever they are, be it the air wave or a refraction.
        """
        excess = np.log(self.velocity_m_s / (_CHECKED_UP_TO * self.velocity_m_s[self.sure].max()))
        return replace(self, error=np.hypot(self.error, 2 * np.maximum(excess, 0)))


def thinned(
    frequency_hz: ArrayLike,
    velocity_m_s: ArrayLike,
    error_m_s: ArrayLike,
    *,
    mode: ArrayLike = 0,
    sure: ArrayLike = True,
) -> Curve:
    """The median of each mode's points in each band of frequency."""
    given = _checked(frequency_hz, velocity_m_s, error_m_s, mode, sure)
    given = given[:, given[3] < MODE_COUNT]
    # The bands' edges lie between the frequencies that are measured, so rounding moves no point.
    octaves = np.log2(given[0] / FREQUENCIES_HZ[0]) + FREQUENCY_STEP / np.log(4)
    band = np.floor(octaves * np.where(given[4], _POINTS_IN_OCTAVE, _DOUBTFUL_IN_OCTAVE))
    keys, group = np.unique(np.column_stack([*given[3:], band]), axis=0, return_inverse=True)
    medians = [np.median(given[:, group.ravel() == at], axis=1) for at in range(len(keys))]
    hz, m_s, error, modes, is_sure = np.reshape(medians, (-1, 5)).T
    return Curve(
        frequency_hz=hz,
        velocity_m_s=m_s,
        error=np.hypot(error / m_s, np.where(is_sure, _MODEL_ERROR, _BLEND_ERROR)),
        mode=modes.astype(int),
        sure=is_sure.astype(bool),
    )


def _checked(*columns: ArrayLike) -> Floats:
    """Frequency, velocity, error, mode and sureness, in five rows."""
    arrays = [np.ravel(each).astype(float) for each in columns]
    count = len(arrays[0])
    if any(len(each) not in (1, count) for each in arrays):
        raise RockheadError(
            f"There are {count} frequencies. Give as many velocities, errors and modes, or one "
            "for them all."
        )
    given = np.array([np.broadcast_to(each, count) for each in arrays])
    is_valid = np.isfinite(given).all(axis=0) & (given[:2] > 0).all(axis=0) & (given >= 0).all(0)
    if not is_valid.all():
        at = int(is_valid.argmin())
        raise RockheadError(
            f"Dispersion point {at + 1} has {given[0, at]:g} Hz, {given[1, at]:g} m/s, an error of "
            f"{given[2, at]:g} m/s and mode {given[3, at]:g}. Give a frequency and a velocity "
            "above zero, and an error and a mode of zero or more."
        )
    return given


def curve_of(points: DispersionPoints) -> Curve:
    """The used points of one window, and those that are well measured but of doubtful mode."""
    read = points.take(points.used | np.isin(points.doubt, (MIXED, UNSURE_MODE, LEAKY)))
    near_field = _NEAR_FIELD_ERROR * (read.wavelength_m / np.abs(read.to_m - read.from_m)) ** 2
    error_m_s = np.hypot(read.error_m_s, near_field * read.velocity_m_s)
    return thinned(read.frequency_hz, read.velocity_m_s, error_m_s, mode=read.mode, sure=read.used)
