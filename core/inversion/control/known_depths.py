"""The interpreter's known depths, taken in after the boreholes and never against them.

A known depth corrects its whole spread, as a hole does. But where that would contradict what was
drilled, it moves only the ground close around it, and none at a hole.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...base.arrays import Floats
from ...base.remark import Remark
from ...model.boreholes import NO_HOLES, KnownDepth
from ...model.interpretation import NORMAL_90, Bedrock
from ..mixture import REACH_90
from .errors import LineErrors
from .tied import TiedLine, TiedSite, mixed_prediction, supposition_weights
from .ties import Tie

_SHALLOWEST_M = 0.05
# A known depth that acts locally fades out over this many geophone spacings.
_LOCAL_SPACINGS = 4.0
# Changes of ln depth that holes elsewhere must make to a line, and that count as leaving a hole.
_INFLUENCE, _MOVED = 0.06, 0.01


@dataclass(frozen=True)
class Conflict:
    """A known depth against the boreholes, which with the picks give `expected_m` at its place.

    `tie` is the place of the hole concerned among the site's ties. `contradicts_hole` is true if
    the section would have been pulled off that hole, rather than only away from what it implies.
    """

    tie: int
    expected_m: float
    contradicts_hole: bool


@dataclass(frozen=True, eq=False)
class HeldLine:
    """A line with its known depths. `conflicts` are under the places of their `points`.

    `tied` has taken in those that do not conflict, and `bedrock` honours the others too.
    `predicted` is `mixed_prediction` at each point, from everything else that is known.
    """

    tied: TiedLine
    bedrock: Bedrock
    points: Sequence[KnownDepth] = ()
    conflicts: dict[int, Conflict] = field(default_factory=dict)
    predicted: Floats = field(default_factory=lambda: np.empty((3, 0)))


def usable_points(
    line: LineErrors, points: Sequence[KnownDepth]
) -> tuple[list[KnownDepth], list[str]]:
    """The known depths that lie over the line's bedrock, and why each of the others is not used."""
    first_m, last_m = line.chainage_m[[0, -1]]
    usable, reasons, spacing_m = [], list[str](), line.spread.spacing_m
    for point in points:
        unused = f"The known depth at chainage {point.chainage_m:g} m was not used"
        if not first_m - spacing_m <= point.chainage_m <= last_m + spacing_m:
            reasons.append(
                Remark(
                    "unused depth",
                    f"{unused}, as that is not on the spread, whose geophones run from "
                    f"{first_m:.4g} to {last_m:.4g} m. Correct it, or remove it.",
                )
            )
        elif np.isnan(np.interp(point.chainage_m, line.chainage_m, line.bedrock.depth_m)):
            reasons.append(
                Remark(
                    "unused depth",
                    f"{unused}, as the picks show no bedrock there to tie to it. Remove it.",
                )
            )
        else:
            usable.append(point)
    return usable, reasons


def held_line(site: TiedSite, index: int, points: Sequence[KnownDepth]) -> HeldLine:
    """One line of a tied site, held to its own known depths."""
    drilled = site.line(index)
    if not points:
        return HeldLine(drilled, drilled.bedrock)
    if not site.used.any():
        drilled = _from_picks_alone(drilled.errors, points)
    conflicts = _conflicts(site, index, points)
    agreeing = [point for at, point in enumerate(points) if at not in conflicts]
    tied = _held(drilled, agreeing)
    bedrock = _held_locally(site, index, tied, points, conflicts) if conflicts else tied.bedrock
    predicted = [
        _prediction(_taken_in(drilled, [each for each in agreeing if each != point]), point)
        for point in points
    ]
    return HeldLine(tied, bedrock, points, conflicts, np.transpose(predicted))


def _from_picks_alone(line: LineErrors, points: Sequence[KnownDepth]) -> TiedLine:
    chainage_m, depth_m, _ = np.array(points).T
    miss = np.log(np.maximum(depth_m, _SHALLOWEST_M) / line.at(line.depth_m, chainage_m))
    return TiedSite([line.leaning_to(chainage_m, miss, 0 * miss)], NO_HOLES).line(0)


