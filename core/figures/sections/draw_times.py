"""The travel-time plot and its residuals."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...base.arrays import Booleans, Floats
from ...base.table import Table
from ...model.schemas import DOWN_WEIGHTED_BELOW, FIT
from ..key import Entry
from ..theme import Theme
from .draw_ground import shot_style
from .frame import SectionFrame

_MARKERS = "os^D"


def draw_times(axes: Axes, frame: SectionFrame, theme: Theme) -> list[Entry]:
    """Picks by layer, over each shot's modelled times; or joined up, where there is no model."""
    fit = frame.section.results[FIT]
    model = {"color": theme.muted, "linewidth": 0.7 if len(fit) < 1000 else 0.35}
    column = "model_ms" if frame.section.is_drawable else "time_ms"
    chainage_m, time_ms = _curves(fit, column, np.median(np.diff(frame.section.chainage_m)))
    axes.plot(frame.x(chainage_m), time_ms, scalex=False, scaley=False, zorder=2, **model)
    at = frame.x([shot.chainage_m for shot in frame.section.shots])
    axes.plot(at, 0 * at, scalex=False, scaley=False, zorder=4, **shot_style(theme, len(at)))
    entries = _draw_picks(axes, frame, fit["time_ms"], theme)
    return [*entries, Entry("Modelled time" if column == "model_ms" else "One shot", model)]


def draw_residuals(axes: Axes, frame: SectionFrame, theme: Theme) -> None:
    """Picked less modelled times, with the symbols of the travel-time plot."""
    ends = frame.x(frame.extent_m)
    axes.plot(ends, [0, 0], color=theme.muted, linewidth=0.6, scalex=False, scaley=False)
    _draw_picks(axes, frame, frame.section.results[FIT]["residual_ms"], theme)


def time_limits_ms(fit: Table) -> tuple[float, float]:
    """From just below zero, where the shots stand, to just above the latest pick."""
    latest_ms = np.fmax.reduce(fit["time_ms"], initial=0.1)
    return -0.045 * latest_ms, 1.06 * latest_ms


def residual_limits_ms(fit: Table) -> tuple[float, float]:
    """Even limits around the picks that are turned on."""
    largest_ms = np.fmax.reduce(np.abs(fit["residual_ms"][fit["used"]]), initial=0.5)
    return -1.2 * largest_ms, 1.2 * largest_ms


def shot_curve(fit: Table, shot_id: str) -> tuple[Floats, Floats]:
    """The chainages and times of one shot's picks that are turned on, parted by NaN at the shot."""
    own = fit.take(np.flatnonzero((fit["shot"] == shot_id) & fit["used"]))
    return _curves(own, "time_ms", spacing_m=0.0)


def _curves(fit: Table, column: str, spacing_m: float) -> tuple[Floats, Floats]:
    """One curve for each side of each shot, parted by NaN. It starts from a shot that is near."""
    at_m, shot_m = fit["geophone_chainage_m"], fit["shot_chainage_m"]
    _, shot = np.unique(fit["shot"].astype(str), return_inverse=True)
    branch = 2 * shot + (at_m >= shot_m)
    beside = np.abs(fit["offset_m"] - np.abs(at_m - shot_m)) > 0.25 * spacing_m
    near = (fit["offset_m"] <= 1.01 * spacing_m) & ~beside & ~(fit["shot_depth_m"] > 0)
    at_m, branch = np.r_[at_m, shot_m[near]], np.r_[branch, branch[near]]
    time_ms = np.r_[fit[column], np.nan_to_num(fit["static_ms"][near])]
    order = np.lexsort((at_m, branch))
    breaks = np.flatnonzero(np.diff(branch[order])) + 1
    return np.insert(at_m[order], breaks, np.nan), np.insert(time_ms[order], breaks, np.nan)


def _draw_picks(axes: Axes, frame: SectionFrame, values_ms: Floats, theme: Theme) -> list[Entry]:
    fit = frame.section.results[FIT]
    x = frame.x(fit["geophone_chainage_m"])
    size = float(np.clip(55 / np.sqrt(len(fit) + 1), 1.4, 3.6))
    entries = []

    def mark(chosen: Booleans, text: str, scale: float = 1.0, **style: Any) -> None:
        if chosen.any():
            style = {"linestyle": "none", "markeredgewidth": 0.8, **style}
            shown = {
                "markersize": size if scale == 1 else scale * max(size, 2.4),
                "zorder": 3,
                **style,
            }
            axes.plot(x[chosen], values_ms[chosen], scalex=False, scaley=False, **shown)
            entries.append(Entry(text, {"markersize": 4 * scale, **style}))

    doubted = fit["used"] & (fit["weight"] < DOWN_WEIGHTED_BELOW)
    layers = np.maximum(fit["layer"], 0)
    for layer in np.unique(layers).tolist():
        text = {0: "Pick", 1: "Pick, direct wave"}.get(layer, f"Pick, layer {layer}")
        if layer and frame.section.has_tomogram:
            text = f"Pick, ray down to layer {layer}"
        style: dict[str, Any] = {
            "marker": _MARKERS[max(layer - 1, 0) % 4],
            "color": theme.layer_colour(layer or 3),
        }
        mark(fit["used"] & ~doubted & (layers == layer), text, markeredgewidth=0.2, **style)
    hollow = {"markerfacecolor": "none", "color": theme.ink}
    mark(doubted, "Down-weighted", 1.1, marker="o", markeredgewidth=0.5, **hollow)
    mark(~fit["used"], "Turned off", 1.2, marker="x", color=theme.ink)
    mark(fit["pinned_layer"] > 0, "Pinned", 1.8, marker="s", markeredgewidth=0.5, **hollow)
    return entries
