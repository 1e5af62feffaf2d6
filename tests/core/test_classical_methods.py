"""The four classical methods on ground whose times come from closed forms or shortest paths."""

import pickle
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx

from rockhead.core.base.errors import CancelledError, RockheadError
from rockhead.core.base.feedback import SILENT, Feedback
from rockhead.core.inversion.classical import assignment, grm, intercept
from rockhead.core.inversion.classical.grm import average_velocity_m_s
from rockhead.core.inversion.dispatch import solve_spread
from rockhead.core.inversion.options import InversionOptions
from rockhead.core.inversion.pipeline import invert_survey
from rockhead.core.model.schemas import SPREADS
from rockhead.core.model.spread import Survey
from support.refractors import (
    GEOPHONES_M,
    METHODS,
    SHOTS_M,
    interpret,
    level_rock,
    only_picks,
    shortest_paths,
    standard,
    with_picks,
)
from support.spreads import flat_layers, straight_spread

every_method = pytest.mark.parametrize("method", METHODS)
profiling_methods = pytest.mark.parametrize("method", ["plus-minus", "grm", "time-term"])
TWO_LAYERS = flat_layers([600, 3000], [6])
THREE_LAYERS = flat_layers([400, 1500, 4000], [3, 9])


def wavy_m(x):
    return 7 + 1.8 * np.sin(x / 9)


def hilly_m(x):
    return 0.05 * x + np.sin(x / 14)


@cache
def wavy_spread():
    return standard(shortest_paths([600, 3200], [wavy_m], hilly_m), noise_ms=0.2, ground_m=hilly_m)


def holds(bedrock, depth_m):
    return np.mean((bedrock.depth_lo_m <= depth_m) & (depth_m <= bedrock.depth_hi_m))


def rows_after(lines, heading):
    """The rows of the last logged table whose heading holds this text, as dictionaries."""
    start = max(n for n, line in enumerate(lines) if heading in line and "|" in line)
    names, rows = [cell.strip() for cell in lines[start].split("|")], []
    for line in lines[start + 1 :]:
        if line.count("|") != len(names) - 1:
            break
        rows.append(dict(zip(names, (cell.strip() for cell in line.split("|")), strict=True)))
    return rows


def test_one_shot_into_twelve_geophones_gives_the_worked_depth():
    spread = straight_spread(np.arange(12.0), [0.0], lambda _, x: np.minimum(x, 3 + x / 2))
    result = interpret("intercept", spread)
    assert result.layers.velocity_m_s[:, 0] == approx([1000, 2000], rel=1e-3)
    assert result.bedrock.depth_m == approx(1.732, abs=2e-3)
    assert np.isnan(result.dip_deg) and "not reversed" in " ".join(result.doubts)
    row = rows_after(result.working, "depth by crossover")[1]
    assert (row["intercept ms"], row["crossover m"]) == ("3.00", "6.00")
    assert row["depth by intercept m"] == row["depth by crossover m"] == "1.73"


def test_a_reversed_pair_gives_the_worked_dip():
    dip, critical = np.radians(4), np.arcsin(600 / 3500)

    def times_ms(shot_m, geophone_m):
        normal_m, ahead_m = (8 + shot_m * np.tan(dip)) * np.cos(dip), geophone_m - shot_m
        head_m = np.abs(ahead_m) * np.sin(critical + np.sign(ahead_m) * dip)
        return np.minimum(np.abs(ahead_m), head_m + 2 * normal_m * np.cos(critical)) / 0.6

    geophones_m = np.arange(24) * 5.0
    result = interpret("intercept", straight_spread(geophones_m, [0, 115], times_ms))
    assert result.dip_deg == approx(4, abs=0.01)
    assert result.bedrock.velocity_m_s == approx(3500, abs=1)
    assert result.bedrock.depth_m == approx(8 + geophones_m * np.tan(dip), abs=0.01)
    assert "2503 m/s forward and 5866 m/s in reverse" in " ".join(result.working)
    under_first = rows_after(result.working, "normal depth")[0]
    assert list(under_first.values())[2:] == ["26.21", "7.98", "8.00"]


