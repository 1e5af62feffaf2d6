"""Open Survey: what it shows, how it is corrected, and the call that it makes."""

import gc
import json
import shutil
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsPointXY,
    QgsRasterDataProvider,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsGui
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QThreadPool
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QLineEdit

from rockhead import api
from rockhead.core.model.dispersion_image import DispersionImage
from rockhead.core.reading.recognition import INPUTS, SEVERAL
from rockhead.plugin.plugin import keep_threads_alive
from rockhead.plugin.survey import choices
from rockhead.plugin.tasks import Worker
from support import small_site
from support.docked import RIGHT, Window
from support.logged_holes import write_logs
from support.sources import EXAMPLE
from support.survey_files import write
from support.survey_window import Opener
from support.typed_tables import AT_M, CENTRE, FORWARD, REVERSE, assert_holds, table
from support.wave_job import WaveJob, write_records

UTM, RECORDS = small_site.CRS, EXAMPLE.with_name("records")


@pytest.fixture
def window(project, tmp_path):
    project.setFileName(str(tmp_path / "job.qgs"))
    window = Window()
    yield window
    window.dispose()


@pytest.fixture
def opener(window):
    opener = Opener(window)
    yield opener
    opener.dispose()


@pytest.fixture
def sheet(tmp_path):
    rows = table("Distance,Forward,Centre,Reverse", AT_M, FORWARD, CENTRE, REVERSE)
    return write(tmp_path / "Farm.csv", rows)


def depths_m(project):
    return [each["depth_m"] for each in project.mapLayersByName("Stations")[0].getFeatures()]


def test_an_empty_window_asks_for_files_and_leaves_the_project_unchanged(project, window):
    project.setDirty(False)
    opener = Opener(window)
    assert not (opener.run_button.isEnabled() or opener.files.isVisible() or project.isDirty())
    opener.dispose()


def test_the_plot_follows_a_column_and_a_unit(opener, sheet):
    opener.drop(sheet)
    assert [each.currentText() for each in opener.roles()] == ["Chainage", *["Time"] * 3]
    assert opener.form.controls["time_unit"].currentText() == "ms (automatic)"
    opener.pick(opener.roles()[2], "(not used)")
    assert_holds(opener.spread, [0, 75])
    assert "taken as metres" in opener.said_beside("length_unit")
    opener.press("They are feet")
    assert opener.form.controls["length_unit"].currentText() == "ft"
    assert not opener.said_beside("length_unit")
    forward = opener.pictures.plot.figure.axes[0].lines[0].get_xydata()[1:]
    np.testing.assert_allclose(forward, np.c_[0.3048 * (AT_M - 3), FORWARD], atol=1e-3)


def test_an_error_stands_beside_its_control_and_its_button_settles_it(opener, tmp_path):
    opener.drop(write(tmp_path / "a.csv", table("offset_m,time_s", AT_M, FORWARD)))
    assert "which no ground has" in opener.said_beside("time_unit")
    assert "time_unit" not in opener.said_beside("time_unit")
    assert not (opener.run_button.isEnabled() or opener.pictures.spreads)
    opener.press("The times are milliseconds")
    assert opener.run_button.isEnabled()
    assert_holds(opener.spread, [0])


def test_a_setting_that_is_no_number_is_refused_where_it_was_typed(opener, sheet):
    opener.drop(sheet)
    box = opener.form.controls["start_offset_m"]
    assert not box.isVisible()
    opener.all_settings.click()
    for typed, is_refused in (("ten", True), ("10", False)):
        box.clear()
        QTest.keyClicks(box, typed)
        QTest.keyClick(box, Qt.Key.Key_Return)
        opener.settle()
        assert ("Give a number" in opener.said_beside("start_offset_m")) == is_refused
    assert opener.choices.call(opener.found)[1]["START_OFFSET"] == 10


def test_a_file_is_left_out_and_a_crs_is_chosen(opener, tmp_path):
    small_site.write_site(tmp_path / "site")
    shutil.copy(tmp_path / "site/shots.csv", tmp_path / "site/old shots.csv")
    opener.drop(tmp_path / "site")
    assert "Several files hold shots" in opener.notes.toPlainText()
    opener.pick(opener.kinds()["old shots.csv"], "(not used)")
    assert "no CRS" in opener.said_beside("crs") and not opener.found.survey.crs
    opener.form.controls["crs"].setCrs(QgsCoordinateReferenceSystem(UTM))
    opener.settle()
    assert opener.pictures.map.mapSettings().destinationCrs().authid() == UTM
    assert opener.pictures.marks["geophones"].numberOfVertices() == 36
    opener.pick(opener.pictures.spread_list, "Tie")
    first = opener.pictures.marks["first"].getPoint(0)
    assert (first.x(), first.y()) == pytest.approx(small_site.PLACES["Tie"][0])


