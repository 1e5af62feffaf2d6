"""A cancel or a full disk never passes off a partial result, and never harms an earlier one."""

import resource
import shutil
from contextlib import contextmanager

import pytest
from qgis.core import QgsProcessingException

from rockhead.api.cli import run as command_line
from support import small_site
from support.every_algorithm import IDS, Stopper, file_outputs, inputs_by_algorithm
from support.qgis_runs import Runner

ONE_CROSSING = {name: small_site.PLACES[name] for name in ("Süd", "Tie")}


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    return small_site.write_site(tmp_path_factory.mktemp("site"), ONE_CROSSING)


@pytest.fixture(scope="module")
def inputs(qgis_app, paths, tmp_path_factory):
    results, survey = tmp_path_factory.mktemp("results"), small_site.parameters(paths)
    Runner()("map_bedrock", **survey, FOLDER=results)
    return inputs_by_algorithm(survey, results, tmp_path_factory.mktemp("inputs"))


def state(folder):
    return {
        path: path.is_file() and (path.stat().st_mtime_ns, path.read_bytes())
        for path in folder.rglob("*")
    }


@contextmanager
def room_for(size_bytes):
    """No file can grow beyond this size, as when the disk fills."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_cancelled_update_leaves_the_earlier_result(run, inputs, tmp_path):
    whole, stopped = (shutil.copytree(inputs["update"]["RESULTS"], tmp_path / n) for n in "ab")
    counter, earlier = Stopper(), state(stopped)
    run("update", counter, RESULTS=whole)
    for limit in (counter.asked // 3, counter.asked - 3):
        with pytest.raises(QgsProcessingException, match="Cancelled"):
            run("update", Stopper(limit), RESULTS=stopped)
        assert state(stopped) == earlier


@pytest.mark.parametrize("name", [each for each in IDS if each != "update"])
def test_a_cancel_leaves_the_earlier_result(run, inputs, tmp_path, name):
    folder = tmp_path / "côte d'or"
    parameters, counter = inputs[name] | file_outputs(name, folder), Stopper()
    run(name, counter, **parameters)
    earlier = state(folder)
    assert any(earlier.values())
    for limit in (counter.asked // 3, counter.asked - 1):
        with pytest.raises(QgsProcessingException, match="Cancelled"):
            run(name, Stopper(limit), **parameters)
        assert state(folder) == earlier


@pytest.mark.parametrize(
    ("name", "output", "file"),
    [
        *[("line_ties", "LINE_TIES", f"ties.{kind}") for kind in ("gpkg", "shp", "csv", "geojson")],
        ("time_to_depth", "DEPTH", "depth.tif"),
        ("report", "REPORT", "report.pdf"),
    ],
)
def test_a_file_cut_short_is_not_delivered(run, inputs, tmp_path, name, output, file):
    parameters = inputs[name] | {output: tmp_path / file}
    run(name, **parameters)
    earlier = state(tmp_path)
    size_bytes = max(len(content) for _, content in earlier.values())
    for room_bytes in (size_bytes // 2, size_bytes - 20):
        with pytest.raises(QgsProcessingException) as raised, room_for(room_bytes):
            run(name, **parameters)
        assert "cannot be written" in str(raised.value)
        assert "Traceback" not in str(raised.value)
        assert state(tmp_path) == earlier


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_the_command_line_reports_a_full_disk(paths, tmp_path, capsys):
    command = ["map", *small_site.flags(paths), "--quiet", f"--out={tmp_path}"]
    assert command_line(command) == 0
    earlier = state(tmp_path)
    with room_for((tmp_path / "results.gpkg").stat().st_size - 5000):
        assert command_line(command) == 2
    assert "cannot be written" in capsys.readouterr().err
    assert state(tmp_path) == earlier
