"""The section that is drawn: the ground that fits the picks best with bedrock where we put it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats
from ...base.statistics import robust_weight
from ...model.interpretation import HIDDEN_LAYER, SLOW_LAYER, WEATHERED_ROCK, Fit, Lessons
from ...physics.materials import FASTEST_DRY_SOIL_M_S, may_be_water_table
from ..options import CRUST_COVER
from .fitted import Fitted, Timing, noise_after
from .model import Flat, Model
from .prior import WET_COVER, LayerPrior, Normal
from .problem import SpreadProblem
from .readings import Reading
from .solver import State, Term, advance
from .terms.constraints import HeldTop
from .terms.pick_noise import Noise
from .tracing.forward import trace
from .tracing.line import Line
from .tracing.section import Section

# Deviations of ln depth with which the fit is held to bedrock, a water level and a soft layer.
_HELD, _WATER_HELD, _SOFT_HELD = 0.02, 0.05, 0.1
# A contour that is this near to a top, in ln depth, is drawn as that top.
_NEAR_TOP = 0.25
# Under a crust, a soft layer is drawn if bedrock is at most this share of its fitted depth.
_SOFT_BENEATH = 0.9
# Where surface waves do not show the top of that layer, it starts at this share of the depth.
_USUAL_SOFT_TOP = 0.45
# A refit takes one step, or several from a fresh start; and more while a step still moves ln depth
# and ln velocity this much.
_STEPS, _FRESH_STEPS, _MOST_STEPS, _SETTLED = 1, 7, 8, 0.06
_THINNEST_M = 0.02
_WET_LAYER = "wet layer"


@dataclass(frozen=True, eq=False)
class Ground:
    """A section under the geophones, its layer that is bedrock (from 0), and its times."""

    section: Section
    layer: int
    fit: Fit


def as_fitted(problem: SpreadProblem, fit: Fitted, count: int) -> Ground:
    """The top `count` layers of a candidate, as they were fitted."""
    section = fit.at_nodes.upper(count)
    times = _times(problem, section, fit.timing, fit.noise, fit.candidate.rounding)
    return Ground(fit.section.upper(count), 0, times)


def marked(problem: SpreadProblem, fit: Fitted, reading: Reading, depth_m: Floats) -> Ground:
    """A candidate as it was fitted, with the top of a reading's layer moved to these depths."""
    ground = as_fitted(problem, fit, len(fit))
    if not reading.layer:
        return _divided(ground, depth_m)
    return Ground(ground.section.with_top(reading.layer, depth_m), reading.layer, ground.fit)


def fitted_to(
    problem: SpreadProblem, fit: Fitted, reading: Reading, depth_m: Floats, lessons: Lessons
) -> Ground:
    """A reading's candidate fitted again with bedrock at these depths, and with what holes show."""
    layer, line, depth_m = reading.layer, problem.line, np.maximum(depth_m, _THINNEST_M)
    may_add_layer = not problem.names_layers
    if not layer or (may_add_layer and _lies_within_a_layer(fit, reading, depth_m, lessons)):
        return _divided(as_fitted(problem, fit, fit.seen_count), depth_m)
    wet = _water_table(fit.section, layer)
    unseen = _unseen_layer(problem, fit, layer, depth_m, lessons, wet) if may_add_layer else ""
    if unseen == SLOW_LAYER:
        model = _with_soft_layer(problem, fit, layer, float(depth_m.mean()), lessons)
        layer, wet = model.candidate.slow_layer + 1, wet * (wet < model.candidate.slow_layer)
    elif unseen:
        model = _with_unseen_layer(problem, fit, layer, float(depth_m.mean()), unseen, lessons)
        wet, layer = layer if unseen == _WET_LAYER else wet, layer + 1
    if unseen:
        state = State.at(model.parameters.start, model.parameters.scales.usual)
        terms, steps = problem.terms(), _FRESH_STEPS
    else:
        model, state = problem.model(fit.candidate, fit.flat), fit.state
        terms, steps = problem.terms(fit.noise), _STEPS
    held = _held_tops(line, layer, depth_m, wet, lessons)
    if unseen == SLOW_LAYER and lessons.soft_top_share:
        soft_m = lessons.soft_top_share * depth_m
        held["soft layer"] = HeldTop(layer - 1, line.geophone_m, soft_m, _SOFT_HELD)
    step = advance(model, terms | held, state)
    while step.state.count < steps or (step.movement > _SETTLED and step.state.count < _MOST_STEPS):
        step = step.following()
    section = _moved(line, model.trial(step.state.unknowns).section, layer, depth_m)
    if not problem.options.layer_count:
        section = section.upper(max(layer + 1, len(section) - len(fit) + fit.seen_count))
    times = _times(problem, section, Timing.of(step), noise_after(step), fit.candidate.rounding)
    under = section.at(line.to_stations[line.shot_count :])
    return Ground(under.with_top(layer, depth_m), layer, times)


