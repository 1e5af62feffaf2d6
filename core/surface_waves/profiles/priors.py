"""What is expected of the ground before its dispersion curve is fitted.

The parameters are the logarithms of each layer's Vs, then of each layer's Vp, and last of a factor
that stretches every depth. Layers thicken downwards, as the waves' resolution falls.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from ...base.arrays import Floats
from ...model.dispersion import SoftLayer
from ...physics.site_class import VS30_DEPTH_M, time_to_depth_s
from ..elements import Layers
from .curve import Curve

COVER_LAYERS, _ROCK_LAYERS = 8, 5
LAYER_COUNT = COVER_LAYERS + _ROCK_LAYERS
VS, VP, STRETCH = slice(LAYER_COUNT), slice(LAYER_COUNT, -1), -1
THINNEST_COVER_M = 0.5
# How sharply Vp bends away from √2 Vs, under which no ground has it.
BEND = 12
_IS_BELOW = np.arange(LAYER_COUNT) >= COVER_LAYERS

# Ground of a given Vp. Dry soil has a Vp/Vs near 2, and rock near 1.9. Between them, Vp may be
# that of the pore water, the more likely so in the cover. The scatter is of ln(Vp/Vs).
_VP_M_S, _COVER_VS_M_S, _BEDROCK_VS_M_S, _SCATTER, _DENSITY_KG_M3 = np.array([
    (50, 25, 25, 0.18, 1600),
    (600, 295, 295, 0.18, 1800),
    (1000, 390, 430, 0.35, 1850),
    (1600, 420, 520, 0.5, 1950),
    (2000, 650, 830, 0.4, 2100),
    (2500, 1150, 1220, 0.22, 2250),
    (3000, 1550, 1570, 0.13, 2400),
    (9000, 5000, 5000, 0.1, 2900),
]).T  # fmt: skip
# Beds that the picks do not see change both velocities by about this much, in cover and in rock.
_BEDS_IN_COVER, _BEDS_IN_ROCK = 0.22, 0.12
_OWN_VP_SCATTER = 0.03
# Over this range of ln(depth), the ground forgets what it was like.
_BED_RANGE, _RATIO_RANGE = 1.2, 3.0
# The picks fix the vertical P-wave time through the cover to this share, whatever its depth.
_TIME_ERROR = 0.06
# A soft layer is expected to be this much slower than the ground above it, as a logarithm.
_SOFTENING = 0.25
# Rock grows sounder, and so faster, as this power of depth.
_ROCK_EXPONENT = 0.08
# The odds that a whole curve's modes are one too low, as where the fundamental cannot be seen, and
# that they mean nothing.
_MISNAMED = {1: 0.05, None: 0.2}

# Where no bedrock is known. Vs rises with the fourth root of the stress, or less in cemented soil.
_DEPTH_EXPONENT = 0.2
_BEDS_ALONE, _BED_RANGE_ALONE, _LEVEL_ALONE = 0.35, 2.5, 0.4
_RATIO_ALONE, _RATIO_SCATTER_ALONE = 2.4, 0.35
_ROCK_VS_M_S, _ROCK_SCATTER, _ROCK_RATIO = 1500.0, 0.45, 2.0
# Rock is tried at several depths, from a share of the longest wavelength to below the waves' reach.
_SHALLOWEST_ROCK, _DEEP_ROCK_M, _ROCK_TRIALS = 0.15, 18.0, 4
# The scatter of each depth's logarithm, and the chance of rock at any of them.
_ROCK_DEPTH_SCATTER, _ROCK_CHANCE = 0.35, 0.6


@dataclass(frozen=True, eq=False, kw_only=True)
class KnownGround:
    """What first arrivals give: Vp in layers from `top_m` down, and the depth of bedrock.

    `depth_error` is the standard deviation of that depth's logarithm. Where bedrock is not reached,
    `depth_m` is NaN and `least_depth_m` is how deep the picks saw.
    """

    top_m: Floats
    vp_m_s: Floats
    depth_m: float = np.nan
    depth_error: float = np.nan
    least_depth_m: float = 0.0
    soft_layer: SoftLayer | None = None

    @property
    def has_bedrock(self) -> bool:
        """Whether the picks reached it."""
        return bool(np.isfinite(self.depth_m))

    @property
    def bedrock_m_s(self) -> float:
        """Vp just under `depth_m`."""
        return float(self.vp_m_s[np.searchsorted(self.top_m, self.depth_m, side="right") - 1])

    def vp_in_m_s(self, top_m: Floats) -> Floats:
        """The time-averaged Vp in other layers. The last is a half-space."""
        edges_m = np.append(top_m, 1.5 * top_m[-1])
        return np.diff(edges_m) / np.diff(time_to_depth_s(self.top_m, self.vp_m_s, edges_m))


@dataclass(frozen=True, eq=False, kw_only=True)
class Prior:
    """The parameters are `mean + root @ z`, for standard normal z.

    Any rock starts under the first COVER_LAYERS. `chance` weighs rival priors.
    `mode_shift` is added to each point's mode; if it is None, any point may be on any mode.
    """

    top_m: Floats
    density_kg_m3: Floats
    mean: Floats
    root: Floats
    chance: float = 1.0
    mode_shift: int | None = 0

    def layers(self, parameters: Floats) -> Layers:
        """The ground that parameters stand for. Vp bends to stay above √2 times Vs."""
        vs_m_s, vp_m_s = np.exp(parameters[VS]), np.exp(parameters[VP])
        return Layers(
            thickness_m=np.diff(self.top_m) * np.exp(parameters[STRETCH]),
            vp_m_s=(vp_m_s**BEND + (np.sqrt(2) * vs_m_s) ** BEND) ** (1 / BEND),
            vs_m_s=vs_m_s,
            density_kg_m3=self.density_kg_m3,
        )


def priors_for(curve: Curve, ground: KnownGround | None) -> list[Prior]:
    """Rivals: the picks' bedrock, with the modes as named or not; else any rock, or none."""
    if ground and ground.has_bedrock:
        prior = _over_bedrock(curve, ground)
        return [prior, *(replace(prior, mode_shift=a, chance=b) for a, b in _MISNAMED.items())]
    least_m = ground.least_depth_m if ground else 0.0
    longest_m = curve.band_m[1]
    depths_m = np.geomspace(
        _SHALLOWEST_ROCK * longest_m, np.hypot(0.6 * longest_m, _DEEP_ROCK_M), _ROCK_TRIALS
    )
    depths_m = np.hypot(depths_m, least_m)
    return [_alone(curve, ground, depth_m) for depth_m in (None, *depths_m)]


