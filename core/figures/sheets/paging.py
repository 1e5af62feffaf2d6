"""Scales, and the stretch of a section that each page shows."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...base.rounding import round_number
from ..options import STANDARD_SCALES
from ..sections.frame import SectionFrame
from .callouts import skyline, stacked_notes

# Steps that leave the vertical scale a round number too.
_EXAGGERATIONS = (1.0, 2.0, 5.0)
# Shares of a frame's height: what a section may fill, and what exaggeration is chosen to fill.
_MOST_HEIGHT, _USUAL_HEIGHT = 0.88, 0.8
# The most room for notes over the ground, as a share of the length on the page.
_MOST_SKY = 0.25


@dataclass(frozen=True, kw_only=True)
class SheetSet:
    """One layout's pages: the size of the frame that shows the section, and any scale asked for."""

    width_mm: float
    height_mm: float
    paper: str
    scale: float | None = None


class Page(NamedTuple):
    """A stretch of a section at 1 to `scale`, with the chainage and the y of the page's middle."""

    first_m: float
    last_m: float
    middle_m: float
    middle_y: float
    scale: float


def fitting_exaggeration(frame: SectionFrame, sheets: SheetSet) -> float:
    """The greatest that leaves a section room at its horizontal scale."""
    scale = sheets.scale or _scale_for(float(np.ptp(frame.extent_m)), sheets.width_mm)
    room_m = sheets.height_mm * scale / 1000

    def fits(exaggeration: float) -> bool:
        stretched = replace(frame, stretch=exaggeration)
        return all(
            np.ptp(_ground_heights(stretched, *each)) <= _USUAL_HEIGHT * room_m
            and np.ptp(_heights(stretched, *each)) <= _MOST_HEIGHT * room_m
            for each in _stretches(frame, sheets, scale)
        )

    return max(filter(fits, _EXAGGERATIONS), default=1.0)


def pages_of(frame: SectionFrame, sheets: SheetSet) -> list[Page]:
    """At the scale asked for; or the next standard one, where the section is too tall for that."""
    wanted = sheets.scale or _scale_for(float(np.ptp(frame.extent_m)), sheets.width_mm)
    for scale in (wanted, *(each for each in STANDARD_SCALES if each > wanted)):
        stretches = _stretches(frame, sheets, scale)
        heights = [_heights(frame, *each) for each in stretches]
        if np.ptp(heights, axis=1).max() <= _MOST_HEIGHT * sheets.height_mm * scale / 1000:
            break
    half_m = sheets.width_mm * scale / 2000
    return [
        Page(
            first_m=first_m,
            last_m=last_m,
            middle_m=first_m + half_m if len(stretches) > 1 else (first_m + last_m) / 2,
            middle_y=(base + top) / 2,
            scale=scale,
        )
        for (first_m, last_m), (base, top) in zip(stretches, heights, strict=True)
    ]


def _scale_for(length_m: float, room_mm: float) -> float:
    fitting = (each for each in STANDARD_SCALES if 1000 * length_m / each <= room_mm)
    return next(fitting, STANDARD_SCALES[-1])


def _stretches(frame: SectionFrame, sheets: SheetSet, scale: float) -> list[tuple[float, float]]:
    """Each page starts a round distance after the last, a little before that one ends."""
    first_m, last_m = frame.extent_m
    width_m = sheets.width_mm * scale / 1000
    tick_m = round_number(width_m / 15, digits=(1, 2, 5))
    step_m = tick_m * math.floor(width_m / tick_m)
    count = 1 + max(math.ceil((last_m - first_m - width_m) / step_m), 0)
    starts_m = (first_m + step_m * place for place in range(count))
    return [(start_m, min(start_m + width_m, last_m)) for start_m in starts_m]


def _heights(frame: SectionFrame, first_m: float, last_m: float) -> tuple[float, float]:
    """The lowest and highest y that must show. Along a hillside, each page has its own."""
    base, top = _ground_heights(frame, first_m, last_m)
    tops = [
        skyline(frame, each.note.chainage_m, each.note.text) + each.sky_share * (last_m - first_m)
        for each in stacked_notes(frame)
        if first_m <= each.note.chainage_m <= last_m
    ]
    # No number of notes may shrink the section to nothing.
    return base, min(max([top, *tops]), top + _MOST_SKY * (last_m - first_m))


def _ground_heights(frame: SectionFrame, first_m: float, last_m: float) -> tuple[float, float]:
    if (first_m, last_m) == frame.extent_m:
        return frame.base, frame.top
    section = frame.section
    at_m = np.unique(np.clip(np.r_[section.chainage_m, first_m, last_m], first_m, last_m))
    deepest_m = np.fmax.reduce([section.depth_hi_m, section.depth_lo_m, *section.top_m])
    marks: list[Any] = [*section.holes, *section.notes, *section.crossings]
    levels = [
        np.nanmin(frame.y(1.15 * np.nan_to_num(section.at(deepest_m, at_m)), at_m)),
        *(
            frame.y(each.depth_m, each.chainage_m)
            for each in marks
            if first_m <= each.chainage_m <= last_m
        ),
    ]
    return max(float(min(levels)), frame.base), float(frame.y(0.0, at_m).max())
