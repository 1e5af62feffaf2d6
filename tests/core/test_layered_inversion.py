"""The layered method on times from closed forms: its depths, intervals and doubts."""

import re
from dataclasses import replace

import numpy as np
import pytest

from rockhead.api import ReadingOptions, read_survey
from rockhead.core.base.errors import RockheadError
from rockhead.core.base.feedback import SILENT
from rockhead.core.inversion.layered import problem
from rockhead.core.inversion.layered.method import METHOD
from rockhead.core.inversion.method import Site
from rockhead.core.inversion.options import InversionOptions
from support.spreads import SHARED, flat_layers, needs_shared, spread_of, stations, straight_spread

GEOPHONES_M = np.arange(24) * 3.0
SHOTS_M = [-25, -1.5, 16.5, 34.5, 52.5, 70.5, 94]
TWO = flat_layers([600, 3500], [8])
THREE = flat_layers([400, 1500, 4000], [2, 8])


def survey(times_ms, shots_m=SHOTS_M, noise_ms=0.3, geophones_m=GEOPHONES_M, **more):
    return straight_spread(geophones_m, shots_m, times_ms, noise_ms=noise_ms, **more)


def invert(spread, **values):
    options = InversionOptions(**values)
    solution = METHOD.solve(spread, options, SILENT)
    [result] = METHOD.conclude([solution], Site(options, None, SILENT))
    return METHOD.refit(solution, result)


def dipping(shot_m, geophone_m):
    dip, critical = np.radians(4), np.arcsin(600 / 3500)
    normal_m = (16 + (shot_m + geophone_m) * np.tan(dip)) * np.cos(dip)
    offset_m = np.abs(geophone_m - shot_m)
    return np.minimum(
        offset_m / 0.6, offset_m * np.cos(dip) / 3.5 + normal_m * np.cos(critical) / 0.6
    )


def held(result, depth_m):
    return np.mean((result.bedrock.depth_lo_m <= depth_m) & (depth_m <= result.bedrock.depth_hi_m))


def said(result, words):
    return any(words in text for text in result.doubts)


def test_exact_times_give_the_exact_ground():
    result = invert(survey(TWO, noise_ms=0))
    bedrock = result.bedrock
    assert (len(result.layers), result.bedrock_layer, result.doubts) == (2, 2, ())
    np.testing.assert_allclose(bedrock.depth_m, 8, rtol=2e-3)
    np.testing.assert_allclose(bedrock.velocity_m_s, 3500, rtol=2e-3)
    np.testing.assert_allclose(bedrock.time_ms, 8 / 0.6, rtol=2e-3)
    np.testing.assert_allclose(bedrock.delay_ms, 8 * np.sqrt(0.6**-2 - 3.5**-2), rtol=2e-3)


def test_a_dipping_refractor_gets_vertical_depths_and_its_true_velocity():
    bedrock = invert(survey(dipping, noise_ms=0)).bedrock
    np.testing.assert_allclose(bedrock.depth_m, 8 + GEOPHONES_M * np.tan(np.radians(4)), rtol=0.01)
    np.testing.assert_allclose(bedrock.velocity_m_s, 3500, rtol=0.01)


@pytest.mark.parametrize(
    ("velocities_m_s", "thicknesses_m"),
    [([400, 1500, 4000], [2, 8]), ([420, 900, 1800, 4500], [1.5, 4, 9])],
)
def test_the_picks_choose_the_number_of_layers(velocities_m_s, thicknesses_m):
    times = flat_layers(velocities_m_s, thicknesses_m)
    result = invert(survey(times, noise_ms=0.1, geophones_m=np.arange(47) * 1.5 + 0.75))
    assert len(result.layers) == result.bedrock_layer == len(velocities_m_s)
    assert result.bedrock.depth_m.mean() == pytest.approx(sum(thicknesses_m), rel=0.05)


def test_a_gradient_in_the_soil_is_found():
    velocity_m_s = 400 + 50 * (np.arange(800) + 0.5) / 100
    intercept_ms = 2000 * 8 * np.mean(np.sqrt(velocity_m_s**-2 - 3500.0**-2))

    def times(shot_m, geophone_m):
        offset_m = np.abs(geophone_m - shot_m)
        return np.minimum(40 * np.arcsinh(offset_m / 16), offset_m / 3.5 + intercept_ms)

    result = invert(survey(times, noise_ms=0.15))
    assert result.bedrock.depth_m.mean() == pytest.approx(8, rel=0.05)
    assert result.layers.gradient_per_s[0].mean() == pytest.approx(50, rel=0.2)


