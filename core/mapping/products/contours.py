"""Contour lines, by marching squares. The macOS build of QGIS has no contourpy to trace them."""

from collections.abc import Iterator

import numpy as np

from ...base.arrays import Booleans, Floats, Integers, batches
from ...base.feedback import SILENT, Feedback
from ...base.polyline import steps_m
from ...base.rounding import round_number
from ...base.table import Table
from ...model.map_schemas import CONTOURS
from ...model.raster import Raster

USUAL_LEVELS, MOST_LEVELS = 16, 500
# Larger rasters are contoured in strips, so that the run can be cancelled.
MOST_CELLS_AT_ONCE = 4_200_000
SHORTEST_RING_CELLS = 8


def isolines(
    x: Floats, y: Floats, values: Floats, levels: Floats, closed: bool = False
) -> list[tuple[int, Floats]]:
    """Each contour of a grid, which may be curved: its place in `levels`, and its vertices.

    `levels` rise, and values are linear along the sides of a cell. A line stops at a cell with a
    NaN corner. If `closed`, it runs on along the edge of what is known instead, so that a level's
    rings bound the area at or above it, and those of holes wind the other way.
    """
    x, y, values = (np.pad(each, int(closed)) for each in np.broadcast_arrays(x, y, values))
    known = np.isfinite(values)
    if closed:
        known[[0, -1]] = known[:, [0, -1]] = False
    level, sides = _segments(np.where(known, values, -np.inf), levels, closed)
    high, low = sides[..., 0], sides[..., 1]
    # A side is named by its level, its higher node, and which of four ways its lower node lies.
    way = 2 * (low > high) + (np.abs(low - high) > 1)
    entries, exits = (4 * (level[:, None] * values.size + high) + way).T
    above, below = values.ravel()[high], values.ravel()[low]
    share = np.divide(
        above - levels[level, None], above - below, np.zeros(high.shape), where=known.ravel()[low]
    )
    ends = [axis.ravel() for axis in (x, y)]
    points = np.stack([at[high] + np.nan_to_num(share * (at[low] - at[high])) for at in ends], -1)
    return [
        (int(level[chain[0]]), np.concatenate([points[chain[0], :1], points[chain, 1]]))
        for chain in _chains(entries, exits)
    ]


def _segments(values: Floats, levels: Floats, closed: bool) -> tuple[Integers, Integers]:
    """Each crossing of a cell: its level, and (entry or exit, higher or lower) flat node numbers.

    Every segment has the higher ground on the same hand, so each one's exit is the next's entry.
    """
    rank = np.searchsorted(levels, values, "right").astype(np.int16)
    corners = rank[:-1, :-1], rank[:-1, 1:], rank[1:, 1:], rank[1:, :-1]
    lowest, highest = np.minimum.reduce(corners), np.maximum.reduce(corners)
    row, column = np.nonzero(highest > lowest)
    width = values.shape[1]
    nodes = (row * width + column)[:, None] + [0, 1, width + 1, width]
    counts = (highest - lowest)[row, column] * (closed | np.isfinite(values.ravel()[nodes]).all(1))
    cell = np.repeat(np.arange(len(row)), counts)
    level = lowest[row, column][cell] + np.arange(len(cell)) - (np.cumsum(counts) - counts)[cell]
    nodes = nodes[cell]
    is_high = rank.ravel()[nodes] > level[:, None]
    next_is_high = np.roll(is_high, -1, axis=1)
    falls, rises = is_high & ~next_is_high, ~is_high & next_is_high
    crossing, entry = np.nonzero(falls)
    nodes, level = nodes[crossing], level[crossing]
    # At a saddle, the high corners are joined if the middle of the cell is high too.
    turn = np.where(values.ravel()[nodes].mean(axis=1) >= levels[level], 1, -1)
    is_saddle = falls.sum(axis=1)[crossing] == 2
    leaving = np.where(is_saddle, entry + turn, rises.argmax(axis=1)[crossing])
    ends = np.column_stack([entry, entry + 1, leaving + 1, leaving]) % 4
    return level, np.take_along_axis(nodes, ends, axis=1).reshape(-1, 2, 2)


def _chains(entries: Integers, exits: Integers) -> Iterator[list[int]]:
    """Segments in order along each line: first the lines that have ends, and then the rings."""
    order = np.argsort(entries)
    found = order[np.searchsorted(entries, exits, sorter=order) % max(len(order), 1)]
    following = np.where(entries[found] == exits, found, -1)
    is_first = np.bincount(following + 1, minlength=len(order) + 1)[1:] == 0
    after, waiting = following.tolist(), [True] * len(order) + [False]
    for segment in np.r_[np.flatnonzero(is_first), order].tolist():
        chain = []
        while waiting[segment]:
            waiting[segment] = False
            chain.append(segment)
            segment = after[segment]
        if chain:
            yield chain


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
        values = np.where(False if broken is None else broken[rows], np.nan, raster.values[rows])
        for some in batches(len(levels), USUAL_LEVELS):
            feedback.check()
            for place, line in isolines(frame.x_m, frame.y_m[rows, None], values, levels[some]):
                if not _is_speck(line, frame.cell_m):
                    found.append((float(levels[some][place]), line))
    return sorted(found, key=lambda contour: contour[0])


def _is_speck(line: Floats, cell_m: float) -> bool:
    cells = steps_m(line).sum() / cell_m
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
