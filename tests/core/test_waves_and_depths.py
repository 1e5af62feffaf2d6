"""Surface waves tell the kind of cover, name a soft layer, and correct the depth."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from rockhead.core.base.feedback import Feedback
from rockhead.core.base.remark import from_json
from rockhead.core.inversion.classical import solution
from rockhead.core.inversion.options import InversionOptions
from rockhead.core.inversion.pipeline import invert_survey
from rockhead.core.inversion.waves import features, network
from rockhead.core.model.boreholes import with_hole
from rockhead.core.model.dispersion import TURNED_OFF
from rockhead.core.model.schemas import LAYERS, SPREADS, STATIONS
from rockhead.core.model.spread import Survey
from rockhead.core.surface_waves.gathers import FREQUENCIES_HZ, Blow
from rockhead.core.surface_waves.spread import spread_dispersion
from rockhead.core.tools.options import PitfallOptions
from rockhead.core.tools.pitfalls import pitfalls
from simulation import elastic_ground, wavefields
from support.spreads import flat_layers, straight_spread
from wave_calibration.fingerprint import stale_parts

GEOPHONES_M, SHOTS_M = 2.0 * np.arange(24), np.array([-12, -1, 11, 23, 35, 47, 58])
# Thicknesses in m, and Vp and Vs in m/s. Bedrock is 8 m down in each.
GROUNDS = {
    "crust": ([0.3, 2.7, 5], [400, 800, 470, 3500], [200, 370, 210, 1900]),
    "fill": ([0.3, 7.7], [350, 550, 3500], [170, 240, 1900]),
    "natural": ([0.8, 1.7, 2.5, 3], [400, 520, 720, 950, 3800], [180, 240, 330, 430, 2050]),
}


@cache
def spread_on(ground):
    thickness_m, vp_m_s, vs_m_s = (np.array(each, dtype=float) for each in GROUNDS[ground])
    is_rock = vp_m_s > 2000
    column = wavefields.Column(
        thickness_m, vp_m_s, vs_m_s, np.where(is_rock, 2500, 1800), np.where(is_rock, 0.01, 0.03)
    )
    blows, rows = [], np.arange(24, 120)
    offsets_m = np.abs(GEOPHONES_M - SHOTS_M[:, None])
    motion = wavefields.response(column, rows, offsets_m.ravel()).reshape(len(rows), -1, 24)
    for shot, shot_m in enumerate(SHOTS_M):
        spectra = np.zeros((len(FREQUENCIES_HZ), 24), dtype=complex)
        spectra[rows] = motion[:, shot]
        blows.append(Blow(shot_m, GEOPHONES_M, spectra, length_s=1.0, signal_s=0.5))
    spread = straight_spread(GEOPHONES_M, SHOTS_M, flat_layers(vp_m_s, thickness_m), noise_ms=0.4)
    return replace(spread, dispersion=spread_dispersion("A", blows).points())


def invert(spread, boreholes=None, **options):
    return invert_survey(Survey((spread,), ""), InversionOptions(**options), boreholes=boreholes)


def kinds(results):
    """Those of the notes, and those of the doubts."""
    return [{each.kind for each in said} for said in from_json(results[SPREADS]["remarks"][0])]


def holds(stations, depth_m=8):
    return np.mean((stations["depth_lo_m"] < depth_m) & (depth_m < stations["depth_hi_m"]))


def with_points(spread, **values):
    return replace(spread, dispersion=replace(spread.dispersion, **values))


def test_the_networks_were_fitted_to_the_present_code():
    assert not stale_parts(network.stored()), "Run `make calibration`, and commit weights.json."


@pytest.mark.parametrize(
    ("module", "name", "value"), [(features, "_BAND", 0.25), (elastic_ground, "_DAMP_M_S", 300)]
)
def test_a_change_makes_them_stale(monkeypatch, module, name, value):
    monkeypatch.setattr(module, name, value)
    assert stale_parts(network.stored())


def test_under_a_crust_the_soft_layer_is_named_and_the_depth_is_corrected():
    results = invert(spread_on("crust"))
    stations, [summary] = results[STATIONS], [results[SPREADS]]
    assert stations["picks_depth_m"].min() > 10
    assert stations["depth_m"].mean() == pytest.approx(8, rel=0.15) and holds(stations) > 0.9
    assert 2 < stations["soft_top_m"].mean() < 4.5 < 6 < stations["soft_base_m"].mean() < 9
    assert (summary["status"][0], summary["wave_cover"][0]) == ("doubtful", "crust")
    assert "soft layer" in summary["message"][0] and "assumed" not in summary["message"][0]
    velocities_m_s = results[LAYERS].where("geophone", "12")["velocity_m_s"]
    assert np.diff(velocities_m_s).min() < -100
    assert summary["rms_ms"][0] < 0.5


@pytest.mark.parametrize("ground", ["fill", "natural"])
def test_other_covers_are_told_apart_and_their_depths_get_no_worse(ground):
    results = invert(spread_on(ground))
    stations = results[STATIONS]
    assert results[SPREADS]["wave_cover"][0] == ground and results[SPREADS]["status"][0] == "ok"
    assert np.isnan(stations["soft_top_m"]).all()
    assert stations["depth_m"].mean() == pytest.approx(8, rel=0.12)
    miss_m, alone_m = (abs(stations[each].mean() - 8) for each in ("depth_m", "picks_depth_m"))
    assert miss_m < alone_m + 0.1


@pytest.mark.parametrize("ground", GROUNDS)
def test_the_depth_from_the_picks_alone_is_kept(ground):
    spread = spread_on(ground)
    both, alone = (invert(each)[STATIONS] for each in (spread, replace(spread, dispersion=None)))
    for own, kept in (("depth_m", "depth"), ("depth_lo_m", "lo"), ("depth_hi_m", "hi")):
        np.testing.assert_array_equal(both[f"picks_{kept}_m"], alone[own])
    assert np.isnan(both["seismic_depth_m"]).all() and np.isnan(alone["picks_depth_m"]).all()


@pytest.mark.parametrize(
    "options", [{"surface_waves": "off"}, {"surface_waves": "vs-only"}, {"calibration": "off"}]
)
def test_options_keep_the_waves_from_moving_a_depth(options):
    spread = spread_on("crust")
    results = invert(spread, **options)
    alone = invert(replace(spread, dispersion=None), **options)
    for name in ("depth_m", "depth_lo_m", "depth_hi_m"):
        np.testing.assert_array_equal(results[STATIONS][name], alone[STATIONS][name])
    is_off = options.get("surface_waves") == "off"
    assert ({"crust", "waves not used"} <= kinds(results)[1]) != is_off


@pytest.mark.parametrize("method", ["intercept", "time-term", "tomography"])
def test_another_method_keeps_its_depth_but_is_warned_of_a_crust(method):
    spread = spread_on("crust")
    results = invert(spread, method=method)
    alone = invert(replace(spread, dispersion=None), method=method)
    np.testing.assert_array_equal(results[STATIONS]["depth_m"], alone[STATIONS]["depth_m"])
    assert "crust" in kinds(results)[1] and holds(results[STATIONS]) > 0.9


def test_a_named_cover_that_the_waves_contradict_keeps_its_depth_and_is_doubted():
    spread = spread_on("crust")
    results = invert(spread, cover="natural")
    alone = invert(replace(spread, dispersion=None), cover="natural")[STATIONS]
    np.testing.assert_allclose(results[STATIONS]["depth_m"], alone["depth_m"], rtol=0.03)
    assert "cover contradicted" in kinds(results)[1]
    assert holds(alone) < 0.1 and holds(results[STATIONS]) > 0.9


def test_a_named_cover_that_they_bear_out_is_not_doubted_for_that():
    results = invert(spread_on("fill"), cover="fill")
    assert not kinds(results)[1]
    assert results[STATIONS]["depth_m"].mean() == pytest.approx(8, rel=0.08)


def test_another_surface_than_bedrock_is_not_moved():
    spread = spread_on("natural")
    both, alone = (
        invert(each, bedrock_velocity_m_s=480)[STATIONS]["depth_m"]
        for each in (spread, replace(spread, dispersion=None))
    )
    assert alone.mean() < 4
    np.testing.assert_array_equal(both, alone)


def test_a_borehole_has_the_last_word():
    hole = with_hole(None, name="BH1", x_m=22.0, y_m=0.0, bedrock_depth_m=7.0, reached=True)
    stations = invert(spread_on("crust"), hole)[STATIONS]
    assert stations["depth_m"][11] == pytest.approx(7, abs=0.3)
    untied = invert(spread_on("crust"))[STATIONS]
    np.testing.assert_allclose(stations["seismic_depth_m"], untied["depth_m"])
    np.testing.assert_allclose(stations["picks_depth_m"], untied["picks_depth_m"])


def test_points_that_are_turned_off_count_for_nothing():
    spread = spread_on("crust")
    points = spread.dispersion
    is_off = points.frequency_hz > 35
    turned_off = with_points(spread, doubt=np.where(is_off, TURNED_OFF, points.doubt))
    removed = replace(spread, dispersion=points.take(~is_off))
    depths_m = [invert(each)[STATIONS]["depth_m"] for each in (turned_off, removed, spread)]
    np.testing.assert_array_equal(*depths_m[:2])
    assert not np.array_equal(depths_m[0], depths_m[2])


@pytest.mark.parametrize("change", ["all off", "three points", "in feet", "ten times as slow"])
def test_a_curve_that_tells_nothing_changes_no_depth(change):
    spread = spread_on("natural")
    points = spread.dispersion
    spoiled = {
        "all off": with_points(spread, doubt=np.full(len(points), TURNED_OFF, dtype=object)),
        "three points": replace(spread, dispersion=points.take(np.flatnonzero(points.used)[:3])),
        "in feet": with_points(spread, velocity_m_s=points.velocity_m_s / 0.3048),
        "ten times as slow": with_points(spread, velocity_m_s=points.velocity_m_s / 10),
    }[change]
    results, alone = invert(spoiled), invert(replace(spread, dispersion=None))
    np.testing.assert_array_equal(results[STATIONS]["depth_m"], alone[STATIONS]["depth_m"])
    assert "waves tell nothing" in kinds(results)[0]


@pytest.mark.parametrize("ground", GROUNDS)
def test_the_depth_changes_smoothly_with_the_curve(ground):
    spread, random = spread_on(ground), np.random.default_rng(1)
    velocity_m_s = spread.dispersion.velocity_m_s
    shaken = with_points(spread, velocity_m_s=random.normal(velocity_m_s, 0.002 * velocity_m_s))
    before, after = (invert(each)[STATIONS]["depth_m"] for each in (spread, shaken))
    np.testing.assert_allclose(after, before, rtol=0.02)


def test_a_soft_layer_that_is_left_open_is_a_doubt_and_moves_no_depth(monkeypatch):
    spread = spread_on("fill")
    before = invert(spread)[STATIONS]
    monkeypatch.setitem(network.stored(), "suspect_soft_chance", 1e-6)
    results = invert(spread)
    stations = results[STATIONS]
    assert kinds(results)[1] == {"may be soft"} and results[SPREADS]["wave_cover"][0] == ""
    assert np.isnan(stations["soft_top_m"]).all()
    np.testing.assert_array_equal(stations["depth_m"], before["depth_m"])
    assert (stations["depth_lo_m"] <= before["depth_lo_m"]).all()


@pytest.mark.parametrize("seed", [1, 3, 5])
def test_bedrock_under_a_crust_is_not_drawn_as_a_slower_layer_near_its_depth(seed):
    times = flat_layers([400, 1300, 600, 2800], [0.3, 2, 4])
    spread = straight_spread(GEOPHONES_M, SHOTS_M, times, noise_ms=0.6, seed=seed)
    assert invert(spread, cover="crust")[SPREADS]["velocity_m_s"][0] == pytest.approx(2800, rel=0.1)


@pytest.mark.parametrize(
    "options", [{"surface_waves": "vs-only"}, {"method": "grm"}, {"cover": "natural"}]
)
def test_the_soft_layer_stays_where_it_is_when_the_depth_is_not_moved(options):
    usual, stations = (invert(spread_on("crust"), **each)[STATIONS] for each in ({}, options))
    assert stations["depth_m"].mean() > 10
    for name in ("soft_top_m", "soft_base_m"):
        assert stations[name].mean() == pytest.approx(usual[name].mean(), rel=0.05)


def test_pitfalls_does_not_correct_a_second_time():
    results, warnings = invert(spread_on("crust")), []
    options, feedback = (
        PitfallOptions(slow_m_s=350, slow_top_m=4),
        Feedback(warning=warnings.append),
    )
    found = pitfalls(results[STATIONS], results[LAYERS], options, feedback)
    np.testing.assert_array_equal(found["depth_m"], results[STATIONS]["depth_m"])
    assert len(warnings) == 1 and "already corrected" in warnings[0]


def test_depths_under_a_crust_are_not_also_said_to_be_too_shallow(monkeypatch):
    monkeypatch.setattr(solution, "DOUBTFUL_DEEPENING", -1)
    spread = spread_on("crust")
    assert "gradient" in kinds(invert(spread, method="plus-minus", surface_waves="off"))[1]
    doubts = kinds(invert(spread, method="plus-minus"))[1]
    assert "crust" in doubts and "gradient" not in doubts


def line_over_a_crust(**options):
    """Two overlapping spreads, of which only A has curves."""
    thickness_m, vp_m_s, _ = GROUNDS["crust"]
    times_ms = flat_layers(vp_m_s, thickness_m)
    other = straight_spread(GEOPHONES_M, SHOTS_M, times_ms, "B", 0.4, seed=1, origin=(24.0, 0.0))
    return invert_survey(Survey((spread_on("crust"), other), "map"), InversionOptions(**options))


def test_a_neighbour_with_only_picks_follows_the_depth_under_a_crust():
    joined, apart = line_over_a_crust(), line_over_a_crust(keep_apart=True)
    own_m, alone_m = (each[STATIONS]["depth_m"].reshape(2, -1).mean(1) for each in (joined, apart))
    assert own_m == pytest.approx(alone_m[0], rel=0.05) and alone_m[1] > 1.2 * alone_m[0]
    assert holds(joined[STATIONS]) > 0.9
    assert kinds(joined.of_spread("B"))[1] == {"soft under neighbour"}


def test_waves_that_may_move_no_depth_only_warn_a_neighbour():
    warned, off = (line_over_a_crust(surface_waves=each) for each in ("vs-only", "off"))
    np.testing.assert_array_equal(warned[STATIONS]["depth_m"], off[STATIONS]["depth_m"])
    assert "soft under neighbour" in kinds(warned.of_spread("B"))[1]
