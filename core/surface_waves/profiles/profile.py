"""A profile of shear velocity from one dispersion curve, with its intervals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from ...base.arrays import Booleans, Floats
from ...base.errors import RockheadError
from ...physics.site_class import VS30_DEPTH_M, time_to_depth_s, vs30_m_s
from ..by_wavelength import modes_by_wavelength
from ..elements import Layers
from .curve import LEAST_POINTS, MODE_COUNT, Curve
from .priors import COVER_LAYERS, STRETCH, VS, KnownGround, Prior, priors_for
from .solver import Solution, solve

_DRAW_COUNT = 400
# All of a curve's points may be out together by this share, which no misfit shows.
_COMMON_ERROR = 0.035
# Ground surprises any prior, so all the Vs that is assumed may be out together by this much more.
_SURPRISE_WITH_BEDROCK, _SURPRISE_WITHOUT = 0.1, 0.3
# Along a spread, the ground varies by this share of what was in doubt before any curve was seen.
_ALONG_SPREAD = 0.25
# Even thinned points share errors, so their evidence between rivals counts only to this power.
_EVIDENCE_POWER = 0.4
# Halfway between two namings of the modes, a profile fits neither. So in the layers, though not in
# their intervals, those weights are raised to this power.
_SHARPNESS = 4
# A rival with less weight than this is dropped.
_LEAST_WEIGHT = 0.002
# Ground is investigated down to where a change of a quarter in all the Vs beneath would move the
# curve by two errors, but never deeper than half of the longest wavelength.
_LEAST_SENSITIVITY, _DEEPEST_WAVELENGTHS = 2 / 0.25, 0.5


@dataclass(frozen=True, eq=False)
class Draws:
    """Profiles that fit about as well as the best, as (draw, layer), and the weight of each."""

    top_m: Floats
    vs_m_s: Floats
    weights: Floats

    def interval(self, values: Floats) -> tuple[float, float]:
        """The ends of the 90 % interval of something that has a value for each draw."""
        order = np.argsort(values, kind="stable")
        weights = self.weights[order]
        low, high = np.interp([0.05, 0.95], np.cumsum(weights) - weights / 2, values[order])
        return float(low), float(high)

    def average_m_s(self, top_m: float, base_m: float) -> Floats:
        """Each draw's time-averaged Vs between two depths."""
        above_s, below_s = (time_to_depth_s(self.top_m, self.vs_m_s, at) for at in (top_m, base_m))
        return (base_m - top_m) / (below_s - above_s)


