"""Apply and Update results: the maps, legends and boreholes follow, and the user's styles stay."""

import shutil
import subprocess
import threading

import numpy as np
import pytest
from qgis.core import (
    QgsFeatureRequest,
    QgsPointXY,
    QgsProcessingFeatureSourceDefinition,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEvent, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from rockhead import api
from rockhead.core.model.boreholes import KnownDepth
from rockhead.core.model.schemas import FIT
from rockhead.plugin.panel import opening, session
from rockhead.processing.layers.runs import results_folder
from support.docked import Window, add_layer
from support.jobs import job_of_format_1, off, pick, table
from support.qgis_runs import TEMPORARY, rows
from support.shot_records import write_line
from support.small_site import CRS, DEPTH_M, parameters, write_csv, write_site

LOADED = dict.fromkeys(("STATIONS", "LAYERS", "SPREADS", "FIT", "CONTOURS", "DEPTH"), TEMPORARY)
ON_NORTH = QgsPointXY(500008, 5200030)


@pytest.fixture
def window(project, tmp_path):
    project.setFileName(str(tmp_path / "job.qgz"))
    window = Window()
    yield window
    window.dispose()


@pytest.fixture
def site(tmp_path):
    return parameters(write_site(tmp_path / "Quarry"))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def deepen(window, depth_m=12):
    window.settle()
    window.panel.editor.history.set_known_depth(None, KnownDepth(8, depth_m, 0.1))
    window.panel.refresh()
    window.settle()
    window.press("apply")
    window.settle()


def undrawn(layer):
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    found = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        found += [] if renderer.willRenderFeature(feature, context) else [feature["depth_m"]]
    renderer.stopRender(context)
    return found


def depth_at(layers, point=ON_NORTH):
    return layers["Depth to bedrock (m)"].dataProvider().sample(point, 1)[0]


@pytest.mark.parametrize("has_folder", [True, False])
def test_the_map_its_contours_and_its_legend_follow_apply(window, run, site, out, has_folder):
    layers = run.and_load("map_bedrock", **site, **LOADED, FOLDER=out if has_folder else None)
    assert depth_at(layers) == pytest.approx(DEPTH_M, abs=0.3)
    deepen(window)
    assert ("now kept in" in window.last_message) != has_folder
    assert depth_at(layers) > 10
    assert layers["Depth to bedrock (m)"].renderer().classificationMax() >= 10
    assert max(row["level"] for row in rows(layers["Contours"]) if row["surface"] == "depth") >= 9
    assert "memory" not in {layer.providerType() for layer in layers.values()}
    assert not window.panel.banner.staleness.isVisible()
    deepen(window, 7)
    assert depth_at(layers) < 8


def test_apply_says_that_a_corridors_quantities_are_out_of_date(window, run, site, out):
    run.and_load("invert", **site, STATIONS=TEMPORARY, SPREADS=TEMPORARY, FOLDER=out)
    line = write_csv(out.parent / "a.csv", "xy", [(500000, 5200030), (500044, 5200030)])
    api.corridor(out, line, trench_depth=8, width=1)
    deepen(window)
    assert "until it is measured again" in window.last_message
    assert api.corridor(out).totals["rock_m3"] < 0.5 * 2 * 44


def test_temporary_results_are_offered_the_folder_that_apply_gave_them(window, run, project, site):
    run.and_load("invert", **site, STATIONS=TEMPORARY, SPREADS=TEMPORARY, FIT=TEMPORARY)
    deepen(window)
    folder = results_folder("invert", site, project)
    run("invert", **site, FOLDER=folder)
    assert list(table(folder, "control")["known_m"]) == [12]


@pytest.mark.parametrize("is_restyled", [False, True])
def test_no_station_leaves_the_map_and_the_users_style_stays(window, run, site, out, is_restyled):
    outputs = {"STATIONS": TEMPORARY, "SPREADS": TEMPORARY, "FOLDER": out}
    stations = run.and_load("invert", **site, **outputs)["Stations"]

    def first_rule():
        return stations.renderer().rootRule().children()[0]

    if is_restyled:
        first_rule().symbol().setColor(QColor("#123456"))
    deepen(window)
    assert max(row["depth_m"] for row in rows(stations)) > 11
    assert undrawn(stations) == []
    run.and_load("invert", **site, **outputs)
    assert (first_rule().symbol().color().name() == "#123456") == is_restyled


def test_a_style_saved_in_the_results_outlasts_a_rerun(project, run, site, out):
    outputs = {"SPREADS": TEMPORARY, "FOLDER": out, "METHOD": "intercept"}
    spreads = run.and_load("invert", **site, **outputs)["Spreads"]
    categories = spreads.renderer().categories()
    symbol = categories[0].symbol().clone()
    symbol.setColor(QColor("#123456"))
    spreads.renderer().updateCategorySymbol(0, symbol)
    spreads.saveStyleToDatabase("Mine", "", True, "")
    project.clear()
    again = run.and_load("invert", **site, **outputs)["Spreads"]
    categories = again.renderer().categories()
    assert categories[0].symbol().color().name() == "#123456"


def answer(fill):
    def act():
        form = QApplication.activeModalWidget()
        try:
            fill(form)
        finally:
            if form.isVisible():
                form.reject()

    QTimer.singleShot(0, act)


def test_a_borehole_is_added_by_a_click_edited_and_removed(window, project, run, site, out):
    layers = run.and_load("map_bedrock", **site, **LOADED, FOLDER=out)
    window.settle()
    window.mapCanvas().setDestinationCrs(layers["Stations"].crs())
    window.mapCanvas().setExtent(layers["Stations"].extent().buffered(10))
    window.press("add_borehole")

    def click(fill):
        answer(fill)
        window.click_map(ON_NORTH)
        window.settle()

    def add(form):
        assert not form.remove.isVisible()
        form._check()
        assert "Type the depth" in form.problem.text()
        form.name.setText("Well [% 1 %]")
        form.depth.setValue(6.9)
        form._check()

    click(add)
    [ties] = project.mapLayersByName("Seismic against drilled depth")
    assert [(row["borehole"], row["bedrock_depth_m"]) for row in rows(ties)] == [
        ("Well [% 1 %]", 6.9)
    ]
    assert [hole.name for hole in window.plot.section.holes] == ["Well [% 1 %]"]
    assert depth_at(layers) == pytest.approx(6.9, abs=0.2)
    click(lambda form: (form.depth.setValue(form.depth.value() - 0.5), form._check()))
    run("map_bedrock", **site, FOLDER=out)
    window.settle()
    assert [row["bedrock_depth_m"] for row in rows(ties)] == [6.4]
    click(lambda form: form.remove.click())
    assert (rows(ties), window.plot.section.holes) == ([], ())


def test_the_panel_says_when_an_input_has_changed_and_updates(window, run, site, out, tmp_path):
    run.and_load("invert", **site, STATIONS=TEMPORARY, SPREADS=TEMPORARY, FOLDER=out)
    window.settle()
    lines = (tmp_path / "Quarry" / "picks.csv").read_text(encoding="utf-8").splitlines()
    (tmp_path / "Quarry" / "picks.csv").write_text(
        "\n".join(lines[:1] + lines[3:]), encoding="utf-8"
    )
    QApplication.sendEvent(window.panel, QEvent(QEvent.Type.WindowActivate))
    window.settle()
    assert "picks.csv has changed" in window.panel.banner.staleness.text()
    window.panel.banner.update_button.click()
    window.settle()
    assert not window.panel.banner.staleness.isVisible()
    assert len(window.plot.section.results[FIT]) == 58


@pytest.mark.parametrize("is_whole_reading", [False, True])
def test_an_edit_outlasts_a_reading_that_began_before_it(
    window, run, site, out, monkeypatch, is_whole_reading
):
    layers = run.and_load("invert", **site, STATIONS=TEMPORARY, SPREADS=TEMPORARY, FOLDER=out)
    window.settle()
    has_read, may_end, read = threading.Event(), threading.Event(), opening.standing_of

    def read_slowly(*place):
        standing = read(*place)
        has_read.set()
        may_end.wait(60)
        return standing

    for module in (opening, session):
        monkeypatch.setattr(module, "standing_of", read_slowly)
    if is_whole_reading:
        layers["Stations"].dataChanged.emit()
    else:
        QApplication.sendEvent(window.panel, QEvent(QEvent.Type.WindowActivate))
    while not has_read.wait(0.01):
        QTest.qWait(10)
    window.panel.editor.history.set_known_depth(None, KnownDepth(8, 12, 0.1))
    window.panel.session.save_drafts()
    may_end.set()
    window.settle()
    assert window.panel.editor.history.options.known_points == (KnownDepth(8, 12, 0.1),)


def test_layers_are_named_by_their_files_and_a_selection_is_copied(project, run, site, out):
    uri = f"file:{site['GEOPHONES']}?type=csv&xField=x&yField=y&crs={CRS}"
    geophones = project.addMapLayer(QgsVectorLayer(uri, "pegs", "delimitedtext"))
    saved = run("native:savefeatures", INPUT=site["PICKS"], OUTPUT=out.with_name("p.gpkg"))[
        "OUTPUT"
    ]
    picks = project.addMapLayer(QgsVectorLayer(saved, "times"))
    given = site | {"GEOPHONES": geophones.id(), "PICKS": picks.id(), "FOLDER": out}
    run("invert", **given, METHOD="intercept")
    before = table(out, "stations")["depth_m"]
    assert api.open_survey(out).why_stale == []
    picks.startEditing()
    picks.deleteFeature(next(picks.getFeatures(QgsFeatureRequest())).id())
    picks.commitChanges()
    assert api.open_survey(out).why_stale == ["times has changed since the results were made."]
    assert len(api.update(out).fit) == 179
    np.testing.assert_allclose(table(out, "stations")["depth_m"][12:], before[12:])
    picks.selectByExpression("spread = 'Tie'")
    run("invert", **given | {"PICKS": QgsProcessingFeatureSourceDefinition(picks.id(), True)})
    survey = api.open_survey(out)
    survey.edit_pick("Tie", 1, 1, used=False)
    assert len(survey.update().fit) == 60


def test_the_algorithm_updates_discards_and_restores(run, site, out):
    layers = run.and_load("map_bedrock", **site, **LOADED, FOLDER=out)
    assert run("update", RESULTS=out)["UPDATED"] == 0
    survey = api.open_survey(out)
    survey.add_known_depth("North", 8, 12, 0.1)
    survey.save()
    for edits, is_deep in ((0, True), (1, False), (2, True)):
        assert run("update", RESULTS=out, EDITS=edits)["UPDATED"] == 1
        assert (depth_at(layers) > 10) == is_deep


def test_the_report_of_stale_layers_updates_them_first(run, site, out):
    layers = run.and_load("map_bedrock", **site, **LOADED, FOLDER=out)
    survey = api.open_survey(out)
    survey.add_known_depth("North", 8, 12, 0.1)
    survey.save()
    run("report", STATIONS=layers["Stations"], REPORT=out / "report.pdf")
    text = subprocess.check_output(["pdftotext", out / "report.pdf", "-"], text=True)
    assert "Out of date" not in text and "12.0" in text
    assert depth_at(layers) > 10


def test_a_map_gridded_by_itself_is_said_to_be_out_of_date(window, run, site, out):
    stations = run.and_load("invert", **site, STATIONS=TEMPORARY, FOLDER=out)["Stations"]
    run.and_load("grid", STATIONS=stations, DEPTH=TEMPORARY)
    deepen(window)
    assert "grid the stations again" in window.last_message
    run("report", STATIONS=stations, REPORT=out / "report.pdf")
    assert "not made from the present depths of North" in run.log.text


def test_a_lone_results_file_is_edited(window, run, site, out, tmp_path):
    run("map_bedrock", **site, FOLDER=out)
    (tmp_path / "mail" / "new").mkdir(parents=True)
    add_layer(shutil.copy(out / "results.gpkg", tmp_path / "mail" / "new"), "stations")
    deepen(window)
    assert "North is updated" in window.last_message
    assert table(tmp_path / "mail" / "new", "stations")["depth_m"].max() > 11


def test_an_old_project_brings_its_unapplied_edits_into_the_document(window, project, tmp_path):
    out = job_of_format_1("tables", tmp_path / "old")
    assert project.read(str(tmp_path / "old" / "project.qgs"))
    window.settle()
    assert (window.panel.name, window.plot.section.summary["method"]) == ("Süd", "plus-minus")
    assert (
        "maps were not made from the present depths of North"
        in window.panel.banner.staleness.text()
    )
    assert "plus-minus" in (out / "survey.json").read_text(encoding="utf-8")
    window.press("apply")
    window.settle()
    assert off(out) == {("North", "2", "9"), ("Süd", "4", "2")}
    assert pick(out, "Süd", "1", "12")["pinned_layer"] == 2
    assert list(table(out, "spreads")["method"]) == ["layered", "plus-minus", "layered"]


def test_an_old_project_brings_its_unapplied_picks_on_traces(window, project, run, tmp_path):
    out, line = job_of_format_1("records", tmp_path / "old"), write_line(tmp_path / "old" / "L")
    assert project.read(str(tmp_path / "old" / "project.qgs"))
    window.settle()
    run("invert", RECORD_FOLDER=line, FOLDER=out)
    assert "Edits of L are not applied" in run.log.text
    window.settle()
    window.press("apply")
    window.settle()
    assert [pick(out, "L", "2", each)["time_ms"] for each in ("16", "21")] == [23.5, 27.5]
    assert (off(out), pick(out, "L", "1", "2")["pinned_layer"]) == ({("L", "2", "2")}, 1)
