"""Fit one candidate model by Gauss-Newton, learning the noise and the roughness as it goes.

No step is accepted or refused, and nothing is switched on or off, so the fit is a smooth function
of the picks.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import lapack
from scipy.special import expit

from ...base.arrays import Floats
from ...base.blas import matrix_product
from .likelihood import LAGS, Noise, Observations, gain
from .model import Model
from .tracing.forward import Arrivals, trace
from .tracing.jacobian import Changes, jacobian
from .tracing.line import Line
from .tracing.section import Section

# The deviation of the logarithm of a learned variance about its usual value.
_SIZE_DEVIATION = 1.4
# Variances creep towards their best values, so their steps are lengthened by this power.
_HASTE = 1.3
# What the picks leave to the prior is where the problem is least linear; it moves this much less.
_CAUTION = 0.5
# After this many full steps the stride falls as 1 / n, which stills what would swing for ever.
# Natural ground leaves more to the prior, and swings sooner.
_FULL_STEPS, _NATURAL_FULL_STEPS = 4, 3
# A step changes no logarithm by much more than this.
_LONGEST_STEP = 0.7
# Each top is about this much faster than the ground above it, or more; the last, by the second.
_LEAST_JUMP, _LEAST_ROCK_JUMP, _JUMP_SOFTNESS = 1.03, 1.2, 0.05
_START_DEVIATION = 0.02
_PROBES = 8
# A usual trigger error, as a share of the shared pick error and of the independent one.
_TRIGGER_SHARES = 0.6, 0.1


@dataclass(frozen=True, eq=False)
class State:
    """All that a fit carries from step to step. `stride` is the share of a full step to take."""

    unknowns: Floats
    sizes: Floats
    noise: Noise
    previous: Floats
    stride: float = 1.0
    count: int = 0

    @classmethod
    def first(cls, model: Model, picks: Observations) -> State:
        """The start of a cold fit."""
        residual_ms = picks.time_ms - trace(model.line, model.section(model.start)[0]).time_ms
        noise = Noise.first(picks, residual_ms, model.candidate.shared_error)
        return cls(model.start, model.sizes, noise, 0 * model.start)

    def afresh(self) -> State:
        """The same place, from which to take full steps again."""
        return State(self.unknowns, self.sizes, self.noise, 0 * self.previous)

    @classmethod
    def like(cls, model: Model, other: Step) -> State:
        """A start with the tops, the noise and the statics of a fit that has as many layers."""
        unknowns, split = model.start.copy(), model.tops.shape[2]
        section = other.arrivals.section
        deviation = np.sqrt(model.variance + model.sizes @ model.spectra)[:split]
        columns = model.tops[1:].reshape(-1, split)
        lack = np.log(section.top_m[1:]).ravel() - columns @ unknowns[:split]
        scaled = columns * deviation
        normal = scaled @ scaled.T + _START_DEVIATION**2 * np.eye(len(columns))
        unknowns[:split] += deviation * (np.linalg.solve(normal, lack) @ scaled)
        unknowns[model.ground_count :] = other.state.unknowns[other.model.ground_count :]
        return cls(unknowns, model.sizes, other.state.noise, 0 * unknowns)


@dataclass(frozen=True, eq=False)
class Step:
    """The problem linearised at a state, its normal posterior, and the state that follows.

    The posterior's covariance is `root`ᵀ `root`. `movement` is how far the step moves the deepest
    layer, in ln depth and ln velocity.
    """

    model: Model
    arrivals: Arrivals
    shares: Floats
    residual_ms: Floats
    root: Floats
    log_evidence: float
    freedom: float
    movement: float
    state: State


@dataclass(frozen=True, eq=False)
class HeldTop:
    """Depths of one layer's top at places along the line, with a deviation of their logarithm."""

    layer: int
    place_m: Floats
    depth_m: Floats
    deviation: Floats | float


def advance(model: Model, state: State, held: Sequence[HeldTop] = ()) -> Step:
    """Take one step."""
    section, changes = model.section(state.unknowns)
    arrivals, noise = trace(model.line, section), state.noise
    time_ms, shares = arrivals.blended(model.candidate.rounding * noise.deviation_ms * noise.growth)
    design = _design(model, state, time_ms, jacobian(model.line, arrivals, shares, changes))
    white = noise.whitened(design)
    normal = matrix_product(white.T, white)
    pinned = [_held_rows(model.line, section, changes, each, len(normal)) for each in held]
    for rows in filter(len, [_order_rows(model, section, changes), *pinned]):
        normal += matrix_product(rows.T, rows)
    variance = model.variance + state.sizes @ model.spectra + 1e-12
    variance[model.ground_count :] = _trigger_variance(state.unknowns[model.ground_count :], noise)
    away = state.unknowns - model.mean
    root, log_volume = _posterior(normal[:-1, :-1], variance)
    right = normal[:-1, -1] - away / variance
    step = root @ right @ root
    misfit = normal[-1, -1] + away @ (away / variance) - step @ right
    unusual = np.log(state.sizes / model.sizes)
    log_evidence = noise.log_normaliser(model.candidate.shared_error) - log_volume - misfit / 2
    log_evidence += model.log_prior - unusual @ unusual / (2 * _SIZE_DEVIATION**2)

    cautious = step - _CAUTION * (root @ (step / variance) @ root)
    taken, stride, movement = _damped(model, state, cautious, variance)
    learned = 1 - np.einsum("ij,ij->j", root, root) / variance
    sizes = _learned_sizes(model, state.sizes, (away + step) ** 2, variance, learned)
    probes, after = white[:, :-1] @ (root.T @ _probes(len(root))), np.append(-taken, 1)
    noise = noise.learned(white @ after, probes, learned.sum(), model.candidate.shared_error)
    following = State(state.unknowns + taken, sizes, noise, cautious, stride, state.count + 1)
    residual_ms, freedom = design[LAGS : LAGS + len(white)] @ after, float(learned.sum())
    return Step(
        model,
        arrivals,
        shares,
        residual_ms,
        root,
        float(log_evidence),
        freedom,
        movement,
        following,
    )


