"""Notes, names and the look in the dock, its share of the height, and its mark on the map."""

import numpy as np
import pytest
from qgis.core import QgsLayoutItemMap, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QEvent, QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from rockhead import api
from rockhead.processing.layouts import items
from support import drawn_site
from support.docked import Window, add_layer, send, store
from support.qgis_runs import rows


@pytest.fixture
def stored(qgis_app, tmp_path):
    return store(drawn_site.results_of([drawn_site.solved("A")]), tmp_path)


@pytest.fixture
def window(project, stored):
    window = Window()
    add_layer(stored, "spreads")
    window.settle()
    yield window
    window.dispose()


def answering(fill):
    """Fill in the next form, and press OK unless that closes it."""

    def answer():
        form = QApplication.activeModalWidget()
        fill(form)
        if form.isVisible():
            form.buttons.accepted.emit()
        assert not form.isVisible(), form.problem.text()

    QTimer.singleShot(0, answer)


def right_click(window, chainage_m, elevation_m, command):
    place = window.plot.pixels("section", [chainage_m, elevation_m])[0]
    window.plot.customContextMenuRequested.emit(QPoint(*map(round, place)))
    window.panel.controls.depths_menu.close()
    window.panel.controls.commands[command].trigger()


def shown(window):
    return [each.get_text() for each in window.plot.figure.artists if hasattr(each, "get_text")]


def test_a_note_and_a_name_are_kept_and_reach_the_layers_with_no_inversion(
    window, run, project, stored
):
    run("section_sheets", STATIONS=f"{stored}|layername=stations")
    window.settle()
    offered = []

    def write(form):
        offered.append(form.remove.isVisible())
        form.text.setPlainText("Spring")

    answering(write)
    right_click(window, 40, 235, "add_note")
    assert offered == [False]
    answering(lambda form: QTest.keyClicks(form.focusWidget(), "Glacial till"))
    right_click(window, 90, 232, "name_unit")
    assert not window.panel.session.updater.is_busy
    window.settle()
    assert {"Spring", "Glacial till"} <= set(shown(window))
    survey = api.open_survey(stored)
    assert survey.why_stale == []
    assert survey.notes[["chainage_m", "depth_m"]].iloc[0].tolist() == pytest.approx(
        [40, 5], abs=0.3
    )
    (named,) = survey.unit_names.itertuples()
    assert 500 < named.from_m_s < 1700 < named.to_m_s < 4200
    (notes,), (units,) = (project.mapLayersByName(name) for name in ("Notes", "Units"))
    assert [row["label"] for row in rows(notes)] == ["Spring"]
    assert units.renderer().categoryIndexForValue("Glacial till") >= 0

    answering(lambda form: form.remove.click())
    at_m, depth_m = survey.notes[["chainage_m", "depth_m"]].iloc[0]
    place = window.plot.pixels("section", [at_m, 240 - depth_m])[0]
    send(window.plot, QEvent.Type.MouseButtonDblClick, place)
    window.settle()
    assert "Spring" not in shown(window)
    assert rows(notes) == []


def test_the_look_is_typed_in_feet_and_a_bad_one_keeps_its_form_open(window, stored):
    def fill(form):
        form.low.setValue(9000)
        form.high.setValue(1000)
        form.buttons.accepted.emit()
        assert "lower velocity" in form.problem.text()
        form.low.setValue(1000)
        form.high.setValue(15000)
        form.contours.setText("every 2500")

    window.panel.controls.settings["units", "feet"].trigger()
    answering(fill)
    window.panel.controls.commands["look"].trigger()
    look = api.open_survey(stored).look
    assert (look.colour_from_m_s, look.colour_to_m_s) == (304.8, 4572)
    assert look.velocity_contours == "every 762"
    assert "15000" in shown(window)


def test_the_sheets_show_a_layer_that_the_user_puts_in_their_group(window, run, project, stored):
    run("section_sheets", STATIONS=f"{stored}|layername=stations")
    (group,), (layout,) = project.layerTreeRoot().findGroups(), project.layoutManager().layouts()
    mine = project.addMapLayer(QgsVectorLayer("LineString", "Formation level", "memory"), False)
    group.insertLayer(0, mine)
    while window.dock.sheets.timer.isActive():
        QTest.qWait(50)
    assert items.find(layout, items.SECTION, QgsLayoutItemMap).layers()[0] is mine


def test_the_section_has_most_of_a_laptops_panel_and_the_strip_drags(window):
    def heights():
        boxes = window.plot.plot.layout.boxes
        return np.array([boxes[name].height for name in ("section", "times")])

    window.resize(1366, 570)
    window.resizeDocks([window.dock], [610], Qt.Orientation.Horizontal)
    window.settle()
    before = heights()
    assert before[0] > 1.7 * before[1]
    axes = window.plot.plot.axes["section"]
    top = window.plot.pixels("section", [50, axes.get_ylim()[1]])[0] - (0, 6)
    window.drag(top, top + np.array([0, 70]))
    assert heights()[1] > before[1] + 30
    assert window.panel.state()["view"]["section_share"] < 0.5


def test_the_highlight_leaves_the_line_itself_bare(window):
    canvas, (east_m, north_m) = window.mapCanvas(), drawn_site.CORNER
    canvas.setExtent(QgsRectangle(east_m - 20, north_m - 50, east_m + 135, north_m + 50))
    canvas.refresh()
    canvas.waitWhileRendering()
    middle, picture = canvas.getCoordinateTransform().transform(east_m + 50, north_m), canvas.grab()
    column = [
        picture.toImage().pixelColor(round(middle.x()), round(middle.y()) + step).name()
        for step in range(-10, 11)
    ]
    assert set(column[7:14]) == {"#ffffff"}
    assert set(column[:7]) != {"#ffffff"} != set(column[14:])
