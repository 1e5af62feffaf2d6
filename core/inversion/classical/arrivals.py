"""A spread's picks, made ready for the classical methods, and the branches found in them.

Phantoming joins all the shots' branches on one refractor into one curve for each direction. Head
waves from two shots on the same side run parallel, so each shot's branch is shifted by a constant
onto the others, which carries an end shot's curve back to its own feet.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.arrays import Booleans, Floats
from ...base.least_squares import Equations
from ...checks.check import check_spread
from ...checks.gathers import straight_distances_m
from ...checks.pick_errors import relative_errors
from ...model.spread import Spread


@dataclass(frozen=True, eq=False)
class Branch:
    """`model_ms` has a value for each pick, as if all came by this layer; the rest, each geophone.

    `velocity_error` is a relative standard deviation. The top layer's delays are 0. `constrained`
    is false where the delay is only interpolated.
    """

    model_ms: Floats
    velocity_m_s: Floats
    velocity_error: Floats
    delay_ms: Floats
    delay_sd_ms: Floats
    constrained: Booleans
    working: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class VettedPicks:
    """Arrays with a value for each pick.

    `time_ms` is less `static_ms`, the shot's trigger delay. `distance_m` is the straight line
    from shot to geophone. `error` is relative: 1 for a typical pick. `usable` leaves out picks
    that are turned off, and outliers that the user has not pinned.
    """

    spread: Spread
    time_ms: Floats
    static_ms: Floats
    distance_m: Floats
    error: Floats
    usable: Booleans
    noise_ms: float

    @classmethod
    def of(cls, spread: Spread) -> VettedPicks:
        """Take out what the pick checks find: trigger delays and outliers."""
        picks, check = spread.picks, check_spread(spread)
        static_ms = check.trigger_ms[picks.shot]
        return cls(
            spread,
            picks.time_ms - static_ms,
            static_ms,
            straight_distances_m(spread),
            relative_errors(picks),
            picks.used & (~check.outliers | (picks.layer > 0)),
            check.noise_ms,
        )

    @cached_property
    def shot_m(self) -> Floats:
        """Chainage of each pick's shot."""
        return self.spread.shots.chainage_m[self.spread.picks.shot]

    @cached_property
    def geophone_m(self) -> Floats:
        """Chainage of each pick's geophone."""
        return self.spread.geophones.chainage_m[self.spread.picks.geophone]

    @cached_property
    def forward(self) -> Booleans:
        """Picks whose wave travels towards rising chainage."""
        return self.geophone_m >= self.shot_m

    @cached_property
    def buried_m(self) -> Floats:
        """Depth below ground of each pick's shot and geophone together."""
        spread, picks = self.spread, self.spread.picks
        return spread.shots.buried_m[picks.shot] + spread.geophones.buried_m[picks.geophone]

    @cached_property
    def on_spread(self) -> Booleans:
        """Shots among the geophones or just off an end, which stand on the same ground."""
        shots_m, geophones_m = self.spread.shots.chainage_m, self.spread.geophones.chainage_m
        beyond_m = np.maximum(geophones_m[0] - shots_m, shots_m - geophones_m[-1])
        return beyond_m <= 1.5 * self.spread.spacing_m

    def geophones_of(self, chosen: Booleans) -> Booleans:
        """Geophones that have any of these picks."""
        counts = np.bincount(self.spread.picks.geophone[chosen], None, len(self.spread.geophones))
        return counts > 0


@dataclass(frozen=True, eq=False)
class Curve:
    """A shot's time at a geophone is `time_ms` there plus its `shift_ms`. NaN where unknown.

    `reference` is the shot whose shift is 0. `scatter` is the misfit in standard deviations.
    """

    time_ms: Floats
    sd_ms: Floats
    shift_ms: Floats
    reference: int
    scatter: float

    @property
    def known(self) -> Booleans:
        """Geophones that the curve reaches."""
        return np.isfinite(self.time_ms)


def join_branches(
    spread: Spread, time_ms: Floats, weight: Floats, expected_shift_ms: Floats, reference: int
) -> Curve:
    """Shift and average the picks that have weight, which must all travel one way.

    The expected shifts count only between branches that share no geophone.
    """
    picks, geophones, shots = spread.picks, len(spread.geophones), len(spread.shots)
    index = np.column_stack([picks.geophone, geophones + picks.shot])
    equations = Equations(index, np.ones(index.shape))
    prior = np.diag(np.append(np.zeros(geophones), np.full(shots, 1e-6 * weight.max())))
    left_ms = time_ms - expected_shift_ms[picks.shot]
    unknowns = equations.solve(left_ms, weight, prior).unknowns
    total = np.bincount(picks.geophone, weight, geophones)
    total[total == 0] = np.nan
    seen = np.bincount(picks.shot, weight, shots) > 0
    spare = (weight > 0).sum() - np.isfinite(total).sum() - seen.sum() + 1
    # Four made-up picks that fit as expected keep the scatter sane where few branches overlap.
    square = (weight @ (left_ms - equations.predict(unknowns)) ** 2 + 4) / (max(spare, 0) + 4)
    shift_ms = unknowns[geophones:] + expected_shift_ms
    return Curve(
        np.where(np.isfinite(total), unknowns[:geophones] + shift_ms[reference], np.nan),
        np.sqrt(square / total),
        np.where(seen, shift_ms - shift_ms[reference], np.nan),
        reference,
        float(np.sqrt(square)),
    )


def sample(along_m: Floats, values: Floats, at_m: Floats, widest_gap_m: float) -> Floats:
    """Interpolate between known values; NaN beyond them, and inside a gap that is too wide."""
    known = np.isfinite(values)
    along_m, values = along_m[known], values[known]
    after = np.clip(np.searchsorted(along_m, at_m - 1e-6), 0, len(along_m) - 1)
    before = np.clip(np.searchsorted(along_m, at_m + 1e-6) - 1, 0, len(along_m) - 1)
    inside = (at_m > along_m[0] - 1e-6) & (at_m < along_m[-1] + 1e-6)
    close = along_m[after] - along_m[before] <= widest_gap_m
    return np.where(inside & close, np.interp(at_m, along_m, values), np.nan)
