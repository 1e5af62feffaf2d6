"""How long the Sections panel takes to show another shot, and a new section after an edit.

With no argument the records are made here. A folder of real ones may be given in their place.
"""

import os
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "scripts"))

import numpy as np
from qgis.core import QgsApplication, QgsProject

from rockhead import api
from simulation.waves import write_seg2
from support.docked import Window, add_layer, store
from support.shot_records import shot_record
from support.sources import ROOT

CHANNELS, SHOTS, SAMPLES, EDITS = 60, 31, 4096, 8


def write_records(folder):
    """Noisy traces, which are the slowest to draw."""
    geophones_m, random = 2.0 * np.arange(CHANNELS), np.random.default_rng(0)
    for number, shot_m in enumerate(np.linspace(-1, 2 * CHANNELS - 1, SHOTS)):
        record = shot_record(shot_m, noise=0.02, geophones_m=geophones_m)
        tail = random.normal(0, 0.02, (CHANNELS, SAMPLES - record.samples.shape[1]))
        record = replace(record, samples=np.hstack([record.samples, tail]).astype("f4"))
        write_seg2(folder / f"{number}.sg2", record, shot_m=shot_m, geophones_m=geophones_m)
    return folder


def opened(records, folder):
    window = Window()
    add_layer(store(api.invert(records).results, folder), "stations")
    window.settle()
    window.plot.setFocus()
    return window


def timed_ms(window, act, plot):
    """CPU time, of all threads, until the panel is idle and painted."""
    start = time.process_time()
    act()
    window.settle()
    plot.repaint()
    return 1000 * (time.process_time() - start)


def report(title, times_ms, target_ms):
    print(
        f"{title}, CPU time: median {statistics.median(times_ms):.0f} ms, first {times_ms[0]:.0f} "
        f"ms, slowest of {len(times_ms)}: {max(times_ms):.0f} ms (target: under {target_ms} ms)"
    )


def change_shots(window):
    window.key("W")
    window.settle()
    view = window.panel.records
    size = f"{len(view.shot.chainage_m)} channels, {view.canvas.width()} x {view.canvas.height()}"
    for title, key in (("wiggles", "Right"), ("shading", "Left")):
        steps = range(len(view.shots) - 1)
        times_ms = [timed_ms(window, lambda key=key: window.key(key), view.canvas) for _ in steps]
        report(f"Key press to painted shot ({title}, {size} pixels)", times_ms, 150)
        window.key("V")


def edit(window):
    def turn_off(row):
        window.drag(*(window.plot.pick_pixels()[row] + each for each in (-3, 3)))
        window.key("Delete")

    def set_depth(at_m):
        section, frame = window.plot.section, window.plot.plot.frame
        depth_m = 1.05 * np.interp(at_m, section.chainage_m, section.depth_m)
        window.click(window.plot.pixels("section", (at_m, frame.y(depth_m, at_m)))[0])

    def repick(trace):
        shot = window.panel.records.shot
        window.stroke((shot.chainage_m[trace], shot.traces["time_ms"][trace] + 0.5))

    for title, key, act, places in (
        ("Turning a pick off", "T", turn_off, 17 * np.arange(EDITS)),
        ("Setting a known depth", "K", set_depth, 5 + 7.0 * np.arange(EDITS)),
        ("Repicking a trace", "W", repick, range(EDITS)),
    ):
        if key != "T":
            window.key(key)
        window.settle()
        times_ms = [timed_ms(window, lambda at=at, act=act: act(at), window.panel) for at in places]
        report(f"{title} to a new section (24 channels)", times_ms, 1000)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, os.environ["QGIS_CUSTOM_CONFIG_PATH"] = Path(name), name
        application = QgsApplication([], True)
        application.initQgis()
        long_line = Path(sys.argv[1]) if sys.argv[1:] else write_records(folder / "line")
        for measure, records in (
            (change_shots, long_line),
            (edit, ROOT / "examples/records/line1"),
        ):
            window = opened(records, folder / measure.__name__)
            measure(window)
            window.dispose()
            QgsProject.instance().clear()
        application.exitQgis()


if __name__ == "__main__":
    main()
