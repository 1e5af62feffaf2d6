"""The zip, in a clean profile, under qgis_process, with only what every QGIS has."""

import configparser
import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from qgis.core import QgsProcessingModelAlgorithm

from make_zip import make_zip
from rockhead import __version__, api
from support import small_site
from support.sources import ROOT

MODEL = "rockhead/models/picks_to_report.model3"


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    with zipfile.ZipFile(make_zip(tmp_path_factory.mktemp("dist"))) as opened:
        yield opened


class Profile:
    def __init__(self, folder, archive, absent):
        self.folder, self.plugins = folder, folder / "profiles/default/python/plugins"
        archive.extractall(self.plugins)
        for name in absent:
            stand_in = f"raise ModuleNotFoundError('No module named {name}', name='{name}')"
            (folder / f"{name}.py").write_text(stand_in)
        self("plugins", "enable", "rockhead")

    def __call__(self, *arguments, status=0):
        # Debian 12's qgis_process script passes a flag that the program rejects.
        program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
        environment = os.environ | {
            "QGIS_CUSTOM_CONFIG_PATH": str(self.folder),
            "PYTHONPATH": str(self.folder),
            "PATH": "/usr/bin:/bin",
            "QT_QPA_PLATFORM": "offscreen",
            "LC_ALL": "C.UTF-8",
        }
        ended = subprocess.run(
            [program, *map(str, arguments)],
            env=environment,
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert ended.returncode == status, ended.stdout + ended.stderr
        return ended.stdout + ended.stderr


@pytest.fixture(scope="module")
def qgis_process(archive, tmp_path_factory):
    # Windows has none of the first three, and macOS lacks the last.
    absent = ["geopandas", "rasterio", "pandas", "contourpy"]
    return Profile(tmp_path_factory.mktemp("profile"), archive, absent)


def settings(values):
    return ["--", *(f"{name}={value}" for name, value in values.items())]


def test_the_zip_is_fit_for_the_plugin_repository(archive):
    names = archive.namelist()
    assert {name.split("/")[0] for name in names} == {"rockhead"}
    assert {"rockhead/LICENSE", "rockhead/__init__.py", MODEL} <= set(names)
    assert not [name for name in names if any(x in name for x in ("/test", "cache", "/.", ".pyc"))]
    metadata = configparser.ConfigParser()
    metadata.read_string(archive.read("rockhead/metadata.txt").decode())
    assert metadata["general"]["version"] == __version__
    assert f"rockhead/{metadata['general']['icon']}" in names


def test_bandit_finds_nothing_in_the_zip(archive, tmp_path):
    pytest.importorskip("bandit")
    archive.extractall(tmp_path)
    command = [sys.executable, "-m", "bandit", "-qr", "--ignore-nosec", "-f", "json", "rockhead"]
    found = json.loads(subprocess.run(command, cwd=tmp_path, capture_output=True).stdout)
    assert found["metrics"]["_totals"]["loc"] > 1000
    assert (found["results"], found["errors"]) == ([], [])


def test_a_method_is_named_and_outputs_share_a_geopackage(qgis_process, tmp_path):
    site = small_site.parameters(small_site.write_site(tmp_path / "relevé 1"))
    path = tmp_path / "côte d'or.gpkg"
    outputs = dict.fromkeys(("STATIONS", "LAYERS", "SPREADS", "FIT"), path)
    qgis_process("run", "rockhead:invert", *settings(site | outputs | {"METHOD": "plus-minus"}))
    assert set(api.read_result(path).spreads["method"]) == {"plus-minus"}


def test_the_model_goes_from_pick_files_to_maps_and_a_report(qgis_process, tmp_path):
    folder = tmp_path / "relevé 1"
    folder.mkdir()
    files, lines = small_site.write_pick_files(folder)
    given = {"LINES": lines, "map:Folder": folder, "report:Report": folder / "report.pdf"}
    model = qgis_process.plugins / MODEL
    qgis_process("run", model, *settings(given), *(f"FILES={file}" for file in files))
    result = api.read_result(folder)
    assert result.stations["depth_m"].mean() == pytest.approx(small_site.DEPTH_M, rel=0.03)
    assert {"depth", "isochron"} <= set(result.rasters)
    text = subprocess.check_output(["pdftotext", folder / "report.pdf", "-"], text=True)
    assert "Süd" in text
    assert len(result["contours"])
    stations, formats = f"{folder}/results.gpkg|layername=stations", "pdf,svg,png,dxf,csv"
    wanted = {"STATIONS": stations, "FORMATS": formats, "FOLDER": folder / "sections"}
    qgis_process("run", "rockhead:export_sections", *settings(wanted))
    assert len(list(folder.glob("sections/Süd.*"))) == 5


def test_the_model_is_valid_in_the_designer(qgis_app):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / MODEL.removeprefix("rockhead/")))
    assert model.validate() == (True, [])


def test_without_scipy_every_algorithm_is_listed_and_says_what_to_install(archive, tmp_path):
    bare = Profile(tmp_path, archive, ["scipy", "shapely", "matplotlib"])
    listed = bare("list")
    for module in (ROOT / "processing" / "algorithms").glob("[!_]*.py"):
        assert f"rockhead:{module.stem}" in listed
    site = small_site.parameters(small_site.write_site(tmp_path))
    said = bare("run", "rockhead:invert", *settings(site | {"FIT": "fit.csv"}), status=1)
    assert "apt install python3-s" in said
    assert "Traceback" not in said