def test_intercept_solves_two_refractors_that_dip_opposite_ways_under_a_slope():
    depths = [lambda x: 5 - 0.02 * x, lambda x: 15 + 0.06 * x]
    geophones_m = np.arange(48) * 3.0
    times_ms = shortest_paths([500, 1600, 4200], depths, lambda x: 0.04 * x)
    spread = straight_spread(
        geophones_m, [-1.5, 70.5, 142.5], times_ms, ground_m=lambda x: 0.04 * x
    )
    result = interpret("intercept", spread)
    assert result.layers.velocity_m_s[:, 0] == approx([500, 1600, 4200], rel=0.01)
    assert result.layers.top_m[1:] == approx(
        np.array([each(geophones_m) for each in depths]), rel=0.02
    )
    assert result.dip_deg == approx(np.degrees(np.arctan(0.02)), abs=0.15)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("shots_m", [[-2.5], [-2.5, 117.5]])
def test_few_shots_and_noisy_picks_still_show_three_layers(shots_m, seed):
    times_ms = flat_layers([450, 1600, 4000], [4, 11])
    spread = straight_spread(np.arange(24) * 5.0, shots_m, times_ms, noise_ms=0.5, seed=seed)
    assert interpret("intercept", spread).bedrock.depth_m == approx(15, rel=0.15)


@pytest.mark.parametrize("seed", range(8))
def test_one_shot_does_not_pass_a_deeper_refractor_off_as_a_wavy_one(seed):
    times_ms = flat_layers([450, 1400, 3800], [5, 15])
    spread = straight_spread(np.arange(1, 49) * 2.0, [0], times_ms, noise_ms=0.5, seed=seed)
    layers = intercept.solve(spread, InversionOptions(method="intercept"), SILENT).draft.layers
    assert layers.velocity_m_s[:, 0] == approx([450, 1400, 3800], rel=0.08)
    assert layers.top_m[2] == approx(20, rel=0.07)


@pytest.mark.parametrize("method", ["intercept", "time-term"])
def test_level_rock_under_a_valley_keeps_its_velocity(method):
    spread = level_rock(lambda x: 5 + 0.3 * np.abs(x - 30), [450, 2800])
    bedrock = interpret(method, spread).bedrock
    assert bedrock.velocity_m_s == approx(2800, rel=0.08)
    assert bedrock.depth_m == approx(spread.geophones.ground_m, rel=0.08)


@every_method
def test_feet_taken_for_metres_are_doubted_for_their_velocity(method):
    spread = standard(flat_layers([1600, 11000], [5]), noise_ms=0.1)
    summary = invert_survey(Survey((spread,)), InversionOptions(method=method))[SPREADS]
    assert summary["status"][0] == "doubtful"
    assert "feet" in summary["message"][0]


def test_compared_methods_assign_layers_once(monkeypatch):
    spread, searches, search = standard(THREE_LAYERS, noise_ms=0.2), [], assignment._search
    alone = grm.solve(spread, InversionOptions(method="grm"), SILENT).draft
    monkeypatch.setattr(assignment, "_search", lambda *each: searches.append(1) or search(*each))
    options = InversionOptions.from_values({"method": "grm", "compare_methods": True})
    compared = solve_spread(spread, options, SILENT).solutions["grm"].own
    assert len(searches) == 1
    assert (compared.draft.layers.top_m == alone.layers.top_m).all()
    assert len(grm.solve(spread, replace(options, layer_count=2), SILENT).branches) == 2


def test_a_layer_that_might_be_bedrock_opens_the_interval_until_the_user_chooses():
    spread = standard(flat_layers([500, 2700, 4400], [3, 9]))
    assert holds(interpret("time-term", spread).bedrock, np.array([[3], [12]])) == 1
    assert holds(interpret("time-term", spread, bedrock_layer=3).bedrock, 3) == 0


def test_intercept_takes_five_flat_layers():
    velocities, thicknesses = [300, 700, 1400, 2600, 5000], [2, 5, 11, 24]
    spread = straight_spread(np.arange(96) * 2.0, [-1, 191], flat_layers(velocities, thicknesses))
    result = interpret("intercept", spread, layer_count=5)
    assert result.layers.top_m[1:, 40] == approx(np.cumsum(thicknesses), rel=0.01)


def test_intercept_corrects_for_hills_over_a_level_refractor():
    def ground_m(x):
        return 1.5 * np.sin(x / 7)

    times_ms = shortest_paths([600, 3000], [lambda x: 7 + ground_m(x)], ground_m)
    result = interpret("intercept", standard(times_ms, ground_m=ground_m))
    assert result.bedrock.depth_m == approx(7 + ground_m(GEOPHONES_M), rel=0.03)


