"""The two small networks that find onsets, run in numpy.

Each is a U-Net over traces and time, trained only on simulated records by
scripts/train_picker.py. The wide one finds the arrivals in a whole record. The close one times
them in windows that follow a guide.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import expit, softmax

from ..base.arrays import Floats
from ..base.blas import matrix_product
from .views import View

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
COLUMNS = 64
# The first lobe's foot, flank and shoulder, as shares of its height. The networks look for the
# flank, which noise hides less than the foot, and say how far from it the others are.
LEVELS = (0.02, 0.15, 0.4)
# How many traces apart each convolution looks, on the way down and at the bottom.
DOWN_REACH, BOTTOM_REACH = (1, 1, 2), (2, 4, 8)


@dataclass(frozen=True, eq=False)
class Belief:
    """What a network makes of each trace.

    `chance` is the probability that the flank is at each of `times_ms`, and `visible` that there
    is one to see. `polarity` runs from -1 to 1. `rise_ms` is from the foot to the first peak, and
    `foot_ms` from the foot to the flank. `unrest` is the noise over the lobe's height.
    """

    times_ms: Floats
    chance: Floats
    visible: Floats
    polarity: Floats
    rise_ms: Floats
    foot_ms: Floats
    unrest: Floats


@cache
def _weights(network: str) -> dict[str, Floats]:
    with np.load(WEIGHTS_FILE, allow_pickle=False) as stored:
        names = [name for name in stored.files if name.startswith(network)]
        return {name.removeprefix(network): stored[name].astype(np.float32) for name in names}


def look(network: str, view: View) -> Belief:
    """Run the network "wide" or "close"."""
    outputs = _run(_weights(f"{network}."), view.planes).astype(float)
    chance = softmax(outputs[..., 0], axis=1)
    visible, polarity, *logs = np.einsum("ts,tsk->kt", chance, outputs[..., 1:])
    rise, foot, _shoulder, unrest = np.exp(np.clip(logs, -6, 5))
    sizes = view.step_ms * rise, view.step_ms * foot, unrest
    return Belief(view.times_ms, chance, expit(visible), np.tanh(polarity / 2), *sizes)


def _run(weights: Mapping[str, Floats], planes: Floats) -> Floats:
    def layer(name: str, image: Floats, reach: int = 1) -> Floats:
        return np.maximum(_convolve(image, weights[name], reach) + weights[f"{name}.bias"], 0)

    traces, samples, _ = planes.shape
    image, skips = planes.reshape(traces, COLUMNS, -1), []
    for level, reach in enumerate(DOWN_REACH):
        image = layer(f"enter{level}", image)
        skips.append(image + layer(f"down{level}", image, reach))
        image = skips[-1].reshape(traces, image.shape[1] // 2, -1)
    image = layer("enter3", image)
    for place, reach in enumerate(BOTTOM_REACH):
        image = image + layer(f"bottom{place}", image, reach)
    for level, skip in reversed(list(enumerate(skips))):
        image = skip + (image @ weights[f"widen{level}"]).reshape(skip.shape)
        image = image + layer(f"up{level}", image)
    return (image @ weights["out"] + weights["out.bias"]).reshape(traces, samples, -1)


def _convolve(image: Floats, kernel: Floats, reach: int) -> Floats:
    """A 3 by 3 convolution. `kernel` is (traces, 3 times of inputs, outputs)."""
    traces, columns, depth = image.shape
    beside = np.zeros((traces, columns, 3, depth), np.float32)
    beside[:, 1:, 0], beside[:, :, 1], beside[:, :-1, 2] = image[:, :-1], image, image[:, 1:]
    rows, shift = beside.reshape(traces * columns, -1), reach * columns
    total = matrix_product(rows, kernel[1])
    if traces > reach:
        total[shift:] += matrix_product(rows[:-shift], kernel[0])
        total[:-shift] += matrix_product(rows[shift:], kernel[2])
    return total.reshape(traces, columns, -1)
