"""A corridor's volumes, against prisms and against polygons that shapely cuts."""

import numpy as np
import pandas as pd
import pytest
from shapely.geometry import LineString, Polygon, box

from rockhead import api
from support.routes import (
    START,
    cutting,
    even_result,
    levels,
    result_of,
    spread_tables,
    straight,
    surface,
)

# Six metres of rock under four of soil: 6 (8 + 0.5 * 6), and 4 (8 + 2 * 0.5 * 6 + 2 * 4).
ROCK_M2, SOIL_M2 = 66.0, 88.0
CLOSE = 1e-3


def volumes(corridor):
    return corridor.totals["rock_m3"], corridor.totals["soil_m3"]


@pytest.mark.parametrize(
    ("changes", "rock_m2", "soil_m2"),
    [
        ({}, ROCK_M2, SOIL_M2),
        ({"rock_slope": 0}, 48, 64),
        ({"rock_slope": 0, "soil_slope": 0}, 48, 32),
        ({"rock_slope": 1, "soil_slope": 0}, 84, 80),
        ({"width": 0}, 18, 56),
        ({"design": levels((0, 97), (200, 97))}, 0, 42),
        ({"design": levels((0, 101), (200, 101))}, 0, 0),
        (
            {
                "design": None,
                "trench_depth": 5,
                "width": 1.2,
                "rock_slope": None,
                "soil_slope": None,
            },
            1.2,
            4.8,
        ),
    ],
)
def test_prisms(changes, rock_m2, soil_m2):
    found = volumes(cutting(even_result(), **changes))
    assert found == pytest.approx((200 * rock_m2, 200 * soil_m2), rel=1e-6, abs=1e-6)


def test_a_wedge_that_runs_from_fill_through_soil_into_rock():
    """The cut deepens by 1 in 10 from 40 m on, and is in rock from 80 m."""
    corridor = cutting(even_result(), design=levels((0, 104), (200, 84)))
    rock_m3 = 10 * (8 * 12**2 / 2 + 0.5 * 12**3 / 3)
    soil_m3 = 10 * (8 * 4**2 / 2 + 2 * 4**3 / 3) + 10 * 4 * (16 * 12 + 12**2 / 2)
    assert volumes(corridor) == pytest.approx((rock_m3, soil_m3), rel=CLOSE)
    in_rock = corridor.lengths.query("kind == 'formation in rock'").iloc[0]
    assert (in_rock.from_m, in_rock.to_m) == pytest.approx((80, 200), abs=1)
    assert corridor.quantities.in_rock_m.sum() == pytest.approx(120)
    assert corridor.quantities.status.tolist()[:3] == ["no cut", "no cut", "measured"]


def cut_by_shapely(ground_m, rock_slope, soil_slope, width_m=8, formation_m=90, depth_m=4):
    """The polygons of rock and of soil, with offsets to the left along x."""
    offsets_m = np.linspace(-120, 120, 961)
    surfaces = [np.column_stack([offsets_m, ground_m(offsets_m) - down]) for down in (0, depth_m)]
    earth, rock = (Polygon([*each, (120, 0), (-120, 0)]) for each in surfaces)
    sides = []
    for way in (-1, 1):
        toe = np.array([way * width_m / 2, formation_m])
        face = LineString([toe, toe + 200 * np.array([way * rock_slope, 1])]).intersection(rock)
        bend = toe if face.is_empty else np.array(max(face.coords, key=lambda point: point[1]))
        sides.append([toe, bend, bend + 60 * np.array([way * soil_slope, 1])])
    dug = Polygon([*sides[0][::-1], *sides[1]]).buffer(0) & box(-120, 0, 120, 300)
    return dug & rock, (dug & earth) - rock


@pytest.mark.parametrize("seed", range(6))
def test_sidelong_ground_from_a_dem(seed):
    random = np.random.default_rng(seed)
    fall, ridge_m, formation_m = random.uniform([-0.3, -1.5, 88], [0.3, 1.5, 99])
    slopes = {"rock_slope": random.choice([0, 0.25, 0.5]), "soil_slope": random.choice([1, 1.5])}

    def ground_m(left_m):
        return 100 + fall * left_m + ridge_m * np.sin(left_m / 9)

    design = levels((0, formation_m), (200, formation_m))
    dem = surface(lambda east_m, north_m: ground_m(north_m))
    corridor = cutting(even_result(), dem=dem, design=design, **slopes)
    rock, soil = cut_by_shapely(ground_m, formation_m=formation_m, **slopes)
    assert volumes(corridor) == pytest.approx((200 * rock.area, 200 * soil.area), rel=3e-3, abs=1)


