"""In the real window: field records, every kind of edit, a restart, and a run with a new option."""

import json
import shutil
import subprocess

import pytest

from rockhead import api
from support.desktop import drive
from support.sources import ROOT

RECORDS = ROOT.parent / "shared/records/refrapy_2"
EAST, NORTH = 500000, 5200000


@pytest.mark.skipif(not RECORDS.is_dir(), reason="needs the shared field records")
@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb")
def test_every_edit_is_in_the_section_the_map_and_the_report(tmp_path):
    shutil.copytree(RECORDS, tmp_path / "field/line", ignore=shutil.ignore_patterns("*.csv", "L*"))
    line = {
        "type": "LineString",
        "crs": {"type": "name", "properties": {"name": "EPSG:32632"}},
        "coordinates": [[EAST, NORTH], [EAST + 400, NORTH]],
    }
    (tmp_path / "field/line.geojson").write_text(json.dumps(line))
    script = ROOT / "tests/support/whole_job.py"
    drive(script, tmp_path)
    [folder] = (each.parent for each in tmp_path.glob("*/survey.json"))
    api.report(folder, options=api.ReportOptions(client="The client", leave_out="sections"))
    before = api.read_result(folder)
    drive(script, tmp_path)
    after = api.read_result(folder)

    first, second = (json.loads((tmp_path / f"{n}.json").read_text()) for n in ("first", "second"))
    assert first["off"] and first["pinned"] and len(first["known"]) == 2
    assert (first["layers"], first["holes"]) == (2, ["Trial hole"])
    assert second == first
    repicked = [each["trace_picks"].query("edited and used") for each in (before, after)]
    assert list(repicked[0]["time_ms"]) == list(repicked[1]["time_ms"]) != []
    assert before.fit["time_ms"].median() != after.fit["time_ms"].median()
    text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "r.pdf", "-"], text=True)
    for words in (
        "Trial hole",
        "Spring",
        "interpreter set 1 depth",
        "2 layers",
        "picked or corrected",
    ):
        assert words in " ".join(text.split())