def test_a_slow_zone_is_velocity_and_not_depth():
    def times(shot_m, geophone_m):
        inside_m = np.abs(np.clip(shot_m, 28.5, 40.5) - np.clip(geophone_m, 28.5, 40.5))
        offset_m = np.abs(geophone_m - shot_m)
        head_ms = offset_m / 4 + inside_m * (1 / 2 - 1 / 4) + 8 * np.sqrt(0.5**-2 - 4.0**-2)
        return np.minimum(offset_m / 0.5, head_ms)

    bedrock = invert(survey(times, noise_ms=0.15)).bedrock
    np.testing.assert_allclose(bedrock.depth_m, 4, rtol=0.05)
    assert bedrock.velocity_m_s[11:13].max() < 2400 < 3600 < bedrock.velocity_m_s[:7].min()


def test_a_step_stays_sharp():
    def times(shot_m, geophone_m):
        depths_m = np.where(shot_m < 40, 3, 5) + np.where(geophone_m < 40, 3, 5)
        offset_m = np.abs(geophone_m - shot_m)
        return np.minimum(offset_m / 0.5, offset_m / 4 + depths_m * np.sqrt(0.5**-2 - 4.0**-2))

    depth_m = invert(survey(times, noise_ms=0.2)).bedrock.depth_m
    np.testing.assert_allclose(depth_m[:13], 3, rtol=0.08)
    np.testing.assert_allclose(depth_m[15:], 5, rtol=0.08)


def test_intervals_hold_the_truth_about_nine_times_in_ten_and_noise_is_estimated():
    results = [invert(survey(dipping, noise_ms=0.6, seed=seed)) for seed in range(12)]
    depth_m = 8 + GEOPHONES_M * np.tan(np.radians(4))
    assert np.mean([held(result, depth_m) for result in results]) > 0.85
    widths = [(each.bedrock.depth_hi_m - each.bedrock.depth_lo_m) / depth_m for each in results]
    assert np.median(widths) < 0.12
    assert np.mean([result.noise_ms for result in results]) == pytest.approx(0.6, rel=0.12)


def test_late_picks_a_late_trigger_and_a_dead_channel_are_survived_and_reported():
    clean = survey(TWO)
    picks = clean.picks
    late = np.random.default_rng(1).random(len(picks)) < 0.08
    time_ms, live = picks.time_ms + 9 * late + 5 * (picks.shot == 2), picks.geophone != 9
    kept = (values[live] for values in (picks.shot, picks.geophone, time_ms))
    result = invert(spread_of("A", clean.geophones, clean.shots, *kept))
    np.testing.assert_allclose(result.bedrock.depth_m, 8, rtol=0.04)
    assert result.bedrock.constrained[9]
    assert np.array_equal(result.fit.weight < 0.3, late[live])
    np.testing.assert_allclose(result.fit.static_ms, 5 * (picks.shot == 2)[live], atol=0.5)
    assert any("shot 3 (+" in note for note in result.notes)


def test_air_waves_on_some_shots_are_ignored():
    def times(shot_m, geophone_m):
        offset_m = np.abs(geophone_m - shot_m)
        return np.where((shot_m > 30) & (offset_m < 14), offset_m / 0.34, TWO(shot_m, geophone_m))

    result = invert(survey(times, noise_ms=0.2))
    assert result.bedrock.depth_m.mean() == pytest.approx(8, rel=0.04)
    assert any("air wave" in note for note in result.notes)


def test_soil_slower_than_air_is_doubtful_and_within_the_interval():
    soil = flat_layers([260, 3000], [5])
    result = invert(survey(lambda a, b: np.minimum(np.abs(a - b) / 0.34, soil(a, b))))
    assert said(result, "speed of sound")
    assert held(result, 5) > 0.9


def test_picks_turned_off_change_nothing_but_are_still_modelled():
    spread = survey(TWO)
    off = spread.picks.shot == 3
    spread.picks.used[off] = False
    spoilt = replace(spread, picks=replace(spread.picks, time_ms=spread.picks.time_ms + 40 * off))
    first, second = invert(spread), invert(spoilt)
    assert np.array_equal(first.bedrock.depth_m, second.bedrock.depth_m)
    assert second.rms_ms < 0.4
    assert not second.fit.weight[off].any()
    np.testing.assert_allclose(second.fit.model_ms[off], spread.picks.time_ms[off], atol=1.2)


def test_a_pinned_pick_travels_in_its_layer():
    spread = survey(TWO)
    far, near = np.argmin(np.abs(spread.picks.offset_m - 22)), np.argmin(spread.picks.offset_m)
    spread.picks.layer[[far, near]] = 1, 2
    result = invert(spread)
    assert result.fit.layer[[far, near]].tolist() == [1, 2]
    spread.picks.layer[far] = 5
    with pytest.raises(RockheadError, match="pinned to layer 5"):
        invert(spread)


