"""A spread: one line of geophones, the shots fired into it, and their first-break picks."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..base.arrays import ArrayRows, Booleans, Floats, Integers, repeat_numbers
from ..base.chainage import Stationing
from ..base.polyline import azimuth_of, nearest_places
from .dispersion import DispersionPoints


@dataclass(frozen=True, eq=False)
class Stations:
    """Geophones or shots, sorted by chainage.

    Chainage is horizontal, in true ground metres along the line from the spread's first geophone,
    so a shot off the near end has a negative one. `buried_m` is the depth below `ground_m`.
    """

    ids: tuple[str, ...]
    x_m: Floats
    y_m: Floats
    chainage_m: Floats
    ground_m: Floats
    buried_m: Floats

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def elevation_m(self) -> Floats:
        """Elevation of the instrument or charge itself."""
        return self.ground_m - self.buried_m

    @property
    def points(self) -> Floats:
        """Easting and northing, one row a station."""
        return np.column_stack([self.x_m, self.y_m])


@dataclass(frozen=True, eq=False)
class Picks(ArrayRows):
    """First breaks, all with a positive time. `shot` and `geophone` index the spread's stations.

    `offset_m` is the true horizontal distance from shot to geophone, which differs from the
    difference in chainage where the line is crooked or the shot is off it. `error_ms` is NaN
    where the user gave none, and `layer` is 0 unless the user pinned the pick (1 = direct wave).
    """

    shot: Integers
    geophone: Integers
    time_ms: Floats
    offset_m: Floats
    error_ms: Floats
    layer: Integers
    used: Booleans

    @property
    def blow(self) -> Integers:
        """Which pick of its shot and geophone each is, from 1. Those three name a pick."""
        return repeat_numbers(zip(self.shot.tolist(), self.geophone.tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class Spread:
    """Geophones without picks are dead channels: they stay, and get a depth.

    `notes` and `doubts` are what reading found that belongs in the result's message.
    `line_chainage_m` is each geophone's chainage along the whole line. As read, it is the survey's
    own, or None if the survey gave none. `dispersion` has the curves of its surface waves, at its
    own chainages, if its records gave any.
    """

    name: str
    geophones: Stations
    shots: Stations
    picks: Picks
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    line_chainage_m: Floats | None = None
    dispersion: DispersionPoints | None = None

    @property
    def along_line_m(self) -> Floats:
        """`line_chainage_m`, or where there is none, the spread's own chainage."""
        return self.geophones.chainage_m if self.line_chainage_m is None else self.line_chainage_m

    @property
    def stationing(self) -> Stationing:
        """How its chainages are shown to a reader."""
        return Stationing.between(self.geophones.chainage_m, self.line_chainage_m)

    @property
    def signed_offset_m(self) -> Floats:
        """Each pick's offset, negative where the geophone has a lower chainage than the shot."""
        ahead = self.geophones.chainage_m[self.picks.geophone]
        behind = self.shots.chainage_m[self.picks.shot]
        return np.where(ahead < behind, -self.picks.offset_m, self.picks.offset_m)

    @property
    def length_m(self) -> float:
        """Chainage from the first geophone to the last."""
        return float(np.ptp(self.geophones.chainage_m))

    @cached_property
    def spacing_m(self) -> float:
        """The usual distance between neighbouring geophones."""
        gaps_m = np.diff(self.geophones.chainage_m)
        gaps_m = gaps_m[gaps_m > 1e-6]
        return float(np.median(gaps_m)) if len(gaps_m) else 0.0

    @property
    def azimuth_deg(self) -> float:
        """Direction of rising chainage, clockwise from grid north."""
        return azimuth_of(self.geophones.points[-1] - self.geophones.points[0])

    def nearest_places(self, points: Floats) -> tuple[Floats, Floats]:
        """The chainage of the nearest place on the line of geophones, and the distance to it."""
        chainage_m, gaps = nearest_places(self.geophones.points, self.geophones.chainage_m, points)
        return chainage_m, np.linalg.norm(gaps, axis=1)

    def ground_profile(self) -> tuple[Floats, Floats]:
        """Chainage and ground elevation at every distinct station; geophones win a tie."""
        chainage_m = np.concatenate([self.geophones.chainage_m, self.shots.chainage_m])
        ground_m = np.concatenate([self.geophones.ground_m, self.shots.ground_m])
        # A shot beside the line says nothing of the ground on it.
        on_line = np.concatenate([np.ones(len(self.geophones), bool), ~self._shots_beside()])
        _, first = np.unique(np.round(chainage_m[on_line], 2), return_index=True)
        return chainage_m[on_line][first], ground_m[on_line][first]

    def _shots_beside(self) -> Booleans:
        """Shots between the end geophones that are not on the line, or that share a peg."""
        along_m = self.geophones.chainage_m
        at_m = self.shots.chainage_m
        gap_m = np.abs(at_m[:, None] - along_m).min(axis=1)
        aside_m = np.hypot(
            self.shots.x_m - np.interp(at_m, along_m, self.geophones.x_m),
            self.shots.y_m - np.interp(at_m, along_m, self.geophones.y_m),
        )
        inside = (at_m >= along_m[0]) & (at_m <= along_m[-1])
        return (gap_m < 0.1 * self.spacing_m) | (inside & (aside_m > 0.5 * gap_m))


@dataclass(frozen=True, eq=False)
class FailedSpread:
    """A spread that could not be read or solved, with its geophones' places where known."""

    name: str
    reason: str
    points: Floats = field(default_factory=lambda: np.empty((0, 2)))


@dataclass(frozen=True, eq=False)
class Survey:
    """Spreads in input order. `crs` is the working CRS (metres) as WKT, or "" for local ones."""

    spreads: tuple[Spread | FailedSpread, ...]
    crs: str = ""
