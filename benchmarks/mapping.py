"""Accuracy, honesty and speed of the maps.

python benchmarks/mapping.py [valley] [surfaces] [inverted] [speed]
"""

import resource
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import mapping_earths as earths
import numpy as np
import pandas as pd
from scipy.ndimage import laplace

from rockhead.api.inversion import invert
from rockhead.api.mapping import grid
from rockhead.api.rasters import read_raster
from rockhead.core.base.feedback import Feedback
from rockhead.core.mapping.inputs import MapInputs
from rockhead.core.mapping.options import INTERPOLATIONS, MapOptions, VelocityOptions
from rockhead.core.mapping.pipeline import map_surface
from rockhead.core.model.schemas import STATIONS
from rockhead.core.reading.options import ReadingOptions

VALLEY = Path(__file__).resolve().parents[1] / "examples" / "valley"
CRS = "EPSG:32632"
SEEDS = range(5)


def score(rasters, points, true_m):
    """RMS error, per cent mapped, and per cent of those within 1.645 depth_sd."""
    error_m = rasters["depth"].sample(points) - true_m
    mapped = np.isfinite(error_m)
    within = np.abs(error_m) <= 1.645 * rasters["depth_sd"].sample(points)
    return np.sqrt(np.nanmean(error_m**2)), 100 * mapped.mean(), 100 * within[mapped].mean()


def valley():
    truth = read_raster(VALLEY / "true_depth.tif")
    points = truth.frame.centres(np.arange(truth.values.size))
    holes = {"boreholes": VALLEY / "boreholes.csv", "reading": ReadingOptions(crs=CRS)}

    def solved(stretch):
        picks = pd.read_csv(VALLEY / "picks.csv")
        picks["time_ms"] *= stretch
        return invert(VALLEY / "geophones.csv", VALLEY / "shots.csv", picks, crs=CRS).results

    def report(name, target, results, **inputs):
        figures = score(grid(results, **inputs).rasters, points, truth.values.ravel())
        print(f"{name:52}" + "{:6.2f} m{:7.0f} %{:7.0f} %   ".format(*figures) + target)

    print(f"{'Valley':52}     RMS   mapped   within   target")
    results = solved(1.0)
    report("kriging", "0.30 m, 85 %, 80 to 97 %", results)
    for name in INTERPOLATIONS[1:]:
        report(name, "", results, options=MapOptions(interpolation=name))
    report("kriging, with boreholes", "", results, **holes)
    stretched = solved(1.1)
    report("times stretched by 10 %", "", stretched)
    report("times stretched by 10 %, with boreholes", "0.5 m", stretched, **holes)
    # Stretched times slow every velocity and leave depths alone, so also spoil the depths.
    stations = results[STATIONS]
    deeper = {name: 1.1 * stations[name] for name in ("depth_m", "depth_lo_m", "depth_hi_m")}
    stations = replace(stations, columns={**stations.columns, **deeper})
    wrong = replace(results, tables={STATIONS.name: stations})
    report("overburden 10 % too fast", "", wrong)
    report("overburden 10 % too fast, with boreholes", "0.5 m", wrong, **holes)
    fitted = MapOptions(velocity=VelocityOptions(velocity_law="boreholes"))
    report("velocity law fitted to the boreholes", "", wrong, options=fitted, **holes)


def surfaces():
    scores = {}
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        for name, depth, faults in earths.surfaces(random):
            results = earths.stations(earths.crossing_lines(random), depth, random)
            points = random.uniform(0, earths.SIZE_M, (4000, 2))
            for method in INTERPOLATIONS:
                options = MapOptions(interpolation=method, cell_size_m=4)
                rasters = map_surface(results, options, MapInputs(faults=faults)).rasters
                found = score(rasters, points, depth(points))
                scores.setdefault(name, {}).setdefault(method, []).append(found)
    print(f"\nOther surfaces: RMS error and share within 1.645 depth_sd, mean of {len(SEEDS)}")
    print(" " * 10 + "".join(f"{method:>18}" for method in INTERPOLATIONS))
    for name, methods in scores.items():
        means = [np.mean(found, axis=0) for found in methods.values()]
        print(f"{name:10}" + "".join(f"{rms:10.2f} m{within:4.0f} %" for rms, _, within in means))


def inverted():
    print(f"\n{'Other surfaces, from picks':28}     RMS   mapped   within")
    random, corner = np.random.default_rng(11), np.array([500_000, 5_200_000])
    columns = ["spread", "geophone", "x", "y"], ["spread", "shot", "x", "y"]
    for name, depth, faults in earths.surfaces(random):
        if name == "outcrop":
            continue
        *places, picks = earths.picked_survey(earths.crossing_lines(random), depth, random)
        frames = [
            pd.DataFrame(rows, columns=own) for rows, own in zip(places, columns, strict=True)
        ]
        for frame in frames:
            frame[["x", "y"]] += corner
        picks = pd.DataFrame(picks, columns=["spread", "shot", "geophone", "time_ms"])
        inputs = MapInputs(faults=tuple(line + corner for line in faults))
        rasters = map_surface(invert(*frames, picks, crs=CRS).results, None, inputs).rasters
        points = random.uniform(0, earths.SIZE_M, (4000, 2))
        figures = score(rasters, points + corner, depth(points))
        print(f"{name:28}" + "{:6.2f} m{:7.0f} %{:7.0f} %".format(*figures))


def speed():
    random = np.random.default_rng(0)
    waves = earths.waves(random, 300, count=100)

    def depth(points):
        return 12 * np.exp(0.3 * waves(points))

    # 400 spreads of 50 stations, 4 m apart, along lines both ways over 3 km.
    lines = [
        np.linspace((start_m, at_m), (start_m + 196, at_m), 50)[:, ::way]
        for way in (1, -1)
        for at_m in np.linspace(20, 2980, 20)
        for start_m in np.linspace(0, 2804, 10)
    ]
    results = earths.stations(lines, depth, random)
    checks = [time.process_time()]
    feedback = Feedback(is_cancelled=lambda: checks.append(time.process_time()))
    options = MapOptions(cell_size_m=1.5, max_distance_m=300)
    result = grid(results, extent=(0, 0, 3000, 3000), options=options, feedback=feedback)
    gridding_s = time.process_time() - checks[0]
    pause_s = np.diff([*checks, time.process_time()]).max()
    with tempfile.TemporaryDirectory() as folder:
        result.write(folder)
    seconds = time.process_time() - checks[0]
    values, points = result.rasters["depth"].values, random.uniform(0, 3000, (20_000, 2))
    bend_m = np.abs(laplace(values.astype(float))[1:-1, 1:-1])
    print(f"\n{len(results[STATIONS])} stations onto {np.isfinite(values).sum():,} cells")
    print(f"  CPU time of gridding       {gridding_s:6.1f} s    most of it kriging three surfaces")
    print(f"  CPU time, files included   {seconds:6.1f} s")
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"  peak memory                {gigabytes:6.2f} GB   target 2 GB")
    print(f"  longest wait for a cancel  {pause_s:6.2f} s    target 1 s")
    print(
        f"  greatest second difference {1000 * bend_m.max():6.1f} mm   a seam would show as a step"
    )
    rms_m, _, within = score(result.rasters, points, depth(points))
    print(f"  RMS error {rms_m:.3f} m, with {within:.0f} % within 1.645 depth_sd")


if __name__ == "__main__":
    for part in (valley, surfaces, inverted, speed):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
