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
from scipy.linalg import lapack

from ....base.arrays import Booleans, Floats, Integers
from ....base.statistics import robust_scale
from ....checks.pick_errors import GROWING_SHARE, error_growth
from ....model.spread import Picks
from ..solver import variance_gain
from ..tracing.line import Line

_SHARED_SPACINGS = 3.5
# A pick this many deviations out has half the weight, and costs this much log evidence.
_OUTLIER_DEVIATIONS, _OUTLIER_COST = 3.0, 2.5
_GROWING_SHARES = np.linspace(0.05, 0.85, 9)
# No pick is better than the sampling of its record, nor any model than its nodes.
_FLOOR_SHARE = 0.003
# Picks whose variance is under this share of that floor's are as good as exact.
_EXACT_SHARE = 0.3
_AIR_WAVE_VARIANCE = 900.0
# Stated errors that scatter by this share about their trend are no blanket value.
_VARIED_SHARE = 0.1
# The prior deviation of ln(b / a) about a candidate's usual ratio.
_RATIO_DEVIATION = 2.4
# Picks are whitened this many at a time, each against at least this many before it.
_BLOCK, _LAGS = 24, 12
_BELOW = np.tri(_BLOCK, _BLOCK + _LAGS, _LAGS - 1)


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
    def offset_range_m(self) -> Floats:
        """The distances of the nearest picks and of the far ones."""
        return np.quantile(self.line.distance_m, [0.01, 0.9])

    @cached_property
    def stated(self) -> Booleans:
        """The picks that have an error of their own."""
        return self.error_ms > 0

    @cached_property
    def stated_ms(self) -> float:
        """The usual stated error, or 0 if there are none."""
        return float(np.median(self.error_ms[self.stated])) if self.stated.any() else 0.0

    @cached_property
    def stated_by_trace(self) -> float:
        """0 if any stated errors follow from the times alone, up to 1 if they vary trace by trace.

        A picking program states them from how each trace looks.
        """
        if not self.stated_ms:
            return 0.0
        terms, error_ms = np.vander(self.time_ms[self.stated], 2), self.error_ms[self.stated]
        left_ms = error_ms - terms @ np.linalg.lstsq(terms, error_ms, rcond=None)[0]
        return min(robust_scale(left_ms) / (_VARIED_SHARE * self.stated_ms), 1.0)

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
        """(block, row): the rows that are whitened together, after `_LAGS` rows of padding."""
        return np.arange(0, len(self.time_ms), _BLOCK)[:, None] + np.arange(_BLOCK + _LAGS)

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


@dataclass(frozen=True, eq=False, kw_only=True)
class Noise:
    """The variances a and b in ms², the share of error that grows with time, and each pick's w."""

    own_ms2: float
    shared_ms2: float
    growing_share: float
    inflation: Floats

    @classmethod
    def first(cls, picks: Observations, residual_ms: Floats, shared_error: float) -> Noise:
        """A guess from a start's residuals, which are mostly the ground's own relief."""
        scaled_ms = residual_ms / picks.growth(GROWING_SHARE)
        own_ms2 = (0.6 * np.abs(scaled_ms).mean()) ** 2 + (_FLOOR_SHARE * picks.typical_ms) ** 2
        return cls(
            own_ms2=own_ms2,
            shared_ms2=own_ms2 * shared_error**2,
            growing_share=GROWING_SHARE,
            inflation=np.sqrt(1 + (scaled_ms**2 / (16 * own_ms2)) ** 2),
        ).floored(picks)

    @property
    def deviation_ms(self) -> float:
        """The standard deviation of a typical pick."""
        return float((self.own_ms2 + self.shared_ms2) ** 0.5)

    def floored(self, picks: Observations) -> Noise:
        """Stated errors are raised if the picks scatter more, and never lowered."""
        own_ms2 = max(self.own_ms2, (_FLOOR_SHARE * picks.typical_ms) ** 2)
        lack = max(picks.stated_ms**2 / (own_ms2 + self.shared_ms2), 1)
        return replace(self, own_ms2=own_ms2 * lack, shared_ms2=self.shared_ms2 * lack)