def _tops_m(curve: Curve, depth_m: float) -> Floats:
    """COVER_LAYERS above a depth, and the rest down to what the waves or Vs30 need."""
    shortest_m, longest_m = curve.band_m
    offset_m = 0.4 * shortest_m
    cover_m = np.geomspace(offset_m, depth_m + offset_m, COVER_LAYERS + 1) - offset_m
    base_m = max(2 * depth_m, 0.7 * longest_m, 0.8 * VS30_DEPTH_M)
    below_m = np.geomspace(depth_m, base_m, _ROCK_LAYERS)
    return np.concatenate([cover_m[:-1], below_m])


def _middles_m(top_m: Floats) -> Floats:
    return np.append((top_m[:-1] + top_m[1:]) / 2, 1.25 * top_m[-1])


def _alike(top_m: Floats, log_range: float, has_rock: bool) -> Floats:
    """The correlation between layers. There is none across the top of rock."""
    place = np.log(_middles_m(top_m) + top_m[1])
    in_rock = has_rock & _IS_BELOW
    return np.exp(-np.abs(place - place[:, None]) / log_range) * (in_rock == in_rock[:, None])


def _scaled(correlation: Floats, scatter: Floats) -> Floats:
    return correlation * scatter * scatter[:, None]


def _over_bedrock(curve: Curve, ground: KnownGround) -> Prior:
    depth_m = max(ground.depth_m, THINNEST_COVER_M)
    top_m = _tops_m(curve, depth_m)
    vp_m_s = ground.vp_in_m_s(top_m)
    sounder = np.minimum(_middles_m(top_m) / depth_m, 10) ** _ROCK_EXPONENT
    vp_m_s = np.where(_IS_BELOW, np.maximum(vp_m_s, vp_m_s[COVER_LAYERS] * sounder), vp_m_s)
    in_rock, in_cover = (
        np.interp(np.log(vp_m_s), np.log(_VP_M_S), np.log(each))
        for each in (_BEDROCK_VS_M_S, _COVER_VS_M_S)
    )
    log_vs, covariance = np.where(_IS_BELOW, in_rock, in_cover), _about_picks(top_m, vp_m_s)
    covariance = block_diag(covariance, ground.depth_error**2)
    if ground.soft_layer:
        softer = _softer(top_m / depth_m, log_vs, ground.soft_layer)
        log_vs += softer
        covariance[VS, VS] += np.outer(softer / 2, softer / 2)

    # The picks fix the time through the cover, so a deeper bedrock needs a faster cover.
    time_s = np.diff(top_m, append=top_m[-1]) / vp_m_s * ~_IS_BELOW
    by_time = np.concatenate([np.zeros(LAYER_COUNT), -time_s / time_s.sum(), [1]])
    shared = covariance @ by_time
    covariance -= np.outer(shared, shared) / (by_time @ shared + _TIME_ERROR**2)
    return Prior(
        top_m=top_m,
        density_kg_m3=np.interp(vp_m_s, _VP_M_S, _DENSITY_KG_M3),
        mean=np.concatenate([log_vs, np.log(vp_m_s), [0]]),
        root=np.linalg.cholesky(covariance),
    )


