"""Profiles of shear velocity, against closed forms and the roots that disba found."""

import doctest
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from rockhead.core.base.errors import RockheadError
from rockhead.core.model.dispersion import SoftLayer
from rockhead.core.physics.site_class import asce_class, eurocode_class, vs30_m_s
from rockhead.core.surface_waves.by_wavelength import modes_by_wavelength
from rockhead.core.surface_waves.elements import Layers
from rockhead.core.surface_waves.forward import rayleigh_modes
from rockhead.core.surface_waves.profiles import profile as fitting
from rockhead.core.surface_waves.profiles import remarks
from rockhead.core.surface_waves.profiles.curve import thinned
from rockhead.core.surface_waves.profiles.priors import KnownGround
from rockhead.core.surface_waves.profiles.profile import fit_profile
from simulation.ground_roll import FAMILIES, published_earth, random_earth

DISBA = json.loads(Path(__file__).with_name("disba_answers.json").read_text())
HERTZ = np.geomspace(8, 60, 24)
SOIL_ON_ROCK = {
    "thickness_m": [2, 6],
    "vp_m_s": [350, 550, 3400],
    "vs_m_s": [170, 260, 1800],
    "density_kg_m3": [1700, 1850, 2400],
}


def tops_m(earth):
    return np.cumsum([0.0, *earth["thickness_m"]])


def sliced(earth):
    """The same ground, in layers that thicken gradually."""
    top_m = np.union1d(tops_m(earth), [0.15, 0.4, *range(1, 14), *np.geomspace(15, 90, 8)])
    layer = np.searchsorted(tops_m(earth), top_m, side="right") - 1
    names = "vp_m_s", "vs_m_s", "density_kg_m3"
    return Layers(np.diff(top_m), *(np.array(earth[name], float)[layer] for name in names))


def picks_of(earth, **changes):
    vp_m_s = np.maximum.accumulate(np.array(earth["vp_m_s"], float))
    ground = KnownGround(
        top_m=tops_m(earth), vp_m_s=vp_m_s, depth_m=tops_m(earth)[-1], depth_error=0.1
    )
    return replace(ground, **changes)


def points_of(earth, mode=0, longest_m=30):
    velocity_m_s = rayleigh_modes(HERTZ, **earth, mode_count=mode + 1).velocity_m_s[mode]
    is_seen = velocity_m_s < longest_m * HERTZ
    return HERTZ[is_seen], velocity_m_s[is_seen], 0.01 * velocity_m_s[is_seen]


def true_vs30_m_s(earth):
    *cover_m_s, base_m_s = earth["vs_m_s"]
    cover_s = np.sum(np.divide(earth["thickness_m"], cover_m_s))
    return 30 / (cover_s + (30 - sum(earth["thickness_m"])) / base_m_s)


@pytest.mark.parametrize("name", DISBA["earths"])
def test_at_the_wavelengths_of_disbas_roots_a_mode_has_their_velocity(name):
    case = DISBA["earths"][name]
    roots_m_s = np.array(case["velocity_m_s"], float)[:2]
    is_root = roots_m_s < 60 * np.array(DISBA["frequency_hz"])
    wavelength_m = (roots_m_s / DISBA["frequency_hz"])[is_root]
    found_m_s = modes_by_wavelength(wavelength_m, sliced(case["earth"]), 4).velocity_m_s
    misses = np.abs(found_m_s / roots_m_s[is_root][:, None] - 1).min(axis=1)
    assert len(misses) > 8 and misses.max() < 0.005


@pytest.mark.parametrize(("vp_m_s", "share"), [(200 * 3**0.5, 0.9194), (20000, 0.9553)])
def test_uniform_ground_carries_rayleighs_speed_even_if_saturated(vp_m_s, share):
    earth = {"thickness_m": [], "vp_m_s": [vp_m_s], "vs_m_s": [200], "density_kg_m3": [1800]}
    modes = modes_by_wavelength(np.array([2.0, 9, 40]), sliced(earth), 1)
    assert modes.velocity_m_s[:, 0] == pytest.approx(200 * share, rel=1e-3)


@pytest.mark.parametrize("name", ["vs_m_s", "vp_m_s", "thickness_m"])
def test_derivatives_match_differences(name):
    layers, wavelength_m = sliced(SOIL_ON_ROCK), np.array([4.0, 25])
    change = np.random.default_rng(1).normal(0, 1e-4, len(getattr(layers, name)))
    up, down = (
        modes_by_wavelength(
            wavelength_m, layers._replace(**{name: getattr(layers, name) * np.exp(each)}), 2
        ).velocity_m_s
        for each in (change, -change)
    )
    slopes = getattr(modes_by_wavelength(wavelength_m, layers, 2), f"by_{name.split('_')[0]}")
    assert slopes @ change == pytest.approx(np.log(up / down) / 2, rel=1e-3, abs=1e-9)


