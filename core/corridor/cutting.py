"""The areas of a cutting's cross-sections, on plain arrays.

Each side is worked out by itself. From the centreline, the floor is level out to the toe. The face
rises from there at the slope for rock until it leaves the rock, and then at the slope for soil
until it meets the ground. Heights are above the formation, and offsets run outwards.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..base.arrays import Booleans, Floats

# Surfaces are given at this many offsets, which stand closer together near the centreline.
_OFFSETS = np.linspace(0, 1, 97) ** 2
# The floor and each face are summed in this many strips, which is exact where the ground is plane.
_STRIPS = np.linspace(0, 1, 13)
# A face is followed for this many times the width that it would have on level ground.
_MOST_WIDENING = 8.0
_FAR_BELOW_M = -1e4


@dataclass(frozen=True, kw_only=True)
class Template:
    """The shape of the cut. Slopes are horizontal over vertical."""

    width_m: float
    rock_slope: float
    soil_slope: float

    def offsets_m(self, depth_m: Floats) -> Floats:
        """(section, offset): where surfaces are needed, for cuts of these depths in the middle."""
        half_m, slope = self.width_m / 2, max(self.rock_slope, self.soil_slope)
        farthest_m = (
            half_m + 0.1 + _MOST_WIDENING * slope * (np.maximum(depth_m, 0) + half_m / 2 + 1)
        )
        return farthest_m[:, None] * _OFFSETS


class Corner(NamedTuple):
    """A point of each section's outline."""

    offset_m: Floats
    height_m: Floats


@dataclass(frozen=True, eq=False)
class HalfSections:
    """One side of some cross-sections. Arrays are of (section, offset), at `Template.offsets_m`.

    On a bend, a strip sweeps a longer or a shorter path than the centreline does. Its area is
    therefore weighted by 1 + `outward_per_m` * offset, by Pappus's theorem.
    """

    template: Template
    offset_m: Floats
    ground_m: Floats
    outward_per_m: Floats

    def rock_m2(self, rock_m: Floats, below_m: Floats | None = None) -> Floats:
        """The area cut in rock with this top; or only that part which is `below_m` under it."""
        rock_m = _bounded(rock_m)
        outline = self._through_rock(rock_m)
        top_m = rock_m if below_m is None else _bounded(rock_m - below_m[:, None])
        return self._area_m2(outline, top_m)

    def whole(self, rock_m: Floats) -> tuple[Floats, Floats, Booleans]:
        """The area of soil and rock together, the offset of the crest, and whether there is one.

        There is none where the hillside is steeper than the face.
        """
        outline = self._through_rock(_bounded(rock_m))
        crest, has_crest = self._face(outline[-1], self.template.soil_slope, self.ground_m)
        return self._area_m2([*outline, crest], self.ground_m), crest.offset_m, has_crest

    def _through_rock(self, rock_m: Floats) -> list[Corner]:
        zeros = np.zeros(len(rock_m))
        toe = Corner(zeros + self.template.width_m / 2, zeros)
        return [Corner(zeros, zeros), toe, self._face(toe, self.template.rock_slope, rock_m)[0]]

    def _face(self, foot: Corner, slope: float, surface_m: Floats) -> tuple[Corner, Booleans]:
        """Where a face that rises from `foot` first meets a surface, and whether it does."""
        rows = np.arange(len(surface_m))
        at_foot_m = np.maximum(self._at(surface_m, foot.offset_m[:, None])[:, 0], foot.height_m)
        if slope == 0:
            return Corner(foot.offset_m, at_foot_m), np.ones(len(rows), dtype=bool)
        is_beyond = self.offset_m > foot.offset_m[:, None]
        offset_m = np.maximum(self.offset_m, foot.offset_m[:, None])
        face_m = foot.height_m[:, None] + (offset_m - foot.offset_m[:, None]) / slope
        buried_m = np.where(is_beyond, surface_m, at_foot_m[:, None]) - face_m
        is_out = buried_m <= 0
        meets = is_out.any(axis=1)
        after = np.where(meets, is_out.argmax(axis=1), len(_OFFSETS) - 1)
        before = np.maximum(after - 1, 0)
        inner_m, outer_m = buried_m[rows, before], buried_m[rows, after]
        share = np.where(meets, inner_m / np.maximum(inner_m - outer_m, 1e-12), 1.0)
        top_m = (1 - share) * offset_m[rows, before] + share * offset_m[rows, after]
        return Corner(top_m, foot.height_m + (top_m - foot.offset_m) / slope), meets

    def _at(self, surface_m: Floats, offset_m: Floats) -> Floats:
        place = np.interp(offset_m / self.offset_m[:, -1:], _OFFSETS, np.arange(len(_OFFSETS)))
        before = np.minimum(place.astype(int), len(_OFFSETS) - 2)
        inner_m, outer_m = (np.take_along_axis(surface_m, before + step, 1) for step in (0, 1))
        return inner_m + (place - before) * (outer_m - inner_m)

    def _area_m2(self, outline: list[Corner], surface_m: Floats) -> Floats:
        """What lies above an outline and below a surface."""
        area_m2 = np.zeros(len(surface_m))
        for start, end in pairwise(outline):
            offset_m, floor_m = (
                first[:, None] + (last - first)[:, None] * _STRIPS
                for first, last in zip(start, end, strict=True)
            )
            thick_m = self._at(surface_m, offset_m) - floor_m
            middle_m = (offset_m[:, :-1] + offset_m[:, 1:]) / 2
            sweep = np.maximum(1 + self.outward_per_m[:, None] * middle_m, 0)
            area_m2 += (_mean_above_zero(thick_m) * np.diff(offset_m) * sweep).sum(axis=1)
        return area_m2


def _bounded(height_m: Floats) -> Floats:
    """Rock that is not reached is infinitely deep, which cannot be interpolated."""
    return np.maximum(height_m, _FAR_BELOW_M)


def _mean_above_zero(values: Floats) -> Floats:
    """The mean of max(value, 0) over each straight piece between neighbouring columns."""
    first, last = values[:, :-1], values[:, 1:]
    above = np.maximum(first, 0) + np.maximum(last, 0)
    return above**2 / np.maximum(2 * (np.abs(first) + np.abs(last)), 1e-12)
