"""One verdict on each borehole and known depth, and the table `control` that gives them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats
from ...base.table import Table
from ...model.interpretation import (
    HIDDEN_LAYER,
    SLOW_LAYER,
    WEATHERED_ROCK,
    Bedrock,
    Interpretation,
)
from ...model.schemas import (
    AGREES,
    BOREHOLE,
    CONFLICTS,
    CONTROL,
    DISAGREES,
    INTERPRETER,
    SET_ASIDE,
)
from ..mixture import REACH_90
from .known_depths import HeldLine
from .tied import TiedLine, TiedSite
from .ties import Tie

# Ground of this velocity or more is hard enough for a driller to call it rock.
_DRILLED_AS_ROCK_M_S = 1300.0
# A change of ln depth that is worth a layer of its own.
_LAYER = 0.06


def mean_change(result: Interpretation, bedrock: Bedrock) -> float:
    """How far a spread's bedrock has moved on average, in ln depth; positive if deeper."""
    return float(np.nanmean(np.log(bedrock.depth_m / np.maximum(result.bedrock.depth_m, 0.05))))


def unseen_layer(result: Interpretation, tied: TiedLine) -> str:
    """The likely ground that the picks cannot see, or "" if ordinary ground will do."""
    if tied.weight[1] < 0.5 or abs(change := mean_change(result, tied.bedrock)) < _LAYER:
        return ""
    if change > 0:
        return HIDDEN_LAYER
    layers, depth_m = result.layers, np.nanmean(tied.bedrock.depth_m)
    holding = max(int((np.nanmean(layers.top_m, axis=1) < 1.1 * depth_m).sum()) - 1, 0)
    holding = min(holding, max(result.bedrock_layer - 2, 0))
    hard = np.nanmedian(layers.velocity_m_s[holding]) >= _DRILLED_AS_ROCK_M_S
    return WEATHERED_ROCK if hard else SLOW_LAYER


def picks_alone_m(result: Interpretation, chainage_m: Floats | float) -> Floats:
    """The depth from the picks alone, and the ends of its interval, at places along a spread."""
    bedrock = result.seismic or result.bedrock
    return np.array(
        [
            np.interp(chainage_m, result.spread.geophones.chainage_m, each)
            for each in (bedrock.depth_m, bedrock.depth_lo_m, bedrock.depth_hi_m)
        ]
    )


def hole_verdicts(site: TiedSite, results: Sequence[Interpretation]) -> dict[int, str]:
    """Each hole's verdict, by the first of the site's lines, `results`, that it says most about."""
    reasons = [unseen_layer(result, site.line(index)) for index, result in enumerate(results)]
    found: dict[int, str] = {}
    for at, tie in enumerate(site.ties):
        if tie.hole in found or tie.line >= len(results):
            continue
        if site.set_aside[at]:
            found[tie.hole] = SET_ASIDE
        else:
            found[tie.hole] = _verdict(tie, results[tie.line], reasons[tie.line])
    return found


def point_verdicts(result: Interpretation, held: HeldLine, reason: str) -> list[str]:
    """The verdict on each of a spread's known depths."""
    verdicts = []
    for at, (chainage_m, depth_m, tolerance_m) in enumerate(held.points):
        as_tie = Tie(
            hole=-1,
            line=-1,
            chainage_m=chainage_m,
            distance_m=0.0,
            least_m=depth_m - tolerance_m,
            most_m=max(depth_m + tolerance_m, 0.05),
            deviation=0.0,
        )
        verdicts.append(CONFLICTS if at in held.conflicts else _verdict(as_tie, result, reason))
    return verdicts


def _verdict(tie: Tie, result: Interpretation, reason: str) -> str:
    """It agrees if the picks' own interval, widened by the tie's error, reaches what it allows."""
    depth_m, low_m, high_m = np.maximum(picks_alone_m(result, tie.chainage_m), 0.01).tolist()
    if np.isnan(depth_m):
        return AGREES if tie.most_m >= low_m else DISAGREES
    miss = tie.miss(depth_m)
    reach = np.log((high_m if miss > 0 else low_m) / depth_m)
    if not abs(miss) > np.hypot(reach, REACH_90 * tie.deviation):
        return AGREES
    is_explained = reason and (miss > 0) == (reason == HIDDEN_LAYER)
    return reason if is_explained else DISAGREES


def holes_table(
    result: Interpretation, bedrock: Bedrock, site: TiedSite, index: int, verdicts: dict[int, str]
) -> Table:
    """A row for each hole beside a spread."""
    rows, holes = site.on_line[index], site.boreholes
    hole = site.hole[rows]
    chainage_m = np.array([site.ties[at].chainage_m for at in rows])
    values = {
        "kind": BOREHOLE,
        "borehole": [holes.ids[each] for each in hole],
        "distance_m": [site.ties[at].distance_m for at in rows],
        "known_m": holes.bedrock_depth_m[hole],
        "least_depth_m": holes.bounds_m[0][hole],
        "reached": holes.reached[hole],
        "bears": site.used[rows],
        "verdict": [verdicts[each] for each in hole],
    }
    values |= _depths(result, bedrock, chainage_m, site.predicted(rows))
    return Table.build(CONTROL, len(rows), values)


def points_table(result: Interpretation, held: HeldLine, verdicts: Sequence[str]) -> Table:
    """A row for each of a spread's known depths."""
    chainage_m, depth_m, tolerance_m = np.reshape(held.points, (-1, 3)).T
    values = {
        "kind": INTERPRETER,
        "distance_m": 0.0,
        "known_m": depth_m,
        "tolerance_m": tolerance_m,
        "reached": True,
        "bears": True,
        "verdict": verdicts,
    }
    values |= _depths(result, held.bedrock, chainage_m, held.predicted)
    return Table.build(CONTROL, len(held.points), values)


def _depths(
    result: Interpretation, bedrock: Bedrock, chainage_m: Floats, predicted: Floats
) -> dict[str, object]:
    """`predicted` is in ratios to the depth of `result`."""
    geophones_m = result.spread.geophones.chainage_m
    predicted_m = predicted * np.interp(chainage_m, geophones_m, result.bedrock.depth_m)
    return {
        "spread": result.spread.name,
        "chainage_m": chainage_m,
        "seismic_m": picks_alone_m(result, chainage_m)[0],
        "predicted_m": predicted_m[0],
        "predicted_lo_m": predicted_m[1],
        "predicted_hi_m": predicted_m[2],
        "tied_m": np.interp(chainage_m, geophones_m, bedrock.depth_m),
    }
