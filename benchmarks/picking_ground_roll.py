"""The picker under strong, slow ground roll, and on repeated blows whose ground roll changes.

    python benchmarks/picking_ground_roll.py

These records are damped sines over one level refractor. The networks were trained on others.
"""

import tempfile
from pathlib import Path

import numpy as np
from common import report

from rockhead import api
from rockhead.core.model.record import Record
from simulation.waves import write_seg2

SURVEYS = 80


class SoftSite:
    """Ground roll of 3 to 100 times the first arrival, at 0.2 to 0.55 of the soil's P velocity."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng([18, seed])
        self.spacing_m, count = random.choice([1, 2, 2, 3, 5]), random.choice([12, 24, 24, 48])
        self.geophones_m = self.spacing_m * np.arange(count)
        length_m = self.geophones_m[-1]
        places = np.linspace(0, count, random.choice([2, 3, 5])).round() - 0.5
        far_off_m = [-0.25 * length_m, 1.25 * length_m][: 2 * random.integers(2)]
        self.shots_m = [*self.spacing_m * places, *far_off_m]
        self.soil_m_s, self.rock_m_s = self.between(300, 900), self.between(1800, 4500)
        self.depth_m = length_m * self.between(0.05, 0.16)
        self.period_ms = self.between(7, 28)
        self.roll_m_s = self.soil_m_s * random.uniform(0.2, 0.55)
        self.roll_period_ms, self.roll = self.period_ms * self.between(1.5, 4), self.between(3, 100)
        self.decay = random.uniform(0.5, 1.5)
        self.roll_decay = self.decay * random.uniform(0.4, 1)
        self.noise = count**-self.decay / self.between(1.5, 60)
        self.interval_ms = random.choice([0.125, 0.25, 0.5])
        self.times_ms = np.arange(0, random.choice([250, 500, 1000]), self.interval_ms)

    def between(self, low, high):
        return np.exp(self.random.uniform(np.log(low), np.log(high)))

    def first_ms(self, offset_m):
        intercept_s = 2 * self.depth_m * np.sqrt(self.soil_m_s**-2 - self.rock_m_s**-2)
        return 1000 * np.minimum(offset_m / self.soil_m_s, intercept_s + offset_m / self.rock_m_s)

    def write(self, path, shot_m, late_ms=0.0):
        """A blow, with a phase and a strength of ground roll that are its own."""
        offset_m, times_ms = np.abs(self.geophones_m - shot_m)[:, None], self.times_ms - late_ms
        reach = 1 + offset_m / self.spacing_m
        cycles = np.maximum(times_ms - self.first_ms(offset_m), 0) / self.period_ms
        motion = np.exp(-cycles) * np.sin(2 * np.pi * cycles) / reach**self.decay
        cycles = np.maximum(times_ms - 3 - 1000 * offset_m / self.roll_m_s, 0) / self.roll_period_ms
        train = cycles * np.exp(1 - cycles) * np.sin(2 * np.pi * (cycles + self.random.random()))
        motion += self.roll * self.between(0.7, 1.4) * train / reach**self.roll_decay
        motion += self.random.normal(0, self.noise, motion.shape)
        write_seg2(path, Record(motion.astype("f4"), self.interval_ms, 0), shot_m, self.geophones_m)


def ground_roll():
    misses = []
    for site in map(SoftSite, range(SURVEYS)):
        with tempfile.TemporaryDirectory() as folder:
            for number, shot_m in enumerate(site.shots_m):
                site.write(Path(folder) / f"{number}.sg2", shot_m)
            picks = api.pick(folder).picks
        true_ms = site.first_ms((picks.geophone_chainage_m - picks.shot_chainage_m).abs())
        misses.extend((picks.time_ms.where(picks.used) - true_ms).abs() / site.period_ms)
    report("ground roll: picked within a quarter period, %", 100 * np.mean(np.less(misses, 0.25)))
    report("ground roll: picked over a period out, %", 100 * np.mean(np.greater(misses, 1)))


def repeated_blows():
    """Four blows at one shot of each survey. In half of them, one triggers 5 to 60 ms early."""
    sound, bad, stacked = [], [], []
    for site in map(SoftSite, range(SURVEYS, 2 * SURVEYS)):
        late_ms = np.zeros(4)
        late_ms[site.random.integers(4)] = site.between(5, 60) * site.random.integers(2)
        with tempfile.TemporaryDirectory() as folder:
            for number, own_ms in enumerate(late_ms):
                site.write(Path(folder) / f"{number}.sg2", site.shots_m[-1], own_ms)
            for number, shot_m in enumerate(site.shots_m[:-1], 4):
                site.write(Path(folder) / f"{number}.sg2", shot_m)
            blows = api.pick(folder).records.set_index("file").loc[[f"{n}.sg2" for n in range(4)]]
        sound.extend(blows.status[late_ms == 0] != "picked")
        bad.extend((blows.shift_ms - late_ms).abs()[late_ms > 0] < 1)
        stacked.extend(blows.blows == 4)
    report("repeated blows: stacked with all the others, %", 100 * np.mean(stacked))
    report("repeated blows: sound ones blamed, %", 100 * np.mean(sound))
    report("repeated blows: bad triggers put right to 1 ms, %", 100 * np.mean(bad))


if __name__ == "__main__":
    ground_roll()
    repeated_blows()