def _about_picks(top_m: Floats, vp_m_s: Floats) -> Floats:
    """The covariance of ln(Vs) and ln(Vp): beds change both, and Vp/Vs varies besides."""
    beds = np.where(_IS_BELOW, _BEDS_IN_ROCK, _BEDS_IN_COVER)
    beds = _scaled(_alike(top_m, _BED_RANGE, has_rock=True), beds)
    scatter = np.interp(vp_m_s, _VP_M_S, _SCATTER)
    # A soft bed slows P waves too, unless they travel in its water.
    follows = np.where(_IS_BELOW, 1, np.minimum(_SCATTER[0] / scatter, 1))
    ratios = _scaled(_alike(top_m, _RATIO_RANGE, has_rock=True), scatter)
    both = _scaled(np.tile(beds, (2, 2)), np.append(np.ones(LAYER_COUNT), follows))
    return both + block_diag(ratios, _OWN_VP_SCATTER**2 * np.eye(LAYER_COUNT))


def _softer(top_share: Floats, log_vs: Floats, soft: SoftLayer) -> Floats:
    """How far a soft layer lowers each layer's expected ln(Vs)."""
    inside = np.diff(np.clip(top_share, soft.top_share, min(soft.base_share, 1)), append=np.nan)
    inside = np.nan_to_num(inside / np.diff(top_share, append=np.nan))
    above = np.interp(soft.top_share, top_share[1:], log_vs[:-1])
    return inside * np.minimum(above - _SOFTENING - log_vs, 0)


def _alone(curve: Curve, ground: KnownGround | None, rock_m: float | None) -> Prior:
    has_rock, sure = rock_m is not None, curve.take(curve.sure)
    top_m = _tops_m(curve, rock_m or 0.45 * curve.band_m[1])
    in_rock = has_rock & _IS_BELOW
    # A wave travels at about the shear velocity of a third of its wavelength down.
    level = np.median(np.log(sure.velocity_m_s * (sure.wavelength_m / 3) ** -_DEPTH_EXPONENT))
    log_vs = level + _DEPTH_EXPONENT * np.log(_middles_m(top_m) + top_m[1] / 2)
    log_vs[in_rock] = np.log(np.hypot(_ROCK_VS_M_S, 1.5 * np.exp(log_vs[COVER_LAYERS])))
    beds = np.where(in_rock, 2 * _BEDS_IN_ROCK, _BEDS_ALONE)
    of_vs = _scaled(_alike(top_m, _BED_RANGE_ALONE, has_rock), beds)
    of_vs += _scaled(
        _alike(top_m, np.inf, has_rock), np.where(in_rock, _ROCK_SCATTER, _LEVEL_ALONE)
    )

    log_vp = log_vs + np.log(np.where(in_rock, _ROCK_RATIO, _RATIO_ALONE))
    scatter, follows = np.where(in_rock, 0.1, _RATIO_SCATTER_ALONE), np.ones(LAYER_COUNT)
    if ground:
        log_vp = np.where(in_rock, log_vp, np.log(ground.vp_in_m_s(top_m)))
        scatter, follows = np.where(in_rock, 0.1, _BEDS_IN_COVER), 1.0 * in_rock
    both = _scaled(np.tile(of_vs, (2, 2)), np.append(np.ones(LAYER_COUNT), follows))
    both[LAYER_COUNT:, LAYER_COUNT:] += _scaled(_alike(top_m, _RATIO_RANGE, has_rock), scatter)
    stretch = _ROCK_DEPTH_SCATTER if has_rock else 1e-3
    return Prior(
        top_m=top_m,
        density_kg_m3=np.where(in_rock, 2300.0, 1850.0),
        mean=np.concatenate([log_vs, log_vp, [0]]),
        root=np.linalg.cholesky(block_diag(both, stretch**2)),
        chance=_ROCK_CHANCE / _ROCK_TRIALS if has_rock else 1 - _ROCK_CHANCE,
    )
