"""Where fits start: level layers fitted to time against offset, and any sharp changes.

Every choice of crossover distances, or of places for a change, is tried. The results are averaged
by how well they fit, so the start moves smoothly with the picks, where the best alone would jump.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations

import numpy as np
from scipy.special import rel_entr, softmax

from ...base.arrays import Floats, Integers
from ...base.statistics import robust_weight
from .model import SEEN_RISE, Flat
from .prior import TOPSOIL_SHARE, TWO_LAYERS, Candidate, Normal
from .solver import Step
from .terms.pick_noise import Observations

_CROSSOVERS = {1: 1, 2: 24, 3: 16, 4: 12}
# Relief makes neighbouring picks miss a level model together, so they count as only this many.
_INDEPENDENT_PICKS = 60
_LEAST_CONTRAST = 1.15
# Two layers start with a common delay of this prior deviation. Started without one, they take a
# late direct wave near the crossover for a head wave, and never recover.
_START_DELAY_MS = 1.0
# The chance of a step, or of a slow zone; the deviation of its logarithm; and its most nodes.
_SHARP_CHANCE, _SHARP_DEVIATION, _WIDEST_ZONE = 0.3, 0.4, 7
_MOST_SHAPES = 20


def flat_layers(
    picks: Observations,
    candidate: Candidate,
    fixed_m_s: Mapping[int, float],
    direct_to_m: float = 0.0,
) -> Flat:
    """The posterior mean of level layers whose first crossover is at `direct_to_m` or beyond."""
    trials, time_ms = _Crossovers.of(picks, len(candidate), direct_to_m), picks.time_ms
    usual_ms_m, deviation = _slowness_priors(candidate, fixed_m_s)
    scale = 1 / ((time_ms + 0.3 * picks.typical_ms) ** 2 * picks.ignored)
    weight, variance = scale, 0.06**2
    delay_deviation_ms = _START_DELAY_MS if candidate == TWO_LAYERS else 1e-6
    # The second round gives outliers less weight.
    for _ in range(2):
        precision = weight * _INDEPENDENT_PICKS / len(weight) / variance
        slowness_ms_m, delay_ms, misfit = trials.fitted(
            time_ms, precision, usual_ms_m, deviation, delay_deviation_ms
        )
        top_m = _tops_m(slowness_ms_m, trials.crossover_m)
        unusual = np.log(slowness_ms_m / usual_ms_m) / deviation
        cost = _INDEPENDENT_PICKS * np.log(misfit) + (unusual**2).sum(axis=1)
        if candidate.has_topsoil:
            unusual = np.log(top_m[:, 0] / top_m[:, -1] / TOPSOIL_SHARE.median)
            cost += (unusual / TOPSOIL_SHARE.deviation) ** 2
        belief = np.exp((cost.min() - cost) / 2)
        belief /= belief.sum()
        model_ms = trials.mean_times_ms(slowness_ms_m, belief) + belief @ delay_ms
        miss = (time_ms - model_ms) * np.sqrt(scale)
        variance = (1.25 * np.abs(miss).mean() + 0.003) ** 2
        weight = scale * robust_weight(miss, 2.5 * np.sqrt(variance))
    # A graded layer is faster on average than its arrivals are, and so thicker for the same delay.
    rises = np.array([each.rise.median if each.rise else 0 for each in candidate.strata[:-1]])
    thickness_m = np.diff(np.exp(belief @ np.log(top_m)), prepend=0)
    return Flat(
        top_m=np.cumsum(thickness_m * (1 + rises) ** (0.5 - SEEN_RISE)),
        velocity_m_s=1000 / np.exp(belief @ np.log(slowness_ms_m)),
        delay_ms=float(belief @ delay_ms),
    )


def _slowness_priors(candidate: Candidate, fixed_m_s: Mapping[int, float]) -> tuple[Floats, Floats]:
    """Each layer's usual slowness, and the deviation of its logarithm."""
    priors = [
        Normal(fixed_m_s[number], 0.01) if number in fixed_m_s else stratum.velocity_m_s
        for number, stratum in enumerate(candidate.strata, 1)
    ]
    usual_m_s, deviation = np.array([(each.median, each.deviation) for each in priors]).T
    return 1000 / usual_m_s, deviation


