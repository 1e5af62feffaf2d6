"""Small networks that read the kind of cover, a soft layer and the depth from the features.

Their numbers are all in weights.json, which scripts/calibrate_waves.py fits on generated earths.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, softmax

from ..options import CRUST_COVER, FILL_COVER, NATURAL_COVER

PATH = Path(__file__).with_name("weights.json")
# The depth is a mixture with a part for each of these. Natural ground is the most varied.
PARTS = (NATURAL_COVER, NATURAL_COVER, FILL_COVER, CRUST_COVER)
OUTPUT_COUNT = 4 * len(PARTS) + 3
# The bound on a change of ln depth, and the least and greatest deviation of a spread's mean.
_MOST_SHIFT, _LEAST_DEVIATION, _DEVIATION_RANGE = 1.0, 0.02, 3.2


class Answer(NamedTuple):
    """For each of PARTS, its log odds and the true ln depth less that of the picks.

    That has a mean, `shift`; a deviation common to the spread; and one of each station's own, which
    is `own_factor` times the picks' deviation there. The soft layer's limits are shares of the
    depth to bedrock.
    """

    log_odds: Any
    shift: Any
    common_deviation: Any
    own_factor: Any
    soft_log_odds: Any
    soft_limits: Any


def answer(
    weights: Mapping[str, Any],
    inputs: Any,
    tanh: Callable[[Any], Any] = np.tanh,
    exp: Callable[[Any], Any] = np.exp,
) -> Answer:
    """One network's answer to standardised features. Training calls this too."""

    def layer(values: Any, name: str) -> Any:
        return values @ weights[name] + weights[f"{name}_bias"]

    def ramp(values: Any) -> Any:
        return values * (1 + tanh(values / 2)) / 2

    def share(values: Any) -> Any:
        return (1 + tanh(values)) / 2

    hidden = ramp(layer(inputs, "first"))
    hidden = hidden + ramp(layer(hidden, "second"))
    outputs, count = layer(ramp(layer(hidden, "third")), "last"), len(PARTS)
    odds, shift, common, own = (outputs[..., at * count : (at + 1) * count] for at in range(4))
    return Answer(
        log_odds=3 * odds,
        shift=_MOST_SHIFT * tanh(shift / 3),
        common_deviation=_LEAST_DEVIATION * exp(_DEVIATION_RANGE * share(common / 2)),
        own_factor=0.3 + share(own / 2),
        soft_log_odds=3 * outputs[..., -3],
        soft_limits=share(outputs[..., -2:]),
    )


def answers(networks: Sequence[Mapping[str, Any]], inputs: Any) -> Answer:
    """Those of several networks, along a first axis."""
    found = [answer(weights, inputs) for weights in networks]
    return Answer(*map(np.array, zip(*found, strict=True)))


def soft_chance(said: Answer) -> Any:
    """The chance of a soft layer or of a crust, from answers with a first axis of networks."""
    of_crust = softmax(said.log_odds, axis=-1)[..., PARTS.index(CRUST_COVER)]
    return np.maximum(expit(said.soft_log_odds).mean(axis=0), of_crust.mean(axis=0))


@cache
def stored() -> dict[str, Any]:
    """What weights.json holds."""
    found = json.loads(PATH.read_text(encoding="utf-8"))
    for group in (found["inputs"], *found["networks"]):
        group.update({name: np.array(values) for name, values in group.items()})
    return found
