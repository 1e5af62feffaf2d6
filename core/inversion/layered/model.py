"""The unknowns of one rival model, and the section and statics that they describe."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...base.arrays import Floats
from .line import Line
from .prior import Choices
from .section import Section

THICKNESS, SLOWNESS, GRADIENT = "thickness", "slowness", "gradient"
SHOT, GEOPHONE = "shot", "geophone"
STATICS = (SHOT, GEOPHONE)
_LEAST_LOG_CONTRAST = 0.12
_CONTRAST_GIVE = 0.04


@dataclass(frozen=True, eq=False)
class Block:
    """Coefficients of one quantity: `level` + `basis` @ coefficients, with normal priors.

    The variances in `learned` are refined from `choices`. Statics need no basis. `price` is
    the log prior odds against the steps or slow zones among the shapes. `pace` and
    `last_move` steady the refining.
    """

    kind: str
    layer: int
    level: float
    basis: Floats
    variance: Floats
    coefficients: Floats
    choices: Choices | None = None
    learned: slice = field(default_factory=lambda: slice(0))
    price: float = 0.0
    pace: float = 0.8
    last_move: Floats | None = None

    @property
    def values(self) -> Floats:
        """The logarithm at each node, or the statics in ms."""
        if self.kind in STATICS:
            return self.coefficients
        return self.level + self.basis @ self.coefficients

    def extended(self, shapes: Floats, variance: Floats) -> Block:
        """The same block with more shapes of (node, shape), which start at nothing."""
        return replace(
            self,
            basis=np.column_stack([self.basis, shapes]),
            variance=np.concatenate([self.variance, variance]),
            coefficients=np.concatenate([self.coefficients, np.zeros(len(variance))]),
        )


@dataclass(frozen=True, eq=False)
class Model:
    """All the blocks of a rival. The last two are the statics of shots and of geophones."""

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
            [b.variance * 0 if b.kind in STATICS else (b.basis**2).sum(axis=0) for b in self.blocks]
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

    @property
    def shot_statics_ms(self) -> Floats:
        """The shift of each shot's picks."""
        return self.of_kind(SHOT)[0].values

    def statics_ms(self, line: Line) -> Floats:
        """The shift of each of a line's picks, for its shot and its geophone."""
        shifts_ms = np.concatenate([self.shot_statics_ms, self.of_kind(GEOPHONE)[0].values])
        return shifts_ms[line.shot] + shifts_ms[line.geophone]
