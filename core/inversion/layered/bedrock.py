"""Bedrock's depth and its interval, from all the rivals together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ...base.arrays import Floats
from ...physics.materials import WATER_TABLE_M_S
from ..site import ROCK_M_S, BedrockRule, site_least_velocity
from .rival import Rival
from .solve import Solution

# Points and weights that sample a normal distribution.
_SAMPLES = np.array([-1.6, -0.8, 0.0, 0.8, 1.6])
_SAMPLE_WEIGHTS = np.array([0.12, 0.23, 0.30, 0.23, 0.12])
# Log deviation of depth that no fit reveals: small gradients, and ground beside the line.
_UNSEEN = 0.01
# The same where the residuals show that layers are only an approximation.
_APPROXIMATE = 0.1
# There, readings move this far towards the depth of a velocity limit blurred by this log deviation.
_BLEND = 0.9
_BLUR = 0.27
# Shares of a gradient's effect, and of the top's roughness, that are taken as further error.
_EXTRAPOLATED = 0.11
_WEATHERED = 0.3
_ROUGH = 0.5
_UNEVEN = 1.5
_EVEN_ENOUGH = 0.15
# Further log deviations: for a soil velocity that may be the air's, a layer whose velocity no picks
# measure, and a dip that no reversed shot tells from velocity.
_AIR_WAVE = 0.25
_GUESSED = 0.4
_UNREVERSED = 0.2
_FULLY_APPROXIMATE_CORRELATION = 0.15
# A sharp top counts as bedrock if the rock under it is this near to being fast enough.
_NEARLY = 0.8
_SHARP_CONTRAST = 1.4
_SLIGHT_CONTRAST = 1.6
RAY_WITHIN_SPACINGS = 1.5


@dataclass(frozen=True, eq=False)
class Reading:
    """Where one rival puts bedrock. `layer`, from 0, is the one whose top is nearest to it."""

    rival: int
    weight: float
    layer: int
    depth_m: Floats
    log_deviation: Floats
    velocity_m_s: Floats
    sharp: bool


def approximation(solution: Solution) -> float:
    """From 0 where layers explain the picks down to their noise, to 1 where they plainly do not."""
    chance = 1 / np.sqrt(solution.spread.picks.used.sum())
    return float(np.clip((solution.correlation - chance) / _FULLY_APPROXIMATE_CORRELATION, 0, 1))


def readings(solution: Solution, rule: BedrockRule) -> list[Reading]:
    """Every reading of bedrock from the rivals. The weights sum to the chance it is reached."""
    approximate = 0.0 if rule.given else approximation(solution)
    # A velocity that we chose ourselves is a soft limit, the more so in ground without layers.
    softness = 0.0 if rule.given else 0.04 + 0.14 * approximate
    found = []
    for index, rival in enumerate(solution.rivals):
        least_m_s = _least_m_s(solution.velocities_m_s(rival), rule)
        places = [_locate(rival, rule, least_m_s * np.exp(softness * at)) for at in _SAMPLES]
        gradual_m = _gradual_depth_m(rival, least_m_s) if approximate else None
        deviations: dict[int, Floats] = {}
        for at, share in enumerate(_SAMPLE_WEIGHTS):
            if place := places[at] or places[len(places) // 2]:
                layer, depth_m, velocity_m_s, sharp = place
                if gradual_m is not None:
                    depth_m = depth_m * (gradual_m / depth_m) ** (_BLEND * approximate)
                if layer not in deviations:
                    deviations[layer] = log_deviation(solution, rival, layer)
                deviation = deviations[layer]
                weight = rival.weight * share
                found.append(Reading(index, weight, layer, depth_m, deviation, velocity_m_s, sharp))
    return found


def _least_m_s(velocities_m_s: Floats, rule: BedrockRule) -> float:
    """If the site's refractor is slower than rock, a rival with rock beneath it reads that."""
    if rule.given or velocities_m_s[-1] < ROCK_M_S:
        return rule.least_m_s
    return max(rule.least_m_s, min(site_least_velocity([velocities_m_s]), 0.87 * ROCK_M_S))


def _gradual_depth_m(rival: Rival, least_m_s: float) -> Floats | None:
    """The thickness of ground that is slower than bedrock, with the limit blurred.

    Layers that stand in for a gradual rise are a staircase on it, and rivals put their steps in
    different places. This measure hardly depends on where the steps are.
    """
    if len(rival) == 1 or not rival.typical_m_s[0] < least_m_s <= rival.typical_m_s[-1]:
        return None
    slower = ndtr(np.log(least_m_s / rival.slices_m_s) / _BLUR).mean(axis=0)
    slower[0] = np.maximum(slower[0], 0.5)
    return (slower * rival.thickness_m).sum(axis=0)


