"""Logarithmic axes. What is plotted on them is the common logarithm of each value."""

from __future__ import annotations

import math

import numpy as np

from ..axes import Ruler, round_ticks

# Ever finer ways to divide a tenfold range.
_DIVISIONS = (
    (1,),
    (1, 3),
    (1, 2, 5),
    (1, 2, 3, 5),
    (1, 1.5, 2, 3, 5, 7),
    (1, 1.5, 2, 3, 4, 5, 6, 8),
    (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8),
)
_LEAST_TICKS = 3


class LogRuler(Ruler):
    """Its limits are the values themselves, in rising order."""

    __slots__ = ()

    def ticks(self, start: float, length: float) -> list[tuple[float, str]]:
        """The finest round numbers that keep their distance."""
        low, high = self.limits
        decade = length / math.log10(high / low)
        fitting = [
            each for each in _DIVISIONS if decade * np.diff(np.log10([*each, 10])).min() >= self.gap
        ]
        powers = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        values = np.outer(powers, (fitting or _DIVISIONS[:1])[-1]).ravel()
        values = values[(values >= low) & (values <= high)]
        # A range of under twofold is all but linear.
        if len(values) < _LEAST_TICKS and high < 2 * low:
            values = round_ticks(low, high, float(np.clip(length / self.gap / 1.5, 2.5, 8)))
        return [(start + decade * math.log10(at / low), self.words(at)) for at in values]
