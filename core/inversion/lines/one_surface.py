"""One bedrock surface under all the spreads of a line.

Each spread is first fitted to its own picks, with its own ground and its own shots' statics, and
tied to what is known. Then, in ln depth:

1. Where a spread overlaps its neighbours, all must show one depth. The differences there are a
   measure of their errors, whose covariance says how much of each is common to a whole spread and
   how much is local. Generalised least squares takes out what the differences reveal.
2. What difference is left is blended, with weights that taper to each spread's ends. Depth is then
   a function of place alone, so there is no step from one spread to the next.
3. Around each borehole and known depth on the line, the surface is bent back to where it was tied.

Picks alone put bedrock too deep under a crust. So where surface waves have allowed for one, a
neighbour that has only its picks gives way.

Only a spread's neighbours bear on it, so the work grows with the line's length and no faster.
Overlapping spreads see the same ground and share most of their error, so no interval narrows.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag
from scipy.spatial.distance import cdist

from ...base.arrays import Booleans, Floats
from ...base.feedback import list_names
from ...base.remark import Remark
from ...base.table import Table
from ...model.interpretation import NORMAL_90, Bedrock, Interpretation
from ...model.schemas import CONTROL
from ..control.apply import with_bedrock
from ..control.errors import LineErrors
from ..options import CRUST_COVER, InversionOptions
from .finding import chainage_along, neighbours_of

# Spreads that differ by less than this in ln depth never contradict each other.
_LEAST_CONFLICT = 0.2
# How closely two depths at one place must agree, and how that loosens with each spacing of a gap.
_AT_ONE_PLACE, _EACH_SPACING = 0.005, 0.04
_SHALLOWEST_M = 0.05
# The bend at a borehole or a known depth fades out over this many geophone spacings.
_BEND_SPACINGS = 4.0
# A crust that goes unseen puts a whole spread too deep by about this much, in ln depth.
_UNSEEN_CRUST = 0.4


@dataclass(frozen=True, eq=False)
class _Overlap:
    """Where a spread and one neighbour can be compared: `own` and `other` interpolate each there.

    `deviation` is how far their ln depths may truly differ, as they may across a gap.
    """

    neighbour: int
    own: Floats
    other: Floats
    deviation: Floats


def as_lines(results: Sequence[Interpretation], apart: Collection[str]) -> list[Interpretation]:
    """A site's results, with one bedrock where spreads overlap or meet, but for those `apart`."""
    found = {each.spread.name: each for each in results}
    # A tomogram's contour is not the top of a layer, so the two do not mix.
    for is_tomogram in (False, True):
        members = [
            each
            for each in results
            if each.bedrock_layer
            and each.spread.name not in apart
            and (each.method == "tomography") == is_tomogram
        ]
        found |= {each.spread.name: each for each in _Lines(members).solved()}
    return list(found.values())


