"""The Dispersion view, on records whose phase velocities are known in closed form."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from qgis.PyQt.QtCore import QEvent, Qt
from qgis.PyQt.QtGui import QColor, QPalette
from qgis.PyQt.QtTest import QTest

from rockhead import api
from rockhead.core.figures.theme import DARK
from rockhead.core.model.schemas import FIT
from rockhead.core.model.shear_schemas import SHEAR_SCHEMAS
from rockhead.core.model.wave_schemas import WAVE_SCHEMAS
from rockhead.plugin.panel import exporting
from support.docked import CONTROL, LEFT, PLAIN, SHIFT, Window, add_layer, send
from support.ground_roll import fundamental_m_s
from support.jobs import execute, table
from support.qgis_runs import TEMPORARY
from support.sources import ROOT
from support.wave_job import FAR_HALF_FASTER, WaveJob, write_records

EXAMPLE_RECORDS = ROOT / "examples" / "records" / "line1"
NONE = Qt.MouseButton.NoButton


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """A has curves. The records of B are too short, and C has none."""
    job = WaveJob(tmp_path_factory.mktemp("waves") / "job", ["A", "B", "C"])
    write_records(job.records / "A")
    write_records(job.records / "B", change=lambda own: replace(own, samples=own.samples[:, :100]))
    assert job.run_with_records() == 0
    return job


@pytest.fixture
def out(solved, tmp_path):
    return shutil.copytree(solved.folder, tmp_path / "job") / "out"


@pytest.fixture
def window(project):
    window = Window()
    yield window
    window.dispose()


def open_curves(window, out):
    add_layer(out / "results.gpkg", "stations")
    window.settle()
    window.plot.setFocus()
    window.key("C")
    window.settle()
    return window.panel.dispersion


@pytest.fixture
def view(window, out):
    return open_curves(window, out)


def curve(view):
    """The numbers of the fundamental's used points, by frequency."""
    points = view.waves.points.where("used", True).where("mode", 0)
    return points.sorted_by("frequency_hz")["point"].tolist()


def point(view, number):
    return {name: own[0] for name, own in view.waves.points.where("point", number).columns.items()}


def edited(view):
    points = view.spread.own.tables["dispersion_points"]
    return set(points["point"][points["edited"]].tolist())


def click(window, number, modifiers=PLAIN):
    [place] = window.point_pixels([number])
    window.drag(place, place, window.panel.dispersion.canvas, modifiers)


def drag_by(window, number, ratio):
    view = window.panel.dispersion
    own = point(view, number)
    ends = np.log10([(own["frequency_hz"], own["velocity_m_s"] * each) for each in (1, ratio)])
    window.drag(*view.canvas.pixels_on(view.canvas.plot.axes, ends), view.canvas)


def hover(window, place):
    send(window.panel.dispersion.canvas, QEvent.Type.MouseMove, place, NONE, NONE)
    return window.panel.read_out.whole_text


