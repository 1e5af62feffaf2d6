"""rockhead:tomography, through the registered provider."""

import numpy as np
from qgis.core import QgsApplication, QgsWkbTypes

from rockhead.processing.compat import ADVANCED
from support.qgis_runs import TEMPORARY, rows, vector
from support.survey_files import CRS, clean_tables, write_tables


def survey(folder, tables=None):
    return {name.upper(): path for name, path in write_tables(folder, tables).items()} | {
        "CRS": CRS
    }


def test_it_writes_stations_cells_and_vtk_as_invert_does(run, tmp_path):
    inputs = survey(tmp_path) | {"STATIONS": TEMPORARY}
    out = run("tomography", **inputs, CELLS=TEMPORARY, VTK=tmp_path / "é x.vtk", CHECKERBOARD=True)
    depth_m = [row["depth_m"] for row in rows(out["STATIONS"])]
    assert abs(np.mean(depth_m) / 5 - 1) < 0.1
    assert "contour, fitted to the layered method's bedrock" in run.log.text
    assert "Checkerboard squares" in run.log.text
    cells = vector(out["CELLS"])
    assert QgsWkbTypes.hasZ(cells.wkbType())
    assert cells.crs().authid() == CRS
    assert f"CELL_DATA {cells.featureCount()}\n" in (tmp_path / "é x.vtk").read_text()

    same = run("invert", **inputs, METHOD="tomography")
    assert [row["depth_m"] for row in rows(same["STATIONS"])] == depth_m


def test_a_spread_that_fails_keeps_its_reason_when_vtk_is_asked_for(run, tmp_path):
    tables = clean_tables()
    tables["picks"] = [row for row in tables["picks"] if row[2] in ("geophone", 1, 2, 3)]
    out = run("tomography", **survey(tmp_path, tables), SPREADS=TEMPORARY, VTK=tmp_path / "a.vtk")
    assert "at least 4" in rows(out["SPREADS"])[0]["message"]
    assert "CELL_DATA 0\n" in (tmp_path / "a.vtk").read_text()


def test_the_dialog_leads_with_the_contour_and_the_checkerboard(qgis_app):
    algorithm = QgsApplication.processingRegistry().algorithmById("rockhead:tomography")
    main = {each.name() for each in algorithm.parameterDefinitions() if not each.flags() & ADVANCED}
    assert {"BEDROCK_VELOCITY", "CHECKERBOARD", "BOREHOLES"} <= main
    assert not [name for name in main if name.startswith(("TOMOGRAPHY_", "METHOD", "LAYER_"))]
