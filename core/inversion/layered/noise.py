"""How far picks scatter about a model, estimated from the picks themselves."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.arrays import Booleans, Floats
from .line import Line

AIR_M_S = 340.0
# Student's t with these degrees of freedom costs little on clean picks and shrugs off wild ones.
_FREEDOM = 5.0
# The scale of that distribution, fitted to normal errors, is this much under their deviation.
DEVIATION_PER_SCALE = 1.17
# Shares of the variance that may grow with the square of the time.
_GROWING_SHARES = np.array([0.02, 0.2, 0.45, 0.7, 0.9])[:, None]
_AIR_WAVE_DOUBT = 30.0
_FLOOR_SHARE = 0.0012
# A pattern in residuals smaller than this share of the time says nothing against the model.
_TRIFLING_SHARE = 0.008


@dataclass(frozen=True, eq=False)
class Observations:
    """The picks of a line. `error_ms` is NaN where the user gave none."""

    line: Line
    time_ms: Floats
    error_ms: Floats
    air_wave: Booleans

    @cached_property
    def typical_ms(self) -> float:
        """The median time, which sets the scale of small errors."""
        return float(np.median(self.time_ms))

    @cached_property
    def doubt(self) -> Floats:
        """Suspected air waves are all but ignored, unless the soil has no other picks."""
        if not self.air_wave.any():
            return np.ones(len(self.time_ms))
        near = self.line.distance_m <= np.median(self.line.distance_m[self.air_wave])
        others = (near & ~self.air_wave).sum() >= max(3, 0.1 * near.sum())
        return np.where(self.air_wave & others, _AIR_WAVE_DOUBT, 1.0)

    def noise_ms(self, residual_ms: Floats, leverage: float, before_ms: Floats | None) -> Floats:
        """Each pick's scale of error, given the share of the picks' freedom that a fit used."""
        squares = (residual_ms / self.doubt) ** 2 / max(1 - leverage, 0.2)
        if before_ms is None:
            variance = np.full(len(squares), 2 * np.median(squares) + 1e-6)
        else:
            variance = (before_ms / self.doubt) ** 2
        # An ignored pick says nothing of the noise, so it stands in as a typical one.
        squares = np.where(self.doubt > 1, variance, squares)
        given = self.error_ms > 0
        if given.any():
            # Given errors set the proportions, and are raised if the picks scatter more.
            stated = self.error_ms[given] ** 2
            fitted = _scaled(squares[given], stated[None], variance[given])[0]
            variance[given] = np.maximum(fitted, stated)
        if not given.all():
            variance[~given] = _growing(squares[~given], self.time_ms[~given], variance[~given])
        # No pick is better than the sampling of its record, nor any model than its nodes.
        floor_ms = _FLOOR_SHARE * (self.typical_ms + self.time_ms)
        return np.sqrt(np.maximum(variance, floor_ms**2)) * self.doubt

    def correlation(self, residual_ms: Floats, noise_ms: Floats) -> float:
        """Correlation of residuals between neighbouring geophones of a shot."""
        order = np.lexsort((self.line.signed_offset_m, self.line.shot))
        score = np.clip(residual_ms / noise_ms, -3, 3)[order]
        same = np.diff(self.line.shot[order]) == 0
        if not same.any():
            return 0.0
        trifling = np.mean((_TRIFLING_SHARE * self.typical_ms / noise_ms) ** 2)
        return float(np.mean((score[1:] * score[:-1])[same]) / max(np.mean(score**2), trifling))


def _scaled(squares: Floats, shapes: Floats, variance: Floats) -> Floats:
    """Each row of `shapes`, scaled to be the likeliest variances under Student's t."""
    for _ in range(4):
        weighted = squares * (_FREEDOM + 1) / (_FREEDOM + squares / variance)
        variance = shapes * (np.mean(weighted / shapes, axis=1, keepdims=True) + 1e-9)
    return variance


def _growing(squares: Floats, time_ms: Floats, variance: Floats) -> Floats:
    shapes = 1 - _GROWING_SHARES + _GROWING_SHARES * (time_ms / np.median(time_ms)) ** 2
    tried = _scaled(squares, shapes, variance)
    likelihood = _log_density(squares, tried).sum(axis=1)
    # Halved, because the residuals are not independent of the weights that made them.
    belief = np.exp((likelihood - likelihood.max()) / 2)
    return belief @ tried / belief.sum()


def _log_density(squares: Floats, variance: Floats) -> Floats:
    return -(np.log(variance) + (_FREEDOM + 1) * np.log1p(squares / (_FREEDOM * variance))) / 2


def log_likelihood(residual_ms: Floats, noise_ms: Floats) -> float:
    """Log probability of the residuals, up to a constant for each pick."""
    return float(_log_density(residual_ms**2, noise_ms**2).sum())


def trust(residual_ms: Floats, noise_ms: Floats) -> Floats:
    """Each pick's robust weight, from 1 on the model to 0 far from it."""
    return _FREEDOM / (_FREEDOM + (residual_ms / noise_ms) ** 2)


def precision(residual_ms: Floats, noise_ms: Floats) -> Floats:
    """The least-squares weights that climb the Student's t likelihood."""
    return trust(residual_ms, noise_ms) * ((_FREEDOM + 1) / _FREEDOM) / noise_ms**2


def find_air_waves(distance_m: Floats, time_ms: Floats) -> Booleans:
    """Picks that arrive at the speed of sound, if far more do so than lie just beside it."""
    miss = np.abs(time_ms * AIR_M_S / 1000 - distance_m) / (0.03 * distance_m + 0.15)
    on, beside = miss < 1, (miss >= 1) & (miss < 3)
    several_offsets = on.any() and distance_m[on].max() > 1.4 * distance_m[on].min()
    return on & (several_offsets and on.sum() >= 4 + beside.sum())
