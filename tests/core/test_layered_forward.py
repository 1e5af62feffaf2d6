"""The ray tracer against closed forms and brute force, and its Jacobian against differences."""

import numpy as np
import pytest

from rockhead.core.inversion.layered.forward import trace
from rockhead.core.inversion.layered.jacobian import jacobian
from rockhead.core.inversion.layered.line import Line
from rockhead.core.inversion.layered.rays import ray_path
from rockhead.core.inversion.layered.section import Section
from support.spreads import flat_layers, spread_of, straight_spread

GEOPHONES_M = np.arange(24) * 4.0
SHOTS_M = [-30, -2, 22, 46, 70, 94, 122]


def line_of(geophones_m=GEOPHONES_M, shots_m=SHOTS_M, **place):
    return Line.of(straight_spread(geophones_m, shots_m, lambda a, b: 1 + 0 * a, **place), 500)


def section_of(line, velocities_m_s, depths_m, gradients_per_m=None):
    across = np.ones(len(line.node_m))
    top_m = line.ground_m - np.array([0 * across, *(depth * across for depth in depths_m)])
    slowness = np.array([1000 / velocity * across for velocity in velocities_m_s])
    gradients = np.zeros(len(top_m)) if gradients_per_m is None else np.array(gradients_per_m)
    return Section(line.node_m, top_m, slowness, gradients)


def ends_m(line):
    return line.station_m[line.shot], line.station_m[line.geophone]


def branch(line, arrivals, layer, shot):
    """Apparent velocity and intercept time of one shot's arrivals from one layer."""
    own = (arrivals.layer == layer) & (line.shot == shot)
    slope, intercept_ms = np.polyfit(line.distance_m[own], arrivals.time_ms[own], 1)
    return 1000 / slope, intercept_ms


@pytest.mark.parametrize("seed", range(12))
def test_flat_layers_match_the_head_wave_formula_however_thin(seed):
    random = np.random.default_rng(seed)
    count = 2 + seed % 3
    velocities_m_s = 300 * np.cumprod(random.uniform(1.35, 2.2, count))
    thicknesses_m = random.uniform(0.4, 7, count - 1)
    line = line_of()
    arrivals = trace(line, section_of(line, velocities_m_s, np.cumsum(thicknesses_m)))
    expected_ms = flat_layers(velocities_m_s, thicknesses_m)(*ends_m(line))
    np.testing.assert_allclose(arrivals.time_ms, expected_ms, rtol=1e-3)


def test_crustal_intercept_times():
    line = line_of(np.arange(60) * 5000.0, [0])
    arrivals = trace(line, section_of(line, [3500, 5000, 8000], [10_000, 35_000]))
    assert branch(line, arrivals, 1, 0) == pytest.approx((5000, 4081), abs=0.6)
    assert branch(line, arrivals, 2, 0) == pytest.approx((8000, 12_945), abs=0.6)


def test_twelve_geophones_over_shallow_rock():
    line = line_of(np.arange(12.0), [0])
    time_ms = trace(line, section_of(line, [1000, 2000], [1.732])).time_ms
    assert time_ms[[5, 10]] == pytest.approx([6, 8.5], abs=1e-3)


def test_the_head_wave_overtakes_at_the_crossover_distance():
    line = line_of(np.append(np.arange(30) * 50.0, [1565.0, 1565.4, 1650]), [0])
    assert trace(line, section_of(line, [4000, 6000], [350])).layer[-3:].tolist() == [0, 1, 1]


def test_a_dipping_refractor_has_two_apparent_velocities():
    line = line_of(shots_m=[0, 92])
    depth_m = 8 + line.node_m * np.tan(np.radians(4))
    arrivals = trace(line, section_of(line, [600, 3500], [depth_m]))
    assert branch(line, arrivals, 1, 0) == pytest.approx((2502.8, 26.21), rel=2e-4)
    assert branch(line, arrivals, 1, 1)[0] == pytest.approx(5865.8, rel=2e-4)


