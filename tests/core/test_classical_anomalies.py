"""Steps and slow zones, on times from shortest paths."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from rockhead.core.inversion.anomalies.find import find_anomalies
from support.refractors import GEOPHONES_M, interpret, shortest_paths, standard
from support.spreads import flat_layers, straight_spread


def found_in(spread, method="time-term"):
    return find_anomalies(interpret(method, spread))


@pytest.mark.parametrize(
    ("throw_m", "method"), [(3, "time-term"), (-2.436, "grm"), (3, "intercept")]
)
def test_a_step_is_placed_and_its_throw_measured(throw_m, method):
    times_ms = shortest_paths([600, 3500], [lambda x: 7 + throw_m * (x > 31.2)])
    found = found_in(standard(times_ms, noise_ms=0.3, origin=(100, 200), azimuth_deg=0), method)
    assert found["kind"].tolist() == ["step"]
    assert found["chainage_m"][0] == approx(31.2, abs=3)
    assert found["throw_m"][0] == approx(throw_m, rel=0.2)
    assert found.points()[0] == approx([100, 200 + found["chainage_m"][0]])


def test_a_slow_zone_is_placed_and_its_width_measured():
    velocities = [600, lambda x: np.where(np.abs(x - 40) < 6, 1700.0, 3800.0)]
    found = found_in(standard(shortest_paths(velocities, [lambda x: 6 + 0 * x]), noise_ms=0.2))
    assert found["kind"].tolist() == ["slow zone"]
    assert found["chainage_m"][0] == approx(40, abs=3)
    assert found["width_m"][0] == approx(12, abs=3)
    assert found["velocity_m_s"][0] == approx(1700, rel=0.2)


@pytest.mark.parametrize(
    "depth",
    [
        lambda x: 6 + 0.06 * x,
        lambda x: 7 + 1.8 * np.sin(x / 9),
        lambda x: 6 + 4 * np.exp(-(((x - 35) / 11) ** 2)),
    ],
)
def test_smooth_bedrock_has_neither(depth):
    assert not len(found_in(standard(shortest_paths([600, 3500], [depth]), noise_ms=0.3)))


def test_a_bank_in_the_ground_is_no_step_in_level_bedrock():
    def ground_m(x):
        return 2.0 * (x > 31.2)

    times_ms = shortest_paths([600, 3500], [lambda x: 6 + ground_m(x)], ground_m)
    assert not len(found_in(standard(times_ms, noise_ms=0.3, ground_m=ground_m)))


def test_a_long_line_is_searched_in_windows():
    times_ms = shortest_paths([600, 3500], [lambda x: 6 + 3 * (x > 82) - 3 * (x > 199)], step_m=1)
    spread = straight_spread(np.arange(80) * 3.0, np.arange(-28.5, 270, 27), times_ms, noise_ms=0.3)
    found = found_in(spread)
    assert found["chainage_m"] == approx([82, 199], abs=3)
    assert found["throw_m"] == approx([3, -3], rel=0.2)


def test_one_shot_cannot_tell_a_step_from_a_slow_zone():
    spread = straight_spread(GEOPHONES_M, [-1.5], flat_layers([600, 3000], [5]))
    assert not len(found_in(spread, "intercept"))


def test_graded_ground_with_no_clear_top_is_given_no_anomalies():
    velocities = [500, 1400, lambda x: np.where(np.abs(x - 40) < 6, 1900.0, 3800.0)]
    times_ms = shortest_paths(velocities, [lambda x: 2 + 0 * x, lambda x: 7 + 0 * x])
    result = interpret("time-term", standard(times_ms, noise_ms=0.1))
    assert find_anomalies(result)["kind"].tolist() == ["slow zone"]
    depth_m = result.bedrock.depth_m
    vague = replace(result.bedrock, depth_lo_m=0.7 * depth_m, depth_hi_m=1.4 * depth_m)
    assert not len(find_anomalies(replace(result, bedrock=vague)))
