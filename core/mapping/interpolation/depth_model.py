"""One site's isochron, average velocity and depth, interpolated and cross-validated.

A spread that disagrees with all those that cross it is weighed down, or one on the wrong refractor
would drag the whole site's level with it. Only crossings count as evidence: a spread that merely
differs from its neighbours may be in a channel.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from ...base.arrays import Booleans, Floats, Integers
from ...base.feedback import Feedback
from ...base.statistics import rms
from ...base.table import Table
from ...model.interpretation import NORMAL_90
from ...model.map_schemas import CROSS_VALIDATION
from ..samples import Samples
from .covariance import ROUGH, SMOOTH, SPLINE, Covariance, StationValues
from .faults import Faults, bounds_of
from .fitting import CovarianceFit, CovariancePriors, fit_covariance, fitting_blocks
from .interpolators import InverseDistance, Triangulation
from .kriging import MOST_IN_ONE_PATCH, Kriging
from .lattice import Estimator
from .layout import StationLayout

# An outlier's usual mis-tie is beyond both: this many standard deviations, and this share of depth.
OUTLIER_SDS, OUTLIER_SHARE = 3.5, 0.15
# Neighbours for each spread of a survey too large to be solved whole each time.
NEIGHBOURS = 250
# Shifts, in usual depths, that make the logarithm nearly pure and nearly a straight line.
SHIFTS = (0.2, 10.0)
# At least this share of a station's stated error is common to the site, and never averages out.
COMMON_ERROR = 0.5
# Kriging takes its covariance as known. A fitted one is not, so its variance is raised this much.
FITTED_ALLOWANCE = 1.3
# An inversion smears a step over the geophones beside it, so their errors are raised this much.
BESIDE_FAULT = 3.0


@dataclass(frozen=True, eq=False)
class MeetingStations:
    """The closest pair of stations of every two spreads that meet, in both orders."""

    mine: Integers
    theirs: Integers

    @classmethod
    def of(cls, samples: Samples, spacing_m: float, usable: Booleans) -> MeetingStations:
        """Spreads meet where usable stations lie within about a spacing of each other."""
        pairs = cKDTree(samples.points).query_pairs(1.01 * spacing_m, output_type="ndarray")
        pairs = pairs[(np.diff(samples.spread[pairs]).ravel() != 0) & usable[pairs].all(axis=1)]
        pairs = np.vstack([pairs, pairs[:, ::-1]])
        gap_m = np.hypot(*(samples.points[pairs[:, 0]] - samples.points[pairs[:, 1]]).T)
        pairs = pairs[np.argsort(gap_m, kind="stable")]
        _, closest = np.unique(samples.spread[pairs] @ [len(samples.spread_names), 1], True)
        return cls(*pairs[closest].T)


def weigh_down_outliers(
    samples: Samples, crossings: MeetingStations
) -> tuple[Samples, dict[str, float]]:
    """Samples with the outliers' errors widened, and by how much each outlier is too deep."""
    mine, theirs = crossings.mine, crossings.theirs
    depth_m, sd_m, found = samples.depth_m, samples.sd_m.copy(), {}
    mistie_m = depth_m[mine] - depth_m[theirs]
    mean_m = (depth_m[mine] + depth_m[theirs]) / 2 + 0.01
    score = mistie_m / np.maximum(
        OUTLIER_SDS * np.hypot(sd_m[mine], sd_m[theirs]), OUTLIER_SHARE * mean_m
    )
    spread, other = samples.spread[mine], samples.spread[theirs]
    live = np.ones(len(mine), dtype=bool)
    while (worst := _worst(spread[live], score[live])) is not None:
        own, rows = live & (spread == worst), samples.spread == worst
        share = np.median(np.abs(mistie_m[own]) / mean_m[own])
        sd_m[rows] = np.hypot(sd_m[rows], 2 * share * np.maximum(depth_m[rows], mean_m[own].mean()))
        found[samples.spread_names[worst]] = float(np.median(mistie_m[own]))
        live &= (spread != worst) & (other != worst)
    return replace(samples, sd_m=sd_m), found


def _worst(spread: Integers, score: Floats) -> int | None:
    """The spread with most mis-ties beyond 1 on one side, if they are at least two of three."""
    if not len(spread):
        return None
    beyond = np.maximum(np.bincount(spread, score > 1), np.bincount(spread, score < -1))
    beyond[(beyond < 2) | (3 * beyond < 2 * np.bincount(spread))] = 0
    return int(beyond.argmax()) if beyond.any() else None