def test_rock_is_ticked_in_a_list_of_the_strata(opener, tmp_path):
    site = small_site.write_site(tmp_path / "site")
    outcrops = write(tmp_path / "outcrops.csv", "x,y\n500050,5200030\n")
    opener.drop(*site.values(), *write_logs(tmp_path), outcrops)
    opener.choose({"crs": UTM})
    opener.settle()
    assert opener.pictures.marks["outcrops"].getPoint(0).x() == 500050
    opener.files.setCurrentCell(list(opener.kinds()).index("strata.csv"), 0)
    titles = [each.currentText() for each in opener.roles()]
    assert titles == ["Borehole", "Stratum top", "Stratum base", "Description"]
    box = opener.form.controls["rock_strata"].findChild(QLineEdit)
    assert box.isVisible() and box.placeholderText() == "granite; sandstone; weathered sandstone"
    opener.take_from_menu("Tick", "☑ weathered sandstone")
    assert opener.choices.boreholes.bedrock_depth_m[0] == 7.5
    parameters = opener.choices.call(opener.found)[1]
    assert parameters["ROCK_STRATA"] == "granite; sandstone"
    assert (Path(parameters["LOGS"]).name, parameters["OUTCROPS"]) == ("strata.csv", str(outcrops))
    opener.take_from_menu("Tick", "☐ weathered sandstone")
    assert opener.choices.boreholes.bedrock_depth_m[0] == 6.5


def test_layers_are_chosen_and_boreholes_are_shown(opener, project):
    names = ("geophones", "shots", "picks", "boreholes")
    layers = [QgsVectorLayer(str(EXAMPLE / f"{name}.csv"), f"R&D {name}") for name in names]
    project.addMapLayers([*layers, QgsRasterLayer(str(EXAMPLE / "dem.tif"), "R&D dem")])
    layers[2].setSubsetString("spread IN ('L01', 'L06')")
    for name in (*names, "dem"):
        opener.take_from_menu("Add Layer", f"R&&D {name}")
    assert [each.name for each in opener.pictures.spreads] == ["L01", "L06"]
    assert opener.pictures.marks["boreholes"].numberOfVertices() == 6
    name, parameters = opener.choices.call(opener.found)
    assert (name, parameters["CRS"]) == ("map_bedrock", UTM)
    assert [parameters[name.upper()] for name in names] == [each.id() for each in layers]
    project.removeAllMapLayers()
    opener.all_settings.click()
    opener.press("Read Again")
    assert not opener.run_button.isEnabled()


def test_a_window_that_is_done_with_holds_no_raster(window):
    """One that is closed only after QGIS has shut GDAL down ends QGIS with a double free."""

    def rasters():
        kinds = QgsRasterLayer, QgsRasterDataProvider
        found = (each for each in gc.get_objects() if issubclass(type(each), kinds))
        return sum(not sip.isdeleted(each) and sip.ispyowned(each) for each in found)

    gc.collect()
    before, opener = rasters(), Opener(window)
    gc.disable()
    try:
        opener.drop(EXAMPLE)
        assert rasters() > before
        opener.choose({})
        opener.dispose()
        assert rasters() == before
    finally:
        gc.enable()


def test_two_clicks_place_a_line_in_any_crs_and_a_right_click_does_not(
    opener, window, project, sheet
):
    canvas, degrees = window.mapCanvas(), QgsCoordinateReferenceSystem("EPSG:4326")
    canvas.setLayers([project.addMapLayer(QgsVectorLayer("Point?crs=EPSG:4326", "a", "memory"))])
    canvas.setDestinationCrs(degrees)
    canvas.setExtent(QgsRectangle(8.999, 46.999, 9.001, 47.001))
    opener.drop(sheet)
    opener.press("Click Its Two Ends…")
    assert not opener.isVisible()
    window.click_map(QgsPointXY(9, 47))
    window.click_map(QgsPointXY(9, 47), RIGHT)
    opener.settle()
    assert opener.isVisible() and not opener.found.survey.crs
    opener.press("Click Its Two Ends…")
    for latitude in (47, 47.0007):
        window.click_map(QgsPointXY(9, latitude))
    opener.settle()
    # 9° E is the meridian of zone 32, where 47° N is 5,205,164 m north.
    expected = np.c_[500_000 + 0 * AT_M, 5_205_164 + AT_M]
    np.testing.assert_allclose(opener.spread.geophones.points, expected, rtol=0, atol=1)
    opener.press("Take It Off")
    assert not opener.found.survey.crs and canvas.mapTool() is None


def test_a_crs_outlives_the_task_that_first_made_it(qgis_app):
    own = QgsApplication.taskManager().findChildren(QThreadPool)
    for pool in (QThreadPool.globalInstance(), *own):
        pool.setExpiryTimeout(200)
    keep_threads_alive()
    worker, made = Worker(), []
    make = partial(QgsCoordinateReferenceSystem, "EPSG:32755")
    worker.start("", lambda _: make().toWkt(), lambda *_: made.append(make().toWkt()))
    while worker.is_busy:
        QTest.qWait(5)
        time.sleep(0.005)
    time.sleep(0.5)
    assert "zone 55S" in make().toWkt() == made[0]


