"""Axes that look alike in every figure.

matplotlib's axes only place and clip what is plotted. Their frame, grid and ticks are drawn with
a pen, as its own ticks took a third of the time of a whole picture.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..base.arrays import Floats
from ..base.chainage import Stationing, chainage_text
from ..base.rounding import round_number
from .pen import SMALL_PT, Box, Pen
from .units import Units

_SPARE = "spare"
_TICK_PT = 2.5


def tick_text(value: float) -> str:
    """A round number in full, with a true minus sign."""
    return f"{round(value, 6) + 0.0:.8g}".replace("-", "−")


def round_ticks(low: float, high: float, most: float, outwards: bool = False) -> Floats:
    """Round numbers, at most `most` steps apart, within two limits or just beyond them."""
    step = round_number((high - low) / most, up=True, digits=(1, 2, 5))
    first, last = round(low / step, 6), round(high / step, 6)
    if outwards:
        return step * np.arange(math.floor(first), math.ceil(last) + 1)
    return step * np.arange(math.ceil(first), math.floor(last) + 1)


class Ruler(NamedTuple):
    """One axis: its limits, its name, the least gap between ticks in points, and their words."""

    limits: tuple[float, float]
    name: str
    gap: float
    words: Callable[[float], str] = tick_text

    def ticks(self, start: float, length: float) -> list[tuple[float, str]]:
        """The place in points and the words of each tick."""
        (first, last), (low, high) = self.limits, sorted(self.limits)
        values = round_ticks(low, high, float(np.clip(length / self.gap, 2.5, 10)))
        values = values if len(values) > 1 else round_ticks(low, high, 5)
        return [(start + length * (at - first) / (last - first), self.words(at)) for at in values]


def chainage_ruler(
    limits: tuple[float, float], stationing: Stationing, units: Units, name: str
) -> Ruler:
    """An axis of a spread's chainages, in the reader's units, that is marked in its line's."""
    first, last = (units.per_metre * stationing.on_line(at / units.per_metre) for at in limits)
    if not stationing.has_plus:
        return Ruler((first, last), name, 34)

    def words(at: float) -> str:
        decimals = len(tick_text(at).partition(".")[2])
        return chainage_text(at, decimals=decimals, is_in_feet=units.per_metre != 1)

    return Ruler((first, last), name, 46, words)


def draw_rulers(pen: Pen, box: Box, across: Ruler, up: Ruler, upright: bool = False) -> None:
    """Frame and grid a box. An axis with no name has no ticks; `upright` ones read upwards."""
    columns, rows = across.ticks(box.left, box.width), up.ticks(box.bottom, box.height)
    grid = [(x, box.bottom, x, box.top) for x, _ in columns]
    grid += [(box.left, y, box.right, y) for y, _ in rows]
    pen.strokes(grid, color=pen.theme.grid, linewidth=0.5, zorder=-1)
    pen.box(box, fill=False, edgecolor=pen.theme.muted, linewidth=0.6, zorder=1)
    columns = columns if across.name else []
    marks = [(x, box.bottom, x, box.bottom - _TICK_PT) for x, _ in columns]
    marks += [(box.left, y, box.left - _TICK_PT, y) for y, _ in rows]
    pen.strokes(marks, color=pen.theme.muted)
    for x, text in columns:
        pen.text(x, box.bottom - 8, text, SMALL_PT, ha="center")
    for y, text in rows:
        style = {"ha": "center", "rotation": 90} if upright else {"ha": "right"}
        pen.text(box.left - (8 if upright else 4.5), y, text, SMALL_PT, **style)
    pen.text(box.left + box.width / 2, box.bottom - 19, across.name, ha="center")
    beside = box.left - (20 if upright else 34)
    pen.text(beside, box.bottom + box.height / 2, up.name, ha="center", rotation=90)


def empty(axes: Axes) -> None:
    """Take off what is plotted."""
    for artist in [*axes.lines, *axes.collections, *axes.patches, *axes.images]:
        artist.remove()


def wipe(figure: Figure) -> None:
    """Make a figure blank. Its axes are slow to make, so `plain_axes` hands them out again."""
    figure.artists.clear()
    for axes in figure.axes:
        empty(axes)
        axes.set(visible=False, label=_SPARE)


def plain_axes(figure: Figure) -> Axes:
    """Bare axes, to be given a place, limits and `draw_rulers`."""
    spare = (axes for axes in figure.axes if axes.get_label() == _SPARE)
    axes = next(spare, None) or figure.add_axes((0, 0, 1, 1), autoscale_on=False)
    axes.set(visible=True, label="")
    axes.set_axis_off()
    # With a fixed place, matplotlib does not measure the ticks to place the title.
    axes.set_title("", y=1)
    return axes
