"""Edits of dispersion points, which the survey document keeps."""

import numpy as np
import pytest

from rockhead import api
from rockhead.api.host import HOST
from rockhead.core.base.feedback import SILENT
from rockhead.core.base.memo import Memo
from rockhead.core.inversion import pipeline
from rockhead.core.model.wave_schemas import DISPERSION_POINTS
from rockhead.core.workflow.folder import ResultsFolder
from rockhead.core.workflow.interpreting import Interpreter, marked
from simulation.waves import write_seg2
from support.ground_roll import FUNDAMENTAL, GEOPHONES_M, SHOTS_M, higher_m_s, rolling_record, wave
from support.wave_job import WaveJob, two_halves_record, write_records


@pytest.fixture
def job(tmp_path):
    job = WaveJob(tmp_path)
    write_records(job.records / "A")
    assert job.run_with_records() == 0
    return job


def point_at(job, frequency_hz, window=0):
    own = job.points().query("window == @window and measured_doubt == '' and measured_mode == 0")
    return int((own["frequency_hz"] - frequency_hz).abs().idxmin())


def edit_three(job):
    survey = api.open_survey(job.out)
    survey.edit_dispersion_point("A", point_at(job, 24), used=False)
    survey.edit_dispersion_point("A", point_at(job, 30), velocity_m_s=250)
    survey.edit_dispersion_point("A", point_at(job, 36, window=3), mode=1)
    survey.save()
    return survey


def assert_three_are_edited(job):
    points = job.points()
    off, moved, higher = (points.loc[point_at(job, *at)] for at in ((24,), (30,), (36, 3)))
    assert (off["used"], off["doubt"]) == (0, "turned off")
    assert (moved["used"], moved["velocity_m_s"]) == (1, 250)
    assert (higher["used"], higher["mode"]) == (1, 1)
    assert points["edited"].sum() == 3


def test_edits_reach_the_results_and_solve_no_pick_again(job, monkeypatch):
    survey = edit_three(job)
    assert survey.why_stale == ["The edits of A are not in the results."]

    def solve_spread(*_):
        pytest.fail("The picks were solved again.")

    monkeypatch.setattr(pipeline, "solve_spread", solve_spread)
    survey.update()
    assert_three_are_edited(job)
    assert survey.why_stale == [] and list(survey.dispersion_edits["matched"]) == [True] * 3


def test_a_point_that_is_put_back_leaves_no_edit(job):
    before, survey = job.points(), edit_three(job)
    survey.update()
    moved = point_at(job, 30)
    survey.edit_dispersion_point("A", point_at(job, 24), used=True)
    survey.edit_dispersion_point("A", moved, velocity_m_s=before["velocity_m_s"][moved])
    survey.reset_dispersion_point("A", [point_at(job, 36, window=3)])
    survey.update()
    assert survey.dispersion_edits.empty and job.points().equals(before)


def test_edits_follow_their_points_when_a_blow_is_added(job, capsys):
    edit_three(job)
    before = job.points()
    write_seg2(job.records / "A" / "6.sg2", two_halves_record(-6, seed=1), -6, GEOPHONES_M)
    assert job.run_with_records() == 0
    assert "3 edited dispersion points" in capsys.readouterr().err
    assert not job.points()["measured_m_s"].equals(before["measured_m_s"])
    assert_three_are_edited(job)


def test_an_edit_that_loses_its_point_is_named_and_comes_back_with_it(job):
    edit_three(job)
    job.run_with_records("--window-geophones=16")
    assert "Hz at geophones 13 to 24. Put the records" in job.message()
    assert list(api.open_survey(job.out).dispersion_edits["matched"]) == [True, True, False]
    job.run()
    assert job.message().count(" m/s at ") == 3 and job.points().empty
    job.run_with_records("--window-geophones=12")
    assert_three_are_edited(job)
    assert "no longer measured" not in job.message()


def test_a_mode_keeps_one_used_point_at_a_frequency(tmp_path):
    job, waves = WaveJob(tmp_path), [FUNDAMENTAL, wave(higher_m_s, from_hz=25)]
    for number, shot_m in enumerate(SHOTS_M, 1):
        record = rolling_record(shot_m, waves)
        write_seg2(job.records / "A" / f"{number}.sg2", record, shot_m, GEOPHONES_M)
    job.run_with_records()
    used = job.points().query("window == 0 and used == 1")
    lower, upper = next(own.index for _, own in used.groupby("frequency_hz") if len(own) == 2)
    survey = api.open_survey(job.out)

    def now():
        return list(survey.dispersion_points("A").set_index("point")["used"][[lower, upper]])

    survey.edit_dispersion_point("A", upper, mode=0)
    assert now() == [False, True]
    survey.edit_dispersion_point("A", lower, used=True)
    assert now() == [True, False]
    survey.reset_dispersion_point("A", upper)
    assert now() == [True, True]


@pytest.mark.parametrize("before, after", [("on", "on"), ("off", "on"), ("on", "off")])
def test_a_preview_an_update_and_a_cold_run_give_the_same_numbers(job, before, after):
    survey = edit_three(job)
    survey.set_options("A", method="layered", surface_waves=before)
    survey.update()
    survey.set_options("A", surface_waves=after)
    survey.edit_pick("A", 1, 5, used=False)
    survey.save()
    folder = ResultsFolder(job.out, HOST)
    interpreter = Interpreter(folder.results, folder.provenance.document, folder.document)
    preview = interpreter.preview(folder.document, "A", HOST.geo, Memo(), SILENT)
    updated = api.update(job.out).results
    (job.out / "survey.cache").unlink()
    (job.out / "results.gpkg").unlink()
    for other in (preview, api.update(job.out).results):
        assert other.tables.keys() == updated.tables.keys()
        for name, table in updated.tables.items():
            for column in table.columns:
                np.testing.assert_array_equal(other.tables[name][column], table[column], column)
    assert len(updated[DISPERSION_POINTS].where("edited", True)) == 3 * (after == "on")


def test_edits_are_marked_before_anything_is_solved(job):
    edit_three(job)
    folder = ResultsFolder(job.out, HOST)
    reading = Interpreter(folder.results, folder.provenance.document, folder.document).reading_of(
        "A"
    )
    shown = marked(folder.results, reading, folder.document.work_on("A"))[DISPERSION_POINTS]
    assert shown["velocity_m_s"][point_at(job, 30) - 1] == 250 and shown["edited"].sum() == 3


@pytest.mark.parametrize(
    ("point", "change", "words"),
    [
        (0, {"used": False}, "has no dispersion point 0"),
        ("3", {"used": False}, "has no dispersion point '3'"),
        (3, {}, "used, velocity_m_s or mode"),
        (3, {"used": "no"}, "Give True or False"),
        (3, {"mode": -1}, "The mode is -1"),
        (3, {"mode": 0.5}, "The mode is 0.5"),
        (3, {"velocity_m_s": 0.25}, "Give 20 to 5000, in m/s"),
        (3, {"velocity_m_s": float("nan")}, "The phase velocity is nan"),
    ],
)
def test_a_wrong_edit_is_refused_with_its_remedy(job, point, change, words):
    survey = api.open_survey(job.out)
    with pytest.raises(api.RockheadError, match=words):
        survey.edit_dispersion_point("A", point, **change)
    assert survey.dispersion_edits.empty
