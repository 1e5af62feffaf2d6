"""Shortest paths against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from rockhead.core.base.feedback import SILENT
from rockhead.core.inversion.tomography.forward import Tracer
from rockhead.core.inversion.tomography.mesh import build_mesh
from rockhead.core.inversion.tomography.options import TomographyOptions
from rockhead.core.inversion.tomography.prior import starting_velocity_m_s
from support.spreads import spread_of, stations, straight_spread
from support.tomography import GEOPHONES_M, SHOTS_M, linear_gradient


def traced(spread, top_m_s, gradient_per_s=0.0):
    mesh = build_mesh(spread, TomographyOptions())
    tracer = Tracer(spread, mesh, SILENT)
    velocity_m_s = np.tile(top_m_s + gradient_per_s * mesh.depth_m, mesh.shape[0])
    return tracer, velocity_m_s, tracer.trace(velocity_m_s)


def all_pairs(geophones, shots):
    shot, geophone = (index.ravel() for index in np.mgrid[: len(shots), : len(geophones)])
    return spread_of("A", geophones, shots, shot, geophone, np.ones(len(shot)))


@pytest.mark.parametrize(
    ("top_m_s", "gradient_per_s"), [(1500, 5), (500, 20), (500, 50), (800, 90)]
)
def test_times_in_a_linear_gradient_are_within_half_a_per_cent(top_m_s, gradient_per_s):
    spread = straight_spread(GEOPHONES_M, SHOTS_M, linear_gradient(top_m_s, gradient_per_s))
    rays = traced(spread, top_m_s, gradient_per_s)[2]
    np.testing.assert_allclose(rays.time_ms, spread.picks.time_ms, rtol=0.005)


@pytest.mark.parametrize("seed", range(4))
def test_uneven_stations_keep_that_accuracy(seed):
    random = np.random.default_rng(seed)
    geophones_m = np.append(0, np.cumsum(random.uniform(1, 3, 23)))
    shots_m = np.sort(random.uniform(-15, geophones_m[-1] + 15, 7))
    spread = straight_spread(geophones_m, shots_m, linear_gradient(600, 30))
    np.testing.assert_allclose(traced(spread, 600, 30)[2].time_ms, spread.picks.time_ms, rtol=0.005)


def test_rays_go_round_a_valley_and_straight_through_a_hill():
    along_m = np.arange(0, 41, 2.0)
    for sign, length_m in ((1, 2 * np.hypot(20, 8)), (-1, 40)):
        geophones = stations(along_m, lambda x, sign=sign: sign * 0.4 * np.abs(x - 20))
        spread = all_pairs(geophones, stations([0.0], sign * 8.0))
        assert traced(spread, 1000.0)[2].time_ms[-1] == pytest.approx(length_m, rel=0.004)


def test_a_buried_shot_is_timed_from_its_depth():
    shots = replace(stations([20.0, 31.0]), buried_m=np.array([3.0, 6.5]))
    spread = all_pairs(stations(GEOPHONES_M), shots)
    depth_m = shots.buried_m[spread.picks.shot]
    distance_m = np.hypot(spread.picks.offset_m, depth_m)
    exact_ms = 1000 / 40 * np.arccosh(1 + (40 * distance_m) ** 2 / (2 * 500 * (500 + 40 * depth_m)))
    np.testing.assert_allclose(traced(spread, 500, 40)[2].time_ms, exact_ms, rtol=0.01)


@pytest.mark.parametrize("height_m", [0.1, 100])
def test_a_buried_shot_is_reached_whatever_the_shape_of_the_cells(height_m):
    spread = all_pairs(stations(GEOPHONES_M), replace(stations([20.0]), buried_m=np.array([30.0])))
    mesh = build_mesh(spread, TomographyOptions(tomography_cell_height_m=height_m))
    time_ms = Tracer(spread, mesh, SILENT).trace(np.full(mesh.size, 1000.0)).time_ms
    np.testing.assert_allclose(time_ms, np.hypot(spread.picks.offset_m, 30), rtol=0.05)


def test_a_shot_beside_the_line_is_timed_over_its_true_offset():
    spread = all_pairs(stations(GEOPHONES_M), stations([0.0, 23.0], origin=(0.0, 5.0)))
    exact_ms = linear_gradient(500, 40)(0, spread.picks.offset_m)
    np.testing.assert_allclose(traced(spread, 500, 40)[2].time_ms, exact_ms, rtol=0.01)


def test_more_shots_than_geophones_give_the_same_times_and_rays_that_start_at_the_shot():
    spread = straight_spread(GEOPHONES_M[::4], GEOPHONES_M + 1, linear_gradient(500, 20))
    tracer, _, rays = traced(spread, 500, 20)
    np.testing.assert_allclose(rays.time_ms, spread.picks.time_ms, rtol=0.005)
    starts_m = [path[0, 0] for path in tracer.paths_m(rays)]
    np.testing.assert_allclose(starts_m, spread.shots.chainage_m[spread.picks.shot], atol=0.4)


def test_the_jacobian_predicts_a_small_change():
    spread = straight_spread(GEOPHONES_M, SHOTS_M, linear_gradient(500, 40), ground_m=np.cos)
    tracer, velocity_m_s, rays = traced(spread, 500, 40)
    change = 1e-6 * np.random.default_rng(1).normal(size=len(velocity_m_s))
    found_ms = tracer.trace(velocity_m_s * np.exp(change)).time_ms - rays.time_ms
    np.testing.assert_allclose(tracer.jacobian(rays, velocity_m_s) @ change, found_ms, atol=1e-8)


def test_the_start_recovers_a_linear_gradient():
    spread = straight_spread(GEOPHONES_M, SHOTS_M, linear_gradient(500, 50))
    mesh = build_mesh(spread, TomographyOptions())
    start_m_s = starting_velocity_m_s(spread, mesh, TomographyOptions())[: mesh.shape[1]]
    seen = mesh.depth_m < 12
    np.testing.assert_allclose(start_m_s[seen], 500 + 50 * mesh.depth_m[seen], rtol=0.1)
