"""Fit a covariance to stations by maximum likelihood, with weak priors.

Stations on lines fill a variogram's bins too unevenly to show anisotropy or shared errors, and the
likelihood needs no bins. Values are scaled so that 0.3 is an ordinary variation.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from ...base.arrays import Floats
from ...base.feedback import Feedback
from .covariance import (
    ERROR_SHAPE,
    SPLINE,
    Covariance,
    StationValues,
    correlation,
    shared_errors,
    slope,
)
from .faults import Faults, bounds_of, break_at_faults
from .layout import StationLayout

# Up to this many stations are fitted together; more are fitted as a few separate blocks.
MOST_TOGETHER = 500
BLOCK_SIZE, MOST_BLOCKS = 300, 5
# Inverted depths are smooth from station to station. Without this floor, in stated errors, the fit
# would take that for accuracy and draw every wiggle of every spread as real.
LEAST_OWN_ERROR = 0.3
# A spline's covariance holds only at distances far below its range.
SPLINE_RANGE_IN_EXTENTS = 20


@dataclass(frozen=True)
class CovariancePriors:
    """The survey's scales, and the most that shared errors may be, in stated errors."""

    layout: StationLayout
    most_shared: float
    isotropic: bool = False


@dataclass(frozen=True)
class CovarianceFit:
    """A covariance, its negative log posterior, and its parameters as a start for another fit."""

    covariance: Covariance
    cost: float
    parameters: Floats


