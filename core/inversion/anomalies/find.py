"""Steps in bedrock and slow zones within it, found from the picks.

A step shifts the forward and the reverse curve the same way; a slow zone delays each wave as it
crosses, so it shifts them opposite ways. Either is reported only where its diffracted shape
explains the curves much better than any smooth rise and fall of the bedrock does.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Booleans, Floats, Integers
from ...base.statistics import robust_weight
from ...base.table import Table
from ...checks.check import check_spread
from ...checks.gathers import straight_distances_m
from ...checks.layout import reversed_geophones
from ...checks.pick_errors import relative_errors
from ...model.extra_schemas import ANOMALIES
from ...model.interpretation import Interpretation
from ..classical.arrivals import join_branches
from .search import STEP, Feature, Profile, search

FEWEST_REVERSED = 8
# Longer lines are searched in overlapping windows, so that the time grows only with their length.
WINDOW = 56
# Under several layers, a top is unclear if its interval's ends usually differ by this ratio.
UNCLEAR_TOP = 1.6
# Two results mean the same refractor if its velocity and its delay agree within this share.
SAME_REFRACTOR = 0.2


@dataclass(frozen=True, eq=False, kw_only=True)
class Searched:
    """The features of one refractor, with its usual velocity, delay and depth when searched."""

    features: tuple[Feature, ...]
    velocity_m_s: float
    delay_ms: float
    depth_m: float


def search_refractor(result: Interpretation, outliers: Booleans) -> Searched | None:
    """Search a result's bedrock, if it has a clear top and reversed head waves."""
    profile = None if _has_no_clear_top(result) else _profile(result, outliers)
    if profile is None:
        return None
    features = sorted(_search_windows(profile), key=lambda each: each.chainage_m)
    velocity_m_s, delay_ms, depth_m = _usual(result)
    return Searched(
        features=tuple(features), velocity_m_s=velocity_m_s, delay_ms=delay_ms, depth_m=depth_m
    )


def _usual(result: Interpretation) -> Floats:
    """Bedrock's mean velocity, delay and depth."""
    bedrock = result.bedrock
    values = np.array([bedrock.velocity_m_s, bedrock.delay_ms, bedrock.depth_m])
    known = np.isfinite(values)
    return np.where(known, values, 0).sum(axis=1) / np.maximum(known.sum(axis=1), 1)


def _features(
    result: Interpretation, outliers: Booleans, earlier: Searched | None
) -> list[Feature]:
    """A site or a tie seldom changes which refractor is bedrock, so a search is seldom repeated.

    A tie changes the cover's velocity, and so it scales each throw as it does the depth.
    """
    if not result.bedrock_layer or _has_no_clear_top(result):
        return []
    velocity_m_s, delay_ms, depth_m = _usual(result)
    if not (
        earlier
        and abs(velocity_m_s - earlier.velocity_m_s) <= SAME_REFRACTOR * velocity_m_s
        and abs(delay_ms - earlier.delay_ms) <= SAME_REFRACTOR * delay_ms
    ):
        earlier = search_refractor(result, outliers)
    if earlier is None:
        return []
    scale = depth_m / earlier.depth_m
    return [replace(each, throw_m=scale * each.throw_m) for each in earlier.features]


def find_anomalies(
    interpretation: Interpretation,
    outliers: Booleans | None = None,
    earlier: Searched | None = None,
) -> Table:
    """Steps with their throw and slow zones with their width. Both need reversed head waves.

    Give the picks' `outliers`, and an `earlier` search of the same picks, if you have them.
    """
    if outliers is None:
        outliers = check_spread(interpretation.spread).outliers
    found = _features(interpretation, outliers, earlier)
    found = [each for each in found if _agrees(interpretation, each)]
    geophones = interpretation.spread.geophones
    chainage_m = np.array([each.chainage_m for each in found])
    rows = [{"spread": interpretation.spread.name, **vars(each)} for each in found]
    points = [np.interp(chainage_m, geophones.chainage_m, axis) for axis in geophones.points.T]
    return Table.of_rows(ANOMALIES, rows, np.column_stack(points))


def _has_no_clear_top(result: Interpretation) -> bool:
    """In graded ground the rays keep to no one refractor, and any change above looks like these."""
    bedrock = result.bedrock
    vague = bedrock.depth_hi_m > UNCLEAR_TOP * bedrock.depth_lo_m
    return bool(len(result.layers) > 2 and vague.mean() > 0.5)


def _agrees(result: Interpretation, feature: Feature) -> bool:
    """A step in the times may come from an upper layer; one in bedrock shows in its depth too."""
    if feature.kind != STEP or len(result.layers) < 3 or result.dip_deg is not None:
        return True
    along_m, depth_m = result.spread.geophones.chainage_m, result.bedrock.depth_m
    known = np.isfinite(depth_m)
    reach_m = max(3 * result.spread.spacing_m, 0.7 * float(np.mean(depth_m[known])))
    sides_m = feature.chainage_m + np.array([-reach_m, reach_m])
    # Under a bank the depth changes with no step in bedrock, so its level must change too.
    changes_m = [
        np.diff(np.interp(sides_m, along_m[known], below_m[known]))[0]
        for below_m in (depth_m, depth_m - result.spread.geophones.ground_m)
    ]
    return all(change_m / feature.throw_m > 0.3 for change_m in changes_m)


