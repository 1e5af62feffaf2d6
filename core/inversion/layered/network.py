"""The calibration: a small network that weighs readings, and corrects their depths and errors.

Its numbers are all in calibration.json, which scripts/calibrate.py fits on generated earths. Each
output is bounded, and each input is held within the range that it had there, so that on strange
ground the result stays near the physical fit.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ..calibration import calibration
from .features import Features

# Bounds: on the log weight, on a shift in units of `Features.unit`, and on a log deviation.
_MOST_WEIGHT, _MOST_SHIFT, _MOST_SCALE = 3.0, 2.0, 2.5


def outputs(
    weights: Mapping[str, Any], whole: Any, local: Any, share: Any, tanh: Callable[[Any], Any]
) -> tuple[Any, Any, Any, Any]:
    """Changes of log weight and of depth, and log deviations: common to the spread, and local.

    `share` is each reading's weight so far. Training calls this too, on batches of tensors.
    """
    own = tanh(whole @ weights["own"] + weights["own_bias"])
    others = share[..., None, :] @ own
    both = tanh(own @ weights["both"] + others @ weights["others"] + weights["both_bias"])
    spread = tanh(both @ weights["spread"] + weights["spread_bias"])
    context = (both @ weights["context"] + weights["near_bias"])[..., None, :]
    near = tanh(local @ weights["near"] + context)
    near = tanh(near @ weights["nearer"] + weights["nearer_bias"])
    station = tanh(near @ weights["station"] + weights["station_bias"])
    shift = _MOST_SHIFT * (spread[..., 1:2] + station[..., 0])
    scales = _MOST_SCALE * spread[..., 2] - 1, _MOST_SCALE * station[..., 1] - 1
    return _MOST_WEIGHT * spread[..., 0], shift, *scales


def standard(values: Floats, scale: Floats) -> Floats:
    """Features within their range, about their mean. `scale` is (low, high, mean, deviation)."""
    return (np.clip(values, scale[0], scale[1]) - scale[2]) / scale[3]


def calibrated(features: Features) -> list[Floats]:
    """The mean `outputs` of the networks."""
    stored, networks = calibration()["inputs"], calibration()["networks"]
    whole, local = (
        standard(features.whole, stored["whole"]),
        standard(features.local, stored["local"]),
    )
    share = np.exp(features.log_weight)
    found = [outputs(each, whole, local, share, np.tanh) for each in networks]
    return [sum(each) / len(found) for each in zip(*found, strict=True)]  # type: ignore[misc]
