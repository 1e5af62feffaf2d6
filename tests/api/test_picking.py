"""First breaks from records with known onsets, and the way from them to depths."""

import shutil
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

from rockhead import api
from rockhead.api.cli import run
from rockhead.core.model.extra_schemas import RECORDS, TRACE_PICKS
from rockhead.core.picking import record_files
from rockhead.core.picking.laying_over import match_to_traces
from rockhead.core.picking.onsets import snap_to_onsets
from simulation.waves import write_seg2
from support import shot_records
from support.shot_records import GEOPHONES_M, SHOTS_M, misses_ms, shot_record, true_ms, write_line
from support.sources import ROOT

EXAMPLE, FIELD = ROOT / "examples" / "records", ROOT.parent / "shared" / "records"


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    return write_line(tmp_path_factory.mktemp("relevé") / "côte 1")


@pytest.fixture(scope="module")
def picked(line):
    return api.pick(line)


def statuses(picking):
    return dict(zip(picking.records["record"], picking.records["status"], strict=True))


def test_the_weak_first_lobe_is_picked_within_its_error(picked):
    assert picked.picks["used"].all()
    assert np.abs(misses_ms(picked.picks)).max() < 0.8
    assert np.mean(np.abs(misses_ms(picked.picks)) < 2 * picked.picks["error_ms"]) > 0.9
    assert picked.picks["error_ms"].median() < 0.7


def test_polarity_gain_and_clipping_change_little(picked, tmp_path):
    def change(_, record):
        return replace(record, samples=-1e6 * np.clip(record.samples, -1, 1) + 3e4)

    other = api.pick(write_line(tmp_path, change=change))
    np.testing.assert_allclose(other.picks["time_ms"], picked.picks["time_ms"], atol=0.6)


def test_no_pick_is_invented_where_there_is_no_onset(tmp_path):
    def change(number, record):
        noise = np.random.default_rng(number).normal(size=record.samples.shape)
        record.samples[3] = 0
        record.samples[9] = noise[9]
        record.samples[14] = np.sin(0.1 * np.pi * record.times_ms + number)
        record.samples[18:] = 0.01 * noise[18:] if number == 2 else record.samples[18:]
        return replace(record, samples=noise) if number == 4 else record

    picking = api.pick(write_line(tmp_path, change=change))
    picks = picking.picks
    is_dead = picks["channel"].isin([4, 10, 15]) | (picks["file"] == "4.sg2")
    is_dead |= (picks["file"] == "2.sg2") & (picks["channel"] > 18)
    assert list(picks["time_ms"].isna()) == list(is_dead)
    assert np.nanmax(np.abs(misses_ms(picks))) < 1
    assert statuses(picking)["4.sg2"] == "set aside"


@pytest.mark.parametrize("late_ms", [45, 5, -12])
def test_a_bad_trigger_is_named_and_corrected_or_excluded(tmp_path, late_ms):
    write_line(tmp_path, change=lambda n, record: shot_record(11, late_ms) if n == 2 else record)
    said = []
    picking = api.pick(tmp_path, feedback=api.Feedback(warning=said.append))
    assert [("2.sg2" in text, "early" in text) for text in said] == [(True, late_ms > 0)]
    assert picking.records["shift_ms"][1] == pytest.approx(late_ms, abs=0.4)
    assert np.abs(misses_ms(picking.picks)).max() < 1
    picks = api.pick(tmp_path, options=api.PickingOptions(mistriggered="exclude")).picks
    assert list(picks["used"]) == list(picks["file"] != "2.sg2")


def test_a_wrong_delay_in_every_header_is_noticed_and_can_be_replaced(tmp_path):
    said = []
    api.pick(write_line(tmp_path, DELAY=0.02), feedback=api.Feedback(warning=said.append))
    assert "(first_sample_ms)" in " ".join(said)
    picks = api.pick(tmp_path, options=api.PickingOptions(first_sample_ms=-20)).picks
    assert np.abs(misses_ms(picks)).max() < 1


def test_a_shot_that_is_not_where_it_is_said_to_be_is_set_aside(tmp_path):
    picking = api.pick(write_line(tmp_path, shot_m=lambda n: SHOTS_M[1 if n == 3 else n - 1]))
    assert [name for name, status in statuses(picking).items() if status != "picked"] == ["3.sg2"]
    assert "earliest at 2" in picking.records.set_index("record")["message"]["3.sg2"]
    assert list(picking.picks["used"]) == list(picking.picks["file"] != "3.sg2")


def test_channels_that_run_backwards_are_turned_round(tmp_path):
    said = []
    write_line(tmp_path, change=lambda _, record: replace(record, samples=record.samples[::-1]))
    picks = api.pick(tmp_path, feedback=api.Feedback(warning=said.append)).picks
    assert "turned round" in said[0]
    assert picks["geophone_chainage_m"][0] == GEOPHONES_M[-1]
    assert np.abs(misses_ms(picks)).max() < 1


