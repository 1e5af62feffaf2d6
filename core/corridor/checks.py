"""Whether an alignment, a design and a survey belong together."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..base.arrays import Floats
from ..base.chainage import chainage_text
from ..base.errors import RockheadError
from ..base.feedback import Feedback
from ..reading.options import FOOT_M
from .alignment import Alignment, DesignLevels, span_text
from .options import ALIGNMENT, DEM, DESIGN, CorridorOptions

# A design that never comes this near the ground, from below or from above, is in another datum.
_DEEPEST_M, _HIGHEST_M = 20.0, 10.0
_DEEP_CUT_M = 30.0
# Lesser differences of length are not worth a warning.
_SLIGHT_M = 1.0


def far_from_survey(alignment: Alignment, points: Floats, reach_m: float) -> RockheadError:
    """The error for an alignment along which nothing was surveyed."""
    distance_m = alignment.distance_m(*alignment.project(points))
    nearest_m, point = float(distance_m.min()), points[distance_m.argmin()]
    if nearest_m <= reach_m:
        return RockheadError(
            f"The spreads only cross {alignment.name}, and none runs along it. Map the survey, so "
            f"that the long section can be taken from the map, or check {ALIGNMENT}."
        )
    east_m, north_m = alignment.vertices[0]
    distance = f"{nearest_m:,.0f} m" if nearest_m < 2000 else f"{nearest_m / 1000:,.1f} km"
    problem = (
        f"The alignment {alignment.name} is {distance} from the nearest geophone, and only what is "
        f"within {reach_m:g} m is projected onto it. It starts at {east_m:,.0f} E "
        f"{north_m:,.0f} N, and that geophone is at {point[0]:,.0f} E {point[1]:,.0f} N. Check the "
        "CRS of both, and that easting and northing are not swapped."
    )
    wider_m = 10 * float(np.ceil(1.2 * nearest_m / 10))
    offers = {"the lines were shot that far to the side": {"reach_m": wider_m}}
    return CorridorOptions.refusal(problem, offers if wider_m <= 250 else {})


def check_chainages(
    design: DesignLevels, alignment: Alignment, surveyed_m: tuple[float, float], is_own: bool
) -> None:
    """Refuse a design that has no chainage in common with the survey."""
    from_m, to_m = design.span_m
    if min(to_m, surveyed_m[1]) - max(from_m, surveyed_m[0]) > _SLIGHT_M / 10:
        return
    problem = (
        f"The chainages do not overlap. {design.name} has levels from {span_text(from_m, to_m)} "
        f"({from_m:,.0f} to {to_m:,.0f} m), but the alignment runs from "
        f"{span_text(alignment.start_m, alignment.end_m)}, and is surveyed from "
        f"{span_text(*surveyed_m)}. Check that both are in metres."
    )
    if is_own:
        problem += f" No {ALIGNMENT} is given, so those are the survey's own chainages."
    start = {"start_chainage": chainage_text(from_m, decimals=3).rstrip("0").rstrip(".")}
    raise CorridorOptions.refusal(problem, {"the alignment starts where the design does": start})


def check_levels(
    design: DesignLevels,
    chainage_m: Floats,
    ground_m: Floats,
    options: CorridorOptions,
    feedback: Feedback,
) -> None:
    """Refuse a design that is far from the ground at these chainages, unless the user insists."""
    level_m = design.at(chainage_m)
    is_known = np.isfinite(level_m + ground_m)
    if not is_known.any():
        return
    level_m, ground_m = level_m[is_known], ground_m[is_known]
    cut_m = ground_m - level_m
    side, typical_m = ("below" if np.median(cut_m) > 0 else "above"), abs(np.median(cut_m))
    levels = (
        f"The design levels of {design.name} are {level_m.min():,.1f} to {level_m.max():,.1f} m, "
        f"and the ground there is at {ground_m.min():,.1f} to {ground_m.max():,.1f} m, so the "
        f"formation would be typically {typical_m:,.1f} m {side} the ground."
    )
    is_far = cut_m.min() > _DEEPEST_M or cut_m.max() < -_HIGHEST_M
    if is_far and options.design_shift_m is None:
        raise _other_datum(levels, level_m, ground_m)
    if cut_m.max() <= 0:
        feedback.warning(f"{levels} Nothing is cut on the centreline. Check their datum.")
    elif cut_m.max() > _DEEP_CUT_M:
        feedback.warning(f"{levels} The cut is up to {cut_m.max():,.0f} m deep. Check their datum.")


def _other_datum(levels: str, level_m: Floats, ground_m: Floats) -> RockheadError:
    if not ground_m.any():
        return RockheadError(
            f"{levels} The survey has no levels of its own. Give its geophones' elevations and run "
            f"it again, or give the ground as {DEM}."
        )
    is_in_feet = abs(np.median(ground_m - FOOT_M * level_m)) < _DEEPEST_M
    feet = f" They would fit as feet; if so, add (ft) to their heading in {DESIGN}." * bool(
        is_in_feet
    )
    return CorridorOptions.refusal(
        f"{levels} They seem to be in another datum.{feet} Give the difference between the datums "
        f"as {CorridorOptions.named('design_shift_m')}.",
        {"they are right, as for a tunnel": {"design_shift_m": 0.0}},
    )


def warn_if_backwards(
    design: DesignLevels,
    alignment: Alignment,
    chainage_m: Floats,
    ground_m: Floats,
    feedback: Feedback,
) -> None:
    """A route follows the lie of the land, so one that does so only when reversed is suspect."""
    mirrored_m = alignment.start_m + alignment.end_m - chainage_m
    cuts_m = np.array([ground_m - design.at(each) for each in (chainage_m, mirrored_m)])
    cuts_m = cuts_m[:, np.isfinite(cuts_m).all(axis=0)]
    if not cuts_m.size:
        return
    as_given_m, reversed_m = np.ptp(cuts_m, axis=1)
    if as_given_m > max(2 * reversed_m, reversed_m + 5):
        feedback.warning(
            f"The depth of the cut varies by {as_given_m:,.1f} m, but would vary by only "
            f"{reversed_m:,.1f} m if chainage ran from the other end of {alignment.name}. If it "
            f"does, change {CorridorOptions.named('reverse_alignment')}."
        )


def lengths_without_design(
    design: DesignLevels,
    alignment: Alignment,
    surveyed_m: tuple[float, float],
    written: Callable[[float], str],
) -> list[str]:
    """Sentences on what is surveyed and has no design level, or is designed and has no line."""
    from_m, to_m = design.span_m
    sentences = []
    spans = [(surveyed_m[0], from_m), (to_m, surveyed_m[1])]
    if found := [f"{written(a)} to {written(b)}" for a, b in spans if b - a > _SLIGHT_M]:
        sentences.append(
            f"There is no design level from {', or from '.join(found)}, so nothing is measured "
            "there."
        )
    spans = [(from_m, alignment.start_m), (alignment.end_m, to_m)]
    if found := [f"{written(a)} to {written(b)}" for a, b in spans if b - a > _SLIGHT_M]:
        sentences.append(
            f"The design goes on beyond the alignment, from {', and from '.join(found)}, and is "
            "not measured there."
        )
    return sentences
