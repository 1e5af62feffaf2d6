"""The Records view, on a line of records whose onsets are known in closed form."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from rockhead.core.figures.sections.draw_times import shot_curve
from rockhead.core.model.extra_schemas import TRACE_PICKS
from rockhead.core.model.schemas import FIT
from rockhead.core.picking.keys import pick_keys
from rockhead.plugin.records import finding
from support.docked import CONTROL, LEFT, SHIFT, Window, add_layer
from support.qgis_runs import TEMPORARY, rows
from support.shot_records import DEPTH_M, GEOPHONES_M, SHOTS_M, shot_record, true_ms, write_line
from support.small_site import write_csv

DEAD, LATE_MS = 9, 9.0


def with_faults(number, record):
    """The second record has a dead channel, and the fourth triggered early."""
    if number == 2:
        return replace(record, samples=record.samples * (np.arange(24) != DEAD)[:, None])
    return shot_record(SHOTS_M[3], LATE_MS) if number == 4 else record


@pytest.fixture
def line(tmp_path):
    return write_line(tmp_path / "field" / "line", change=with_faults)


@pytest.fixture
def window(project):
    window = Window()
    yield window
    window.dispose()


@pytest.fixture
def opened(window, run, line, tmp_path):
    run("invert", RECORD_FOLDER=str(line), FOLDER=tmp_path / "job" / "out", LAYER_COUNT=2)
    add_layer(tmp_path / "job" / "out" / "results.gpkg", "stations")
    return on_second_shot(window)


def on_second_shot(window):
    window.settle()
    window.plot.setFocus()
    window.key("W")
    window.settle()
    window.key("Right")
    return window


def times_ms(window):
    return window.panel.records.shot.fitted("time_ms")


def stored(tmp_path, table):
    return rows(f"{tmp_path / 'job' / 'out' / 'results.gpkg'}|layername={table}")


def find_in(window, folder, monkeypatch):
    monkeypatch.setattr(finding, "ask_for_folder", lambda *_: folder)
    window.settle()
    QTest.mouseClick(window.panel.records.find, LEFT)
    window.settle()


def test_clicks_and_strokes_pick_and_reinvert_and_can_be_undone(opened):
    before_ms, onsets_ms = times_ms(opened), true_ms(11)
    assert opened.panel.records.shot.name == "2.sg2"
    assert list(np.flatnonzero(np.isnan(before_ms))) == [DEAD]
    opened.stroke((GEOPHONES_M[DEAD] + 0.4, onsets_ms[DEAD]))
    assert "Inverting again" in opened.panel.banner.headline.text()
    opened.settle()
    assert opened.panel.records.shot.fitted("model_ms")[DEAD] == pytest.approx(14, abs=0.7)
    opened.stroke((30, 30), (38, 34))
    np.testing.assert_allclose(
        times_ms(opened)[14:21], [before_ms[14], *range(30, 35), before_ms[20]], atol=0.01
    )
    opened.key("Up")
    assert times_ms(opened)[15] == pytest.approx(29.75, abs=0.01)
    opened.key("S")
    opened.stroke((30, onsets_ms[15] + 1.8), (38, onsets_ms[19] + 1.8))
    np.testing.assert_allclose(times_ms(opened)[15:20], onsets_ms[15:20], atol=0.7)
    opened.stroke((2, 5), (4, 5), SHIFT)
    opened.key("Delete")
    assert list(opened.panel.records.shot.fitted("used")[:4]) == [1, 0, 0, 1]
    opened.stroke((2, 20), (2, 500))
    opened.key("A", CONTROL)
    assert len(opened.plot.selected) == 24
    opened.stroke((2, -1))
    assert "before the shot" in opened.panel.read_out.text()
    for _ in range(5):
        opened.key("Z", CONTROL)
    np.testing.assert_array_equal(times_ms(opened), before_ms)
    assert not opened.panel.controls.commands["undo"].isEnabled()


def test_a_point_of_the_plot_opens_its_trace_and_a_key_finds_the_worst(opened):
    opened.key("W")
    fit = opened.plot.section.results[FIT]
    [row] = np.flatnonzero((fit["shot"] == "5") & (fit["geophone"] == "3"))
    opened.click(opened.plot.pick_pixels()[row])
    QTest.qWait(QApplication.doubleClickInterval() + 200)
    records = opened.panel.records
    assert (records.isVisible(), records.shot.name) == (True, "5.sg2")
    assert list(records.canvas.selected) == [2]
    opened.key("N")
    doubt_ms = np.hypot(fit["residual_ms"], fit["error_ms"])
    assert opened.plot.selected == {pick_keys(fit)[doubt_ms.argmax()]}
    opened.key("N")
    assert opened.plot.selected == {pick_keys(fit)[doubt_ms.argsort()[-2]]}


def test_the_view_zooms_within_the_record(opened):
    canvas = opened.panel.records.canvas
    middle, whole = canvas.pixels_on(canvas.plot.axes, (20, 20))[0], canvas.plot.limits
    opened.scroll(middle, 3, canvas)
    opened.stroke((20, 20), (18, 18), CONTROL)
    assert canvas.data_on(canvas.plot.axes, canvas.rect().center()) != pytest.approx((20, 20))
    opened.key("Right")
    assert np.diff(canvas.plot.limits) == pytest.approx(np.diff(whole) / 1.3**3)
    opened.scroll(middle, -30, canvas)
    assert canvas.plot.limits[1] == pytest.approx((-20, 139.75))
    assert not opened.panel.session.edits()


def test_edits_survive_saving_applying_and_picking_again(opened, project, run, line, tmp_path):
    opened.stroke((GEOPHONES_M[DEAD], 14.5))
    opened.stroke((40, 27.5))
    opened.stroke((2, 5), modifiers=SHIFT)
    opened.key("Delete")
    assert project.write(str(tmp_path / "job" / "site.qgs"))
    project.clear()
    assert project.read(str(tmp_path / "job" / "site.qgs"))
    opened.settle()
    assert opened.panel.records.isVisible()
    opened.press("apply")
    opened.settle()

    def edited():
        return {
            (row["file"], row["channel"]): row["used"] and round(row["time_ms"], 1)
            for row in stored(tmp_path, "trace_picks")
            if row["edited"]
        }

    wanted = {("2.sg2", DEAD + 1): 14.5, ("2.sg2", 21): 27.5, ("2.sg2", 2): False}
    assert edited() == wanted
    assert len(stored(tmp_path, "fit")) == len(stored(tmp_path, "trace_picks")) == 120
    message = stored(tmp_path, "spreads")[0]["message"]
    assert all(words in message for words in ("4.sg2 triggered", "taken as flat"))
    project.clear()
    run("invert", RECORD_FOLDER=str(line), FOLDER=tmp_path / "job" / "out", LAYER_COUNT=2)
    assert edited() == wanted
    (line / "2.sg2").unlink()
    run("invert", RECORD_FOLDER=str(line), FOLDER=tmp_path / "job" / "out")
    assert "kept, but not applied: 2.sg2 channel" in run.log.text


def test_records_that_have_moved_are_asked_for_and_remembered(opened, line, tmp_path, monkeypatch):
    shutil.move(line, tmp_path / "archive")
    opened.key("Right")
    records = opened.panel.records
    assert "3.sg2 is no longer at" in records.notice.text()
    find_in(opened, tmp_path / "field", monkeypatch)
    assert "are not in" in opened.last_message
    find_in(opened, tmp_path, monkeypatch)
    assert (records.shot.name, records.canvas.isVisible()) == ("3.sg2", True)
    assert stored(tmp_path, "records")[0]["path"] == str(tmp_path / "archive" / "1.sg2")
    shutil.move(tmp_path / "archive", tmp_path / "job" / "archive")
    opened.key("Right")
    assert records.shot.name == "4.sg2"


def test_picks_made_elsewhere_are_laid_over_their_records_and_edited(
    window, run, tmp_path, monkeypatch
):
    """They are in seconds, run from the other end, and keep the fourth record's bad trigger."""
    shots_m = (-1.0, 11.0, 19.0, 35.0, 47.0)
    line = write_line(tmp_path / "line", shots_m, with_faults)
    table = [
        [46 - shot_m, 46 - at_m, round(time_ms + LATE_MS * (shot_m == 35), 2) / 1000]
        for shot_m in shots_m
        for at_m, time_ms in zip(GEOPHONES_M, true_ms(shot_m), strict=True)
    ]
    path = write_csv(tmp_path / "own.csv", ["shot_x", "geophone_x", "time_s"], table)
    saved = run("native:savefeatures", INPUT=path, OUTPUT=tmp_path / "own.gpkg")["OUTPUT"]
    run("invert", PICKS=saved, FOLDER=tmp_path / "job" / "out", LAYER_COUNT=2)
    picks = add_layer(saved, "own")
    add_layer(tmp_path / "job" / "out" / "results.gpkg", "stations")
    window.settle()
    window.panel.set_view(records=True)
    records = window.panel.records
    assert "from picks alone" in records.notice.text()
    find_in(window, write_line(tmp_path / "other", geophones_m=GEOPHONES_M * 1.7), monkeypatch)
    assert "are not where" in window.last_message
    find_in(window, line, monkeypatch)
    assert "120 of 120 picks" in window.last_message
    for shot in records.shots:
        record = shot.read()
        first_ms = record.times_ms[np.argmax(np.abs(record.samples[12]) > 0.1)]
        assert first_ms == pytest.approx(shot.fitted("time_ms")[12], abs=1)
    old_ms = times_ms(window)[20]
    window.stroke((40, old_ms + 1))
    window.settle()
    window.press("apply")
    window.settle()
    assert [float(row["time_s"]) for row in rows(picks)] == [row[2] for row in table]
    run("invert", PICKS=saved, FOLDER=tmp_path / "job" / "out")
    [edited] = (row for row in stored(tmp_path, "trace_picks") if row["edited"])
    assert edited["time_ms"] == pytest.approx(old_ms + 1, abs=0.01)
    assert edited["time_ms"] in [row["time_ms"] for row in stored(tmp_path, "fit")]


