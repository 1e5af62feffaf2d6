"""What `rockhead.api` promises: its names, their types, its documentation and a quick start."""

import ast
import doctest
import inspect
import subprocess
import sys
import typing

import pytest

from rockhead import api
from support.small_site import DEPTH_M, write_site
from support.sources import ROOT

FUNCTIONS = [name for name in api.__all__ if inspect.isfunction(getattr(api, name))]


def test_type_checkers_see_the_same_names():
    [block, _] = [n for n in ast.parse(inspect.getsource(api)).body if isinstance(n, ast.If)]
    for node in block.body:
        home = __import__(node.module, vars(api), level=node.level, fromlist=["*"])
        assert all(getattr(home, each.name) is getattr(api, each.name) for each in node.names)
    assert {each.name for node in block.body for each in node.names} == set(api.__all__)
    assert (ROOT / "py.typed").is_file()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_type_that_is_returned_is_exported(name):
    returned = typing.get_type_hints(getattr(api, name))["return"]
    for kind in typing.get_args(returned) or [returned]:
        assert not kind.__module__.startswith("rockhead") or kind.__name__ in api.__all__


@pytest.mark.parametrize("function", [api.invert, api.map_bedrock, api.pick])
def test_every_argument_is_documented(function):
    names = inspect.signature(function).parameters
    assert [name for name in names if f"`{name}`" not in function.__doc__] == []


@pytest.mark.parametrize(
    ("function", "folder"), [(api.invert, "records"), (api.map_bedrock, "valley")]
)
def test_the_examples_run(function, folder, monkeypatch):
    monkeypatch.chdir(ROOT / "examples" / folder)
    example = doctest.DocTestParser().get_doctest(function.__doc__, {}, folder, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert (failed, tried > 2) == (0, True)


def test_invert_takes_a_survey_that_was_read(tmp_path):
    write_site(tmp_path)
    tables = [tmp_path / f"{name}.csv" for name in ("geophones", "shots", "picks")]
    survey = api.read_survey(*tables, options=api.ReadingOptions(crs="EPSG:32632"))
    result = api.map_bedrock(survey, method="intercept")
    assert result.stations["depth_m"].mean() == pytest.approx(DEPTH_M, rel=0.1)
    assert api.invert(picks=survey, method="intercept").stations.equals(result.stations)
    with pytest.raises(api.RockheadError, match="by itself"):
        api.invert(survey, tables[1])


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], "scipy pandas matplotlib rasterio shapely"),
        (["invert"], "scipy pandas matplotlib rasterio shapely"),
        (["map", "--help"], "scipy pandas matplotlib rasterio shapely"),
        (["map", "--out", "out"], "scipy pandas matplotlib rasterio shapely"),
        (["map", "a", "b", "--out=out", "--cell-size=-1"], "scipy pandas rasterio shapely"),
        (["report", "absent", "--exaggeration=0"], "scipy pandas matplotlib rasterio shapely"),
        (["export", "absent", "--out", "out"], "rockhead.core.figures.report.document"),
        (["pick", "absent", "--out", "out"], "matplotlib.figure rockhead.core.inversion.pipeline"),
        (["invert", "absent", "--out", "out"], "matplotlib.figure rockhead.core.picking.pipeline"),
    ],
)
def test_a_command_loads_only_what_it_needs(words, unwanted, tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "rockhead", *words]
    lines = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr.split("\n")
    loaded = {line.rpartition("|")[2].strip() for line in lines}
    assert "rockhead.api.cli" in loaded
    assert loaded & set(unwanted.split()) == set()
