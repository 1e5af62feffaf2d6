"""Depths and intervals on generated earths, timed by another solver, must not slip."""

import pandas as pd

from rockhead import api
from simulation.hard_earths import write_earths
from simulation.scores import family_scores

# First arrivals cannot see these.
UNSEEN = ["hidden_layer", "slow_layer", "too_short"]


def test_hard_earths(tmp_path):
    write_earths(tmp_path, each=2, seed=13)
    tables = [tmp_path / f"{name}.csv" for name in ("geophones", "shots", "picks")]
    stations = api.invert(*tables, crs=32632).stations
    truth = pd.read_csv(tmp_path / "truth.csv")
    scores = family_scores(stations, truth[~truth.family.isin(UNSEEN)]).loc["all"]
    assert scores.depth_error < 4.5
    assert 84 < scores.coverage < 97
    assert scores.interval_score < 35
