"""Editing a survey document, and updating its results."""

import json
import shutil
import subprocess
import zipfile

import numpy as np
import pandas as pd
import pytest

from rockhead import api
from rockhead.api.cli import run
from rockhead.core.inversion import pipeline
from support.jobs import Job, execute, off, pick, table
from support.small_site import CRS, DEPTH_M


@pytest.fixture(scope="module")
def mapped(tmp_path_factory):
    job = Job(tmp_path_factory.mktemp("relevé") / "job")
    assert job.run("--cell-size=2", command="map") == 0
    return job.folder


@pytest.fixture
def job(mapped, tmp_path):
    job = Job(tmp_path / "moved")
    shutil.copytree(mapped, job.folder, dirs_exist_ok=True)
    return job


def edit_everything(folder):
    survey = api.open_survey(folder)
    survey.edit_pick("North", 2, 9, used=False)
    survey.edit_pick("North", "3", "6", layer=1)
    survey.edit_pick("Süd", 4, 2, time_ms=36.5)
    survey.set_options("Tie", method="plus-minus")
    survey.add_known_depth("North", 20, 7.0, 0.1)
    survey.add_borehole("BH <1>", 500040, 5200010, 6.6)
    survey.save()


def assert_has_everything(folder):
    assert off(folder) == {("North", "2", "9")}
    assert pick(folder, "North", "3", "6")["pinned_layer"] == 1
    assert pick(folder, "Süd", "4", "2")["time_ms"] == 36.5
    assert list(table(folder, "spreads")["method"]) == ["layered", "layered", "plus-minus"]
    north = table(folder, "stations").query("spread == 'North'")
    assert np.interp(20, north["chainage_m"], north["depth_m"]) == pytest.approx(7, abs=0.11)
    assert "BH <1>" in set(table(folder, "control")["borehole"])


def first_page(pdf):
    text = subprocess.run(["pdftotext", "-l", "1", pdf, "-"], capture_output=True, text=True).stdout
    return " ".join(text.split())


needs_pdftotext = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")


def test_a_moved_job_is_current_and_names_its_inputs_by_relative_paths(job, capsys):
    text = (job.out / "survey.json").read_text(encoding="utf-8")
    assert json.loads(text)["inputs"]["picks"] == [{"source": "../field/picks.csv"}]
    assert job.folder.parent.name not in text
    before = (job.out / "results.gpkg").read_bytes()
    assert run(["update", str(job.out)]) == 0
    assert "up to date" in capsys.readouterr().err
    assert (job.out / "results.gpkg").read_bytes() == before


def test_an_update_brings_every_edit_into_the_tables_and_the_map(job):
    edit_everything(job.out)
    assert not off(job.out)
    assert len(api.open_survey(job.out).why_stale) == 2
    assert run(["update", str(job.out)]) == 0
    assert_has_everything(job.out)
    result = api.read_result(job.out)
    assert result.rasters["depth"].frame.cell_m == 2
    assert result.rasters["depth"].sample([[500040, 5200010]])[0] == pytest.approx(6.6, abs=0.15)
    assert list(result["borehole_ties"]["borehole"]) == ["BH <1>"]
    assert api.open_survey(job.out).why_stale == []


def test_an_update_solves_only_what_changed_and_gives_a_cold_runs_numbers(job, monkeypatch):
    survey, solved, solve = api.open_survey(job.out), [], pipeline.solve_spread

    def solve_spread(spread, *rest):
        solved.append(spread.name)
        return solve(spread, *rest)

    survey.edit_pick("Süd", 2, 9, used=False)
    survey.add_known_depth("North", 20, 7.0)
    monkeypatch.setattr(pipeline, "solve_spread", solve_spread)
    warm = survey.update()
    assert solved == ["Süd"]
    job.change_picks(
        lambda picks: picks.assign(
            used=1 - picks.eval("spread == 'Süd' and shot == 2 and geophone == 9")
        )
    )
    settings = pd.DataFrame({"spread": ["North"], "settings": ['{"known_depths": "20=7~0.35"}']})
    cold = api.map_bedrock(**job.paths, crs=CRS, cell_size_m=2, settings_from=settings)
    pd.testing.assert_frame_equal(warm.stations, cold.stations, check_exact=True)
    np.testing.assert_array_equal(warm.rasters["depth"].values, cold.rasters["depth"].values)


def test_a_damaged_cache_only_costs_time(job):
    (job.out / "survey.cache").write_bytes(b"not a cache" * 100)
    edit_everything(job.out)
    api.update(job.out)
    assert_has_everything(job.out)


def test_a_zipped_job_is_carried_on_elsewhere(job, tmp_path):
    edit_everything(job.out)
    archive = shutil.make_archive(str(tmp_path / "job"), "zip", job.folder)
    shutil.rmtree(job.folder)
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(tmp_path / "colleague")
    warnings = []
    api.update(tmp_path / "colleague" / "out", feedback=api.Feedback(warning=warnings.append))
    assert_has_everything(tmp_path / "colleague" / "out")
    assert not [text for text in warnings if "not where" in text]


