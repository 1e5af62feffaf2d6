"""Times disba and swprocess on the task that dispersion.py gives. Each is warmed up first."""

import json
import sys
import time
import warnings

import numpy as np
import swprocess
from disba import PhaseDispersion, PhaseSensitivity

TASK = json.loads(sys.argv[1])
EARTH, PERIODS_S = TASK["earth"], np.sort(1 / np.array(TASK["hz"]))
COLUMNS = np.array(
    [[*EARTH["thickness_m"], 1], EARTH["vp_m_s"], EARTH["vs_m_s"], [EARTH["density_kg_m3"]] * 4]
)


def velocities():
    solver = PhaseDispersion(*COLUMNS / 1000, dc=3e-4)
    return [solver(PERIODS_S, mode=mode) for mode in range(3)]


def derivatives():
    solver = PhaseSensitivity(*COLUMNS / 1000, dc=3e-4)
    for mode, curve in enumerate(velocities()):
        for period_s in curve.period:
            for parameter in ("thickness", "velocity_p", "velocity_s", "density"):
                solver(period_s, mode=mode, parameter=parameter)


def image():
    settings = swprocess.Masw.create_settings_dict(
        workflow="time-domain", transform="phaseshift", fmin=3, fmax=150, nvel=240
    )
    swprocess.Masw.run(fnames=TASK["files"], settings=settings)


warnings.simplefilter("ignore")
for name, work in (
    ("disba, velocities", velocities),
    ("disba, with derivatives", derivatives),
    ("swprocess, image of five blows", image),
):
    work()
    started = time.process_time()
    work()
    print(f"{name}, ms: {1000 * (time.process_time() - started):.3g}", flush=True)
