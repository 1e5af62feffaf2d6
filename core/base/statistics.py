"""Scales and weights that a few wild values cannot sway."""

import numpy as np

from .arrays import Floats

# The median absolute value of a normal variable, in standard deviations.
_MEDIAN_DEVIATION = 0.6745


def robust_scale(residuals: Floats, default: float = np.nan) -> float:
    """median(|r|) / 0.6745: the standard deviation of normal errors about zero, in their unit.

    NaN is ignored, and `default` is returned if nothing is left.
    """
    known = np.abs(residuals[np.isfinite(residuals)])
    return float(np.median(known)) / _MEDIAN_DEVIATION if len(known) else default


def rms(residuals: Floats) -> float:
    """sqrt(mean(r²)) of those that are known; NaN if none is."""
    known = residuals[np.isfinite(residuals)]
    return float(np.sqrt(np.mean(known**2))) if len(known) else np.nan


def clipped_rms(residuals: Floats, most_scales: float, least_limit: float = 0.0) -> float:
    """The RMS with each size capped at `most_scales` robust scales plus `least_limit`.

    Unlike the robust scale, it rises when a minority of the residuals are moderately large.
    """
    limit = most_scales * robust_scale(residuals) + least_limit
    return float(np.sqrt(np.mean(np.minimum(np.abs(residuals), limit) ** 2)))


def robust_weight(residuals: Floats, half_weight_at: Floats | float, power: int = 2) -> Floats:
    """1 / (1 + (r / c)^power): 1 for a perfect fit, a half at r = c, and 0 far beyond.

    With a power of 2, reweighted least squares climbs the likelihood of Student's t, where c is
    its scale times the root of its degrees of freedom. A power of 4 rejects outliers more sharply.
    """
    return 1 / (1 + (residuals / half_weight_at) ** power)


def median_of_known(values: Floats) -> Floats:
    """Median along the first axis, ignoring NaN; quicker than numpy's, and silent when all are."""
    ordered = np.sort(values, axis=0)
    count = np.isfinite(values).sum(axis=0, keepdims=True)
    lower = np.take_along_axis(ordered, np.maximum(count - 1, 0) // 2, axis=0)
    upper = np.take_along_axis(ordered, count // 2, axis=0)
    return (lower + upper)[0] / 2