def test_a_fault_steps_the_times_by_its_throw():
    line = line_of(np.arange(48) * 2.0, [-30])
    level, faulted = (
        trace(line, section_of(line, [600, 3500], [5 + throw_m * (line.node_m > 40)])).time_ms
        for throw_m in (0, 2.436)
    )
    assert (faulted - level)[-1] == pytest.approx(4, abs=0.02)


def test_diving_waves_follow_the_linear_gradient_formula():
    line = line_of()
    arrivals = trace(line, section_of(line, [400], [], [0.1]))
    expected_ms = 1000 * 2 / 40 * np.arcsinh(40 * line.distance_m / (2 * 400))
    np.testing.assert_allclose(arrivals.time_ms, expected_ms, rtol=1e-6)


def test_the_delay_under_a_gradient_is_the_integral_of_vertical_slowness():
    line = line_of()
    arrivals = trace(line, section_of(line, [400, 3000], [8], [0.12, 0]))
    velocity_m_s = 400 * (1 + 0.12 * (np.arange(4000) + 0.5) / 500)
    intercept_ms = 2000 * 8 * np.mean(np.sqrt(velocity_m_s**-2 - 3000.0**-2))
    assert branch(line, arrivals, 1, 0) == pytest.approx((3000, intercept_ms), rel=1e-5)


def test_rays_go_round_a_valley_and_through_a_hill():
    for sign, path_m in ((1, 2 * np.hypot(48, 24)), (-1, 96)):
        line = line_of(np.arange(25) * 4.0, [0], ground_m=lambda x, s=sign: s * abs(x - 48) / 2)
        assert trace(line, section_of(line, [1000], [])).time_ms[-1] == pytest.approx(path_m)


@pytest.mark.parametrize("gradient", [0, 0.05])
def test_no_ray_leaves_the_ground(gradient):
    line = line_of(ground_m=lambda x: -14 * np.exp(-(((x - 44) / 9) ** 2)))
    section = section_of(line, [800, 1300, 2600], [4, 11], [gradient, gradient / 2, 0])
    for each in trace(line, section).branches:
        for route in np.flatnonzero(each.first):
            path = ray_path(section, each, route)
            along = np.linspace(path[:-1], path[1:], 9).reshape(-1, 2)
            assert (along[:, 1] - section.top_at(0, along[:, 0])).max() < 0.15


def test_an_uneven_refractor_matches_a_brute_force_search():
    line = line_of(ground_m=lambda x: 2 * np.sin(x / 17))
    section = section_of(line, [700, 3200], [7 + 2.5 * np.sin(line.node_m / 8)])
    fine_m = np.arange(line.node_m[0], line.node_m[-1], 0.25)
    rock_m = section.top_at(1, fine_m)
    # Every chord that stays in the rock, then the shortest chains of them.
    run_m, rise_m = fine_m - fine_m[:, None], rock_m - rock_m[:, None]
    slope = np.where(run_m > 0, rise_m / np.maximum(run_m, 1e-9), np.inf)
    inside = (run_m > 0) & (slope <= np.minimum.accumulate(slope, axis=1) + 1e-9)
    along_ms = np.where(inside, np.hypot(run_m, rise_m) / 3.2, np.inf)
    down_ms = np.hypot(fine_m - line.station_m[:, None], rock_m - line.station_elevation_m[:, None])
    down_ms /= 0.7
    reach_ms = down_ms[0].copy()
    for node in range(1, len(fine_m)):
        reach_ms[node] = min(reach_ms[node], (reach_ms + along_ms[:, node]).min())
    expected_ms = (reach_ms + down_ms[line.shot_count :]).min(axis=1)
    np.testing.assert_allclose(trace(line, section).time_ms[line.shot == 0], expected_ms, atol=0.05)


