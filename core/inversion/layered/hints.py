"""What a fit's residuals hint at, found without tracing rays, to save fitting idle rivals."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats
from .building import gradient_prior
from .prior import gain, log_normal
from .section import leg_ms
from .solver import Fitted

_GRADIENT_SAMPLES = np.linspace(-2.2, 2.2, 12)
_KNEE_COUNT = 12


def pulls(fitted: Fitted, columns_ms: Floats) -> tuple[Floats, Floats]:
    """Precision and pull of each column of (pick, pattern), with all else free to adjust."""
    linearised, model = fitted.linearised, fitted.model
    columns = columns_ms * linearised.root_weight[:, None]
    across = linearised.design.to_coefficients(columns)
    taken = fitted.posterior.whiten(across)
    rest = fitted.posterior.solve(
        linearised.slope(fitted.trial) - model.coefficients / model.variance
    )
    pull = (linearised.root_weight * fitted.trial.residual_ms) @ columns - rest @ across
    return np.maximum((columns**2).sum(axis=0) - (taken**2).sum(axis=0), 1e-9), pull


def layer_hint(fitted: Fitted) -> float:
    """Log likelihood to be gained from one more knee in the travel-time curves, at best."""
    distance_m = fitted.picks.line.distance_m
    longest_m = distance_m.max()
    knee_m = np.geomspace(max(distance_m.min(), 0.004 * longest_m), 0.7 * longest_m, _KNEE_COUNT)
    patterns = [np.minimum(distance_m[:, None], knee_m)]
    # Where depth varies, so does the offset of a knee, but it keeps its place among the branches.
    ordered_ms = np.sort(fitted.trial.arrivals.branch_ms, axis=0)
    if len(ordered_ms) > 1:
        lead = (ordered_ms[1] - ordered_ms[0]) / np.maximum(ordered_ms[0], 1e-6)
        patterns.append(
            np.minimum(lead[:, None] - np.array([0.15, 0.35, 0.7]), 0) * ordered_ms[0][:, None]
        )
    precision, pull = pulls(fitted, np.column_stack(patterns))
    return float(np.max(np.maximum(pull, 0) ** 2 / precision) / 2)


def gradient_hints(fitted: Fitted) -> tuple[Floats, Floats]:
    """Log evidence for a gradient in each layer, and its size, from its branch's curvature."""
    model, arrivals = fitted.model, fitted.trial.arrivals
    columns_ms = np.zeros((len(arrivals.time_ms), len(model.section), len(_GRADIENT_SAMPLES)))
    gradient = np.zeros(columns_ms.shape[1:])
    for layer, branch in enumerate(arrivals.branches):
        routes, (median, deviation) = branch.routes, gradient_prior(model, layer)
        run_m = (routes.place_m[-1, 1] - routes.place_m[-1, 0])[branch.first, None]
        slowness = model.section.slowness_ms_m[layer].mean()
        gradient[layer] = median * np.exp(deviation * _GRADIENT_SAMPLES)
        curved_ms = leg_ms(slowness, run_m, gradient[layer], 1.0)
        columns_ms[routes.pick[branch.first], layer] = curved_ms - slowness * run_m
    precision, pull = pulls(fitted, columns_ms.reshape(len(columns_ms), -1))
    # Each sample may be rescaled a little, to stand for the gradients between it and the next.
    evidence = (pull - precision / 2 + gain(0.05, precision, pull - precision)).reshape(
        gradient.shape
    )
    evidence += log_normal(np.exp(_GRADIENT_SAMPLES), 1.0, 1.0)
    total = np.logaddexp.reduce(evidence, axis=1)
    return total, np.exp((np.exp(evidence - total[:, None]) * np.log(gradient)).sum(axis=1))