@dataclass(frozen=True)
class Warp:
    """A shifted logarithm, scaled so that near `usual` it changes as value / usual does.

    Where thin cover varies by decimetres and thick cover by metres, the logarithm evens that out.
    """

    usual: float
    shift: float

    def forward(self, value: Floats) -> Floats:
        """(1 + shift) ln(value / usual + shift): the scale on which values are kriged."""
        return (1 + self.shift) * np.log(value / self.usual + self.shift)

    def back(self, warped: Floats) -> Floats:
        """Kriged values to their own scale, never negative."""
        return self.usual * np.maximum(np.exp(warped / (1 + self.shift)) - self.shift, 0)

    def slope(self, value: Floats) -> Floats:
        """Change of the warped value with the value."""
        return (1 + self.shift) / (value + self.shift * self.usual)


class DepthModel:
    """Called with points, gives columns of one-way time, depth, and the depth's standard deviation.

    Time and average velocity are kriged with the same weights, so that their product is the kriged
    depth and has its variance. The other interpolators have no variance of their own:
    theirs is that of kriging plus the square of their distance from it.
    """

    def __init__(
        self, samples: Samples, interpolation: str, faults: Faults, feedback: Feedback
    ) -> None:
        self.layout = StationLayout.of(samples.points, samples.spread)
        self._interpolation, self._faults, self._feedback = interpolation, faults, feedback
        self._beside_fault = faults.near(samples.points, self.layout.spacing_m)
        crossings = MeetingStations.of(samples, self.layout.spacing_m, ~self._beside_fault)
        self.samples, self.outliers = weigh_down_outliers(samples, crossings)
        crossed = len(np.unique(samples.spread[crossings.mine])) >= self.layout.spread_count / 2
        # Without crossings, a spread that runs along a channel would pass for one with an error.
        self._priors = CovariancePriors(self.layout, most_shared=4.0 if crossed else 1.0)
        velocity_m_s = _average_velocity_m_s(samples)
        self._plain = np.column_stack([1000 * samples.depth_m / velocity_m_s, velocity_m_s])
        self._m_per_ms = float(np.median(velocity_m_s)) / 1000
        self._warp, self.covariance = self._fit()
        self._stations = self._observations(self._warp)
        self._spline = None
        if interpolation == "spline":
            self._spline = self._fit_warped(self._straight, SPLINE, None).covariance
        self._estimate = self._using(np.arange(len(samples)), faults)

    def __call__(self, points: Floats) -> Floats:
        return self._estimate(points)

    def without(self, spread: int, count: int) -> Estimator:
        """The same model for the ground of one spread, from `count` stations of the others."""
        own, points = self.samples.spread == spread, self.samples.points
        near = self._stations.around(bounds_of(points[own]), count, omitted=own)
        faults = self._faults.within(bounds_of(np.vstack([points[near], points[own]])))
        return self._using(near, faults)

    def _using(self, rows: Integers, faults: Faults) -> Estimator:
        """The fitted model on some of the stations."""
        warp, stations = self._warp, self._stations.take(rows)
        time_ms, velocity_m_s = self._plain[rows].T
        stated = np.log(self.samples.sd_m[rows] * warp.slope(self.samples.depth_m[rows]))
        values = np.column_stack(
            [warp.forward(time_ms * self._m_per_ms), np.log(velocity_m_s), stated]
        )
        kriging = Kriging(replace(stations, values=values), self.covariance, faults, self._feedback)
        other = self._other_interpolator(rows, faults)
        model = self.covariance
        # Stated error that does not show as disagreement is common or overstated. The more spreads
        # there are to check each other, the more it is taken as overstated.
        unseen = 1 - COMMON_ERROR**2 - model.own**2 - model.local**2 - model.whole**2
        common = COMMON_ERROR**2 + max(unseen, 0) / self.layout.spread_count
        # Trends may run on a little past the stations' own range, but not without limit.
        low = values.min(axis=0) - np.array([np.inf, 0.2, 0])
        high = values.max(axis=0) + np.array([1, 0.2, 0])
        plain_limits = [0, np.exp(low[1])], [1.5 * time_ms.max(), np.exp(high[1])]

        def estimate(points: Floats) -> Floats:
            found = kriging(points)
            time, velocity, error = np.clip(found[:, :3], low, high).T
            time_ms = warp.back(time) / self._m_per_ms
            depth_m = time_ms * np.exp(velocity) / 1000
            variance = FITTED_ALLOWANCE * found[:, 3] + common * np.exp(2 * error)
            sd_m = np.sqrt(variance) / warp.slope(depth_m)
            if other is None:
                return np.column_stack([time_ms, depth_m, sd_m])
            time_ms, velocity_m_s = np.clip(other(points), *plain_limits).T
            other_m = time_ms * velocity_m_s / 1000
            return np.column_stack([time_ms, other_m, np.hypot(sd_m, other_m - depth_m)])

        return estimate

    def _other_interpolator(self, rows: Integers, faults: Faults) -> Estimator | None:
        if self._spline is not None:
            stations = replace(self._observations(self._straight), values=self._plain).take(rows)
            return Kriging(stations, self._spline, faults, self._feedback, with_variance=False)
        if self._interpolation == "kriging":
            return None
        kind = Triangulation if self._interpolation == "triangulation" else InverseDistance
        return kind(self.samples.points[rows], self._plain[rows], faults, self._feedback)

    @property
    def _straight(self) -> Warp:
        return replace(self._warp, shift=1e4)

    def _observations(self, warp: Warp) -> StationValues:
        depth_m = self.samples.depth_m
        sd_m = self.samples.sd_m * np.where(self._beside_fault, BESIDE_FAULT, 1)
        values, sd = warp.forward(depth_m)[:, None], sd_m * warp.slope(depth_m)
        return StationValues.of(self.samples.points, values, sd, self.samples.spread)

    def _fit(self) -> tuple[Warp, Covariance]:
        """Choose the warp, then the smoothness, by likelihood."""
        usual_m = max(float(self.samples.depth_m.mean()), 0.01)
        warps = [Warp(usual_m, shift) for shift in SHIFTS]
        fits = {warps[0]: self._fit_warped(warps[0], ROUGH, None)}
        fits[warps[1]] = self._fit_warped(warps[1], ROUGH, fits[warps[0]])
        warp = min(fits, key=lambda each: fits[each].cost)
        candidates = fits[warp], self._fit_warped(warp, SMOOTH, fits[warp])
        return warp, min(candidates, key=lambda fit: fit.cost).covariance

    def _fit_warped(self, warp: Warp, shape: str, start: CovarianceFit | None) -> CovarianceFit:
        """Fit to depth and time together: under a flat bedrock, the isochron may still vary."""
        both_m = np.column_stack([self.samples.depth_m, self._plain[:, 0] * self._m_per_ms])
        blocks = fitting_blocks(replace(self._observations(warp), values=warp.forward(both_m)))
        fit = fit_covariance(blocks, shape, self._priors, self._faults, self._feedback, start)
        # The Jacobian makes likelihoods comparable between warps.
        slopes = np.concatenate([warp.slope(warp.back(block.values)) for block in blocks])
        return replace(fit, cost=fit.cost - np.log(slopes).mean(axis=1).sum())


