"""The generalised reciprocal method (Palmer).

The forward ray to Y and the reverse ray to X leave the refractor at one point when XY is
2 sum(hk tan ik). At that optimum the refractor's shape drops out of the velocity analysis, which
is then straightest. If the optimum that is seen differs from the one that the layers predict, a
layer is missing from them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ...model.spread import Spread
from ...physics.head_waves import critical_distances_m, depth_from_delay_m
from ..options import InversionOptions
from . import depths, working
from .arrivals import Branch
from .reciprocal import FEWEST_REVERSED, ReversedCurves, solve_reversed
from .second_opinion import checked_method
from .solution import Solution

FEWEST_FOR_OPTIMUM = 8
MOST_TRIALS = 16


@dataclass(frozen=True, eq=False)
class Scan:
    """The velocity analysis at each trial XY, and the XYs that are as good as the best."""

    xy_m: Floats
    roughness_ms: Floats
    as_good_m: Floats

    @property
    def best_m(self) -> float:
        """The XY whose velocity analysis is straightest."""
        return float(self.xy_m[np.argmin(self.roughness_ms)])

    @property
    def distinct(self) -> bool:
        """Whether the picks rule out the XYs at both ends of the range, or all but the least."""
        return bool(
            self.as_good_m.max() < self.xy_m.max()
            and np.ptp(self.as_good_m) <= np.ptp(self.xy_m) / 2
        )


def solve(spread: Spread, options: InversionOptions, feedback: Feedback) -> Solution:
    """Time-depths at the optimum XY give the delays, and the velocity analysis the velocity."""
    return solve_reversed("grm", _interpret, spread, options, feedback)


def _interpret(curves: ReversedCurves, above: list[Branch], options: InversionOptions) -> Branch:
    layers = [*above, curves.branch(0.0)]
    thickness_m = np.diff(depths.normal_depths_m(layers).mean(axis=1))
    predicted_m = float(
        critical_distances_m(depths.velocities_m_s(layers).mean(axis=1), thickness_m)[-1]
    )
    scan = _scan(curves, predicted_m)
    given_m = options.classical.grm_xy_m if curves.layer == len(curves.assignment) else None
    if given_m is not None:
        xy_m, why = given_m, "as given"
        if not _overlaps(curves, xy_m):
            raise RockheadError(
                f"An XY of {xy_m:g} m leaves too few geophones with both times. Give a smaller "
                f"one, or none: the layers suggest {predicted_m:.1f} m."
            )
    elif scan.distinct:
        nearest = np.clip(predicted_m, scan.as_good_m.min(), scan.as_good_m.max())
        xy_m, why = (
            float(nearest),
            "the optimum: of the straightest, the nearest to the layers' own",
        )
    else:
        xy_m, why = predicted_m, "2 sum(hk tan ik), as no XY is clearly straightest"
        xy_m, why = (
            (xy_m, why) if _overlaps(curves, xy_m) else (0.0, "as the curves hardly overlap")
        )
    branch = curves.branch(xy_m)
    verdict, suspect = _hidden_layer_check(curves, scan, predicted_m, branch, thickness_m.sum())
    lines = (
        f"Layer {curves.layer} by the generalised reciprocal method.",
        *curves.phantom_lines(),
        "Velocity analysis tV = (tAY - tBX + T) / 2; time-depth tG = (tAY + tBX - T - XY / V) / 2. "
        "Roughness is the scatter of tV about a straight line, over five geophones.",
        *_scan_lines(curves, scan),
        f"XY = {xy_m:.2f} m, {why}. It narrows at the ends. V{curves.layer} = cos(dip) / slope of "
        f"tV = {branch.velocity_m_s[0]:.0f} m/s.",
        *_geophone_lines(curves, xy_m, branch),
        verdict,
    )
    branch = replace(branch, working=lines, notes=(verdict,) * suspect)
    return _with_local_velocities(curves, xy_m, branch, above[-1])


def _with_local_velocities(
    curves: ReversedCurves, xy_m: float, branch: Branch, above: Branch
) -> Branch:
    """Where the velocity analysis clearly bends, each stretch has its own velocity."""
    half_ms = np.subtract(*curves.pair(xy_m, curves.along_m)) / 2
    known = np.isfinite(half_ms)
    noise_ms = max(
        float(np.nanmedian(np.hypot(curves.forward.sd_ms, curves.reverse.sd_ms))) / 2, 0.1
    )
    bends_m, slopes = segment_slopes(curves.along_m[known], half_ms[known], noise_ms)
    local_m_s = 1000 / slopes[np.searchsorted(bends_m, curves.along_m)]
    plausible = (local_m_s > 1.2 * above.velocity_m_s).all() and slopes.max() > 1.3 * slopes.min()
    if curves.assignment.fits[curves.layer - 1].fixed or not plausible:
        return branch
    line = (
        f"tV bends at {', '.join(f'{bend:.1f}' for bend in bends_m)} m, between stretches of "
        f"{', '.join(f'{1000 / slope:.0f}' for slope in slopes)} m/s, which are used for depth."
    )
    error = np.maximum(branch.velocity_error, 0.1)
    return replace(
        branch, velocity_m_s=local_m_s, velocity_error=error, working=(*branch.working, line)
    )


def _overlaps(curves: ReversedCurves, xy_m: float, fewest: int = FEWEST_REVERSED) -> bool:
    return bool(np.isfinite(np.add(*curves.pair(xy_m, curves.along_m))).sum() >= fewest)


def _scan(curves: ReversedCurves, predicted_m: float) -> Scan:
    """Try whole spacings: an interpolated time has less noise, and would seem straighter."""
    spacing_m = float(np.median(np.diff(np.unique(curves.along_m))))
    steps = int(max(6, np.ceil(5 * predicted_m / spacing_m)))
    trials_m = spacing_m * np.arange(0, steps + 1, -(-steps // MOST_TRIALS))
    trials_m = trials_m[[xy == 0 or _overlaps(curves, xy, FEWEST_FOR_OPTIMUM) for xy in trials_m]]
    bends = [_bends_ms(curves, xy_m) for xy_m in trials_m]
    square = np.array([np.mean(each**2) if len(each) else np.inf for each in bends])
    count = max(min(map(len, bends)), 1)
    # Each XY pairs the noise differently, so mean squares differ by about this much by chance.
    chance = 1 + 9 / count + 3 * np.sqrt(2 / count)
    expected = np.nanmean(curves.forward.sd_ms**2) / 4 + np.nanmean(curves.reverse.sd_ms**2) / 4
    as_good = square <= chance * max(square.min(), 0.7 * expected) + 1e-4
    return Scan(trials_m, np.sqrt(square), trials_m[as_good])


def _bends_ms(curves: ReversedCurves, xy_m: float) -> Floats:
    """The velocity analysis less its running line, so that a change of velocity hardly counts."""
    forward_ms, reverse_ms = curves.pair(xy_m, curves.along_m + xy_m / 2)
    known = np.isfinite(forward_ms - reverse_ms)
    along_m, analysis_ms = curves.along_m[known], (forward_ms - reverse_ms)[known] / 2
    if len(along_m) < FEWEST_REVERSED:
        return np.empty(0)
    reach_m = 2.5 * curves.spacing_m
    near = np.exp(-0.5 * ((along_m - along_m[:, None]) / reach_m) ** 2)
    level_ms = analysis_ms - np.polyval(np.polyfit(along_m, analysis_ms, 1), along_m)
    return level_ms - near @ level_ms / near.sum(axis=1)


def average_velocity_m_s(refractor_m_s: float, xy_m: float, time_depth_ms: float) -> float:
    """Of all the ground above a refractor, seen or not: sqrt(V² XY / (XY + 2 tG V))."""
    return float(refractor_m_s * np.sqrt(xy_m / (xy_m + 2e-3 * time_depth_ms * refractor_m_s)))


def _hidden_layer_check(
    curves: ReversedCurves, scan: Scan, predicted_m: float, branch: Branch, depth_m: float
) -> tuple[str, bool]:
    """What the optimum XY says of the layers, and whether it contradicts them."""
    start = f"Hidden-layer check: the layers predict an XY of {predicted_m:.1f} m"
    if not scan.distinct:
        return (
            f"{start}, but the refractor is too smooth to show an optimum, so there is no check.",
            False,
        )
    low_m, high_m = scan.as_good_m.min(), scan.as_good_m.max()
    margin_m = max(curves.spacing_m, 0.25 * predicted_m)
    seen = f"{start}, and the picks show {scan.best_m:.1f} m"
    if low_m - margin_m <= predicted_m <= high_m + margin_m:
        return f"{seen}. They agree within the spacing, so no missing layer shows.", False
    if scan.best_m == 0:
        return f"{seen}: the delays vary mostly near the surface, so there is no check.", False
    rock_m_s, delay_ms = float(branch.velocity_m_s.mean()), float(branch.delay_ms.mean())
    average_m_s = average_velocity_m_s(rock_m_s, scan.best_m, delay_ms)
    cause = (
        "A layer may be hidden"
        if scan.best_m > predicted_m
        else "A slow layer may lie under a faster one"
    )
    return (
        f"{seen}. {cause}: that XY gives an average velocity of {average_m_s:.0f} m/s and a mean "
        f"depth of {depth_from_delay_m(delay_ms, average_m_s, rock_m_s):.1f} m, against "
        f"{depth_m:.1f} m."
    ), True


def _scan_lines(curves: ReversedCurves, scan: Scan) -> list[str]:
    branches = [curves.branch(xy_m) for xy_m in scan.xy_m]
    summary = {
        "XY m": scan.xy_m,
        "V m/s": [branch.velocity_m_s[0] for branch in branches],
        "roughness ms": scan.roughness_ms,
        "mean tG ms": [branch.delay_ms.mean() for branch in branches],
    }
    total_ms = curves.reciprocal_time_ms()[0]
    detail: dict[str, Floats | tuple[str, ...]] = {
        "geophone": curves.assignment.arrivals.spread.geophones.ids
    }
    for xy_m, branch in zip(scan.xy_m, branches, strict=True):
        analysis_ms = (np.subtract(*curves.pair(xy_m, curves.along_m)) + total_ms) / 2
        detail[f"tV {xy_m:.1f}"] = analysis_ms
        detail[f"tG {xy_m:.1f}"] = np.where(np.isnan(analysis_ms), np.nan, branch.delay_ms)
    return working.table(summary) + working.table(detail)


def _geophone_lines(curves: ReversedCurves, xy_m: float, branch: Branch) -> list[str]:
    forward_ms, reverse_ms = curves.pair(xy_m, curves.along_m)
    columns = {
        "geophone": curves.assignment.arrivals.spread.geophones.ids,
        "distance m": curves.along_m,
        "tAY ms": forward_ms,
        "tBX ms": reverse_ms,
        "tV ms": (forward_ms - reverse_ms + curves.reciprocal_time_ms()[0]) / 2,
        "tG ms": branch.delay_ms,
    }
    return working.table(columns)


METHOD = checked_method(solve)


MOST_CANDIDATES = 40
MOST_ROUNDS = 3
# New bends must leave no more than this share of the sum of squares, and gain this many variances.
MOST_LEFT = 0.4
LEAST_GAIN = 40.0


def segment_slopes(along_m: Floats, time_ms: Floats, noise_ms: float) -> tuple[Floats, Floats]:
    """The bends of a broken line through the times, and the slope before, between and after."""
    places_m = np.unique(along_m)[2:-2]
    places_m = places_m[:: max(1, -(-len(places_m) // MOST_CANDIDATES))]
    bends_m: tuple[float, ...] = ()
    square, slopes = _fit(along_m, time_ms, bends_m)
    pairs = [
        (places_m[first], places_m[last])
        for first, last in combinations_with_replacement(range(len(places_m)), 2)
        if last != first + 1
    ]
    for _ in range(MOST_ROUNDS):
        if not pairs or square < LEAST_GAIN * noise_ms**2 or len(along_m) < 10 + 3 * len(bends_m):
            break
        trials = [tuple(sorted({*bends_m, *pair})) for pair in pairs]
        fits = [_fit(along_m, time_ms, trial) for trial in trials]
        costs = [
            each[0] + 10 * noise_ms**2 * len(trial)
            for each, trial in zip(fits, trials, strict=True)
        ]
        best = int(np.argmin(costs))
        if fits[best][0] > min(MOST_LEFT * square, square - LEAST_GAIN * noise_ms**2):
            break
        bends_m, (square, slopes) = trials[best], fits[best]
    return np.array(bends_m), slopes


def _fit(along_m: Floats, time_ms: Floats, bends_m: tuple[float, ...]) -> tuple[float, Floats]:
    """Sum of squares and slopes; the sum is infinite if a stretch is faster than any rock."""
    design = np.column_stack(
        [np.ones(len(along_m)), along_m, *(np.maximum(along_m - bend, 0) for bend in bends_m)]
    )
    unknowns = np.linalg.lstsq(design, time_ms, rcond=None)[0]
    slopes = np.cumsum(unknowns[1:])
    square = float(np.sum((time_ms - design @ unknowns) ** 2))
    return np.inf if bends_m and slopes.min() < 0.125 else square, slopes