def _lies_within_a_layer(fit: Fitted, reading: Reading, depth_m: Floats, lessons: Lessons) -> bool:
    """Whether bedrock is a contour far from any top, or a hole found it above the refractor."""
    from_top = abs(np.log(fit.section.top_m[reading.layer].mean() / depth_m.mean()))
    return lessons.reason == WEATHERED_ROCK or (not reading.sharp and from_top > _NEAR_TOP)


def _held_tops(
    line: Line, layer: int, depth_m: Floats, wet: int, lessons: Lessons
) -> dict[str, Term]:
    """Where bedrock nearly crops out, its logarithm is held less tightly."""
    deviation = _HELD + 0.1 * np.exp(-4 * depth_m / depth_m.mean())
    terms: dict[str, Term] = {"bedrock": HeldTop(layer, line.geophone_m, depth_m, deviation)}
    if wet and len(lessons.water_m):
        water_m = np.maximum(lessons.water_m, _THINNEST_M)
        terms["water"] = HeldTop(wet, line.place_m(lessons.water_chainage_m), water_m, _WATER_HELD)
    return terms


def _water_table(section: Section, bedrock: int) -> int:
    """The layer above bedrock whose top may be the water table, or 0."""
    usual_m_s = np.median(np.sqrt(section.top_m_s * section.base_m_s), axis=1)
    return int(may_be_water_table(usual_m_s)[:bedrock].argmax())


def _unseen_layer(
    problem: SpreadProblem, fit: Fitted, layer: int, depth_m: Floats, lessons: Lessons, wet: int
) -> str:
    """The kind of layer on bedrock that the holes or the user know of and the picks miss, or ""."""
    is_shallow = depth_m.mean() < _SOFT_BENEATH * fit.section.top_m[layer].mean()
    has_crust = problem.options.cover_kind == CRUST_COVER or lessons.soft_top_share
    if lessons.reason == SLOW_LAYER or (has_crust and is_shallow):
        return SLOW_LAYER
    is_dry = not wet and fit.section.top_m_s[layer - 1].mean() <= FASTEST_DRY_SOIL_M_S
    if len(lessons.water_m) and is_dry:
        return _WET_LAYER
    return HIDDEN_LAYER if lessons.reason == HIDDEN_LAYER else ""


def _with_unseen_layer(
    problem: SpreadProblem, fit: Fitted, layer: int, depth_m: float, kind: str, lessons: Lessons
) -> Model:
    """A candidate with one more layer on bedrock, which is its `layer` so far."""
    section, strata = fit.section, fit.candidate.strata
    top_m, top_m_s = np.median(section.top_m, axis=1), np.median(section.top_m_s, axis=1)
    room_m = max(depth_m - top_m[layer - 1], 0.1 * depth_m)
    if kind == _WET_LAYER:
        added = WET_COVER
        added_m = max(float(lessons.water_m.mean()), 1.1 * top_m[layer - 1], _THINNEST_M)
    else:
        between_m_s = np.sqrt(np.median(section.base_m_s[layer - 1]) * top_m_s[layer])
        added = LayerPrior(Normal(between_m_s, 0.25), WET_COVER.relief)
        added_m = top_m[layer - 1] + 0.7 * room_m
    top_m[layer:] *= max(depth_m, 1.1 * added_m) / top_m[layer]
    flat = Flat(
        top_m=np.insert(top_m, layer, added_m)[1:],
        velocity_m_s=np.insert(top_m_s, layer, added.velocity_m_s.median),
    )
    candidate = replace(fit.candidate, strata=(*strata[:layer], added, *strata[layer:]))
    return problem.model(candidate, flat)


