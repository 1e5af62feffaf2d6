"""The generalised reciprocal method (Palmer).

The forward ray to Y and the reverse ray to X leave the refractor at one point when XY is
2 sum(hk tan ik). At that optimum the refractor's shape drops out of the velocity analysis, which
is then straightest. If the optimum that is seen differs from the one that the layers predict, a
layer is missing from them."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.remark import Remark
from ...checks.branches import BrokenLine, best_broken_line
from ...physics.head_waves import critical_distances_m, depth_from_delay_m
from ...physics.materials import FASTEST_ROCK_M_S
from ..options import InversionOptions
from . import depths, working
from .arrivals import Branch
from .reciprocal import FEWEST_REVERSED, ReversedCurves, solve_reversed
from .second_opinion import checked_method

FEWEST_FOR_OPTIMUM = 8
MOST_TRIALS = 16
MOST_BENDS_TRIED = 40
# New bends must leave no more than this share of the sum of squares, and gain this many variances.
MOST_LEFT, LEAST_GAIN = 0.4, 40.0


@dataclass(frozen=True, eq=False)
class XyScan:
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


def _interpret(curves: ReversedCurves, above: list[Branch], options: InversionOptions) -> Branch:
    """Time-depths at the optimum XY give the delays, and the velocity analysis the velocity."""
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
                f"An XY of {xy_m:g} m leaves too few geophones with both times. Lower "
                f"{options.named('grm_xy_m')} or unset it: the layers suggest {predicted_m:.1f} m."
            )
    elif scan.distinct:
        xy_m = float(np.clip(predicted_m, scan.as_good_m.min(), scan.as_good_m.max()))
        why = "the optimum: of the straightest, the nearest to the layers' own"
    elif _overlaps(curves, predicted_m):
        xy_m, why = predicted_m, "2 sum(hk tan ik), as no XY is clearly straightest"
    else:
        xy_m, why = 0.0, "as the curves hardly overlap"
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
    stretches = _stretches(curves.along_m[known], half_ms[known], noise_ms)
    if stretches is None:
        return branch
    bends_m, slopes = stretches.bends_m, stretches.slopes_ms_m
    local_m_s = 1000 / slopes[stretches.branch_of(curves.along_m)]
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


def _scan(curves: ReversedCurves, predicted_m: float) -> XyScan:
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
    return XyScan(trials_m, np.sqrt(square), trials_m[as_good])


def _bends_ms(curves: ReversedCurves, xy_m: float) -> Floats:
    """The velocity analysis less its running line, so that a change of velocity hardly counts."""
    forward_ms, reverse_ms = curves.pair(xy_m, curves.along_m + xy_m / 2)
    known = np.isfinite(forward_ms - reverse_ms)
    along_m, analysis_ms = curves.along_m[known], (forward_ms - reverse_ms)[known] / 2
    if len(along_m) < FEWEST_REVERSED:
        return np.empty(0)
    reach_m = 2.5 * curves.assignment.spread.spacing_m
    near = np.exp(-0.5 * ((along_m - along_m[:, None]) / reach_m) ** 2)
    level_ms = analysis_ms - np.polyval(np.polyfit(along_m, analysis_ms, 1), along_m)
    return level_ms - near @ level_ms / near.sum(axis=1)


def average_velocity_m_s(refractor_m_s: float, xy_m: float, time_depth_ms: float) -> float:
    """Of all the ground above a refractor, seen or not: sqrt(V² XY / (XY + 2 tG V)), tG in s.

    It is the one uniform layer that has both this optimum XY and this time-depth tG.
    """
    return float(refractor_m_s * np.sqrt(xy_m / (xy_m + 2e-3 * time_depth_ms * refractor_m_s)))


def _hidden_layer_check(
    curves: ReversedCurves, scan: XyScan, predicted_m: float, branch: Branch, depth_m: float
) -> tuple[str, bool]:
    """What the optimum XY says of the layers, and whether it contradicts them."""
    start = f"Hidden-layer check: the layers predict an XY of {predicted_m:.1f} m"
    if not scan.distinct:
        return f"{start}, but the refractor is too smooth to show an optimum to check it.", False
    low_m, high_m = scan.as_good_m.min(), scan.as_good_m.max()
    margin_m = max(curves.assignment.spread.spacing_m, 0.25 * predicted_m)
    seen = f"{start}, and the picks show {scan.best_m:.1f} m"
    if low_m - margin_m <= predicted_m <= high_m + margin_m:
        return f"{seen}. They agree within the spacing, so no missing layer shows.", False
    if scan.best_m == 0:
        return f"{seen}: the delays vary mostly near the surface, so there is no check.", False
    rock_m_s, delay_ms = float(branch.velocity_m_s.mean()), float(branch.delay_ms.mean())
    average_m_s = average_velocity_m_s(rock_m_s, scan.best_m, delay_ms)
    hidden = scan.best_m > predicted_m
    cause = "A layer may be hidden" if hidden else "A slow layer may lie under a faster one"
    return (
        Remark(
            "optimum XY",
            f"{seen}. {cause}: that XY gives an average velocity of {average_m_s:.0f} m/s and a "
            f"mean depth of {depth_from_delay_m(delay_ms, average_m_s, rock_m_s):.1f} m, against "
            f"{depth_m:.1f} m.",
            depth_m=depth_m,
            other_m=depth_from_delay_m(delay_ms, average_m_s, rock_m_s),
        )
    ), True


def _scan_lines(curves: ReversedCurves, scan: XyScan) -> list[str]:
    branches = [curves.branch(xy_m) for xy_m in scan.xy_m]
    summary = {
        "XY m": scan.xy_m,
        "V m/s": [branch.velocity_m_s[0] for branch in branches],
        "roughness ms": scan.roughness_ms,
        "mean tG ms": [branch.delay_ms.mean() for branch in branches],
    }
    total_ms = curves.reciprocal_time_ms()[0]
    detail: dict[str, Any] = {"geophone": curves.assignment.spread.geophones.ids}
    for xy_m, branch in zip(scan.xy_m, branches, strict=True):
        analysis_ms = (np.subtract(*curves.pair(xy_m, curves.along_m)) + total_ms) / 2
        detail[f"tV {xy_m:.1f}"] = analysis_ms
        detail[f"tG {xy_m:.1f}"] = np.where(np.isnan(analysis_ms), np.nan, branch.delay_ms)
    return working.table(summary) + working.table(detail)


def _geophone_lines(curves: ReversedCurves, xy_m: float, branch: Branch) -> list[str]:
    forward_ms, reverse_ms = curves.pair(xy_m, curves.along_m)
    columns = {
        "geophone": curves.assignment.spread.geophones.ids,
        "distance m": curves.along_m,
        "tAY ms": forward_ms,
        "tBX ms": reverse_ms,
        "tV ms": (forward_ms - reverse_ms + curves.reciprocal_time_ms()[0]) / 2,
        "tG ms": branch.delay_ms,
    }
    return working.table(columns)


def _stretches(along_m: Floats, time_ms: Floats, noise_ms: float) -> BrokenLine | None:
    """A broken line through the times, given one or two more bends while that clearly helps."""

    def fit(trials_m: Floats) -> BrokenLine | None:
        return best_broken_line(
            along_m,
            time_ms,
            np.full(len(along_m), noise_ms**-2),
            np.sort(trials_m),
            lambda slopes: (slopes >= 1000 / FASTEST_ROCK_M_S).all(axis=1),
            from_origin=False,
        )

    places_m = np.unique(along_m)[2:-2]
    places_m = places_m[:: max(1, -(-len(places_m) // MOST_BENDS_TRIED))]
    pairs = [pair for pair in combinations(range(len(places_m)), 2) if pair[1] > pair[0] + 1]
    line = fit(np.empty((1, 0)))
    while line and pairs and len(line.bends_m) <= min((len(along_m) - 10) / 3, 4):
        trials = [
            fit(np.hstack([np.tile(line.bends_m, (len(new_m), 1)), new_m]))
            for new_m in (places_m[:, None], places_m[np.array(pairs)])
        ]
        best = min(
            filter(None, trials),
            key=lambda each: each.misfit + 10 * len(each.bends_m),
            default=line,
        )
        if best.misfit > min(MOST_LEFT * line.misfit, line.misfit - LEAST_GAIN):
            break
        line = best
    return line


solve = partial(solve_reversed, "grm", _interpret)
METHOD = checked_method(solve)
