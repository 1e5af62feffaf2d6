"""A spread's travel times over its section, on one chainage axis.

The panel, the exports and the report all draw through `SectionPlot`. It lays itself out in points,
because a stated scale and exaggeration must be exact, and because matplotlib's own layout engines
take longer than the drawing.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ...base.rounding import round_number
from ...model.schemas import FIT
from ..axes import Ruler, chainage_ruler, draw_rulers, empty, plain_axes, tick_text
from ..colours import ColourScale, ground_scale, pattern_scale, shear_scale
from ..key import Entry, Key
from ..options import SectionOptions
from ..pen import SMALL_PT, Box, Pen, text_width
from ..theme import LIGHT, Theme
from ..units import compass
from .draw_ground import GroundDrawing
from .draw_shear import draw_shear_section
from .draw_times import draw_residuals, draw_times, residual_limits_ms, time_limits_ms
from .frame import SectionFrame
from .labels import Labeller, SectionLabels
from .section import CrossSection

PANELS = ("times", "residuals", "section")
LEFT_PT, RIGHT_PT = 42.0, 8.0
USUAL_SCREEN_SHARE, SCREEN_SHARES = 0.66, (0.25, 0.85)
_BELOW_PT, _STRIP_PT, _GAP_PT = 27.0, 15.0, 5.0
# In a window lower than this, the name of the chainage axis shares the row of its numbers.
_LOW_WINDOW_PT, _NUMBERS_PT = 300.0, 13.0
_SIDE_KEY_PT = 150.0
_KEY_SHARES = {True: 0.4, None: 0.125, False: 0.0}
_EXAGGERATION_DIGITS = (1, 1.5, 2, 2.5, 3, 4, 5, 7.5)


@dataclass(frozen=True)
class PlotLayout:
    """Where the parts go. `across` is points to a unit of chainage, `below` that axis's room."""

    boxes: dict[str, Box]
    across: float
    exaggeration: float
    sky: float
    key: Key
    key_corner: tuple[float, float]
    below: float

    @property
    def bottom(self) -> float:
        """The lowest point drawn on."""
        return min(self.key_corner[1] - self.key.height, self.boxes["section"].bottom - self.below)


def _scale_of(frame: SectionFrame, range_m_s: tuple[float, float]) -> ColourScale:
    if frame.section.pattern:
        return pattern_scale()
    if frame.section.shows_shear:
        return shear_scale(range_m_s, frame.units)
    return ground_scale(range_m_s, frame.options, frame.section.presentation.look)