def test_picks_from_the_picking_algorithm_lead_to_their_records(
    window, project, run, line, tmp_path
):
    place = tmp_path / "picks.gpkg"
    outputs = {"RECORD_FOLDER": str(line), "TRACE_PICKS": str(place), "RECORD_TABLE": TEMPORARY}
    run.and_load("pick_first_breaks", **outputs)
    [picks] = [each for each in project.mapLayers().values() if "picks.gpkg" in each.source()]
    run.and_load(
        "invert",
        PICKS=picks,
        STATIONS=TEMPORARY,
        SPREADS=TEMPORARY,
        FIT=TEMPORARY,
        LAYERS=TEMPORARY,
    )
    on_second_shot(window).stroke((GEOPHONES_M[DEAD], 14.5))
    window.settle()
    window.press("apply")
    window.settle()
    assert np.nanmean(window.plot.section.depth_m) == pytest.approx(DEPTH_M, rel=0.1)
    assert times_ms(window)[DEAD] == pytest.approx(14.5, abs=0.05)
    [kept] = (row for row in rows(window.panel.run.tables[TRACE_PICKS]) if row["edited"])
    assert (kept["channel"], kept["used"], round(kept["time_ms"], 1)) == (DEAD + 1, True, 14.5)


def test_typed_corners_and_scalings_change_the_picture_and_no_pick(opened):
    records, before_ms = opened.panel.records, times_ms(opened)

    def wiggles():
        return max((line.get_xdata() for line in records.canvas.plot.axes.lines), key=len).tobytes()

    seen = {wiggles()}
    for name, typed in (("low_cut_hz", "37"), ("high_cut_hz", "240")):
        box = records.controls.boxes[name]
        box.selectAll()
        QTest.keyClicks(box, typed + "\r")
        seen.add(wiggles())
    assert (records.display.low_cut_hz, records.display.high_cut_hz) == (37, 240)
    for key in "AU":
        opened.key(key)
        seen.add(wiggles())
    assert len(seen) == 5
    records.controls.boxes["low_cut_hz"].setValue(300)
    assert "not below the high cut" in opened.panel.read_out.whole_text
    records.controls.commands["unfiltered"].trigger()
    assert records.controls.boxes["high_cut_hz"].text() == "None"
    np.testing.assert_array_equal(times_ms(opened), before_ms)


def test_the_open_shot_is_marked_among_the_curves_while_the_records_are_shown(opened):
    assert opened.plot.open_shot.name == "2.sg2"
    opened.key("Right")
    shot = opened.plot.open_shot
    at_m, time_ms = shot_curve(opened.plot.section.results[FIT], shot.traces["shot"][0])
    np.testing.assert_allclose(time_ms, true_ms(23, at_m), atol=1)
    assert np.isnan(time_ms).sum() == 1
    opened.key("W")
    assert opened.plot.open_shot is None
