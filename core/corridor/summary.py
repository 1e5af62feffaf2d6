"""What a corridor shows and what it leaves out, in sentences for the log and for the client."""

from __future__ import annotations

import numpy as np

from ..base.feedback import list_names
from ..base.table import Table
from . import schemas
from .checks import lengths_without_design
from .ground import FROM_LINES
from .route import Corridor
from .tables import spans_by_kind
from .wording import METRIC, Wording

# Lines this far to the side, or this far above or below the DEM, are worth a word.
_ASIDE_M, _OFF_DEM_M = 5.0, 2.0


def totals(quantities: Table) -> dict[str, float]:
    """The sum of each column of volumes that adds up, over the stretches that have data."""
    known = np.isfinite(quantities["rock_m3"])
    names = ("soil", "rock", "rock_lo", "rock_hi", "rippable", "marginal", "blasting")
    return {
        f"{name}_m3": float(quantities[f"{name}_m3"][known].sum()) if known.any() else np.nan
        for name in names
    }


def shape_of_cut(corridor: Corridor, words: Wording = METRIC) -> str:
    """What was measured; "" without a cut."""
    if (cut := corridor.cut) is None:
        return ""
    template = cut.template
    rock, soil = (
        f"at {slope:g}H:1V" if slope else "vertical"
        for slope in (template.rock_slope, template.soil_slope)
    )
    what = "The cutting's formation"
    if cut.design is None:
        what = f"The trench is {words.length(cut.trench_depth_m, 2)} deep, and its floor"
    text = (
        f"{what} is {words.length(template.width_m, 2)} wide, with sides {rock} in rock and "
        f"{soil} in soil."
    )
    if cut.design is not None and (shift_m := corridor.options.design_shift_m):
        way = "above" if shift_m > 0 else "below"
        text += f" It is {words.length(abs(shift_m), 2)} {way} the levels of {cut.design.name}."
    return text


def findings(corridor: Corridor, words: Wording = METRIC) -> list[str]:
    """The volumes, and where the formation is in rock."""
    if corridor.quantities is None:
        span = " to ".join(map(words.chainage, corridor.surveyed_m))
        return [f"The long section runs from {span}. No cut was given, so none is measured."]
    table, spans = corridor.quantities.table, spans_by_kind(corridor)
    total = totals(table)
    interval = (
        f"90 % interval {words.figure(total['rock_lo_m3'])} to {words.volume(total['rock_hi_m3'])}"
    )
    if not np.isfinite(total["rock_hi_m3"]):
        interval = "some of the depths have no interval, so the volume has none"
    span = " to ".join(map(words.chainage, (table["from_m"][0], table["to_m"][-1])))
    part = "surveyed part of the cut" if schemas.NO_DATA in table["status"] else "cut"
    sentences = [
        f"From {span}, the {part} holds {words.volume(total['rock_m3'])} of rock ({interval}) and "
        f"{words.volume(total['soil_m3'])} of soil, measured in place."
    ]
    if total["rock_m3"] > 0:
        sentences.append(
            f"By its velocity, {words.volume(total['rippable_m3'])} of the rock is rippable, "
            f"{words.volume(total['marginal_m3'])} is marginal and "
            f"{words.volume(total['blasting_m3'])} needs blasting or breaking."
        )
    in_rock, perhaps = spans[schemas.IN_ROCK], spans[schemas.MAYBE_IN_ROCK]
    text = "On the centreline, the formation is nowhere found to be in rock."
    if in_rock:
        text = f"The formation is in rock for {words.spans(in_rock)}."
    if perhaps:
        length = words.length(sum(to_m - from_m for from_m, to_m in perhaps))
        text += f" It may be in rock for {'a further ' * bool(in_rock)}{length}."
    return [*sentences, text]


def caveats(corridor: Corridor, words: Wording = METRIC) -> list[str]:
    """What the reader must know before relying on it."""
    ground, cut, spans = corridor.ground, corridor.cut, spans_by_kind(corridor)
    meanings = {
        schemas.NO_DATA: "There are no data for {}. That is left empty, and is in no total.",
        schemas.MAPPED: "No line runs along {}, so the depths there are interpolated by the map.",
        schemas.UNREACHED: "Bedrock was not reached along {}. The cut there is counted as soil, "
        "and any of it that is below the least depth is in the high end of the rock's interval.",
    }
    sentences = [
        text.format(words.spans(spans[kind])) for kind, text in meanings.items() if spans[kind]
    ]
    if doubtful := [each.spread for each in ground.projection.tracks if each.is_doubtful]:
        sentences.append(f"Some of the spreads are doubtful: {list_names(doubtful)}.")
    offset_m = np.abs(corridor.profile.offset_m[corridor.profile.source == FROM_LINES])
    if len(offset_m) and offset_m.max() > _ASIDE_M:
        sentences.append(
            f"The lines are up to {words.length(offset_m.max())} from the centreline. Their "
            f"depths{' and ground levels' * (ground.surfaces.dem is None)} are carried across to "
            "it, with wider intervals."
        )
    if abs(ground.dem_lift_m) > _OFF_DEM_M:
        way = "above" if ground.dem_lift_m > 0 else "below"
        sentences.append(
            f"The geophones' levels are typically {words.length(abs(ground.dem_lift_m), 1)} {way} "
            "the DEM, which may be in another datum. Theirs are used, and the DEM gives only the "
            "shape of the ground."
        )
    if cut is not None and cut.design is not None:
        sentences += lengths_without_design(
            cut.design, corridor.alignment, corridor.surveyed_m, words.chainage
        )
    return sentences + _caveats_of_the_sides(corridor, words)


def _caveats_of_the_sides(corridor: Corridor, words: Wording) -> list[str]:
    if (quantities := corridor.quantities) is None:
        return []
    sentences = []
    if corridor.ground.surfaces.dem is not None and quantities.level_across_m:
        sentences.append(
            f"The DEM does not cover the whole width of the cut along "
            f"{words.length(quantities.level_across_m)}. Beyond it, the ground is taken as level."
        )
    if len(steep := quantities.table.where("status", schemas.NO_CREST)):
        spans_m = list(zip(steep["from_m"], steep["to_m"], strict=True))
        sentences.append(
            f"The hillside is about as steep as the side slope along {words.spans(spans_m)}, so "
            "the face never meets the ground, and the volumes there are too small. That needs a "
            "steeper face or a wall."
        )
    return sentences


def ground_across(corridor: Corridor) -> str:
    """What the cross-sections assume."""
    if corridor.ground.surfaces.dem is None:
        return "There is no DEM, so the ground and the rock are taken as level across the route."
    return "The ground across the route is from the DEM, and rock is taken to lie parallel to it."
