"""The forward model on plain arrays, against closed forms and fast marching."""

import doctest

import numpy as np
import pytest

from rockhead.core.base.errors import RockheadError
from rockhead.core.inversion.layered import forward
from rockhead.core.inversion.layered.forward import travel_times
from simulation.fast_marching import first_arrivals_ms
from support.spreads import flat_layers

SHOTS_M, GEOPHONES_M = np.array([-20.0, 0, 34.5, 90]), 3.0 * np.arange(24)
OFFSETS_M = np.abs(GEOPHONES_M - SHOTS_M[:, None])


def test_its_examples_run():
    assert doctest.testmod(forward) == (0, 4)


@pytest.mark.parametrize(
    "velocities_m_s", [[700], [500, 3000], [400, 1600, 4000], [900, 500, 3000], [2000, 800]]
)
def test_level_layers_in_any_order(velocities_m_s):
    thicknesses_m = [2, 5][: len(velocities_m_s) - 1]
    found = travel_times(
        SHOTS_M, GEOPHONES_M[::-1], velocity_m_s=velocities_m_s, depth_m=np.cumsum(thicknesses_m)
    )
    expected_ms = flat_layers(velocities_m_s, thicknesses_m)(SHOTS_M[:, None], GEOPHONES_M[::-1])
    np.testing.assert_allclose(found.time_ms, expected_ms, rtol=1e-3, atol=1e-3)


def test_a_linear_gradient():
    found = travel_times(SHOTS_M, GEOPHONES_M, velocity_m_s=[400], depth_m=[], gradient_per_s=[60])
    np.testing.assert_allclose(
        found.time_ms, 2000 / 60 * np.arcsinh(60 * OFFSETS_M / 800), rtol=1e-3, atol=1e-3
    )


def test_uneven_rock_under_a_hill_matches_fast_marching():
    def depth_m(x):
        return 7 + 2 * np.sin(x / 11)

    def ground_m(x):
        return 100 + 2 * np.cos(x / 25)

    def velocity_m_s(x, down_m):
        return np.where(down_m < depth_m(x), 500 + 30 * np.maximum(down_m, 0), 3000)

    places_m = np.arange(-40.0, 111)
    found = travel_times(
        SHOTS_M,
        GEOPHONES_M,
        velocity_m_s=[500, 3000],
        gradient_per_s=[30, 0],
        depth_m=[depth_m(places_m)],
        ground_m=ground_m(places_m),
        chainage_m=places_m,
    )
    expected_ms = first_arrivals_ms(
        velocity_m_s, ground_m, SHOTS_M, GEOPHONES_M, lambda x: 16 + 0 * x, (0.2, 0.1)
    )
    assert np.sqrt(np.mean((found.time_ms - expected_ms) ** 2)) < 0.25


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"velocity_m_s": [500, 0]}, "velocity_m_s has 0"),
        ({"velocity_m_s": [500, np.nan]}, "finite"),
        ({"velocity_m_s": []}, "empty"),
        ({"depth_m": [4, 8]}, "depth_m has 2 entries"),
        ({"depth_m": [-4]}, "not below the ground"),
        ({"depth_m": [[4, 5]]}, "give chainage_m"),
        ({"depth_m": [[4, 5]], "chainage_m": [9, 0]}, "Sort it"),
        ({"gradient_per_s": [-5, 0]}, "gradient_per_s has -5"),
    ],
)
def test_an_impossible_ground_is_refused(change, words):
    with pytest.raises(RockheadError, match=words):
        travel_times([0], [10], **{"velocity_m_s": [500, 3000], "depth_m": [4]} | change)
