"""Tomography and its VTK file, through the Python API."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from rockhead.api import RockheadError, TomographyOptions
from rockhead.api.inversion import tomography, write_vtk
from rockhead.api.results import Result
from support.survey_files import CRS, DIRECTION, ORIGIN, clean_tables, ground_m, write_tables


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    files = write_tables(tmp_path_factory.mktemp("survey"), clean_tables(["A", "Bär 2"]))
    options = TomographyOptions(tomography_layers=False)
    return tomography(
        **files, crs=CRS, bedrock_velocity_m_s=1200, checkerboard=True, options=options
    )


def numbers_after(text, heading, count):
    lines = text[text.index(heading) :].splitlines()[1 + heading.startswith("SCALARS") :]
    return np.array([line.split() for line in lines[:count]], dtype=float)


def test_cells_come_as_points_with_elevation(result):
    cells = result["cells"]
    assert list(result.spreads["method"]) == ["tomography"] * 2
    assert result.stations["depth_m"].mean() == pytest.approx(5, rel=0.2)
    assert cells.crs == CRS
    np.testing.assert_allclose(cells.geometry.z, cells["elevation_m"])
    assert cells["checker_found_percent"].notna().all()


def test_vtk_quadrilaterals_stand_round_their_cells(result, tmp_path):
    cells = result["cells"]
    text = write_vtk(result.write(tmp_path), tmp_path / "cells.vtk").read_text(encoding="ascii")
    points = numbers_after(text, "POINTS", int(text.split("POINTS")[1].split()[0]))
    corners = points[numbers_after(text, "CELLS", len(cells)).astype(int)[:, 1:]]
    np.testing.assert_allclose(
        corners.mean(axis=1), cells[["x_m", "y_m", "elevation_m"]], atol=0.01
    )
    np.testing.assert_allclose(corners[:, 0, 2] - corners[:, 1, 2], cells["height_m"], atol=0.01)
    tops = corners[cells["row"].to_numpy(int) == 0, 0]
    np.testing.assert_allclose(tops[:, 2], ground_m((tops[:, :2] - ORIGIN) @ DIRECTION), atol=0.02)
    velocity_m_s = numbers_after(text, "SCALARS velocity_m_s", len(cells))[:, 0]
    np.testing.assert_allclose(velocity_m_s, cells["velocity_m_s"], rtol=1e-5)
    assert "string\nA\nB%C3%A4r%202\n" in text
    index = numbers_after(text, "SCALARS spread_index", len(cells))[:, 0]
    np.testing.assert_array_equal(index, (cells["spread"] != "A").to_numpy(int))


def test_vtk_is_refused_without_whole_cells_or_under_another_name(result, tmp_path):
    def with_cells(rows):
        tables = {**result.results.tables, "cells": result.results.tables["cells"].take(rows)}
        return Result(replace(result.results, tables=tables))

    column = result["cells"]["column"].to_numpy(int)
    for source, name, words in (
        (with_cells(column < 0), "a.vtk", "no tomography cells"),
        (with_cells(column != 4), "a.vtk", "lack columns"),
        (result, "results.gpkg", "end in .vtk"),
    ):
        with pytest.raises(RockheadError, match=words):
            write_vtk(source, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_logs_and_outcrops_move_the_contour_unless_they_are_only_compared(result, tmp_path):
    files = write_tables(tmp_path, clean_tables(["A"]))
    first, middle = result.stations.geometry[[0, 8]]
    given = {
        "boreholes": pd.DataFrame({"borehole": ["BH1"], "x": middle.x, "y": middle.y}),
        "logs": pd.DataFrame(
            {"hole": "BH1", "from": [0, 6], "to": [6, 9], "description": ["CLAY", "GRANITE"]}
        ),
        "outcrops": pd.DataFrame({"x": [first.x], "y": first.y}),
        "options": TomographyOptions(tomography_layers=False),
    }
    tied, compared = (
        tomography(**files, **given, crs=CRS, bedrock_velocity_m_s=1200, borehole_use=use).stations
        for use in ("tie", "compare")
    )
    assert list(tied["depth_m"][[0, 8]]) == pytest.approx([0, 6], abs=0.3)
    np.testing.assert_allclose(compared["depth_m"], result.stations["depth_m"][: len(compared)])
