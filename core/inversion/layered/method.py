"""The layered method: candidates fitted spread by spread, then read with the site's bedrock."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.feedback import Feedback
from ...model.interpretation import WEATHERED_ROCK, Bedrock, Interpretation, Layers
from ...model.spread import Spread
from ..consistency import one_ground
from ..method import Method, SharedWork, Site
from ..mixture import REACH_90
from ..options import CRUST_COVER, InversionOptions
from ..site import BedrockRule
from . import remarks
from .bedrock import Posterior, least_depth_m, posterior
from .fitted import Fitted
from .ground import Ground, as_fitted, fitted_to, marked
from .readings import Reading, site_velocities_m_s
from .solution import Solution, solve

# Bedrock is reported only if the picks reach it with this chance.
REACHED = 0.6
# This many rays by `Fitted.rays` is one that leaves bedrock for a station 1.5 spacings away.
_ONE_RAY = 0.04
# Bedrock's velocity is the mean of all readings, but within this factor of the drawn layer's.
_VELOCITY_LEEWAY = 1.15


@dataclass(frozen=True, eq=False)
class ReadFrom:
    """What a result was read from. It leaves out `spare_layers` of those that were asked for."""

    found: Posterior
    spare_layers: int = 0


def solve_once(
    spread: Spread, options: InversionOptions, feedback: Feedback, shared: SharedWork | None = None
) -> Solution:
    """The spread's solution, which the other methods use too."""
    shared = shared or SharedWork()
    shared.layered = shared.layered or solve(spread, replace(options, method="layered"), feedback)
    return shared.layered


def conclude(solutions: Sequence[Solution], site: Site) -> list[Interpretation]:
    """Choose one refractor for these neighbouring spreads, and read it from each."""
    rule = site.rule([site_velocities_m_s(each) for each in solutions])
    found = []
    for solution in solutions:
        site.feedback.check()
        found.append(interpret(solution, rule))
    return found


def interpret(solution: Solution, rule: BedrockRule) -> Interpretation:
    """One spread's bedrock, with the layers and times of the candidate that is nearest to it.

    Where the user asked for a number of layers that fits worse than fewer do, it is of those fewer.
    """
    if rule not in solution.results:
        solution.results[rule] = _interpreted(solution, rule)
    return solution.results[rule]


def _interpreted(solution: Solution, rule: BedrockRule) -> Interpretation:
    found = posterior(solution, rule)
    read = _reached if found.reached >= REACHED else _not_reached
    result = read(solution, rule, found)
    if (fewer := solution.one_layer_fewer()) is None:
        return result
    plainer = interpret(fewer, rule)
    if refit(fewer, plainer).rms_ms >= refit(solution, result).rms_ms:
        return result
    basis = replace(plainer.basis, spare_layers=plainer.basis.spare_layers + 1)
    return replace(plainer, basis=basis)


def _reached(solution: Solution, rule: BedrockRule, found: Posterior) -> Interpretation:
    depth_m, low_m, high_m = found.depth_m, found.low_m, found.high_m
    if found.reached < remarks.SURELY_REACHED:
        doubt = (remarks.SURELY_REACHED - found.reached) / (remarks.SURELY_REACHED - REACHED)
        high_m = np.maximum(high_m, (1 + doubt) * depth_m)
    if simpler := solution.simpler:
        # A layer that the picks do not need moves the deepest top, so the interval spans both.
        plain_m = simpler.section.top_m[-1]
        if np.abs(np.log(plain_m / depth_m)).mean() < 0.5:
            low_m, high_m = np.minimum(low_m, 0.95 * plain_m), np.maximum(high_m, 1.05 * plain_m)
    shown = found.nearest(depth_m)
    fit = solution.fits[shown.fit]
    ground = marked(solution.problem, fit, shown, depth_m)
    bedrock = Bedrock(
        depth_m=depth_m,
        depth_lo_m=low_m,
        depth_hi_m=high_m,
        velocity_m_s=found.velocity_m_s,
        time_ms=ground.section.vertical_ms(depth_m),
        delay_ms=ground.section.delay_ms(ground.layer),
        constrained=fit.rays[shown.layer] > _ONE_RAY,
    )
    return Interpretation(
        spread=solution.spread,
        method="layered",
        layers=_layers(ground, fit, bedrock),
        bedrock=bedrock,
        bedrock_layer=ground.layer + 1,
        fit=ground.fit,
        noise_ms=fit.noise.deviation_ms,
        least_velocity_m_s=rule.least_m_s,
        common_error=found.common_error,
        uncalibrated_m=found.uncalibrated_m,
        basis=ReadFrom(found),
    )


def _not_reached(solution: Solution, rule: BedrockRule, found: Posterior) -> Interpretation:
    fit = min(solution.fits, key=lambda each: 2 * len(each) - each.log_evidence)
    count = len(fit) if solution.problem.options.layer_count else fit.seen_count
    least_m = least_depth_m(solution, fit, rule.least_m_s)
    if found.reached > 0.05:
        least_m = np.minimum(least_m, found.low_m)
    if np.median(fit.section.top_m_s[0]) >= rule.least_m_s:
        least_m = np.zeros_like(least_m)
    ground, bedrock = as_fitted(solution.problem, fit, count), Bedrock.not_reached(least_m)
    return Interpretation(
        spread=solution.spread,
        method="layered",
        layers=_layers(ground, fit, bedrock),
        bedrock=bedrock,
        bedrock_layer=0,
        fit=ground.fit,
        noise_ms=fit.noise.deviation_ms,
        least_velocity_m_s=rule.least_m_s,
        basis=ReadFrom(found),
    )


