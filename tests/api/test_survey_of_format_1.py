"""Folders that earlier releases wrote become surveys, with the edits that were applied in them."""

import shutil

import numpy as np
import pytest

from rockhead import api
from rockhead.api.cli import run
from support.jobs import Job, execute, job_of_format_1, off, pick, table
from support.shot_records import shot_record, write_line
from support.small_site import DEPTH_M
from support.sources import ROOT


def assert_has_the_applied_edits(out):
    assert off(out) == {("North", "2", "9")}
    assert pick(out, "North", "3", "6")["pinned_layer"] == 1
    options = api.open_survey(out).options("North")
    assert (options.layer_count, options.known_points) == (2, ((20, 9, 0.1),))
    assert set(table(out, "spreads")["format_version"]) == {2}


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_released_folder_is_current_until_it_is_edited(release, tmp_path):
    out = shutil.copytree(ROOT / "tests" / "stored" / release, tmp_path / "old")
    before, survey = api.read_result(out), api.open_survey(out)
    assert (survey.why_stale, len(survey.edits)) == ([], 0)
    assert not (out / "survey.json").exists()
    survey.edit_pick("North", 2, 9, used=False)
    after = survey.update()
    assert off(out) == {("North", "2", "9")}
    np.testing.assert_allclose(after.stations["depth_m"], DEPTH_M, rtol=0.08)
    assert after.rasters["depth"].frame == before.rasters["depth"].frame
    assert np.nanmean(after.rasters["elevation"].values) == pytest.approx(100 - DEPTH_M, abs=0.3)


def test_a_map_that_was_left_behind_by_an_edit_is_noticed_and_made_again(tmp_path):
    out = job_of_format_1("tables", tmp_path)
    assert api.open_survey(out).why_stale == [
        "The maps were not made from the present depths of North."
    ]
    assert run(["update", str(out)]) == 0
    assert_has_the_applied_edits(out)
    depth = api.read_result(out).rasters["depth"]
    assert depth.frame.cell_m == 2
    assert depth.sample([[500020, 5200030]])[0] > DEPTH_M + 1


def test_a_rerun_from_the_inputs_keeps_the_applied_edits(tmp_path):
    job_of_format_1("tables", tmp_path)
    job = Job(tmp_path)
    assert job.run(command="map") == 0
    assert_has_the_applied_edits(job.out)
    survey = api.open_survey(job.out)
    survey.edit_pick("North", 2, 9, used=True)
    survey.update()
    assert not off(job.out)


@pytest.mark.parametrize("place", ["L", "far/away/L"])
def test_picking_again_keeps_the_edits_on_traces_and_the_pins(tmp_path, place):
    out, line = job_of_format_1("records", tmp_path), write_line(tmp_path / place)
    execute(
        out, "update trace_picks set time_ms = 9.9, edited = 1 where file = '1.sg2' and channel = 3"
    )
    assert run(["invert", str(line), "--out", str(out)]) == 0
    assert off(out) == {("L", "2", "2")}
    assert pick(out, "L", "2", "21")["time_ms"] == 27.5
    assert pick(out, "L", "1", "3")["time_ms"] == 9.9
    assert pick(out, "L", "1", "2")["pinned_layer"] == 1


def test_another_line_of_records_is_refused(tmp_path, capsys):
    out = job_of_format_1("records", tmp_path)
    other = write_line(tmp_path / "L2", change=lambda n, _: shot_record(-13 + 12 * n, 0.4, seed=7))
    assert run(["invert", str(other), "--out", str(out)]) == 2
    assert "another survey" in capsys.readouterr().err