@pytest.mark.parametrize("buried_m", [2, 6])
def test_a_buried_shot_saves_its_share_of_the_delay(buried_m):
    spread = straight_spread(GEOPHONES_M, SHOTS_M, lambda a, b: 1 + 0 * a)
    spread.shots.buried_m[:] = buried_m
    line, offset_m = Line.of(spread, 500), spread.picks.offset_m
    head_ms = offset_m / 3.5 + (16 - buried_m) * np.sqrt(0.6**-2 - 3.5**-2)
    expected_ms = np.minimum(np.hypot(offset_m, buried_m) / 0.6, head_ms)
    time_ms = trace(line, section_of(line, [600, 3500], [8])).time_ms
    np.testing.assert_allclose(time_ms, expected_ms, rtol=1e-4)


def test_a_shot_buried_in_the_rock_starts_there():
    spread = straight_spread(GEOPHONES_M, [-2], lambda a, b: 1 + 0 * a)
    spread.shots.buried_m[:] = 5
    line = Line.of(spread, 500)
    exit_m = np.linspace(0, 1, 4001)[:, None] * spread.picks.offset_m
    paths_ms = np.hypot(exit_m, 2) / 3.5 + np.hypot(spread.picks.offset_m - exit_m, 3) / 0.6
    time_ms = trace(line, section_of(line, [600, 3500], [3])).time_ms
    np.testing.assert_allclose(time_ms, paths_ms.min(axis=0), atol=0.05)


def test_shots_beside_the_line_use_their_true_offsets():
    flat = straight_spread(GEOPHONES_M, SHOTS_M, lambda a, b: 1 + 0 * a)
    flat.shots.y_m[:] = 7
    picks = flat.picks
    spread = spread_of("A", flat.geophones, flat.shots, picks.shot, picks.geophone, picks.time_ms)
    line = Line.of(spread, 500)
    expected_ms = flat_layers([600, 3500], [5])(0, spread.picks.offset_m)
    time_ms = trace(line, section_of(line, [600, 3500], [5])).time_ms
    np.testing.assert_allclose(time_ms, expected_ms, atol=0.03)


@pytest.mark.parametrize("count", [1, 2, 3, 4])
@pytest.mark.parametrize("gradient", [0, 0.03])
def test_the_jacobian_matches_finite_differences(count, gradient):
    random = np.random.default_rng(count)
    line = line_of(ground_m=lambda x: 3 * np.sin(x / 25))

    def wave(rows, size):
        length_m, phase = random.uniform(9, 25, (rows, 1)), random.uniform(0, 6, (rows, 1))
        return size * np.sin(line.node_m / length_m + phase)

    def times(thickness, slowness, steepness):
        depths_m = np.cumsum(np.exp(thickness), axis=0)
        gradients = gradient * np.exp(steepness)
        return trace(line, section_of(line, np.exp(-slowness) * 1000, depths_m, gradients))

    start = [
        np.log([2, 4, 7][: count - 1]).reshape(-1, 1) + wave(count - 1, 0.25),
        np.log([2.5, 1.1, 0.55, 0.25][:count])[:, None] + wave(count, 0.06),
        -np.arange(count) * 0.7,
    ]
    arrivals = times(*start)
    found = jacobian(arrivals)
    changes = [wave(count - 1, 1), wave(count, 1), random.normal(size=count)]
    predicted = [
        np.einsum("lpn,ln->p", found.thickness, changes[0]),
        np.einsum("lpn,ln->p", found.slowness, changes[1]),
        changes[2] @ found.gradient,
    ]
    for index, change in enumerate(changes):
        moved = [value + 1e-6 * change if n == index else value for n, value in enumerate(start)]
        difference = (times(*moved).time_ms - arrivals.time_ms) / 1e-6
        # Crossings obey Snell's law for the plane of their cell, so are not quite stationary.
        assert np.linalg.norm(predicted[index] - difference) <= 0.02 * np.linalg.norm(difference)