@dataclass(frozen=True, eq=False, kw_only=True)
class VsProfile:
    """The most probable layers, and what follows from them. Below `investigation_m`, Vs is assumed.

    `solutions` are rival readings of the curve, and the layers are their average by `weights`.
    """

    curve: Curve
    ground: KnownGround | None
    solutions: tuple[Solution, ...]
    weights: Floats

    @property
    def has_bedrock(self) -> bool:
        """Whether picks gave one. It then lies under the first COVER_LAYERS."""
        return self.ground is not None and self.ground.has_bedrock

    @cached_property
    def layers(self) -> Layers:
        """Rivals whose layers differ are averaged by travel time, through the likeliest one's."""
        if self.has_bedrock:
            weights = self.weights**_SHARPNESS / np.sum(self.weights**_SHARPNESS)
            parameters = weights @ [each.parameters for each in self.solutions]
            return self.solutions[0].prior.layers(parameters)
        rivals = [each.prior.layers(each.parameters) for each in self.solutions]
        best = rivals[int(self.weights.argmax())]
        top_m = _tops_m(best)
        edges_m = np.append(top_m, max(1.5 * top_m[-1], VS30_DEPTH_M))

        def averaged(velocities_m_s: Sequence[Floats]) -> Floats:
            pairs = zip(rivals, velocities_m_s, strict=True)
            time_s = self.weights @ [time_to_depth_s(_tops_m(a), b, edges_m) for a, b in pairs]
            return np.diff(edges_m) / np.diff(time_s)

        return best._replace(
            vs_m_s=averaged([each.vs_m_s for each in rivals]),
            vp_m_s=averaged([each.vp_m_s for each in rivals]),
        )

    @property
    def top_m(self) -> Floats:
        """The depth to each layer. The last is a half-space."""
        return _tops_m(self.layers)

    @property
    def vs_m_s(self) -> Floats:
        """The shear velocity of each layer."""
        return self.layers.vs_m_s

    @cached_property
    def draws(self) -> Draws:
        """From each rival's posterior, taken as normal. They are the same in every run."""
        normal, tops_m, velocities_m_s = _normal_draws(len(self.solutions[0].z) + 2), [], []
        surprise = _SURPRISE_WITH_BEDROCK if self.has_bedrock else _SURPRISE_WITHOUT
        for each in self.solutions:
            parameters = each.parameters + normal[:, 2:] @ (each.prior.root @ each.z_root).T
            top_m = each.prior.top_m * np.exp(parameters[:, STRETCH, None])
            assumed = np.clip((top_m - self.investigation_m) / np.gradient(top_m, axis=1) + 1, 0, 1)
            together = _COMMON_ERROR * normal[:, :1] + surprise * assumed * normal[:, 1:2]
            tops_m.append(top_m)
            velocities_m_s.append(np.exp(parameters[:, VS] + together))
        weights = np.repeat(self.weights / _DRAW_COUNT, _DRAW_COUNT)
        return Draws(np.vstack(tops_m), np.vstack(velocities_m_s), weights)

    def average_m_s(self, top_m: float, base_m: float) -> tuple[float, float, float]:
        """The time-averaged Vs between two depths, and the ends of its 90 % interval."""
        return self._average_m_s(self.draws, top_m, base_m)

    def of_bed_m_s(self, top_m: float, base_m: float) -> tuple[float, float, float]:
        """The same for the ground that the profile puts there, at whatever depth it truly lies.

        So the picks' bedrock stays rock in every draw. Without it, rivals share no beds, and are
        compared at the same depths.
        """
        draws = replace(self.draws, top_m=self.top_m) if self.has_bedrock else self.draws
        return self._average_m_s(draws, top_m, base_m)

    def _average_m_s(self, draws: Draws, top_m: float, base_m: float) -> tuple[float, float, float]:
        time_s = np.diff(time_to_depth_s(self.top_m, self.vs_m_s, [top_m, base_m]))[0]
        value_m_s = float((base_m - top_m) / time_s)
        low_m_s, high_m_s = draws.interval(draws.average_m_s(top_m, base_m))
        return value_m_s, min(low_m_s, value_m_s), max(high_m_s, value_m_s)

    @property
    def intervals_m_s(self) -> Floats:
        """The low and the high end of each layer's 90 % interval, in two rows."""
        edges_m = np.append(self.top_m, 1.5 * self.top_m[-1])
        return np.transpose([self.of_bed_m_s(*each)[1:] for each in pairwise(edges_m)])

    @property
    def picks_vp_m_s(self) -> Floats:
        """The Vp that the picks gave each layer; NaN below where they saw, or if there are none."""
        if self.ground is None:
            return np.full(len(self.top_m), np.nan)
        if self.ground.has_bedrock:
            return self.ground.vp_in_m_s(self.solutions[0].prior.top_m)
        is_seen = self.top_m <= self.ground.least_depth_m
        return np.where(is_seen, self.ground.vp_in_m_s(self.top_m), np.nan)

    @property
    def vs30_m_s(self) -> float:
        """The time-averaged Vs of the top 30 m."""
        return float(vs30_m_s(self.top_m, self.vs_m_s))

    @property
    def depth_m(self) -> float:
        """Where the profile puts the picks' bedrock; NaN if they gave none."""
        return float(self.top_m[COVER_LAYERS]) if self.has_bedrock else np.nan

    @property
    def cover_vs_m_s(self) -> float:
        """The time-averaged Vs above that depth."""
        return float(self.depth_m / time_to_depth_s(self.top_m, self.vs_m_s, self.depth_m))

    @cached_property
    def investigation_m(self) -> float:
        """The depth below which the curve says next to nothing."""
        depth_m = self.weights @ [_investigated_m(each) for each in self.solutions]
        return min(float(depth_m), _DEEPEST_WAVELENGTHS * self.curve.band_m[1])

    @property
    def measured(self) -> Booleans:
        """The layers that lie mostly above the depth of investigation."""
        return self.top_m + np.diff(self.top_m, append=np.inf) / 2 <= self.investigation_m

    @property
    def extrapolated_share(self) -> float:
        """Of a shear wave's time through the top 30 m, that below the depth of investigation."""
        depths_m = [min(self.investigation_m, VS30_DEPTH_M), VS30_DEPTH_M]
        seen_s, whole_s = time_to_depth_s(self.top_m, self.vs_m_s, depths_m)
        return float(1 - seen_s / whole_s)

    @cached_property
    def misses(self) -> Floats:
        """ln(measured / modelled velocity) of each sure point, from the nearest mode.

        The two are compared at the same wavelength.
        """
        sure = self.curve.take(self.curve.sure)
        modes = modes_by_wavelength(sure.wavelength_m, self.layers, MODE_COUNT)
        misses = np.log(sure.velocity_m_s[:, None] / modes.velocity_m_s)
        return misses[np.arange(len(sure)), np.abs(misses).argmin(axis=1)]

    @property
    def misfit_percent(self) -> float:
        """The root mean square of those."""
        return float(100 * np.sqrt(np.mean(self.misses**2)))

    @property
    def strain(self) -> float:
        """How far the curve drew the layers from what was expected, in standard deviations."""
        return float(np.sqrt(self.weights @ [each.z @ each.z for each in self.solutions]))

    @property
    def is_misnamed(self) -> bool:
        """Whether the points are most likely on other modes than those they are called."""
        return bool(self.weights @ [each.prior.mode_shift == 0 for each in self.solutions] < 0.5)


