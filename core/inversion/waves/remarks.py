"""What a user must be told of a spread's surface waves and its depths."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.remark import Remark
from ...model.interpretation import Interpretation
from ..options import CRUST_COVER, FILL_COVER, NATURAL_COVER, InversionOptions
from .evidence import Depths

UNINFORMATIVE = Remark(
    "waves tell nothing",
    "The dispersion curve is too short or too unusual to tell the kind of cover, so the depths "
    "are from the picks alone.",
)
_MAY_BE_SOFT = Remark(
    "may be soft",
    "The surface waves leave open a soft layer under stiffer ground. First arrivals cannot see "
    "one, and would put bedrock too deep. Check with a borehole or a probe.",
)
_LIKE = {
    NATURAL_COVER: "stiffens with depth, as natural soil does",
    FILL_COVER: "hardly stiffens with depth, like fill",
    CRUST_COVER: "is stiffer near its top than beneath",
}
# The two kinds of wave disagree only if their depths differ by this much, in its logarithm.
_LEAST_APART = 0.15
_named = InversionOptions.named


def disagrees(result: Interpretation, depths: Depths) -> bool:
    """Whether most of these depths lie outside the result's interval."""
    own = result.bedrock
    is_outside = (depths.depth_m < own.depth_lo_m) | (depths.depth_m > own.depth_hi_m)
    return bool(is_outside.mean() > 0.5 and _is_apart(result, depths))


def _is_apart(result: Interpretation, depths: Depths) -> bool:
    return abs(np.log(depths.depth_m.mean() / np.nanmean(result.bedrock.depth_m))) > _LEAST_APART


def on_cover(result: Interpretation) -> Interpretation:
    """Name any soft layer, or else the kind of cover. A crust makes the spread doubtful."""
    waves, depth_m = result.waves, float(np.nanmean(result.bedrock.depth_m))
    if waves and waves.may_be_soft:
        return _adding(result, doubts=[_MAY_BE_SOFT])
    if waves is None or not (waves.soft_layer or waves.cover):
        return result
    if waves.soft_layer is None:
        like = _LIKE[waves.cover]
        said = Remark("wave cover", f"Surface waves show a cover that {like}.", like=like)
        return _adding(result, notes=[said])
    top_m, base_m = depth_m * waves.soft_layer.top_share, depth_m * waves.soft_layer.base_share
    text = (
        f"Surface waves show a soft layer under stiffer ground, from roughly {top_m:.1f} to "
        f"{base_m:.1f} m down."
    )
    if waves.cover != CRUST_COVER:
        return _adding(result, notes=[Remark("soft layer", text, top_m=top_m, base_m=base_m)])
    text += " First arrivals cannot see it, and tend to put bedrock too deep."
    text += " Check with a borehole."
    return _adding(result, doubts=[Remark("crust", text, top_m=top_m, base_m=base_m)])


def on_moved(result: Interpretation, depths: Depths) -> Interpretation:
    """Say what the waves show, and what they did to the depth. They would have these `depths`."""
    if result.without_waves is None:
        return on_cover(result)
    alone = replace(result, bedrock=result.without_waves)
    depth_m, picks_m = result.bedrock.depth_m.mean(), alone.bedrock.depth_m.mean()
    result, waves_m = on_cover(result), depths.depth_m.mean()
    is_explained = result.waves is not None and result.waves.cover == CRUST_COVER
    if disagrees(alone, depths) and not is_explained:
        doubt = Remark(
            "waves disagree",
            "The two kinds of wave disagree: the surface waves point to bedrock at "
            f"{waves_m:.1f} m on average, and the picks alone to {picks_m:.1f} m. Check the "
            "dispersion curve in the panel, and settle it with a borehole.",
            waves_m=waves_m,
            picks_m=picks_m,
        )
        return _adding(result, doubts=[doubt])
    if f"{depth_m:.1f}" == f"{picks_m:.1f}":
        note = Remark("waves agree", "The surface waves bear out the depth from the picks.")
    else:
        note = Remark(
            "waves moved",
            f"The surface waves changed the picks' own mean depth from {picks_m:.1f} to "
            f"{depth_m:.1f} m.",
            depth_m=depth_m,
            picks_m=picks_m,
        )
    return _adding(result, notes=[note])


def on_unmoved(result: Interpretation, depths: Depths, trust: float) -> Interpretation:
    """Where the waves may not move the depth, say what they would make it, if that matters."""
    result = on_cover(result)
    is_crust = result.waves is not None and result.waves.cover == CRUST_COVER
    if trust < 0.5 or not (disagrees(result, depths) or (is_crust and _is_apart(result, depths))):
        return result
    depth_m, waves_m = np.nanmean(result.bedrock.depth_m), depths.depth_m.mean()
    doubt = Remark(
        "waves not used",
        f"With the surface waves, bedrock would lie at {waves_m:.1f} m on average instead of "
        f"{depth_m:.1f} m. They correct only the calibrated layered method, with "
        f"{_named('surface_waves')} on.",
        depth_m=depth_m,
        waves_m=waves_m,
    )
    return _adding(result, doubts=[doubt])


def on_named_cover(result: Interpretation, depths: Depths, named: str) -> Interpretation:
    """The waves hardly allow the kind of cover that the user named."""
    if not _is_apart(result, depths):
        return on_cover(result)
    depth_m, waves_m = result.bedrock.depth_m.mean(), depths.depth_m.mean()
    doubt = Remark(
        "cover contradicted",
        f"{_named('cover')} is set to {named}, which the surface waves do not bear out. By "
        f"them, bedrock would lie at {waves_m:.1f} m on average instead of {depth_m:.1f} m, so "
        "the interval is widened. Check the logs, or set it to unknown.",
        depth_m=depth_m,
        waves_m=waves_m,
    )
    return _adding(on_cover(result), doubts=[doubt])


def _adding(
    result: Interpretation, *, notes: list[Remark] | None = None, doubts: list[Remark] | None = None
) -> Interpretation:
    return replace(
        result, notes=(*result.notes, *(notes or ())), doubts=(*result.doubts, *(doubts or ()))
    )
