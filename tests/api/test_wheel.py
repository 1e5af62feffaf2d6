import os
import subprocess
import sys

import pytest

from support.small_site import flags, write_site
from support.sources import ROOT


def test_pip_installs_a_working_command(tmp_path):
    pytest.importorskip("hatchling")
    target = tmp_path / "installed"
    install = ["install", "--no-deps", "--no-index", "--no-build-isolation", "--target", target]
    subprocess.run([sys.executable, "-m", "pip", *install, ROOT], cwd=tmp_path, check=True)
    assert not (target / "rockhead" / "processing").exists()
    site = flags(write_site(tmp_path))
    command = [sys.executable, target / "bin" / "rockhead", "map", *site, "--out=out"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(target)}, check=True)
    assert (tmp_path / "out" / "depth.tif").is_file()
