"""How first arrivals change with a model's unknowns. By Fermat's principle, rays stay in place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from ....base.arrays import Floats, Integers
from .forward import Arrivals
from .legs import Legs, tops_crossed
from .line import Line

_LEAST_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Changes:
    """Arrays of (layer, node, unknown): derivatives of a section by two sets of unknowns.

    The first set moves the tops; the second changes ln slowness, ln gradient, and ln of the
    weathered thickness, which is `weathering` alone.
    """

    top_m: Floats
    slowness: Floats
    gradient: Floats
    weathering: Floats


def jacobian(
    line: Line, arrivals: Arrivals, shares: Floats, changes: Changes, spare_columns: int = 0
) -> Floats:
    """(pick, unknown), in ms, with each pick's branches blended by their (layer, pick) `shares`.

    Blending lets a fit feel a branch that is nearly first. The `spare_columns` are zeros at the
    right for the caller to fill, which saves copying a large array.
    """
    section, runs = arrivals.section, arrivals.runs
    weight = np.maximum(shares - _LEAST_SHARE, 0)
    weight /= weight.sum(axis=0)
    pick, layer = np.nonzero(weight.T)
    weight, leg_count = weight[layer, pick], arrivals.entry_m.shape[1]
    ends = (line.ends[:, pick] + layer * leg_count).T
    starts = 2 * np.searchsorted(pick, np.arange(len(line.shot) + 1))
    rows = len(section) * leg_count
    # Making a sparse matrix takes longer than using it, so one is filled again for each product.
    matrix = _sparse(np.empty(ends.shape), ends, starts, rows)

    def over_ends(values: Floats, signs: list[int], table: Floats) -> Floats:
        matrix.data = (values[:, None] * signs).ravel()
        return matrix @ table.reshape(rows, -1)

    tops, count = changes.top_m.shape[2], changes.slowness.shape[2]
    found = over_ends(weight, [1, 1], _by_legs(line, arrivals, changes, spare_columns))

    def along_run(values: Floats, changed: Floats) -> Floats:
        return over_ends(weight * values[layer, pick], [-1, 1], _integral(line, arrivals, changed))

    velocities = along_run(
        runs.time_ms / runs.sum_ms, section.slowness_ms_m[..., None] * changes.slowness
    )
    if section.gradient_per_m.any():
        # Few of the unknowns bear on a gradient, and only one on the weathering.
        graded = np.flatnonzero(changes.gradient.any(axis=(0, 1)))
        per_gradient = runs.per_gradient / runs.width_m
        velocities[:, graded] += along_run(per_gradient, changes.gradient[..., graded])
        for unknown in np.flatnonzero(changes.weathering):
            velocities[:, unknown] += shares[-1] * runs.per_limit[-1] * changes.weathering[unknown]
    found[:, tops : tops + count] += velocities
    return found


def _by_legs(line: Line, arrivals: Arrivals, changes: Changes, spare_columns: int) -> Floats:
    """(layer and leg, unknown): how the time down each leg changes. The top layer has no legs."""
    tops, count = changes.top_m.shape[2], changes.slowness.shape[2]
    table = np.zeros((arrivals.entry_m.size, tops + count + spare_columns))
    if arrivals.legs is not None:
        beneath = table[arrivals.entry_m.shape[1] :]
        beneath[:, :tops] = _legs_by_tops(arrivals.legs, changes)
        beneath[:, tops : tops + count] = _legs_by_velocities(line, arrivals.legs, changes)
    return table


def _sparse(values: Floats, columns: Integers, starts: Integers, width: int) -> csr_matrix:
    parts = values.ravel(), columns.ravel().astype(np.int32), starts.astype(np.int32)
    return csr_matrix(parts, shape=(len(starts) - 1, width))


def _integral(line: Line, arrivals: Arrivals, values: Floats) -> Floats:
    """(layer, leg, unknown): the integral of (layer, node, unknown) up to each entry."""
    cells = (values[:, 1:] + values[:, :-1]) * (line.width_m[:, None] / 2)
    count, width = len(values) * len(line.width_m), values.shape[2]
    row = arrivals.cell + len(line.width_m) * np.arange(len(values))[:, None]
    beyond = (1 - arrivals.share)[..., None] * cells.reshape(count, width).take(row, axis=0)
    return cells.cumsum(axis=1).reshape(count, width).take(row, axis=0) - beyond


def _legs_by_tops(legs: Legs, changes: Changes) -> Floats:
    """Lowering a top lengthens the segment above it and shortens the one beneath."""
    crossings, (count, nodes, _) = legs.crossings, changes.top_m.shape
    # A thicker graded layer is faster on average.
    per_height = crossings.per_rise * crossings.rise / np.maximum(crossings.height_m, 1e-6)
    lengthening = crossings.slowness_ms_m[:, :, None] * legs.drop_m / legs.length_m
    lengthening += (per_height * (crossings.height_m > 1e-6))[:, :, None] * legs.length_m
    lengthening[:, :-1] -= lengthening[:, 1:]
    lengthening[:, -1] += legs.along
    lengthening *= legs.on_top
    node = legs.cell + (tops_crossed(count) * nodes)[:, :, None, None]
    values = np.array([lengthening * (1 - legs.share), lengthening * legs.share])
    by_leg = (1, 3, 4, 2, 0)
    starts = np.arange(0, values.size + 1, 2 * (count - 1))
    columns = np.array([node, node + 1]).transpose(by_leg)
    matrix = _sparse(values.transpose(by_leg), columns, starts, count * nodes)
    return matrix @ changes.top_m.reshape(count * nodes, -1)


def _legs_by_velocities(line: Line, legs: Legs, changes: Changes) -> Floats:
    crossings = legs.crossings
    rates = np.concatenate([crossings.per_slowness, crossings.per_rise * crossings.rise], axis=1)
    values = rates[:, :, None] * np.concatenate([legs.length_m] * 2, axis=1)
    under = line.to_stations @ np.concatenate([changes.slowness[:-1], changes.gradient[:-1]])
    by_station = values.transpose(3, 0, 2, 1).reshape(len(line.station_m), -1, len(under))
    found = by_station @ under.transpose(1, 0, 2)
    return found.transpose(1, 0, 2).reshape(-1, under.shape[2])
