"""Names, consoles and open files that trouble Windows. `make test-windows` meets them for real."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import rasterio

from rockhead import api
from rockhead.api.cli import run
from support.shot_records import write_line
from support.small_site import flags, write_site


def test_a_pipe_in_a_western_code_page_takes_names_that_it_cannot_spell(tmp_path):
    line, out = write_line(tmp_path / "Łódź 北"), tmp_path / "Łódź wyniki"
    ended = subprocess.run(
        [sys.executable, "-m", "rockhead", "pick", line, "--out", out],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        cwd=tmp_path,
        capture_output=True,
    )
    assert ended.returncode == 0, ended.stderr
    assert b"picks.csv" in ended.stdout
    assert api.read_survey(picks=out / "picks.csv").spreads[0].name == "Łódź 北"


def test_spreads_may_have_names_that_no_file_can(tmp_path):
    names = ["CON", "a:b?", "a*b", "nul.", "up/down"]
    at_m, shot_m = (each.ravel() for each in np.meshgrid(3.0 * np.arange(12), [-1.5, 34.5]))
    time_ms = np.minimum(2 * abs(at_m - shot_m), 12 + 0.4 * abs(at_m - shot_m))
    one = pd.DataFrame({"shot_x_m": shot_m, "geophone_x_m": at_m, "time_ms": time_ms})
    pd.concat(one.assign(spread=name) for name in names).to_csv(tmp_path / "picks.csv", index=False)
    out = tmp_path / "out"
    assert run(["invert", str(tmp_path / "picks.csv"), "--method=intercept", f"--out={out}"]) == 0
    assert run(["update", str(out)]) == 0
    assert sorted(api.read_result(out).spreads["spread"]) == sorted(names)
    assert run(["export", str(out), "--formats=csv", f"--out={tmp_path / 'sections'}"]) == 0
    written = [pd.read_csv(path)["spread"][0] for path in (tmp_path / "sections").iterdir()]
    assert sorted(written) == sorted(names)


def test_a_map_is_made_again_while_gdal_holds_its_raster(tmp_path):
    given = ["map", *flags(write_site(tmp_path)), "--method=intercept", f"--out={tmp_path / 'out'}"]
    assert run([*given, "--cell-size=4"]) == 0
    with rasterio.open(tmp_path / "out" / "depth.tif"):
        assert run([*given, "--cell-size=2"]) == 0
    with rasterio.open(tmp_path / "out" / "depth.tif") as raster:
        assert raster.res == (2, 2)


@pytest.mark.parametrize(("kind", "start"), [("pdf", b"%PDF"), ("docx", b"PK")])
def test_a_report_is_written_into_a_folder_with_accents(tmp_path, kind, start):
    out = tmp_path / "Łódź wyniki"
    assert run(["invert", *flags(write_site(tmp_path)), "--method=intercept", f"--out={out}"]) == 0
    assert run(["report", str(out), f"--format={kind}"]) == 0
    assert (out / f"report.{kind}").read_bytes().startswith(start)