class _Lines:
    def __init__(self, results: Sequence[Interpretation]) -> None:
        self._results = results
        self._errors = [LineErrors.of(each) for each in results]
        neighbours = neighbours_of([each.spread for each in results])
        self._soft_neighbours = [
            [results[other] for other in own if _warns(results[other], results[at])]
            for at, own in enumerate(neighbours)
        ]
        self._unseen = [
            _UNSEEN_CRUST * any(each.without_waves and each.method == "layered" for each in own)
            for own in self._soft_neighbours
        ]
        overlaps = [
            [self._overlap(at, other) for other in own] for at, own in enumerate(neighbours)
        ]
        # Judged from both sides, so that two spreads never differ on whether they are joined.
        conflicts = {
            frozenset((at, each.neighbour))
            for at, own in enumerate(overlaps)
            for each in own
            if self._contradicts(at, each)
        }
        self._joined, self._contradicted = (
            [
                [each for each in own if (frozenset((at, each.neighbour)) in conflicts) == wanted]
                for at, own in enumerate(overlaps)
            ]
            for wanted in (False, True)
        )

    def solved(self) -> list[Interpretation]:
        every = range(len(self._results))
        levelled = [self._levelled(at) for at in every]
        pins = [self._pins(at, levelled) for at in every]
        return [self._remarked(at, self._moved(at, levelled, pins)) for at in every]

    def _members(self, at: int) -> list[int]:
        return sorted([at, *(each.neighbour for each in self._joined[at])])

    def _overlap(self, at: int, neighbour: int) -> _Overlap:
        """The spread's geophones over the neighbour; or where they only meet, the nearest one."""
        own, other = self._errors[at], self._errors[neighbour]
        there_m = chainage_along(other.spread, own.spread.geophones.points)
        gap_m = np.abs(there_m - np.clip(there_m, *other.chainage_m[[0, -1]]))
        rows = np.flatnonzero(gap_m <= gap_m.min() + 0.01)
        weights = other.weights_at(there_m[rows])
        by_slope = own.slope * gap_m[rows] / own.depth_m[rows]
        across = np.hypot(by_slope, _EACH_SPACING * gap_m[rows] / own.spread.spacing_m)
        chosen = np.eye(len(own.chainage_m))[rows]
        return _Overlap(neighbour, chosen, weights, np.hypot(across, _AT_ONE_PLACE))

    def _depths_m(self, at: int, overlap: _Overlap) -> tuple[Floats, Floats]:
        own, other = self._errors[at], self._errors[overlap.neighbour]
        return overlap.own @ own.depth_m, overlap.other @ other.depth_m

    def _contradicts(self, at: int, overlap: _Overlap) -> bool:
        """Whether they differ by more than their intervals together allow."""
        own_m, other_m = self._depths_m(at, overlap)
        parts = (
            overlap.own @ self._errors[at].deviation,
            overlap.other @ self._errors[overlap.neighbour].deviation,
            overlap.deviation,
        )
        unseen = max(self._unseen[at], self._unseen[overlap.neighbour])
        allowed = NORMAL_90 * np.hypot(np.linalg.norm(parts, axis=0).mean(), unseen)
        return bool(abs(np.log(own_m.mean() / other_m.mean())) > max(allowed, _LEAST_CONFLICT))

    def _covariance(self, at: int) -> Floats:
        lasting = self._errors[at].loadings(unseen=False)
        return self._errors[at].local(unseen=False) + lasting @ lasting.T + self._unseen[at] ** 2

    def _levelled(self, at: int) -> Floats:
        """The change of ln depth at each geophone that the spread's overlaps call for."""
        if not (overlaps := self._joined[at]):
            return np.zeros(len(self._errors[at].depth_m))
        own = np.vstack([each.own for each in overlaps])
        others = [each.other @ self._covariance(each.neighbour) @ each.other.T for each in overlaps]
        shared = self._covariance(at) @ own.T
        noise = np.concatenate([each.deviation for each in overlaps]) ** 2
        miss = np.concatenate([np.log(np.divide(*self._depths_m(at, each))) for each in overlaps])
        return -shared @ np.linalg.solve(own @ shared + block_diag(*others) + np.diag(noise), miss)

    def _blend(
        self, at: int, levelled: Sequence[Floats], points: Floats
    ) -> tuple[Floats, Booleans]:
        """ln of depth, its interval and velocity at points on a spread; and where rays pass."""
        says = [self._seen_from(each, levelled[each], points) for each in self._members(at)]
        weights, values, seen = (np.array(each) for each in zip(*says, strict=True))
        return (weights[:, None] * values).sum(axis=0) / weights.sum(axis=0), seen.any(axis=0)

    def _pins(self, at: int, levelled: Sequence[Floats]) -> Floats:
        """For each place where a spread is tied: x, y, the reach of its bend, and the bend."""
        errors, chainage_m = self._errors[at], _tied_chainages_m(self._results[at])
        spacing_m = errors.spread.spacing_m
        if not (len(chainage_m) and self._joined[at]):
            return np.empty((0, 4))
        axes = errors.spread.geophones.points.T
        points = np.column_stack([errors.at(axis, chainage_m) for axis in axes])
        tied = errors.at(np.log(errors.depth_m), chainage_m)
        bend = tied - self._blend(at, levelled, points)[0][0]
        return np.column_stack([points, np.full(len(bend), _BEND_SPACINGS * spacing_m), bend])

    def _moved(self, at: int, levelled: Sequence[Floats], pins: Sequence[Floats]) -> Interpretation:
        result = self._results[at]
        if not self._joined[at]:
            return result
        points = result.spread.geophones.points
        blend, seen = self._blend(at, levelled, points)
        near = np.vstack([pins[each] for each in self._members(at)])
        shapes = np.cos(np.pi / 2 * np.minimum(cdist(points, near[:, :2]) / near[:, 2], 1)) ** 2
        # One hole that ties two spreads bends the surface once.
        blend[:3] += shapes @ near[:, 3] / np.maximum(shapes.sum(axis=1), 1)
        own = result.bedrock
        # Where a spread shows no bedrock, or rock crops out, its neighbours do not overrule it.
        moves = own.depth_m > _SHALLOWEST_M
        kept = own.depth_m, own.depth_lo_m, own.depth_hi_m, own.velocity_m_s
        depth_m, low_m, high_m, velocity_m_s = np.where(moves, np.exp(blend), kept)
        bedrock = Bedrock(
            depth_m,
            low_m,
            high_m,
            velocity_m_s,
            own.time_ms,
            own.delay_ms,
            np.where(moves, seen, own.constrained),
        )
        return _with_tied_depths(replace(with_bedrock(result, bedrock), seismic=result.seismic))

    def _seen_from(
        self, at: int, change: Floats, points: Floats
    ) -> tuple[Floats, Floats, Booleans]:
        """One spread's say at some points: its weight, ln of its values, and where it has rays."""
        errors, bedrock = self._errors[at], self._results[at].bedrock
        along_m, half_m = errors.chainage_m, errors.spread.spacing_m / 2
        there_m = chainage_along(errors.spread, points)
        inside_m = np.maximum(np.minimum(there_m - along_m[0], along_m[-1] - there_m) + half_m, 0)
        known = np.isfinite(bedrock.depth_m)
        depths_m = np.array([bedrock.depth_m, bedrock.depth_lo_m, bedrock.depth_hi_m])
        logs = np.log(np.maximum([*depths_m * np.exp(change), bedrock.velocity_m_s], 1e-3))
        values = np.array([np.interp(there_m, along_m[known], each[known]) for each in logs])
        variance = errors.at(errors.deviation, there_m) ** 2 + self._unseen[at] ** 2
        weight = inside_m * errors.at(known + 1e-9, there_m) / variance
        return (
            weight,
            values,
            (inside_m > 0) & (errors.at(1.0 * bedrock.constrained, there_m) > 0.5),
        )

    def _remarked(self, at: int, result: Interpretation) -> Interpretation:
        notes, doubts = list[str](), list[str]()
        if self._joined[at]:
            names = list_names(
                self._results[each.neighbour].spread.name for each in self._joined[at]
            )
            shift_m = np.nanmean(np.abs(result.bedrock.depth_m - self._results[at].bedrock.depth_m))
            effect = f", which moved bedrock by {shift_m:.1f} m" * bool(shift_m >= 0.05)
            text = f"It is solved as one line with {names}{effect}."
            notes.append(Remark("line", text, spreads=names))
        if self._soft_neighbours[at]:
            doubts.append(_soft_nearby(self._soft_neighbours[at]))
        for overlap in self._contradicted[at]:
            # A spread that agrees with its other neighbour is not to blame for one that does not.
            is_cleared = self._joined[at] and not self._joined[overlap.neighbour]
            (notes if is_cleared else doubts).append(self._contradiction(at, overlap))
        return replace(result, notes=(*notes, *result.notes), doubts=(*result.doubts, *doubts))

    def _contradiction(self, at: int, overlap: _Overlap) -> Remark:
        own_m, other_m = (each.mean() for each in self._depths_m(at, overlap))
        other = self._results[overlap.neighbour].spread.name
        return Remark(
            "contradicts neighbour",
            f"Where it meets spread {other}, it puts bedrock at {own_m:.1f} m and that spread at "
            f"{other_m:.1f} m, so the two are not joined. Check their picks and places, or set "
            f"{InversionOptions.named('bedrock_velocity_m_s')} if they follow different layers.",
            spread=other,
            depth_m=own_m,
            other_m=other_m,
        )