def test_a_changed_input_is_noticed_and_taken(job):
    job.change_picks(lambda picks: picks.assign(time_ms=2 * picks["time_ms"]))
    assert api.open_survey(job.out).why_stale == [
        "picks.csv has changed since the results were made."
    ]
    assert api.update(job.out).spreads["velocity_m_s"].max() == pytest.approx(1250, rel=0.05)


def test_a_results_file_by_itself_is_edited_and_its_edits_can_be_taken_back(job, tmp_path):
    original_ms = pick(job.out, "Süd", "4", "2")["time_ms"]
    edit_everything(job.out)
    api.update(job.out)
    (tmp_path / "mail").mkdir()
    shutil.copy(job.out / "results.gpkg", tmp_path / "mail")
    survey, warnings = api.open_survey(tmp_path / "mail" / "results.gpkg"), []
    survey.update(feedback=api.Feedback(warning=warnings.append))
    assert "picks.csv" in " ".join(warnings)
    assert_has_everything(tmp_path / "mail")
    ours, theirs = (table(each, "stations")["depth_m"] for each in (job.out, tmp_path / "mail"))
    np.testing.assert_allclose(ours, theirs, rtol=1e-9)
    survey.discard_edits()
    survey.edit_pick("Tie", 1, 1, used=False)
    survey.update()
    assert off(tmp_path / "mail") == {("Tie", "1", "1")}
    assert pick(tmp_path / "mail", "Süd", "4", "2")["time_ms"] == original_ms
    # Sent back, it joins the work that has been done at home.
    shutil.copy(tmp_path / "mail" / "results.gpkg", job.out)
    assert job.run() == 0
    assert off(job.out) == {("Tie", "1", "1"), ("North", "2", "9")}


def test_buried_geophones_stay_buried_through_an_edit(tmp_path):
    job = Job(tmp_path)
    pd.read_csv(job.paths["geophones"]).assign(geophone_depth_m=0.8).to_csv(
        job.paths["geophones"], index=False
    )
    job.run()
    before_m = table(job.out, "stations")["depth_m"]
    shutil.rmtree(tmp_path / "field")
    survey = api.open_survey(job.out)
    survey.edit_pick("North", 3, 6, layer=1)
    stations = survey.update().stations
    assert set(stations["buried_m"]) == {0.8}
    np.testing.assert_allclose(stations["depth_m"], before_m, rtol=0.01)


def test_discarding_is_deliberate_and_can_be_undone_in_a_later_session(job, capsys):
    edit_everything(job.out)
    assert run(["update", str(job.out), "--discard-edits"]) == 0
    assert "Discarded: 3 edited picks" in capsys.readouterr().err
    assert job.run() == 0
    assert not off(job.out)
    assert table(job.out, "stations")["depth_m"].mean() == pytest.approx(DEPTH_M, rel=0.03)
    assert run(["update", str(job.out), "--restore-edits"]) == 0
    assert_has_everything(job.out)
    assert run(["update", str(job.out), "--restore-edits"]) == 2


def test_two_people_who_save_keep_each_others_edits(job):
    first, second = api.open_survey(job.out), api.open_survey(job.out)
    first.edit_pick("North", 1, 1, used=False)
    second.edit_pick("North", 1, 2, used=False)
    first.save()
    second.update()
    first.edit_pick("North", 1, 1, used=True)
    first.edit_pick("Tie", 1, 3, used=False)
    first.update()
    assert off(job.out) == {("North", "1", "2"), ("Tie", "1", "3")}


def test_an_edit_saved_during_a_run_is_kept_and_leaves_the_results_stale(job):
    def meanwhile(fraction):
        if fraction > 0.3 and not done:
            done.append(api.open_survey(job.out))
            done[0].edit_pick("Tie", 1, 3, used=False)
            done[0].save()

    done = []
    edit_everything(job.out)
    api.update(job.out, feedback=api.Feedback(progress=meanwhile))
    assert api.open_survey(job.out).why_stale == ["The edits of Tie are not in the results."]
    api.update(job.out)
    assert off(job.out) == {("North", "2", "9"), ("Tie", "1", "3")}


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda survey: survey.edit_pick("West", 1, 1, used=False), "no spread 'West'.*North"),
        (lambda survey: survey.edit_pick("North", 9, 1, used=False), "no pick of shot 9"),
        (lambda survey: survey.edit_pick("North", 1, 1), "Give used, time_ms or layer"),
        (lambda survey: survey.edit_pick("North", 1, 1, time_ms=-2), "cannot be at -2 ms"),
        (lambda survey: survey.edit_pick("North", 1, 1, layer=12), "layer is 12"),
        (lambda survey: survey.set_options("North", layers=2), "no option 'layers'"),
        (lambda survey: survey.set_options("North", method="magic"), "one of layered"),
        (lambda survey: survey.add_known_depth("North", 5, -1), "below ground"),
        (lambda survey: survey.remove_known_depth("North", 5), "no known depth at 5 m"),
        (lambda survey: survey.add_borehole("BH1", 0, np.nan, 3), "no position"),
        (lambda survey: survey.remove_borehole("BH1"), "No borehole 'BH1'"),
    ],
)
def test_an_edit_that_cannot_be_made_says_why(mapped, act, words):
    with pytest.raises(api.RockheadError, match=words):
        act(api.open_survey(mapped / "out"))


