"""Fit one rival model by Gauss-Newton, learning the noise and the smoothness as it goes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...base.arrays import Floats, Integers
from . import noise
from .design import Design
from .forward import Arrivals, trace
from .jacobian import Jacobian, jacobian
from .learning import learn
from .model import SLOWNESS, THICKNESS, Model
from .noise import Observations
from .posterior import Posterior

# No thickness or slowness changes by more than this factor's logarithm in one step.
_LONGEST_STEP = 0.8
# Rays jump between routes, which makes the log posterior about this rough.
_ROUGHNESS = 0.3
_SETTLED = 0.25
_STILL = 0.008
_STUCK_DAMPING = 10.0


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
        model = self.model
        penalty = model.coefficients**2 @ (1 / model.variance) + np.sum(model.reversals[0] ** 2)
        return noise.log_likelihood(self.residual_ms, noise_ms) - float(penalty) / 2


@dataclass(frozen=True, eq=False)
class Linearised:
    """The picks' equations about one trial. `design` is already multiplied by `root_weight`."""

    derivatives: Jacobian
    root_weight: Floats
    design: Design
    normal: Floats

    @classmethod
    def of(cls, trial: Trial, picks: Observations, noise_ms: Floats) -> Linearised:
        """Differentiate the trial's times, and weigh each pick by how far it can be trusted."""
        derivatives = jacobian(trial.arrivals)
        root_weight = np.sqrt(noise.precision(trial.residual_ms, noise_ms))
        design = Design.of(trial.model, picks.line, derivatives, root_weight)
        normal, (short, rows) = design.normal(), trial.model.reversals
        if short.any():
            normal += rows.T @ rows
        return cls(derivatives, root_weight, design, normal)

    def slope(self, trial: Trial) -> Floats:
        """Gradient of the log likelihood at this trial or one near it."""
        short, rows = trial.model.reversals
        return self.design.to_coefficients(self.root_weight * trial.residual_ms) - short @ rows


@dataclass(frozen=True, eq=False)
class Fitted:
    """A rival after some steps.

    `freedom` is how many unknowns the picks determined. In log evidence, `spent` is the cost of
    learning the variances, and `progress` what the last step gained. `deepening` is the share
    by which that step moved the deepest interface, on average.
    """

    picks: Observations
    trial: Trial
    noise_ms: Floats
    linearised: Linearised
    posterior: Posterior
    freedom: float
    spent: float
    log_evidence: float
    progress: float
    damping: float
    deepening: float = np.inf

    @property
    def model(self) -> Model:
        """The fitted model."""
        return self.trial.model

    @cached_property
    def correlation(self) -> float:
        """Correlation of the residuals between neighbouring geophones, from 0 to 0.9."""
        return min(max(self.picks.correlation(self.trial.residual_ms, self.noise_ms), 0.0), 0.9)

    @property
    def layer_count(self) -> int:
        """The number of layers."""
        return len(self.model.section)

    @property
    def temperature(self) -> float:
        """How far evidence overstates its case, as it does when the residuals are not noise."""
        correlation = self.correlation
        return (1 + correlation) / (1 - correlation) + 0.15 * len(self.noise_ms) * correlation**2

    @property
    def settled(self) -> bool:
        """Whether further steps are pointless."""
        # Evidence grows with the picks, and fine points of it matter less the worse layers fit.
        scale = 1 + len(self.noise_ms) * (1 / 500 + self.correlation / 25)
        # Along the trade-off between a gradient and depth, evidence stalls before depth does.
        still = self.deepening < _STILL * (1 + 20 * self.correlation)
        return (still and abs(self.progress) < _SETTLED * scale) or self.damping > _STUCK_DAMPING

    @cached_property
    def contrasts(self) -> Floats:
        """The factor by which velocity jumps at each interface."""
        section = self.model.section
        speed_up = 1 + section.gradient_per_m[:-1] * section.thickness_m.mean(axis=1)
        slowness = np.median(section.slowness_ms_m, axis=1)
        return slowness[:-1] / speed_up / slowness[1:]

    @cached_property
    def unshown_layers(self) -> list[int]:
        """Layers that carry too few first arrivals, or all at one offset, to be a branch.

        The top layer is never one of them: however thin, it shows as a delay in every pick.
        """
        line, deepest = self.picks.line, self.trial.arrivals.layer
        return [
            layer for layer in range(1, self.layer_count) if not line.is_branch(deepest == layer)
        ]

    @cached_property
    def picks_by_layer(self) -> Integers:
        """How many first arrivals each layer carries."""
        return np.bincount(self.trial.arrivals.layer, minlength=len(self.model.section))


