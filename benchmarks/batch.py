"""A batch of 1,000 spreads through real QGIS, and how soon each algorithm notices a cancel.

A cancel is noticed when the algorithm next asks, so the worst delay is the longest stretch of CPU
time between two questions, before the first, or after the last.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

sys.path.extend(str(Path(__file__).resolve().parents[1] / name) for name in ("tests", "scripts"))

from qgis.core import QgsProcessingException

from headless import running_qgis
from support import small_site
from support.every_algorithm import IDS, file_outputs, inputs_by_algorithm
from support.qgis_runs import Log, Runner, rows
from support.sources import EXAMPLE

SPREAD_COUNT, BROKEN_EVERY, TARGET_S = 1000, 20, 1.0
PATIENCE_S = 20.0


class Stopwatch(Log):
    """Keeps the longest wait between questions, and cancels after `patience_s`."""

    def __init__(self, patience_s):
        super().__init__()
        self.started = self.last = time.process_time()
        self.patience_s, self.longest_s = patience_s, 0.0

    def isCanceled(self):  # noqa: N802
        now = time.process_time()
        self.longest_s, self.last = max(self.longest_s, now - self.last), now
        return now - self.started > self.patience_s


def timed(name, parameters, patience_s=PATIENCE_S):
    watch, made = Stopwatch(patience_s), None
    try:
        made = Runner()(name, watch, **parameters)
    except QgsProcessingException as error:
        if "Cancelled" not in str(error):
            raise
    watch.isCanceled()
    ending = f"{'ran' if made else 'cancelled after'} {watch.last - watch.started:.1f} s"
    print(f"  {name:16} {watch.longest_s:5.2f} s (target {TARGET_S:g}); {ending}", flush=True)
    return made


def every_algorithm(survey, scratch):
    """Returns what map_bedrock made."""
    made = timed("map_bedrock", survey | {"FOLDER": scratch / "results"}, float("inf"))
    inputs = inputs_by_algorithm(survey, scratch / "results", scratch)
    for name in IDS:
        if name != "map_bedrock":
            timed(name, inputs[name] | file_outputs(name, scratch / name))
    return made


def main(scratch):
    print("Longest delay in noticing a cancel, on the example:")
    example = {name.upper(): EXAMPLE / f"{name}.csv" for name in ("geophones", "shots", "picks")}
    (scratch / "example").mkdir()
    every_algorithm(example | {"CRS": small_site.CRS}, scratch / "example")

    print(f"On {SPREAD_COUNT} spreads of 12 geophones:")
    paths, broken = small_site.write_batch(scratch / "batch", SPREAD_COUNT, BROKEN_EVERY)
    spreads = rows(every_algorithm(small_site.parameters(paths), scratch / "batch")["SPREADS"])
    solved = sum(spread["depth_m"] is not None for spread in spreads)
    failed = [each["spread"] for each in spreads if each["status"] == "failed" and each["message"]]
    print(f"Spreads with a depth: {solved} (target {SPREAD_COUNT - len(broken)})")
    print(f"Broken spreads with a reason: {len(set(failed) & set(broken))} (target {len(broken)})")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, running_qgis(folder):
        main(Path(folder))
