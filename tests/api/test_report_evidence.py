"""The report's account of boreholes, the interpreter's depths and records, read by poppler."""

import re
import shutil
import subprocess

import numpy as np
import pytest

from rockhead import api
from rockhead.api.cli import run
from rockhead.core.base.table import Table
from rockhead.core.model.schemas import CONTROL, SPREADS
from support import drawn_site, small_site
from support.small_site import DEPTH_M
from support.sources import ROOT

pytestmark = pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler-utils")
ONE = drawn_site.results_of([drawn_site.solved("A"), drawn_site.solved("B", (0, 30))])


def flowing(path):
    command = ["pdftotext", "-layout", path, "-"]
    return " ".join(subprocess.check_output(command, encoding="utf-8").split())


def test_holes_have_their_verdicts_and_the_interpreters_depths_are_called_so(tmp_path):
    names = (
        "spread kind borehole chainage_m distance_m known_m tolerance_m reached seismic_m "
        "predicted_m predicted_lo_m predicted_hi_m tied_m verdict"
    )
    rows = [
        ("B", "borehole", "H1", 20, 27, 14.0, np.nan, True, 13.0, 13.3, 12, 15, 13.5, "agrees"),
        ("A", "borehole", "H1", 20, 3, 14.0, np.nan, True, 13.6, 13.8, 13, 14.6, 14.0, "agrees"),
        ("A", "borehole", "H2", 60, 1, 8.0, np.nan, True, 16.8, 17.0, 16, 18, 17.0, "set aside"),
        ("B", "borehole", "H3", 90, 2, 25.0, np.nan, False, 19, 19.5, 18, 21, 25.2, "hidden layer"),
        ("B", "interpreter", "", 40, 0, 15.5, 0.3, True, 15.2, 15.1, 14, 16, 15.4, "agrees"),
    ]
    columns = dict(zip(names.split(), zip(*rows, strict=True), strict=True))
    result = api.Result(ONE.including([Table.build(CONTROL, len(rows), columns)]))
    text = flowing(api.report(result, tmp_path / "r.pdf"))
    for expected in (
        "H1 A 20 3 14.0 13.6 13.8 13.0 to 14.6 14.0 agrees",
        "H2 A 60 1 8.0 16.8 17.0 16.0 to 18.0 17.0 set aside",
        "H3 B 90 2 over 25.0 19.0 19.5 18.0 to 21.0 25.2 hidden layer",
        "B 40 15.5 0.3 15.2 15.1 14.0 to 16.0 15.4 agrees",
        "tied to 2 boreholes; the median error in predicting one from the others is 0.2 m",
        "At H2, the hole is too far",
        "The interpreter set 1 depth by hand, on B",
        "Depths set by the interpreter",
        "sections are then tied",
    ):
        assert expected in text
    assert "H1 B" not in text and "No borehole was given" not in text


@pytest.mark.parametrize("use", ["tie", "compare"])
def test_an_inversion_reports_its_holes_with_no_map(tmp_path, use):
    site = small_site.flags(small_site.write_site(tmp_path))
    x_m, y_m = np.loadtxt(tmp_path / "geophones.csv", delimiter=",", skiprows=1, usecols=(2, 3))[5]
    (tmp_path / "holes.csv").write_text(f"borehole,x,y\nH1,{x_m},{y_m}\n")
    (tmp_path / "logs.csv").write_text(
        f"borehole,from,to,description\nH1,0,{DEPTH_M},CLAY\nH1,{DEPTH_M},30,GRANITE\n"
    )
    holes = [f"--boreholes={tmp_path}/holes.csv", f"--logs={tmp_path}/logs.csv"]
    assert run(["invert", *site, *holes, "--borehole-use", use, "--out", str(tmp_path)]) == 0
    text = flowing(api.report(tmp_path))
    assert "The picks alone agree with 1 of 1 borehole" in text and "the map" not in text
    assert ("sections are tied to 1 borehole" in text) == (use == "tie")


def test_an_older_results_message_loses_its_advice(tmp_path):
    mention = api.InversionOptions.named("bedrock_velocity_m_s")
    message = f"The ground has no sharp layers: try the tomography method. Set {mention}."
    spreads = ONE[SPREADS].with_columns(
        message=[message] * 2, status=["ok", "doubtful"], remarks=["", ""]
    )
    text = flowing(api.report(api.Result(ONE.including([spreads])), tmp_path / "r.pdf"))
    assert text.count("The ground has no sharp layers.") == 2
    assert "This result is doubtful. The ground" in text
    assert "try the" not in text and "Set " not in text


def test_records_are_appended_even_if_they_moved_and_a_lost_one_is_named(tmp_path, capsys):
    job, moved = tmp_path / "job", tmp_path / "moved"
    shutil.copytree(ROOT / "examples/records/line1", job / "line1")
    assert run(["invert", str(job / "line1"), "--out", str(job / "out")]) == 0
    job.rename(moved)
    (moved / "line1/shot5.sg2").unlink()
    assert "Picked records" not in flowing(api.report(moved / "out"))
    assert run(["report", str(moved / "out"), "--append-records"]) == 0
    text = flowing(moved / "out/report.pdf")
    assert re.findall(r"Figure \d+\. line1: shot(\d)", text) == list("123467")
    assert "shot5.sg2, shot at 52.5 m, cannot be drawn" in text
    assert "lacks the records shot5.sg2" in capsys.readouterr().err


def test_asking_for_records_that_there_never_were_warns(tmp_path):
    said, options = [], api.ReportOptions(append_records=True)
    feedback = api.Feedback(warning=said.append)
    path = api.report(api.Result(ONE), tmp_path / "r.pdf", options=options, feedback=feedback)
    assert "picks alone" in said[0] and "Picked records" not in flowing(path)


@pytest.mark.parametrize("checkerboard", [True, False])
def test_a_checkerboard_test_is_shown_only_if_it_was_run(tmp_path, checkerboard):
    paths = small_site.write_site(tmp_path, {"Tie": small_site.PLACES["Tie"]})
    result = api.tomography(**paths, crs=small_site.CRS, checkerboard=checkerboard)
    text = flowing(api.report(result, tmp_path / "r.pdf"))
    for pattern in ("put in", "found again"):
        assert (f"Checkerboard test of Tie: the pattern {pattern}" in text) == checkerboard
