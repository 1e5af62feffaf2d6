"""Time and memory to read a million picks, and whether pyGIMLi reads our .sgt files back.

Each reading runs in a process of its own, so that its peak memory is its own. The API is
imported only where it is used, so that QGIS's process does not hold its libraries too.
"""

from __future__ import annotations

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from common_pygimli import baseline_python

from rockhead.core.model.spread import Spread, Survey
from rockhead.core.reading.options import ReadingOptions

TARGET_S, TARGET_MB = 10, 1000
OPTIONS = ReadingOptions(crs="EPSG:32632")
ROOT = Path(__file__).resolve().parents[1]
LOAD_IN_PYGIMLI = """
import json, sys
from pygimli.physics import traveltime
data = traveltime.load(sys.argv[1])
places = [[point[0], point[1]] for point in data.sensors()]
errors = data["err"] if data.haveData("err") else [0.0] * data.size()
rows = zip(data["s"], data["g"], data["t"], errors, data["valid"])
print(json.dumps([[*places[int(s)], *places[int(g)], t, e] for s, g, t, e, ok in rows if ok]))
"""


def layout(shot_count: int, geophone_count: int, seed: int) -> tuple[np.ndarray, ...]:
    """Chainages of shots and geophones, and each pick's shot, geophone and time in ms."""
    geophones_m = 2.0 * np.arange(geophone_count)
    shots_m = np.round(np.linspace(-1, geophones_m[-1] + 1, shot_count), 2) + 0.005
    shot, geophone = np.indices((shot_count, geophone_count)).reshape(2, -1)
    offset_m = np.abs(shots_m[shot] - geophones_m[geophone])
    noise_ms = np.random.default_rng(seed).uniform(0.1, 1, len(shot))
    time_ms = np.minimum(offset_m / 0.5, 20 + offset_m / 2.5) + noise_ms
    return shots_m, geophones_m, shot, geophone, time_ms


def write_tables(folder: Path, spreads: int, shots: int, geophones: int, french: bool) -> None:
    """Geophones, shots and picks as CSV."""
    lines = {name: [f"spread,{name[:-1]},x,y,z"] for name in ("geophones", "shots")}
    lines["picks"] = ["spread,shot,geophone,time_ms"]
    for spread in range(spreads):
        shots_m, geophones_m, *picks = layout(shots, geophones, spread)
        for name, along_m in (("geophones", geophones_m), ("shots", shots_m)):
            lines[name] += [
                f"L{spread},{at},{500_000 + x_m:.3f},{5_200_000 + 50 * spread},{300 + x_m / 50:.2f}"
                for at, x_m in enumerate(along_m, 1)
            ]
        lines["picks"] += [
            f"L{spread},{s + 1},{g + 1},{t:.4f}" for s, g, t in zip(*picks, strict=True)
        ]
    for name, rows in lines.items():
        text = "\n".join(rows)
        text = text.replace(",", ";").replace(".", ",") if french else text
        (folder / f"{name}.csv").write_text(text, encoding="utf-16" if french else "utf-8")


def write_file(folder: Path, unified: bool) -> None:
    """A thousand shots into a thousand geophones, as .sgt or as three columns."""
    shots_m, geophones_m, *picks = layout(1000, 1000, 0)
    if unified:
        rows = ["2000", "#x y", *(f"{x_m} 300" for x_m in (*geophones_m, *shots_m))]
        rows += ["1000000", "#s g t"]
        rows += [f"{s + 1001} {g + 1} {t / 1000:.7f}" for s, g, t in zip(*picks, strict=True)]
    else:
        rows = [
            f"{shots_m[s]:.3f} {geophones_m[g]} {t:.4f}" for s, g, t in zip(*picks, strict=True)
        ]
    (folder / "line.txt").write_text("\n".join(rows))


def write_wide(folder: Path) -> None:
    """A thousand geophones, with a column of times for each of a thousand shots."""
    shots_m, geophones_m, _, _, time_ms = layout(1000, 1000, 0)
    headings = ",".join(["distance", *(f"Shot at {at_m:.3f} m" for at_m in shots_m)])
    rows = np.column_stack([geophones_m, time_ms.reshape(1000, 1000).T])
    np.savetxt(folder / "line.txt", rows, "%.4f", ",", header=headings, comments="")


def write_geopackage(folder: Path) -> None:
    """A hundred spreads, with their picks in a GeoPackage."""
    write_tables(folder, 100, 100, 100, False)
    typed = ["-oo", "AUTODETECT_TYPE=YES"]
    subprocess.run(["ogr2ogr", *typed, folder / "picks.gpkg", folder / "picks.csv"], check=True)


