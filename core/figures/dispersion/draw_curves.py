"""A dispersion image with the picked and the modelled curves on it.

The axes are in the common logarithms of frequency in Hz and of phase velocity in m/s. Like the
ground of a section, the image keeps its colours on any background.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.image import AxesImage

from ...base.arrays import Booleans, Floats
from ...base.table import Table
from ...model.dispersion import TURNED_OFF
from ...model.dispersion_image import DispersionImage
from ..colours import ColourScale
from ..key import Entry
from ..pen import SMALL_PT, Box, Pen, text_width
from ..theme import BY_HAND, DEPTH_RAMP, HALO, ON_GROUND
from ..units import Units, number
from .window import WindowWaves

# The least and the most frequency, and the same of phase velocity, as the axes have them.
Limits = tuple[tuple[float, float], tuple[float, float]]
MODE_NAMES = ("Fundamental mode", "First higher mode", "Second higher mode", "Third higher mode")
_MODE_MARKS = (("o", "#ff8c1a"), ("s", "#f0e442"), ("^", "#ffb3d9"), ("D", "#ffffff"))
_WIDEST = np.log10([(3.0, 150.0), (50.0, 3000.0)])
# Room around the curves, as ratios. A higher mode, or rock, may lie well above them.
_AROUND = np.log10([(1 / 1.7, 1.5), (1 / 1.6, 2.2)])
_BESIDE = (-0.02, 0.02)
_RAMP = LinearSegmentedColormap.from_list("coherence", (HALO, *DEPTH_RAMP[1:]))
# Brings out the faint ridges.
_GAMMA = 0.7
_VEIL: dict[str, Any] = {"facecolor": "#b9bcc0", "alpha": 0.6}
_AIR_WAVE: dict[str, Any] = {"linestyle": "none", "marker": "P", "markersize": 4.5}
_AIR_WAVE |= {"color": ON_GROUND, "markeredgecolor": HALO, "markeredgewidth": 0.4}
_MODELLED: dict[str, Any] = {"color": ON_GROUND, "linewidth": 1.1}


def coherence_scale() -> ColourScale:
    """The image's colours, for a `Key`."""
    bounds = np.linspace(0, 1, 41)
    return ColourScale("Coherence", bounds, _RAMP(bounds[1:] ** _GAMMA), (0, 1, 0.5))


def places_of(rows: Table) -> Floats:
    """Where points of a curve lie on the axes, a row each."""
    return np.log10(np.column_stack([rows["frequency_hz"], rows["velocity_m_s"]]))


def widest_limits(waves: WindowWaves) -> Limits:
    """All that there is of the image, and every point."""
    image, places = waves.image, places_of(waves.points)
    ends = _WIDEST
    if image is not None:
        ends = np.log10([image.frequency_hz[[0, -1]], image.velocity_m_s[[0, -1]]])
    return _around(np.vstack([ends.T, places]))


def usual_limits(waves: WindowWaves) -> Limits:
    """Every point, with more room around those that are used, or were until they were edited."""
    points, widest = waves.points, np.array(widest_limits(waves))
    curves = points.take(points["used"] | points["edited"])
    if not len(curves):
        return _around(np.clip(_WIDEST, widest[:, :1], widest[:, 1:]).T)
    wanted = np.array(_around(places_of(curves))) + _AROUND
    wanted = np.array(
        _around(np.vstack([wanted.T, *(places_of(points) + each for each in _BESIDE)]))
    )
    return _around(np.clip(wanted, widest[:, :1], widest[:, 1:]).T)


def _around(places: Floats) -> Limits:
    (left, bottom), (right, top) = places.min(axis=0).tolist(), places.max(axis=0).tolist()
    return (left, right), (bottom, top)


def draw_curves(
    axes: Axes,
    waves: WindowWaves,
    limits: Limits,
    units: Units,
    *,
    marker_pt: float = 4.2,
    lists_unused: bool = False,
) -> list[Entry]:
    """Draw the image, the picked points and the modelled curves, and say what each symbol is."""
    axes.set(xlim=limits[0], ylim=limits[1])
    axes.fill_between(limits[0], *limits[1], color=HALO, linewidth=0, zorder=-1)
    entries = _draw_points(axes, waves.points, marker_pt, lists_unused) + _draw_modelled(
        axes, waves.modelled
    )
    if len(waves.air_wave):
        axes.plot(*np.log10(waves.air_wave).T, zorder=3.5, **_AIR_WAVE)
        entries.append(Entry("Air wave", _AIR_WAVE))
    if waves.image is not None:
        _draw_image(axes, waves.image)
        entries += _veil_unresolved(axes, waves.image.wavelength_limits_m, limits, units)
    return entries


