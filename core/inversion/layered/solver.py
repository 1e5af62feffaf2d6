"""Damped Gauss-Newton on a sum of terms over named parameters, with Laplace's evidence.

The solver knows nothing of rays or picks. To fit another kind of data, write a `Term`, and give the
model any blocks of unknowns that only that term needs.

No step is accepted or rejected, and nothing is switched on or off, so a fit is a smooth function of
its data. docs/theory.md has the equations.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from ...base.arrays import Floats
from .model import Model, Trial
from .parameters import Parameters

# The prior deviation of the logarithm of a learned variance about its usual value.
SCALE_DEVIATION = 1.4
# MacKay's update converges slowly, so it is over-relaxed by this power.
_OVER_RELAXATION = 1.3
# The problem is least linear in the directions that the data leave to the prior. A step is
# shortened in those directions by this share.
_CAUTION = 0.5
# A step changes no logarithm by much more than this.
_LONGEST_STEP = 0.7
_SMALL_TRIANGLE = 80


@dataclass(frozen=True, eq=False, kw_only=True)
class Linearised:
    """A term at one trial ground.

    `rows` is its whitened Jacobian, (datum, unknown), with the whitened residuals as a last column.
    `log_normaliser` is the part of its log likelihood that the residuals do not give. `variances`
    are the prior variances, by block, of any unknowns that belong to the term.
    """

    rows: Floats
    log_normaliser: float = 0.0
    variances: Mapping[str, Floats] = field(default_factory=dict)

    def kept(self, _step: Floats) -> Any:
        """What a `Step` keeps of this. The rows are large, and are of no more use."""
        return None


@dataclass(frozen=True, eq=False)
class Update:
    """A step that was taken, and the normal posterior about its end.

    The posterior's covariance is `root`ᵀ `root`. `freedom` is the effective number of unknowns.
    """

    step: Floats
    root: Floats
    freedom: float


class Term(ABC):
    """One part of the objective: a set of data, or a soft constraint."""

    @abstractmethod
    def linearised(self, trial: Trial) -> Linearised:
        """Its residuals and their derivatives."""

    def relearned(self, _at: Linearised, _update: Update) -> Term:
        """The term for the next step. One that estimates its own noise overrides this."""
        return self


@dataclass(frozen=True, eq=False)
class State:
    """What the solver carries from step to step.

    `previous` is the last full step, `length` the share of a full step to take, and `count` the
    number of steps so far.
    """

    unknowns: Floats
    scales: Floats
    previous: Floats
    length: float = 1.0
    count: int = 0

    @classmethod
    def at(cls, unknowns: Floats, scales: Floats) -> State:
        """A start from which full steps are taken."""
        return cls(unknowns, scales, previous=np.zeros_like(unknowns))


@dataclass(frozen=True, eq=False, kw_only=True)
class Step:
    """The problem linearised at one state, and the `state` and `terms` that follow.

    `movement` is how far the step moves the deepest layer, in ln depth and ln velocity. `kept` has
    each term's `Linearised.kept`.
    """

    model: Model
    kept: Mapping[str, Any]
    update: Update
    log_evidence: float
    movement: float
    state: State
    terms: Mapping[str, Term]

    def following(self) -> Step:
        """The next step."""
        return advance(self.model, self.terms, self.state)


def advance(model: Model, terms: Mapping[str, Term], state: State) -> Step:
    """Take one step."""
    parameters, trial = model.parameters, model.trial(state.unknowns)
    linearised = {name: term.linearised(trial) for name, term in terms.items()}
    normal, variance = _summed(parameters, linearised, state.scales)
    root, log_occam = _posterior_root(normal[:-1, :-1], variance)
    from_mean = state.unknowns - parameters.mean
    gradient = normal[-1, :-1] - from_mean / variance
    full_step = root @ gradient @ root

    misfit = normal[-1, -1] + from_mean @ (from_mean / variance) - full_step @ gradient
    unusual = np.log(state.scales / parameters.scales.usual)
    log_prior = model.log_prior - unusual @ unusual / (2 * SCALE_DEVIATION**2)
    log_normaliser = sum(each.log_normaliser for each in linearised.values())

    cautious = full_step - _CAUTION * (root @ (full_step / variance) @ root)
    length = _step_length(state, cautious, variance, model.candidate.full_steps)
    largest_change, movement = model.log_changes(cautious)
    share = length / np.hypot(1, largest_change / _LONGEST_STEP)
    resolution = 1 - np.einsum("ij,ij->j", root, root) / variance
    update = Update(step=share * cautious, root=root, freedom=float(resolution.sum()))
    squares = (from_mean + full_step) ** 2
    return Step(
        model=model,
        kept={name: each.kept(update.step) for name, each in linearised.items()},
        update=update,
        log_evidence=float(log_normaliser + log_prior - log_occam - misfit / 2),
        movement=float(share * movement),
        state=State(
            unknowns=state.unknowns + update.step,
            scales=_relearned_scales(parameters, state.scales, squares, variance, resolution),
            previous=cautious,
            length=length,
            count=state.count + 1,
        ),
        terms={name: term.relearned(linearised[name], update) for name, term in terms.items()},
    )


def _summed(
    parameters: Parameters, linearised: Mapping[str, Linearised], scales: Floats
) -> tuple[Floats, Floats]:
    """The lower half of the normal matrix, bordered by the residuals, and the prior variances."""
    variance = parameters.variance(scales)
    for each in linearised.values():
        for block, values in each.variances.items():
            variance[parameters.columns[block]] = values
    normal = np.zeros((len(parameters) + 1,) * 2, order="F")
    for rows in (each.rows for each in linearised.values() if len(each.rows)):
        normal = blas.dsyrk(1.0, rows.T, beta=1.0, c=normal, lower=True, overwrite_c=True)
    return normal, variance


def _posterior_root(normal: Floats, variance: Floats) -> tuple[Floats, float]:
    """R with Rᵀ R = (N + 1 / v)⁻¹, and ln |1 + v N| / 2, which is the evidence's Occam factor."""
    normal = np.array(normal, order="F")
    normal.flat[:: len(normal) + 1] += 1 / variance
    factor, failed = lapack.dpotrf(normal, lower=True, overwrite_a=True)
    if failed or not np.isfinite(factor[-1, -1]):
        raise np.linalg.LinAlgError("the normal equations are singular")
    log_occam = float(np.log(factor.diagonal() ** 2 * variance).sum() / 2)
    return _inverted(factor), log_occam


