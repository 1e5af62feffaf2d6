"""Ground elevation from a raster, read a tile at a time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Booleans, Floats
from ...base.sampling import bilinear

_TILE_CELLS = 256
# Beyond these, a value is an undeclared nodata marker such as -9999.
LOWEST_GROUND = -998.0
HIGHEST_GROUND = 30_000.0
# Clipping a DEM often leaves zeros for nodata. Zero is a height only where there is land this low.
_SHORE = 5.0


@dataclass(frozen=True, eq=False)
class Dem:
    """A raster. `transform` is (a, b, c, d, e, f) with x = a column + b row + c, and so for y.

    `read(row, column, height, width)` gives those cells, with NaN for nodata.
    """

    name: str
    crs: str
    transform: tuple[float, ...]
    shape: tuple[int, int]
    read: Callable[[int, int, int, int], Floats]

    def _cells(self, points: Floats) -> tuple[Floats, Booleans]:
        """Each point's fractional row and column, and whether it lies within the raster."""
        matrix = np.reshape(self.transform[:6], (2, 3))
        with np.errstate(invalid="ignore"):
            cells = ((points - matrix[:, 2]) @ np.linalg.inv(matrix[:, :2]).T)[:, ::-1]
        return cells, np.all((cells >= 0) & (cells <= self.shape), axis=1)

    def covers(self, points: Floats) -> bool:
        """Whether most of these points, in the raster's own CRS, lie within it."""
        return bool(self._cells(points)[1].mean() > 0.5)

    def sample(self, points: Floats, *, zero_may_be_hole: bool = False) -> Floats:
        """Bilinear heights at points in the raster's own CRS; NaN outside it and in holes."""
        cells, is_inside = self._cells(points)
        inside = np.flatnonzero(is_inside)
        heights = np.full(len(points), np.nan)
        tiles = (cells[inside] // _TILE_CELLS) @ (self.shape[1], 1)
        for tile in np.unique(tiles):
            chosen = inside[tiles == tile]
            heights[chosen] = self._interpolate(cells[chosen] - 0.5, zero_may_be_hole)
        return heights

    def _interpolate(self, centres: Floats, zero_may_be_hole: bool) -> Floats:
        last = np.array(self.shape) - 1
        centres = np.clip(centres, 0, last)
        low = np.floor(centres).astype(int)
        start = low.min(axis=0)
        size = np.minimum(low.max(axis=0) + 1, last) - start + 1
        window = self.read(int(start[0]), int(start[1]), int(size[0]), int(size[1]))
        if zero_may_be_hole and not np.any((window != 0) & (np.abs(window) < _SHORE)):
            window = np.where(window == 0, np.nan, window) if np.any(window) else window
        is_ground = (window > LOWEST_GROUND) & (window < HIGHEST_GROUND)
        return bilinear(np.where(is_ground, window, np.nan), *(centres - start).T)
