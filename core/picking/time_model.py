"""Smooth, reciprocal travel times fitted to the picks of many shots, and each shot's trigger error.

With h the offset, m the midpoint, and s and g the places of shot and geophone, in ms:

    t = curve(h) + change(m, h) + w(h) [delay(s) + delay(g)] + coupling(g) + trigger(shot)

All but the last two terms are the same with s and g swapped, so reciprocal times, and the same
geophone in other shots, bear on every pick. It assumes nothing of layers, and is far quicker than
an inversion. Each term is a sum of triangles at one or two scales, with normal priors whose
variances are learnt from the picks. Picks and triggers follow Student's t.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve

from ..base.arrays import Floats, Integers
from ..base.least_squares import between
from ..base.statistics import robust_scale, robust_weight

_ROUNDS = 10
_FREEDOM = 4.0
_USUAL_TRIGGER_MS, _USUAL_LAG_MS = 0.5, 2.0
_MOST_NODES = 120
# A term's likely size counts for as much as this many of its values.
_PRIOR_COUNT = 2.0


@dataclass(frozen=True, eq=False)
class TimeModel:
    """For each trace, the fitted time, and what all other picks expect with its standard deviation.

    For each shot, `trigger_ms` is how late its times are, as the picks alone would have it.
    """

    fitted_ms: Floats
    expected_ms: Floats
    expected_error_ms: Floats
    trigger_ms: Floats
    trigger_error_ms: Floats


def fit_times(
    shot: Integers,
    shot_m: Floats,
    geophone_m: Floats,
    time_ms: Floats,
    error_ms: Floats,
    spacing_m: float,
) -> TimeModel:
    """Fit traces, of which those with no pick have an infinite error. Shots count from 0."""
    picked = np.isfinite(error_ms)
    typical_ms = max(float(np.median(np.abs(time_ms[picked]))), 1.0)
    terms = _terms(shot, shot_m, geophone_m, spacing_m)
    design = sparse.hstack([basis for basis, _ in terms], format="csr")
    term = np.repeat(np.arange(len(terms)), [basis.shape[1] for basis, _ in terms])
    first_variance = (typical_ms * np.array([share for _, share in terms])) ** 2
    is_trigger, variance = term == 0, first_variance[term]
    scatter_ms, robustness = 0.1 * typical_ms, np.ones(len(shot))
    for count in range(_ROUNDS):
        weight, prior = robustness / (error_ms**2 + scatter_ms**2), variance
        normal = (design.T @ design.multiply(weight[:, None])).toarray() + np.diag(1 / prior)
        covariance = cho_solve(cho_factor(normal, check_finite=False), np.eye(len(term)))
        values = covariance @ (design.T @ (weight * time_ms))
        fitted_ms = design @ values
        spread = np.asarray(design.multiply(design @ covariance).sum(axis=1)).ravel()
        # Leaving one pick out of a linear fit scales its residual and its variance alike.
        freed = 1 / np.maximum(1 - weight * spread, 1e-3)
        miss_ms, unsure = (time_ms - fitted_ms) * freed, spread * freed
        score = miss_ms / np.sqrt(error_ms**2 + scatter_ms**2 + unsure)
        scatter_ms *= np.clip(robust_scale(score[picked]) ** 2, 0.5, 1.5)
        scatter_ms = max(scatter_ms, 0.005 * typical_ms)
        robustness = robust_weight(score, np.sqrt(_FREEDOM)) * (_FREEDOM + 1) / _FREEDOM
        settled = 1 - np.diag(covariance) / prior
        learnt = np.bincount(term, values**2) + _PRIOR_COUNT * first_variance
        variance = (learnt / (np.bincount(term, settled) + _PRIOR_COUNT))[term]
        # Triggers start free, and are drawn to zero by degrees unless the picks insist.
        loose = (typical_ms / 4**count) ** 2 + _USUAL_TRIGGER_MS**2
        variance[is_trigger] = loose + values[is_trigger] ** 2 / 2
        # Two shots cannot outvote a bad trigger, so their times must start from zero.
        if shot.max() == 1:
            variance[is_trigger.sum() - 1] = _USUAL_LAG_MS**2
    known = np.maximum(settled[is_trigger], 1e-9)
    return TimeModel(
        fitted_ms,
        time_ms - miss_ms,
        np.sqrt(unsure + scatter_ms**2),
        (values[is_trigger] / known)[:-1],
        np.sqrt(np.diag(covariance)[is_trigger] / known)[:-1],
    )


def _terms(
    shot: Integers, shot_m: Floats, geophone_m: Floats, spacing_m: float
) -> list[tuple[sparse.spmatrix, float]]:
    """Each term's basis, and its likely size as a share of the typical time. Triggers are first."""
    offset_m, middle_m = np.abs(geophone_m - shot_m), (geophone_m + shot_m) / 2
    far = offset_m / max(offset_m.max(), spacing_m)
    reach = np.log1p(offset_m / spacing_m)
    rows = np.arange(len(shot))
    triggers = sparse.csr_matrix((np.ones(len(shot)), (rows, shot)))
    gaps = float(np.ptp(np.append(shot_m, geophone_m))) / spacing_m
    taper = 1 - np.exp(-offset_m / (1.5 * spacing_m))

    def delays(count: float) -> sparse.spmatrix:
        both = _triangles(np.append(shot_m, geophone_m), count)
        return (both[: len(shot)] + both[len(shot) :]).multiply(taper[:, None])

    def change(offsets: int, middles: float) -> sparse.spmatrix:
        across = _triangles(middle_m, middles)
        bands = _triangles(np.append(reach, 0), offsets).toarray()[:-1, 1:]
        return sparse.hstack([across.multiply(band[:, None]) for band in bands.T])

    return [
        # The last of these is a delay that all the shots share.
        (sparse.hstack([triggers, np.ones((len(shot), 1))]), 1.0),
        (sparse.csr_matrix(np.column_stack([far, np.sqrt(far), taper])), 1.0),
        (_triangles(np.append(reach, 0), 5)[:-1, 1:], 0.15),
        (_triangles(np.append(reach, 0), 15)[:-1, 1:], 0.02),
        (change(4, max(gaps / 20, 3)), 0.06),
        (change(7, min(max(gaps / 5, 6), 20)), 0.025),
        (delays(gaps / 6), 0.04),
        (delays(gaps), 0.015),
        (_triangles(geophone_m, float(np.ptp(geophone_m)) / spacing_m), 0.008),
    ]


def _triangles(at: Floats, gaps: float) -> sparse.csr_matrix:
    """Linear interpolation between evenly spaced nodes that span these places."""
    nodes = np.linspace(at.min(), at.max() + 1e-6, int(np.clip(round(gaps), 1, _MOST_NODES)) + 1)
    index, share = between(nodes, at)
    starts = 2 * np.arange(len(at) + 1)
    return sparse.csr_matrix((share.ravel(), index.ravel(), starts), (len(at), len(nodes)))
