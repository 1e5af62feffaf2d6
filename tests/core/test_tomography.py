"""Tomography from picks to tables, on ground whose first arrivals have closed forms."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from rockhead.core.base.errors import CancelledError, RockheadError
from rockhead.core.base.feedback import SILENT, Feedback
from rockhead.core.inversion.method import Site
from rockhead.core.inversion.options import InversionOptions
from rockhead.core.inversion.pipeline import invert_survey
from rockhead.core.inversion.tomography import method
from rockhead.core.inversion.tomography.method import METHOD
from rockhead.core.inversion.tomography.rays import trace_rays
from rockhead.core.model.boreholes import Boreholes
from rockhead.core.model.extra_schemas import CELLS
from rockhead.core.model.schemas import FIT, LAYERS, SPREADS, STATIONS
from rockhead.core.model.spread import Picks, Survey
from support.refractors import level_rock
from support.spreads import flat_layers, spread_of, stations, straight_spread
from support.tomography import GEOPHONES_M, SHOTS_M, linear_gradient

# 1100 m/s is reached at 6 m.
GRADIENT = straight_spread(GEOPHONES_M, SHOTS_M, linear_gradient(500, 100), noise_ms=0.2)


def layered_ground(depth_m, name="A", north_m=0.0):
    times_ms = flat_layers([600, 3000], [depth_m])
    return straight_spread(GEOPHONES_M, SHOTS_M, times_ms, name, 0.2, origin=(0.0, north_m))


def settings(**values):
    alone = {"method": "tomography", "tomography_layers": False, "bedrock_velocity_m_s": 1100}
    return InversionOptions.from_values(alone | values)


AUTOMATIC = settings(tomography_layers=True, bedrock_velocity_m_s=None)


@cache
def solved(spread, options):
    return METHOD.solve(spread, options, SILENT)


def interpreted(spread, boreholes=None, **values):
    options = settings(**values)
    solution = solved(spread, replace(options, bedrock_velocity_m_s=None))
    return METHOD.conclude([solution], Site(options, boreholes, SILENT))[0]


def with_picks(spread, **changes):
    return replace(spread, picks=replace(spread.picks, **changes))


def only(spread, rows):
    return replace(spread, picks=Picks(*(column[rows] for column in vars(spread.picks).values())))


def holes(*rows):
    x_m, y_m, depth_m, reached = map(np.array, zip(*rows, strict=True))
    return Boreholes(tuple(f"BH{n}" for n in range(len(rows))), x_m, y_m, depth_m, reached)


@pytest.fixture(scope="module")
def site():
    spreads = layered_ground(4.0), layered_ground(5.0, "B", 20.0)
    return spreads, invert_survey(Survey(spreads, "any"), AUTOMATIC)


def test_a_gradient_is_recovered_where_rays_sample_it():
    result = interpreted(GRADIENT)
    cells = result.extras[0]
    seen = cells.take((cells["coverage_m"] > 0) & (np.abs(cells["chainage_m"] - 23) < 20))
    error = np.abs(seen["velocity_m_s"] / (500 + 100 * seen["depth_m"]) - 1)
    assert error.mean() < 0.03
    assert result.rms_ms < 0.25
    assert not result.doubts


def test_the_given_contour_has_its_true_depth_and_time():
    result = interpreted(GRADIENT)
    bedrock = result.bedrock
    assert np.abs(bedrock.depth_m / 6 - 1).mean() < 0.04
    assert np.abs(bedrock.time_ms / (10 * np.log(1100 / 500)) - 1).mean() < 0.04
    assert np.all((bedrock.depth_lo_m < 6) & (bedrock.depth_hi_m > 6))
    assert (result.least_velocity_m_s, result.bedrock_layer) == (1100, 2)
    np.testing.assert_array_equal(result.layers.top_m[1], bedrock.depth_m)


def test_coverage_adds_up_to_the_length_of_the_true_rays():
    # Rays are arcs of circles centred 5 m above the ground, where the velocity would be 0.
    half_m = GRADIENT.picks.offset_m / 2
    arcs_m = 2 * np.hypot(half_m, 5) * np.arctan(half_m / 5)
    found_m = interpreted(GRADIENT).extras[0]["coverage_m"].sum()
    assert found_m == pytest.approx(arcs_m.sum(), rel=0.05)


def test_a_contour_beyond_the_rays_is_not_reached():
    result = interpreted(GRADIENT, bedrock_velocity_m_s=5000)
    assert np.isnan(result.bedrock.depth_m).all()
    assert np.all((result.bedrock.depth_lo_m > 5) & (result.bedrock.depth_lo_m < 45))
    assert result.bedrock_layer == 0
    assert "not reached, deeper than" in result.doubts[0]


def test_the_interval_opens_where_no_ray_reaches_the_contour():
    inner = only(GRADIENT, np.isin(GRADIENT.picks.shot, [1, 2, 3, 4, 5]))
    bedrock = interpreted(inner, bedrock_velocity_m_s=1400).bedrock
    width_m = bedrock.depth_hi_m - bedrock.depth_lo_m
    assert bedrock.constrained[[0, 12, -1]].tolist() == [False, True, False]
    assert width_m[0] > 1.2 * width_m[12]


def test_uniform_ground_gets_no_invented_bedrock():
    spread = straight_spread(GEOPHONES_M, SHOTS_M, flat_layers([800], []), noise_ms=0.3)
    result = interpreted(spread, tomography_layers=True, bedrock_velocity_m_s=None)
    assert np.isnan(result.bedrock.depth_m).all()
    assert "bedrock_velocity_m_s" in result.doubts[0]
    assert np.isnan(interpreted(spread, tomography_layers=True).bedrock.depth_m).all()


def test_a_contour_slower_than_the_surface_is_doubted():
    result = interpreted(GRADIENT, bedrock_velocity_m_s=200)
    assert not result.bedrock.depth_m.any()
    assert "at the surface" in result.doubts[0]


def test_neighbours_share_the_contour_that_fits_their_layers(site):
    results = site[1]
    assert list(results[SPREADS]["status"]) == ["ok", "ok"]
    assert len(set(results[SPREADS]["least_velocity_m_s"])) == 1
    found, true_m = results[STATIONS], np.repeat([4.0, 5.0], 24)
    assert np.abs(found["depth_m"] / true_m - 1).mean() < 0.06
    assert np.all((found["depth_lo_m"] < true_m) & (true_m < found["depth_hi_m"]))
    np.testing.assert_allclose(found["velocity_m_s"], 3000, rtol=0.12)


def test_the_layers_table_holds_the_layered_interfaces(site):
    layers = site[1][LAYERS].of_spread("A")
    np.testing.assert_allclose(layers["velocity_m_s"][layers["layer"] == 1], 600, rtol=0.06)
    np.testing.assert_allclose(layers["top_m"][layers["layer"] == 2], 4, rtol=0.08)


def test_one_spread_inverted_again_keeps_the_contour_of_its_site(site):
    spreads, results = site
    again = invert_survey(Survey(spreads, "any"), AUTOMATIC, only="B")
    np.testing.assert_allclose(
        again[STATIONS]["depth_m"], results[STATIONS].of_spread("B")["depth_m"]
    )


def test_rays_are_traced_again_from_the_tables(site):
    results = site[1]
    rays, fit = trace_rays(results, "A"), results[FIT].of_spread("A")
    np.testing.assert_allclose([ray[0, 0] for ray in rays], fit["shot_chainage_m"], atol=0.3)
    np.testing.assert_allclose([ray[-1, 0] for ray in rays], fit["geophone_chainage_m"], atol=0.3)
    assert -16 < rays[np.argmax(fit["offset_m"])][:, 1].min() < -4


def test_the_interval_of_a_fast_contour_takes_in_a_sharp_top():
    result = interpreted(layered_ground(4.0), tomography_layers=True, bedrock_velocity_m_s=2500)
    assert result.bedrock.depth_m.mean() > 5
    assert np.mean(result.bedrock.depth_lo_m < 4) > 0.9


def test_boreholes_beside_the_spread_choose_the_contour():
    drilled = holes(
        (10, 1, 8.0, True), (36, -2, 8.0, True), (20, 0, 3.0, False), (9, 90, 2.0, True)
    )
    result = interpreted(GRADIENT, drilled, bedrock_velocity_m_s=None)
    assert result.least_velocity_m_s == pytest.approx(1300, rel=0.06)
    assert "(BH0, BH1, BH2)" in result.notes[0]


def test_holes_that_disagree_widen_the_interval():
    def width_m(*depths_m):
        drilled = holes(*((10 + 10 * n, 0, depth, True) for n, depth in enumerate(depths_m)))
        bedrock = interpreted(GRADIENT, drilled, bedrock_velocity_m_s=None).bedrock
        return np.mean(bedrock.depth_hi_m - bedrock.depth_lo_m)

    assert width_m(5.0, 8.0, 12.0) > 2 * width_m(8.0, 8.0, 8.0)


def test_late_picks_and_a_late_trigger_do_not_bend_the_section():
    picks = GRADIENT.picks
    late = np.arange(len(picks)) % 23 == 5
    result = interpreted(
        with_picks(GRADIENT, time_ms=picks.time_ms + 8 * late + 4 * (picks.shot == 3))
    )
    assert np.abs(result.bedrock.depth_m / 6 - 1).mean() < 0.05
    np.testing.assert_allclose(result.fit.static_ms, 4 * (picks.shot == 3), atol=0.5)
    np.testing.assert_array_equal(result.fit.weight < 0.3, late)


def test_picks_that_are_turned_off_are_modelled_but_not_fitted():
    off = np.arange(len(GRADIENT.picks)) % 5 == 0
    spoilt = with_picks(GRADIENT, time_ms=np.where(off, 500, GRADIENT.picks.time_ms), used=~off)
    result = interpreted(spoilt)
    expected = interpreted(only(GRADIENT, ~off))
    np.testing.assert_allclose(result.bedrock.depth_m, expected.bedrock.depth_m, rtol=1e-6)
    np.testing.assert_allclose(result.fit.model_ms[off], GRADIENT.picks.time_ms[off], atol=1)


def test_given_errors_are_a_floor_on_the_noise():
    spread = with_picks(GRADIENT, error_ms=np.full(len(GRADIENT.picks), 1.5))
    assert interpreted(spread).noise_ms == 1.5


def test_the_order_of_the_picks_does_not_matter():
    shuffled = only(GRADIENT, np.random.default_rng(0).permutation(len(GRADIENT.picks)))
    np.testing.assert_allclose(
        interpreted(shuffled).bedrock.depth_m, interpreted(GRADIENT).bedrock.depth_m, rtol=1e-3
    )


def test_repeated_stations_dead_channels_and_zero_offsets_are_survived():
    geophones = stations(np.sort(np.append(GEOPHONES_M, [20, 22])))
    shots = stations([0.0, 0, 22, 46, 46])
    shot, geophone = (index.ravel() for index in np.mgrid[:5, 1:25])
    time_ms = linear_gradient(500, 100)(shots.chainage_m[shot], geophones.chainage_m[geophone])
    result = interpreted(spread_of("A", geophones, shots, shot, geophone, np.maximum(time_ms, 0.1)))
    np.testing.assert_allclose(result.bedrock.depth_m, 6, rtol=0.1)


def test_one_shot_is_doubtful():
    results = invert_survey(Survey((only(GRADIENT, GRADIENT.picks.shot == 1),)), settings())
    assert results[SPREADS]["status"][0] == "doubtful"
    assert results[SPREADS]["message"][0].count("not reversed") == 1


def test_the_grid_and_the_start_can_be_set():
    result = interpreted(
        GRADIENT,
        tomography_cell_width_m=4.6,
        tomography_cell_height_m=1,
        tomography_depth_m=40,
        tomography_top_m_s=400,
        tomography_base_m_s=4000,
    )
    cells = result.extras[0]
    assert np.median(cells["width_m"]) == pytest.approx(4.6)
    assert cells["height_m"][0] == pytest.approx(1, rel=0.1)
    assert np.max(cells["depth_m"] + cells["height_m"] / 2) == pytest.approx(40)
    np.testing.assert_allclose(result.bedrock.depth_m, 6, rtol=0.1)


def test_a_section_too_shallow_for_its_rays_is_doubted():
    assert "along the base" in " ".join(interpreted(GRADIENT, tomography_depth_m=8).doubts)


def test_more_smoothing_fits_less_closely():
    rough, smooth = (interpreted(GRADIENT, tomography_smoothing=factor) for factor in (0.1, 30))
    assert rough.rms_ms < interpreted(GRADIENT).rms_ms < smooth.rms_ms


def test_the_checkerboard_is_found_near_the_ground_but_not_where_no_ray_goes():
    dense = straight_spread(GEOPHONES_M, np.arange(-1, 48, 4.0), linear_gradient(500, 100))
    result = interpreted(dense, checkerboard=True, checker_width_m=11.5, tomography_depth_m=45)
    cells = result.extras[0]
    true, found = cells["checker_true_percent"], cells["checker_found_percent"]
    shallow, deep = cells["depth_m"] < 4, cells["depth_m"] > 28
    assert np.corrcoef(true[shallow], found[shallow])[0, 1] > 0.75
    assert np.abs(true[deep]).mean() > 3
    assert abs(np.corrcoef(true[deep], found[deep])[0, 1]) < 0.3
    assert "are resolved to about" in result.notes[-1]
    assert np.isnan(interpreted(GRADIENT).extras[0]["checker_found_percent"]).all()


def test_cells_lie_on_the_line_under_the_ground():
    place = {"origin": (500.0, 800.0), "azimuth_deg": 30.0, "ground_m": lambda x: 100 + 0.1 * x}
    spread = straight_spread(GEOPHONES_M, SHOTS_M, linear_gradient(500, 100), **place)
    cells = interpreted(spread, tomography_iterations=1).extras[0]
    along_m = cells["chainage_m"]
    expected = [
        500 + along_m / 2,
        800 + along_m * 3**0.5 / 2,
        100 + along_m / 10 - cells["depth_m"],
    ]
    np.testing.assert_allclose(np.concatenate(cells.geometry), np.transpose(expected))


@pytest.mark.parametrize(
    ("spread", "values", "words"),
    [
        (only(GRADIENT, GRADIENT.picks.geophone < 3), {}, "at least 4"),
        (with_picks(GRADIENT, used=~GRADIENT.picks.used), {}, "at least 4"),
        (with_picks(GRADIENT, time_ms=GRADIENT.picks.time_ms / 1000), {}, "milliseconds"),
        (GRADIENT, {"tomography_cell_width_m": 0.01}, "tomography_cell_width_m"),
        (straight_spread(GEOPHONES_M, [-1, 47, 9e3], flat_layers([800], [])), {}, "its position"),
        (GRADIENT, {"tomography_top_m_s": 500}, "Give both"),
        (GRADIENT, {"tomography_top_m_s": 500, "tomography_base_m_s": 400}, "base faster"),
    ],
)
def test_what_cannot_be_solved_says_why(spread, values, words):
    with pytest.raises(RockheadError, match=words):
        interpreted(spread, **values)


def test_the_section_survives_a_failure_of_the_layers():
    results = invert_survey(Survey((GRADIENT,)), settings(tomography_layers=True, layer_count=6))
    assert "no interfaces to draw" in results[SPREADS]["message"][0]
    assert len(results[CELLS])


def test_layers_fitted_to_fewer_geophones_are_given_at_all_of_them(monkeypatch):
    monkeypatch.setattr(method, "MOST_GEOPHONES", 13)
    monkeypatch.setattr(method, "MANY_PICKS", 100)
    result = interpreted(layered_ground(4.0), tomography_layers=True, bedrock_velocity_m_s=None)
    assert "fit 91 picks" in result.working[-1]
    np.testing.assert_allclose(result.layers.top_m[1], np.full(24, 4.0), rtol=0.1)
    assert result.bedrock.depth_m.mean() == pytest.approx(4, rel=0.06)


def test_it_can_be_cancelled_midway():
    steps = []
    feedback = Feedback(progress=steps.append, is_cancelled=lambda: len(steps) > 1)
    with pytest.raises(CancelledError):
        METHOD.solve(GRADIENT, settings(), feedback)
    assert max(steps) < 0.5


@pytest.mark.parametrize(
    "ground_m", [lambda x: 5 + 0.3 * np.abs(x - 30), lambda x: 8 + 4 * np.cos((x - 36) / 11)]
)
def test_level_rock_under_a_valley_or_a_hill_stays_level_and_fast(ground_m):
    spread = level_rock(ground_m, [450, 2800])
    bedrock = interpreted(spread, bedrock_velocity_m_s=1200).bedrock
    assert np.nanmedian(bedrock.velocity_m_s) == pytest.approx(2800, rel=0.12)
    assert np.mean(np.abs(bedrock.depth_m / spread.geophones.ground_m - 1)) < 0.06


def test_cells_faster_than_any_rock_make_the_spread_doubtful():
    spread = straight_spread(GEOPHONES_M, SHOTS_M, flat_layers([1600, 11000], [5]), noise_ms=0.1)
    assert any("feet" in doubt for doubt in interpreted(spread, bedrock_velocity_m_s=4000).doubts)
