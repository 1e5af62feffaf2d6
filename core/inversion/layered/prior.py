"""What is expected of the ground before the picks are seen: the candidate models and their priors.

Every candidate is a member of one family. Each layer has a top, a velocity and perhaps a gradient,
whose logarithms are a mean plus Gaussian processes along the line. Tidy layers are the members in
which the patches and gradients are nil.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats
from .tracing.line import Line

# Correlation lengths of broad, medium and short variation, in geophone spacings.
LENGTHS = (10.0, 3.0, 1.0)
# The share of a basis that it takes to draw variation of each length.
_SHARES = (0.12, 0.33, 0.7)
Deviations = tuple[float, float, float]


@dataclass(frozen=True)
class Normal:
    """A log-normal prior: its median, and the standard deviation of the logarithm."""

    median: float
    deviation: float


@dataclass(frozen=True)
class LayerPrior:
    """The prior of one layer.

    `relief` and `patches` are the usual deviations of ln depth of its top and of ln velocity, at
    each of `LENGTHS`; the picks refine them. `rise` is the gain in velocity from its top to its
    base, as a share.
    """

    velocity_m_s: Normal
    relief: Deviations = (0, 0, 0)
    patches: Deviations = (0, 0, 0)
    rise: Normal | None = None

    @property
    def is_patchy(self) -> bool:
        """Whether it is as uneven as natural cover, whose gradient varies along the line too."""
        return self.patches[0] >= _PATCHY[0]


@dataclass(frozen=True)
class Candidate:
    """A stack of layers, each faster than the one above, but for any `slow_layer` (from 0).

    `shared_error` is the usual ratio of shared to independent pick error.
    """

    name: str
    strata: tuple[LayerPrior, ...]
    shared_error: float
    has_topsoil: bool = False
    slow_layer: int = 0

    def __len__(self) -> int:
        return len(self.strata)

    @property
    def rounding(self) -> float:
        """The share of a pick's error over which crossovers are rounded, as by a blurred top."""
        return 0.8 if self.has_topsoil else 0.25

    @property
    def full_steps(self) -> int:
        """Steps before damping sets in. Natural ground leaves more to the prior, and needs it."""
        return 3 if self.has_topsoil else 4


_SMOOTH, _ROUGH = (0.15, 0.07, 0.01), (0.15, 0.08, 0.035)
_EVEN, _PATCHY = (0.01, 0, 0), (0.06, 0.04, 0)
_SOIL = LayerPrior(Normal(600, 0.6), patches=_EVEN)
_MIDDLE = LayerPrior(Normal(1400, 0.4), (0.15, 0.05, 0), _EVEN)
_ROCK = LayerPrior(Normal(3500, 0.4), _SMOOTH, (0.015, 0.015, 0))
_GRADED_SOIL = LayerPrior(Normal(550, 0.6), patches=(0.03, 0.015, 0), rise=Normal(0.8, 0.7))
_TOPSOIL = LayerPrior(Normal(350, 0.35), patches=(0.05, 0, 0))
_COVER = LayerPrior(Normal(800, 0.5), (0.2, 0.2, 0.15), _PATCHY, Normal(0.45, 0.6))
WET_COVER = LayerPrior(Normal(1650, 0.2), (0.15, 0.05, 0), (0.03, 0.02, 0), Normal(0.12, 0.8))
_NATURAL_ROCK = LayerPrior(Normal(3100, 0.4), _ROUGH, (0.05, 0.04, 0), Normal(0.2, 0.45))

# Rock is weathered to about this share of its depth.
WEATHERING = Normal(0.8, 0.5)
# Topsoil is about this share of all the cover.
TOPSOIL_SHARE = Normal(0.13, 0.6)

