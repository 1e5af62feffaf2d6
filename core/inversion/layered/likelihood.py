"""How picks err: each on its own, together with its neighbours, and now and then wildly.

The errors of one shot's picks to one side have the covariance

    C_ij = g_i g_j (a w_i [i = j] + b exp(-|x_i - x_j| / L)),

where g grows with time, a and b are the independent and shared variances, and w is 1 but for an
outlier. The shared part is a Markov chain, so C is solved in a time proportional to the picks.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import lapack

from ...base.arrays import Booleans, Floats, Integers
from ...checks.pick_errors import GROWING_SHARE, error_growth
from ...model.spread import Picks
from .tracing.line import Line

_SHARED_SPACINGS = 3.5
# A pick this many deviations out has half the weight, and costs this much log evidence.
_OUTLIER_DEVIATIONS, _OUTLIER_COST = 3.0, 2.5
_GROWING_SHARES = np.linspace(0.05, 0.85, 9)
# No pick is better than the sampling of its record, nor any model than its nodes.
_FLOOR_SHARE = 0.003
_AIR_WAVE_VARIANCE = 900.0
_RATIO_DEVIATION = 1.2
# Picks are whitened this many at a time, each against at least this many before it.
_BLOCK, LAGS = 24, 12
_BELOW = np.tri(_BLOCK, _BLOCK + LAGS, LAGS - 1)


@dataclass(frozen=True, eq=False)
class Observations:
    """The picks of a line, in order of shot and then of place. `error_ms` is NaN if not stated."""

    line: Line
    time_ms: Floats
    error_ms: Floats
    air_wave: Booleans

    @cached_property
    def typical_ms(self) -> float:
        """The median time, which sets the scale of small errors."""
        return float(np.median(self.time_ms))

    @cached_property
    def stated(self) -> Booleans:
        """The picks that have an error of their own."""
        return self.error_ms > 0

    @cached_property
    def stated_ms(self) -> float:
        """The usual stated error, or 0 if there are none."""
        return float(np.median(self.error_ms[self.stated])) if self.stated.any() else 0.0

    @cached_property
    def ignored(self) -> Floats:
        """A factor on variance: air waves are all but ignored, if the soil has other picks."""
        if not self.air_wave.any():
            return np.ones(len(self.time_ms))
        near = self.line.distance_m <= np.median(self.line.distance_m[self.air_wave])
        others = (near & ~self.air_wave).sum() >= max(3, 0.1 * near.sum())
        return np.where(self.air_wave & others, _AIR_WAVE_VARIANCE, 1.0)

    @cached_property
    def chain(self) -> tuple[Floats, Floats]:
        """The two diagonals of B, which turns shared errors into independent ones."""
        offset_m, line = self.line.signed_offset_m, self.line
        linked = (np.diff(line.shot) == 0) & (offset_m[1:] * offset_m[:-1] > 0)
        apart = np.maximum(np.abs(np.diff(offset_m)) / line.spacing_m, 0.1)
        correlation = np.append(0, linked * np.exp(-apart / _SHARED_SPACINGS))
        own = 1 / np.sqrt(1 - correlation**2)
        return own, -(own * correlation)[1:]

    @cached_property
    def windows(self) -> Integers:
        """(block, row): the rows that are whitened together, after `LAGS` rows of padding."""
        return np.arange(0, len(self.time_ms), _BLOCK)[:, None] + np.arange(_BLOCK + LAGS)

    @property
    def padded(self) -> int:
        """How many rows there are with the padding at both ends."""
        return int(self.windows[-1, -1]) + 1

    @cached_property
    def growth_shapes(self) -> tuple[Floats, Floats]:
        """1 / g² of (share, pick) for each share of error that may grow, and sum(ln g²)."""
        shapes = np.array(
            [error_growth(self.time_ms, self.typical_ms, each) for each in _GROWING_SHARES]
        )
        return shapes**-2, 2 * np.log(shapes).sum(axis=1)

    def growth(self, share: float, others: Picks | None = None) -> Floats:
        """Each pick's error over a typical one's: as stated, or else by its time."""
        picks = self if others is None else others
        by_time = error_growth(picks.time_ms, self.typical_ms, share)
        if not self.stated_ms:
            return by_time
        return np.where(
            picks.error_ms > 0, np.maximum(picks.error_ms / self.stated_ms, 0.1), by_time
        )


@dataclass(frozen=True, eq=False)
class Noise:
    """The variances a and b in ms², the share of error that grows with time, and each pick's w."""

    picks: Observations
    own: float
    shared: float
    growing: float
    wildness: Floats

    @classmethod
    def first(cls, picks: Observations, residual_ms: Floats, shared_error: float) -> Noise:
        """A guess from a start's residuals, which are mostly the ground's own relief."""
        scaled = residual_ms / picks.growth(GROWING_SHARE)
        own = (0.6 * np.abs(scaled).mean()) ** 2 + (_FLOOR_SHARE * picks.typical_ms) ** 2
        wildness = np.sqrt(1 + (scaled**2 / (16 * own)) ** 2)
        return cls(picks, own, own * shared_error**2, GROWING_SHARE, wildness)._floored()

    @property
    def deviation_ms(self) -> float:
        """The standard deviation of a typical pick."""
        return float(np.sqrt(self.own + self.shared))

    @cached_property
    def growth(self) -> Floats:
        """g, for each pick."""
        return self.picks.growth(self.growing)

    @cached_property
    def _white(self) -> Floats:
        return self.own * self.wildness * self.picks.ignored

    @cached_property
    def _factors(self) -> tuple[Floats, Floats]:
        """L D Lᵀ of the tridiagonal T = B (C / g gᵀ) Bᵀ."""
        (own, before), white = self.picks.chain, self._white
        diagonal = own * own * white + self.shared
        diagonal[1:] += before * before * white[:-1]
        pivots, lower, _ = lapack.dpttrf(diagonal, before * own[:-1] * white[:-1])
        return pivots, lower

    def whitened(self, columns: Floats) -> Floats:
        """Z = D^(-1/2) L⁻¹ B X / g for the columns X, so that Xᵀ C⁻¹ X = Zᵀ Z.

        L⁻¹ dies away from its diagonal, so it is applied as dense blocks of rows, which is quick.
        `columns` has `Observations.padded` rows, with the picks' own starting at row `LAGS`.
        """
        (own, before), (pivots, lower), count = self.picks.chain, self._factors, len(self._white)
        link = np.maximum(-lower, 1e-9)
        terms = np.zeros((4, len(columns)))
        decay, scale, earlier, same = terms[:, LAGS : LAGS + count]
        np.cumsum(np.log(link), out=decay[1:])
        terms[0, LAGS + count :] = decay[-1]
        scale[:], same[:] = pivots**-0.5, own / self.growth
        earlier[:-1] = same[:-1] + before / link / self.growth[:-1]
        windows, rows = self.picks.windows, self.picks.windows[:, LAGS:, None]
        weight = np.exp(np.minimum(terms[0, rows] - terms[0, windows[:, None]], 0))
        weight *= terms[2, windows[:, None]] * _BELOW
        weight.reshape(len(weight), -1)[:, LAGS :: _BLOCK + LAGS + 1] = terms[3, rows[..., 0]]
        weight *= terms[1, rows]
        blocks = sliding_window_view(columns, _BLOCK + LAGS, axis=0)[::_BLOCK].transpose(0, 2, 1)
        return (weight @ blocks).reshape(-1, columns.shape[1])[:count]

    def log_normaliser(self, shared_error: float) -> float:
        """-ln |C| / 2, less what the outliers and an unusual ratio of b to a cost."""
        volume = (
            np.log(self._factors[0]).sum() / 2 + np.log(self.growth / self.picks.chain[0]).sum()
        )
        unusual = np.log(self.shared / self.own / shared_error**2) / (2 * _RATIO_DEVIATION)
        return float(-volume - _OUTLIER_COST * (1 - 1 / self.wildness).sum() - unusual**2 / 2)

    def learned(self, left: Floats, probes: Floats, freedom: float, shared_error: float) -> Noise:
        """The noise after a step of restricted maximum likelihood (Fellner and Schall's update).

        `left` is the whitened residuals. The columns of `probes` are whitened changes of the times
        whose outer products sum to their posterior covariance. The fit has used up `freedom`.
        """
        (own, before), (pivots, lower) = self.picks.chain, self._factors
        bands = np.ones((2, len(left)), order="F")
        bands[0, 1:] = lower
        both = np.column_stack([left, probes]) / np.sqrt(pivots)[:, None]
        solved = lapack.dtbtrs(bands, both, diag="U")[0]
        left, used = solved[:, 0], np.square(solved[:, 1:]).sum()
        bands[0, 1:] = -lower * lower
        inverse = lapack.dtbtrs(bands, 1 / pivots, diag="U")[0]
        force = own * left
        force[:-1] += before * left[1:]
        white = self._white * force
        left_over = max(len(left) - freedom, 1.0)
        shared_count = min(max(self.shared * (inverse.sum() - used), 1e-9), 0.9 * left_over)
        ratio = np.log(self.shared / self.own / shared_error**2)
        shared_gain = gain(self.shared * (left @ left), shared_count, ratio, 2 * _RATIO_DEVIATION)
        own_gain = 1.06 * (white @ force + 0.5) / (left_over - shared_count + 0.5)
        own_variance = self.own * min(max(own_gain, 0.08), 4)
        # A wild pick's own error is measured against the scatter that the fit leaves to the others.
        squares = white**2 / (own_variance * self.picks.ignored)
        return Noise(
            self.picks,
            own_variance,
            self.shared * min(max(float(shared_gain) ** 1.4, 0.08), 4),
            self._growing(white * force * self.growth**2),
            1 + (squares / _OUTLIER_DEVIATIONS**2) ** 2 / (1 + squares / 100),
        )._floored()

    def _growing(self, squares: Floats) -> float:
        """The posterior mean of the share of error that grows with time."""
        inverse, volume = self.picks.growth_shapes
        cost = (len(squares) * np.log(inverse @ squares + 1e-12) + volume) / 4
        belief = np.exp(cost.min() - cost)
        return float(belief @ _GROWING_SHARES / belief.sum())

    def _floored(self) -> Noise:
        """Stated errors are raised if the picks scatter more, and never lowered."""
        own = max(self.own, (_FLOOR_SHARE * self.picks.typical_ms) ** 2)
        lack = max(self.picks.stated_ms**2 / (own + self.shared), 1)
        return replace(self, own=own * lack, shared=self.shared * lack)


def gain(seen: Floats, expected: Floats | float, unusual: Floats, deviation: float) -> Floats:
    """The factor by which to raise a variance, so as to climb its evidence.

    `seen` is its part of the sum of squares, and `expected` of the degrees of freedom. Its
    logarithm lies `unusual` above the middle of a normal prior with this deviation.
    """
    weight = 2 / deviation**2
    up, down = np.maximum(-unusual, 0), np.maximum(unusual, 0)
    return (seen + weight * (1 + up)) / (expected + weight * (1 + down))
