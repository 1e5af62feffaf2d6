"""CPU time of Dry Creek's report beside that of release 0.2.0, and of 100 spreads beside 5.

python benchmarks/report.py [FOLDER]    where FOLDER/rockhead is 0.2.0; by default from git
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import SHARED, tables_of
from update import write_many

from rockhead import api

ROOT, RELEASE, ROUNDS = Path(__file__).resolve().parents[1], "49fd1cf", 5
# Each version maps the survey for itself, as the release cannot read a later format.
MAPPED = """
import sys
sys.path.insert(0, sys.argv[1])
from rockhead.api import map_bedrock
map_bedrock(*sys.argv[3:6], dem=sys.argv[6], crs=26911).write(sys.argv[2])
"""
TIMED = """
import json, sys, time
sys.path.insert(0, sys.argv[1])
from rockhead.api import report
loaded = time.process_time()
report(sys.argv[2])
print(json.dumps([loaded, time.process_time() - loaded]))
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


def dry_creek(scratch):
    """The two take turns, so that a busy machine slows both."""
    site = SHARED / "field/drycreek"
    runs = [(source, scratch / f"results-{at}", []) for at, source in enumerate(sources(scratch))]
    for source, results, _ in runs:
        inputs = [*tables_of(site), site / "dem.tif"]
        subprocess.run([sys.executable, "-Ic", MAPPED, source, results, *inputs], check=True)
    for _ in range(ROUNDS):
        for source, results, times_s in runs:
            printed = subprocess.check_output([sys.executable, "-Ic", TIMED, source, results])
            times_s.append(json.loads(printed))
    old, new = ([*map(statistics.median, zip(*each[2], strict=True))] for each in runs)
    for name, before, now in zip(("Imports", "Dry Creek's report"), old, new, strict=True):
        print(f"{name}: {now:.2f} s; 0.2.0 takes {before:.2f} s")


def scale(scratch):
    times_s = {}
    for count in (5, 100):
        write_many(scratch, count)
        result = api.map_bedrock(*tables_of(scratch), crs=32632)
        for suffix in ("pdf", "docx"):
            start = time.process_time()
            api.report(result, scratch / f"report.{suffix}")
            times_s[suffix, count] = time.process_time() - start
    for suffix in ("pdf", "docx"):
        few, many = times_s[suffix, 5], times_s[suffix, 100]
        print(f"{suffix}: 5 spreads {few:.1f} s, 100 spreads {many:.1f} s, {many / few:.0f} times")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        dry_creek(Path(folder))
        scale(Path(folder))
