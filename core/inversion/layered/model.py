"""The unknowns of one candidate model on one line, and the section that they describe.

Layer n, counted from 1, has the blocks "top n", "slowness n" and perhaps "gradient n". The last
layer also has "weathering". Each block gives a logarithm along the line, and its first unknown is
the mean.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...physics.materials import FASTEST_ROCK_M_S
from .parameters import Block, Parameters, Scales
from .prior import TOPSOIL_SHARE, WEATHERING, Basis, Candidate, Deviations, Normal
from .tracing.jacobian import Changes
from .tracing.line import Line
from .tracing.section import Section

# Powers of the smooth maxima that keep tops in order, and velocities under that of any rock.
_ORDER_POWER, _BOUND_POWER = 6, 12
# Deviations of ln depth: of a top's mean, and of the change from end to end.
_ANY_DEPTH, _TREND = 1.0, 0.25
_GRADIENT_PATCHES = (0.25, 0, 0)
_EVEN = (0, 0, 0)
_FIXED = 1e-6
# Arrivals from a graded layer travel at the velocity of part of the way down it: (1 + rise) to this
# power times that at its top. Rays dive further into the last layer.
SEEN_RISE, _SEEN_LAST_RISE = 0.15, 0.45


@dataclass(frozen=True, eq=False)
class Flat:
    """Level, uniform layers from which a fit starts. `top_m` leaves out the ground's own.

    `delay_ms` is common to all picks. `steps` and `zones` are (node, shape): sharp changes that the
    last layer's ln depth and its ln slowness may have, each scaled to unit variance.
    """

    top_m: Floats
    velocity_m_s: Floats
    delay_ms: float = 0.0
    steps: Floats | None = None
    zones: Floats | None = None


@dataclass(frozen=True, eq=False)
class Trial:
    """The ground at one value of the unknowns, and its derivatives: all that a term is given."""

    model: Model
    unknowns: Floats
    section: Section
    changes: Changes

    def values(self, block: str) -> Floats:
        """The unknowns of one block."""
        return self.unknowns[self.model.parameters.columns[block]]

    def blank_rows(self, count: int) -> Floats:
        """Zeros in the shape of `Linearised.rows`."""
        return np.zeros((count, len(self.unknowns) + 1))


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """A candidate on a line.

    `tops` is (layer, node, unknown), and gives ln depth from the unknowns in `top_columns`.
    `slowness`, `gradient` and `weathering` give their logarithms from those in `velocity_columns`.
    """

    candidate: Candidate
    flat: Flat
    line: Line
    parameters: Parameters
    top_columns: slice
    velocity_columns: slice
    tops: Floats
    slowness: Floats
    gradient: Floats
    weathering: Floats
    log_prior: float = 0.0

    def trial(self, unknowns: Floats) -> Trial:
        """The ground that these unknowns describe, and how it changes with them."""
        of_tops, of_velocities = unknowns[self.top_columns], unknowns[self.velocity_columns]
        top_m, top_changes = np.exp(self.tops @ of_tops), self.tops.copy()
        top_m[0] = 0
        for layer in range(2, len(top_m)):
            top_m[layer], own = _smooth_maximum(top_m[layer], top_m[layer - 1], _ORDER_POWER)
            top_changes[layer] *= own[:, None]
            top_changes[layer] += (1 - own)[:, None] * top_changes[layer - 1]
        slowness_ms_m, own = _smooth_maximum(
            np.exp(self.slowness @ of_velocities), 1000 / FASTEST_ROCK_M_S, _BOUND_POWER
        )
        is_graded = self.gradient[:, :1].any(axis=2)
        section = Section(
            top_m=top_m,
            slowness_ms_m=slowness_ms_m,
            gradient_per_m=is_graded * np.exp(self.gradient @ of_velocities),
            weathering_m=float(np.exp(self.weathering @ of_velocities)),
        )
        changes = Changes(
            top_m=top_m[..., None] * top_changes,
            slowness=own[..., None] * self.slowness,
            gradient=self.gradient,
            weathering=self.weathering,
        )
        return Trial(self, unknowns, section, changes)

    def log_changes(self, step: Floats) -> tuple[float, float]:
        """The most that a step changes any logarithm, and its RMS change of the deepest layer."""
        depth = self.tops @ step[self.top_columns]
        slowness = self.slowness @ step[self.velocity_columns]
        gradient = self.gradient @ step[self.velocity_columns]
        largest = np.abs([depth, slowness, gradient / 2]).max()
        deepest = (depth[-1] @ depth[-1] + slowness[-1] @ slowness[-1]) / depth.shape[1]
        return float(largest), float(np.sqrt(deepest))


def _smooth_maximum(values: Floats, least: Floats | float, power: int) -> tuple[Floats, Floats]:
    """(a^n + b^n)^(1/n), and the derivative of its logarithm by that of a."""
    total = 1 + (least / values) ** power
    return values * total ** (1 / power), 1 / total


class _Quantity(NamedTuple):
    """A block, and the (node, unknown) shapes by which it gives a logarithm along the line."""

    block: Block
    shapes: Floats


def build_model(
    candidate: Candidate,
    line: Line,
    basis: Basis,
    flat: Flat,
    fixed_m_s: Mapping[int, float],
    term_blocks: Sequence[Block],
) -> Model:
    """`fixed_m_s` holds layers, counted from 1, at known velocities.

    `term_blocks` are unknowns that are no part of the ground, such as statics.
    """
    numbers = range(1, len(candidate) + 1)
    tops = [_top(candidate, layer, basis, flat) for layer in range(1, len(candidate))]
    velocities = _velocities(candidate, line, basis, flat, fixed_m_s)
    parameters = Parameters.of([*(each.block for each in (*tops, *velocities)), *term_blocks])
    top_columns = slice(0, sum(len(each.block.mean) for each in tops))
    velocity_columns = slice(top_columns.stop, parameters.columns["weathering"].stop)
    shapes = {each.block.name: each.shapes for each in (*tops, *velocities)}

    def matrices(names: list[str], within: slice) -> Floats:
        found = np.zeros((len(names), len(line.node_m), within.stop - within.start))
        for row, name in enumerate(names):
            if name in shapes:
                start = parameters.columns[name].start - within.start
                found[row, :, start : start + shapes[name].shape[1]] = shapes[name]
        return found

    return Model(
        candidate=candidate,
        flat=flat,
        line=line,
        parameters=parameters,
        top_columns=top_columns,
        velocity_columns=velocity_columns,
        tops=matrices([f"top {number}" for number in numbers], top_columns),
        slowness=matrices([f"slowness {number}" for number in numbers], velocity_columns),
        gradient=matrices([f"gradient {number}" for number in numbers], velocity_columns),
        weathering=matrices(["weathering"], velocity_columns)[0, 0],
    )


def _top(candidate: Candidate, layer: int, basis: Basis, flat: Flat) -> _Quantity:
    """A top may also dip, and may follow the ground or lie level beneath its bumps."""
    name, depth_m, relief = (
        f"top {layer + 1}",
        flat.top_m[layer - 1],
        candidate.strata[layer].relief,
    )
    if layer == 1 and candidate.has_topsoil:
        prior = Normal(TOPSOIL_SHARE.median * flat.top_m[-1], TOPSOIL_SHARE.deviation)
        return _quantity(name, basis, prior, depth_m, relief)
    extra = [_TREND * np.tanh(basis.along), np.tanh(basis.bumps_m / (2 * depth_m))]
    if flat.steps is not None and layer + 1 == len(candidate):
        extra.append(flat.steps)
    prior = Normal(depth_m, _ANY_DEPTH)
    return _quantity(name, basis, prior, depth_m, relief, np.column_stack(extra))


def _velocities(
    candidate: Candidate, line: Line, basis: Basis, flat: Flat, fixed_m_s: Mapping[int, float]
) -> list[_Quantity]:
    """Each layer's slowness and any gradient, and last the thickness of the weathering."""
    count = len(candidate)
    depth_m = float(flat.top_m[-1] if count > 1 else np.ptp(line.geophone_m) / 4)
    thickness_m = [*np.diff(flat.top_m, prepend=0), WEATHERING.median * depth_m]
    found = []
    for number, stratum in enumerate(candidate.strata, 1):
        prior, patches, rise = stratum.velocity_m_s, stratum.patches, stratum.rise
        start_m_s = flat.velocity_m_s[number - 1]
        if number in fixed_m_s:
            start_m_s = fixed_m_s[number]
            prior, patches, rise = Normal(start_m_s, _FIXED), _EVEN, None
        if rise:
            start_m_s /= (1 + rise.median) ** (SEEN_RISE if number < count else _SEEN_LAST_RISE)
            usual = Normal(rise.median / thickness_m[number - 1], rise.deviation)
            uneven = _GRADIENT_PATCHES if stratum.is_patchy else _EVEN
            found.append(_quantity(f"gradient {number}", basis, usual, usual.median, uneven))
        slowness = Normal(1000 / prior.median, prior.deviation)
        zones = flat.zones if number == count and any(patches) else None
        name = f"slowness {number}"
        found.append(_quantity(name, basis, slowness, 1000 / start_m_s, patches, zones))
    weathering = Normal(thickness_m[-1], WEATHERING.deviation)
    return [*found, _quantity("weathering", basis, weathering, weathering.median, _EVEN)]


def _quantity(
    name: str,
    basis: Basis,
    prior: Normal,
    start: float,
    deviations: Deviations,
    extra: Floats | None = None,
) -> _Quantity:
    """A mean, then variation at each length, then any `extra` shapes of unit variance."""
    smooth_count = basis.count(deviations)
    extra_count = 0 if extra is None else extra.shape[1]
    smooth, count = slice(1, 1 + smooth_count), 1 + smooth_count + extra_count
    shapes = np.ones((len(basis.shapes), count))
    shapes[:, smooth] = basis.shapes[:, :smooth_count]
    mean, first, variance = np.zeros((3, count))
    mean[0], first[0], variance[0] = np.log(prior.median), np.log(start), prior.deviation**2
    if extra is not None:
        shapes[:, smooth.stop :], variance[smooth.stop :] = extra, 1
    lengths = [index for index, size in enumerate(deviations) if size]
    spectra = np.zeros((len(lengths), count))
    spectra[:, smooth] = basis.spectra[lengths, :smooth_count]
    usual = np.array([deviations[index] ** 2.0 for index in lengths])
    scales = Scales(spectra, usual, largest=np.maximum(4 * usual, 0.18**2))
    return _Quantity(Block(name, mean, first, variance, scales), shapes)
