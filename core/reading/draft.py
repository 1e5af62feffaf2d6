"""A spread while it is being read: stations in any order, and picks that index them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.arrays import ArrayRows, Booleans, Floats, Integers
from .formats.cells import cells_of
from .georeferencing.polyline import order_along

ROLES = ("geophone", "shot")


@dataclass(frozen=True, eq=False)
class Pegs(ArrayRows):
    """Stations, each with a place or a distance along a line. Unknowns are NaN.

    `z_m` is a station's own elevation and `guide_m` that of the line it was laid on. `numbered`
    means that the ids are ours, the input having given only positions.
    """

    ids: NDArray[Any]
    points: Floats
    along_m: Floats
    z_m: Floats
    guide_m: Floats
    buried_m: Floats
    on_map: bool = False
    numbered: bool = False

    @classmethod
    def unplaced(cls, ids: Sequence[str]) -> Pegs:
        """Stations of which only the ids are known so far."""
        unknown = np.full(len(ids), np.nan)
        points = np.full((len(ids), 2), np.nan)
        return cls(cells_of(ids), points, unknown, unknown, unknown, np.zeros(len(ids)))

    @classmethod
    def counted(cls, count: int) -> Pegs:
        """Stations numbered from 1."""
        return replace(cls.unplaced([str(place + 1) for place in range(count)]), numbered=True)

    @classmethod
    def at_chainages(cls, along_m: Floats) -> Pegs:
        """Stations along a line, numbered from 1."""
        return replace(cls.counted(len(along_m)), along_m=along_m)

    @classmethod
    def concatenate(cls, parts: Sequence[Pegs]) -> Pegs:
        """Several sets of stations as one."""
        names = parts[0].arrays()
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return cls(
            **arrays,
            on_map=all(part.on_map for part in parts),
            numbered=all(part.numbered for part in parts),
        )

    def in_order(self) -> Pegs:
        """The stations as they follow one another along their line."""
        return self.take(order_along(self.points, self.ids.tolist()))

    @property
    def is_placed(self) -> bool:
        """Whether the stations have coordinates, and not only distances along a line."""
        return bool(np.isfinite(self.points).any())


@dataclass(frozen=True, eq=False)
class Draft(ArrayRows):
    """Picks have a positive time, and each knows the `row` of its table, from 0.

    `from_file` means that a pick file gave the elevations.
    """

    name: str
    geophones: Pegs
    shots: Pegs
    geophone: Integers
    shot: Integers
    time_ms: Floats
    error_ms: Floats
    layer: Integers
    used: Booleans
    row: Integers
    from_file: bool = False
    doubts: tuple[str, ...] = ()

    def with_geophones(self, places: Integers) -> Draft:
        """Only these geophones, in this order. They must include all that have picks."""
        geophone = _new_places(places, len(self.geophones))[self.geophone]
        return replace(self, geophones=self.geophones.take(places), geophone=geophone)

    def with_shots(self, places: Integers) -> Draft:
        """Only these shots, in this order. They must include all that have picks."""
        shot = _new_places(places, len(self.shots))[self.shot]
        return replace(self, shots=self.shots.take(places), shot=shot)

    @property
    def offset_m(self) -> Floats:
        """Each pick's horizontal distance."""
        return np.hypot(*(self.geophones.points[self.geophone] - self.shots.points[self.shot]).T)


def _new_places(places: Integers, count: int) -> Integers:
    new = np.full(count, -1)
    new[places] = np.arange(len(places))
    return new