@pytest.mark.parametrize(
    ("top_m", "vs_m_s", "average_m_s", "eurocode", "asce"),
    [
        ([0], [1600], 1600, "A", "A"),
        ([0, 3], [300, 1350], 1000, "A", "B"),
        ([0, 6], [500, 2000], 1250, "B", "B"),
        ([0, 6], [300, 2400], 1000, "E", "B"),
        ([0, 10], [200, 1000], 3000 / 7, "E", "CD"),
        ([0, 10], [200, 400], 300, "C", "D"),
        ([0, 25], [250, 1000], 2000 / 7, "C", "D"),
        ([0, 5], [100, 1000], 400, "B", "CD"),
        ([0, 40], [170, 3000], 170, "D", "DE"),
        ([0], [150], 150, "D", "E"),
        ([0], [700], 700, "B", "BC"),
        ([0], [500], 500, "B", "C"),
    ],
)
def test_vs30_and_its_classes(top_m, vs_m_s, average_m_s, eurocode, asce):
    profile = np.array(top_m, float), np.array(vs_m_s, float)
    assert vs30_m_s(*profile) == pytest.approx(average_m_s)
    assert (eurocode_class(*profile), asce_class(average_m_s)) == (eurocode, asce)


def test_the_docstring_runs():
    assert doctest.testmod(fitting) == (0, 3)


def test_disbas_curve_of_a_gradient_gives_its_layers_with_no_picks():
    case = DISBA["earths"]["gradient"]
    velocity_m_s = np.array(case["velocity_m_s"][0])
    profile = fit_profile(thinned(DISBA["frequency_hz"], velocity_m_s, 0.01 * velocity_m_s))
    top_9_m_s = 6 / np.sum(1 / np.array(case["earth"]["vs_m_s"][:6]))
    assert profile.average_m_s(0, 9)[0] == pytest.approx(top_9_m_s, rel=0.05)
    assert profile.vs30_m_s == pytest.approx(true_vs30_m_s(case["earth"]), rel=0.06)
    assert np.isnan(profile.depth_m) and np.isnan(profile.picks_vp_m_s).all()


@pytest.mark.parametrize("family", FAMILIES[:5])
def test_with_picks_vs30_is_near_the_truth_and_inside_its_interval(family):
    random = np.random.default_rng([1001, FAMILIES.index(family)])
    for _ in range(2):
        earth = random_earth(family, random)
        profile = fit_profile(thinned(*points_of(earth)), picks_of(earth))
        value_m_s, low_m_s, high_m_s = profile.average_m_s(0, 30)
        assert value_m_s == pytest.approx(true_vs30_m_s(earth), rel=0.12)
        assert low_m_s < true_vs30_m_s(earth) < high_m_s
        assert not remarks.disagreement(profile)


def test_rock_that_the_waves_hardly_feel_is_not_called_measured():
    profile = fit_profile(thinned(*points_of(SOIL_ON_ROCK)), picks_of(SOIL_ON_ROCK))
    assert 4 < profile.investigation_m < 9
    assert profile.measured[:6].all() and not profile.measured[profile.vs_m_s > 1000].any()
    short = fit_profile(thinned(*points_of(SOIL_ON_ROCK, longest_m=7)), picks_of(SOIL_ON_ROCK))
    assert short.investigation_m <= 3.5
    assert short.extrapolated_share > profile.extrapolated_share + 0.2


def test_a_few_points_on_a_higher_mode_change_little():
    hertz, velocity_m_s, error_m_s = points_of(SOIL_ON_ROCK)
    clean = fit_profile(thinned(hertz, velocity_m_s, error_m_s), picks_of(SOIL_ON_ROCK))
    velocity_m_s[-4:] = points_of(SOIL_ON_ROCK, mode=1)[1][-4:]
    velocity_m_s[6] *= 0.6
    spoilt = fit_profile(thinned(hertz, velocity_m_s, error_m_s), picks_of(SOIL_ON_ROCK))
    assert spoilt.cover_vs_m_s == pytest.approx(clean.cover_vs_m_s, rel=0.03)


@pytest.mark.parametrize("mode", [1, 3])
def test_a_higher_mode_that_is_called_the_fundamental_is_found_out(mode):
    ground = picks_of(SOIL_ON_ROCK, depth_error=0.04)
    profile = fit_profile(thinned(*points_of(SOIL_ON_ROCK, mode=mode)), ground)
    assert [each.kind for each in remarks.profile_notes(profile)] == ["vs misnamed"]
    assert profile.vs30_m_s == pytest.approx(true_vs30_m_s(SOIL_ON_ROCK), rel=0.08)


