"""Surface waves: curves against known ones, and the speed of the images and the forward model.

disba and swprocess are timed beside ours if RIVAL_PYTHON names a Python that has them both.
"""

import json
import os
import resource
import subprocess
import time
from pathlib import Path

import numpy as np
from common import SHARED, report

from rockhead import api
from rockhead.core.reading.records.files import open_record
from rockhead.core.surface_waves.forward import rayleigh_modes
from rockhead.core.surface_waves.gathers import FREQUENCIES_HZ, Blow, one_sided_gathers
from rockhead.core.surface_waves.image import phase_shift_image
from rockhead.core.surface_waves.spread import spread_dispersion
from simulation import ground_roll

WAVES = SHARED / "waves"
EARTHS_IN_FAMILY = 6
TIMED_HZ = np.geomspace(5, 80, 30)
# Five blows at -5 m.
TIMED_BLOWS = [WAVES / "wghs" / f"{number}.dat" for number in range(6, 11)]


def report_curve(name, used, true_m_s):
    miss = 100 * np.abs(used["velocity_m_s"] / true_m_s - 1)
    print(
        f"{name}: {len(used)} points from {used['frequency_hz'].min():.1f} to "
        f"{used['frequency_hz'].max():.1f} Hz, median {miss.median():.2f} %, worst "
        f"{miss.max():.1f} %, {(miss > 2).sum()} over 2 %"
    )


def public_records():
    used = api.dispersion(WAVES / "wghs").curves.query("used and mode == 0")
    reference = np.loadtxt(WAVES / "wghs" / "reference.csv", delimiter=",", skiprows=1)
    report_curve("wghs", used, np.interp(used["frequency_hz"], *reference.T))
    for number in range(4):
        used = api.dispersion(WAVES / "models" / f"model_{number}.su").curves.query("used")
        modes = ground_roll.published_modes(WAVES / "models", number)
        true_m_s = [np.interp(row.frequency_hz, *modes[row.mode]) for row in used.itertuples()]
        report_curve(f"model {number}", used, true_m_s)


def scores(stretch, mode, modes):
    """For each point: its miss, whether it is on another mode, and whether its error holds it."""
    frequency_hz, velocity_m_s, error_m_s = stretch.used_points(mode)
    columns = np.searchsorted(FREQUENCIES_HZ[ground_roll.IN_BAND], frequency_hz)
    misses = np.nan_to_num(np.abs(velocity_m_s / modes.velocity_m_s[:, columns] - 1), nan=np.inf)
    is_on_another = (misses.argmin(axis=0) != mode) & (misses[mode] > 0.02)
    is_held = misses[mode] * velocity_m_s < 2 * error_m_s
    return zip(misses[mode], is_on_another, is_held, strict=True)


def random_earths():
    random, found = np.random.default_rng(2027), {"fundamental": [], "higher": [], "windows": []}
    lacking = 0
    for family in np.repeat(ground_roll.FAMILIES, EARTHS_IN_FAMILY):
        modes = ground_roll.modes_of(ground_roll.random_earth(family, random))
        spread = spread_dispersion(family, ground_roll.blows_on(modes, random))
        lacking += not len(spread.whole.used_points()[0])
        found["fundamental"] += scores(spread.whole, 0, modes)
        found["higher"] += scores(spread.whole, 1, modes)
        for window in spread.windows:
            found["windows"] += scores(window, 0, modes)
    report("random earths with no curve", lacking)
    for name, rows in found.items():
        miss, is_on_another, is_held = np.transpose(rows)
        print(
            f"random earths, {name}: {len(miss)} points, median {100 * np.median(miss):.2f} %, "
            f"{100 * np.mean(miss < 0.02):.1f} % within 2 %, {is_on_another.sum():.0f} on another "
            f"mode, {100 * is_held.mean():.1f} % within two errors"
        )


def strata():
    started = time.process_time()
    spreads = api.dispersion(SHARED / "synthetic" / "strata" / "records").spreads
    report("strata, s a spread with its windows", (time.process_time() - started) / len(spreads))
    report("strata, spreads with a curve", (spreads["points"] > 0).sum())
    report("strata, median octaves", np.log2(spreads["highest_hz"] / spreads["lowest_hz"]).median())
    report("peak memory, GB", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20)


def forward_model():
    worst = 0
    for number in (1, 2, 3):
        earth = ground_roll.published_earth(number)
        for mode, (hz, m_s) in enumerate(ground_roll.published_modes(WAVES / "models", number)):
            found = rayleigh_modes(hz, **earth, mode_count=mode + 1).velocity_m_s[mode]
            worst = np.max([worst, *np.abs(found / m_s - 1)])
    report("forward model, worst on the published modes, %", 100 * worst)
    answers = json.loads((Path(__file__).parents[1] / "tests/core/disba_answers.json").read_text())
    misses = [
        rayleigh_modes(answers["frequency_hz"], **case["earth"], mode_count=4).velocity_m_s
        / np.array(case["velocity_m_s"], float)
        for case in answers["earths"].values()
    ]
    report("forward model, roots compared with disba", np.isfinite(misses).sum())
    report("forward model, worst against disba, %", 100 * np.nanmax(np.abs(np.array(misses) - 1)))


def speeds():
    earth, started = ground_roll.published_earth(2), time.process_time()
    rayleigh_modes(TIMED_HZ, **earth, mode_count=3)
    report("forward model with derivatives, ms", 1000 * (time.process_time() - started))
    started, files = time.process_time(), map(open_record, TIMED_BLOWS)
    blows = [Blow.of_record(each.read(each.channels), -5, 2.0 * np.arange(24)) for each in files]
    phase_shift_image(one_sided_gathers(blows))
    report("image of five blows, ms", 1000 * (time.process_time() - started))
    if python := os.environ.get("RIVAL_PYTHON"):
        task = {"earth": earth, "hz": TIMED_HZ.tolist(), "files": list(map(str, TIMED_BLOWS))}
        worker = Path(__file__).with_name("dispersion_worker.py")
        subprocess.run([python, worker, json.dumps(task)], check=True)


if __name__ == "__main__":
    public_records()
    strata()
    random_earths()
    forward_model()
    speeds()
