"""Borehole logs, AGS4 files and outcrops, from files to results and drawings."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely.geometry import LineString, MultiPolygon, Point, Polygon, box

from rockhead import api
from rockhead.api.cli import run
from rockhead.api.reading import GEO, read_boreholes
from rockhead.core.base.errors import RockheadError
from rockhead.core.figures.sections.dxf import section_dxf
from rockhead.core.figures.sections.frame import SectionFrame
from rockhead.core.figures.sections.site import SiteResults
from rockhead.core.model.boreholes import stored_boreholes, with_boreholes
from rockhead.core.reading.recognition import recognise
from support import logged_holes as logged
from support.logged_holes import GEOL, LOCA, WSTG, ags_group
from support.small_site import CRS, PLACES, write_site
from support.survey_files import Heard, write

COLLARS = pd.DataFrame(logged.COLLARS, columns=["hole", "x", "y"])
STRATA = pd.DataFrame(logged.STRATA, columns=["hole", "from", "to", "description"])


def read(collars=COLLARS, logs=STRATA, heard=None, outcrops=None, **values):
    return read_boreholes(
        collars,
        CRS,
        logs=logs,
        outcrops=outcrops,
        crs=CRS,
        options=api.BoreholeOptions(**values),
        feedback=(heard or Heard()).feedback,
    )


def assert_is_the_site(holes, per_metre=1.0):
    assert holes.ids == ("BH1", "BH2", "TP3")
    np.testing.assert_allclose(np.c_[holes.x_m, holes.y_m], COLLARS[["x", "y"]], rtol=0, atol=0.01)
    np.testing.assert_allclose(holes.bedrock_depth_m * per_metre, logged.DEPTHS_M)
    assert holes.reached.tolist() == logged.REACHED
    assert [each.description for log in holes.logs for each in log] == list(STRATA.description)


def test_intervals_beside_collars_give_bedrock_and_propose_the_rock(tmp_path):
    heard = Heard()
    holes = read(*logged.write_logs(tmp_path), heard)
    assert_is_the_site(holes)
    np.testing.assert_array_equal(holes.water_depth_m, [5.8, np.nan, np.nan])
    assert (
        "rock: granite; sandstone; weathered sandstone. Not rock: clay; gravel; made ground; sand."
    ) in "".join(heard.infos)
    (warning,) = heard.warnings
    assert "BH2, the rock from 2.5 to 3.1 m has soil beneath it" in warning


@pytest.mark.parametrize(
    "headings",
    [
        ["HoleID", "DepthFrom", "DepthTo", "Lithology"],
        ["LOCA_ID", "GEOL_TOP", "GEOL_BASE", "GEOL_DESC"],
        ["Borehole", "Top depth (m bgl)", "Depth to base (m)", "Stratum description"],
        ["Location ID", "Top of layer", "Bottom of layer", "Soil description"],
        ["Bohrung", "Tiefe von", "Tiefe bis", "Beschreibung"],
    ],
)
def test_headings_as_drillers_write_them(headings):
    collars = COLLARS.rename(columns={"hole": headings[0]})
    assert_is_the_site(read(collars, STRATA.set_axis(headings, axis=1)))


def test_logs_in_other_layouts():
    once = STRATA.merge(COLLARS).astype(object)
    once.loc[STRATA.hole.duplicated(), ["hole", "x", "y"]] = None
    assert_is_the_site(read(once, None))
    assert_is_the_site(read(None, STRATA.merge(COLLARS)))
    assert_is_the_site(read(logs=STRATA.drop(columns="from")))
    assert_is_the_site(read(logs=pd.concat([STRATA[::-1], STRATA[:1]])))
    assert_is_the_site(read(logs=STRATA.rename(columns={"from": "From (ft)"})), 1 / 0.3048)
    odd = STRATA.set_axis(["p", "q", "r", "s"], axis=1)
    named = {"log_top_column": "q", "log_base_column": "r", "description_column": "s"}
    assert_is_the_site(read(logs=odd, borehole_column="p", **named))


def test_logs_and_collars_as_sheets_of_one_workbook(tmp_path):
    pytest.importorskip("openpyxl")
    with pd.ExcelWriter(book := tmp_path / "site.xlsx") as writer:
        STRATA.to_excel(writer, sheet_name="Geology", index=False)
        COLLARS.to_excel(writer, sheet_name="Collars", index=False)
    assert_is_the_site(read(book, None))
    assert_is_the_site(read(None, book))


def test_the_user_says_what_is_rock():
    assert read(rock_strata="Sandstone").bedrock_depth_m.tolist() == [7.5, 6.6, 3.5]
    assert read(rock_strata="gravel, sandstone, weathered").bedrock_depth_m[0] == 3
    assert read(rock_strata="stiff clay").bedrock_depth_m.tolist() == [12, 3.1, 0]
    assert not read(rock_strata="none").reached.any()
    with pytest.raises(
        RockheadError, match=r"has chalk, which no log .* Choose from: clay; granite"
    ):
        read(rock_strata="chalk")
    overridden = read(COLLARS.assign(bedrock_depth_m=[None, 2.5, None]))
    assert overridden.bedrock_depth_m.tolist() == [6.5, 2.5, 3.5]


def test_a_stratum_that_is_not_understood_proves_nothing():
    heard, coded = Heard(), STRATA[:5].assign(description=["clay"] * 3 + ["MMG"] * 2)
    holes = read(COLLARS[:1], coded, heard)
    assert (holes.bedrock_depth_m[0], holes.reached[0]) == (6.5, False)
    assert "not understood, and were passed over: mmg" in heard.warnings[0]
    assert read(COLLARS[:1], coded, rock_strata="MMG").reached[0]


def changed(row, column, value):
    table = STRATA.astype(object)
    table.loc[row, column] = value
    return table


@pytest.mark.parametrize(
    ("collars", "logs", "message"),
    [
        (COLLARS, changed(0, "to", "deep")[:1], "logs, row 1: 'deep' in the column 'to' is not a"),
        (COLLARS, STRATA.assign(to=-STRATA.to), "row 1: a stratum of .* runs from 0 to -0.8"),
        (COLLARS, STRATA.drop(columns="description"), "no column for strata.*description_column"),
        (COLLARS, STRATA.assign(description=""), "no column for strata"),
        (COLLARS, STRATA[:0], "logs has no strata"),
        (COLLARS.assign(hole=list("abc")), STRATA, "logs are of BH1, BH2.* but boreholes has a, b"),
        (None, STRATA, "logs has no positions.* table of collars"),
        (COLLARS, None, "no column for the depth to bedrock.*Borehole logs"),
    ],
)
def test_an_unreadable_log_is_named(collars, logs, message):
    with pytest.raises(RockheadError, match=message):
        read(collars, logs)


@pytest.mark.parametrize(
    ("logs", "message", "bounds_m"),
    [
        (changed(1, "to", "deep"), "row 2: 'deep' in the column 'to' is not a number", (6.5, 6.5)),
        (changed(2, "to", 0.3), "row 3: a stratum of borehole BH1 runs from 3 to 0.3", (3, 6.5)),
        (changed(3, "from", "x1"), "row 4: 'x1' in the column 'from'", (6.5, 7.5)),
        (changed(2, "from", 2), "starts at 2 m, within that of row 2", (6.5, 6.5)),
        (changed(3, "from", 6), "starts at 6 m, within that of row 3", (6, 6.5)),
    ],
)
def test_a_flawed_stratum_is_named_and_counts_as_unknown_ground(logs, message, bounds_m):
    holes = read(logs=logs, heard=(heard := Heard()))
    assert message in heard.warnings[0]
    assert np.transpose(holes.bounds_m).tolist() == [list(bounds_m), [6.6, 6.6], [3.5, np.inf]]


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("bedrock_depth_m", "deep", "row 2: 'deep' in the column 'bedrock_depth_m'"),
        ("bedrock_depth_m", -9999, "is negative"),
        ("reached", "perhaps", "'perhaps' in the column 'reached'"),
        ("x", "5ooo34", "'5ooo34' in the column 'x'"),
    ],
)
def test_a_flawed_collar_costs_that_hole_alone(column, value, message):
    collars = COLLARS.assign(bedrock_depth_m=6, reached=True).astype(object)
    collars.loc[1, column] = value
    assert read(collars, None, heard := Heard()).ids == ("BH1", "TP3")
    assert message in heard.warnings[0]


def test_two_holes_of_one_name_are_left_out():
    collars = COLLARS.assign(hole=["A", "B", "a"], bedrock_depth_m=6)
    assert read(collars, None, heard := Heard()).ids == ("B",)
    assert "gives borehole a twice" in heard.warnings[0]


def test_a_table_may_give_ranges():
    holes = read(COLLARS.assign(bedrock_depth_m=["4 to 9", "<9", ">3"]), None)
    assert np.transpose(holes.bounds_m).tolist() == [[4, 9], [0, 9], [3, np.inf]]


def test_the_user_corrects_single_holes():
    heard = Heard()
    holes = read(heard=heard, rockhead_depths="bh2=2.5; TP3=unused; BH1=6 to 7.5; BH9=1")
    assert np.transpose(holes.bounds_m).tolist() == [[6, 7.5], [2.5, 2.5], [0, np.inf]]
    assert "it was read as 6.6 m" in holes.remarks[1]
    assert len(holes.logs[2]) == 1
    (warning,) = heard.warnings
    assert "has BH9, which boreholes does not have" in warning
    with pytest.raises(RockheadError, match=r"'BH2=deep' in .*rockhead_depths"):
        read(rockhead_depths="BH2=deep")


def test_the_api_gives_each_holes_rockhead_and_takes_it_back(tmp_path):
    gap = GEOL.replace("Dense GRAVEL of sandstone", "Open hole")
    path = write(tmp_path / "site.ags", LOCA + gap + WSTG)
    frame = api.read_boreholes(path, crs=32632)
    assert frame.crs.to_epsg() == 32632
    assert frame[["borehole", "least_depth_m", "bedrock_depth_m", "reached"]].values.tolist() == [
        ["BH1", 3, 6.5, True],
        ["BH2", 6.6, 6.6, True],
        ["TP3", 3.5, 3.5, False],
    ]
    assert frame.geometry.x.tolist() == COLLARS.x.tolist()
    assert frame.strata[2] == "0 to 3.5 m clay"
    pd.testing.assert_frame_equal(
        api.read_boreholes(frame, logs=path).drop(columns="remark"), frame.drop(columns="remark")
    )
    assert api.read_boreholes(path).crs is None


@pytest.mark.parametrize(
    ("name", "start", "message"),
    [
        ("b1.gef", "#GEFID= 1, 1, 0\n#COLUMN= 2\n", "b1.gef is a GEF file, a format that is not"),
        ("b1.las", "# a log\n~Version\nVERS. 2.0 :\n", "is a LAS file"),
        ("b1.pdf", "%PDF-1.4\n", "is a PDF document.* Export the logs as AGS, or as a CSV"),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, start, message):
    with pytest.raises(RockheadError, match=message):
        read(write(tmp_path / name, start), None)
    if not name.endswith(".pdf"):
        assert "a format that is not read" in recognise([str(tmp_path)], GEO)[0].reason


def test_a_layer_with_no_shapes_is_named(tmp_path):
    feature = '{"type": "Feature", "properties": {}, "geometry": null}'
    path = write(
        tmp_path / "o.geojson", f'{{"type": "FeatureCollection", "features": [{feature}]}}'
    )
    with pytest.raises(RockheadError, match=r"o\.geojson has no shapes"):
        read(None, None, outcrops=path)
    with pytest.raises(RockheadError, match=r"o\.geojson has no positions"):
        read(path, None)


def test_a_log_without_a_collar_is_named():
    heard = Heard()
    assert read(COLLARS[:1], heard=heard).ids == ("BH1",)
    assert "does not place their holes: BH2, TP3" in heard.warnings[-1]


def test_ags_gives_holes_strata_and_the_level_that_water_rose_to(tmp_path):
    path = write(tmp_path / "site.ags", LOCA + GEOL + WSTG)
    for holes in (read(path, None), read(None, path), read(COLLARS, path)):
        assert_is_the_site(holes)
        np.testing.assert_array_equal(holes.water_depth_m, [5.8, np.nan, np.nan])
    rises = [["BH1", 5.8, 20, 4.9], ["BH1", 5.8, 5, 5.5], ["BH1", 9.0, 20, 2.0]]
    write(path, LOCA + GEOL + WSTG + ags_group("WSTD", "WSTG_DPTH NMIN POST", rises))
    assert read(path, None).water_depth_m[0] == 4.9
    write(path, LOCA + GEOL + ags_group("HORN", "INCL", [["BH1", 90], ["BH2", 45]]))
    assert read(path, None).ids == ("BH1", "TP3")


@pytest.mark.parametrize(
    ("headings", "place", "crs", "expected"),
    [
        ("NATE NATN GREF", [530000, 180000, "OSGB"], "EPSG:27700", [530000, 180000]),
        # 9° is the central meridian of zone 32, and 3° W that of zone 30.
        ("LON LAT", ["9:00:00", "0:00:00"], CRS, [500000, 0]),
        ("LON LAT", ["-2:60:00.0", "0.0"], "EPSG:32630", [500000, 0]),
    ],
)
def test_ags_places_holes_by_its_own_grid(tmp_path, headings, place, crs, expected):
    path = write(tmp_path / "a.ags", ags_group("LOCA", headings, [["BH1", *place]]) + GEOL)
    holes = read_boreholes(path, crs, crs="EPSG:2154")
    np.testing.assert_allclose([holes.x_m[0], holes.y_m[0]], expected, rtol=0, atol=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GEOL, "a.ags lists no holes"),
        (LOCA, "a.ags lists no strata"),
        ('"**PROJ"\n"*PROJ_ID"\n"1"\n', "a.ags lists no holes"),
        (ags_group("LOCA", "GL", [["BH1", 5]]) + GEOL, r"\(LOCA\) has no positions.* LOCA_NATE"),
        (
            ags_group("LOCA", "NATE NATN", [["BH1", "east", 1]]) + GEOL,
            r"\(LOCA\), row 5: 'east' under LOCA_NATE",
        ),
    ],
)
def test_an_unreadable_ags_file_is_named(tmp_path, text, message):
    with pytest.raises(RockheadError, match=message):
        read(write(tmp_path / "a.ags", text), None)


def test_ags_is_read_as_python_ags4_reads_and_writes_it(tmp_path):
    library = pytest.importorskip("python_ags4.AGS4", reason="python-ags4 is not installed")
    from python_ags4.data import TEST_DATA

    with pytest.raises(RockheadError, match=r"test_data\.ags lists no strata"):
        read(TEST_DATA, None)
    tables, headings = library.AGS4_to_dataframe(TEST_DATA)
    sample = tables["LOCA"][tables["LOCA"].HEADING == "DATA"]
    own = (GEOL + WSTG).replace("BH1", "Location_1").replace("BH2", "Location_2")
    more = library.AGS4_to_dataframe(write(tmp_path / "own.ags", own.replace("TP3", "Location_4")))
    library.dataframe_to_AGS4(tables | more[0], headings | more[1], path := tmp_path / "all.ags")
    holes, theirs = read(path, None), library.AGS4_to_dataframe(path)[0]["GEOL"][2:]
    placed = sample.set_index("LOCA_ID").loc[list(holes.ids), ["LOCA_NATE", "LOCA_NATN"]]
    np.testing.assert_array_equal(np.c_[holes.x_m, holes.y_m], placed.astype(float))
    assert [each[:3] for log in holes.logs for each in log] == [
        (float(row.GEOL_TOP), float(row.GEOL_BASE), row.GEOL_DESC) for row in theirs.itertuples()
    ]
    assert (holes.bedrock_depth_m.tolist(), holes.water_depth_m[0]) == (logged.DEPTHS_M, 5.8)


RING = Polygon(
    box(500000, 5200000, 500010, 5200010).exterior, [Point(500005, 5200005).buffer(2).exterior]
)


@pytest.mark.parametrize(
    "shape",
    [
        Point(500000, 5200000),
        LineString([(500000, 5200000), (500009, 5200003)]),
        MultiPolygon([RING, box(500020, 5200000, 500022, 5200002)]),
    ],
)
def test_outcrops_keep_their_shape_from_any_crs_and_through_storing(shape, tmp_path):
    layer = gpd.GeoDataFrame(geometry=[shape, None], crs=CRS).to_crs(4326)
    holes = read(None, None, heard := Heard(), layer)
    assert len(holes) == 0 and "row 2 has no usable geometry" in heard.warnings[0]
    api.Result(with_boreholes(api.ResultTables({}, CRS), holes, True)).write(tmp_path)
    (outcrop,) = stored_boreholes(api.read_result(tmp_path).results).outcrops
    assert outcrop.hausdorff_distance(shape) < 1e-3
    assert outcrop.area == pytest.approx(shape.area)


def test_dropped_files_are_told_apart(tmp_path):
    logged.write_logs(tmp_path)
    write(tmp_path / "Outcrops.csv", "x,y\n500000,5200000\n")
    write(tmp_path / "outcrop hill geophones.csv", "geophone,x,y\n1,500000,5200000\n")
    kinds = [each.kind for each in recognise([str(tmp_path)], GEO)]
    assert kinds == ["boreholes", "geophones", "outcrops", "logs"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logged")
    return write_site(folder, {"North": PLACES["North"]}) | {"crs": CRS}


GIVEN = {
    "boreholes": COLLARS.assign(water=[5.8, None, None]),
    "logs": STRATA,
    "outcrops": gpd.GeoDataFrame(geometry=[box(500042, 5200020, 500060, 5200040)], crs=CRS),
}


def test_holes_that_are_only_compared_move_no_depth_and_are_still_drawn(site):
    alone = api.invert(**site).stations.depth_m
    options = api.MapOptions(velocity=api.VelocityOptions(borehole_use="compare"))
    for result in (
        api.invert(**site, **GIVEN, borehole_use="compare"),
        api.map_bedrock(**site, **GIVEN, map_options=options),
    ):
        np.testing.assert_array_equal(result.stations.depth_m, alone)
        assert stored_boreholes(result.results, only_tied=True) is None
        assert_is_the_site(SiteResults(result.results).boreholes)


def test_holes_far_from_the_survey_are_named(site):
    swapped = COLLARS.assign(x=COLLARS.x + 3000, bedrock_depth_m=6)
    api.invert(**site, boreholes=swapped, feedback=(heard := Heard()).feedback)
    assert any("nearest borehole is 3.0 km" in each for each in heard.warnings)


def test_stored_results_draw_what_they_were_tied_to(site, tmp_path):
    options = api.InversionOptions(known_depths="20=6.4~0.3")
    api.invert(**site, **GIVEN, options=options).write(tmp_path)
    result = api.read_result(tmp_path)
    assert result.stations.depth_m.iloc[-1] == 0
    assert result.stations.depth_m[2] == pytest.approx(6.5, abs=0.25)
    assert_is_the_site(stored_boreholes(result.results, only_tied=True))
    section = SiteResults(result.results).section("North", api.SectionOptions())
    assert section.known == [pytest.approx((20, 6.4, 0.3))]
    assert section.outcrops_m == (pytest.approx((42, 44), abs=0.05),)
    np.testing.assert_allclose(section.seismic_m, 6, rtol=0.05)

    drawing = section_dxf(SectionFrame(section, api.SectionOptions()))
    lines = gpd.read_file(write(tmp_path / "north.dxf", drawing, "cp1252"))
    lines = lines[lines.geom_type != "Point"].groupby("Layer")
    rock = lines.get_group("LOG_ROCK").bounds[["miny", "maxy"]].round(2).to_numpy().tolist()
    assert sorted(rock) == [[88, 92.5], [90, 93.4], [92.5, 93.5], [96.9, 97.5]]
    assert lines.get_group("WATER_LEVELS").total_bounds[1] == pytest.approx(94.2)
    assert lines.get_group("KNOWN_DEPTHS").total_bounds[[1, 3]] == pytest.approx(
        [93.3, 93.9], abs=0.01
    )
    assert {"OUTCROPS", "BEDROCK_FROM_PICKS", "LOG_SOIL"} <= set(lines.groups)
    assert api.report(result, tmp_path / "report.pdf").stat().st_size


def test_the_command_finds_logs_and_outcrops_in_a_folder(tmp_path):
    write_site(folder := tmp_path / "site", {"North": PLACES["North"]})
    logged.write_logs(folder)
    write(folder / "outcrops.csv", "x,y\n500044,5200030\n")
    words = ["invert", str(folder), "--crs", CRS, "--out", str(tmp_path / "out"), "--quiet"]
    assert run([*words, "--rock-strata", "sandstone"]) == 0
    result = api.read_result(tmp_path / "out")
    assert sorted(result["control"].known_m)[-2:] == [6.6, 7.5]
    assert result.stations.depth_m.iloc[-1] == 0


def test_a_hole_that_is_set_aside_is_marked_and_does_not_shrink_the_section(site):
    wrong = COLLARS.assign(y=5200030, bedrock_depth_m=[6, 6, 60])
    section = SiteResults(api.invert(**site, boreholes=wrong).results).section(
        "North", api.SectionOptions()
    )
    frame = SectionFrame(section, api.SectionOptions())
    labels = {hole.label(hole.name, frame.units) for hole in section.holes}
    assert labels == {"BH1 (on line)", "BH2 (on line)", "TP3 (on line, set aside)"}
    assert frame.top - frame.base < 20
