"""Just enough of QGIS for Rockhead's windows to run on real PyQt6, which Debian's QGIS lacks.

Any name of `qgis.core`, `qgis.utils` or `osgeo` is `Inert`, and any of `qgis.gui` is an inert
widget, unless a class of that name is defined here. So a new window needs a class here only for
what it must really get back from QGIS. What QGIS does is tested in `tests/in_qgis`.
"""

import sys
from importlib import import_module
from types import ModuleType

from PyQt6.QtCore import QObject, QThread, pyqtSignal
from PyQt6.QtGui import QIcon
from PyQt6.QtWidgets import QApplication, QComboBox, QDockWidget, QScrollArea, QWidget


def _absorb(owner, name):
    if name.startswith("_"):
        raise AttributeError(name)
    return Inert()


class _Absorbing(type(QObject)):
    __getattr__ = _absorb


class Inert(QObject, metaclass=_Absorbing):
    """Takes any call and has any attribute. It is true, and empty."""

    __getattr__ = _absorb

    def __init__(self, *arguments, **keywords):
        super().__init__()

    def __call__(self, *arguments, **keywords):
        return Inert()

    __or__ = disconnect = __call__

    def __iter__(self):
        return iter(())


class Qgis(Inert):
    QGIS_VERSION_INT = 40000


class QgsProject(Inert):
    @classmethod
    def instance(cls):
        return cls()

    def readEntry(self, *key):
        return "", False

    def homePath(self):
        return ""

    def mapLayer(self, key):
        return None

    def writePath(self, path):
        return path

    def crs(self):
        return QgsCoordinateReferenceSystem()


class QgsCoordinateReferenceSystem(Inert):
    def isValid(self):
        return False

    def authid(self):
        return ""


class QgsGeometry(Inert):
    @classmethod
    def fromMultiPointXY(cls, points):
        return cls()

    def boundingBox(self):
        box = Inert()
        box.width = box.height = lambda: 1.0
        return box


class QgsTask(Inert):
    """Runs in a real thread, and finishes on the main one."""

    def __init__(self, *arguments):
        super().__init__()
        self.thread, self._is_cancelled = QThread(), False
        self.thread.run = self._run
        self.thread.finished.connect(self._end)

    def _run(self):
        self.run()

    def _end(self):
        self.thread.wait()
        self.finished(True)

    def cancel(self):
        self._is_cancelled = True

    def isCanceled(self):
        return self._is_cancelled


class QgsApplication(QApplication, metaclass=_Absorbing):
    @staticmethod
    def getThemeIcon(name):
        return QIcon()

    @classmethod
    def taskManager(cls):
        return cls

    @staticmethod
    def addTask(task):
        task.thread.start()


class QgsDockWidget(QDockWidget):
    openedStateChanged = pyqtSignal(bool)  # noqa: N815

    def setUserVisible(self, is_visible):
        self.setVisible(is_visible)
        self.openedStateChanged.emit(is_visible)


class QgsMessageBar(QWidget):
    def pushMessage(self, title, text, *options):
        pass


class QgsScrollArea(QScrollArea):
    pass


class QgsMapTool(Inert):
    pass


class QgsPointXY:
    def __init__(self, x, y):
        self.x, self.y = lambda: x, lambda: y


class QgsRubberBand(Inert):
    pass


class QgsVertexMarker(Inert):
    pass


def _inert_widget(name):
    base = QComboBox if name.endswith("ComboBox") else QWidget
    return _Absorbing(name, (base,), {"__getattr__": _absorb})


def _module(name, make):
    def find(member):
        if member.startswith("_"):
            raise AttributeError(member)
        setattr(module, member, found := globals().get(member) or make(member))
        return found

    module = sys.modules[name] = ModuleType(name)
    module.__getattr__ = find
    return module


def install():
    """Make `qgis` and `osgeo` importable, with `qgis.PyQt` as PyQt6 itself."""
    for name in ("qgis.core", "qgis.utils", "osgeo"):
        _module(name, lambda member: _Absorbing(member, (Inert,), {}))
    _module("qgis.gui", _inert_widget)
    _module("qgis", lambda member: sys.modules[f"qgis.{member}"])
    for part in ("", ".sip", ".QtCore", ".QtGui", ".QtWidgets", ".QtTest"):
        sys.modules[f"qgis.PyQt{part}"] = import_module(f"PyQt6{part}")