def test_intercept_doubts_a_refractor_that_is_no_plane():
    result = interpret("intercept", wavy_spread())
    assert "not a plane" in " ".join(result.doubts)
    assert holds(result.bedrock, wavy_m(GEOPHONES_M)) > 0.85


@every_method
def test_flat_layers_are_recovered_exactly(method):
    result = interpret(method, standard(THREE_LAYERS))
    assert approx(np.tile([3, 12], (24, 1)), rel=0.01) == result.layers.top_m[1:].T
    assert result.bedrock_layer == 3 and not result.doubts
    assert result.bedrock.time_ms == approx(3 / 0.4 + 9 / 1.5, rel=0.01)
    assert result.rms_ms < 0.05


@profiling_methods
def test_a_wavy_refractor_under_hills_is_followed_to_both_ends(method):
    bedrock = interpret(method, wavy_spread()).bedrock
    assert bedrock.depth_m == approx(wavy_m(GEOPHONES_M), rel=0.07)
    assert bedrock.constrained.all() and holds(bedrock, wavy_m(GEOPHONES_M)) > 0.85
    assert bedrock.velocity_m_s == approx(3200, rel=0.05)


@profiling_methods
def test_two_end_shots_alone_reach_the_ends(method):
    spread = straight_spread(GEOPHONES_M, [0, 69], shortest_paths([600, 3200], [wavy_m]))
    assert interpret(method, spread).bedrock.depth_m == approx(wavy_m(GEOPHONES_M), rel=0.15)


def test_the_plus_minus_working_can_be_checked_by_hand():
    result = interpret("plus-minus", standard(TWO_LAYERS))
    total_ms = float(re.search(r"T = ([\d.]+) ms", " ".join(result.working))[1])
    assert total_ms == approx(TWO_LAYERS(-1.5, np.array([70.5]))[0], abs=0.02)
    rows = rows_after(result.working, "minus ms")
    for row, depth_m in zip(rows, result.bedrock.depth_m, strict=True):
        plus_ms = float(row["tA ms"]) + float(row["tB ms"]) - total_ms
        assert plus_ms / 2e3 * 600 * 3000 / np.sqrt(3000**2 - 600**2) == approx(depth_m, abs=0.02)
    # The first geophone's own first arrival from the end shot is the direct wave.
    assert float(rows[0]["tA ms"]) == approx(0.5 + 12e3 * np.sqrt(600**-2 - 3000**-2), abs=0.02)


def test_time_terms_add_up_to_the_picks():
    spread = wavy_spread()
    result = interpret("time-term", spread)
    start = next(n for n, line in enumerate(result.working) if "by time terms" in line)
    far_shot = result.working[start + 2].split("|")
    geophone = rows_after(result.working, "error ms")[10]
    pick = np.flatnonzero((spread.picks.shot == 0) & (spread.picks.geophone == 10))[0]
    travel_ms = 1000 * np.hypot(60, hilly_m(30) - hilly_m(-30)) / result.bedrock.velocity_m_s[0]
    terms_ms = (
        float(far_shot[2])
        - float(far_shot[3])
        + float(geophone["delay ms"])
        + float(geophone["drift ms"])
    )
    assert travel_ms + terms_ms == approx(result.fit.model_ms[pick], abs=0.03)


def rough_spread(velocities, depths):
    geophones_m = np.arange(48) * 2.0
    shots_m = [-60, -1, 23, 47, 71, 95, 154]
    return straight_spread(geophones_m, shots_m, shortest_paths(velocities, depths), noise_ms=0.05)


def test_the_grm_finds_the_optimum_xy_and_no_hidden_layer():
    result = interpret("grm", rough_spread([1000, 2500], [lambda x: 10 + 1.2 * np.sin(x / 6)]))
    xy_m = float(re.search(r"XY = ([\d.]+) m", " ".join(result.working))[1])
    assert xy_m == approx(2 * 10 * np.tan(np.arcsin(0.4)), abs=2)
    assert "no missing layer shows" in " ".join(result.working) and not result.notes


