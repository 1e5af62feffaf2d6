"""Small least-squares problems whose equations each touch a few unknowns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from .arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Equations:
    """Row r says: sum over k of factor[r, k] times unknown[index[r, k]]."""

    index: Integers
    factor: Floats

    def predict(self, unknowns: Floats) -> Floats:
        """The value of every row."""
        return np.einsum("rk,rk->r", self.factor, unknowns[self.index])

    def solve(self, values: Floats, weight: Floats, prior: Floats) -> Estimate:
        """Weights are inverse variances, and `prior` is a precision matrix about zero."""
        size, rows = len(prior), weight > 0
        index, factor = self.index[rows], self.factor[rows]
        weighted = factor * weight[rows, None]
        cells = (index[:, :, None] * size + index[:, None, :]).ravel()
        products = (weighted[:, :, None] * factor[:, None, :]).ravel()
        normal = np.bincount(cells, products, size**2).reshape(size, size).astype(float, copy=False)
        right = np.bincount(index.ravel(), (weighted * values[rows, None]).ravel(), size)
        total = normal + prior
        # Keeps the matrix positive definite where the picks leave an unknown free.
        total[np.diag_indices(size)] += 1e-12 * np.diag(total) + 1e-12
        root = cho_factor(total, check_finite=False)
        return Estimate(cho_solve(root, right, check_finite=False), normal, root)


@dataclass(frozen=True, eq=False)
class Estimate:
    """The unknowns, and what is needed for their errors."""

    unknowns: Floats
    normal: Floats
    root: tuple[Floats, bool]

    @cached_property
    def covariance(self) -> Floats:
        """Covariance of the unknowns."""
        return cho_solve(self.root, np.eye(len(self.unknowns)), check_finite=False)

    @property
    def freedom(self) -> float:
        """How many unknowns the data really settle."""
        return float(np.sum(self.covariance * self.normal))


def between(nodes_m: Floats, at_m: Floats) -> tuple[Integers, Floats]:
    """The two nodes around each place, and their shares in linear interpolation."""
    after = np.clip(np.searchsorted(nodes_m, at_m), 1, len(nodes_m) - 1)
    gap_m = np.maximum(nodes_m[after] - nodes_m[after - 1], 1e-9)
    share = np.clip((at_m - nodes_m[after - 1]) / gap_m, 0, 1)
    return np.column_stack([after - 1, after]), np.column_stack([1 - share, share])


def random_walk(nodes_m: Floats, variance_per_m: float) -> Floats:
    """Precision of values that wander along the line, at any overall level."""
    link = 1 / (variance_per_m * np.maximum(np.diff(nodes_m), 1e-3))
    return np.diag(np.append(link, 0) + np.append(0, link)) - np.diag(link, 1) - np.diag(link, -1)