def _tied_chainages_m(result: Interpretation) -> Floats:
    """Where boreholes and known depths on the spread itself bear on it."""
    known = Table.concatenate(CONTROL, [each for each in result.extras if each.schema == CONTROL])
    return known["chainage_m"][known["bears"] & (known["distance_m"] <= result.spread.spacing_m)]


def _warns(neighbour: Interpretation, result: Interpretation) -> bool:
    """Whether a neighbour's waves point to a crust, which nothing on this spread could show."""
    waves = neighbour.waves
    is_soft = waves is not None and (waves.may_be_soft or waves.cover == CRUST_COVER)
    return is_soft and result.waves is None and not len(_tied_chainages_m(result))


def _soft_nearby(neighbours: Sequence[Interpretation]) -> Remark:
    names = list_names(each.spread.name for each in neighbours)
    return Remark(
        "soft under neighbour",
        f"The surface waves of {names}, on the same line, show or leave open a soft layer. If it "
        "runs under this spread too, the picks put bedrock too deep. Give this spread's records, "
        "or check with a borehole.",
        spreads=names,
    )


def _with_tied_depths(result: Interpretation) -> Interpretation:
    """The table of known depths gives the section's depth at each as it is reported."""
    along_m, depth_m = result.spread.geophones.chainage_m, result.bedrock.depth_m
    extras = tuple(
        table.with_columns(tied_m=np.interp(table["chainage_m"], along_m, depth_m))
        if table.schema == CONTROL
        else table
        for table in result.extras
    )
    return replace(result, extras=extras)
