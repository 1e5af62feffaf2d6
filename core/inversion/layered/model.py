"""The unknowns of one rival model, and the section and statics that they describe."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats
from .jacobian import Jacobian
from .line import Line
from .prior import Choices, Shapes, static_choices
from .section import Section
from .start import FlatLayers

THICKNESS, SLOWNESS, GRADIENT, SHOT, GEOPHONE = (
    "thickness",
    "slowness",
    "gradient",
    "shot",
    "geophone",
)
_FIXED_VARIANCE = 1e-10
_LEAST_LOG_CONTRAST = 0.12
_CONTRAST_GIVE = 0.04


@dataclass(frozen=True, eq=False)
class Block:
    """Coefficients of one quantity: `level` + `basis` @ coefficients, with normal priors.

    The variances in `learned` are refined from `choices`. Statics have no basis. `price` is
    the log prior odds against the steps or slow zones among the shapes.
    """

    kind: str
    layer: int
    level: float
    basis: Floats | None
    variance: Floats
    coefficients: Floats
    choices: Choices | None = None
    learned: slice = field(default_factory=lambda: slice(0))
    price: float = 0.0

    @property
    def values(self) -> Floats:
        """The logarithm at each node, or the statics in ms."""
        if self.basis is None:
            return self.coefficients
        return self.level + self.basis @ self.coefficients

    def extended(self, shapes: Floats, variance: Floats) -> Block:
        """The same block with more shapes of (node, shape), which start at nothing."""
        return replace(
            self,
            basis=shapes if self.basis is None else np.column_stack([self.basis, shapes]),
            variance=np.concatenate([self.variance, variance]),
            coefficients=np.concatenate([self.coefficients, np.zeros(len(variance))]),
        )


@dataclass(frozen=True, eq=False)
class Model:
    """All the blocks of a rival."""

    line: Line
    blocks: tuple[Block, ...]

    @cached_property
    def places(self) -> list[slice]:
        """Where each block's coefficients lie among all of them."""
        ends = np.cumsum([len(block.variance) for block in self.blocks])
        return [slice(end - len(b.variance), end) for b, end in zip(self.blocks, ends, strict=True)]

    @cached_property
    def coefficients(self) -> Floats:
        """Every unknown."""
        return np.concatenate([block.coefficients for block in self.blocks])

    @cached_property
    def variance(self) -> Floats:
        """Every unknown's prior variance."""
        return np.concatenate([block.variance for block in self.blocks])

    @cached_property
    def metric(self) -> Floats:
        """How much a unit of each coefficient moves the ground, summed over nodes."""
        return np.concatenate(
            [b.variance * 0 if b.basis is None else (b.basis**2).sum(axis=0) for b in self.blocks]
        )

    def of_kind(self, kind: str) -> list[Block]:
        """The blocks of one quantity, top layer first."""
        return [block for block in self.blocks if block.kind == kind]

    def index(self, kind: str, layer: int = 0) -> int:
        """Which block holds this quantity of this layer."""
        return [(block.kind, block.layer) for block in self.blocks].index((kind, layer))

    def with_coefficients(self, coefficients: Floats) -> Model:
        """The same rival at other values."""
        pairs = zip(self.blocks, self.places, strict=True)
        blocks = tuple(replace(block, coefficients=coefficients[place]) for block, place in pairs)
        return replace(self, blocks=blocks)

    def with_block(self, index: int, block: Block) -> Model:
        """The same rival with one block replaced."""
        return replace(self, blocks=(*self.blocks[:index], block, *self.blocks[index + 1 :]))

    def raised(self, kind: str, layer: int, log_factor: float) -> Model:
        """The same rival with a thickness or slowness scaled along the whole line."""
        index = self.index(kind, layer)
        coefficients = self.blocks[index].coefficients.copy()
        coefficients[0] += log_factor
        return self.with_block(index, replace(self.blocks[index], coefficients=coefficients))

    @cached_property
    def section(self) -> Section:
        """The ground that the coefficients describe."""
        slowness = np.exp([block.values for block in self.of_kind(SLOWNESS)])
        top_m = [self.line.ground_m]
        for block in self.of_kind(THICKNESS):
            top_m.append(top_m[-1] - np.exp(block.values))
        gradient = np.zeros(len(slowness))
        for block in self.of_kind(GRADIENT):
            gradient[block.layer] = np.exp(block.values[0])
        return Section(self.line.node_m, np.array(top_m), slowness, gradient)

    @cached_property
    def reversals(self) -> tuple[Floats, Floats]:
        """How far each interface falls short of a rise in velocity, and the derivatives of that.

        First arrivals cannot see a slower layer under a faster one, so no rival may hold one.
        """
        section = self.section
        rows = np.zeros((len(section) - 1, len(self.variance)))
        rise = section.gradient_per_m[:-1] * np.exp(np.log(section.thickness_m).mean(axis=1))
        log_slowness = np.log(section.slowness_ms_m).mean(axis=1)
        short = np.maximum(np.diff(log_slowness) + np.log1p(rise) + _LEAST_LOG_CONTRAST, 0)
        for layer in np.flatnonzero(short):
            rows[layer, self.places[self.index(SLOWNESS, layer)].start] = -1
            rows[layer, self.places[self.index(SLOWNESS, layer + 1)].start] = 1
            if rise[layer]:
                for kind in (THICKNESS, GRADIENT):
                    rows[layer, self.places[self.index(kind, layer)].start] = rise[layer] / (
                        1 + rise[layer]
                    )
        return short / _CONTRAST_GIVE, rows / _CONTRAST_GIVE

    def statics_ms(self, line: Line) -> Floats:
        """The shift of each of a line's picks, for its shot and its geophone."""
        shifts_ms = np.concatenate([b.coefficients for b in self.blocks if b.basis is None])
        return shifts_ms[line.shot] + shifts_ms[line.geophone]

    def design(self, line: Line, derivatives: Jacobian) -> Floats:
        """Derivatives of each pick's time with respect to every coefficient."""
        design = np.zeros((len(line.shot), len(self.variance)))
        rows = np.arange(len(design))
        for block, place in zip(self.blocks, self.places, strict=True):
            if block.kind == SHOT:
                design[rows, place.start + line.shot] = 1
            elif block.kind == GEOPHONE:
                design[rows, place.start + line.geophone - line.shot_count] = 1
            elif block.kind == GRADIENT:
                design[:, place.start] = derivatives.gradient[block.layer]
            else:
                design[:, place] = getattr(derivatives, block.kind)[block.layer] @ block.basis
        return design


