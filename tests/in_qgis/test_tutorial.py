"""The tutorial, followed in the real QGIS desktop from the zip."""

import re
import subprocess

import pandas as pd
import pytest

from rockhead import api
from support.desktop import drive
from support.sources import ROOT


def test_the_example_records_go_to_a_report(tmp_path):
    drive(ROOT / "tests/support/tutorial.py", tmp_path)
    stations = api.read_result(tmp_path / "Documents/Rockhead/line1 results").stations
    true_m = pd.read_csv(ROOT / "examples/records/true_depth.csv")["depth_m"]
    assert list(stations["depth_m"]) == pytest.approx(list(true_m), rel=0.08)
    text = subprocess.check_output(["pdftotext", tmp_path / "r.pdf", "-"], encoding="utf-8")
    assert "The interpreter set 1 depth by hand" in text
    assert re.findall(r"line1: shot(\d)\.sg2, shot at", text) == list("1234567")
