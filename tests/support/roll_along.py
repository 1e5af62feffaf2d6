"""Overlapping spreads along a curved road, timed by the delay-time formula."""

import numpy as np
import pandas as pd

CRS, START_M, SPACING_M = "EPSG:32632", 12300.0, 5.0
SOIL_M_S, ROCK_M_S, RADIUS_M = 600.0, 3000.0, 3000.0


def true_depth_m(along_m):
    return 8 + 2 * np.sin(along_m / 55)


def place(along_m):
    turn = np.asarray(along_m) / RADIUS_M
    return {"x": 5e5 + RADIUS_M * np.sin(turn), "y": 52e5 + RADIUS_M * (1 - np.cos(turn)), "z": 90}


def times_ms(shot_m, geophone_m):
    delays_m = true_depth_m(shot_m) + true_depth_m(geophone_m)
    offset_m = np.abs(geophone_m - shot_m)
    head_s = offset_m / ROCK_M_S + delays_m * np.sqrt(SOIL_M_S**-2 - ROCK_M_S**-2)
    return 1000 * np.minimum(offset_m / SOIL_M_S, head_s)


def roll_along(count, channels=24, shared=4, seed=0):
    """Geophones, shots and picks of the spreads S1, S2, ..., each overlapping the next."""
    random, parts = np.random.default_rng(seed), []
    for number in range(count):
        geophones_m = SPACING_M * (number * (channels - shared) + np.arange(channels))
        first_m, last_m = geophones_m[[0, -1]]
        shots_m = np.array([first_m - 30, first_m - 2, first_m + 42, last_m + 2, last_m + 30])
        shot, geophone = np.indices((len(shots_m), channels)).reshape(2, -1)
        time_ms = times_ms(shots_m[shot], geophones_m[geophone]) + random.normal(0, 0.3, len(shot))
        tables = (
            {"geophone": 1 + np.arange(channels), **place(geophones_m)},
            {"shot": 1 + np.arange(len(shots_m)), **place(shots_m)},
            {"shot": 1 + shot, "geophone": 1 + geophone, "time_ms": time_ms.round(2)},
        )
        parts.append([pd.DataFrame({"spread": f"S{number + 1}", **each}) for each in tables])
    return [pd.concat(each, ignore_index=True) for each in zip(*parts, strict=True)]
