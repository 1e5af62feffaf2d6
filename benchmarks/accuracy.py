"""The default method's depths and intervals against known answers, with and without boreholes.

    python benchmarks/accuracy.py [natural] [strata] [tidy] [hard] [ties] [steady] [sites]

With no part named, all are run. No seed here was used in calibration.
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import runpy
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import SHARED, hard_earths, report, tables_of

from rockhead import api
from simulation.hard_earths import hidden_layer, slow_layer
from simulation.natural_ground import NATURAL
from simulation.scores import family_scores, station_scores
from simulation.surveys import boreholes, crossing_site

DRY_CREEK = SHARED / "field/drycreek"
# First arrivals cannot see these, so they are reported apart.
UNSEEN = ["hidden_layer", "slow_layer", "too_short"]


def read(folder):
    return [pd.read_csv(path) for path in (*tables_of(folder), folder / "truth.csv")]


def invert(tables, holes=None, crs=32632):
    return api.invert(*tables[:3], boreholes=holes, crs=crs, jobs=0)


def scored(title, survey, holes=None):
    """Print a survey's scores by family, and return them with its stations."""
    stations = invert(survey, holes).stations
    scores = family_scores(stations, survey[3])
    print(title, scores.round(1).to_string(), sep="\n")
    return scores, stations


def qualities(stations, truth):
    scores = station_scores(stations, truth)
    print(scores.groupby("quality").depth_error.agg(["size", "mean"]).round(1))
    wrong = scores.depth_error[scores.quality == "good"] > 25
    report("Good stations over 25 % out, %", 100 * wrong.mean())


def natural():
    folder = SHARED / "synthetic/natural"
    survey = read(folder)
    scores, stations = scored("Natural spreads", survey)
    report("Depth error, %", scores.depth_error["all"])
    report("Depth error of the worst family, %", scores.depth_error.max())
    report("Interval score", scores.interval_score["all"])
    report("Coverage, %", scores.coverage["all"])
    report("Coverage of the worst family, %", scores.coverage.min())
    qualities(stations, survey[3])
    scores, _ = scored("With one hole a spread", survey, folder / "boreholes.csv")
    report("Depth error, %", scores.depth_error["all"])
    report("Interval score", scores.interval_score["all"])
    report("Coverage, %", scores.coverage["all"])


def strata():
    survey = read(SHARED / "synthetic/strata")
    truth = survey[3]
    qualities(scored("Beds", survey)[1], truth[truth.family != "crust"])
    for cover in ("fill", "crust"):
        stations = api.invert(
            *survey[:3], crs=32632, options=api.InversionOptions(cover=cover)
        ).stations
        print(f"Named as {cover}:", family_scores(stations, truth).loc[cover].round(1).to_dict())


def tidy():
    scores, _ = scored("Tidy spreads", read(SHARED / "synthetic/spreads"))
    report("Depth error, %", scores.depth_error["all"])
    report("Interval score", scores.interval_score["all"])
    report("Coverage, %", scores.coverage["all"])


def hard():
    with hard_earths(6) as folder:
        survey = read(folder)
    scores, stations = scored("Hard earths", survey)
    print("All that can be seen:", scores.drop(["all", *UNSEEN]).mean().round(1).to_dict())
    report("Coverage on a weathered top, %", scores.coverage["weathered_top"])
    truth = survey[3].astype({"geophone": str})
    short = truth[truth.family == "too_short"].merge(stations, on=["spread", "geophone"])
    honest = (short.quality == "not reached") & (short.depth_lo_m < short.depth_m_x)
    report("Too short: stations not reached, with a true least depth, %", 100 * honest.mean())
    with hard_earths(12, [hidden_layer, slow_layer]) as folder:
        survey = read(folder)
    scored("Unseen layers", survey)
    holes = boreholes(*survey[::3], survey[3].spread, 0)
    scores, _ = scored("With one hole a spread", survey, holes)
    for family in ("hidden_layer", "slow_layer"):
        report(f"{family}: depth error, %", scores.depth_error[family])
        report(f"{family}: coverage, %", scores.coverage[family])


def ties():
    with tempfile.TemporaryDirectory() as scratch:
        invert(tables_of(DRY_CREEK), crs=26911).write(scratch)
        tool = runpy.run_path(str(SHARED / "tools/score.py"))
        scores = tool["ties"](Path(scratch) / "results.gpkg", DRY_CREEK / "geophones.csv")
    report(f"Median mis-tie at {scores['crossings']} crossings, %", scores["mistie"])
    report("Crossings within the intervals, %", scores["within"])
    report("Median half-width, %", scores["half_width"])


def steady(draws=5):
    """Move every Dry Creek pick at random by at most 0.05 ms."""
    *places, picks = (pd.read_csv(path) for path in tables_of(DRY_CREEK))
    fields, changes = ["depth_m", "velocity_m_s"], []
    first = invert([*places, picks], crs=26911).stations[fields]
    for seed in range(draws):
        moved_ms = picks.time_ms + np.random.default_rng(seed).uniform(-0.05, 0.05, len(picks))
        found = invert([*places, picks.assign(time_ms=moved_ms)], crs=26911).stations[fields]
        changes.append(100 * (found / first - 1).abs())
    for field in fields:
        print(f"{field}, worst of each draw:", [round(each[field].max(), 1) for each in changes])
        report(f"{field}: mean change, %", pd.concat(changes)[field].mean())
        report(f"{field}: worst change, %", pd.concat(changes)[field].max())


def sites(count=20):
    """Six crossing spreads, with three right holes, and then with one hole of six wrong by half."""
    errors, named, moves = [], [], []
    for seed in range(count):
        survey = crossing_site(NATURAL[seed % len(NATURAL)], 3100 + seed)
        truth = survey[3]
        holes = boreholes(survey[0], truth, truth.spread, seed)
        before, after = (
            station_scores(invert(survey, each).stations, truth)
            .groupby("spread")
            .depth_error.mean()
            for each in (None, holes[::2])
        )
        errors.append(
            pd.DataFrame({"before": before, "after": after, "drilled": [True, False] * 3})
        )
        right = invert(survey, holes).stations
        for factor in (0.5, 1.5):
            wrong_m = holes.bedrock_depth_m * np.where(holes.index == 0, factor, 1)
            result = invert(survey, holes.assign(bedrock_depth_m=wrong_m))
            named.append(
                [
                    result.spreads.message.str.contains(f"Borehole {each} ").any()
                    for each in holes.borehole
                ]
            )
            length_m = survey[0].groupby("spread").x.agg(np.ptp).max()
            far = np.hypot(survey[0].x - holes.x[0], survey[0].y - holes.y[0]) > length_m
            moves.append(100 * (result.stations.depth_m / right.depth_m - 1).abs()[far].max())
    errors, named = pd.concat(errors), np.array(named)
    print(errors.groupby("drilled").mean().round(1))
    worse = errors.after - errors.before
    report("Spreads that get worse by over a point, %", 100 * (worse > 1).mean())
    report("The most that one gets worse, points", worse.max())
    report("Holes half as deep that are named, %", 100 * named[::2, 0].mean())
    report("Holes half as deep again that are named, %", 100 * named[1::2, 0].mean())
    report("Right holes that are named, %", 100 * named[:, 1:].mean())
    print("Greatest move over a spread's length from each wrong hole, %:", np.round(moves, 1))
    report("Its median, %", np.nanmedian(moves))


if __name__ == "__main__":
    parts = {each.__name__: each for each in (natural, strata, tidy, hard, ties, steady, sites)}
    for name in sys.argv[1:] or parts:
        print(f"\n{name}", flush=True)
        parts[name]()
