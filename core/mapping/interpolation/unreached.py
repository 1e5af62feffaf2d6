"""Keep the map from bridging stations at which the surface was not found."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...base.arrays import Floats
from ...model.interpretation import NORMAL_90
from ..samples import Samples
from .lattice import Estimator


class Unreached:
    """The stations without a depth, against the surface that the others give.

    One whose least depth is shallower than that surface's whole interval merely looked less deep,
    and changes nothing. Cells nearest to any other are left unmapped, and the uncertainty around
    them rises towards the amount by which the surface would have been too shallow.
    """

    def __init__(self, samples: Samples, estimate: Estimator) -> None:
        missing = samples.take(np.isnan(samples.depth_m))
        _, depth_m, sd_m = estimate(missing.points).T
        harmless = (missing.least_m > 0) & (missing.least_m < depth_m - NORMAL_90 * sd_m)
        self.bridged, self.blanked = missing.take(harmless), missing.take(~harmless)
        self._excess_m = np.fmax(missing.least_m - depth_m, 0.25 * depth_m)[~harmless]
        self._known = cKDTree(samples.known.points)
        self._blanked = cKDTree(self.blanked.points) if len(self.blanked) else None

    def added_sd_m(self, points: Floats) -> Floats:
        """A standard deviation to add in quadrature; NaN where nothing may be mapped."""
        if self._blanked is None:
            return np.zeros(len(points))
        distance_m, nearest = self._blanked.query(points)
        closeness = self._known.query(points)[0] / np.maximum(distance_m, 1e-6)
        return np.where(closeness > 1, np.nan, self._excess_m[nearest] * closeness**2)
