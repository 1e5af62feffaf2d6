"""The errors of a site's depths, given the depths that are known.

A hole is right, and measures the error at its place, or else it met a boulder or was written down
wrongly. One that did not reach rock gives only a bound. So that neither needs a special case, each
hole in turn is replaced by the normal factor that has the same effect on the mean and variance
(assumed-density filtering). The most ordinary holes go first.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr

from ...base.arrays import Floats
from .errors import LineErrors, SiteErrors
from .ties import Tie

# The logarithm of a wrong hole's depth misses with this deviation.
_WRONG_DEVIATION = 0.55
# The share of sites with ground that first arrivals cannot see.
_UNSEEN_SHARE = 0.1
_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


@dataclass(frozen=True, eq=False)
class Update:
    """What the ties say under one supposition about the site, and the log evidence for it.

    By tie: `miss` is ln of its depth over the seismic one; `predicted` and `predicted_variance` are
    the same from the other holes alone, which give it the log evidence `left_out_evidence`;
    `wrong` is the chance that it is wrong.
    """

    errors: SiteErrors
    gain: Floats
    inverse: Floats
    log_evidence: float
    miss: Floats
    predicted: Floats
    predicted_variance: Floats
    left_out_evidence: Floats
    wrong: Floats

    def along(self, line: int) -> tuple[Floats, Floats]:
        """The mean and variance of the error at each geophone of a line."""
        places_m = self.errors.lines[line].chainage_m
        shared = self.errors.covariance(line, places_m)
        # Ties too far off to matter are left out, which keeps a large site quick.
        near = np.flatnonzero(np.abs(shared).max(axis=0) > 1e-3 * np.abs(shared).max())
        told = (shared[:, near] @ self.inverse[np.ix_(near, near)] * shared[:, near]).sum(axis=1)
        return shared @ self.gain, np.maximum(self.errors.variance(line) - told, 1e-6)


def weights(log_ratio: Floats | float) -> Floats:
    """The chances of ordinary ground and of an unseen layer, given ln of the evidence for that.

    Only evidence beyond even odds counts, as intervals without holes allow for no such layer.
    """
    odds = np.expm1(np.clip(log_ratio, 0, 50)) * _UNSEEN_SHARE / (1 - _UNSEEN_SHARE)
    return np.array([np.ones_like(odds), odds]) / (1 + odds)


def update(lines: Sequence[LineErrors], ties: Sequence[Tie], unseen: bool) -> Update:
    """Take in every tie."""
    line = np.array([tie.line for tie in ties])
    chainage_m = np.array([tie.chainage_m for tie in ties])
    errors = SiteErrors(lines, line, chainage_m, unseen)
    prior, miss = np.zeros((len(ties), len(ties))), np.log([tie.depth_m for tie in ties])
    for index in np.unique(line):
        own, rows = errors.lines[index], line == index
        prior[rows] = errors.covariance(index, chainage_m[rows])
        miss[rows] -= np.log(own.at(own.depth_m, chainage_m[rows]))
    precision, target, log_evidence = _factors(prior, ties, miss)
    inverse = np.linalg.inv(prior + np.diag(1 / precision))
    gain, predicted, variance = inverse @ target, np.zeros(len(ties)), np.zeros(len(ties))
    hole = np.array([tie.hole for tie in ties])
    for each in np.unique(hole):
        # Leaving a hole out takes all its ties with it.
        rows = np.flatnonzero(hole == each)
        left_out = np.linalg.inv(inverse[np.ix_(rows, rows)])
        predicted[rows] = target[rows] - left_out @ gain[rows]
        variance[rows] = np.maximum(left_out.diagonal() - 1 / precision[rows], 1e-6)
    chance, _, _, wrong = np.array(
        [_matched(*each) for each in zip(ties, miss, predicted, variance, strict=True)]
    ).T
    return Update(errors, gain, inverse, log_evidence, miss, predicted, variance, chance, wrong)


def _factors(prior: Floats, ties: Sequence[Tie], miss: Floats) -> tuple[Floats, Floats, float]:
    """The precision and the value of the normal factor for each tie, and the log evidence."""
    usual = np.median([each for tie, each in zip(ties, miss, strict=True) if tie.reached] + [0.0])
    odd = np.abs(miss - usual) / np.sqrt(
        prior.diagonal() + np.square([tie.deviation for tie in ties])
    )
    order = np.lexsort((odd, [not tie.reached for tie in ties], [tie.hole >= 0 for tie in ties]))
    mean, root = np.zeros(len(ties)), np.zeros((len(ties), len(ties)))
    precision, target, log_evidence = np.zeros(len(ties)), np.zeros(len(ties)), 0.0
    for done, at in enumerate(order):
        shared = prior[at] - root[:done, at] @ root[:done]
        variance = max(shared[at], 1e-9)
        log_chance, slope, curve, _ = _matched(ties[at], miss[at], mean[at], variance)
        # A hole that may be wrong can widen the posterior, which no normal factor does.
        curve = min(max(curve, 1e-4), 0.9999 / variance)
        precision[at], target[at] = 1 / (1 / curve - variance), mean[at] + slope / curve
        mean += slope * shared
        root[done], log_evidence = np.sqrt(curve) * shared, log_evidence + log_chance
    return precision, target, log_evidence


def _matched(
    tie: Tie, miss: float, mean: float, variance: float
) -> tuple[float, float, float, float]:
    """A tie's log evidence ln Z, dlnZ/dmean, -d²lnZ/dmean², and the chance that it is wrong."""
    total = variance + tie.deviation**2
    score = (miss - mean) / np.sqrt(total)
    log_normal = -score * score / 2 - _LOG_ROOT_TWO_PI
    if tie.reached:
        log_right, slope, curve = log_normal - np.log(total) / 2, score / np.sqrt(total), 1 / total
        log_wrong = (
            -((miss / _WRONG_DEVIATION) ** 2) / 2 - _LOG_ROOT_TWO_PI - np.log(_WRONG_DEVIATION)
        )
    else:
        log_right, log_wrong = log_ndtr(-score), log_ndtr(-miss / _WRONG_DEVIATION)
        ratio = np.exp(log_normal - log_right)
        slope, curve = ratio / np.sqrt(total), ratio * (ratio - score) / total
    if not tie.doubt:
        return log_right, slope, curve, 0.0
    log_chance = np.logaddexp(log_right + np.log1p(-tie.doubt), log_wrong + np.log(tie.doubt))
    wrong = float(np.exp(log_wrong + np.log(tie.doubt) - log_chance))
    return log_chance, (1 - wrong) * slope, (1 - wrong) * (curve - wrong * slope * slope), wrong
