"""Tomography's accuracy, fit, smoothness and speed, beside pyGIMLi's on one thread.

    python benchmarks/tomography.py [large] [forward] [field] [depths] [--sections FILE.png]

With no part named, all are run. `--sections` draws both programs' sections of the field lines.
"""

from __future__ import annotations

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import argparse
import csv
import resource
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from common import SHARED, field_lines, hard_earths, report, survey_in
from common_pygimli import Baseline, run_pygimli
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation
from tomography_earths import CONTOUR_M_S, gradient_spread, large_spread, smooth_earths

from rockhead.api.reading import read_boreholes
from rockhead.core.base.feedback import SILENT
from rockhead.core.base.table import Table
from rockhead.core.inversion.options import InversionOptions
from rockhead.core.inversion.pipeline import invert_survey
from rockhead.core.inversion.tomography.forward import Tracer
from rockhead.core.inversion.tomography.mesh import build_mesh
from rockhead.core.inversion.tomography.options import TomographyOptions
from rockhead.core.model.extra_schemas import CELLS
from rockhead.core.model.result_tables import ResultTables
from rockhead.core.model.schemas import FIT, SPREADS, STATIONS
from rockhead.core.model.spread import Spread, Survey


def settings(**values: object) -> InversionOptions:
    return InversionOptions.from_values({"method": "tomography", **values})


def timed(spread: Spread, **values: object) -> tuple[ResultTables, float]:
    started_s = time.process_time()
    results = invert_survey(Survey((spread,)), settings(**values))
    return results, time.process_time() - started_s


def forward() -> None:
    print("Worst error of a time in a linear gradient, in %, by geophones and their spacing")
    layouts, worst = ((24, 2.0), (48, 3.0), (48, 5.0), (200, 2.0)), defaultdict(float)
    print(f"{'m/s + m/s a metre':18}" + "".join(f"{f'{n} x {m:g} m':>11}" for n, m in layouts))
    for top_m_s, gradient_per_s in ((1500, 5), (1000, 10), (500, 20), (500, 40), (300, 100)):
        errors = []
        for count, spacing_m in layouts:
            spread = gradient_spread(count, spacing_m, top_m_s, gradient_per_s)
            mesh = build_mesh(spread, TomographyOptions())
            velocity_m_s = np.tile(top_m_s + gradient_per_s * mesh.depth_m, mesh.shape[0])
            time_ms = Tracer(spread, mesh, SILENT).trace(velocity_m_s).time_ms
            errors.append(100 * np.abs(time_ms / spread.picks.time_ms - 1).max())
            steep = top_m_s / gradient_per_s < 2.5 * spacing_m
            worst[steep] = max(worst[steep], errors[-1])
        print(f"{f'{top_m_s} + {gradient_per_s}':18}" + "".join(f"{e:11.2f}" for e in errors))
    for steep, words in ((False, "2.5 spacings down or more"), (True, "sooner")):
        name = f"Worst forward error where velocity doubles {words}, %"
        report(name, worst[steep], most=0.5)


def roughness_ratio(spread: Spread, cells: Table, baseline: Baseline) -> float:
    """Our RMS second difference of log velocity over pyGIMLi's, where both have rays.

    It is taken along and down, over a thirtieth of the spread, which is pyGIMLi's cell.
    """
    find = Triangulation(*baseline.nodes_m.T, baseline.triangles).get_trifinder()
    rows, step_m = cells["row"].max() + 1, spread.length_m / 30
    along_m, depth_m = np.meshgrid(
        np.arange(step_m / 4, spread.length_m, step_m / 2),
        np.arange(step_m / 4, 0.3 * spread.length_m, step_m / 2),
    )
    triangle = find(along_m, np.interp(along_m, *spread.ground_profile()) - depth_m)
    column = np.abs(along_m[..., None] - cells["chainage_m"][::rows]).argmin(axis=-1)
    cell = column * rows + np.abs(depth_m[..., None] - cells["depth_m"][:rows]).argmin(axis=-1)
    seen = (triangle >= 0) & (baseline.coverage_m[triangle] > 0) & (cells["coverage_m"][cell] > 0)

    def roughness(velocity_m_s: np.ndarray) -> float:
        grid = np.where(seen, np.log(velocity_m_s), np.nan)
        bends = [each[4:] - 2 * each[2:-2] + each[:-4] for each in (grid, grid.T)]
        return np.sqrt(np.nanmean(np.concatenate([bend.ravel() for bend in bends]) ** 2))

    return roughness(cells["velocity_m_s"][cell]) / roughness(baseline.velocity_m_s[triangle])


