"""The rasters of one surface, filled site by site."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Booleans, Floats, batches
from ..base.feedback import Feedback
from ..model.raster import Frame
from .interpolation.lattice import Estimator, speed_up
from .site_surface import SiteSurface

BATCH_CELLS = 60_000


@dataclass(frozen=True, eq=False)
class Canvas:
    """Arrays on one frame, NaN where nothing is mapped."""

    frame: Frame
    time_ms: Floats
    depth_m: Floats
    sd_m: Floats
    velocity_m_s: Floats
    ground_m: Floats

    @classmethod
    def blank(cls, frame: Frame) -> Canvas:
        """Nothing mapped yet."""
        return cls(frame, *(np.full(frame.shape, np.nan, dtype=np.float32) for _ in range(5)))

    def part(self, rows: slice, columns: slice) -> Canvas:
        """A window that shares this canvas's memory."""
        arrays = self.time_ms, self.depth_m, self.sd_m, self.velocity_m_s, self.ground_m
        return Canvas(self.frame.part(rows, columns), *(array[rows, columns] for array in arrays))

    def paint_depth(self, surface: SiteSurface, wanted: Booleans, feedback: Feedback) -> None:
        """Fill in time, depth and uncertainty."""
        spacing_m, faults = surface.model.layout.spacing_m, surface.alike.faults
        estimate = speed_up(
            surface.model, self.frame, wanted, spacing_m, faults, feedback.part(0, 0.7)
        )
        paint(
            [self.time_ms, self.depth_m, self.sd_m],
            lambda points: np.column_stack(surface.at(points, estimate)),
            self.frame,
            wanted,
            feedback.part(0.7, 1),
        )
        self.time_ms[np.isnan(self.depth_m)] = np.nan


def paint(
    arrays: list[Floats], estimate: Estimator, frame: Frame, wanted: Booleans, feedback: Feedback
) -> None:
    """Put each column of an estimate into the wanted cells of its array."""
    cells = np.flatnonzero(wanted)
    for part in batches(len(cells), BATCH_CELLS):
        feedback.step(part.start / len(cells))
        place = np.divmod(cells[part], frame.columns)
        for array, values in zip(arrays, estimate(frame.centres(cells[part])).T, strict=True):
            array[place] = values