def fitting_blocks(stations: StationValues) -> list[StationValues]:
    """The stations that the likelihood is worked out on."""
    if len(stations) <= MOST_TOGETHER:
        return [stations]
    count = min(MOST_BLOCKS, -(-len(stations) // BLOCK_SIZE))
    order = np.lexsort(stations.points.T)
    centres = stations.points[order[((np.arange(count) + 0.5) * len(order) / count).astype(int)]]
    return [
        stations.take(stations.around(bounds_of(centre[None]), BLOCK_SIZE)) for centre in centres
    ]


def fit_covariance(
    blocks: list[StationValues],
    shape: str,
    priors: CovariancePriors,
    faults: Faults,
    feedback: Feedback,
    start: CovarianceFit | None = None,
) -> CovarianceFit:
    """The most probable covariance of the given shape, for all columns of values alike."""
    centre, width, low, high = _prior_table(shape, priors).T
    likelihoods = [_Likelihood(block, faults) for block in blocks]

    def cost(parameters: Floats) -> tuple[float, Floats]:
        excess = (parameters - centre) / width
        total, gradient = 0.5 * float(excess @ excess), excess / width
        for likelihood in likelihoods:
            feedback.check()
            part, part_gradient = likelihood(shape, parameters)
            total, gradient = total + part, gradient + part_gradient
        # The optimiser's first step is as long as the gradient, so keep that near 1.
        return total / scale, gradient / scale

    scale = max(1.0, sum(map(len, blocks)) / 4)
    best = minimize(
        cost,
        np.clip(centre if start is None else start.parameters, low, high),
        jac=True,
        method="L-BFGS-B",
        bounds=list(zip(low, high, strict=True)),
        options={"maxfun": 45, "ftol": 2e-5, "gtol": 1e-3},
    )
    return CovarianceFit(_covariance(shape, best.x), float(best.fun) * scale, best.x)


def _prior_table(shape: str, priors: CovariancePriors) -> Floats:
    """Centre, width, least and greatest value of each parameter."""

    def positive(centre: float, width: float, low: float, high: float) -> list[float]:
        return [np.log(centre), width, np.log(low), np.log(high)]

    layout = priors.layout
    spacing_m, extent_m = layout.spacing_m, max(layout.extent_m, 4 * layout.spacing_m)
    usual_m = np.clip(layout.length_m / 2, 2 * spacing_m, extent_m)
    sd = positive(0.3, 1.0, 0.05, 5.0)
    range_m = positive(usual_m, 1.0, 1.5 * spacing_m, 10 * extent_m)
    # One line says nothing of the surface across it, and cannot tell its errors from the surface.
    most_stretch = 1e-9 if priors.isotropic or layout.is_corridor or shape == SPLINE else 1.5
    most_error = 0.3 if layout.spread_count == 1 else priors.most_shared
    if shape == SPLINE:
        # Being isotropic, it would pass off ridges as errors of the spreads that cross them.
        most_error = min(most_error, 1.0)
        long_m = SPLINE_RANGE_IN_EXTENTS * extent_m
        sd, range_m = positive(10, 3.0, 0.01, 1000), positive(long_m, 1.0, long_m, 1.001 * long_m)
    stretch = [0.0, 0.5, -most_stretch, most_stretch]
    return np.array(
        [
            sd,
            range_m,
            stretch,
            stretch,
            positive(LEAST_OWN_ERROR, 1.0, LEAST_OWN_ERROR, 4.0),
            positive(0.5, 0.7, 0.02, most_error),
            positive(0.5, 0.7, 0.1, most_error),
            positive(3 * spacing_m, 0.5, spacing_m, 6 * spacing_m),
        ]
    )


def _covariance(shape: str, parameters: Floats) -> Covariance:
    sd, range_m, _, _, own, local, whole, local_m = np.exp(parameters).tolist()
    stretch = float(parameters[2]), float(parameters[3])
    return Covariance(shape, sd, range_m, stretch, own, local, whole, local_m)


class _Likelihood:
    """Negative log likelihood of one block, averaged over its columns, and its gradient.

    For values y with covariance C, that is y' C^-1 y / 2 + ln|C| / 2, up to a constant.
    """

    def __init__(self, block: StationValues, faults: Faults) -> None:
        self._sd, self._excess = block.sd, block.excess_variance
        self._points = block.points - block.points.mean(axis=0)
        self._values = (block.values - block.values.mean(axis=0)) / np.sqrt(block.values.shape[1])
        phases = faults.within(bounds_of(block.points)).phases(block.points)
        self._unbroken = break_at_faults(np.ones((len(block), len(block))), phases, phases)
        # Only pairs on one spread share errors, and they are a small part of all pairs.
        self._pairs, self._shared, self._apart_m = shared_errors(block)

    def __call__(self, shape: str, parameters: Floats) -> tuple[float, Floats]:
        model = _covariance(shape, parameters)
        scaled = self._points @ model.axes
        distance = cdist(scaled, scaled)
        surface = model.sd**2 * (1 + correlation(shape, distance.copy())) * self._unbroken
        apart = self._apart_m / model.local_m
        local = model.local**2 * self._shared * correlation(ERROR_SHAPE, apart.copy())
        whole, own = model.whole**2 * self._shared, (model.own * self._sd) ** 2
        matrix = surface + np.diag(own + self._excess + model.jitter)
        matrix[self._pairs] += local + whole
        factor, failed = lapack.dpotrf(matrix, lower=True)
        if failed:
            return 1e12, np.zeros(len(parameters))
        weights = lapack.dpotrs(factor, self._values, lower=True)[0]
        cost = 0.5 * np.vdot(self._values, weights) + np.log(np.diag(factor)).sum()

        # The cost changes by half the sum of this times the change in the matrix.
        by_matrix = lapack.dpotri(factor, lower=True)[0]
        by_matrix = by_matrix + np.tril(by_matrix, -1).T - weights @ weights.T
        paired = by_matrix[self._pairs]
        by_distance = model.sd**2 * by_matrix * self._unbroken * slope(shape, distance)
        gradient = [
            np.vdot(by_matrix, surface),
            *self._range_gradient(model, by_distance),
            np.diag(by_matrix) @ own,
            paired @ local,
            paired @ whole,
            -(model.local**2) * paired @ (self._shared * slope(ERROR_SHAPE, apart) * apart**2),
        ]
        return float(cost), np.array(gradient)

    def _range_gradient(self, model: Covariance, by_distance: Floats) -> list[float]:
        """Gradient by log range and stretch, through the 2 by 2 metric that they make."""
        points, step = self._points, 1e-6
        by_metric = (points.T * by_distance.sum(axis=1)) @ points - points.T @ by_distance @ points
        moved = (
            replace(model, range_m=model.range_m * np.exp(step)),
            replace(model, stretch=(model.stretch[0] + step, model.stretch[1])),
            replace(model, stretch=(model.stretch[0], model.stretch[1] + step)),
        )
        metric = model.axes @ model.axes.T
        return [float(np.vdot(by_metric, new.axes @ new.axes.T - metric)) / step for new in moved]
