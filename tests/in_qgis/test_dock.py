"""Looking at results in the dock. The ground is the one written by hand in `drawn_site`."""

from dataclasses import replace

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsPointXY,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEvent, Qt, QTimer
from qgis.PyQt.QtGui import QColor, QPalette
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QFileDialog, QLabel, QLineEdit

from rockhead.core.figures.pen import page_box
from rockhead.core.figures.theme import DARK
from support import drawn_site
from support.docked import LEFT, RIGHT, SHIFT, Window, add_layer, send, store
from support.drawn_site import AWKWARD_NAMES, EAST, NORTH
from support.small_site import write_csv


@pytest.fixture(scope="module")
def stored(qgis_app, tmp_path_factory):
    folder = tmp_path_factory.mktemp("résultats 1")
    return store(drawn_site.site_results(), folder, drawn_site.site_rasters())


@pytest.fixture
def window(project):
    window = Window()
    yield window
    window.dispose()


@pytest.fixture
def opened(window, stored):
    """One layer of an e-mailed GeoPackage is in the project; the dock finds the rest."""
    add_layer(stored, "spreads")
    window.settle()
    window.plot.setFocus()
    return window


def look_from(window, project, crs):
    """Show the site in a CRS, and give a function from site offsets to places on the map."""
    systems = QgsCoordinateReferenceSystem("EPSG:32632"), QgsCoordinateReferenceSystem(crs)
    transform = QgsCoordinateTransform(*systems, project)
    window.mapCanvas().setDestinationCrs(systems[1])
    site = QgsRectangle(EAST - 40, NORTH - 60, EAST + 150, NORTH + 170)
    window.mapCanvas().setExtent(transform.transformBoundingBox(site))
    return lambda east_m, north_m: transform.transform(QgsPointXY(EAST + east_m, NORTH + north_m))


def test_it_says_what_to_do_until_results_arrive_and_after_they_go(window, project, stored):
    window.settle()
    assert "Map Bedrock" in window.dock.notice.text()
    layer = add_layer(stored, "stations")
    window.settle()
    assert (window.plot.section.name, window.dock.notice.isVisible()) == ("A", False)
    project.removeMapLayer(layer)
    window.hover((300, 200))
    window.key("Right")
    window.settle()
    assert window.dock.notice.isVisible()
    assert window.panel.map.highlight.numberOfVertices() == 0


def test_keys_step_through_every_kind_of_spread(opened):
    seen = {}
    for _ in range(5):
        panel = opened.panel
        notice = panel.plots.notice.text() if panel.plots.notice.isVisible() else ""
        seen[panel.name] = f"{panel.banner.headline.text()} {panel.banner.message.text()} {notice}"
        opened.key("Right")
    assert list(seen) == ["A", "B", "Short", "Smooth", "Broken"]
    assert "12.0 to 21.2 m deep" in seen["A"]
    assert "not reached, deeper than 31.0 m" in seen["Short"]
    assert "Doubtful. The spread is too short" in seen["Short"]
    assert "tomography" in seen["Smooth"]
    assert "Failed. It has no picks." in seen["Broken"]
    opened.key("Left")
    assert opened.plot.section.name == "Smooth"


@pytest.mark.parametrize("crs", ["EPSG:32632", "EPSG:4326"])
def test_a_click_on_the_map_opens_a_spread_and_the_cursor_is_marked(opened, project, crs):
    on_map = look_from(opened, project, crs)
    opened.press("pick_spread")
    opened.click_map(on_map(10, 45))
    assert opened.panel.name == "A"
    opened.click_map(on_map(61, 45))
    assert opened.panel.name == "B"
    opened.hover(opened.plot.pixels("section", (50, 230))[0])
    assert (
        opened.panel.read_out.text() == "At 50.0 m: depth 16.8 m (90 %: 15.5 to 18.5 m), 4200 m/s"
    )
    marker = opened.panel.map.marker
    assert marker.isVisible()
    assert marker.center().distance(on_map(60, 10)) < on_map(0, 0).distance(on_map(0.01, 0))
    opened.dock.close()
    assert not marker.isVisible()
    assert opened.mapCanvas().mapTool() is None


