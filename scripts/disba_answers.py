"""Write tests/core/disba_answers.json: disba's Rayleigh modes for some hard earths.

disba needs numba, which is large and slow to start, so its answers are stored. Run this with any
Python that has disba. Its search steps by 0.3 m/s here: its default of 5 m/s steps over roots, and
with a much smaller step it finds the same root twice.
"""

import json
from importlib.metadata import version
from pathlib import Path

import numpy as np
from disba import PhaseDispersion

FREQUENCIES_HZ = [80, 55, 37, 25, 17, 11, 7, 4]
MODE_COUNT = 4
KEYS = ("thickness_m", "vp_m_s", "vs_m_s", "density_kg_m3")
EARTHS = {
    "soil on hard rock": ([8], [300, 5000], [120, 2800], [1700, 2700]),
    "stiff crust": ([2, 6], [900, 350, 3500], [450, 140, 1900], [2000, 1700, 2400]),
    "saturated peat": ([1, 5], [250, 1500, 1900], [110, 60, 400], [1600, 1150, 2000]),
    "pavement": ([0.2, 5], [3500, 400, 1800], [2000, 180, 700], [2400, 1800, 2100]),
    "two soft beds": (
        [3, 3, 4, 3],
        [600, 1500, 1700, 1500, 2500],
        [300, 150, 420, 155, 900],
        [1900, 1700, 2000, 1700, 2200],
    ),
    "gradient": (
        [1.5] * 11,
        list(range(300, 1500, 100)),
        list(range(130, 610, 40)),
        [1900] * 12,
    ),
}


def velocities_m_s(thickness_m, vp_m_s, vs_m_s, density_kg_m3):
    """A row for each mode, with None where it has no root below the half-space's Vs."""
    columns = [np.array(each) / 1000 for each in ([*thickness_m, 1], vp_m_s, vs_m_s, density_kg_m3)]
    solver = PhaseDispersion(*columns, dc=3e-4)

    def root(mode, frequency_hz):
        found = 1000 * solver(np.array([1 / frequency_hz]), mode=mode).velocity
        return round(found[0], 3) if len(found) and found[0] < vs_m_s[-1] else None

    return [[root(mode, each) for each in FREQUENCIES_HZ] for mode in range(MODE_COUNT)]


if __name__ == "__main__":
    earths = {
        name: {"earth": dict(zip(KEYS, earth, strict=True)), "velocity_m_s": velocities_m_s(*earth)}
        for name, earth in EARTHS.items()
    }
    answers = {"disba": version("disba"), "frequency_hz": FREQUENCIES_HZ, "earths": earths}
    path = Path(__file__).resolve().parents[1] / "tests" / "core" / "disba_answers.json"
    path.write_text(json.dumps(answers) + "\n")
