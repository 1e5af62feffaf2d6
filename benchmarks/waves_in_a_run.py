"""What surface waves add to a run, in CPU time and memory, for spreads of 24 channels and 7 shots.

Each run is a process of its own, so the first spread also pays for loading what the waves need.
"""

import os
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
from common import SHARED, report, tables_of

STRATA = SHARED / "synthetic" / "strata"
EXAMPLE = Path(__file__).parents[1] / "examples" / "records" / "line1"


def cost(*arguments):
    """The command's CPU time in s, and its peak memory in GB."""
    command = [sys.executable, "-m", "rockhead", *map(str, arguments)]
    quiet = [(os.POSIX_SPAWN_OPEN, each, os.devnull, os.O_WRONLY, 0) for each in (1, 2)]
    _, status, used = os.wait4(
        os.posix_spawn(command[0], command, os.environ, file_actions=quiet), 0
    )
    if status:
        raise SystemExit(f"This failed: {' '.join(command)}")
    return used.ru_utime + used.ru_stime, used.ru_maxrss / 2**20


def one_spread(name, folder):
    """The flags that give one spread of strata."""
    flags = ["--crs=EPSG:32632"]
    for path in tables_of(STRATA):
        pd.read_csv(path).query("spread == @name").to_csv(folder / path.name, index=False)
        flags.append(f"--{path.stem}={folder / path.name}")
    return flags


def picks_made_elsewhere(folder):
    counts = pd.read_csv(STRATA / "geophones.csv").groupby("spread").size()
    added_s, peaks_gb, sizes_kb = [], [], []
    for name in counts.index[counts == 24]:
        flags, out = one_spread(name, folder), folder / name
        alone_s, _ = cost("invert", *flags, "--out", folder / f"{name} alone")
        both_s, peak_gb = cost(
            "invert", *flags, "--records", STRATA / "records" / name, "--out", out
        )
        with closing(sqlite3.connect(out / "results.gpkg")) as database:
            [(size,)] = database.execute("SELECT sum(length(coherence)) FROM dispersion_images")
        added_s.append(both_s - alone_s)
        peaks_gb.append(peak_gb)
        sizes_kb.append(size / 1000)
    report("strata, spreads of 24 channels", len(added_s))
    report("strata, s that --records adds to a spread, median", np.median(added_s))
    report("strata, s that --records adds to a spread, most", max(added_s))
    report("strata, peak memory with records, GB", max(peaks_gb))
    report("strata, stored images of a spread, median kB", np.median(sizes_kb))


def records_that_are_picked(folder):
    off, on = (
        np.median(
            [
                cost("invert", EXAMPLE, f"--surface-waves={use}", "--out", folder / f"{use} {each}")
                for each in range(3)
            ],
            axis=0,
        )
        for use in ("off", "on")
    )
    report("example records, s that surface waves add", on[0] - off[0])
    report("example records, peak memory, GB", on[1])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        picks_made_elsewhere(Path(scratch))
        records_that_are_picked(Path(scratch))
