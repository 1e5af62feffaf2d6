"""Delay times to depths, with their intervals.

Soil that grows faster with depth makes uniform layers come out too thin. In ground with
V = V0 + k z the direct wave curves: t = (2 / k) asinh(k x / 2 V0). Its rays turn in the upper part
of the soil, so a straight line through them misses the faster part below.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...base.arrays import Floats
from ...model.interpretation import NORMAL_90, Layers
from ...physics.head_waves import delay_per_metre_ms, thicknesses_from_delays_m
from .arrivals import Branch
from .assignment import Assignment

# Trial values of k h / V0, with h the thickness as uniform layers; the first is no gradient.
TRIAL_GRADIENTS = np.linspace(0, 1.5, 31)
PRIOR_OF_UNIFORM = 0.9
# Two top layers with less contrast than this may be one that grows faster.
LEAST_TRUE_CONTRAST = 1.5
# What treating the ground as uniform layers costs at best, and for each layer between.
METHOD_ERROR = 0.035
ERROR_PER_LAYER = 0.05
# A refractor's velocity changes along the line by at least this much, which tells at low contrast.
REFRACTOR_CHANGE = 0.05
STEEPEST_SINE = 0.5


@dataclass(frozen=True)
class Deepening:
    """By what share of the depth to the top of `layer` it may be deeper: likely, and at most."""

    layer: int = 1
    likely: float = 0.0
    most: float = 0.0


def soil_deepening(assignment: Assignment, top_m: Floats) -> Deepening:
    """Weigh each gradient by how well it fits the direct waves, each shot with its own V0."""
    arrivals, fits = assignment.arrivals, assignment.fits
    slight = len(fits) > 2 and fits[0].slowness_ms_m < LEAST_TRUE_CONTRAST * fits[1].slowness_ms_m
    soils = 2 if slight else 1
    if len(fits) == 1 or fits[0].fixed or top_m[soils].mean() <= 0:
        return Deepening()
    weight = sum(assignment.weight(layer + 1) for layer in range(soils)) * (arrivals.distance_m > 0)
    chosen = weight > 0
    if not chosen.any():
        return Deepening()
    weight, time_ms = weight[chosen], arrivals.time_ms[chosen]
    distance_m = arrivals.distance_m[chosen]
    shot = np.unique(arrivals.spread.picks.shot[chosen], return_inverse=True)[1]
    depth_m = float(top_m[soils].mean())
    delay_ms = float(assignment.branch(soils + 1).delay_ms.mean())
    rock_m_s = 1000 / fits[soils].slowness_ms_m
    misfits, depths_m = [], []
    for gradient in TRIAL_GRADIENTS:
        scale_m = 2 * depth_m / max(gradient, 1e-6)
        path_m = scale_m * np.arcsinh(distance_m / scale_m)
        right = np.bincount(shot, weight * path_m * time_ms)
        normal = np.bincount(shot, weight * path_m**2)
        misfits.append(weight @ (time_ms - (right / normal)[shot] * path_m) ** 2)
        surface_m_s = 1000 * normal.sum() / right.sum()
        depths_m.append(_depth_m(delay_ms, surface_m_s, scale_m, rock_m_s, depth_m))
    misfit = np.array(misfits) / max(1, min(misfits) / len(time_ms))
    prior = np.where(
        TRIAL_GRADIENTS == 0, PRIOR_OF_UNIFORM, (1 - PRIOR_OF_UNIFORM) / (len(misfit) - 1)
    )
    probability = np.cumsum(prior * np.exp((misfit.min() - misfit) / 2))
    likely, most = np.searchsorted(probability, [0.5 * probability[-1], 0.95 * probability[-1]])
    shares = np.maximum(np.array(depths_m) / depth_m - 1, 0) * (TRIAL_GRADIENTS > 0)
    return Deepening(soils + 1, float(shares[likely]), float(shares[: most + 1].max()))


def _depth_m(
    delay_ms: float, surface_m_s: float, scale_m: float, rock_m_s: float, guess_m: float
) -> float:
    """The depth at which the delay through V0 (1 + 2 z / scale) adds up, to thrice the guess."""
    depth_m = np.linspace(0, 3 * guess_m, 151)
    velocity_m_s = surface_m_s * (1 + (depth_m[:-1] + depth_m[1:]) / scale_m)
    steps_ms = np.nan_to_num(delay_per_metre_ms(velocity_m_s, rock_m_s)) * depth_m[1]
    return float(np.interp(delay_ms, np.append(0, np.cumsum(steps_ms)), depth_m))


def velocities_m_s(branches: Sequence[Branch]) -> Floats:
    """(layer, geophone) velocities, each held under that of the layer below."""
    velocity_m_s = np.array([branch.velocity_m_s for branch in branches])
    for layer in range(len(branches) - 2, -1, -1):
        velocity_m_s[layer] = np.minimum(velocity_m_s[layer], 0.97 * velocity_m_s[layer + 1])
    return velocity_m_s


def normal_depths_m(branches: Sequence[Branch]) -> Floats:
    """(layer, geophone) distances to each layer's top, at right angles to it."""
    return _tops_m(velocities_m_s(branches), np.array([each.delay_ms for each in branches]))


