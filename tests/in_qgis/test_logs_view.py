"""Open Survey shows each log with its rockhead, and a click corrects it."""

from pathlib import Path

import pytest
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest

from rockhead.core.workflow.document_file import saved_document
from support import small_site
from support.docked import Window
from support.logged_holes import GEOL, LOCA
from support.survey_files import write
from support.survey_window import Opener


@pytest.fixture
def opener(project, tmp_path):
    """The window, with a survey and no logs."""
    project.setFileName(str(tmp_path / "job.qgs"))
    window = Window()
    opener = Opener(window)
    opener.drop(*small_site.write_site(tmp_path / "site").values())
    opener.choose({"crs": small_site.CRS})
    opener.settle()
    yield opener
    opener.dispose()


def bounds_m(opener, name):
    holes = opener.choices.boreholes
    return tuple(each[holes.ids.index(name)] for each in holes.bounds_m)


def radios(view):
    buttons = (view.strata.cellWidget(row, 0) for row in range(view.strata.rowCount()))
    return {each.text(): each for each in buttons}


def click_hole(view, name):
    place = [each.name for each in view.holes].index(name)
    at = QPoint(int((place + 0.5) * view.sticks.step), 40)
    QTest.mouseClick(view.sticks.viewport(), Qt.MouseButton.LeftButton, pos=at)


def test_a_doubtful_log_comes_to_the_front_and_one_click_corrects_it(opener, tmp_path):
    view = opener.logs
    assert not view.isVisible()
    opener.drop(write(tmp_path / "site.ags", LOCA + GEOL))
    assert view.isVisible() and view.title == "Boreholes (3, 1 to check)"
    assert "BH2" in view.caption.whole_text and "taken as a boulder" in view.caption.whole_text
    assert [text for text, each in radios(view).items() if each.isChecked()] == ["6.60 m"]

    radios(view)["2.50 m"].click()
    opener.settle()
    assert bounds_m(opener, "BH2") == (2.5, 2.5)
    assert view.title == "Boreholes (3)" and "it was read as 6.6 m" in view.caption.whole_text
    assert opener.choices.call(opener.found)[1]["ROCKHEAD_DEPTHS"] == "BH2=2.5"

    click_hole(view, "BH1")
    radios(view)["Deeper"].click()
    opener.settle()
    click_hole(view, "BH2")
    opener.press("As Read")
    assert (bounds_m(opener, "BH1")[0], bounds_m(opener, "BH2")) == (12, (6.6, 6.6))
    assert opener.choices.call(opener.found)[1]["ROCKHEAD_DEPTHS"] == "BH1=>12"
    opener.press("Clear")
    assert not view.isVisible()


def test_a_rockhead_is_typed_or_left_unused(opener, tmp_path):
    opener.drop(write(tmp_path / "site.ags", LOCA + GEOL))
    view = opener.logs
    for text, expected in (("4 to 7 m", (4, 7)), ("deep", (4, 7))):
        QTest.keyClicks(view.typed, text)
        QTest.keyClick(view.typed, Qt.Key.Key_Return)
        opener.settle()
        assert bounds_m(opener, "BH2") == expected
    assert "'deep' is not a depth" in view.caption.whole_text and opener.isVisible()
    opener.press("Do Not Use")
    assert bounds_m(opener, "BH2") == (0, float("inf"))
    assert "moves no depth" in view.caption.whole_text


def test_made_ground_offers_fill_as_the_cover(opener, tmp_path):
    filled = GEOL.replace("Loose SAND", "MADE GROUND: ash")
    opener.drop(write(tmp_path / "site.ags", LOCA + filled))
    assert "BH2 shows 2.5 m of made ground" in opener.logs.made_ground.whole_text
    opener.press("Cover Is Fill")
    assert opener.choices.values["cover"] == "fill"
    assert not opener.logs.made_ground.isVisible()


def test_the_survey_keeps_a_correction_until_it_is_taken_back(opener, tmp_path):
    opener.drop(write(tmp_path / "site.ags", LOCA + GEOL))
    folder = Path(opener.choices.call(opener.found)[1]["FOLDER"])

    def run():
        opener.press("Run")
        opener.show()
        logs = QgsVectorLayer(f"{folder / 'results.gpkg'}|layername=borehole_logs")
        depths_m = {each["bedrock_depth_m"] for each in logs.getFeatures("borehole = 'BH2'")}
        return depths_m, saved_document(folder).options.get("rockhead_depths", "")

    radios(opener.logs)["2.50 m"].click()
    opener.settle()
    assert run() == ({2.5}, "BH2=2.5")
    opener.press("As Read")
    assert run() == ({6.6}, "")
