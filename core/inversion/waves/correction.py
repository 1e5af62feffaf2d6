"""Use a spread's surface waves: name its cover and any soft layer, and correct its depths.

This comes after bedrock is chosen and before any ties, so boreholes still have the last word.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats
from ...base.errors import RockheadError
from ...base.feedback import Feedback
from ...model.dispersion import DispersionPoints, SoftLayer, WaveReading
from ...model.interpretation import Interpretation
from ..control.apply import with_bedrock
from ..layered.bedrock import Posterior, posterior
from ..layered.method import REACHED, solve_once
from ..layered.readings import own_rule
from ..layered.solution import Solution
from ..method import NUMERICAL_ERRORS
from ..options import COVERS, CRUST_COVER, NATURAL_COVER, UNKNOWN_COVER, InversionOptions
from ..site import BedrockRule
from . import remarks
from .evidence import Depths, Evidence
from .features import PickedGround

# A kind of cover is named if it has this chance. A soft layer is dangerous, so less will do.
_LIKELY_COVER, _LIKELY_SOFT = 0.6, 0.5
# On natural ground the waves know little more than the picks, and a stiff wet bed on the rock can
# mislead them. So the depth goes only this share of the way to theirs, if the cover's chance of
# being natural is over the second of these. Under the first, it goes all the way.
_PULL_ON_NATURAL, _NATURAL_CHANCES = 1 / 3, (0.4, 0.6)
# The user's kind of cover is contradicted if its chance is the first of these, and borne out from
# the second.
_CONTRADICTED = (0.02, 0.15)
# Bedrock as the user defines it is the surface that the waves speak of if it is within the first
# of these of ours, in ln depth, and is surely another beyond the second.
_SAME_SURFACE = (0.1, 0.25)


def with_surface_waves(
    result: Interpretation,
    points: DispersionPoints,
    options: InversionOptions,
    layered: Solution | None,
    feedback: Feedback,
) -> Interpretation:
    """The result with what these curves add. `layered` is the spread's solution, if it has one."""
    if not result.bedrock_layer:
        return result
    try:
        solution = layered or solve_once(result.spread, options, feedback)
        solution = solution.read_with(replace(options, cover=None, calibration=None))
        found = posterior(solution, _rule(result, options) or own_rule(solution))
        is_reached = found.reached >= REACHED
        evidence = Evidence.of(points, PickedGround.of(solution, found)) if is_reached else None
    except (RockheadError, *NUMERICAL_ERRORS):
        evidence = None
    if evidence is None or not evidence.trust:
        return replace(result, notes=(*result.notes, remarks.UNINFORMATIVE))
    result = replace(result, waves=_reading(evidence))
    if result.method == "layered":
        return _with_layered(result, evidence, found, options)
    return _with_another_method(result, evidence, options)


def _rule(result: Interpretation, options: InversionOptions) -> BedrockRule | None:
    """The site's own choice of bedrock. The networks know of no other."""
    if result.method != "layered" or options.bedrock_layer or options.bedrock_velocity_m_s:
        return None
    return BedrockRule(0, result.least_velocity_m_s, given=False)


def _reading(evidence: Evidence) -> WaveReading:
    chances = {cover: evidence.trust * evidence.chance_of(cover) for cover in COVERS[1:]}
    cover = max(chances, key=chances.__getitem__)
    is_soft = evidence.trust * evidence.soft_chance >= _LIKELY_SOFT
    may_be_soft = evidence.suspicion == 1 and not is_soft
    is_named = chances[cover] >= (_LIKELY_SOFT if cover == CRUST_COVER else _LIKELY_COVER)
    return WaveReading(
        cover=cover if is_named and not may_be_soft else "",
        soft_layer=evidence.soft_layer if is_soft else None,
        may_be_soft=may_be_soft,
    )


def _with_layered(
    result: Interpretation, evidence: Evidence, found: Posterior, options: InversionOptions
) -> Interpretation:
    scale = np.asarray(result.uncalibrated_m) / found.uncalibrated_m
    trust = evidence.trust * float(np.interp(np.abs(np.log(scale)).mean(), _SAME_SURFACE, [1, 0]))
    if not trust:
        return remarks.on_cover(_soft_layer_above(result, evidence.depths()))
    free = evidence.depths().scaled(scale)
    if not (options.waves_move_depths and options.is_calibrated):
        return remarks.on_unmoved(_soft_layer_above(result, free), free, trust)
    if (named := options.cover_kind) == UNKNOWN_COVER:
        return remarks.on_moved(_under_unknown_cover(result, evidence, free, scale, trust), free)
    # The user may know better, so the depth stays that of the named cover.
    borne_out = float(np.interp(evidence.chance_of(named), _CONTRADICTED, [0, 1]))
    depths, share = evidence.depths([named]).scaled(scale), trust * borne_out
    pull = _PULL_ON_NATURAL if named == NATURAL_COVER else 1
    moved = _reaching(_moved(result, depths, pull * share), depths, share)
    if borne_out == 1:
        return remarks.on_moved(moved, depths)
    widened = _reaching(moved, free, trust * (1 - borne_out))
    return remarks.on_named_cover(_soft_layer_above(widened, free), free, named)