def _tops_m(velocity_m_s: Floats, delay_ms: Floats) -> Floats:
    return running_total(thicknesses_from_delays_m(velocity_m_s, delay_ms))


def running_total(by_layer: Floats) -> Floats:
    """Sums down to the top of each layer, starting with 0 for the first."""
    return np.cumsum(np.vstack([np.zeros(by_layer.shape[1]), by_layer]), axis=0)


def vertical_depths_m(assignment: Assignment, branches: Sequence[Branch]) -> Floats:
    """z = h / cos(a): h is the normal depth, and the dip a = asin(dh/ds) - the ground's slope.

    s is distance along the ground. Slopes are smoothed over about a third of the depth.
    """
    geophones = assignment.spread.geophones
    top_m = normal_depths_m(branches)
    for normal_m in top_m[1:]:
        reach_m = max(1.2 * assignment.spread.spacing_m, 0.3 * float(normal_m.mean()))
        ground = _local_slope(geophones.chainage_m, geophones.ground_m, reach_m)
        sine = _local_slope(geophones.chainage_m, normal_m, reach_m) / np.hypot(1, ground)
        dip = np.arcsin(np.clip(sine, -STEEPEST_SINE, STEEPEST_SINE)) - np.arctan(ground)
        normal_m /= np.maximum(np.cos(dip), 0.7)
    return np.maximum.accumulate(top_m, axis=0)


def _local_slope(chainage_m: Floats, values: Floats, reach_m: float) -> Floats:
    apart_m = chainage_m - chainage_m[:, None]
    weight = np.exp(-0.5 * (apart_m / reach_m) ** 2)
    apart_m -= np.average(apart_m, axis=1, weights=weight)[:, None]
    return (weight * apart_m) @ values / np.maximum((weight * apart_m**2).sum(axis=1), 1e-9)


def layers_with_intervals(
    assignment: Assignment,
    candidates: Sequence[Assignment],
    branches: Sequence[Branch],
    top_m: Floats,
    deepening: Deepening,
) -> Layers:
    """Intervals hold the errors of delays, velocities, the method, layer count and gradient."""
    velocity_m_s = velocities_m_s(branches)
    between = np.maximum(np.arange(len(branches)) - 1, 0)[:, None]
    variance = (
        _propagated_variance(assignment, branches)
        + top_m**2 * (METHOD_ERROR**2 + between * ERROR_PER_LAYER**2)
        + _unresolved_relief_m(assignment, top_m) ** 2
    )
    reach_m = NORMAL_90 * np.sqrt(variance)
    shallower_m, deeper_m = _candidate_shifts_m(assignment, candidates)
    row = deepening.layer - 1
    deeper_m[row:] = np.maximum(deeper_m[row:], deepening.most * top_m[row])
    time_ms = running_total(1000 * np.diff(top_m, axis=0) / velocity_m_s[:-1])
    return Layers(
        top_m,
        np.maximum(top_m - np.hypot(reach_m, shallower_m), 0),
        top_m + np.hypot(reach_m, deeper_m),
        time_ms,
        velocity_m_s,
        np.zeros_like(top_m),
    )


