import numpy as np
import pytest

from rockhead import api
from support.qgis_runs import TEMPORARY, rows
from support.shot_records import DEPTH_M, GEOPHONES_M, SHOTS_M, write_line


def test_a_folder_is_picked_as_by_the_api_and_then_inverted(run, tmp_path):
    line = write_line(tmp_path / "line")
    made = run("pick_first_breaks", RECORD_FOLDER=str(line), TRACE_PICKS=TEMPORARY)
    times_ms = [row["time_ms"] for row in rows(made["TRACE_PICKS"])]
    np.testing.assert_allclose(times_ms, api.pick(line).picks["time_ms"])
    assert (made["PICK_COUNT"], made["FAILED_COUNT"]) == (120, 0)
    stations = run("invert", PICKS=made["TRACE_PICKS"], STATIONS=TEMPORARY)["STATIONS"]
    assert np.mean([row["depth_m"] for row in rows(stations)]) == pytest.approx(DEPTH_M, rel=0.07)


def test_files_without_positions_take_a_spacing_and_edits_are_kept(run, tmp_path):
    line = write_line(tmp_path / "line", shot_m=None, geophones_m=None)
    (tmp_path / "edits.csv").write_text("file,channel,time_ms,edited\n1.sg2,2,9.5,true\n")
    made = run(
        "pick_first_breaks",
        RECORDS=[str(path) for path in line.iterdir()],
        SPACING=2,
        SHOT_CHAINAGES=";".join(map(str, SHOTS_M)),
        EDITED_PICKS=str(tmp_path / "edits.csv"),
        TRACE_PICKS=TEMPORARY,
        RECORD_TABLE=TEMPORARY,
    )
    assert [row["shot_chainage_m"] for row in rows(made["RECORD_TABLE"])] == list(SHOTS_M)
    assert [row["time_ms"] for row in rows(made["TRACE_PICKS"]) if row["edited"]] == [9.5]


def test_gps_files_place_a_survey_of_records(run, tmp_path):
    line, gps = write_line(tmp_path / "north"), tmp_path / "north_gps.csv"
    gps.write_text("chainage,x,y,z\n0,500000,5200000,310\n100,500060,5200080,310\n")
    made = run(
        "invert", RECORD_FOLDER=line, GPS_FILES=[str(gps)], CRS="EPSG:32632", STATIONS=TEMPORARY
    )
    points = [each.geometry().vertexAt(0) for each in made["STATIONS"].getFeatures()]
    np.testing.assert_allclose(
        [(each.x(), each.y()) for each in points],
        np.outer(GEOPHONES_M, (0.6, 0.8)) + np.array([500_000, 5_200_000]),
        atol=0.05,
        rtol=0,
    )
    assert {row["ground_m"] for row in rows(made["STATIONS"])} == {310}


def test_a_name_like_a_formula_stays_text_in_a_csv_file(run, tmp_path):
    line, picks = write_line(tmp_path / "=1+1"), tmp_path / "picks.csv"
    run("pick_first_breaks", RECORD_FOLDER=str(line), TRACE_PICKS=str(picks))
    assert picks.read_text().count("'=1+1") == 120
    stations = run("invert", PICKS=str(picks), STATIONS=TEMPORARY)["STATIONS"]
    assert {row["spread"] for row in rows(stations)} == {"=1+1"}
