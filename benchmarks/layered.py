"""The layered method's fit, repeatability and speed, beside pyGIMLi's on one thread.

    python benchmarks/layered.py [field] [invariance] [speed] [scale] [long]

With no part named, all are run. Times are CPU seconds, except for the gain from more jobs.
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pandas as pd
from common import SHARED, field_lines, report, survey_in, tables_of
from common_pygimli import run_pygimli

from rockhead import api
from rockhead.core.base.workers import core_count
from rockhead.core.inversion.pipeline import invert_survey
from rockhead.core.model.boreholes import Boreholes
from rockhead.core.model.schemas import FIT, SPREADS, STATIONS
from rockhead.core.model.spread import Survey

KNOWN, DRY_CREEK = SHARED / "synthetic/spreads", SHARED / "field/drycreek"
NATURAL = SHARED / "synthetic/natural"


def timed(spread):
    started_s = time.process_time()
    results = invert_survey(Survey((spread,)))
    return results, time.process_time() - started_s


def left_out_ms(spread):
    """The misfit of every pick when it is left out, a fifth of them at a time."""
    fifth = np.random.default_rng(0).permutation(len(spread.picks)) % 5
    residuals_ms = []
    for off in fifth == np.arange(5)[:, None]:
        results, _ = timed(replace(spread, picks=replace(spread.picks, used=~off)))
        residuals_ms.append(results[FIT]["residual_ms"][off])
    return np.sqrt(np.mean(np.concatenate(residuals_ms) ** 2))


def field():
    rows = {}
    for spread in field_lines():
        (baseline,), (results, cpu_s) = run_pygimli([spread]), timed(spread)
        rows[spread.name] = (
            baseline.rms_ms,
            results[SPREADS]["rms_ms"][0],
            left_out_ms(spread),
            baseline.cpu_s,
            cpu_s,
        )
    table = pd.DataFrame(rows, ["pygimli_ms", "ours_ms", "left_out_ms", "pygimli_s", "ours_s"]).T
    print(table.round(2))
    ratio = table.ours_ms / table.pygimli_ms
    report("Misfit over pyGIMLi's, median", ratio.median())
    report("Misfit over pyGIMLi's, worst", ratio.max())
    report(
        "Misfit left out over misfit fitted, median", (table.left_out_ms / table.ours_ms).median()
    )
    report("Speed over pyGIMLi's, field lines", table.pygimli_s.sum() / table.ours_s.sum())


def moved(tables, turn_deg=0.0, shift_m=0.0, decimals=12):
    def move(table):
        origin = complex(*tables[0][["x", "y"]].iloc[0])
        place = (table.x + 1j * table.y - origin).to_numpy() * np.exp(1j * np.radians(turn_deg))
        place = np.round(place + origin + shift_m * (1 + 1j), decimals)
        return table.assign(x=place.real, y=place.imag)

    return move(tables[0]), move(tables[1]), tables[2]


def variants(tables):
    """The same survey in other ways. Reversal numbers the geophones from the other end."""
    geophones, shots, picks = tables
    yield "rerun", tables
    yield "shifted", moved(tables, shift_m=1234.567)
    yield "rotated", moved(tables, turn_deg=37)
    backwards = [each.assign(geophone=1000 - each.geophone) for each in (geophones[::-1], picks)]
    yield "reversed", (backwards[0], shots, backwards[1])
    yield "shuffled", [each.sample(frac=1, random_state=0) for each in tables]
    yield "rotated, then rounded to 1 cm", moved(tables, turn_deg=37, decimals=2)


def invariance():
    def depths_m(tables, crs):
        stations = api.invert(*tables, crs=crs, jobs=0).stations
        number = stations.geophone.astype(int)
        return stations.set_index(["spread", np.minimum(number, 1000 - number)]).depth_m

    for folder, crs in ((KNOWN, 32632), (DRY_CREEK, 26911)):
        tables = [pd.read_csv(path) for path in tables_of(folder)]
        first_m = depths_m(tables, crs)
        for name, variant in variants(tables):
            change = 100 * (depths_m(variant, crs) / first_m - 1).abs()
            label = f"{folder.name} {name}: worst change of depth (mean {change.mean():.2g}), %"
            report(label, change.max())


def speed():
    for folder in (KNOWN, NATURAL):
        spreads = survey_in(folder).spreads[::2]
        timed(spreads[0])
        pairs_s = [(run_pygimli([each])[0].cpu_s, timed(each)[1]) for each in spreads]
        theirs_s, ours_s = np.mean(pairs_s, axis=0)
        print(f"{folder.name}, seconds a spread: pyGIMLi {theirs_s:.2f}, ours {ours_s:.3f}")
        report("Speed over pyGIMLi's", theirs_s / ours_s)


def batch(count, jobs):
    """CPU seconds, clock seconds and peak MB for one site of tidy spreads, each with a hole."""
    survey, truth = survey_in(KNOWN), pd.read_csv(KNOWN / "truth.csv")
    drilled_m, spreads = truth.groupby("spread").depth_m.first(), []
    for number in range(count):
        spread = survey.spreads[number % 25]
        east_m, north_m = 5e5 + 200 * (number % 25), 5e6 + 200 * (number // 25)
        east_m, north_m = (east_m, north_m) - spread.geophones.points[0]
        geophones, shots = (
            replace(each, x_m=each.x_m + east_m, y_m=each.y_m + north_m)
            for each in (spread.geophones, spread.shots)
        )
        spreads.append(replace(spread, name=str(number), geophones=geophones, shots=shots))
    holes = Boreholes(
        tuple(each.name for each in spreads),
        *np.transpose([each.geophones.points[0] for each in spreads]),
        np.resize(drilled_m[[each.name for each in survey.spreads[:25]]], count),
        np.ones(count, dtype=bool),
    )
    started = time.process_time(), time.perf_counter()
    invert_survey(Survey(tuple(spreads), survey.crs), jobs=jobs, boreholes=holes)
    return time.process_time() - started[0], time.perf_counter() - started[1], peak_mb()


def peak_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def scale():
    few, many, shared = (in_new_process(batch, *run) for run in ((100, 1), (1000, 1), (100, 0)))
    print(f"Seconds for 100 spreads {few[0]:.1f}, and for 1,000 {many[0]:.1f}")
    report("Time for 1,000 over time for 100", many[0] / few[0])
    report("Peak memory for 1,000, MB", many[2])
    report(f"Gain from {core_count()} jobs", few[1] / shared[1])


def long_profile():
    """480 geophones and 100 shots over three layers, timed by the delay-time formula."""
    geophones = pd.DataFrame(
        {"geophone": range(480), "x": 5e5 + 2.0 * np.arange(480), "y": 5e6, "z": 100}
    )
    shots = pd.DataFrame(
        {"shot": range(100), "x": 5e5 + np.linspace(-1, 959, 100), "y": 5e6, "z": 100}
    )
    picks = shots.merge(geophones, "cross")
    offset_m = (picks.x_x - picks.x_y).abs()

    def depth_m(x):
        return 10 + 3 * np.sin(x / 37) + 1.5 * np.sin(x / 13)

    wet_m = depth_m(picks.x_x) + depth_m(picks.x_y) - 5
    rock_ms = offset_m / 4 + 5 * np.sqrt(4 - 1 / 16) + wet_m * np.sqrt(1 / 1.5**2 - 1 / 16)
    time_ms = np.minimum.reduce(
        [offset_m / 0.5, offset_m / 1.5 + 5 * np.sqrt(4 - 1 / 1.5**2), rock_ms]
    )
    time_ms += np.random.default_rng(0).normal(0, 0.3 + 0.007 * time_ms)
    started_s = time.process_time()
    result = api.invert(
        geophones, shots, picks[["shot", "geophone"]].assign(time_ms=time_ms), crs=32632
    )
    error = np.abs(result.results[STATIONS]["depth_m"] / depth_m(geophones.x) - 1).mean()
    return time.process_time() - started_s, peak_mb(), 100 * error


def long():
    cpu_s, memory_mb, error = in_new_process(long_profile)
    report("480 geophones and 100 shots, s", cpu_s)
    report("Its peak memory, MB", memory_mb)
    report("Its depth error, %", error)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (long, scale, field, invariance, speed)}
    for name in sys.argv[1:] or parts:
        print(f"\n{name}", flush=True)
        parts[name]()