def left_out_ms(spread: Spread) -> float:
    """The misfit of a fifth of the picks, when they are turned off."""
    off = np.random.default_rng(0).random(len(spread.picks)) < 0.2
    thinned = replace(spread, picks=replace(spread.picks, used=~off))
    fit = timed(thinned, tomography_layers=False)[0][FIT]
    return float(np.sqrt(np.mean(fit["residual_ms"][off] ** 2)))


def field(sections: Path | None = None) -> None:
    print("Misfit in ms, and CPU seconds. `alone` is without the layered fit.")
    columns = (
        "pyGIMLi",
        "ours",
        "no shifts",
        "left out",
        "roughness",
        "pyGIMLi s",
        "ours s",
        "alone s",
    )
    print(f"{'line':18}" + "".join(f"{name:>10}" for name in columns))
    rows, drawn = [], []
    for spread in field_lines():
        (baseline,) = run_pygimli([spread])
        results, cpu_s = timed(spread)
        rigid, alone_s = timed(spread, tomography_layers=False, tomography_statics=False)
        rows.append(
            (
                baseline.rms_ms,
                results[SPREADS]["rms_ms"][0],
                rigid[SPREADS]["rms_ms"][0],
                left_out_ms(spread),
                roughness_ratio(spread, results[CELLS], baseline),
                baseline.cpu_s,
                cpu_s,
                alone_s,
            )
        )
        drawn.append((results[CELLS], baseline))
        print(f"{spread.name:18}" + "".join(f"{value:10.2f}" for value in rows[-1]), flush=True)
    theirs_ms, ours_ms, rigid_ms, _, roughness, theirs_s, ours_s, alone_s = np.array(rows).T
    median, worst = np.percentile(ours_ms / theirs_ms, [50, 100])
    report("Misfit over pyGIMLi's, median", median, most=1.1)
    report("Misfit over pyGIMLi's, worst", worst, most=1.3)
    median, worst = np.percentile(rigid_ms / theirs_ms, [50, 100])
    print(f"The same with no shifts of shots, which pyGIMLi lacks: {median:.3g} and {worst:.3g}")
    median = np.median(roughness)
    report("Roughness over pyGIMLi's, median", median, most=1)
    for label, speed in (
        ("all lines", theirs_s.sum() / ours_s.sum()),
        ("median line", np.median(theirs_s / ours_s)),
        ("all lines, alone", theirs_s.sum() / alone_s.sum()),
    ):
        report(f"Speed over pyGIMLi's, {label}", speed, least=3)
    if sections:
        draw(drawn, sections)


def draw(pairs: list[tuple[Table, Baseline]], path: Path) -> None:
    figure = Figure((16, 1.8 * len(pairs)), layout="constrained")
    all_axes = figure.subplots(len(pairs), 2, sharex="row", sharey="row")
    for (ours, theirs), (cells, baseline) in zip(all_axes, pairs, strict=True):
        grids = [
            cells[name].reshape(-1, cells["row"].max() + 1)
            for name in ("chainage_m", "elevation_m", "velocity_m_s")
        ]
        scale = {"vmin": 200, "vmax": grids[2].max(), "cmap": "turbo"}
        figure.colorbar(ours.pcolormesh(*grids, shading="gouraud", **scale), ax=theirs, label="m/s")
        theirs.tripcolor(*baseline.nodes_m.T, baseline.triangles, baseline.velocity_m_s, **scale)
        ours.set_title(f"{baseline.name}: Rockhead")
        theirs.set_title(f"pyGIMLi {baseline.version}")
    figure.savefig(path, dpi=90)


