"""CPU time of Dry Creek's report, beside that of release 0.1.0, taking turns in one run.

python benchmarks/report.py [FOLDER]    where FOLDER/rockhead is 0.1.0; by default from git
"""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from common import SHARED, report, tables_of

ROOT, RELEASE, ROUNDS = Path(__file__).resolve().parents[1], "89ac1f5", 5
TIMED = """
import json, sys, time
sys.path.insert(0, sys.argv[1])
from rockhead.api import read_result, report
loaded = time.process_time()
result = read_result(sys.argv[2])
read = time.process_time()
report(result, sys.argv[2] + "/report.pdf")
print(json.dumps([loaded, read - loaded, time.process_time() - read]))
"""


def sources(scratch):
    """Folders that hold the release and this checkout as `rockhead`."""
    old, new = Path(sys.argv[1]) if sys.argv[1:] else scratch / "old", scratch / "new"
    new.mkdir()
    (new / "rockhead").symlink_to(ROOT)
    if not old.exists():
        archive = ["git", "-C", ROOT, "archive", "--prefix=old/rockhead/", RELEASE]
        subprocess.run(["tar", "xC", scratch], input=subprocess.check_output(archive), check=True)
    return old, new


def main(scratch):
    site, results = SHARED / "field/drycreek", scratch / "results"
    flags = [f"--{path.stem}={path}" for path in (*tables_of(site), site / "dem.tif")]
    command = [sys.executable, "-Im", "rockhead", "map", *flags, "--crs=EPSG:26911"]
    subprocess.run([*command, f"--out={results}"], check=True, capture_output=True)
    times = {source: [] for source in sources(scratch)}
    for _ in range(ROUNDS):
        for source, found in times.items():
            printed = subprocess.check_output([sys.executable, "-Ic", TIMED, source, results])
            found.append(json.loads(printed))
    old, new = ([*map(statistics.median, zip(*each, strict=True))] for each in times.values())
    for name, before, now in zip(("Imports", "Reading", "Drawing"), old, new, strict=True):
        print(f"{name}: {now:.2f} s; 0.1.0 takes {before:.2f} s")
    report("Reading and drawing, as a share of 0.1.0's", sum(new[1:]) / sum(old[1:]), most=0.5)
    report("With the imports", sum(new) / sum(old))
    print("Most of what is left is matplotlib writing text, picks and fonts into the PDF.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
