"""The normal distribution of the unknowns, given linearised picks and their prior."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from ...base.arrays import Floats
from ...base.errors import RockheadError


@dataclass(frozen=True, eq=False)
class Posterior:
    """The Cholesky factor of the precision, with each unknown in units of its prior deviation."""

    lower: Floats
    deviation: Floats

    @classmethod
    def of(cls, normal: Floats, variance: Floats) -> Posterior:
        """Combine the picks' normal matrix with the prior variances."""
        deviation = np.sqrt(variance)
        scaled = normal * deviation
        scaled *= deviation[:, None]
        scaled.flat[:: len(scaled) + 1] += 1
        lower, failed = lapack.dpotrf(scaled.T, lower=True, overwrite_a=True)
        if failed:
            raise RockheadError("The picks fit no layered ground. Check their times and units.")
        return cls(lower, deviation)

    def solve(self, pull: Floats) -> Floats:
        """The covariance times a vector."""
        return self.deviation * lapack.dpotrs(self.lower, self.deviation * pull, lower=True)[0]

    def whiten(self, columns: Floats) -> Floats:
        """Columns W such that W.T @ W is `columns`.T @ covariance @ `columns`."""
        return lapack.dtrtrs(self.lower, self.deviation[:, None] * columns, lower=True)[0]

    @property
    def log_determinant(self) -> float:
        """Twice the log of the factor by which the picks shrank the prior's volume."""
        return 2 * float(np.log(self.lower.diagonal()).sum())

    @cached_property
    def variance(self) -> Floats:
        """Each unknown's variance."""
        root = lapack.dtrtri(self.lower, lower=True)[0]
        return np.einsum("ij,ij->j", root, root) * self.deviation**2
