"""What the holes near a spread show besides a depth to tie to."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.remark import Remark
from ...model.boreholes import Boreholes
from ...model.interpretation import Interpretation
from ...model.spread import Spread
from ...reading.boreholes.strata import made_ground_m
from ..options import InversionOptions
from .remarks import what_was_drilled

# Made ground is worth a word in a hole within this share of a spread's length, if it is this thick,
# and this share of the cover. Less is a road or a yard.
_MADE_GROUND_REACH, _LEAST_MADE_GROUND_M, _MADE_GROUND_SHARE = 0.5, 0.75, 0.2
_MOST_SENTENCES = 3


def missed_rock(result: Interpretation, holes: Boreholes) -> list[str]:
    """Doubts for a spread whose picks show no bedrock, where a hole beside it found some."""
    spread, most_m = result.spread, holes.bounds_m[1]
    near = _within(spread, holes, np.maximum(spread.spacing_m, holes.bedrock_depth_m))
    chainage_m, _ = spread.nearest_places(holes.points[near])
    least_m = np.interp(chainage_m, spread.geophones.chainage_m, result.bedrock.depth_lo_m)
    return [
        Remark(
            "missed rock",
            f"Borehole {holes.ids[near[at]]} {what_was_drilled(holes, near[at])}, where the picks "
            f"show none down to {least_m[at]:.1f} m. The rock may be too slow to have been taken "
            f"for bedrock: set {InversionOptions.named('bedrock_velocity_m_s')}, or check the log.",
            borehole=holes.ids[near[at]],
        )
        for at in np.flatnonzero(most_m[near] < least_m)[:_MOST_SENTENCES]
    ]


def made_ground_near(spread: Spread, holes: Boreholes, cover_m: float = 0.0) -> str:
    """A sentence on the log near a spread that shows most made ground; "" if none shows much.

    `cover_m` is the depth of bedrock, if it is known, for the holes that did not reach it.
    """
    filled = []
    reach_m = max(_MADE_GROUND_REACH * spread.length_m, 2 * spread.spacing_m)
    for hole in _within(spread, holes, reach_m).tolist() if holes.logs else ():
        depth_m = float(holes.bedrock_depth_m[hole])
        made_m = made_ground_m(holes.log(hole), depth_m)
        whole_m = depth_m if holes.reached[hole] else max(depth_m, cover_m)
        if made_m >= max(_LEAST_MADE_GROUND_M, _MADE_GROUND_SHARE * whole_m):
            filled.append((made_m, holes.ids[hole]))
    if not filled:
        return ""
    made_m, name = max(filled)
    return (
        f"The log of {name} shows {made_m:.1f} m of made ground, which does not stiffen with depth "
        "as natural ground does."
    )


def suggest_fill(result: Interpretation, holes: Boreholes) -> list[str]:
    """A note for a spread whose kind of cover is unknown."""
    cover_m = float(np.nanmedian(result.bedrock.depth_m)) if result.bedrock_layer else 0.0
    shown = made_ground_near(result.spread, holes, cover_m)
    advice = f"If most of the cover is like it, set {InversionOptions.named('cover')} to fill."
    return [Remark("made ground", f"{shown} {advice}")] if shown else []


def _within(spread: Spread, holes: Boreholes, reach_m: Floats | float) -> Integers:
    """The holes that are within reach of a spread's line of geophones."""
    points, reaches_m = holes.points, np.broadcast_to(reach_m, len(holes))
    from_first_m = np.hypot(*(points - spread.geophones.points[0]).T)
    near = np.flatnonzero(from_first_m <= spread.length_m + reaches_m)
    return near[spread.nearest_places(points[near])[1] <= reaches_m[near]]
