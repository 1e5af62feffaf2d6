"""The ways to read bedrock from fitted candidates: each top, and a contour of velocity."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr

from ...base.arrays import Floats
from ..site import BedrockRule, own_least_velocity, site_least_velocity
from .fitted import Fitted
from .solution import Solution

# Log evidence is divided by this, as Laplace's approximation and the model both overstate it.
TEMPERING = 1.6
# How softly, in its logarithm, a velocity is held to bedrock's least: ours, and the user's.
_SOFTNESS, _GIVEN_SOFTNESS = 0.15, 0.02
# A contour is averaged over this share of its velocity to each side, as layers are steps on it.
_BLUR, _GIVEN_BLUR = 0.45, 0.03
# The log weight of our own contour, against 0 for a top that clearly is bedrock.
_CONTOUR_LOG_WEIGHT = -1.0
# A reading with a log weight this far behind the best is dropped.
_NEGLIGIBLE = 11.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Reading:
    """Where one candidate puts bedrock under each geophone, by the least velocity `least_m_s`.

    `fit` is the candidate's place in `Solution.fits`. `layer`, from 0, is the one whose top this
    is, or is nearest to it if it is not `sharp`. `log_weight` comes from the evidence and the rule
    for bedrock, before any calibration. `reached` is the chance that the candidate has bedrock.
    """

    fit: int
    layer: int
    sharp: bool
    depth_m: Floats
    velocity_m_s: Floats
    least_m_s: float
    log_weight: float
    reached: float


class _Surface(NamedTuple):
    """A surface of one candidate, with its log odds of being bedrock against the others."""

    layer: int
    sharp: bool
    depth_m: Floats
    velocity_m_s: Floats
    log_odds: float


def evidence_weights(solution: Solution) -> Floats:
    """Each candidate's share of the tempered evidence."""
    log_evidence = np.array([each.log_evidence for each in solution.fits])
    odds = np.exp((log_evidence - log_evidence[0]) / TEMPERING)
    return odds / odds.sum()


def site_velocities_m_s(solution: Solution) -> Floats:
    """The velocities from which the site chooses bedrock, the deepest averaged over candidates."""
    seen = [_seen_m_s(fit) for fit in solution.fits]
    deepest_m_s = np.exp(evidence_weights(solution) @ np.log([each[-1] for each in seen]))
    above_m_s = seen[0][:-1]
    return np.array([above_m_s[0], *above_m_s[1:][above_m_s[1:] < deepest_m_s], deepest_m_s])


def own_rule(solution: Solution) -> BedrockRule:
    """The rule for bedrock that this spread would have if it were a site by itself."""
    return BedrockRule(0, site_least_velocity([site_velocities_m_s(solution)]), given=False)


def _seen_m_s(fit: Fitted) -> Floats:
    """Each layer's usual velocity. The last counts only as far as rays reach it."""
    top_m_s, base_m_s = np.exp(fit.log_velocities)
    if len(fit) == 1:
        return np.array([top_m_s[0], min(base_m_s[0], fit.fastest_m_s)])
    usual_m_s, seen = np.sqrt(top_m_s * base_m_s), fit.seen[-1]
    usual_m_s[-1] = usual_m_s[-1] ** seen * usual_m_s[-2] ** (1 - seen)
    return usual_m_s


def readings(solution: Solution, rule: BedrockRule) -> tuple[list[Reading], float]:
    """Every reading that has any weight, and the chance that the picks reach bedrock at all."""
    found, reached = [], 0.0
    for index, weight in enumerate(evidence_weights(solution)):
        fit = solution.fits[index]
        least_m_s = _least_m_s(fit, rule)
        if rule.layer:
            surfaces, chance = [_top(fit, rule.layer - 1, 0.0)], float(fit.seen[rule.layer - 1])
        else:
            surfaces, chance = _by_velocity(fit, least_m_s, rule.given)
        reached += weight * chance
        total = np.logaddexp.reduce([each.log_odds for each in surfaces])
        found += [
            Reading(
                fit=index,
                layer=each.layer,
                sharp=each.sharp,
                depth_m=each.depth_m,
                velocity_m_s=each.velocity_m_s,
                least_m_s=least_m_s,
                log_weight=float(np.log(weight * chance + 1e-300) + each.log_odds - total),
                reached=chance,
            )
            for each in surfaces
        ]
    best = max(each.log_weight for each in found)
    return [each for each in found if each.log_weight > best - _NEGLIGIBLE], float(reached)


