"""Slips of unit, numbering and axis that would give a plausible and wrong section."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely.geometry import LineString

from rockhead.core.base.errors import RockheadError
from rockhead.core.reading.formats.names import read_heading
from support.survey_files import (
    CRS,
    GEOPHONES_M,
    SHOTS_M,
    TIMES_MS,
    Heard,
    assert_is_clean,
    chainage_rows,
    clean_tables,
    ground_m,
    pick_rows,
    place,
    read,
    true_ground,
    write,
    write_dem,
)

FOOT_M = 0.3048
FEET_CRS = "+proj=utm +zone=32 +datum=WGS84 +units=us-ft"
STATIONS = ("geophones", "shots")
SHOT_LIST = "; ".join(map(str, SHOTS_M))


@pytest.fixture
def tables():
    return {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in clean_tables().items()}


def only(**inputs):
    (spread,) = read(**inputs).spreads
    return spread


def in_feet(*headings):
    return pd.DataFrame(chainage_rows(1 / FOOT_M), columns=[*headings, "time_ms"])


@pytest.mark.parametrize("headings", [("shot_x_ft", "geophone_x"), ("shot_x", "Distance (ft)")])
def test_feet_named_for_one_chainage_hold_for_the_other(headings):
    heard = Heard()
    assert_is_clean(only(picks=in_feet(*headings), heard=heard), on_map=False, heights=False)
    assert all(f"{heading!r} was read as feet" in heard.text for heading in headings)


def test_feet_in_a_wide_table_or_in_file_names(tmp_path):
    wide = pd.DataFrame(TIMES_MS.T, columns=[f"Shot at {at / FOOT_M:.3f}" for at in SHOTS_M])
    wide["Distance (ft)"] = GEOPHONES_M / FOOT_M
    paths = [
        write(
            tmp_path / f"A_{at_m / FOOT_M:.3f}ft.csv",
            [["chainage", "time"], *zip(GEOPHONES_M / FOOT_M, times_ms, strict=True)],
        )
        for at_m, times_ms in zip(SHOTS_M, TIMES_MS, strict=True)
    ]
    for picks in (wide, paths):
        assert_is_clean(only(picks=picks), on_map=False, heights=False)


def test_local_feet_hold_for_both_station_tables_and_their_heights(tables):
    for name in STATIONS:
        tables[name][["x", "y", "z"]] /= FOOT_M
    tables["shots"]["depth"] = 2.0
    tables["geophones"] = tables["geophones"].rename(columns={"x": "X (ft)", "y": "Y (ft)"})
    spread = only(**tables, local_coordinates=True)
    assert_is_clean(spread)
    np.testing.assert_allclose(spread.shots.buried_m, 2 * FOOT_M)
    with pytest.raises(RockheadError, match="as ft, which is not the unit of WGS 84 / UTM"):
        read(**tables, crs=CRS)


def test_a_tape_in_feet_leaves_gps_heights_in_metres():
    fixes_m, heard = np.array([-20.0, 64.0]), Heard()
    gps = pd.DataFrame(place(fixes_m), columns=["x", "y"])
    gps = gps.assign(chainage=fixes_m / FOOT_M, z=ground_m(fixes_m))
    picks = in_feet("shot_x", "geophone_x")
    assert_is_clean(only(picks=picks, lines=gps, crs=CRS, length_unit="ft", heard=heard))
    assert "taken as metres, unlike the chainages" in heard.text


def test_level_ground_beyond_a_gps_table_is_said():
    gps, heard = pd.DataFrame({"chainage": [-2, 46], "z": ground_m([-2, 46])}), Heard()
    picks = pd.DataFrame(chainage_rows(), columns=["shot_x", "geophone_x", "time_ms"])
    spread = only(picks=picks, lines=gps, heard=heard)
    np.testing.assert_allclose(spread.shots.ground_m, ground_m(np.clip(SHOTS_M, -2, 46)))
    assert "the ground was taken as level: 2." in heard.text


def test_a_survey_all_in_feet_is_not_taken_as_metres_for_agreeing_with_its_dem(tables, tmp_path):
    for name, along_m in zip(STATIONS, (GEOPHONES_M, SHOTS_M), strict=True):
        tables[name] = tables[name].assign(x=1.64e6 + 2.5 * along_m, y=17e6, z=1000.0, depth=3.0)
    dem = write_dem(tmp_path / "dem.tif", lambda x, _: 1000 + 0 * x, FEET_CRS, (1.64e6, 17e6), 4)
    with pytest.raises(RockheadError, match=r"one is in feet.*dem_unit"):
        read(**tables, crs=FEET_CRS, dem=dem)
    spread = only(**tables, crs=FEET_CRS, dem=dem, dem_unit="ft")
    np.testing.assert_allclose(spread.geophones.ground_m, 1000 * FOOT_M)
    np.testing.assert_allclose(spread.shots.buried_m, 3 * FOOT_M)


def test_a_depth_in_centimetres(tables):
    tables["shots"]["depth_cm"] = 40
    np.testing.assert_allclose(only(**tables, crs=CRS).shots.buried_m, 0.4)


def test_easting_and_northing_swapped_in_both_tables(tables):
    for name in STATIONS:
        tables[name] = tables[name].rename(columns={"x": "y", "y": "x"})
    with pytest.raises(RockheadError, match=r"impossible in WGS 84 / UTM zone 32N.*swapped"):
        read(**tables, crs=CRS)


@pytest.mark.parametrize("decimals", [5, 8])
def test_rounded_degrees_get_a_warning(tables, decimals):
    for name in STATIONS:
        points = gpd.points_from_xy(tables[name].x, tables[name].y, crs=CRS).to_crs(4326)
        tables[name] = tables[name].assign(x=points.x.round(decimals), y=points.y.round(decimals))
    heard = Heard()
    read(**tables, crs="EPSG:4326", heard=heard)
    assert ("only 5 decimals, or about 1 m" in heard.text) == (decimals == 5)


def test_one_shot_in_seconds_among_milliseconds(tables):
    picks = tables["picks"]
    picks.loc[picks.shot == 2, "time_ms"] /= 1000
    with pytest.raises(RockheadError, match=r"as the rest: 2\. Give all its times in one unit"):
        read(**tables, crs=CRS)


@pytest.mark.parametrize(
    ("per_ms", "written", "kept"), [(1, 9999, 0), (1, 999.9, 0), (1e3, 9999, 1)]
)
def test_nines_mean_no_pick_only_far_above_the_rest(tables, per_ms, written, kept):
    picks = tables["picks"].rename(columns={"time_ms": "time"})
    picks["time"] *= per_ms
    picks.loc[13, "time"] = written
    spread = only(**tables | {"picks": picks}, crs=CRS)
    assert len(spread.picks) == TIMES_MS.size - 1 + kept
    assert spread.picks.time_ms.max() == pytest.approx(TIMES_MS.max())


def test_ids_from_zero_are_not_taken_for_metres(tables):
    tables["picks"][["shot", "geophone"]] -= 1
    with pytest.raises(RockheadError, match=r"nothing says where they are.*pick_stations"):
        read(picks=tables["picks"])
    with pytest.raises(RockheadError, match="seem to count geophones from 0"):
        read(**tables, crs=CRS)


@pytest.mark.parametrize("first", [0, 13, 101])
def test_geophones_on_a_line_may_count_from_anywhere(tables, first):
    line = gpd.GeoDataFrame(geometry=[LineString(place(GEOPHONES_M[[0, -1]]))], crs=CRS)
    picks, heard = tables["picks"], Heard()
    picks["geophone"] += first - 1
    spread = only(geophones=line, picks=picks, spacing_m=4, shot_chainages=SHOT_LIST, heard=heard)
    assert_is_clean(spread, heights=False)
    assert spread.geophones.ids[0] == str(first)
    assert f"geophone {first} was put at chainage 0" in heard.text


def test_high_ids_with_only_a_spacing_get_a_warning(tables):
    picks, heard = tables["picks"], Heard()
    picks["geophone"] += 24
    read(picks=picks, spacing_m=4, shot_chainages=SHOT_LIST, heard=heard)
    assert "start at 25, and geophone 1 was put at chainage 0" in heard.text


def test_zeros_in_a_dem_are_holes_except_by_the_sea(tables, tmp_path):
    for name in STATIONS:
        del tables[name]["z"]

    def heights(lowered_m):
        def ground(x, y):
            is_hole = np.hypot(x - place(12.0)[0], y - place(12.0)[1]) < 3
            return np.where(is_hole, 0, true_ground(x, y) - lowered_m)

        dem = write_dem(tmp_path / "dem.tif", ground)
        return only(**tables, crs=CRS, dem=dem).geophones.ground_m

    np.testing.assert_allclose(heights(292), ground_m(GEOPHONES_M) - 292, atol=0.1)
    assert heights(300)[3] == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(
    ("heading", "role", "unit"),
    [
        ("UTM Easting", "x", ""),
        ("UTM_Y (m)", "y", "m"),
        ("UTMN", "y", ""),
        ("GPS_X", "x", ""),
        ("Elevation (ft amsl)", "z", "ft"),
        ("Height mAOD", "z", ""),
        ("Ortho Height", "z", ""),
        ("ele", "z", ""),
        ("UTM zone", "", ""),
        ("GPS time", "", ""),
    ],
)
def test_headings_of_gps_exports(heading, role, unit):
    assert (read_heading(heading).role, read_heading(heading).unit) == (role, unit)


@pytest.mark.parametrize("layer", ["picks", "times"])
def test_a_geopackage_table_reads_alike_under_any_name(tables, tmp_path, layer):
    fiona = pytest.importorskip("fiona")
    path = tmp_path / "site 1.gpkg"
    fields = {"shot": "int", "geophone": "int", "time_ms": "float", "used": "bool", "err": "float"}
    with fiona.open(
        path, "w", "GPKG", {"geometry": "None", "properties": fields}, layer=layer
    ) as file:
        for row, (_, *values) in enumerate(pick_rows()):
            named = dict(zip(fields, [*values, row != 3, None], strict=True))
            file.write({"geometry": None, "properties": named})
    spread = only(**tables | {"picks": path}, crs=CRS)
    assert_is_clean(spread)
    assert np.flatnonzero(~spread.picks.used).tolist() == [3]
