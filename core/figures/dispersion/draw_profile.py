"""A profile of shear velocity, with the section's bedrock and soft layer.

The axes are in the common logarithm of velocity in m/s, on which a soft layer still shows beside
rock, and in metres of depth.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...base.arrays import Floats
from ..key import Entry
from ..pen import SMALL_PT, Box, Pen, text_width
from ..theme import Theme
from ..units import Units
from .draw_curves import Limits
from .window import WindowWaves

_SIDE_RATIO, _FLOOR_RATIO = 1.25, 1.3
_LABEL_PT = 9.0
# The section's purple, but light enough to show on a dark background too.
_SOFT = "#b455b8"


def profile_limits(waves: WindowWaves) -> Limits:
    """The least and the most velocity, and the depths of the top and the foot of the plot."""
    depths_m = [waves.investigation_m, waves.bedrock_m[0], waves.sounding.get("depth_m", np.nan)]
    floor_m = _FLOOR_RATIO * max(np.nan_to_num(depths_m).max() or waves.layers["top_m"][-1], 1.0)
    shown = waves.layers.take(waves.layers["top_m"] < floor_m)
    logs = np.log10(np.concatenate([shown[each] for each in ("vs_m_s", "vs_lo_m_s", "vs_hi_m_s")]))
    logs, side = logs[np.isfinite(logs)], np.log10(_SIDE_RATIO)
    return (float(logs.min() - side), float(logs.max() + side)), (0.0, float(floor_m))


def draw_profile(axes: Axes, waves: WindowWaves, limits: Limits, theme: Theme) -> list[Entry]:
    """Draw a window that `has_profile`, and say what each symbol is."""
    (across, (_, floor_m)), layers = limits, waves.layers
    axes.set(xlim=across, ylim=limits[1][::-1])
    depth_m = _step_depths_m(layers["top_m"], floor_m)
    vs, low, high = (
        np.log10(layers[each]).repeat(2) for each in ("vs_m_s", "vs_lo_m_s", "vs_hi_m_s")
    )
    line: dict[str, Any] = {"color": theme.layers[2], "linewidth": 1.6}
    band: dict[str, Any] = {"facecolor": theme.layers[2], "alpha": 0.25}
    axes.fill_betweenx(depth_m, low, high, linewidth=0, zorder=2, **band)
    axes.plot(vs, depth_m, zorder=3, solid_joinstyle="miter", **line)
    entries = [Entry("Vs and its 90 % interval", line, band)]
    if np.isfinite(waves.soft_layer_m).all():
        soft: dict[str, Any] = {"facecolor": _SOFT, "alpha": 0.22}
        axes.fill_between(across, *waves.soft_layer_m, linewidth=0, zorder=1, **soft)
    if np.isfinite(seen_m := waves.investigation_m):
        # Over the profile, which is only an assumption there.
        veil: dict[str, Any] = {"facecolor": theme.grid, "alpha": 0.55}
        axes.fill_between(across, seen_m, floor_m, linewidth=0, zorder=4, **veil)
        dashes: dict[str, Any] = {"color": theme.layers[1], "linestyle": (0, (6, 2))}
        axes.plot(across, [seen_m] * 2, linewidth=1.1, zorder=5, **dashes)
        entries.append(Entry("Assumed", patch={"facecolor": theme.grid}))
    return entries + _draw_bedrock(axes, waves.bedrock_m, across, theme)


def _step_depths_m(top_m: Floats, floor_m: float) -> Floats:
    """The top and the base of each layer in turn."""
    return np.append(top_m, max(floor_m, top_m[-1])).repeat(2)[1:-1]


def _draw_bedrock(
    axes: Axes, bedrock_m: Floats, across: tuple[float, float], theme: Theme
) -> list[Entry]:
    if np.isnan(bedrock_m[0]):
        return []
    style: dict[str, Any] = {"color": theme.ink, "linewidth": 1.1}
    axes.plot(across, bedrock_m[[0, 0]], zorder=5, **style)
    near_edge = [across[0] + 0.025 * np.ptp(across)] * 2
    axes.plot(near_edge, bedrock_m[1:], marker="_", markersize=4, zorder=5, **style)
    return [Entry("Bedrock of the section", style)]


def label_profile(pen: Pen, frame: Box, waves: WindowWaves, limits: Limits, units: Units) -> None:
    """Name the levels, each where it hides the least of the profile and no other name."""
    (left, right), (_, floor_m) = limits
    depth_m = np.linspace(0, floor_m, 200)
    layer = np.maximum(np.searchsorted(waves.layers["top_m"], depth_m, "right") - 1, 0)
    share = (np.log10(waves.layers["vs_m_s"][layer]) - left) / (right - left)
    x, y = frame.left + share * frame.width, frame.top - depth_m / floor_m * frame.height
    bedrock_m, seen_m, taken = waves.bedrock_m[0], waves.investigation_m, list[Box]()
    beside: tuple[float, ...] = (-0.65 * _LABEL_PT, 0.65 * _LABEL_PT)
    if abs(bedrock_m - seen_m) / floor_m * frame.height < 2.5 * _LABEL_PT:
        # There is no room between the two lines, so each is named on its far side.
        beside = beside[:1] if bedrock_m >= seen_m else beside[1:]
    for text, at_m, shifts, colour in (
        (f"Bedrock {units.length(bedrock_m)}", bedrock_m, beside, pen.theme.ink),
        ("Soft layer (approximate)", waves.soft_layer_m.mean(), (0.0,), pen.theme.ink),
        (f"Measured to {units.length(seen_m)}", seen_m, np.negative(beside), pen.theme.layers[1]),
    ):
        width, level = text_width(text, SMALL_PT), frame.top - at_m / floor_m * frame.height
        places = [
            Box(start, level + shift - _LABEL_PT / 2, width, _LABEL_PT)
            for shift in shifts
            for start in (frame.left + 0.025 * frame.width + 5, frame.right - 3 - width)
        ]
        places = [
            each for each in places if frame.holds(each) and not any(map(each.overlaps, taken))
        ]
        if places:
            taken.append(place := min(places, key=lambda each: _count_in(each, x, y)))
            if _count_in(place, x, y):
                pen.box(place, facecolor=pen.theme.paper, alpha=0.7, linewidth=0, zorder=5)
            pen.text(place.left, place.bottom + _LABEL_PT / 2, text, SMALL_PT, color=colour)


def _count_in(box: Box, x: Floats, y: Floats) -> int:
    return int(np.sum((x > box.left - 2) & (x < box.right + 2) & (y > box.bottom) & (y < box.top)))
