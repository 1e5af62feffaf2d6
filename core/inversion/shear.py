"""Shear velocity along a solved spread, from its dispersion curves and its final layers.

It moves no depth. The picks give each profile its Vp and its prior depth of bedrock.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..base.arrays import Booleans, Floats
from ..base.feedback import Feedback
from ..base.table import Table
from ..model.dispersion import WHOLE_SPREAD, DispersionPoints
from ..model.interpretation import NORMAL_90, Interpretation, StationShear
from ..model.shear_schemas import VS_SOUNDINGS
from ..model.spread import Stations
from ..physics.site_class import VS30_DEPTH_M, time_to_depth_s, vs30_m_s
from ..surface_waves.profiles.priors import COVER_LAYERS, THINNEST_COVER_M, KnownGround
from ..surface_waves.profiles.profile import VsProfile
from ..surface_waves.profiles.soundings import (
    Sounding,
    fit_soundings,
    profile_tables,
    sounding_row,
)
from .method import NUMERICAL_ERRORS
from .shear_remarks import NO_PROFILE, broken_fit, disagreement, shear_notes

# A layer with a gradient is passed on as this many steps.
_STEPS = 4
# The error of a depth's logarithm is held between these: even at a borehole, rockhead is rough.
_LEAST_DEPTH_ERROR, _MOST_DEPTH_ERROR = 0.04, 0.6
# The cover's Vs under one geophone differs from its window's by about this share.
_LOCAL_VS_ERROR = 0.04


def with_shear(
    result: Interpretation, points: DispersionPoints, feedback: Feedback
) -> Interpretation:
    """The result with its stations' Vs, the three tables of Vs and what is to be said of them."""
    try:
        soundings = fit_soundings(points, partial(known_ground, result), feedback)
        if not soundings:
            return replace(result, notes=(*result.notes, NO_PROFILE))
        name, geophones = result.spread.name, result.spread.geophones
        tables = [_placed(name, soundings, geophones), *profile_tables(name, soundings)]
        return replace(
            result,
            shear=_at_stations(result, soundings),
            extras=(*result.extras, *tables),
            doubts=(*result.doubts, *disagreement(soundings[0].profile)),
            notes=(*result.notes, *shear_notes(soundings[0], names_soft=result.waves is None)),
        )
    except NUMERICAL_ERRORS as error:
        return replace(result, notes=(*result.notes, broken_fit(error)))


def known_ground(result: Interpretation, from_m: float, to_m: float) -> KnownGround:
    """The average of the layers and of bedrock under the geophones between two chainages."""
    bedrock, along_m = result.bedrock, result.spread.geophones.chainage_m
    beyond_m = np.maximum(np.abs(along_m - (from_m + to_m) / 2) - abs(to_m - from_m) / 2, 0)
    inside = beyond_m <= beyond_m.min() + 0.25 * result.spread.spacing_m
    reached = inside & np.isfinite(bedrock.depth_m)
    if 2 * reached.sum() < inside.sum():
        top_m, vp_m_s = _mean_layers(result, inside, slice(None))
        least_m = float(np.mean(np.nan_to_num(bedrock.depth_lo_m[inside])))
        return KnownGround(top_m=top_m, vp_m_s=vp_m_s, least_depth_m=least_m)

    depth_m = max(float(bedrock.depth_m[reached].mean()), THINNEST_COVER_M)
    above = max(result.bedrock_layer - 1, 1)
    cover_m, cover_m_s = _mean_layers(result, reached, slice(above))
    deeper_m, deeper_m_s = _mean_layers(result, reached, slice(above + 1, None))
    is_cover, is_deeper = cover_m < depth_m, deeper_m > depth_m
    rock_m_s = np.nanmedian(bedrock.velocity_m_s[reached])
    return KnownGround(
        top_m=np.concatenate([cover_m[is_cover], [depth_m], deeper_m[is_deeper]]),
        vp_m_s=np.concatenate([cover_m_s[is_cover], [rock_m_s], deeper_m_s[is_deeper]]),
        depth_m=depth_m,
        depth_error=float(_depth_errors(result)[reached].mean()),
        soft_layer=result.waves.soft_layer if result.waves else None,
    )


def _mean_layers(result: Interpretation, inside: Booleans, which: slice) -> tuple[Floats, Floats]:
    """Tops and velocities, in steps where a layer has a gradient."""
    layers = result.layers
    top_m, velocity_m_s, gradient_per_s = (
        np.ma.masked_invalid(each[:, inside]).mean(axis=1).filled(0)
        for each in (layers.top_m, layers.velocity_m_s, layers.gradient_per_s)
    )
    top_m = np.maximum.accumulate(top_m)
    thickness_m, shares = np.diff(top_m, append=top_m[-1]), np.arange(_STEPS) / _STEPS
    rise_m_s = np.clip(gradient_per_s * thickness_m, -velocity_m_s, velocity_m_s)
    steps_m = top_m[:, None] + np.outer(thickness_m, shares)
    steps_m_s = velocity_m_s[:, None] + np.outer(rise_m_s, shares - shares.mean())
    is_known = steps_m_s[which] > 0
    return steps_m[which][is_known], steps_m_s[which][is_known]


