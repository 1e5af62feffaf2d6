"""Kriging of any number of stations, without seams.

A large survey is cut into overlapping patches. Each is solved with its own stations and a thinning
sample of those around, and their results are blended with weights that fall smoothly to zero.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import blas, cho_solve, cholesky, lapack

from ...base.arrays import Floats, batches
from ...base.feedback import SILENT, Feedback
from .covariance import SPLINE, Covariance, StationValues
from .faults import Faults, bounds_of, break_at_faults

MOST_IN_ONE_PATCH = 700
MOST_INSIDE, PATCH_SIZE = 220, 400
# A patch has every station to this share of its width beyond it, and blends over the second.
OVERLAP, BLEND = 0.25, 0.12
# The throw to allow for, as a share of the depth, where faults cut a point off from every station.
UNKNOWN_THROW = 0.3
# The rounding error that may be risked for speed, in values whose ordinary variation is 0.3.
MOST_ROUNDING = 1e-4


class Kriging:
    """Called with points, gives a column for each quantity, then their variance."""

    def __init__(
        self,
        stations: StationValues,
        covariance: Covariance,
        faults: Faults,
        feedback: Feedback = SILENT,
        with_variance: bool = True,
    ) -> None:
        self._stations, self._covariance, self._faults = stations, covariance, faults
        self._feedback, self._with_variance = feedback, with_variance
        self._outer = np.reshape(bounds_of(stations.points, 1e-3), (2, 2))
        self._boxes, self._whole = [], None
        if len(stations) <= MOST_IN_ONE_PATCH:
            self._whole = _Patch.solve(stations, covariance, faults)
        else:
            self._boxes = _split(stations.points, self._outer, feedback)

    def __call__(self, points: Floats) -> Floats:
        if self._whole is not None:
            return self._whole.predict(points, self._with_variance, self._feedback)
        total = np.zeros((len(points), self._stations.values.shape[1] + self._with_variance))
        weights = np.zeros(len(points))
        # Points beyond the survey take the weights of its edge.
        held = np.clip(points, *self._outer)
        order = np.argsort(held[:, 0], kind="stable")
        east, north = held[order].T.copy()
        for box in self._boxes:
            self._feedback.check()
            low, high = _widen(box, BLEND)
            strip = slice(*np.searchsorted(east, [low[0], high[0]]))
            rows = order[strip][(north[strip] > low[1]) & (north[strip] < high[1])]
            if len(rows):
                found = self._patch(box).predict(points[rows], self._with_variance, self._feedback)
                weight = _blend(held[rows], box)
                total[rows] += weight[:, None] * found
                weights[rows] += weight
        return total / weights[:, None]

    def _patch(self, box: Floats) -> _Patch:
        """Solved afresh each time: keeping every patch's factor would take gigabytes."""
        stations = self._stations.take(self._stations.around(bounds_of(_widen(box)), PATCH_SIZE))
        faults = self._faults.within(bounds_of(np.vstack([stations.points, _widen(box)])))
        return _Patch.solve(stations, self._covariance, faults)


@dataclass(frozen=True, eq=False)
class _Patch:
    """The solved kriging system of a few hundred stations.

    With C their covariance and c that between them and a point, the estimate there is
    mean + c' C^-1 (values - mean), and its variance is that of the surface less c' C^-1 c.
    """

    covariance: Covariance
    faults: Faults
    origin: Floats
    points: Floats
    phases: Floats
    factor: Floats
    mean: Floats
    weights: Floats

    @cached_property
    def inverse_factor(self) -> Floats:
        """Multiplying by this is faster than solving with the factor."""
        factor: Floats = self.factor.astype(self.precision)
        return lapack.get_lapack_funcs("trtri", [factor])(factor, lower=True, overwrite_c=True)[0]

    @cached_property
    def precision(self) -> type:
        """Single precision is twice as quick, and serves unless large weights must cancel."""
        rounding = 1e-7 * self.covariance.variance * np.linalg.norm(self.weights, axis=0).max()
        return np.float32 if rounding < MOST_ROUNDING and self.covariance.shape != SPLINE else float

    @classmethod
    def solve(cls, stations: StationValues, covariance: Covariance, faults: Faults) -> _Patch:
        origin, mean = stations.points.mean(axis=0), stations.values.mean(axis=0)
        points, phases = stations.points - origin, faults.phases(stations.points)
        matrix = covariance.between(points, points, phases, phases)
        covariance.add_errors(matrix, stations)
        factor = cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        weights = cho_solve((factor, True), stations.values - mean, check_finite=False)
        return cls(covariance, faults, origin, points, phases, factor, mean, weights)

    def predict(self, points: Floats, with_variance: bool, feedback: Feedback) -> Floats:
        count = len(self.mean)
        weights: Floats = self.weights.astype(self.precision)
        multiply = blas.get_blas_funcs("trmm", [weights])
        found = np.empty((len(points), count + with_variance))
        points, phases = points - self.origin, self.faults.phases(points)
        # Few enough at a time for the matrix to stay in the processor's cache.
        for few in batches(len(points), 256):
            feedback.check()
            matrix = self.covariance.between(
                points[few], self.points, phases[few], self.phases, self.precision
            )
            found[few, :count] = self.mean + matrix @ weights
            if with_variance:
                known = multiply(1.0, self.inverse_factor, matrix.T, lower=True, overwrite_b=True)
                left = self.covariance.variance - np.einsum("ij,ij->j", known, known)
                found[few, count] = np.maximum(left, 0) + self._throw(phases[few])
        return found

    def _throw(self, phases: Floats) -> Floats | float:
        """Variance for a block with no station, which a flat surface would otherwise enter."""
        if not len(self.faults):
            return 0.0
        unbroken = break_at_faults(np.ones((len(phases), len(self.points))), phases, self.phases)
        return UNKNOWN_THROW**2 * np.clip((0.9 - unbroken.max(axis=1)) / 0.2, 0, 1)


def _widen(box: Floats, share: float = OVERLAP) -> Floats:
    reach = share * (box[1] - box[0]).max()
    return box + np.array([[-reach], [reach]])


def _split(points: Floats, outer: Floats, feedback: Feedback) -> list[Floats]:
    """Halve boxes until each, with its overlap, holds few enough stations."""
    boxes, waiting = [], [(outer, points)]
    while waiting:
        feedback.check()
        box, near = waiting.pop()
        low, high = _widen(box)
        near = near[np.all((near >= low) & (near <= high), axis=1)]
        size_m = box[1] - box[0]
        if len(near) <= MOST_INSIDE or size_m.max() < 0.1:
            boxes.append(box)
            continue
        axis = int(np.argmax(size_m))
        first, second = box.copy(), box.copy()
        first[1, axis] = second[0, axis] = box[:, axis].mean()
        waiting += [(first, near), (second, near)]
    return boxes


def _blend(points: Floats, box: Floats) -> Floats:
    """A weight that rises from the edge of the overlap, with no kink in slope or curvature."""
    low, high = _widen(box, BLEND)
    ramp = np.clip(np.vstack([(points - low).T, (high - points).T]) / (2 * (box[0] - low)[0]), 0, 1)
    return np.prod(ramp * ramp * ramp * (10 + ramp * (6 * ramp - 15)), axis=0)
