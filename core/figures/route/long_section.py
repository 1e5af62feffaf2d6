"""A length of a corridor as a long section, over a band of levels and quantities."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ...base.arrays import Floats, runs
from ...base.rounding import round_number
from ...corridor import schemas
from ...corridor.ground import FROM_LINES, FROM_MAP, Profile
from ...corridor.route import Corridor
from ...corridor.summary import Wording
from ...corridor.tables import ProjectedHole, projected_holes, spans_by_kind
from ..axes import round_ticks
from ..dxf_file import LEFT, RIGHT
from ..units import MISSING, number
from .marks import Marks

# These grow with the words. The titles of the band stand left of the first chainage.
TITLES_MM, MARGIN_MM, _ROW_MM, _LEAST_PITCH_MM = 38.0, 7.0, 4.6, 13.0
# Room over the highest ground for names, and under the lowest line.
_SKY_MM, _FOOT_MM = 9.0, 4.0
_LONGEST_NAME = 24
_HATCH_MM = 1.6
# A curve that is drawn as chords may end this share of a step short of a round chainage.
_SLACK = 0.002


@dataclass(frozen=True, eq=False)
class RouteFacts:
    """What every length of one corridor's drawing shares."""

    corridor: Corridor
    words: Wording

    @cached_property
    def holes(self) -> list[ProjectedHole]:
        return projected_holes(self.corridor)

    @cached_property
    def spans(self) -> dict[str, list[tuple[float, float]]]:
        return spans_by_kind(self.corridor)

    @property
    def row_count(self) -> int:
        """Of the band."""
        return 3 if self.corridor.cut is None else 8

    def spare_mm(self, growth: float) -> float:
        """The height of a drawing that is not for the ground."""
        return growth * (self.row_count * _ROW_MM + _SKY_MM + _FOOT_MM)

    def step_m(self, scale: float, growth: float) -> float:
        """Between the chainages of the band; round in the reader's unit."""
        least = _LEAST_PITCH_MM * growth * scale / 1000 * self.words.per_metre
        return round_number(max(least, 1.0), up=True, digits=(1, 2, 5)) / self.words.per_metre

    def profile(self, from_m: float, to_m: float) -> Profile:
        at_m = self.corridor.profile.chainage_m
        first_m, last_m = max(from_m, at_m[0]), min(to_m, at_m[-1])
        return self.corridor.ground.along(np.unique(np.clip(at_m, first_m, last_m)))

    def soft_layer_m(self, profile: Profile) -> Floats:
        """(2, chainage): depth to the top and base of a soft layer, where any line shows one."""
        at_m = profile.chainage_m
        sums_m, weights = np.zeros((2, len(at_m))), np.zeros(len(at_m))
        for track in self.corridor.ground.projection.tracks:
            if np.isfinite(track.soft_layer_m).any():
                depths_m = np.array([track.at(each, at_m) for each in track.soft_layer_m])
                weight = track.weight(at_m) * np.isfinite(depths_m).all(axis=0)
                sums_m, weights = sums_m + weight * np.nan_to_num(depths_m), weights + weight
        is_shown = (weights > 0) & (profile.source == FROM_LINES)
        return np.minimum(sums_m / np.where(is_shown, weights, np.nan), profile.depth_m)

    def levels_m(self, from_m: float, to_m: float) -> tuple[float, float]:
        """The lowest and the highest that are drawn between two chainages."""
        profile = self.profile(from_m, to_m)
        depths_m = (0, profile.depth_lo_m, np.fmin(profile.depth_hi_m, 2 * profile.depth_m))
        feet_m = [
            each.ground_m - _foot_m(each)
            for each in self.holes
            if from_m <= each.chainage_m <= to_m
        ]
        levels_m = np.concatenate(
            [
                *(profile.ground_m - each for each in depths_m),
                self.corridor.design_m(profile),
                feet_m,
            ]
        )
        levels_m = levels_m[np.isfinite(levels_m)]
        return (float(levels_m.min()), float(levels_m.max())) if len(levels_m) else (0.0, 1.0)


def _foot_m(each: ProjectedHole) -> float:
    return max([each.hole.bedrock_depth_m, *(stratum.base_m for stratum in each.hole.log)])


@dataclass(frozen=True, kw_only=True)
class View:
    """Chainages at 1 to `scale`, with heights stretched, on a drawing `height_mm` high."""

    from_m: float
    to_m: float
    scale: float
    exaggeration: float
    height_mm: float


