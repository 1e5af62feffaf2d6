"""Many spreads at once: one bedrock for a site, failures, processes, and inverting again."""

from dataclasses import fields, replace

import numpy as np
import pytest

from rockhead.core.base.errors import CancelledError
from rockhead.core.base.feedback import Feedback
from rockhead.core.base.memo import Memo
from rockhead.core.inversion import pipeline
from rockhead.core.inversion.delay import common_delay_ms
from rockhead.core.inversion.layered.tracing.rays import trace_rays
from rockhead.core.inversion.options import InversionOptions
from rockhead.core.inversion.pipeline import invert_survey
from rockhead.core.inversion.site import site_least_velocity
from rockhead.core.model.schemas import FIT, LAYERS, METHODS, SPREADS, STATIONS
from rockhead.core.model.spread import FailedSpread, Picks, Survey
from rockhead.core.model.tabulated import tabulated_spread
from support.spreads import flat_layers, straight_spread

GROUND = flat_layers([450, 1600, 4200], [3, 14])


def spread(name, north_m=0.0, spacing_m=4.0, times=GROUND):
    shots_m = spacing_m * np.array([-0.5, 5.5, 11.5, 17.5, 23.5])
    geophones_m = spacing_m * np.arange(24)
    return straight_spread(geophones_m, shots_m, times, name, 0.15, origin=(0, north_m))


def invert(*spreads, **more):
    return invert_survey(Survey(spreads, "metres"), **more)


def test_a_short_spread_beside_long_ones_does_not_call_the_water_table_bedrock():
    results = invert(spread("long"), spread("short", 20, 1.2), spread("far", 5000, 1.2))
    spreads = results[SPREADS]
    assert spreads["status"].tolist() == ["ok", "doubtful", "doubtful"]
    np.testing.assert_allclose(spreads["depth_m"], [17, np.nan, 3], rtol=0.06)
    assert "not reached, deeper than" in spreads["message"][1]
    assert "water table" in spreads["message"][2]
    short = results[STATIONS].of_spread("short")
    assert set(short["quality"]) == {"not reached"}
    assert (short["depth_lo_m"] > 3).all()
    assert (short["depth_lo_m"] < 17).all()
    alone = invert(spread("far", 5000, 1.2))[STATIONS]["depth_m"]
    assert np.array_equal(alone, results[STATIONS].of_spread("far")["depth_m"])


def test_crossing_spreads_are_not_made_to_agree():
    along, times = spread("A"), flat_layers([450, 1600, 4200], [3, 18])
    places_m = along.geophones.chainage_m, along.shots.chainage_m
    deeper = straight_spread(*places_m, times, "B", 0.15, origin=(46, -46), azimuth_deg=0)
    np.testing.assert_allclose(invert(spread("A"), deeper)[SPREADS]["depth_m"], [17, 21], rtol=0.05)


@pytest.mark.parametrize(
    ("velocities_m_s", "slower_m_s", "faster_m_s"),
    [
        ([[500, 1700, 4000]], 1900, 4000),
        ([[500, 1700, 2400]], 1700, 2400),
        ([[500, 2900, 4000]], 1900, 2900),
        ([[500, 1600], [500, 1650], [500, 1600, 3800]], 1650, 3800),
        ([[500, 2200], [500, 4800], [500, 4700]], 500, 2200),
        ([[500, 2100], [500, 2100, 4800], [500, 2050, 4700]], 2100, 4700),
        ([[4000, 6000]], 4000, 6000),
    ],
)
def test_the_site_velocity_parts_cover_from_bedrock(velocities_m_s, slower_m_s, faster_m_s):
    assert slower_m_s < site_least_velocity(list(map(np.array, velocities_m_s))) < faster_m_s


def test_failed_spreads_keep_their_place_and_reason_in_any_number_of_processes():
    off = spread("off", 900)
    off.picks.used[3:] = False
    spreads = spread("A"), FailedSpread("unread", "No shots."), off, spread("B", 30)
    warnings = []
    results = invert(*spreads, feedback=Feedback(warning=warnings.append))
    assert results.spread_names == ["A", "unread", "off", "B"]
    assert results[SPREADS]["status"].tolist() == ["ok", "failed", "failed", "ok"]
    assert "Only 3 picks" in results[SPREADS]["message"][2]
    assert "Spread unread failed: No shots." in warnings
    parallel = invert(*spreads, jobs=2)
    np.testing.assert_array_equal(parallel[STATIONS]["depth_m"], results[STATIONS]["depth_m"])


