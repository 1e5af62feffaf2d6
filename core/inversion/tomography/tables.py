"""A tomogram as rows of the cells table, and that table as a VTK file for 3D viewers."""

from pathlib import Path
from typing import Any, TextIO
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Floats, Integers
from ...base.errors import RockheadError
from ...base.feedback import SILENT, Feedback
from ...base.files import PathLike, replacing
from ...base.table import Table
from ...model.extra_schemas import CELLS
from ...model.spread import Spread
from .mesh import edges_m, middles
from .tomogram import BELOW_RAYS, Tomogram

FEWEST_ROWS = 4
VTK_QUAD = 9
# The legacy format has no null, so a field is written only if every cell has a value.
CELL_FIELDS = (
    "velocity_m_s",
    "coverage_m",
    "velocity_sd_percent",
    "depth_m",
    "chainage_m",
    "checker_true_percent",
    "checker_found_percent",
)
ROWS_AT_ONCE = 20_000


def cell_table(tomogram: Tomogram, whole_depth: bool) -> Table:
    """Every column, down to the mesh's base or else to just below the deepest ray."""
    mesh = tomogram.mesh
    rows = len(mesh.depth_m) - 1
    if not whole_depth:
        wanted = np.searchsorted(mesh.depth_m, BELOW_RAYS * tomogram.coverage.reach_m.max())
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


def write_vtk(cells: Table, path: PathLike, feedback: Feedback = SILENT) -> None:
    """Write each cell as an upright quadrilateral in map coordinates and elevation.

    The file is a legacy ASCII unstructured grid. Each cell's `spread_index` counts from 0 into the
    file's `spread_names`.
    """
    names = list(cells.rows_by_spread)
    corners, quads = [np.empty((0, 3))], np.empty((len(cells), 4), dtype=int)
    spread_index, first = np.empty(len(cells), dtype=int), 0
    for index, (name, rows) in enumerate(cells.rows_by_spread.items()):
        feedback.check()
        own_corners, own_quads = _quadrilaterals(name, cells.take(rows))
        corners.append(own_corners)
        quads[rows], spread_index[rows] = first + own_quads, index
        first += len(own_corners)
    fields = {name: cells[name] for name in CELL_FIELDS if np.isfinite(cells[name]).all()}

    with replacing(path) as staged, Path(staged).open("w", encoding="ascii", newline="\n") as file:
        file.write("# vtk DataFile Version 3.0\nRockhead tomography, in metres and m/s\nASCII\n")
        file.write("DATASET UNSTRUCTURED_GRID\n")
        file.write(f"FIELD FieldData 1\nspread_names 1 {len(names)} string\n")
        file.writelines(quote(name, safe="") + "\n" for name in names)
        _block(file, f"POINTS {first} double", np.concatenate(corners), "%.3f", feedback)
        counted = np.insert(quads, 0, 4, axis=1)
        _block(file, f"CELLS {len(cells)} {counted.size}", counted, "%d", feedback)
        _block(file, f"CELL_TYPES {len(cells)}", np.full(len(cells), VTK_QUAD), "%d", feedback)
        file.write(f"CELL_DATA {len(cells)}\n")
        for name, values in fields.items():
            _block(file, f"SCALARS {name} double 1\nLOOKUP_TABLE default", values, "%.6g", feedback)
        heading = "SCALARS spread_index int 1\nLOOKUP_TABLE default"
        _block(file, heading, spread_index, "%d", feedback)


def _block(file: TextIO, heading: str, rows: NDArray[Any], form: str, feedback: Feedback) -> None:
    file.write(heading + "\n")
    for first in range(0, len(rows), ROWS_AT_ONCE):
        feedback.check()
        np.savetxt(file, rows[first : first + ROWS_AT_ONCE], fmt=form)


def _quadrilaterals(name: str, cells: Table) -> tuple[Floats, Integers]:
    """The shared corners of one spread's cells, and the four that bound each."""
    _, in_column, column = np.unique(cells["column"], return_index=True, return_inverse=True)
    _, in_row, row = np.unique(cells["row"], return_index=True, return_inverse=True)
    ground_m = cells["elevation_m"] + cells["depth_m"]
    centres = np.column_stack([cells.points(), ground_m])[in_column]
    along_m = cells["chainage_m"][in_column]
    sides_m = edges_m(along_m, cells["width_m"][in_column])
    depths_m = edges_m(cells["depth_m"][in_row], cells["height_m"][in_row])
    whole = len(along_m) > 1 and np.ptp(cells["column"]) + 1 == len(along_m)
    if not (whole and np.isfinite([*centres.ravel(), *sides_m, *depths_m]).all()):
        raise RockheadError(
            f"The cells of spread {name} lack columns, places or sizes, so their corners cannot be "
            "worked out. Use the cells as tomography wrote them."
        )
    before = np.clip(np.arange(len(sides_m)) - 1, 0, len(along_m) - 2)
    through = (sides_m - along_m[before]) / np.diff(along_m)[before]
    tops = centres[before] + through[:, None] * np.diff(centres, axis=0)[before]
    corners = tops[:, None] - depths_m[:, None] * np.array([0, 0, 1])
    stride = len(depths_m)
    return corners.reshape(-1, 3), (column * stride + row)[:, None] + [0, 1, stride + 1, stride]