class SectionPlot:
    """Call `show`, then `arrange`. The axes are kept from one section to the next, for speed.

    `screen_share` is the section's share of the height, where the travel times stand over it.
    `note_boxes` has, for each note, where its words and its point were last drawn.
    """

    def __init__(self, figure: Figure, theme: Theme = LIGHT) -> None:
        self.figure = figure
        self.theme = theme
        self.axes = {name: plain_axes(figure) for name in PANELS}
        self._key_pen, self._view_pen = Pen(figure, theme), Pen(figure, theme)
        self._panels: list[str] = []
        self.note_boxes: list[list[Box]] = []
        self.screen_share = USUAL_SCREEN_SHARE
        self._entries: list[Entry] = []
        self._marker_sizes: list[tuple[Line2D, float]] = []
        self.frame: SectionFrame
        self.layout: PlotLayout
        self._scale: ColourScale

    def show(
        self,
        section: CrossSection,
        options: SectionOptions,
        range_m_s: tuple[float, float],
        travel_times: bool = True,
    ) -> None:
        """Draw a section that `is_drawable`, on the site's range of the velocities it shows."""
        self.frame = frame = SectionFrame(section, options)
        self._scale = _scale_of(frame, range_m_s)
        has_times = travel_times and len(section.results[FIT]) > 0 and not section.shows_shear
        self._panels = ["times"] * has_times + ["residuals"] * (has_times and options.residuals)
        for name, axes in self.axes.items():
            empty(axes)
            axes.set_visible(name in (*self._panels, "section"))
        self._entries = draw_times(self.axes["times"], frame, self.theme) if has_times else []
        if "residuals" in self._panels:
            draw_residuals(self.axes["residuals"], frame, self.theme)
        ground = self.axes["section"], frame, self._scale, self.theme
        self._entries += (
            draw_shear_section(*ground) if section.shows_shear else GroundDrawing(*ground).entries
        )
        lines = [line for axes in self.axes.values() for line in axes.lines]
        self._marker_sizes = [(line, line.get_markersize()) for line in lines]

    def arrange(
        self, box: Box, across: float | None = None, legend: bool | None = True, fill: bool = False
    ) -> None:
        """Lay out in a box and show the whole section.

        `across` fixes the points to a unit of chainage. `fill` uses all the height, as on screen.
        With `legend` None, symbols are explained only where that takes little from the plots.
        """
        self.layout = self.plan(box, across, legend, fill)
        for name, place in self.layout.boxes.items():
            self.axes[name].set_position(place.fractions(self.figure))
        # In a narrow panel, symbols of full size would run together.
        shrink = float(np.clip(self.layout.boxes["section"].width / 330, 0.6, 1))
        for line, size in self._marker_sizes:
            line.set_markersize(size * shrink)
        self._key_pen.clear()
        self.layout.key.draw(self._key_pen, *self.layout.key_corner)
        self.reset_view()

    def plan(self, box: Box, across: float | None, legend: bool | None, fill: bool) -> PlotLayout:
        """Work out a layout without drawing. With a fixed `across` it may run below the box."""
        beside = legend is not False and fill and box.width > max(2 * box.height, 4 * _SIDE_KEY_PT)
        key = self._key(box, legend, beside)
        width = max(box.width - LEFT_PT - RIGHT_PT - beside * (_SIDE_KEY_PT + 8), 20)
        # A chainage such as 12+300 is too long to share its row.
        is_low = fill and box.height < _LOW_WINDOW_PT and not self.frame.section.stationing.has_plus
        below = _NUMBERS_PT if is_low else _BELOW_PT
        room = box.height - below - _STRIP_PT - _GAP_PT - (not beside) * (key.height + 3)
        room = max(room, 40)
        share = self.screen_share if fill else 0.56
        share = (1.0, share, 0.86 * share)[len(self._panels)]
        sky = float(np.clip(0.22 * share * room, min(19, 0.35 * share * room), 30))
        # Under level ground no dip is true anyway, so a long line may be stretched further.
        steepest = 20 if self.frame.shows_depth else 10 if fill else 5
        across, exaggeration, height = self._section_size(
            width, share * room, sky, across, steepest
        )
        if exaggeration < 1 and not fill and not self.frame.options.exaggeration:
            # On paper a steep section takes room from the times; it is never flattened.
            most = max(share, 0.68) * room
            across, exaggeration, height = self._section_size(width, most, sky, None, 1, 1.0)
        if fill:
            # What a round exaggeration leaves of the section's share is room for its labels. A
            # whole line is a sliver until it is zoomed, and then needs the height.
            most = max(0.35 * height, 0.5 * room - height)
            spare = float(np.clip(share * room - height, 0, most))
            height, sky = height + spare, sky + spare / 2
        rest = max(room - height, (0.1 if fill else 0.3) * room)
        heights = {"times": rest if fill else min(rest, 0.62 * width)}
        if "residuals" in self._panels:
            heights["residuals"] = min(0.3 * rest, 70)
            heights["times"] = min(heights["times"], rest - heights["residuals"] - _GAP_PT)
        boxes, top = {}, box.top
        for name in self._panels:
            top -= _GAP_PT + heights[name]
            boxes[name] = Box(box.left + LEFT_PT, top, width, heights[name])
        boxes["section"] = Box(box.left + LEFT_PT, top - _STRIP_PT - height, width, height)
        under = (box.left + 6, boxes["section"].bottom - below - 2)
        corner = (box.right - _SIDE_KEY_PT - 4, box.top - _GAP_PT) if beside else under
        return PlotLayout(boxes, across, exaggeration, sky, key, corner, below)

    def _key(self, box: Box, legend: bool | None, beside: bool) -> Key:
        """The full key if there is room for it, and otherwise the colours alone."""
        width = _SIDE_KEY_PT if beside else box.width - 10
        key = Key(self._scale, [] if legend is False else self._entries, width)
        fits = key.height <= (box.height - _GAP_PT if beside else _KEY_SHARES[legend] * box.height)
        return key if fits else Key(self._scale, [], width)

    def _section_size(
        self,
        width: float,
        most: float,
        sky: float,
        across: float | None,
        steepest: float,
        given: float = 0,
    ) -> tuple[float, float, float]:
        """Points to a unit of chainage, the exaggeration, and the height of the section."""
        frame = self.frame
        # Under the base there is room for bedrock's label.
        tall, spare = frame.top - frame.base, sky + min(12.0, sky / 2)
        fitted = across or width / float(np.ptp(frame.x(frame.extent_m)))
        limit = (min(most, 0.7 * width) - spare) / (tall * fitted)
        step = round_number(float(np.clip(limit, 0.2, steepest)), digits=_EXAGGERATION_DIGITS)
        # Only a steep section in a low window is flattened.
        if step < 1 and (across or most - spare > 0.8 * tall * fitted):
            step = 1.0
        exaggeration = given or frame.options.exaggeration or step
        if not across:
            fitted = min(fitted, (most - spare) / (tall * exaggeration))
        return fitted, exaggeration, tall * exaggeration * fitted + spare

    def _draw_rulers(self, along: tuple[float, float], heights: dict[str, Any]) -> None:
        symbol = self.frame.units.symbol
        vertical = (
            ("Depth below ground", "Depth") if self.frame.shows_depth else ("Elevation", "Elev.")
        )
        names = {
            "times": ["Travel time (ms)", "Time (ms)", "ms"],
            "residuals": ["Residual (ms)", "Res. (ms)", "ms"],
            "section": [*(f"{name} ({symbol})" for name in vertical), symbol],
        }
        for panel, box in self.layout.boxes.items():
            fitting = [text for text in names[panel] if text_width(text) <= box.height + 8]
            words = self._height_label if panel == "section" else tick_text
            up = Ruler(heights[panel], (fitting or names[panel][-1:])[0], 17, words)
            name = self._chainage_name(panel)
            across = chainage_ruler(along, self.frame.section.stationing, self.frame.units, name)
            draw_rulers(self._view_pen, box, across, up)
        if self.layout.below < _BELOW_PT:
            box = self.layout.boxes["section"]
            self._view_pen.text(box.left - LEFT_PT + 2, box.bottom - 8, f"Ch. ({symbol})", SMALL_PT)

    def _chainage_name(self, panel: str) -> str:
        """An axis with no name has no numbers, and one with a blank name has only those."""
        if panel != "section":
            return ""
        return " " if self.layout.below < _BELOW_PT else f"Chainage ({self.frame.units.symbol})"

    def _height_label(self, value: float) -> str:
        if self.frame.shows_depth:
            return tick_text(-value) if value <= 1e-9 else ""
        return tick_text(value)

    def reset_view(self) -> None:
        """Show the whole section."""
        frame, layout, box = self.frame, self.layout, self.layout.boxes["section"]
        middle, half = np.mean(frame.x(frame.extent_m)), box.width / layout.across / 2
        upward = layout.across * layout.exaggeration
        top = frame.top + layout.sky / upward
        fit = frame.section.results[FIT]
        heights = {
            "section": (top - box.height / upward, top),
            "times": time_limits_ms(fit),
            "residuals": residual_limits_ms(fit),
        }
        self.set_view((middle - half, middle + half), heights)

    def view(self) -> tuple[tuple[float, float], dict[str, tuple[float, float]]]:
        """The limits of chainage, and of each panel's vertical axis."""
        heights = {name: axes.get_ylim() for name, axes in self.axes.items()}
        return self.axes["section"].get_xlim(), heights

    def set_view(self, along: tuple[float, float], heights: dict[str, tuple[float, float]]) -> None:
        """Show these limits. The section keeps its exaggeration, about the middle of its own."""
        box = self.layout.boxes["section"]
        half = (along[1] - along[0]) * box.height / box.width / self.layout.exaggeration / 2
        middle = sum(heights["section"]) / 2
        heights = heights | {"section": (middle - half, middle + half)}
        for name, axes in self.axes.items():
            axes.set_xlim(along)
            axes.set_ylim(heights[name])
        self._view_pen.clear()
        self._draw_rulers(along, heights)
        labels = SectionLabels(self._view_pen, box, self.frame, (along, heights["section"]))
        labels.draw()
        self.note_boxes = labels.note_boxes
        self._draw_strip(box, along)

    def _draw_strip(self, box: Box, along: tuple[float, float]) -> None:
        """Compass ends, the exaggeration and the shots out of view, between the two plots."""
        strip = Labeller(self._view_pen, Box(box.left - 1, box.top, box.width + 2, _STRIP_PT))
        y, section = box.top + 6, self.frame.section

        def write(texts: list[str], x: float, side: int, bold: bool = False) -> float:
            for text in filter(None, texts):
                place = strip.place_for(text, x, y, bold)
                place = place._replace(left=place.left + side * place.width / 2)
                if strip.is_free(place):
                    strip.write(text, place, backed=False, bold=bold)
                    return x + side * (place.width + 5)
            return x

        left = write([compass(section.azimuth_deg + 180)], box.left, 1, bold=True)
        right = write([compass(section.azimuth_deg)], box.right, -1, bold=True)
        times = f"{self.layout.exaggeration:g}×"
        write([f"Vertical exaggeration {times}", f"V.E. {times}"], box.left + box.width / 2, 0)
        shots = self.frame.x([shot.chainage_m for shot in section.shots])
        write([f"← {text}" for text in self._far_shots(shots[shots < along[0]])], left, 1)
        write([f"{text} →" for text in self._far_shots(shots[shots > along[1]])], right, -1)

    def _far_shots(self, places: np.ndarray) -> list[str]:
        """Ways to name shots that are out of view, the longest first."""
        if not len(places):
            return []
        noun = "shot" if len(places) == 1 else "shots"
        units, stationing = self.frame.units, self.frame.section.stationing
        *others, last = (units.chainage(at / units.per_metre, stationing) for at in places)
        listed = ", ".join([*(each.removesuffix(f" {units.symbol}") for each in others), last])
        return [f"{noun} at {listed.replace('-', '−')}", f"{len(places)} {noun}"]
