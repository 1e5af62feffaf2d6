"""From files to a section in the real QGIS desktop, with no typing and few clicks."""

import json

import numpy as np
import pandas as pd
import pytest

from rockhead import api
from support import small_site
from support import survey_files as files
from support.desktop import drive
from support.sources import ROOT
from support.spreads import SHARED, needs_shared
from support.typed_tables import AT_M, COUNT, FORWARD, REMARKS, REVERSE

MOST_CLICKS = 5


def opened(folder, **surveys):
    """Each survey's result. Clicks on the map, to place a line, are not counted."""
    (folder / "surveys.json").write_text(json.dumps(surveys, default=str))
    drive(ROOT / "tests/support/opening_surveys.py", folder)
    outcomes = json.loads((folder / "outcomes.json").read_text())
    assert max(each["clicks"] for each in outcomes.values()) <= MOST_CLICKS
    return {name: api.read_result(each["folder"]) for name, each in outcomes.items()}


def test_a_spreadsheet_tables_pick_files_and_records(tmp_path):
    pytest.importorskip("openpyxl")
    columns = {"No.": COUNT, "Distance": AT_M, "Forward": FORWARD, "Reverse": REVERSE}
    pd.DataFrame(columns | {"Notes": REMARKS}).to_excel(tmp_path / "Farm.xlsx", index=False)
    tables = small_site.write_site(tmp_path / "Quarry")
    (tmp_path / "Pit").mkdir()
    small_site.write_pick_files(tmp_path / "Pit")
    start = np.array(files.ORIGIN)
    backdrop = files.write_dem(tmp_path / "ground.tif", files.true_ground)
    results = opened(
        tmp_path,
        sheet={
            "files": [tmp_path / "Farm.xlsx"],
            "backdrop": backdrop,
            "buttons": ["It is right"],
            "ends": [start.tolist(), (start + np.array([60, 45])).tolist()],
        },
        unplaced={"files": [tmp_path / "Farm.xlsx"], "backdrop": backdrop},
        local={"files": list(tables.values())},
        pick_files={"files": [tmp_path / "Pit"]},
        records={"files": [ROOT / "examples/records"]},
    )
    stations = results["sheet"].stations
    np.testing.assert_allclose(stations["depth_m"], (4 + 0.087 * AT_M) / np.cos(0.087), rtol=0.05)
    places = np.c_[stations.geometry.x, stations.geometry.y]
    np.testing.assert_allclose(places, start + np.outer(AT_M, [0.8, 0.6]), rtol=0, atol=1.5)
    np.testing.assert_allclose(results["unplaced"].stations.geometry.x, AT_M)
    for name in ("local", "pick_files"):
        assert list(results[name].spreads["spread"]) == list(small_site.PLACES)
        depth_m = results[name].stations["depth_m"].mean()
        assert depth_m == pytest.approx(small_site.DEPTH_M, rel=0.05)
    assert "depth" in results["pick_files"].rasters
    true_m = pd.read_csv(ROOT / "examples/records/true_depth.csv")["depth_m"]
    assert np.median(abs(results["records"].stations["depth_m"] / true_m - 1)) < 0.15
    assert results["records"].stations.crs.to_epsg() == 32632


@needs_shared
def test_field_surveys(tmp_path):
    creek, refrapy = SHARED / "field/drycreek", SHARED / "field/refrapy"
    gps = refrapy / "field_example_02_coordinates.txt"
    results = opened(
        tmp_path,
        dry_creek={"files": [*creek.glob("*.csv"), creek / "dem.tif"]},
        refrapy={"files": [refrapy / "field_example_02.sgt", gps]},
        records={"files": [SHARED / "records/refrapy_1"]},
    )
    assert results["dry_creek"].stations.crs.to_epsg() == 26911
    assert (results["dry_creek"].spreads["rms_ms"] < 4).sum() == 5
    assert len(results["records"].stations) == 24
    np.testing.assert_allclose(results["refrapy"].stations.geometry.x, np.loadtxt(gps)[:, 1])
