"""Rival models at their starting values, with their priors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...base.arrays import Floats
from .line import Line
from .model import GEOPHONE, GRADIENT, SHOT, SLOWNESS, THICKNESS, Block, Model
from .prior import Choices, Shapes, static_choices
from .start import FlatLayers

_FIXED_VARIANCE = 1e-10
_LEVEL_VARIANCE = 0.7**2
_RELIEF_VARIANCE = 0.4**2
_END_VARIANCE = 0.3**2
_MOST_VELOCITY_SHAPES = 40
# Smooth changes in log velocity beyond this deviation may be standing in for a missing layer.
_SUSPECT_CHANGE = 0.1


def flat_model(
    line: Line, shapes: Shapes, start: FlatLayers, typical_ms: float, fixed_m_s: Mapping[int, float]
) -> Model:
    """A rival without gradients, at its flat start. `fixed_m_s` counts layers from 1."""
    count, span_m = shapes.basis.shape[1], float(np.ptp(line.geophone_m))
    blocks = []
    for layer, thickness_m in enumerate(start.thickness_m):
        depth_m = start.thickness_m[: layer + 1].sum()
        choices = shapes.choices(count, 0.25, 6 * line.spacing_m, depth_m)
        block = _field(THICKNESS, layer, thickness_m, shapes, choices)
        block = block.extended(_relief(line, thickness_m)[:, None], np.array([_RELIEF_VARIANCE]))
        ends = _ends(line)
        blocks.append(block.extended(ends, np.full(ends.shape[1], _END_VARIANCE)))
    for layer, slowness in enumerate(start.slowness_ms_m):
        if layer + 1 in fixed_m_s:
            level, flat = np.log(1000 / fixed_m_s[layer + 1]), np.ones((len(line.node_m), 1))
            blocks.append(
                Block(SLOWNESS, layer, level, flat, np.array([_FIXED_VARIANCE]), np.zeros(1))
            )
        else:
            choices = shapes.choices(
                min(count, 2 + count // 3, _MOST_VELOCITY_SHAPES), 0.07, span_m / 3
            )
            blocks.append(_field(SLOWNESS, layer, slowness, shapes, choices))
    for kind, size in ((SHOT, line.shot_count), (GEOPHONE, len(line.geophone_m))):
        choices = static_choices(size, 0.003 * typical_ms)
        blocks.append(
            Block(kind, 0, 0.0, np.eye(0), choices.typical, np.zeros(size), choices, slice(size))
        )
    return Model(line, tuple(blocks))


def _field(kind: str, layer: int, value: float, shapes: Shapes, choices: Choices) -> Block:
    count = choices.variance.shape[1] + 1
    basis = np.column_stack([np.ones(len(shapes.basis)), shapes.basis[:, : count - 1]])
    variance = np.concatenate([[_LEVEL_VARIANCE], choices.typical])
    return Block(
        kind, layer, np.log(value), basis, variance, np.zeros(count), choices, slice(1, count)
    )


def _relief(line: Line, thickness_m: float) -> Floats:
    """The shape of log thickness that would keep a layer's base plane under uneven ground."""
    along_m, relief_m = line.node_m - line.node_m.mean(), line.ground_m - line.ground_m.mean()
    relief_m = relief_m - along_m * (along_m @ relief_m) / (along_m @ along_m)
    return relief_m / max(thickness_m, 2 * relief_m.std())


def _ends(line: Line) -> Floats:
    """Ramps out to the far shots, so that the ground under them need not roughen the rest."""
    beyond_m = np.column_stack(
        [line.geophone_m.min() - line.node_m, line.node_m - line.geophone_m.max()]
    )
    farthest_m = beyond_m.max(axis=0)
    ramps = np.maximum(beyond_m, 0) / np.maximum(farthest_m, 0.3 * np.ptp(line.geophone_m))
    return ramps[:, farthest_m > 3 * line.spacing_m]


def faulty_triggers_ms(model: Model) -> Floats:
    """The statics of shots that stand out. The others may be a thin layer that the model lacks."""
    block = model.of_kind(SHOT)[0]
    faulty = block.variance > 4 * np.median(block.variance)
    return np.where(faulty, block.coefficients - np.median(block.coefficients), 0.0)


def shaped_like(model: Model, leader: Model) -> Model:
    """Lend a flat model the shape of a fitted one's deepest layers, and its faulty triggers."""
    blocks = []
    for block in model.blocks:
        like = leader.of_kind(block.kind)
        if block.kind == SHOT:
            shift_ms = faulty_triggers_ms(leader)
            variance = np.where(shift_ms == 0, block.variance, like[0].variance)
            block = replace(block, coefficients=shift_ms, variance=variance)
        elif block is model.of_kind(block.kind)[-1] and like and _lends(like[-1], block):
            coefficients = np.concatenate([[0.0], like[-1].coefficients[1:]])
            block = replace(
                like[-1],
                layer=block.layer,
                level=block.level,
                choices=block.choices,
                coefficients=coefficients,
            )
        blocks.append(block)
    return replace(model, blocks=tuple(blocks))


def _lends(lender: Block, borrower: Block) -> bool:
    if lender.choices is None or borrower.choices is None:
        return False
    return lender.kind == THICKNESS or (lender.kind == SLOWNESS and not changes_suspectly(lender))


def changes_suspectly(block: Block) -> bool:
    """Whether a layer's velocity, slow zones aside, changes a great deal along the line."""
    smooth = block.basis[:, block.learned] @ block.coefficients[block.learned]
    return bool(smooth.std() > _SUSPECT_CHANGE)


def gradient_prior(model: Model, layer: int) -> tuple[float, float]:
    """Median and log deviation of a layer's relative gradient, if it has one.

    Soil that compacts gains about 90 % from top to base. Rock gains far less, over the depth to
    which the rays could dive.
    """
    section = model.section
    if layer + 1 < len(section):
        slowness = section.slowness_ms_m[layer : layer + 2].mean(axis=1)
        rise = min(0.9, max(0.4 * (slowness[0] / slowness[1] - 1), 0.05))
        return rise / float(section.thickness_m[layer].mean()), 0.8
    span_m = float(np.ptp(model.line.geophone_m))
    return (1 / span_m, 1.2) if layer else (4 / span_m, 1.6)


def with_gradients(model: Model, gradients_per_m: Mapping[int, float]) -> Model:
    """The same ground with velocity rising with depth in these layers, from these first guesses."""
    for layer, gradient in gradients_per_m.items():
        median, deviation = gradient_prior(model, layer)
        start, variance = np.log([gradient / median]), np.array([deviation**2])
        block = Block(GRADIENT, layer, np.log(median), np.ones((1, 1)), variance, start)
        if layer + 1 < len(model.section):
            # Slow the top and thicken the layer, to keep the times that it already explains.
            rise = gradient * float(model.section.thickness_m[layer].mean())
            slower = np.log1p(0.25 * rise**2)
            thicker = np.log(np.expm1(rise * np.exp(-slower)) / rise)
            model = model.raised(SLOWNESS, layer, slower).raised(THICKNESS, layer, thicker)
        model = replace(model, blocks=(*model.blocks[:-2], block, *model.blocks[-2:]))
    return model
