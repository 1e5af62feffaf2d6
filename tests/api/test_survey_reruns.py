"""Running again into a folder that holds edits."""

import shutil

import numpy as np
import pandas as pd
import pytest

from rockhead import api
from rockhead.api.cli import run
from support.jobs import Job, execute, off, pick, table
from support.shot_records import shot_record, write_line
from support.small_site import CRS, GEOPHONES_M, PLACES, SHOTS_M, flags, pick_rows, write_site
from support.sources import ROOT

QUICK = "--method=intercept"
EDITED = ("North", "2", "9")


@pytest.fixture
def job(tmp_path):
    job = Job(tmp_path / "job")
    assert job.run(QUICK) == 0
    survey = api.open_survey(job.out)
    survey.edit_pick(*EDITED, used=False)
    survey.set_options("Tie", layer_count=2)
    survey.save()
    return job


def slower(spread):
    return [[*row[:3], round(1.2 * row[3], 3)] for row in pick_rows(spread)]


def settings(folder, name):
    stored = map(api.InversionOptions.from_json, table(folder, "spreads")["settings"])
    return [getattr(each, name) for each in stored]


def test_the_command_keeps_the_edits_and_the_options_and_says_so(job, capsys):
    capsys.readouterr()
    assert job.run() == 0
    said = capsys.readouterr().err
    assert "work is kept: 1 edited pick and 1 option of a spread" in said
    assert "--method = intercept" in said
    assert off(job.out) == {EDITED}
    assert settings(job.out, "method") == ["intercept"] * 3


def test_a_result_that_is_written_there_gains_the_edits_and_warns(job):
    result = api.map_bedrock(**job.paths, crs=CRS, method="intercept")
    with pytest.warns(UserWarning, match="holds edits"):
        result.write(job.out)
    assert (off(job.out), settings(job.out, "layer_count")) == ({EDITED}, [0, 0, 2])
    assert api.open_survey(job.out).why_stale == []


def test_an_option_given_now_wins_and_the_spreads_own_comes_back(job, capsys):
    assert job.run("--layers=0") == 0
    assert "Spread Tie has its own --layers = 2" in capsys.readouterr().err
    assert settings(job.out, "layer_count") == [0, 0, 0]
    assert job.run() == 0
    assert settings(job.out, "layer_count") == [0, 0, 2]
    assert job.run("--bedrock-layer=3") in (0, 1)
    assert settings(job.out, "bedrock_layer") == [3, 3, 3]
    assert job.run("--bedrock-velocity=2000") == 0
    assert settings(job.out, "layer_count") == [0, 0, 2]


def test_known_depths_of_the_run_and_of_a_spread_add_up(job):
    survey = api.open_survey(job.out)
    survey.add_known_depth("North", 8, 6.2)
    survey.save()
    job.run("--known-depths=30=5.9")
    control = table(job.out, "control").query("spread == 'North'")
    assert sorted(control["chainage_m"]) == [8, 30]


def test_settings_from_another_folder_bring_its_edits(job, tmp_path):
    api.update(job.out)
    given = [*flags(job.paths), "--settings-from", str(job.out), "--out", str(tmp_path / "new")]
    assert run(["invert", *given]) == 0
    assert (off(tmp_path / "new"), settings(tmp_path / "new", "layer_count")) == (
        {EDITED},
        [0, 0, 2],
    )


def test_a_copy_of_stale_results_has_their_edits_and_is_stale_too(job, tmp_path):
    api.read_result(job.out).write(tmp_path / "deep" / "copy")
    assert api.open_survey(tmp_path / "deep" / "copy").why_stale
    warnings = []
    api.update(tmp_path / "deep" / "copy", feedback=api.Feedback(warning=warnings.append))
    assert (off(tmp_path / "deep" / "copy"), warnings) == ({EDITED}, [])


@pytest.mark.parametrize(
    "change",
    [
        lambda picks: picks.sample(frac=1, random_state=1),
        lambda picks: picks.assign(time_ms=picks["time_ms"] + 0.4),
        lambda picks: picks.assign(time_s=picks.pop("time_ms") / 1000),
        lambda picks: picks.query("geophone != 1"),
    ],
)
def test_an_edit_stays_on_its_pick_when_the_table_changes(job, change):
    job.change_picks(change)
    assert job.run() == 0
    assert off(job.out) == {EDITED}