def test_a_sidelong_cut_on_a_bend_follows_pappus():
    """The bend is to the left, about a hill's axis, so most of the cut is on the shorter side."""
    radius_m, along_m = 100.0, np.arange(0, 201, 2.0)
    angle = along_m / radius_m
    places = START + radius_m * np.column_stack([np.sin(angle), 1 - np.cos(angle)])
    dem = surface(lambda east, north: 100 + 0.25 * (radius_m - np.hypot(east, north - radius_m)))
    corridor = cutting(
        result_of(spread_tables("A", along_m, places=places)),
        alignment=pd.DataFrame(places, columns=["x", "y"]),
        design=levels((10, 90), (190, 90)),
        dem=dem,
    )
    parts = cut_by_shapely(lambda left_m: 100 + 0.25 * left_m, 0.5, 2)
    swept_m3 = [180 * each.area * (1 - each.centroid.x / radius_m) for each in parts]
    assert swept_m3[1] < 0.97 * 180 * parts[1].area
    assert volumes(corridor) == pytest.approx(swept_m3, rel=3e-3)


def test_the_geophones_levels_are_trusted_over_a_dem_in_another_datum():
    corridor = cutting(even_result(), dem=surface(lambda east_m, north_m: 147.0))
    assert volumes(corridor) == pytest.approx((200 * ROCK_M2, 200 * SOIL_M2), rel=CLOSE)
    assert "47.0 m below the DEM" in " ".join(corridor.caveats)


def test_a_hillside_that_is_steeper_than_the_face_is_named():
    corridor = cutting(even_result(), dem=surface(lambda east_m, north_m: 100 + 0.6 * north_m))
    assert set(corridor.quantities.status) == {"face never meets the ground"}
    assert "too small" in " ".join(corridor.caveats)


def test_rock_is_split_by_the_velocity_of_its_layers():
    layers = [(0, 500), (4, 1400), (6, 1900), (9, 3500)]
    totals = cutting(even_result(layers=layers, velocity_m_s=1400)).totals
    # From the floor up: 1 m at a mean width of 8.5 m, 3 m at 10.5 m and 2 m at 13 m.
    found = [totals[f"{name}_m3"] / 200 for name in ("blasting", "marginal", "rippable")]
    assert found == pytest.approx([8.5, 31.5, 26], rel=CLOSE)


def test_a_gap_is_one_empty_row_and_no_map_of_the_same_lines_fills_it():
    spreads = [
        spread_tables(name, first + np.arange(0, 66, 5)) for name, first in (("A", 0), ("B", 135))
    ]
    corridor = cutting(result_of(*spreads, rasters={"depth": surface(lambda *_: 4.0)}))
    gap = corridor.quantities.query("status == 'no data'")
    assert gap[["from_m", "to_m"]].to_numpy().tolist() == [[65, 135]]
    assert gap.filter(like="_m3").isna().all(axis=None)
    assert volumes(corridor) == pytest.approx((130 * ROCK_M2, 130 * SOIL_M2), rel=CLOSE)
    assert "no data for 70 m (0+065 to 0+135)" in " ".join(corridor.caveats)
    assert corridor.long_section.query("65 < chainage_m < 135").rock_m.isna().all()
    assert corridor.lengths.query("kind == 'formation in rock'").length_m.tolist() == [65, 65]


def test_spreads_that_meet_end_to_end_leave_no_gap_whichever_way_they_run():
    spreads = spread_tables("A", np.arange(0, 96, 5)), spread_tables("B", np.arange(200, 99, -5))
    assert volumes(cutting(result_of(*spreads)))[0] == pytest.approx(200 * ROCK_M2, rel=CLOSE)


