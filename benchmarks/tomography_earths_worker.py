"""First arrivals by fast marching. Runs where scikit-fmm is, and imports nothing of ours.

Usage: python tomography_earths_worker.py FOLDER; each NAME.npz there gets a NAME.npy of times.
"""

import sys
from pathlib import Path

import numpy as np
import skfmm

SOURCE_CELLS = 3.5


def times_ms(earth: dict) -> np.ndarray:
    """(shot, geophone) times. Stations are (row, column) places on a grid of velocities."""
    velocity_m_s, step_m = earth["velocity_m_s"], float(earth["step_m"])
    row, column = np.indices(velocity_m_s.shape)
    found = []
    for shot in earth["shots"]:
        front = (np.hypot(row - shot[0], column - shot[1]) - SOURCE_CELLS) * step_m
        time_s = skfmm.travel_time(front, velocity_m_s, dx=step_m)
        first_s = SOURCE_CELLS * step_m / velocity_m_s[tuple(shot)]
        found.append(1000 * (first_s + np.asarray(time_s)[tuple(earth["geophones"].T)]))
    return np.array(found)


if __name__ == "__main__":
    for path in sorted(Path(sys.argv[1]).glob("*.npz")):
        np.save(path.with_suffix(".npy"), times_ms(dict(np.load(path))))