def test_an_edit_follows_its_pick_when_the_stations_are_numbered_anew(tmp_path):
    rows = pd.read_csv(write_site(tmp_path)["picks"]).query("spread == 'North'")
    by_chainage = pd.DataFrame(
        {
            "shot_x_m": np.array(SHOTS_M)[rows["shot"] - 1],
            "geophone_x_m": GEOPHONES_M[rows["geophone"] - 1],
            "time_ms": rows["time_ms"].round(0),
        }
    )
    given = ["invert", str(tmp_path / "own.csv"), QUICK, "--out", str(tmp_path / "out")]
    by_chainage.to_csv(tmp_path / "own.csv", index=False)
    run(given)
    survey = api.open_survey(tmp_path / "out")
    survey.edit_pick("own", 2, 9, used=False)
    survey.save()
    by_chainage.query("shot_x_m != -20 and geophone_x_m != 12").to_csv(
        tmp_path / "own.csv", index=False
    )
    assert run(given) == 0
    [row] = table(tmp_path / "out", "fit").query("used == 0").to_dict("records")
    assert (row["shot"], row["geophone"], row["offset_m"]) == ("1", "8", 34)


def test_an_edit_whose_pick_is_gone_is_named_and_returns_with_it(job, capsys):
    whole = job.paths["picks"].read_bytes()
    job.change_picks(lambda picks: picks.query("not (shot == 2 and geophone == 9)"))
    assert job.run() == 0
    assert "not applied: shot 2 geophone 9" in capsys.readouterr().err
    assert "shot 2 geophone 9" in table(job.out, "spreads")["message"][0]
    assert (off(job.out), list(api.open_survey(job.out).edits["matched"])) == (set(), [False])
    job.paths["picks"].write_bytes(whole)
    api.update(job.out)
    assert off(job.out) == {EDITED}


def test_of_two_blows_only_the_edited_one_is_off_in_any_order(job):
    job.change_picks(lambda picks: pd.concat([picks.assign(time_ms=picks["time_ms"] + 0.1), picks]))
    job.run()
    [row] = table(job.out, "fit").query("used == 0").to_dict("records")
    assert row["blow"] == 2
    with pytest.raises(api.RockheadError, match="Give the blow"):
        api.open_survey(job.out).edit_pick("North", 1, 1, time_ms=30)


def test_a_spread_that_is_left_out_keeps_its_work_for_its_return(job, capsys):
    write_site(
        job.folder / "field",
        {"Other": PLACES["North"], "Süd": PLACES["Süd"]},
        lambda each: (slower if each.name == "Other" else pick_rows)(each),
    )
    assert job.run() == 0
    assert "spread North that was edited is not in this run" in capsys.readouterr().err
    assert not off(job.out)
    write_site(job.folder / "field")
    assert job.run() == 0
    assert (off(job.out), settings(job.out, "layer_count")) == ({EDITED}, [0, 0, 2])


def test_the_input_tables_own_columns_still_count(job):
    job.change_picks(lambda picks: picks.assign(used=1 - picks.eval("shot == 1 and geophone == 1")))
    job.run()
    assert off(job.out) == {EDITED, *((name, "1", "1") for name in PLACES)}


@pytest.mark.parametrize("has_same_path", [False, True])
def test_another_survey_neither_takes_nor_destroys_the_edits(job, tmp_path, capsys, has_same_path):
    far = {name: ((x + 900 * has_same_path, y), way) for name, ((x, y), way) in PLACES.items()}
    other = write_site(job.folder / "field" if has_same_path else tmp_path / "other", far, slower)
    before = {path.name: path.read_bytes() for path in job.out.iterdir()}
    assert run(["invert", *flags(other), QUICK, "--out", str(job.out)]) == 2
    assert "holds the work on another survey" in capsys.readouterr().err
    with pytest.raises(api.RockheadError, match="another survey"):
        api.invert(**other, crs=CRS, method="intercept").write(job.out)
    assert {path.name: path.read_bytes() for path in job.out.iterdir()} == before
    survey = api.open_survey(job.out)
    survey.discard_edits()
    survey.save()
    assert run(["invert", *flags(other), QUICK, "--out", str(job.out)]) == 0
    assert run(["update", str(job.out), "--restore-edits"]) == 0
    assert not off(job.out)
    write_site(job.folder / "field")
    assert job.run(QUICK) == 0
    assert off(job.out) == {EDITED}


def test_a_run_never_replaces_its_own_input(job, capsys):
    source = f"{job.out / 'results.gpkg'}|layername=fit"
    assert run(["invert", source, "--out", str(job.out)]) == 2
    assert "would replace the input" in capsys.readouterr().err


@pytest.fixture(scope="module")
def picked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")

    def with_a_dead_channel(number, record):
        record.samples[9] *= number != 2
        return record

    line = write_line(folder / "L", change=with_a_dead_channel)
    assert run(["invert", str(line), QUICK, "--out", str(folder / "out")]) == 0
    assert run(["pick", str(line), "--out", str(folder / "pk")]) == 0
    return folder


@pytest.fixture
def records(picked, tmp_path):
    return shutil.copytree(picked, tmp_path / "moved")