def test_the_fit_is_repeatable_and_follows_the_data_smoothly():
    hertz, velocity_m_s, error_m_s = points_of(SOIL_ON_ROCK)
    tilt = np.linspace(1, 0, len(hertz))
    for ground in (picks_of(SOIL_ON_ROCK), None):
        found = [
            fit_profile(thinned(hertz, velocity_m_s * (1 + share * tilt), error_m_s), ground)
            for share in (0, 0, 0.005, 0.01, 0.015)
        ]
        steps = np.diff(np.log([each.average_m_s(0, 30) for each in found]), axis=0)
        assert not steps[0].any() and np.abs(steps).max() < 0.015


def test_doubtful_points_under_a_crust_show_its_soft_layer():
    earth, hertz = published_earth(2), np.geomspace(7, 60, 40)
    modes = rayleigh_modes(hertz, **earth, mode_count=4)
    loudest = np.nanargmax(modes.amplitude_m2_n, axis=0)
    velocity_m_s = modes.velocity_m_s[loudest, np.arange(40)]
    assert loudest.max() >= 2
    profile = fit_profile(thinned(hertz, velocity_m_s, 0.01 * velocity_m_s, sure=loudest == 0))
    top_m, base_m = remarks.soft_layer_m(profile)
    assert 1 < top_m < 3 and 4 < base_m < 8
    assert remarks.soft_layer_m(fit_profile(thinned(*points_of(published_earth(1))))) is None


def test_slow_ground_that_only_makes_up_for_too_shallow_rock_is_not_called_a_soft_layer():
    earth = {
        "thickness_m": [2, 6, 10],
        "vp_m_s": [350, 600, 1500, 3400],
        "vs_m_s": [160, 240, 260, 1800],
        "density_kg_m3": [1700, 1850, 1900, 2400],
    }
    shallow = picks_of(earth, top_m=np.array([0, 2, 8, 10]), depth_m=10.0)
    profile = fit_profile(thinned(*points_of(earth, longest_m=40)), shallow)
    assert remarks.soft_layer_m(profile) and not remarks.profile_notes(profile)


def test_with_no_picks_a_doubtful_air_wave_does_not_stiffen_the_ground():
    clean = fit_profile(thinned(HERTZ, 190, 2))
    hertz, sure = np.append(HERTZ, HERTZ[12:]), np.arange(36) < 24
    spoilt = fit_profile(thinned(hertz, np.where(sure, 190, 340), 2, mode=~sure, sure=sure))
    assert spoilt.vs30_m_s == pytest.approx(clean.vs30_m_s, rel=0.04)


def test_a_hint_of_a_soft_layer_makes_its_vs_truer():
    earth = SOIL_ON_ROCK | {"vp_m_s": [600, 360, 3400], "vs_m_s": [300, 180, 1800]}
    curve, soft = thinned(*points_of(earth)), SoftLayer(top_share=0.25, base_share=1)
    plain, hinted = (fit_profile(curve, picks_of(earth, soft_layer=each)) for each in (None, soft))
    errors = [abs(each.average_m_s(2, 7)[0] / 180 - 1) for each in (plain, hinted)]
    assert errors[1] < min(errors[0], 0.05)


def test_the_two_kinds_of_wave_can_disagree():
    hertz, velocity_m_s, error_m_s = points_of(SOIL_ON_ROCK)
    shallow = picks_of(SOIL_ON_ROCK, top_m=np.array([0, 0.5, 2]), depth_m=2.0, depth_error=0.05)
    [doubt] = remarks.disagreement(fit_profile(thinned(hertz, velocity_m_s, error_m_s), shallow))
    assert "disagree" in doubt and "bedrock near 2.0 m" in doubt
    slow = KnownGround(top_m=np.zeros(1), vp_m_s=np.array([350.0]), least_depth_m=12)
    [doubt] = remarks.disagreement(fit_profile(thinned(HERTZ, 500, 5), slow))
    assert "with a Vp of only 350 m/s" in doubt


@pytest.mark.parametrize(
    ("points", "words"),
    [
        (([10, 20], [200, np.nan], 2), "point 2 has 20 Hz, nan m/s"),
        (([10, -20], 200, 2), "point 2 has -20 Hz"),
        (([10, 20, 30], [200, 190], 2), "3 frequencies"),
        (([20, 20.1], 200, 2), "there are 1"),
        (([], [], []), "there are 0"),
    ],
)
def test_bad_points_are_refused(points, words):
    with pytest.raises(RockheadError, match=words):
        fit_profile(thinned(*points))