def _locate(
    rival: Rival, rule: BedrockRule, least_m_s: float
) -> tuple[int, Floats, Floats, bool] | None:
    """The first top, or place within a gradient, at which the ground is fast enough."""
    if rule.layer:
        return rule.layer - 1, rival.top_m[rule.layer - 1], rival.velocity_m_s[rule.layer - 1], True
    top_m_s = rival.typical_m_s
    thickness_m = np.vstack([rival.thickness_m, np.full(rival.top_m.shape[1], rival.reach_m)])
    base_m_s = top_m_s * (1 + rival.gradient_per_m * np.median(thickness_m, axis=1))
    for layer in np.flatnonzero(base_m_s >= least_m_s):
        sharp = layer > 0 and top_m_s[layer] >= _SHARP_CONTRAST * base_m_s[layer - 1]
        enough_m_s = least_m_s
        if sharp and not rule.given:
            enough_m_s = max(_NEARLY * least_m_s, min(least_m_s, WATER_TABLE_M_S[1]))
        if top_m_s[layer] >= enough_m_s:
            if layer:
                return layer, rival.top_m[layer], rival.velocity_m_s[layer], True
            if rule.given:
                return None
            continue
        below = min(layer + 1, len(rival) - 1)
        if not rule.given and top_m_s[below] >= _SHARP_CONTRAST * base_m_s[layer]:
            # The gradient only just gets there, by extrapolation, and a real refractor follows.
            continue
        within_m = (least_m_s / rival.velocity_m_s[layer] - 1) / rival.gradient_per_m[layer]
        within_m = np.clip(within_m, 0.05 * thickness_m[layer], thickness_m[layer])
        share = np.median(within_m / thickness_m[layer])
        nearest = below if not layer or share > 0.5 else layer
        velocity_m_s = np.maximum(rival.velocity_m_s[nearest], least_m_s)
        return nearest, rival.top_m[layer] + within_m, velocity_m_s, False
    return None


def log_deviation(solution: Solution, rival: Rival, layer: int) -> Floats:
    """Log deviation of a top's depth, with what the fit's own covariance leaves out."""
    # Correlated errors average out more slowly than independent ones.
    inflation = (1 + solution.correlation) / (1 - solution.correlation)
    spacings = rival.gap_m[layer] / solution.spread.spacing_m
    unsampled = np.where(spacings > RAY_WITHIN_SPACINGS, np.minimum(0.12 + 0.04 * spacings, 0.5), 0)
    unseen = _UNSEEN + _APPROXIMATE * (approximation(solution) if layer else 1.5)
    # Rays turn in the upper part of a layer, so a gradient is an extrapolation to its base.
    graded = (rival.thickness_m * np.log(rival.mean_m_s / rival.velocity_m_s)[:-1])[:layer].sum(
        axis=0
    )
    # Layers that differ little may be steps in such a gradient, which goes on unseen beneath.
    steps = rival.typical_m_s[1:-1] < _SLIGHT_CONTRAST * rival.typical_m_s[:-2]
    graded = graded + 0.7 * (rival.thickness_m[1:] * steps[:, None])[: max(layer - 1, 0)].sum(
        axis=0
    )
    extrapolated = _EXTRAPOLATED * graded / np.maximum(rival.top_m[layer], 1e-6)
    # A top that is weathered, or rougher than the rays resolve, hides part of its delay.
    weathered = _WEATHERED * np.minimum(rival.gradient_per_m[layer] * rival.top_m[layer], 0.25)
    log_depth = np.log(np.maximum(rival.top_m[layer], 1e-6))
    rough = _ROUGH * np.median(np.abs(np.diff(log_depth, 2)))
    air = _AIR_WAVE * solution.soil_may_be_air
    guessed = _GUESSED * rival.guessed_share(layer)
    unreversed = _UNREVERSED * (not rival.reversed[layer])
    # A refractor whose velocity swings widely may be two refractors, fitted as one.
    uneven = _UNEVEN * max(rival.unevenness(layer) - _EVEN_ENOUGH, 0)
    others = uneven, unseen, unsampled, extrapolated, weathered, rough, air, guessed, unreversed
    return np.sqrt(inflation * rival.log_deviation[layer] ** 2 + sum(each**2 for each in others))


def consensus_m(found: list[Reading], reached: float) -> tuple[Floats, Floats, Floats]:
    """Depth and its 90 % interval from a mixture of log-normal readings.

    The depth is the mean of the mixture's middle: it follows a reading that most of the weight
    is behind, yet moves smoothly from one reading to another as the weights change.
    """
    weight = np.array([reading.weight for reading in found])[:, None] / reached
    centre = np.log([reading.depth_m for reading in found])
    deviation = np.minimum([reading.log_deviation for reading in found], 1.0)
    wanted = np.array([0.05, 0.95, 0.3, 0.4, 0.5, 0.6, 0.7])[:, None]
    low = np.zeros_like(wanted) + (centre - 2 * deviation).min(axis=0)
    high = np.zeros_like(wanted) + (centre + 2 * deviation).max(axis=0)
    for _ in range(18):
        middle = (low + high) / 2
        under = (weight * ndtr((middle[:, None] - centre) / deviation)).sum(axis=1) < wanted
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    return np.exp(low[2:].mean(axis=0)), np.exp(low[0]), np.exp(high[1])


def least_depth_m(solution: Solution, rival: Rival, least_m_s: float) -> Floats:
    """How deep a faster layer must be for its head wave never to have arrived first.

    At the longest offset x the picks take time t, so a refractor of slowness s has a delay of at
    least (t - s x) / 2 under each end. A slow refractor hides most easily, so one is assumed.
    """
    picks, slowness = solution.spread.picks, 1000 / rival.mean_m_s
    hidden = 1000 / max(least_m_s, 1.6 * rival.typical_m_s[-1])
    model_ms = solution.fits[solution.rivals.index(rival)].model_ms
    delay_ms = np.max((model_ms - hidden * picks.offset_m)[picks.used]) / 2
    cost_ms_m = np.sqrt(np.maximum(slowness**2 - hidden**2, (0.3 * slowness) ** 2))
    left_ms = delay_ms - np.median((cost_ms_m[:-1] * rival.thickness_m).sum(axis=0))
    # The refractor may dip, and be shallower at one end than the flat layer assumed here.
    return rival.top_m[-1] * 0.9 + 0.75 * max(left_ms, 0) / cost_ms_m[-1]
