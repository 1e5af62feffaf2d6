"""The most probable layers under one prior, and how far the curve leaves them in doubt.

Each point may lie on any mode. A sure one is expected on its own, and a doubtful one on whichever
moves the surface most. Errors have long tails, so a point that fits no mode pulls little.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats
from ..by_wavelength import ModesByWavelength, modes_by_wavelength
from .curve import MODE_COUNT, Curve
from .priors import BEND, VP, Prior

# The degrees of freedom of the errors' Student distribution, and its density at zero.
_TAILS, _PEAK = 4.0, 3 / 8
# The chance that a sure point is on another mode, if it is called the fundamental and if not: a
# ridge that ground has split, by changing along the spread, passes for two modes.
_WRONG_FUNDAMENTAL, _WRONG_HIGHER = 0.03, 0.4
# The chance that a point is on no mode at all, if it is sure and if not.
_STRAY_SURE, _STRAY = 0.02, 0.2
# A mode with less than this share of the surface's motion is seldom seen.
_FAINTEST = 0.02
# The first steps take the errors as at least this share, so that no point is given up early.
_FIRST_ERROR = 0.06
_MOST_STEPS, _HALVINGS = 25, 4
# No step changes a parameter's logarithm by more than the first. One under the second is the last.
_LONGEST_STEP, _SETTLED = 0.5, 0.004


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """`z` is the prior's standard normal vector, with the covariance `z_root @ z_root.T`.

    `sensitivity` is d(misfit in errors) / d ln(Vs), as (point and mode, layer). `misses` say how
    many errors each point lies from the nearest mode.
    """

    prior: Prior
    z: Floats
    z_root: Floats
    log_evidence: float
    sensitivity: Floats
    misses: Floats

    @property
    def parameters(self) -> Floats:
        """The most probable ones."""
        return self.prior.mean + self.prior.root @ self.z


@dataclass(frozen=True, eq=False)
class _Trial:
    """The curve of one set of layers. `misses` are in errors, as (point, mode)."""

    z: Floats
    modes: ModesByWavelength
    misses: Floats
    slopes: Floats


def solve(curve: Curve, prior: Prior, *, is_near: bool = False) -> Solution:
    """Gauss-Newton steps from the prior's mean. `is_near` says that this nearly fits already."""
    z = np.zeros(len(prior.mean))
    if prior.mode_shift is None:
        curve = replace(curve, sure=np.zeros_like(curve.sure), mode=0 * curve.mode)
    else:
        curve = replace(curve, mode=np.minimum(curve.mode + prior.mode_shift, MODE_COUNT - 1))
    if not is_near:
        first = curve.take(curve.sure & (curve.mode == prior.mode_shift))
        first = first if len(first) else curve
        rough = replace(first, error=np.hypot(first.error, _FIRST_ERROR))
        z = _descend(rough, prior, z, is_rough=True).z
    trial = _descend(curve, prior, z, is_rough=False)
    cost, weights = _judged(curve, trial, _chances(curve, trial.modes))
    sensitivity = np.sqrt(weights).reshape(-1, 1) * trial.slopes
    whitened = sensitivity @ prior.root
    root = np.linalg.cholesky(np.linalg.inv(whitened.T @ whitened + np.eye(len(z))))
    return Solution(
        prior=prior,
        z=trial.z,
        z_root=root,
        misses=np.abs(trial.misses).min(axis=1),
        log_evidence=float(np.log(np.diag(root)).sum() - cost),
        sensitivity=sensitivity[:, : len(prior.top_m)],
    )


def _descend(curve: Curve, prior: Prior, z: Floats, *, is_rough: bool) -> _Trial:
    """A rough descent holds each sure point to its own mode, however far off that is."""
    trial = _tried(curve, prior, z)
    for _ in range(_MOST_STEPS):
        chances = _chances(curve, trial.modes)
        if is_rough and curve.sure.all():
            chances = np.eye(MODE_COUNT + 1)[curve.mode]
        cost, weights = _judged(curve, trial, chances)
        whitened = trial.slopes @ prior.root
        weighted = whitened.T * weights.ravel()
        normal = weighted @ whitened + np.eye(len(z))
        step = np.linalg.solve(normal, weighted @ trial.misses.ravel() - trial.z)
        length = np.abs(prior.root @ step).max()
        if length < (10 * _SETTLED if is_rough else _SETTLED):
            break
        step *= min(1, _LONGEST_STEP / length)
        for halving in range(_HALVINGS):
            other = _tried(curve, prior, trial.z + step / 2**halving)
            if _judged(curve, other, chances)[0] < cost:
                break
        else:
            break
        trial = other
    return trial


def _tried(curve: Curve, prior: Prior, z: Floats) -> _Trial:
    parameters = prior.mean + prior.root @ z
    layers = prior.layers(parameters)
    modes = modes_by_wavelength(curve.wavelength_m, layers, MODE_COUNT)
    is_free = (np.exp(parameters[VP]) / layers.vp_m_s) ** BEND
    slopes = np.concatenate(
        [
            modes.by_vs + (1 - is_free) * modes.by_vp,
            is_free * modes.by_vp,
            modes.by_thickness.sum(axis=-1, keepdims=True),
        ],
        axis=-1,
    )
    misses = np.log(curve.velocity_m_s[:, None] / modes.velocity_m_s) / curve.error[:, None]
    return _Trial(z, modes, misses, (slopes / curve.error[:, None, None]).reshape(-1, len(z)))


def _chances(curve: Curve, modes: ModesByWavelength) -> Floats:
    """That each point is on each mode, or last on none, before their velocities are compared."""
    numbers, sure, mode = np.arange(MODE_COUNT), curve.sure[:, None], curve.mode[:, None]
    motion = modes.surface_motion / modes.surface_motion.sum(axis=1, keepdims=True)
    wrong = np.where(sure & (mode == 0), _WRONG_FUNDAMENTAL, _WRONG_HIGHER)
    as_named = (numbers == mode) * motion / (motion + _FAINTEST)
    chances = (1 - wrong) * np.where(sure, as_named, (numbers >= mode) * motion) + wrong * motion
    chances = chances / chances.sum(axis=1, keepdims=True)
    stray = np.where(sure, _STRAY_SURE, _STRAY)
    return np.hstack([(1 - stray) * chances, stray])


def _judged(curve: Curve, trial: _Trial, chances: Floats) -> tuple[float, Floats]:
    """Minus the log of the posterior, and the weight of each point on each mode."""
    spread = 1 + trial.misses**2 / _TAILS
    likelihood = chances[:, :-1] * _PEAK / curve.error[:, None] * spread ** (-(_TAILS + 1) / 2)
    # A stray point could be anywhere within a factor of e.
    total = likelihood.sum(axis=1) + chances[:, -1]
    weights = likelihood / total[:, None] * (_TAILS + 1) / _TAILS / spread
    return float(trial.z @ trial.z / 2 - np.log(total).sum()), weights