def test_overlapping_spreads_that_disagree_are_blended_and_the_interval_widens():
    first = spread_tables("A", np.arange(0, 131, 5), depth_m=4.0)
    second = spread_tables("B", np.arange(70, 201, 5), depth_m=5.0)
    section = cutting(result_of(first, second)).long_section.set_index("chainage_m")
    assert section.depth_m[[50, 100, 150]].tolist() == pytest.approx([4, 20**0.5, 5], rel=CLOSE)
    assert section.depth_m.diff().min() + 1e-9 >= 0 and section.depth_m.diff().max() < 0.25
    assert section.depth_lo_m[100] < 4 and section.depth_hi_m[100] > 5


def test_a_route_across_the_spreads_is_read_from_the_map():
    across_m = np.arange(-60, 61, 5.0)
    spreads = [
        spread_tables(
            str(at_m), across_m, places=START + np.column_stack([at_m + 0 * across_m, across_m])
        )
        for at_m in (0, 100, 200)
    ]
    with pytest.raises(api.RockheadError, match="only cross"):
        cutting(result_of(*spreads))
    values = {"depth": 4.0, "depth_sd": 0.4, "elevation": 96.0, "velocity": 1800.0}
    rasters = {name: surface(lambda *_, own=own: own) for name, own in values.items()}
    corridor = cutting(result_of(*spreads, rasters=rasters))
    assert set(corridor.quantities.status) == {"from the map"}
    assert corridor.totals["marginal_m3"] == pytest.approx(200 * ROCK_M2, rel=CLOSE)


def test_a_slanting_line_hands_over_to_the_map_without_a_step():
    along_m = np.arange(0, 201, 5.0)
    slanting = spread_tables("A", along_m, 0.3 * (along_m - 100), depth_m=5.0)
    rasters = {"depth": surface(lambda *_: 4.0), "elevation": surface(lambda *_: 96.0)}
    depth_m = cutting(result_of(slanting, rasters=rasters)).long_section.depth_m
    assert depth_m[[0, 20, 40]].tolist() == pytest.approx([4, 5, 4])
    assert depth_m.diff().abs().max() < 0.3


def test_a_line_to_one_side_keeps_its_offset_and_is_less_sure():
    along_m = np.arange(0, 201, 5)
    beside, on = (
        cutting(result_of(spread_tables("A", along_m, left_m, depth_m=4 + np.sin(along_m / 15))))
        for left_m in (15, 0)
    )
    assert beside.projected.offset_m.tolist() == pytest.approx([-15] * 41)
    assert volumes(beside) == pytest.approx(volumes(on))
    assert beside.totals["rock_lo_m3"] < 0.97 * on.totals["rock_lo_m3"]


def test_where_bedrock_is_not_reached_only_the_high_end_holds_rock():
    corridor = cutting(even_result(depth_m=np.nan, depth_lo_m=4.0))
    assert volumes(corridor) == pytest.approx((0, 200 * 10 * (8 + 2 * 10)), rel=CLOSE)
    assert corridor.totals["rock_hi_m3"] == pytest.approx(200 * ROCK_M2, rel=CLOSE)
    assert set(corridor.quantities.status) == {"bedrock not reached"}


def test_depths_without_an_interval_give_a_volume_without_one():
    totals = cutting(even_result(depth_lo_m=np.nan, depth_hi_m=np.nan)).totals
    assert totals["rock_m3"] == pytest.approx(200 * ROCK_M2)
    assert np.isnan([totals["rock_lo_m3"], totals["rock_hi_m3"]]).all()


def test_errors_do_not_cancel_along_a_long_cut():
    spreads = [spread_tables(str(n), 100 * n + np.arange(0, 116, 5)) for n in range(20)]
    given = {"alignment": straight(2000), "design": levels((0, 90), (2000, 90)), "rock_slope": 0}
    corridor = cutting(result_of(*spreads), **given)
    table, total = corridor.quantities, corridor.totals
    # Every depth at the deep end of its interval would take away 0.4 m of rock, 8 m wide.
    all_at_once_m3 = 0.4 * 8 * 2000
    assert 0.45 * all_at_once_m3 < total["rock_m3"] - total["rock_lo_m3"] < all_at_once_m3
    assert (table.alone_lo_m3 <= table.rock_lo_m3).all() and (
        table.rock_hi_m3 <= table.alone_hi_m3
    ).all()
    coarse = cutting(result_of(*spreads), options=api.CorridorOptions(stretch_m=500), **given)
    assert len(coarse.quantities) == 4 and coarse.totals == pytest.approx(total, rel=CLOSE)