def test_the_grm_notices_a_hidden_layer():
    depths = [lambda x: 9 + 0 * x, lambda x: 15 + 1.5 * np.sin(x / 6)]
    result = interpret("grm", rough_spread([700, 1900, 3600], depths), layer_count=2)
    assert "A layer may be hidden" in " ".join(result.notes)


def test_the_average_velocity_of_one_layer_is_its_own():
    critical = np.arcsin(0.4)
    assert average_velocity_m_s(2500, 20 * np.tan(critical), 10 * np.cos(critical)) == approx(1000)


def test_the_grm_takes_a_given_xy_and_refuses_an_impossible_one():
    assert "XY = 6.00 m, as given" in " ".join(
        interpret("grm", wavy_spread(), grm_xy_m=6.0).working
    )
    with pytest.raises(RockheadError, match="XY of 500 m"):
        interpret("grm", wavy_spread(), grm_xy_m=500.0)


def test_the_grm_gives_each_side_of_a_contact_its_velocity():
    times_ms = shortest_paths(
        [600, lambda x: np.where(x < 36, 2400.0, 4200.0)], [lambda x: 6 + 0 * x]
    )
    result = interpret("grm", standard(times_ms, noise_ms=0.1))
    assert result.bedrock.velocity_m_s[[3, 20]] == approx([2400, 4200], rel=0.06)


@every_method
def test_late_picks_a_dead_channel_and_a_late_trigger_do_no_harm(method):
    spread = standard(TWO_LAYERS, noise_ms=0.3)
    late = np.random.default_rng(3).random(len(spread.picks)) < 0.05
    spread = with_picks(
        spread, time_ms=spread.picks.time_ms + 8 * late + 4 * (spread.picks.shot == 3)
    )
    alive = spread.picks.geophone != 9
    result = interpret(method, only_picks(spread, alive))
    assert result.bedrock.depth_m == approx(6, rel=0.07)
    assert (result.fit.weight[late[alive]] < 0.3).all()
    assert result.fit.static_ms.max() == approx(4, abs=0.6)


@every_method
def test_picks_that_are_turned_off_count_for_nothing(method):
    spread = standard(TWO_LAYERS)
    off = spread.picks.shot % 3 == 0
    result = interpret(
        method, with_picks(spread, time_ms=spread.picks.time_ms * (1 + off), used=~off)
    )
    assert result.bedrock.depth_m == approx(6, rel=0.005)
    assert not result.fit.weight[off].any() and np.isfinite(result.fit.model_ms).all()


@pytest.mark.parametrize("method", ["intercept", "plus-minus"])
def test_pinned_picks_decide_the_layers(method):
    spread = standard(THREE_LAYERS, noise_ms=0.1)
    pins = np.where(spread.picks.offset_m < 8, 1, 2)
    result = interpret(method, with_picks(spread, layer=pins))
    assert len(result.layers) == 2 and (result.fit.layer == pins).all()
    few = np.where(np.arange(len(pins)) == np.argmax(spread.picks.offset_m), 3, 0)
    assert interpret(method, with_picks(spread, layer=few)).bedrock.depth_m == approx(12, rel=0.06)


def test_pins_that_make_no_sense_are_refused():
    spread = standard(TWO_LAYERS)
    with pytest.raises(RockheadError, match="pinned to layers"):
        interpret("time-term", with_picks(spread, layer=np.where(spread.picks.offset_m < 15, 2, 1)))


@pytest.mark.parametrize("method", ["intercept", "grm"])
def test_the_users_bedrock_and_velocities_are_honoured(method):
    spread = standard(THREE_LAYERS, noise_ms=0.1)
    assert interpret(method, spread, bedrock_layer=2).bedrock.depth_m == approx(3, rel=0.06)
    assert interpret(method, spread, bedrock_velocity_m_s=1200.0).bedrock_layer == 2
    assert len(interpret(method, spread, layer_count=2).layers) == 2
    fixed = interpret(method, spread, fixed_velocities="1=420; 3=3900").layers.velocity_m_s
    assert fixed[0] == approx(420) and fixed[2] == approx(3900)


