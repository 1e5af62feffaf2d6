"""A window's curves beside its profile. The panel, the report and the pictures all draw this."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ...base.chainage import Stationing
from ..axes import Ruler, draw_rulers, empty, plain_axes, tick_text
from ..key import Entry, Key
from ..pen import SMALL_PT, Box, Pen, shorten, text_width, wrap
from ..theme import LIGHT, Theme
from ..units import UNITS, Units
from .draw_curves import (
    Limits,
    coherence_scale,
    draw_curves,
    label_curves,
    usual_limits,
    widest_limits,
)
from .draw_profile import draw_profile, label_profile, profile_limits
from .rulers import LogRuler
from .window import WindowWaves
from .words import class_words, vs30_words

_LEFT_PT, _DEPTHS_PT, _RIGHT_PT, _BELOW_PT, _ABOVE_PT = 42.0, 32.0, 8.0, 27.0, 5.0
_LEAST_PT, _ROW_PT, _LONG_NAME_PT = 20.0, 10.0, 80.0
_PROFILE_SHARE, _WIDEST_PROFILE_PT = 0.37, 300.0
# In a box that is taller than this share of its width, the profile goes under the curves.
_TALL = 1.15
# Left to itself, the key takes at most this share of the height, and leaves at least this much.
_KEY_SHARE, _LEAST_BESIDE_KEY_PT = 0.2, 170.0


class DispersionPlot:
    """Call `show`, then `arrange`. `draw_curves` and `draw_profile` say what their axes are in.

    `whole` are the limits that hold the curves, `bounds` those of the image, and `limits` those on
    show. `frame` is the box of the image. The key of a plot that `is_editable` lists the symbols
    that edits bring from the start, so that no edit moves the plot under the hand.
    """

    def __init__(self, figure: Figure, theme: Theme = LIGHT, *, is_editable: bool = False) -> None:
        self.figure, self.theme, self._is_editable = figure, theme, is_editable
        self.axes, self.profile_axes = plain_axes(figure), plain_axes(figure)
        self._pen = Pen(figure, theme)
        self.waves: WindowWaves
        self.whole: Limits
        self.bounds: Limits
        self.limits: Limits
        self.frame: Box
        self.key: Key

    def show(
        self,
        waves: WindowWaves,
        units: Units = UNITS["metres"],
        stationing: Stationing | None = None,
    ) -> None:
        """Take a window. Its title is in the chainages of `stationing`."""
        self.waves, self._units, self._title = waves, units, waves.window.title(units, stationing)
        self.whole, self.bounds = usual_limits(waves), widest_limits(waves)

    def arrange(
        self,
        box: Box,
        limits: Limits | None = None,
        *,
        legend: bool | None = True,
        titles: bool = True,
        without_profile: str = "",
    ) -> None:
        """Fill a box. With `legend` None, the key has as much as there is room for.

        `titles` name the window, and give Vs30 and the site class. Where there is no profile, the
        words `without_profile` stand in its place, or with none, the curves take the room.
        """
        self.limits, waves = limits or self.whole, self.waves
        self._pen.clear()
        for axes in (self.axes, self.profile_axes):
            empty(axes)
        marker_pt = min(box.width / 130 / np.ptp(self.limits[0]), box.height / 40)
        entries = draw_curves(
            self.axes,
            waves,
            self.limits,
            self._units,
            marker_pt=float(np.clip(marker_pt, 3.2, 5.5)),
            lists_unused=self._is_editable,
        )
        if waves.has_profile:
            entries += draw_profile(self.profile_axes, waves, profile_limits(waves), self.theme)
        self.key = key = self._key(entries, box, legend)
        key.draw(self._pen, box.left + 6, box.bottom + key.height)
        height = box.height - key.height - (self._draw_titles(box) if titles else 0)
        room = Box(box.left, box.bottom + key.height, box.width, height)
        curves, profile = _shared(room) if waves.has_profile or without_profile else (room, None)
        self._frame_curves(_inset(curves, _LEFT_PT))
        if profile is not None and waves.has_profile:
            indent_pt = _LEFT_PT if profile.left == curves.left else _DEPTHS_PT
            self._frame_profile(_inset(profile, indent_pt))
        elif profile is not None:
            self._say(profile, without_profile)

    def _key(self, entries: list[Entry], box: Box, legend: bool | None) -> Key:
        scale, width = coherence_scale() if self.waves.image else None, box.width - 10
        keys = [Key(scale, entries, width), Key(None, entries, width), Key(None, [], width)]
        spare_pt = min(_KEY_SHARE * box.height, box.height - _LEAST_BESIDE_KEY_PT)
        most_pt = {True: np.inf, None: spare_pt, False: 0}[legend]
        return next(each for each in keys if each.height <= max(most_pt, 0))

    def _draw_titles(self, box: Box) -> float:
        """The window over the curves, and the sounding over the profile. Returns their height."""
        left, right, top = box.left + _LEFT_PT, box.right - _RIGHT_PT, box.top - 7
        # The panel's list names the window already.
        title = self._title * (not self._is_editable)
        self._pen.text(left, top, shorten(title, right - left, bold=True), bold=True)
        beside_title = right - left - text_width(title, bold=True) - 10 if title else right - 6
        sentences = [vs30_words(self.waves, self._units), class_words(self.waves)]
        lines = [" · ".join(filter(None, sentences))]
        if text_width(lines[0], SMALL_PT) > beside_title:
            lines = [line for each in sentences for line in wrap(each, right - box.left, SMALL_PT)]
            lines = [""] * any(
                text_width(each, SMALL_PT) > beside_title for each in lines[:1]
            ) + lines
        for row, line in enumerate(lines):
            self._pen.text(right, top - row * _ROW_PT, line, SMALL_PT, ha="right")
        return _ROW_PT * max(len(lines), 1)

    def _frame_curves(self, frame: Box) -> None:
        self.frame = frame
        self.axes.set_position(frame.fractions(self.figure))
        lowest_hz, highest_hz = 10 ** np.array(self.limits[0])
        across = LogRuler((lowest_hz, highest_hz), "Frequency (Hz)", 18)
        name = "Phase velocity" if frame.height > _LONG_NAME_PT else "Velocity"
        draw_rulers(self._pen, frame, across, self._speeds(self.limits[1], name, 11))
        label_curves(self._pen, frame, self.waves, self.limits)

    def _frame_profile(self, frame: Box) -> None:
        limits, units = profile_limits(self.waves), self._units
        self.profile_axes.set_position(frame.fractions(self.figure))
        floor = limits[1][1] * units.per_metre
        down = Ruler((-floor, 0), "", 17, lambda at: tick_text(-at))
        name = "Shear velocity" if frame.width > _LONG_NAME_PT else "Vs"
        draw_rulers(self._pen, frame, self._speeds(limits[0], name, 22), down)
        beside, middle = frame.left - _DEPTHS_PT + 8, frame.bottom + frame.height / 2
        self._pen.text(beside, middle, f"Depth ({units.symbol})", ha="center", rotation=90)
        label_profile(self._pen, frame, self.waves, limits, units)

    def _speeds(self, logs: tuple[float, float], name: str, gap_pt: float) -> Ruler:
        low, high = self._units.per_metre * 10 ** np.array(logs)
        return LogRuler((low, high), f"{name} ({self._units.symbol}/s)", gap_pt)

    def _say(self, box: Box, words: str) -> None:
        lines = wrap(words, max(box.width - 20, _LEAST_PT))
        for row, line in enumerate(lines):
            y = box.bottom + box.height / 2 + ((len(lines) - 1) / 2 - row) * 1.15 * _ROW_PT
            self._pen.text(box.left + box.width / 2, y, line, ha="center")


def _shared(box: Box) -> tuple[Box, Box]:
    """The room of the curves, and that of the profile."""
    if box.height > _TALL * box.width:
        lower = box._replace(height=0.45 * box.height)
        return box._replace(bottom=lower.top, height=box.height - lower.height), lower
    width = min(_PROFILE_SHARE * box.width, _WIDEST_PROFILE_PT)
    return box._replace(width=box.width - width), box._replace(left=box.right - width, width=width)


def _inset(box: Box, left_pt: float) -> Box:
    """What is left of a box for the plot, inside its rulers."""
    width, height = box.width - left_pt - _RIGHT_PT, box.height - _BELOW_PT - _ABOVE_PT
    return Box(
        box.left + left_pt, box.bottom + _BELOW_PT, max(width, _LEAST_PT), max(height, _LEAST_PT)
    )
