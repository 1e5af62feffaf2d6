"""Labels on a section, placed afresh for each view so that none hides another."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...model.annotations import Note
from ...model.extra_schemas import ANOMALIES
from ..pen import SMALL_PT, Box, Pen, shorten, text_width, wrap
from ..theme import HALO, NOTE_PAPER, ON_GROUND, SOFT_LAYER_LABEL, WATER
from ..units import compass, number
from .draw_ground import LOG_WIDTH_PT
from .frame import SectionFrame
from .ground import Contour

_HEIGHT_PT = 9.5
# Clears the geophone and shot symbols.
_LIFT_PT = 6.5
_THINNEST_PT = 1.5
_MOST_ANOMALIES = 3
_LONGEST_NAME_PT = 80.0
_NOTE_WIDTH_PT, _NOTE_LEADING_PT = 130.0, 8.5
_CONTOUR_PT = 6.0
# A layer whose velocity changes by less than this along the line gets one label.
_NOTABLE_CHANGE = 1.15


def _varies(velocity_m_s: Floats) -> bool:
    return bool(np.nanmax(velocity_m_s) > _NOTABLE_CHANGE * np.nanmin(velocity_m_s))


class Labeller:
    """Puts each label at the first of its places that is inside the box and still free."""

    def __init__(self, pen: Pen, box: Box) -> None:
        self.pen = pen
        self.box = box
        self.taken: list[Box] = []

    def is_free(self, place: Box) -> bool:
        return self.box.holds(place) and not any(place.overlaps(other) for other in self.taken)

    @staticmethod
    def place_for(text: str, x: float, y: float, bold: bool = False) -> Box:
        """The room that a label needs around its centre."""
        width = text_width(text, SMALL_PT, bold) + 4
        return Box(x - width / 2, y - _HEIGHT_PT / 2, width, _HEIGHT_PT)

    def write(self, text: str, place: Box, backed: bool, bold: bool = False) -> None:
        """Write a label; `backed` puts it on a pale tab, to be read over any colour."""
        self.taken.append(
            Box(place.left - 1, place.bottom - 0.5, place.width + 2, place.height + 1)
        )
        if backed:
            self.pen.box(place, facecolor=HALO, alpha=0.8, linewidth=0, zorder=5)
        colour = ON_GROUND if backed else self.pen.theme.ink
        x, y = place.left + place.width / 2, place.bottom + place.height / 2
        self.pen.text(x, y, text, SMALL_PT, bold, ha="center", color=colour)


class SectionLabels(Labeller):
    """The labels of a section whose axes fill `box` and show these limits."""

    def __init__(self, pen: Pen, box: Box, frame: SectionFrame, limits: tuple[Any, Any]) -> None:
        super().__init__(pen, box)
        self._frame, self._section, self._units = frame, frame.section, frame.units
        (self._left, right), (self._bottom, top) = limits
        self._x_scale = box.width / (right - self._left)
        self._y_scale = box.height / (top - self._bottom)
        self._x = self._across(self._section.chainage_m)
        self.note_boxes: list[list[Box]] = []
        self._first, self._last = max(self._x[0], box.left), min(self._x[-1], box.right)

    def draw(self) -> None:
        """Place every label that has room, the most needed first."""
        if self._last <= self._first or self._section.pattern or not self._section.is_drawable:
            return
        self._keep_clear()
        self.note_boxes = [self._note(note) for note in self._section.notes]
        if self._section.shows_shear:
            self._investigation()
        else:
            self._bedrock()
        self._neighbours()
        self._soft_layer()
        if self._section.shows_shear:
            return
        self._unit_names()
        self._water_table()
        if not self._section.has_tomogram:
            self._layers()
        self._anomalies()
        for contour in sorted(self._frame.contours, key=lambda each: -np.ptp(each.chainage_m)):
            self._contour(contour)

    def _across(self, chainage_m: Any) -> Any:
        return self.box.left + (self._frame.x(chainage_m) - self._left) * self._x_scale

    def _up(self, depth_m: Any, chainage_m: Any = None) -> Any:
        return self.box.bottom + (self._frame.y(depth_m, chainage_m) - self._bottom) * self._y_scale

    def _keep_clear(self) -> None:
        section = self._section
        sticks = [(hole.chainage_m, 0.0, hole.foot_m, LOG_WIDTH_PT) for hole in section.holes]
        wet = (hole for hole in section.holes if np.isfinite(hole.water_m))
        sticks += [(hole.chainage_m, 0.0, hole.water_m, 20) for hole in wet]
        sticks += [(mark.chainage_m, 0.0, mark.depth_hi_m, 6) for mark in section.crossings]
        sticks += [
            (at_m, down_m - give_m, down_m + give_m, 8) for at_m, down_m, give_m in section.known
        ]
        for at_m, from_m, to_m, width in sticks:
            top, bottom = self._up(np.array([from_m, to_m]), at_m)
            left = self._across(at_m) - width / 2
            self.taken.append(Box(left, bottom - 3, width, top - bottom + 3))

    def _shifts(self, x: float, reach: float) -> Iterator[float]:
        yield x
        for shift in np.arange(8, reach, 8):
            yield from (x + shift, x - shift)

    def _inside(
        self,
        words: str | Callable[[float], str],
        x: float,
        reach: float,
        upper: Floats,
        lower: Any,
        bold: bool = False,
    ) -> bool:
        """Write between two lines, near `x`. With no lower line, write just under the upper."""
        for centre in self._shifts(x, reach):
            text = words if isinstance(words, str) else words(centre)
            place = self.place_for(text, centre, 0, bold)
            if place.left < self._first or place.right > self._last:
                continue
            under = np.linspace(place.left, place.right, 7)
            top = min(np.interp(under, self._x, upper).min(), self.box.top) - 1
            bottom = (
                top - _HEIGHT_PT - 5 if lower is None else np.interp(under, self._x, lower).max()
            )
            bottom = max(bottom, self.box.bottom) + 1
            place = place._replace(bottom=(top + bottom - _HEIGHT_PT) / 2)
            if top - bottom >= _HEIGHT_PT and self.is_free(place):
                self.write(text, place, backed=True, bold=bold)
                return True
        return False

    def _above(self, text: str, x: float, y: float) -> bool:
        """Write in the sky, with a leader to the place meant."""
        if not self.box.left <= x <= self.box.right:
            return False
        width = text_width(text, SMALL_PT)
        ground = self._up(0.0)
        tries = [(row, centre) for row in range(4) for centre in self._shifts(x, width / 2 + 13)]
        for row, centre in sorted(tries, key=lambda each: 30 * each[0] + abs(each[1] - x)):
            place = self.place_for(text, centre, 0)
            level = np.interp(np.linspace(place.left, place.right, 7), self._x, ground).max()
            place = place._replace(bottom=level + _LIFT_PT + row * (_HEIGHT_PT + 1))
            start = float(np.interp(x, self._x, ground)) + 1
            leader = Box(x - 0.5, start, 1, max(place.bottom - start - 1, 0))
            if self.is_free(place) and self.is_free(leader):
                self.write(text, place, backed=False)
                self.taken.append(leader)
                end = float(np.clip(x, place.left, place.right))
                up = [max(y, self.box.bottom), place.bottom]
                dot = {"marker": ".", "markersize": 2.5, "markevery": [0]}
                self.pen.line(
                    [x, end], up, color=self.pen.theme.muted, linewidth=0.5, zorder=4, **dot
                )
                return True
        return False

    def _note(self, note: Note) -> list[Box]:
        """The interpreter's words are never left out: without a free place, they take the best."""
        x, y = float(self._across(note.chainage_m)), float(self._up(note.depth_m, note.chainage_m))
        if not self.box.holds(Box(x, y, 0, 0)):
            return []
        lines = self._lines_of(note)
        width = max(text_width(line, SMALL_PT) for line in lines) + 5
        height = _NOTE_LEADING_PT * len(lines) + 3
        place = min(self._around(x, y, width, height), key=lambda each: self._cost(each, x, y))
        self.taken += [place, Box(x - 2, y - 2, 4, 4)]
        end = np.clip([x, y], [place.left, place.bottom], [place.right, place.top])
        dot = {"marker": "o", "markersize": 2.8, "markevery": [0], "markerfacecolor": HALO}
        colour = self.pen.theme.muted if note.depth_m == 0 else ON_GROUND
        self.pen.line([x, end[0]], [y, end[1]], color=colour, zorder=6.5, **dot)
        self.pen.box(place, facecolor=NOTE_PAPER, edgecolor=ON_GROUND, linewidth=0.4, zorder=7)
        for row, line in enumerate(lines):
            middle = place.top - 1.5 - (row + 0.5) * _NOTE_LEADING_PT
            self.pen.text(place.left + 2.5, middle, line, SMALL_PT, color=ON_GROUND, zorder=8)
        return [place, Box(x - 4, y - 4, 8, 8)]

    def _lines_of(self, note: Note) -> list[str]:
        """Wider where the plot is low, and cut short only in a panel too small to hold it."""
        most = max(int((self.box.height - 5) / _NOTE_LEADING_PT), 1)
        widest = self.box.width - 8
        for width in (min(_NOTE_WIDTH_PT, widest), min(2 * _NOTE_WIDTH_PT, widest), widest):
            lines = [
                line for part in note.text.splitlines() for line in wrap(part, width, SMALL_PT)
            ] or ["…"]
            if len(lines) <= max(most // 2, 1):
                break
        if len(lines) > most:
            lines[most - 1 :] = [shorten(" ".join(lines[most - 1 :]), widest, SMALL_PT)]
        return lines

    def _around(self, x: float, y: float, width: float, height: float) -> Iterator[Box]:
        """Places for a label on every side of a point, each moved inside the plot."""
        box = self.box
        for gap in (7, 16, 28, 44, 64, 90):
            for right, up in ((1, 1), (-1, 1), (0, 1), (1, -1), (-1, -1), (0, -1), (1, 0), (-1, 0)):
                left = x + right * (gap + width / 2) - width / 2
                bottom = y + up * (gap + height / 2) - height / 2
                left = min(max(left, box.left + 1), box.right - width - 1)
                bottom = min(max(bottom, box.bottom + 1), box.top - height - 1)
                yield Box(left, bottom, width, height)

    def _cost(self, place: Box, x: float, y: float) -> tuple[int, float]:
        """First what a note would hide of other words and marks; then of the lines, and how far."""
        hidden = sum(place.overlaps(other) for other in (*self.taken, Box(x - 2, y - 2, 4, 4)))
        under = np.linspace(place.left, place.right, 15)
        lines = [np.interp(under, self._x, self._up(each)) for each in (0.0, self._section.depth_m)]
        crossed = sum(((at > place.bottom - 5) & (at < place.top + 2)).any() for at in lines)
        end = np.clip([x, y], [place.left, place.bottom], [place.right, place.top])
        return hidden, float(60 * crossed + np.hypot(*(end - (x, y))))

    def _unit_names(self) -> None:
        length = self._last - self._first
        for order, unit in enumerate(self._frame.named_units):
            upper = self._up(unit.top_m)
            lower = np.maximum(self._up(unit.base_m), self.box.bottom)
            x = self._first + length * (0.27, 0.73)[order % 2]
            # Clear of the error bars, where there is room.
            clear = self._up(np.fmax(unit.top_m, self._section.depth_hi_m)) - _HEIGHT_PT
            tops = [clear, upper] if unit.is_bedrock else [upper]
            if not any(self._inside(unit.name, x, length, top, lower, bold=True) for top in tops):
                self._point_into(unit.name, x, (upper + lower) / 2)

    def _point_into(self, words: str | Callable[[float], str], near: float, middle: Floats) -> None:
        """Write in the sky, with a leader to a line through a layer that has no room."""
        for x in self._shifts(near, (self._last - self._first) / 2):
            y = float(np.interp(x, self._x, middle))
            is_in_view = self._first < x < self._last and y > self.box.bottom
            if is_in_view and self._above(words if isinstance(words, str) else words(x), x, y):
                return

    def _soft_layer(self) -> None:
        if not self._section.has_soft_layer:
            return
        upper, lower = map(self._up, self._section.soft_layer_m)
        length = self._last - self._first
        x = self._first + 0.3 * length
        if not self._inside(SOFT_LAYER_LABEL, x, length, upper, lower, bold=True):
            self._point_into(SOFT_LAYER_LABEL, x, (upper + lower) / 2)

    def _investigation(self) -> None:
        """Under its line, wherever the name would not hide bedrock."""
        level, length = self._up(self._section.investigation_m), self._last - self._first
        gap = level - self._up(self._section.depth_m)
        level = np.where((gap > 0) & (gap < 2 * _HEIGHT_PT), np.nan, level)
        self._inside("Depth of investigation", self._first + 0.8 * length, length, level, None)

    def _water_table(self) -> None:
        """The usual triangle stands on the line, with its name beside it."""
        level, length = self._up(self._section.water_table_m), self._last - self._first
        if np.isnan(level).all():
            return
        room = self._up(0.0) - level
        # Where the dry ground is thin, the name goes under the line and leaves the surface clear.
        rise = (_HEIGHT_PT / 2 + 1.5) * (1 if np.nanmedian(room) > _HEIGHT_PT + 3 else -1)
        for text in (self._section.water_table_label, "Water table?"):
            for x in self._shifts(self._first + 0.7 * length, 0.7 * length):
                y = float(np.interp(x, self._x, level))
                place = self.place_for(text, x, y + rise)._replace(left=x + 4)
                whole = place._replace(left=x - 4, width=place.width + 8)
                is_level = abs(np.interp(whole.right, self._x, level) - y) < _HEIGHT_PT / 2
                is_inside = self._first < whole.left and whole.right < self._last
                if is_inside and is_level and self.is_free(whole):
                    self.write(text, place, backed=True)
                    self.taken.append(whole)
                    sign = {"marker": "v", "markersize": 5.5, "markerfacecolor": HALO}
                    self.pen.line([x], [y + 3.3], color=WATER, zorder=5, **sign)
                    return
        self._point_into(self._section.water_table_label, self._first + 0.7 * length, level)

    def _contour(self, contour: Contour) -> None:
        text = self._units.figure(contour.velocity_m_s, -1)
        x, y = self._across(contour.chainage_m), self._up(contour.depth_m, contour.chainage_m)
        width = text_width(text, _CONTOUR_PT) + 2
        if np.hypot(np.ptp(x), np.ptp(y)) < 1.5 * width:
            return
        for share in (0.5, 0.35, 0.65, 0.2, 0.8, 0.42, 0.58, 0.1, 0.9):
            at = share * (len(x) - 1)
            middle = [float(np.interp(at, np.arange(len(x)), axis)) for axis in (x, y)]
            place = Box(middle[0] - width / 2, middle[1] - 3.7, width, 7.4)
            if self.is_free(place):
                self.taken.append(place)
                self.pen.box(place, facecolor=HALO, alpha=0.6, linewidth=0, zorder=5)
                self.pen.text(middle[0], middle[1], text, _CONTOUR_PT, ha="center", color=ON_GROUND)
                return

    def _neighbours(self) -> None:
        for hole in self._section.holes:
            name = shorten(hole.name, _LONGEST_NAME_PT, SMALL_PT)
            self._name(hole.label(name, self._units), hole.chainage_m, hole.foot_m)
        for mark in self._section.crossings:
            name = shorten(mark.name, _LONGEST_NAME_PT, SMALL_PT)
            self._name(name, mark.chainage_m, mark.depth_hi_m)

    def _name(self, text: str, chainage_m: float, foot_m: float) -> None:
        """Name something that stands in the ground: over its head, or else under its foot."""
        x = self._across(chainage_m)
        if not self._above(text, x, self._up(0.0, chainage_m)) and self._first <= x <= self._last:
            foot = np.full(len(self._x), self._up(foot_m, chainage_m) - 3)
            reach = text_width(text, SMALL_PT) / 2 + 4
            if not self._inside(text, x, reach, foot, None):
                self._inside(text, x, reach, foot - _HEIGHT_PT - 3, None)

    def _bedrock(self) -> None:
        section, units = self._section, self._units
        shown = (self._x >= self._first) & (self._x <= self._last)
        middle, reach = (self._first + self._last) / 2, (self._last - self._first) / 2
        if (section.not_reached & shown).any():
            least_m = np.where(section.not_reached, section.depth_lo_m, np.nan)
            least = units.length(float(np.nanmin(least_m[shown])))
            for text in (f"Bedrock not reached, deeper than {least}", f"Deeper than {least}"):
                if self._inside(text, middle, reach, self._up(least_m), None):
                    break
        for depth_m in (np.fmax(section.depth_m, section.depth_hi_m), section.depth_m):
            for text_at in (self._bedrock_in_full, self._bedrock_velocity):
                if self._inside(text_at, middle, reach, self._up(depth_m), None):
                    # Lying in a deeper layer, the label must show which line it means.
                    if section.has_tomogram or not section.is_bedrock(len(section.top_m) - 1):
                        self._point_to_bedrock(self.taken[-1].left + 16)
                    return

    def _point_to_bedrock(self, x: float) -> None:
        """Join the last label to bedrock at x."""
        place, y = self.taken[-1], float(np.interp(x, self._x, self._up(self._section.depth_m)))
        end = float(np.clip(x, place.left + 3, place.right - 3))
        self.pen.line([x, end], [min(y, self.box.top), place.top], color=HALO, zorder=4)
        self.taken.append(Box(x - 0.5, place.top, 1, max(y - place.top, 0)))

    def _bedrock_velocity(self, _x: float) -> str:
        """The median, as in the heading. Where it varies, other labels give it near the ends."""
        along_m_s = self._section.velocity_m_s
        contour_m_s = self._section.summary.get("least_velocity_m_s", np.nan)
        if self._section.has_tomogram and np.isfinite(contour_m_s):
            return f"Bedrock: {self._units.velocity(contour_m_s)} contour"
        if not np.isfinite(along_m_s).any():
            return "Bedrock"
        median = self._units.velocity(float(np.nanmedian(along_m_s)))
        return f"Bedrock {median}" + " (median)" * _varies(along_m_s)

    def _bedrock_in_full(self, x: float) -> str:
        dip_deg = self._section.summary.get("dip_deg", np.nan)
        if not np.isfinite(dip_deg):
            return self._bedrock_velocity(x)
        towards = (
            compass(self._section.azimuth_deg + 180 * (dip_deg < 0)) or "←→"[int(dip_deg >= 0)]
        )
        return f"{self._bedrock_velocity(x)}, mean dip {number(abs(dip_deg))}° {towards}"

    def _layers(self) -> None:
        section = self._section
        for layer, velocity_m_s in enumerate(section.layer_m_s):
            is_bedrock = section.is_bedrock(layer)
            if not np.isfinite(velocity_m_s).any():
                continue
            if _varies(velocity_m_s) and self._last - self._first > 250:
                shares = [0.1, 0.9] if is_bedrock else [0.5, 0.12, 0.88]
            else:
                shares = [] if is_bedrock else [0.5]
            self._layer(layer, shares, is_bedrock)

    def _layer(self, layer: int, shares: list[float], is_bedrock: bool) -> None:
        section, length = self._section, self._last - self._first
        top_m, velocity_m_s = section.top_m[layer], section.layer_m_s[layer]
        upper = self._up(np.fmax(top_m, section.depth_hi_m) if is_bedrock else top_m)
        if layer + 1 < len(section.top_m):
            lower = self._up(section.top_m[layer + 1])
        else:
            lower = self._up(section.depth_lo_m) if section.not_reached.all() else None

        def text_at(x: float) -> str:
            return self._units.velocity(float(np.interp(x, self._x, velocity_m_s)))

        upper = np.where(np.isfinite(velocity_m_s), upper, np.nan)
        reach = length / (2 if len(shares) == 1 else 7)
        targets = [self._first + share * length for share in shares]
        placed = [self._inside(text_at, x, reach, upper, lower) for x in targets]
        # A leader to a layer too thin to see would seem to mean its neighbour.
        is_unseen = layer and lower is not None and not (upper - lower > _THINNEST_PT).any()
        if any(placed) or is_bedrock or is_unseen:
            return
        middle = upper - 3 if lower is None else (upper + lower) / 2
        self._point_into(text_at, self._first + length * (0.3 + 0.2 * layer) % length, middle)

    def _anomalies(self) -> None:
        section, units = self._section, self._units
        found = section.results[ANOMALIES]
        at = self._across(found["chainage_m"])
        found = found.take((at >= self._first) & (at <= self._last))
        # Steps first, then the widest slow zones. The legend explains the rest.
        found = found.take(np.argsort(-np.nan_to_num(found["width_m"], nan=np.inf), kind="stable"))
        upper = self._up(np.fmax(section.depth_m, section.depth_hi_m))
        for row in range(min(len(found), _MOST_ANOMALIES)):
            if found["kind"][row] == "step":
                text = f"Step {units.length(abs(found['throw_m'][row]))}"
            else:
                text = f"Slow zone {units.velocity(found['velocity_m_s'][row])}"
            x = self._across(found["chainage_m"][row])
            for drop in (2.0, 14.0):
                if self._inside(text, x, 25, upper - drop, None):
                    self._point_to_bedrock(x)
                    break