@dataclass(frozen=True, eq=False)
class _Crossovers:
    """Every trial set of crossover distances for some number of layers.

    Time is a sum of ramps, each of which starts at a crossover and has the change of slowness there
    as its slope. `ramps_m` is (pick, distance tried), and `knots` is (trial, layer): the ramp at
    which each layer's branch starts. `to_slopes` turns slownesses into those slopes.
    """

    ramps_m: Floats
    knots: Integers
    crossover_m: Floats
    to_slopes: Floats

    @classmethod
    def of(cls, picks: Observations, count: int, least_m: float) -> _Crossovers:
        """Distances spaced evenly in their logarithm, from the nearest picks to the far ones."""
        distance_m = picks.line.distance_m
        low_m, high_m = picks.offset_range_m
        low_m = max(min(low_m, picks.line.spacing_m), 1e-3 * high_m, least_m)
        tried_m = np.append(0, low_m * (high_m / low_m) ** np.linspace(0, 1, _CROSSOVERS[count]))
        knots = _knots(count)
        return cls(
            ramps_m=np.maximum(distance_m[:, None] - tried_m, 0),
            knots=knots,
            crossover_m=tried_m[knots[:, 1:]],
            to_slopes=np.eye(count) - np.eye(count, k=-1),
        )

    def fitted(
        self,
        time_ms: Floats,
        precision: Floats,
        usual_ms_m: Floats,
        deviation: Floats,
        delay_deviation_ms: float,
    ) -> tuple[Floats, Floats, Floats]:
        """Slownesses of (trial, layer) by ridge regression; each trial's delay, and its misfit."""
        # The delay is eliminated from the normal equations of the ramps and the times.
        columns = np.column_stack([self.ramps_m, time_ms])
        sums, of_delay = precision @ columns, precision.sum() + delay_deviation_ms**-2
        products = (columns.T * precision) @ columns - np.outer(sums, sums) / of_delay
        normal = products[self.knots[:, :, None], self.knots[:, None]]
        normal = self.to_slopes.T @ normal @ self.to_slopes
        right = products[-1, self.knots] @ self.to_slopes
        ridge = (2 * deviation * usual_ms_m) ** -2
        solved = np.linalg.solve(normal + np.diag(ridge), (right + ridge * usual_ms_m)[..., None])
        slowness_ms_m = _ordered(solved[..., 0])
        modelled = (normal * slowness_ms_m[:, None]).sum(axis=2)
        misfit = ((modelled - 2 * right) * slowness_ms_m).sum(axis=1) + products[-1, -1]
        explained = (sums[self.knots] @ self.to_slopes * slowness_ms_m).sum(axis=1)
        return slowness_ms_m, (sums[-1] - explained) / of_delay, np.maximum(misfit, 1e-3)

    def mean_times_ms(self, slowness_ms_m: Floats, belief: Floats) -> Floats:
        """Each pick's time, averaged over the trials."""
        slopes = belief[:, None] * (slowness_ms_m @ self.to_slopes.T)
        return self.ramps_m @ np.bincount(self.knots.ravel(), slopes.ravel(), self.ramps_m.shape[1])


@cache
def _knots(count: int) -> Integers:
    later = combinations(range(1, _CROSSOVERS[count] + 1), count - 1)
    return np.array([(0, *each) for each in later])


def _ordered(slowness: Floats) -> Floats:
    """Slownesses of (trial, layer), made to fall with depth and to stay within reason."""
    steps = _LEAST_CONTRAST ** np.arange(slowness.shape[1])
    floor = 1000 / 7000 * steps[-1]
    return np.minimum.accumulate(np.maximum(slowness * steps, floor), axis=1) / steps


