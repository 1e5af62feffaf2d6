"""What a section is expected to look like before any pick is seen: smooth, and near its start.

The penalty on a change m of log velocity is the integral over the section of

    ALONG (dm/dx)**2 + DOWN (dm/dz)**2 + BEND (h d2m/dz2)**2 + LEVEL (m / d)**2,

where h is the height of a cell and d the depth plus a cell's width. It has no unit, so one set of
weights serves spreads of every size. Ground changes more slowly along than down, and the bending
term keeps thin streaks from forming along bundles of rays.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded

from ...arrays import Floats
from ...survey.spread import Spread
from .mesh import Mesh, shares_m

ALONG = 26.0
DOWN = 2.0
BEND = 8.0
LEVEL = 0.1
USUAL_PICKS_A_STATION = 7.0


def redundancy(spread: Spread) -> float:
    """A factor on the smoothing for densely shot spreads.

    Picks of one shot or geophone share their errors, so twice the picks at each station do not
    justify twice the detail.
    """
    picks = spread.picks
    stations = len(set(picks.shot[picks.used])) + len(set(picks.geophone[picks.used]))
    return max(0.5, float(picks.used.sum()) / stations / USUAL_PICKS_A_STATION)


def roughness_matrix(mesh: Mesh) -> sparse.csr_matrix:
    """R, such that m @ R @ m is the penalty."""
    heights_m = shares_m(mesh.depth_m)
    along = ALONG * _squared([-1.0, 1.0], 1 / np.diff(mesh.chainage_m))
    down = (
        DOWN * _squared([-1.0, 1.0], 1 / np.diff(mesh.depth_m))
        + BEND * _squared([1.0, -2.0, 1.0], 1 / heights_m[1:-1])
        + LEVEL * sparse.diags(heights_m / (mesh.depth_m + mesh.width_m) ** 2)
    )
    widths = sparse.diags(shares_m(mesh.chainage_m))
    return sparse.csr_matrix(
        sparse.kron(along, sparse.diags(heights_m), "csr") + sparse.kron(widths, down, "csr")
    )


def _squared(stencil: list[float], weights: Floats) -> sparse.csr_matrix:
    """The matrix of a weighted sum of squared differences."""
    shape = len(weights), len(weights) + len(stencil) - 1
    difference = sparse.diags(stencil, list(range(len(stencil))), shape)
    return difference.T @ sparse.diags(weights) @ difference


class BandedInverse:
    """Solves with a roughness matrix plus a diagonal, which is banded by the mesh's rows."""

    def __init__(self, roughness: sparse.csr_matrix, diagonal: Floats, rows: int) -> None:
        bands = np.zeros((rows + 1, len(diagonal)))
        for offset in (0, 1, 2, rows):
            bands[offset, : len(diagonal) - offset] = roughness.diagonal(offset)
        bands[0] += diagonal
        self._factor = cholesky_banded(bands, lower=True, check_finite=False)

    def __call__(self, right: Floats) -> Floats:
        return cho_solve_banded((self._factor, True), right, check_finite=False)