@every_method
def test_uniform_ground_is_not_given_an_interface(method):
    for seed, count in ((0, 0), (1, 0), (2, 2)):
        spread = standard(lambda s, g: np.abs(s - g) / 0.8, noise_ms=0.5, seed=seed)
        result = interpret(method, spread, layer_count=count)
        assert result.bedrock_layer == 0 and np.isnan(result.bedrock.depth_m).all()
        assert "not reached" in result.doubts[0]
        # Rock of 2000 m/s at this depth would just come first at the longest offset, 99 m.
        assert result.bedrock.depth_lo_m == approx(99 / 2 * np.sqrt(1200 / 2800), rel=0.03)


def test_rock_slower_than_the_users_bedrock_is_not_reached():
    result = interpret("time-term", standard(TWO_LAYERS), bedrock_velocity_m_s=5000.0)
    deepest = flat_layers([600, 3000, 5000], [6, result.bedrock.depth_lo_m[5] - 6.01])
    assert deepest(0, np.array([90.0, 99.0])) == approx(
        TWO_LAYERS(0, np.array([90.0, 99.0])), abs=0.01
    )


@every_method
def test_buried_shots_are_brought_to_the_surface(method):
    def times_ms(shot_m, geophone_m):
        offset_m = np.abs(geophone_m - shot_m)
        return np.minimum(
            np.hypot(offset_m, 2) / 0.6, offset_m / 3 + 10e3 * np.sqrt(600**-2 - 3000**-2)
        )

    spread = standard(times_ms)
    spread = replace(spread, shots=replace(spread.shots, buried_m=np.full(7, 2.0)))
    assert interpret(method, spread).bedrock.depth_m == approx(6, rel=0.015)


def test_soil_that_grows_faster_with_depth_opens_the_interval():
    edges_m = np.linspace(0, 9, 61)
    velocities = [*(350 + 50 * (edges_m[:-1] + 0.075)), 3500]
    result = interpret(
        "plus-minus", standard(flat_layers(velocities, np.diff(edges_m)), noise_ms=0.2)
    )
    assert "grows faster with depth" in " ".join(result.doubts)
    assert holds(result.bedrock, 9) == 1


@pytest.mark.parametrize(
    ("method", "shots_m", "reason"),
    [
        ("plus-minus", [-30, -1.5], "both directions"),
        ("grm", [-1.5], "both directions"),
        ("time-term", [-1.5], "two shots"),
        ("intercept", [-30, 99], "soil's velocity is not measured"),
    ],
)
def test_a_method_that_does_not_apply_says_why(method, shots_m, reason):
    with pytest.raises(RockheadError, match=reason):
        interpret(method, straight_spread(GEOPHONES_M, shots_m, TWO_LAYERS))


@every_method
def test_distant_shots_alone_do_with_a_known_soil_velocity(method):
    spread = straight_spread(GEOPHONES_M, SHOTS_M[[0, -1]], TWO_LAYERS, noise_ms=0.1)
    bedrock = interpret(method, spread, fixed_velocities="1=600").bedrock
    assert bedrock.depth_m == approx(6, rel=0.04)
    assert (bedrock.depth_hi_m > 6.6).all()


def test_a_solution_can_cross_processes_and_be_cancelled():
    options = InversionOptions(method="grm")
    solution = pickle.loads(pickle.dumps(METHODS["grm"].solve(wavy_spread(), options, SILENT)))
    assert len(solution.own.branches) == 2
    with pytest.raises(CancelledError):
        METHODS["grm"].solve(wavy_spread(), options, Feedback(is_cancelled=lambda: True))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(6))
def test_odd_spreads_give_ordered_layers_or_a_reason(seed):
    random = np.random.default_rng(seed)
    geophones_m = np.sort(random.integers(0, 30, random.integers(3, 25))) * 2.0
    shots_m = np.sort(random.integers(-8, 38, random.integers(1, 6))) * 2.0
    times_ms = (TWO_LAYERS, THREE_LAYERS, lambda s, g: random.uniform(1, 50, len(s)))[seed % 3]
    spread = straight_spread(geophones_m, shots_m, times_ms, noise_ms=random.choice([0, 0.5, 3]))
    spread = only_picks(spread, random.random(len(spread.picks)) < random.uniform(0.4, 1.2))
    for method in METHODS:
        try:
            layers = interpret(method, spread).layers
        except RockheadError as error:
            assert str(error).endswith(".")
        else:
            assert (np.diff(layers.top_m, axis=0) >= 0).all()
            assert ((layers.top_lo_m <= layers.top_m) & (layers.top_m <= layers.top_hi_m)).all()