def refit(solution: Solution, result: Interpretation) -> Interpretation:
    """Fit the ground to the final depths, which ties may have moved, and say what must be said."""
    basis: ReadFrom = result.basis
    for _ in range(basis.spare_layers):
        solution = solution.one_layer_fewer() or solution
    found, keep_layers = basis.found, solution.problem.names_layers
    if result.bedrock_layer:
        shown = _reading_to_draw(result, found, solution.problem.options)
        fit = solution.fits[shown.fit]
        ground = fitted_to(solution.problem, fit, shown, result.bedrock.depth_m, result.lessons)
        result = one_ground(
            _redrawn(result, ground, fit, solution.problem.options), keep_layers=keep_layers
        )
        result = remarks.on_bedrock(result, solution, found, shown)
    else:
        result = remarks.on_absence(one_ground(result, keep_layers=keep_layers), solution)
    result = remarks.on_layer_count(result, solution, basis.spare_layers)
    return replace(result, layers=_padded(result.layers, basis.spare_layers), basis=None)


def _reading_to_draw(
    result: Interpretation, found: Posterior, options: InversionOptions
) -> Reading:
    """Where there is ground that the picks miss, their own reading is drawn around it."""
    if result.lessons.soft_top_share or options.cover_kind == CRUST_COVER:
        # A crust lifts bedrock so far that it could pass for the top of some slower layer.
        return found.readings[int(found.weight.argmax())]
    if result.lessons.reason:
        return found.nearest(found.depth_m)
    return found.nearest(np.maximum(result.bedrock.depth_m, 0.1))


def _redrawn(
    result: Interpretation, ground: Ground, fit: Fitted, options: InversionOptions
) -> Interpretation:
    """The result with this ground's layers and times."""
    section, bedrock = ground.section, result.bedrock
    drawn_m_s = section.head_wave_m_s[ground.layer]
    is_given = ground.layer + 1 in options.fixed_velocities_m_s
    leeway = 1 if is_given or result.lessons.reason == WEATHERED_ROCK else _VELOCITY_LEEWAY
    bedrock = replace(
        bedrock,
        velocity_m_s=np.clip(bedrock.velocity_m_s, drawn_m_s / leeway, drawn_m_s * leeway),
        time_ms=section.vertical_ms(bedrock.depth_m),
        delay_ms=section.delay_ms(ground.layer),
    )
    return replace(
        result,
        layers=_layers(ground, fit, bedrock),
        bedrock=bedrock,
        bedrock_layer=ground.layer + 1,
        fit=ground.fit,
    )


def _layers(ground: Ground, fit: Fitted, bedrock: Bedrock) -> Layers:
    """Other tops are at least as uncertain as the fit says, and share bedrock's common error."""
    section, layer = ground.section, ground.layer
    top_m = section.top_m.copy()
    nearest = np.abs(top_m.mean(axis=1)[:, None] - fit.section.top_m.mean(axis=1)).argmin(axis=1)
    reach = REACH_90 * np.minimum(np.hypot(fit.deviation, fit.mean_deviation[:, None])[nearest], 1)
    low_m, high_m = top_m * np.exp(-reach), top_m * np.exp(reach)
    rise = (section.gradient_per_m * section.thickness_m)[:-1] + 1e-12
    velocity_m_s = section.top_m_s.copy()
    velocity_m_s[:-1] *= rise / np.log1p(rise)
    if layer:
        top_m[:layer] = np.minimum(top_m[:layer], bedrock.depth_m)
        top_m[layer] = bedrock.depth_m
        low_m[layer], high_m[layer] = bedrock.depth_lo_m, bedrock.depth_hi_m
    return Layers(
        top_m=top_m,
        top_lo_m=np.minimum(low_m, top_m),
        top_hi_m=high_m,
        time_ms=section.vertical_ms(section.top_m),
        velocity_m_s=velocity_m_s,
        gradient_per_s=section.top_m_s * section.gradient_per_m,
    )


def _padded(layers: Layers, count: int) -> Layers:
    """With `count` more layers beneath, which repeat the last, so that the times still hold."""
    for _ in range(count):
        thickness_m = np.full_like(layers.top_m[-1], max(layers.top_m[-1].mean(), 1.0))
        added = Layers(
            top_m=layers.top_m[-1] + thickness_m,
            top_lo_m=layers.top_m[-1],
            top_hi_m=layers.top_hi_m[-1] + 2 * thickness_m,
            time_ms=layers.time_ms[-1] + 1000 * thickness_m / layers.velocity_m_s[-1],
            velocity_m_s=layers.velocity_m_s[-1],
            gradient_per_s=np.zeros_like(thickness_m),
        )
        layers = Layers(
            **{name: np.vstack([rows, getattr(added, name)]) for name, rows in vars(layers).items()}
        )
    return layers


METHOD = Method(solve_once, conclude, Solution.read_with, refit)
