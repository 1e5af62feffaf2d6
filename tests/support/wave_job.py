"""A job of picks with their records, over ground that is faster in the far half of each spread."""

import numpy as np

from rockhead.core.model.record import Record
from simulation.waves import write_seg2
from support.ground_roll import GEOPHONES_M, SHOTS_M, fundamental_m_s, rolling_record, wave
from support.jobs import Job, table
from support.small_site import write_csv

MIDDLE_M, FAR_HALF_FASTER = 23.0, 1.12


def first_break_ms(shot_m, geophones_m):
    """600 over 2,500 m/s, with rock that dips from 4 to 7 m."""
    offsets_m, depths_m = np.abs(geophones_m - shot_m), 8 + 0.065 * (geophones_m + shot_m)
    return 1000 * np.minimum(
        offsets_m / 600, offsets_m / 2500 + depths_m * (600**-2 - 2500**-2) ** 0.5
    )


def two_halves_record(shot_m, seed=0):
    def shrunk(at_m):
        """A wave takes as long to cross the far half as this much of the near half."""
        return np.minimum(at_m, MIDDLE_M + (at_m - MIDDLE_M) / FAR_HALF_FASTER)

    waves = [wave(fundamental_m_s)]
    roll = rolling_record(
        shrunk(shot_m), waves, geophones_m=shrunk(GEOPHONES_M), late_s=0.12, noise=0.001, seed=seed
    )
    cycles = np.maximum(roll.times_ms - first_break_ms(shot_m, GEOPHONES_M)[:, None], 0) / 12
    first = 0.1 * np.exp(-2 * cycles) * np.sin(2 * np.pi * cycles)
    return Record(roll.samples + first.astype("f4"), roll.interval_ms, 0.0)


def write_records(folder, place=lambda at_m: at_m, change=lambda record: record, name="{}", **keys):
    """`place` gives what the headers say of a position, and `name` is a format for a file's.

    That may use its number, its letter, or its number from the last.
    """
    for number, shot_m in enumerate(SHOTS_M, 1):
        path = folder / f"{name.format(number, chr(96 + number), 6 - number)}.sg2"
        record = change(two_halves_record(shot_m))
        write_seg2(path, record, place(shot_m), place(GEOPHONES_M), **keys)


class WaveJob(Job):
    """Spreads of 24 geophones in `folder/field`, and their records in `folder/records/SPREAD`."""

    def __init__(self, folder, names=("A",)):
        self.folder = folder
        (folder / "field").mkdir(parents=True)
        for kind, along_m in (("geophone", GEOPHONES_M), ("shot", SHOTS_M)):
            rows = [
                [name, number, 500000 + at_m, 5200000 + 30 * row, 100]
                for row, name in enumerate(names)
                for number, at_m in enumerate(along_m, 1)
            ]
            write_csv(self.paths[f"{kind}s"], ["spread", kind, *"xyz"], rows)
        rows = [
            [name, shot, geophone, round(time_ms, 2)]
            for name in names
            for shot, shot_m in enumerate(SHOTS_M, 1)
            for geophone, time_ms in enumerate(first_break_ms(shot_m, GEOPHONES_M), 1)
        ]
        write_csv(self.paths["picks"], ["spread", "shot", "geophone", "time_ms"], rows)

    @property
    def records(self):
        return self.folder / "records"

    def run_with_records(self, *more):
        return self.run("--method=intercept", f"--records={self.records}", *more)

    def points(self, spread="A"):
        return table(self.out, "dispersion_points").query("spread == @spread").set_index("point")

    def message(self, spread="A"):
        return table(self.out, "spreads").set_index("spread")["message"][spread]