def _with_soft_layer(
    problem: SpreadProblem, fit: Fitted, layer: int, depth_m: float, lessons: Lessons
) -> Model:
    """A candidate with one soft layer in place of all its lower cover, down to bedrock's `layer`.

    That starts as slow as it must be for waves to take as long to bedrock as they did.
    """
    section, strata = fit.section, fit.candidate.strata
    top_m, top_m_s = np.median(section.top_m, axis=1), np.median(section.top_m_s, axis=1)
    soft_m = (lessons.soft_top_share or _USUAL_SOFT_TOP) * depth_m
    above = int((top_m[:layer] < 0.8 * soft_m).sum())
    down_m = np.array([soft_m + 0 * section.top_m[layer], section.top_m[layer]])
    time_ms = max(np.diff(section.vertical_ms(down_m).mean(axis=1)).item(), 1e-3)
    soft_m_s = min(1000 * (depth_m - soft_m) / time_ms, 0.9 * top_m_s[above - 1])
    flat = Flat(
        top_m=np.concatenate([top_m[1:above], [soft_m], top_m[layer:] * depth_m / top_m[layer]]),
        velocity_m_s=np.concatenate([top_m_s[:above], [soft_m_s], top_m_s[layer:]]),
    )
    soft = LayerPrior(Normal(soft_m_s, 0.25), WET_COVER.relief)
    candidate = replace(
        fit.candidate, strata=(*strata[:above], soft, *strata[layer:]), slow_layer=above
    )
    return problem.model(candidate, flat)


def _moved(line: Line, section: Section, layer: int, depth_m: Floats) -> Section:
    """The fitted section, with what is left of the gap to these depths closed."""
    order = np.argsort(line.geophone_m)
    ratio = depth_m / (line.to_stations[line.shot_count :] @ section.top_m[layer])
    ratio = np.interp(line.node_m, line.geophone_m[order], ratio[order])
    return section.with_top(layer, ratio * section.top_m[layer])


def _divided(ground: Ground, depth_m: Floats) -> Ground:
    """The same ground, with the layer that holds these depths cut in two there."""
    section = ground.section
    layer = max(int((section.top_m.mean(axis=1) < depth_m.mean()).sum()), 1)
    within_m = np.clip(depth_m - section.top_m[layer - 1], 0, section.thickness_m[layer - 1])
    speed_up = 1 + section.gradient_per_m[layer - 1] * within_m
    slowness, gradient = (
        np.insert(each, layer, each[layer - 1] / speed_up, axis=0)
        for each in (section.slowness_ms_m, section.gradient_per_m)
    )
    top_m = np.insert(section.top_m, layer, depth_m, axis=0)
    divided = Section(top_m, slowness, gradient, section.weathering_m).with_top(layer, depth_m)
    # Rays in the layer that was cut are given to its upper part, unless it was the last.
    deeper = ground.fit.layer > layer
    return Ground(divided, layer, replace(ground.fit, layer=ground.fit.layer + deeper))


def _times(
    problem: SpreadProblem, section: Section, timing: Timing, noise: Noise, rounding: float
) -> Fit:
    """Times for every pick, including those that were not fitted. `section` is at the nodes."""
    picks, line = problem.spread.picks, problem.line
    scale_ms = noise.deviation_ms * problem.picks.growth(noise.growing_share, picks)
    arrivals = trace(line.without_pins(~picks.used), section)
    static_ms = (timing.statics_ms[problem.leader] + problem.trigger_ms + timing.delay_ms)[
        line.shot
    ]
    model_ms = arrivals.blended(rounding * scale_ms)[0] + static_ms
    # On this scale a pick must be well over three deviations out to count as down-weighted.
    weight = robust_weight((picks.time_ms - model_ms) / scale_ms, 3.0, 4) * picks.used
    return Fit(model_ms, arrivals.layer + 1, weight, static_ms)
