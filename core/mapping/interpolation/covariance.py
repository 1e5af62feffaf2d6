"""How alike a surface is at two places, and how alike the errors of two stations are."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import median

from ...base.arrays import ArrayRows, Booleans, Floats, Integers
from ...model.raster import Bounds
from .faults import break_at_faults

ROUGH, SMOOTH, SPLINE = "Matern 3/2", "Matern 5/2", "thin-plate spline"
# An inversion is smoothed along its spread, and so are its errors.
ERROR_SHAPE = SMOOTH


@dataclass(frozen=True, eq=False)
class StationValues(ArrayRows):
    """Values at stations, with their stated errors and the number of each one's spread.

    `values` has a column for each quantity. They share the errors, and so the weights.
    `usual_sd` is the median error on the station's spread.
    """

    points: Floats
    values: Floats
    sd: Floats
    spread: Integers
    usual_sd: Floats

    @classmethod
    def of(cls, points: Floats, values: Floats, sd: Floats, spread: Integers) -> StationValues:
        """Work out each spread's usual error."""
        numbers, place = np.unique(spread, return_inverse=True)
        return cls(points, values, sd, spread, np.asarray(median(sd, spread, numbers))[place])

    @property
    def excess_variance(self) -> Floats:
        """What weighs down a station whose error is above its spread's usual one.

        It is independent, and doubled because such stations come several in a row.
        """
        return (2 * np.maximum(self.sd - 1.2 * self.usual_sd, 0)) ** 2

    def around(self, bounds: Bounds, count: int, omitted: Booleans | None = None) -> Integers:
        """Rows of the stations in a box, made up to `count` with ever fewer from further out.

        The nearest stations alone would all lie on one line, and say nothing of the next.
        """
        x, y = self.points.T
        east = np.maximum(np.maximum(bounds[0] - x, x - bounds[2]), 0)
        north = np.maximum(np.maximum(bounds[1] - y, y - bounds[3]), 0)
        rank = (east * east + north * north + 1e-18) * self._lots
        rank[[] if omitted is None else omitted] = np.inf
        rows = np.sort(np.argpartition(rank, min(count, len(self) - 1))[:count])
        return rows[np.isfinite(rank[rows])]

    @cached_property
    def _lots(self) -> Floats:
        """An even scatter over 0 to 1 that is the same on every run."""
        return np.modf(np.arange(1, len(self) + 1) * 0.6180339887)[0]


@dataclass(frozen=True)
class Covariance:
    """A surface's covariance, and the division of the stations' stated errors.

    `range_m` is the geometric mean of the longest and shortest ranges. `stretch` is the logarithm
    of their ratio times the cosine and the sine of twice the long axis's angle from east, which
    unlike a ratio and an angle passes smoothly through isotropy. A station's error has three
    parts, each a multiple of the stated one: `own` (independent), `local` (shared over `local_m` of
    its spread) and `whole` (shared by the spread). The last two let lines disagree without stripes.
    """

    shape: str
    sd: float
    range_m: float
    stretch: tuple[float, float]
    own: float
    local: float
    whole: float
    local_m: float

    @property
    def anisotropy(self) -> float:
        """Longest range over shortest."""
        return float(np.exp(np.hypot(*self.stretch)))

    @property
    def azimuth_deg(self) -> float:
        """Direction of the longest range, from 0 to 180 clockwise from grid north."""
        return float(90 - np.degrees(np.arctan2(self.stretch[1], self.stretch[0])) / 2) % 180

    @cached_property
    def axes(self) -> Floats:
        """The matrix that takes metres to coordinates in which every range is 1."""
        angle, root = np.radians(self.azimuth_deg), np.sqrt(self.anisotropy)
        along, across = (np.sin(angle), np.cos(angle)), (np.cos(angle), -np.sin(angle))
        return np.column_stack([along, across]) * [1 / root, root] / self.range_m

    @property
    def variance(self) -> float:
        """The surface's variance about its mean, plus as much again for the unknown mean."""
        return 2 * self.sd**2

    def between(
        self,
        here: Floats,
        there: Floats,
        phases: Floats,
        other_phases: Floats,
        precision: type = float,
    ) -> Floats:
        """Covariance of the surface between two sets of points, given their fault phases."""
        here, there = here @ self.axes, there @ self.axes
        # |a - b|² = |a|² - 2 a.b + |b|² as one product, far quicker than taking differences.
        left = np.column_stack([(here**2).sum(axis=1), -2 * here, np.ones(len(here))])
        right = np.column_stack([np.ones(len(there)), there, (there**2).sum(axis=1)])
        square = left.astype(precision) @ right.T.astype(precision)
        matrix = correlation(self.shape, np.sqrt(np.abs(square, out=square), out=square))
        matrix += 1
        matrix *= self.sd**2
        return break_at_faults(matrix, phases, other_phases)

    def add_errors(self, matrix: Floats, stations: StationValues) -> None:
        """Add the covariance of the stations' errors to that of the surface."""
        pairs, shared, apart_m = shared_errors(stations)
        near = correlation(ERROR_SHAPE, apart_m / self.local_m)
        matrix[pairs] += shared * (self.whole**2 + self.local**2 * near)
        own = (self.own * stations.sd) ** 2 + stations.excess_variance + self.jitter
        matrix[np.diag_indices_from(matrix)] += own

    @property
    def jitter(self) -> float:
        """A variance too small to see that keeps coincident stations solvable."""
        return 1e-10 * self.sd**2 + 1e-10


def shared_errors(stations: StationValues) -> tuple[tuple[Integers, Integers], Floats, Floats]:
    """Each pair of stations on one spread, the square of its usual error, and their distance.

    Not the product of their own errors: those follow the depths, so the surface itself could be
    explained as one shared error, and the map would come out near zero (Peelle's puzzle).
    """
    one, other = np.divmod(
        np.flatnonzero(stations.spread[:, None] == stations.spread), len(stations)
    )
    places = stations.points @ [1, 1j]
    return (one, other), stations.usual_sd[one] ** 2, np.abs(places[one] - places[other])


def correlation(shape: str, distance: Floats) -> Floats:
    """Matérn correlation at distances r in ranges, of smoothness 3/2 or 5/2.

    It is (1 + s) exp(-s) with s = r sqrt(3), or (1 + s + s² / 3) exp(-s) with s = r sqrt(5).
    It overwrites `distance`, as this is where the time goes.
    """
    if shape == SPLINE:
        # Matern with smoothness 1 tends to this r² log r at distances far below its range.
        distance *= distance
        return 1 + distance * (np.log(distance + 1e-300) - 1) / 4
    distance *= -((3 if shape == ROUGH else 5) ** 0.5)
    decay = np.exp(distance)
    if shape == SMOOTH:
        distance *= 1 - distance / 3
    np.subtract(1, distance, out=distance)
    distance *= decay
    return distance


def slope(shape: str, distance: Floats) -> Floats:
    """Derivative of the correlation with respect to the squared distance."""
    if shape == SPLINE:
        return np.log(distance**2 + 1e-300) / 4
    if shape == ROUGH:
        return -1.5 * np.exp(-np.sqrt(3) * distance)
    return -5 / 6 * (1 + np.sqrt(5) * distance) * np.exp(-np.sqrt(5) * distance)
