"""Pictures of dispersion curves as files, so that a person can judge what was followed."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from ...base.chainage import Stationing
from ...base.feedback import SILENT, Feedback
from ...base.table import Table
from ...model.dispersion import WHOLE_SPREAD
from ...model.result_tables import ResultTables
from ...model.wave_schemas import DISPERSION_POINTS
from ...surface_waves.spread import SpreadDispersion
from ..axes import Ruler, draw_rulers, plain_axes, tick_text
from ..key import Entry, Key
from ..pen import SMALL_PT, Box, Pen, new_figure, shorten, wrap
from ..saving import write_figure
from ..sections.export import file_stems
from ..theme import ALERT, LIGHT, VELOCITY_RAMP
from ..units import Units
from .plot import DispersionPlot
from .window import WindowWaves, windows_of

_WIDTH_PT, _HEIGHT_PT, _MARGIN_PT, _WINDOWS_PT, _ROW_PT = 860.0, 420.0, 10.0, 200.0, 9.5
_MOST_WINDOWS_NAMED, _MOST_NOTE_LINES = 10, 6


def write_dispersion_figures(
    spreads: Sequence[SpreadDispersion],
    folder: Path,
    feedback: Feedback = SILENT,
    shear: Sequence[Table] = (),
) -> list[str]:
    """Write a picture of each spread to a folder that is already staged, and return their names.

    `shear` are the tables of any profiles that were fitted to the curves.
    """
    names = [f"dispersion_{stem}.png" for stem in file_stems(each.name for each in spreads)]
    for done, (spread, name) in enumerate(zip(spreads, names, strict=True)):
        feedback.step(done / len(spreads))
        write_figure(dispersion_figure(spread, shear), folder / name, dpi=150)
    return names


def dispersion_figure(spread: SpreadDispersion, shear: Sequence[Table] = ()) -> Figure:
    """The whole spread's image, curves and profile, the curves of its windows, and its notes."""
    tables = [spread.images(), *shear]
    if (points := spread.points()) is not None:
        values = points.arrays() | {"spread": spread.name, "used": points.used}
        tables.append(Table.build(DISPERSION_POINTS, len(points), values))
    results = ResultTables({}).including(tables).of_spread(spread.name)
    waves = WindowWaves.of_results(results, spread.name)
    pen, body = _sheet(spread.name, spread.notes, is_blank=waves is None)
    if waves is None or spread.whole is None:
        return pen.figure
    body = body._replace(width=body.width - _WINDOWS_PT)
    air_wave = [np.column_stack([r.frequency_hz, r.velocity_m_s]) for r in spread.whole.air_wave]
    plot = DispersionPlot(pen.figure)
    plot.show(replace(waves, air_wave=np.vstack([np.empty((0, 2)), *air_wave])))
    plot.arrange(body)
    frame = plot.frame._replace(left=body.right + 42, width=_WINDOWS_PT - 42)
    _draw_windows(pen, frame, results, spread.name)
    return pen.figure


def window_figure(
    spread: str, waves: WindowWaves, units: Units, stationing: Stationing, notice: str = ""
) -> Figure:
    """One window of a run's results, with any notice under it."""
    pen, body = _sheet(spread, [notice], is_blank=False)
    plot = DispersionPlot(pen.figure)
    plot.show(waves, units, stationing)
    plot.arrange(body)
    return pen.figure


def _sheet(spread: str, notes: Sequence[str], *, is_blank: bool) -> tuple[Pen, Box]:
    """A sheet with its title and its notes, and the room between them."""
    pen, width = Pen(new_figure(_WIDTH_PT, _HEIGHT_PT), LIGHT), _WIDTH_PT - 2 * _MARGIN_PT
    title = shorten(f"Surface waves of {spread}", width, 11, bold=True)
    pen.text(_WIDTH_PT / 2, _HEIGHT_PT - 14, title, 11, bold=True, ha="center")
    lines = _note_lines(notes, width)
    foot = _MARGIN_PT + _ROW_PT * len(lines)
    for row, line in enumerate(lines):
        y = (_HEIGHT_PT / 2 if is_blank else foot) - _ROW_PT * (row + 0.5)
        pen.text(_WIDTH_PT / 2, y, line, SMALL_PT, ha="center")
    return pen, Box(_MARGIN_PT, foot + 4, width, _HEIGHT_PT - foot - 32)


def _note_lines(notes: Sequence[str], width: float) -> list[str]:
    lines = wrap(" ".join(notes), width, SMALL_PT)
    rest = " ".join(lines[_MOST_NOTE_LINES - 1 :])
    return lines[: _MOST_NOTE_LINES - 1] + [shorten(rest, width, SMALL_PT)] * bool(rest)


def _draw_windows(pen: Pen, frame: Box, results: ResultTables, spread: str) -> None:
    """Against wavelength, downwards, as longer waves feel deeper ground."""
    points = results[DISPERSION_POINTS].where("used", True).where("mode", 0)
    pen.text(frame.left, frame.top + 7, "Fundamental along the spread", bold=True)
    if not len(points):
        pen.text(frame.left, frame.top - 10, "No curve")
        return
    axes, windows, entries = plain_axes(pen.figure), windows_of(results, spread), []
    ramp = LinearSegmentedColormap.from_list("along", (ALERT, *VELOCITY_RAMP[3:]))
    velocity_m_s = points["velocity_m_s"]
    wavelength_m = velocity_m_s / points["frequency_hz"]
    for at, window in enumerate(windows):
        is_whole, own = window.number == WHOLE_SPREAD, points["window"] == window.number
        colour = pen.theme.ink if is_whole else ramp((at - 1) / max(len(windows) - 2, 1))
        style = {"linestyle": "none", "marker": ".", "markersize": 4, "color": colour}
        axes.plot(velocity_m_s[own], wavelength_m[own], zorder=2 + is_whole, **style)
        if own.any() and not at % -(-len(windows) // _MOST_WINDOWS_NAMED):
            name = "Whole spread" if is_whole else f"{window.from_m:g} to {window.to_m:g} m"
            entries.append(Entry(name, style))
    across, longest_m = (0.9 * velocity_m_s.min(), 1.1 * velocity_m_s.max()), wavelength_m.max()
    axes.set(xlim=across, ylim=(1.05 * longest_m, 0), position=frame.fractions(pen.figure))
    down = Ruler((-1.05 * longest_m, 0), "Wavelength (m)", 17, lambda at: tick_text(-at))
    draw_rulers(pen, frame, Ruler(across, "Phase velocity (m/s)", 34), down)
    Key(None, entries, _WINDOWS_PT).draw(pen, frame.right - _WINDOWS_PT + 6, frame.bottom - 27)