def test_each_window_shows_its_own_ground(window, view):
    titles = []
    for faster in (None, 1, None, FAR_HALF_FASTER):
        titles.append(view.controls.windows.currentText())
        own = point(view, curve(view)[len(curve(view)) // 2])
        true_m_s = fundamental_m_s(own["frequency_hz"])
        if faster:
            modelled_m_s = view.waves.modelled_m_s(0, own["frequency_hz"])
            assert [own["velocity_m_s"], modelled_m_s] == pytest.approx(
                [faster * true_m_s] * 2, 0.03
            )
        assert np.isfinite(view.canvas.point_pixels()).all()
        assert window.plot.open_window == view.waves.window
        window.key("Right")
    assert titles[::3] == ["Whole spread, 0 to 46 m", "Window 3, 24 to 46 m"]
    assert window.panel.name == "A"
    assert f"{own['velocity_m_s']:.0f} m/s" in hover(window, window.point_pixels([own["point"]])[0])
    profile = view.canvas.rectangle_of(view.canvas.plot.profile_axes)
    assert "assumed and not measured" in hover(window, (profile.center().x(), profile.bottom() - 2))


def test_a_box_of_points_is_turned_off_previewed_undone_and_applied(window, view, out):
    before, seen_m, frame = curve(view), view.waves.investigation_m, view.canvas.plot.frame
    limits, pixels = view.canvas.plot.limits, window.point_pixels(before[:24])
    # From the margin, as one does to be sure of the first points.
    (_, top), (right, bottom) = pixels.min(axis=0), pixels.max(axis=0)
    window.drag((2, top - 2), (right + 1, bottom + 2), view.canvas)
    assert view.selected & set(before) == set(before[:24])
    window.key("Delete")
    assert curve(view) == before[24:] and "Inverting again" in window.panel.banner.headline.text()
    window.settle()
    # An octave of the longest waves is gone.
    assert view.waves.investigation_m < 0.9 * seen_m
    assert (view.canvas.plot.limits, view.canvas.plot.frame.bottom) == (limits, frame.bottom)
    assert window.plot.section.results[FIT]["used"].all()
    window.key("Z", CONTROL)
    assert (curve(view), view.waves.investigation_m) == (before, seen_m)
    window.key("Y", CONTROL)
    previewed = view.waves.sounding
    assert not table(out, "dispersion_points")["edited"].any()
    window.press("apply")
    window.settle()
    stored = table(out, "dispersion_points").query("window == 0 and mode == 0 and used")
    assert sorted(stored["point"]) == sorted(before[24:])
    whole = table(out, "vs_soundings").query("window == 0")
    assert whole["vs30_m_s"].item() == pytest.approx(previewed["vs30_m_s"])
    window.key("B")
    assert (curve(view), edited(view)) == (before, set())


def test_a_point_is_dragged_nudged_and_snapped_back_to_its_ridge(window, view):
    window.key("Right")
    number = curve(view)[20]
    measured_m_s, true_m_s = (
        point(view, number)["velocity_m_s"],
        fundamental_m_s(point(view, number)["frequency_hz"]),
    )
    drag_by(window, number, 1.1)
    assert point(view, number)["velocity_m_s"] == pytest.approx(1.1 * measured_m_s, rel=0.005)
    window.key("Down")
    assert point(view, number)["velocity_m_s"] == pytest.approx(1.089 * measured_m_s, rel=0.005)
    # The records' curve is not that of the picks' ground, whose rock it misses at the low end.
    view.select(low := set(curve(view)[:14]))
    window.key("Delete")
    window.settle()
    window.key("Escape")
    window.key("N")
    assert view.selected == {number}
    assert f"moved from {measured_m_s:.0f} m/s" in window.panel.read_out.whole_text
    window.key("P")
    assert point(view, number)["velocity_m_s"] == pytest.approx(true_m_s, rel=0.015)
    window.key("S")
    drag_by(window, number, 0.92)
    assert point(view, number)["velocity_m_s"] == pytest.approx(true_m_s, rel=0.015)
    assert edited(view) - {number} == low


def test_the_keys_alone_give_a_run_of_points_to_another_mode(window, view):
    before = curve(view)
    window.key("N")
    while view.selected != {before[5]}:
        window.key("Left" if min(view.selected) > before[5] else "Right")
    for _ in range(2):
        window.key("Right", SHIFT)
    window.key("1")
    assert [point(view, each)["mode"] for each in before[4:9]] == [0, 1, 1, 1, 0]
    assert not window.plot.section.results[FIT]["pinned_layer"].max() > 0
    window.key("0")
    assert edited(view) == set() and not window.panel.session.edits()


def test_points_are_turned_off_in_every_window_at_once(window, view):
    first, second = curve(view)[20:22]
    click(window, first)
    click(window, second, SHIFT)
    window.key("A")
    assert "8 points selected, 6 of them in other windows" in window.panel.read_out.whole_text
    window.key("Delete")
    assert len(edited(view)) == 8
    window.key("O")
    assert edited(view) == set()


def test_a_key_acts_on_picks_or_on_points_and_never_on_both(window, view):
    window.resize(1700, 700)
    window.resizeDocks([window.dock], [1400], Qt.Orientation.Horizontal)
    window.settle()
    click(window, curve(view)[9])
    window.click(window.plot.pick_pixels()[7])
    window.key("Delete")
    window.settle()
    assert ((~window.plot.section.results[FIT]["used"]).sum(), edited(view)) == (1, set())
    click(window, number := curve(view)[9])
    window.key("Delete")
    assert ((~window.plot.section.results[FIT]["used"]).sum(), edited(view)) == (1, {number})
    window.key("W")
    assert (view.isVisible(), window.panel.records.isVisible()) == (False, True)


def test_unapplied_edits_outlast_a_restart_without_a_saved_project(window, view, project, out):
    moved, off = curve(view)[10:12]
    drag_by(window, moved, 1.2)
    click(window, off)
    window.key("Delete")
    velocity_m_s = point(view, moved)["velocity_m_s"]
    project.clear()
    shutil.rmtree(out.parent / "records")
    again = Window()
    try:
        view = open_curves(again, out)
        assert (point(view, moved)["velocity_m_s"], point(view, off)["used"]) == (
            velocity_m_s,
            False,
        )
        assert view.waves.image is not None and again.panel.controls.commands["apply"].isEnabled()
    finally:
        again.dispose()
    assert api.open_survey(out).dispersion_edits.empty


def test_it_says_why_a_spread_has_no_curve(window, view):
    click(window, curve(view)[0])
    window.key("PageDown")
    assert "too short for the surface waves" in view.notice.text()
    assert "Record for 1 s" in view.notice.text()
    window.key("Delete")
    window.key("PageDown")
    assert "No folder of records has this spread's name" in view.notice.text()
    assert not (view.canvas.isVisible() or view.remedy.isVisible() or window.panel.session.edits())


def test_picks_alone_are_told_to_bring_their_records(window, tmp_path):
    job = WaveJob(tmp_path)
    assert job.run("--method=intercept") == 0
    assert "Open the survey again with the folder" in open_curves(window, job.out).notice.text()


def test_surface_waves_are_turned_off_and_on_again(window, view, out):
    choices, count = window.panel.controls.settings, len(curve(view))
    choices["surface_waves", "on"].trigger()
    assert choices["surface_waves", "on"].isChecked() and not window.panel.session.edits()
    choices["surface_waves", "off"].trigger()
    window.settle()
    window.press("apply")
    window.settle()
    assert "turned off" in view.notice.text()
    assert table(out, "stations")["vs30_m_s"].isna().all()
    QTest.mouseClick(view.remedy, LEFT)
    assert "Measuring" in view.notice.text()
    window.settle()
    assert len(curve(view)) == count and view.waves.has_profile
    assert "Apply them" in window.panel.read_out.whole_text
    drag_by(window, curve(view)[5], 1.2)
    assert edited(view) == set()
    window.press("apply")
    window.settle()
    drag_by(window, number := curve(view)[5], 1.2)
    assert edited(view) == {number}


def test_results_from_before_surface_waves_are_measured_on_request(window, out):
    tables = ("dispersion_points", "dispersion_images", "vs_soundings", "vs_profiles")
    execute(out, *(f"DELETE FROM {each}" for each in tables), "UPDATE stations SET vs30_m_s = NULL")
    view = open_curves(window, out)
    QTest.mouseClick(view.remedy, LEFT)
    window.settle()
    assert view.waves.has_profile


def test_temporary_results_are_given_their_curves_and_keep_their_lack_of_a_crs(
    window, project, run, tmp_path
):
    project.setFileName(str(tmp_path / "job.qgz"))
    outputs = dict.fromkeys(
        ("STATIONS", "SPREADS", "FIT", "TRACE_PICKS", "RECORD_TABLE"), TEMPORARY
    )
    layers = run.and_load("invert", RECORD_FOLDER=EXAMPLE_RECORDS, METHOD="intercept", **outputs)
    window.settle()
    window.panel.set_view(dispersion=True)
    QTest.mouseClick(window.panel.dispersion.remedy, LEFT)
    window.settle()
    assert window.panel.dispersion.waves.has_profile and "now kept in" in window.last_message
    assert not layers["Stations"].crs().isValid()


def test_a_window_with_no_used_point_keeps_its_image(window, view):
    window.key("Right")
    window.key("A", CONTROL)
    window.key("Delete")
    window.settle()
    assert view.canvas.isVisible() and not view.waves.has_profile
    assert "too few points are used" in view.canvas.without_profile


def test_the_section_shows_shear_velocity_and_both_pictures_are_saved(
    window, view, out, monkeypatch
):
    monkeypatch.setattr(exporting, "_ask_for_path", lambda _, name, *__: out / f"{name}.svg")
    view.controls.commands["save"].trigger()
    assert "Vs30" in (out / "dispersion_A.svg").read_text(encoding="utf-8")
    window.key("C")
    window.key("H")
    window.hover(window.plot.pixels("section", (20, 98))[0])
    assert "cover's Vs" in window.panel.read_out.whole_text
    window.panel.controls.commands["save"].trigger()
    assert "Shear velocity (m/s)" in (out / "A_vs.svg").read_text(encoding="utf-8")
    window.key("PageDown")
    assert "no shear velocities here" in window.panel.banner.message.whole_text


def test_it_follows_a_dark_theme_and_keeps_its_selection(window, view):
    click(window, number := curve(view)[3])
    palette = QPalette(QColor("#303030"))
    window.setPalette(palette)
    window.settle()
    assert view.canvas.plot.theme is DARK and view.selected == {number}
    assert view.canvas.grab().toImage().pixelColor(1, 1).name() == DARK.paper


def crust_in_temporary_layers(run, window, *more):
    names = ("STATIONS", "SPREADS", "LAYERS", "FIT", *more)
    records = ROOT / "examples" / "crust" / "crust"
    layers = run.and_load("invert", RECORD_FOLDER=records, **dict.fromkeys(names, TEMPORARY))
    window.settle()
    return layers


def turn_a_pick_off(window):
    window.click(window.plot.pick_pixels()[20])
    window.key("Delete")
    window.settle()


def test_temporary_layers_keep_their_waves_through_an_edit(window, run, project, tmp_path):
    project.setFileName(str(tmp_path / "job.qgz"))
    outputs = (each.name.upper() for each in (*WAVE_SCHEMAS, *SHEAR_SCHEMAS))
    crust_in_temporary_layers(run, window, *outputs)
    depth_m = window.plot.section.depth_m.mean()
    assert all(len(window.plot.section.results[each]) for each in (*WAVE_SCHEMAS, *SHEAR_SCHEMAS))
    turn_a_pick_off(window)
    window.press("apply")
    window.settle()
    [out] = (each.parent for each in tmp_path.glob("*/results.gpkg"))
    assert table(out, "stations")["depth_m"].mean() == pytest.approx(depth_m, rel=0.03)
    assert table(out, "spreads")["wave_cover"][0] == "crust"


def test_a_spread_that_is_solved_again_without_its_curves_says_so(window, run):
    crust_in_temporary_layers(run, window)
    turn_a_pick_off(window)
    assert "curves were not kept" in window.plot.section.summary["message"]
