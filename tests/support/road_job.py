"""Run inside the QGIS desktop: a road goes from a drop to sheets and a table of quantities.

`road.json` lists the files to drop, any buttons to press, and what to type in which boxes.
"""

import json

from qgis.core import Qgis, QgsProject
from qgis.PyQt.QtTest import QTest
from qgis.utils import iface, unloadPlugin

from support.desktop import drop, load_plugin, photograph, settle
from support.opening_surveys import Mouse, forbid_dialogs


def main(folder):
    forbid_dialogs(folder)
    desktop, job, mouse = load_plugin(), json.loads((folder / "road.json").read_text()), Mouse()
    project = QgsProject.instance()
    project.setFileName(str(folder / "road.qgz"))
    drop(job["files"], iface.mapCanvas().viewport())
    settle()
    window = desktop.window
    photograph(folder / "1-dropped.png")
    for text in job["buttons"]:
        mouse.press(window, text)
    for name, text in job["typed"].items():
        QTest.keyClicks(window.form.controls[name], text)
        # With no window manager, no box has the focus to lose.
        window.form.controls[name].editingFinished.emit()
        settle()
    photograph(folder / "2-ready.png")
    assert not [each.message for each in window.found.problems if each.is_error]
    results = window.choices.call(window.found)[1]["FOLDER"]
    mouse.press(window, "Run")
    settle()
    photograph(folder / "3-run.png")
    assert not window.isVisible(), window.status.text()
    messages = iface.messageBar().items()
    assert Qgis.MessageLevel.Critical not in [each.level() for each in messages]
    (layout,) = project.layoutManager().printLayouts()
    outcome = {
        "folder": results,
        "kinds": {each.source.rpartition("/")[2]: each.kind for each in window.choices.files},
        "layers": [each.name() for each in project.mapLayers().values()],
        "messages": [each.text() for each in messages],
        "sheets": layout.atlas().count(),
    }
    (folder / "outcome.json").write_text(json.dumps(outcome))
    unloadPlugin("rockhead")
