"""The one definition of each rule that several parts of the program rely on."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.interpolate import RegularGridInterpolator

from rockhead.core.base.feedback import SILENT
from rockhead.core.base.rounding import round_number
from rockhead.core.base.sampling import bilinear, locate
from rockhead.core.base.statistics import clipped_rms, robust_scale, robust_weight
from rockhead.core.base.table import Table
from rockhead.core.checks.branches import fit_branches
from rockhead.core.checks.layout import is_reversed, reversed_geophones
from rockhead.core.checks.pick_errors import relative_errors
from rockhead.core.mapping.inputs import MapInputs
from rockhead.core.mapping.options import MapOptions
from rockhead.core.mapping.plan import find_sites
from rockhead.core.mapping.samples import choose_samples
from rockhead.core.model.result_tables import ResultTables
from rockhead.core.model.schemas import LAYERS, STATIONS
from rockhead.core.model.sites import neighbourhoods
from rockhead.core.physics.air_wave import find_air_waves
from rockhead.core.physics.materials import may_be_water_table
from rockhead.core.tools.options import RockOptions
from rockhead.core.tools.properties import rock_properties
from support.refractors import GEOPHONES_M, with_picks
from support.spreads import flat_layers, straight_spread

GROUND = flat_layers([600, 3000], [6])


@pytest.mark.parametrize(
    ("velocities_m_s", "layer"),
    [
        ([500, 1960, 4200], 2),
        ([500, 1500], 2),
        ([300, 900, 1700, 4000], 3),
        ([500, 1960], None),
        ([500, 2100, 4200], None),
        ([1500, 1800, 4200], None),
    ],
)
def test_the_water_table(velocities_m_s, layer):
    wet = may_be_water_table(np.array(velocities_m_s))
    assert (np.flatnonzero(wet) + 1).tolist() == ([layer] if layer else [])


def test_maps_and_rock_properties_find_the_same_water_table():
    values = {"spread": "A", "geophone": "1", "layer": [1, 2, 3], "top_m": [0, 4, 15]}
    layers = Table.build(LAYERS, 3, values | {"velocity_m_s": [500, 1960, 4200]}, np.zeros((3, 2)))
    flagged = rock_properties(layers, RockOptions())[0]
    options = MapOptions(surface="water-table")
    mapped = choose_samples(ResultTables({LAYERS.name: layers}, ""), options, SILENT)
    assert flagged["top_m"][flagged["water_table"]].tolist() == mapped.depth_m.tolist() == [4]


@pytest.mark.parametrize("celsius", [-10, 15, 40])
def test_the_air_wave_is_found_in_any_weather(celsius):
    distance_m = np.tile(np.arange(1.0, 60, 2), 2)
    ground_ms = flat_layers([200, 2500], [4])(0, distance_m)
    air_ms = 1000 * distance_m / (331.3 + 0.606 * celsius)
    found = find_air_waves(distance_m, np.minimum(ground_ms, air_ms))
    assert found[air_ms < ground_ms].all()
    assert not found[air_ms > 1.1 * ground_ms].any()


@pytest.mark.parametrize("soil_m_s", [200, 280, 420])
def test_a_ground_wave_that_crosses_the_speed_of_sound_is_no_air_wave(soil_m_s):
    distance_m = np.tile(np.arange(1.0, 60, 2), 6)
    assert not find_air_waves(distance_m, flat_layers([soil_m_s, 2500], [4])(0, distance_m)).any()


@pytest.mark.parametrize(
    ("shots_m", "expected", "geophones"),
    [
        ([-1.5, 70.5], True, 24),
        ([-1.5, 34.5], True, 12),
        ([34.5], False, 0),
        ([-30, -1.5], False, 0),
    ],
)
def test_a_spread_is_reversed_where_shots_face_each_other(shots_m, expected, geophones):
    spread = straight_spread(GEOPHONES_M, shots_m, GROUND)
    assert is_reversed(spread, spread.picks.used) == expected
    assert reversed_geophones(spread, spread.picks.used).sum() == geophones


def test_inversion_and_maps_agree_on_what_a_site_is():
    places = [(0, 3), (240, 3), (480, 3), (800, 3), (2000, 20), (2800, 20), (3300, 3)]
    spreads = [
        straight_spread(np.arange(24.0) * spacing_m, [-1], GROUND, origin=(0, north_m))
        for north_m, spacing_m in places
    ]
    expected = [[0, 1, 2], [3], [4, 5], [6]]
    assert neighbourhoods(spreads) == expected
    points = np.concatenate([each.geophones.points for each in spreads])
    values = {"spread": np.repeat(list("ABCDEFG"), 24), "depth_m": 6.0}
    results = ResultTables({STATIONS.name: Table.build(STATIONS, len(points), values, points)}, "")
    samples = choose_samples(results, MapOptions(), SILENT)
    sites = find_sites(samples, "a CRS", MapOptions(), MapInputs(), SILENT)
    assert [np.unique(site.samples.spread).tolist() for site in sites] == expected


def test_pick_errors_grow_with_time_on_any_scale_unless_they_are_stated():
    spread = straight_spread(GEOPHONES_M, [-1.5, 70.5], GROUND)
    time_ms, errors = spread.picks.time_ms, relative_errors(spread.picks)
    assert np.median(errors) == approx(1)
    assert (np.diff(errors[np.argsort(time_ms)]) >= 0).all() and np.ptp(errors) > 0.3
    assert relative_errors(with_picks(spread, time_ms=100 * time_ms).picks) == approx(errors)
    stated_ms = np.where(np.arange(48) < 5, 1.5, 0.5)
    assert relative_errors(with_picks(spread, error_ms=stated_ms).picks) == approx(2 * stated_ms)


def test_robust_scales_ignore_wild_values():
    values = np.random.default_rng(0).normal(0, 2, 5000)
    values[:50] = 1e6
    assert robust_scale(np.append(values, np.nan)) == approx(2, rel=0.04)
    assert clipped_rms(values, 3) == approx(2, rel=0.06)
    assert robust_scale(np.array([np.nan]), default=0.5) == 0.5


def test_the_robust_weight_is_that_of_students_t():
    at = np.array([0.5, 2.0, 9.0])
    slope = (stats.t.logpdf(at + 1e-6, 5) - stats.t.logpdf(at - 1e-6, 5)) / 2e-6
    assert robust_weight(at, np.sqrt(5)) == approx(-slope / at * 5 / 6, rel=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_branches_give_the_velocities_of_flat_layers_despite_late_picks(seed):
    random, distance_m = np.random.default_rng(seed), np.arange(2.0, 121, 2)
    velocity_m_s = random.uniform([400, 1300, 3500], [600, 1700, 4500])
    time_ms = flat_layers(velocity_m_s, [5, 16])(0, distance_m) + random.normal(0, 0.2, 60)
    time_ms[[12, 40]] += 8
    assert 1000 / fit_branches(distance_m, time_ms, 3).slopes_ms_m == approx(velocity_m_s, rel=0.06)


def test_no_branch_is_faster_than_rock():
    assert fit_branches(np.arange(1.0, 50), np.arange(1.0, 50) / 12, 1) is None


def test_bilinear_sampling_matches_scipy_and_keeps_holes_their_size():
    random = np.random.default_rng(0)
    values, places = random.random((5, 6)), random.uniform(0, 4, (500, 2))
    exact = RegularGridInterpolator((np.arange(5), np.arange(6)), values)(places)
    assert bilinear(values, *places.T) == approx(exact)
    values[2, 2] = np.nan
    assert (np.isnan(bilinear(values, *places.T)) == (np.abs(places - 2) < 0.5).all(axis=1)).all()


def test_places_beyond_the_nodes_are_held_at_the_ends():
    index, through = locate(np.array([0.0, 2, 10]), np.array([-1.0, 1, 4, 11]))
    assert index + through == approx([0, 0.5, 1.25, 2])


@pytest.mark.parametrize(
    ("value", "below", "above"), [(0.3, 0.25, 0.5), (7, 5, 10), (200, 200, 200), (0.99999, 1, 1)]
)
def test_round_numbers(value, below, above):
    assert (round_number(value), round_number(value, up=True)) == (below, above)
