"""The real QGIS desktop on a virtual laptop screen, with the plugin's zip installed.

`drive(script, folder)` starts it, and calls the script's `main(folder)` inside it. There, the
script may use the other functions of this module. Any exception fails the test.
"""

import faulthandler
import os
import runpy
import subprocess
import sys
import time
import traceback
import zipfile
from pathlib import Path

SCREEN = (1366, 768)
# What a task bar and a title bar take of its height.
FRAME_PIXELS = 70
_TESTS = Path(__file__).resolve().parents[1]


def drive(script, folder):
    """Returns what QGIS printed."""
    from make_zip import make_zip

    with zipfile.ZipFile(make_zip(folder / "zip")) as archive:
        archive.extractall(folder / "profiles/default/python/plugins")
    start = folder / "start.py"
    start.write_text(
        f"import sys; sys.path.append({str(_TESTS)!r})\n"
        f"from support.desktop import start; start({str(script)!r}, {str(folder)!r})"
    )
    environment = {
        "PATH": "/usr/bin:/bin",
        "HOME": str(folder),
        "XDG_RUNTIME_DIR": str(folder),
        "LC_ALL": "C.UTF-8",
        **{name: value for name, value in os.environ.items() if name.startswith("OPENBLAS")},
    }
    screen = "--server-args=-screen 0 {}x{}x24".format(*SCREEN)
    qgis = ["timeout", "900", "qgis", "--nologo", "--noversioncheck", "--profiles-path", folder]
    ended = subprocess.run(
        ["xvfb-run", "--auto-servernum", screen, *qgis, "--code", start],
        env=environment, cwd=folder, capture_output=True, text=True,
    )  # fmt: skip
    assert (folder / "finished").exists(), ended.stdout + ended.stderr
    return ended.stdout


def start(script, folder):
    from qgis.PyQt.QtCore import QTimer
    from qgis.utils import iface

    def stop(*error):
        """At once: QGIS would show an error in a dialog that nobody can see."""
        if error:
            traceback.print_exception(*error, file=sys.__stderr__)
        sys.__stdout__.flush()
        sys.__stderr__.flush()
        os._exit(bool(error))

    def run():
        sys.excepthook = stop
        faulthandler.enable(sys.__stderr__)
        iface.mainWindow().setGeometry(0, 0, SCREEN[0], SCREEN[1] - FRAME_PIXELS)
        runpy.run_path(script)["main"](Path(folder))
        Path(folder, "finished").touch()
        stop()

    QTimer.singleShot(0, run)


def load_plugin():
    """As QGIS does at its start. Returns the plugin's `Desktop`."""
    import qgis.utils

    assert qgis.utils.loadPlugin("rockhead") and qgis.utils.startPlugin("rockhead")
    return qgis.utils.plugins["rockhead"].desktop


def settle():
    """Let QGIS work until it has had nothing to do for half a second."""
    from qgis.core import QgsApplication
    from qgis.PyQt.QtCore import QEventLoop, QTimer
    from qgis.utils import iface

    idle_since = time.monotonic()
    while time.monotonic() - idle_since < 0.5:
        loop = QEventLoop()
        QTimer.singleShot(50, loop.quit)
        loop.exec()
        if QgsApplication.taskManager().countActiveTasks() or iface.mapCanvas().isDrawing():
            idle_since = time.monotonic()


def drop(paths, widget):
    """As a file manager does."""
    from qgis.PyQt.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
    from qgis.PyQt.QtGui import QDragEnterEvent, QDropEvent
    from qgis.PyQt.QtWidgets import QApplication

    data, place = QMimeData(), QPoint(30, 30)
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    how = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(widget, QDragEnterEvent(place, *how))
    QApplication.sendEvent(widget, QDropEvent(QPointF(place), *how))


def photograph(path):
    """The whole screen, with every window that is on it."""
    from qgis.PyQt.QtWidgets import QApplication

    QApplication.primaryScreen().grabWindow(0).save(str(path))