@pytest.mark.parametrize(
    ("text", "words"),
    [("{", "is left as it is"), ('{"rockhead_survey_format": 99}', "Update Rockhead")],
)
def test_a_document_that_cannot_be_read_is_never_replaced(job, capsys, text, words):
    edit_everything(job.out)
    api.update(job.out)
    (job.out / "survey.json").write_text(text)
    assert job.run() == 2
    assert words in capsys.readouterr().err
    assert (job.out / "survey.json").read_text() == text
    (job.out / "survey.json").unlink()
    assert job.run() == 0
    assert_has_everything(job.out)


def test_the_users_styles_layers_and_fields_outlast_an_update_and_a_rerun(job):
    execute(
        job.out,
        "create table layer_styles (f_table_name text, styleQML text)",
        "insert into layer_styles values ('stations', '<qgis/>')",
        "create table mine (fid integer primary key, words text)",
        "insert into gpkg_contents (table_name, data_type) values ('mine', 'attributes')",
        "alter table spreads add column Comment text",
        "update spreads set Comment = 'windy' where spread = 'Süd'",
    )
    edit_everything(job.out)
    api.update(job.out)
    assert job.run(command="map") == 0
    assert list(table(job.out, "layer_styles")["styleQML"]) == ["<qgis/>"]
    assert list(table(job.out, "spreads")["Comment"].fillna("")) == ["", "windy", ""]
    assert table(job.out, "mine").empty


def test_frames_are_copied_into_the_folder_so_that_it_can_be_updated(job, tmp_path):
    frames = {name: pd.read_csv(path) for name, path in job.paths.items()}
    api.invert(**frames, crs=CRS).write(tmp_path / "own")
    shutil.move(tmp_path / "own", tmp_path / "there")
    edit_everything(tmp_path / "there")
    warnings = []
    api.update(tmp_path / "there", feedback=api.Feedback(warning=warnings.append))
    assert not [text for text in warnings if "not where" in text]
    assert_has_everything(tmp_path / "there")


@needs_pdftotext
def test_a_report_or_an_export_first_updates_stale_results(job, tmp_path):
    edit_everything(job.out)
    assert "Out of date" not in first_page(api.report(job.out))
    assert_has_everything(job.out)
    survey = api.open_survey(job.out)
    survey.add_known_depth("North", 20, 9.0, 0.1)
    survey.save()
    paths = api.export_sections(job.out, tmp_path, options=api.ExportOptions(formats="csv"))
    assert pd.read_csv(paths[0]).set_index("chainage_m")["depth_m"][20] == pytest.approx(
        9, abs=0.11
    )


@needs_pdftotext
def test_results_that_cannot_be_updated_say_so_on_their_first_page(job, tmp_path):
    job.paths["picks"].write_text("spread,shot\n")
    assert "Out of date: do not rely" in first_page(api.report(job.out))
    paths = api.export_sections(job.out, tmp_path, options=api.ExportOptions(formats="pdf,dxf"))
    assert [path.name for path in paths[:2]] == ["North_out_of_date.pdf", "North_out_of_date.dxf"]
    assert "picks.csv has changed" in first_page(paths[0])


@needs_pdftotext
def test_a_map_of_other_depths_is_named_on_the_first_page(job, tmp_path):
    old = api.read_result(job.out)
    survey = api.open_survey(job.out)
    survey.add_known_depth("North", 20, 6.4, 0.05)
    mixed = api.Result(survey.update().results, old.rasters)
    assert "not made from the present depths of North" in first_page(
        api.report(mixed, tmp_path / "a.pdf")
    )
    assert "The edits of North are not in" in first_page(api.report(old, tmp_path / "b.pdf"))


def test_a_map_that_was_gridded_into_the_folder_follows_later_edits(tmp_path):
    job = Job(tmp_path)
    job.run()
    api.grid(job.out, options=api.MapOptions(cell_size_m=3)).write(job.out)
    survey = api.open_survey(job.out)
    survey.add_known_depth("North", 8, 9.0, 0.1)
    depth = survey.update().rasters["depth"]
    assert (depth.frame.cell_m, np.nanmax(depth.values) > 8) == (3, True)
