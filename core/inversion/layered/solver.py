"""Fit one rival model by Gauss-Newton, learning the noise and the smoothness as it goes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from ...arrays import Floats, Integers
from ...errors import RockheadError
from ...feedback import Feedback
from . import noise
from .forward import Arrivals, trace
from .jacobian import Jacobian, jacobian
from .model import SHOT, SLOWNESS, THICKNESS, Block, Model
from .noise import Observations
from .prior import gain

# No thickness or slowness changes by more than this factor's logarithm in one step.
_LONGEST_STEP = 0.7
_LATE_TRIGGER_CHANCE = 0.04


@dataclass(frozen=True, eq=False)
class Trial:
    """A model and its rays."""

    model: Model
    arrivals: Arrivals
    residual_ms: Floats

    @classmethod
    def of(cls, model: Model, picks: Observations) -> Trial:
        """Trace a model's rays."""
        arrivals = trace(picks.line, model.section)
        return cls(model, arrivals, picks.time_ms - arrivals.time_ms - model.statics_ms(picks.line))

    def log_posterior(self, noise_ms: Floats) -> float:
        """What the steps climb."""
        penalty = self.model.coefficients**2 @ (1 / self.model.variance) / 2
        penalty += np.sum(self.model.reversals[0] ** 2) / 2
        return noise.log_likelihood(self.residual_ms, noise_ms) - float(penalty)


@dataclass(frozen=True, eq=False)
class Posterior:
    """The normal approximation about a trial: covariance = `root`.T @ `root`."""

    mean: Floats
    root: Floats
    log_determinant: float

    @classmethod
    def of(cls, normal: Floats, pull: Floats, variance: Floats) -> Posterior:
        """Combine the data's normal equations with the prior, scaled to keep them well posed."""
        deviation = np.sqrt(variance)
        scaled = normal * deviation * deviation[:, None]
        scaled.flat[:: len(scaled) + 1] += 1
        lower, failed = lapack.dpotrf(scaled.T, lower=True, overwrite_a=True)
        if failed:
            raise RockheadError("The picks fit no layered ground. Check their times and units.")
        log_determinant = 2 * float(np.log(lower.diagonal()).sum())
        root = lapack.dtrtri(lower, lower=True, overwrite_c=True)[0] * deviation
        return cls(root.T @ (root @ pull), root, log_determinant)

    @cached_property
    def variance(self) -> Floats:
        """Each coefficient's variance."""
        return np.einsum("ij,ij->j", self.root, self.root)


@dataclass(frozen=True, eq=False)
class Fitted:
    """A rival after some steps. `freedom` is how many unknowns the picks determined."""

    picks: Observations
    trial: Trial
    noise_ms: Floats
    posterior: Posterior
    derivatives: Jacobian
    design: Floats
    normal: Floats
    root_weight: Floats
    freedom: float
    log_evidence: float
    settled: bool
    damping: float

    @property
    def model(self) -> Model:
        """The fitted model."""
        return self.trial.model

    @cached_property
    def correlation(self) -> float:
        """Correlation of the residuals between neighbouring geophones, from 0 to 0.9."""
        return float(np.clip(self.picks.correlation(self.trial.residual_ms, self.noise_ms), 0, 0.9))

    @cached_property
    def picks_by_layer(self) -> Integers:
        """How many first arrivals each layer carries."""
        return np.bincount(self.trial.arrivals.layer, minlength=len(self.model.section))


def fit(
    model: Model, picks: Observations, feedback: Feedback, steps: int, before: Fitted | None = None
) -> Fitted:
    """Take up to `steps` steps. `before` is a fit of a like model, whose noise is carried on."""
    trial = before.trial if before and before.model is model else Trial.of(model, picks)
    fitted = _step(trial, picks, before, 0.35)
    for _ in range(steps - 1):
        feedback.check()
        if fitted.settled:
            break
        fitted = _step(fitted.trial, picks, fitted, 0.35)
    return fitted


