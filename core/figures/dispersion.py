"""A spread's dispersion image with its curves, so that a person can judge what was followed."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ..base.feedback import SILENT, Feedback
from ..surface_waves.gathers import FREQUENCIES_HZ
from ..surface_waves.spread import SpreadDispersion, Stretch
from .saving import write_figure
from .sections.export import file_stems
from .theme import ALERT, DEPTH_RAMP, HALO, LIGHT, VELOCITY_RAMP, plain

_MODES = (("Fundamental mode", ALERT, "o"), ("First higher mode", "#f0e442", "s"))
_WIDEST_M_S = (50.0, 3000.0)
_MOST_WINDOWS_NAMED = 10
_NOTE_WIDTH, _MOST_NOTE_LINES = 170, 6


def write_dispersion_figures(
    spreads: Sequence[SpreadDispersion], folder: Path, feedback: Feedback = SILENT
) -> list[str]:
    """Write a picture of each spread to a folder that is already staged, and return their names."""
    names = [f"dispersion_{stem}.png" for stem in file_stems(each.name for each in spreads)]
    for done, (spread, name) in enumerate(zip(spreads, names, strict=True)):
        feedback.step(done / len(spreads))
        write_figure(dispersion_figure(spread), folder / name, dpi=130)
    return names


def dispersion_figure(spread: SpreadDispersion) -> Figure:
    """The whole spread's image and curves, the curves of its windows, and its notes."""
    figure = Figure(figsize=(12, 6.5), layout="constrained", facecolor=LIGHT.paper)
    figure.suptitle(f"Surface waves of {plain(spread.name)}")
    notes = textwrap.wrap(
        plain(" ".join(spread.notes)), _NOTE_WIDTH, max_lines=_MOST_NOTE_LINES, placeholder=" ..."
    )
    if spread.whole is None:
        figure.text(0.5, 0.5, "\n".join(notes), ha="center", va="center", fontsize=9)
        return figure
    whole, windows = figure.subplots(1, 2, width_ratios=(2, 1))
    _draw_image(figure, whole, spread.whole)
    _draw_curves(whole, spread.whole)
    _draw_windows(windows, spread.whole, spread.windows)
    if notes:
        figure.supxlabel("\n".join(notes), fontsize=8, color=LIGHT.muted)
    return figure


def _limits(stretch: Stretch) -> tuple[tuple[float, float], tuple[float, float]]:
    """The frequencies and velocities of the curves, with room around them; or else everything."""
    lowest_hz, highest_hz = FREQUENCIES_HZ[[0, -1]]
    ridges = [each.ridge.take(each.used) for each in stretch.curves if each.used.any()]
    if not ridges:
        return (lowest_hz, highest_hz), _WIDEST_M_S
    hz = np.concatenate([each.frequency_hz for each in ridges])
    m_s = np.concatenate([each.velocity_m_s for each in ridges])
    return (
        (max(hz.min() / 2, lowest_hz), min(hz.max() * 2, highest_hz)),
        (m_s.min() / 2, m_s.max() * 3),
    )


def _draw_image(figure: Figure, axes: Axes, stretch: Stretch) -> None:
    image, (band_hz, range_m_s) = stretch.image, _limits(stretch)
    velocity_m_s = np.geomspace(*range_m_s, 400)
    shown = [
        np.interp(2 * np.pi * hz / velocity_m_s, image.wavenumbers, row, right=0)
        for hz, row in zip(FREQUENCIES_HZ, image.coherence, strict=True)
    ]
    mesh = axes.pcolormesh(
        FREQUENCIES_HZ,
        velocity_m_s,
        np.clip(shown, 0, 1).T,
        shading="nearest",
        cmap=LinearSegmentedColormap.from_list("coherence", (LIGHT.paper, *DEPTH_RAMP[1:])),
        norm=PowerNorm(0.7, 0, 1),
        rasterized=True,
    )
    figure.colorbar(mesh, ax=axes, label="Coherence", pad=0.01, aspect=35)
    shortest_m, longest_m = stretch.wavelength_limits_m
    label = f"Wavelengths of {shortest_m:.1f} and {longest_m:.0f} m: the layout's limits"
    for wavelength_m, name in ((shortest_m, label), (longest_m, None)):
        line_m_s = wavelength_m * FREQUENCIES_HZ
        axes.plot(FREQUENCIES_HZ, line_m_s, "--", color=LIGHT.ink, linewidth=0.8, label=name)
    _use_log_scales(axes)
    axes.set(
        xlim=band_hz,
        ylim=range_m_s,
        xlabel="Frequency (Hz)",
        ylabel="Phase velocity (m/s)",
        title=f"Whole spread, {stretch.from_m:g} to {stretch.to_m:g} m",
    )


def _draw_curves(axes: Axes, stretch: Stretch) -> None:
    for mode, (name, colour, marker) in enumerate(_MODES):
        frequency_hz, velocity_m_s, error_m_s = stretch.used_points(mode)
        if len(frequency_hz):
            axes.errorbar(
                frequency_hz,
                velocity_m_s,
                error_m_s,
                fmt=marker,
                color=colour,
                markersize=4.5,
                markeredgecolor=HALO if mode == 0 else LIGHT.ink,
                markeredgewidth=0.5,
                elinewidth=0.9,
                label=f"{name}, with one standard error",
            )
    unused = [each.ridge.take(~each.used) for each in stretch.curves if not each.used.all()]
    for ridges, marker, name in ((unused, "X", "Not used"), (stretch.air_wave, "P", "Air wave")):
        if ridges:
            axes.plot(
                np.concatenate([each.frequency_hz for each in ridges]),
                np.concatenate([each.velocity_m_s for each in ridges]),
                marker,
                color=LIGHT.ink,
                markersize=5,
                markeredgecolor=HALO,
                markeredgewidth=0.5,
                label=name,
            )
    axes.legend(loc="lower left", fontsize=8)


def _draw_windows(axes: Axes, whole: Stretch, windows: Sequence[Stretch]) -> None:
    """Against wavelength, downwards, as longer waves feel deeper ground."""
    ramp = LinearSegmentedColormap.from_list("along", (ALERT, *VELOCITY_RAMP[3:]))
    named_every = -(-len(windows) // _MOST_WINDOWS_NAMED)
    lines = [(whole, LIGHT.ink, "Whole spread")] + [
        (
            each,
            ramp(at / max(len(windows) - 1, 1)),
            "" if at % named_every else f"{each.from_m:g} to {each.to_m:g} m",
        )
        for at, each in enumerate(windows)
    ]
    for stretch, colour, name in lines:
        frequency_hz, velocity_m_s, _ = stretch.used_points()
        if len(frequency_hz):
            axes.plot(velocity_m_s, velocity_m_s / frequency_hz, ".", color=colour, label=name)
    axes.set(xlabel="Phase velocity (m/s)", ylabel="Wavelength (m)")
    axes.set_title("Fundamental mode along the spread")
    axes.set_ylim(axes.get_ylim()[1], 0)
    axes.grid(color=LIGHT.grid)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8)
    else:
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, "No curve", ha="center", transform=axes.transAxes)


def _use_log_scales(axes: Axes) -> None:
    axes.set(xscale="log", yscale="log")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())
