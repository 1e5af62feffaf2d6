"""What a section is expected to look like before any pick is seen: smooth, and near its start.

The penalty on a change m of log velocity is the integral over the section of

    ALONG (dm/dx)**2 + DOWN (dm/dz)**2 + BEND (h d2m/dz2)**2 + LEVEL (m / d)**2,

where h is the height of a cell and d the depth plus a cell's width. It has no unit, so one set of
weights serves spreads of every size. Ground changes more slowly along than down, and the bending
term keeps thin streaks from forming along bundles of rays.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.optimize import nnls
from scipy.special import expit

from ...base.arrays import Floats
from ...base.feedback import Feedback
from ...base.statistics import robust_scale, robust_weight
from ...checks.gathers import straight_distances_m
from ...checks.layout import is_reversed
from ...checks.pick_errors import error_growth
from ...model.spread import Spread
from ...physics.materials import FASTEST_INPUT_M_S, SLOWEST_INPUT_M_S
from ..classical.arrivals import VettedPicks
from ..classical.assignment import assign_quickly
from ..classical.depths import vertical_depths_m
from .mesh import Mesh, shares_m
from .options import TomographyOptions

# Velocity rises by at least this share over the section, so that the first rays go down at all.
LEAST_RISE = 0.15
# An interface in a start is blurred over this share of its depth, which is about one cell.
BLUR = 0.06
ALONG = 26.0
DOWN = 2.0
BEND = 8.0
LEVEL = 0.1
USUAL_PICKS_A_STATION = 7.0


def starting_velocity_m_s(spread: Spread, mesh: Mesh, options: TomographyOptions) -> Floats:
    """Velocity at each node: the user's straight rise, or one that fits time against distance."""
    share = mesh.depth_m / mesh.depth_m[-1]
    top_m_s, base_m_s = options.tomography_top_m_s, options.tomography_base_m_s
    if top_m_s and base_m_s:
        return np.tile(top_m_s + (base_m_s - top_m_s) * share, mesh.shape[0])
    profile_m_s = _herglotz_wiechert(*_slowness_curve(spread), mesh.depth_m)
    profile_m_s = np.clip(
        profile_m_s * (1 + LEAST_RISE * share), SLOWEST_INPUT_M_S, FASTEST_INPUT_M_S
    )
    return np.tile(profile_m_s, mesh.shape[0])


def start_under_relief(spread: Spread, mesh: Mesh, feedback: Feedback) -> Floats | None:
    """Blurred layers from time terms, where they show a nearly level refractor under hills.

    A start that hangs from the ground bends level rock into the shape of a valley. The rays then
    fit as well with rock that is far too slow, and nothing leads them back.
    """
    along_m, ground_m = spread.geophones.chainage_m, spread.geophones.ground_m
    if np.ptp(ground_m) < spread.spacing_m / 2 or not is_reversed(spread, spread.picks.used):
        return None
    layers = assign_quickly(VettedPicks.of(spread), feedback)
    # Where layers do not explain the picks, the ground is graded and the smooth start suits it.
    if layers is None or layers.noise_ms > 2 * max(layers.arrivals.noise_ms, 0.25):
        return None
    branches = [layers.branch(number + 1) for number in range(len(layers))]
    tops_m = vertical_depths_m(layers, branches)[1:]
    level = np.std(ground_m - tops_m[-1]) < 0.5 * np.std(ground_m)
    if not level or np.ptp(ground_m) < 0.3 * tops_m[-1].mean():
        return None
    log_m_s = np.log([np.median(branch.velocity_m_s) for branch in branches])
    section = np.full(mesh.shape, log_m_s[0])
    for top_m, rise in zip(tops_m, np.diff(log_m_s), strict=True):
        top_m = np.maximum(np.interp(mesh.chainage_m, along_m, top_m), mesh.depth_m[1])
        section += rise * expit((mesh.depth_m / top_m[:, None] - 1) / BLUR)
    velocity_m_s = np.exp(section) * (1 + LEAST_RISE * mesh.depth_m / mesh.depth_m[-1])
    return np.clip(velocity_m_s, SLOWEST_INPUT_M_S, FASTEST_INPUT_M_S).ravel()


def _slowness_curve(spread: Spread) -> tuple[Floats, Floats]:
    """Distance, and the slope in ms/m of a smooth, concave curve through the picks."""
    picks, distance_m = spread.picks, straight_distances_m(spread)
    apart = picks.used & (distance_m > 0)
    distance_m, time_ms = distance_m[apart], picks.time_ms[apart]
    longest_m = distance_m.max()
    shortest_m = min(max(distance_m.min(), spread.spacing_m), longest_m / 4)
    scales_m = np.append(np.geomspace(shortest_m, longest_m, 8), 100 * longest_m)
    basis = -scales_m * np.expm1(-distance_m[:, None] / scales_m)
    error = error_growth(time_ms, float(np.median(time_ms)))
    weight = 1 / error
    for _ in range(4):
        amounts = nnls(basis * weight[:, None], time_ms * weight, maxiter=1000)[0]
        miss_ms = (time_ms - basis @ amounts) / error
        weight = np.sqrt(robust_weight(miss_ms, 2 * robust_scale(miss_ms) + 0.05)) / error
    along_m = np.append(0, np.geomspace(shortest_m / 10, longest_m, 80))
    slowness = np.exp(-along_m[:, None] / scales_m) @ amounts
    # The far end of the curve is its least certain part, and may flatten without limit.
    return along_m, np.maximum(slowness, np.interp(0.85 * longest_m, along_m, slowness))


def _herglotz_wiechert(distance_m: Floats, slowness: Floats, depth_m: Floats) -> Floats:
    """The ray of slowness p turns at a depth of (1 / pi) * integral of arccosh(p(x) / p) dx."""
    slowness = np.maximum(slowness, 1000 / FASTEST_INPUT_M_S)
    angles = np.arccosh(np.maximum(slowness / slowness[:, None], 1))
    turning_m = (angles[:, 1:] + angles[:, :-1]) @ np.diff(distance_m) / (2 * np.pi)
    return np.interp(depth_m, turning_m, 1000 / slowness)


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
