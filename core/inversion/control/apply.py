"""Move a site's depths and intervals to agree with what is known of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from shapely.geometry import Point

from ...base.arrays import Floats
from ...model.boreholes import Boreholes, KnownDepth
from ...model.interpretation import NORMAL_90, Bedrock, Interpretation, Layers
from ..mixture import depth_and_interval
from .errors import LineErrors
from .ties import OUTVOTING, STEEPEST_SLOPE, Tie, hole_ties, outcrop_distance_m, water_levels
from .update import Update, update, weights
from .verdicts import Verdicts

# A hole with this chance of being wrong is then taken to be so, all but surely.
_SUSPECT, _SURE, _MOST_ROUNDS = 0.25, 0.999, 3


@dataclass(frozen=True, eq=False)
class TiedSite:
    """The ties taken in twice, in ordinary ground and with an unseen layer, with weights."""

    ties: Sequence[Tie]
    updates: tuple[Update, Update]
    weight: Floats

    @classmethod
    def of(cls, lines: Sequence[LineErrors], ties: Sequence[Tie]) -> TiedSite:
        """Take in these ties, setting suspect holes wholly aside so that they bend nothing."""
        for _ in range(_MOST_ROUNDS):
            ordinary, unseen = (update(lines, ties, each) for each in (False, True))
            weight = weights(unseen.log_evidence - ordinary.log_evidence)
            site = cls(ties, (ordinary, unseen), weight)
            if not (suspects := site.suspects()):
                break
            ties = [replace(tie, doubt=_SURE) if tie.hole in suspects else tie for tie in ties]
        return site

    def suspects(self) -> set[int]:
        """The most suspect hole of each line, if there are enough holes to outvote one."""
        nearest = {tie.hole: at for at, tie in reversed(list(enumerate(self.ties)))}
        if len(nearest) < OUTVOTING:
            return set()
        wrong = self.weight @ [each.wrong for each in self.updates]
        rows = sorted(nearest.values(), key=wrong.__getitem__)
        ranked = (self.ties[at] for at in rows if wrong[at] > _SUSPECT)
        return set({tie.line: tie.hole for tie in ranked if tie.doubt < _SURE}.values())

    def bedrock(self, index: int) -> Bedrock:
        """One line's bedrock. Its interval stays lopsided only as far as no tie narrows it."""
        line = self.updates[0].errors.lines[index]
        shift, variance = np.array([each.along(index) for each in self.updates]).transpose(1, 0, 2)
        ratio = np.sqrt(variance) / line.deviation
        lean = (line.sides / line.deviation - 1)[:, None] * np.minimum(ratio, 1 / ratio) ** 4
        found = depth_and_interval(
            self.weight, np.log(line.depth_m) + shift, *(np.sqrt(variance) * (1 + lean))
        )
        # What the same arithmetic makes of no ties at all, so that distant ones change nothing.
        alone = depth_and_interval(np.ones(1), np.log(line.depth_m)[None], *line.sides[:, None])
        depth_m = found[0] * line.depth_m / alone[0]
        old, unknown = line.bedrock, np.isnan(line.bedrock.depth_m)
        return replace(
            old,
            depth_m=np.where(unknown, np.nan, depth_m),
            depth_lo_m=np.where(unknown, old.depth_lo_m, np.minimum(found[1], depth_m)),
            depth_hi_m=np.where(unknown, np.nan, np.maximum(found[2], depth_m)),
        )


def controlled(
    results: Sequence[Interpretation],
    boreholes: Boreholes | None,
    known: Mapping[str, Sequence[KnownDepth]],
    others: Sequence[LineErrors] = (),
) -> list[Interpretation]:
    """A site's results, tied to its boreholes and to the interpreter's `known` depths by spread.

    `others` are the site's spreads that are not being inverted now.
    """
    index = {id(each): at for at, each in enumerate(each for each in results if each.bedrock_layer)}
    lines = [
        LineErrors(each.spread, each.bedrock, each.common_error)
        for each in results
        if id(each) in index
    ]
    lines += others
    ties = hole_ties(lines, boreholes) if boreholes else []
    shared, found = TiedSite.of(lines, ties) if ties else None, []
    for result in results:
        points = known.get(result.spread.name, ())
        if id(result) not in index:
            note = "The known depths were not used, as the picks show no bedrock to tie to them."
            found.append(replace(result, notes=(*result.notes, note)) if points else result)
            continue
        tied = _with_points(lines, ties, index[id(result)], points) if points else shared
        if tied:
            result = _tied(result, tied, index[id(result)], boreholes, points)
        if boreholes is not None:
            result = _beside_outcrops(result, boreholes)
        found.append(result)
    return found


