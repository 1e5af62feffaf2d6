"""Each check on a spread spoilt in one known way, and all of them on clean ones."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from rockhead.core.checks.check import check_spread, check_survey
from rockhead.core.model.spread import FailedSpread, Survey
from support.refractors import GEOPHONES_M, only_picks, shortest_paths, standard, with_picks
from support.spreads import flat_layers, spread_of, stations, straight_spread

GROUND = flat_layers([600, 3000], [6])
CLEAN = standard(GROUND, noise_ms=0.25)
PICKS = CLEAN.picks


def kinds(spread):
    return {(each.check, each.severity) for each in check_spread(spread).findings}


def later(by_ms):
    return with_picks(CLEAN, time_ms=PICKS.time_ms + by_ms)


@pytest.mark.parametrize("seed", range(10))
def test_clean_picks_have_no_findings(seed):
    random = np.random.default_rng(seed)
    ground = flat_layers(
        random.uniform([400, 1300, 3000], [700, 1800, 5000]), random.uniform([1, 3], [3, 7])
    )
    assert kinds(standard(ground, noise_ms=0.3, seed=seed)) == set()


def test_a_fault_and_a_slow_geophone_are_ground_not_errors():
    spread = standard(shortest_paths([600, 3500], [lambda x: 6 + 3 * (x > 31)]), noise_ms=0.2)
    assert (
        kinds(with_picks(spread, time_ms=spread.picks.time_ms + 3 * (spread.picks.geophone == 20)))
        == set()
    )


def test_reciprocal_times_of_two_shots_differ_by_what_was_added():
    spread = straight_spread(GEOPHONES_M, [0, 69], GROUND)
    check = check_spread(
        with_picks(spread, time_ms=spread.picks.time_ms + 4.5 * (spread.picks.shot == 1))
    )
    assert check.reciprocal_ms == approx(4.5)
    assert [each.value_ms for each in check.findings if each.check == "reciprocal time"] == approx(
        [-4.5]
    )


@pytest.mark.parametrize("delay_ms", [3.0, -2.0])
def test_a_trigger_delay_is_laid_at_the_right_shot(delay_ms):
    check = check_spread(later(delay_ms * (PICKS.shot == 2)))
    assert [(each.check, each.shot) for each in check.findings] == [("trigger delay", 2)]
    assert check.trigger_ms[2] == approx(delay_ms, abs=0.4)


def test_a_delay_on_every_shot_shows_at_zero_offset():
    geophones, shots = stations(GEOPHONES_M), stations([0, 33, 69])
    shot, geophone = np.indices((3, 24)).reshape(2, -1)
    time_ms = GROUND(shots.chainage_m[shot], GEOPHONES_M[geophone]) + 6
    assert check_spread(
        spread_of("A", geophones, shots, shot, geophone, time_ms)
    ).trigger_ms == approx(6)


def test_outliers_are_found_and_their_neighbours_spared():
    wrong = np.isin(np.arange(len(PICKS)), [5, 40, 90, 125, 160])
    check = check_spread(later(wrong * np.where(np.arange(len(PICKS)) == 90, -5, 6)))
    assert (check.outliers == wrong).all()
    assert "(4 more like it.)" in check.summary()[0].message


def test_a_skipped_cycle_breaks_parallelism():
    found = check_spread(later(7 * ((PICKS.shot == 0) & (PICKS.geophone > 14)))).findings
    assert (found[0].check, found[0].shot) == ("parallelism", 0)
    assert found[0].value_ms == approx(7, abs=1)


def test_air_waves_over_slow_soil():
    slow = flat_layers([220, 2500], [3])
    assert ("air wave", "warning") in kinds(
        standard(lambda s, g: np.minimum(slow(s, g), np.abs(s - g) / 0.34))
    )
    assert ("air wave", "warning") not in kinds(standard(slow))


def test_channels_numbered_backwards_are_the_one_finding():
    picks = PICKS.shot, 23 - PICKS.geophone, PICKS.time_ms
    assert kinds(spread_of("A", CLEAN.geophones, CLEAN.shots, *picks)) == {
        ("channels backwards", "error")
    }


def test_one_misplaced_shot():
    shots = stations(np.where(np.arange(7) == 2, 33.0, CLEAN.shots.chainage_m))
    moved = spread_of("A", CLEAN.geophones, shots, PICKS.shot, PICKS.geophone, PICKS.time_ms)
    assert [each.shot for each in check_spread(moved).findings if each.severity == "error"] == [2]


@pytest.mark.parametrize(
    ("shots_m", "expected"),
    [
        ([-1.5], {("unreversed", "error")}),
        ([-30, -1.5], {("unreversed", "error")}),
        ([-1.5, 70.5], {("few shots", "warning")}),
        ([-30, -1.5, 25.5], {("unreversed", "warning")}),
    ],
)
def test_too_few_or_unreversed_shots(shots_m, expected):
    assert kinds(straight_spread(GEOPHONES_M, shots_m, GROUND)) == expected


@pytest.mark.parametrize("depth_m", [20, 60])
def test_a_spread_too_short(depth_m):
    spread = straight_spread(GEOPHONES_M, [-1.5, 34.5, 70.5], flat_layers([600, 3000], [depth_m]))
    assert kinds(spread) == {("short spread", "warning")}


def test_picks_that_are_turned_off_are_not_checked():
    spoilt = PICKS.shot == 2
    assert kinds(with_picks(later(9 * spoilt), used=~spoilt)) == set()
    assert kinds(with_picks(CLEAN, used=spoilt & False)) == {("few shots", "error")}


def test_findings_stand_at_their_stations_and_unread_spreads_are_reported():
    dead = replace(only_picks(later(4 * (PICKS.shot == 2)), PICKS.geophone != 7), name="B")
    checked = check_survey(Survey((CLEAN, dead, FailedSpread("C", "It has no picks."))))
    found = checked.findings
    assert list(zip(found["spread"], found["shot"], found["geophone"], strict=True)) == [
        ("B", "3", ""),
        ("B", "", "8"),
        ("C", "", ""),
    ]
    assert found.points()[:2, 0] == approx([16.5, 21])
    assert checked.spreads["errors"].tolist() == [0, 0, 1]
    assert 1 < checked.reciprocal_ms < 3
