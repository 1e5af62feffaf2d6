"""Estimate a smooth surface on every few cells only, and fill in the rest by cubic convolution."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import binary_dilation

from ...base.arrays import Booleans, Floats, batches
from ...base.feedback import Feedback
from ...model.raster import Frame
from .faults import Faults

# Points to a column for each quantity.
Estimator = Callable[[Floats], Floats]

MOST_NODES = 300_000


def speed_up(
    exact: Estimator,
    frame: Frame,
    wanted: Booleans,
    spacing_m: float,
    faults: Faults,
    feedback: Feedback,
) -> Estimator:
    """An estimator for the centres of the wanted cells whose cost does not grow with their count.

    Nodes lie a quarter of the station spacing apart, or as much further as their budget needs.
    """
    by_budget = np.ceil(np.sqrt(np.count_nonzero(wanted) / MOST_NODES))
    stride = int(max(by_budget, spacing_m / 4 // frame.cell_m))
    return exact if stride <= 1 else _Lattice(exact, frame, wanted, stride, faults, feedback)


class _Lattice:
    """Node (1, 1) is on cell (0, 0), so that every cell has four nodes around it each way."""

    def __init__(
        self,
        exact: Estimator,
        frame: Frame,
        wanted: Booleans,
        stride: int,
        faults: Faults,
        feedback: Feedback,
    ) -> None:
        blocks = np.logical_or.reduceat(wanted, np.arange(0, frame.rows, stride), axis=0)
        blocks = np.logical_or.reduceat(blocks, np.arange(0, frame.columns, stride), axis=1)
        needed = binary_dilation(np.pad(blocks, (1, 2)), np.ones((5, 5), dtype=bool))
        step_m = stride * frame.cell_m
        shift_m = 1.5 * step_m - frame.cell_m / 2
        self._nodes = Frame(frame.west_m - shift_m, frame.north_m + shift_m, step_m, *needed.shape)
        self._exact, self._frame, self._stride, self._faults = exact, frame, stride, faults
        nodes = np.flatnonzero(needed)
        found = []
        for part in batches(len(nodes), 400_000):
            feedback.step(part.start / len(nodes))
            found.append(exact(self._nodes.centres(nodes[part])))
        values = np.zeros((*needed.shape, found[0].shape[1]), dtype=np.float32)
        values[needed] = np.concatenate(found)
        # The convolution is separable, so each row of nodes is first filled in at every column.
        column, across = np.divmod(np.arange(frame.columns), stride)
        self._weights = _cubic_weights(np.arange(stride) / stride)[..., None].astype(np.float32)
        rows = sum(self._weights[j, across] * values[:, column + j] for j in range(4))
        self._rows = np.reshape(rows, (-1, values.shape[2]))

    def __call__(self, points: Floats) -> Floats:
        row, column = np.rint(self._frame.position(points)).astype(int)
        (row, down), width = np.divmod(row, self._stride), self._frame.columns
        found = np.zeros((len(points), self._rows.shape[1]))
        for i, weights in enumerate(self._weights):
            found += weights.take(down, axis=0) * self._rows.take(
                (row + i) * width + column, axis=0
            )
        # Convolution would smear a fault's step, and ring beside it.
        beside = self._faults.near(points, 3 * self._nodes.cell_m)
        if beside.any():
            found[beside] = self._exact(points[beside])
        return found


def _cubic_weights(share: Floats) -> Floats:
    """Catmull-Rom weights of four nodes, for places between the middle two."""
    terms = np.array([[0, -1, 2, -1], [2, 0, -5, 3], [0, 1, 4, -3], [0, 0, -1, 1]]) / 2
    return terms @ share ** np.arange(4)[:, None]
