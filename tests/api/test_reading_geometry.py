"""Stations in any CRS and any arrangement."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest

from rockhead.core.base.errors import RockheadError
from support.survey_files import (
    CRS,
    DIRECTION,
    GEOPHONES_M,
    ORIGIN,
    SHOTS_M,
    Heard,
    assert_is_clean,
    chainage_rows,
    ground_m,
    place,
    read,
    true_ground,
    write_dem,
)
from support.survey_frames import first, frames, layer, lines

ASIDE = DIRECTION[::-1] * (1, -1)
FEET_CRS = "+proj=tmerc +lon_0=9 +k=0.9999 +x_0=200000 +datum=WGS84 +units=us-ft"


@pytest.mark.parametrize(
    ("geophone_crs", "shot_crs"),
    [(CRS, 4326), (4326, 4326), (3857, 3857), (FEET_CRS, FEET_CRS), (3857, 25833), (32636, CRS)],
)
def test_any_crs_gives_true_ground_metres(geophone_crs, shot_crs):
    tables = frames()
    survey = read(
        layer(tables["geophones"], geophone_crs), layer(tables["shots"], shot_crs), tables["picks"]
    )
    assert pyproj.CRS(survey.crs).to_epsg() == 32632
    assert_is_clean(survey.spreads[0])
    ends = layer(tables["geophones"], 4326).geometry.iloc[[0, -1]]
    true_m = pyproj.Geod(ellps="WGS84").line_length(ends.x, ends.y)
    assert survey.spreads[0].length_m == pytest.approx(true_m, rel=5e-4)


def test_a_national_grid_is_kept_as_the_working_crs():
    tables = frames()
    survey = read(layer(tables["geophones"], 2056), layer(tables["shots"]), tables["picks"])
    assert pyproj.CRS(survey.crs).to_epsg() == 2056


def test_spreads_far_apart_keep_true_lengths_in_one_crs():
    tables = frames("ABC")
    for name in ("geophones", "shots"):
        degrees = layer(tables[name], 4326).geometry
        east = np.where(tables[name].spread == "C", 15, 0)
        tables[name] = (
            tables[name].drop(columns=["x", "y"]).assign(lon=degrees.x + east, lat=degrees.y)
        )
    assert read(**tables).spreads[2].length_m == pytest.approx(44 / 0.9996, rel=1e-4)


def test_elevations_in_a_crs_of_feet_are_judged_and_the_choice_is_said(tmp_path):
    tables, heard = frames(), Heard()
    in_feet = {name: layer(tables[name], FEET_CRS) for name in ("geophones", "shots")}
    assert_is_clean(first(tables | in_feet, heard=heard))
    assert "taken as metres" in heard.warnings[0]
    for frame in in_feet.values():
        frame["z"] /= 0.3048
    assert_is_clean(first(tables | in_feet, dem=write_dem(tmp_path / "dem.tif", true_ground)))
    for frame, along_m in zip(in_feet.values(), (GEOPHONES_M, SHOTS_M), strict=True):
        frame.geometry = gpd.points_from_xy(
            656_000 + 2.5 * along_m, 17e6 + 0 * along_m, crs=FEET_CRS
        )
    ten_feet_apart = first(tables | in_feet, heard=heard)
    np.testing.assert_allclose(ten_feet_apart.geophones.ground_m, ground_m(GEOPHONES_M))
    assert "taken as feet" in heard.warnings[-1]


def test_a_site_grid_runs_in_local_coordinates():
    survey = read(**frames(), local_coordinates=True)
    assert survey.crs == ""
    assert_is_clean(survey.spreads[0])


def test_station_tables_of_chainages():
    tables = frames()
    for name, along_m in (("geophones", GEOPHONES_M), ("shots", SHOTS_M)):
        tables[name] = tables[name].drop(columns=["x", "y"]).assign(chainage=along_m)
    assert_is_clean(first(tables), on_map=False)
    assert_is_clean(first(tables, lines=lines([0, 44])))


@pytest.mark.parametrize("seed", range(5))
def test_unsorted_repeated_and_unused_stations(seed):
    tables, heard = frames(), Heard()
    for name, role in (("geophones", "geophone"), ("shots", "shot")):
        x, y = ORIGIN + 30 * ASIDE
        spare = pd.DataFrame({"spread": "A", role: [98, 99], "x": [x, np.nan], "y": y, "z": 1.0})
        rows = pd.concat([tables[name], tables[name].iloc[[2]], spare])
        tables[name] = rows.sample(frac=1, random_state=seed)
    assert_is_clean(first(tables, heard=heard))
    assert "Shots left out for having no picks" in heard.text
    assert "lying away from the line: 1." in heard.text


def test_chainage_starts_at_the_lower_ids_and_follows_places_not_ids():
    tables = frames()
    renamed = dict(zip(range(1, 13), [12, 11, 10, 8, 9, 7, 6, 5, 4, 3, 2, 1], strict=True))
    for name in ("geophones", "picks"):
        tables[name]["geophone"] = tables[name].geophone.map(renamed)
    spread = first(tables)
    assert spread.geophones.ids[:9] == ("1", "2", "3", "4", "5", "6", "7", "9", "8")
    np.testing.assert_allclose(spread.geophones.chainage_m, GEOPHONES_M, atol=1e-6)
    np.testing.assert_allclose(spread.shots.chainage_m, 44 - SHOTS_M[::-1], atol=1e-6)


def test_one_table_of_pegs_serves_every_spread():
    tables = frames("AB")
    tables["picks"] = tables["picks"].query("spread == 'A' or geophone > 4")
    for name in ("geophones", "shots"):
        tables[name] = frames()[name].drop(columns="spread")
    whole, part = read(**tables, crs=CRS).spreads
    assert_is_clean(whole)
    assert part.geophones.ids[0] == "5"


def test_shots_on_a_geophone_off_the_line_and_buried():
    tables, heard = frames(), Heard()
    tables["shots"].loc[1, ["x", "y"]] = place(0)
    tables["shots"].loc[2, ["x", "y"]] = place(22) + 6 * ASIDE
    tables["shots"]["depth_m"] = [1.5, 0, 0, np.nan, 0]
    spread = first(tables, heard=heard)
    np.testing.assert_allclose(spread.shots.chainage_m, [-20, 0, 22, 46, 64], atol=1e-6)
    offset_m = spread.picks.offset_m.reshape(5, 12)
    np.testing.assert_allclose(offset_m[1], GEOPHONES_M, atol=1e-6)
    np.testing.assert_allclose(offset_m[2], np.hypot(GEOPHONES_M - 22, 6), atol=1e-6)
    assert spread.shots.elevation_m[0] == pytest.approx(ground_m(-20) - 1.5)
    assert "Shots off the line, whose true offsets were used: 1." in heard.text


@pytest.mark.parametrize(("radius_m", "is_doubtful"), [(100, False), (22, True)])
def test_a_crooked_line_is_measured_along_itself(radius_m, is_doubtful):
    tables = frames()
    tables["picks"] = tables["picks"].query("shot in (2, 3, 4)")
    for name, along_m in (("geophones", GEOPHONES_M), ("shots", SHOTS_M)):
        angle = along_m / radius_m
        tables[name][["x", "y"]] = ORIGIN + radius_m * np.column_stack(
            [np.sin(angle), np.cos(angle)]
        )
    spread = first(tables)
    assert spread.length_m == pytest.approx(11 * 2 * radius_m * np.sin(2 / radius_m))
    assert spread.picks.offset_m.max() == pytest.approx(2 * radius_m * np.sin(23 / radius_m))
    assert bool(spread.doubts) == is_doubtful


def test_roll_along_spreads_join_but_crossing_and_parallel_ones_do_not():
    tables = frames("ABCD")
    for name in ("geophones", "shots"):
        frame, relative = tables[name], tables[name][["x", "y"]].to_numpy() - ORIGIN
        turned = np.outer(relative @ DIRECTION, ASIDE) + 20 * (DIRECTION - ASIDE)
        moves = {"B": relative + 32.1 * DIRECTION, "C": turned, "D": relative + 10 * ASIDE}
        for spread, moved in moves.items():
            frame.loc[frame.spread == spread, ["x", "y"]] = (ORIGIN + moved)[frame.spread == spread]
    assert len(read(**tables, crs=CRS).spreads) == 4
    joined, *others = read(**tables, crs=CRS, join="overlapping").spreads
    assert [joined.name, *(spread.name for spread in others)] == ["A+B", "C", "D"]
    assert (len(joined.geophones), len(joined.shots), len(joined.picks)) == (20, 10, 120)
    assert joined.geophones.ids[11:13] == ("A:12", "B:5")
    np.testing.assert_allclose(joined.geophones.chainage_m, 4 * np.arange(20), atol=0.11)


@pytest.mark.parametrize(
    ("geophones", "options"),
    [
        (lines(GEOPHONES_M), {}),
        (lines(GEOPHONES_M[::-1]), {"reverse": True}),
        (lines([0, 44]), {"spacing_m": 4}),
        (lines([0, 43.7], spread=["A"], spacing=[4]), {}),
        (lines([0, 44]), {"geophone_count": 12}),
        (lines([0, 20], [20, 44], spread=["A", "A"]), {"spacing_m": 4}),
    ],
)
def test_geophones_as_a_line(geophones, options):
    picks = frames()["picks"]
    tables = {"geophones": geophones, "shots": lines(SHOTS_M), "picks": picks}
    assert_is_clean(first(tables, **options), heights=False)
    listed = "-20; -2; 22; 46; 64"
    spread = first({"geophones": geophones, "picks": picks}, shot_chainages=listed, **options)
    assert_is_clean(spread, heights=False)


@pytest.mark.parametrize(
    "headings",
    [("shot_chainage_m", "geophone_chainage_m"), ("shot_x", "rec_x"), ("shot", "geophone")],
)
@pytest.mark.parametrize("geophones", ["line", "points"])
def test_picks_of_chainages_on_a_line_or_on_points(headings, geophones):
    picks = pd.DataFrame(chainage_rows(), columns=[*headings, "time_ms"]).assign(spread="A")
    if geophones == "line":
        spread = read(geophones=lines([0, 44], spread=["A"]), picks=picks).spreads[0]
    else:
        meaning = "chainages" if headings[0] == "shot" else "automatic"
        spread = first(frames() | {"picks": picks}, pick_stations=meaning)
    assert_is_clean(spread, heights=geophones == "points")


def test_geophone_points_with_shot_chainages_in_the_picks():
    tables = frames()
    tables["picks"]["shot_chainage"] = SHOTS_M[tables["picks"].pop("shot") - 1]
    assert_is_clean(first(tables | {"shots": None}), heights=False)


def test_a_two_point_line_needs_a_spacing():
    with pytest.raises(RockheadError, match=r"2 vertices.*spacing. \(spacing_m\)"):
        first(frames() | {"geophones": lines([0, 44])})