def _between_geophones(line: LineErrors, points: Sequence[KnownDepth]) -> Floats:
    """(point, geophone): the weights that interpolate a section at each point."""
    return line.weights_at(np.array([each.chainage_m for each in points]))


def _taken_in(line: TiedLine, points: Sequence[KnownDepth], scale: Floats | float = 1) -> TiedLine:
    """The line after measuring its error at the points, to `scale` times their tolerances."""
    if not points:
        return line
    _, depth_m, tolerance_m = np.array(points).T
    depth_m, weights = np.maximum(depth_m, _SHALLOWEST_M), _between_geophones(line.errors, points)
    deviation = scale * np.maximum(tolerance_m / depth_m / NORMAL_90, 0.002)
    miss = np.log(depth_m / (weights @ line.errors.depth_m))
    means, covariances, log_evidence = [], [], []
    for mean, covariance in zip(line.mean, line.covariance, strict=True):
        shared, surprise = weights @ covariance, miss - weights @ mean
        total = shared @ weights.T + np.diag(deviation**2)
        solved = np.linalg.solve(total, surprise)
        means.append(mean + solved @ shared)
        covariances.append(covariance - shared.T @ np.linalg.solve(total, shared))
        log_evidence.append(-(surprise @ solved + np.linalg.slogdet(total)[1]) / 2)
    log_ratio = line.log_ratio + log_evidence[1] - log_evidence[0]
    return replace(
        line, mean=np.array(means), covariance=np.array(covariances), log_ratio=log_ratio
    )


def _held(line: TiedLine, points: Sequence[KnownDepth]) -> TiedLine:
    """Each point is given more weight until the section passes within its tolerance."""
    if not points:
        return line
    chainage_m, depth_m, tolerance_m = np.array(points).T
    scale = np.ones(len(points))
    for _ in range(4):
        held = _taken_in(line, points, scale)
        found_m = line.errors.at(held.bedrock.depth_m, chainage_m)
        outside = np.abs(found_m - np.maximum(depth_m, _SHALLOWEST_M)) > tolerance_m
        if not outside.any():
            break
        scale = np.where(outside, scale / 2.5, scale)
    return held


def _prediction(line: TiedLine, point: KnownDepth) -> Floats:
    (weights,) = _between_geophones(line.errors, [point])
    variances = np.maximum(line.covariance @ weights @ weights, 0)
    return mixed_prediction(supposition_weights(line.log_ratio), line.mean @ weights, variances)


def _conflicts(site: TiedSite, index: int, points: Sequence[KnownDepth]) -> dict[int, Conflict]:
    """The points that may not correct the whole spread."""
    if not len(site.ties):
        return {}
    drilled, found = site.line(index), {}
    expected_m = drilled.errors.at(drilled.bedrock.depth_m, np.array(points)[:, 0]).tolist()
    for at, point in enumerate(points):
        if left := _holes_left(site, index, _held(drilled, [point]).bedrock):
            found[at] = Conflict(_nearest(site, index, left, point), expected_m[at], True)
        elif implying := _holes_implying_otherwise(site, index, point):
            found[at] = Conflict(_nearest(site, index, implying, point), expected_m[at], False)
    # Points that are harmless one by one may still pull the section off a hole together.
    rest = [at for at in range(len(points)) if at not in found]
    if left := _holes_left(site, index, _held(drilled, [points[at] for at in rest]).bedrock):
        for at in rest:
            found[at] = Conflict(_nearest(site, index, left, points[at]), expected_m[at], True)
    return found


def _holes_left(site: TiedSite, index: int, bedrock: Bedrock) -> list[int]:
    """The ties of a line that this bedrock would meet clearly less well than the holes' own."""
    line = site.line(index)

    def miss(tie: Tie, depth_m: Floats) -> float:
        return abs(tie.miss(float(np.interp(tie.chainage_m, line.errors.chainage_m, depth_m))))

    kept = ((at, site.ties[at]) for at in site.on_line[index] if not site.set_aside[at])
    return [
        at
        for at, tie in kept
        if miss(tie, bedrock.depth_m)
        > max(miss(tie, line.bedrock.depth_m) + _MOVED, REACH_90 * tie.deviation)
    ]


