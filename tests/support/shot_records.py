"""Simple records whose onsets are known in closed form."""

import numpy as np

from rockhead.core.model.record import Record
from simulation.waves import write_seg2

GEOPHONES_M = 2.0 * np.arange(24)
SHOTS_M = (-1.0, 11.0, 23.0, 35.0, 47.0)
DEPTH_M, SOIL_M_S, ROCK_M_S = 4.0, 500.0, 2500.0


def true_ms(shot_m, geophones_m=GEOPHONES_M):
    offset_m = np.abs(np.asarray(geophones_m) - shot_m)
    intercept_s = 2 * DEPTH_M * np.sqrt(SOIL_M_S**-2 - ROCK_M_S**-2)
    return 1000 * np.minimum(offset_m / SOIL_M_S, intercept_s + offset_m / ROCK_M_S)


def shot_record(shot_m, late_ms=0.0, noise=0.01, seed=0, geophones_m=GEOPHONES_M, start_ms=-20.0):
    """A damped sine whose first lobe is weak, and slower ground roll."""
    times_ms = start_ms + 0.25 * np.arange(640) - late_ms
    offset_m = np.abs(geophones_m - shot_m)[:, None]
    cycles = np.maximum(times_ms - true_ms(shot_m, geophones_m)[:, None], 0) / 12
    first = (0.3 + np.minimum(cycles, 1)) * np.exp(-cycles) * np.sin(2 * np.pi * cycles)
    rolls = np.maximum(times_ms - 4 - offset_m / 0.22, 0) / 30
    motion = (
        (first + 8 * rolls * np.exp(-2 * rolls) * np.sin(2 * np.pi * rolls)) * 40 / (offset_m + 1)
    )
    random = np.random.default_rng([seed, round(abs(shot_m))])
    return Record((motion + random.normal(0, noise, motion.shape)).astype("f4"), 0.25, start_ms)


def write_line(folder, shots_m=SHOTS_M, change=lambda number, record: record, **headers):
    """Files 1.sg2, 2.sg2..., whose headers are right unless others are given."""
    for number, shot_m in enumerate(shots_m, 1):
        own = {"shot_m": shot_m, "geophones_m": GEOPHONES_M}
        own |= {key: value(number) if callable(value) else value for key, value in headers.items()}
        write_seg2(
            folder / f"{number}.sg2", change(number, shot_record(shot_m, seed=number)), **own
        )
    return folder


def misses_ms(picks):
    """Picked less true times, by the positions in the table."""
    true = true_ms(picks["shot_chainage_m"].to_numpy(), picks["geophone_chainage_m"].to_numpy())
    return picks["time_ms"].to_numpy() - true
