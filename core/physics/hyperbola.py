"""Reflections from one plane, and Dix's formula for several.

With zs and zg the distances from shot and geophone to the plane, (V t)² = x² + 4 zs zg. On level
ground that is (x + 2 z sin a)² + (2 z cos a)², and with no dip t² = t0² + x²/V².
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.statistics import robust_scale, robust_weight

_STEPS = np.array([1e-5, 1e-5, 1e-6])
_STEEPEST = np.radians(70)


@dataclass(frozen=True, eq=False)
class ReflectionPicks:
    """Picks on one reflector. `along_m` and `height_m` are (2, pick): shot, then geophone.

    Both are measured from the point on the ground for which depth is wanted.
    """

    along_m: Floats
    height_m: Floats
    distance_m: Floats
    time_ms: Floats
    error: Floats

    def times_ms(self, unknowns: Floats) -> Floats:
        """Modelled times for (log velocity, log zero-offset time, dip in radians)."""
        shot_m, geophone_m = normal_distance_m(unknowns, self.along_m, self.height_m)
        path_m = np.sqrt(np.maximum(self.distance_m**2 + 4 * shot_m * geophone_m, 1e-9))
        return 1000 * path_m / np.exp(unknowns[0])


def normal_distance_m(unknowns: Floats, along_m: Floats, height_m: Floats) -> Floats:
    """From points to the reflector: V t0 / 2 + x sin(dip) + h cos(dip)."""
    middle_m, dip = np.exp(unknowns[0] + unknowns[1]) / 2000, unknowns[2]
    return middle_m + along_m * np.sin(dip) + height_m * np.cos(dip)


@dataclass(frozen=True, eq=False)
class Hyperbola:
    """Log velocity, log zero-offset time and dip in radians, with their covariance."""

    unknowns: Floats
    covariance: Floats
    residual_ms: Floats

    @property
    def sd(self) -> Floats:
        """Standard deviations of the unknowns."""
        return np.sqrt(np.diag(self.covariance))


def fit_hyperbola(gather: ReflectionPicks, *, dipping: bool) -> Hyperbola | None:
    """Robust Gauss-Newton from the line of t² on x². None if the picks do not settle it."""
    unknowns, free = _start(gather, dipping), 3 if dipping else 2
    if unknowns is None:
        return None
    weight = np.ones(len(gather.time_ms))
    spare = len(weight) - free
    for iteration in range(60):
        model_ms = gather.times_ms(unknowns)
        miss = (gather.time_ms - model_ms) / gather.error
        if iteration >= 3 and spare >= 4:
            weight = robust_weight(miss, 3.5 * robust_scale(miss) + 1e-3, power=4)
        moved_ms = np.array([gather.times_ms(unknowns + step) for step in np.diag(_STEPS)[:free]])
        slopes = (moved_ms - model_ms) / _STEPS[:free, None] / gather.error
        normal = (slopes * weight) @ slopes.T
        if np.linalg.cond(normal) > 1e10:
            return None
        change = np.linalg.solve(normal, slopes @ (weight * miss))
        unknowns[:free] += change / max(1, np.abs(change).max() / 0.3)
        if abs(unknowns[2]) > _STEEPEST:
            return None
        if iteration > 3 and np.abs(change).max() < 1e-7:
            break
    # With few picks the scatter is itself uncertain; this is close to Student's allowance.
    variance = weight @ miss**2 / max(weight.sum() - free, 0.5) * (1 + 2.5 / spare + 11 / spare**3)
    covariance = np.zeros((3, 3))
    covariance[:free, :free] = np.linalg.inv(normal) * variance
    return Hyperbola(unknowns, covariance, gather.time_ms - gather.times_ms(unknowns))


def _start(gather: ReflectionPicks, dipping: bool) -> Floats | None:
    columns = [np.ones(len(gather.time_ms)), gather.distance_m**2, gather.along_m.sum(axis=0)]
    design = np.column_stack(columns[: 2 + dipping])
    square_ms, curvature, *tilt = np.linalg.lstsq(design, gather.time_ms**2, rcond=None)[0]
    if square_ms <= 0 or curvature <= 0:
        return None
    sine = np.clip(sum(tilt) / (2 * np.sqrt(square_ms * curvature)), -0.7, 0.7)
    return np.array([np.log(1000 / np.sqrt(curvature)), np.log(square_ms) / 2, np.arcsin(sine)])


def dix_velocities_m_s(rms_m_s: Floats, time_ms: Floats) -> Floats:
    """sqrt(Δ(Vrms² t) / Δt) down the first axis; NaN where t or Vrms² t does not grow.

    It assumes flat, parallel layers and small offsets (Sheriff 2002).
    """
    gained = np.diff(rms_m_s**2 * time_ms, axis=0, prepend=0)
    interval_ms = np.diff(time_ms, axis=0, prepend=0)
    real = (gained > 0) & (interval_ms > 0)
    return np.sqrt(np.where(real, gained, np.nan) / np.where(real, interval_ms, 1))


def reflection_curve(velocity_m_s: Floats, thickness_m: Floats) -> tuple[Floats, Floats]:
    """Offsets and exact times of the reflection from the base of flat layers, ray by ray."""
    angle = np.linspace(0, np.pi / 2 - 2e-3, 600)[:, None]
    sine = np.sin(angle) * velocity_m_s / velocity_m_s.max()
    slant_m = 2 * thickness_m / np.sqrt(1 - sine**2)
    return (slant_m * sine).sum(axis=1), 1000 * (slant_m / velocity_m_s).sum(axis=1)