def _holes_implying_otherwise(site: TiedSite, index: int, point: KnownDepth) -> list[int]:
    """The ties that have moved the section away from a point, and put it outside the interval."""
    line = site.line(index)
    picks_m, tied_m, low_m, high_m = (
        np.interp(point.chainage_m, line.errors.chainage_m, each)
        for each in (
            line.errors.depth_m,
            line.bedrock.depth_m,
            line.bedrock.depth_lo_m,
            line.bedrock.depth_hi_m,
        )
    )
    if low_m - point.tolerance_m <= point.depth_m <= high_m + point.tolerance_m:
        return []
    if own := [at for at in site.on_line[index] if site.used[at]]:
        return own
    moved_away = np.log(tied_m / picks_m) * np.sign(tied_m - point.depth_m)
    return np.flatnonzero(site.used).tolist() if moved_away > _INFLUENCE else []


def _nearest(site: TiedSite, index: int, rows: Sequence[int], point: KnownDepth) -> int:
    (weights,) = _between_geophones(site.lines[index], [point])
    place = weights @ site.lines[index].spread.geophones.points
    return rows[int(np.hypot(*(site.boreholes.points[site.hole[rows]] - place).T).argmin())]


def _held_locally(
    site: TiedSite,
    index: int,
    tied: TiedLine,
    points: Sequence[KnownDepth],
    conflicts: dict[int, Conflict],
) -> Bedrock:
    """A bump in ln depth at each conflicting point, which dies out before any hole on the line.

    The interval takes in the depths both with and without it, as one of the two is wrong.
    """
    line, bedrock = tied.errors, tied.bedrock
    weights = _between_geophones(line, points)
    chainage_m, depth_m, _ = np.array(points).T
    wanted = np.log(np.maximum(depth_m, _SHALLOWEST_M) / line.at(bedrock.depth_m, chainage_m))
    wanted *= [at in conflicts for at in range(len(points))]
    pinned: set[int] = set()
    while True:
        pins_m = np.array([site.ties[at].chainage_m for at in pinned])
        bumps = np.array([_bump(line, each_m, pins_m) for each_m in chainage_m]).T
        change = bumps @ np.linalg.lstsq(weights @ bumps, wanted, rcond=1e-3)[0]
        # Close beside a hole, meeting the point exactly would throw the next geophone far out.
        change = np.clip(change, 1.25 * min(wanted.min(), 0), 1.25 * max(wanted.max(), 0))
        moved = replace(bedrock, depth_m=bedrock.depth_m * np.exp(change))
        left = _holes_left(site, index, moved)
        on_line = {at for at in left if site.ties[at].distance_m <= line.spread.spacing_m}
        if on_line <= pinned:
            break
        pinned |= on_line
    return replace(
        moved,
        depth_lo_m=bedrock.depth_lo_m * np.exp(np.minimum(change, 0)),
        depth_hi_m=bedrock.depth_hi_m * np.exp(np.maximum(change, 0)),
    )


def _bump(line: LineErrors, chainage_m: float, pins_m: Floats) -> Floats:
    """By geophone: 1 at the chainage, falling to 0 within reach, and at the geophones of a pin."""
    before, share = line.between(pins_m)
    beside = np.concatenate([before[share < 0.9], before[share > 0.1] + 1])
    fixed_m = line.chainage_m[beside] - chainage_m
    reach_m = _LOCAL_SPACINGS * line.spread.spacing_m
    back_m = min([reach_m, *-fixed_m[fixed_m <= 0]])
    ahead_m = min([reach_m, *fixed_m[fixed_m >= 0]])
    offset_m = line.chainage_m - chainage_m
    way = np.abs(offset_m) / np.maximum(np.where(offset_m < 0, back_m, ahead_m), 1e-6)
    bump = np.where(way < 1, np.cos(np.pi / 2 * way) ** 2, 0)
    bump[beside] = 0
    return bump
