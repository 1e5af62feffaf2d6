"""Runs inside the QGIS desktop, twice: every kind of edit, and later a run with another option."""

import json

from qgis.core import QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QLineEdit
from qgis.utils import iface

from support.desktop import drop, load_plugin, photograph, settle
from support.opening_surveys import Mouse
from support.tutorial import Hands, write_report

EAST, NORTH = 500000, 5200000
KNOWN_AT_M, HOLE_AT_M, DEEPER = 40, 90, 1.15


def run(desktop):
    Mouse().press(desktop.window, "Run")
    settle()
    hands = Hands(desktop.dock.panel)
    hands.plot.setFocus()
    return hands


def select(hands, row):
    hands.click(hands.plot.pick_pixels()[row], Qt.KeyboardModifier.ShiftModifier)


def depth_m(hands, chainage_m):
    section = hands.plot.section
    return float(section.depth_m[abs(section.chainage_m - chainage_m).argmin()])


def type_borehole(hands, folder):
    def fill():
        form = QApplication.activeModalWidget()
        form.name.setText("Trial hole")
        form.depth.setValue(depth_m(hands, HOLE_AT_M))
        settle()
        photograph(folder / "3-borehole.png")
        form._check()

    hands.press("add_borehole")
    canvas = iface.mapCanvas()
    pixel = canvas.getCoordinateTransform().transform(QgsPointXY(EAST + HOLE_AT_M, NORTH))
    QTimer.singleShot(500, fill)
    place = QPoint(round(pixel.x()), round(pixel.y()))
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=place)
    settle()


def edit(desktop, folder):
    # The plugin can be imported only once QGIS has loaded it.
    from rockhead.core.model.annotations import Note

    QgsProject.instance().setFileName(str(folder / "job.qgz"))
    drop([folder / "field/line", folder / "field/line.geojson"], iface.mapCanvas().viewport())
    settle()
    photograph(folder / "1-opened.png")
    hands = run(desktop)
    iface.messageBar().clearWidgets()
    settle()
    for row, key in ((30, "Delete"), (70, "1")):
        select(hands, row)
        hands.keys(key, "Escape")
    hands.panel.editor.set_model(hands.panel.editor.history, "layer_count", 2)
    hands.panel.editor.set_model(hands.panel.editor.history, "line_name", "Quarry road")
    hands.keys("W")
    shot = hands.panel.records.shot
    hands.stroke((shot.chainage_m[5], shot.traces["time_ms"][5] + 2))
    settle()
    hands.keys("Escape", "W", "K")
    frame, known_m = hands.plot.plot.frame, DEEPER * depth_m(hands, KNOWN_AT_M)
    hands.click(hands.plot.pixels("section", (KNOWN_AT_M, frame.y(known_m, KNOWN_AT_M)))[0])
    settle()
    hands.press("apply")
    settle()
    photograph(folder / "2-applied.png")
    type_borehole(hands, folder)
    words = [Note(spread="line", chainage_m=150, depth_m=3, text="Spring")]
    hands.panel.session.present(lambda document: document.with_annotations(words))
    settle()
    assert QgsProject.instance().write()
    return hands


def report(folder):
    boxes = (each for each in QApplication.allWidgets() if isinstance(each, QLineEdit))
    assert "The client" in [each.text() for each in boxes if each.isVisible()]
    write_report(folder)


def run_again(desktop, folder):
    assert iface.addProject(str(folder / "job.qgz"))
    settle()
    desktop.open_survey()
    settle()
    desktop.window.choose({"first_sample_ms": 0.25})
    settle()
    photograph(folder / "4-again.png")
    hands = run(desktop)
    photograph(folder / "5-run-again.png")
    QTimer.singleShot(1000, lambda: report(folder))
    hands.panel.controls.commands["report"].trigger()
    return hands


def main(folder):
    is_first = not (folder / "job.qgz").exists()
    section = (edit if is_first else run_again)(load_plugin(), folder).plot.section
    fit = section.results.tables["fit"]
    layers = {each.name(): each for each in iface.mapCanvas().layers()}
    stations = layers["Stations"].getFeatures(f"chainage_m = {KNOWN_AT_M}")
    [known_m] = section.results.tables["control"].where("kind", "interpreter")["known_m"]
    assert abs(next(stations)["depth_m"] / known_m - 1) < 0.06
    assert [each["borehole"] for each in layers["Borehole logs"].getFeatures()] == ["Trial hole"]
    assert (section.summary["line"], [each.text for each in section.notes]) == (
        "Quarry road",
        ["Spring"],
    )
    shown = {
        "off": sorted(zip(fit["shot"][~fit["used"]], fit["geophone"][~fit["used"]], strict=True)),
        "pinned": int((fit["pinned_layer"] > 0).sum()),
        "layers": int(section.summary["layers"]),
        "holes": [hole.name for hole in section.holes],
        "known": section.results.tables["control"]["known_m"].round(2).tolist(),
    }
    (folder / f"{'first' if is_first else 'second'}.json").write_text(json.dumps(shown))