IN_QGIS = "GeoPackage layer in QGIS"
CASES = {
    "CSV, 1,000 spreads": lambda folder: write_tables(folder, 1000, 10, 100, False),
    "CSV, one spread": lambda folder: write_tables(folder, 1, 1000, 1000, False),
    "UTF-16 CSV with decimal commas": lambda folder: write_tables(folder, 100, 100, 100, True),
    "unified (.sgt)": lambda folder: write_file(folder, True),
    "three columns": lambda folder: write_file(folder, False),
    "a column for each shot": write_wide,
    "GeoPackage": write_geopackage,
    IN_QGIS: write_geopackage,
}


def measure(read: Callable[[], Survey]) -> None:
    """Read what a case wrote, and print the picks, CPU seconds and peak megabytes."""
    start_s = time.process_time()
    survey = read()
    seconds = time.process_time() - start_s
    count = sum(len(spread.picks) for spread in survey.spreads if isinstance(spread, Spread))
    print(json.dumps([count, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024]))


def measure_api(folder: Path) -> None:
    """Through the Python API."""
    from rockhead.api.reading import read_survey

    inputs = [None, None, folder / "line.txt"]
    if not inputs[-1].exists():
        inputs = [folder / "geophones.csv", folder / "shots.csv", max(folder.glob("picks.*"))]
    measure(lambda: read_survey(*inputs, options=OPTIONS))


def measure_qgis(folder: Path) -> None:
    """As an algorithm reads an open layer."""
    sys.path.append(str(ROOT / "scripts"))
    from qgis.core import QgsCoordinateTransformContext, QgsVectorLayer

    from headless import running_qgis
    from rockhead.core.reading import survey as reading
    from rockhead.processing.layers.inputs import QgisGeo, sheet_of_source

    def read() -> Survey:
        picks = sheet_of_source(QgsVectorLayer(str(folder / "picks.gpkg"), "picks"))
        inputs = reading.Inputs([picks], str(folder / "geophones.csv"), str(folder / "shots.csv"))
        return reading.read_survey(inputs, QgisGeo(QgsCoordinateTransformContext()), OPTIONS)

    with running_qgis(folder):
        measure(read)


def last_line(*command: object) -> list:
    """The JSON that a command prints last."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def check_pygimli(folder: Path) -> None:
    """Compare what pyGIMLi loads with the spreads that were written."""
    from rockhead.api import read_survey, write_sgt

    write_tables(folder, 1, 7, 24, False)
    picks = folder / "picks.csv"
    header, *rows = picks.read_text().splitlines()
    rows = [f"{row},{0.3 + at / 1000},{int(at % 9 > 0)}" for at, row in enumerate(rows)]
    picks.write_text("\n".join([f"{header},error_ms,used", *rows]))
    surveys = [read_survey(folder / "geophones.csv", folder / "shots.csv", picks, options=OPTIONS)]
    field = ROOT.parent / "shared" / "field"
    samples = [*field.glob("*/*.sgt"), *field.glob("*/*.vs"), *field.glob("pyrefra/picks.dat")]
    surveys += [read_survey(picks=sorted(samples))] if samples else []
    agreeing = total = 0
    for survey in surveys:
        for spread, path in zip(survey.spreads, write_sgt(survey, folder / "sgt"), strict=True):
            loaded = np.array(last_line(baseline_python(), "-c", LOAD_IN_PYGIMLI, path))
            agreeing, total = agreeing + agrees(spread, loaded), total + 1
    print(f"pyGIMLi reads back the same picks from {agreeing} of {total} .sgt files (target: all)")


def agrees(spread: Spread, loaded: np.ndarray) -> bool:
    """Positions within a millimetre, and times and errors within a microsecond."""
    picks = spread.picks
    ours = [
        values[index]
        for stations, index in ((spread.shots, picks.shot), (spread.geophones, picks.geophone))
        for values in (stations.chainage_m, stations.elevation_m)
    ]
    expected = np.column_stack([*ours, picks.time_ms, np.nan_to_num(picks.error_ms)])[picks.used]
    loaded = loaded * (1, 1, 1, 1, 1000, 1000)
    return loaded.shape == expected.shape and bool(np.abs(loaded - expected).max() < 1e-3)


def main() -> None:
    """Print each figure beside its target."""
    for name in CASES:
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([sys.executable, __file__, "--write", name, folder], check=True)
            how = "--read-in-qgis" if name == IN_QGIS else "--read"
            count, seconds, megabytes = last_line(sys.executable, __file__, how, folder)
        print(
            f"{name}: {count:,} picks in {seconds:.1f} s (target: under {TARGET_S}) and "
            f"{megabytes:.0f} MB (target: under {TARGET_MB:,})"
        )
    with tempfile.TemporaryDirectory() as folder:
        check_pygimli(Path(folder))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--write"]:
        CASES[sys.argv[2]](Path(sys.argv[3]))
    elif sys.argv[1:2] == ["--read"]:
        measure_api(Path(sys.argv[2]))
    elif sys.argv[1:2] == ["--read-in-qgis"]:
        measure_qgis(Path(sys.argv[2]))
    else:
        main()
