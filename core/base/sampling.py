"""Places along a row of nodes, and bilinear sampling of a grid with holes."""

from itertools import product

import numpy as np

from .arrays import Floats, Integers


def locate(nodes: Floats, places: Floats) -> tuple[Integers, Floats]:
    """The interval of rising nodes that holds each place, and how far through it, from 0 to 1."""
    position = np.interp(places, nodes, np.arange(len(nodes)))
    index = np.minimum(position.astype(int), len(nodes) - 2)
    return index, position - index


def bilinear(values: Floats, row: Floats, column: Floats) -> Floats:
    """Interpolate at fractional rows and columns; a cell's centre has whole numbers.

    A point has a value exactly where the cell that it lies in has one, so holes (NaN) neither grow
    nor shrink. Beside a hole or the edge, the neighbours that have a value share all the weight.
    """
    rows, columns = values.shape
    found = np.full(len(row), np.nan)
    inside = (row >= -0.5) & (row <= rows - 0.5) & (column >= -0.5) & (column <= columns - 0.5)
    if not values.size or not inside.any():
        return found
    row, column = np.clip(row[inside], 0, rows - 1), np.clip(column[inside], 0, columns - 1)
    total, weights = np.zeros(len(row)), np.zeros(len(row))
    corners = product(_neighbours(row, rows), _neighbours(column, columns))
    for (near_row, row_weight), (near_column, column_weight) in corners:
        near = values[near_row, near_column]
        weight = row_weight * column_weight * np.isfinite(near)
        total += weight * np.where(weight > 0, near, 0.0)
        weights += weight
    own = np.isfinite(values[(row + 0.5).astype(int), (column + 0.5).astype(int)])
    found[inside] = np.where(own, total / np.maximum(weights, 1e-12), np.nan)
    return found


def _neighbours(position: Floats, count: int) -> tuple[tuple[Integers, Floats], ...]:
    before = position.astype(int)
    share = position - before
    return (before, 1 - share), (np.minimum(before + 1, count - 1), share)