def _under_unknown_cover(
    result: Interpretation, evidence: Evidence, depths: Depths, scale: Floats, trust: float
) -> Interpretation:
    """The depth follows the waves where they know better, and the interval takes in theirs."""
    natural = evidence.chance_of(NATURAL_COVER)
    pull = float(np.interp(natural, _NATURAL_CHANCES, [1, _PULL_ON_NATURAL]))
    moved = _reaching(_moved(result, depths, pull * trust), depths, trust)
    # A crust that cannot be ruled out would be too great an error to leave outside the interval.
    crust_m = scale * evidence.depths([CRUST_COVER]).depth_m
    share = float(np.interp(evidence.suspicion, [0.5, 1], [0, 1]))
    return _reaching(moved, depths._replace(low_m=crust_m, high_m=crust_m), share * trust)


def _with_another_method(
    result: Interpretation, evidence: Evidence, options: InversionOptions
) -> Interpretation:
    """Its depths stay those that can be checked by hand, but its interval takes in the waves'."""
    free = evidence.depths()
    result = _soft_layer_above(result, free)
    if _soft_under_crust(result):
        # Direct waves curve in a crust too, but the depths under it are too great, not too small.
        kept = (each for each in result.doubts if getattr(each, "kind", "") != "gradient")
        result = replace(result, doubts=tuple(kept))
    if options.bedrock_layer or options.bedrock_velocity_m_s:
        apart = np.abs(np.nanmean(np.log(result.bedrock.depth_m / evidence.ground.depth_m + 1e-3)))
        if apart > _SAME_SURFACE[1]:
            return remarks.on_cover(result)
    said = remarks.on_unmoved(result, free, evidence.trust)
    if not options.waves_move_depths:
        return said
    depth_only = free._replace(low_m=free.depth_m, high_m=free.depth_m)
    return _reaching(said, free if remarks.disagrees(result, free) else depth_only, evidence.trust)


def _soft_under_crust(result: Interpretation) -> SoftLayer | None:
    waves = result.waves
    return waves.soft_layer if waves and waves.cover == CRUST_COVER else None


def _soft_layer_above(result: Interpretation, depths: Depths) -> Interpretation:
    """The soft layer lies above the waves' bedrock, even where another depth is reported."""
    if result.waves is None or (soft := result.waves.soft_layer) is None:
        return result
    factor = float(depths.depth_m.mean() / max(np.nanmean(result.bedrock.depth_m), 0.1))
    soft = SoftLayer(top_share=factor * soft.top_share, base_share=factor * soft.base_share)
    return replace(result, waves=replace(result.waves, soft_layer=soft))


def _between(first_m: Floats, second_m: Floats, share: float) -> Floats:
    return np.maximum(first_m, 1e-3) ** (1 - share) * second_m**share


def _moved(result: Interpretation, depths: Depths, trust: float) -> Interpretation:
    own = result.bedrock
    pairs = zip((own.depth_m, own.depth_lo_m, own.depth_hi_m), depths[:3], strict=True)
    moved = _with_depths(result, *(_between(*pair, trust) for pair in pairs))
    share = result.common_error + trust * (depths.common_error - result.common_error)
    lessons = result.lessons
    if soft := _soft_under_crust(result):
        lessons = replace(lessons, soft_top_share=soft.top_share)
    return replace(moved, common_error=share, lessons=lessons)


def _reaching(result: Interpretation, depths: Depths, trust: float) -> Interpretation:
    """With the interval stretched towards that of these depths."""
    own = result.bedrock
    low_m = np.fmin(own.depth_lo_m, _between(own.depth_lo_m, depths.low_m, trust))
    high_m = np.fmax(own.depth_hi_m, _between(own.depth_hi_m, depths.high_m, trust))
    if np.array_equal([low_m, high_m], [own.depth_lo_m, own.depth_hi_m], equal_nan=True):
        return result
    return _with_depths(result, own.depth_m, low_m, high_m)


def _with_depths(
    result: Interpretation, depth_m: Floats, low_m: Floats, high_m: Floats
) -> Interpretation:
    bedrock = replace(result.bedrock, depth_m=depth_m, depth_lo_m=low_m, depth_hi_m=high_m)
    return replace(
        with_bedrock(result, bedrock),
        seismic=None,
        dip_deg=result.dip_deg,
        without_waves=result.without_waves or result.bedrock,
    )
