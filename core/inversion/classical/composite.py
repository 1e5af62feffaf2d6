"""Phantoming: all the shots' branches on one refractor, joined into one curve for each direction.

Head waves on one refractor from two shots on the same side run parallel. So each shot's branch is
shifted by a constant onto the others, which carries an end shot's curve back to its own feet.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Booleans, Floats
from ...base.least_squares import Equations
from ...model.spread import Spread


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
