"""The forward model of surface waves, against closed forms and two other solvers."""

import doctest
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

from rockhead.core.base.errors import RockheadError
from rockhead.core.surface_waves import forward
from rockhead.core.surface_waves.forward import rayleigh_modes
from simulation.ground_roll import published_earth, published_modes
from support.sources import ROOT

DISBA = json.loads(Path(__file__).with_name("disba_answers.json").read_text())
CRUST = DISBA["earths"]["stiff crust"]["earth"]
MODELS = ROOT.parent / "shared" / "waves" / "models"


def rayleigh_function(slowness, vp, vs):
    shear = 2 * slowness**2 - vs**-2
    return shear**2 - 4 * slowness**2 * np.sqrt((slowness**2 - vp**-2) * (slowness**2 - vs**-2))


@pytest.mark.parametrize("vp", [290, 346, 600, 5000])
@pytest.mark.parametrize("thickness_m", [[], [0.01, 3, 200]])
def test_uniform_ground_has_one_mode_with_lambs_speed_and_amplitude(vp, thickness_m):
    vs, density, count = 200.0, 1800, len(thickness_m) + 1
    slowness = brentq(rayleigh_function, 1 / vs, 2 / vs, args=(vp, vs), xtol=1e-16)
    slope = np.diff(rayleigh_function(slowness + np.array([-1e-9, 1e-9]), vp, vs))[0] / 2e-9
    amplitude = np.sqrt(slowness**2 - vp**-2) / (density * vs**4 * abs(slope))
    modes = rayleigh_modes(
        [2, 40],
        thickness_m=thickness_m,
        vp_m_s=[vp] * count,
        vs_m_s=[vs] * count,
        density_kg_m3=density,
        mode_count=2,
    )
    assert modes.velocity_m_s[0] == pytest.approx(1 / slowness, rel=2e-4)
    assert modes.group_velocity_m_s[0] == pytest.approx(1 / slowness, rel=1e-3)
    assert modes.amplitude_m2_n[0] / amplitude == pytest.approx(1, rel=5e-3)
    assert np.isnan(modes.velocity_m_s[1]).all()


@pytest.mark.parametrize("name", DISBA["earths"])
def test_hard_earths_have_the_roots_that_disba_finds_and_no_others(name):
    case = DISBA["earths"][name]
    modes = rayleigh_modes(DISBA["frequency_hz"], **case["earth"], mode_count=4)
    np.testing.assert_allclose(modes.velocity_m_s, np.array(case["velocity_m_s"], float), rtol=5e-4)


@pytest.mark.skipif(not MODELS.is_dir(), reason="needs the public models in ../shared")
@pytest.mark.parametrize("number", [1, 2, 3])
def test_the_published_models_have_their_modes(number):
    for mode, (frequency_hz, velocity_m_s) in enumerate(published_modes(MODELS, number)):
        modes = rayleigh_modes(frequency_hz[::3], **published_earth(number), mode_count=mode + 1)
        assert modes.velocity_m_s[mode] == pytest.approx(velocity_m_s[::3], rel=1e-4)


@pytest.mark.parametrize(
    ("argument", "derivative"),
    [
        ("vs_m_s", "by_vs"),
        ("vp_m_s", "by_vp"),
        ("density_kg_m3", "by_density"),
        ("thickness_m", "by_thickness"),
    ],
)
def test_derivatives_match_differences(argument, derivative):
    def solve(values):
        return rayleigh_modes([20, 45], **CRUST | {argument: values}, mode_count=2)

    values = np.array(CRUST[argument], float)
    modes = solve(values)
    for layer, step in enumerate(np.diag(1e-4 * values)):
        change = (solve(values + step).velocity_m_s - solve(values - step).velocity_m_s) / 2
        expected = getattr(modes, derivative)[..., layer] * step[layer]
        assert change == pytest.approx(expected, rel=1e-3, abs=1e-6)


def test_group_velocity_is_the_slope_of_frequency_against_wavenumber():
    frequency_hz = np.array([29.999, 30, 30.001])
    modes = rayleigh_modes(frequency_hz, **CRUST, mode_count=2)
    slope = 0.002 / np.diff((frequency_hz / modes.velocity_m_s)[:, ::2])[:, 0]
    assert modes.group_velocity_m_s[:, 1] == pytest.approx(slope, rel=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_modes_depend_neither_on_how_layers_are_cut_nor_on_how_many_are_asked_for(seed):
    random = np.random.default_rng(seed)
    vs = np.append(np.exp(random.uniform(np.log(70), np.log(900), 4)), random.uniform(900, 2500))
    vp, thickness_m = vs * random.uniform(1.5, 8, 5), random.uniform(0.2, 8, 4)
    whole = rayleigh_modes(
        [6, 19, 60], thickness_m=thickness_m, vp_m_s=vp, vs_m_s=vs, density_kg_m3=2000, mode_count=3
    )
    cut = rayleigh_modes(
        [6, 19, 60],
        thickness_m=np.repeat(thickness_m / 2, 2),
        vp_m_s=np.repeat(vp, 2)[:-1],
        vs_m_s=np.repeat(vs, 2)[:-1],
        density_kg_m3=2000,
        mode_count=8,
    )
    np.testing.assert_allclose(whole.velocity_m_s, cut.velocity_m_s[:3], rtol=5e-4)


def test_two_like_soft_beds_far_apart_each_have_the_mode_that_one_has_alone():
    def velocities_m_s(beds):
        vs = [600, 100] * beds + [600]
        return rayleigh_modes(
            [80],
            thickness_m=[10, 3] * beds,
            vp_m_s=[1500] * len(vs),
            vs_m_s=vs,
            density_kg_m3=2000,
            mode_count=2 * beds,
        ).velocity_m_s[:, 0]

    assert velocities_m_s(2) == pytest.approx(np.repeat(velocities_m_s(1), 2), rel=1e-4)


def test_a_stiff_layer_on_a_soft_half_space_holds_no_short_wave():
    modes = rayleigh_modes(
        [1, 80], thickness_m=[3], vp_m_s=[1200, 400], vs_m_s=[600, 200], density_kg_m3=1900
    )
    assert 186 < modes.velocity_m_s[0, 0] < 200
    assert np.isnan(modes.velocity_m_s[0, 1])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"thickness_m": [2, 6, 9]}, "3 thicknesses"),
        ({"thickness_m": [2, 0]}, "thickness_m is"),
        ({"vs_m_s": [450, np.nan, 1900]}, "vs_m_s is"),
        ({"vp_m_s": [900, 150, 3500]}, "Layer 2 has a Vp of 150"),
        ({"mode_count": 0}, "mode_count is 0"),
    ],
)
def test_impossible_earths_are_refused(change, words):
    with pytest.raises(RockheadError, match=words):
        rayleigh_modes([10], **CRUST | change)


def test_the_example_runs():
    assert doctest.testmod(forward) == (0, 2)
