"""The Open Survey window, on a real trial reading."""

from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QPushButton

from support.logged_holes import GEOL, LOCA
from support.survey_files import write
from support.survey_window import Opener
from support.typed_tables import AT_M, CENTRE, FORWARD, REVERSE, assert_holds, table


def test_a_dropped_table_is_shown_and_corrected(window, use_everything, tmp_path):
    opener = Opener(window)
    rows = table("Distance,Forward,Centre,Reverse", AT_M, FORWARD, CENTRE, REVERSE)
    opener.drop(write(tmp_path / "Farm.csv", rows))
    opener.pick(opener.roles()[2], "(not used)")
    opener.press("It is right")
    assert opener.form.controls["shot_chainages"].text() == "0; 75"
    assert_holds(opener.spread, [0, 75])
    opener.pick(opener.form.controls["time_unit"], "s")
    assert "which no ground has" in opener.said_beside("time_unit")
    opener.all_settings.click()
    opener.take_from_menu("Add Layer", "(none)")
    assert use_everything(opener) and opener.findChildren(QPushButton)
    opener.press("Clear")
    assert not opener.run_button.isEnabled()
    opener.dispose()


def test_logs_are_shown_and_corrected(window, use_everything, tmp_path):
    opener = Opener(window)
    rows = table("Distance,Forward,Centre,Reverse", AT_M, FORWARD, CENTRE, REVERSE)
    opener.drop(write(tmp_path / "Farm.csv", rows))
    opener.press("It is right")
    opener.drop(write(tmp_path / "site.ags", LOCA + GEOL))
    opener.logs.strata.cellWidget(1, 0).click()
    opener.settle()
    assert opener.choices.values["rockhead_depths"] == "BH2=2.5"
    QTest.keyClick(opener.logs.sticks, Qt.Key.Key_Left)
    QTest.mouseClick(opener.logs.sticks.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(9, 9))
    assert opener.logs.caption.whole_text.startswith(opener.logs.holes[0].name)
    assert not opener.logs.grab().isNull() and use_everything(opener)
    opener.dispose()
