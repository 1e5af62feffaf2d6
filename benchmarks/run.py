"""Run every benchmark, each in its own process, with pyGIMLi's results made afresh in this run.

python benchmarks/run.py [NAME...]
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from common import SHARED
from common_pygimli import CACHE_VARIABLE

NAMES = (
    "headline",
    "accuracy",
    "layered",
    "picking",
    "picking_ground_roll",
    "wave_bias",
    "dispersion",
    "shear",
    "wave_depths",
    "waves_in_a_run",
    "classical",
    "tomography",
    "mapping",
    "groundwater",
    "reading",
    "boreholes",
    "corridor",
    "dock",
    "records_view",
    "update",
    "lines",
    "report",
    "report_waves",
    "start",
    "cores",
    "batch",
)


def main(names):
    if not SHARED.is_dir():
        return f"The benchmarks need the test surveys in {SHARED}. See docs/accuracy.md."
    failed = []
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {CACHE_VARIABLE: cache, "OPENBLAS_NUM_THREADS": "1"}
        for name in names:
            print(f"\n==== {name} ====", flush=True)
            script = Path(__file__).with_name(f"{name}.py")
            if subprocess.run([sys.executable, script], env=environment, check=False).returncode:
                failed.append(name)
    return f"These did not finish: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or NAMES))
