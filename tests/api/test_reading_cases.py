"""Small inputs in the shapes of public files, from the command line to their known depths."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rockhead.api import read_result, read_survey
from rockhead.api.cli import run

CASES = Path(__file__).with_name("cases")
SIX, DIPPING = (6.0, 6.0, 2500), (4.3, 10.3, 2000)


@pytest.fixture
def invert(tmp_path, monkeypatch, capsys):
    def invert(folder, arguments):
        monkeypatch.chdir(CASES / folder)
        status = run(["invert", *arguments.split(), "--out", str(tmp_path)])
        return (None if status else read_result(tmp_path)), capsys.readouterr().err

    return invert


@pytest.mark.parametrize(
    ("folder", "arguments", "truth", "status"),
    [
        ("reverse-column-dropped", "--picks picks.csv --shots shots.csv", DIPPING, "ok"),
        ("forward-reverse-refused", "picks.csv --shot-chainages 0;75", DIPPING, "ok"),
        ("forward-reverse-refused", "picks.csv", DIPPING, "doubtful"),
        ("one-shot-table", "lab.csv", SIX, "doubtful"),
        ("one-shot-table", "site.csv --shot-chainages 0", SIX, "doubtful"),
        ("one-shot-table", "site2.csv --shot-chainages 0", SIX, "doubtful"),
        ("shot-in-first-row", "rec_201.csv rec_202.csv rec_203.csv", SIX, "ok"),
        (
            "negative-shot-chainage",
            "line_shot1.txt line_shot2.txt --shot-chainages -2;46",
            SIX,
            "ok",
        ),
        ("slash-comments", "line.sgt", SIX, "ok"),
        ("refrapick-rp", "line.rp", SIX, "ok"),
        ("slash-blocks-two-columns", "line.gp", SIX, "ok"),
        ("row-id-as-geophone", "picks.csv", SIX, "ok"),
        ("seven-column-pck", "line.PCK", SIX, "ok"),
        (
            "elevation-headed-depth",
            "--geophones geo.csv --shots shot.csv --picks picks.csv --z-column depth",
            SIX,
            "ok",
        ),
    ],
)
def test_depths(invert, folder, arguments, truth, status):
    result, log = invert(folder, arguments)
    depth_m = result.stations["depth_m"]
    np.testing.assert_allclose(depth_m, np.linspace(*truth[:2], len(depth_m)), rtol=0.06)
    # One shot cannot tell velocity from dip: here a degree of it is worth 9 %.
    slack = 0.09 if folder == "one-shot-table" else 0.05
    assert result.spreads["velocity_m_s"].tolist() == pytest.approx([truth[2]], rel=slack)
    assert result.spreads["status"].tolist() == [status]
    assert "left out" not in log


@pytest.mark.parametrize("extra", ["", "--local-coordinates", "--along-slope", "--crs 32632"])
def test_level_bedrock_under_a_taped_hill(invert, extra):
    result, _ = invert("topo-read-as-map", f"hill.txt --line hill_topo.txt {extra}")
    np.testing.assert_allclose(result.stations["bedrock_m"], 232, atol=0.5)
    assert result.spreads["velocity_m_s"][0] == pytest.approx(2500, rel=0.05)


@pytest.mark.parametrize(
    ("folder", "arguments", "words"),
    [
        ("refrapick-rp", "one.rp", ("shot's position is missing", "set --shot-chainages")),
        ("borehole-geophones", "line.sgt", ("geophones are down a borehole",)),
        (
            "elevation-headed-depth",
            "--geophones geo.csv --shots shot.csv --picks picks.csv",
            ("column 'depth'", "set --z-column to depth"),
        ),
    ],
)
def test_refusals_name_the_cause(invert, folder, arguments, words):
    result, log = invert(folder, arguments)
    assert result is None
    assert all(each in log for each in words)
    assert "CRS" not in log


@pytest.mark.parametrize("is_above", [False, True])
@pytest.mark.parametrize("row", ["{} {}", "{}\t{}\t1", "{},{}", "{}; {}", "{} {} // a remark"])
def test_blocks_of_picks_by_a_row_of_slash(tmp_path, row, is_above):
    lines = ["# By hand"]
    for shot_m in (-1, 9):
        picks = [row.format(at_m, 2.5 * abs(at_m - shot_m)) for at_m in (0, 2, 4, 6, 8)]
        lines += [f"/ {shot_m}", *picks] if is_above else [*picks, f"/{shot_m}.0"]
    (tmp_path / "line.txt").write_text("\n".join(lines))
    [spread] = read_survey(picks=tmp_path / "line.txt").spreads
    assert len(spread.picks) == 10
    picks, shots_m, geophones_m = spread.picks, spread.shots.chainage_m, spread.geophones.chainage_m
    offsets_m = np.abs(geophones_m[picks.geophone] - shots_m[picks.shot])
    np.testing.assert_allclose(picks.time_ms, 2.5 * offsets_m)


@pytest.mark.parametrize(
    ("heading", "counts_each_shot"),
    [("id", False), ("No.", False), ("trace", False), ("point", False), ("id", True)],
)
def test_a_count_of_the_picks_is_not_taken_for_geophones(heading, counts_each_shot):
    picks = pd.read_csv(CASES / "row-id-as-geophone" / "picks.csv").drop(index=[3, 20])
    if counts_each_shot:
        picks["id"] = picks.groupby("shot_x_m").cumcount() + 1
    [spread] = read_survey(picks=picks.rename(columns={"id": heading})).spreads
    np.testing.assert_array_equal(spread.geophones.chainage_m, 4 * np.arange(12))


def test_ids_that_keep_to_their_positions_still_name_the_geophones():
    picks = pd.read_csv(CASES / "row-id-as-geophone" / "picks.csv")
    [spread] = read_survey(picks=picks.assign(id=picks["geophone_x_m"] + 100)).spreads
    assert list(spread.geophones.ids) == [str(100 + 4 * n) for n in range(12)]
