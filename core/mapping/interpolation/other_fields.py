"""Interpolate the refractor's velocity and the ground, each with a covariance of its own."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats
from ...base.feedback import Feedback
from ..samples import Samples
from .covariance import ROUGH, SPLINE, Observations
from .faults import NO_FAULTS, Faults
from .fitting import Priors, fit_covariance, fitting_blocks
from .interpolators import InverseDistance, Triangulation
from .kriging import Kriging
from .lattice import Estimator
from .layout import Layout

# Neither comes with an error. These are where the fit starts from.
VELOCITY_ERROR, GROUND_ERROR_M = 0.04, 0.05


def grid_velocity(
    samples: Samples, interpolation: str, faults: Faults, feedback: Feedback
) -> Estimator | None:
    """The refractor's velocity, or None if no station has one."""
    samples = samples.take(np.isfinite(samples.velocity_m_s) & (samples.velocity_m_s > 0))
    if not len(samples):
        return None
    values = samples.velocity_m_s
    usual = float(np.median(values))
    estimate = _grid(samples, values / usual, VELOCITY_ERROR, interpolation, faults, feedback)
    return lambda points: np.clip(usual * estimate(points), 0.9 * values.min(), 1.1 * values.max())


def grid_ground(samples: Samples, interpolation: str, feedback: Feedback) -> Estimator | None:
    """The ground's elevation, or None if no station has one."""
    samples = samples.take(np.isfinite(samples.ground_m))
    if not len(samples):
        return None
    scale_m = 3 * max(float(samples.ground_m.std()), 0.1)
    values = samples.ground_m / scale_m
    estimate = _grid(samples, values, GROUND_ERROR_M / scale_m, interpolation, NO_FAULTS, feedback)
    return lambda points: scale_m * estimate(points)


def _grid(
    samples: Samples, values: Floats, sd: float, method: str, faults: Faults, feedback: Feedback
) -> Estimator:
    """Isotropic: with errors that are only guessed, a fitted grain would mostly draw streaks."""
    if np.ptp(values) == 0:
        return lambda points: np.full((len(points), 1), values[0])
    if method in ("triangulation", "inverse-distance"):
        kind = Triangulation if method == "triangulation" else InverseDistance
        return kind(samples.points, values[:, None], faults, feedback)
    errors = np.full(len(values), sd)
    stations = Observations.of(samples.points, values[:, None], errors, samples.spread)
    priors = Priors(Layout.of(samples.points, samples.spread), most_shared=2.0, isotropic=True)
    shape = SPLINE if method == "spline" else ROUGH
    fit = fit_covariance(fitting_blocks(stations), shape, priors, faults, feedback)
    return Kriging(stations, fit.covariance, faults, feedback, with_variance=False)
