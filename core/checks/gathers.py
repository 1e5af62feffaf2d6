"""A spread's picks as a matrix, with a row for each shot and a column for each geophone."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..base.arrays import Booleans, Floats
from ..model.spread import Spread


@dataclass(frozen=True, eq=False)
class Gathers:
    """`time_ms` is NaN where there is no pick, or the user turned it off. Offsets are signed."""

    spread: Spread
    time_ms: Floats
    offset_m: Floats

    @classmethod
    def of(cls, spread: Spread) -> Gathers:
        """Arrange the picks that are turned on."""
        picks = spread.picks
        offset_m = spread.geophones.chainage_m - spread.shots.chainage_m[:, None]
        offset_m[picks.shot, picks.geophone] = spread.signed_offset_m
        time_ms = np.full(offset_m.shape, np.nan)
        time_ms[picks.shot[picks.used], picks.geophone[picks.used]] = picks.time_ms[picks.used]
        return cls(spread, time_ms, offset_m)

    @cached_property
    def picked(self) -> Booleans:
        """Where there is a time."""
        return np.isfinite(self.time_ms)

    @cached_property
    def near_line(self) -> Booleans:
        """Shots with a pick within two and a half spacings."""
        return (self.picked & (np.abs(self.offset_m) <= 2.5 * self.spread.spacing_m)).any(axis=1)

    def without(self, unwanted: Booleans) -> Gathers:
        """The same, less some picks."""
        return replace(self, time_ms=np.where(unwanted, np.nan, self.time_ms))


def straight_distances_m(spread: Spread) -> Floats:
    """The straight line from each pick's shot to its geophone, slope and burial included."""
    picks = spread.picks
    rise_m = spread.geophones.elevation_m[picks.geophone] - spread.shots.elevation_m[picks.shot]
    return np.hypot(picks.offset_m, rise_m)