def first_step(model: Model, picks: Observations, like: Fitted | None = None) -> Fitted:
    """Start a fit. If it derives from the fit `like`, what that learned is kept for this step."""
    trial = Trial.of(model, picks)
    noise_ms = picks.noise_ms(trial.residual_ms, 0.0, None)
    if like is None:
        return _step(trial, picks, noise_ms, True, 0.0)
    fitted = _step(trial, picks, np.sqrt(noise_ms * like.noise_ms), False, 0.0)
    evidence = fitted.log_evidence - like.spent
    return replace(fitted, freedom=like.freedom, spent=like.spent, log_evidence=evidence)


def next_step(before: Fitted) -> Fitted:
    """Carry a fit on."""
    picks, residual_ms = before.picks, before.trial.residual_ms
    noise_ms = picks.noise_ms(residual_ms, before.freedom / len(residual_ms), before.noise_ms)
    fitted = _step(before.trial, picks, noise_ms, True, before.damping)
    then_m, now_m = (each.model.section.thickness_m.sum() for each in (before, fitted))
    progress = fitted.log_evidence - before.log_evidence
    return replace(fitted, progress=progress, deepening=abs(now_m - then_m) / (now_m + 1e-9))


def _step(
    trial: Trial, picks: Observations, noise_ms: Floats, learning: bool, damping: float
) -> Fitted:
    model, linearised = trial.model, Linearised.of(trial, picks, noise_ms)
    posterior = Posterior.of(linearised.normal, model.variance)
    freedom = spent = 0.0
    if learning:
        mean = posterior.solve(linearised.slope(trial) + linearised.normal @ model.coefficients)
        freedom = float((1 - posterior.variance / model.variance).sum())
        model, spent = learn(model, mean, posterior.variance, picks.typical_ms)
        posterior = Posterior.of(linearised.normal, model.variance)
    trial = replace(trial, model=model)
    height = trial.log_posterior(noise_ms)
    for _ in range(3):
        damped = posterior
        if damping:
            damped = Posterior.of(
                linearised.normal, 1 / (1 / model.variance + damping * model.metric)
            )
        moved = _move(trial, damped, linearised, picks)
        reached = moved.log_posterior(noise_ms)
        if reached < height - _ROUGHNESS:
            # The valley may only have curved away: a second step from there comes back to it.
            moved = _move(moved, damped, linearised, picks)
            reached = moved.log_posterior(noise_ms)
        if reached > height - _ROUGHNESS:
            trial, height, damping = moved, reached, damping / 3 if damping > 2 else 0.0
            break
        damping = min(max(6 * damping, 6.0), 500.0)
    evidence = height - posterior.log_determinant / 2 - spent - sum(b.price for b in model.blocks)
    return Fitted(
        picks, trial, noise_ms, linearised, posterior, freedom, spent, evidence, np.inf, damping
    )


def _move(trial: Trial, posterior: Posterior, linearised: Linearised, picks: Observations) -> Trial:
    model = trial.model
    step = posterior.solve(linearised.slope(trial) - model.coefficients / model.variance)
    longest = max(
        np.abs(block.basis @ step[place]).max()
        for block, place in zip(model.blocks, model.places, strict=True)
        if block.kind in (THICKNESS, SLOWNESS)
    )
    share = min(1.0, _LONGEST_STEP / (longest + 1e-12))
    return Trial.of(model.with_coefficients(model.coefficients + share * step), picks)