def flat_model(
    line: Line, shapes: Shapes, start: FlatLayers, typical_ms: float, fixed_m_s: Mapping[int, float]
) -> Model:
    """A rival without gradients, at its flat start. `fixed_m_s` counts layers from 1."""
    count, span_m = shapes.basis.shape[1], float(np.ptp(line.geophone_m))
    blocks = []
    for layer, thickness_m in enumerate(start.thickness_m):
        choices = shapes.choices(count, 0.25, 6 * line.spacing_m)
        block = _field(THICKNESS, layer, np.log(thickness_m), shapes, choices)
        blocks.append(block.extended(_relief(line, thickness_m)[:, None], np.array([0.4**2])))
    for layer, slowness in enumerate(start.slowness_ms_m):
        if layer + 1 in fixed_m_s:
            level, variance = np.log(1000 / fixed_m_s[layer + 1]), np.array([_FIXED_VARIANCE])
            flat = np.ones((len(line.node_m), 1))
            blocks.append(Block(SLOWNESS, layer, level, flat, variance, np.zeros(1)))
        else:
            choices = shapes.choices(min(count, 2 + count // 2), 0.05, span_m / 3)
            blocks.append(_field(SLOWNESS, layer, np.log(slowness), shapes, choices))
    for kind, size in ((SHOT, line.shot_count), (GEOPHONE, len(line.geophone_m))):
        choices = static_choices(size, 0.003 * typical_ms)
        blocks.append(
            Block(kind, 0, 0.0, None, choices.typical, np.zeros(size), choices, slice(size))
        )
    return Model(line, tuple(blocks))


def _field(kind: str, layer: int, level: float, shapes: Shapes, choices: Choices) -> Block:
    count = choices.variance.shape[1]
    basis = np.column_stack([np.ones(len(shapes.basis)), shapes.basis[:, :count]])
    variance = np.concatenate([[0.7**2], choices.typical])
    return Block(
        kind, layer, level, basis, variance, np.zeros(count + 1), choices, slice(1, count + 1)
    )


def _relief(line: Line, thickness_m: float) -> Floats:
    """The shape of log thickness that would keep a layer's base plane under uneven ground."""
    relief_m = line.ground_m - np.polyval(np.polyfit(line.node_m, line.ground_m, 1), line.node_m)
    return relief_m / max(thickness_m, 2 * relief_m.std())


def shaped_like(model: Model, leader: Model) -> Model:
    """Lend a flat model the statics of a fitted one, and the shape of its deepest layers."""
    blocks = []
    for block in model.blocks:
        deepest = block.layer == len(model.of_kind(block.kind)) - 1
        like = leader.of_kind(block.kind)
        if like and block.choices is not None and like[-1].choices is not None:
            if deepest or (block.kind == SLOWNESS and block.layer == 0):
                lent = like[-1 if deepest else 0]
                coefficients = lent.coefficients.copy()
                coefficients[0] *= block.basis is None
                block = replace(
                    lent, layer=block.layer, level=block.level, coefficients=coefficients
                )
        blocks.append(block)
    return replace(model, blocks=tuple(blocks))


def with_gradients(model: Model) -> Model:
    """The same ground with velocity rising in every layer whose velocity is not fixed."""
    thickness_m = model.section.thickness_m.mean(axis=1)
    reach_m = 0.25 * float(np.ptp(model.line.geophone_m))
    gradients = []
    for block in model.of_kind(SLOWNESS):
        if block.choices is None:
            continue
        last = block.layer == len(thickness_m)
        gradient = 0.1 / reach_m if last else 0.7 / thickness_m[block.layer]
        variance = np.array([1.8 if last else 0.8]) ** 2
        gradients.append(
            Block(GRADIENT, block.layer, np.log(gradient), np.ones((1, 1)), variance, np.zeros(1))
        )
        if not last:
            # Slow the top and thicken the layer, to keep the times that it already explains.
            model = model.raised(SLOWNESS, block.layer, 0.05).raised(THICKNESS, block.layer, 0.2)
    return replace(model, blocks=(*model.blocks, *gradients))
