"""Where fits start: level layers fitted to time against offset, and any sharp changes.

Every choice of crossover distances, or of places for a change, is tried. The results are averaged
by how well they fit, so the start moves smoothly with the picks, where the best alone would jump.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.special import rel_entr, softmax

from ...base.arrays import Floats
from ...base.statistics import robust_weight
from .fitting import Step
from .likelihood import Observations
from .model import SEEN_RISE, Flat
from .prior import TOPSOIL_SHARE, Candidate

_CROSSOVERS = {1: 1, 2: 24, 3: 16, 4: 12}
# Relief makes neighbouring picks miss a level model together, so they count as only this many.
_INDEPENDENT_PICKS = 60
_LEAST_CONTRAST = 1.15
# The chance of a step, or of a slow zone; the deviation of its logarithm; and its most nodes.
_SHARP_CHANCE, _SHARP_DEVIATION, _WIDEST_ZONE = 0.3, 0.4, 7
_MOST_SHAPES = 20


def flat_layers(picks: Observations, candidate: Candidate, fixed_m_s: Mapping[int, float]) -> Flat:
    """The posterior mean of level layers under this candidate's priors."""
    distance_m, time_ms, count = picks.line.distance_m, picks.time_ms, len(candidate)
    low_m, high_m = np.quantile(distance_m, [0.01, 0.9])
    tried_m = np.geomspace(
        max(min(low_m, picks.line.spacing_m), 1e-3 * high_m), high_m, _CROSSOVERS[count]
    )
    chosen = np.array(list(combinations(range(1, len(tried_m) + 1), count - 1)), dtype=int)
    knots = np.column_stack([np.zeros(len(chosen), dtype=int), chosen])
    # Time is the sum of each branch's slowness times the distance that falls to it.
    ramps = np.maximum(distance_m[:, None] - np.append(0, tried_m), 0)
    to_ramps = np.eye(count) - np.eye(count, k=-1)
    priors = [stratum.velocity_m_s for stratum in candidate.strata]
    usual = np.array([1000 / fixed_m_s.get(n, each.median) for n, each in enumerate(priors, 1)])
    deviation = np.array(
        [0.01 if n in fixed_m_s else each.deviation for n, each in enumerate(priors, 1)]
    )
    scale = 1 / ((time_ms + 0.3 * picks.typical_ms) ** 2 * picks.ignored)
    weight, variance = scale, 0.06**2
    for _ in range(2):
        precision = weight * _INDEPENDENT_PICKS / len(weight) / variance
        normal = ((ramps.T * precision) @ ramps)[knots[:, :, None], knots[:, None]]
        right = ((precision * time_ms) @ ramps)[knots] @ to_ramps
        normal, ridge = to_ramps.T @ normal @ to_ramps, (2 * deviation * usual) ** -2
        slowness = np.linalg.solve(normal + np.diag(ridge), (right + ridge * usual)[..., None])
        slowness = _ordered(slowness[..., 0])
        misfit = np.einsum("ti,tij,tj->t", slowness, normal, slowness) - 2 * (slowness * right).sum(
            1
        )
        misfit = np.maximum(misfit + precision @ time_ms**2, 1e-3)
        top_m = _tops_m(slowness, tried_m[chosen - 1])
        cost = _INDEPENDENT_PICKS * np.log(misfit) + (
            (np.log(slowness / usual) / deviation) ** 2
        ).sum(1)
        if candidate.has_topsoil:
            unusual = np.log(top_m[:, 0] / top_m[:, -1] / TOPSOIL_SHARE.median)
            cost += (unusual / TOPSOIL_SHARE.deviation) ** 2
        belief = np.exp((cost.min() - cost) / 2)
        belief /= belief.sum()
        shapes = np.bincount(
            knots.ravel(), (belief[:, None] * (slowness @ to_ramps.T)).ravel(), ramps.shape[1]
        )
        miss = (time_ms - ramps @ shapes) * np.sqrt(scale)
        variance = (1.25 * np.abs(miss).mean() + 0.003) ** 2
        weight = scale * robust_weight(miss, 2.5 * np.sqrt(variance))
    # A graded layer is faster on average than its arrivals are, and so thicker for the same delay.
    rises = [each.rise.median if each.rise else 0 for each in candidate.strata[:-1]]
    thickness_m = np.diff(np.exp(belief @ np.log(top_m)), prepend=0) * np.add(1, rises) ** (
        0.5 - SEEN_RISE
    )
    return Flat(np.cumsum(thickness_m), 1000 / np.exp(belief @ np.log(slowness)))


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
    variance = model.variance + step.state.sizes @ model.spectra + 1e-12
    within = np.flatnonzero(
        (line.node_m > line.geophone_m.min()) & (line.node_m <= line.geophone_m.max())
    )
    beyond = 1.0 * (np.arange(len(line.node_m))[:, None] >= within)
    zones = np.hstack(
        [beyond - 0.5, *(beyond[:, :-n] - beyond[:, n:] for n in range(1, _WIDEST_ZONE + 1))]
    )
    found, log_prior, split = [], 0.0, model.tops.shape[2]
    for columns, first, shapes in (
        (model.tops[1], 0, beyond - 0.5),
        (model.slowness[1], split, zones),
    ):
        # The posterior of the field's own unknowns says what the picks would make of each shape.
        own = np.flatnonzero(
            columns.any(axis=0) & model.spectra[:, first:].any(axis=0)[: columns.shape[1]]
        )
        parts, own = columns[:, own].T @ shapes, first + own
        scaled = parts / variance[own, None]
        force = (step.state.unknowns - model.mean)[own] @ scaled
        stiffness = (parts * scaled).sum(axis=0) - np.square(step.root[:, own] @ scaled).sum(axis=0)
        spread = 1 + _SHARP_DEVIATION**2 * np.maximum(stiffness, 0)
        log_odds = (_SHARP_DEVIATION**2 * force**2 / spread - np.log(spread)) / 2
        prior = np.append(np.full(len(force), _SHARP_CHANCE / len(force)), 1 - _SHARP_CHANCE)
        chance = softmax(np.append(log_odds, 0) + np.log(prior))
        log_prior -= rel_entr(chance, prior).sum()
        likely = np.argsort(-chance[:-1])[:_MOST_SHAPES]
        directions, sizes, _ = np.linalg.svd(shapes[:, likely] * np.sqrt(chance[likely]), False)
        found.append(_SHARP_DEVIATION * directions[:, :3] * (sizes[:3] + 1e-6))
    return replace(model.flat, steps=found[0], zones=found[1]), float(log_prior)
