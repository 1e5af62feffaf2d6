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


def depth_and_interval(
    weight: Floats, centre: Floats, shallower: Floats, deeper: Floats
) -> tuple[Floats, Floats, Floats]:
    """The depth and the ends of its 90 % interval, in metres.

    Each part has a `weight`, and by station a `centre` and a deviation to each side of it. The
    depth is the mean of the mixture's middle: it follows a part that has most of the weight, yet
    moves smoothly from one to another as the weights change.
    """
    low = np.zeros_like(_QUANTILES) + (centre - 2 * shallower).min(axis=0)
    high = np.zeros_like(_QUANTILES) + (centre + 2 * deeper).max(axis=0)
    for _ in range(17):
        middle = (low + high) / 2
        away = middle[:, None] - centre
        under = weight @ expit(away / (_SCALE * np.where(away < 0, shallower, deeper))) < _QUANTILES
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    found = (low + high) / 2
    return np.exp(found[2:].mean(axis=0)), np.exp(found[0]), np.exp(found[1])
