"""The README's figures, from the project's own generators. Nothing outside the repository is read.

    python benchmarks/headline.py [ground] [delays] [records] [--seed N]

No decision about the method has been taken on the default seed. If you take one on what this
prints, change that seed.
"""

import argparse
import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import numpy as np
import pandas as pd
from common import report
from picking import NaturalSurvey

from rockhead import api
from simulation import natural_ground as grounds
from simulation.scores import station_scores
from simulation.surveys import Simulated, boreholes, natural_survey, tables

SEED = 7000
# Each kind of ground: its families, the spreads of each, and the name that a user would give it.
GROUNDS = {
    "Natural ground": (grounds.NATURAL, 20, "natural"),
    "Tidy layers": (grounds.TIDY, 15, None),
    "Fill": ([grounds.fill], 60, "fill"),
    "A crust on softer soil": ([grounds.crust], 60, "crust"),
    "Kinds left out of the calibration": (grounds.LEFT_OUT, 20, None),
}
COLUMNS = ["depth_error", "coverage", "half_width", "interval_score"]


def inverted(survey, cover=None, holes=None):
    options = api.InversionOptions(cover=cover)
    return api.invert(*survey[:3], boreholes=holes, options=options, crs=32632, jobs=0)


def summary(scores):
    """Means over the spreads that reach bedrock, with the share that do, and how `good` fares."""
    reached = scores[scores.quality.isin(["good", "poor", "unconstrained"])]
    good = reached[reached.quality == "good"]
    return {
        "spreads": scores.spread.nunique(),
        "reached": 100 * reached.spread.nunique() / scores.spread.nunique(),
        **reached.groupby("spread")[COLUMNS].mean().mean(),
        "good": 100 * len(good) / len(reached),
        "good_over_25": 100 * (good.depth_error > 25).mean(),
    }


def ground(seed):
    rows = {}
    for number, (title, (families, each, cover)) in enumerate(GROUNDS.items()):
        survey = natural_survey(families, each, seed + number)
        geophones, truth = survey[0], survey[3]
        runs = {title: inverted(survey)}
        if cover:
            runs[f"{title}, named"] = inverted(survey, cover)
            holes = boreholes(geophones, truth, truth.spread, seed)
            runs[f"{title}, with a hole"] = inverted(survey, holes=holes)
        for name, result in runs.items():
            rows[name] = summary(station_scores(result.stations, truth))
    print(pd.DataFrame(rows).T.round(1).to_string())


def level_layers(random):
    """Two level layers, 0.8 to 11 m deep, and how many offsets are direct waves."""
    spacing_m, depth_m = random.uniform(2, 4), np.exp(random.uniform(np.log(0.8), np.log(11)))
    cover_m_s, rock_m_s = random.uniform(400, 900), random.uniform(2200, 4000)
    geophones_m = spacing_m * np.arange(24)
    shots_m = spacing_m * np.array([-8, -0.5, 5.5, 11.5, 17.5, 23.5, 31])
    offset_m = np.abs(geophones_m - shots_m[:, None])
    head_s = offset_m / rock_m_s + 2 * depth_m * np.sqrt(cover_m_s**-2 - rock_m_s**-2)
    direct = int((offset_m[1] / cover_m_s < head_s[1]).sum())
    return Simulated(
        family=("none", "one", "two or more")[min(direct, 2)],
        geophones_m=geophones_m,
        shots_m=shots_m,
        geophone_ground_m=np.zeros(24),
        shot_ground_m=np.zeros(7),
        time_ms=1000 * np.minimum(offset_m / cover_m_s, head_s),
        depth_m=np.full(24, depth_m),
        velocity_m_s=np.full(24, rock_m_s),
        column_m=None,
        column_m_s=None,
    )


def delays(seed, count=200):
    """Picks with 0.15 ms of noise, all of them from 0.3 ms early to 0.9 ms late."""
    random = np.random.default_rng([seed, 1])
    earths = [level_layers(random) for _ in range(count)]
    picks_ms = [
        each.time_ms + random.uniform(-0.3, 0.9) + random.normal(0, 0.15, each.time_ms.shape)
        for each in earths
    ]
    survey = tables(earths, picks_ms)
    result = inverted(survey)
    scores = station_scores(result.stations, survey[3]).groupby(["spread", "family"])
    spreads = scores[COLUMNS].mean().reset_index("family")
    spreads["ok"] = 100 * (result.spreads.set_index("spread").status == "ok")
    print(spreads.groupby("family").mean().rename_axis("direct offsets").round(1).to_string())
    held = spreads.coverage.where(spreads.ok > 0, 100)
    report("Ok, with the truth outside the interval at most stations, %", 100 * (held < 50).mean())
    report("The same, at any station, %", 100 * (held < 100).mean())
    errors = spreads.depth_error[spreads.family == "two or more"]
    report("Worst spread with two or more direct offsets, % out", errors.max())


def records(seed, count=30):
    """Natural ground, shot by the elastic wave equation and picked automatically."""
    surveys = (NaturalSurvey(seed + number) for number in range(count))
    scores = pd.DataFrame([each.scores(each.picked(NaturalSurvey.elastic)) for each in surveys])
    report(f"{count} spreads of raw records: depth error, %", scores.depth_error.mean())
    report("True depths within their intervals, %", scores.coverage.mean())


if __name__ == "__main__":
    parts = {each.__name__: each for each in (ground, delays, records)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--seed", type=int, default=SEED)
    arguments = parser.parse_args()
    for name in arguments.parts:
        print(f"\n{name}", flush=True)
        parts[name](arguments.seed)