def _inverted(lower: Floats) -> Floats:
    """Invert a lower triangle in place. Halving a large one is about twice as quick as LAPACK."""
    if len(lower) <= _SMALL_TRIANGLE:
        return lapack.dtrtri(lower, lower=True, overwrite_c=True)[0]
    half = len(lower) // 2
    first = lower[:half, :half] = _inverted(lower[:half, :half])
    second = lower[half:, half:] = _inverted(lower[half:, half:])
    corner = blas.dtrmm(1.0, first, lower[half:, :half], side=1, lower=True)
    lower[half:, :half] = blas.dtrmm(-1.0, second, corner, lower=True, overwrite_b=True)
    return lower


def _step_length(state: State, step: Floats, variance: Floats, full_steps: int) -> float:
    """The share of a step to take. One that turns back on the last has overshot, and is shortened.

    After `full_steps`, the length also decays as 1 / n, to damp oscillation.
    """
    weighted = state.previous / variance
    along_previous = step @ weighted / (state.previous @ weighted + 1e-12)
    length = max(state.length / max(1 - along_previous, 0.7), 0.2)
    return float(min(length, 1.0, full_steps / (state.count + 1)))


def _relearned_scales(
    parameters: Parameters, scales: Floats, squares: Floats, variance: Floats, resolution: Floats
) -> Floats:
    """MacKay's update of the prior variances, from how well the data resolve each unknown."""
    shares = scales[:, None] * parameters.scales.spectra / variance
    factor = variance_gain(
        seen=shares @ (squares / variance),
        expected=shares @ resolution,
        unusual=np.log(scales / parameters.scales.usual),
        deviation=SCALE_DEVIATION,
    )
    factor = np.minimum(np.maximum(factor**_OVER_RELAXATION, 0.25), 4)
    return np.minimum(scales * factor, parameters.scales.largest)


def variance_gain(
    *, seen: Floats, expected: Floats | float, unusual: Floats, deviation: float
) -> Floats:
    """The factor on a variance that raises its evidence.

    `seen` is its part of the sum of squares, and `expected` of the degrees of freedom. Its
    logarithm lies `unusual` above the middle of a normal prior with this deviation.
    """
    weight = 2 / deviation**2
    too_small, too_large = np.maximum(-unusual, 0), np.maximum(unusual, 0)
    return (seen + weight * (1 + too_small)) / (expected + weight * (1 + too_large))