def _design(model: Model, state: State, time_ms: Floats, ground: Floats) -> Floats:
    """The Jacobian with the residuals as a last column, padded for whitening."""
    picks, static = state.noise.picks, model.ground_count + model.line.shot
    padded = np.zeros((picks.padded, len(model.mean) + 1))
    design = padded[LAGS : LAGS + len(time_ms)]
    design[:, : model.ground_count] = ground
    design[np.arange(len(design)), static] = 1
    design[:, -1] = picks.time_ms - time_ms - state.unknowns[static]
    return padded


def _posterior(normal: Floats, variance: Floats) -> tuple[Floats, float]:
    """R with Rᵀ R = (N + 1 / v)⁻¹, and ln |1 + v N| / 2, which is the evidence's Occam factor."""
    normal = np.array(normal.T, order="F")
    normal.flat[:: len(normal) + 1] += 1 / variance
    root, failed = lapack.dpotrf(normal, lower=True, overwrite_a=True)
    if failed or not np.isfinite(root[-1, -1]):
        raise np.linalg.LinAlgError("the normal equations are singular")
    log_volume = float(np.log(root.diagonal() ** 2 * variance).sum() / 2)
    return lapack.dtrtri(root, lower=True, overwrite_c=True)[0], log_volume


@cache
def _probes(count: int) -> Floats:
    """Fixed columns of signs whose outer products sum to nearly the identity (Hutchinson's)."""
    return np.random.default_rng(0).choice([-1, 1], (count, _PROBES)) / np.sqrt(_PROBES)


def _learned_sizes(
    model: Model, sizes: Floats, squares: Floats, variance: Floats, learned: Floats
) -> Floats:
    """MacKay's update of the variances, from how much of each unknown the picks have `learned`."""
    parts = sizes[:, None] * model.spectra / variance
    unusual = np.log(sizes / model.sizes)
    factor = gain(parts @ (squares / variance), parts @ learned, unusual, _SIZE_DEVIATION) ** _HASTE
    return np.minimum(sizes * np.minimum(np.maximum(factor, 0.25), 4), model.largest)


def _trigger_variance(statics_ms: Floats, noise: Noise) -> Floats:
    """Heavy-tailed: a static of several deviations is a faulty trigger, and is let be."""
    usual = _TRIGGER_SHARES[0] ** 2 * noise.shared + _TRIGGER_SHARES[1] ** 2 * noise.own
    return usual + statics_ms**4 / (statics_ms**2 + 4 * usual)


def _held_rows(line: Line, section: Section, changes: Changes, held: HeldTop, width: int) -> Floats:
    there = line.interpolation(held.place_m)
    depth_m, rows = there @ section.top_m[held.layer], np.zeros((len(there), width))
    rows[:, : changes.top_m.shape[2]] = there @ changes.top_m[held.layer] / depth_m[:, None]
    rows[:, -1] = np.log(held.depth_m / depth_m)
    return rows / np.reshape(held.deviation, (-1, 1))


def _order_rows(model: Model, section: Section, changes: Changes) -> Floats:
    """Soft equations, with their residuals last, that keep each top faster than what is above."""
    count, split, nodes = len(section) - 1, changes.top_m.shape[2], section.top_m.shape[1]
    mean = np.full(nodes, 1 / nodes)
    least = np.log(([_LEAST_JUMP] * count + [_LEAST_ROCK_JUMP])[1:])
    lack = (least - np.log(section.top_m_s[1:] / section.base_m_s[:-1]) @ mean) / _JUMP_SOFTNESS
    bound = (lack > -7) & (np.arange(1, count + 1) != model.candidate.slow_layer)
    rows = np.zeros((count, len(model.mean) + 1))
    if not bound.any():
        return rows[:0]
    risen = ((1 - section.top_m_s / section.base_m_s)[:-1] @ mean)[:, None]
    slowness, top_m = mean @ changes.slowness, mean @ changes.top_m
    rows[:, :split] = (
        risen * (top_m[1:] - top_m[:-1]) / (section.thickness_m[:-1] @ mean + 1e-9)[:, None]
    )
    rates = slowness[1:] - slowness[:-1] + risen * (mean @ changes.gradient[:-1])
    rows[:, split : model.ground_count] = rates
    rows *= expit(lack)[:, None] / _JUMP_SOFTNESS
    rows[:, -1] = -np.logaddexp(0, lack)
    return rows[bound]


def _damped(
    model: Model, state: State, step: Floats, variance: Floats
) -> tuple[Floats, float, float]:
    """The step to take, the stride that it has, and how far it moves the deepest layer.

    A step that turns back on the last one has overshot, and shortens the stride.
    """
    split = model.tops.shape[2]
    rates = step[split : model.ground_count]
    moves = np.array(
        [model.tops @ step[:split], model.slowness @ rates, model.gradient @ rates / 2]
    )
    before = state.previous / variance
    again = step @ before / (state.previous @ before + 1e-12)
    full = _NATURAL_FULL_STEPS if model.candidate.has_topsoil else _FULL_STEPS
    stride = min(max(state.stride / max(1 - again, 0.7), 0.2), 1.0, full / (state.count + 1))
    share = stride / np.hypot(1, np.abs(moves).max() / _LONGEST_STEP)
    movement = share * np.sqrt(np.square(moves[:2, -1]).sum() / moves.shape[2])
    return share * step, float(stride), float(movement)