def _least_m_s(fit: Fitted, rule: BedrockRule) -> float:
    if rule.given and not rule.layer:
        return rule.least_m_s
    own_m_s = float(own_least_velocity(_seen_m_s(fit)))
    return own_m_s if rule.layer else max(rule.least_m_s, own_m_s)


def _by_velocity(fit: Fitted, least_m_s: float, given: bool) -> tuple[list[_Surface], float]:
    """A top is bedrock if the ground beneath it is fast enough, and that above it is not."""
    softness = _GIVEN_SOFTNESS if given else _SOFTNESS
    top, base = (fit.log_velocities - np.log(least_m_s)) / softness
    base[-1] = min(base[-1], max(np.log(fit.fastest_m_s / least_m_s) / softness, top[-1]))
    chance = float((fit.seen * ndtr(base / 0.4)).max())
    if given or len(fit) == 1:
        # Ground that is fast enough at the very surface has no top of bedrock.
        chance *= float(ndtr(-top[0]))
    if given:
        of_tops = log_ndtr(top[1:]) + log_ndtr(-base[:-1])
        of_contour = np.log(max(1 - np.exp(of_tops).sum(), 1e-9))
    else:
        # Our own limit is lenient: a layer is bedrock if it grows fast enough by its base.
        of_tops = log_ndtr(base[1:] + 0.5) + log_ndtr(0.5 - 3 * top[:-1])
        of_contour = _CONTOUR_LOG_WEIGHT
    tops = [_top(fit, layer, log_odds) for layer, log_odds in enumerate(of_tops, 1)]
    return [*tops, _contour(fit, least_m_s, _GIVEN_BLUR if given else _BLUR, of_contour)], chance


def _top(fit: Fitted, layer: int, log_odds: float) -> _Surface:
    section = fit.section
    return _Surface(layer, True, section.top_m[layer], section.head_wave_m_s[layer], log_odds)


def _contour(fit: Fitted, least_m_s: float, blur: float, log_odds: float) -> _Surface:
    """Its velocity is the mean of the ground beneath it, down to half its depth again."""
    section = fit.section
    depth_m = contour_m(section.top_m_s, section.base_m_s, section.thickness_m, least_m_s, blur)
    apart = np.abs(np.log(section.top_m[1:].sum(axis=1) / depth_m.sum()))
    nearest = 1 + int(apart.argmin()) if len(apart) else 0
    upper_ms, lower_ms = section.vertical_ms(np.array([depth_m, 1.5 * depth_m]))
    return _Surface(nearest, False, depth_m, 500 * depth_m / (lower_ms - upper_ms), log_odds)


def contour_m(
    top_m_s: Floats, base_m_s: Floats, thickness_m: Floats, limit_m_s: Floats | float, blur: float
) -> Floats:
    """The thickness of ground slower than a limit that is spread evenly over ± `blur` of it.

    The arrays end in (layer, place). Unlike the depth at which a velocity is first reached, this
    changes smoothly with the section.
    """
    base_m_s = base_m_s + 0.1

    def integral(upper_m_s: Floats | float) -> Floats:
        return np.maximum(upper_m_s - top_m_s, 0) ** 2 - np.maximum(upper_m_s - base_m_s, 0) ** 2

    slower = integral((1 + blur) * limit_m_s) - integral((1 - blur) * limit_m_s)
    slower /= 4 * blur * limit_m_s * (base_m_s - top_m_s)
    slower[..., 0, :] = np.maximum(slower[..., 0, :], 0.02)
    return (slower * thickness_m).sum(axis=-2)
