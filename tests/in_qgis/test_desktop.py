"""Processing's own windows, in the real QGIS desktop."""

import subprocess

import pytest

from rockhead import api
from support.desktop import drive
from support.small_site import DEPTH_M, write_pick_files, write_site
from support.sources import ROOT


def test_the_dialog_the_batch_dialog_and_the_designer(tmp_path):
    write_site(tmp_path / "Quarry")
    write_pick_files(tmp_path / "Quarry")
    drive(ROOT / "tests/support/in_processing_windows.py", tmp_path)
    for job, spread in (("East", "North"), ("West", "Süd")):
        result = api.read_result(tmp_path / job)
        assert list(result.spreads["spread"]) == [spread, "Tie"]
        assert result.stations["depth_m"].mean() == pytest.approx(DEPTH_M, rel=0.05)
        text = subprocess.check_output(["pdftotext", tmp_path / f"{job}.pdf", "-"], text=True)
        assert f"Spread {spread}" in text and "Uncertainty of depth" in text
