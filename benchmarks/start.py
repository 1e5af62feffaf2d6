"""CPU time to start: the command's help and usage errors, and the plugin in the QGIS desktop."""

import compileall
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

STARTS = 5
COMMANDS = (
    "--help", "pick --help", "invert --help", "map --help", "report --help", "export --help",
    "invert", "map --out out", "map a b --out out --cell-size -1",
)  # fmt: skip


def python_seconds(*words):
    """The least of several runs. -I lets Python keep compiled modules, as pip does."""
    spent = []
    for _ in range(2 * STARTS):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run([sys.executable, "-I", *words], capture_output=True, check=False)
        spent.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2]))
    return min(spent)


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

    numpy_s = python_seconds("-c", "import numpy")
    for words in COMMANDS:
        ratio = python_seconds("-m", "rockhead", *words.split()) / numpy_s
        report(f"rockhead {words}, over importing numpy", ratio, most=2.5)
    sys.path.extend(str(Path(__file__).resolve().parents[1] / n) for n in ("tests", "scripts"))
    seconds = statistics.median(measure() for _ in range(STARTS))
    report("Loading the plugin, in seconds", seconds, most=0.2)
    print("Most of that is importing the option classes from which the algorithms are declared.")