def edited_traces(folder):
    traces = table(folder, "trace_picks").query("edited == 1")
    return {(each.file, each.channel): each.used and each.time_ms for each in traces.itertuples()}


def test_edits_stay_on_their_traces_however_the_records_are_read(records):
    survey = api.open_survey(records / "out")
    survey.edit_pick("L", 2, 10, time_ms=14.5)
    survey.edit_pick("L", 3, 2, used=False)
    survey.edit_pick("L", 1, 2, layer=1)
    survey.save()
    wanted = {("2.sg2", 10): 14.5, ("3.sg2", 2): False}
    with pytest.warns(UserWarning, match="holds edits"):
        api.invert(records / "L", method="intercept").write(records / "out")
    assert edited_traces(records / "out") == wanted
    assert table(records / "out", "records")["path"][0] == str(records / "L" / "1.sg2")
    line = (records / "L").rename(records / "Renamed")
    assert run(["invert", str(line), "--no-stack", "--out", str(records / "out")]) == 0
    assert edited_traces(records / "out") == wanted
    assert pick(records / "out", "Renamed", "2", "10")["time_ms"] == 14.5
    assert pick(records / "out", "Renamed", "1", "2")["pinned_layer"] == 1


def test_a_record_that_was_shot_again_does_not_take_the_old_ones_edit(records, capsys):
    survey = api.open_survey(records / "out")
    survey.edit_pick("L", 3, 2, time_ms=30)
    survey.save()
    write_line(records / "again", change=lambda _, record: shot_record(23, 0.3, seed=9))
    shutil.copy(records / "again" / "3.sg2", records / "L")
    assert run(["update", str(records / "out")]) == 0
    assert "not applied: 3.sg2 channel 2" in capsys.readouterr().err
    assert not edited_traces(records / "out")


def test_a_row_edited_by_hand_counts_until_its_mark_is_taken_off(records):
    out, row = records / "out", "where file = '1.sg2' and channel = 4"
    execute(out, f"update trace_picks set time_ms = 15.5, edited = 1 {row}")
    assert api.open_survey(out).why_stale == ["The edits of L are not in the results."]
    assert run(["invert", str(records / "L"), "--out", str(out)]) == 0
    assert pick(out, "L", "1", "4")["time_ms"] == 15.5
    execute(out, f"update trace_picks set time_ms = 15.0 {row}")
    assert api.update(out).fit["time_ms"][3] == 15.0
    assert api.open_survey(out).why_stale == []
    execute(out, f"update trace_picks set edited = 0 {row}")
    assert api.update(out).fit["time_ms"][3] == pytest.approx(14, abs=0.6)


def change_row(records, **values):
    picks = pd.read_csv(records / "pk" / "picks.csv").astype({"edited": object})
    picks["note"] = "mine"
    picks.loc[5, list(values)] = list(values.values())
    picks.to_csv(records / "pk" / "picks.csv", index=False)
    return (records / "pk" / "picks.csv").read_bytes()


def test_picking_again_stops_at_a_flag_that_it_does_not_know(records, capsys):
    before = change_row(records, time_ms=33.33, edited="perhaps")
    assert run(["pick", str(records / "L"), "--out", str(records / "pk")]) == 2
    assert "row 7: 'edited' is 'perhaps'" in capsys.readouterr().err
    assert (records / "pk" / "picks.csv").read_bytes() == before


def test_picking_again_keeps_the_users_own_column(records):
    change_row(records, time_ms=33.33, edited=True, note="=mine")
    assert run(["pick", str(records / "L"), "--out", str(records / "pk")]) == 0
    again = pd.read_csv(records / "pk" / "picks.csv")
    assert (again["time_ms"][5], again["note"][4]) == (33.33, "mine")
    assert again["note"][5].endswith("=mine")


@pytest.mark.parametrize("name", ["L2", "elsewhere/L"])
def test_picking_another_line_with_the_same_file_names_stops(records, capsys, name):
    before = change_row(records, time_ms=33.33, edited=True)
    other = write_line(records / name, change=lambda n, _: shot_record(-13 + 12 * n, 0.4, seed=7))
    assert run(["pick", str(other), "--out", str(records / "pk")]) == 2
    assert "L 1.sg2 channel 6" in capsys.readouterr().err
    assert (records / "pk" / "picks.csv").read_bytes() == before


def test_an_update_does_not_pick_the_same_records_again(tmp_path, monkeypatch):
    records = ROOT / "examples/records/line1"
    api.invert(records).write(tmp_path)
    survey = api.open_survey(tmp_path)
    survey.add_known_depth("line1", 42, 9.1)
    monkeypatch.setattr("rockhead.core.picking.pipeline.pick_records", None)
    assert len(survey.update()["control"]) == 1
