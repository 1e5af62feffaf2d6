"""Every release keeps working: its names, and the results and projects that it saved."""

import json
import shutil

import numpy as np
import pytest

import interface
import reference
from rockhead import __version__, api
from rockhead.core.inversion.options import InversionOptions
from rockhead.processing.layers.runs import find_runs
from support.qgis_runs import TEMPORARY, rows
from support.small_site import DEPTH_M
from support.sources import ROOT

RELEASES = sorted(path.name for path in (ROOT / "tests" / "stored").iterdir())


def broken_promises(then, now, where=""):
    """Keys may be added and lists appended to. Nothing may change, go, or become required."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            yield from broken_promises(value, now.get(key), f"{where}/{key}")
    elif isinstance(then, list) and isinstance(now, list):
        if now[: len(then)] != then:
            yield f"{where}: {then} became {now}"
    elif where.endswith("/required") and now is not None:
        if not set(now.split()) <= set(then.split()):
            yield f"{where}: {then} became {now}"
    elif then != now:
        yield f"{where}: {then} became {now}"


@pytest.fixture(params=RELEASES)
def stored(request, tmp_path):
    return shutil.copytree(ROOT / "tests" / "stored" / request.param, tmp_path / "e-mailed")


def test_this_version_is_pinned():
    assert __version__ in RELEASES, "Run scripts/pin_release.py."


def test_released_names_are_kept(qgis_app, stored):
    then = json.loads((stored / "interface.json").read_text(encoding="utf-8"))
    assert not list(broken_promises(then, interface.describe()))


@pytest.mark.parametrize(
    ("now", "count"),
    [
        ({"choices": ["a", "b", "c"], "required": "", "kind": "x", "new": 1}, 0),
        ({"choices": ["b", "a"], "required": "A B", "kind": "y"}, 3),
        ({}, 3),
    ],
)
def test_the_comparison_allows_only_additions(now, count):
    then = {"choices": ["a", "b"], "required": "A", "kind": "x"}
    assert len(list(broken_promises(then, now))) == count


def test_a_stored_result_is_read_mapped_and_reported(stored):
    result = api.read_result(stored)
    np.testing.assert_allclose(result.stations["depth_m"], DEPTH_M, rtol=0.08)
    assert InversionOptions.from_json(result.spreads["settings"][0]).method == "layered"
    for depth in (result.rasters["depth"], api.grid(stored).rasters["depth"]):
        assert np.nanmean(depth.values) == pytest.approx(DEPTH_M, rel=0.05)
    assert api.report(stored).stat().st_size > 10_000


def test_a_stored_project_opens_and_is_carried_on(run, project, stored):
    assert project.read(str(stored / "project.qgz"))
    assert [layer.isValid() for layer in project.mapLayers().values()] == [True] * 6
    [found] = find_runs(project)
    assert found.is_whole
    assert "depth" in found.rasters
    [stations] = project.mapLayersByName("Stations")
    assert len(rows(run("line_ties", STATIONS=stations, LINE_TIES=TEMPORARY)["LINE_TIES"])) == 2


def test_a_stored_document_is_run_again_with_its_edit(stored):
    if not (stored / "survey.json").exists():
        pytest.skip("This release wrote no survey document.")
    survey, last = api.open_survey(stored), api.read_result(stored).fit.iloc[-1]
    survey.edit_pick(last["spread"], last["shot"], last["geophone"], used=False)
    used = survey.update().fit["used"].astype(bool)
    assert not used.iloc[0] and not used.iloc[-1] and used.iloc[1:-1].all()


def test_the_reference_is_current(qgis_app):
    is_current = reference.PAGE.read_text(encoding="utf-8") == reference.page()
    assert is_current, "Run `make reference`."