class LongSection:
    """Adds itself to `marks`. The first chainage is at x = 0, and the foot of the band at y = 0."""

    def __init__(self, facts: RouteFacts, view: View, marks: Marks) -> None:
        self._facts, self._view, self._marks = facts, view, marks
        self._corridor, self._words = facts.corridor, facts.words
        self._row_mm = _ROW_MM * marks.growth
        self.base_mm = facts.row_count * self._row_mm
        self._up_per_m = 1000 * view.exaggeration / view.scale
        self.datum_m = self._datum_m()
        self._profile = facts.profile(view.from_m, view.to_m)
        step_m = facts.step_m(view.scale, marks.growth)
        first, last = np.ceil(view.from_m / step_m - _SLACK), np.floor(view.to_m / step_m + _SLACK)
        ticks_m = np.clip(step_m * np.arange(first, last + 1), view.from_m, view.to_m)
        self._ticks = facts.corridor.ground.along(ticks_m)
        self._gaps()
        self._ground()
        self._soft_layer()
        self._grades()
        self._boreholes()
        self._levels()
        self._band()

    def x(self, chainage_m: Any) -> Any:
        return (np.asarray(chainage_m) - self._view.from_m) * 1000 / self._view.scale

    def y(self, level_m: Any) -> Any:
        return self.base_mm + (np.asarray(level_m) - self.datum_m) * self._up_per_m

    def _datum_m(self) -> float:
        """The roundest level that leaves the section about in the middle of its room."""
        view, per_metre = self._view, self._words.per_metre
        low_m, high_m = self._facts.levels_m(view.from_m, view.to_m)
        room_m = (view.height_mm - self._facts.spare_mm(self._marks.growth)) / self._up_per_m
        highest_m = low_m - _FOOT_MM * self._marks.growth / self._up_per_m
        spare_m = max(room_m - (high_m - low_m), 0.0)
        give_m = max(0.7 * spare_m, _SKY_MM / 2 * self._marks.growth / self._up_per_m)
        step = round_number(give_m * per_metre, digits=(1, 5))
        return float(step * np.floor((highest_m - 0.3 * spare_m) * per_metre / step) / per_metre)

    def _within(self, kind: str) -> list[Floats]:
        """The x of both ends of each length of a kind, as far as it is in view."""
        limits_m = self._view.from_m, self._view.to_m
        spans = (self.x(np.clip(span_m, *limits_m)) for span_m in self._facts.spans[kind])
        return [ends for ends in spans if ends[1] > ends[0]]

    def _gaps(self) -> None:
        marks, top_mm = self._marks, self._view.height_mm
        for ends in self._within(schemas.NO_DATA):
            marks.band("no_data", ends, top_mm, self.base_mm)
            if np.ptp(ends) > 1.5 * marks.text_mm:
                is_narrow = np.ptp(ends) < marks.width_mm(" NO DATA ")
                marks.write(
                    "NO DATA",
                    ends.mean(),
                    self.base_mm + 4 * marks.text_mm,
                    turn_deg=90 if is_narrow else 0,
                )

    def _ground(self) -> None:
        marks, profile = self._marks, self._profile
        x, ground = self.x(profile.chainage_m), self.y(profile.ground_m)
        design, rock = self.y(self._corridor.design_m(profile)), self.y(profile.rock_m)
        shallow, deep = (
            self.y(profile.ground_m - each) for each in (profile.depth_lo_m, profile.depth_hi_m)
        )
        least = np.where(profile.is_unreached, shallow, np.nan)
        marks.band("soil", x, ground, np.fmin(rock, least))
        marks.band("rock", x, rock, self.base_mm)
        marks.band("soil_cut", x, ground, np.maximum(np.fmin(rock, least), design))
        marks.band("unknown_cut", x, least, design)
        below_m: list[Any] = [0, profile.marginal_m, profile.blasting_m, np.inf]
        tops = [np.maximum(rock - each * self._up_per_m, design) for each in below_m]
        for kind, (top, base) in zip(
            ("rippable", "marginal", "blasting"), pairwise(tops), strict=True
        ):
            marks.band(f"{kind}_cut", x, top, base)
        for limit in (np.where(profile.is_unreached, np.nan, shallow), deep):
            marks.line("rockhead_interval", x, np.where(limit >= self.base_mm, limit, np.nan))
        is_mapped = profile.source == FROM_MAP
        marks.line("least_depth", x, least)
        marks.line("rockhead", x, np.where(is_mapped, np.nan, rock))
        is_beside = np.convolve(is_mapped, np.ones(3))[1:-1] > 0
        marks.line("rockhead_from_map", x, np.where(is_beside, rock, np.nan))
        marks.line("ground", x, ground)
        marks.line("design", x, design)

    def _soft_layer(self) -> None:
        """Its top and base, with slanting strokes between them."""
        profile = self._profile
        x = self.x(profile.chainage_m)
        top, base = self.y(profile.ground_m - self._facts.soft_layer_m(profile))
        if not (top > base).any():
            return
        for edge in (top, base):
            self._marks.line("soft_layer", x, edge)
        for left, right in pairwise(np.arange(x[0], x[-1], _HATCH_MM * self._marks.growth)):
            ends = [np.interp(left, x, base), np.interp(right, x, top)]
            self._marks.line("soft_layer", [left, right], ends)

    def _grades(self) -> None:
        """Under each straight of the design that has room for it."""
        design = self._corridor.cut.design if self._corridor.cut else None
        if design is None:
            return
        ends_m = self._profile.chainage_m[[0, -1]]
        percent = 100 * np.diff(design.level_m) / np.maximum(np.diff(design.chainage_m), 1e-6)
        bends = np.r_[0, np.flatnonzero(np.abs(np.diff(percent)) > 0.005) + 1, len(percent)]
        for first, last in pairwise(bends):
            span_m = np.clip(design.chainage_m[[first, last]], *ends_m)
            text = f"{percent[first]:+.2f} %"
            if np.ptp(self.x(span_m)) > 2 * self._marks.width_mm(text):
                slope = np.degrees(np.arctan(percent[first] / 100 * self._view.exaggeration))
                under = self.y(design.at(span_m.mean())) - self._marks.text_mm
                self._marks.write(text, self.x(span_m.mean()), under, turn_deg=float(slope))

    def _boreholes(self) -> None:
        """A name that would run into the last is put a line higher."""
        marks, view, free_from = self._marks, self._view, [-np.inf] * 3
        top_m = self._facts.levels_m(view.from_m, view.to_m)[1]
        for each in self._facts.holes:
            if not view.from_m <= each.chainage_m <= view.to_m:
                continue
            hole, x, text = each.hole, float(self.x(each.chainage_m)), self._hole_label(each)
            half = marks.width_mm(text) / 2
            middle = float(np.clip(x, half + 1, max(self.x(view.to_m) - half - 1, half + 1)))
            row = next((at for at, free in enumerate(free_from) if middle - half > free), 0)
            free_from[row] = middle + half
            name_y = self.y(top_m) + (1 + 1.15 * row) * marks.text_mm
            marks.write(text, middle, name_y)
            marks.line("frame", x, [name_y - 0.6 * marks.text_mm, self.y(each.ground_m)])
            marks.line("borehole", x, self.y(each.ground_m - np.array([0, _foot_m(each)])))
            for stratum in hole.log:
                ends = self.y(each.ground_m - np.array([stratum.top_m, stratum.base_m]))
                marks.line("log_rock" if stratum.is_rock else "log_soil", x, ends)
            for depth_m in {hole.least_depth_m, hole.bedrock_depth_m} if hole.reached else ():
                across = x + 0.7 * marks.text_mm * np.array([-1, 1])
                marks.line("borehole", across, self.y(each.ground_m - depth_m))

    def _hole_label(self, each: ProjectedHole) -> str:
        hole, words = each.hole, self._words
        rock = f"rock at {words.length(hole.bedrock_depth_m, 1)}"
        if not hole.reached:
            rock = f"no rock to {words.length(hole.bedrock_depth_m, 1)}"
        elif hole.least_depth_m < hole.bedrock_depth_m:
            rock = f"rock by {words.length(hole.bedrock_depth_m, 1)}"
        return f"{hole.name[:_LONGEST_NAME]} ({words.offset(each.offset_m)}), {rock}"

    def _levels(self) -> None:
        marks, view, per_metre = self._marks, self._view, self._words.per_metre
        right, top, tick_mm = self.x(view.to_m), view.height_mm, 0.5 * marks.text_mm
        top_m = self.datum_m + (top - self.base_mm) / self._up_per_m
        count = max((top - self.base_mm) / (3.5 * marks.text_mm), 2)
        for level in round_ticks(self.datum_m * per_metre, top_m * per_metre, count):
            if (
                self.base_mm + 1.8 * marks.text_mm
                < (y := self.y(level / per_metre))
                < top - tick_mm
            ):
                marks.line("grid", [0, right], y)
                marks.line("frame", [-tick_mm, 0], y)
                marks.write(f"{round(level, 6) + 0.0:g}", -1.6 * tick_mm, y, RIGHT)
        marks.line("frame", [0, 0, right, right], [top, self.base_mm, self.base_mm, top])
        middle = (top + self.base_mm) / 2
        marks.write(f"Level ({self._words.length_unit})", -5 * marks.text_mm, middle, turn_deg=90)
        datum = f"Datum {self._words.length(self.datum_m, 2)}"
        marks.write(datum, 1 - TITLES_MM * marks.growth, self.base_mm + marks.text_mm, LEFT)
        ground = np.fmax(self._ticks.ground_m, self._corridor.design_m(self._ticks))
        for x, y in zip(self.x(self._ticks.chainage_m), self.y(ground), strict=True):
            marks.line("grid", x, [self.base_mm, y if y < top else np.nan])

    def _band(self) -> None:
        marks, ticks, words = self._marks, self._ticks, self._words
        left, right = -TITLES_MM * marks.growth, self.x(self._view.to_m) + MARGIN_MM * marks.growth
        unit, design_m = words.length_unit, self._corridor.design_m(ticks)
        levels = {f"Ground level ({unit})": ticks.ground_m, f"Rock level ({unit})": ticks.rock_m}
        titles = [*levels, "Chainage"]
        if self._corridor.cut is not None:
            levels[f"Design level ({unit})"] = design_m
            levels[f"Depth of cut ({unit})"] = ticks.ground_m - design_m
            volumes = [f"{name} to be cut ({words.volume_unit})" for name in ("Soil", "Rock")]
            titles = [*levels, "Chainage", "Formation in rock", *volumes]
        middles = self.base_mm - (np.arange(len(titles)) + 0.5) * self._row_mm
        for title, y in zip(titles, middles, strict=True):
            marks.write(title, left + 1, y, LEFT)
            marks.line("frame", [left, right], y + self._row_mm / 2)
        marks.line("frame", [left, left, right, right], [self.base_mm, 0, 0, self.base_mm])
        marks.line("frame", -MARGIN_MM * marks.growth, [0, self.base_mm])
        for at, x in enumerate(self.x(ticks.chainage_m)):
            # Rock is not known to the centimetre.
            cells = [
                number(own[at] * words.per_metre, 1 if own is levels[titles[1]] else 2)
                for own in levels.values()
            ]
            for text, y in zip(
                [*cells, words.chainage(ticks.chainage_m[at])], middles, strict=False
            ):
                marks.write(text.replace("−", "-"), x, y)
        if self._corridor.cut is not None:
            self._quantities(*middles[-3:])

    def _quantities(self, bar_y: float, soil_y: float, rock_y: float) -> None:
        marks, half = self._marks, self._row_mm / 2
        for kind, name in ((schemas.IN_ROCK, "in_rock"), (schemas.MAYBE_IN_ROCK, "maybe_in_rock")):
            for ends in self._within(kind):
                marks.band(name, ends, bar_y + half / 2, bar_y - half / 2)
        for ends, soil_m3, rock_m3 in self._grouped_stretches():
            for x in ends:
                marks.line("frame", x, [rock_y - half, soil_y + half])
            for volume_m3, y in ((soil_m3, soil_y), (rock_m3, rock_y)):
                text = self._words.figure(volume_m3) if np.isfinite(volume_m3) else MISSING
                size = min(1.0, float(np.ptp(ends)) / (marks.width_mm(text) + 1))
                marks.write(text, ends.mean(), y, size=max(size, 0.5))

    def _grouped_stretches(self) -> list[tuple[Floats, float, float]]:
        """Those whose middles are in view, added up until they are wide enough for a number."""
        if self._corridor.quantities is None:
            return []
        table, view = self._corridor.quantities.table, self._view
        middle_m = (table["from_m"] + table["to_m"]) / 2
        is_in_view = (middle_m >= view.from_m) & (middle_m < view.to_m)
        stretch_m = self._corridor.options.stretch_m
        needed = self._facts.step_m(view.scale, self._marks.growth) / stretch_m
        step_m = stretch_m * round_number(max(needed, 1), up=True, digits=(1, 2, 5))
        groups = []
        for run in runs(is_in_view & np.isfinite(table["rock_m3"])):
            own, column = table.take(run), np.floor(middle_m[run] / step_m)
            for rows in (column == each for each in np.unique(column)):
                span_m = np.clip(
                    [own["from_m"][rows][0], own["to_m"][rows][-1]], view.from_m, view.to_m
                )
                groups.append(
                    (self.x(span_m), own["soil_m3"][rows].sum(), own["rock_m3"][rows].sum())
                )
        return groups
