"""Contour lines of rasters."""

from __future__ import annotations

import numpy as np
from contourpy import LineType, contour_generator

from ...base.arrays import Booleans, Floats
from ...base.feedback import SILENT, Feedback
from ...base.table import Table
from ...model.map_schemas import CONTOURS
from ...model.raster import Raster, batches
from ..interpolation.layout import round_number

USUAL_LEVELS, MOST_LEVELS = 16, 500
# Larger rasters are contoured in strips, so that the run can be cancelled.
MOST_CELLS_AT_ONCE = 5_000_000
SHORTEST_RING_CELLS = 8


def contour_levels(raster: Raster, interval: float | None = None) -> Floats:
    """Multiples of the interval within the raster's range; by default about a dozen."""
    low, high = raster.limits
    if not high - low > 1e-3:
        return np.empty(0)
    interval = _interval(high - low, interval)
    return np.round(np.arange(np.floor(low / interval) + 1, np.ceil(high / interval)) * interval, 9)


def _interval(span: float, wanted: float | None) -> float:
    if wanted and span / wanted <= MOST_LEVELS:
        return wanted
    return round_number(max(span / USUAL_LEVELS, 0.01), up=True)


def contour_lines(
    raster: Raster, levels: Floats, broken: Booleans | None = None, feedback: Feedback = SILENT
) -> list[tuple[float, Floats]]:
    """Level and (vertices, 2) line of every contour. None enters the `broken` cells."""
    frame = raster.frame
    if min(frame.shape) < 2 or not len(levels):
        return []
    found = []
    for strip in batches(frame.rows - 1, 1 + MOST_CELLS_AT_ONCE // frame.columns):
        rows = slice(strip.start, strip.stop + 1)
        empty = ~np.isfinite(raster.values[rows]) | (False if broken is None else broken[rows])
        generator = contour_generator(
            frame.x_m, frame.y_m[rows], np.ma.masked_array(raster.values[rows], empty),
            line_type=LineType.Separate, corner_mask=False,
        )  # fmt: skip
        for level in levels.tolist():
            feedback.check()
            lines = map(np.asarray, generator.lines(level))
            found += [(level, line) for line in lines if not _is_speck(line, frame.cell_m)]
    return found


def _is_speck(line: Floats, cell_m: float) -> bool:
    cells = np.hypot(*np.diff(line, axis=0).T).sum() / cell_m
    return bool(cells < (SHORTEST_RING_CELLS if np.array_equal(line[0], line[-1]) else 1))


def contour_table(
    surface: str,
    raster: Raster,
    interval: float | None,
    broken: Booleans | None,
    feedback: Feedback,
) -> Table:
    """The labelled contours of one raster."""
    low, high = raster.limits
    if not high > low:
        return Table.build(CONTOURS, 0, {})
    used = _interval(high - low, interval)
    if interval and used != interval:
        feedback.warning(
            f"A contour interval of {interval:g} {raster.unit} gives over {MOST_LEVELS} levels of "
            f"{surface}, so {used:g} {raster.unit} is used."
        )
    found = contour_lines(raster, contour_levels(raster, used), broken, feedback)
    values = {
        "surface": surface,
        "level": [level for level, _ in found],
        "unit": raster.unit,
        "label": [f"{level:.10g} {raster.unit}" for level, _ in found],
        "major": [round(level / used) % 5 == 0 for level, _ in found],
    }
    return Table.build(CONTOURS, len(found), values, [line for _, line in found])
