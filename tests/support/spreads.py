"""Spreads for tests, built without the product's readers."""

import csv
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

from rockhead.core.model.spread import Picks, Spread, Stations

SHARED = Path(__file__).resolve().parents[3] / "shared"
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="../shared is not beside the checkout"
)


def stations(chainage_m, ground_m=0.0, origin=(0.0, 0.0), azimuth_deg=90.0):
    chainage_m = np.asarray(chainage_m, dtype=float)
    angle = np.radians(azimuth_deg)
    return Stations(
        tuple(str(number + 1) for number in range(len(chainage_m))),
        origin[0] + chainage_m * np.sin(angle),
        origin[1] + chainage_m * np.cos(angle),
        chainage_m,
        np.zeros_like(chainage_m) + (ground_m(chainage_m) if callable(ground_m) else ground_m),
        np.zeros_like(chainage_m),
    )


def spread_of(name, geophones, shots, shot, geophone, time_ms):
    offset_m = np.hypot(*(geophones.points[geophone] - shots.points[shot]).T)
    count = len(time_ms)
    extras = np.full(count, np.nan), np.zeros(count, dtype=int), np.ones(count, dtype=bool)
    return Spread(name, geophones, shots, Picks(shot, geophone, time_ms, offset_m, *extras))


def straight_spread(geophones_m, shots_m, times_ms, name="A", noise_ms=0.0, seed=0, **place):
    """Every shot into every geophone, timed by `times_ms(shot_m, geophone_m)`."""
    geophones, shots = stations(geophones_m, **place), stations(shots_m, **place)
    shot, geophone = np.nonzero(np.abs(shots.chainage_m[:, None] - geophones.chainage_m) > 1e-9)
    time_ms = times_ms(shots.chainage_m[shot], geophones.chainage_m[geophone])
    time_ms = time_ms + np.random.default_rng(seed).normal(0, 1, len(shot)) * noise_ms
    return spread_of(name, geophones, shots, shot, geophone, np.maximum(time_ms, 0.01))


def flat_layers(velocities_m_s, thicknesses_m):
    """Closed-form first arrivals over flat layers, for `straight_spread`."""
    slowness = 1000 / np.asarray(velocities_m_s, dtype=float)

    def times_ms(shot_m, geophone_m):
        branches = [
            np.abs(geophone_m - shot_m) * own
            + 2 * np.sum(np.asarray(thicknesses_m[:n]) * np.sqrt(slowness[:n] ** 2 - own**2))
            for n, own in enumerate(slowness)
            if np.all(slowness[:n] > own)
        ]
        return np.min(branches, axis=0)

    return times_ms


def rows_by_spread(path):
    grouped = defaultdict(list)
    with Path(path).open(newline="") as file:
        for row in csv.DictReader(file):
            grouped[row["spread"]].append(row)
    return grouped