def label_curves(pen: Pen, frame: Box, waves: WindowWaves, limits: Limits) -> None:
    """Number each modelled mode where it comes into view, and give the misfit."""
    low, size = np.array(limits)[:, 0], np.ptp(limits, axis=1)
    taken = list[Box]()
    for mode in np.unique(waves.modelled["mode"]):
        shares = (places_of(waves.modelled.where("mode", mode)) - low) / size
        places = (
            Box(frame.left + x * frame.width + 3, frame.bottom + y * frame.height, 6, 9)
            for x, y in shares
        )
        free = (each for each in places if frame.holds(each) and not any(map(each.overlaps, taken)))
        if place := next(free, None):
            taken.append(place)
            pen.text(place.left, place.bottom + 4, str(mode), SMALL_PT, color=ON_GROUND)
    if np.isfinite(percent := waves.sounding.get("misfit_percent", np.nan)):
        misfit = f"Misfit {number(percent)} %"
        backing = Box(frame.left + 2, frame.bottom + 2, text_width(misfit, SMALL_PT) + 3, 10)
        pen.box(backing, facecolor=HALO, alpha=0.8, linewidth=0, zorder=5)
        pen.text(frame.left + 4, frame.bottom + 7, misfit, SMALL_PT, color=ON_GROUND)


def _draw_image(axes: Axes, image: DispersionImage) -> None:
    extent: list[float] = []
    for centres in (np.log10(image.frequency_hz), np.log10(image.velocity_m_s)):
        half = np.ptp(centres) / max(len(centres) - 1, 1) / 2
        extent += [centres[0] - half, centres[-1] + half]
    left, right, bottom, top = extent
    picture = AxesImage(
        axes, origin="lower", extent=(left, right, bottom, top), interpolation="bilinear"
    )
    picture.set_data(_RAMP(np.clip(image.coherence.T, 0, 1) ** _GAMMA, bytes=True))
    picture.set_clip_path(axes.patch)
    axes.add_image(picture)


def _veil_unresolved(
    axes: Axes, wavelengths_m: tuple[float, float], limits: Limits, units: Units
) -> list[Entry]:
    across = np.array(limits[0])
    for wavelength_m, beyond in zip(wavelengths_m, (-10, 10), strict=True):
        edge = across + np.log10(wavelength_m)
        axes.fill_between(across, edge, edge + beyond, linewidth=0, zorder=1, **_VEIL)
        axes.plot(across, edge, color=ON_GROUND, linewidth=0.5, linestyle=(0, (4, 3)), zorder=1)
    shortest, longest = units.figure(wavelengths_m[0]), units.length(wavelengths_m[1], 0)
    return [Entry(f"Wavelength under {shortest} or over {longest}", patch=_VEIL)]


def _draw_modelled(axes: Axes, modelled: Table) -> list[Entry]:
    for mode in np.unique(modelled["mode"]):
        x, y = places_of(modelled.where("mode", mode)).T
        # The higher modes are only a guide to the eye, unless points are given to them.
        width = _MODELLED["linewidth"] * (0.5 if mode else 1)
        axes.plot(x, y, color=HALO, linewidth=2.2 * width, zorder=2)
        axes.plot(x, y, color=ON_GROUND, linewidth=width, zorder=2.1)
    on_paper = {"facecolor": HALO}
    return [Entry("Modelled modes", _MODELLED, on_paper)] * bool(len(modelled))


def _draw_points(axes: Axes, points: Table, marker_pt: float, lists_unused: bool) -> list[Entry]:
    entries, (x, y), used = [], places_of(points).T, points["used"]

    def mark(chosen: Booleans, text: str, marker: str, fill: str, **style: Any) -> None:
        style = {
            "linestyle": "none",
            "marker": marker,
            "markersize": marker_pt,
            "markerfacecolor": fill,
            "markeredgecolor": ON_GROUND,
            "markeredgewidth": 0.4,
            "zorder": 4,
        } | style
        if chosen.any():
            axes.plot(x[chosen], y[chosen], **style)
        if chosen.any() or (lists_unused and not text.startswith(MODE_NAMES[2:])):
            entries.append(Entry(text, style))

    modes = np.clip(points["mode"], 0, len(MODE_NAMES) - 1)
    for mode, (name, (marker, colour)) in enumerate(zip(MODE_NAMES, _MODE_MARKS, strict=True)):
        chosen = used & (modes == mode)
        _draw_errors(axes, points.take(chosen), colour)
        mark(chosen, name + " ± error" * (mode == 0), marker, colour)
    is_off = points["doubt"] == TURNED_OFF
    doubted = {"markersize": 0.7 * marker_pt, "zorder": 3.5}
    mark(~used & ~is_off, "Doubted", "o", "#d5d8dc", **doubted)
    mark(is_off, "Turned off", "X", HALO, markersize=1.3 * marker_pt)
    ring = {"markeredgecolor": BY_HAND, "markeredgewidth": 1.2, "markersize": 1.7 * marker_pt}
    mark(points["edited"] & ~is_off, "Set by hand", "o", "none", zorder=3.8, **ring)
    return entries


def _draw_errors(axes: Axes, points: Table, colour: str) -> None:
    velocity_m_s = points["velocity_m_s"][:, None]
    ends_m_s = velocity_m_s + points["error_m_s"][:, None] * [-1, 1, np.nan]
    y = np.log10(np.maximum(ends_m_s, velocity_m_s / 10)).ravel()
    x = np.repeat(np.log10(points["frequency_hz"]), 3)
    axes.plot(x, y, color=colour, linewidth=0.9, solid_capstyle="butt", zorder=3)
