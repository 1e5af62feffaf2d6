"""The unknowns of one candidate model on one line, and the section that they describe."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...physics.materials import FASTEST_ROCK_M_S
from .prior import TOPSOIL_SHARE, WEATHERING, Basis, Candidate, Deviations, Normal
from .tracing.jacobian import Changes
from .tracing.line import Line
from .tracing.section import Section

# Powers of the smooth maxima that keep tops in order, and velocities under that of any rock.
_ORDER_POWER, _BOUND_POWER = 6, 12
# Deviations of ln depth: of a top's mean, and of the change from end to end.
_ANY_DEPTH, _TREND = 1.0, 0.25
_GRADIENT_PATCHES = (0.25, 0, 0)
_FIXED = 1e-6
SEEN_RISE = 0.15


@dataclass(frozen=True, eq=False)
class Flat:
    """Level, uniform layers from which a fit starts. `top_m` leaves out the ground's own.

    `steps` and `zones` are (node, shape): sharp changes that the last layer's ln depth and its ln
    slowness may have, each scaled to unit variance.
    """

    top_m: Floats
    velocity_m_s: Floats
    steps: Floats | None = None
    zones: Floats | None = None


@dataclass(frozen=True, eq=False)
class _Field:
    """One quantity along the line: its columns of (node, unknown), with their prior and start.

    An unknown's prior variance is `variance` plus the rows of `spectra` times their `sizes`.
    """

    columns: Floats
    mean: Floats
    start: Floats
    variance: Floats
    spectra: Floats
    sizes: Floats
    largest: Floats


@dataclass(frozen=True, eq=False)
class Model:
    """Unknowns are those of the tops, then of the velocities, then a static for each shot.

    `tops`, `slowness` and `gradient` are (layer, node, unknown), and give logarithms. An unknown's
    prior is normal, about `mean`, with a variance of `variance` plus sizes times `spectra`. The
    sizes are learned from the picks, and are usually `sizes`.
    """

    candidate: Candidate
    flat: Flat
    line: Line
    tops: Floats
    slowness: Floats
    gradient: Floats
    weathering: Floats
    mean: Floats
    start: Floats
    variance: Floats
    spectra: Floats
    sizes: Floats
    largest: Floats
    log_prior: float = 0.0

    @property
    def ground_count(self) -> int:
        """How many of the unknowns describe the ground."""
        return len(self.mean) - self.line.shot_count

    def section(self, unknowns: Floats) -> tuple[Section, Changes]:
        """The ground that these unknowns describe, and how it changes with them."""
        shapes, rates = (
            unknowns[: self.tops.shape[2]],
            unknowns[self.tops.shape[2] : self.ground_count],
        )
        top_m, top_changes = np.exp(self.tops @ shapes), self.tops.copy()
        top_m[0] = 0
        for layer in range(1, len(top_m)):
            top_m[layer], own = _smooth_maximum(top_m[layer], top_m[layer - 1], _ORDER_POWER)
            top_changes[layer] *= own[:, None]
            top_changes[layer] += (1 - own)[:, None] * top_changes[layer - 1]
        slowness, own = _smooth_maximum(
            np.exp(self.slowness @ rates), 1000 / FASTEST_ROCK_M_S, _BOUND_POWER
        )
        graded = self.gradient[:, :1].any(axis=2)
        gradient, weathering = graded * np.exp(self.gradient @ rates), self.weathering @ rates
        return Section(top_m, slowness, gradient, float(np.exp(weathering))), Changes(
            top_m[..., None] * top_changes,
            own[..., None] * self.slowness,
            self.gradient,
            self.weathering,
        )


def _smooth_maximum(values: Floats, least: Floats | float, power: int) -> tuple[Floats, Floats]:
    """(a^n + b^n)^(1/n), and the derivative of its logarithm by that of a."""
    total = 1 + (least / values) ** power
    return values * total ** (1 / power), 1 / total


def build_model(
    candidate: Candidate, line: Line, basis: Basis, flat: Flat, fixed_m_s: Mapping[int, float]
) -> Model:
    """A candidate on this line. `fixed_m_s` holds layers, counted from 1, at known velocities."""
    count = len(candidate)
    depth_m = float(flat.top_m[-1] if count > 1 else np.ptp(line.geophone_m) / 4)
    thickness_m = np.diff(flat.top_m, prepend=0, append=depth_m * (count > 1) + 0.8 * depth_m)
    tops = [_top(candidate, layer, basis, flat) for layer in range(1, count)]
    slownesses, gradients = [], {}
    for layer, stratum in enumerate(candidate.strata):
        prior, patches, rise = stratum.velocity_m_s, stratum.patches, stratum.rise
        start_m_s = flat.velocity_m_s[layer]
        if layer + 1 in fixed_m_s:
            start_m_s = fixed_m_s[layer + 1]
            prior, patches, rise = Normal(start_m_s, _FIXED), (0, 0, 0), None
        if rise:
            # Arrivals from a graded layer travel at a velocity from part of the way down it.
            start_m_s /= (1 + rise.median) ** (SEEN_RISE if layer + 1 < count else 0.45)
            usual = Normal(rise.median / thickness_m[layer], rise.deviation)
            uneven = _GRADIENT_PATCHES if stratum.patches[0] > 0.055 else (0, 0, 0)
            gradients[layer] = _field(basis, usual, usual.median, uneven)
        slowness = Normal(1000 / prior.median, prior.deviation)
        zones = flat.zones if layer + 1 == count and any(patches) else None
        slownesses.append(_field(basis, slowness, 1000 / start_m_s, patches, zones))
    reach = Normal(WEATHERING.median * depth_m, WEATHERING.deviation)
    rates = [*slownesses, *gradients.values(), _field(basis, reach, reach.median, (0, 0, 0))]
    by_top, by_rate = _spread_out(tops, len(line.node_m)), _spread_out(rates, len(line.node_m))
    gradient = np.zeros_like(by_rate[:count])
    gradient[list(gradients)] = by_rate[count:-1]
    fields, statics = [*tops, *rates], np.zeros(line.shot_count)
    mean, start, variance = (
        np.concatenate([*(getattr(each, name) for each in fields), statics])
        for name in ("mean", "start", "variance")
    )
    spectra, row, column = np.zeros((sum(len(each.sizes) for each in fields), len(mean))), 0, 0
    for each in fields:
        spectra[row : row + len(each.sizes), column : column + len(each.mean)] = each.spectra
        row, column = row + len(each.sizes), column + len(each.mean)
    return Model(
        candidate, flat, line, np.concatenate([np.zeros((1, *by_top.shape[1:])), by_top]),
        by_rate[:count], gradient, by_rate[-1, 0], mean, start, variance, spectra,
        np.concatenate([each.sizes for each in fields]),
        np.concatenate([each.largest for each in fields]),
    )  # fmt: skip


def _top(candidate: Candidate, layer: int, basis: Basis, flat: Flat) -> _Field:
    """A top may also dip, and may follow the ground or lie level beneath its bumps."""
    depth_m = flat.top_m[layer - 1]
    prior = Normal(depth_m, _ANY_DEPTH)
    if layer == 1 and candidate.has_topsoil:
        prior = Normal(TOPSOIL_SHARE.median * flat.top_m[-1], TOPSOIL_SHARE.deviation)
    extra = np.column_stack([_TREND * np.tanh(basis.along), np.tanh(basis.bumps_m / (2 * depth_m))])
    if layer == 1 and candidate.has_topsoil:
        extra = extra[:, :0]
    if flat.steps is not None and layer + 1 == len(candidate):
        extra = np.hstack([extra, flat.steps])
    return _field(basis, prior, depth_m, candidate.strata[layer].relief, extra)


def _field(
    basis: Basis, prior: Normal, start: float, deviations: Deviations, extra: Floats | None = None
) -> _Field:
    """A mean, any `extra` shapes of unit variance, and variation at each length."""
    shapes = basis.shapes[:, : basis.count(deviations)]
    extra = shapes[:, :0] if extra is None else extra
    columns = np.column_stack([np.ones(len(shapes)), extra, shapes])
    mean, first, variance = np.zeros((3, columns.shape[1]))
    mean[0], first[0], variance[0] = np.log(prior.median), np.log(start), prior.deviation**2
    variance[1 : 1 + extra.shape[1]] = 1
    varies = np.flatnonzero(deviations)
    spectra = np.zeros((len(varies), len(mean)))
    spectra[:, 1 + extra.shape[1] :] = basis.spectra[varies, : shapes.shape[1]]
    sizes = np.take(deviations, varies) ** 2.0
    return _Field(columns, mean, first, variance, spectra, sizes, np.maximum(4 * sizes, 0.18**2))


def _spread_out(fields: list[_Field], nodes: int) -> Floats:
    """(field, node, unknown), with each field's columns in its own place."""
    stops = np.cumsum([0, *(len(each.mean) for each in fields)])
    found = np.zeros((len(fields), nodes, stops[-1]))
    for index, each in enumerate(fields):
        found[index, :, stops[index] : stops[index + 1]] = each.columns
    return found
