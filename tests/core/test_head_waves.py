"""The closed forms against worked values, and against shortest paths."""

import numpy as np
import pytest
from pytest import approx

from rockhead.core.physics import head_waves as waves
from support.refractors import shortest_paths
from support.spreads import flat_layers


def test_crustal_intercept_times():
    found_ms = waves.intercept_times_ms(np.array([3500.0, 5000, 8000]), np.array([10e3, 25e3]))
    assert found_ms == approx([0, 4081, 12945], abs=0.5)


def test_depth_from_an_intercept_of_3_ms():
    assert waves.depth_from_delay_m(3 / 2, 1000, 2000) == approx(1.732, abs=5e-4)


def test_critical_angle_critical_distance_and_crossover():
    ground = np.array([4000.0, 6000]), np.array([350.0])
    assert waves.critical_angle_deg(4000, 6000) == approx(41.81, abs=0.005)
    assert waves.critical_distances_m(*ground)[1] == approx(626.1, abs=0.05)
    assert waves.first_arrival_ranges_m(*ground)[0][1] == approx(1565.2, abs=0.05)
    assert waves.thicknesses_from_crossovers_m(ground[0], np.array([1565.2])) == approx(
        350, abs=0.02
    )


def test_apparent_velocities_give_back_dip_velocity_and_depth():
    found = waves.DippingLayers((600,), (0,)).with_refractor(1000 / 2502.8, 1000 / 5865.8)
    assert found.velocity_m_s[1] == approx(3500, abs=0.1)
    assert found.dip_deg[1] == approx(4, abs=1e-3)
    assert found.thicknesses_m(np.array([26.21])) == approx(8, abs=2e-3)
    ratio = (5865.8 - 2502.8) / (5865.8 + 2502.8)
    by_tangents = np.arctan(np.tan(np.arcsin(600 / 3500)) * ratio)
    assert found.dip_deg[1] == approx(np.degrees(by_tangents), abs=1e-3)


def test_throw_from_a_step_of_4_ms():
    assert waves.depth_from_delay_m(4, 600, 3500) == approx(2.436, abs=5e-4)


def test_no_refractor_gives_a_branch_slower_than_the_soil():
    assert waves.DippingLayers((600,), (0,)).with_refractor(2.0, 0.2) is None


def test_a_slow_layer_and_a_thin_one_never_arrive_first():
    reversal = waves.first_arrival_ranges_m(np.array([900.0, 500, 3000]), np.array([3.0, 4]))[0]
    thin = waves.first_arrival_ranges_m(np.array([500.0, 1500, 5000]), np.array([8.0, 1]))[0]
    assert np.isnan(reversal).tolist() == np.isnan(thin).tolist() == [False, True, False]


@pytest.mark.parametrize("seed", range(20))
def test_flat_layers_go_to_times_and_back(seed):
    random = np.random.default_rng(seed)
    count = random.integers(2, 7)
    velocity_m_s = 300 * np.cumprod(random.uniform(1.1, 1.9, count))
    thickness_m, offset_m = random.uniform(1, 15, count - 1), np.linspace(0.1, 900, 400)
    first_ms = np.nanmin(waves.branch_times_ms(velocity_m_s, thickness_m, offset_m), axis=0)
    assert first_ms == approx(flat_layers(velocity_m_s, thickness_m)(0, offset_m))
    delay_ms = waves.intercept_times_ms(velocity_m_s, thickness_m) / 2
    assert waves.thicknesses_from_delays_m(velocity_m_s, delay_ms) == approx(thickness_m)


def test_the_dip_formula_matches_shortest_paths():
    times_ms = shortest_paths([600, 3500], [lambda x: 8 + x * np.tan(np.radians(4))], step_m=0.2)
    near_ms, far_ms = times_ms(np.zeros(2), np.array([50.0, 90.0]))
    assert 40e3 / (far_ms - near_ms) == approx(2502.8, abs=1)
    assert near_ms - 50e3 / 2502.8 == approx(26.21, abs=0.01)