def fit_profile(
    curve: Curve, ground: KnownGround | None = None, *, whole: VsProfile | None = None
) -> VsProfile:
    """Fit level layers to a dispersion curve, with whatever first arrivals show of the `ground`.

    For a window, `whole` is its spread's profile, whose longer waves saw deeper.

    Ground that carries every frequency at 187 m/s has a shear velocity near 200 m/s:

    >>> from rockhead.core.surface_waves.profiles.curve import thinned
    >>> profile = fit_profile(thinned(np.geomspace(6, 60, 40), 187, 2))
    >>> print(round(profile.average_m_s(0, 10)[0], -1))
    200.0
    """
    if not curve.is_enough:
        raise RockheadError(
            f"A profile needs used points in {LEAST_POINTS} or more bands of a sixth of an octave, "
            f"and there are {curve.sure.sum()}. Give a longer curve."
        )
    if ground is None or not ground.has_bedrock:
        curve = curve.wary_of_fast_points()
    if whole is None:
        solutions = [solve(curve, each) for each in priors_for(curve, ground)]
    else:
        solutions = [solve(curve, each, is_near=True) for each in _near(whole, ground)]
    evidence = np.array([each.log_evidence for each in solutions])
    weights = np.exp(_EVIDENCE_POWER * (evidence - evidence.max()))
    weights *= [each.prior.chance for each in solutions]
    kept = np.flatnonzero(weights > _LEAST_WEIGHT * weights.sum())
    return VsProfile(
        curve=curve,
        ground=ground,
        solutions=tuple(solutions[at] for at in kept),
        weights=weights[kept] / weights[kept].sum(),
    )


def _near(whole: VsProfile, ground: KnownGround | None) -> list[Prior]:
    """A window's ground departs from its own picks much as the spread's did from the spread's."""
    priors = []
    for solution, weight in zip(whole.solutions, whole.weights, strict=True):
        own = priors_for(whole.curve, ground)[0] if whole.has_bedrock else solution.prior
        doubt = solution.z_root @ solution.z_root.T + _ALONG_SPREAD**2 * np.eye(len(solution.z))
        mean = own.mean + solution.prior.root @ solution.z
        root = solution.prior.root @ np.linalg.cholesky(doubt)
        priors.append(
            replace(own, mean=mean, root=root, chance=weight, mode_shift=solution.prior.mode_shift)
        )
    return priors


def _tops_m(layers: Layers) -> Floats:
    return np.append(0, np.cumsum(layers.thickness_m))


def _investigated_m(solution: Solution) -> float:
    beneath = np.linalg.norm(np.cumsum(solution.sensitivity[:, ::-1], axis=1), axis=0)
    top_m = solution.prior.top_m * np.exp(solution.parameters[STRETCH])
    return float(np.interp(_LEAST_SENSITIVITY, np.maximum.accumulate(beneath), top_m[::-1]))


@cache
def _normal_draws(size: int) -> Floats:
    """In opposite pairs, and with exactly unit covariance, so that few are needed."""
    half = np.random.RandomState(0).standard_normal((_DRAW_COUNT // 2, size))
    half = np.linalg.solve(np.linalg.cholesky(half.T @ half / len(half)), half.T).T
    return np.vstack([half, -half])
