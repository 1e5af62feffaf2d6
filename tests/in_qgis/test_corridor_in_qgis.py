"""The example road in QGIS: from a drop to sheets at a true scale, which follow an edit."""

import json
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from qgis.core import QgsLayoutItemMap, QgsProcessingException

from rockhead import api
from rockhead.processing.layouts import items
from support.desktop import drive
from support.qgis_runs import Log
from support.sources import ROOT

EXAMPLE = ROOT / "examples" / "road"
ROUTE = {
    "ALIGNMENT": str(EXAMPLE / "centreline.geojson"),
    "DESIGN": str(EXAMPLE / "design.csv"),
    "WIDTH": 11,
}


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("road") / "results"
    tables = [EXAMPLE / f"{name}.csv" for name in ("geophones", "shots", "picks")]
    api.invert(*tables, dem=EXAMPLE / "dem.tif", crs=32632, method="time-term").write(folder)
    return folder


@pytest.fixture
def folder(solved, tmp_path):
    """As deep as the original, so that its document still finds the example."""
    return shutil.copytree(solved, tmp_path / "results")


def stations(folder):
    return f"{folder}/results.gpkg|layername=stations"


def drawn(layout, title):
    frame = items.find(layout, items.SECTION, QgsLayoutItemMap)
    return list(next(each for each in frame.layers() if each.name() == title).getFeatures())


def rockhead_y(layout):
    lines = (
        each for each in drawn(layout, "Ground, rock and design") if each["kind"] == "rockhead"
    )
    return np.array([point.y() for each in lines for point in each.geometry().vertices()])


def test_the_sheets_are_at_a_true_scale_and_follow_an_edit(run, project, folder, tmp_path):
    given = {"SHEETS": tmp_path / "road.pdf", "SCALE": 500, "EXAGGERATION": 1, **ROUTE}
    outputs = run("corridor", STATIONS=stations(folder), **given)
    expected = api.corridor(folder).totals
    assert {name: outputs[name.upper()] for name in ("rock_m3", "rock_hi_m3")} == pytest.approx(
        {name: expected[name] for name in ("rock_m3", "rock_hi_m3")}
    )
    layout = project.layoutManager().layoutByName(outputs["LAYOUT"])
    frame = items.find(layout, items.SECTION, QgsLayoutItemMap)
    layout.atlas().seekTo(1)
    assert layout.atlas().count() == 4
    assert frame.extent().width() / frame.rect().width() == pytest.approx(0.5, rel=1e-6)
    assert frame.extent().xMinimum() < 2550 and frame.extent().xMaximum() > 2700
    words = [each["label"] for each in drawn(layout, "Words and numbers")]
    assert words.count("MATCH LINE 2+550") == 2 and {"184.50", "NO DATA"} <= set(words)

    before, survey, log = rockhead_y(layout), api.open_survey(folder), Log()
    survey.add_known_depth("S3", chainage_m=60, depth_m=11)
    survey.save()
    run("update", log, RESULTS=folder)
    assert np.abs(rockhead_y(layout) - before).max() > 2
    assert "until it is measured again" in " ".join(log.warnings)
    again = run("corridor", STATIONS=stations(folder), SHEETS=tmp_path / "road.pdf", SCALE=500)
    assert again["LAYOUT"] == outputs["LAYOUT"] and again["ROCK_M3"] < outputs["ROCK_M3"]
    run("corridor", STATIONS=stations(folder), DESIGN_SHIFT=-0.37, DXF=tmp_path / "road.dxf")
    assert "184.13" in [each["label"] for each in drawn(layout, "Words and numbers")]
    api.corridor(folder, options=api.CorridorOptions(design_shift_m=-0.41))
    written = gpd.read_file(folder / "long-section.gpkg", layer="route_words")
    assert "184.09" in set(written.label)


def test_a_wrong_start_chainage_is_refused_in_the_dialogs_words(run, folder, tmp_path):
    with pytest.raises(QgsProcessingException, match=r'set "Chainage at the start" to "2\+400"'):
        run(
            "corridor",
            STATIONS=stations(folder),
            START_CHAINAGE=9000,
            DXF=tmp_path / "a.dxf",
            **ROUTE,
        )
    assert not json.loads((folder / "survey.json").read_text())["presentation"]


def test_the_road_goes_from_a_drop_to_sheets_and_quantities(tmp_path):
    files = shutil.copytree(EXAMPLE, tmp_path / "road")
    job = {"files": [str(files)], "buttons": [], "typed": {"width_m": "11"}}
    (tmp_path / "road.json").write_text(json.dumps(job))
    drive(ROOT / "tests/support/road_job.py", tmp_path)
    outcome = json.loads((tmp_path / "outcome.json").read_text())
    kinds, results = outcome["kinds"], Path(outcome["folder"])
    assert (kinds["centreline.geojson"], kinds["design.csv"]) == ("alignment", "design levels")
    assert outcome["sheets"] == 2 and "Quantities" in outcome["layers"]
    assert (results / "long-section.pdf").read_bytes().startswith(b"%PDF")
    rock_m3 = pd.read_csv(results / "quantities.csv").rock_m3.sum()
    assert outcome["messages"][0].startswith(f"{rock_m3:,.0f} m³ of rock")


def test_an_empty_tick_box_leaves_the_kept_alignment_reversed(run, folder, tmp_path):
    given = {"STATIONS": stations(folder), "SPREADSHEET": tmp_path / "a.csv"}
    backwards = run("corridor", REVERSE_ALIGNMENT=True, **ROUTE, **given)["SOIL_M3"]
    assert run("corridor", REVERSE_ALIGNMENT=False, **given)["SOIL_M3"] == backwards
    assert run("corridor", REVERSE_ALIGNMENT=False, **ROUTE, **given)["SOIL_M3"] != backwards
