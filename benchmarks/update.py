"""An update after one edit, beside a cold run; and how soon Dry Creek's map follows Apply.

python benchmarks/update.py [many] [apply]
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", QT_QPA_PLATFORM="offscreen")

import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from common import SHARED, tables_of

from rockhead import api

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
SPREADS, EDITS = 100, 5


def write_many(folder, count=SPREADS):
    """Copies of the valley survey side by side, as one site."""
    tables = [pd.read_csv(path) for path in tables_of(SHARED / "synthetic/valley")]
    names = list(tables[0]["spread"].unique())
    width_m, height_m = np.ptp(tables[0][["x", "y"]].to_numpy(), axis=0) + 40
    for table, path in zip(tables, tables_of(folder), strict=True):
        copies = []
        for number in range(count):
            tile, name = number // len(names), names[number % len(names)]
            own = table[table["spread"] == name].assign(spread=f"{name}_{tile}")
            if "x" in own:
                own = own.assign(x=own.x + width_m * (tile % 3), y=own.y + height_m * (tile // 3))
            copies.append(own)
        pd.concat(copies).to_csv(path, index=False)


def cpu_s(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def are_same(one, other):
    tables = all(
        getattr(one, name).to_csv() == getattr(other, name).to_csv()
        for name in ("stations", "layers", "spreads", "fit")
    )
    return tables and all(
        np.array_equal(raster.values, other.rasters[name].values, equal_nan=True)
        for name, raster in one.rasters.items()
    )


def many(folder):
    write_many(folder)
    for title, run in (("Tables", api.invert), ("Tables and maps", api.map_bedrock)):
        out, cold = folder / title, folder / f"{title}, cold"
        first = run(*tables_of(folder), crs=32632)
        first.write(out)
        survey, pick = api.open_survey(out), first.fit.iloc[len(first.fit) // 2]
        survey.edit_pick(pick["spread"], pick["shot"], pick["geophone"], used=False)
        survey.save()
        shutil.copytree(out, cold, ignore=shutil.ignore_patterns("survey.cache"))
        update_s, cold_s = cpu_s(api.update, out), cpu_s(api.update, cold)
        print(
            f"{title} of {SPREADS} spreads, CPU time: cold {cold_s:.1f} s, after one edit "
            f"{update_s:.1f} s, or {update_s / cold_s:.2f} of it. The numbers are the same: "
            f"{are_same(api.read_result(out), api.read_result(cold))}"
        )


def apply(folder):
    from qgis.core import QgsProject

    from headless import running_qgis
    from support.docked import Window
    from support.qgis_runs import TEMPORARY, Runner

    site = SHARED / "field/drycreek"
    inputs = {path.stem.upper(): path for path in (*tables_of(site), site / "dem.tif")}
    outputs = dict.fromkeys(("STATIONS", "SPREADS", "CONTOURS", "DEPTH"), TEMPORARY)
    with running_qgis(folder):
        window = Window()
        Runner().and_load(
            "map_bedrock", **inputs, **outputs, CRS="EPSG:26911", FOLDER=folder / "out"
        )
        window.settle()
        times_s = []
        for edit in range(EDITS):
            window.drag(*(window.plot.pick_pixels()[17 * edit] + each for each in (-3, 3)))
            window.key("Delete")
            window.settle()
            start = time.perf_counter(), time.process_time()
            window.press("apply")
            window.settle()
            times_s.append((time.perf_counter() - start[0], time.process_time() - start[1]))
        for title, own in zip(("clock", "CPU"), zip(*times_s, strict=True), strict=True):
            print(
                f"Apply to Dry Creek's new map, {title} time: median {statistics.median(own):.1f} "
                f"s, slowest of {EDITS} {max(own):.1f} s"
            )
        window.dispose()
        QgsProject.instance().clear()


if __name__ == "__main__":
    for part in (many, apply):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))
