"""The two solvers that the reading of surface waves is fitted to and scored on."""

import numpy as np
import pytest

from rockhead.core.surface_waves.forward import rayleigh_modes
from rockhead.core.surface_waves.gathers import FREQUENCIES_HZ
from simulation import natural_ground, wavefields
from simulation.elastic_ground import ElasticGround
from simulation.finite_elements import line_response

GEOPHONES_M = np.arange(20, 50, 0.5)


def phase_velocity_m_s(motion, row):
    wavenumber = -np.polyfit(GEOPHONES_M, np.unwrap(np.angle(motion)), 1)[0]
    return 2 * np.pi * FREQUENCIES_HZ[row] / wavenumber


@pytest.mark.parametrize("is_line_source", [False, True])
def test_a_poisson_solid_carries_its_rayleigh_wave(is_line_source):
    twice = np.ones(2)
    column = wavefields.Column(
        np.array([5.0]), 346.41 * twice, 200 * twice, 1800 * twice, twice / 50
    )
    [motion] = wavefields.response(
        column, np.array([90]), GEOPHONES_M, is_line_source=is_line_source
    )
    assert phase_velocity_m_s(motion, 90) == pytest.approx(0.9194 * 200, rel=0.003)


def test_both_agree_with_the_modes_of_soil_on_rock():
    random, row = np.random.default_rng(3), 75
    ground = natural_ground.Ground(random, length_m=50, spacing_m=1.5, depth_m=7)
    ground.tidy()
    ground.compact(450, 0.1)
    ground.bedrock = lambda x: 7 + 0 * x
    elastic = ElasticGround(ground, random)
    column = wavefields.mean_column(elastic, GEOPHONES_M)
    earth = {name: each for name, each in column._asdict().items() if name != "damping"}
    [[true_m_s]] = rayleigh_modes([FREQUENCIES_HZ[row]], **earth).velocity_m_s
    [level] = wavefields.response(column, np.array([row]), GEOPHONES_M, is_line_source=True)
    by_elements = line_response(elastic, np.zeros(1), GEOPHONES_M, np.array([row]))[0, row]
    for motion in (level, by_elements):
        assert phase_velocity_m_s(motion, row) == pytest.approx(true_m_s, rel=0.02)
    assert np.linalg.norm(by_elements) == pytest.approx(np.linalg.norm(level), rel=0.1)
