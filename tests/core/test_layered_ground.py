"""Ordinary ground on which a depth could be wrong with confidence, timed by closed forms."""

import re
from dataclasses import replace

import numpy as np
import pytest

from rockhead.api import ReadingOptions, read_survey
from rockhead.core.inversion.consistency import one_ground
from rockhead.core.inversion.options import InversionOptions
from rockhead.core.inversion.pipeline import invert_survey
from rockhead.core.model.interpretation import Bedrock, Fit, Interpretation, Layers
from rockhead.core.model.schemas import FIT, LAYERS, SPREADS, STATIONS
from rockhead.core.model.spread import Survey
from support.spreads import SHARED, flat_layers, needs_shared, spread_of, stations, straight_spread

SHOTS = np.array([-8, -0.5, 5.5, 11.5, 17.5, 23.5, 31])
FILL = flat_layers([280, 520, 3800], [0.7, 6.3])


def survey(times_ms, spacing_m=2.0, delay_ms=0.0, noise_ms=0.15, seed=0):
    return straight_spread(
        np.arange(24) * spacing_m,
        SHOTS * spacing_m,
        lambda shot_m, geophone_m: times_ms(shot_m, geophone_m) + delay_ms,
        noise_ms=noise_ms,
        seed=seed,
    )


def invert(spread, **values):
    return invert_survey(Survey((spread,)), InversionOptions(**values))


def held(results, depth_m):
    found = results[STATIONS]
    return np.mean((found["depth_lo_m"] <= depth_m) & (depth_m <= found["depth_hi_m"]))


def summary(results, field):
    return results[SPREADS][field][0]


def test_depth_stays_true_and_changes_smoothly_as_every_pick_grows_later():
    delays_ms = np.arange(-1, 4.1, 0.5)
    found = [invert(survey(flat_layers([600, 2500], [4]), delay_ms=each)) for each in delays_ms]
    depths_m = [summary(each, "depth_m") for each in found]
    np.testing.assert_allclose(depths_m, 4, rtol=0.05)
    assert np.abs(np.diff(depths_m)).max() < 0.15
    assert min(held(each, 4) for each in found) > 0.9
    statics_ms = [np.median(each[FIT]["static_ms"]) for each in found]
    np.testing.assert_allclose(statics_ms, delays_ms, atol=0.35)


def test_a_delay_that_the_fit_finds_is_named_and_no_shot_is_blamed():
    message = summary(invert(survey(flat_layers([600, 2500], [6]), delay_ms=1.5)), "message")
    assert float(re.search(r"([\d.]+) ms late throughout", message)[1]) == pytest.approx(
        1.5, abs=0.2
    )
    assert "trigger" not in message


@pytest.mark.parametrize("seed", range(10))
def test_two_level_layers_are_doubtful_or_within_the_interval(seed):
    random = np.random.default_rng([24, seed])
    depth_m = np.exp(random.uniform(np.log(0.8), np.log(11)))
    ground = flat_layers([random.uniform(400, 900), random.uniform(2300, 4000)], [depth_m])
    results = invert(survey(ground, random.uniform(2, 4), random.uniform(-0.3, 0.9), seed=seed))
    assert summary(results, "status") == "doubtful" or held(results, depth_m) > 0.9


@pytest.mark.parametrize("seed", range(3))
def test_cover_that_no_pick_measures_is_doubtful_and_within_the_interval(seed):
    spread = survey(flat_layers([400, 3500], [0.3]), spacing_m=3.0, seed=seed)
    results = invert(spread)
    assert summary(results, "status") == "doubtful"
    assert "No pick measures the cover" in summary(results, "message")
    assert held(results, 0.3) > 0.9
    assert "No pick measures" not in summary(invert(spread, fixed_velocities="1=400"), "message")


