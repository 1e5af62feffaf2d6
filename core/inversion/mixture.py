"""Depth and its interval from a mixture of distributions of ln depth."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from ..base.arrays import Floats

# Errors are logistic, whose tails are a little heavier than normal ones. These are its scale, and
# the reach of its 90 % interval, in standard deviations.
_SCALE = np.sqrt(3) / np.pi
REACH_90 = float(np.log(19) * _SCALE)
_QUANTILES = np.array([0.05, 0.95, 0.35, 0.45, 0.55, 0.65])[:, None]
_HALVINGS = 9


def depth_and_interval(
    weight: Floats, centre: Floats, shallower: Floats, deeper: Floats
) -> tuple[Floats, Floats, Floats]:
    """The depth and the ends of its 90 % interval, in metres.

    Each part has a `weight`, and by station a `centre` and a deviation to each side of it. The
    weight may be by station too. The depth is the mean of the mixture's middle: it follows a part
    that has most of the weight, yet moves smoothly from one to another as the weights change.
    """
    weight = weight.reshape(len(weight), -1)
    per_shallower, per_deeper = 1 / (_SCALE * shallower), 1 / (_SCALE * deeper)

    def excess(log_depth: Floats) -> Floats:
        away = log_depth[:, None] - centre
        scaled = away * np.where(away < 0, per_shallower, per_deeper)
        return (weight * expit(scaled)).sum(axis=1) - _QUANTILES

    # Bisection, and then one secant step, so that the answer is continuous.
    low = np.zeros_like(_QUANTILES) + (centre - 2 * shallower).min(axis=0)
    width = (centre + 2 * deeper).max(axis=0) - low
    for _ in range(_HALVINGS):
        width /= 2
        low += width * (excess(low + width) < 0)
    at_low, at_high = excess(low), excess(low + width)
    found = low + width * np.clip(at_low / np.minimum(at_low - at_high, -1e-300), 0, 1)
    return np.exp(found[2:].mean(axis=0)), np.exp(found[0]), np.exp(found[1])
