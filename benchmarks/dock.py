"""How long the panel takes to draw another spread, with 1,000 spreads loaded in real QGIS."""

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from qgis.core import QgsApplication, QgsProject

from support import drawn_site
from support.docked import Window, add_layer, store

SPREADS, STEPS, TARGET_MS = 1000, 60, 200


def crossing_grid():
    """Spreads of 24 geophones and 120 picks, each crossed by two others."""
    for number in range(SPREADS):
        block, place = divmod(number, 4)
        east_m, north_m = 130 * (block % 2), 130 * (block // 2)
        origin, azimuth_deg = [((0, 30), 90), ((0, 80), 90), ((30, 0), 0), ((80, 0), 0)][place]
        name = f"S{number + 1}"
        yield drawn_site.solved(name, (east_m + origin[0], north_m + origin[1]), azimuth_deg)


def measure(folder):
    path = store(drawn_site.results_of(crossing_grid()), folder)
    window = Window()
    start = time.process_time()
    for name in ("stations", "layers", "spreads", "fit"):
        add_layer(path, name)
    window.settle(600)
    print(
        f"Reading {SPREADS} spreads, once, in the background: {time.process_time() - start:.1f} s"
    )
    window.plot.setFocus()
    times_ms = []
    for _ in range(STEPS):
        start = time.process_time()
        window.key("Right")
        window.plot.repaint()
        QgsApplication.processEvents()
        times_ms.append(1000 * (time.process_time() - start))
    assert window.plot.section.name == f"S{STEPS + 1}"
    size = window.plot.size()
    print(
        f"Key press to painted section ({size.width()} x {size.height()} pixels), CPU time: "
        f"median {statistics.median(times_ms):.0f} ms, slowest of {STEPS}: {max(times_ms):.0f} ms "
        f"(target: under {TARGET_MS} ms)"
    )
    window.dispose()
    QgsProject.instance().clear()


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["QGIS_CUSTOM_CONFIG_PATH"] = folder
        application = QgsApplication([], True)
        application.initQgis()
        measure(Path(folder))
        application.exitQgis()


if __name__ == "__main__":
    main()