def _depth_errors(result: Interpretation) -> Floats:
    """The standard deviation of each depth's logarithm."""
    bedrock = result.bedrock
    low_m, high_m = np.maximum([bedrock.depth_lo_m, bedrock.depth_hi_m], THINNEST_COVER_M)
    error = np.nan_to_num(np.log(high_m / low_m) / (2 * NORMAL_90), nan=_MOST_DEPTH_ERROR)
    return np.clip(error, _LEAST_DEPTH_ERROR, _MOST_DEPTH_ERROR)


def _placed(name: str, soundings: Sequence[Sounding], geophones: Stations) -> Table:
    at_m = [each.chainage_m for each in soundings]
    x_m, y_m, ground_m = (
        np.interp(at_m, geophones.chainage_m, each)
        for each in (geophones.x_m, geophones.y_m, geophones.ground_m)
    )
    rows = [sounding_row(name, each) for each in soundings]
    table = Table.of_rows(VS_SOUNDINGS, rows, np.column_stack([x_m, y_m]))
    return table.with_columns(ground_m=ground_m)


def _at_stations(result: Interpretation, soundings: Sequence[Sounding]) -> StationShear:
    """Each sounding is fitted to every station's bedrock, and the nearest two are blended."""
    windows = [each for each in soundings if each.window != WHOLE_SPREAD] or list(soundings)
    windows.sort(key=lambda each: each.chainage_m)
    along_m, middles_m = result.spread.geophones.chainage_m, [each.chainage_m for each in windows]
    shares = np.array([np.interp(along_m, middles_m, each) for each in np.eye(len(windows))])
    logs = np.log([_under_stations(result, each.profile) for each in windows])
    blended = np.where(shares[:, None] > 0, shares[:, None] * logs, 0).sum(axis=0)
    cover_m_s, *average_m_s = np.exp(blended)
    return StationShear(np.where(result.bedrock.depth_m > 0, cover_m_s, np.nan), *average_m_s)


def _under_stations(result: Interpretation, profile: VsProfile) -> Floats:
    """The cover's Vs, Vs30 and the ends of its interval, as (4, station).

    The cover is stretched, and the rock's Vs scaled, as the station's bedrock differs from that
    which the profile was given. So what the curve says against the picks' depth is kept.
    """
    bedrock, ground, draws = result.bedrock, profile.ground, profile.draws
    if ground is None or not ground.has_bedrock:
        values = [np.nan, *profile.average_m_s(0, VS30_DEPTH_M)]
        return np.outer(values, np.ones(len(bedrock.depth_m)))
    depth_m = np.where(
        np.isnan(bedrock.depth_m), np.fmax(bedrock.depth_lo_m, ground.depth_m), bedrock.depth_m
    )
    rock_m_s = ground.vp_m_s[ground.top_m == ground.depth_m][0]
    stretch, faster = (
        depth_m / ground.depth_m,
        np.nan_to_num(bedrock.velocity_m_s / rock_m_s, nan=1),
    )
    own_error = np.sqrt(1 - result.common_error) * _depth_errors(result)
    found = []
    for *changes, error in zip(stretch, faster, np.hypot(own_error, _LOCAL_VS_ERROR), strict=True):
        top_m, vs_m_s = _adjusted(profile.top_m, profile.vs_m_s, *changes)
        value_m_s = vs30_m_s(top_m, vs_m_s)
        ends_m_s = draws.interval(vs30_m_s(*_adjusted(draws.top_m, draws.vs_m_s, *changes)))
        cover_s = time_to_depth_s(top_m, vs_m_s, min(top_m[COVER_LAYERS], VS30_DEPTH_M))
        local = NORMAL_90 * error * cover_s * value_m_s / VS30_DEPTH_M
        below, above = np.hypot(np.log(ends_m_s / value_m_s), local)
        found.append([profile.cover_vs_m_s, *(value_m_s * np.exp([0, -below, above]))])
    return np.transpose(found)


def _adjusted(
    top_m: Floats, vs_m_s: Floats, stretch: float, faster: float
) -> tuple[Floats, Floats]:
    in_cover_m = np.minimum(top_m, top_m[..., COVER_LAYERS, None])
    in_rock = np.arange(top_m.shape[-1]) >= COVER_LAYERS
    return top_m + (stretch - 1) * in_cover_m, vs_m_s * np.where(in_rock, faster, 1)