def _tops_m(slowness: Floats, crossover_m: Floats) -> Floats:
    """Depths from intercept times, t_n = 2 sum(h_k sqrt(s_k² - s_n²)), for each trial."""
    intercept_ms = np.cumsum(-np.diff(slowness, axis=1) * crossover_m, axis=1)
    thickness_m = np.zeros_like(intercept_ms)
    for layer in range(thickness_m.shape[1]):
        vertical = np.sqrt(slowness[:, : layer + 1] ** 2 - slowness[:, layer + 1, None] ** 2)
        left_ms = intercept_ms[:, layer] / 2 - (thickness_m[:, : layer + 1] * vertical).sum(axis=1)
        thickness_m[:, layer] = np.maximum(left_ms / vertical[:, -1], 0.03 * crossover_m[:, layer])
    return np.cumsum(thickness_m, axis=1)


def with_sharp_changes(step: Step) -> tuple[Flat, float]:
    """The start of a fit of two layers, given the steps and slow zones that its residuals hint at.

    Also returned is the log prior of their being where they are, which the evidence must pay.
    """
    model, line = step.model, step.model.line
    within = (line.node_m > line.geophone_m.min()) & (line.node_m <= line.geophone_m.max())
    beyond = 1.0 * (np.arange(len(line.node_m))[:, None] >= np.flatnonzero(within))
    bands = [beyond[:, :-width] - beyond[:, width:] for width in range(1, _WIDEST_ZONE + 1)]
    by_unknown = np.zeros((2, len(line.node_m), len(model.parameters)))
    by_unknown[0, :, model.top_columns] = model.tops[1]
    by_unknown[1, :, model.velocity_columns] = model.slowness[1]
    steps, of_steps = _likely_shapes(step, by_unknown[0], beyond - 0.5)
    zones, of_zones = _likely_shapes(step, by_unknown[1], np.hstack([beyond - 0.5, *bands]))
    return replace(model.flat, steps=steps, zones=zones), of_steps + of_zones


def _likely_shapes(step: Step, by_unknown: Floats, shapes: Floats) -> tuple[Floats, float]:
    """The few blends of these (node, shape) that one quantity may have, and their log prior.

    `by_unknown` is that quantity as (node, unknown). The posterior of its smooth variation says
    what the picks would make of each shape, with no new fit.
    """
    parameters = step.model.parameters
    smooth = np.flatnonzero(by_unknown.any(axis=0) & parameters.scales.spectra.any(axis=0))
    parts = by_unknown[:, smooth].T @ shapes
    scaled = parts / parameters.variance(step.state.scales)[smooth, None]
    gradient = (step.state.unknowns - parameters.mean)[smooth] @ scaled
    explained = np.square(step.update.root[:, smooth] @ scaled).sum(axis=0)
    curvature = np.maximum((parts * scaled).sum(axis=0) - explained, 0)
    shrinkage = 1 + _SHARP_DEVIATION**2 * curvature
    log_odds = (_SHARP_DEVIATION**2 * gradient**2 / shrinkage - np.log(shrinkage)) / 2
    # The last place is for no sharp change at all.
    prior = np.append(np.full(len(log_odds), _SHARP_CHANCE / len(log_odds)), 1 - _SHARP_CHANCE)
    chance = softmax(np.append(log_odds, 0) + np.log(prior))
    likely = np.argsort(-chance[:-1])[:_MOST_SHAPES]
    weighted = shapes[:, likely] * np.sqrt(chance[likely])
    directions, sizes, _ = np.linalg.svd(weighted, full_matrices=False)
    blends = _SHARP_DEVIATION * directions[:, :3] * (sizes[:3] + 1e-6)
    return blends, -float(rel_entr(chance, prior).sum())
