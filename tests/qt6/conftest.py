"""Rockhead's windows on PyQt6 from PyPI, as QGIS 4 has them, and with no contourpy, as on macOS.

To put another window under this run, add a test file here that builds it with the `window`
fixture as its `iface`, drives it, and ends with `use_everything(widget)`.
"""

import os
import sys

import pytest
import stand_ins
from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QApplication, QDialog

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
sys.modules["contourpy"] = None
stand_ins.install()


@pytest.fixture(scope="session")
def application():
    return QApplication([])


@pytest.fixture(autouse=True)
def no_error_in_a_slot(monkeypatch):
    """PyQt hands an error in a slot or an event handler to this hook, and carries on."""
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: errors.append(error))
    yield
    if errors:
        raise errors[0]


@pytest.fixture
def window(application):
    """Stands for QGIS's main window and its `iface`; see `support.docked.Window`."""
    from support.docked import Window

    window = Window()
    yield window
    window.dispose()


@pytest.fixture
def use_everything(window):
    """Trigger each of a widget's actions and repaint it, dismissing any dialog that opens."""

    def dismiss():
        if isinstance(dialog := QApplication.activeModalWidget(), QDialog):
            dialog.reject()

    def use_everything(widget, but=()):
        timer = QTimer(interval=20, timeout=dismiss)
        timer.start()
        actions = [each for each in widget.findChildren(QAction) if each not in but]
        for action in actions:
            action.trigger()
            widget.grab()
        window.settle()
        timer.stop()
        return len(actions)

    return use_everything
