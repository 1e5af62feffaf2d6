"""The starting section: velocity rising with depth alone."""

from __future__ import annotations

import numpy as np
from scipy.optimize import nnls

from ...arrays import Floats
from ...survey.spread import Spread
from ..options import FASTEST_M_S, SLOWEST_M_S
from .mesh import Mesh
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