class Covariance:
    """C for these picks, factored. `shared_error` is the prior's usual sqrt(b / a)."""

    def __init__(self, picks: Observations, noise: Noise, shared_error: float) -> None:
        self._picks, self._noise = picks, noise
        self._unusual_ratio = np.log(noise.shared_ms2 / noise.own_ms2 / shared_error**2)
        self.growth = picks.growth(noise.growing_share)
        self._own_ms2 = noise.own_ms2 * noise.inflation * picks.ignored
        # T = B (C / g gᵀ) Bᵀ is tridiagonal, and is factored as L D Lᵀ.
        on_diagonal, below_diagonal = picks.chain
        diagonal = on_diagonal**2 * self._own_ms2 + noise.shared_ms2
        diagonal[1:] += below_diagonal**2 * self._own_ms2[:-1]
        beside = below_diagonal * on_diagonal[:-1] * self._own_ms2[:-1]
        self._pivots, self._lower, _ = lapack.dpttrf(diagonal, beside)

    def whitened(self, columns: Floats) -> Floats:
        """Z = D^(-1/2) L⁻¹ B X / g for the columns X, so that Xᵀ C⁻¹ X = Zᵀ Z.

        L⁻¹ dies away from its diagonal, so it is applied as dense blocks of rows, which is quick.
        """
        on_diagonal, below_diagonal = self._picks.chain
        windows, count = self._picks.windows, len(columns)
        link = np.maximum(-self._lower, 1e-9)
        padded = np.zeros((4, windows[-1, -1] + 1))
        log_decay, scale, of_earlier, of_same = padded
        real = slice(_LAGS, _LAGS + count)
        log_decay[real][1:] = np.cumsum(np.log(link))
        log_decay[real.stop :] = log_decay[real.stop - 1]
        scale[real], of_same[real] = self._pivots**-0.5, on_diagonal / self.growth
        of_earlier[real][:-1] = of_same[real][:-1] + below_diagonal / link / self.growth[:-1]
        rows, reached = windows[:, _LAGS:, None], windows[:, None]
        weight = np.exp(np.minimum(log_decay[rows] - log_decay[reached], 0))
        weight *= of_earlier[reached] * _BELOW
        weight.reshape(len(weight), -1)[:, _LAGS :: _BLOCK + _LAGS + 1] = of_same[rows[..., 0]]
        weight *= scale[rows]
        found = np.empty_like(columns)
        for start, block in zip(range(0, count, _BLOCK), weight, strict=True):
            lags, size = min(start, _LAGS), min(count - start, _BLOCK)
            within = block[:size, _LAGS - lags : _LAGS + size]
            np.matmul(within, columns[start - lags : start + size], out=found[start : start + size])
        return found

    def log_normaliser(self) -> float:
        """-ln |C| / 2, less what the outliers and an unusual ratio of b to a cost."""
        log_volume = np.log(np.sqrt(self._pivots) * self.growth / self._picks.chain[0]).sum()
        outliers = (1 - 1 / self._noise.inflation).sum()
        unusual = self._unusual_ratio / _RATIO_DEVIATION
        return float(-log_volume - _OUTLIER_COST * outliers - unusual**2 / 2)

    def relearned(self, residuals: Floats, probes: Floats, freedom: float) -> Noise:
        """The noise after a step of restricted maximum likelihood (Fellner and Schall's update).

        The `residuals` are whitened. The columns of `probes` are whitened changes of the times
        whose outer products sum to their posterior covariance. The fit has used up `freedom`.
        """
        noise, (on_diagonal, below_diagonal) = self._noise, self._picks.chain
        bands = np.ones((2, len(residuals)), order="F")
        bands[0, 1:] = self._lower
        both = np.column_stack([residuals, probes]) / np.sqrt(self._pivots)[:, None]
        solved = lapack.dtbtrs(bands, both, diag="U")[0]
        innovations, fitted_away = solved[:, 0], np.square(solved[:, 1:]).sum()
        bands[0, 1:] = -(self._lower**2)
        inverse_trace = lapack.dtbtrs(bands, 1 / self._pivots, diag="U")[0].sum()
        # C⁻¹ r, and from it the part of each residual that is the pick's own.
        weighted = on_diagonal * innovations
        weighted[:-1] += below_diagonal * innovations[1:]
        own_ms = self._own_ms2 * weighted

        spare = max(len(residuals) - freedom, 1.0)
        shared_count = min(max(noise.shared_ms2 * (inverse_trace - fitted_away), 1e-9), 0.9 * spare)
        shared_gain = variance_gain(
            seen=noise.shared_ms2 * (innovations @ innovations),
            expected=shared_count,
            unusual=self._unusual_ratio,
            deviation=_RATIO_DEVIATION,
        )
        # The robust weights trim the tails of normal errors too, which 1.06 makes up for.
        own_gain = 1.06 * (own_ms @ weighted + 0.5) / (spare - shared_count + 0.5)
        own_ms2 = noise.own_ms2 * min(max(own_gain, 0.08), 4)
        # An outlier's own error is measured against the scatter that the fit leaves to the others.
        squares = own_ms**2 / (own_ms2 * self._picks.ignored)
        return Noise(
            own_ms2=own_ms2,
            shared_ms2=noise.shared_ms2 * min(max(float(shared_gain) ** 1.4, 0.08), 4),
            growing_share=self._growing_share(own_ms * weighted * self.growth**2, own_ms2),
            inflation=1 + (squares / _OUTLIER_DEVIATIONS**2) ** 2 / (1 + squares / 100),
        ).floored(self._picks)

    def _growing_share(self, squares: Floats, own_ms2: float) -> float:
        """The posterior mean of the share of error that grows with time."""
        inverse, volume = self._picks.growth_shapes
        # Exact picks leave only the fit's own small errors. Their pattern must not set the share,
        # or it would sway the evidence; so the floor stands in, with the usual one.
        floor_ms2 = (_FLOOR_SHARE * self._picks.typical_ms) ** 2
        if (lack := 1 - own_ms2 / (_EXACT_SHARE * floor_ms2)) > 0:
            squares = squares + lack * self._picks.growth(GROWING_SHARE) ** 2
        cost = (len(squares) * np.log(inverse @ squares + 1e-12) + volume) / 4
        belief = np.exp(cost.min() - cost)
        return float(belief @ _GROWING_SHARES / belief.sum())