def test_given_errors_weigh_the_picks_and_widen_the_interval():
    spread = survey(TWO)
    own = invert(spread).bedrock
    spread.picks.error_ms[:] = 2.0
    cautious = invert(spread)
    assert cautious.noise_ms == pytest.approx(2, rel=0.2)
    assert np.mean(cautious.bedrock.depth_hi_m - cautious.bedrock.depth_lo_m) > np.mean(
        own.depth_hi_m - own.depth_lo_m
    )
    bad = np.arange(len(spread.picks)) % 2 == 0
    spread.picks.error_ms[:] = np.where(bad, 6, 0.3)
    spread.picks.time_ms[bad] += 3
    assert invert(spread).bedrock.depth_m.mean() == pytest.approx(8, rel=0.03)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("layer_count", [0, 2])
def test_uniform_ground_gets_no_interface(seed, layer_count):
    spread = survey(lambda a, b: np.abs(a - b) / 0.8, noise_ms=0.5, seed=seed)
    result = invert(spread, layer_count=layer_count)
    assert result.bedrock_layer == 0
    assert np.isnan(result.bedrock.depth_m).all()
    assert said(result, "not reached, deeper than")


def test_a_short_spread_gives_a_least_depth_that_is_true():
    result = invert(survey(flat_layers([600, 3500], [31]), shots_m=SHOTS_M[1:-1]))
    assert result.bedrock_layer == 0
    assert 15 < result.bedrock.depth_lo_m.min() <= result.bedrock.depth_lo_m.max() < 31


def test_a_smooth_rise_is_a_doubtful_contour_and_no_interface():
    result = invert(survey(lambda a, b: 25 * np.arcsinh(np.abs(a - b) / 10)))
    least_m_s = result.least_velocity_m_s
    assert said(result, f"no sharp top here, so bedrock is drawn where it reaches {least_m_s:.0f}")
    assert 2000 <= least_m_s <= 2500
    assert result.bedrock.depth_m.mean() == pytest.approx((least_m_s - 400) / 80, rel=0.05)


@pytest.mark.parametrize("shot_m", [-1.5, 34.5])
def test_one_shot_is_doubtful_and_its_interval_allows_for_dip(shot_m):
    result = invert(survey(dipping, shots_m=[shot_m]))
    assert said(result, "unreversed")
    assert held(result, 8 + GEOPHONES_M * np.tan(np.radians(4))) > 0.7


def test_one_shot_over_three_layers_offers_the_true_ground_and_its_interval_holds_it():
    ground = flat_layers([450, 1400, 3800], [5, 15])
    result = invert(survey(ground, shots_m=[-2], noise_ms=0.4, geophones_m=2.0 * np.arange(48)))
    offered_m = re.findall(r"bedrock at ([\d.]+) m", " ".join(result.doubts))
    depths_m = np.array([result.bedrock.depth_m.mean(), *map(float, offered_m)])
    assert np.abs(depths_m - 20).min() < 2
    assert held(result, 20) == 1


def test_tomography_is_suggested_only_when_layers_fit_worse_than_the_noise():
    def suggested(spread):
        return any("try the tomography method" in note for note in invert(spread).notes)

    spread = survey(TWO)
    assert not suggested(spread)
    spread.picks.error_ms[:] = 0.3
    assert not suggested(spread)
    spread.picks.error_ms[:] = 0.1
    assert suggested(spread)
    assert suggested(survey(lambda a, b: TWO(a, b) + 1.5 * np.sin(a / 9 + np.abs(a - b) / 7)))


def test_without_direct_waves_the_depth_is_called_a_guess():
    result = invert(survey(TWO, shots_m=[-40, 110]))
    assert said(result, "rests on a guess")
    # The first layer's velocity leaves open whether a faster one lies unseen beneath it.
    assert held(invert(survey(TWO, shots_m=[-40, 110]), fixed_velocities="1=600"), 8) == 1
    known = invert(survey(TWO, shots_m=[-40, 110]), fixed_velocities="1=600", layer_count=2)
    np.testing.assert_allclose(known.bedrock.depth_m, 8, rtol=0.04)


def test_the_interval_opens_where_no_ray_passes():
    spread = survey(TWO, shots_m=SHOTS_M[:4])
    spread.picks.used[spread.picks.geophone > 15] = False
    bedrock = invert(spread).bedrock
    width_m = bedrock.depth_hi_m - bedrock.depth_lo_m
    assert bedrock.constrained[:16].all()
    assert not bedrock.constrained[18:].any()
    assert width_m[-1] > 2 * width_m[5]