def _step(trial: Trial, picks: Observations, before: Fitted | None, calm: float) -> Fitted:
    model, residual_ms = trial.model, trial.residual_ms
    leverage = before.freedom / len(residual_ms) if before else 0.0
    noise_ms = picks.noise_ms(residual_ms, leverage, before.noise_ms if before else None)
    derivatives = jacobian(trial.arrivals)
    root_weight = np.sqrt(noise.precision(residual_ms, noise_ms))
    design = model.design(picks.line, derivatives) * root_weight[:, None]
    short, rows = model.reversals
    normal = design.T @ design
    if short.any():
        normal += rows.T @ rows

    def slope(at: Trial) -> Floats:
        short, rows = at.model.reversals
        return design.T @ (root_weight * at.residual_ms) - short @ rows

    pull = slope(trial) + normal @ model.coefficients
    model, lost = _learn(model, Posterior.of(normal, pull, model.variance), picks.typical_ms, calm)
    posterior = Posterior.of(normal, pull, model.variance)
    freedom = float((1 - posterior.variance / model.variance).sum())
    trial, damping = replace(trial, model=model), before.damping if before else 0.0
    now = trial.log_posterior(noise_ms)
    for _ in range(3):
        damped = posterior
        if damping:
            damped = Posterior.of(normal, pull, 1 / (1 / model.variance + damping * model.metric))
        moved = _move(trial, damped, slope(trial), picks)
        if moved.log_posterior(noise_ms) < now:
            # The valley may only have curved away: a second step from there comes back to it.
            moved = _move(moved, damped, slope(moved), picks)
        if moved.log_posterior(noise_ms) > now - 0.3:
            trial, damping = moved, damping / 3 if damping > 2 else 0.0
            break
        damping = max(6 * damping, 6.0)
    evidence = trial.log_posterior(noise_ms) - posterior.log_determinant / 2 - lost
    evidence -= sum(block.price for block in model.blocks)
    settled = before is not None and abs(evidence - before.log_evidence) < 0.3
    return Fitted(
        picks,
        trial,
        noise_ms,
        posterior,
        derivatives,
        design,
        normal,
        root_weight,
        freedom,
        evidence,
        settled,
        min(damping, 200.0),
    )


def _move(trial: Trial, posterior: Posterior, slope: Floats, picks: Observations) -> Trial:
    model = trial.model
    step = posterior.root.T @ (posterior.root @ (slope - model.coefficients / model.variance))
    pairs = zip(model.blocks, model.places, strict=True)
    longest = max(
        np.abs(b.basis @ step[place]).max() for b, place in pairs if b.kind in (THICKNESS, SLOWNESS)
    )
    share = min(1.0, _LONGEST_STEP / (longest + 1e-12))
    return Trial.of(model.with_coefficients(model.coefficients + share * step), picks)


def _learn(
    model: Model, posterior: Posterior, typical_ms: float, calm: float
) -> tuple[Model, float]:
    """Refine each block's variances, and count the evidence spent on doing so."""
    precision = np.maximum(1 / posterior.variance - 1 / model.variance, 0)
    pull = posterior.mean / posterior.variance
    blocks, lost = [], 0.0
    for block, place in zip(model.blocks, model.places, strict=True):
        if block.choices is not None:
            known = precision[place][block.learned], pull[place][block.learned]
            if block.kind == SHOT:
                learned, spent = _shot_variances(block, *known, typical_ms)
            else:
                learned, spent = block.choices.update(*known)
            variance = block.variance.copy()
            variance[block.learned] = learned ** (1 - calm) * variance[block.learned] ** calm
            block, lost = replace(block, variance=variance), lost + spent
        blocks.append(block)
    return replace(model, blocks=tuple(blocks)), lost


def _shot_variances(
    block: Block, precision: Floats, pull: Floats, typical_ms: float
) -> tuple[Floats, float]:
    """Shots share a small variance, but any one of them may have had a faulty trigger."""
    assert block.choices
    small, large = block.choices.variance, (0.15 * typical_ms) ** 2
    sound = gain(small, precision, pull) + np.log(1 - _LATE_TRIGGER_CHANCE)
    faulty = gain(large, precision, pull) + np.log(_LATE_TRIGGER_CHANCE)
    either = np.logaddexp(sound, faulty)
    evidence = either.sum(axis=1) + block.choices.log_prior
    total = np.logaddexp.reduce(evidence)
    chance = np.exp(faulty - either)
    variance = np.exp(evidence - total) @ (small ** (1 - chance) * large**chance)
    return variance, max(float(gain(variance, precision, pull).sum() - total), 0.0)