@pytest.mark.parametrize("as_new_shots", [False, True])
def test_repeating_every_blow_adds_no_layer_and_no_confidence(as_new_shots):
    once = survey(flat_layers([500, 2500], [6]), noise_ms=0.3)
    picks, blow = once.picks, np.repeat(np.arange(3), len(once.picks))
    shot, geophone = np.tile(picks.shot, 3), np.tile(picks.geophone, 3)
    time_ms = np.tile(picks.time_ms, 3) + np.random.default_rng(1).normal(0, 0.02, len(blow))
    shots = once.shots
    if as_new_shots:
        shots, shot = stations(np.repeat(shots.chainage_m, 3)), 3 * shot + blow
        time_ms += 2.0 * (blow == 2)
    alone, thrice = (
        invert(once),
        invert(spread_of("A", once.geophones, shots, shot, geophone, time_ms)),
    )
    assert summary(thrice, "layers") == 2
    assert summary(thrice, "rms_ms") == pytest.approx(summary(alone, "rms_ms"), rel=0.05)
    for field in ("depth_m", "depth_lo_m", "depth_hi_m", "velocity_m_s"):
        np.testing.assert_allclose(thrice[STATIONS][field], alone[STATIONS][field], rtol=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_fill_is_within_the_interval_and_the_message_gives_its_depth(seed):
    spread = survey(FILL, spacing_m=3.0, noise_ms=0.5, seed=seed)
    unknown, named = invert(spread), invert(spread, cover="fill")
    assert held(unknown, 7) > 0.9
    assert summary(named, "depth_m") == pytest.approx(7, rel=0.08)
    promised = re.search(
        r"under fill, the mean depth [a-z ,]+([\d.]+) m", summary(unknown, "message")
    )
    assert float(promised[1]) == pytest.approx(summary(named, "depth_m"), abs=0.051)
    assert "assumed" not in summary(named, "message")
    assert summary(invert(spread, cover="unknown"), "depth_m") == summary(unknown, "depth_m")


@pytest.mark.parametrize("seed", range(4))
def test_a_gradient_that_the_picks_hardly_show_is_within_the_interval(seed):
    slices_m = np.full(60, 0.1)
    ground = flat_layers([*(403 + 60 * (np.cumsum(slices_m) - 0.1)), 3500], slices_m)
    assert held(invert(survey(ground, spacing_m=3.0, noise_ms=0.4, seed=seed)), 6) > 0.8


def test_a_named_crust_brings_bedrock_up_and_draws_the_soft_ground_beneath():
    spread = survey(flat_layers([400, 750, 450, 3500], [0.6, 2.4, 5]), spacing_m=3.0, noise_ms=0.4)
    assert summary(invert(spread), "depth_m") > 10.5
    results = invert(spread, cover="crust")
    assert summary(results, "depth_m") == pytest.approx(8, rel=0.2)
    assert held(results, 8) > 0.8
    assert summary(results, "rms_ms") < 0.55
    cover_m_s = results[LAYERS].where("geophone", "12")["velocity_m_s"][:-1]
    assert cover_m_s[-1] < 0.85 * cover_m_s[-2]


def test_the_depth_without_the_calibration_is_stored_and_can_be_asked_for():
    spread = survey(FILL, spacing_m=3.0, noise_ms=0.5)
    usual, raw = invert(spread)[STATIONS], invert(spread, calibration="off")[STATIONS]
    np.testing.assert_allclose(usual["uncalibrated_depth_m"], raw["depth_m"])
    assert not np.allclose(usual["depth_m"], raw["depth_m"], rtol=1e-3)
    assert np.isnan(invert(spread, method="time-term")[STATIONS]["uncalibrated_depth_m"]).all()


def assert_one_ground(results):
    for name in results[SPREADS]["spread"]:
        layers, found = results[LAYERS].of_spread(name), results[STATIONS].of_spread(name)
        row = results[SPREADS].of_spread(name)["bedrock_layer"][0] - 1
        velocity_m_s, thickness_m = (
            layers[field].reshape(len(found), -1).T for field in ("velocity_m_s", "thickness_m")
        )
        assert (thickness_m[:-1] >= 0.05).all()
        assert (velocity_m_s[:row] < found["velocity_m_s"]).all()
        np.testing.assert_array_equal(velocity_m_s[row], found["velocity_m_s"])


@pytest.mark.parametrize("method", ["layered", "time-term"])
@pytest.mark.parametrize("known", ["", "20=2.5~0.1", "20=25~0.5", "4=3~0.1; 60=20~0.5"])
def test_a_section_is_one_ground_wherever_a_known_depth_puts_bedrock(method, known):
    spread = survey(flat_layers([400, 1300, 2600, 4200], [2, 6, 8]), spacing_m=3.0, noise_ms=0.3)
    assert_one_ground(invert(spread, method=method, known_depths=known))


@needs_shared
def test_field_sections_are_one_ground_after_ties():
    tables = (SHARED / f"field/drycreek/{name}.csv" for name in ("geophones", "shots", "picks"))
    spread = read_survey(*tables, options=ReadingOptions(crs="EPSG:26911")).spreads[2]
    for known in ("", "100=3~0.2", "100=14~0.3"):
        assert_one_ground(invert(spread, known_depths=known))


@pytest.mark.parametrize(
    ("top_m", "bedrock_layer", "kept_top_m", "kept_m_s"),
    [
        ([0, 2, 7.95, 8], 4, [0, 2, 8], [400, 900, 2500]),
        ([0, 2, 8, 8.05], 3, [0, 2, 8], [400, 900, 2500]),
        ([0, 0.01, 3, 8], 4, [0, 3, 8], [900, 1600, 2500]),
    ],
)
def test_a_squeezed_layer_is_dropped_and_bedrock_stays_put(
    top_m, bedrock_layer, kept_top_m, kept_m_s
):
    top_m, velocity_m_s = np.array(top_m)[:, None], np.array([[400.0], [900], [1600], [3000]])
    layers = Layers(top_m, top_m, top_m, top_m, velocity_m_s, 0 * top_m)
    bedrock = replace(Bedrock.not_reached(top_m[0]), velocity_m_s=np.array([2500.0]))
    fit = Fit(np.zeros(4), np.arange(1, 5), np.ones(4), np.zeros(4))
    result = Interpretation(None, "layered", layers, bedrock, bedrock_layer, fit)
    found = one_ground(result, keep_layers=False)
    assert found.bedrock_layer == found.fit.layer.max() == 3
    assert found.layers.top_m.ravel().tolist() == kept_top_m
    assert found.layers.velocity_m_s.ravel().tolist() == kept_m_s


@pytest.mark.parametrize("least_m_s", [None, 1700.0])
@pytest.mark.parametrize(
    "ground", [flat_layers([600, 1800], [8]), lambda a, b: 25 * np.arcsinh(np.abs(a - b) / 10)]
)
def test_asking_for_another_layer_never_fits_worse(ground, least_m_s):
    spread = survey(ground, spacing_m=3.0, noise_ms=0.5)
    found = [
        invert(spread, layer_count=count, bedrock_velocity_m_s=least_m_s) for count in (2, 3, 4)
    ]
    assert [summary(each, "layers") for each in found] == [2, 3, 4]
    # Each run chooses bedrock's least velocity afresh, which moves its depths a little.
    assert (np.diff(np.log([summary(each, "rms_ms") for each in found])) < 0.005).all()


def test_another_layer_does_not_hide_that_the_refractor_may_be_the_water_table():
    spread = survey(flat_layers([500, 1600], [6]), spacing_m=3.0, noise_ms=0.3)
    for count in (2, 3):
        assert "looks like the water table" in summary(invert(spread, layer_count=count), "message")


@pytest.mark.parametrize(
    ("layer_count", "depths"), [(0, "20=13~0.1; 42=2~0.1"), (2, "10=12~0.1; 35=12~0.1; 60=12~0.1")]
)
def test_known_depths_that_the_picks_cannot_meet_are_blamed_instead_of_them(layer_count, depths):
    shots_m, times = [-24, -1.5, 16.5, 34.5, 52.5, 70.5, 93], flat_layers([650, 3000], [5.5])
    spread = straight_spread(3.0 * np.arange(24), shots_m, times, noise_ms=0.15)
    options = InversionOptions(layer_count=layer_count, known_depths=depths)
    [message] = invert_survey(Survey((spread,)), options)[SPREADS]["message"]
    assert "Check the boreholes and the known" in message and "The picks scatter" not in message
