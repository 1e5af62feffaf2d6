"""Whether the soil grows faster with depth, which makes uniform layers come out too thin.

In ground with V = V0 + k z the direct wave curves: t = (2 / k) asinh(k x / 2 V0). Its rays turn in
the upper part of the soil, so a straight line through them misses the faster part below.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...physics.head_waves import delay_per_metre_ms
from .assignment import Assignment

# Trial values of k h / V0, with h the thickness as uniform layers; the first is no gradient.
TRIAL_GROWTHS = np.linspace(0, 1.5, 31)
PRIOR_OF_UNIFORM = 0.9
# Two top layers with less contrast than this may be one that grows faster.
LEAST_TRUE_CONTRAST = 1.5


@dataclass(frozen=True)
class Deepening:
    """By what share of the depth to the top of `layer` it may be deeper: likely, and at most."""

    layer: int = 1
    likely: float = 0.0
    most: float = 0.0


def soil_deepening(assignment: Assignment, top_m: Floats) -> Deepening:
    """Weigh each gradient by how well it fits the direct waves, each shot with its own V0."""
    arrivals, fits = assignment.arrivals, assignment.fits
    slight = len(fits) > 2 and fits[0].slowness_ms_m < LEAST_TRUE_CONTRAST * fits[1].slowness_ms_m
    soils = 2 if slight else 1
    if len(fits) == 1 or fits[0].fixed or top_m[soils].mean() <= 0:
        return Deepening()
    weight = sum(assignment.weight(layer + 1) for layer in range(soils)) * (arrivals.distance_m > 0)
    chosen = weight > 0
    if not chosen.any():
        return Deepening()
    weight, time_ms, distance_m = (
        weight[chosen],
        arrivals.time_ms[chosen],
        arrivals.distance_m[chosen],
    )
    shot = np.unique(arrivals.spread.picks.shot[chosen], return_inverse=True)[1]
    depth_m, delay_ms = (
        float(top_m[soils].mean()),
        float(assignment.branch(soils + 1).delay_ms.mean()),
    )
    misfits, depths_m = [], []
    for growth in TRIAL_GROWTHS:
        scale_m = 2 * depth_m / max(growth, 1e-6)
        path_m = scale_m * np.arcsinh(distance_m / scale_m)
        right, normal = (
            np.bincount(shot, weight * path_m * time_ms),
            np.bincount(shot, weight * path_m**2),
        )
        misfits.append(weight @ (time_ms - (right / normal)[shot] * path_m) ** 2)
        surface_m_s = 1000 * normal.sum() / right.sum()
        depths_m.append(
            _depth_m(delay_ms, surface_m_s, scale_m, 1000 / fits[soils].slowness_ms_m, depth_m)
        )
    misfit = np.array(misfits) / max(1, min(misfits) / len(time_ms))
    prior = np.where(
        TRIAL_GROWTHS == 0, PRIOR_OF_UNIFORM, (1 - PRIOR_OF_UNIFORM) / (len(misfit) - 1)
    )
    belief = np.cumsum(prior * np.exp((misfit.min() - misfit) / 2))
    likely, most = np.searchsorted(belief, [0.5 * belief[-1], 0.95 * belief[-1]])
    shares = np.maximum(np.array(depths_m) / depth_m - 1, 0) * (TRIAL_GROWTHS > 0)
    return Deepening(soils + 1, float(shares[likely]), float(shares[: most + 1].max()))


def _depth_m(
    delay_ms: float, surface_m_s: float, scale_m: float, rock_m_s: float, guess_m: float
) -> float:
    """The depth at which the delay through V0 (1 + 2 z / scale) adds up, to thrice the guess."""
    depth_m = np.linspace(0, 3 * guess_m, 151)
    velocity_m_s = surface_m_s * (1 + (depth_m[:-1] + depth_m[1:]) / scale_m)
    steps_ms = np.nan_to_num(delay_per_metre_ms(velocity_m_s, rock_m_s)) * depth_m[1]
    return float(np.interp(delay_ms, np.append(0, np.cumsum(steps_ms)), depth_m))