def _propagated_variance(assignment: Assignment, branches: Sequence[Branch]) -> Floats:
    """Move each velocity and delay by its standard deviation, and sum the squared effects."""
    velocity_m_s = velocities_m_s(branches)
    delay_ms = np.array([branch.delay_ms for branch in branches])
    top_m = _tops_m(velocity_m_s, delay_ms)
    # Misfit beyond the picks' own scatter is ground that layers do not describe: it does not
    # average out.
    shared_ms = 0.5 * np.sqrt(max(assignment.noise_ms**2 - assignment.arrivals.noise_ms**2, 0))
    variance = np.zeros_like(top_m)
    for (layer, branch), way in product(enumerate(branches), (-1, 1)):
        velocity, delay = velocity_m_s.copy(), delay_ms.copy()
        slowest = 1.02 * velocity[layer - 1] if layer else 0
        fastest = 0.98 * velocity[layer + 1] if layer + 1 < len(branches) else np.inf
        least = REFRACTOR_CHANGE if layer and not assignment.fits[layer].fixed else 0.0
        change = np.exp(way * np.clip(branch.velocity_error, least, 0.5))
        velocity[layer] = np.clip(velocity[layer] * change, slowest, fastest)
        delay[layer] += way * np.hypot(branch.delay_sd_ms, shared_ms)
        for moved_m in (_tops_m(velocity, delay_ms), _tops_m(velocity_m_s, delay)):
            variance += (moved_m - top_m) ** 2 / 2
    return variance


def _unresolved_relief_m(assignment: Assignment, top_m: Floats) -> Floats:
    """A delay time blurs the refractor over a width like its depth, and misses narrow hollows."""
    chainage_m = assignment.spread.geophones.chainage_m
    relief_m = np.zeros_like(top_m)
    for layer, depth_m in enumerate(top_m[1:], start=1):
        reach_m = max(assignment.spread.spacing_m, 0.5 * float(depth_m.mean()))
        slope = _local_slope(chainage_m, depth_m, reach_m)
        bend = _local_slope(chainage_m, slope, reach_m)
        relief_m[layer] = 0.4 * np.hypot(depth_m * slope**2, 2 * bend * reach_m**2)
    return relief_m


def _candidate_shifts_m(
    assignment: Assignment, candidates: Sequence[Assignment]
) -> tuple[Floats, Floats]:
    """How much shallower and deeper each top is with a layer count that fits about as well."""
    own_m_s, own_m = _plain_layers(assignment)
    shifts_m = [np.zeros_like(own_m)]
    for other in candidates:
        tolerated = 1.0 if len(other) > len(assignment) else 1.25
        probability = np.clip((tolerated - other.noise_ms / assignment.noise_ms) / 0.06, 0, 1)
        if probability == 0 or len(other) == 1:
            continue
        other_m_s, other_m = _plain_layers(other)
        # The other model's version of a top is where it too passes between the two velocities.
        middle_m_s = (own_m_s[:-1] + 2 * own_m_s[1:]) / 3
        match = np.clip(np.searchsorted(other_m_s, middle_m_s), 1, len(other) - 1)
        shifts_m.append(probability * (other_m[np.append(0, match)] - own_m))
    return -np.min(shifts_m, axis=0), np.max(shifts_m, axis=0)


def _plain_layers(assignment: Assignment) -> tuple[Floats, Floats]:
    branches = [assignment.branch(layer + 1) for layer in range(len(assignment))]
    return np.median(velocities_m_s(branches), axis=1), normal_depths_m(branches)
