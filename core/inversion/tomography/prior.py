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
from scipy.optimize import nnls

from ...base.arrays import Floats
from ...model.spread import Spread
from ..options import FASTEST_M_S, SLOWEST_M_S
from .mesh import Mesh, shares_m
from .options import TomographyOptions

# Velocity rises by at least this share over the section, so that the first rays go down at all.
LEAST_RISE = 0.15


def starting_velocity_m_s(spread: Spread, mesh: Mesh, options: TomographyOptions) -> Floats:
    """Velocity at each node: the user's straight rise, or one that fits time against distance."""
    share = mesh.depth_m / mesh.depth_m[-1]
    top_m_s, base_m_s = options.tomography_top_m_s, options.tomography_base_m_s
    if top_m_s and base_m_s:
        return np.tile(top_m_s + (base_m_s - top_m_s) * share, mesh.shape[0])
    profile_m_s = _herglotz_wiechert(*_slowness_curve(spread), mesh.depth_m)
    profile_m_s = np.clip(profile_m_s * (1 + LEAST_RISE * share), SLOWEST_M_S, FASTEST_M_S)
    return np.tile(profile_m_s, mesh.shape[0])


def _slowness_curve(spread: Spread) -> tuple[Floats, Floats]:
    """Distance, and the slope in ms/m of a smooth, concave curve through the picks."""
    picks = spread.picks
    rise_m = spread.geophones.elevation_m[picks.geophone] - spread.shots.elevation_m[picks.shot]
    apart = picks.used & (np.hypot(picks.offset_m, rise_m) > 0)
    distance_m, time_ms = np.hypot(picks.offset_m, rise_m)[apart], picks.time_ms[apart]
    longest_m = distance_m.max()
    shortest_m = min(max(distance_m.min(), spread.spacing_m), longest_m / 4)
    scales_m = np.append(np.geomspace(shortest_m, longest_m, 8), 100 * longest_m)
    basis = -scales_m * np.expm1(-distance_m[:, None] / scales_m)
    error_ms = time_ms + np.median(time_ms)
    weight = 1 / error_ms
    for _ in range(4):
        amounts = nnls(basis * weight[:, None], time_ms * weight, maxiter=1000)[0]
        misfit = np.abs(time_ms - basis @ amounts) / error_ms
        weight = 1 / (error_ms * np.hypot(1, misfit / (3 * np.median(misfit) + 1e-3)))
    along_m = np.append(0, np.geomspace(shortest_m / 10, longest_m, 80))
    slowness = np.exp(-along_m[:, None] / scales_m) @ amounts
    # The far end of the curve is its least certain part, and may flatten without limit.
    return along_m, np.maximum(slowness, np.interp(0.85 * longest_m, along_m, slowness))


def _herglotz_wiechert(distance_m: Floats, slowness: Floats, depth_m: Floats) -> Floats:
    """The ray of slowness p turns at a depth of (1 / pi) * integral of arccosh(p(x) / p) dx."""
    slowness = np.maximum(slowness, 1000 / FASTEST_M_S)
    angles = np.arccosh(np.maximum(slowness / slowness[:, None], 1))
    turning_m = (angles[:, 1:] + angles[:, :-1]) @ np.diff(distance_m) / (2 * np.pi)
    return np.interp(depth_m, turning_m, 1000 / slowness)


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
