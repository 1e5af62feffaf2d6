"""The CPU time that loading the plugin adds to the start of the real QGIS desktop."""

import compileall
import statistics
import sys
import tempfile
import time
from pathlib import Path

STARTS = 5


def main(folder):
    """Runs inside QGIS. The plugin is compiled first, as it is from its second start on."""
    from support.desktop import load_plugin, settle

    compileall.compile_dir(folder / "profiles", quiet=1)
    settle()
    start = time.thread_time()
    load_plugin()
    (folder / "seconds").write_text(str(time.thread_time() - start))


def measure():
    from support.desktop import drive

    with tempfile.TemporaryDirectory() as folder:
        drive(Path(__file__).resolve(), Path(folder))
        return float(Path(folder, "seconds").read_text())


if __name__ == "__main__":
    from common import report

    sys.path.extend(str(Path(__file__).resolve().parents[1] / n) for n in ("tests", "scripts"))
    seconds = statistics.median(measure() for _ in range(STARTS))
    report("Loading the plugin, in seconds", seconds, most=0.2)
    print("Most of that is importing the option classes from which the algorithms are declared.")
