"""Well sites over known surfaces, made without any inversion."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from rockhead.core.base.table import Table
from rockhead.core.mapping.footprint import Area
from rockhead.core.mapping.inputs import MapInputs
from rockhead.core.model.boreholes import with_boreholes
from rockhead.core.model.extra_schemas import ANOMALIES
from rockhead.core.model.schemas import LAYERS, SPREADS, STATIONS
from rockhead.core.model.summary import summarise_run
from rockhead.core.model.water_levels import compare_water_levels
from rockhead.core.model.water_table import water_tables
from support.surfaces import ORIGIN, holes, level, line, mapped, square, survey, with_water_table

LINES = [line((0, y), (160, y), 33) for y in (0, 50, 100)]


def channel(x, y):
    """It runs north along x = 100, and is 20, 22 and 24 m deep on the three lines."""
    return 10 + (10 + 0.04 * y) * np.exp(-(((x - 100) / 25) ** 2))


def ground(depth=channel, water_m=4.0, **details):
    return with_water_table(survey(depth, LINES, **details), level(water_m))


def sites_of(results, inputs=None, count=3, **options):
    surface, messages = mapped(results, inputs, well_sites=count, cell_size_m=4.0, **options)
    return surface.tables["well_sites"], messages


def places(sites):
    return sites.points() - ORIGIN


def wet_holes(at, water_m):
    drilled = holes(at, [channel(*each) for each in at])
    return replace(drilled, water_depth_m=np.array(water_m, dtype=float))


def test_the_sites_lie_along_the_channel_with_its_thickness_and_depth():
    sites, messages = sites_of(ground())
    assert places(sites) == pytest.approx(np.array([[100, 100], [100, 50], [100, 0]]), abs=0.1)
    assert sites["rank"].tolist() == [1, 2, 3]
    assert sites["saturated_m"] == pytest.approx([20, 18, 16], abs=0.3)
    assert sites["depth_m"] == pytest.approx([24, 22, 20], abs=0.3)
    assert (sites["depth_lo_m"] < [24, 22, 20]).all() and (sites["depth_hi_m"] > [24, 22, 20]).all()
    assert (sites["saturated_lo_m"] < [20, 18, 16]).all()
    assert sites["spread"].tolist() == ["L3", "L2", "L1"]
    assert sites["chainage_m"] == pytest.approx(100)
    assert set(sites["evidence"]) == {"unconfirmed"}
    assert any("not by yield" in each for each in messages.infos) and not messages.warnings


def test_none_is_ranked_unless_asked_for_and_check_holes_do_not_pass_for_them():
    surface, messages = mapped(ground(), cell_size_m=4.0)
    assert "well_sites" not in surface.tables
    assert "not well sites" in surface.tables["proposed_holes"].schema.title
    assert any("not places to drill for water" in each for each in messages.infos)


@pytest.mark.parametrize("surface", ["water-table", "saturated-thickness"])
def test_they_are_the_same_whichever_surface_is_mapped(surface):
    usual, other = sites_of(ground())[0], sites_of(ground(), surface=surface)[0]
    assert other.points() == pytest.approx(usual.points())
    assert other["saturated_lo_m"] == pytest.approx(usual["saturated_lo_m"], abs=0.01)


def test_a_steep_trend_does_not_draw_the_best_site_beyond_the_spreads():
    sites, _ = sites_of(ground(lambda x, y: 10 + 0.1 * x + 0.15 * y), count=1)
    assert places(sites)[0] == pytest.approx([160, 100], abs=0.1)


def test_a_hollow_that_is_well_known_beats_a_deeper_one_that_is_not():
    def hollows(x, y):
        return 10 + 10 * np.exp(-(((x - 40) / 20) ** 2)) + 12 * np.exp(-(((x - 120) / 20) ** 2))

    def share(x):
        return np.where(x > 80, 0.45, 0.03)

    results = ground(
        hollows,
        depth_lo_m=lambda x, y: hollows(x, y) * (1 - share(x)),
        depth_hi_m=lambda x, y: hollows(x, y) * (1 + share(x)),
    )
    assert places(sites_of(results, count=1)[0])[0, 0] == pytest.approx(40, abs=5)


@pytest.mark.parametrize("seed", range(4))
def test_sites_keep_their_order_their_distance_and_their_polygon(seed):
    random = np.random.default_rng(seed)
    west_m, spacing_m = random.uniform(0, 90), random.uniform(8, 40)
    plot = Area("plot", (square(west_m, 10, 70), square(west_m + 20, 30, 30)))
    results = ground(own=0.03, seed=seed)
    sites, _ = sites_of(results, MapInputs(well_areas=(plot,)), 6, well_spacing_m=spacing_m)
    x, y = places(sites).T
    from_middle_m = np.maximum(abs(x - west_m - 35), abs(y - 45))
    assert len(sites) > 1 and ((from_middle_m >= 15) & (from_middle_m <= 35)).all()
    assert pdist(sites.points()).min() >= spacing_m
    assert (np.diff(sites["saturated_lo_m"]) <= 0).all()
    assert (sites["saturated_lo_m"] < sites["saturated_m"]).all()
    assert sites["saturated_m"] == pytest.approx(sites["depth_m"] - sites["water_m"], abs=1e-4)


def test_a_plot_smaller_than_a_cell_gets_its_one_site():
    plot = Area("garden", (square(100.2, 20.2, 1),))
    sites, messages = sites_of(ground(), MapInputs(well_areas=(plot,)))
    assert places(sites) == pytest.approx(np.array([[100.7, 20.7]]))
    assert messages.warned("Only 1 of 3 well sites")


@pytest.mark.parametrize(
    ("results", "inputs", "reason"),
    [
        (lambda: survey(channel, LINES), None, "need the layers table"),
        (lambda: ground(level(4.6)), None, "Nowhere can 1 m"),
        (ground, MapInputs(well_areas=(Area("far", (square(900, 0, 50),)),)), "place and CRS"),
        (ground, MapInputs(well_areas_are_lost=True), "Put the file back"),
    ],
)
def test_with_no_site_to_offer_the_map_is_made_and_a_warning_says_why(results, inputs, reason):
    sites, messages = sites_of(results(), inputs)
    assert not len(sites) and messages.warned(reason)


def test_firm_soil_under_topsoil_gives_no_thickness_to_rely_on_until_a_hole_finds_water():
    results = ground(water_m=1.0)
    sites, messages = sites_of(results)
    assert set(sites["evidence"]) == {"doubtful"} and not sites["saturated_lo_m"].any()
    assert places(sites)[0] == pytest.approx([100, 100]) and messages.warned("may be dry")
    sites, _ = sites_of(results, MapInputs(boreholes=wet_holes([(60, 50)], [1.2])))
    assert set(sites["evidence"]) == {"confirmed"} and sites["saturated_lo_m"][0] > 20


def test_water_found_deeper_is_taken_off_what_can_be_relied_on():
    sites, messages = sites_of(ground(), MapInputs(boreholes=wet_holes([(100, 50)], [15])))
    assert set(sites["evidence"]) == {"disputed"} and set(sites["borehole"]) == {"BH1"}
    assert 7.5 < sites["saturated_lo_m"][0] < 24 - 15 and sites["water_hi_m"][0] > 14.9
    assert messages.warned("BH1 has water at 15.0 m, but the seismic water table on L2 is at 4.0")
    sites, messages = sites_of(ground(), MapInputs(boreholes=wet_holes([(100, 50)], [30])))
    assert not len(sites) and messages.warned("BH1 has water at 30.0 m")


def test_holes_that_differ_leave_the_sites_in_the_channel():
    differing = wet_holes([(10, 100), (155, 0)], [4, 9])
    sites, _ = sites_of(ground(), MapInputs(boreholes=differing))
    assert places(sites)[:, 0] == pytest.approx(100, abs=5)


def test_no_site_is_offered_near_a_hole_that_was_dry_through_the_layer():
    dry = replace(wet_holes([(0, 0), (150, 100)], [np.nan, 4]), dry=np.array([True, False]))
    sites, _ = sites_of(ground(), MapInputs(boreholes=dry), count=20)
    to_dry_m, to_wet_m = (np.hypot(*(sites.points() - each).T) for each in dry.points)
    assert len(sites) and (to_dry_m >= 2 * to_wet_m).all()
    alone = replace(wet_holes([(0, 0)], [np.nan]), dry=np.array([True]))
    sites, messages = sites_of(ground(), MapInputs(boreholes=alone))
    assert not len(sites) and messages.warned("BH1 was dry to 10.0 m")
    short = replace(alone, bedrock_depth_m=np.array([3.0]), reached=np.array([False]))
    assert len(sites_of(ground(), MapInputs(boreholes=short))[0]) == 3


def test_a_site_goes_where_rock_is_too_deep_to_see():
    def seen(x, y):
        return np.where(channel(x, y) > 21, np.nan, channel(x, y))

    results = ground(
        depth_m=seen,
        depth_lo_m=lambda x, y: np.fmin(0.97 * seen(x, y), 22),
        quality=lambda x, y: np.where(np.isnan(seen(x, y)), "not reached", "good"),
    )
    sites, _ = sites_of(results, count=1)
    assert places(sites)[0, 0] == pytest.approx(100, abs=12) and np.isnan(sites["depth_m"][0])
    assert sites["saturated_lo_m"][0] == pytest.approx(22 - 1.03 * 4)
    assert "lies below 22.0 m" in sites["note"][0]


def test_a_slow_zone_is_noted_beside_the_nearest_site_alone_and_a_step_is_not():
    rows = [
        {"spread": "L3", "kind": "slow zone", "chainage_m": 130, "width_m": 12},
        {"spread": "L1", "kind": "step", "chainage_m": 110, "throw_m": 2},
    ]
    found = Table.of_rows(ANOMALIES, rows, np.array([[130, 100], [110, 0]]) + ORIGIN)
    sites, _ = sites_of(ground().including([found]))
    assert sites["slow_zone_m"] == pytest.approx([30, np.nan, np.nan], nan_ok=True)
    assert ["slow zone" in each for each in sites["note"]] == [True, False, False]


def verdicts(results, drilled):
    return [each.verdict for each in compare_water_levels(results, water_tables(results), drilled)]


def test_each_water_level_gets_a_verdict():
    at = [(20, 0), (40, 0), (60, 0), (80, 0), (80, -60), (80, -900)]
    drilled = wet_holes(at, [4.8, 7, 1.5, np.nan, 6.5, 9])
    assert verdicts(ground(), drilled) == [
        "agrees",
        "deeper",
        "shallower",
        "agrees",
        "not compared",
    ]
    results = ground()
    dry = results.including([results[LAYERS].take(results[LAYERS]["layer"] != 2)])
    assert verdicts(dry, wet_holes(at[:2], [5, 14])) == ["not seen", "in rock"]


def test_the_summary_of_any_run_says_where_a_level_disagrees():
    results = with_boreholes(ground(), wet_holes([(20, 0), (40, 0)], [4.2, 8]), is_tied=True)
    names = list(results[STATIONS].rows_by_spread)
    spreads = Table.build(SPREADS, len(names), {"spread": names, "status": "ok"})
    summary = "\n".join(summarise_run(results.including([spreads])))
    assert "starts about 4.0 m down" in summary
    assert "BH2 has water at 8.0 m" in summary and "BH1" not in summary
