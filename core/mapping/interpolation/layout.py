"""The scales of a survey, its separate sites, and the cells that suit it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...base.arrays import Floats, Integers
from ...base.errors import RockheadError
from ...base.rounding import round_number
from ...model.raster import MOST_CELLS, Bounds, Frame
from ..options import MapOptions

CELL_SIZE = MapOptions.named("cell_size_m")
DEFAULT_MOST_CELLS = 4_000_000


@dataclass(frozen=True)
class StationLayout:
    """The usual gap between stations, the usual length of a spread, and the size of the whole."""

    spacing_m: float
    length_m: float
    extent_m: float
    spread_count: int
    is_corridor: bool

    @classmethod
    def of(cls, points: Floats, spread: Integers) -> StationLayout:
        """Measure stations, given the number of each one's spread."""
        local = points - points.mean(axis=0)
        width_m, extent_m = np.ptp(local @ np.linalg.eigh(local.T @ local)[1], axis=0)
        order = np.argsort(spread, kind="stable")
        groups = np.split(local[order], np.flatnonzero(np.diff(spread[order])) + 1)
        lines = [group for group in groups if len(group) > 1 and np.ptp(group, axis=0).any()]
        if lines:
            # A few dozen spreads tell the usual spacing as well as thousands.
            spacing_m = float(
                np.median([nearest_gap_m(line) for line in lines[:: 1 + len(lines) // 40]])
            )
            length_m = float(np.median([np.hypot(*np.ptp(line, axis=0)) for line in lines]))
        else:
            # Loose points, which may still lie along lines.
            spacing_m = nearest_gap_m(local)
            length_m = max(6 * spacing_m, extent_m / 4)
        length_m = max(length_m, 4 * spacing_m)
        corridor = width_m <= 0.1 * min(length_m, extent_m)
        return cls(spacing_m, length_m, float(extent_m), len(groups), bool(corridor))

    @property
    def margin_m(self) -> float:
        """How far beyond the outermost stations the map goes by default."""
        return max(2 * self.spacing_m, 0.08 * self.length_m)

    @property
    def bridge_m(self) -> float:
        """The widest gap between stations that is mapped by default."""
        return self.length_m


def nearest_gap_m(points: Floats) -> float:
    """Median distance from a place to the next; 1 m if there is only one place."""
    once = np.unique(np.round(points, 2) @ [1, 1j])
    places = np.column_stack([once.real, once.imag])
    if len(places) < 2:
        return 1.0
    return float(np.median(cKDTree(places).query(places, k=2)[0][:, 1]))


def choose_frame(bounds: Bounds, spacing_m: float, cell_m: float | None, snap: bool) -> Frame:
    """Cells over `bounds`, with edges on multiples of their size if `snap`."""
    west_m, south_m, east_m, north_m = bounds
    width_m, height_m = east_m - west_m, north_m - south_m
    finest_m = max(math.sqrt(width_m * height_m / DEFAULT_MOST_CELLS), max(width_m, height_m) / 3e4)
    # A spacing measured on the map is a little under the one that was taped.
    usual_m = round_number(1.02 * min(spacing_m / 2, max(width_m, height_m) / 50))
    usual_m = max(usual_m, round_number(finest_m, up=True))
    cell_m = cell_m or usual_m
    area = f"The map is {width_m:,.0f} by {height_m:,.0f} m, so a cell size of {cell_m:g} m"
    count = (width_m / cell_m + 1) * (height_m / cell_m + 1)
    if count > MOST_CELLS:
        raise RockheadError(
            f"{area} gives {count:.2g} cells, and the most is {MOST_CELLS:,}. "
            f"Set {CELL_SIZE} to {usual_m:g} m or leave it unset, or map a smaller extent."
        )
    if cell_m > max(width_m, height_m) / 2:
        raise RockheadError(
            f"{area} is too coarse to show anything. Set {CELL_SIZE} to {usual_m:g} m, or unset it."
        )
    if snap:
        west_m, north_m = math.floor(west_m / cell_m) * cell_m, math.ceil(north_m / cell_m) * cell_m
    rows, columns = (
        max(1, math.ceil(size / cell_m - 1e-6)) for size in (north_m - south_m, east_m - west_m)
    )
    return Frame(west_m, north_m, cell_m, rows, columns)
