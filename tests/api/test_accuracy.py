"""Depths and intervals on generated earths, timed by another solver, must not slip.

None of these draws was used in calibration. The limits are a little above what is measured.
"""

import pandas as pd
import pytest

from rockhead import api
from simulation import natural_ground
from simulation.hard_earths import FAMILIES, write_earths
from simulation.scores import family_scores, station_scores
from simulation.surveys import boreholes, natural_survey

# First arrivals cannot see the last three families.
SEEN = FAMILIES[:-3]


@pytest.fixture(scope="module")
def natural():
    return natural_survey([*natural_ground.NATURAL, *natural_ground.LEFT_OUT], each=3, seed=1013)


def test_hard_earths(tmp_path):
    write_earths(tmp_path, each=2, seed=13, families=SEEN)
    tables = [tmp_path / f"{name}.csv" for name in ("geophones", "shots", "picks")]
    stations = api.invert(*tables, crs=32632).stations
    scores = family_scores(stations, pd.read_csv(tmp_path / "truth.csv")).loc["all"]
    assert scores.depth_error < 3.8
    assert 85 < scores.coverage < 98
    assert scores.interval_score < 26


def test_natural_ground_with_and_without_a_borehole(natural):
    *tables, truth = natural
    stations = api.invert(*tables, crs=32632).stations
    scores = family_scores(stations, truth).loc["all"]
    assert scores.depth_error < 10
    assert 84 < scores.coverage < 97
    assert scores.interval_score < 56
    by_station = station_scores(stations, truth)
    error = by_station.groupby("quality").depth_error.mean()
    assert error["poor"] > 1.2 * error["good"]
    assert (by_station.depth_error[by_station.quality == "good"] > 25).mean() < 0.03
    drilled = boreholes(tables[0], truth, truth.spread, seed=0)
    tied = family_scores(api.invert(*tables, boreholes=drilled, crs=32632).stations, truth).loc[
        "all"
    ]
    assert tied.depth_error < 0.9 * scores.depth_error
    assert 85 < tied.coverage < 97
    assert tied.interval_score < 48
