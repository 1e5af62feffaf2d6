"""The calibration: small networks that weigh readings, and correct their depths and errors.

Their numbers are all in calibration.json, which scripts/calibrate.py fits on generated earths. Each
output is bounded, so that on strange ground the result stays near the physical fit. An input beyond
the range that it had in those earths is held at the edge, and widens the interval.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats
from ..calibration import calibration
from ..options import COVERS, CRUST_COVER
from .features import Features

# Bounds: on the log weight, on a shift in units of `Features.unit`, and on a log deviation.
_MOST_WEIGHT, _MOST_SHIFT, _MOST_SCALE = 3.0, 2.0, 2.5
# What lies under a crust is unseen however exact the picks, so it adds this to the unit.
_CRUST_UNIT = 0.2
# Inputs that lie this many of their own deviations beyond their range double the variance, which
# is the most that they do.
_STRANGE_DEVIATIONS = 3.0
# An input is named as out of range if it is out by this share of its deviation.
_NOTABLE = 0.1


class Corrections(NamedTuple):
    """By reading: a change of log weight, and the deviation of the error common to its stations.

    By (reading, geophone): a change of ln depth, and the deviation of the station's own error.
    """

    log_weight: Any
    common_deviation: Any
    shift: Any
    own_deviation: Any


class Strangeness(NamedTuple):
    """A factor on the deviations of (reading, geophone), and how far out of range each input is.

    `excess` is in the input's own deviations, averaged over the readings by their weights.
    """

    widening: Floats
    excess: dict[str, float]


def cover_flags(covers: Sequence[str]) -> Floats:
    """(cover, kind): the input that says which kind of cover was named, if any."""
    return np.array([[float(cover == kind) for kind in COVERS[1:]] for cover in covers])


def corrections(
    weights: Mapping[str, Any],
    inputs: Mapping[str, Any],
    tanh: Callable[[Any], Any] = np.tanh,
    exp: Callable[[Any], Any] = np.exp,
) -> Corrections:
    """One network's answer. Training calls this too, with functions that it can differentiate.

    The `inputs` are "whole", "local", "log_weight" and "unit" as in `Features`, but standardised,
    and "cover" from `cover_flags`. The answer has a first axis for the rows of "cover".
    """

    def dense(values: Any, name: str) -> Any:
        flat = values.reshape((-1, values.shape[-1])) @ weights[name]
        return flat.reshape((*values.shape[:-1], -1))

    cover = inputs["cover"][:, None, :]
    # Each reading alone; then beside the weighted mean of them all; then each of its stations.
    alone = tanh(dense(inputs["whole"], "alone") + dense(cover, "cover") + weights["alone_bias"])
    pooled = (np.exp(inputs["log_weight"])[..., None] * alone).sum(axis=-2, keepdims=True)
    among = tanh(dense(alone, "among") + dense(pooled, "pooled") + weights["among_bias"])
    spread = tanh(dense(among, "spread") + weights["spread_bias"])
    context = (dense(among, "context") + weights["local_bias"])[..., None, :]
    local = tanh(dense(inputs["local"], "local") + context)
    local = tanh(dense(local, "deeper") + weights["deeper_bias"])
    station = tanh(dense(local, "station") + weights["station_bias"])

    unit = inputs["unit"]
    mean_unit = unit.mean(axis=-1) + _CRUST_UNIT * cover[..., COVERS.index(CRUST_COVER) - 1]
    return Corrections(
        log_weight=_MOST_WEIGHT * spread[..., 0],
        common_deviation=mean_unit * exp(_MOST_SCALE * spread[..., 2] - 1),
        shift=_MOST_SHIFT * mean_unit[..., None] * (spread[..., 1:2] + station[..., 0]),
        own_deviation=unit * exp(_MOST_SCALE * station[..., 1] - 1),
    )


def standardised(values: Floats, scales: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """Features held within their range, about their mean; and how far beyond that range they were.

    Both are in each feature's own deviations.
    """
    held = np.minimum(np.maximum(values, scales["low"]), scales["high"])
    return (held - scales["mean"]) / scales["deviation"], np.abs(values - held) / scales[
        "deviation"
    ]


def calibrated(features: Features, covers: Sequence[str]) -> tuple[list[Corrections], Strangeness]:
    """The networks' mean answer under each of these kinds of cover."""
    stored = calibration()["inputs"]
    whole, local = features.matrices(stored["whole"]["names"], stored["local"]["names"])
    whole, whole_excess = standardised(whole, stored["whole"])
    local, local_excess = standardised(local, stored["local"])
    inputs = {
        "whole": whole,
        "local": local,
        "log_weight": features.log_weight,
        "unit": features.unit,
        "cover": cover_flags(covers),
    }
    answers = [corrections(weights, inputs) for weights in calibration()["networks"]]
    means = [sum(each) / len(answers) for each in zip(*answers, strict=True)]
    by_cover = [Corrections(*each) for each in zip(*means, strict=True)]

    squares = (whole_excess**2).sum(axis=1)[:, None] + (local_excess**2).sum(axis=2)
    names = (*stored["whole"]["names"], *stored["local"]["names"])
    excess = np.exp(features.log_weight) @ np.hstack([whole_excess, local_excess.mean(axis=1)])
    return by_cover, Strangeness(
        widening=np.sqrt(1 + np.minimum(squares / _STRANGE_DEVIATIONS**2, 1)),
        excess={names[at]: float(excess[at]) for at in np.flatnonzero(excess > _NOTABLE)},
    )


def uncalibrated(features: Features) -> Corrections:
    """No correction: the evidence's own weights, and the unit as the deviation."""
    half_variance = features.unit / np.sqrt(2)
    return Corrections(
        log_weight=np.zeros_like(features.log_weight),
        common_deviation=half_variance.mean(axis=1),
        shift=np.zeros_like(features.unit),
        own_deviation=half_variance,
    )
