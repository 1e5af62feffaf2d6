"""North-up grids of values, and sampling them at points and along lines."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.polyline import points_along
from ..base.sampling import bilinear

# A map of this many cells needs about 1.5 GB.
MOST_CELLS = 25_000_000

# Values at (n, 2) eastings and northings in the working CRS; NaN where there is none.
Sampler = Callable[[Floats], Floats]

# West, south, east, north.
Bounds = tuple[float, float, float, float]


@dataclass(frozen=True)
class Frame:
    """Where the cells of a raster lie. Row 0 is the northernmost.

    Gridding makes square cells in metres. A user's raster may have cells `aspect` times as tall as
    they are wide, in the units of its own CRS.
    """

    west_m: float
    north_m: float
    cell_m: float
    rows: int
    columns: int
    aspect: float = 1.0

    @property
    def row_m(self) -> float:
        """Height of a cell."""
        return self.cell_m * self.aspect

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return self.rows, self.columns

    @property
    def bounds(self) -> Bounds:
        """West, south, east and north edges."""
        south_m = self.north_m - self.rows * self.row_m
        return self.west_m, south_m, self.west_m + self.columns * self.cell_m, self.north_m

    @property
    def geotransform(self) -> tuple[float, ...]:
        """The six numbers by which GDAL places a raster."""
        return self.west_m, self.cell_m, 0.0, self.north_m, 0.0, -self.row_m

    @property
    def x_m(self) -> Floats:
        """Easting of each column's centre."""
        return self.west_m + (np.arange(self.columns) + 0.5) * self.cell_m

    @property
    def y_m(self) -> Floats:
        """Northing of each row's centre."""
        return self.north_m - (np.arange(self.rows) + 0.5) * self.row_m

    def centres(self, cells: Integers) -> Floats:
        """Easting and northing of cells given by their index in the flattened raster."""
        row, column = np.divmod(cells, self.columns)
        return np.column_stack([self.x_m[column], self.y_m[row]])

    def position(self, points: Floats) -> tuple[Floats, Floats]:
        """Fractional row and column of points; a cell's centre has whole numbers."""
        row = (self.north_m - points[:, 1]) / self.row_m - 0.5
        return row, (points[:, 0] - self.west_m) / self.cell_m - 0.5

    def window(self, bounds: Bounds) -> tuple[slice, slice]:
        """The rows and columns whose centres lie within `bounds`."""
        west_m, south_m, east_m, north_m = bounds
        rows = np.searchsorted(-self.y_m, [-north_m, -south_m])
        columns = np.searchsorted(self.x_m, [west_m, east_m])
        return slice(int(rows[0]), int(rows[1])), slice(int(columns[0]), int(columns[1]))

    def part(self, rows: slice, columns: slice) -> Frame:
        """The frame of a window."""
        west_m = self.west_m + columns.start * self.cell_m
        north_m = self.north_m - rows.start * self.row_m
        size = rows.stop - rows.start, columns.stop - columns.start
        return Frame(west_m, north_m, self.cell_m, *size, self.aspect)


@dataclass(frozen=True, eq=False)
class Raster:
    """Values on a frame, NaN where there is none, in the CRS `crs` (WKT, or "" if local)."""

    frame: Frame
    values: Floats
    title: str = ""
    unit: str = ""
    crs: str = ""
    settings: str = ""
    """The options that made it, as JSON."""

    @property
    def label(self) -> str:
        """Title and unit, for a legend."""
        return f"{self.title} ({self.unit})" if self.unit else self.title

    @property
    def limits(self) -> tuple[float, float]:
        """Least and greatest value; NaN if there is none."""
        return float(np.fmin.reduce(self.values, None)), float(np.fmax.reduce(self.values, None))

    def sample(self, points: Floats) -> Floats:
        """Bilinear values at (n, 2) points; NaN outside the raster and in cells without a value."""
        return bilinear(self.values, *self.frame.position(np.asarray(points, dtype=float)))

    def profile(self, line: Floats, step_m: float | None = None) -> tuple[Floats, Floats]:
        """Chainage and value along a line's vertices, by default at every half cell."""
        chainage_m, points = points_along(line, step_m or self.frame.cell_m / 2)
        return chainage_m, self.sample(points)
