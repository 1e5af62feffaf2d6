"""The errors of a site's depths, given its boreholes.

A hole is right, and measures or bounds the error at its place, or else it met a boulder or was
written down wrongly. So that none of these needs a special case, each tie in turn is replaced by
the normal measurement that has the same effect on the mean and variance (assumed-density
filtering). The most ordinary holes go first.

Lines are linked only through their factors (see errors.py). So a tie updates the local errors of
its own line, and the factors of the site, and the cost grows in proportion to the number of ties.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import log_ndtr

from ...base.arrays import Booleans, Floats, Integers
from ...base.blas import matrix_product
from .errors import LineErrors, factor_correlation
from .ties import MOST_SPREADS, Tie

# The logarithm of a wrong hole's depth misses with this deviation.
_WRONG_DEVIATION = 0.55
# A range of ln depth that is narrower than this is a single depth.
_EXACT = 1e-3
# The factors' covariance is brought up to date after this many ties, with one quick product.
_BATCH = 64
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


class Likelihood(NamedTuple):
    """A tie's log evidence ln Z, dlnZ/dmean, -d²lnZ/dmean², and the chance that it is wrong."""

    log_evidence: float
    slope: float
    curve: float
    wrong: float = 0.0


def within_range(low: float, high: float, mean: float, variance: float) -> Likelihood:
    """The likelihood that a normal value lies in a range, whose ends may be equal or infinite."""
    deviation = math.sqrt(variance)
    lower, upper = (low - mean) / deviation, (high - mean) / deviation
    if high - low < _EXACT:
        log_density = -lower * lower / 2 - _LOG_ROOT_TWO_PI - math.log(deviation)
        return Likelihood(log_density, lower / deviation, 1 / variance)
    # The left tail keeps its digits, so a range that is out to the right is mirrored.
    far, near = (-upper, -lower) if lower > -upper else (lower, upper)
    log_near = float(log_ndtr(near))
    log_chance = log_near + math.log(-math.expm1(float(log_ndtr(far)) - log_near))
    pull = squeeze = 0.0
    for end, sign in ((lower, 1), (upper, -1)):
        if math.isfinite(end):
            density = sign * math.exp(-end * end / 2 - _LOG_ROOT_TWO_PI - log_chance)
            pull, squeeze = pull + density, squeeze - end * density
    return Likelihood(log_chance, pull / deviation, (pull * pull + squeeze) / variance)


def right_or_wrong(
    low: float, high: float, mean: float, variance: float, doubt: float
) -> Likelihood:
    """The same for a hole that has the chance `doubt` of being wrong, and then says nothing."""
    right = within_range(low, high, mean, variance)
    log_wrong = within_range(low, high, 0.0, _WRONG_DEVIATION**2).log_evidence + math.log(doubt)
    log_evidence = float(np.logaddexp(right.log_evidence + math.log1p(-doubt), log_wrong))
    wrong = math.exp(log_wrong - log_evidence)
    curve = (1 - wrong) * (right.curve - wrong * right.slope**2)
    return Likelihood(log_evidence, (1 - wrong) * right.slope, curve, wrong)


@dataclass(eq=False)
class _LocalErrors:
    """A line's errors at its geophones, given its factors f.

    They are `offset + loadings @ f`, give or take `covariance`. `factors` are the places of f among
    those of the site.
    """

    offset: Floats
    loadings: Floats
    covariance: Floats
    factors: slice

    @classmethod
    def before_ties(cls, line: LineErrors, unseen: bool, place: int) -> _LocalErrors:
        factors = slice(2 * place, 2 * place + 2)
        offset = np.zeros(len(line.chainage_m))
        return cls(offset, line.loadings(unseen), line.local(unseen), factors)

    def measure(self, geophones: slice, shares: Floats, value: float, noise: float) -> None:
        """Take in a measurement of the error between two geophones: one step of Kalman's filter."""
        shared = self.covariance[:, geophones] @ shares
        gain = shared / (shares @ shared[geophones] + noise)
        self.offset += gain * (value - shares @ self.offset[geophones])
        self.loadings -= gain[:, None] * (shares @ self.loadings[geophones])
        self.covariance -= gain[:, None] * shared


