"""The ray tracer against closed forms and fast marching, and its Jacobian against differences."""

import numpy as np
import pytest

from rockhead.core.inversion.layered.tracing.forward import trace
from rockhead.core.inversion.layered.tracing.jacobian import Changes, jacobian
from rockhead.core.inversion.layered.tracing.line import Line
from rockhead.core.inversion.layered.tracing.rays import ray_path
from rockhead.core.inversion.layered.tracing.section import Section
from simulation.fast_marching import first_arrivals_ms
from support.spreads import flat_layers, spread_of, straight_spread

GEOPHONES_M = np.arange(24) * 4.0
SHOTS_M = [-30, -2, 22, 46, 70, 94, 122]


def line_of(geophones_m=GEOPHONES_M, shots_m=SHOTS_M, **place):
    return Line.of(straight_spread(geophones_m, shots_m, lambda a, b: 1 + 0 * a, **place), 500)


def section_of(line, velocities_m_s, depths_m, gradients_per_m=None, weathering_m=1e4):
    across = np.ones(len(line.node_m))
    top_m = np.array([0 * across, *(depth * across for depth in depths_m)])
    slowness = np.array([1000 / velocity * across for velocity in velocities_m_s])
    gradients = np.zeros(len(top_m)) if gradients_per_m is None else np.array(gradients_per_m)
    return Section(top_m, slowness, gradients[:, None] * across, weathering_m)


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
    line = line_of(np.append(np.arange(30) * 50.0, [1565.0, 1566.0, 1650]), [0])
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
    assert branch(line, arrivals, 1, 0) == pytest.approx((3000, intercept_ms), rel=1e-4)


def test_rays_go_round_a_valley_and_through_a_hill():
    along_m = np.linspace(0, 96, 2000)
    around_m = np.hypot(np.diff(along_m), np.diff((along_m - 48) ** 2 / 240)).sum()
    for sign, path_m in ((1, around_m), (-1, 96)):
        line = line_of(np.arange(25) * 4.0, [0], ground_m=lambda x, s=sign: s * (x - 48) ** 2 / 240)
        found_ms = trace(line, section_of(line, [1000], [])).time_ms[-1]
        assert found_ms == pytest.approx(path_m, rel=0.002)


@pytest.mark.parametrize("gradient", [0, 0.05])
def test_no_ray_is_drawn_above_the_ground(gradient):
    line = line_of(ground_m=lambda x: -14 * np.exp(-(((x - 44) / 9) ** 2)))
    arrivals = trace(
        line, section_of(line, [800, 1300, 2600], [4, 11], [gradient, gradient / 2, 0])
    )
    for pick, layer in enumerate(arrivals.layer):
        place_m, elevation_m = ray_path(line, arrivals, pick, layer).T
        assert (elevation_m - np.interp(place_m, line.node_m, line.ground_m)).max() < 0.15


@pytest.mark.parametrize(
    ("ground_m", "depths_m", "velocities_m_s", "gradients", "within_ms"),
    [
        (lambda x: 0.4 * x, lambda x: [1, 8], [300, 900, 3000], [0, 0.1, 0.05], 0.2),
        (
            lambda x: 2 * np.sin(x / 17),
            lambda x: [7 + 2.5 * np.sin(x / 8)],
            [700, 3200],
            [0, 0],
            0.15,
        ),
        (
            lambda x: 0 * x,
            lambda x: [3, 6 + 0.15 * np.clip(x, 0, 90)],
            [500, 1600, 4000],
            [0, 0, 0],
            0.1,
        ),
        (
            lambda x: 0 * x,
            lambda x: [6 + 7 * np.exp(-(((x - 45) / 12) ** 2))],
            [700, 3200],
            [0, 0],
            0.25,
        ),
        (
            lambda x: 0 * x,
            lambda x: [1, 4, 10],
            [300, 600, 1300, 2400],
            [0, 0.25, 0.12, 0.08],
            0.15,
        ),
    ],
    ids=["hillside", "undulating", "dipping under water", "channel", "graded"],
)
def test_times_match_fast_marching(ground_m, depths_m, velocities_m_s, gradients, within_ms):
    line = line_of(shots_m=[-30, 22, 94], ground_m=ground_m)
    section = section_of(line, velocities_m_s, depths_m(line.node_m), gradients, weathering_m=6)

    def velocity_m_s(x, down_m):
        found = 0 * down_m
        for layer, top_m in enumerate(section.top_m):
            within_m = down_m - np.interp(x, line.node_m, top_m)
            rise = gradients[layer] * np.minimum(within_m, 6 if layer + 1 == len(section) else 99)
            found = np.where(within_m >= 0, velocities_m_s[layer] * (1 + rise), found)
        return found

    expected_ms = first_arrivals_ms(
        velocity_m_s,
        lambda x: np.interp(x, line.node_m, line.ground_m),
        line.station_m[:3],
        GEOPHONES_M,
        lambda x: 28 + 0 * x,
        (0.2, 0.1),
    )
    assert np.sqrt(np.mean((trace(line, section).time_ms - expected_ms.ravel()) ** 2)) < within_ms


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

    top_m = np.cumsum(np.array([0, 2, 4, 7][:count])[:, None] * np.exp(wave(count, 0.2)), axis=0)
    slowness = np.array([2.5, 1.1, 0.55, 0.25][:count])[:, None] * np.exp(wave(count, 0.06))
    gradients = gradient * np.exp(wave(count, 0.2) - 0.7 * np.arange(count)[:, None])
    lower, slower, steeper, nil = wave(count, 1), wave(count, 1), wave(count, 1), wave(count, 0)
    lower[0] = 0

    def times(steps):
        fields = top_m + steps[0] * lower, slowness * np.exp(steps[1] * slower)
        return trace(
            line, Section(*fields, gradients * np.exp(steps[2] * steeper), 8 * np.exp(steps[3]))
        )

    arrivals = times(np.zeros(4))
    rates = np.stack([slower, nil, nil], axis=2), np.stack([nil, steeper, nil], axis=2)
    changes = Changes(lower[..., None][..., : count > 1], *rates, np.array([0, 0, 1.0]))
    found = jacobian(line, arrivals, arrivals.blended(1e-6)[1], changes)
    for column, step in zip(found.T, 1e-6 * np.eye(4)[int(count == 1) :], strict=True):
        difference = (times(step).time_ms - arrivals.time_ms) / 1e-6
        # It leaves out how a top's arch changes a run, which matters most in a gradient.
        assert (
            np.linalg.norm(column - difference)
            <= (0.3 if gradient else 0.1) * np.linalg.norm(difference) + 1e-3
        )