def score(label: str, stations: Table, truth: dict[str, tuple[str, np.ndarray]]) -> None:
    """Means over spreads, by family. A geophone with no depth counts as 100 % wrong."""
    families = defaultdict(list)
    for name, (family, true_m) in truth.items():
        own = stations.of_spread(name)
        low_m, high_m = own["depth_lo_m"], own["depth_hi_m"]
        error = np.abs(own["depth_m"] / true_m - 1)
        holds = (low_m <= true_m) & (true_m <= high_m)
        scores = np.nan_to_num([error, holds, (high_m - low_m) / 2 / true_m], nan=1).mean(axis=1)
        for group in (family, "all"):
            families[group].append(scores)
    for family in sorted(families) if len(families) > 2 else ["all"]:
        means = 100 * np.mean(families[family], axis=0)
        print(f"{label:34}{family:26}" + "".join(f"{value:11.1f}" for value in means), flush=True)


def known_answers(folder: Path) -> dict[str, tuple[str, np.ndarray]]:
    rows = defaultdict(list)
    with (folder / "truth.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            rows[row["spread"]].append(row)
    return {
        name: (own[0].get("family", ""), np.array([float(row["depth_m"]) for row in own]))
        for name, own in rows.items()
    }


def hard_ground() -> None:
    """The layered method's test earths, one of which is too deep for its spread."""
    with hard_earths(1) as folder:
        survey, truth = survey_in(folder), known_answers(folder)
    found = invert_survey(survey, settings())[STATIONS]
    for name in [name for name, (family, _) in truth.items() if family == "too_short"]:
        invented = np.isfinite(found.of_spread(name)["depth_m"]).sum()
        print(
            f"Depths given where bedrock is out of reach: {invented} of {len(truth.pop(name)[1])}"
        )
    score("hard ground, contour from layers", found, truth)


def depths() -> None:
    print(f"{'Depth to bedrock, in %':60}{'error':>11}{'90 % holds':>11}{'half-width':>11}")
    earths = smooth_earths()
    survey = Survey(tuple(earth.spread for earth in earths))
    found = invert_survey(survey, settings(bedrock_velocity_m_s=CONTOUR_M_S))[STATIONS]
    score("no layers, contour given", found, {e.spread.name: (e.family, e.depth_m) for e in earths})
    hard_ground()
    if not SHARED.is_dir():
        return
    folder = SHARED / "synthetic/spreads"
    found = invert_survey(survey_in(folder), settings())[STATIONS]
    score("sharp tops, contour from layers", found, known_answers(folder))
    folder = SHARED / "synthetic/valley"
    survey = survey_in(folder)
    holes = read_boreholes(folder / "boreholes.csv", survey.crs, crs="EPSG:32632")
    found = invert_survey(survey, settings(tomography_layers=False), boreholes=holes)[STATIONS]
    score("valley, contour from boreholes", found, known_answers(folder))


def _large() -> tuple[float, float, float]:
    results, cpu_s = timed(large_spread())
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    return cpu_s, peak_gb, results[SPREADS]["rms_ms"][0]


def large() -> None:
    # A child's peak memory starts from its parent's, so this part runs first.
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh_process:
        cpu_s, peak_gb, rms_ms = fresh_process.submit(_large).result()
    print(f"100 shots into 200 geophones, with 0.5 ms of noise, are fitted to {rms_ms:.2f} ms")
    report("Its CPU seconds", cpu_s, most=60)
    report("Its peak memory, GB", peak_gb, most=2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["large", "forward", "field", "depths"])
    parser.add_argument("--sections", type=Path)
    arguments = parser.parse_args()
    parts = {"forward": forward, "depths": depths, "large": large}
    parts["field"] = lambda: field(arguments.sections)
    if not SHARED.is_dir():
        parts["field"] = lambda: print("Field lines skipped: ../shared is not beside the checkout")
    for name in arguments.parts:
        parts[name]()
        print()


if __name__ == "__main__":
    main()