def test_repeated_blows_are_lined_up_and_stacked(tmp_path):
    for blow, late_ms in enumerate([0, 0.5, -0.5, 0, 20, 0]):
        record = shot_record(-1, late_ms, noise=0.5, seed=blow)
        write_seg2(tmp_path / f"{blow}.sg2", record, -1, GEOPHONES_M)
    stacked, alone = api.pick(tmp_path), api.pick(tmp_path / "0.sg2")
    assert list(stacked.records["blows"]) == [6] * 6
    assert list(stacked.records["status"] == "corrected") == [False] * 4 + [True, False]
    assert np.abs(misses_ms(stacked.picks)).max() < 1.5
    assert stacked.picks["error_ms"].median() < 0.85 * alone.picks["error_ms"].median()


def test_the_shots_of_one_segy_file_are_told_apart(tmp_path):
    segyio = pytest.importorskip("segyio")
    spec = segyio.spec()
    spec.format, spec.tracecount, spec.samples = 1, 48, np.arange(640) / 4
    with segyio.create(str(tmp_path / "line.sgy"), spec) as file:
        for row, samples in enumerate(np.vstack([shot_record(at).samples for at in (-1, 47)])):
            file.trace[row] = samples
            file.header[row] = {9: row // 24, 73: (-1, 47)[row // 24], 81: row % 24 * 2, 109: -20}
    picking = api.pick(tmp_path)
    assert list(picking.picks["channel"]) == list(range(1, 49))
    assert list(statuses(picking)) == ["line.sgy #1", "line.sgy #2"]
    assert np.abs(misses_ms(picking.picks)).max() < 1


def test_the_command_goes_on_past_a_bad_file_and_invert_reads_its_picks(tmp_path, capsys):
    line, out = write_line(tmp_path / "line"), tmp_path / "out"
    (line / "6.sg2").write_bytes((line / "5.sg2").read_bytes()[:9000])
    assert run(["pick", *map(str, line.iterdir()), "--out", str(out)]) == 1
    assert "6.sg2 is damaged: it is cut off" in capsys.readouterr().err
    assert run(["invert", str(out / "picks.csv"), "--out", str(out)]) == 0
    depths_m = api.read_result(out).stations["depth_m"]
    np.testing.assert_allclose(depths_m, shot_records.DEPTH_M, rtol=0.07)


def test_picking_again_keeps_edits_and_spares_other_files(line, picked, tmp_path):
    picks = pd.read_csv(picked.write(tmp_path))
    picks.loc[[3, 4], ["time_ms", "used", "edited"]] = [[99, True, True], [np.nan, False, True]]
    picks.loc[5, "time_ms"] = 77
    picks.to_csv(tmp_path / "picks.csv", sep=";", decimal=",", index=False)
    assert run(["pick", str(line), "--out", str(tmp_path)]) == 0
    again = pd.read_csv(tmp_path / "picks.csv")
    np.testing.assert_allclose(again["time_ms"][3:6], [99, np.nan, picked.picks["time_ms"][5]])
    assert list(again["used"][3:6]) == [True, False, True]
    assert run(["pick", str(line / "2.sg2"), "--out", str(tmp_path)]) == 2
    (tmp_path / "picks.csv").write_text("shot,geophone,time_ms\n1,1,5\n")
    assert run(["pick", str(line), "--out", str(tmp_path)]) == 2


def test_inverting_records_into_the_same_folder_keeps_their_edited_picks(line, tmp_path):
    edits = pd.DataFrame({"file": ["1.sg2"], "channel": [4], "time_ms": [15.5], "edited": [True]})
    api.invert(api.pick(line, keep_edits_from=edits), method="intercept").write(tmp_path)
    assert run(["invert", str(line), "--method", "intercept", "--out", str(tmp_path)]) == 0
    traces, fit = (
        gpd.read_file(tmp_path / "results.gpkg", layer=n) for n in ("trace_picks", "fit")
    )
    assert list(traces["time_ms"][traces["edited"]]) == [15.5]
    assert 15.5 in list(fit["time_ms"])


def test_picking_can_be_cancelled_and_reports_rising_progress(line):
    done = []
    with pytest.raises(api.CancelledError):
        api.pick(line, feedback=api.Feedback(done.append, lambda: max(done, default=0) > 0.7))
    assert done == sorted(done)


def test_the_example_is_mapped_from_its_records(tmp_path):
    given = [str(EXAMPLE / "line1"), "--line", str(EXAMPLE / "line1.geojson")]
    assert run(["map", *given, "--out", str(tmp_path)]) == 0
    result = api.read_result(tmp_path)
    true_m = pd.read_csv(EXAMPLE / "true_depth.csv")["depth_m"]
    assert np.mean(np.abs(result.stations["depth_m"] / true_m - 1)) < 0.08
    assert "shot3.sg2 triggered" in result.spreads["message"][0]
    assert "depth" in result.rasters


@pytest.mark.parametrize("by_points", [False, True])
def test_each_pick_of_a_result_leads_back_to_its_trace(picked, by_points):
    ids = [f"G{101 + at}" for at in range(24)]
    points = gpd.points_from_xy(500_000 + GEOPHONES_M, [5e6] * 24, crs=32632)
    geophones = gpd.GeoDataFrame({"geophone": ids}, geometry=points) if by_points else None
    result = api.invert(geophones, picks=picked, method="intercept")
    both = result.fit.merge(result["trace_picks"], on=["spread", "shot", "geophone"])
    assert len(both) == 120
    assert list(both["time_ms_x"]) == list(both["time_ms_y"])
    assert (both["geophone"][0] == "G101") == by_points


def test_records_are_found_again_after_a_move(tmp_path):
    write_line(
        tmp_path / "was" / "a", change=lambda n, each: shot_record(11, 9) if n == 2 else each
    )
    tables = api.invert(tmp_path / "was", method="intercept").results
    traces, records = tables[TRACE_PICKS], tables[RECORDS]
    shutil.move(tmp_path / "was", tmp_path / "is")
    write_line(tmp_path / "is" / "b")
    rows = record_files.rows_of_record(traces, records, 1)
    assert list(traces["file"][rows]) == ["2.sg2"] * 24
    with pytest.raises(api.RockheadError, match="no longer at"):
        record_files.read_picked(records, 1, traces["channel"][rows])
    assert (
        record_files.find_file(records, 1, [tmp_path / "is" / "results"]) == tmp_path / "is/a/2.sg2"
    )
    with pytest.raises(api.RockheadError, match="are not in"):
        record_files.relocated(records, tmp_path / "is" / "none")
    record = record_files.read_picked(
        record_files.relocated(records, tmp_path), 1, traces["channel"][rows]
    )
    assert record.start_ms == pytest.approx(-29, abs=0.4)
    np.testing.assert_array_equal(record.samples, shot_record(11, 9).samples)


def test_picks_made_elsewhere_find_their_traces_from_either_end(picked):
    own = picked.picks[(picked.picks["channel"] < 23) & (picked.picks["file"] != "2.sg2")]
    columns = {name: 500 - own[name] for name in ("shot_chainage_m", "geophone_chainage_m")}
    [spread] = api.read_survey(picks=pd.DataFrame(columns | {"time_ms": own["time_ms"]})).spreads
    rows = match_to_traces(spread, picked.tables[0])
    assert list(np.flatnonzero(rows >= 0)) == list(own.index)
    np.testing.assert_allclose(spread.picks.time_ms[rows[rows >= 0]], own["time_ms"])


@pytest.mark.parametrize("chosen", [[12], range(5, 20)])
def test_a_rough_click_snaps_to_the_onset(chosen):
    near_ms = np.where(np.isin(np.arange(24), chosen), true_ms(-1) + 1.8, np.nan)
    time_ms, _ = snap_to_onsets(shot_record(-1), GEOPHONES_M + 1, near_ms)
    np.testing.assert_allclose(time_ms, near_ms - 1.8, atol=0.7)


@pytest.mark.skipif(not FIELD.is_dir(), reason="The public records are not in ../shared.")
def test_field_picks_agree_with_their_authors():
    both = api.pick(FIELD / "refrapy_1").picks.merge(
        pd.read_csv(FIELD / "refrapy_1" / "reference.csv"), on=["file", "channel"]
    )
    assert np.mean(np.abs(both["time_ms_x"] - both["time_ms_y"]) <= 2) > 0.85


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_hum_far_stronger_than_the_first_lobe_is_taken_out(tmp_path, mains_hz):
    def change(_, record):
        angle = 2 * np.pi * mains_hz * record.times_ms / 1000 + np.arange(24)[:, None] ** 2
        return replace(record, samples=record.samples + 4 * np.sin(angle))

    picks = api.pick(write_line(tmp_path, change=change)).picks
    assert np.mean(np.abs(misses_ms(picks)) < 1) > 0.9


def test_names_like_formulas_stay_text_and_read_back_as_they_were(tmp_path):
    line, out = write_line(tmp_path / "=1+1"), tmp_path / "out"
    (line / "1.sg2").rename(line / "-1m.sg2")
    (line / "2.sg2").rename(line / "@11m.sg2")
    picks = pd.read_csv(api.pick(line).write(out))
    for table in (picks, pd.read_csv(out / "records.csv")):
        assert set(table["spread"]) == {"'=1+1"}
        assert {"'-1m.sg2", "'@11m.sg2"} < set(table["file"])
    picks.loc[(picks["shot"] == "'-1m") & (picks["channel"] == 4), ["time_ms", "edited"]] = 15, True
    picks.to_csv(out / "picks.csv", index=False)
    again = pd.read_csv(api.pick(line).write(out))
    assert again[again["edited"]][["file", "time_ms"]].to_numpy().tolist() == [["'-1m.sg2", 15]]
    for source in (out / "picks.csv", again):
        [spread] = api.read_survey(picks=source).spreads
        assert spread.name == "=1+1"
        assert spread.shots.ids[:2] == ("-1m", "@11m")
