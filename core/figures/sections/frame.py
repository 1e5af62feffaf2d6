"""Where a chainage and a depth fall on the axes, and how much of a section is worth showing."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...model.extra_schemas import CELLS, COMPARISON, comparison_field
from ...model.schemas import METHODS
from ..options import SectionOptions
from ..units import UNITS, Units
from .ground import Contour, Unit, chosen_contours, ground_units, named_units
from .section import CrossSection

# Shots further out than this share of the spread are named at its end: they would halve its scale.
_NEAR_SHOT_SHARE = 0.15
_MARGIN_SHARE = 0.02
# An interval that opens without limit may run off the foot of the section.
_DEEPEST_INTERVAL = 1.5
_DEEPEST_SET_ASIDE = 2.0


@dataclass(frozen=True, eq=False)
class SectionFrame:
    """The axes are in the chosen unit, with y upwards: a depth is drawn as a negative height.

    `stretch` multiplies every height, for CAD and GIS, which draw both axes at one scale.
    """

    section: CrossSection
    options: SectionOptions
    stretch: float = 1.0

    @property
    def units(self) -> Units:
        return UNITS[self.options.units]

    @property
    def shows_depth(self) -> bool:
        return self.options.vertical_axis == "depth"

    @property
    def vertical_name(self) -> str:
        return "Depth below ground" if self.shows_depth else "Elevation"

    def x(self, chainage_m: Any) -> Any:
        """Place along the horizontal axis."""
        return np.asarray(chainage_m) * self.units.per_metre

    def y(self, depth_m: Any, chainage_m: Any = None) -> Any:
        """Place on the vertical axis of a depth at these chainages, or under each station."""
        chainage_m = self.section.chainage_m if chainage_m is None else chainage_m
        ground_m = self.section.ground_at(chainage_m) * (not self.shows_depth)
        return (ground_m - depth_m) * self.units.per_metre * self.stretch

    def depth_at(self, y: Any, chainage_m: Any = None) -> Any:
        """The reverse of `y`."""
        return (self.y(0.0, chainage_m) - y) / self.units.per_metre / self.stretch

    @cached_property
    def extent_m(self) -> tuple[float, float]:
        """First and last chainage shown."""
        first_m, last_m = self.section.chainage_m[[0, -1]]
        reach_m = _NEAR_SHOT_SHARE * (last_m - first_m)
        near_m = [
            shot.chainage_m
            for shot in self.section.shots
            if first_m - reach_m <= shot.chainage_m <= last_m + reach_m
        ]
        shown_m = [first_m, last_m, *near_m, *(hole.chainage_m for hole in self.section.holes)]
        margin_m = _MARGIN_SHARE * (last_m - first_m)
        return min(shown_m) - margin_m, max(shown_m) + margin_m

    @property
    def top(self) -> float:
        """The highest ground shown."""
        return float(np.max(self.y(0.0, np.r_[self.section.chainage_m, self.extent_m])))

    @cached_property
    def base(self) -> float:
        """A level below everything that is known."""
        section = self.section
        deepest_m = np.fmax(section.depth_m, section.depth_lo_m)
        if section.shows_shear:
            lines_m = [section.investigation_m]
        else:
            lines_m = [*section.top_m, *section.earlier_depths_m.values()]
        for depth_m in (*lines_m, section.soft_layer_m[1], *self.other_methods_m.values()):
            deepest_m = np.fmax(deepest_m, depth_m)
        deepest_m = np.nan_to_num(deepest_m)
        usual_m = np.percentile(np.fmax(section.depth_hi_m, deepest_m), 85)
        limit_m = min(usual_m, _DEEPEST_INTERVAL * deepest_m.max())
        deepest_m = np.fmax(deepest_m, np.minimum(section.depth_hi_m, limit_m))
        levels = [self.y(deepest_m).min(), self._sampled_base()]
        # A log may run on below the picture, and so may a hole that is taken to be wrong.
        most_m = {False: np.inf, True: _DEEPEST_SET_ASIDE * deepest_m.max()}
        levels += [
            self.y(min(hole.depth_m, most_m[hole.is_set_aside]), hole.chainage_m)
            for hole in section.holes
        ]
        levels += [self.y(down_m + give_m, at_m) for at_m, down_m, give_m in section.known]
        levels += [self.y(mark.depth_m, mark.chainage_m) for mark in section.crossings]
        levels += [self.y(note.depth_m, note.chainage_m) for note in section.notes]
        spare_m = max(0.12 * deepest_m.max(), 0.015 * np.ptp(section.chainage_m))
        return float(np.nanmin(levels) - spare_m * self.units.per_metre * self.stretch)

    def _sampled_base(self) -> float:
        cells = self.section.results[CELLS]
        first_m, last_m = self.extent_m
        shown = (cells["chainage_m"] >= first_m) & (cells["chainage_m"] <= last_m)
        sampled = shown & (cells["coverage_m"] > 0)
        if self.section.shows_shear or not sampled.any():
            return np.nan
        # A few deep rays would squeeze all the rest into the top of the picture.
        return float(
            np.percentile(self.y(cells["depth_m"][sampled], cells["chainage_m"][sampled]), 2)
        )

    @cached_property
    def contours(self) -> list[Contour]:
        """The velocity contours that are drawn."""
        return [] if self.section.shows_shear else chosen_contours(self.section, self.units)

    @cached_property
    def named_units(self) -> list[Unit]:
        """The units that the interpreter has named, from the top down."""
        return [] if self.section.shows_shear else named_units(ground_units(self.section))

    @cached_property
    def other_methods_m(self) -> dict[str, Floats]:
        """Depth under each station by each of the other methods that is to be drawn."""
        table = self.section.results[COMPARISON]
        if not self.options.other_methods or not len(table) or self.section.shows_shear:
            return {}
        table = table.sorted_by("chainage_m")
        return {
            method: np.interp(self.section.chainage_m, table["chainage_m"], depth_m)
            for method in METHODS
            if method != self.section.summary.get("method")
            and np.isfinite(depth_m := table[comparison_field(method)]).any()
        }