TWO_LAYERS = Candidate(
    "two layers", (_SOIL, replace(_ROCK, patches=(0.015, 0.015, 0.01))), shared_error=0.15
)
THREE_LAYERS = Candidate("three layers", (_SOIL, _MIDDLE, _ROCK), shared_error=0.15)
GRADED_COVER = Candidate("graded cover", (_GRADED_SOIL, _ROCK), shared_error=0.3)
STIFFENING_COVER = Candidate(
    "topsoil and cover", (_TOPSOIL, _COVER, _NATURAL_ROCK), shared_error=0.7, has_topsoil=True
)
# These are fitted from level layers.
CANDIDATES = (
    TWO_LAYERS,
    THREE_LAYERS,
    GRADED_COVER,
    STIFFENING_COVER,
    Candidate(
        "topsoil and two covers",
        (_TOPSOIL, _COVER, WET_COVER, _NATURAL_ROCK),
        shared_error=0.7,
        has_topsoil=True,
    ),
    Candidate(
        "one layer",
        (LayerPrior(Normal(700, 0.8), patches=_PATCHY, rise=Normal(1, 1.5)),),
        shared_error=0.5,
    ),
)
# These are variants, fitted only where their parent comes near to explaining the picks, and from
# its solution. The parent of the first two is TWO_LAYERS, and of the last STIFFENING_COVER.
FAULTED = Candidate("two layers with a step or slow zone", (_SOIL, _ROCK), shared_error=0.15)
WEATHERED = Candidate(
    "two layers with weathering",
    (_SOIL, replace(_ROCK, rise=Normal(0.25, 0.5))),
    shared_error=0.15,
)
UNIFORM_COVER = replace(
    STIFFENING_COVER,
    name="topsoil and uniform cover",
    strata=(_TOPSOIL, replace(_COVER, rise=None), _NATURAL_ROCK),
)
ALL_CANDIDATES = (*CANDIDATES, FAULTED, WEATHERED, UNIFORM_COVER)
# The grounds whose cover is uniform layers, as a textbook would read the picks. Simplest first.
PLAIN_CANDIDATES = (TWO_LAYERS, WEATHERED, FAULTED, THREE_LAYERS, UNIFORM_COVER)


@dataclass(frozen=True, eq=False)
class Basis:
    """Orthonormal shapes of (node, shape) along a line, smoothest first.

    `spectra` is (length, shape): each shape's variance in a process of unit variance. `along`
    is each node's place in spread lengths from the middle, and `bumps_m` its height over the trend.
    """

    shapes: Floats
    spectra: Floats
    along: Floats
    bumps_m: Floats

    @classmethod
    def of(cls, line: Line) -> Basis:
        """The principal components of a process on these nodes."""
        apart = np.abs(line.node_m - line.node_m[:, None]) / line.spacing_m
        _, shapes = np.linalg.eigh(_matern(apart / 4))
        shapes = shapes[:, ::-1] * np.where(shapes[0, ::-1] < 0, -1, 1)
        spectra = [((_matern(apart / length) @ shapes) * shapes).sum(axis=0) for length in LENGTHS]
        along = (line.node_m - line.geophone_m.mean()) / np.ptp(line.geophone_m)
        trend = np.polyfit(along, line.ground_m, 1, w=0.01 + (np.abs(along) < 0.55))
        return cls(shapes, np.maximum(spectra, 0), along, line.ground_m - np.polyval(trend, along))

    def count(self, deviations: Deviations) -> int:
        """How many shapes it takes to draw variation of these sizes."""
        share = max([0, *(s for s, size in zip(_SHARES, deviations, strict=True) if size)])
        # Only what lies just under a geophone can change from one to the next and be seen.
        return int(np.ceil((1 if deviations[-1] > 0.1 else share) * len(self.shapes)))


def _matern(apart: Floats) -> Floats:
    """Matérn correlation of order 5/2: (1 + r + r² / 3) exp(-r), with r = sqrt(5) x / length."""
    scaled = np.sqrt(5) * apart
    return (1 + scaled + scaled * scaled / 3) * np.exp(-scaled)