def test_the_toolbar_button_takes_the_highlight_off_the_map_and_puts_it_back(opened):
    for is_on in (False, True):
        opened.dock.setUserVisible(is_on)
        opened.settle()
        assert bool(opened.panel.map.highlight.numberOfVertices()) == is_on


def test_a_drawn_line_gives_the_section_through_the_rasters(opened, project):
    on_map = look_from(opened, project, "EPSG:3857")
    opened.press("draw_section")
    opened.click_map(on_map(10, 20))
    opened.click_map(on_map(110, 20))
    opened.click_map(on_map(110, 60), RIGHT)
    section = opened.plot.section
    assert section.chainage_m[-1] == pytest.approx(100, abs=1)
    assert section.depth_m == pytest.approx(drawn_site.true_depth_m(*section.points.T), abs=0.01)
    assert section.ground_m == pytest.approx(240, abs=0.01)
    assert [(each.name, round(each.chainage_m)) for each in section.crossings] == [("B", 50)]
    for east_m in (-35, -25):
        opened.click_map(on_map(east_m, 0), RIGHT if east_m == -25 else Qt.MouseButton.LeftButton)
    assert "misses the depth map" in opened.panel.plots.notice.text()


def test_zoom_and_pan_keep_the_stated_exaggeration(opened):
    def exaggeration():
        (left, top), (right, bottom) = opened.plot.pixels("section", [(0, 241), (1, 240)])
        return (bottom - top) / (right - left)

    opened.panel.controls.settings["exaggeration", 2.0].trigger()
    whole, place = opened.plot.plot.view()[0], opened.plot.pixels("section", (30, 230))[0]
    opened.scroll(place, 3)
    assert np.ptp(opened.plot.plot.view()[0]) == pytest.approx(np.ptp(whole) / 1.3**3)
    assert opened.plot.pixels("section", (30, 230))[0] == pytest.approx(place)
    moved = place + np.array([40, -15])
    opened.drag(place, moved)
    assert opened.plot.pixels("section", (30, 230))[0] == pytest.approx(moved)
    assert exaggeration() == pytest.approx(2)
    opened.key("Home")
    assert opened.plot.plot.view()[0] == pytest.approx(whole)


def test_picks_are_selected_singly_added_to_and_by_shot(opened):
    first, second = opened.plot.pick_pixels()[[2, 5]]
    opened.click(first)
    opened.click(second, SHIFT)
    assert {key[:2] for key in opened.plot.selected} == {("1", "3"), ("1", "6")}
    opened.click(first, SHIFT)
    assert {key[:2] for key in opened.plot.selected} == {("1", "6")}
    send(opened.plot, QEvent.Type.MouseButtonDblClick, first)
    assert [key[0] for key in opened.plot.selected] == ["1"] * 24
    opened.key("Escape")
    assert not opened.plot.selected


def test_feet_and_depth_change_the_axes_and_the_read_out(opened):
    for setting in (("units", "feet"), ("vertical_axis", "depth")):
        opened.panel.controls.settings[setting].trigger()
    opened.key("E")
    axes = opened.plot.plot.axes
    assert axes["residuals"].get_visible()
    drawn = [each.get_text() for each in opened.plot.figure.artists if hasattr(each, "get_text")]
    assert "Depth below ground (ft)" in drawn
    opened.hover(opened.plot.pixels("section", (50 / 0.3048, -20))[0])
    assert "depth 52.5 ft" in opened.panel.read_out.text()
    assert "13780 ft/s" in opened.panel.read_out.text()


def test_it_follows_a_dark_theme(opened):
    palette = QPalette(QColor("#303030"))
    palette.setColor(QPalette.ColorRole.WindowText, QColor("white"))
    opened.setPalette(palette)
    opened.settle()
    assert opened.plot.grab().toImage().pixelColor(2, 2).name() == DARK.paper


def test_awkward_names_stay_plain_text(window, tmp_path):
    spreads = [
        drawn_site.solved(name, (20 * at, -50), 0.0) for at, name in enumerate(AWKWARD_NAMES)
    ]
    add_layer(store(drawn_site.results_of([drawn_site.solved("A"), *spreads]), tmp_path), "fit")
    window.settle()
    names = window.panel.controls.spreads
    assert tuple(names.itemText(row) for row in range(1, 6)) == AWKWARD_NAMES
    assert tuple(each.name for each in window.plot.section.crossings) == AWKWARD_NAMES
    for label in (window.panel.plots.notice, window.panel.banner.message, window.panel.read_out):
        assert label.textFormat() == Qt.TextFormat.PlainText


