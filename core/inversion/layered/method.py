"""The layered method: candidates fitted spread by spread, then read with the site's bedrock."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...base.arrays import Floats
from ...model.interpretation import WEATHERED_ROCK, Bedrock, Fit, Interpretation, Layers
from ..method import Method, Site
from ..mixture import REACH_90
from ..site import BedrockRule
from . import remarks
from .bedrock import Posterior, least_depth_m, posterior
from .fitted import Fitted
from .ground import as_fitted, fitted_to
from .readings import site_velocities_m_s
from .solution import Solution, solve
from .tracing.section import Section

# Bedrock is reported only if the picks reach it with this chance.
_REACHED = 0.6
# This many rays by `Fitted.rays` is one that leaves bedrock for a station 1.5 spacings away.
_ONE_RAY = 0.04


def conclude(solutions: Sequence[Solution], site: Site) -> list[Interpretation]:
    """Choose one refractor for these neighbouring spreads, and read it from each."""
    rule = site.rule([site_velocities_m_s(each) for each in solutions])
    found = []
    for solution in solutions:
        site.feedback.check()
        found.append(interpret(solution, rule))
    return found


def interpret(solution: Solution, rule: BedrockRule) -> Interpretation:
    """One spread's bedrock. Its layers are a sketch, and its times blank, until it is finished."""
    found = posterior(solution, rule)
    if found.reached < _REACHED:
        return _not_reached(solution, rule, found)
    depth_m, low_m, high_m = found.depth_m, found.low_m, found.high_m
    if found.reached < 0.9:
        high_m = np.maximum(high_m, (1 + (0.9 - found.reached) / 0.3) * depth_m)
    if solution.simpler:
        # A layer that the picks do not need moves the deepest top, so the interval spans both.
        plain_m = solution.simpler.section.top_m[-1]
        if np.abs(np.log(plain_m / depth_m)).mean() < 0.5:
            low_m, high_m = np.minimum(low_m, 0.95 * plain_m), np.maximum(high_m, 1.05 * plain_m)
    shown = found.nearest(depth_m)
    layer, section = shown.layer, shown.fit.section
    if not layer:
        layer, section = 1, section.take([0, 0])
    section = section.with_top(layer, depth_m)
    constrained = shown.fit.rays[shown.layer] > _ONE_RAY
    bedrock = Bedrock(
        depth_m, low_m, high_m, found.velocity_m_s, section.vertical_ms(depth_m),
        _delay_ms(section, layer), constrained,
    )  # fmt: skip
    blank = np.zeros(len(solution.spread.picks))
    return Interpretation(
        solution.spread, "layered", _layers(section, shown.fit, layer, bedrock), bedrock, layer + 1,
        Fit(blank, blank.astype(int), blank, blank), shown.fit.state.noise.deviation_ms,
        rule.least_m_s, common_error=found.common_error, details=remarks.candidates(found),
        finish=partial(_finish, solution, found),
    )  # fmt: skip


def _finish(solution: Solution, found: Posterior, result: Interpretation) -> Interpretation:
    """Fit the ground to the final depths, which boreholes may have moved."""
    bedrock, lessons = result.bedrock, result.lessons
    shown = found.nearest(found.depth_m if lessons.reason else np.maximum(bedrock.depth_m, 0.1))
    ground = fitted_to(solution.problem, shown, bedrock.depth_m, lessons)
    section, layer = ground.section, ground.layer
    bedrock = replace(
        bedrock, time_ms=section.vertical_ms(bedrock.depth_m), delay_ms=_delay_ms(section, layer)
    )
    if lessons.reason == WEATHERED_ROCK:
        bedrock = replace(bedrock, velocity_m_s=section.top_m_s[layer])
    result = replace(
        result, layers=_layers(section, shown.fit, layer, bedrock), bedrock=bedrock,
        bedrock_layer=layer + 1, fit=ground.fit, finish=None,
    )  # fmt: skip
    return remarks.on_bedrock(result, solution, found, shown)


def _not_reached(solution: Solution, rule: BedrockRule, found: Posterior) -> Interpretation:
    fit = min(solution.fits, key=lambda each: 2 * len(each) - each.log_evidence)
    count = len(fit) if solution.problem.options.layer_count else fit.seen_count
    least_m = least_depth_m(solution, fit, rule.least_m_s)
    if found.reached > 0.05:
        least_m = np.minimum(least_m, found.low_m)
    if np.median(fit.section.top_m_s[0]) >= rule.least_m_s:
        least_m = np.zeros_like(least_m)
    ground, bedrock = as_fitted(solution.problem, fit, count), Bedrock.not_reached(least_m)
    result = Interpretation(
        solution.spread, "layered", _layers(ground.section, fit, 0, bedrock), bedrock, 0,
        ground.fit, fit.state.noise.deviation_ms, rule.least_m_s,
    )  # fmt: skip
    return remarks.on_absence(result, solution)


def _layers(section: Section, fit: Fitted, layer: int, bedrock: Bedrock) -> Layers:
    """Other tops are at least as uncertain as the fit says, and share bedrock's common error."""
    top_m = section.top_m.copy()
    nearest = np.abs(top_m.mean(axis=1)[:, None] - fit.section.top_m.mean(axis=1)).argmin(axis=1)
    reach = REACH_90 * np.minimum(np.hypot(fit.deviation, fit.mean_deviation[:, None])[nearest], 1)
    low_m, high_m = top_m * np.exp(-reach), top_m * np.exp(reach)
    time_ms = np.array([section.vertical_ms(each) for each in top_m])
    rise = (section.gradient_per_m * section.thickness_m)[:-1] + 1e-12
    velocity_m_s = section.top_m_s.copy()
    velocity_m_s[:-1] *= rise / np.log1p(rise)
    if layer:
        top_m[:layer] = np.minimum(top_m[:layer], bedrock.depth_m)
        top_m[layer], low_m[layer], high_m[layer] = (
            bedrock.depth_m,
            bedrock.depth_lo_m,
            bedrock.depth_hi_m,
        )
    gradient_per_s = section.top_m_s * section.gradient_per_m
    return Layers(top_m, np.minimum(low_m, top_m), high_m, time_ms, velocity_m_s, gradient_per_s)


def _delay_ms(section: Section, layer: int) -> Floats:
    """The sum of h sqrt(1/V² - 1/Vn²) over the layers above, in slices to follow any gradient."""
    share = ((np.arange(8) + 0.5) / 8)[:, None, None]
    slices_m_s = section.top_m_s + share * (section.base_m_s - section.top_m_s)
    vertical = np.sqrt(np.maximum(slices_m_s**-2 - section.top_m_s[layer] ** -2, 0))
    return 1000 * (section.thickness_m * vertical.mean(axis=0))[:layer].sum(axis=0)


METHOD = Method(solve, conclude)