def _average_velocity_m_s(samples: Samples) -> Floats:
    """Depth over time; where either is zero or missing, that of the nearest station with both."""
    valid = (samples.depth_m > 0) & (samples.time_ms > 0) & np.isfinite(samples.time_ms)
    if not valid.any():
        return np.full(len(samples), 1000.0)
    velocity_m_s = 1000 * samples.depth_m[valid] / samples.time_ms[valid]
    filled = velocity_m_s[cKDTree(samples.points[valid]).query(samples.points)[1]]
    filled[valid] = velocity_m_s
    return filled


def leave_spreads_out(model: DepthModel, feedback: Feedback) -> Table:
    """A row for each named spread of a site that has several. The covariance is not refitted."""
    samples, rows = model.samples, []
    spreads = [number for number in np.unique(samples.spread) if samples.spread_names[number]]
    count = len(samples) if len(samples) <= MOST_IN_ONE_PATCH else NEIGHBOURS
    for done, number in enumerate(spreads if model.layout.spread_count > 1 else []):
        feedback.step(done / len(spreads))
        own = samples.take(samples.spread == number)
        _, depth_m, sd_m = model.without(number, count)(own.points).T
        error_m = depth_m - own.depth_m
        within = np.abs(error_m) <= NORMAL_90 * np.hypot(sd_m, own.sd_m)
        values = {
            "spread": samples.spread_names[number],
            "stations": len(own),
            "mean_error_m": error_m.mean(),
            "rms_error_m": rms(error_m),
            "within_percent": 100 * within.mean(),
        }
        line = own.points if len(own) > 1 else np.empty((0, 2))
        rows.append(Table.build(CROSS_VALIDATION, 1, values, [line]))
    return Table.concatenate(CROSS_VALIDATION, rows)


def summarise_cross_validation(table: Table) -> str:
    """One sentence on the error of the map where a spread is left out."""
    if not len(table):
        return "Leave-one-spread-out error needs two spreads on one site."
    rms_m = np.sqrt(np.average(table["rms_error_m"] ** 2, weights=table["stations"]))
    within = np.average(table["within_percent"], weights=table["stations"])
    worst = int(np.argmax(table["rms_error_m"]))
    return (
        f"Leave-one-spread-out error: RMS {rms_m:.2f} m, with {within:.0f} % of stations inside "
        f"the predicted 90 % interval. The worst is spread {table['spread'][worst]}, at "
        f"{table['rms_error_m'][worst]:.2f} m."
    )