def test_a_new_run_is_opened_and_the_old_one_can_be_chosen(opened, tmp_path):
    add_layer(store(drawn_site.results_of([drawn_site.solved("New")]), tmp_path), "stations")
    opened.settle()
    assert (opened.panel.name, opened.dock.run_list.count()) == ("New", 2)
    opened.dock.run_list.setFocus()
    opened.key("Down" if opened.dock.run_list.currentIndex() == 0 else "Up")
    opened.settle()
    assert opened.panel.name == "A"


def test_a_borehole_layer_is_found_by_its_fields(window, project, tmp_path):
    add_layer(store(drawn_site.results_of([drawn_site.solved("A")]), tmp_path), "stations")
    window.settle()
    table = write_csv(
        tmp_path / "h.csv", ["Well", "x", "y", "Rockhead"], [["W1", EAST + 20, NORTH - 4, 13]]
    )
    uri = f"{table.as_uri()}?xField=x&yField=y&crs=EPSG:32632"
    project.addMapLayer(QgsVectorLayer(uri, "wells", "delimitedtext"))
    window.settle()
    assert [hole[:6] for hole in window.plot.section.holes] == [("W1", 20, 4, "S", 13, True)]


def test_the_section_shown_can_be_saved(opened, tmp_path):
    def answer():
        dialog = opened.findChild(QFileDialog)
        dialog.findChild(QLineEdit).setText(str(tmp_path / "mine.svg"))
        dialog.accept()

    opened.panel.controls.settings["units", "feet"].trigger()
    QTimer.singleShot(0, answer)
    opened.panel.controls.commands["save"].trigger()
    assert "Chainage (ft)" in (tmp_path / "mine.svg").read_text()


def test_disposing_leaves_nothing_on_the_map(project, stored):
    window = Window()
    before = len(window.mapCanvas().scene().items())
    add_layer(stored, "stations")
    window.settle()
    window.press("draw_section")
    window.dock.dispose()
    assert (len(window.mapCanvas().scene().items()), window.mapCanvas().mapTool()) == (before, None)
    window.close()


@pytest.fixture
def laptop_font(qgis_app):
    before, font = qgis_app.font(), qgis_app.font()
    font.setPixelSize(13)
    qgis_app.setFont(font)
    yield
    qgis_app.setFont(before)


def test_a_hillside_with_a_long_message_is_readable_on_a_laptop(laptop_font, window, tmp_path):
    spreads = [
        drawn_site.solved("Hill", ground_m=lambda at_m: 240 + 0.7 * at_m),
        drawn_site.solved("Level", (0, 200)),
    ]
    sentences = [f"Shot {number} was fired late, so check its trigger." for number in range(12)]
    spreads[0] = replace(spreads[0], doubts=tuple(sentences))
    add_layer(store(drawn_site.results_of(spreads), tmp_path), "spreads")
    window.resize(1366, 570)
    window.resizeDocks([window.dock], [520], Qt.Orientation.Horizontal)
    window.settle()
    panel, plot = window.panel, window.plot.plot
    assert panel.banner.headline.text().endswith("ms RMS")
    assert panel.banner.message.text().endswith("trigger. [More…]")
    for label in (panel.banner.headline, panel.banner.message):
        assert QLabel.heightForWidth(label, label.width()) <= label.height()
    assert plot.layout.key.height < 0.125 * page_box(plot.figure).height
    ground, bedrock = window.plot.pixels("section", [[60, 0], [60, -16.8]])[:, 1]
    assert plot.frame.shows_depth and bedrock - ground > 50

    QTest.mouseClick(panel.banner.message, LEFT)
    assert sentences[-1] in panel.banner.message.text()
    QTest.mouseClick(panel.banner.message, LEFT)
    window.plot.setFocus()
    window.key("L")
    assert plot.layout.key.explains_symbols
    window.key("Right")
    assert not plot.frame.shows_depth
    window.press("depth")
    window.key("Left")
    window.key("Right")
    assert plot.frame.shows_depth
