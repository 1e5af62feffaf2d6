"""Shear velocities under each geophone, from the soundings of a spread.

A sounding is an average over a window. Under a geophone, its cover is stretched and its rock's Vs
scaled as the bedrock there differs from that which the sounding was given. So whatever the curve
says against the picks' depth is kept. The two nearest soundings are then blended.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from ..base.arrays import Floats
from ..model.dispersion import WHOLE_SPREAD
from ..model.interpretation import NORMAL_90, Bedrock, Interpretation, LayerShear, StationShear
from ..physics.site_class import VS30_DEPTH_M, time_to_depth_s, vs30_m_s
from ..surface_waves.profiles.priors import COVER_LAYERS, THINNEST_COVER_M
from ..surface_waves.profiles.profile import VsProfile
from ..surface_waves.profiles.soundings import Sounding

# The error of a depth's logarithm is held between these: even at a borehole, rockhead is rough.
_LEAST_DEPTH_ERROR, _MOST_DEPTH_ERROR = 0.04, 0.6
# Under one geophone, the cover's Vs and one layer's differ from the window's by about these shares.
_LOCAL_VS_ERROR, _LOCAL_LAYER_ERROR = 0.04, 0.1
# A layer has a Vs if this share of it lies above the depth of investigation.
_LEAST_MEASURED = 0.5
# The last layer has no base. It counts as this many times its depth thick, and at least so many m.
_LAST_LAYER_DEPTHS, _LAST_LAYER_M = 1.5, 4.0


def depth_errors(bedrock: Bedrock) -> Floats:
    """The standard deviation of each depth's logarithm."""
    low_m, high_m = np.maximum([bedrock.depth_lo_m, bedrock.depth_hi_m], THINNEST_COVER_M)
    error = np.nan_to_num(np.log(high_m / low_m) / (2 * NORMAL_90), nan=_MOST_DEPTH_ERROR)
    return np.clip(error, _LEAST_DEPTH_ERROR, _MOST_DEPTH_ERROR)


def station_shear(result: Interpretation, soundings: Sequence[Sounding]) -> StationShear:
    """The cover's Vs, Vs30 and the depth of investigation."""
    cover_m_s, average_m_s, low_m_s, high_m_s = _blended(
        result, soundings, partial(_averages_m_s, result)
    )
    # The whole spread's longer waves inform every window, so each station is seen as deep as that.
    profile = soundings[0].profile
    investigation_m = _stretched_m(profile.investigation_m, profile.depth_m, result.bedrock.depth_m)
    cover_m_s = np.where(result.bedrock.depth_m > 0, cover_m_s, np.nan)
    return StationShear(cover_m_s, average_m_s, low_m_s, high_m_s, investigation_m)


def layer_shear(result: Interpretation, soundings: Sequence[Sounding]) -> LayerShear:
    """The time-averaged Vs of the measured part of each of the picks' layers."""
    top_m, depth_m, whole = result.layers.top_m, result.bedrock.depth_m, soundings[0].profile
    thickness_m = np.diff(top_m, axis=0, append=np.nan)
    base_m = top_m + np.where(
        np.isnan(thickness_m), np.maximum(_LAST_LAYER_DEPTHS * top_m, _LAST_LAYER_M), thickness_m
    )
    seen_m = np.minimum(base_m, _stretched_m(whole.investigation_m, whole.depth_m, depth_m))
    is_measured = (seen_m > top_m) & (seen_m - top_m >= _LEAST_MEASURED * (base_m - top_m))

    def averages_m_s(profile: VsProfile, stations: Sequence[int]) -> Iterator[Floats]:
        ends_m = _stretched_m(np.array([top_m, seen_m]), depth_m, profile.depth_m)
        for station in stations:
            found = np.full((3, len(top_m)), np.nan)
            for layer in np.flatnonzero(is_measured[:, station]):
                above_m, below_m = ends_m[:, layer, station]
                if below_m > above_m:
                    value_m_s, *ends_m_s = profile.of_bed_m_s(above_m, below_m)
                    found[:, layer] = _widened(value_m_s, ends_m_s, _LOCAL_LAYER_ERROR)
            yield found

    return LayerShear(*_blended(result, soundings, averages_m_s))