def _search_windows(profile: Profile) -> list[Feature]:
    places_m = np.unique(profile.chainage_m)
    if len(places_m) <= WINDOW + 8:
        return search(profile)
    count = int(np.ceil((len(places_m) - WINDOW) / (0.6 * WINDOW))) + 1
    found: list[Feature] = []
    for first in np.linspace(0, len(places_m) - WINDOW, count).astype(int):
        start_m, stop_m = places_m[first], places_m[first + WINDOW - 1]
        # Each window answers for its middle; its edges are in the middle of another.
        low_m = places_m[first + WINDOW // 8] if first else -np.inf
        high_m = places_m[first + WINDOW - WINDOW // 8] if stop_m < places_m[-1] else np.inf
        inside = (profile.chainage_m >= start_m) & (profile.chainage_m <= stop_m)
        for feature in search(profile.take(inside)):
            repeated = any(
                other.kind == feature.kind
                and abs(other.chainage_m - feature.chainage_m) < 3 * profile.spacing_m
                for other in found
            )
            if low_m <= feature.chainage_m <= high_m and not repeated:
                found.append(feature)
    return found


def _profile(result: Interpretation, outliers: Booleans) -> Profile | None:
    """The phantomed curves on bedrock, less the time to travel at its usual velocity."""
    spread, bedrock, picks = result.spread, result.bedrock, result.spread.picks
    reached = np.isfinite(bedrock.depth_m * bedrock.velocity_m_s) & (bedrock.time_ms > 0)
    if reached.sum() < FEWEST_REVERSED:
        return None
    along_m = spread.geophones.chainage_m
    rock_ms_m = 1000 / float(np.median(bedrock.velocity_m_s[reached]))
    cover_ms_m = float(np.median(bedrock.time_ms[reached] / bedrock.depth_m[reached]))
    if cover_ms_m < 1.2 * rock_ms_m:
        return None
    depth_m = np.interp(along_m, along_m[reached], bedrock.depth_m[reached])
    reduced_ms = picks.time_ms - rock_ms_m * straight_distances_m(spread)
    # A model without the step misfits the picks beside it, so its own weights are not used.
    usable = _on_bedrock(result, depth_m, cover_ms_m / rock_ms_m) & ~outliers
    # Repeated picks of one trace share one pick's weight.
    trace = picks.shot * len(along_m) + picks.geophone
    weight = usable / relative_errors(picks) ** 2 / np.maximum(np.bincount(trace, usable)[trace], 1)
    if reversed_geophones(spread, usable).sum() < FEWEST_REVERSED:
        return None
    sides = {way: np.where(way * spread.signed_offset_m > 0, weight, 0.0) for way in (1, -1)}
    rows = [_curve(result, reduced_ms, own, way) for way, own in sides.items()]
    index, ways, time_ms, sd_ms = (np.concatenate(part) for part in zip(*rows, strict=True))
    places = spread.geophones.ground_m[index], depth_m[index]
    slowness = cover_ms_m, rock_ms_m
    return Profile(along_m[index], ways, time_ms, sd_ms, *places, *slowness, spread.spacing_m)


def _on_bedrock(result: Interpretation, depth_m: Floats, contrast: float) -> Booleans:
    """The picks that are turned on and are head waves on bedrock."""
    picks, fit = result.spread.picks, result.fit
    along_m = result.spread.geophones.chainage_m
    if result.method == "tomography" or not fit.layer.any():
        shot_m = np.interp(result.spread.shots.chainage_m, along_m, depth_m)[picks.shot]
        crossover_m = (shot_m + depth_m[picks.geophone]) * np.sqrt((contrast + 1) / (contrast - 1))
        chosen = picks.offset_m > 1.2 * crossover_m
    else:
        chosen = fit.layer == result.bedrock_layer
    return picks.used & chosen


def _curve(
    result: Interpretation, reduced_ms: Floats, weight: Floats, way: int
) -> tuple[Integers, Integers, Floats, Floats]:
    """Geophone index, direction, time and its error, with picks that stray left out."""
    spread, picks = result.spread, result.spread.picks
    reference = int(picks.shot[weight > 0][0])
    delay_ms = np.nan_to_num(result.bedrock.delay_ms, nan=0.0)
    expected_ms = np.interp(spread.shots.chainage_m, spread.geophones.chainage_m, delay_ms)
    scaled = weight / (weight.max() * 0.3**2)
    curve = join_branches(spread, reduced_ms, scaled, expected_ms, reference)
    miss = np.nan_to_num(reduced_ms - curve.time_ms[picks.geophone] - curve.shift_ms[picks.shot])
    kept = scaled * robust_weight(miss * np.sqrt(scaled), 3 * curve.scatter, power=4)
    curve = join_branches(spread, reduced_ms, kept, expected_ms, reference)
    index = np.flatnonzero(curve.known)
    sd_ms = np.maximum(curve.sd_ms[index], 0.05)
    return index, np.full(len(index), way), curve.time_ms[index], sd_ms
