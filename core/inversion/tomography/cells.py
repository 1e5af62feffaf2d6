"""A tomogram as rows of the cells table."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from ...results.cell_schema import CELLS
from ...survey.spread import Spread
from ...table import Table
from .mesh import middles
from .tomogram import Tomogram

# The section is shown to this many times the depth of the deepest ray.
SHOWN_BELOW_RAYS = 1.15
FEWEST_ROWS = 4


def cell_table(tomogram: Tomogram, whole_depth: bool) -> Table:
    """Every column, down to the mesh's base or else to just below the deepest ray."""
    mesh = tomogram.mesh
    rows = len(mesh.depth_m) - 1
    if not whole_depth:
        wanted = np.searchsorted(mesh.depth_m, SHOWN_BELOW_RAYS * tomogram.coverage.reach_m.max())
        rows = min(rows, max(int(wanted), FEWEST_ROWS))
    column, row = (index.ravel() for index in np.mgrid[: len(mesh.chainage_m) - 1, :rows])
    chainage_m, depth_m = middles(mesh.chainage_m)[column], middles(mesh.depth_m)[row]
    elevation_m = mesh.ground_m(chainage_m) - depth_m
    x_m, y_m = _map_position(tomogram.spread, chainage_m)
    by_cell = {
        "velocity_m_s": mesh.at_centres(tomogram.velocity_m_s),
        "velocity_sd_percent": 100 * mesh.at_centres(tomogram.log_sd),
        "coverage_m": tomogram.coverage.length_m,
    }
    if tomogram.checkerboard:
        by_cell["checker_true_percent"] = tomogram.checkerboard.true_percent
        by_cell["checker_found_percent"] = tomogram.checkerboard.found_percent
    values = {
        "spread": tomogram.spread.name,
        "column": column,
        "row": row,
        "chainage_m": chainage_m,
        "elevation_m": elevation_m,
        "depth_m": depth_m,
        "width_m": np.diff(mesh.chainage_m)[column],
        "height_m": np.diff(mesh.depth_m)[row],
        "x_m": x_m,
        "y_m": y_m,
        **{name: grid[column, row] for name, grid in by_cell.items()},
    }
    return Table.build(CELLS, len(row), values, np.column_stack([x_m, y_m, elevation_m]))


def _map_position(spread: Spread, chainage_m: Floats) -> tuple[Floats, Floats]:
    """Along the geophones, and beyond the end ones in the spread's overall direction."""
    geophones, azimuth = spread.geophones, np.radians(spread.azimuth_deg)
    beyond_m = chainage_m - np.clip(chainage_m, *geophones.chainage_m[[0, -1]])
    return (
        np.interp(chainage_m, geophones.chainage_m, geophones.x_m) + beyond_m * np.sin(azimuth),
        np.interp(chainage_m, geophones.chainage_m, geophones.y_m) + beyond_m * np.cos(azimuth),
    )
