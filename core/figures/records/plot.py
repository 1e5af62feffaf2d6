"""A shot record with its picks. The panel and the report both draw through `RecordPlot`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.image import NonUniformImage

from ...base.arrays import Booleans, Floats
from ...model.record import Record
from ...model.schemas import DOWN_WEIGHTED_BELOW
from ...reading.georeferencing.polyline import usual_gap_m
from ..axes import Ruler, chainage_ruler, draw_rulers, empty, plain_axes, tick_text
from ..key import Entry, Key
from ..pen import Box, Pen
from ..sections.draw_ground import shot_style
from ..theme import ALERT, BY_HAND, LIGHT, Theme
from ..units import UNITS, Units
from .shots import PickedShot
from .traces import RecordDisplay, prepared, swings, usual_window_ms

Limits = tuple[tuple[float, float], tuple[float, float]]
_LEFT_PT, _RIGHT_PT, _BELOW_PT, _ABOVE_PT = 42.0, 8.0, 27.0, 5.0
_TIMES_PER_PT = 1.5
_NEIGHBOUR = "#12a3b8"
_DASHES = {"before": (0, (4, 2)), "after": (0, (1, 1.6))}
_USUAL = RecordDisplay()


class RecordPlot:
    """Call `show`, then `arrange`. The axes are in metres and in ms, with time running down.

    `whole` are the limits that hold the first breaks, `bounds` those of the record, and `limits`
    those on show.
    """

    def __init__(self, figure: Figure, theme: Theme = LIGHT) -> None:
        self.figure, self.theme = figure, theme
        self.axes, self._pen = plain_axes(figure), Pen(figure, theme)
        self.shot: PickedShot
        self.whole: Limits
        self.bounds: Limits
        self.limits: Limits
        self._source: tuple[Any, ...] = ()

    def show(
        self,
        shot: PickedShot,
        record: Record,
        display: RecordDisplay = _USUAL,
        units: Units = UNITS["metres"],
        others: Sequence[PickedShot] = (),
    ) -> None:
        """Take a shot, and what its `read` gave. A record keeps its scale while it is repicked.

        `others` are the spread's shots in order along it, if its neighbours' picks may be shown.
        """
        self._neighbours = neighbours_of(shot, others) if display.neighbours else {}
        self.shot, self._display, self._units = shot, display, units
        self.spacing_m = usual_gap_m(shot.chainage_m) or 1.0
        cuts_hz = display.low_cut_hz, display.high_cut_hz
        source = record, cuts_hz, display.scaling, display.agc_window_ms
        if source != self._source:
            self._source, picks_ms = source, shot.traces["time_ms"]
            self._record = prepared(record, shot.chainage_m, picks_ms, display)
            first_m, last_m = shot.chainage_m[[0, -1]]
            # A shot that is just off the end is shown too.
            if first_m - 2 * self.spacing_m < shot.shot_m < last_m + 2 * self.spacing_m:
                first_m, last_m = min(first_m, shot.shot_m), max(last_m, shot.shot_m)
            along_m = first_m - 1.2 * self.spacing_m, last_m + 1.2 * self.spacing_m
            first_ms, last_ms = usual_window_ms(record, picks_ms)
            self.whole = along_m, (first_ms, last_ms)
            self.bounds = along_m, (min(first_ms, record.start_ms), max(last_ms, record.end_ms))

    def arrange(self, box: Box, limits: Limits | None = None, legend: bool = True) -> None:
        """Draw in a box: these chainages and times, or else all the first breaks."""
        self.limits = along_m, window_ms = limits or self.whole
        self._pen.clear()
        empty(self.axes)
        self.axes.set(xlim=along_m, ylim=window_ms[::-1])
        entries = self._draw_picks()
        key = Key(None, entries * legend, box.width - 10)
        key.draw(self._pen, box.left + 6, box.bottom + key.height)
        below = _BELOW_PT + key.height
        width, height = box.width - _LEFT_PT - _RIGHT_PT, box.height - below - _ABOVE_PT
        frame = Box(box.left + _LEFT_PT, box.bottom + below, max(width, 20), max(height, 20))
        self.axes.set_position(frame.fractions(self.figure))
        self._draw_traces(int(_TIMES_PER_PT * frame.height))
        first, last = (self._units.per_metre * at_m for at_m in along_m)
        label = " · ".join([f"Chainage ({self._units.symbol})", *self._display.treatment])
        across = chainage_ruler((first, last), self.shot.stationing, self._units, label)
        down = Ruler((-window_ms[1], -window_ms[0]), "Time (ms)", 17, lambda at: tick_text(-at))
        draw_rulers(self._pen, frame, across, down)

    def _draw_traces(self, count: int) -> None:
        at_m, theme, (along_m, window_ms) = self.shot.chainage_m, self.theme, self.limits
        times_ms, swing = swings(self._record, window_ms, count, self._display)
        if self._display.shading:
            self._shade(times_ms, swing / self._display.clip)
            return
        shown = np.abs(at_m - np.mean(along_m)) < np.ptp(along_m) / 2 + 3 * self.spacing_m
        at_m, swing_m = at_m[shown, None], self.spacing_m * swing[shown]
        edge = np.pad(np.maximum(swing_m, 0), ((0, 0), (1, 1))) + at_m
        lobes = np.stack(np.broadcast_arrays(edge, np.pad(times_ms, 1, "edge")), axis=-1)
        filled = PolyCollection(lobes, facecolors=theme.muted, linewidths=0, alpha=0.55, snap=False)
        self.axes.add_collection(filled, autolim=False)
        x = np.pad(at_m + swing_m, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
        y = np.tile(np.append(times_ms, np.nan), len(at_m))
        self.axes.plot(x, y, color=theme.ink, linewidth=0.4, snap=False)

    def _shade(self, times_ms: Floats, shade: Floats) -> None:
        """Each trace shades its own strip, so that a gap in the line stays blank."""
        at_m, half_m = self.shot.chainage_m, self.spacing_m / 2
        gaps = np.flatnonzero(np.diff(at_m) > 3 * half_m) + 1
        blanks_m = np.r_[at_m[np.r_[0, gaps]] - 2 * half_m, at_m[np.r_[gaps, 0] - 1] + 2 * half_m]
        order = np.argsort(np.r_[at_m, blanks_m])
        shade = np.pad(shade, ((0, len(blanks_m)), (1, 1)), constant_values=np.nan)[order]
        ramp = LinearSegmentedColormap.from_list("", [self.theme.paper, self.theme.muted])
        image = NonUniformImage(self.axes, cmap=ramp, extent=(*self.limits[0], *self.limits[1]))
        image.set_clim(-1, 1)
        padded_ms = np.pad(times_ms, 1, "reflect", reflect_type="odd")
        image.set_data(np.r_[at_m, blanks_m][order], padded_ms, np.ma.masked_invalid(shade.T))
        self.axes.add_image(image)

    def _draw_picks(self) -> list[Entry]:
        shot, theme, entries = self.shot, self.theme, []
        at_m, traces = shot.chainage_m, shot.traces
        time_ms, used = traces["time_ms"], shot.fitted("used") == 1

        def draw(x: Any, y: Any, text: str, **style: Any) -> None:
            style = {"linestyle": "none", "zorder": 4, "markeredgewidth": 1.0} | style
            self.axes.plot(x, y, **style)
            # Unused symbols are listed too, so that no edit moves the plot under the hand.
            entries.extend([Entry(text, style)] * bool(text))

        def mark(chosen: Booleans, text: str, marker: str, colour: str, **style: Any) -> None:
            size = float(np.clip(200 * self.spacing_m / np.ptp(self.limits[0]), 3.5, 7))
            style |= {"marker": marker, "color": colour, "markersize": size}
            draw(at_m[chosen], time_ms[chosen], text, **style)

        ends_ms = time_ms[used, None] + traces["error_ms"][used, None] * [-1, 1, np.nan]
        bar = {"linestyle": "-", "linewidth": 1.1, "solid_capstyle": "butt"}
        draw(np.repeat(at_m[used], 3), ends_ms.ravel(), "", color=ALERT, **bar)
        mark(used & ~traces["edited"], "Pick ± error", "_", ALERT, markeredgewidth=1.5)
        mark(used & traces["edited"], "Set by hand", "_", BY_HAND, markeredgewidth=2.4)
        doubted = used & (shot.fitted("weight") < DOWN_WEIGHTED_BELOW)
        mark(doubted, "Down-weighted", "o", ALERT, markerfacecolor="none")
        mark(~used & (time_ms > 0), "Turned off", "x", ALERT)
        model_ms = shot.fitted("model_ms")
        is_known = np.isfinite(model_ms)
        x, y = _parted_at(shot.shot_m, at_m[is_known], model_ms[is_known])
        draw(x, y, "Modelled", color=theme.layers[2], zorder=3, **bar)
        hollow = {"marker": "D", "markersize": 4, "markerfacecolor": "none", "zorder": 3.5}
        draw(*shot.reciprocal_times(), "Reciprocal", color=theme.layers[1], **hollow)
        draw([shot.shot_m], [0.0], "", **shot_style(theme, 1))
        for side, other in self._neighbours.items():
            style = {"color": _NEIGHBOUR, "linewidth": 0.9, "marker": ".", "markersize": 2.5}
            text = f"Shot at {self._units.length(other.shot_m)}"
            draw(*_picked_curve(other), text, linestyle=_DASHES[side], zorder=2.8, **style)
        return entries


def neighbours_of(shot: PickedShot, shots: Sequence[PickedShot]) -> dict[str, PickedShot]:
    """The nearest shots "before" and "after" this one that have picks, where there are any."""
    sides = {
        "before": (each for each in reversed(shots) if each.shot_m < shot.shot_m),
        "after": (each for each in shots if each.shot_m > shot.shot_m),
    }
    nearest = {
        side: next((each for each in own if np.any(each.fitted("used") == 1)), None)
        for side, own in sides.items()
    }
    return {side: each for side, each in nearest.items() if each is not None}


def _picked_curve(shot: PickedShot) -> tuple[Floats, Floats]:
    """The chainages and times of the picks that are turned on."""
    used = shot.fitted("used") == 1
    return _parted_at(shot.shot_m, shot.chainage_m[used], shot.traces["time_ms"][used])


def _parted_at(shot_m: float, at_m: Floats, time_ms: Floats) -> tuple[Floats, Floats]:
    """A curve with a gap at its shot, so that the two sides are not joined."""
    place = np.searchsorted(at_m, shot_m)
    return np.insert(at_m, place, np.nan), np.insert(time_ms, place, np.nan)
