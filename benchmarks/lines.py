"""Spreads as one line beside spreads alone; and time, memory and an edit on a long line.

python benchmarks/lines.py [accuracy] [scale]
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import resource
import sys
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
from common import SHARED, survey_in

from rockhead import api
from rockhead.core.base.memo import Memo
from rockhead.core.inversion.pipeline import invert_survey

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.roll_along import CRS, roll_along


def accuracy():
    folder, memo = SHARED / "synthetic/lines", Memo()
    truth = pd.read_csv(folder / "truth.csv", dtype={"geophone": str})
    for title, apart in (("Alone", True), ("As lines", False)):
        options = api.InversionOptions(keep_apart=apart)
        stations = api.Result(invert_survey(survey_in(folder), options, memo=memo)).stations
        found = stations.merge(truth, on=["spread", "geophone"], suffixes=("", "_true"))
        true_m = found["depth_m_true"]
        at_places = found.groupby([found.geometry.x, found.geometry.y])["depth_m"]
        steps = 100 * (at_places.max() / at_places.min() - 1)[at_places.size() > 1]
        print(
            f"{title}: depth error {100 * (found['depth_m'] / true_m - 1).abs().mean():.1f} %, "
            f"interval holds {100 * true_m.between(found.depth_lo_m, found.depth_hi_m).mean():.0f} "
            f"%, step at a shared geophone {steps.mean():.1f} % and at worst {steps.max():.1f} %"
        )


def scale():
    for count in (1, 10, 100):
        survey = api.read_survey(*roll_along(count), options=api.ReadingOptions(crs=CRS))
        memo, start = Memo(), time.process_time()
        invert_survey(survey, memo=memo)
        if count > 1:
            print(f"A line of {count} spreads: {time.process_time() - start:.1f} s of CPU")
    spreads = list(survey.spreads)
    used = spreads[50].picks.used.copy()
    used[7] = False
    spreads[50] = replace(spreads[50], picks=replace(spreads[50].picks, used=used))
    start = time.process_time()
    invert_survey(replace(survey, spreads=tuple(spreads)), memo=memo, only=spreads[50].name)
    print(f"An edited spread of it, as the panel solves it: {time.process_time() - start:.1f} s")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")


if __name__ == "__main__":
    for part in (accuracy, scale):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