def _with_points(
    lines: Sequence[LineErrors], ties: list[Tie], index: int, points: Sequence[KnownDepth]
) -> TiedSite:
    """The interpreter's depths bear on their own spread alone, and hold within their tolerance."""
    chainage_m, depth_m, tolerance_m = np.array(points).T
    depth_m = np.maximum(depth_m, 0.05)
    deviation = np.maximum(tolerance_m / depth_m / NORMAL_90, 0.002)
    for _ in range(4):
        own = [
            Tie(-1 - number, index, at_m, 0.0, down_m, True, each)
            for number, (at_m, down_m, each) in enumerate(
                zip(chainage_m, depth_m, deviation, strict=True)
            )
        ]
        tied = TiedSite.of(lines, ties + own)
        found_m = lines[index].at(tied.bedrock(index).depth_m, chainage_m)
        outside = np.abs(found_m - depth_m) > tolerance_m
        if not outside.any():
            break
        deviation = np.where(outside, deviation / 2.5, deviation)
    return tied


def _tied(
    result: Interpretation,
    tied: TiedSite,
    index: int,
    boreholes: Boreholes | None,
    points: Sequence[KnownDepth],
) -> Interpretation:
    bedrock = tied.bedrock(index)
    verdicts = Verdicts(
        result, bedrock, index, tied.ties, tied.updates, tied.weight, boreholes, points
    )
    lessons = replace(result.lessons, reason=verdicts.reason)
    if boreholes:
        chainage_m, water_m = water_levels(result.spread, bedrock.depth_m, boreholes)
        lessons = replace(lessons, water_chainage_m=chainage_m, water_m=water_m)
    return replace(
        _moved(result, bedrock),
        lessons=lessons,
        doubts=(*result.doubts, *verdicts.doubts()),
        notes=(*verdicts.notes(), *result.notes),
        extras=(*result.extras, verdicts.table()),
    )


def _beside_outcrops(result: Interpretation, boreholes: Boreholes) -> Interpretation:
    """Bedrock is at the surface on an outcrop, and cannot be deep close beside one."""
    bedrock, points = result.bedrock, result.spread.geophones.points
    reach_m = np.nanmax(bedrock.depth_hi_m) / STEEPEST_SLOPE + result.spread.length_m
    middle = Point(points.mean(axis=0))
    near = [each for each in boreholes.outcrops if each.distance(middle) < reach_m]
    if not near:
        return result
    most_m = STEEPEST_SLOPE * outcrop_distance_m(near, points)
    if not (most_m < bedrock.depth_hi_m).any():
        return result
    depth_m = np.minimum(bedrock.depth_m, most_m)
    limited = replace(
        bedrock,
        depth_m=depth_m,
        depth_lo_m=np.where(
            depth_m < bedrock.depth_m,
            np.minimum(bedrock.depth_lo_m, depth_m / 2),
            bedrock.depth_lo_m,
        ),
        depth_hi_m=np.minimum(bedrock.depth_hi_m, most_m),
        time_ms=bedrock.time_ms * depth_m / np.maximum(bedrock.depth_m, 1e-9),
    )
    worst = int(np.nanargmax(bedrock.depth_lo_m - most_m))
    notes, doubts = ("Bedrock is brought up to the outcrops beside the line.",), ()
    if bedrock.depth_lo_m[worst] > most_m[worst] + result.spread.spacing_m:
        doubts = (  # type: ignore[assignment]
            f"An outcrop lies {most_m[worst] / STEEPEST_SLOPE:.1f} m from geophone "
            f"{result.spread.geophones.ids[worst]}, where the picks put bedrock at "
            f"{bedrock.depth_m[worst]:.1f} m. Check that it is not a boulder.",
        )
    moved = _moved(result, limited, keep_times=False)
    return replace(moved, notes=(*notes, *result.notes), doubts=(*result.doubts, *doubts))


def _moved(result: Interpretation, bedrock: Bedrock, keep_times: bool = True) -> Interpretation:
    """The result with this bedrock. The cover's velocities change with it, so its times hold."""
    layers, row = result.layers, result.bedrock_layer - 1
    if row < len(layers) and np.allclose(layers.top_m[row], result.bedrock.depth_m, equal_nan=True):
        ratio = np.nan_to_num(bedrock.depth_m / np.maximum(result.bedrock.depth_m, 1e-9), nan=1)
        above = np.arange(len(layers))[:, None] < row
        old_m = np.array([layers.top_m, layers.top_lo_m, layers.top_hi_m])
        new_m = np.array([bedrock.depth_m, bedrock.depth_lo_m, bedrock.depth_hi_m])
        tops = np.where(above, old_m * ratio, np.maximum(old_m, new_m[:, None]))
        tops[:, row] = new_m
        velocity_m_s = layers.velocity_m_s * np.where(above & keep_times, ratio, 1)
        time_ms = layers.time_ms * np.where(
            (np.arange(len(layers))[:, None] <= row) & (not keep_times), ratio, 1
        )
        layers = Layers(*tops, time_ms, velocity_m_s, layers.gradient_per_s)  # type: ignore[call-arg]
    return replace(
        result,
        layers=layers,
        bedrock=bedrock,
        seismic=result.seismic or result.bedrock,
        dip_deg=None,
    )
