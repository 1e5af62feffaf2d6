"""Derivatives of the picks' times with respect to a model's coefficients, as a matrix."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_matrix

from ...base.arrays import Floats
from .jacobian import Jacobian
from .line import Line
from .model import GRADIENT, STATICS, Model


@dataclass(frozen=True, eq=False)
class Design:
    """Weighted derivatives of (coefficient, pick). Statics are sparse, as a pick has only two."""

    ground: Floats
    statics: csc_matrix

    @classmethod
    def of(cls, model: Model, line: Line, derivatives: Jacobian, weight: Floats) -> Design:
        """Carry derivatives at the nodes over to the coefficients of each block's shapes."""
        count, stations = len(weight), len(line.station_m)
        ground = np.empty((len(model.variance) - stations, count))
        for block, place in zip(model.blocks, model.places, strict=True):
            if block.kind == GRADIENT:
                ground[place] = derivatives.gradient[block.layer]
            elif block.kind not in STATICS:
                at_nodes = getattr(derivatives, block.kind)[block.layer]
                np.matmul(block.basis.T, at_nodes.T, out=ground[place])
        ground *= weight
        station = np.column_stack([line.shot, line.geophone]).ravel()
        entries = np.repeat(weight, 2), station, 2 * np.arange(count + 1)
        return cls(ground, csc_matrix(entries, (stations, count)))

    def to_picks(self, coefficients: Floats) -> Floats:
        """The change in each pick that these coefficients make."""
        split = len(self.ground)
        return coefficients[:split] @ self.ground + self.statics.T @ coefficients[split:]

    def to_coefficients(self, picks: Floats) -> Floats:
        """The transpose of `to_picks`, for a vector or for columns."""
        return np.concatenate([self.ground @ picks, self.statics @ picks])

    def normal(self) -> Floats:
        """The matrix of the normal equations."""
        across = self.statics @ self.ground.T
        own = (self.statics @ self.statics.T).toarray()
        return np.block([[self.ground @ self.ground.T, across.T], [across, own]])
