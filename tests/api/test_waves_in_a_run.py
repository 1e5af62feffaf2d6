"""Records beside picks: matching them to the spreads, and the curves that a run stores."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from rockhead import api
from rockhead.api.cli import run
from rockhead.core.model.dispersion_image import DispersionImage
from rockhead.core.model.wave_schemas import DISPERSION_IMAGES
from rockhead.core.picking import pipeline as picker
from rockhead.core.reading.records.traces import RecordFile
from simulation.waves import write_seg2
from support.ground_roll import GEOPHONES_M, fundamental_m_s
from support.jobs import off, table
from support.shot_records import write_line
from support.small_site import CRS
from support.sources import ROOT
from support.wave_job import FAR_HALF_FASTER, WaveJob, two_halves_record, write_records


@pytest.fixture
def job(tmp_path):
    return WaveJob(tmp_path)


def backwards(record):
    return replace(record, samples=record.samples[::-1])


def assert_both_halves_are_found(points):
    used = points.query("used == 1 and mode == 0")
    share = used["velocity_m_s"] / fundamental_m_s(used["frequency_hz"])
    by_window = share.groupby([used["from_m"].round(), used["to_m"].round()]).median()
    assert by_window[0, 22] == pytest.approx(1, abs=0.02)
    assert by_window[24, 46] == pytest.approx(FAR_HALF_FASTER, abs=0.02)


HEADERS = {
    "as the picks": {},
    "from another origin": {"place": lambda at_m: at_m + 1200},
    "in feet": {"place": lambda at_m: at_m / 0.3048, "unit": "FEET"},
    "in feet, called metres": {"place": lambda at_m: at_m / 0.3048},
    "along a slope": {"place": lambda at_m: at_m * 1.06},
    "station numbers": {"place": lambda at_m: 101 + at_m / 2},
    "from the other end": {"place": lambda at_m: 46 - at_m},
    "from the other end, unnamed": {"place": lambda at_m: 46 - at_m, "name": "{1}"},
    "unnamed": {"name": "{1}"},
    "numbered from the last shot": {"name": "{2}"},
    "wired backwards": {"change": backwards},
    "none": {"place": lambda _: None, "name": "shot0{}"},
    "none, unnamed": {"place": lambda _: None, "name": "{1}"},
    "none, wired backwards": {"place": lambda _: None, "change": backwards},
    "defaults": {"place": lambda at_m: at_m / 2 if np.ndim(at_m) else 0},
}


@pytest.mark.parametrize("case", HEADERS)
def test_positions_in_the_headers_are_matched_to_the_spreads_own(job, case, monkeypatch):
    monkeypatch.delattr(picker, "pick_records")
    write_records(job.records / "A", **HEADERS[case])
    assert job.run_with_records() == 0
    assert_both_halves_are_found(job.points())
    assert "records" not in job.message()
    traces, fit = table(job.out, "trace_picks"), table(job.out, "fit")
    both = traces.merge(fit, on=["shot", "geophone"])
    assert len(both) == 120 and (both["time_ms_x"] == both["time_ms_y"]).all()


@pytest.mark.parametrize(
    ("place", "words"),
    [
        (lambda at_m: 1.5 * at_m, "24 geophones 3 m apart"),
        (lambda at_m: at_m if np.ndim(at_m) else 1.3 * (at_m - 23) + 26, "with shots at -16.9"),
    ],
)
def test_a_geometry_that_disagrees_is_named_and_not_used(job, place, words):
    write_records(job.records / "A", place)
    assert job.run_with_records() == 0
    assert words in job.message() and "the picks have 24 geophones 2 m apart" in job.message()
    assert "dispersion_points" not in api.read_result(job.out).table_names


def test_a_geometry_table_corrects_the_headers(job):
    write_records(job.records / "A", lambda at_m: 1.5 * at_m)
    log = {"file": range(1, 6), "shot_m": [-10, -2, 23, 48, 56], "first_geophone_m": 0}
    pd.DataFrame(log).assign(spacing_m=2).to_csv(job.folder / "log.csv", index=False)
    assert job.run_with_records(f"--geometry={job.folder / 'log.csv'}") == 0
    assert_both_halves_are_found(job.points())


def test_what_is_wrong_with_some_records_is_noted_and_changes_no_depth(tmp_path, capsys):
    job = WaveJob(tmp_path, ["Line 1", "short", "absent", "broken", "misplaced", "logged"])
    write_records(job.records / "line_01")
    write_records(job.records / "stranger")
    write_records(job.records / "short", change=lambda r: replace(r, samples=r.samples[:, :100]))
    write_records(job.records / "broken")
    (job.records / "broken" / "2.sg2").write_bytes(b"\x55\x3a" + bytes(40))
    write_records(job.records / "misplaced")
    write_seg2(job.records / "misplaced" / "2.sg2", two_halves_record(48), -2, GEOPHONES_M)
    write_records(job.records / "logged", lambda _: None)
    (job.records / "logged" / "geometry.csv").write_text("file,remark\n1.sg2,wet\n")
    assert job.run("--method=intercept") == 0
    stations, spreads = table(job.out, "stations"), table(job.out, "spreads")
    assert job.run_with_records() == 0
    assert table(job.out, "stations")["depth_m"].equals(stations["depth_m"])
    assert table(job.out, "spreads")["status"].equals(spreads["status"])
    assert "The records in stranger are not used" in capsys.readouterr().err
    assert "too short for the surface waves" in job.message("short")
    assert "No folder of records" in job.message("absent")
    assert "2.sg2 is damaged" in job.message("broken")
    assert "2.sg2 has its shot at -2 m" in job.message("misplaced")
    assert "geometry.csv has no column for the shot" in job.message("logged")
    for name in ("Line 1", "broken", "misplaced"):
        assert_both_halves_are_found(job.points(name))


def test_high_geophones_get_a_note(job):
    write_records(job.records / "A")
    assert job.run_with_records("--geophone-hz=100") == 0
    assert "Geophones of 100 Hz are too high" in job.message()


def test_one_spread_takes_its_only_folder_whatever_that_is_called(job):
    write_records(job.records / "day 1")
    found = api.invert(**job.paths, crs=CRS, method="intercept", records=job.records / "day 1")
    assert_both_halves_are_found(found["dispersion_points"])


def test_a_folder_of_picks_and_records_is_sorted_out(job):
    write_records(job.folder / "field" / "records" / "A")
    flags = [f"--crs={CRS}", "--method=intercept", f"--out={job.out}"]
    assert run(["invert", str(job.folder / "field"), *flags]) == 0
    assert set(table(job.out, "records")["status"]) == {"matched"}


def test_records_that_are_picked_give_their_curves_too(job):
    write_records(job.records / "A")
    found = api.invert(records=job.records, method="intercept")
    assert set(found["records"]["status"]) <= {"picked", "corrected"}
    assert_both_halves_are_found(found["dispersion_points"])


def test_the_example_records_show_the_rayleigh_wave_of_their_soil():
    found = api.invert(ROOT / "examples/records/line1", method="time-term")
    curve = found["dispersion_points"].query("window == 0 and used and mode == 0")
    assert curve["frequency_hz"].min() < 20 and curve["frequency_hz"].max() > 70
    # Short waves feel only the soil, of 298 m/s in shear and a Poisson's ratio of 0.37.
    short = curve.query("frequency_hz > 50")["velocity_m_s"]
    assert short.to_numpy() == pytest.approx(0.938 * 298, rel=0.04)


def test_the_example_of_a_crust_is_said_to_have_a_soft_layer():
    found = api.invert(ROOT / "examples/crust/crust")
    assert "soft layer" in found.spreads["message"][0]


def test_ordinary_short_records_get_one_note_and_no_warning(tmp_path):
    warnings, options = [], api.InversionOptions(surface_waves="off")
    line, feedback = write_line(tmp_path / "L"), api.Feedback(warning=warnings.append)
    [spread] = api.invert(line, method="intercept", feedback=feedback).spreads.itertuples()
    [without] = api.invert(line, method="intercept", options=options).spreads.itertuples()
    note = (
        " Records that end 140 ms after the shot are too short for the surface waves to pass, so "
        "there is no dispersion curve. Record for 1 s or more."
    )
    assert spread.message.replace(note, "") == without.message != spread.message
    assert (spread.status, spread.depth_m) == (without.status, without.depth_m)
    assert not any("surface waves" in each for each in warnings)


def test_with_surface_waves_off_nothing_is_measured(job):
    write_records(job.records / "A")
    assert job.run_with_records("--surface-waves=off") == 0
    assert not {"dispersion_points", "dispersion_images"} & {*api.read_result(job.out).table_names}
    survey = api.open_survey(job.out)
    survey.set_options("A", surface_waves="on")
    assert_both_halves_are_found(survey.update()["dispersion_points"])


def test_an_update_reads_no_record_and_outlasts_their_loss(job, monkeypatch):
    write_records(job.records / "A")
    job.run_with_records()
    points, images = job.points(), table(job.out, "dispersion_images")
    monkeypatch.delattr(RecordFile, "read")
    for geophone in (5, 6):
        survey = api.open_survey(job.out)
        survey.edit_pick("A", 1, geophone, used=False)
        survey.update()
        assert job.points().equals(points) and table(job.out, "dispersion_images").equals(images)
        shutil.rmtree(job.records, ignore_errors=True)
        (job.out / "survey.cache").unlink()


def test_the_stored_image_is_brightest_on_the_true_curve(job):
    write_records(job.records / "A")
    job.run_with_records()
    results = api.read_result(job.out).results
    assert sorted(results[DISPERSION_IMAGES]["window"]) == [0, 1, 2, 3]
    image = DispersionImage.of_results(results, "A", window=1)
    band = (image.frequency_hz > 20) & (image.frequency_hz < 50)
    brightest_m_s = image.velocity_m_s[image.coherence[band].argmax(axis=1)]
    assert brightest_m_s == pytest.approx(fundamental_m_s(image.frequency_hz[band]), rel=0.06)
    assert (image.from_m, round(image.to_m)) == (0, 22)
    assert image.wavelength_limits_m[0] == pytest.approx(2.3, abs=0.01)
    assert DispersionImage.of_results(results, "A", window=4) is None
    images = results[DISPERSION_IMAGES]
    for damaged in ("", "é", images["coherence"][0][:200]):
        cut = results.including([images.with_columns(coherence=damaged)])
        assert DispersionImage.of_results(cut, "A") is None


def test_the_csv_follows_the_results_and_spares_a_file_of_the_users(job, capsys):
    write_records(job.records / "A")
    job.run_with_records()
    path, whole = job.out / "dispersion.csv", job.points().query("window == 0")
    curves = pd.read_csv(path)
    assert " ".join(curves.columns[:6]) == "spread mode frequency_hz velocity_m_s error_m_s used"
    assert list(curves["velocity_m_s"]) == list(whole["velocity_m_s"])
    assert list(curves["used"]) == list(whole["used"] == 1)
    job.run_with_records("--surface-waves=off")
    assert pd.read_csv(path).empty
    path.write_text("my own notes")
    assert job.run_with_records("--surface-waves=on") == 0
    assert path.read_text() == "my own notes" and len(job.points())
    assert "dispersion.csv was not brought up to date" in capsys.readouterr().err


def test_measuring_can_be_cancelled(job):
    write_records(job.records / "A")
    seen = []
    feedback = api.Feedback(progress=seen.append, is_cancelled=lambda: max(seen, default=0) >= 0.12)
    with pytest.raises(api.CancelledError):
        api.invert(**job.paths, crs=CRS, records=job.records, feedback=feedback)
    assert max(seen) < 0.16


def test_records_beside_a_survey_in_memory_are_refused(job):
    survey = api.read_survey(**job.paths, options=api.ReadingOptions(crs=CRS))
    with pytest.raises(api.RockheadError, match="Records go with tables or files of picks"):
        api.invert(survey, records=job.records)


def test_an_update_outlasts_records_that_have_left_the_folder_of_the_job(job):
    field = job.folder / "field"
    write_records(field / "records" / "A")
    run(["invert", str(field), f"--crs={CRS}", "--method=intercept", f"--out={job.out}"])
    points, warnings = job.points(), []
    shutil.rmtree(field / "records")
    survey = api.open_survey(job.out)
    survey.edit_pick("A", 1, 5, used=False)
    survey.update(feedback=api.Feedback(warning=warnings.append))
    assert off(job.out) == {("A", "1", "5")} and job.points().equals(points)
    assert "says: the records in field." in warnings[0]


def test_one_spreads_lost_records_change_no_export_though_another_has_their_names(tmp_path):
    job, warnings = WaveJob(tmp_path, "AB"), []
    for name in "AB":
        write_records(job.records / name)
    job.run_with_records()
    points = job.points("B")
    shutil.rmtree(job.records / "B")
    api.section_layers(job.out, feedback=api.Feedback(warning=warnings.append))
    assert warnings[0].startswith("The records B/1.sg2, B/2.sg2")
    assert len(points) and job.points("B").equals(points)


def test_waves_that_cannot_be_measured_for_want_of_their_records_are_warned_of(job):
    write_records(job.records / "A")
    job.run_with_records("--surface-waves=off")
    shutil.rmtree(job.records)
    survey, warnings = api.open_survey(job.out), []
    survey.set_options("A", surface_waves="on")
    survey.update(feedback=api.Feedback(warning=warnings.append))
    for said in (" ".join(warnings), job.message()):
        assert "missing from 5 of its 5 records" in said and "Put the records back" in said


@pytest.mark.parametrize("given", ["records", "records/A"])
def test_picks_that_lie_among_the_records_are_said_once_not_to_be_used(job, given, capsys):
    write_line(job.records / "A")
    shutil.copy(job.paths["picks"], job.records / "A")
    assert run(["invert", str(job.folder / given), "--method=intercept", f"--out={job.out}"]) == 0
    said = capsys.readouterr().err
    assert "Warning: A/picks.csv was not used" in said and said.count("was not used") == 1
