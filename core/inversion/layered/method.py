"""The layered method: rivals fitted spread by spread, then read with the site's bedrock."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...base.arrays import Floats
from ...model.interpretation import NORMAL_90, Bedrock, Interpretation, Layers
from ..method import Method, Site
from ..site import BedrockRule
from . import remarks
from .bedrock import (
    RAY_WITHIN_SPACINGS,
    Reading,
    consensus_m,
    least_depth_m,
    log_deviation,
    readings,
)
from .rival import Rival
from .solve import Solution, solve

# Bedrock is reported only if rivals with this much of the weight reach it.
_REACHED = 0.6
_SAME_VELOCITY = 0.1


def conclude(solutions: Sequence[Solution], site: Site) -> list[Interpretation]:
    """Choose one refractor for these neighbouring spreads, and read it from each."""
    rule = site.rule([each.velocities_m_s(each.rivals[0]) for each in solutions])
    found = []
    for solution in solutions:
        site.feedback.check()
        found.append(interpret(solution, rule))
    return found


def interpret(solution: Solution, rule: BedrockRule) -> Interpretation:
    """One spread's layers and bedrock."""
    found = readings(solution, rule)
    reached = sum(reading.weight for reading in found)
    if reached < _REACHED:
        return _not_reached(solution, rule, found)
    depth_m, low_m, high_m = consensus_m(found, reached)
    shown = _nearest(found, depth_m)
    rival = solution.rivals[shown.rival]
    if reached < 0.95:
        high_m = np.maximum(high_m, 2 * depth_m)
    if solution.simpler and len(solution.simpler) > 1 and shown.layer + 1 >= len(solution.simpler):
        # A layer that the picks do not need moves the deepest top, so the interval spans both.
        plain_m = solution.simpler.top_m[-1]
        low_m, high_m = np.minimum(low_m, 0.95 * plain_m), np.maximum(high_m, 1.05 * plain_m)
    velocity_m_s = np.exp(sum(each.weight * np.log(each.velocity_m_s) for each in found) / reached)
    layer = max(shown.layer, 1)
    fitted = rival if len(rival) > 1 else _split(rival, depth_m)
    layers = _layers(solution, _stretched(fitted, layer, depth_m))
    layers.top_lo_m[layer], layers.top_hi_m[layer] = low_m, high_m
    # In graded ground the top of bedrock is slower than the layer beneath, which keeps its own.
    agrees = abs(np.log(np.median(velocity_m_s / layers.velocity_m_s[layer]))) < _SAME_VELOCITY
    if agrees and layer + 1 == len(layers):
        layers.velocity_m_s[layer] = velocity_m_s
    constrained = rival.gap_m[shown.layer] <= RAY_WITHIN_SPACINGS * solution.spread.spacing_m
    delay_ms = _delay_ms(fitted, layer)
    bedrock = Bedrock(
        depth_m, low_m, high_m, velocity_m_s, layers.time_ms[layer], delay_ms, constrained
    )
    result = _interpretation(solution, shown.rival, rule, layers, bedrock, layer + 1)
    return remarks.on_bedrock(result, solution, found, shown)


def _not_reached(solution: Solution, rule: BedrockRule, found: list[Reading]) -> Interpretation:
    reach = [
        sum(each.weight for each in found if each.rival == n) for n in range(len(solution.rivals))
    ]
    index = int(
        np.argmax([rival.weight - part for rival, part in zip(solution.rivals, reach, strict=True)])
    )
    rival = solution.rivals[index]
    least_m = least_depth_m(solution, rival, rule.least_m_s)
    if sum(reach) > 0.05:
        least_m = np.minimum(least_m, consensus_m(found, sum(reach))[1])
    if rival.typical_m_s[0] >= rule.least_m_s:
        least_m = np.zeros_like(least_m)
    bedrock = Bedrock.not_reached(least_m)
    result = _interpretation(solution, index, rule, _layers(solution, rival), bedrock, 0)
    return remarks.on_absence(result, solution)


def _interpretation(
    solution: Solution, rival: int, rule: BedrockRule, layers: Layers, bedrock: Bedrock, layer: int
) -> Interpretation:
    return Interpretation(
        solution.spread, "layered", layers, bedrock, layer, solution.fits[rival],
        solution.noise_ms, rule.least_m_s, working=remarks.working(solution),
    )  # fmt: skip


def _nearest(found: list[Reading], depth_m: Floats) -> Reading:
    """The reading whose layers are shown: a weighty one that agrees with the consensus."""
    return max(
        found, key=lambda each: each.weight / (0.05 + np.abs(np.log(each.depth_m / depth_m)).mean())
    )


def _split(rival: Rival, depth_m: Floats) -> Rival:
    """One gradient as two layers that meet at this depth."""
    gradient = rival.gradient_per_m[0]
    speed_up = 1 + gradient * depth_m
    return replace(
        rival,
        top_m=np.array([rival.top_m[0], depth_m]),
        log_deviation=np.repeat(rival.log_deviation, 2, axis=0),
        velocity_m_s=rival.velocity_m_s * np.array([np.ones_like(speed_up), speed_up]),
        gradient_per_m=np.array([gradient, gradient / np.median(speed_up)]),
        gap_m=np.repeat(rival.gap_m, 2, axis=0),
        reversed=rival.reversed * 2,
        measured=rival.measured * 2,
    )


def _stretched(rival: Rival, layer: int, depth_m: Floats) -> Rival:
    """Stretch a rival so that this top lies at the consensus depth, and all tables agree."""
    top_m = rival.top_m.copy()
    top_m[: layer + 1] *= depth_m / top_m[layer]
    top_m[layer + 1 :] = np.maximum(
        top_m[layer + 1 :], top_m[layer] + 0.2 * (rival.top_m[layer + 1 :] - rival.top_m[layer])
    )
    return replace(rival, top_m=top_m)


def _layers(solution: Solution, rival: Rival) -> Layers:
    deviation = np.array([log_deviation(solution, rival, layer) for layer in range(len(rival))])
    spread = np.exp(NORMAL_90 * np.minimum(deviation, 1.0))
    mean_m_s, time_ms = rival.mean_m_s.copy(), np.zeros_like(rival.top_m)
    time_ms[1:] = np.cumsum(1000 * rival.thickness_m / mean_m_s[:-1], axis=0)
    gradient_per_s = rival.velocity_m_s * rival.gradient_per_m[:, None]
    return Layers(
        rival.top_m, rival.top_m / spread, rival.top_m * spread, time_ms, mean_m_s, gradient_per_s
    )


def _delay_ms(rival: Rival, layer: int) -> Floats:
    """The sum of h sqrt(1/V² - 1/Vn²) over the layers above, in slices to follow any gradient."""
    vertical = np.sqrt(np.maximum(rival.slices_m_s**-2 - rival.velocity_m_s[layer] ** -2, 0))
    return 1000 * (rival.thickness_m * vertical.mean(axis=0))[:layer].sum(axis=0)


METHOD = Method(solve, conclude)
