"""The real Open Survey window, driven through its widgets."""

import time

from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QPushButton

from rockhead.plugin.survey.window import SurveyWindow
from rockhead.plugin.widgets import Paragraph
from support.desktop import drop


class Opener(SurveyWindow):
    def __init__(self, iface):
        super().__init__(iface)
        self.show()
        self.add([])
        self.settle()

    def settle(self, seconds=60):
        deadline = time.monotonic() + seconds
        while self.progress.isVisibleTo(self):
            assert time.monotonic() < deadline
            QTest.qWait(10)
            time.sleep(0.005)
        QTest.qWait(1)

    def drop(self, *paths):
        drop(paths, self)
        self.settle()

    def press(self, text):
        shown = (each for each in self.findChildren(QPushButton) if each.isVisible())
        next(each for each in shown if each.text() == text).click()
        self.settle()

    def take_from_menu(self, text, entry):
        menu = next(each for each in self.findChildren(QPushButton) if each.text() == text).menu()
        menu.aboutToShow.emit()
        next(each for each in menu.actions() if each.text() == entry).trigger()
        self.settle()

    def pick(self, drop_down, text):
        place = drop_down.findText(text)
        assert drop_down.isVisible() and place >= 0
        drop_down.setCurrentIndex(place)
        drop_down.activated.emit(place)
        self.settle()

    def kinds(self):
        """The drop-down of each file, by its name."""
        rows = range(self.files.rowCount())
        return {self.files.item(at, 0).text(): self.files.cellWidget(at, 1) for at in rows}

    def roles(self):
        """The drop-downs over the preview."""
        return [self.preview.cellWidget(0, at) for at in range(self.preview.columnCount())]

    def said_beside(self, option):
        own = self.form.controls[option].parent().parent().findChildren(Paragraph)
        return " ".join(each.whole_text for each in own if each.isVisible())

    @property
    def spread(self):
        return self.pictures.spreads[self.pictures.spread_list.currentIndex()]
