"""The ways to read bedrock from fitted candidates: each top, and a contour of velocity."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr

from ...base.arrays import Floats
from ..site import BedrockRule, own_least_velocity, site_least_velocity
from .fitted import Fitted
from .solution import Solution
from .tracing.section import Section

# Log evidence is divided by this, as Laplace's approximation and the model both overstate it.
TEMPERING = 1.6
# How softly a velocity is held to bedrock's least: one that we chose, and one that the user gave.
_SOFTNESS = {False: 0.15, True: 0.02}
# A contour is averaged over this share of its velocity to each side, as layers are steps on it.
_BLUR = {False: 0.45, True: 0.03}
# A reading with a log weight this far behind the best is dropped.
_NEGLIGIBLE = 11.0


@dataclass(frozen=True, eq=False)
class Reading:
    """Where one candidate puts bedrock under each geophone, by the least velocity `least_m_s`.

    `layer`, from 0, is the one whose top this is, or is nearest to it if it is not `sharp`.
    `log_weight` comes from the evidence and the rule for bedrock, before any calibration.
    """

    fit: Fitted
    layer: int
    sharp: bool
    depth_m: Floats
    velocity_m_s: Floats
    least_m_s: float
    log_weight: float


def evidence_weights(solution: Solution) -> Floats:
    """Each candidate's share of the tempered evidence."""
    odds = np.exp(
        [(each.log_evidence - solution.fits[0].log_evidence) / TEMPERING for each in solution.fits]
    )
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
    top_m_s, base_m_s = np.exp(np.log([fit.section.top_m_s, fit.section.base_m_s]).mean(axis=2))
    if len(fit) == 1:
        return np.array([top_m_s[0], min(base_m_s[0], fit.fastest_m_s)])
    usual_m_s, seen = np.sqrt(top_m_s * base_m_s), fit.seen[-1]
    usual_m_s[-1] = usual_m_s[-1] ** seen * usual_m_s[-2] ** (1 - seen)
    return usual_m_s


def readings(solution: Solution, rule: BedrockRule) -> tuple[list[Reading], float]:
    """Every reading that has any weight, and the chance that the picks reach bedrock at all."""
    found, reached = [], 0.0
    for fit, weight in zip(solution.fits, evidence_weights(solution), strict=True):
        own, chance = _by_layer(fit, rule.layer - 1) if rule.layer else _by_velocity(fit, rule)
        reached += weight * chance
        log_weight = np.log(weight * chance + 1e-300)
        total = np.logaddexp.reduce([each[-1] for each in own])
        found += [Reading(fit, *each[:-1], log_weight + each[-1] - total) for each in own]
    best = max(each.log_weight for each in found)
    return [each for each in found if each.log_weight > best - _NEGLIGIBLE], reached


_Parts = tuple[int, bool, Floats, Floats, float, float]


def _by_layer(fit: Fitted, layer: int) -> tuple[list[_Parts], float]:
    least_m_s = own_least_velocity(_seen_m_s(fit))
    return [_top(fit, layer, least_m_s, 0.0)], float(fit.seen[layer])


def _by_velocity(fit: Fitted, rule: BedrockRule) -> tuple[list[_Parts], float]:
    """A top is bedrock if the ground beneath it is fast enough, and that above it is not."""
    section, softness, least_m_s = fit.section, _SOFTNESS[rule.given], rule.least_m_s
    if not rule.given:
        least_m_s = max(least_m_s, own_least_velocity(_seen_m_s(fit)))
    top, base = np.log([section.top_m_s, section.base_m_s]).mean(axis=2) - np.log(least_m_s)
    base[-1] = min(base[-1], max(np.log(fit.fastest_m_s / least_m_s), top[-1]))
    chance = float((fit.seen * ndtr(base / (0.4 * softness))).max())
    if rule.given:
        gates = log_ndtr(top[1:] / softness) + log_ndtr(-base[:-1] / softness)
        contour = np.log(max(1 - np.exp(gates).sum(), 1e-9))
        chance *= float(ndtr(-top[0] / softness))
    else:
        gates = log_ndtr(base[1:] / softness + 0.5) + log_ndtr(0.5 - 3 * top[:-1] / softness)
        contour = -1.0
        chance *= float(ndtr(-top[0] / softness)) if len(fit) == 1 else 1
    found = [_top(fit, layer, least_m_s, gate) for layer, gate in enumerate(gates, 1)]
    depth_m = contour_m(section, least_m_s, _BLUR[rule.given])
    apart = np.abs(np.log(section.top_m[1:].mean(axis=1) / depth_m.mean()))
    nearest = 1 + int(apart.argmin()) if len(apart) else 0
    beneath_ms = section.vertical_ms(1.5 * depth_m) - section.vertical_ms(depth_m)
    return [
        *found,
        (nearest, False, depth_m, 500 * depth_m / beneath_ms, least_m_s, contour),
    ], chance


def _top(fit: Fitted, layer: int, least_m_s: float, gate: float) -> _Parts:
    """Its velocity is that a little way into the rock, which is what the picks measure."""
    section = fit.section
    within_m = np.minimum(0.25 * section.top_m[layer], section.thickness_m[layer])
    velocity_m_s = section.top_m_s[layer] * (1 + section.gradient_per_m[layer] * within_m)
    return layer, True, section.top_m[layer], velocity_m_s, least_m_s, gate


def contour_m(section: Section, velocity_m_s: float, blur: float) -> Floats:
    """The thickness of ground slower than a velocity that is spread evenly over ± `blur` of it.

    Unlike the depth at which a velocity is first reached, it changes smoothly with the section.
    """
    low_m_s, high_m_s = section.top_m_s, section.base_m_s + 0.1

    def integral(limit_m_s: float) -> Floats:
        over = np.maximum(limit_m_s - np.array([low_m_s, high_m_s]), 0) ** 2
        return (over[0] - over[1]) / (2 * (high_m_s - low_m_s))

    slower = integral((1 + blur) * velocity_m_s) - integral((1 - blur) * velocity_m_s)
    slower /= 2 * blur * velocity_m_s
    slower[0] = np.maximum(slower[0], 0.02)
    return (slower * section.thickness_m).sum(axis=0)
