"""Every core inside the real QGIS desktop, in clock time: so run it on an idle machine."""

import json
import sys
import tempfile
from pathlib import Path

from common import SHARED, report, tables_of

from rockhead.core.base.workers import core_count

ROOT = Path(__file__).resolve().parents[1]

if __name__ == "__main__":
    sys.path.append(str(ROOT / "tests"))
    from support.desktop import drive

    given = {path.stem.upper(): str(path) for path in tables_of(SHARED / "synthetic/natural")}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "parameters.json").write_text(json.dumps(given | {"CRS": "EPSG:32632"}))
        drive(ROOT / "tests/support/on_every_core.py", Path(folder))
        runs = json.loads(Path(folder, "runs.json").read_text())
    report(f"Gain from {core_count()} cores", runs["one"]["seconds"] / runs["all"]["seconds"])
    report("Longest pause of the window, in seconds", runs["all"]["longest_pause_s"])
    report("Cancelling, in seconds", runs["cancelled"]["cancel_s"], most=1)
    print("Reading, choosing each site's bedrock and writing the layers use one core.")