class _Factors:
    """The mean and covariance of the factors of the lines that have ties."""

    def __init__(self, prior: Floats) -> None:
        self.mean = np.zeros(len(prior))
        self._covariance = prior.copy()
        self._pending, self._count = np.zeros((_BATCH, len(prior))), 0

    def shared_with(self, factors: slice, loading: Floats) -> Floats:
        """The covariance of every factor with a weighted sum of one line's."""
        pending = self._pending[: self._count]
        return loading @ self._covariance[factors] - (pending[:, factors] @ loading) @ pending

    def measure(self, shared: Floats, slope: float, curve: float) -> None:
        self.mean += slope * shared
        self._pending[self._count] = math.sqrt(curve) * shared
        self._count += 1
        if self._count == _BATCH:
            self.covariance()

    def covariance(self) -> Floats:
        if self._count:
            pending, self._count = self._pending[: self._count], 0
            self._covariance -= matrix_product(pending.T, pending)
        return self._covariance


class Update:
    """What the ties say under one supposition about the site, and the log evidence for it.

    Only the ties that are `used` are taken in; `doubt` is each one's chance, before the picks are
    heard, of being wrong. For every tie, `predicted` and `predicted_variance` are those of the
    error at its place from the other holes alone. They give it `left_out_evidence`, and the chance
    `wrong` that it is wrong.
    """

    def __init__(
        self,
        lines: Sequence[LineErrors],
        ties: Sequence[Tie],
        used: Booleans,
        doubt: Floats,
        unseen: bool,
    ) -> None:
        self._lines, self._ties, self._doubt, self._unseen = lines, ties, doubt, unseen
        tied = sorted({tie.line for tie in ties})
        self._tied_lines = [lines[index] for index in tied]
        self._local = {
            index: _LocalErrors.before_ties(lines[index], unseen, place)
            for place, index in enumerate(tied)
        }
        self._prior = factor_correlation(self._tied_lines, self._tied_lines)
        np.fill_diagonal(self._prior, 1)
        self._factors = _Factors(self._prior)
        self._place_ties()
        # The value and the variance of the normal measurement that stands in for each tie.
        self._value, self._noise = np.zeros(len(ties)), np.full(len(ties), np.inf)
        self.log_evidence = sum(self._take_in(at) for at in self._order() if used[at])
        self.predicted, self.predicted_variance = self._left_out()
        found = [
            self._likelihood(at, self.predicted[at], self.predicted_variance[at])
            for at in range(len(ties))
        ]
        self.left_out_evidence = used * np.array([each.log_evidence for each in found])
        self.wrong = np.array([each.wrong for each in found])

    def along(self, index: int) -> tuple[Floats, Floats]:
        """The mean and the covariance of the errors at a line's geophones."""
        if local := self._local.get(index):
            mean = self._factors.mean[local.factors]
            covariance = self._factors.covariance()[local.factors, local.factors]
        else:
            local = _LocalErrors.before_ties(self._lines[index], self._unseen, 0)
            mean, covariance = self._untied_factors(self._lines[index])
        return (
            local.offset + local.loadings @ mean,
            local.covariance + local.loadings @ covariance @ local.loadings.T,
        )

    def _untied_factors(self, line: LineErrors) -> tuple[Floats, Floats]:
        """The factors of a line with no ties, kriged from those of the lines that have some."""
        if not self._local:
            return np.zeros(2), np.eye(2)
        alike = factor_correlation(self._tied_lines, [line])
        weights = cho_solve(self._prior_root, alike, check_finite=False)
        remaining = weights.T @ matrix_product(self._factors.covariance(), weights)
        return weights.T @ self._factors.mean, np.eye(2) - weights.T @ alike + remaining

    @cached_property
    def _prior_root(self) -> tuple[Floats, bool]:
        return cho_factor(self._prior)

    def _place_ties(self) -> None:
        """Each tie's geophones, the range that it gives the error there, and its variance."""
        count = len(self._ties)
        line = np.array([tie.line for tie in self._ties], dtype=int)
        chainage_m = np.array([tie.chainage_m for tie in self._ties])
        with np.errstate(divide="ignore"):
            self._range = np.log([(tie.least_m, tie.most_m) for tie in self._ties]).reshape(-1, 2)
        self._variance = np.array([tie.deviation**2 + tie.crowding for tie in self._ties])
        self._before, self._shares = np.zeros(count, dtype=int), np.zeros((count, 2))
        self._prior_variance = np.zeros(count)
        for index, local in self._local.items():
            own, rows = self._lines[index], np.flatnonzero(line == index)
            before, share = own.between(chainage_m[rows])
            self._before[rows], self._shares[rows] = before, np.column_stack([1 - share, share])
            self._range[rows] -= np.log(own.at(own.depth_m, chainage_m[rows]))[:, None]
            # Between two geophones the error strays from a straight line, as a Brownian bridge.
            at_geophones, to_next = local.covariance.diagonal(), local.covariance.diagonal(1)
            step = at_geophones[before] + at_geophones[before + 1] - 2 * to_next[before]
            self._variance[rows] += share * (1 - share) * step
            whole = at_geophones + (local.loadings**2).sum(axis=1)
            self._prior_variance[rows] = own.at(whole, chainage_m[rows])

    def _order(self) -> list[int]:
        """Depths before bounds, and among each the least surprising first."""
        low, high = self._range.T
        miss, is_bound = np.clip(0, low, high), high - low >= _EXACT
        usual = np.median([*miss[~is_bound], 0.0])
        surprise = np.abs(miss - usual) / np.sqrt(self._prior_variance + self._variance)
        return np.lexsort((surprise, is_bound)).tolist()

    def _likelihood(self, at: int, mean: float, variance: float) -> Likelihood:
        low, high = self._range[at].tolist()
        total = float(variance + self._variance[at])
        return right_or_wrong(low, high, float(mean), total, float(self._doubt[at]))

    def _at_tie(self, at: int) -> tuple[_LocalErrors, slice, Floats]:
        before = self._before[at]
        return self._local[self._ties[at].line], slice(before, before + 2), self._shares[at]

    def _take_in(self, at: int) -> float:
        """Update the errors with one tie, and return its log evidence."""
        local, geophones, shares = self._at_tie(at)
        loading = shares @ local.loadings[geophones]
        shared = self._factors.shared_with(local.factors, loading)
        mean = shares @ local.offset[geophones] + loading @ self._factors.mean[local.factors]
        own_variance = shares @ local.covariance[geophones, geophones] @ shares
        variance = max(float(own_variance + loading @ shared[local.factors]), 1e-9)
        found = self._likelihood(at, mean, variance)
        # A hole that may be wrong can widen the posterior, which no normal measurement does.
        curve = min(max(found.curve, 1e-4), 0.9999 / variance)
        self._value[at], self._noise[at] = mean + found.slope / curve, 1 / curve - variance
        local.measure(geophones, shares, self._value[at], self._noise[at])
        self._factors.measure(shared, found.slope, curve)
        return found.log_evidence

    def _left_out(self) -> tuple[Floats, Floats]:
        """The error's mean and variance at each tie, with all the ties of its hole taken out."""
        count = len(self._ties)
        mean, own_variance, loading = np.zeros(count), np.zeros(count), np.zeros((count, 2))
        factors = np.zeros((count, 2), dtype=int)
        for at in range(count):
            local, geophones, shares = self._at_tie(at)
            mean[at] = shares @ local.offset[geophones]
            own_variance[at] = shares @ local.covariance[geophones, geophones] @ shares
            loading[at] = shares @ local.loadings[geophones]
            factors[at] = local.factors.start, local.factors.start + 1
        mean += (loading * self._factors.mean[factors]).sum(axis=1)
        # (hole, tie): a hole with fewer ties is padded with one of no weight.
        rows, is_real = _ties_by_hole(self._ties)
        precision = is_real / self._noise[rows]
        between = self._factors.covariance()[
            factors[rows][:, :, :, None, None], factors[rows][:, None, None]
        ]
        covariance = np.einsum("hia,hiajb,hjb->hij", loading[rows], between, loading[rows])
        covariance += own_variance[rows][:, None] * np.eye(MOST_SPREADS)
        # Taking measurements out again is taking them in with their precision negated.
        widening = np.linalg.inv(np.eye(MOST_SPREADS) - covariance * precision[:, None])
        covariance = widening @ covariance
        moved = np.einsum("hij,hj->hi", covariance, precision * (self._value - mean)[rows])
        variance = np.maximum(np.einsum("hii->hi", covariance), 1e-6)
        return mean - moved[is_real], variance[is_real]


def _ties_by_hole(ties: Sequence[Tie]) -> tuple[Integers, Booleans]:
    """(hole, tie): the places of each hole's ties, which follow each other; and which exist."""
    holes = np.array([tie.hole for tie in ties], dtype=int)
    _, first, counts = np.unique(holes, return_index=True, return_counts=True)
    is_real = np.arange(MOST_SPREADS) < counts[:, None]
    return first[:, None] + is_real * np.arange(MOST_SPREADS), is_real
