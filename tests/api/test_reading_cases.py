"""Small inputs in the shapes of public files, from the command line to their known depths."""

from pathlib import Path

import numpy as np
import pytest

from rockhead.api import read_result
from rockhead.api.cli import run

SIX, DIPPING = (6.0, 6.0, 2500), (4.3, 10.3, 2000)


@pytest.fixture
def invert(tmp_path, monkeypatch, capsys):
    def invert(folder, arguments):
        monkeypatch.chdir(Path(__file__).with_name("cases") / folder)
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
