"""Pick files of each layout, and placing their chainages on the map."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely.geometry import LineString, MultiLineString

from rockhead.api.stations import import_picks, write_sgt
from rockhead.core.base.errors import RockheadError
from rockhead.core.model.spread import FailedSpread
from rockhead.core.reading.options import ReadingOptions
from support import survey_files as files
from support.spreads import SHARED, needs_shared
from support.survey_files import (
    CRS,
    GEOPHONES_M,
    SHOTS_M,
    Heard,
    as_text,
    assert_is_clean,
    chainage_rows,
    ground_m,
    place,
    read,
    write,
)

FIELD = SHARED / "field"
LAYOUTS = {
    "unified": files.sgt_text(),
    "unified, geophone first": files.sgt_text("g s t"),
    "unified, in milliseconds": files.sgt_text("t/ms s g"),
    "unified, with a literal escape": files.sgt_text().replace("#s g t", "#s\\sg\\st") + "0\n",
    "unified, spaced out": files.sgt_text().replace(" ", "\t").replace("\n", "\r\n\r\n"),
    "SeisImager": files.vs_text(),
    "Reflexw": files.reflexw_text(),
    "three columns": as_text(chainage_rows(), " "),
    "three columns, French": as_text(chainage_rows(), ";", ","),
}


def line(*chainages_m, crs=CRS, **fields):
    shape = LineString(place(np.array(chainages_m)))
    return gpd.GeoDataFrame({k: [v] for k, v in fields.items()}, geometry=[shape], crs=CRS).to_crs(
        crs
    )


@pytest.fixture
def picks(tmp_path):
    return write(tmp_path / "L1.vs", files.vs_text())


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_are_told_by_content(tmp_path, layout):
    heard = Heard()
    survey = read(picks=write(tmp_path / "L1.dat", LAYOUTS[layout]), heard=heard)
    assert (survey.spreads[0].name, survey.crs) == ("L1", "")
    assert_is_clean(survey.spreads[0], on_map=False, heights=layout.startswith("unified"))
    assert f"Read as: {layout.split(',')[0]}" in heard.text
    assert "local coordinates" in heard.warnings[-1]


def test_pyrefra_finds_its_station_files_and_halves_its_bounds(tmp_path):
    path = files.write_pyrefra(tmp_path)
    (spread,) = read(picks=sorted(tmp_path.iterdir())).spreads
    assert_is_clean(spread, on_map=False)
    np.testing.assert_allclose(spread.picks.error_ms, 1.0)
    (tmp_path / "shots.geo").unlink()
    with pytest.raises(RockheadError, match=r"shots\.geo is not beside it"):
        read(picks=path)


@pytest.mark.parametrize(
    ("names", "point", "on_map"),
    [
        ("x y z", lambda at: [at, ground_m(at), 0], False),
        ("x y z", lambda at: [at, 0, ground_m(at)], False),
        ("z x", lambda at: [ground_m(at), at], False),
        ("x y z", lambda at: [*place(at), ground_m(at)], True),
    ],
)
def test_unified_coordinates(tmp_path, names, point, on_map):
    points = as_text([point(at_m) for at_m in (*GEOPHONES_M, *SHOTS_M)], " ")
    text = f"17\n# {names}\n{points}60" + files.sgt_text().partition("60# picks")[2]
    survey = read(picks=write(tmp_path / "a.sgt", text), crs=CRS)
    assert_is_clean(survey.spreads[0], on_map=on_map)
    assert bool(survey.crs) == on_map


def test_unified_repeated_and_unused_points_buried_shots_and_switches(tmp_path):
    text = (
        "6\n0 10\n5 10\n10 10\n5 10\n99 10\n0 8\n"
        "4\n# s g t err valid\n6 1 0.004 0.001 1\n6 2 0.011 0.001 0\n3 4 0.01 0 1\n3 3 0 0 1\n"
    )
    (spread,) = read(picks=write(tmp_path / "a.sgt", text)).spreads
    assert spread.geophones.ids == ("1", "2", "3")
    assert spread.shots.buried_m.tolist() == [2, 0]
    assert spread.shots.ground_m.tolist() == [10, 10]
    assert spread.picks.used.tolist() == [True, False, True]
    np.testing.assert_array_equal(spread.picks.error_ms, [1, 1, np.nan])


def test_several_local_files_have_no_crs_and_a_bad_one_fails_alone(tmp_path, picks):
    (tmp_path / "other").mkdir()
    paths = [
        picks,
        write(tmp_path / "x.sgt", ""),
        write(tmp_path / "other/L1.sgt", files.sgt_text()),
    ]
    survey = read(picks=paths, crs=CRS)
    first, empty, last = survey.spreads
    assert (first.name, last.name, survey.crs) == ("L1", "L1 (2)", "")
    assert "x.sgt is empty" in empty.reason
    assert not np.any([first.geophones.y_m, last.geophones.y_m])


def test_feet(tmp_path):
    path, heard = write(tmp_path / "L1.vs", files.vs_text(1 / 0.3048)), Heard()
    read(picks=path, heard=heard)
    assert "length_unit" in heard.warnings[0]
    with pytest.raises(RockheadError, match=r"look like feet.*length_unit"):
        read(picks=path, lines=line(0, 44))
    assert_is_clean(read(picks=path, lines=line(0, 44), length_unit="ft").spreads[0], heights=False)


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        (line(0, 44), {}),
        (line(0, 10, 10, 30, 100), {}),
        (line(0, 44, crs="EPSG:4326"), {}),
        (line(-7, 44), {"start_offset_m": 7}),
        (line(50, -3), {"start_offset_m": 3, "reverse": True}),
        (line(50, -3, start_offset=3, reverse="yes"), {"start_offset_m": 99}),
        (None, {"start_point": "500000,5200000", "end_point": "500030, 5200040", "crs": CRS}),
        (None, {"start_point": f"500000,5200000 [{CRS}]", "end_point": f"500027 5200036 [{CRS}]"}),
    ],
)
def test_a_line_or_two_ends_place_the_chainages(picks, lines, options):
    assert_is_clean(read(picks=picks, lines=lines, **options).spreads[0], heights=False)


def test_a_multipart_line_whose_parts_are_out_of_order_and_drawn_either_way(picks):
    parts = [place(np.array(ends)) for ends in ([10, 20], [44, 30], [0, 10], [30, 20])]
    lines = gpd.GeoDataFrame(geometry=[MultiLineString(parts)], crs=CRS)
    assert_is_clean(read(picks=picks, lines=lines).spreads[0], heights=False)


def test_chainages_follow_a_bend(picks):
    corner = files.ORIGIN + np.array([[0, 0], [20, 0], [20 + 24 * 0.96, 24 * 0.28]])
    lines = gpd.GeoDataFrame(geometry=[LineString(corner)], crs=CRS)
    (spread,) = read(picks=picks, lines=lines).spreads
    np.testing.assert_allclose(spread.geophones.points[[0, 5, 11]], corner, rtol=0, atol=1e-6)
    beyond = [corner[0] - (20, 0), corner[2] + 20 * np.array([0.96, 0.28])]
    np.testing.assert_allclose(spread.shots.points[[0, -1]], beyond, rtol=0, atol=1e-6)


@pytest.mark.parametrize("order", ["cxyz", "xyzc", "xycz"])
@pytest.mark.parametrize("headed", [True, False])
def test_a_sparse_gps_table(tmp_path, picks, order, headed):
    at_m = np.array([-30.0, 10, 25, 70])
    columns = dict(zip("cxyz", [at_m, *place(at_m).T, ground_m(at_m)], strict=True))
    names = {"c": "Chainage", "x": "Easting", "y": "Northing", "z": "Elevation"}
    rows = [[names[key] for key in order]] * headed + np.array(
        [columns[key] for key in order]
    ).T.tolist()
    table = write(tmp_path / "gps.txt", as_text(rows, "\t"))
    assert_is_clean(read(picks=picks, lines=table, crs=CRS).spreads[0])
    with pytest.raises(RockheadError, match=r"gps\.txt has coordinates but no CRS"):
        read(picks=picks, lines=table)


def test_a_gps_table_in_degrees_needs_no_crs(picks):
    at_m = np.array([0.0, 44])
    points = gpd.points_from_xy(*place(at_m).T, crs=CRS).to_crs(4326)
    table = pd.DataFrame({"lat": points.y, "lon": points.x, "distance": at_m})
    assert_is_clean(read(picks=picks, lines=table).spreads[0], heights=False)


def test_the_dem_shapes_the_ground_between_sparse_fixes(tmp_path, picks):
    dem = files.write_dem(tmp_path / "dem.tif", lambda x, y: files.true_ground(x, y) - 1.5)
    (x, y), z = place(np.array([10.0, 30])).T, ground_m([10, 30])
    table = pd.DataFrame({"chainage": [10, 30], "x": x, "y": y, "z": z})
    assert_is_clean(read(picks=picks, lines=table, dem=dem, crs=CRS).spreads[0])


def test_a_topography_file_gives_heights_but_no_place(tmp_path, picks):
    heights = write(tmp_path / "topo.txt", as_text([[at, ground_m(at)] for at in (-20, 64)], " "))
    survey = read(picks=picks, lines=heights)
    assert_is_clean(survey.spreads[0], on_map=False)
    assert survey.crs == ""


@pytest.mark.parametrize("heights", ["in the file", "dem", "line z", "gps", "topography"])
def test_distances_taped_along_the_slope(tmp_path, heights):
    stretch = np.hypot(1, 0.1)
    taped = pd.DataFrame(chainage_rows(stretch), columns=["shot_x", "geophone_x", "time_ms"])
    ends_m, lines, dem = np.array([-20.0, 64]), line(0, 44), None
    fixes = np.column_stack([ends_m * stretch, place(ends_m), ground_m(ends_m)])
    table, options = pd.DataFrame(fixes, columns=["chainage", "x", "y", "z"]), {}
    if heights == "in the file":
        taped["shot_z"] = ground_m(taped.shot_x / stretch)
        taped["geophone_z"] = ground_m(taped.geophone_x / stretch)
    elif heights == "dem":
        dem = files.write_dem(tmp_path / "dem.tif", files.true_ground)
    elif heights == "line z":
        lines = gpd.GeoDataFrame(geometry=[LineString(fixes[:, 1:])], crs=CRS)
        options = {"start_offset_m": 20 * stretch}
    else:
        lines = table if heights == "gps" else table[["chainage", "z"]]
    survey = read(picks=taped, lines=lines, dem=dem, crs=CRS, along_slope=True, **options)
    assert_is_clean(survey.spreads[0], on_map=heights != "topography")


def test_relative_heights_are_lifted_onto_the_dem(tmp_path):
    dem = files.write_dem(tmp_path / "dem.tif", lambda x, y: files.true_ground(x, y) + 1200)
    heard, path = Heard(), write(tmp_path / "a.sgt", files.sgt_text())
    (spread,) = read(picks=path, lines=line(0, 44), dem=dem, heard=heard).spreads
    np.testing.assert_allclose(spread.geophones.ground_m, ground_m(GEOPHONES_M) + 1200, atol=1e-3)
    assert "shifted by +1200.0 m" in heard.warnings[0]


def test_each_file_takes_the_line_of_its_name(tmp_path):
    paths = [write(tmp_path / f"{name}.vs", files.vs_text()) for name in ("L1_final", "L10", "L2")]
    lines = pd.concat([line(100, 144, name="l10"), line(0, 44, name="L1")])
    first, second, third = read(picks=paths, lines=lines).spreads
    assert_is_clean(first, heights=False)
    np.testing.assert_allclose(second.geophones.points[0], place(100), rtol=0, atol=1e-6)
    assert "No line is named L2; there are only: l10, L1" in third.reason
    with pytest.raises(RockheadError, match="only one spread"):
        read(picks=paths, start_point="0,0", end_point="44,0", local_coordinates=True)


def test_chainages_that_miss_the_line_name_the_offset(picks):
    with pytest.raises(RockheadError, match=r".Start offset. \(start_offset_m\) to 0\."):
        read(picks=picks, lines=line(0, 44), start_offset_m=1000)
    heard = Heard()
    read(picks=picks, lines=line(0, 30), heard=heard)
    assert "The line was extended" in heard.text


def test_roll_along_files_on_one_chainage_join(tmp_path):
    rows = chainage_rows()
    near = write(tmp_path / "a.txt", as_text([row for row in rows if row[1] <= 28], " "))
    far = write(tmp_path / "b.txt", as_text([row for row in rows if row[1] >= 20], " "))
    (spread,) = read(picks=[near, far], lines=line(0, 44), join="overlapping").spreads
    assert spread.name == "a+b"
    assert_is_clean(spread, heights=False)


@pytest.mark.parametrize("lines", [None, line(0, 44)])
def test_imported_tables_read_back_as_the_same_survey(tmp_path, lines):
    layers = import_picks(write(tmp_path / "a.sgt", files.sgt_text()), lines=lines)
    assert list(layers.picks) == [
        "spread",
        "shot",
        "geophone",
        "time_ms",
        "error_ms",
        "layer",
        "used",
    ]
    survey = read(layers.geophones, layers.shots, layers.picks)
    assert_is_clean(survey.spreads[0], on_map=lines is not None)
    assert bool(survey.crs) == (lines is not None)


def test_flat_ground_is_imported_as_unknown_and_failures_are_listed(tmp_path, picks):
    layers = import_picks(
        [picks, write(tmp_path / "b.vs", "1996 0 3.0\n")], options=ReadingOptions()
    )
    assert layers.geophones.z_m.isna().all()
    assert list(layers.failed) == ["b"]


def test_written_sgt_files_have_safe_names_and_read_back(tmp_path):
    tables = files.write_tables(tmp_path, files.clean_tables(["../A", "__/a", "CON"]))
    paths = write_sgt(read(**tables, crs=CRS), tmp_path / "out")
    assert [path.name for path in paths] == ["___A.sgt", "___a_2.sgt", "CON_.sgt"]
    lines = paths[0].read_text().splitlines()
    assert lines[:3] == ["17 # shot/geophone points", "#x y", "-20.000 298.500"]
    assert lines[19:22] == ["60 # measurements", "#s g t", "1 3 0.0276"]
    assert_is_clean(read(picks=paths[1]).spreads[0], on_map=False)


def test_written_sgt_files_leave_out_picks_that_are_turned_off(tmp_path):
    picks = pd.DataFrame(chainage_rows(), columns=["shot_x", "geophone_x", "time_ms"])
    picks = picks.assign(used=picks.index > 0, error_ms=0.5)
    (path,) = write_sgt(read(picks=picks), tmp_path)
    assert path.read_text().splitlines()[19:22] == [
        "59 # measurements",
        "#s g t err",
        "1 4 0.0292 0.0005",
    ]


# Counted with awk: the rows whose time is above zero, less one repeated row in the Reflexw file.
FIELD_PICKS = {
    "drycreek/raw/TL1.txt": 1349,
    "drycreek/raw/TL2.txt": 992,
    "drycreek/raw/TL4.txt": 976,
    "drycreek/raw/TL5.txt": 976,
    "drycreek/raw/TL6.txt": 976,
    "pygimli/example.sgt": 4645,
    "pygimli/example_topo.sgt": 641,
    "pygimli/koenigsee.sgt": 714,
    "pyrefra/picks.dat": 1838,
    "reflexw/102_reflexw.PCK": 24,
    "refrapy/field_example_01.sgt": 120,
    "refrapy/field_example_02.sgt": 207,
    "refrapy/pick_comp.vs": 120,
    "seisimager/shot1.vs": 24,
}


@needs_shared
def test_every_field_file_loads_at_once_and_the_areal_one_is_refused():
    areal = FIELD / "formikoj/picks_20220714T104939.pck"
    *spreads, refused = read(picks=[*(FIELD / name for name in FIELD_PICKS), areal]).spreads
    assert [len(spread.picks) for spread in spreads] == list(FIELD_PICKS.values())
    assert not any(spread.doubts for spread in spreads)
    assert isinstance(refused, FailedSpread)
    assert "areal layout" in refused.reason


@needs_shared
def test_dry_creek_raw_files_agree_with_its_tables():
    folder, options = FIELD / "drycreek", {"crs": "EPSG:26911"}
    tables = read(*(folder / f"{name}.csv" for name in ("geophones", "shots", "picks")), **options)
    raw = read(
        picks=sorted(folder.glob("raw/TL?.txt")),
        lines=sorted(folder.glob("raw/*_topo.txt")),
        dem=folder / "dem.tif",
        **options,
    )
    for ours, theirs in zip(raw.spreads, tables.spreads, strict=True):
        assert ours.name == theirs.name
        np.testing.assert_allclose(
            ours.geophones.points, theirs.geophones.points, rtol=0, atol=0.01
        )
        np.testing.assert_allclose(ours.geophones.ground_m, theirs.geophones.ground_m, atol=0.5)
        np.testing.assert_allclose(ours.picks.time_ms, theirs.picks.time_ms, atol=1e-3)


@needs_shared
def test_ashton_goes_by_its_ragged_table_and_not_by_its_wrong_source_x():
    stations = FIELD / "ashton/line_1000_positions_utm.txt"
    picks = FIELD / "ashton/line_1000_first_break_picks.csv"
    (spread,) = read(stations, stations, picks, crs="EPSG:26915").spreads
    assert (len(spread.picks), len(spread.shots), len(spread.geophones)) == (671, 28, 24)
    np.testing.assert_allclose(spread.shots.chainage_m, np.arange(-4, 52, 2), atol=0.01)
    assert np.corrcoef(spread.picks.offset_m, spread.picks.time_ms)[0, 1] > 0.9
    with pytest.raises(RockheadError, match="in two places"):
        read(picks=picks)


@needs_shared
def test_refrapy_end_shots_run_on_past_its_gps_table():
    folder = FIELD / "refrapy"
    gps = folder / "field_example_02_coordinates.txt"
    (spread,) = read(picks=folder / "field_example_02.sgt", lines=gps, crs="EPSG:32723").spreads
    np.testing.assert_allclose(spread.geophones.points, np.loadtxt(gps)[:, 1:3], rtol=0, atol=1e-6)
    assert spread.shots.chainage_m[0] == pytest.approx(-2.5)
    assert spread.shots.chainage_m[-1] == pytest.approx(spread.length_m + 1)
