"""Dropped files are told apart and read with nothing typed."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rockhead.api import read_result
from rockhead.api.cli import run
from rockhead.api.reading import GEO, open_dem, sort_files
from rockhead.core.base.feedback import SILENT
from rockhead.core.reading.options import ReadingOptions
from rockhead.core.reading.recognition import holds_survey, recognise, sources_by_input
from rockhead.core.reading.survey import Inputs
from rockhead.core.reading.understanding import IGNORED, understand
from support import survey_files as files
from support.sources import EXAMPLE
from support.spreads import SHARED, needs_shared
from support.survey_files import CRS, GEOPHONES_M, assert_is_clean, ground_m, place, write
from support.survey_frames import lines
from support.typed_tables import AT_M, CENTRE, COUNT, FORWARD, REVERSE, assert_holds, table

FIELD = SHARED / "field"
X, Y, Z = *place(AT_M).T, ground_m(AT_M)


def kinds(*paths):
    return {Path(each.source).name: each.kind for each in recognise(list(map(str, paths)), GEO)}


def understood(*paths, found=None, **options):
    given = sources_by_input(found or recognise(list(map(str, paths)), GEO))
    geophones, shots, dem = (given.get(name, [None])[0] for name in ("geophones", "shots", "dem"))
    with open_dem(dem) as dem:
        inputs = Inputs(given["picks"], geophones, shots, given.get("lines", []), dem)
        return understand(inputs, GEO, ReadingOptions.from_values(options))


def reading_of(path, *others, **options):
    file = recognise([str(path)], GEO)[0]
    return understood(path, *others, **options).reading_of(file, options)


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.txt", files.sgt_text(), "picks"),
        ("a.txt", files.vs_text(), "picks"),
        ("a.txt", files.reflexw_text(), "picks"),
        ("a.txt", files.chainage_rows(), "picks"),
        ("a.txt", table("", AT_M, FORWARD), "picks"),
        ("a.txt", table("x,Gate,Barn", AT_M, FORWARD, REVERSE), "picks"),
        (
            "shots.txt",
            table("Distance,Elevation,Forward,Reverse", AT_M, Z, FORWARD, REVERSE),
            "picks",
        ),
        ("a.txt", table("", AT_M, Z), "lines"),
        ("topo.txt", table("", AT_M, AT_M / 10), "lines"),
        ("a.txt", table("", AT_M, X, Y, Z), "lines"),
        (
            "a.txt",
            table("Point,Easting,Northing,Height,Time", COUNT, X, Y, Z, ["10:30"] * 24),
            "lines",
        ),
        ("a.txt", table("chainage,elevation", AT_M, Z), "lines"),
        ("a.txt", table("Channel,x,y,Serial", COUNT, X, Y, 7 * COUNT), "geophones"),
        ("receivers.txt", table("", COUNT, X, Y, Z), "geophones"),
        ("L1 shots.txt", table("id,x,y", COUNT, X, Y), "shots"),
        ("a.txt", "shot,chainage\nForward,0\nReverse,75\n", "shots"),
        ("a.txt", table("shot,geophone,x,y", COUNT, COUNT, X, Y), "geophones and shots"),
        ("a.txt", table("Well,x,y,Depth to rock", COUNT, X, Y, Z), "boreholes"),
        ("a.txt", "hole,from,to,description\nB1,0,2,clay\nB1,2,9,granite\n", "logs"),
        ("a.ags", '"GROUP","PROJ"\n"HEADING","PROJ_ID"\n', "logs"),
        ("a.txt", "file,shot_m,first_geophone_m,spacing_m\n1.dat,-2,0,2\n", "record geometry"),
        ("a.txt", "Rain after noon.\nGate code 12, ask at the farm.\n", "not understood"),
        ("a.txt", table("item,price", ["cable"] * 24, AT_M), "not understood"),
        ("a.csv", table("geophone,chainage_m,depth_m", COUNT, AT_M, AT_M / 9), "not understood"),
        ("a.pdf", "%PDF\0\1", "not understood"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_file_is_told_by_its_content(tmp_path, name, content, kind):
    assert kinds(write(tmp_path / name, content)) == {name: kind}


def test_a_folder_leaves_out_sidecars_spare_rasters_and_earlier_results(tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "site")
    lines([0, 44]).to_file(folder / "drawn.shp")
    for name in ("results.gpkg", "depth.tif"):
        shutil.copy(folder / "dem.tif", folder / name)
    found = kinds(folder)
    unknown = {"README.md", "true_depth.tif", "results.gpkg", "depth.tif"}
    assert {name for name in found if found[name] == "not understood"} == unknown
    assert found.pop("drawn.shp") == "lines"
    assert all(kind == Path(name).stem for name, kind in found.items() if name not in unknown)


def test_a_forward_and_reverse_workbook_says_what_it_took_and_offers(tmp_path):
    pytest.importorskip("openpyxl")
    columns = {"Distance": AT_M, "Forward": FORWARD, "Reverse": REVERSE, "Notes": "dry"}
    pd.DataFrame(columns).to_excel(tmp_path / "site.xlsx", index=False)
    found = understood(tmp_path)
    assert_holds(*found.survey.spreads, [0, 75])
    assert reading_of(tmp_path / "site.xlsx").roles == ["chainage", "time", "time", IGNORED]
    assert found.units() == {"length_unit": "m", "time_unit": "ms"}
    offers = {each.options[0]: list(each.offers.values()) for each in found.problems}
    assert offers["shot_chainages"] == [{"shot_chainages": "0; 75"}]
    assert offers["length_unit"] == [{"length_unit": "ft"}]


def test_an_error_comes_as_a_problem_beside_its_option(tmp_path):
    path = write(tmp_path / "a.csv", table("offset_m,time_s", AT_M, FORWARD))
    found = understood(path)
    (error,) = [each for each in found.problems if each.is_error]
    assert (found.survey, error.options[0]) == (None, "time_unit")
    assert_holds(*understood(path, **next(iter(error.offers.values()))).survey.spreads, [0])


def test_a_wrong_guess_can_be_corrected(tmp_path):
    heights = write(tmp_path / "b.txt", table("", GEOPHONES_M, 1 + GEOPHONES_M / 10))
    picks, guess = recognise([str(write(tmp_path / "a.vs", files.vs_text())), str(heights)], GEO)
    assert (picks.is_guess, guess.is_guess) == (False, True)
    (spread,) = understood(found=[picks, replace(guess, kind="lines")]).survey.spreads
    np.testing.assert_allclose(spread.geophones.ground_m, 1 + GEOPHONES_M / 10)


def test_a_column_is_left_out_and_brought_back(tmp_path):
    rows = table("Distance,Forward,Centre,Reverse", AT_M, FORWARD, CENTRE, REVERSE)
    path = write(tmp_path / "a.csv", rows)
    options = reading_of(path).corrected(2, IGNORED, {})
    assert_holds(*understood(path, **options).survey.spreads, [0, 75])
    assert reading_of(path, **options).roles == ["chainage", "time", IGNORED, "time"]
    options |= reading_of(path, **options).corrected(2, "time", options)
    assert_holds(*understood(path, **options).survey.spreads, [0, 37.5, 75])


def test_a_role_moves_from_one_column_to_another(tmp_path):
    rows = table("shot_x,geophone_x,time_ms,Checked", 0 * AT_M, AT_M, FORWARD + 9, FORWARD)
    path = write(tmp_path / "a.csv", rows)
    options = reading_of(path).corrected(3, "time", {})
    assert_holds(*understood(path, **options).survey.spreads, [0])
    assert reading_of(path, **options).roles[2:] == [IGNORED, "time"]


def test_unknown_headings_are_given_their_roles_one_by_one(tmp_path):
    path = write(tmp_path / "a.csv", table("Lövés,Hely,Idő", 0 * AT_M, AT_M, FORWARD))
    file, options = replace(recognise([str(path)], GEO)[0], kind="picks"), {}
    for at, role in enumerate(["shot_chainage", "geophone_chainage", "time"]):
        found = understood(found=[file], **options)
        options |= found.reading_of(file, options).corrected(at, role, options)
    assert_holds(*understood(found=[file], **options).survey.spreads, [0])


def test_easting_and_northing_are_swapped_in_a_table_with_no_headings(tmp_path):
    picks = write(tmp_path / "a.csv", table("x,Forward,Reverse", AT_M, FORWARD, REVERSE))
    gps, options = write(tmp_path / "gps.txt", table("", AT_M, Y, X, Z)), {}
    assert reading_of(gps, picks).roles == ["chainage", "x", "y", "z"]
    for at, role in ((1, "y"), (2, "x")):
        options |= reading_of(gps, picks, **options).corrected(at, role, options)
    (spread,) = understood(gps, picks, **options, crs=CRS).survey.spreads
    np.testing.assert_allclose(spread.geophones.points, np.c_[X, Y], rtol=0, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "content", "is_survey"),
    [
        ("a.sgt", files.sgt_text(), True),
        ("a.PCK", files.reflexw_text(), True),
        ("a.csv", table("Distance from A (m),Forward,Reverse", AT_M, FORWARD, REVERSE), True),
        ("rain.csv", table("time,rain_mm", AT_M, FORWARD), False),
        ("ground.xyz", files.chainage_rows(), False),
        ("geophones.csv", table("geophone,x,y", COUNT, X, Y), False),
        ("a.pdf", "%PDF\0\1", False),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_only_a_plain_survey_is_claimed(tmp_path, name, content, is_survey):
    assert holds_survey([str(write(tmp_path / name, content))], GEO) == is_survey
    assert holds_survey([str(tmp_path)], GEO) == is_survey


def test_tables_with_no_crs_are_local_until_a_dem_or_the_user_gives_one(tmp_path):
    files.write_tables(tmp_path)
    found = understood(tmp_path)
    assert (found.survey.crs, found.problems[0].options) == ("", ["crs"])
    assert found.options.local_coordinates
    files.write_dem(tmp_path / "ground.tif", files.true_ground)
    found = understood(tmp_path)
    assert_is_clean(found.survey.spreads[0])
    assert GEO.describe(found.options.crs).name == GEO.describe(CRS).name


def test_tables_with_no_crs_beside_a_line_that_has_one_ask_for_it(tmp_path):
    files.write_tables(tmp_path)
    lines([0, 44]).to_file(tmp_path / "drawn.shp")
    (error,) = understood(tmp_path).problems
    assert error.is_error and "crs" in error.options


def test_the_command_line_takes_a_folder_and_ends_with_a_summary(tmp_path, capsys):
    files.write_tables(tmp_path)
    files.write_dem(tmp_path / "ground.tif", files.true_ground)
    write(tmp_path / "notes.txt", "Rain after noon.")
    for _ in range(2):
        assert run(["invert", str(tmp_path), "--method=intercept", "--out", str(tmp_path)]) == 0
    assert read_result(tmp_path).stations.crs.to_epsg() == 32632
    log, _, summary = capsys.readouterr().err.rpartition("Found:")
    assert all(words in log for words in ("Taken as dem: ground.tif", "notes.txt was not used"))
    assert "If that is wrong, set --crs." in log
    assert "Spreads: 1 ok" in summary
    assert "Bedrock lies 5." in summary


def test_files_that_are_named_move_only_if_they_are_plainly_no_picks(tmp_path):
    pytest.importorskip("openpyxl")
    tables = files.write_tables(tmp_path)
    with pd.ExcelWriter(book := tmp_path / "whole.xlsx") as writer:
        for name, path in tables.items():
            pd.read_csv(path).to_excel(writer, sheet_name=name, index=False)
    kept = [book, write(tmp_path / "bare.txt", table("", AT_M, Z)), tmp_path / "absent.csv"]
    arguments = {"files": list(map(str, [*kept, tables["shots"]]))}
    sort_files(arguments, SILENT)
    assert arguments == {"files": list(map(str, kept)), "shots": str(tables["shots"])}


@needs_shared
def test_dry_creek():
    found = understood(FIELD / "drycreek")
    assert sum(len(spread.picks) for spread in found.survey.spreads) == 5269
    assert "UTM zone 11N" in found.survey.crs
    assert [each.options for each in found.problems] == [["crs"]]


@needs_shared
def test_refrapy_with_its_gps_table():
    found = understood(*FIELD.glob("refrapy/field_example_02*"))
    (spread,) = found.survey.spreads
    gps = np.loadtxt(FIELD / "refrapy/field_example_02_coordinates.txt")
    np.testing.assert_allclose(spread.geophones.points, gps[:, 1:3], rtol=0, atol=1e-6)
    assert found.problems[0].options == ["crs"]


@needs_shared
def test_folders_of_records():
    found = kinds(SHARED / "records/soda_lakes")
    assert [name for name in found if found[name] == "records"] == ["soda_lakes"]
    assert (found["geometry.csv"], found["reference.csv"]) == ("record geometry", "not understood")
