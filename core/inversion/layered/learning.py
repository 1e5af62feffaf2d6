"""Refine a model's prior variances from what the picks say of each unknown."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats
from .model import SHOT, STATICS, Block, Model
from .prior import Choices, gain

_FAULTY_TRIGGER_CHANCE = 0.04
# A faulty trigger is out by about this share of the median time.
_FAULTY_TRIGGER_SHARE = 0.15


def learn(model: Model, mean: Floats, variance: Floats, typical_ms: float) -> tuple[Model, float]:
    """The model with new prior variances, and the log evidence spent on choosing them.

    `mean` and `variance` are the posterior's.
    """
    precision, pull = np.maximum(1 / variance - 1 / model.variance, 0), mean / variance
    blocks, lost = [], 0.0
    for block, place in zip(model.blocks, model.places, strict=True):
        if block.choices is not None:
            own_precision, own_pull = precision[place][block.learned], pull[place][block.learned]
            if block.kind in STATICS:
                # A delay that every station shares is a thin slow layer, and no static.
                own_pull = own_pull - own_precision * _shared_ms(own_precision, own_pull)
            if block.kind == SHOT:
                learned, spent = _shot_variances(block.choices, own_precision, own_pull, typical_ms)
            else:
                learned, spent = block.choices.update(own_precision, own_pull)
            block, lost = _towards(block, learned), lost + spent
        blocks.append(block)
    return replace(model, blocks=tuple(blocks)), lost


def _shared_ms(precision: Floats, pull: Floats) -> float:
    """The weighted median of the statics that the picks ask for."""
    best_ms = pull / (precision + 1e-9)
    order = np.argsort(best_ms)
    weight = np.cumsum(np.sqrt(precision[order]))
    return float(best_ms[order[np.searchsorted(weight, weight[-1] / 2)]])


def _towards(block: Block, learned: Floats) -> Block:
    """Move part of the way, and less after a turn.

    Each unknown is judged as if the others stayed put. Where several can do one job they all
    overshoot together, and whole moves would swing for ever.
    """
    variance = block.variance.copy()
    move = np.log(learned / variance[block.learned])
    pace = block.pace
    if block.last_move is not None:
        pace = pace / 2 if move @ block.last_move < 0 else min(1.25 * pace, 0.8)
    variance[block.learned] *= np.exp(pace * move)
    return replace(block, variance=variance, pace=pace, last_move=move)


def _shot_variances(
    choices: Choices, precision: Floats, pull: Floats, typical_ms: float
) -> tuple[Floats, float]:
    """Shots share a small variance, but any one of them may have had a faulty trigger."""
    small, large = choices.variance, (_FAULTY_TRIGGER_SHARE * typical_ms) ** 2
    sound = gain(small, precision, pull) + np.log(1 - _FAULTY_TRIGGER_CHANCE)
    faulty = gain(large, precision, pull) + np.log(_FAULTY_TRIGGER_CHANCE)
    either = np.logaddexp(sound, faulty)
    evidence = either.sum(axis=1) + choices.log_prior
    total = np.logaddexp.reduce(evidence)
    chance = np.exp(faulty - either)
    variance = np.exp(evidence - total) @ (small ** (1 - chance) * large**chance)
    return variance, max(float(gain(variance, precision, pull).sum() - total), 0.0)
