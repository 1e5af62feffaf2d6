"""One section on a sheet of paper, at a scale that a ruler can check."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ...base.errors import RockheadError
from ..options import PAPERS_MM, ExportOptions
from ..pen import POINTS_PER_INCH, POINTS_PER_MM, SMALL_PT, Box, Pen, new_figure, wrap
from ..saving import CREATOR
from ..theme import LIGHT
from ..units import crs_name
from .plot import LEFT_PT, RIGHT_PT, SectionPlot
from .section import CrossSection, headline, status_message

_MARGIN_PT = 12 * POINTS_PER_MM
_SCALES = np.outer(10.0 ** np.arange(1, 6), [1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 7.5]).ravel()
# PDF readers refuse a longer side.
_LONGEST_SIDE_PT = 200 * POINTS_PER_INCH
_LEADING = 1.4


def section_sheet(
    section: CrossSection, range_m_s: tuple[float, float], options: ExportOptions
) -> Figure:
    """A landscape sheet, larger than the paper only where a given scale needs it."""
    height, width = (side * POINTS_PER_MM for side in PAPERS_MM[options.paper])
    figure = new_figure(width, height)
    plot = SectionPlot(figure)
    plot.show(section, options.section, range_m_s, options.travel_times)
    units, length_m = plot.frame.units, float(np.ptp(plot.frame.extent_m))
    above = [
        *_lines("Spread " * bool(section.summary) + section.name, width, 13, bold=True),
        *_lines(headline(section, units), width, 8.5),
        *_lines(status_message(section), width, 8),
    ]
    head, foot = sum(_LEADING * size for _, size, _ in above) + 4, 3 * _LEADING * SMALL_PT
    box = Box(
        _MARGIN_PT, _MARGIN_PT + foot, width - 2 * _MARGIN_PT, height - 2 * _MARGIN_PT - head - foot
    )

    def across(scale: float) -> float:
        return 1000 * POINTS_PER_MM / scale / units.per_metre

    def lacking(scale: float) -> tuple[float, float]:
        wider = max(length_m * units.per_metre * across(scale) + LEFT_PT + RIGHT_PT - box.width, 0)
        layout = plot.plan(box._replace(width=box.width + wider), across(scale), True, False)
        return wider, max(box.bottom - layout.bottom - 0.01, 0)

    scale = options.scale or next((each for each in _SCALES if not any(lacking(each))), _SCALES[-1])
    wider, taller = lacking(scale)
    if max(width + wider, height + taller) > _LONGEST_SIDE_PT:
        raise RockheadError(
            f"At 1:{scale:g}, the sheet of {section.name} would be over 5 m long. Give a smaller "
            "scale (a larger number) or less exaggeration, or leave both unset."
        )
    figure.set_size_inches((width + wider) / POINTS_PER_INCH, (height + taller) / POINTS_PER_INCH)
    plot.arrange(box._replace(bottom=box.bottom + taller, width=box.width + wider), across(scale))
    pen = Pen(figure, LIGHT)
    _write(pen, above, height + taller - _MARGIN_PT)
    paper = "at full size" if wider or taller else f"on {options.paper} at full size"
    scales = (
        f"Scale {paper}: 1:{scale:g} horizontal, 1:{scale / plot.layout.exaggeration:.6g} vertical."
    )
    below = _lines(f"{scales} {_ends(section)} {CREATOR}.", width, SMALL_PT)
    _write(pen, below, _MARGIN_PT + _LEADING * SMALL_PT * len(below))
    return figure


def _ends(section: CrossSection) -> str:
    if not section.results.crs:
        return "Local coordinates."
    first, last = (f"{east:.0f} E {north:.0f} N" for east, north in section.points[[0, -1]])
    return f"From {first} to {last}, {crs_name(section.results.crs)}."


def _lines(
    text: str, page_width: float, size: float, bold: bool = False
) -> list[tuple[str, float, bool]]:
    return [(line, size, bold) for line in wrap(text, page_width - 2 * _MARGIN_PT, size, bold)]


def _write(pen: Pen, lines: list[tuple[str, float, bool]], top: float) -> None:
    for text, size, bold in lines:
        pen.text(_MARGIN_PT, top - _LEADING * size / 2, text, size, bold)
        top -= _LEADING * size
