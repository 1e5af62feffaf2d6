"""The section that is drawn: the ground that fits the picks best with bedrock where we put it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats
from ...base.statistics import robust_weight
from ...model.interpretation import HIDDEN_LAYER, SLOW_LAYER, WEATHERED_ROCK, Fit, Lessons
from ...physics.materials import FASTEST_DRY_SOIL_M_S, may_be_water_table
from .fitted import Fitted
from .fitting import HeldTop, State, advance
from .model import Flat, Model
from .prior import WET_COVER, Candidate, LayerPrior, Normal
from .readings import Reading
from .solution import SpreadProblem
from .tracing.forward import trace
from .tracing.section import Section

# Deviations of ln depth with which the fit is held to bedrock, and to a water level.
_HELD, _WATER_HELD = 0.02, 0.05
# A contour that is this near to a top, in ln depth, is drawn as that top.
_NEAR_TOP = 0.25
_STEPS, _FRESH_STEPS = 2, 7
_THINNEST_M = 0.02


@dataclass(frozen=True, eq=False)
class Ground:
    """A section under the geophones, its layer that is bedrock (from 0), and its times."""

    section: Section
    layer: int
    fit: Fit


def as_fitted(problem: SpreadProblem, fit: Fitted, count: int) -> Ground:
    """The top `count` layers of a candidate, as they were fitted."""
    model = problem.model(fit.candidate, fit.flat)
    return _ground(problem, model, fit.state, model.section(fit.state.unknowns)[0].upper(count), 0)


def fitted_to(
    problem: SpreadProblem, reading: Reading, depth_m: Floats, lessons: Lessons
) -> Ground:
    """A reading's candidate fitted again with bedrock at these depths, and with what holes show."""
    fit, layer, line = reading.fit, reading.layer, problem.line
    depth_m = np.maximum(depth_m, _THINNEST_M)
    model, state, steps = problem.model(fit.candidate, fit.flat), fit.state, _STEPS
    numbered = (
        problem.options.layer_count or problem.options.fewest_layers > 1 or line.pinned.max() >= 0
    )
    far = (
        not reading.sharp
        and abs(np.log(fit.section.top_m[layer].mean() + 1e-9) - np.log(depth_m.mean())) > _NEAR_TOP
    )
    if not layer or (not numbered and (far or lessons.reason == WEATHERED_ROCK)):
        return _divided(as_fitted(problem, fit, fit.seen_count), depth_m)
    wet = _water_table(fit.section, layer)
    dry = np.median(fit.section.top_m_s[layer - 1]) <= FASTEST_DRY_SOIL_M_S
    needs_water = len(lessons.water_m) and dry and not wet
    if not numbered and (lessons.reason in (HIDDEN_LAYER, SLOW_LAYER) or needs_water):
        model = _with_unseen_layer(problem, reading, depth_m.mean(), lessons, bool(needs_water))
        state, steps, layer = State.first(model, problem.picks), _FRESH_STEPS, layer + 1
        wet = layer - 1 if needs_water and lessons.reason != SLOW_LAYER else wet
    known = [
        HeldTop(
            layer, line.geophone_m, depth_m, _HELD + 0.1 * np.exp(-4 * depth_m / depth_m.mean())
        )
    ]
    if wet and len(lessons.water_m):
        place_m = line.place_m(lessons.water_chainage_m)
        known.append(HeldTop(wet, place_m, np.maximum(lessons.water_m, _THINNEST_M), _WATER_HELD))
    state = state.afresh()
    for _ in range(steps):
        state = advance(model, state, known).state
    section = _moved(model, state, layer, depth_m)
    if not problem.options.layer_count:
        section = section.upper(max(layer + 1, len(section) - len(fit) + fit.seen_count))
    ground = _ground(problem, model, state, section, layer)
    return replace(ground, section=ground.section.with_top(layer, depth_m))


def _water_table(section: Section, bedrock: int) -> int:
    """The layer above bedrock whose top may be the water table, or 0."""
    usual_m_s = np.median(np.sqrt(section.top_m_s * section.base_m_s), axis=1)
    return int(may_be_water_table(usual_m_s)[:bedrock].argmax())


def _with_unseen_layer(
    problem: SpreadProblem, reading: Reading, depth_m: float, lessons: Lessons, wet: bool
) -> Model:
    """The reading's candidate with one more layer on bedrock, which first arrivals do not show."""
    section, layer, strata = reading.fit.section, reading.layer, reading.fit.candidate.strata
    top_m, top_m_s = np.median(section.top_m, axis=1), np.median(section.top_m_s, axis=1)
    above_m_s, slow = float(np.median(section.base_m_s[layer - 1])), lessons.reason == SLOW_LAYER
    velocity_m_s = 0.6 * top_m_s[layer - 1] if slow else np.sqrt(above_m_s * top_m_s[layer])
    added = LayerPrior(Normal(velocity_m_s, 0.25), WET_COVER.relief)
    added_m = top_m[layer - 1] + (0.45 if slow else 0.7) * max(
        depth_m - top_m[layer - 1], 0.1 * depth_m
    )
    if wet and not slow:
        added, added_m = (
            WET_COVER,
            max(float(lessons.water_m.mean()), 1.1 * top_m[layer - 1], _THINNEST_M),
        )
    top_m[layer:] *= max(depth_m, 1.1 * added_m) / top_m[layer]
    flat = Flat(
        np.insert(top_m, layer, added_m)[1:], np.insert(top_m_s, layer, added.velocity_m_s.median)
    )
    candidate: Candidate = replace(
        reading.fit.candidate,
        strata=(*strata[:layer], added, *strata[layer:]),
        slow_layer=layer * slow,
    )
    return problem.model(candidate, flat)


def _moved(model: Model, state: State, layer: int, depth_m: Floats) -> Section:
    """The fitted section, with what is left of the gap to these depths closed."""
    section, line = model.section(state.unknowns)[0], model.line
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


def _ground(
    problem: SpreadProblem, model: Model, state: State, section: Section, layer: int
) -> Ground:
    """Times for every pick, including those that were not fitted."""
    picks, line, noise = problem.spread.picks, problem.line, state.noise
    scale_ms = noise.deviation_ms * problem.picks.growth(noise.growing, picks)
    arrivals = trace(line.without_pins(~picks.used), section)
    static_ms = state.unknowns[model.ground_count :][line.shot]
    model_ms = arrivals.blended(model.candidate.rounding * scale_ms)[0] + static_ms
    # On this scale a pick must be well over three deviations out to count as down-weighted.
    weight = robust_weight((picks.time_ms - model_ms) / scale_ms, 3.0, 4) * picks.used
    under = section.at(line.to_stations[line.shot_count :])
    return Ground(under, layer, Fit(model_ms, arrivals.layer + 1, weight, static_ms))