def test_the_run_is_in_the_history_and_its_command_repeats_it(opener, project, sheet, tmp_path):
    import processing

    opener.drop(sheet)
    opener.press("It is right")
    opener.take_from_menu("Copy as Command", "For Python")
    command = QApplication.clipboard().text()
    for _ in range(2):
        opener.show()
        opener.press("Run")
    assert not opener.isVisible()
    assert [each.name() for each in project.layerTreeRoot().children()] == ["Farm results"]
    np.testing.assert_allclose(depths_m(project), (4 + 0.087 * AT_M) / np.cos(0.087), rtol=0.05)
    if hasattr(QgsGui, "historyProviderRegistry"):
        history = QgsGui.historyProviderRegistry().queryEntries()
        assert command in [each.entry.get("python_command") for each in history]
    else:
        from processing.core.ProcessingLog import ProcessingLog

        assert ProcessingLog.getLogEntries()[-1].text == command
    outputs = eval(command.replace("Farm results", "again"), {"processing": processing})
    again = QgsVectorLayer(outputs["STATIONS"])
    assert [each["depth_m"] for each in again.getFeatures()] == depths_m(project)


def test_records_are_picked_once(opener, monkeypatch):
    opener.drop(RECORDS / "line1")
    assert "shot3.sg2" in opener.notes.toPlainText() and opener.preview.isVisible()
    monkeypatch.setattr("rockhead.core.picking.pipeline.pick_records", None)
    opener.drop(RECORDS / "line1.geojson")
    assert (len(opener.spread.shots), len(opener.spread.geophones)) == (7, 24)
    assert opener.found.survey.crs and "shot3.sg2" in opener.notes.toPlainText()


def test_picks_and_their_records_are_taken_together(opener, project, tmp_path, monkeypatch):
    monkeypatch.setattr("rockhead.core.picking.pipeline.pick_records", None)
    job = WaveJob(tmp_path / "job")
    write_records(job.folder / "field" / "records" / "A")
    opener.drop(job.folder / "field")
    assert "matched to the picks: 5." in opener.notes.toPlainText()
    opener.pick(opener.form.controls["surface_waves"], "vs-only")
    opener.press("Run")
    result = api.read_result(opener.choices.call(opener.found)[1]["FOLDER"])
    assert result["dispersion_points"]["used"].sum() > 100
    settings = api.InversionOptions.from_json(result.spreads["settings"][0])
    assert settings.surface_waves == "vs-only"


def test_processing_takes_records_beside_picks(run, tmp_path):
    job = WaveJob(tmp_path)
    write_records(job.records / "A")
    given = {"RECORD_FOLDER": str(job.records), "WINDOW_GEOPHONES": 16, "FOLDER": str(job.out)}
    run("invert", **small_site.parameters(job.paths), **given)
    windows = job.points().query("window > 0")
    assert set(round(windows["to_m"] - windows["from_m"])) == {30}
    assert DispersionImage.of_results(api.read_result(job.out).results, "A").coherence.max() > 0.9


def test_a_run_that_is_cancelled_leaves_the_window_open_and_writes_nothing(opener, project, sheet):
    opener.drop(sheet)
    opener.run_button.click()
    opener.press("Cancel")
    assert opener.isVisible() and "ancelled" in opener.status.whole_text
    assert not project.count() and not list(sheet.parent.rglob("*.gpkg"))


def test_the_choices_move_with_the_project(window, project, sheet, tmp_path_factory):
    opener = Opener(window)
    opener.drop(sheet, write(sheet.with_name("topo.txt"), table("", AT_M, AT_M / 10)))
    opener.pick(opener.kinds()["topo.txt"], "(not used)")
    opener.pick(opener.roles()[2], "(not used)")
    assert project.isDirty() and project.write()
    opener.dispose()
    moved = Path(shutil.move(sheet.parent, tmp_path_factory.mktemp("other")))
    assert project.read(str(moved / "job.qgs"))
    opener = Opener(window)
    assert_holds(opener.spread, [0, 75])
    assert not opener.spread.geophones.ground_m.any()
    opener.dispose()


@pytest.mark.parametrize("entry", ["{", "[]", json.dumps({"given": [1], "kinds": 2, "values": {}})])
def test_a_damaged_entry_is_as_good_as_none(window, project, entry):
    project.writeEntry("rockhead", "survey", entry)
    opener = Opener(window)
    assert opener.choices.given == []
    opener.dispose()


def test_every_setting_and_input_is_a_parameter(qgis_app):
    names = {name.upper() for own in INPUTS.values() for name in own} | set(SEVERAL.values())
    names |= {option.parameter for option in choices.OPTIONS.values()}
    of_route = {option.parameter for option in choices.ROUTE_OPTIONS.values()}
    of_route |= {name.upper() for own in choices.ROUTE_INPUTS.values() for name in own}
    wanted = dict.fromkeys(("invert", "map_bedrock"), names - of_route) | {"corridor": of_route}
    for name, own in wanted.items():
        algorithm = QgsApplication.processingRegistry().algorithmById(f"rockhead:{name}")
        assert own <= {each.name() for each in algorithm.parameterDefinitions()}
