"""A shot record: what the geophones felt after one blow."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Record:
    """A row of samples for each trace. `start_ms` is the first sample's time after the shot."""

    samples: Floats
    interval_ms: float
    start_ms: float

    def __len__(self) -> int:
        return len(self.samples)

    @property
    def times_ms(self) -> Floats:
        """The time of each sample."""
        return self.start_ms + self.interval_ms * np.arange(self.samples.shape[1])

    @property
    def end_ms(self) -> float:
        """The time of the last sample."""
        return self.start_ms + self.interval_ms * (self.samples.shape[1] - 1)

    def resampled(self, times_ms: Floats, step_ms: float) -> Floats:
        """The mean over `step_ms` about each time, in a row for each trace; 0 outside the record.

        For a step under the sample interval, that is linear interpolation.
        """
        half = max(step_ms / self.interval_ms, 1.0) / 2
        place = (times_ms - self.start_ms) / self.interval_ms + 0.5
        count = self.samples.shape[1]
        first = int(np.clip(place.min() - half, 0, count - 1))
        last = int(np.clip(place.max() + half + 1, first + 1, count))
        sums = np.zeros((len(self), last - first + 1))
        np.cumsum(self.samples[:, first:last], axis=1, dtype=float, out=sums[:, 1:])
        edges = np.clip(np.stack([place - half, place + half]) - first, 0, last - first)
        whole = np.minimum(edges.astype(int), last - first - 1)
        rows = np.arange(len(self))[:, None]
        below = sums[rows, whole]
        before, after = below + (edges - whole) * (sums[rows, whole + 1] - below)
        return (after - before) / np.maximum(edges[1] - edges[0], 1e-9)
