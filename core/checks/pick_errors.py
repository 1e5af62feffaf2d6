"""How a pick's error grows with its time: later arrivals are weaker and broader."""

import numpy as np

from ..base.arrays import Floats
from ..model.spread import Picks

# The share of a typical pick's error that is in proportion to its time.
GROWING_SHARE = 0.4
# One very small stated error must not let its pick outweigh all the others.
_LEAST_RELATIVE_ERROR = 0.2


def error_growth(time_ms: Floats, typical_ms: float, share: float = GROWING_SHARE) -> Floats:
    """(1 - g) + g t / T: a pick's standard deviation over that of one at the typical time T.

    It has no unit, so it serves spreads of every size.
    """
    return 1 - share + share * time_ms / typical_ms


def relative_errors(picks: Picks) -> Floats:
    """Each pick's standard deviation over a typical one's: as stated, or else by its time."""
    if not picks.used.any():
        return np.ones(len(picks))
    growth = error_growth(picks.time_ms, float(np.median(picks.time_ms[picks.used])))
    stated = picks.used & (picks.error_ms > 0)
    if not stated.any():
        return growth
    typical_ms = np.median((picks.error_ms / growth)[stated])
    error = np.where(picks.error_ms > 0, picks.error_ms / typical_ms, growth)
    return np.maximum(error / np.median(error[picks.used]), _LEAST_RELATIVE_ERROR)
