"""Ground elevation from a raster, read a tile at a time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats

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

    def sample(self, points: Floats, *, zero_may_be_hole: bool = False) -> Floats:
        """Bilinear heights at points in the raster's own CRS; NaN outside it and in holes."""
        matrix = np.reshape(self.transform[:6], (2, 3))
        cells = ((points - matrix[:, 2]) @ np.linalg.inv(matrix[:, :2]).T)[:, ::-1]
        inside = np.flatnonzero(np.all((cells >= 0) & (cells <= self.shape), axis=1))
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
        total, weights = np.zeros(len(centres)), np.zeros(len(centres))
        for corner in ((0, 0), (0, 1), (1, 0), (1, 1)):
            weight = np.prod(1 - np.abs(low + corner - centres), axis=1)
            value = window[tuple((np.minimum(low + corner, last) - start).T)]
            known = (value > LOWEST_GROUND) & (value < HIGHEST_GROUND)
            total += weight * np.where(known, value, 0)
            weights += weight * known
        return np.where(weights >= 0.5, total / np.maximum(weights, 0.5), np.nan)
