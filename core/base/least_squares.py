"""Small least-squares problems whose equations each touch a few unknowns."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from .arrays import Floats, Integers
from .sampling import locate


@dataclass(frozen=True, eq=False)
class Equations:
    """Row r says: sum over k of factor[r, k] times unknown[index[r, k]]."""

    index: Integers
    factor: Floats

    def predict(self, unknowns: Floats) -> Floats:
        """The value of every row."""
        return np.einsum("rk,rk->r", self.factor, unknowns[self.index])

    def solve(self, values: Floats, weight: Floats, prior: Floats) -> Estimate:
        """u = (G'WG + P)^-1 G'W d: weights W are inverse variances, and P a precision about 0."""
        size, rows = len(prior), weight > 0
        index, factor = self.index[rows], self.factor[rows]
        weighted = factor * weight[rows, None]
        cells = (index[:, :, None] * size + index[:, None, :]).ravel()
        products = (weighted[:, :, None] * factor[:, None, :]).ravel()
        normal = np.bincount(cells, products, size**2).reshape(size, size).astype(float, copy=False)
        total = normal + prior
        # Keeps the matrix positive definite where the picks leave an unknown free.
        total[np.diag_indices(size)] += 1e-12 * np.diag(total) + 1e-12
        root = cho_factor(total, check_finite=False)
        return self.solve_again(Estimate(np.zeros(size), normal, root, 0.0), values, weight)

    def solve_again(self, earlier: Estimate, values: Floats, weight: Floats) -> Estimate:
        """Other values, with the weights and prior of an earlier solution."""
        products = self.factor * (weight * values)[:, None]
        right = np.bincount(self.index.ravel(), products.ravel(), len(earlier.unknowns))
        unknowns = cho_solve(earlier.root, right, check_finite=False)
        return replace(earlier, unknowns=unknowns, cost=weight @ values**2 - right @ unknowns)


@dataclass(frozen=True, eq=False)
class Estimate:
    """The unknowns, what is needed for their errors, and their misfit plus prior penalty."""

    unknowns: Floats
    normal: Floats
    root: tuple[Floats, bool]
    cost: float

    @cached_property
    def covariance(self) -> Floats:
        """Covariance of the unknowns."""
        return cho_solve(self.root, np.eye(len(self.unknowns)), check_finite=False)

    @property
    def freedom(self) -> float:
        """Effective degrees of freedom: the trace of the resolution matrix (G'WG + P)^-1 G'WG."""
        return float(np.sum(self.covariance * self.normal))


def between(nodes_m: Floats, at_m: Floats) -> tuple[Integers, Floats]:
    """The two nodes around each place, and their shares in linear interpolation."""
    before, share = locate(nodes_m, at_m)
    return np.column_stack([before, before + 1]), np.column_stack([1 - share, share])


def random_walk(nodes_m: Floats, variance_per_m: float) -> Floats:
    """The precision matrix whose penalty is sum((u[i+1] - u[i])² / (variance_per_m gap[i]))."""
    link = 1 / (variance_per_m * np.maximum(np.diff(nodes_m), 1e-3))
    return np.diag(np.append(link, 0) + np.append(0, link)) - np.diag(link, 1) - np.diag(link, -1)
