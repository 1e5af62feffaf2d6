"""Knowing a spread again. Names prove nothing: every survey has its "Line 1"."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..base.table import Table
from ..model.spread import Spread

_SAMPLED_PICKS, _AGREEING_SHARE = 12, 2 / 3
# Rounding in a table moves a time no more than this.
ROUNDING_MS = 0.002
# A spread stands where it stood if its middle and its length are within this share of the length.
_SAME_PLACE_SHARE = 0.1


def is_same_time(first_ms: float | None, second_ms: float | None, within_ms: float) -> bool:
    """Whether two times are one, perhaps read in another unit."""
    if first_ms is None or second_ms is None:
        return first_ms is second_ms
    smaller, larger = sorted((first_ms, second_ms))
    return larger - smaller <= within_ms or math.isclose(larger, 1000 * smaller, rel_tol=1e-6)


@dataclass(frozen=True, kw_only=True)
class SpreadMark:
    """Where a spread was, a few of its picks as they were read, and its records' checksums.

    `within_ms` is how closely those picks should be found again.
    """

    middle: tuple[float, ...]
    length_m: float
    picks: tuple[tuple[str, str, float], ...]
    checksums: tuple[str, ...] = ()
    within_ms: float = ROUNDING_MS

    @classmethod
    def of(cls, spread: Spread, traces: Table) -> SpreadMark:
        """The mark of a spread as it was read. `traces` are those that it was picked on, if any."""
        picks = spread.picks
        order = np.lexsort((picks.time_ms, picks.geophone, picks.shot))
        rows = order[np.unique(np.linspace(0, len(order) - 1, _SAMPLED_PICKS).astype(int))]
        return cls(
            middle=tuple(spread.geophones.points.mean(axis=0).round(2).tolist()),
            length_m=round(spread.length_m, 2),
            picks=tuple(
                (
                    spread.shots.ids[picks.shot[row]],
                    spread.geophones.ids[picks.geophone[row]],
                    float(picks.time_ms[row]),
                )
                for row in rows
            ),
            checksums=tuple(sorted(set(traces["checksum"]) - {""})),
        )

    def has_the_data_of(self, spread: Spread, traces: Table, *, exactly: bool = False) -> bool:
        """Whether a spread has the same records, or mostly the same picks, wherever it lies."""
        if set(self.checksums) & set(traces["checksum"]):
            return True
        within_ms, picks = ROUNDING_MS if exactly else self.within_ms, spread.picks
        shots = {name: place for place, name in enumerate(spread.shots.ids)}
        geophones = {name: place for place, name in enumerate(spread.geophones.ids)}
        found = 0
        for shot, geophone, time_ms in self.picks:
            rows = (picks.shot == shots.get(shot)) & (picks.geophone == geophones.get(geophone))
            found += any(is_same_time(time_ms, each, within_ms) for each in picks.time_ms[rows])
        return found >= _AGREEING_SHARE * len(self.picks) > 0

    def has_the_place_of(self, spread: Spread) -> bool:
        """Whether a spread lies where this one did, whatever its picks."""
        reach_m = _SAME_PLACE_SHARE * self.length_m
        gap_m = math.dist(self.middle, spread.geophones.points.mean(axis=0))
        return gap_m <= reach_m and abs(spread.length_m - self.length_m) <= 2 * reach_m
