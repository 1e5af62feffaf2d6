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
from ..model.dispersion import DispersionPoints
from ..model.interpretation import Interpretation
from ..model.shear_schemas import VS_SOUNDINGS
from ..model.spread import Stations
from ..surface_waves.profiles import remarks
from ..surface_waves.profiles.priors import THINNEST_COVER_M, KnownGround
from ..surface_waves.profiles.soundings import (
    Sounding,
    fit_soundings,
    profile_tables,
    sounding_row,
)
from .method import NUMERICAL_ERRORS
from .shear_stations import depth_errors, layer_shear, station_shear

# A layer with a gradient is passed on as this many steps.
_STEPS = 4


def with_shear(
    result: Interpretation, points: DispersionPoints, feedback: Feedback
) -> Interpretation:
    """The result with its stations' Vs, the three tables of Vs and what is to be said of them."""
    try:
        soundings = fit_soundings(points, partial(known_ground, result), feedback)
        if not soundings:
            return replace(result, notes=(*result.notes, remarks.NO_PROFILE))
        name, geophones = result.spread.name, result.spread.geophones
        tables = [_placed(name, soundings, geophones), *profile_tables(name, soundings)]
        first = soundings[0].profile
        doubts, notes = remarks.disagreement(first), [remarks.vs30_note(soundings[0])]
        notes += remarks.profile_notes(first, names_soft=result.waves is None)
        # Moduli and the water table rest on Vp/Vs, which means nothing if the two disagree.
        is_trusted = not (doubts or first.is_misnamed)
        return replace(
            result,
            shear=station_shear(result, soundings),
            layer_shear=layer_shear(result, soundings) if is_trusted else None,
            extras=(*result.extras, *tables),
            doubts=(*result.doubts, *doubts),
            notes=(*result.notes, *notes),
        )
    except NUMERICAL_ERRORS as error:
        return replace(result, notes=(*result.notes, remarks.broken_fit(error)))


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
        depth_error=float(depth_errors(result.bedrock)[reached].mean()),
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


def _placed(name: str, soundings: Sequence[Sounding], geophones: Stations) -> Table:
    at_m = [each.chainage_m for each in soundings]
    x_m, y_m, ground_m = (
        np.interp(at_m, geophones.chainage_m, each)
        for each in (geophones.x_m, geophones.y_m, geophones.ground_m)
    )
    rows = [sounding_row(name, each) for each in soundings]
    table = Table.of_rows(VS_SOUNDINGS, rows, np.column_stack([x_m, y_m]))
    return table.with_columns(ground_m=ground_m)