def _stretched_m(depth_m: Floats | float, from_m: Floats | float, to_m: Floats | float) -> Floats:
    """Where a depth goes when bedrock moves between two others. Either may be unknown."""
    stretch = np.nan_to_num(to_m / np.maximum(from_m, THINNEST_COVER_M), nan=1)
    return depth_m + (stretch - 1) * np.fmin(depth_m, from_m)


def _blended(
    result: Interpretation,
    soundings: Sequence[Sounding],
    under: Callable[[VsProfile, Sequence[int]], Iterator[Floats]],
) -> Floats:
    """The geometric mean of what the nearest windows give under each station, stations last."""
    windows = [each for each in soundings if each.window != WHOLE_SPREAD] or list(soundings)
    windows.sort(key=lambda each: each.chainage_m)
    along_m, middles_m = result.spread.geophones.chainage_m, [each.chainage_m for each in windows]
    logs: list[Floats | float] = [0.0] * len(along_m)
    for window, own in zip(windows, np.eye(len(windows)), strict=True):
        shares = np.interp(along_m, middles_m, own)
        stations = np.flatnonzero(shares).tolist()
        for station, values in zip(stations, under(window.profile, stations), strict=True):
            logs[station] += shares[station] * np.log(values)
    return np.exp(np.stack(logs, axis=-1))


def _averages_m_s(
    result: Interpretation, profile: VsProfile, stations: Sequence[int]
) -> Iterator[Floats]:
    """The cover's Vs, Vs30 and the ends of its interval."""
    bedrock, ground, draws = result.bedrock, profile.ground, profile.draws
    if ground is None or not ground.has_bedrock:
        yield from [np.array([np.nan, *profile.average_m_s(0, VS30_DEPTH_M)])] * len(stations)
        return
    least_m = np.fmax(bedrock.depth_lo_m, ground.depth_m)
    stretch = np.where(np.isnan(bedrock.depth_m), least_m, bedrock.depth_m) / ground.depth_m
    faster = np.nan_to_num(bedrock.velocity_m_s / ground.bedrock_m_s, nan=1)
    error = np.hypot(np.sqrt(1 - result.common_error) * depth_errors(bedrock), _LOCAL_VS_ERROR)
    for at in stations:
        top_m, vs_m_s = _adjusted(profile.top_m, profile.vs_m_s, stretch[at], faster[at])
        drawn = _adjusted(draws.top_m, draws.vs_m_s, stretch[at], faster[at])
        value_m_s, ends_m_s = vs30_m_s(top_m, vs_m_s), draws.interval(vs30_m_s(*drawn))
        cover_s = time_to_depth_s(top_m, vs_m_s, min(top_m[COVER_LAYERS], VS30_DEPTH_M))
        local = error[at] * cover_s * value_m_s / VS30_DEPTH_M
        yield np.append(profile.cover_vs_m_s, _widened(float(value_m_s), ends_m_s, local))


def _widened(value_m_s: float, ends_m_s: Sequence[float], error: float) -> Floats:
    """A value and the ends of its interval, with a further error of its logarithm."""
    below, above = np.hypot(np.log(np.divide(ends_m_s, value_m_s)), NORMAL_90 * error)
    return value_m_s * np.exp([0, -below, above])


def _adjusted(
    top_m: Floats, vs_m_s: Floats, stretch: float, faster: float
) -> tuple[Floats, Floats]:
    in_cover_m = np.minimum(top_m, top_m[..., COVER_LAYERS, None])
    in_rock = np.arange(top_m.shape[-1]) >= COVER_LAYERS
    return top_m + (stretch - 1) * in_cover_m, vs_m_s * np.where(in_rock, faster, 1)
