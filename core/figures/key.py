"""A colour bar and a legend that wrap to any width, and so are never clipped."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection

from .axes import tick_text
from .colours import ColourScale
from .pen import SMALL_PT, Box, Pen, text_width, wrap

_ROW_PT = 11.0
_SYMBOL_PT = 14.0
_BAR_HEIGHT_PT = 22.0
_LONGEST_BAR_PT = 260.0


@dataclass(frozen=True)
class Entry:
    """A legend line: a patch, a line or marker, or one over the other, in matplotlib's styles."""

    text: str
    line: Mapping[str, Any] = field(default_factory=dict)
    patch: Mapping[str, Any] = field(default_factory=dict)


class Key:
    """A colour scale and entries, laid out for one width in points."""

    def __init__(self, scale: ColourScale | None, entries: Sequence[Entry], width: float) -> None:
        self._width = width
        self.explains_symbols = bool(entries)
        self._bar = scale if scale and not scale.classes else None
        if scale and scale.classes:
            swatches = [
                Entry(name, patch={"facecolor": tuple(colour)})
                for name, colour in zip(scale.classes, scale.colours, strict=True)
            ]
            entries = [*swatches, Entry(scale.title), *entries]
        self._title_width = text_width(self._bar.title, SMALL_PT) + 14 if self._bar else 0.0
        self._stacked = width - self._title_width < 130
        self._bar_height = (_BAR_HEIGHT_PT + self._stacked * _ROW_PT) if self._bar else 0.0
        self._placed: list[tuple[float, int, Entry, list[str]]] = []
        self.height = self._bar_height + self._flow(entries) * _ROW_PT

    def _flow(self, entries: Sequence[Entry]) -> int:
        """Give each entry its place, and count the rows."""
        left, row = 0.0, 0
        for entry in entries:
            indent = _SYMBOL_PT + 4 if entry.line or entry.patch else 0.0
            lines = wrap(entry.text, self._width - indent, SMALL_PT)
            width = indent + text_width(entry.text, SMALL_PT)
            if left and (left + width > self._width or not indent):
                left, row = 0.0, row + 1
            self._placed.append((left, row, entry, lines))
            left, row = left + (width + 10 if indent else self._width), row + len(lines) - 1
        return row + 1 if entries else 0

    def draw(self, pen: Pen, left: float, top: float) -> None:
        """Draw from this upper left corner."""
        if self._bar:
            self._draw_bar(pen, self._bar, left, top)
        for across, row, entry, lines in self._placed:
            x, y = left + across, top - self._bar_height - (row + 0.5) * _ROW_PT
            if entry.patch:
                style = {"edgecolor": "none", "linewidth": 0.4, **entry.patch}
                pen.box(Box(x, y - 3.5, _SYMBOL_PT, 7), **style)
            if entry.line:
                along = [x + 1, x + _SYMBOL_PT / 2, x + _SYMBOL_PT - 1]
                pen.line(along, [y] * 3, **{**entry.line, "markevery": [1], "zorder": 3})
            indent = _SYMBOL_PT + 4 if entry.line or entry.patch else 0.0
            for below, line in enumerate(lines):
                pen.text(x + indent, y - below * _ROW_PT, line, SMALL_PT)

    def _draw_bar(self, pen: Pen, scale: ColourScale, left: float, top: float) -> None:
        pen.text(left, top - 5, scale.title, SMALL_PT)
        indent = 8.0 if self._stacked else self._title_width
        width = min(self._width - indent - 14, _LONGEST_BAR_PT)
        bar = Box(left + indent, top - 8.5 - self._stacked * _ROW_PT, width, 7)
        # Each step runs on under the next, so that no seam shows. The eye cannot tell over 40.
        stride = 1 + len(scale.colours) // 40
        edges = np.linspace(bar.left, bar.right, len(scale.bounds))[:-1].tolist()
        steps = [
            [(x, bar.bottom), (bar.right, bar.bottom), (bar.right, bar.top), (x, bar.top)]
            for x in edges[::stride]
        ]
        pen.add(PolyCollection(steps, facecolors=scale.colours[::stride], linewidths=0))
        pen.box(bar, fill=False, edgecolor=pen.theme.muted, linewidth=0.4, zorder=2)
        taken: list[Box] = []
        for tick in scale.ticks:
            text = tick_text(tick)
            x, half = bar.left + scale.share(tick) * bar.width, text_width(text, SMALL_PT) / 2 + 2
            place = Box(x - half, 0, 2 * half, 1)
            if not any(place.overlaps(other) for other in taken):
                taken.append(place)
                pen.text(x, bar.bottom - 7, text, SMALL_PT, ha="center")
        marks = [box.left + box.width / 2 for box in taken]
        style = {"linestyle": "none", "marker": 3, "markersize": 2, "markeredgewidth": 0.5}
        pen.line(marks, [bar.bottom] * len(marks), **style)