@pytest.mark.parametrize(
    ("values", "depth_m"),
    [
        ({}, 10),
        ({"bedrock_layer": 2}, 2),
        ({"bedrock_velocity_m_s": 1200}, 2),
        ({"bedrock_velocity_m_s": 3000}, 10),
        ({"bedrock_velocity_m_s": 5500}, np.nan),
    ],
)
def test_the_user_may_say_what_bedrock_is(values, depth_m):
    found_m = invert(survey(THREE, noise_ms=0.15), **values).bedrock.depth_m.mean()
    assert found_m == pytest.approx(depth_m, rel=0.06, nan_ok=True)


def test_a_weathered_top_is_part_of_bedrock():
    result = invert(survey(flat_layers([500, 2800, 4000], [4, 9]), noise_ms=0.15))
    assert result.bedrock.depth_m.mean() == pytest.approx(4, rel=0.06)


def test_a_fixed_velocity_is_kept():
    layers = invert(survey(THREE), fixed_velocities="1=380; 3=4100").layers
    np.testing.assert_allclose(layers.velocity_m_s[[0, 2]].T, [[380, 4100]] * 24, rtol=1e-4)


def test_a_forced_layer_is_doubted_and_the_interval_still_holds():
    result = invert(survey(TWO), layer_count=3)
    assert len(result.layers) == 3
    assert said(result, "need only 2")
    assert held(result, 8) == 1


def test_reversing_and_shuffling_change_nothing():
    spread = survey(dipping, ground_m=lambda x: np.sin(x / 9))
    geophones, shots, picks = spread.geophones, spread.shots, spread.picks
    order = np.random.default_rng(0).permutation(len(picks))
    turned = [
        stations(69 - each.chainage_m[::-1], each.ground_m[::-1]) for each in (geophones, shots)
    ]
    mirrored = spread_of(
        "A", *turned, 6 - picks.shot[order], 23 - picks.geophone[order], picks.time_ms[order]
    )
    depth_m = invert(spread).bedrock.depth_m
    np.testing.assert_allclose(invert(mirrored).bedrock.depth_m[::-1], depth_m, rtol=1e-3)
    assert np.array_equal(invert(spread).bedrock.depth_m, depth_m)


def test_a_long_profile_is_thinned_but_every_pick_is_modelled(monkeypatch):
    monkeypatch.setattr(problem, "MOST_PICKS", 100)
    result = invert(survey(TWO))
    assert result.bedrock.depth_m.mean() == pytest.approx(8, rel=0.04)
    assert result.rms_ms == pytest.approx(0.3, rel=0.25)


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (lambda a, b: np.random.default_rng(0).uniform(5, 80, len(a)), "No layered ground"),
        (lambda a, b: TWO(a, b) / 1000, "in milliseconds"),
    ],
)
def test_senseless_picks_are_refused(times, words):
    with pytest.raises(RockheadError, match=words):
        invert(survey(times, noise_ms=0))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(16))
def test_any_small_survey_gives_ordered_numbers_or_our_own_error(seed):
    random = np.random.default_rng(seed)
    geophones_m = np.cumsum(random.choice([0, 1, 2, 2, 2, 9], random.integers(4, 14)))
    geophones_m = (geophones_m - geophones_m[0]).astype(float)
    shots_m = np.sort(random.uniform(-20, 20 + geophones_m[-1], random.integers(1, 5)))
    times = flat_layers([random.uniform(200, 900), 2500], [random.uniform(0.3, 9)])
    place = {"ground_m": lambda x: 4 * np.sin(x / 7), "seed": seed}
    spread = survey(times, shots_m, random.uniform(0, 2), geophones_m, **place)
    spread.shots.buried_m[:] = random.choice([0, 0, 3])
    try:
        result = invert(spread)
    except RockheadError:
        return
    bedrock = result.bedrock
    assert np.isfinite(result.fit.model_ms).all()
    assert (bedrock.depth_lo_m >= 0).all()
    assert (np.diff(result.layers.top_m, axis=0) >= 0).all()
    if result.bedrock_layer:
        assert held(result, bedrock.depth_m) == 1
        np.testing.assert_allclose(result.layers.top_m[result.bedrock_layer - 1], bedrock.depth_m)


@needs_shared
def test_graded_ground_keeps_the_velocity_of_its_deep_rock():
    tables = (SHARED / f"field/drycreek/{name}.csv" for name in ("geophones", "shots", "picks"))
    spread = read_survey(*tables, options=ReadingOptions(crs="EPSG:26911")).spreads[2]
    result = invert(spread)
    # The survey's author puts fresh rock at about 3,200 m/s.
    assert np.median(result.layers.velocity_m_s[-1]) == pytest.approx(3200, rel=0.15)
    assert any("no sharp top" in note for note in result.notes)
