"""Stations in any CRS and any arrangement, and where their elevations come from."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
from shapely.geometry import LineString, MultiLineString

from rockhead.api.reading import read_boreholes
from rockhead.api.stations import place_stations
from rockhead.core.errors import RockheadError
from rockhead.core.survey.options import BoreholeOptions, PlacingOptions
from support.survey_files import (
    CRS,
    DIRECTION,
    GEOPHONES_M,
    ORIGIN,
    SHOTS_M,
    Heard,
    assert_is_clean,
    chainage_rows,
    clean_tables,
    ground_m,
    place,
    read,
    true_ground,
    write_dem,
)

ASIDE = DIRECTION[::-1] * (1, -1)
FEET_CRS = "+proj=tmerc +lon_0=9 +k=0.9999 +x_0=200000 +datum=WGS84 +units=us-ft"


def frames(spreads="A"):
    tables = clean_tables(spreads)
    return {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in tables.items()}


def layer(frame, crs=CRS, z=None):
    points = gpd.points_from_xy(frame.x, frame.y, z, crs=CRS)
    return gpd.GeoDataFrame(frame.drop(columns=["x", "y"]), geometry=points).to_crs(crs)


def lines(*chainages_m, **fields):
    shapes = [LineString(place(np.array(each, dtype=float))) for each in chainages_m]
    return gpd.GeoDataFrame(fields, geometry=shapes, crs=CRS)


def first(tables, **options):
    return read(**tables, **({"crs": CRS} | options)).spreads[0]


def without_heights(spreads="A"):
    return {
        name: frame.drop(columns="z", errors="ignore") for name, frame in frames(spreads).items()
    }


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
    with pytest.raises(RockheadError, match=r"2 vertices.*spacing \(spacing_m\)"):
        first(frames() | {"geophones": lines([0, 44])})


def test_elevation_from_the_field_before_z_and_from_z_before_the_dem(tmp_path):
    dem, tables = write_dem(tmp_path / "dem.tif", lambda x, y: true_ground(x, y) + 2), frames()
    stations = ("geophones", "shots")
    with_field = {name: layer(tables[name], z=tables[name].z + 1) for name in stations}
    assert_is_clean(first(tables | with_field, dem=dem))
    with_z = {name: layer(tables[name], z=tables[name].z).drop(columns="z") for name in stations}
    assert_is_clean(first(tables | with_z, dem=dem))
    from_dem = first(tables, dem=dem, elevation_source="dem").geophones.ground_m
    np.testing.assert_allclose(from_dem, ground_m(GEOPHONES_M) + 2, atol=1e-3)


@pytest.mark.parametrize("zero", [0.0, np.nan, -9999.0])
def test_z_that_says_nothing_yields_to_the_dem(tmp_path, zero):
    tables = frames()
    for name in ("geophones", "shots"):
        tables[name] = layer(tables[name].assign(z=zero), z=0 * tables[name].z)
    assert_is_clean(first(tables, dem=write_dem(tmp_path / "dem.tif", true_ground)))


def test_a_dem_in_degrees_with_a_hole(tmp_path):
    to_map = pyproj.Transformer.from_crs(4326, CRS, always_xy=True)

    def heights(longitude, latitude):
        z = true_ground(*to_map.transform(longitude, latitude))
        return np.where(np.abs(z - ground_m(14)) < 0.4, np.nan, z)

    centre, heard = to_map.transform(*ORIGIN, direction="INVERSE"), Heard()
    dem = write_dem(tmp_path / "dem.tif", heights, "EPSG:4326", centre, 1e-5, 200)
    assert_is_clean(first(without_heights(), dem=dem, heard=heard), within_m=0.01)
    assert "took that of their neighbours: 2." in heard.warnings[0]


def test_a_dem_in_feet_or_elsewhere(tmp_path):
    in_feet = write_dem(tmp_path / "feet.tif", lambda x, y: true_ground(x, y) / 0.3048)
    assert_is_clean(first(without_heights(), dem=in_feet, dem_unit="ft"))
    with pytest.raises(RockheadError, match=r"one is in feet.*dem_unit"):
        first(frames(), dem=in_feet)
    elsewhere = write_dem(tmp_path / "far.tif", true_ground, centre=ORIGIN + 5000)
    with pytest.raises(RockheadError, match=r"far\.tif has none there"):
        first(without_heights(), dem=elsewhere)


def test_gaps_in_elevation_are_filled_from_neighbours():
    tables = frames()
    tables["geophones"].loc[[3, 7], "z"] = 0, np.nan
    tables["shots"]["z"] = 0
    spread = first(tables)
    np.testing.assert_allclose(spread.geophones.ground_m, ground_m(GEOPHONES_M))
    np.testing.assert_allclose(spread.shots.ground_m, ground_m(np.clip(SHOTS_M, 0, 44)))


def test_a_true_zero_at_sea_level_is_kept():
    tables = frames()
    tables["geophones"]["z"] = heights_m = 0.3 * np.abs(np.arange(12) - 5)
    tables["shots"]["z"] = 1.0
    np.testing.assert_allclose(first(tables).geophones.ground_m, heights_m)


def test_no_elevations_is_flat_ground_and_a_warning():
    heard = Heard()
    spread = first(without_heights(), heard=heard)
    assert not spread.geophones.ground_m.any()
    assert "taken as flat" in heard.warnings[0]
    assert "taken as flat" in spread.notes[0]


def placed(layer, dem=None, **options):
    return place_stations(layer, dem=dem, options=PlacingOptions.from_values(options))


@pytest.mark.parametrize(
    ("layout", "expected_m"),
    [
        ("3", [-1, 23, 47]),
        ("5", [-23, -1, 23, 47, 69]),
        ("7", [-23, -1, 11, 23, 35, 47, 69]),
    ],
)
def test_standard_shot_layouts(layout, expected_m):
    stations = placed(lines([0, 100]), geophone_count=24, spacing_m=2, shot_layout=layout)
    np.testing.assert_allclose(stations.geophones.chainage_m, 2 * np.arange(24), atol=1e-6)
    np.testing.assert_allclose(stations.shots.chainage_m, expected_m, atol=1e-6)
    np.testing.assert_allclose(
        stations.shots.geometry.x, place(np.array(expected_m))[:, 0], atol=1e-6, rtol=0
    )


def test_each_feature_overrides_the_options_and_a_bad_one_is_left_out():
    layer = lines(
        [0, 44], [0, 44], [0, 44], [0, 44], spread=list("ABCD"), spacing=[None, 11, None, None],
        shot_layout=[None, 3, None, 4], shot_chainages=[None, None, "1,5; 30", None],
        geophone_count=[None, None, 5, None], reverse=[None, None, True, None],
    )  # fmt: skip
    stations = placed(layer, spacing_m=4, shot_chainages="-20, -2, 22, 46, 64")
    assert stations.geophones.groupby("spread").size().tolist() == [12, 5, 5]
    shots_m = stations.shots.groupby("spread").chainage_m.agg(lambda own: own.round(3).tolist())
    assert shots_m.tolist() == [SHOTS_M.tolist(), [-5.5, 16.5, 49.5], [1.5, 30]]
    assert stations.geophones.query("spread == 'C'").geometry.x.iloc[0] == pytest.approx(
        place(44)[0], abs=1e-6
    )
    assert "Give 3, 5 or 7" in stations.failed["D"]


def test_placed_stations_in_degrees_with_a_dem_feed_the_reader(tmp_path):
    parts = MultiLineString([place(np.array([0, 20.0])), place(np.array([20, 44.0]))])
    layer = gpd.GeoDataFrame({"spread": ["A"]}, geometry=[parts], crs=CRS).to_crs(4326)
    dem = write_dem(tmp_path / "dem.tif", true_ground)
    stations = placed(layer, dem, geophone_count=12, shot_chainages="-20 -2 22 46 64")
    assert_is_clean(read(stations.geophones, stations.shots, frames()["picks"]).spreads[0])


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_fields_that_a_shapefile_cut_short(tmp_path):
    fields = {"geophone_count": [12], "start_offset": [6], "shot_chainages": ["-2; 46"]}
    lines([-6, 44], **fields).to_file(tmp_path / "lines.shp")
    stations = placed(tmp_path / "lines.shp")
    np.testing.assert_allclose(stations.geophones.chainage_m, GEOPHONES_M, atol=1e-6)
    np.testing.assert_allclose(stations.shots.chainage_m, [-2, 46], atol=1e-6)


def test_placing_by_a_spacing_along_the_slope(tmp_path):
    dem = write_dem(tmp_path / "dem.tif", true_ground)
    stations = placed(lines([0, 44]), dem, spacing_m=4 * np.hypot(1, 0.1), along_slope=True)
    np.testing.assert_allclose(stations.geophones.chainage_m, GEOPHONES_M, atol=1e-3)


def test_placing_needs_a_count_or_a_spacing_within_the_limit():
    with pytest.raises(RockheadError, match=r"geophone_count.*spacing_m"):
        placed(lines([0, 44]))
    with pytest.raises(RockheadError, match="limit is 5,000"):
        placed(lines([0, 4400]), spacing_m=0.01)


def test_boreholes_in_another_crs_and_unit():
    x, y = place(np.array([0.0, 10, 20, 30])).T
    table = pd.DataFrame({"Bohrung": ["B1", "B2", "B3", "B4"], "x": x, "y": y})
    table["depth to bedrock (ft)"], table["reached"] = (
        ["10", ">20", "30", ""],
        [None, None, "no", 1],
    )
    heard = Heard()
    holes = read_boreholes(layer(table, 4326), CRS, feedback=heard.feedback)
    assert holes.ids == ("B1", "B2", "B3")
    np.testing.assert_allclose(holes.x_m, x[:3], rtol=0, atol=1e-6)
    np.testing.assert_allclose(holes.bedrock_depth_m, [3.048, 6.096, 9.144])
    assert holes.reached.tolist() == [True, False, False]
    assert "B4" in heard.warnings[0]


def test_borehole_errors():
    table = pd.DataFrame(
        {"borehole": ["B1", "b1"], "x": ORIGIN[0], "y": ORIGIN[1], "depth": [3, 4]}
    )
    named = BoreholeOptions(bedrock_depth_column="depth")
    heard = Heard()
    read_boreholes(table[:1], CRS, options=named, feedback=heard.feedback)
    assert "has no CRS, and was taken to be in WGS 84 / UTM zone 32N" in heard.warnings[0]
    with pytest.raises(RockheadError, match="bedrock_depth_column"):
        read_boreholes(table, CRS, crs=CRS)
    with pytest.raises(RockheadError, match="b1 twice"):
        read_boreholes(table, CRS, crs=CRS, options=named)
    with pytest.raises(RockheadError, match="is negative"):
        read_boreholes(table.assign(depth=-3), CRS, crs=CRS, options=named)
    with pytest.raises(RockheadError, match="survey is in local coordinates"):
        read_boreholes(layer(table), "", options=named)
