"""Runs inside the QGIS desktop: one survey on one core, on all, and cancelled."""

import json
import os
import sys
import time
from itertools import pairwise

from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask, QgsProcessingContext
from qgis.PyQt.QtCore import QEventLoop, QTimer

from support.desktop import load_plugin
from support.processes import running_workers
from support.qgis_runs import Log


def invert(parameters, cores, cancel=False):
    """As the dialog runs it. Returns the workers that were seen, and how the window fared."""
    QgsApplication.setMaxThreads(cores)
    algorithm = QgsApplication.processingRegistry().algorithmById("rockhead:invert")
    context, log, loop, timer = QgsProcessingContext(), Log(), QEventLoop(), QTimer()
    if hasattr(context, "setMaximumThreads"):
        context.setMaximumThreads(cores)
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    seen, ticks, cancelled = set(), [time.monotonic()], []

    def tick():
        ticks.append(time.monotonic())
        seen.update(running_workers(os.getpid()) if len(ticks) % 5 == 0 else ())
        if cancel and seen and not cancelled:
            cancelled.append(time.monotonic())
            task.cancel()

    timer.timeout.connect(tick)
    timer.start(20)
    task.executed.connect(loop.quit)
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    timer.stop()
    assert not running_workers(os.getpid())
    assert "worker process" not in log.text, log.text
    return {
        "workers": len(seen),
        "seconds": time.monotonic() - ticks[0],
        "longest_pause_s": max(b - a for a, b in pairwise(ticks)),
        "cancel_s": time.monotonic() - cancelled[0] if cancelled else None,
    }


def main(folder):
    load_plugin()
    given = json.loads((folder / "parameters.json").read_text())
    # As on Windows and macOS.
    sys.executable = QgsApplication.applicationFilePath()
    runs = {
        name: invert(given | {"FOLDER": str(folder / name)}, cores, name == "cancelled")
        for name, cores in (("cancelled", -1), ("one", 1), ("all", -1))
    }
    (folder / "runs.json").write_text(json.dumps(runs))
