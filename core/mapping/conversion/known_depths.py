"""The interpreter's known depths on a map.

A known depth has already moved its own section. But kriging takes a spread that differs from its
neighbours to be in error, and would smooth that away, so the map is brought back to the section
around each one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ...base.arrays import ArrayRows, Floats
from ...model.interpretation import NORMAL_90
from ...model.result_tables import ResultTables
from ...model.schemas import CONTROL, INTERPRETER, STATIONS
from ...model.tabulated import stationing_of
from ..interpolation.faults import Faults

# The map is moved within this many geophone spacings of a known depth, as a section is by one that
# conflicts with a borehole.
_REACH_SPACINGS = 4.0


@dataclass(frozen=True, eq=False)
class KnownPlaces(ArrayRows):
    """Where the known depths are, also in words, and the depth that its section has at each."""

    points: Floats
    spread: NDArray[np.object_]
    place: NDArray[np.object_]
    depth_m: Floats
    tolerance_m: Floats

    @classmethod
    def of(cls, results: ResultTables) -> KnownPlaces | None:
        """Those whose spreads are among the stations; None if there are none."""
        control, stations = results[CONTROL], results[STATIONS]
        held = control.take((control["kind"] == INTERPRETER) & np.isfinite(control["tied_m"]))
        points, words = np.full((len(held), 2), np.nan), np.full(len(held), "", dtype=object)
        for name, rows in held.rows_by_spread.items():
            own = stations.take(stations["spread"] == name)
            own = own.take(np.argsort(own["chainage_m"]))
            words[rows] = list(map(stationing_of(own).text, held["chainage_m"][rows]))
            for axis, along in enumerate(own.points().T if len(own) else ()):
                points[rows, axis] = np.interp(held["chainage_m"][rows], own["chainage_m"], along)
        places = cls(points, held["spread"], words, held["tied_m"], held["tolerance_m"])
        placed = np.isfinite(points).all(axis=1)
        return places.take(placed) if placed.any() else None


class KnownDepthBend:
    """Adds w cos²(π r / 2R) around each known depth, with the weights w that meet them all.

    The reach R ends at the nearest borehole, so that no known depth moves the map at one.
    `depth_m` and `sd_m` are the surface's at the places, before it is bent.
    """

    def __init__(
        self,
        places: KnownPlaces,
        depth_m: Floats,
        sd_m: Floats,
        *,
        spacing_m: float,
        holes: Floats,
        faults: Faults,
    ) -> None:
        self._places, self._faults, self._depth_m, self._sd_m = places, faults, depth_m, sd_m
        to_hole_m = cKDTree(holes).query(places.points)[0]
        self._reach_m = np.clip(to_hole_m, 1e-6, _REACH_SPACINGS * spacing_m)
        gap_m = np.where(to_hole_m > 1e-6, places.depth_m - depth_m, 0)
        self._weights = np.linalg.lstsq(self._shapes(places.points), gap_m, rcond=1e-2)[0]
        self._limits_m = min(gap_m.min(), 0), max(gap_m.max(), 0)

    def __call__(self, points: Floats, depth_m: Floats, sd_m: Floats) -> tuple[Floats, Floats]:
        shapes = self._shapes(points)
        change_m = np.clip(shapes @ self._weights, *self._limits_m)
        # Away from the point itself, how far the change reaches is a guess.
        guessed_m = change_m * (1 - shapes.max(axis=1))
        return np.maximum(depth_m + change_m, 0), np.hypot(sd_m, guessed_m)

    def disagreements(self) -> list[str]:
        """A sentence for each known depth that lies outside the interval of the map around it."""
        places = self._places
        allowed_m = NORMAL_90 * self._sd_m + places.tolerance_m
        return [
            f"At chainage {places.place[at]} of spread {places.spread[at]}, a known depth "
            f"gives {places.depth_m[at]:.1f} m where the spreads together give "
            f"{self._depth_m[at]:.1f} m, so the map follows it only within "
            f"{self._reach_m[at]:.0f} m. If it holds for the whole site, add it as a borehole."
            for at in np.flatnonzero(np.abs(places.depth_m - self._depth_m) > allowed_m)
        ]

    def _shapes(self, points: Floats) -> Floats:
        """(point, known depth): each one's bump, which does not cross a fault."""
        way = np.minimum(cdist(points, self._places.points) / self._reach_m, 1)
        point, known = np.nonzero(way < 1)
        turn = self._faults.phases(points[point]) - self._faults.phases(self._places.points)[known]
        shapes = np.zeros(way.shape)
        shapes[point, known] = np.cos(np.pi / 2 * way[point, known]) ** 2 * np.cos(turn).prod(
            axis=1
        )
        return shapes
