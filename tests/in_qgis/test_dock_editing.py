"""Interpreting in the dock, on a real inversion of a site with one pick 9 ms late."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QDoubleSpinBox

from rockhead.core.inversion.options import InversionOptions
from rockhead.core.inversion.pipeline import invert_survey
from rockhead.core.inversion.tabulate import tabulate
from rockhead.core.model.result_tables import ResultTables
from rockhead.core.model.schemas import FIT
from rockhead.core.model.spread import FailedSpread, Survey
from support.docked import CONTROL, SHIFT, Window, add_layer, store
from support.drawn_site import UTM
from support.qgis_runs import TEMPORARY, Runner, rows
from support.small_site import (
    DEPTH_M,
    GEOPHONES_M,
    PLACES,
    parameters,
    pick_rows,
    site_spreads,
    write_csv,
    write_site,
)

LATE_SHOT, LATE_GEOPHONE = 2, 9
NAME = "l'été <1>"


def with_a_late_pick(spread):
    late = [NAME, LATE_SHOT, LATE_GEOPHONE]
    return [[*row[:3], round(row[3] + 9 * (row[:3] == late), 3)] for row in pick_rows(spread)]


@pytest.fixture(scope="module")
def inverted(qgis_app, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    places = {NAME: PLACES["North"], "Tie": PLACES["Tie"]}
    paths = write_site(folder, places, with_a_late_pick)
    Runner()("invert", **parameters(paths), FOLDER=folder)
    return folder


@pytest.fixture
def folder(inverted, tmp_path):
    return shutil.copytree(inverted, tmp_path / "site")


@pytest.fixture
def window(project, folder):
    window = Window()
    for name in ("stations", "spreads", "fit"):
        add_layer(folder / "results.gpkg", name)
    window.settle()
    yield window
    window.dispose()


def layer_named(name):
    return QgsProject.instance().mapLayersByName(name)[0]


def fit_row(window, shot, geophone):
    fit = window.plot.section.results[FIT]
    return int(np.flatnonzero((fit["shot"] == str(shot)) & (fit["geophone"] == str(geophone)))[0])


def turn_off_the_late_pick(window):
    window.click(window.plot.pick_pixels()[fit_row(window, LATE_SHOT, LATE_GEOPHONE)])
    window.key("Delete")
    window.settle()


def rms_ms(window):
    return window.plot.section.summary["rms_ms"]


def turned_off(layer):
    return [row for row in rows(layer) if row.get("used") in (0, "0")]


def test_an_edit_is_solved_in_the_background_and_can_be_undone_and_redone(window):
    before = [rows(layer) for layer in (layer_named("fit"), layer_named("stations"))]
    # One pick in 60 that is 9 ms late gives 9 / sqrt(60) ms; the others have 0.15 ms of noise.
    assert rms_ms(window) == pytest.approx(1.16, abs=0.1)
    window.click(window.plot.pick_pixels()[fit_row(window, LATE_SHOT, LATE_GEOPHONE)])
    window.key("Delete")
    assert window.dock.is_busy
    assert "Inverting again" in window.panel.banner.message.text()
    assert not window.panel.controls.commands["apply"].isEnabled()
    window.settle()
    assert rms_ms(window) < 0.2
    window.key("Z", CONTROL)
    assert (rms_ms(window) > 1, window.dock.is_busy) == (True, False)
    window.key("Z", CONTROL | SHIFT)
    assert (rms_ms(window) < 0.2, window.dock.is_busy) == (True, False)
    assert [rows(layer) for layer in (layer_named("fit"), layer_named("stations"))] == before


def test_after_applying_a_rerun_gives_the_same_answer(window, run, folder):
    inputs = {name: folder / f"{name}.csv" for name in ("geophones", "shots", "picks")}
    original = inputs["picks"].read_bytes()
    # A box around the two picks nearest to the middle shot, which are direct waves.
    corners = window.plot.pixels("times", [(18.5, 5), (25.5, 2)])
    window.drag(*corners)
    assert window.plot.selected == {("3", "6", 1), ("3", "7", 1)}
    window.key("1")
    window.panel.controls.settings["layer_count", 2].trigger()
    turn_off_the_late_pick(window)
    shown_m = list(window.plot.section.depth_m)
    window.press("apply")
    assert "Updating" in window.panel.banner.staleness.text()
    window.settle()
    assert window.last_message.endswith("&lt;1&gt; is updated.")
    assert not window.panel.banner.staleness.isVisible()
    assert not window.panel.controls.commands["apply"].isEnabled()
    assert inputs["picks"].read_bytes() == original

    def stored_m(stations):
        return [row["depth_m"] for row in rows(stations) if row["spread"] == NAME]

    assert stored_m(layer_named("stations")) == shown_m
    settings = {"SETTINGS_FROM": layer_named("spreads"), "STATIONS": TEMPORARY}
    assert stored_m(run("invert", **parameters(inputs), **settings)["STATIONS"]) == shown_m
    run("invert", **parameters(inputs), METHOD=0, LAYER_COUNT=0, FOLDER=folder)
    assert "3 edited picks and 1 option of a spread" in run.log.text
    window.settle()
    assert stored_m(layer_named("stations")) == shown_m

    window.press("undo")
    window.settle()
    window.press("apply")
    window.settle()
    assert not turned_off(layer_named("fit"))
    assert sum(row["pinned_layer"] == 1 for row in rows(layer_named("fit"))) == 2


def test_a_layer_that_the_user_is_editing_stops_the_whole_apply(window, folder):
    turn_off_the_late_pick(window)
    layer_named("fit").startEditing()
    window.press("apply")
    assert "'fit' is being edited" in window.last_message
    assert layer_named("fit").isEditable()
    layer_named("fit").rollBack()
    assert window.panel.controls.commands["apply"].isEnabled()


def test_a_second_apply_during_an_update_is_not_lost(window):
    turn_off_the_late_pick(window)
    window.key("Right")
    window.click(window.plot.pick_pixels()[3])
    window.key("Delete")
    window.settle()
    window.press("apply")
    window.key("Left")
    window.press("apply")
    window.settle()
    assert {row["spread"] for row in turned_off(layer_named("fit"))} == {NAME, "Tie"}
    assert not window.panel.session.edits()


def test_applied_edits_are_discarded_and_restored(window):
    turn_off_the_late_pick(window)
    window.press("apply")
    for command, count in (
        ("discard_spread", 0),
        ("restore", 1),
        ("discard_all", 0),
        ("restore", 1),
    ):
        window.settle()
        window.panel.controls.commands[command].trigger()
        window.settle()
        assert len(turned_off(layer_named("fit"))) == count
        assert (~window.plot.section.results[FIT]["used"]).sum() == count


def test_unapplied_edits_outlast_a_project_that_was_never_saved(window, project, folder):
    turn_off_the_late_pick(window)
    project.clear()
    add_layer(folder / "results.gpkg", "stations")
    window.settle()
    assert rms_ms(window) < 0.2
    assert window.panel.controls.commands["apply"].isEnabled()


def test_edits_that_cannot_be_solved_say_why_and_cannot_be_applied(window):
    window.plot.setFocus()
    window.key("A", CONTROL)
    window.key("Delete")
    window.settle()
    assert window.panel.banner.message.text().startswith("Not solved")
    assert not window.panel.controls.commands["apply"].isEnabled()
    window.press("discard")
    assert window.plot.section.results[FIT]["used"].all()


def test_contradictory_settings_are_refused(window):
    window.panel.controls.settings["layer_count", 2].trigger()
    window.panel.controls.settings["bedrock_layer", 3].trigger()
    assert "Raise the number of layers" in window.last_message
    assert window.panel.controls.settings["bedrock_layer", 0].isChecked()


def test_a_spread_changed_to_tomography_keeps_its_cells(window, folder):
    window.panel.controls.settings["method", "tomography"].trigger()
    window.settle()
    window.panel.controls.settings["rays", True].trigger()
    assert len(window.plot.section.rays) == 60
    cell_count = len(window.plot.section.results.tables["cells"])
    window.press("apply")
    window.settle()
    assert len(rows(f"{folder / 'results.gpkg'}|layername=cells")) == cell_count > 0
    assert rows(layer_named("spreads"))[0]["method"] == "tomography"


def test_it_comes_back_as_it_was_when_the_project_is_reopened(window, project, folder):
    turn_off_the_late_pick(window)
    edited_m = window.plot.section.depth_m
    window.key("Right")
    window.panel.controls.settings["units", "feet"].trigger()
    window.scroll(window.plot.pixels("times", (50, 20))[0], 2)
    limits = window.plot.plot.view()[0]
    assert project.write(str(folder / "site.qgs"))
    project.clear()
    window.dock.close()

    assert project.read(str(folder / "site.qgs"))
    window.settle()
    assert (window.dock.isVisible(), window.panel.name) == (True, "Tie")
    assert window.plot.plot.frame.units.symbol == "ft"
    assert window.plot.plot.view()[0] == pytest.approx(limits)
    window.press("previous")
    window.settle()
    assert window.plot.section.depth_m == pytest.approx(edited_m)
    assert not turned_off(layer_named("fit"))


def test_removing_the_layers_during_an_inversion_does_no_harm(window, project):
    window.click(window.plot.pick_pixels()[0])
    window.key("Delete")
    project.removeAllMapLayers()
    window.settle()
    assert window.dock.notice.isVisible()


def test_a_failed_spread_is_opened_repaired_and_applied(run, project, tmp_path):
    spread, other = site_spreads({name: PLACES[name] for name in ("North", "Tie")})
    spread = replace(spread, picks=replace(spread.picks, used=np.arange(len(spread.picks)) < 2))
    solved = invert_survey(Survey((other,), UTM)).tables.values()
    parts = tabulate(
        FailedSpread("North", "Too few picks.", spread.geophones.points),
        InversionOptions(),
        spread=spread,
    )
    path = store(ResultTables.gather([*parts, *solved], UTM), tmp_path)
    window = Window()
    stations = add_layer(path, "stations")
    window.settle()
    assert window.panel.banner.message.text() == "Failed. Too few picks."
    assert len(window.plot.pick_pixels()) == len(spread.picks)
    window.click(window.plot.pick_pixels()[30])
    window.key("O")
    window.settle()
    assert window.panel.banner.message.text().startswith("Not solved")
    window.key("A", CONTROL)
    window.key("O")
    window.settle()
    window.press("apply")
    window.settle()
    depths_m = [row["depth_m"] for row in rows(stations) if row["spread"] == "North"]
    assert depths_m == pytest.approx([DEPTH_M] * len(spread.geophones), rel=0.1)
    assert "failed" not in [row["status"] for row in rows(f"{path}|layername=spreads")]
    window.dispose()


def on_section(window, chainage_m, depth_m):
    frame = window.plot.plot.frame
    return window.plot.pixels("section", (frame.x(chainage_m), frame.y(depth_m, chainage_m)))[0]


def depth_under(window, chainage_m):
    window.settle()
    return np.interp(chainage_m, window.plot.section.chainage_m, window.plot.section.depth_m)


def test_a_known_depth_is_clicked_dragged_removed_and_brought_back(window):
    window.click(on_section(window, 20, 7))
    assert not window.plot.known
    window.key("K")
    window.click(on_section(window, 20, -0.3))
    assert "above the ground" in window.last_message
    window.click(on_section(window, 20, 6.8))
    [known] = window.plot.known
    assert known == pytest.approx((20, 6.8, 0.3), abs=0.1)
    assert depth_under(window, 20) == pytest.approx(known.depth_m, abs=0.31)
    window.drag(window.plot.known_pixels()[0], on_section(window, 28, 5))
    assert window.plot.known[0] == pytest.approx((28, 5, 0.3), abs=0.02)
    assert depth_under(window, 28) == pytest.approx(5, abs=0.32)
    window.key("Delete")
    assert (window.plot.known, depth_under(window, 28)) == ((), pytest.approx(DEPTH_M, abs=0.3))
    window.key("Z", CONTROL)
    assert depth_under(window, 28) == pytest.approx(5, abs=0.32)
    QgsProject.instance().clear()
    assert not window.panel.controls.commands["set_depths"].isChecked()


def test_a_typed_depth_in_feet_is_stored_and_honoured_by_a_rerun(window, run, folder):
    def type_in():
        dialog = QApplication.activeModalWidget()
        for box, feet in zip(dialog.findChildren(QDoubleSpinBox), (50, 25, 0.5), strict=True):
            box.setValue(feet)
        dialog.accept()

    window.panel.controls.settings["units", "feet"].trigger()
    QTimer.singleShot(0, type_in)
    window.panel.controls.commands["add_depth"].trigger()
    assert window.plot.known == ((15.24, 7.62, 0.15),)
    assert depth_under(window, 15.24) == pytest.approx(7.62, abs=0.16)
    window.press("apply")
    window.settle()
    [stored] = rows(f"{folder / 'results.gpkg'}|layername=control")
    assert (stored["kind"], stored["known_m"]) == ("interpreter", 7.62)
    site = parameters({name: folder / f"{name}.csv" for name in ("geophones", "shots", "picks")})
    again = run("invert", **site, SETTINGS_FROM=layer_named("spreads"), STATIONS=TEMPORARY)
    depth_m = [row["depth_m"] for row in rows(again["STATIONS"]) if row["spread"] == NAME]
    assert depth_m == pytest.approx(window.plot.section.depth_m, rel=0.01)


@pytest.mark.parametrize("use", ["tie", "compare"])
def test_an_edit_keeps_the_runs_boreholes_unless_they_were_only_compared(run, tmp_path, use):
    paths = write_site(tmp_path, {"North": PLACES["North"]})
    peg = rows(paths["geophones"])[5]
    holes = [["BH1", peg["x"], peg["y"], 7]]
    write_csv(tmp_path / "holes.csv", ["borehole", "x", "y", "bedrock_depth_m"], holes)
    given = {"BOREHOLES": tmp_path / "holes.csv", "BOREHOLE_USE": use, "FOLDER": tmp_path / "out"}
    run("invert", **parameters(paths), **given)
    window = Window()
    add_layer(tmp_path / "out" / "results.gpkg", "stations")
    window.settle()
    for row in (3, 30):
        window.click(window.plot.pick_pixels()[row])
        window.key("Delete")
        wanted_m = DEPTH_M if use == "compare" else 7
        assert depth_under(window, GEOPHONES_M[5]) == pytest.approx(wanted_m, abs=0.35)
        window.press("apply")
        window.settle()
    assert [hole.name for hole in window.plot.section.holes] == ["BH1"]
    window.dispose()