def test_the_tables_agree_with_one_another():
    def times(shot_m, geophone_m):
        delay_ms = (12 + 0.05 * (shot_m + geophone_m)) * np.sqrt(0.6**-2 - 3.5**-2)
        return np.minimum(
            np.abs(shot_m - geophone_m) / 0.6, np.abs(shot_m - geophone_m) / 3.5 + delay_ms
        )

    results = invert(spread("A", times=times))
    stations, layers, fit, spreads = (results[each] for each in (STATIONS, LAYERS, FIT, SPREADS))
    np.testing.assert_allclose(layers["top_m"][layers["layer"] == 2], stations["depth_m"])
    np.testing.assert_allclose(
        stations["overburden_m_s"] * stations["time_ms"] / 1000, stations["depth_m"]
    )
    np.testing.assert_allclose(stations["bedrock_m"], stations["ground_m"] - stations["depth_m"])
    assert spreads["rms_ms"][0] == pytest.approx(np.sqrt(np.mean(fit["residual_ms"] ** 2)))
    assert spreads["dip_deg"][0] == pytest.approx(np.degrees(np.arcsin(0.05)), abs=0.2)
    assert np.median(stations["dip_deg"]) == pytest.approx(spreads["dip_deg"][0], abs=0.5)
    assert spreads["azimuth_deg"][0] == pytest.approx(90)


def test_an_edit_inverted_alone_matches_a_batch_rerun():
    spreads = spread("long"), spread("other", 40), spread("short", 20, 1.2)
    results = invert(*spreads)
    edited = tabulated_spread(results, "short")
    edited.picks.used[::7] = False
    options = InversionOptions(layer_count=2)
    alone = invert(*spreads[:2], edited, overrides={"short": options}, only="short")[STATIONS]
    again = invert(*spreads[:2], edited, overrides={"short": options})[STATIONS].of_spread("short")
    assert set(alone["quality"]) == {"not reached"}
    np.testing.assert_allclose(alone["depth_lo_m"], again["depth_lo_m"])


def test_rays_run_from_shot_to_geophone_by_way_of_their_layer():
    results = invert(spread("A"))
    fit, rays = results[FIT], trace_rays(results, "A")
    np.testing.assert_allclose([ray[0, 0] for ray in rays], fit["shot_chainage_m"], atol=0.01)
    np.testing.assert_allclose([ray[-1, 0] for ray in rays], fit["geophone_chainage_m"], atol=0.01)
    deepest_m = np.array([-ray[:, 1].min() for ray in rays])
    np.testing.assert_allclose(deepest_m, np.array([0, 3, 17])[fit["layer"] - 1], atol=1.5)


def test_progress_rises_and_a_cancel_stops_the_run():
    steps = []
    invert(spread("A"), spread("B", 900), feedback=Feedback(progress=steps.append))
    assert steps == sorted(steps)
    assert steps[-1] == 1
    with pytest.raises(CancelledError):
        invert(spread("A"), feedback=Feedback(is_cancelled=lambda: True))


def test_what_reading_doubted_reaches_the_message():
    doubted = replace(spread("A"), doubts=("The line is very crooked.",), notes=("Taken as flat.",))
    spreads = invert(doubted)[SPREADS]
    assert spreads["status"][0] == "doubtful"
    assert spreads["message"][0].startswith("The line is very crooked. Taken as flat.")


def delayed(delay_ms, times=None, shots_m=(-1, 11, 23, 35, 47)):
    times = times or flat_layers([500, 2500], [6])
    return straight_spread(
        np.arange(24) * 2.0, shots_m, lambda a, b: times(a, b) + delay_ms, "A", 0.2
    )


@pytest.mark.parametrize("method", ["layered", "time-term", "tomography"])
@pytest.mark.parametrize("delay_ms", [30, 8, -1.5])
def test_a_delay_common_to_all_picks_is_removed_and_named(method, delay_ms):
    given = delayed(delay_ms)
    results = invert(given, options=InversionOptions(method=method))
    spreads, fit = results[SPREADS], results[FIT]
    assert spreads["depth_m"][0] == pytest.approx(6, rel=0.06)
    assert results[LAYERS]["velocity_m_s"].min() > 400
    assert "common delay was removed" in spreads["message"][0]
    assert np.array_equal(fit["time_ms"], given.picks.time_ms)
    assert np.median(fit["static_ms"]) == pytest.approx(delay_ms, abs=0.4)
    assert spreads["rms_ms"][0] < 0.5


