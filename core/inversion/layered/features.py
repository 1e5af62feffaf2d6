"""Steps in bedrock and slow zones within it, which smooth shapes would smear into false depth.

Each is tested against the linearised picks together with every smoothness that the rest of its
layer might have, because a layer that has grown rough to imitate a step hides the need for one.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats
from .model import SLOWNESS, THICKNESS, Block, Model
from .posterior import Posterior
from .prior import gain
from .solver import Fitted

_VARIANCE = {THICKNESS: 0.4**2, SLOWNESS: 0.45**2}
_CHANCE = 0.1
_WIDEST_ZONE_NODES = 10
_MOST_PLACES = 4
# Above this temperature the residuals are mostly the model's own error, and would suggest anything.
_HOTTEST = 6.0


def with_feature(fitted: Fitted) -> Model | None:
    """The model with the likeliest step or slow zone added, if the picks call for either."""
    model, last = fitted.model, len(fitted.model.section) - 1
    if not last or fitted.temperature > _HOTTEST:
        return None
    found = [_propose(fitted, THICKNESS, last - 1), _propose(fitted, SLOWNESS, last)]
    log_odds, index, block = max(found, key=lambda proposal: proposal[0])
    return model.with_block(index, block) if log_odds > 0 else None


def _candidates(model: Model, kind: str) -> Floats:
    """Shapes of (node, candidate) under the geophones: steps in thickness, boxes in slowness."""
    node_m, geophone_m = model.line.node_m, model.line.geophone_m
    inside = np.flatnonzero((node_m > geophone_m.min()) & (node_m < geophone_m.max()))
    beyond = (np.arange(len(node_m))[:, None] >= inside).astype(float)
    if kind == THICKNESS:
        return beyond[:, 1:] - beyond[:, 1:].mean(axis=0)
    widths = range(1, min(_WIDEST_ZONE_NODES, len(inside) // 2) + 1)
    return np.column_stack([beyond[:, :0], *(beyond[:, :-n] - beyond[:, n:] for n in widths)])


def _propose(fitted: Fitted, kind: str, layer: int) -> tuple[float, int, Block]:
    index = fitted.model.index(kind, layer)
    block, shapes = fitted.model.blocks[index], _candidates(fitted.model, kind)
    if block.choices is None or not shapes.size:
        return -np.inf, index, block
    normal, pull = _at_nodes(fitted, index)
    smooth = block.basis[:, block.learned]
    scan = block.choices.scan(smooth, normal, pull, shapes)
    evidence = gain(_VARIANCE[kind], scan.precision, scan.pull)
    if kind == SLOWNESS:
        # Only slow zones are sought, so that side holds all of the prior.
        evidence = np.where(scan.pull > 0, evidence + np.log(2), -np.inf)
    joint = evidence + scan.log_evidence[:, None]
    total = np.logaddexp.reduce(joint, axis=None)
    log_odds = total - np.logaddexp.reduce(scan.log_evidence) + np.log(_CHANCE / shapes.shape[1])
    if not log_odds > 0:
        return -np.inf, index, block
    belief = np.exp(joint - total)
    place = belief.sum(axis=0)
    kept = np.argsort(-place)[:_MOST_PLACES]
    kept = kept[place[kept] > 0.1 * place[kept[0]]]
    variance = block.variance.copy()
    variance[block.learned] = belief.sum(axis=1) @ scan.variance
    # Rival places share the feature's variance, which leaves its position uncertain.
    share = place[kept] / place[kept].sum()
    grown = replace(block, variance=variance).extended(shapes[:, kept], _VARIANCE[kind] * share)
    price = block.price - np.log(_CHANCE * len(kept) / shapes.shape[1])
    return float(log_odds), index, replace(grown, price=price)


def _at_nodes(fitted: Fitted, index: int) -> tuple[Floats, Floats]:
    """Normal equations for a block's values at the nodes, with all but its smooth shapes free."""
    model, block, linearised = fitted.model, fitted.model.blocks[index], fitted.linearised
    others = np.ones(len(model.variance), dtype=bool)
    others[model.places[index]][block.learned] = False
    nodes = (
        getattr(linearised.derivatives, block.kind)[block.layer] * linearised.root_weight[:, None]
    )
    data = linearised.root_weight * fitted.trial.residual_ms + linearised.design.to_picks(
        model.coefficients
    )
    both = np.column_stack([nodes, data])
    posterior = Posterior.of(linearised.normal[others][:, others], model.variance[others])
    taken = posterior.whiten(linearised.design.to_coefficients(both)[others])
    left = both.T @ both - taken.T @ taken
    return left[:-1, :-1], left[-1, :-1]