@pytest.mark.parametrize("topsoil", [(250, 0.4), (300, 1.5), (130, 3)])
def test_a_slow_topsoil_is_no_delay(topsoil):
    times = flat_layers([topsoil[0], 800, 3000], [topsoil[1], 5])
    assert "delay" not in invert(delayed(0, times))[SPREADS]["message"][0]


def test_very_soft_topsoil_that_bends_the_nearest_picks_is_no_delay():
    times = flat_layers([140, 500, 3000], [0.6, 3])
    given = straight_spread(np.arange(48.0), np.arange(0, 48, 4) + 0.0, times, "A", 0.1)
    given.picks.used[given.picks.offset_m == 0] = False
    assert common_delay_ms(given) == 0


@pytest.mark.parametrize("method", METHODS)
def test_a_velocity_that_no_rock_has_is_doubtful_and_never_reported(method):
    in_feet = spread("A", spacing_m=10, times=flat_layers([1640, 10_800], [20]))
    results = invert(in_feet, options=InversionOptions(method=method))
    assert results[SPREADS]["status"][0] != "ok"
    assert "feet" in results[SPREADS]["message"][0]
    assert not (results[STATIONS]["velocity_m_s"] > 7500).any()
    assert not (results[LAYERS]["velocity_m_s"] > 7500).any()
    assert "good" not in results[STATIONS]["quality"]


@pytest.mark.parametrize("rock_m_s", [8500, 9500, 12_000, 16_000])
@pytest.mark.parametrize("soil_m_s", [1200, 2400])
def test_impossible_rock_is_named_whatever_lies_over_it(soil_m_s, rock_m_s):
    in_feet = spread("A", spacing_m=10, times=flat_layers([soil_m_s, rock_m_s], [20]))
    assert "feet" in invert(in_feet)[SPREADS]["message"][0]


def test_the_fastest_real_rock_is_not_called_impossible():
    granite = spread("A", times=flat_layers([600, 6200], [10]))
    assert invert(granite)[SPREADS]["status"][0] == "ok"


def test_what_reading_doubted_is_still_doubted_after_an_edit():
    results = invert(replace(spread("A"), notes=("Taken as flat.",), doubts=("It is crooked.",)))
    again = invert(tabulated_spread(results, "A"))[SPREADS]
    assert (again["status"][0], again["message"][0]) == ("doubtful", results[SPREADS]["message"][0])


def test_a_pick_that_every_blow_of_a_stack_repeats_counts_once():
    once = spread("A")
    thrice = Picks(*(np.tile(getattr(once.picks, each.name), 3) for each in fields(Picks)))
    first, second = (invert(each)[STATIONS] for each in (once, replace(once, picks=thrice)))
    np.testing.assert_allclose(second["depth_hi_m"], first["depth_hi_m"], rtol=1e-3)


@pytest.mark.parametrize("method", ["layered", "time-term"])
def test_settings_that_act_after_the_fit_solve_nothing_again(method, monkeypatch):
    solved, solve, memo, line = [], pipeline.solve_spread, Memo(), spread("A")

    def solve_spread(*task):
        solved.append(task)
        return solve(*task)

    monkeypatch.setattr(pipeline, "solve_spread", solve_spread)
    usual = invert(line, options=InversionOptions(method=method), memo=memo)
    for later in ({"cover": "crust"}, {"calibration": "off", "surface_waves": "off"}):
        options = InversionOptions(method=method, **later)
        warm = invert(line, options=options, memo=memo)
        assert len(solved) == 1
        cold = invert(line, options=options)
        solved.pop()
        for field in ("depth_m", "depth_lo_m", "depth_hi_m"):
            np.testing.assert_array_equal(warm[STATIONS][field], cold[STATIONS][field])
        if "cover" in later:
            assert warm[STATIONS]["depth_lo_m"].mean() < usual[STATIONS]["depth_lo_m"].mean()
